#include "plan/functional.h"

#include "plan/stencil.h"

int yf_curl_functional(const yf_plan *plan, yf_index cell, const double weights[YF_MAX_FACETS],
                       yf_entry out[YF_MAX_EDGES]) {
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    double own[YF_MAX_FACETS] = {0};
    yf_stencil_weights(&stencil, weights, own);
    const yf_stencil_shape *shape = &yf_stencil_shapes[stencil.kind];
    int count = 0;
    for (int k = 0; k < shape->edge_count; k++) {
        double weight = 0;
        for (int f = 0; f < shape->flux_count; f++)
            weight += own[f] * shape->curl[f][k];
        const yf_edge_places places = plan->backend->edge_places(plan, stencil.edges[k]);
        if (weight != 0 && places.mean != YF_NONE)
            out[count++] =
                (yf_entry){(size_t)places.mean,
                           (stencil.flips >> k & 1) != places.reversed ? -weight : weight};
    }
    return count;
}
