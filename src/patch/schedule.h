/* Shares a range of patches among the tasks. */
#ifndef YF_PATCH_SCHEDULE_H
#define YF_PATCH_SCHEDULE_H

#include "patch/plan.h"

/* Each task takes a range of patches. It does both halves of a sweep on a patch at once if the
   earlier neighbours are its own or were done before; the others wait for a second round. */
typedef struct yf_schedule {
    int32_t *starts; /* for each task and one more */
} yf_schedule;

/* For the scheme's sweep, or for that of the dispersion correction. */
yeefem_status yf_schedule_create(const yf_patch_plan *plan, bool correction, int32_t first,
                                 int32_t end, int32_t tasks, yf_arena *arena, yf_schedule *out);

/* Whether a task whose range starts at `start` may do both halves on a patch at once. Patches
   before the schedule's `first` are done. */
static inline bool yf_is_fused(const yf_patch *patch, int32_t start, int32_t first) {
    return start == first || patch->earliest >= start;
}

#endif
