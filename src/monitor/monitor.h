/* A monitor as the rest of the library reads it. A kind of monitor is a function that writes the
   rows of its readout; the record and the spectrum then serve any kind. */
#ifndef YF_MONITOR_H
#define YF_MONITOR_H

#include "monitor/readout.h"
#include "monitor/surface.h"
#include "monitor/transform.h"
#include "stepper/state_layout.h"

#include <yeefem/monitor.h>

/* What a record and a spectrum start with: they are plug-ins that take samples. Each lies in its
   own arena. */
typedef struct yf_sampler {
    yf_plugin plugin;
    yf_arena arena;
    const yeefem_monitor *monitor;
    int64_t interval;
} yf_sampler;

struct yeefem_monitor {
    yf_arena arena;
    yeefem_stepper *stepper;
    yf_fingerprint fingerprint;
    yf_readout readout;
    /* For a flux, whose one value is a sum of products of rows. Otherwise NULL, and the values are
       the rows. */
    yf_flux_surface *surface;
    yf_mirrors mirrors;       /* for its far fields */
    yf_end_list surface_ends; /* in the stepper's list */
    /* For a probe on a tag, whose values are those of the subdomain: its cells or facets, with
       `width` values each. Otherwise `items` is NULL, and the subdomain has one term of each value.
     */
    yf_item_kind item_kind;
    yf_index item_count, *items;
    int width;
    yf_sampler *record, *spectrum; /* or NULL */
};

/* Sets the fingerprint, and writes the rows. What is in `scratch` goes afterwards. */
typedef yeefem_status (*yf_monitor_kind)(yeefem_monitor *monitor, const void *settings,
                                         yf_row_writer *writer, yf_arena *scratch);

yeefem_status yf_monitor_create(yeefem_stepper *stepper, yf_monitor_kind kind, const void *settings,
                                yeefem_monitor **out);

static inline const yf_runtime *yf_monitor_runtime(const yeefem_monitor *monitor) {
    return yf_space_runtime(monitor->stepper->plan->space);
}

static inline const yeefem_mesh *yf_monitor_mesh(const yeefem_monitor *monitor) {
    return yf_stepper_mesh(monitor->stepper);
}

static inline int yf_values_per_row(const yeefem_monitor *monitor) {
    return monitor->readout.part == YEEFEM_BOTH_PARTS ? 2 : 1;
}

/* Collective. Adds up the subdomains' terms. */
yeefem_status yf_monitor_sum(const yeefem_monitor *monitor, int64_t count, double *values);

/* The values, or this subdomain's terms of them, at the stepper's time. */
void yf_monitor_read(const yeefem_monitor *monitor, double *values);

/* Puts `sampler`, which may be NULL, in the place of the one that is there. */
void yf_monitor_replace(yeefem_monitor *monitor, yf_sampler **place, yf_sampler *sampler);

/* Likewise, to end a collective call that has made `sampler` if `status` is YEEFEM_OK. If a
   subdomain has failed, the sampler is freed instead. */
yeefem_status yf_monitor_start(yeefem_monitor *monitor, yf_sampler **place, yf_sampler *sampler,
                               yeefem_status status);

/* One frequency of a monitor's transforms. */
typedef struct yf_spectral_line {
    const yf_readout *readout;
    const yf_transform *transform;
    int64_t index;
    double frequency;
    yf_complex delay; /* gives the transforms of B their own time */
    double rate;      /* the scheme's d/dt is i times this */
} yf_spectral_line;

yeefem_status yf_monitor_line(const yeefem_monitor *monitor, int64_t index, yf_spectral_line *out);

/* The transform of a row: of its part of the fields, or of the complex ones. */
yf_complex yf_line_row(const yf_spectral_line *line, int64_t row);

#endif
