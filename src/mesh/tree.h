/* A balanced tree of boxes around the cells, for finding points. */
#ifndef YF_TREE_H
#define YF_TREE_H

#include "mesh/mesh.h"

typedef struct yf_box {
    double lower[3], upper[3];
} yf_box;

/* Node 1 is the root, and node i has the children 2 i and 2 i + 1. The leaves are the nodes from
   leaf_count on, and share `cells` evenly. Of an extruded mesh it has the first layer's cells,
   with boxes that reach through all layers. */
typedef struct yf_cell_tree {
    int64_t leaf_count;
    yf_index cell_count;
    yf_box *boxes;
    yf_index *cells;
} yf_cell_tree;

/* Where part `part` of `count` items begins, if they are cut into `parts`. */
static inline int64_t yf_part_start(int64_t count, int64_t part, int64_t parts) {
    return count * part / parts;
}

static inline bool yf_box_holds(const yf_box *box, const double point[3]) {
    bool holds = true;
    for (int i = 0; i < 3; i++)
        holds &= (point[i] >= box->lower[i]) & (point[i] <= box->upper[i]);
    return holds;
}

/* A cell's box, with a margin for points that count as on its boundary. */
yf_box yf_cell_box(const yeefem_mesh *mesh, yf_index cell);

/* The mesh's tree, built on first use. Any number of threads may ask at once. */
yeefem_status yf_mesh_tree(const yeefem_mesh *mesh, const yf_cell_tree **tree);

/* As yf_mesh_locate, but fit for tasks: YF_NONE for a point outside, and no message. */
yf_index yf_tree_find(const yeefem_mesh *mesh, const yf_cell_tree *tree, const double point[3],
                      double reference[3]);

/* Likewise, but on a subdomain the cell with the lowest global number wins. If that is an own cell,
   the whole mesh would give it too. */
yf_index yf_tree_find_first(const yeefem_mesh *mesh, const yf_cell_tree *tree,
                            const double point[3], double reference[3]);

#endif
