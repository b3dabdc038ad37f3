/* The edge correction: which cells' media change beside the sharp edges of metal, and how.
   docs/edge-correction.md has the method. */
#ifndef YF_EDGE_CORRECTION_H
#define YF_EDGE_CORRECTION_H

#include "space/space.h"

/* In its cells eps becomes S eps S, and so do sigma and a pole's strength; nu becomes T nu T. In a
   PML, S and T are diagonal. */
typedef struct yf_edge_correction {
    yf_index edge_count, *edges;    /* the sharp edges (in 2D: vertices), for the host to read */
    yf_index cell_count, *cells;    /* the corrected cells, ascending */
    yf_tensor *electric, *magnetic; /* for each: symmetric positive definite S and T */
} yf_edge_correction;

/* The dispersion correction acts with about `theta`, and `dispersive` has a yf_correction
   for each cell, or is NULL. The result lies in `arena`. On a subdomain this is collective, and own
   cells and ghosts get what the whole mesh gives them. */
yeefem_status yf_find_edge_correction(const yeefem_space *space, const uint8_t *dispersive,
                                      double theta, yf_arena *arena, yf_edge_correction *out);

#endif
