/* Where each edge's unknowns start in a vector, when an edge has one or two. A block serves 32
   edges, so this takes a sixteenth of the room of a plain list. */
#ifndef YF_MESH_OFFSETS_H
#define YF_MESH_OFFSETS_H

#include "mesh/mesh.h"

enum { YF_OFFSET_BLOCK = 32 };

typedef struct yf_offset_block {
    yf_index first;
    uint32_t pairs; /* a bit for each edge with two unknowns */
} yf_offset_block;

/* `edge` may be the number of edges. */
static inline yf_index yf_edge_offset(const yf_offset_block *blocks, yf_index edge) {
    const yf_offset_block block = blocks[(uint32_t)edge / YF_OFFSET_BLOCK];
    const uint32_t place = (uint32_t)edge % YF_OFFSET_BLOCK;
    uint32_t bits = block.pairs & ((UINT32_C(1) << place) - 1);
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    bits = ((bits + (bits >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
    return block.first + (yf_index)(place + bits);
}

#endif
