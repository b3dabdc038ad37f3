/* A subdomain, one process's share of a mesh, as the rest of the library reads it. Every question
   here has its plain answer for a whole mesh, which has no subdomain and owns all of itself.

   Its own cells come first. Two layers of ghost cells follow: those that share a vertex, or
   a periodic image of one, with an own cell, and then with one of those. So an own cell's vertices
   have all their cells here, and so have those of the first layer. Vertices are in the order of
   their global numbers, so that an edge points the same way in all subdomains. A facet's normal
   need not: it points out of the lower cell by the local numbers.

   Any count may be 0. A tag that only other subdomains have selects nothing. */
#ifndef YF_MESH_SUBDOMAIN_H
#define YF_MESH_SUBDOMAIN_H

#include "mesh/geometry.h"
#include "mesh/sort.h"

enum { YF_GHOST_LAYERS = 2, YF_MAX_TRANSLATIONS = 8 };

typedef struct yf_subdomain {

    yf_index own_cell_count;
    int32_t *cell_owners;    /* the number of the subdomain whose own cell it is */
    uint8_t *cell_layers;    /* 0 for an own cell */
    int64_t *cell_numbers;   /* global, from 0 without gaps; ascending among the own cells */
    int64_t *vertex_numbers; /* global, ascending */
    bool *cut_facets;        /* those whose second cell is only in other subdomains */

    /* Of the whole mesh. */

    yf_edge_lengths edge_lengths;
    int32_t translation_count; /* across which the ghosts were gathered */
    double translations[YF_MAX_TRANSLATIONS][3];
} yf_subdomain;

static inline yf_index yf_own_cell_count(const yeefem_mesh *mesh) {
    return mesh->subdomain ? mesh->subdomain->own_cell_count : mesh->cell_count;
}

static inline bool yf_owns_cell(const yeefem_mesh *mesh, yf_index cell) {
    return cell < yf_own_cell_count(mesh);
}

static inline int yf_cell_layer(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->subdomain ? mesh->subdomain->cell_layers[cell] : 0;
}

/* In a mesh that was split, the cell's number there. Else the subdomains' cells count on in turn.
 */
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
    return yf_facet_cell(mesh, facet, 1) == YF_NONE && !yf_is_cut(mesh, facet);
}

/* The cell that the facet's normal points out of in the whole mesh. */
static inline yf_index yf_first_cell(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index *cells = yf_facet_cells(mesh, facet);
    return cells[cells[1] != YF_NONE &&
                 yf_global_cell(mesh, cells[1]) < yf_global_cell(mesh, cells[0])];
}

/* The vertex with this global number, or YF_NONE. */
static inline yf_index yf_local_vertex(const yeefem_mesh *mesh, int64_t number) {
    const int64_t *numbers = mesh->subdomain->vertex_numbers;
    const int64_t place = yf_find_number(mesh->vertex_count, numbers, number);
    return place < mesh->vertex_count && numbers[place] == number ? (yf_index)place : YF_NONE;
}

/* Whether the ghosts are gathered across this translation, in either direction. */
static inline bool yf_has_translation(const yf_subdomain *part, const double translation[3],
                                      double tolerance) {
    const double reverse[3] = {-translation[0], -translation[1], -translation[2]};
    for (int32_t i = 0; i < part->translation_count; i++)
        if (yf_distance(part->translations[i], translation) <= tolerance ||
            yf_distance(part->translations[i], reverse) <= tolerance)
            return true;
    return false;
}

/* True in one subdomain for each facet. */
static inline bool yf_owns_facet(const yeefem_mesh *mesh, yf_index facet) {
    return yf_owns_cell(mesh, yf_first_cell(mesh, facet));
}

#endif
