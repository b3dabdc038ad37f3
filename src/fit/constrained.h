/* Real least squares with linear inequalities, for a few unknowns. It allocates nothing. */
#ifndef YF_CONSTRAINED_H
#define YF_CONSTRAINED_H

#include <stdbool.h>

enum { YF_MOST_UNKNOWNS = 17 };

/* The equation a . x = b, or the constraint a . x >= b. */
typedef struct yf_linear_row {
    double a[YF_MOST_UNKNOWNS], b;
} yf_linear_row;

/* Finds the x that meets the constraints and has the least sum of the equations' squared residuals
   plus `ridge` times that of each unknown's own part in them. The constraints are overwritten.
   False if they cannot all be met, or a number is not finite. */
bool yf_constrained_least_squares(int unknowns, int equation_count, const yf_linear_row *equations,
                                  double ridge, int constraint_count, yf_linear_row *constraints,
                                  double *x);

#endif
