/* An order of a vertex's ends in which its block is a narrow band. The ends that share a corner
   form the graph of a triangulated sphere, so the band grows only with the root of their number. */
#ifndef YF_PATCH_BANDWIDTH_H
#define YF_PATCH_BANDWIDTH_H

#include "base/arena.h"

/* Room for one task, and the graph: each corner joins up to three nodes. */
typedef struct yf_band_graph {
    int32_t node_count, corner_count;
    int32_t (*corners)[3]; /* YF_NONE where there is no node */
    int32_t *position;     /* the result, for each node */

    int32_t *start, *neighbours, *trial;
    uint64_t *keys;
} yf_band_graph;

bool yf_band_graph_allocate(yf_arena *arena, int32_t nodes, int32_t corners, yf_band_graph *out);

/* Sets the positions and returns the bandwidth. Breadth-first search gives wider bands, and serves
   for large graphs in any case. */
int32_t yf_band_order(yf_band_graph *graph, bool breadth_first);

#endif
