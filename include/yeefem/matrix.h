/**
 * @file
 * The scheme's matrices in compressed sparse row form, for hosts that run their own time loop or
 * solver. A stepper does not use them. Their rows and columns are of four kinds:
 *
 * - **unknowns** of the space;
 * - **edge ends**, the unknowns of the full space: `2 e` at the lower vertex of edge e, and
 *   `2 e + 1` at its higher; with E along z they are the vertices;
 * - **fluxes** of B: one for each facet, out of its lower cell, or with H along z one for each
 *   cell;
 * - **vertices**.
 *
 * Perfect conductors and periodic walls act through the two inverse masses alone. These have zero
 * rows and columns on a conductor, and at a periodic image those of its master, negated if the two
 * edges run against each other. The other matrices treat every edge alike. With the model's Bloch
 * vector the two are Hermitian, and their first kinds are the real parts.
 */
#ifndef YEEFEM_MATRIX_H
#define YEEFEM_MATRIX_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * A matrix of the scheme. M[a] is the mass matrix of the full space with coefficient a, by the
 * vertex rule, and tau is the time step. Sigma includes the conductance of walls, sheets and ports,
 * and eps includes each pole's value at s = 2 / tau.
 */
typedef enum {
    /** W = R X R^T, unknowns by unknowns, where X is ::YEEFEM_MATRIX_FULL_MASS_INVERSE. */
    YEEFEM_MATRIX_MASS_INVERSE = 0,
    /** K = C^T N C, unknowns by unknowns. */
    YEEFEM_MATRIX_CURL_CURL = 1,
    /** L = P^T M[sigma] P, unknowns by unknowns. */
    YEEFEM_MATRIX_LOSS = 2,
    /** M[eps + tau sigma / 2], edge ends by edge ends, with one block for each vertex. */
    YEEFEM_MATRIX_FULL_MASS = 3,
    /** X, the inverse of the full mass, with the dispersion correction if that is on. */
    YEEFEM_MATRIX_FULL_MASS_INVERSE = 4,
    /** P, edge ends by unknowns: copies the unknown of a reduced edge to both ends. */
    YEEFEM_MATRIX_PROLONGATION = 5,
    /** R, unknowns by edge ends: the mean of a reduced edge's ends. */
    YEEFEM_MATRIX_RESTRICTION = 6,
    /** G, unknowns by vertices: the higher vertex's value less the lower's. C G = 0. */
    YEEFEM_MATRIX_GRADIENT = 7,
    /** C, fluxes by unknowns: the circulation of E around a facet, or with H along z a cell. */
    YEEFEM_MATRIX_CURL = 8,
    /** N, fluxes by fluxes: b^T N b is the integral of B . H, by the vertex rule. */
    YEEFEM_MATRIX_FLUX_MASS = 9,
    /** The imaginary part of W, which is zero without a Bloch vector. */
    YEEFEM_MATRIX_IMAGINARY_MASS_INVERSE = 10,
    /** The imaginary part of X. */
    YEEFEM_MATRIX_IMAGINARY_FULL_MASS_INVERSE = 11
} yeefem_matrix_kind;

/** A sparse matrix that never changes. It does not depend on the operator that it came from. */
typedef struct yeefem_matrix yeefem_matrix;

/** The number of rows. */
YEEFEM_API int64_t yeefem_matrix_row_count(const yeefem_matrix *matrix);

/** The number of columns. */
YEEFEM_API int64_t yeefem_matrix_column_count(const yeefem_matrix *matrix);

/** The number of stored entries. None of them is zero. */
YEEFEM_API int64_t yeefem_matrix_entry_count(const yeefem_matrix *matrix);

/**
 * Copies the matrix out. Row i has the entries from `row_starts[i]` up to `row_starts[i + 1]`, by
 * ascending column; all numbers start at 0. @p start_length is the row count plus one, and
 * @p entry_length, the length of both @p columns and @p values, is the entry count.
 */
YEEFEM_API yeefem_status yeefem_matrix_get_csr(const yeefem_matrix *matrix, int64_t start_length,
                                               int64_t *row_starts, int64_t entry_length,
                                               int64_t *columns, double *values);

/**
 * y = A x, on the context's threads. @p x has a number for each column and @p y one for each row.
 * They must not overlap.
 */
YEEFEM_API yeefem_status yeefem_matrix_apply(const yeefem_matrix *matrix, int64_t x_length,
                                             const double *x, int64_t y_length, double *y);

/**
 * y = A^T x, on one thread. @p x has a number for each row and @p y one for each column. They must
 * not overlap.
 */
YEEFEM_API yeefem_status yeefem_matrix_apply_transpose(const yeefem_matrix *matrix,
                                                       int64_t x_length, const double *x,
                                                       int64_t y_length, double *y);

/** Frees a matrix. NULL is allowed. */
YEEFEM_API void yeefem_matrix_release(yeefem_matrix *matrix);

#ifdef __cplusplus
}
#endif

#endif
