/* Which rank computes each edge, and which others keep a copy. A whole mesh has NULL for this, and
   the calls then do the plain thing.

   The copies of E are current whenever a plug-in or a getter runs. B, and the memory of material
   laws, are computed on every rank that has the cell or vertex: B is right in all ghosts, and what
   belongs to a vertex is right at the vertices of own cells. A source acts alike in own cells and
   in ghosts. */
#ifndef YF_GHOST_EDGES_H
#define YF_GHOST_EDGES_H

#include "mesh/offsets.h"
#include "mesh/subdomain.h"

/* The order in which a step solves the vertices. The early ones are at edges that are sent, so that
   the messages travel while the late ones are solved. An idle vertex is never solved, since all its
   edges are received. */
typedef enum { YF_STAGE_EARLY, YF_STAGE_LATE, YF_STAGE_IDLE, YF_STAGE_COUNT } yf_stage;

typedef struct yf_shared_edges {
    const yeefem_mesh *mesh;
    const yf_index *vertex_master, *edge_master; /* as in space/space.h */
    /* For each edge, the lowest rank among the cells of it and its periodic images. That rank has
       all those images, and so the same master as the whole mesh. */
    int32_t *owners;
    /* By yeefem_share_direction. Rank r has the edges from starts[r] up to starts[r + 1], in the
       order in which it lists them too. Each periodic image travels for itself. */
    int64_t counts[2], *starts[2];
    yf_index *edges[2];
    uint8_t *vertex_stages; /* a yf_stage for each master */
} yf_shared_edges;

/* Collective. Finds the owners, and gives each copy of an edge the `flags` of its owner's master,
   since an edge of the last layer lacks some of its cells here. */
yeefem_status yf_share_edges(const yeefem_mesh *mesh, const yf_index *vertex_master,
                             const yf_index *edge_master, uint8_t *flags, yf_arena *arena,
                             yf_shared_edges **out);

static inline bool yf_owns_edge(const yf_shared_edges *shared, yf_index edge) {
    return !shared || shared->owners[edge] == yf_part_number(shared->mesh->comm);
}

/* True on one rank for a vertex and its images, which `vertex_next` links in a ring. */
bool yf_owns_vertex(const yeefem_mesh *mesh, const yf_index *vertex_next, yf_index vertex);

/* Counts the unknowns that go one way
   between this rank and the ranks from `first` up to `end`, and lists them if there is a list. */
int64_t yf_list_shared(const yf_shared_edges *shared, const yf_offset_block *offsets, int32_t first,
                       int32_t end, yeefem_share_direction way, int64_t *unknowns);

/* Collective. Each value of a vector of E becomes its owner's. */
yeefem_status yf_share_unknowns(const yf_shared_edges *shared, const yf_offset_block *offsets,
                                double *dofs);

/* Messages that carry the shared edges again and again. Each way, edge i of the list has the bytes
   of its buffer from offsets[i] up to offsets[i + 1]. */
struct yf_messages;
yeefem_status yf_edge_messages_create(const yf_shared_edges *shared, int64_t *const offsets[2],
                                      void *const buffers[2], yf_arena *arena,
                                      struct yf_messages **out);
/* Collective, without an agreement. */
void yf_begin_edge_exchange(const yf_shared_edges *shared, const struct yf_messages *messages);
void yf_end_edge_exchange(const yf_shared_edges *shared);

#endif
