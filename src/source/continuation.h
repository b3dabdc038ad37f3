/* Sources that run from the inside of the mesh into the PML, as a sheet that launches a plane wave
   does. Such a source stands for one that goes on for ever, which takes two things.

   The layer stretches its current like any other: J along an axis is multiplied by the stretches of
   the other two, which gives J (1 + first / (s + shift) + second / (s + shift)^2).

   And the layer must carry the source's wave, which runs along it. The usual layer damps such waves
   to be safe (model/pml_profile.c). Most sides do not need that, so the stepper changes to a plan
   in which those have the full gain. Its state has the same layout. */
#ifndef YF_SOURCE_CONTINUATION_H
#define YF_SOURCE_CONTINUATION_H

#include "space/load.h"
#include "stepper/stepper.h"

enum { YF_STRETCH_ORDERS = 2 };

typedef struct yf_continuation {
    unsigned sides; /* a bit for each side of the PML that the source runs into */
    /* The stepper's new plan, or NULL if it keeps the one it has. */
    yf_plan *plan;
    yf_workspace *workspace;
} yf_continuation;

/* Collective. Sets out->sides. With `weighed`, ends at which the load is weak do not count. */
yeefem_status yf_find_continuation(const yeefem_space *space, const yf_load *load, bool weighed,
                                   yf_continuation *out);

/* Collective. Fills in the rest, in the source's arena. */
yeefem_status yf_prepare_continuation(const yeefem_stepper *stepper, yf_arena *arena,
                                      yf_continuation *continuation);

/* Once the source is attached. `stretched` says whether its current is as the layer needs it. */
void yf_commit_continuation(yeefem_stepper *stepper, const yf_continuation *continuation,
                            bool stretched);

/* A host's field, times `first` for the order 0 and `second` for the order 1. */
typedef struct yf_stretched_field {
    const yeefem_model *model;
    int order;
    yeefem_field_function field;
    void *user;
} yf_stretched_field;

/* The yeefem_field_function of that. */
int32_t yf_evaluate_stretched(void *stretched, double time, int64_t count, const double *points,
                              double *values);

#endif
