/* One rank's share of a mesh, as the rest of the library reads it. Every question here has its
   plain answer for a whole mesh, which has no subdomain and owns all of itself.

   The rank's own cells come first. Two layers of ghost cells follow: those that share a vertex, or
   a periodic image of one, with an own cell, and then with one of those. So an own cell's vertices
   have all their cells here, and so have those of the first layer. Vertices are in the order of
   their global numbers, so that an edge points the same way on all ranks. A facet's normal need
   not: it points out of the lower cell by the local numbers.

   Any count may be 0. A tag that only other ranks have selects nothing. */
#ifndef YF_SUBDOMAIN_H
#define YF_SUBDOMAIN_H

#include "mesh/mesh.h"

enum { YF_GHOST_LAYERS = 2, YF_MAX_TRANSLATIONS = 8 };

typedef struct yf_subdomain {
    struct yf_ranks *ranks;
    int32_t rank, rank_count;

    yf_index own_cell_count;
    int32_t *cell_ranks;
    uint8_t *cell_layers;    /* 0 for an own cell */
    int64_t *cell_numbers;   /* global, from 0 without gaps; ascending among the own cells */
    int64_t *vertex_numbers; /* global, ascending */
    bool *cut_facets;        /* those whose second cell is only on other ranks */

    /* Of the whole mesh. */
    int64_t total_cell_count;
    double lower[3], upper[3];
    double shortest_edge, longest_edge;
    int32_t translation_count; /* across which the ghosts were gathered */
    double translations[YF_MAX_TRANSLATIONS][3];
} yf_subdomain;

/* Releases the transport. NULL is allowed. */
void yf_subdomain_release(const yf_subdomain *part);

static inline int32_t yf_rank(const yeefem_mesh *mesh) {
    return mesh->subdomain ? mesh->subdomain->rank : 0;
}

static inline int32_t yf_rank_count(const yeefem_mesh *mesh) {
    return mesh->subdomain ? mesh->subdomain->rank_count : 1;
}

static inline yf_index yf_own_cell_count(const yeefem_mesh *mesh) {
    return mesh->subdomain ? mesh->subdomain->own_cell_count : mesh->cell_count;
}

static inline bool yf_owns_cell(const yeefem_mesh *mesh, yf_index cell) {
    return cell < yf_own_cell_count(mesh);
}

static inline int yf_cell_layer(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->subdomain ? mesh->subdomain->cell_layers[cell] : 0;
}

/* In a mesh that was split, the cell's number there. Else the ranks' cells count on in turn. */
static inline int64_t yf_global_cell(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->subdomain ? mesh->subdomain->cell_numbers[cell] : cell;
}

static inline int64_t yf_global_vertex(const yeefem_mesh *mesh, yf_index vertex) {
    return mesh->subdomain ? mesh->subdomain->vertex_numbers[vertex] : vertex;
}

/* A cut facet has one cell here, in the last layer, but is no wall. */
static inline bool yf_is_cut(const yeefem_mesh *mesh, yf_index facet) {
    return mesh->subdomain && mesh->subdomain->cut_facets[facet];
}

static inline bool yf_is_outer(const yeefem_mesh *mesh, yf_index facet) {
    return mesh->facet_cells[2 * (size_t)facet + 1] == YF_NONE && !yf_is_cut(mesh, facet);
}

/* The cell that the facet's normal points out of in the whole mesh. */
static inline yf_index yf_first_cell(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index *cells = mesh->facet_cells + 2 * (size_t)facet;
    return cells[cells[1] != YF_NONE &&
                 yf_global_cell(mesh, cells[1]) < yf_global_cell(mesh, cells[0])];
}

/* True on one rank for each facet. */
static inline bool yf_owns_facet(const yeefem_mesh *mesh, yf_index facet) {
    return yf_owns_cell(mesh, yf_first_cell(mesh, facet));
}

/* YEEFEM_ERROR_UNSUPPORTED on a subdomain. `what` names the feature, as in "refinement". */
yeefem_status yf_refuse_subdomain(const yeefem_mesh *mesh, const char *what);

/* Collective. As yf_mesh_locate, but fails only if no rank has the point. `cell` is YF_NONE where
   neither an own cell nor a ghost holds it. `owned` is true on one rank, whose own cell is the one
   that the whole mesh would give. */
yeefem_status yf_locate_on_ranks(const yeefem_mesh *mesh, const double point[3], yf_index *cell,
                                 double reference[3], bool *owned);

#endif
