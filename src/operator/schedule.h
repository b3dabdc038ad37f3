/* Shares a range of patches among the tasks. */
#ifndef YF_SCHEDULE_H
#define YF_SCHEDULE_H

#include "operator/engine.h"

/* How many tasks the plan is worth. */
int32_t yf_plan_task_count(const yf_plan *plan);

/* For the scheme's sweep, or for that of the dispersion correction. */
yeefem_status yf_schedule_create(const yf_plan *plan, bool correction, int32_t first, int32_t end,
                                 int32_t tasks, yf_arena *arena, yf_schedule *out);

/* Whether a task whose range starts at `start` may do both halves on a patch at once. Patches
   before the schedule's `first` are done. */
static inline bool yf_is_fused(const yf_patch *patch, int32_t start, int32_t first) {
    return start == first || patch->earliest >= start;
}

#endif
