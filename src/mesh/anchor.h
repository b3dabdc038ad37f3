/* A point as a mean of the fewest vertices. Every cell that has them all holds it. */
#ifndef YF_ANCHOR_H
#define YF_ANCHOR_H

#include "mesh/mesh.h"

typedef struct yf_anchor {
    int count;
    yf_index vertices[YF_MAX_CORNERS];
    double blend[YF_MAX_CORNERS];
} yf_anchor;

/* Fails as yf_mesh_locate does. */
yeefem_status yf_anchor_point(const yeefem_mesh *mesh, const double point[3], yf_anchor *out);

/* The next cell that holds the point, and the reference coordinates there; or YF_NONE. `cursor`
   starts at 0. */
yf_index yf_next_holder(const yeefem_mesh *mesh, const yf_anchor *point, int64_t *cursor,
                        double reference[3]);

int yf_holder_count(const yeefem_mesh *mesh, const yf_anchor *point);

#endif
