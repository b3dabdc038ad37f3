/* Which rank computes each edge of a space, and which others keep a copy.

   The copies of E are current whenever a plug-in or a getter runs. B, and the memory of material
   laws, are computed on every rank that has the cell or vertex: B is right in all ghosts, and what
   belongs to a vertex is right where the vertex has all its cells. A source acts alike in own
   cells and in ghosts. */
#ifndef YF_SUBDOMAIN_EDGES_H
#define YF_SUBDOMAIN_EDGES_H

#include "space/space.h"
#include "subdomain/subdomain.h"

/* True on one rank for each edge and its periodic images: the lowest rank among their cells. That
   rank has all those images, and so the same master as the whole mesh. */
static inline bool yf_owns_edge(const yeefem_space *space, yf_index edge) {
    return !space->edge_ranks || space->edge_ranks[edge] == yf_rank(space->mesh);
}

#endif
