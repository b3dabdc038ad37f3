/* The cells around each span: those whose error it answers for, and those that it corrects. */
#ifndef YF_PATCHES_H
#define YF_PATCHES_H

#include "tuning/sharp_lines.h"

/* A patch takes the cells whose centres are within this many sizes of the nearest edge. */
#define YF_PATCH_RADIUS 2.5

typedef struct yf_patch_cell {
    yf_placed_cell placed;
    int edge;        /* the nearest of the span's own, as a place on its path */
    double distance; /* of the cell's centre from that edge */
    double size;     /* that edge's size, but less for a small cell and more for a large one */
    /* A cell belongs to the nearest span, or in equal shares to several. The share is 0 in the
       fringe by which a patch overlaps its neighbours. */
    double share;
    /* From 0 to 1: how much of a narrow gap's even field it holds. Found with the strengths. */
    double in_gap;
    bool beyond; /* the span's ends */
    bool core;   /* it lies on this line or on one beside it, and its medium is to be scaled */
} yf_patch_cell;

typedef struct yf_patches {
    int64_t *start; /* for each span, and one more */
    yf_patch_cell *cells;
    bool *sharp_vertices; /* valid for periodic masters */
} yf_patches;

enum { YF_MAX_PATCH_CELLS = 4096 };

yeefem_status yf_find_patches(const yf_metal *metal, yf_index span_count, const yf_span *spans,
                              yf_arena *arena, yf_patches *out);

#endif
