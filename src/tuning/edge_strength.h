/* The strengths of a span: by how much its core cells' eps and nu must fall across the edge, for
   the scheme to store the exact energy of the static fields of its cross-section. */
#ifndef YF_EDGE_STRENGTH_H
#define YF_EDGE_STRENGTH_H

#include "tuning/patches.h"

/* The step falls with the root of 1 - strength at worst. */
#define YF_MOST_STRENGTH 0.6

/* The share by which eps along the edge grows in the core.

   In a wave whose E lies along the edge, B across the core has less energy than in the static field
   of the same strength: less by lambda = pi / opening times the core's electric energy, as Green's
   formula gives. Scaling nu then takes too little away, and eps makes up for that. */
static inline double yf_growth_along(double opening, double magnetic_strength) {
    return YF_PI / opening * magnetic_strength;
}

typedef struct yf_span_strengths {
    double of[YF_STATIC_FIELDS];
    double clear_radius; /* of its cross-section */
} yf_span_strengths;

/* On all threads. Spans for which `wanted` is false get none. */
yeefem_status yf_find_edge_strengths(const yf_metal *metal, yf_index span_count,
                                     const yf_span *spans, const yf_patches *patches,
                                     const bool *wanted, yf_arena *scratch,
                                     yf_span_strengths *strengths);

#endif
