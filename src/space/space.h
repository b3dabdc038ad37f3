/* A space as the rest of the library reads it. */
#ifndef YF_SPACE_H
#define YF_SPACE_H

#include "model/model.h"

#include <yeefem/space.h>

enum {
    YF_EDGE_REDUCED = 1,
    YF_EDGE_PEC = 2,
    YF_EDGE_FLIPPED = 4 /* a periodic image that runs against its master */
};

struct yeefem_space {
    yf_references references;
    yf_arena arena;
    yeefem_model *model; /* a private copy, which never changes */
    yeefem_mesh *mesh;   /* the model's */

    uint8_t *edge_flags;    /* periodic images have their master's REDUCED and PEC */
    yf_index *edge_offsets; /* edge_count + 1 */
    yf_index dof_count;

    /* Periodic walls; all NULL without them. A master is the lowest among its images and is its
       own master. vertex_next links each vertex's images in a ring. An image keeps its place among
       the unknowns and holds its master's field. */
    yf_index *vertex_master;
    yf_index *vertex_next;
    yf_index *edge_master;

    /* On a subdomain, else NULL: the rank that computes each edge, the same for all its images. */
    int32_t *edge_ranks;
    struct yf_shared_edges *shared_edges;
};

/* An edge end is an unknown of the full space: 2 * edge at the lower vertex, one more at the
   higher. This is the unknown that P copies to it. */
static inline yf_index yf_end_dof(const yeefem_space *space, yf_index end) {
    const yf_index edge = end / 2;
    return space->edge_offsets[edge] + (space->edge_flags[edge] & YF_EDGE_REDUCED ? 0 : end % 2);
}

static inline yf_index yf_end_count(const yeefem_space *space) {
    return 2 * space->mesh->edge_count;
}

/* From the edge's lower vertex to its higher, in the mesh's coordinates. */
static inline void yf_edge_direction(const yeefem_mesh *mesh, yf_index edge, double out[3]) {
    const yf_index *ends = mesh->edge_vertices + 2 * (size_t)edge;
    yf_subtract(yf_vertex_position(mesh, ends[1]), yf_vertex_position(mesh, ends[0]), out);
}

/* Fails if a product's input and output share memory. `names` names both. */
yeefem_status yf_check_apart(const char *function, const char *names, int64_t x_length,
                             const double *x, int64_t y_length, const double *y);

static inline const yf_runtime *yf_space_runtime(const yeefem_space *space) {
    return &space->mesh->runtime;
}

#endif
