/* What the kinds of source share. */
#ifndef YF_SOURCE_H
#define YF_SOURCE_H

#include "space/load.h"
#include "stepper/feed.h"
#include "stepper/signature.h"

#include <yeefem/source.h>

/* The time at which the coming step takes its current. */
static inline double yf_current_time(const yeefem_stepper *stepper) {
    return stepper->start_time + ((double)stepper->step_count + 0.5) * stepper->op->time_step;
}

static inline yf_arena yf_source_arena(const yeefem_stepper *stepper) {
    return yf_arena_make(yf_space_runtime(stepper->plan->space));
}

/* The last step of adding a source: makes its feed, and hands the stepper its arena. */
yeefem_status yf_source_attach(yeefem_stepper *stepper, yf_plugin *plugin, const yf_load *load,
                               yf_arena *arena, yf_feed **feed);

/* Gives both ends of each reduced edge their mean. The load has its edges' ends in pairs. */
void yf_make_direct(const yeefem_space *space, const yf_load *load);

#endif
