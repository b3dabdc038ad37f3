/* Loops over a mesh that the host numbered at random wait on memory, unless they ask ahead. */
#ifndef YF_PREFETCH_H
#define YF_PREFETCH_H

#include "mesh/mesh.h"

enum { YF_LOOK_AHEAD = 16 };

#ifdef __GNUC__
#define YF_PREFETCH(address) __builtin_prefetch(address)
/* Else GCC finds that a call has no effect, and drops it. */
#define YF_KEPT_INLINE inline __attribute__((always_inline))
#else
#define YF_PREFETCH(address) (void)(address)
#define YF_KEPT_INLINE inline
#endif

/* Asks for a cell's shape, vertices, edges and tags. */
static YF_KEPT_INLINE void yf_prefetch_cell(const yeefem_mesh *mesh, yf_index cell) {
    if (yf_is_extruded(mesh))
        return;
    const yf_index *edges = mesh->cell_edges + (size_t)cell * mesh->edge_stride;
    if (!mesh->only_shape)
        YF_PREFETCH(mesh->cell_types + cell);
    YF_PREFETCH(mesh->cell_vertices + (size_t)cell * mesh->corner_stride);
    YF_PREFETCH(edges);
    YF_PREFETCH(edges + mesh->edge_stride - 1);
    if (!mesh->cell_tags.is_uniform)
        YF_PREFETCH((const uint8_t *)mesh->cell_tags.groups + cell);
}

/* Asks for the list of a vertex's cells. */
static YF_KEPT_INLINE void yf_prefetch_cells_at(const yeefem_mesh *mesh, yf_index vertex) {
    if (yf_is_extruded(mesh))
        return;
    const yf_index *cells = mesh->vertex_cells + mesh->vertex_cell_start[vertex];
    YF_PREFETCH(cells);
    YF_PREFETCH(cells + 12);
}

/* For a loop that is at `cell`: asks for the entries of a table by vertex, of `size` bytes each,
   at the corners of a later cell. */
static YF_KEPT_INLINE void yf_prefetch_at_corners(const yeefem_mesh *mesh, yf_index cell,
                                                  const void *table, size_t size) {
    const yf_index later = cell + YF_LOOK_AHEAD;
    if (later >= mesh->cell_count || yf_is_extruded(mesh))
        return;
    for (int c = 0; c < yf_cell_shape(mesh, later)->corner_count; c++)
        YF_PREFETCH((const char *)table + yf_cell_vertices(mesh, later)[c] * size);
}

static YF_KEPT_INLINE void yf_prefetch_corners(const yeefem_mesh *mesh, yf_index cell) {
    for (int c = 0; !yf_is_extruded(mesh) && c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const double *point = mesh->coordinates + 3 * (size_t)yf_cell_vertices(mesh, cell)[c];
        YF_PREFETCH(point);
        YF_PREFETCH(point + 2);
    }
}

#endif
