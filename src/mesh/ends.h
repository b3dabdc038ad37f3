/* Edge ends, the unknowns of the full space. Side 0 of an edge is the end at its lower vertex, and
   side 1 the end at its higher one. Only this file knows how the ends are numbered. */
#ifndef YF_MESH_ENDS_H
#define YF_MESH_ENDS_H

#include "mesh/mesh.h"

static inline yf_index yf_end_count(const yeefem_mesh *mesh) {
    return 2 * mesh->edge_count;
}

/* The length of a host's vector of the full space, and the end that each entry stands for. An edge
   along z has one entry for both its ends. */
static inline yf_index yf_full_count(const yeefem_mesh *mesh) {
    return yf_has_z_edges(mesh) ? mesh->edge_count : yf_end_count(mesh);
}

static inline yf_index yf_full_end(const yeefem_mesh *mesh, yf_index entry) {
    return yf_has_z_edges(mesh) ? 2 * entry : entry;
}

static inline yf_index yf_full_entry(const yeefem_mesh *mesh, yf_index end) {
    return yf_has_z_edges(mesh) ? end >> 1 : end;
}

#define YF_FULL_LAYOUT "two for each edge, or with E along z one for each vertex"

/* Whether an end has a row in its vertex's block. The lower end of an edge along z has one for
 * both.
 */
static inline bool yf_end_has_row(const yeefem_mesh *mesh, yf_index end) {
    return !yf_has_z_edges(mesh) || !(end & 1);
}

static inline yf_index yf_end(yf_index edge, int side) {
    return 2 * edge + side;
}

static inline yf_index yf_end_edge(yf_index end) {
    return end >> 1;
}

static inline int yf_end_side(yf_index end) {
    return end & 1;
}

static inline yf_index yf_other_end(yf_index end) {
    return end ^ 1;
}

static inline yf_index yf_end_vertex(const yeefem_mesh *mesh, yf_index end) {
    return yf_edge_vertices(mesh, yf_end_edge(end))[yf_end_side(end)];
}

/* The end of an edge at one of its two vertices. */
static inline yf_index yf_end_at(const yeefem_mesh *mesh, yf_index edge, yf_index vertex) {
    return yf_end(edge, yf_edge_vertices(mesh, edge)[0] != vertex);
}

#endif
