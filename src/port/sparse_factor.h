/* Symmetric matrices that are sums over the elements of a plane mesh, and their L D L^T. There is
   no pivoting, so a matrix must be definite, or a positive and a negative definite block with any
   coupling between them. */
#ifndef YF_SPARSE_FACTOR_H
#define YF_SPARSE_FACTOR_H

#include "base/arena.h"
#include "base/bounds.h"

#include <stdbool.h>

/* Each element has `width` unknowns, of which any may be YF_NONE or repeat. */
typedef struct yf_connectivity {
    yf_index element_count, unknown_count;
    int width;
    yf_index *unknowns;
    double (*centres)[2];
} yf_connectivity;

/* A matrix is an array of starts[size] values: the columns of its upper triangle. */
typedef struct yf_sparse_factor {
    yf_index size;
    int64_t *starts;
    yf_index *rows;
    /* The columns of L below its diagonal, and the elimination tree. */
    int64_t *lower_starts, *lower_ends;
    yf_index *lower_rows, *parents;
    double *lower, *diagonal;
    double *column;
    yf_index *marks, *path;
} yf_sparse_factor;

/* Renumbers the unknowns by nested dissection, and makes room for the factors. */
yeefem_status yf_sparse_analyse(const yf_connectivity *mesh, yf_arena *arena,
                                yf_sparse_factor *out);

/* Adds an element's matrix of `width` by `width` entries. */
void yf_sparse_add(const yf_sparse_factor *factor, int width, const yf_index *unknowns,
                   const double *element, double *matrix);

void yf_sparse_multiply(const yf_sparse_factor *factor, const double *matrix, const double *x,
                        double *y);

/* False if a pivot vanishes. */
bool yf_sparse_factorise(const yf_sparse_factor *factor, const double *matrix);

void yf_sparse_solve(const yf_sparse_factor *factor, double *x);

static inline double yf_sparse_dot(const yf_sparse_factor *factor, const double *x,
                                   const double *y) {
    double sum = 0;
    for (yf_index i = 0; i < factor->size; i++)
        sum += x[i] * y[i];
    return sum;
}

#endif
