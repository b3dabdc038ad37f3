/* The poles of a permittivity, for fields that go as exp(s t), and whether they are passive. */
#ifndef YF_POLES_H
#define YF_POLES_H

#include <yeefem/base.h>

#include <stdbool.h>

enum {
    YF_MAX_POLES = 8,
    /* A pole at zero and a real one make one yf_pole. */
    YF_MAX_PAIRS = YF_MAX_POLES + 1,
    YF_PAIR_LENGTH = 4
};

/* The term strength (constant + slope s) / (stiffness + damping s + inertia s^2). Debye has no
   inertia and no slope, and Drude no stiffness. Only the constant and the slope can be negative. */
typedef struct yf_pole {
    double strength, stiffness, damping, inertia;
    double constant, slope;
    double band[2]; /* the frequencies in which the fit that it is part of holds, or zeros */
} yf_pole;

/* Whether it is one of Debye, Drude or Lorentz, with the numerator 1. */
static inline bool yf_pole_is_classical(const yf_pole *pole) {
    return pole->constant == 1 && pole->slope == 0;
}

/* Whether it takes energy at all frequencies without the help of other poles. */
static inline bool yf_pole_is_passive(const yf_pole *pole) {
    return pole->constant >= 0 && pole->slope >= 0 &&
           pole->constant * pole->damping >= pole->slope * pole->stiffness;
}

/* What it adds at zero frequency, or 0 if it conducts or takes away. */
static inline double yf_pole_static_part(const yf_pole *pole) {
    return pole->stiffness > 0 && pole->constant > 0
               ? pole->strength * pole->constant / pole->stiffness
               : 0;
}

/* A relative permittivity. */
typedef struct yf_permittivity {
    double at_infinity;
    int pole_count;
    yf_pole poles[YF_MAX_POLES];
} yf_permittivity;

static inline void yf_set_fitted_band(yf_permittivity *eps, double lowest, double highest) {
    for (int i = 0; i < eps->pole_count; i++) {
        eps->poles[i].band[0] = lowest;
        eps->poles[i].band[1] = highest;
    }
}

struct yeefem_material_fit;
const yf_permittivity *yf_fitted_permittivity(const struct yeefem_material_fit *fit);

/* The term at s = i omega is real - i loss. */
void yf_pole_value(const yf_pole *pole, double omega, double *real, double *loss);
void yf_permittivity_value(const yf_permittivity *eps, double omega, double *real, double *loss);

/* The greatest gain at any frequency: minus the loss, over the sum of the terms' sizes. It is at
   most 0 if the permittivity is passive. `omega` gets its place. */
double yf_greatest_gain(const yf_permittivity *eps, double *omega);

/* From the pole-residue pairs of the public interface. Fails, naming the cause, for a value out of
   range, too many poles or a permittivity that is not passive. */
yeefem_status yf_permittivity_of_pairs(double at_infinity, int64_t pair_count, const double *pairs,
                                       yf_permittivity *out);

#endif
