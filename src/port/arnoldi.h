/* One eigenvector of a section's problem at a time, by Arnoldi's method on inverse(A + s B) B. B is
   indefinite, so Lanczos's method could break down. Lengths are measured by B with the sign of its
   negative block turned. */
#ifndef YF_ARNOLDI_H
#define YF_ARNOLDI_H

#include "port/mode_problem.h"

enum { YF_MOST_MODES = 40 };

/* Modes with x . B x = 1, or -1 for one whose power runs against its phase. */
typedef struct yf_eigenvectors {
    int count;
    double *vectors[YF_MOST_MODES], *images[YF_MOST_MODES]; /* x and B x / (x . B x) */
    double squares[YF_MOST_MODES];                          /* of beta */
} yf_eigenvectors;

/* Adds the mode with the greatest beta^2 that is not yet known, if that is above `least_square`.
   Equal modes come one by one. */
yeefem_status yf_add_next_mode(const yf_mode_problem *problem, double least_square, yf_arena *arena,
                               yf_eigenvectors *known);

/* Turns x into the mode that it holds most of. `square` gets beta^2, which may be negative. */
yeefem_status yf_nearest_mode(const yf_mode_problem *problem, yf_arena *arena, double *x,
                              double *square);

#endif
