/* A port's mode as a function of the frequency. */
#ifndef YF_PORT_DISPERSION_H
#define YF_PORT_DISPERSION_H

#include "model/model.h"

typedef struct yf_mode_values {
    double impedance;
    double index; /* 0 for a lumped port */
    /* What the port reads of the mode's voltage and current, since it keeps one profile. */
    double voltage_gain, current_gain;
} yf_mode_values;

/* Collective. At some ascending frequencies; fails unless the mode propagates at all of them. */
yeefem_status yf_port_dispersion(const yeefem_model *model, int32_t port, int64_t count,
                                 const double *frequencies, yf_mode_values *out);

#endif
