/* Several steps in one pass over memory, which give the same bits as single ones. Each part of the
   state takes them while it is in the cache, so the state is whole only before and after. */
#ifndef YF_PLAN_PASS_H
#define YF_PLAN_PASS_H

#include "plan/sweep.h"

#include <stddef.h>

typedef struct yf_pass {
    int step_count; /* at most the plan's pass_steps */
    /* That of each step. The values of its slot loads follow each other, step by step. */
    yf_sweep sweep;

    /* Places of E and B. After step s, the one at places[i] goes to values[s * watched + i]. */
    int32_t watched;
    const size_t *places;
    double *values;
    int32_t *links; /* room for the backend: one for each place */
} yf_pass;

#endif
