/* Whether facets or edges span a length without a gap. */
#ifndef YF_MODEL_SPAN_H
#define YF_MODEL_SPAN_H

#include "mesh/mesh.h"

#include <math.h>

typedef struct yf_extent {
    double low, high;
} yf_extent;

/* Collective. Moves `reach` up through each extent that begins at most `slack` above it. */
static inline yeefem_status yf_find_reach(const yeefem_mesh *mesh, yf_index count,
                                          const yf_extent *extents, double slack, double *reach) {
    for (double last = -INFINITY; last < *reach;) {
        last = *reach;
        for (yf_index i = 0; i < count; i++)
            if (extents[i].low <= *reach + slack)
                *reach = fmax(*reach, extents[i].high);
        YF_TRY(yf_max(mesh->comm, 1, reach));
    }
    return YEEFEM_OK;
}

#endif
