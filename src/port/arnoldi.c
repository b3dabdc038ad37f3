#include "port/arnoldi.h"

#include "fit/dense.h"

enum { MOST_STEPS = 60, STEPS_PER_LOOK = 4, STEPS_TO_RULE_OUT = 16, MOST_RESTARTS = 30 };
/* A mode that is found is taken out of later searches, and so must be sharper than one that is
   followed. */
static const double TOLERANCE = 1e-10, FOLLOWING_TOLERANCE = 1e-8, BREAKDOWN = 1e-11;

/* The operator is scaled by the shift, so that its eigenvalues are s / (s - beta^2). */
typedef struct {
    const yf_mode_problem *problem;
    const yf_eigenvectors *known; /* NULL to follow the start */
    double least_value;
    yf_index size;
    double *basis, *image;
    double hessenberg[MOST_STEPS][MOST_STEPS + 1]; /* by columns */
    yf_cdouble copy[MOST_STEPS * MOST_STEPS];
} search;

typedef struct {
    double value, residual; /* the residual is relative, and infinite without a pair */
    double coefficients[MOST_STEPS];
} ritz_pair;

static double *basis_vector(const search *s, int j) {
    return s->basis + (size_t)j * s->size;
}

static void add_multiple(const search *s, double factor, const double *x, double *sum) {
    for (yf_index i = 0; i < s->size; i++)
        sum[i] += factor * x[i];
}

static void deflate(const search *s, double *x) {
    for (int k = 0; s->known && k < s->known->count; k++)
        add_multiple(s, -yf_sparse_dot(&s->problem->factor, s->known->images[k], x),
                     s->known->vectors[k], x);
}

/* y = the operator times the vector whose product with B is in `image`. */
static void apply(const search *s, double *y) {
    for (yf_index i = 0; i < s->size; i++)
        y[i] = s->problem->shift * s->image[i];
    yf_sparse_solve(&s->problem->factor, y);
    deflate(s, y);
}

static void multiply_by_b(const search *s, const double *x) {
    yf_sparse_multiply(&s->problem->factor, s->problem->b, x, s->image);
}

static void turn_image(const search *s) {
    for (yf_index i = 0; i < s->size; i++)
        s->image[i] = s->problem->longitudinal[i] ? -s->image[i] : s->image[i];
}

/* Makes basis vector j orthogonal to those before it, in two passes, and of length 1. Leaves its
   product with B in `image`. `column` gets its coefficients. */
static void orthonormalise(const search *s, int j, double *column) {
    double *x = basis_vector(s, j);
    memset(column, 0, (size_t)(j + 1) * sizeof *column);
    for (int pass = 0; pass < 3; pass++) {
        multiply_by_b(s, x);
        turn_image(s);
        for (int i = 0; pass < 2 && i < j; i++) {
            const double along = yf_sparse_dot(&s->problem->factor, basis_vector(s, i), s->image);
            add_multiple(s, -along, basis_vector(s, i), x);
            column[i] += along;
        }
    }
    column[j] = sqrt(fabs(yf_sparse_dot(&s->problem->factor, x, s->image)));
    turn_image(s);
    for (yf_index i = 0; column[j] > 0 && i < s->size; i++) {
        x[i] /= column[j];
        s->image[i] /= column[j];
    }
}

/* The Hessenberg matrix's rows give the eigenvector from its last entry up, the way in which it
   grows. The first row is left over, and counts towards the residual. */
static ritz_pair pair_of(const search *s, int steps, double value) {
    ritz_pair pair = {.value = value};
    double *y = pair.coefficients, left_over = 0;
    y[steps - 1] = 1;
    for (int i = steps - 1; i >= 0; i--) {
        left_over = value * y[i];
        for (int j = i; j < steps; j++)
            left_over -= s->hessenberg[j][i] * y[j];
        if (i > 0)
            y[i - 1] = left_over / s->hessenberg[i - 1][i];
        const double length = i > 0 ? hypot(1, y[i - 1]) : 1;
        for (int j = 0; j < steps; j++)
            y[j] /= length;
    }
    pair.residual = (fabs(left_over) + fabs(s->hessenberg[steps - 1][steps] * y[steps - 1])) /
                    fmax(fabs(value), 1);
    return pair;
}

