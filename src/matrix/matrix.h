/* The scheme's matrices, assembled plainly from their definitions. They share no table with the
   kernels, which are tested against them. */
#ifndef YF_MATRIX_H
#define YF_MATRIX_H

#include "space/space.h"

#include <yeefem/matrix.h>

/* Compressed sparse rows, with ascending columns. */
typedef struct yf_csr {
    yf_index row_count, column_count;
    int64_t *row_starts;
    yf_index *columns;
    double *values;
} yf_csr;

struct yeefem_matrix {
    yf_runtime runtime;
    yf_arena arena;
    yf_csr csr;
};

enum { YF_MATRIX_KIND_COUNT = YEEFEM_MATRIX_IMAGINARY_FULL_MASS_INVERSE + 1 };

static inline bool yf_is_imaginary_kind(yeefem_matrix_kind kind) {
    return kind >= YEEFEM_MATRIX_IMAGINARY_MASS_INVERSE;
}

/* `time_step` may be 0, which leaves sigma and the poles out of the mass. `cell_theta` is the
   weight of the dispersion correction in each cell, or NULL for none. An unknown kind fails. */
yeefem_status yf_matrix_assemble(const yeefem_space *space, yeefem_matrix_kind kind,
                                 double time_step, const double *cell_theta, yeefem_matrix **out);

/* y = A x, on the matrix's threads. */
void yf_matrix_multiply(const yeefem_matrix *matrix, const double *x, double *y);

/* One block of the inverse of the full mass, without the dispersion correction. Ends on a perfect
   conductor are left out. A periodic master has its images' ends too, and an image has none, so
   that every free end lies in exactly one block. */
typedef struct yf_vertex_block {
    yf_index count;
    yf_index *ends;  /* ascending */
    double *inverse; /* count by count */
} yf_vertex_block;

/* The block's arrays are in `arena`. `vertex` is trusted. The first call finds the ends alone. */
yeefem_status yf_matrix_vertex_ends(const yeefem_space *space, yf_index vertex, yf_arena *arena,
                                    yf_vertex_block *out);
yeefem_status yf_matrix_vertex_block(const yeefem_space *space, double time_step, yf_index vertex,
                                     yf_arena *arena, yf_vertex_block *out);

#endif
