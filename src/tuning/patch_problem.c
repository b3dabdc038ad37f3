#include "tuning/patch_problem.h"

enum { MAX_ITERATIONS = 60 };

/* out += factor * matrix * values, for a symmetric matrix. */
static inline void add_product(int count, const double *restrict matrix, double factor,
                               const double *restrict values, double *restrict out) {
    for (int j = 0; j < count; j++) {
        const double value = factor * values[j];
        for (int k = 0; k < count; k++)
            out[k] += value * matrix[j * count + k];
    }
}

static inline void add_cell_product(const yf_problem_cell *cell, int count, double strength,
                                    const double *values, double *out) {
    add_product(count, cell->matrix, 1, values, out);
    if (cell->across)
        add_product(count, cell->across, -strength, values, out);
}

static inline void apply_cell(const yf_problem_cell *cell, int count, double strength,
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
        /* A tetrahedron's counts as constants, for which the loops unroll. */
        if (cell->count == 6)
            apply_cell(cell, 6, strength, in, out);
        else if (cell->count == 10)
            apply_cell(cell, 10, strength, in, out);
        else if (cell->count == 12)
            apply_cell(cell, 12, strength, in, out);
        else
            apply_cell(cell, cell->count, strength, in, out);
}

void yf_values_in_cell(const yf_patch_problem *problem, const yf_problem_cell *cell,
                       double *values) {
    for (int j = 0; j < cell->count; j++)
        values[j] = cell->start[j] + cell->signs[j] * problem->values[cell->unknowns[j]];
}

/* The residual, and the inverse of the diagonal with zeros for the fixed unknowns. */
static void prepare(const yf_patch_problem *problem, double strength, double *residual,
                    double *scales) {
    memset(residual, 0, problem->unknown_count * sizeof *residual);
    memset(scales, 0, problem->unknown_count * sizeof *scales);
    for (int c = 0; c < problem->cell_count; c++) {
        const yf_problem_cell *cell = &problem->cells[c];
        double values[YF_MAX_CELL_UNKNOWNS], product[YF_MAX_CELL_UNKNOWNS] = {0};
        yf_values_in_cell(problem, cell, values);
        add_cell_product(cell, cell->count, strength, values, product);
        for (int j = 0; j < cell->count; j++) {
            residual[cell->unknowns[j]] += cell->signs[j] * (cell->loads[j] - product[j]);
            scales[cell->unknowns[j]] += cell->matrix[j * cell->count + j];
        }
    }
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

double yf_shared_value(const yf_patch_problem *problem, double strength, double *slope) {
    double sum = 0;
    *slope = 0;
    for (int c = 0; c < problem->cell_count; c++) {
        const yf_problem_cell *cell = &problem->cells[c];
        if (cell->share == 0)
            continue;
        double values[YF_MAX_CELL_UNKNOWNS], whole[YF_MAX_CELL_UNKNOWNS] = {0};
        double across[YF_MAX_CELL_UNKNOWNS] = {0}, own = cell->constant;
        yf_values_in_cell(problem, cell, values);
        add_product(cell->count, cell->matrix, 1, values, whole);
        if (cell->across)
            add_product(cell->count, cell->across, 1, values, across);
        for (int j = 0; j < cell->count; j++) {
            own += values[j] * (whole[j] - 2 * cell->loads[j]);
            *slope += cell->share * values[j] * across[j];
        }
        sum += cell->share * own;
    }
    return sum - strength * *slope;
}
