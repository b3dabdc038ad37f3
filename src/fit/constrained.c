/* With the normal matrix L L^T, the unknowns y = L^T x turn the problem into finding the point of a
   polyhedron that is nearest to the free solution. Goldfarb and Idnani's dual method does that: it
   takes in the most violated constraint, and lets go of those whose multipliers fall to zero. */
#include "fit/constrained.h"

#include <math.h>
#include <string.h>

enum { N = YF_MOST_UNKNOWNS };

static double dot(int n, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Cholesky's factor of the normal matrix, and the right-hand side. */
static bool factor_normal(int n, int count, const yf_linear_row *equations, double ridge,
                          double lower[N][N], double *right) {
    for (const yf_linear_row *row = equations; row < equations + count; row++)
        for (int i = 0; i < n; i++) {
            right[i] += row->a[i] * row->b;
            for (int j = 0; j <= i; j++)
                lower[i][j] += row->a[i] * row->a[j];
        }
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < i; j++)
            lower[i][j] = (lower[i][j] - dot(j, lower[i], lower[j])) / lower[j][j];
        /* An unknown that is in no equation stays zero. */
        const double own = lower[i][i] == 0 ? 1 : (1 + ridge) * lower[i][i];
        const double square = own - dot(i, lower[i], lower[i]);
        if (!(square > 0))
            return false;
        lower[i][i] = sqrt(square);
    }
    return true;
}

static void forward_substitute(int n, double lower[N][N], double *x) {
    for (int i = 0; i < n; i++)
        x[i] = (x[i] - dot(i, lower[i], x)) / lower[i][i];
}

static void back_substitute(int n, double lower[N][N], double *x) {
    for (int i = n - 1; i >= 0; i--) {
        x[i] /= lower[i][i];
        for (int j = 0; j < i; j++)
            x[j] -= lower[i][j] * x[i];
    }
}

/* The constraints that hold as equations. Their normals have unit length. */
typedef struct {
    int unknowns, count;
    const double *normals[N];
    double multipliers[N];
} active_set;

/* Writes `normal` as a sum of the active normals, with these `shares`, and a part `across` them. */
static void split_normal(const active_set *set, const double *normal, double *shares,
                         double *across) {
    const int n = set->unknowns;
    double axes[N + 1][N], lower[N][N] = {{0}};
    for (int k = 0; k <= set->count; k++) {
        double *parts = k < set->count ? lower[k] : shares;
        memcpy(axes[k], k < set->count ? set->normals[k] : normal, (size_t)n * sizeof *normal);
        /* Gram and Schmidt twice, since neighbouring constraints are nearly parallel. */
        for (int pass = 0; pass < 2 * k; pass++) {
            const double part = dot(n, axes[pass % k], axes[k]);
            parts[pass % k] += part;
            for (int i = 0; i < n; i++)
                axes[k][i] -= part * axes[pass % k][i];
        }
        if (k < set->count)
            parts[k] = sqrt(dot(n, axes[k], axes[k]));
        for (int i = 0; i < n && k < set->count; i++)
            axes[k][i] /= parts[k];
    }
    back_substitute(set->count, lower, shares);
    memcpy(across, axes[set->count], (size_t)n * sizeof *across);
}

/* Moves y until it meets the constraint, which becomes active. */
static bool take_in(active_set *set, const yf_linear_row *constraint, double *y) {
    const int n = set->unknowns;
    double multiplier = 0;
    for (;;) {
        double shares[N] = {0}, across[N] = {0};
        split_normal(set, constraint->a, shares, across);
        const double square = dot(n, across, across);
        double step = INFINITY;
        if (square > 1e-24 && set->count < n)
            step = (constraint->b - dot(n, constraint->a, y)) / square;
        int leaving = -1;
        for (int k = 0; k < set->count; k++)
            if (shares[k] > 0 && set->multipliers[k] < step * shares[k]) {
                step = set->multipliers[k] / shares[k];
                leaving = k;
            }
        if (!isfinite(step))
            return false;
        for (int i = 0; i < n; i++)
            y[i] += step * across[i];
        for (int k = 0; k < set->count; k++)
            set->multipliers[k] -= step * shares[k];
        multiplier += step;
        if (leaving < 0)
            break;
        set->normals[leaving] = set->normals[--set->count];
        set->multipliers[leaving] = set->multipliers[set->count];
    }
    set->normals[set->count] = constraint->a;
    set->multipliers[set->count++] = multiplier;
    return true;
}

static bool move_into_polyhedron(int n, int count, const yf_linear_row *constraints, double *y) {
    active_set set = {.unknowns = n};
    for (int round = 0; round < 20 * N; round++) {
        const yf_linear_row *worst = NULL;
        double most = 1e-13 * sqrt(dot(n, y, y));
        for (const yf_linear_row *row = constraints; row < constraints + count; row++) {
            const double violation = row->b - dot(n, row->a, y);
            if (violation > most) {
                most = violation;
                worst = row;
            }
        }
        if (!worst)
            return true;
        if (!take_in(&set, worst, y))
            return false;
    }
    return false;
}

bool yf_constrained_least_squares(int unknowns, int equation_count, const yf_linear_row *equations,
                                  double ridge, int constraint_count, yf_linear_row *constraints,
                                  double *x) {
    const int n = unknowns;
    double lower[N][N] = {{0}}, y[N] = {0};
    if (!factor_normal(n, equation_count, equations, ridge, lower, y))
        return false;
    forward_substitute(n, lower, y);
    for (yf_linear_row *row = constraints; row < constraints + constraint_count; row++) {
        forward_substitute(n, lower, row->a);
        const double length = sqrt(dot(n, row->a, row->a)), scale = length > 0 ? 1 / length : 1;
        for (int i = 0; i < n; i++)
            row->a[i] *= scale;
        row->b *= scale;
    }
    if (!move_into_polyhedron(n, constraint_count, constraints, y))
        return false;
    back_substitute(n, lower, y);
    memcpy(x, y, (size_t)n * sizeof *x);
    return isfinite(dot(n, x, x));
}
