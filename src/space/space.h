/* A space as the rest of the library reads it. */
#ifndef YF_SPACE_H
#define YF_SPACE_H

#include "ghost/edges.h"
#include "mesh/ends.h"
#include "mesh/offsets.h"
#include "model/model.h"

#include <yeefem/space.h>

enum {
    YF_EDGE_REDUCED = 1,
    YF_EDGE_PEC = 2,
    YF_EDGE_FLIPPED = 4, /* a periodic image that runs against its master */
    YF_EDGE_LAWS = 8     /* an edge along z, which is always reduced, on which laws act */
};

struct yeefem_space {
    yf_references references;
    yf_arena arena;
    yeefem_model *model; /* a private copy, which never changes */
    yeefem_mesh *mesh;   /* the model's */

    uint8_t *edge_flags; /* periodic images have their master's REDUCED and PEC */
    yf_offset_block *edge_offsets;
    yf_index dof_count;

    /* Periodic walls; all NULL without them. A master is the lowest among its images and is its
       own master. vertex_next links each vertex's images in a ring. An image keeps its place among
       the unknowns and holds its master's field. */
    yf_index *vertex_master;
    yf_index *vertex_next;
    yf_index *edge_master;

    yf_shared_edges *shared_edges; /* NULL for a whole mesh */

    /* See space/adjustment.h. A space has those of its wires, and an operator's own copy of it the
     * rest too. NULL for none. */
    yf_index *adjustment_of; /* for each cell: its place in the list, or YF_NONE */
    yf_index adjustment_count;
    struct yf_adjustment *adjustments;
    const uint8_t *corrected_cells; /* by the dispersion correction, if any is a prism */
    yf_index
        *rim_of; /* for each master vertex: its place among the rims of law/law.h, or YF_NONE */
    struct yf_rim *rims;
};

static inline bool yf_is_reduced(const yeefem_space *space, yf_index edge) {
    return space->edge_flags[edge] & YF_EDGE_REDUCED;
}

/* `edge` may be the number of edges. */
static inline yf_index yf_first_dof(const yeefem_space *space, yf_index edge) {
    return yf_edge_offset(space->edge_offsets, edge);
}

/* Whether laws act on the edge by the trapezoidal rule, for which a plan gives it shares. */
static inline bool yf_needs_shares(const yeefem_space *space, yf_index edge) {
    return (space->edge_flags[edge] & (YF_EDGE_REDUCED | YF_EDGE_LAWS)) != YF_EDGE_REDUCED;
}

/* The unknown that P copies to an edge end. */
static inline yf_index yf_end_dof(const yeefem_space *space, yf_index end) {
    const yf_index edge = yf_end_edge(end);
    return yf_first_dof(space, edge) + (yf_is_reduced(space, edge) ? 0 : yf_end_side(end));
}

static inline yf_index yf_master_vertex(const yeefem_space *space, yf_index vertex) {
    return space->vertex_master ? space->vertex_master[vertex] : vertex;
}

/* `marks` has a byte for each master vertex. */
static inline void yf_mark_corners(const yeefem_space *space, yf_index cell, uint8_t *marks) {
    for (int c = 0; c < yf_cell_shape(space->mesh, cell)->corner_count; c++)
        marks[yf_master_vertex(space, yf_cell_vertices(space->mesh, cell)[c])] = 1;
}

static inline bool yf_has_marked_corner(const yeefem_space *space, yf_index cell,
                                        const uint8_t *marks) {
    for (int c = 0; c < yf_cell_shape(space->mesh, cell)->corner_count; c++)
        if (marks[yf_master_vertex(space, yf_cell_vertices(space->mesh, cell)[c])])
            return true;
    return false;
}

static inline yf_index yf_master_edge(const yeefem_space *space, yf_index edge) {
    return space->edge_master ? space->edge_master[edge] : edge;
}

/* The end that stands for this one across periodic walls. If it is on the other side of its edge,
   the two ends' unknowns have opposite signs. */
static inline yf_index yf_master_end(const yeefem_space *space, yf_index end) {
    if (!space->edge_master)
        return end;
    const int flipped = (space->edge_flags[yf_end_edge(end)] & YF_EDGE_FLIPPED) != 0;
    return yf_end(space->edge_master[yf_end_edge(end)], yf_end_side(end) ^ flipped);
}

/* Fails if a product's input and output share memory. `names` names both. */
yeefem_status yf_check_apart(const char *function, const char *names, int64_t x_length,
                             const double *x, int64_t y_length, const double *y);

static inline const yf_runtime *yf_space_runtime(const yeefem_space *space) {
    return &space->mesh->runtime;
}

#endif
