/* Linear algebra on small dense complex matrices, stored column after column. Nothing here
   allocates or sets a message, so a task may call it. Squares of entries must not overflow. */
#ifndef YF_DENSE_H
#define YF_DENSE_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

typedef double complex yf_cdouble;

/* CMPLX is missing from some C libraries. */
static inline yf_cdouble yf_cdouble_of(double real, double imaginary) {
    const union {
        double parts[2];
        yf_cdouble number;
    } both = {{real, imaginary}};
    return both.number;
}

static inline double yf_squared_magnitude(yf_cdouble z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* a b, without the test for infinities that slows C's own product. */
static inline yf_cdouble yf_cmul(yf_cdouble a, yf_cdouble b) {
    return yf_cdouble_of(creal(a) * creal(b) - cimag(a) * cimag(b),
                         creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* The sum of conj(a) b. */
static inline yf_cdouble yf_inner_product(int count, const yf_cdouble *a, const yf_cdouble *b) {
    yf_cdouble sum = 0;
    for (int i = 0; i < count; i++)
        sum += yf_cmul(conj(a[i]), b[i]);
    return sum;
}

static inline double yf_squared_length(int count, const yf_cdouble *a) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += yf_squared_magnitude(a[i]);
    return sum;
}

/* A P = Q R by Householder reflections, with the longest remaining column taken first. The caller
   fills in all but the rank. */
typedef struct yf_qr {
    int rows, columns;
    yf_cdouble *matrix;   /* A; then R above the diagonal, and the reflections from it down */
    yf_cdouble *diagonal; /* of R, falling in magnitude; room for each column */
    int *order;           /* for each column of R, the column of A */
    int rank;
} yf_qr;

/* Stops when no remaining column is longer than `negligible`. The rank may be lowered later. */
void yf_qr_factor(yf_qr *qr, double negligible);

static inline bool yf_qr_is_regular(const yf_qr *qr) {
    return qr->rank == qr->columns;
}

/* x = Q x and x = Q^H x, for a vector with an entry for each row. */
void yf_qr_apply(const yf_qr *qr, yf_cdouble *x);
void yf_qr_apply_adjoint(const yf_qr *qr, yf_cdouble *x);

/* x = inverse(R) x, on the first `rank` entries. */
void yf_qr_back_substitute(const yf_qr *qr, yf_cdouble *x);

/* Least squares: the x for which A x is nearest to b, with zero for the columns beyond the rank.
   The entries of b from the rank on become those of Q^H b, whose length is that of the residual. */
void yf_qr_solve(const yf_qr *qr, yf_cdouble *b, yf_cdouble *x);

/* One value for each column, unsorted, for at least as many rows as columns. A = U S V^H is
   overwritten by U S. */
void yf_singular_values(int rows, int columns, yf_cdouble *a, double *values);

/* The eigenvalues of a square matrix, which is overwritten. False if they do not converge, as for
   an entry that is not finite. */
bool yf_eigenvalues(int size, yf_cdouble *a, yf_cdouble *values);

#endif
