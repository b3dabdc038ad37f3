/* Vectors and the plain sparse matrices, for tests. The caller frees every array that is returned.
 */
#ifndef TEST_SPARSE_H
#define TEST_SPARSE_H

#include <yeefem/yeefem.h>

/* Entries uniform in [-1, 1). */
double *random_vector(int64_t count, uint64_t seed);
double inner_product(int64_t count, const double *a, const double *b);

/* A matrix of a space, with no operator. `theta` is the dispersion correction in every cell. */
yeefem_matrix *plain_matrix(const yeefem_space *space, yeefem_matrix_kind kind, double time_step,
                            double theta);

double *matrix_times(const yeefem_matrix *matrix, const double *x);
double *transpose_times(const yeefem_matrix *matrix, const double *x);
/* x . A y */
double matrix_form(const yeefem_matrix *matrix, const double *x, const double *y);

/* Assembles a matrix for one product with it or its transpose, and frees `x`, so that calls nest.
 */
double *plain_times(const yeefem_space *space, yeefem_matrix_kind kind, double time_step,
                    double *x);
double *plain_transpose_times(const yeefem_space *space, yeefem_matrix_kind kind, double *x);

#endif
