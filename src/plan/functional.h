/* The way from the host's numbers to a plan's vectors, and back.

   A tetrahedron keeps three fluxes, since the curl of E has no divergence. If the host sets a B
   that has some, a quarter of it goes through each facet. That part exerts no force and never
   changes, and the state keeps it as the cell's remainder. */
#ifndef YF_PLAN_FUNCTIONAL_H
#define YF_PLAN_FUNCTIONAL_H

#include "plan/plan.h"

/* A linear function of a field or of a state is a sum of weight * vector[place]. */
typedef struct yf_entry {
    size_t place;
    double weight;
} yf_entry;

static inline double yf_apply_functional(const yf_plan *plan, const void *vector, int64_t count,
                                         const yf_entry *entries) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += entries[i].weight * yf_plan_get(plan, vector, entries[i].place);
    return sum;
}

/* Each of these returns the number of entries. */

/* weight times an end's unknown; no entry on metal. */
static inline int yf_end_functional(const yf_plan *plan, yf_index end, double weight,
                                    yf_entry *out) {
    const yf_index master = yf_master_end(plan->space, end);
    const yf_index share = plan->end_share ? plan->end_share[master] : YF_NONE;
    const yf_index place = share != YF_NONE ? share : plan->edge_place[yf_end_edge(master)];
    if (place == YF_NONE)
        return 0;
    *out = (yf_entry){(size_t)place, weight * (share != YF_NONE ? 2 : 1) *
                                         (yf_end_side(master) != yf_end_side(end) ? -1 : 1)};
    return 1;
}

/* The weighted sum of a cell's fluxes, in the sense of mesh/corner.h: as the state keeps them, and
   those of the curl of a field. */
int yf_flux_functional(const yf_plan *plan, yf_index cell, const double weights[YF_MAX_FACETS],
                       yf_entry out[YF_MAX_FACETS]);
int yf_curl_functional(const yf_plan *plan, yf_index cell, const double weights[YF_MAX_FACETS],
                       yf_entry out[YF_MAX_EDGES]);

/* Where the state has a cell's own numbers: `count` rows from `first`, a row's length apart. They
   are the stencil's fluxes, then its terms' states. A split cell has them by `side`. */
typedef struct yf_stencil_state {
    size_t first;
    int count;
} yf_stencil_state;
yf_stencil_state yf_stencil_state_of(const yf_plan *plan, yf_index cell, int side);

/* Sets a cell's fluxes in a state. Separate cells can be set at once. */
void yf_store_fluxes(const yf_plan *plan, yf_index cell, const double fluxes[YF_MAX_FACETS],
                     void *state);

/* Whole vectors, on all threads: `scale` times the host's unknowns. */
void yf_store_field(const yf_plan *plan, const double *dofs, double scale, void *field);
void yf_fetch_field(const yf_plan *plan, const void *field, double scale, double *dofs);
/* The transpose of yf_fetch_field. */
void yf_store_load(const yf_plan *plan, const double *dofs, double scale, void *load);

#endif
