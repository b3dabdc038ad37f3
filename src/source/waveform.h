/* A waveform as sources read it. They keep a copy. */
#ifndef YF_WAVEFORM_H
#define YF_WAVEFORM_H

#include "base/arena.h"
#include "base/fingerprint.h"

#include <yeefem/waveform.h>

/* Checkpoints hold these numbers. */
typedef enum {
    YF_GAUSSIAN,
    YF_MODULATED_GAUSSIAN,
    YF_RICKER,
    YF_RAMPED_SINE,
    YF_HOST_WAVEFORM
} yf_waveform_kind;

struct yeefem_waveform {
    yf_arena arena; /* of the handle; a copy has no use for it */
    yf_waveform_kind kind;
    double start, end;
    double frequency;
    double width; /* of a pulse's envelope exp(-(t / width)^2), or of the ramp */
    yeefem_time_function function;
    void *user;
};

/* Fails if the steps would skip over a waveform. A host's is taken on trust. */
yeefem_status yf_check_resolved(const yeefem_waveform *waveform, double time_step);

/* Only a host's waveform can fail. */
yeefem_status yf_waveform_value(const yeefem_waveform *waveform, double time, double *value);

yf_fingerprint yf_fingerprint_waveform(yf_fingerprint fingerprint, const yeefem_waveform *waveform);

#endif
