/* Local time stepping: the stabilised leapfrog-Chebyshev method, written as a change of W.

   Let K_l be the stiffness of the cells of level l and deeper, and L the deepest level. Then

       W_L = W,     W_(l-1) = W_l - W_l K_l W_l / bound_l,

   and the scheme is the ordinary one with W_0 in place of W. Each bound is a little above the
   largest eigenvalue of W_l K_l, so W_(l-1) is positive definite, and W_(l-1) K_l has no eigenvalue
   above bound_l / 4: each level nearly doubles the step. Two plain leapfrog steps of length tau/2
   are the case bound = 16 / tau^2. The bounds are measured and do not depend on tau, so no step
   below the limit is unstable. One product with W_0 sweeps a cell of level l 2^l times.

   Strong loss in fine cells needs more, because the W that holds it is small and hides their
   stiffness from the sum above. But inverse(W_0) >= inverse(W) + the sum of K_l / bound_l always.
   So a guard, a first level with the same cells as the second, makes those cells stable whatever
   acts on them, at twice their cost. */
#ifndef YF_LEVELS_H
#define YF_LEVELS_H

#include "plan/backend.h"

enum { YF_MOST_LEVELS = 12 };

/* A bound over the eigenvalue that was measured. It covers Lanczos's error. */
#define YF_BOUND_MARGIN 1.06

typedef struct yf_level {
    yf_plan *plan; /* of K_l, with W at its cells' vertices */
    double bound;  /* in the plan's units */
} yf_level;

/* Which cells go to which level: see levels/grades.h. */
typedef struct yf_level_choice {
    int count; /* of fine levels, without a guard; 0 if there is no choice */
    int fine_grades;
    double tightness;
    bool guarded;
    double step; /* the limit that is expected */
    double cost; /* of a step, in plain steps */
} yf_level_choice;

typedef struct yf_levels {
    yf_arena arena;
    yf_level_choice choice;
    double loss_rate; /* the largest at a vertex of a fine cell */
    double limit;     /* of the step, as measured */
    double theta;     /* of the dispersion correction */
    /* Rounded up, so that they seldom depend on the start of Lanczos's method, and so on the
     * partition. */
    bool round_bounds;
    uint8_t *cell_levels;
    int count;
    yf_level fine[YF_MOST_LEVELS]; /* fine[0] is level 1 */
} yf_levels;

/* Gives each level a plan like `options`, in place of any that it has. */
yeefem_status yf_levels_make_plans(yf_levels *levels, const yeefem_space *space,
                                   yf_plan_options options);

/* Measures each level, the deepest first, and raises its bound if that leaves too little room.
   `growth` gets the largest factor by which a bound that was not zero has grown. */
yeefem_status yf_levels_raise_bounds(yf_levels *levels, double *growth);

void yf_levels_release(yf_levels *levels);

#endif
