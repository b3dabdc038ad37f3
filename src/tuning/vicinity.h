/* A strength depends on more cells than a subdomain has as ghosts. So all subdomains put the cells
   near sharp edges together, in a mesh that keeps the whole one's order, and each works on that. */
#ifndef YF_VICINITY_H
#define YF_VICINITY_H

#include "tuning/sharp_edges.h"

typedef struct yf_vicinity {
    yeefem_space *space; /* NULL if no subdomain has a sharp edge */
    yf_metal metal;
    /* The subdomain's numbers of its cells and vertices, or YF_NONE. */
    yf_index *local_cells, *local_vertices;
} yf_vicinity;

/* Collective. The caller releases the space, after a failure too. */
yeefem_status yf_gather_vicinity(const yf_metal *local, yf_arena *arena, yf_vicinity *out);

#endif
