/* One pass over a plan: the unit of work of which a step, a product and the energy are made. */
#ifndef YF_PLAN_SWEEP_H
#define YF_PLAN_SWEEP_H

#include "base/bounds.h"

#include <stdbool.h>

/* Loads on single slots, ascending, added to what the vertex blocks are solved for. A value on a
   diagonal slot is added to the edge itself. */
typedef struct yf_slot_loads {
    yf_index count;
    const yf_index *slots;
    const double *values;
} yf_slot_loads;

/* A sweep has two halves, and either may be left out. */
typedef struct yf_sweep {
    /* With a state: fluxes += curl_factor curl field, then load = curl^T nu fluxes.
       Without:      load = curl_factor K field.
       Also load += loss_factor L field, where L is explicit. */
    void *field; /* NULL: the load is given. Its copies of edges are overwritten. */
    double curl_factor;
    double loss_factor;

    void *load; /* with both halves, only room to work in */

    /* With a state: result += W (load + slot loads - the terms' currents).
       Without:      result = W (load + slot loads). */
    void *result; /* NULL: the load is the result */
    const yf_slot_loads *slot_loads;
    /* NULL, or gets the same load with each unknown's part in one place. A long recurrence on loads
       needs that, for parts that cancel would grow unseen. */
    void *collected;

    void *state;
    bool hold_filters; /* the cells' terms stay as they are */

    /* The backend sets these: its room for the loss pass and for the dispersion correction, and
       that correction's weight. */
    void *loss, *plain;
    double theta;
    const void *phases; /* and its table of Bloch phases */
} yf_sweep;

#endif
