/* r . inverse(A) r for a positive definite A, by conjugate gradients. It is the sum of the steps'
   gains, so its error is the square of the solution's. */
#ifndef YF_ENGINE_CONJUGATE_GRADIENTS_H
#define YF_ENGINE_CONJUGATE_GRADIENTS_H

#include "engine/engine.h"

typedef struct yf_quadratic_form {
    const yf_engine *engine;
    void *residual; /* r at first; it is overwritten */
    void *direction;
    /* Returns the residual's square, and leaves the preconditioned residual in `preconditioned`. */
    double (*precondition)(const struct yf_quadratic_form *);
    void *preconditioned;
    /* Returns the curvature along the direction, and leaves A direction as `image`, less `less`
       unless that is NULL. */
    double (*apply)(const struct yf_quadratic_form *);
    void *image, *less;
    const void *user;

    /* It ends when the residual's square is down to `least_square`, when three steps in a row have
       gained at most `tolerance` of the sum, or after `most_steps`. */
    double least_square, tolerance;
    int most_steps;
} yf_quadratic_form;

double yf_inverse_square(const yf_quadratic_form *form);

#endif
