/* What a step's sweep has derived from E, and must follow when the levels change E afterwards. */
#ifndef YF_LEVELS_STATE_UPDATE_H
#define YF_LEVELS_STATE_UPDATE_H

#include "levels/substeps.h"

typedef struct yf_state_update yf_state_update;

/* For the first substep, whose parent is the stepper's plan. */
yeefem_status yf_state_update_create(const yf_substep *substep, yf_arena *arena,
                                     yf_state_update **out);

/* Before the substep's field goes back: the poles' states, which took the old E as their input. */
void yf_update_poles(const yf_state_update *update, const void *before, void *state);

/* After that: each unreduced edge's mean becomes exactly the sum of its shares, as a sweep or
   yf_store_field would leave it. */
void yf_update_means(const yf_state_update *update, void *state);

#endif
