/* E and its curl as sparse functionals of a plan's vectors. Each call returns its entries' number.

   A simplex keeps all its facets' fluxes but one, since the curl of E has no divergence. If the
   host sets a B that has some, an equal part of it goes through each facet. That part exerts no
   force and never changes, and the state keeps it as the cell's remainder. */
#ifndef YF_PLAN_FUNCTIONAL_H
#define YF_PLAN_FUNCTIONAL_H

#include "plan/backend.h"

static inline double yf_apply_functional(const yf_plan *plan, const void *vector, int64_t count,
                                         const yf_entry *entries) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += entries[i].weight * yf_plan_get(plan, vector, entries[i].place);
    return sum;
}

/* weight times the unknown of an end, from the places of its master's edge; no entry on metal. */
static inline int yf_end_entry(yf_edge_places places, yf_index master, yf_index end, double weight,
                               yf_entry *out) {
    const yf_index share = places.along_z ? YF_NONE : places.shares[yf_end_side(master)];
    const yf_index place = share != YF_NONE ? share : places.mean;
    if (place == YF_NONE)
        return 0;
    *out = (yf_entry){(size_t)place,
                      weight * (share != YF_NONE ? 2 : 1) *
                          ((yf_end_side(master) != yf_end_side(end)) != places.reversed ? -1 : 1)};
    return 1;
}

static inline int yf_end_functional(const yf_plan *plan, yf_index end, double weight,
                                    yf_entry *out) {
    const yf_index master = yf_master_end(plan->space, end);
    return yf_end_entry(plan->backend->edge_places(plan, yf_end_edge(master)), master, end, weight,
                        out);
}

/* The weighted sum of a cell's fluxes of the curl of a field, in the sense of mesh/corner.h. */
int yf_curl_functional(const yf_plan *plan, yf_index cell, const double weights[YF_MAX_FACETS],
                       yf_entry out[YF_MAX_EDGES]);

#endif
