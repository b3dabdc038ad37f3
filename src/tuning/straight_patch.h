/* A span's patch as a small mesh of its own, in the coordinates of the span's cross-section. */
#ifndef YF_STRAIGHT_PATCH_H
#define YF_STRAIGHT_PATCH_H

#include "tuning/cell_error.h"
#include "tuning/patches.h"

typedef struct yf_patch_member {
    yf_patch_cell *source;
    double at_corners; /* the factor on its share for the electric field: see corner_factor() */
    double share;      /* how many times its error counts */
    double media[YF_STATIC_FIELDS]; /* over those at the edge */
    yf_straight_cell cell;
    int32_t vertices[YF_MAX_CORNERS], edges[YF_MAX_EDGES], facets[YF_MAX_FACETS];
    /* -1 for an edge whose lower corner is at the second end of its periodic master. */
    int8_t senses[YF_MAX_EDGES];
} yf_patch_member;

typedef struct yf_patch_node {
    bool edge;
    double point[2];     /* of a vertex, or of the middle of an edge */
    bool metal, outline; /* it lies on metal; on the patch's outline, but for magnetic walls */
} yf_patch_node;

/* Nodes are the vertices and the edges. Periodic images share theirs. */
typedef struct yf_straight_patch {
    int member_count, node_count;
    yf_patch_member *members;
    yf_patch_node *nodes;
    yf_number_slot *slots;
    uint8_t *facet_uses;
} yf_straight_patch;

/* The most nodes of a patch of so many cells. */
static inline int64_t yf_patch_node_limit(const yeefem_mesh *mesh, int64_t cells) {
    return cells * (mesh->corner_stride + mesh->edge_stride);
}

/* False without memory. */
bool yf_reserve_straight_patch(const yeefem_mesh *mesh, int64_t cells, yf_arena *arena,
                               yf_straight_patch *out);

/* Lengths are in units of `size`. Leaves out the cells for which the cross-section does not hold:
   beyond the line's ends, cut by its metal, or close to the centre of a bend. */
void yf_straighten_patch(const yf_metal *metal, const yf_span *span, const yf_patches *patches,
                         yf_index index, const yf_cross_section *section, double size,
                         yf_straight_patch *out);

#endif
