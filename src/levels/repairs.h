/* What a step's sweep has derived from E, and must follow when the levels change E afterwards. */
#ifndef YF_REPAIRS_H
#define YF_REPAIRS_H

#include "levels/substeps.h"

typedef struct yf_step_repairs yf_step_repairs;

/* For the first rung, whose parent is the stepper's plan. */
yeefem_status yf_repairs_create(const yf_rung *rung, yf_arena *arena, yf_step_repairs **out);

/* Before the rung's field goes back: the poles' states, which took the old E as their input. */
void yf_repair_poles(const yf_step_repairs *repairs, const void *before, void *state);

/* After that: each unreduced edge's mean becomes exactly the sum of its shares, as a sweep or
   yf_store_field would leave it. */
void yf_repair_means(const yf_step_repairs *repairs, void *state);

#endif
