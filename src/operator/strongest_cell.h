/* Where a mode lives. */
#ifndef YF_STRONGEST_CELL_H
#define YF_STRONGEST_CELL_H

#include "plan/plan.h"

/* The cell that adds most to mode . (tau^2/4 K + tau/2 L) mode, counting L where it is explicit. */
yeefem_status yf_strongest_cell(const yf_plan *plan, const void *mode, double time_step,
                                int64_t *out);

#endif
