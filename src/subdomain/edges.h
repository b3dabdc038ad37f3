/* Which rank computes each edge of a space, and which others keep a copy.

   The copies of E are current whenever a plug-in or a getter runs. B, and the memory of material
   laws, are computed on every rank that has the cell or vertex: B is right in all ghosts, and what
   belongs to a vertex is right at the vertices of own cells. A source acts alike in own
   cells and in ghosts. */
#ifndef YF_SUBDOMAIN_EDGES_H
#define YF_SUBDOMAIN_EDGES_H

#include "space/space.h"
#include "subdomain/subdomain.h"

/* By yeefem_share_direction. Rank r has the edges from starts[r] up to starts[r + 1], in the order
   in which it lists them too. Each periodic image travels for itself. */
typedef struct yf_shared_edges {
    int64_t *starts[2];
    yf_index *edges[2];
    uint8_t *vertex_stages; /* of the masters: early at a sent edge, idle outside the own cells */
} yf_shared_edges;

/* True on one rank for each edge and its periodic images: the lowest rank among their cells. That
   rank has all those images, and so the same master as the whole mesh. */
static inline bool yf_owns_edge(const yeefem_space *space, yf_index edge) {
    return !space->edge_ranks || space->edge_ranks[edge] == yf_rank(space->mesh);
}

/* True on one rank for each vertex and its images: likewise the lowest among their cells. */
bool yf_owns_vertex(const yeefem_space *space, yf_index vertex);

/* Collective, for a space that is being made: its masters have their flags. Finds the owners, and
   takes their flags, since an edge of the last layer lacks some of its cells here. */
yeefem_status yf_share_edges(yeefem_space *space);

/* Collective. Each value of a vector of E, or of B, becomes its owner's. */
yeefem_status yf_share_unknowns(const yeefem_space *space, double *dofs);
yeefem_status yf_share_fluxes(const yeefem_mesh *mesh, double *fluxes);

#endif