/* Of the real pairs: the greatest, or the one that is nearest to the start. */
static ritz_pair choose_pair(search *s, int steps) {
    yf_cdouble values[MOST_STEPS];
    for (int j = 0; j < steps; j++)
        for (int i = 0; i < steps; i++)
            s->copy[j * steps + i] = i <= j + 1 ? s->hessenberg[j][i] : 0;
    ritz_pair best = {.residual = INFINITY, .coefficients = {1}};
    if (!yf_eigenvalues(steps, s->copy, values))
        return best;
    for (int k = 0; k < steps; k++) {
        if (fabs(cimag(values[k])) > 1e-8 * (1 + cabs(values[k])))
            continue;
        const ritz_pair pair = pair_of(s, steps, creal(values[k]));
        if (best.residual == INFINITY ||
            (s->known ? pair.value > best.value
                      : fabs(pair.coefficients[0]) > fabs(best.coefficients[0])))
            best = pair;
    }
    return best;
}

/* One run from x, which becomes the best pair's vector. True if that settles the search. */
static bool run(search *s, double *x, double *value) {
    double length = 0;
    memcpy(s->basis, x, (size_t)s->size * sizeof *x);
    orthonormalise(s, 0, &length);
    ritz_pair pair = {.residual = INFINITY};
    bool settled = false;
    int steps = 0;
    for (bool exhausted = false; !settled && !exhausted;) {
        double *column = s->hessenberg[steps++];
        apply(s, basis_vector(s, steps));
        orthonormalise(s, steps, column);
        exhausted = steps == MOST_STEPS || column[steps] < BREAKDOWN;
        if (steps % (steps < STEPS_TO_RULE_OUT ? 1 : STEPS_PER_LOOK) != 0 && !exhausted)
            continue;
        pair = choose_pair(s, steps);
        settled = pair.residual < (s->known ? TOLERANCE : FOLLOWING_TOLERANCE) ||
                  (steps >= STEPS_TO_RULE_OUT &&
                   pair.value + 10 * pair.residual * fmax(pair.value, 1) < s->least_value);
    }
    memset(x, 0, (size_t)s->size * sizeof *x);
    for (int j = 0; j < steps; j++)
        add_multiple(s, pair.coefficients[j], basis_vector(s, j), x);
    *value = pair.value;
    return settled;
}

/* A followed start loses its part at beta = 0 first, which can be the largest. Any result is mapped
   once more, since at a low frequency its length says little of p. */
static yeefem_status converge(const yf_mode_problem *problem, const yf_eigenvectors *known,
                              double least_square, yf_arena *scratch, double *x, double *square) {
    const yf_index size = problem->factor.size;
    search *s = YF_NEW(scratch, search, 1);
    double *basis = YF_NEW(scratch, double, (int64_t)size *(MOST_STEPS + 2));
    YF_REQUIRE_MEMORY(s && basis);
    s->problem = problem;
    s->known = known;
    s->least_value = known ? problem->shift / (problem->shift - least_square) : -INFINITY;
    s->size = size;
    s->image = basis;
    s->basis = basis + size;
    multiply_by_b(s, x);
    apply(s, s->basis);
    for (yf_index i = 0; i < size; i++)
        x[i] = s->basis[i] - (known ? 0 : x[i]);
    double value = 0;
    for (int restart = 0; restart < MOST_RESTARTS; restart++)
        if (run(s, x, &value)) {
            multiply_by_b(s, x);
            apply(s, x);
            *square = value > 1e-30 ? problem->shift * (1 - 1 / value) : -INFINITY;
            return YEEFEM_OK;
        }
    return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                   "the modes of tag %d lie too close together to be told apart; check the "
                   "frequency and the length unit, or make the face smaller",
                   (int)problem->face.tag);
}

yeefem_status yf_add_next_mode(const yf_mode_problem *problem, double least_square, yf_arena *arena,
                               yf_eigenvectors *known) {
    const yf_index size = problem->factor.size;
    double *x = YF_NEW(arena, double, 2 * (int64_t)size), square = 0;
    YF_REQUIRE_MEMORY(x);
    for (yf_index i = 0; i < size; i++)
        x[i] = (double)(yf_scatter((uint64_t)known->count + 1, i) >> 11) * 0x1p-52 - 1;
    yf_arena scratch = yf_arena_like(arena);
    YF_TRY(
        yf_release_after(&scratch, converge(problem, known, least_square, &scratch, x, &square)));
    double *image = x + size;
    yf_sparse_multiply(&problem->factor, problem->b, x, image);
    const double product = yf_sparse_dot(&problem->factor, x, image);
    if (square <= least_square || product == 0)
        return YEEFEM_OK;
    for (yf_index i = 0; i < size; i++) {
        x[i] /= sqrt(fabs(product));
        image[i] /= copysign(sqrt(fabs(product)), product);
    }
    known->vectors[known->count] = x;
    known->images[known->count] = image;
    known->squares[known->count++] = square;
    return YEEFEM_OK;
}

yeefem_status yf_nearest_mode(const yf_mode_problem *problem, yf_arena *arena, double *x,
                              double *square) {
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(&scratch, converge(problem, NULL, 0, &scratch, x, square));
}
