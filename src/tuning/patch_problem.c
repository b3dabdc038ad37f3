#include "tuning/patch_problem.h"

#include "mesh/prefetch.h"

enum { MAX_ITERATIONS = 60 };

/* Calls a function of a cell and its count. The usual counts are constants, for which loops unroll.
 */
#define WITH_COUNT(function, cell, ...)                      \
    ((cell)->count == 3    ? function(cell, 3, __VA_ARGS__)  \
     : (cell)->count == 6  ? function(cell, 6, __VA_ARGS__)  \
     : (cell)->count == 10 ? function(cell, 10, __VA_ARGS__) \
     : (cell)->count == 12 ? function(cell, 12, __VA_ARGS__) \
     : (cell)->count == 20 ? function(cell, 20, __VA_ARGS__) \
                           : function(cell, (cell)->count, __VA_ARGS__))

/* out += factor * matrix * values, for a symmetric matrix. */
static YF_KEPT_INLINE void add_product(int count, const double *restrict matrix, double factor,
                                       const double *restrict values, double *restrict out) {
    for (int j = 0; j < count; j++) {
        const double value = factor * values[j];
        for (int k = 0; k < count; k++)
            out[k] += value * matrix[j * count + k];
    }
}

static YF_KEPT_INLINE void add_cell_product(const yf_problem_cell *cell, int count, double strength,
                                            const double *values, double *out) {
    add_product(count, cell->matrix, 1, values, out);
    if (cell->across)
        add_product(count, cell->across, -strength, values, out);
}

static YF_KEPT_INLINE void apply_cell(const yf_problem_cell *cell, int count, double strength,
                                      const double *in, double *out) {
    double values[YF_MAX_CELL_UNKNOWNS], product[YF_MAX_CELL_UNKNOWNS];
    for (int j = 0; j < count; j++) {
        values[j] = cell->signs[j] * in[cell->unknowns[j]];
        product[j] = 0;
    }
    add_cell_product(cell, count, strength, values, product);
    for (int j = 0; j < count; j++)
        out[cell->unknowns[j]] += cell->signs[j] * product[j];
}

static void apply(const yf_patch_problem *problem, double strength, const double *in, double *out) {
    memset(out, 0, problem->unknown_count * sizeof *out);
    for (const yf_problem_cell *cell = problem->cells; cell < problem->cells + problem->cell_count;
         cell++)
        WITH_COUNT(apply_cell, cell, strength, in, out);
}

void yf_values_in_cell(const yf_patch_problem *problem, const yf_problem_cell *cell,
                       double *values) {
    for (int j = 0; j < cell->count; j++)
        values[j] = cell->start[j] + cell->signs[j] * problem->values[cell->unknowns[j]];
}

static YF_KEPT_INLINE void prepare_cell(const yf_problem_cell *cell, int count, double strength,
                                        const double *in, double *residual, double *scales) {
    double values[YF_MAX_CELL_UNKNOWNS], product[YF_MAX_CELL_UNKNOWNS];
    for (int j = 0; j < count; j++) {
        values[j] = cell->start[j] + cell->signs[j] * in[cell->unknowns[j]];
        product[j] = 0;
    }
    add_cell_product(cell, count, strength, values, product);
    for (int j = 0; j < count; j++) {
        residual[cell->unknowns[j]] += cell->signs[j] * (cell->loads[j] - product[j]);
        scales[cell->unknowns[j]] += cell->matrix[j * count + j];
    }
}

/* The residual, and the inverse of the diagonal with zeros for the fixed unknowns. */
static void prepare(const yf_patch_problem *problem, double strength, double *residual,
                    double *scales) {
    memset(residual, 0, problem->unknown_count * sizeof *residual);
    memset(scales, 0, problem->unknown_count * sizeof *scales);
    for (int c = 0; c < problem->cell_count; c++)
        WITH_COUNT(prepare_cell, &problem->cells[c], strength, problem->values, residual, scales);
    for (int i = 0; i < problem->unknown_count; i++)
        scales[i] = problem->fixed[i] || !(scales[i] > 0) ? 0 : 1 / scales[i];
}

void yf_minimise(yf_patch_problem *problem, double strength, double tolerance) {
    const int count = problem->unknown_count;
    double *residual = problem->work, *scales = residual + count, *direction = scales + count;
    double *image = direction + count, before = HUGE_VAL;
    prepare(problem, strength, residual, scales);
    memset(direction, 0, count * sizeof *direction);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        double size = 0, curvature = 0;
        for (int i = 0; i < count; i++)
            size += scales[i] * residual[i] * residual[i];
        if (!(size > tolerance))
            return;
        const double memory = size / before;
        for (int i = 0; i < count; i++)
            direction[i] = scales[i] * residual[i] + memory * direction[i];
        apply(problem, strength, direction, image);
        for (int i = 0; i < count; i++)
            curvature += direction[i] * image[i];
        if (!(curvature > 1e-12 * size))
            return;
        const double step = size / curvature;
        for (int i = 0; i < count; i++) {
            problem->values[i] += step * direction[i];
            residual[i] -= step * image[i];
        }
        before = size;
    }
}

static YF_KEPT_INLINE void add_cell_value(const yf_problem_cell *cell, int count, const double *in,
                                          double *sum, double *slope) {
    double values[YF_MAX_CELL_UNKNOWNS], whole[YF_MAX_CELL_UNKNOWNS], across[YF_MAX_CELL_UNKNOWNS];
    double own = cell->constant, weakened = 0;
    for (int j = 0; j < count; j++) {
        values[j] = cell->start[j] + cell->signs[j] * in[cell->unknowns[j]];
        whole[j] = across[j] = 0;
    }
    add_product(count, cell->matrix, 1, values, whole);
    if (cell->across)
        add_product(count, cell->across, 1, values, across);
    for (int j = 0; j < count; j++) {
        own += values[j] * (whole[j] - 2 * cell->loads[j]);
        weakened += values[j] * across[j];
    }
    *sum += cell->share * own;
    *slope += cell->share * weakened;
}

double yf_shared_value(const yf_patch_problem *problem, double strength, double *slope) {
    double sum = 0;
    *slope = 0;
    for (int c = 0; c < problem->cell_count; c++)
        if (problem->cells[c].share != 0)
            WITH_COUNT(add_cell_value, &problem->cells[c], problem->values, &sum, slope);
    return sum - strength * *slope;
}
