/* The largest eigenvalue of W (curl_factor K + loss_factor L), by Lanczos's method on the kernels.
   The estimate comes from below. If the spectrum reaches 100 times as far below zero, the method
   cannot be trusted to find its top, and the estimate is a hundredth of that depth instead. */
#ifndef YF_ENGINE_LANCZOS_H
#define YF_ENGINE_LANCZOS_H

#include "engine/engine.h"

typedef struct yf_lanczos {
    yf_engine engine;

    void *field, *load, *previous;
    double curl_factor, loss_factor;
    double gain; /* on both factors, during a run */
    /* It may stop as soon as a higher eigenvalue is ruled out. The bounds of local time stepping do
       not allow that: they enter the scheme unrounded, and must stay those of release 1.0.0. */
    bool may_stop_early;
    /* NULL, or turns W r into the product with a modified W. */
    void (*modify)(const void *user, void *field);
    const void *user;
} yf_lanczos;

yeefem_status yf_lanczos_init(const yf_plan *plan, yf_arena *arena, yf_lanczos *out);

/* `mode` is NULL, or a zeroed vector that gets the eigenvector, at twice the cost. The result is
   NaN if the products overflow. */
double yf_lanczos_run(yf_lanczos *lanczos, void *mode);

#endif
