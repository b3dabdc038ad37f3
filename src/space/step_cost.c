/* What reducing the edges of a conductor costs in step size.

   With Q = P R, the scheme is stable if, for every y of the full space,

       tau^2 / 4 |curl y|^2  +  tau / 2 (|Q y|^2 - |y|^2)[sigma]  <=  |y|^2[eps].

   Without reduction the second term is zero. Where |Q y|^2 <= q |y|^2 in a cell, it takes at most
   the share tau sigma (q - 1) / (2 eps) of the right side, and the step limit falls by at most the
   root of one less that share. */
#include "space/reduction.h"

#include "mesh/corner.h"

/* sqrt(1 - 0.07) = 0.964, which leaves room for the 1 % to which step limits are computed. The
   last digits keep a grid with round steps and a round sigma off the threshold, where rounding
   would choose the edges. */
static const double ALLOWED_SHARE = 0.0700137;

/* The least q - 1 that is assumed. On a rectangular cell it is 0, as the difference of two terms of
   the size sigma tau / eps; in a metal their rounding errors would decide on stability. */
static const double LEAST_EXCESS = 0.002;

/* The lumped matrices of one cell with eps = 1, over its edges as the shape directs them. */
typedef struct cell_matrices {
    double mass[YF_MAX_EDGES][YF_MAX_EDGES];    /* P^T M P */
    double inverse[YF_MAX_EDGES][YF_MAX_EDGES]; /* R inverse(M) R^T */
    /* The greatest sum of 1 / height^2 at a corner: 1 / tau^2 at Yee's limit in vacuum. */
    double courant;
    double longest_squared; /* of the edges */
} cell_matrices;

/* fmax is a call into libm, for the sake of NaN. */
static double larger(double a, double b) {
    return a > b ? a : b;
}

static void add_corner(const yf_shape *shape, int c, const yf_corner *corner, cell_matrices *out) {
    const uint8_t *edges = shape->corner_edges[c];
    const double inverse_weight = 0.25 / corner->weight;
    double courant = 0;
    for (int j = 0; j < shape->dimension; j++) {
        courant += yf_dot(corner->duals[j], corner->duals[j]);
        out->longest_squared =
            larger(out->longest_squared, yf_dot(corner->tangents[j], corner->tangents[j]));
        for (int k = 0; k < shape->dimension; k++) {
            const bool alike =
                (shape->edge_corners[edges[j]][0] == c) == (shape->edge_corners[edges[k]][0] == c);
            const double sign = alike ? 1 : -1;
            out->mass[edges[j]][edges[k]] +=
                yf_dot(corner->duals[j], corner->duals[k]) * sign * corner->weight;
            out->inverse[edges[j]][edges[k]] +=
                yf_dot(corner->tangents[j], corner->tangents[k]) * sign * inverse_weight;
        }
    }
    out->courant = larger(out->courant, courant);
}

/* A bound on q - 1, where q is the largest eigenvalue of mass * inverse: the root of the sum of
   (eigenvalue - 1)^2. */
static double mass_excess(int edge_count, const cell_matrices *matrices) {
    double excess[YF_MAX_EDGES][YF_MAX_EDGES];
    for (int i = 0; i < edge_count; i++)
        for (int j = 0; j < edge_count; j++) {
            double sum = i == j ? -1 : 0;
            for (int k = 0; k < edge_count; k++)
                sum += matrices->mass[i][k] * matrices->inverse[j][k];
            excess[i][j] = sum;
        }
    double trace = 0;
    for (int i = 0; i < edge_count; i++)
        for (int j = 0; j < edge_count; j++)
            trace += excess[i][j] * excess[j][i];
    return sqrt(fabs(trace)) + LEAST_EXCESS;
}

/* A bound on the eigenvalues, from above for side 1 and from below for side -1. None of n numbers
   is further from their mean than sqrt(n - 1) standard deviations, and both stay the same when the
   tensor turns. In 2D it is exact, and for the xy block alone. */
static double eigenvalue_bound(int dimension, const yf_tensor *t, double side) {
    const double a = t->xx - t->yy, b = t->yy - t->zz, c = t->zz - t->xx;
    const double coupling = t->xy * t->xy + t->xz * t->xz + t->yz * t->yz;
    const double mean = dimension == 2 ? t->xx - a / 2 : t->xx + (c - a) / 3;
    const double square =
        dimension == 2 ? a * a / 4 + coupling : 2 * (a * a + b * b + c * c + 6 * coupling) / 9;
    return larger(0, mean + side * sqrt(square));
}

/* The step limit in vacuum of a mesh of such cells, rather too high than too low. The thin
   direction of a box or a prism does not count: with one layer between periodic walls, no wave runs
   along it. */
static double vacuum_step(const yf_shape *shape, const cell_matrices *matrices) {
    return shape->simplex ? 1 / sqrt(matrices->courant) : sqrt(matrices->longest_squared);
}

/* That share, at most, for the `step` of a mesh of such cells. */
static double step_share(const yeefem_model *model, yf_index cell, const yf_medium *medium,
                         double *step) {
    const yf_shape *shape = yf_cell_shape(model->mesh, cell);
    cell_matrices matrices = {0};
    for (int c = 0; c < shape->corner_count; c++) {
        yf_corner corner;
        yf_corner_geometry(model->mesh, cell, c, model->length_unit, &corner);
        add_corner(shape, c, &corner, &matrices);
    }
    const yf_tensor mu = yf_tensor_inverse(&medium->nu);
    const yf_tensor eps_inverse = yf_tensor_inverse(&medium->eps);
    const int n = shape->dimension;
    *step = vacuum_step(shape, &matrices) *
            sqrt(eigenvalue_bound(n, &medium->eps, 1) * eigenvalue_bound(n, &mu, 1));
    const double most = eigenvalue_bound(n, &medium->sigma, 1);
    const double least = eigenvalue_bound(n, &medium->sigma, -1);
    const double loss = most * mass_excess(shape->edge_count, &matrices) + (most - least);
    return *step / 2 * loss * eigenvalue_bound(n, &eps_inverse, 1);
}

bool yf_reduction_costs_step(const yeefem_model *model, yf_index cell) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    double step = 0;
    return !(step_share(model, cell, &medium, &step) <= ALLOWED_SHARE);
}

double yf_reduced_loss_rate(const yeefem_model *model, yf_index cell, const yf_medium *medium) {
    double step = 0;
    const double share = step_share(model, cell, medium, &step);
    return 2 * share / step;
}
