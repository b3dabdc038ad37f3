/* E along z in 2D is the field on one layer of prisms that does not vary along z. Only the edges
   along z carry it. So a model of that polarisation sees its mesh through a view, in which edge v
   stands upright at vertex v, and a cell's edge k at its corner k. All else is the host's mesh.

   Both ends of such an edge lie at its vertex, and have one value. A shape's tables still describe
   the edges in the plane, which geometry needs; mesh/corner.h tells which edges carry E. */
#ifndef YF_MESH_Z_EDGES_H
#define YF_MESH_Z_EDGES_H

#include "mesh/mesh.h"

/* The view borrows from `plane`, and is one allocation in `arena`; NULL without memory. */
yeefem_mesh *yf_view_with_z_edges(yeefem_mesh *plane, double depth, yf_arena *arena);

/* The mesh that the host has, with its edges in the plane. */
static inline const yeefem_mesh *yf_host_mesh(const yeefem_mesh *mesh) {
    return mesh->plane ? mesh->plane : mesh;
}

/* The axes along which a field can point. The host gives and gets only those components. */
typedef struct yf_components {
    int first, count;
} yf_components;

static inline yf_components yf_field_components(const yeefem_mesh *mesh, bool electric) {
    if (mesh->dimension == 2 && electric == yf_has_z_edges(mesh))
        return (yf_components){2, 1};
    return (yf_components){0, mesh->dimension};
}

/* A bit for each of those axes. */
static inline unsigned yf_field_axes(const yeefem_mesh *mesh, bool electric) {
    const yf_components components = yf_field_components(mesh, electric);
    return ((1U << components.count) - 1) << components.first;
}

/* Reads a position or a direction, and a vector like E, for which the host gave one `length`. */
yeefem_status yf_read_vector_pair(const yeefem_mesh *mesh, int64_t length, const char *first_name,
                                  const double *first, const char *electric_name,
                                  const double *electric, double first_out[3],
                                  double electric_out[3]);

#endif
