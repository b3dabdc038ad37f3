/* A facet's own vertices and edges, which the mesh keeps only through its cells. */
#ifndef YF_FACET_H
#define YF_FACET_H

#include "mesh/subdomain.h"

/* Edge i joins vertex i to the next. In 2D there are two vertices, and one edge or the two
   along z. */
typedef struct yf_facet_outline {
    int vertex_count, edge_count;
    yf_index vertices[YF_MAX_FACET_CORNERS];
    yf_index edges[YF_MAX_FACET_CORNERS];
} yf_facet_outline;

yf_facet_outline yf_outline_of(const yeefem_mesh *mesh, yf_index facet);

static inline bool yf_facet_has_edge(const yeefem_mesh *mesh, yf_index facet, yf_index edge) {
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    for (int k = 0; k < outline.edge_count; k++)
        if (outline.edges[k] == edge)
            return true;
    return false;
}

/* In the mesh's coordinates, and in 2D a length. `normal` gets a unit vector of either sign. */
double yf_facet_area(const yeefem_mesh *mesh, yf_index facet, double normal[3]);

/* For messages: "facet 12 at (0, 0.5)". */
typedef struct yf_facet_text {
    char text[112];
} yf_facet_text;

yf_facet_text yf_facet_place(const yeefem_mesh *mesh, yf_index facet);
yf_facet_text yf_facet_text_at(int dimension, yf_index facet, const double centre[3]);

#endif
