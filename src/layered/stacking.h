/* How the cells of a mesh stand on each other along one direction. */
#ifndef YF_LAYERED_STACKING_H
#define YF_LAYERED_STACKING_H

#include "layered/spots.h"
#include "space/space.h"

typedef struct yf_stacking {
    double direction[3];
    uint8_t *bottoms; /* each cell's lower side; the upper one is that ^ 1 */
    /* Of each vertex; YF_NONE for one that no cell has. Images have columns of their own. */
    yf_index *columns, *planes;
    yf_index column_count;
    int32_t plane_count;
    yf_index *feet; /* the lowest vertex of each column */
    /* A product has these, and the same lower side in all cells, in place of the three tables. */
    yf_stacks vertex_stacks, cell_stacks;
    int bottom;
} yf_stacking;

static inline bool yf_is_product(const yf_stacking *stacking) {
    return stacking->vertex_stacks.step > 0;
}

static inline yf_index yf_column_of(const yf_stacking *stacking, yf_index vertex) {
    return yf_is_product(stacking) ? yf_stack_of(stacking->vertex_stacks, vertex)
                                   : stacking->columns[vertex];
}

static inline yf_index yf_plane_of(const yf_stacking *stacking, yf_index vertex) {
    return yf_is_product(stacking) ? yf_lane_in(stacking->vertex_stacks, vertex)
                                   : stacking->planes[vertex];
}

static inline int yf_bottom_of(const yf_stacking *stacking, yf_index cell) {
    return yf_is_product(stacking) ? stacking->bottom : stacking->bottoms[cell];
}

/* Takes the longest axis that works. Sets `obstacle` if none does. */
yeefem_status yf_find_stacking(const yeefem_space *space, yf_arena *arena, yf_stacking *out,
                               const char **obstacle);

/* Disjoint sets whose items have offsets from each other. */
typedef struct yf_offset_sets {
    yf_index *parents, *offsets;
} yf_offset_sets;

yeefem_status yf_offset_sets_init(yf_arena *arena, yf_index count, yf_offset_sets *out);

/* The lowest item of the set. The item's offset is then that from this one. */
yf_index yf_offset_root(const yf_offset_sets *sets, yf_index item);

/* Puts `a` at this offset from `b`, unless they are in one set. Returns the offset that it has. */
yf_index yf_offset_join(const yf_offset_sets *sets, yf_index a, yf_index b, yf_index offset);

#endif
