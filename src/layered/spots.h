/* The column and the lane of each edge and facet. A mesh that is a product of a cross-section and
   an axis has tables for the cross-section only. */
#ifndef YF_LAYERED_SPOTS_H
#define YF_LAYERED_SPOTS_H

#include "mesh/mesh.h"

/* stride * column + lane, doubled; plus 1 if the edge or facet runs against its column. */
typedef int32_t yf_spot;

static inline yf_index yf_spot_number(yf_spot spot) {
    return spot >> 1;
}

static inline int yf_spot_reversed(yf_spot spot) {
    return spot & 1;
}

/* How a product numbers its vertices or its cells: each stack has `count`, at intervals of `step`.
   The stacks are in the order of their first items. */
typedef struct yf_stacks {
    yf_index step, count;
} yf_stacks;

static inline yf_index yf_lane_in(yf_stacks stacks, yf_index item) {
    return item / stacks.step % stacks.count;
}

static inline yf_index yf_stack_of(yf_stacks stacks, yf_index item) {
    return item % stacks.step + item / stacks.step / stacks.count * stacks.step;
}

static inline yf_index yf_first_in(yf_stacks stacks, yf_index stack) {
    return stack % stacks.step + stack / stacks.step * stacks.count * stacks.step;
}

/* In the mesh's plane k, the spot of this edge is offset + bases[k * kind_count + kind]. */
typedef struct yf_edge_rule {
    yf_spot offset;
    yf_index kind;
} yf_edge_rule;

typedef struct yf_spots {
    yf_spot *edges, *facets; /* NULL for a product. A facet's sense is out of its lower cell */

    yf_stacks cells;
    yf_spot *sides; /* YF_MAX_FACETS for the first cell of each stack, in the sense out of it */
    yf_edge_rule *rules; /* for the edges of one period of the mesh, and then of its top plane */
    yf_spot *bases;
    yf_index kind_count;
} yf_spots;

static inline yf_spot yf_edge_spot(const yf_spots *spots, const yeefem_mesh *mesh, yf_index edge) {
    if (spots->edges)
        return spots->edges[edge];
    const yf_index period = mesh->extrusion.edge_period, plane = edge / period;
    const yf_edge_rule rule =
        spots->rules[edge % period + (plane == mesh->extrusion.layer_count ? period : 0)];
    return rule.offset + spots->bases[plane * spots->kind_count + rule.kind];
}

/* Those of a cell's facets, in the sense out of it. */
static inline void yf_side_spots(const yf_spots *spots, const yeefem_mesh *mesh, yf_index cell,
                                 yf_spot out[YF_MAX_FACETS]) {
    const int count = yf_cell_shape(mesh, cell)->facet_count;
    if (spots->facets) {
        const yf_index *facets = yf_cell_facets(mesh, cell);
        for (int side = 0; side < count; side++)
            out[side] =
                spots->facets[facets[side]] ^ (yf_facet_cell(mesh, facets[side], 0) != cell);
        return;
    }
    const yf_spot *first = spots->sides + (size_t)yf_stack_of(spots->cells, cell) * YF_MAX_FACETS;
    const yf_index lane = yf_lane_in(spots->cells, cell);
    for (int side = 0; side < count; side++)
        out[side] = first[side] + 2 * lane;
}

#endif
