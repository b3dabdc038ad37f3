/* What the kinds of source share. */
#ifndef YF_SOURCE_H
#define YF_SOURCE_H

#include "source/waveform.h"
#include "space/load.h"
#include "stepper/injection.h"

#include <yeefem/source.h>

/* The time at which the coming step takes its current. */
static inline double yf_current_time(const yeefem_stepper *stepper) {
    return stepper->start_time + ((double)stepper->step_count + 0.5) * stepper->op->time_step;
}

/* A source with the rate 0 is a current. Any other changes its current by rate * sample * dt; its
   first step takes the current from zero to the step's middle. */
static inline double yf_sample_time(const yeefem_stepper *stepper, double rate) {
    return rate == 0 ? yf_current_time(stepper) : yeefem_stepper_time(stepper);
}

static inline double yf_sample_weight(const yeefem_stepper *stepper, double rate, bool started) {
    return rate == 0 ? 1 : rate * stepper->op->time_step * (started ? 1 : 0.5);
}

/* Fails while the sources are giving their currents. `what` follows "cannot" in the message. */
yeefem_status yf_check_between_steps(const yeefem_stepper *stepper, const char *what);

/* The last step of adding a source: makes its injection, and hands the stepper its arena.
   Collective. Without a `load` there is no injection. */
yeefem_status yf_source_attach(yeefem_stepper *stepper, yf_plugin *plugin, const yf_load *load,
                               yf_arena *arena, yf_injection **injection);

/* Likewise for `load` times a waveform. The load's values lie in the arena. */
yeefem_status yf_attach_shaped(yeefem_stepper *stepper, const yf_load *load,
                               const yeefem_waveform *waveform, double rate,
                               yf_fingerprint fingerprint, yf_arena *arena);

/* Likewise for the complex load `load` + i `imaginary_values`, which are NULL for real fields. */
yeefem_status yf_attach_complex(yeefem_stepper *stepper, const yf_load *load,
                                const double *imaginary_values, const yeefem_waveform *waveform,
                                yf_fingerprint fingerprint, yf_arena *arena);

/* Likewise for one that runs into the PML. `stretched` has the two further loads of
   source/continuation.h. */
yeefem_status yf_attach_stretched(yeefem_stepper *stepper, const yf_load *load,
                                  const yf_load *stretched, const yeefem_waveform *waveform,
                                  double rate, yf_fingerprint fingerprint, yf_arena *arena);

bool yf_is_shaped(const yf_plugin *plugin);

/* The greatest current that such a source puts on an end, in one step with a waveform of 1. */
double yf_greatest_load(const yf_plugin *plugin, const yeefem_stepper *stepper);

/* The load of a plane wave, on all edges of its layer's cells; NULL for another plug-in. */
const yf_load *yf_plane_wave_load(const yf_plugin *plugin);

yeefem_status yf_check_end_time(double end_time);

/* Gives both ends of each reduced edge their mean. The load has its edges' ends in pairs. */
void yf_make_direct(const yeefem_space *space, const yf_load *load);

#endif
