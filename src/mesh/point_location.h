/* A point as a mean of the fewest vertices. Every cell that has them all holds it. */
#ifndef YF_MESH_POINT_LOCATION_H
#define YF_MESH_POINT_LOCATION_H

#include "mesh/mesh.h"

typedef struct yf_point_location {
    int count;
    yf_index vertices[YF_MAX_CORNERS];
    double blend[YF_MAX_CORNERS];
} yf_point_location;

/* Fails as yf_mesh_locate does. But on a subdomain a point that is not here has no vertices and no
   holders. `owned` is true in one subdomain for a point of the mesh, and that subdomain has all
   holders. */
yeefem_status yf_locate_point(const yeefem_mesh *mesh, const double point[3],
                              yf_point_location *out, bool *owned);

/* The failure for a point that no subdomain owns. */
yeefem_status yf_point_outside(const yeefem_mesh *mesh, const double point[3]);

/* The next cell that holds the point, and the reference coordinates there; or YF_NONE. `cursor`
   starts at 0. */
yf_index yf_next_holder(const yeefem_mesh *mesh, const yf_point_location *point, int64_t *cursor,
                        double reference[3]);

int yf_holder_count(const yeefem_mesh *mesh, const yf_point_location *point);

#endif
