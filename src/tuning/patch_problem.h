/* A quadratic form that is a sum over cells, and its least value. The part of each core cell's
   matrix that belongs to the field across the edge is weakened by a strength. */
#ifndef YF_PATCH_PROBLEM_H
#define YF_PATCH_PROBLEM_H

#include "tuning/cell_error.h"

/* With v = start + signs * unknowns, the cell adds
   v . (matrix - strength across) v - 2 v . loads + constant. */
typedef struct yf_problem_cell {
    int count;
    int32_t unknowns[YF_MAX_CELL_UNKNOWNS];
    int8_t signs[YF_MAX_CELL_UNKNOWNS];
    double start[YF_MAX_CELL_UNKNOWNS], loads[YF_MAX_CELL_UNKNOWNS], constant;
    double *matrix, *across; /* `across` is NULL outside the core */
    double share;
} yf_problem_cell;

typedef struct yf_patch_problem {
    int cell_count, unknown_count;
    yf_problem_cell *cells;
    bool *fixed; /* unknowns that stay 0 */
    double *values;
    double *work; /* four for each unknown */
} yf_patch_problem;

/* Moves the values towards the minimum by conjugate gradients, until a step gains less than
   `tolerance`. */
void yf_minimise(yf_patch_problem *problem, double strength, double tolerance);

void yf_values_in_cell(const yf_patch_problem *problem, const yf_problem_cell *cell,
                       double *values);

/* The form, with each cell at its share. `slope` gets the rate at which it falls with the strength.
 */
double yf_shared_value(const yf_patch_problem *problem, double strength, double *slope);

#endif
