/* How a cell is cut when its edges are halved. */
#ifndef YF_CHILDREN_H
#define YF_CHILDREN_H

#include "mesh/mesh.h"

enum { YF_MAX_CHILDREN = 8, YF_DIAGONAL_COUNT = 3 };

/* A corner of a child is the mean of some corners of the parent, and has a bit for each of them:
   one for a corner, two for an edge, four for a quadrilateral, eight for a hexahedron. Children
   have the orientation of their parent, and the first ones are those at its corners. */
typedef struct yf_children {
    uint8_t corners[YF_MAX_CHILDREN][YF_MAX_CORNERS];
} yf_children;

/* `diagonal` says which way a tetrahedron's inner octahedron is cut; other shapes ignore it. */
yf_children yf_shape_children(yeefem_cell_type type, int diagonal);

/* The diagonal that gives a cell the best children. */
int yf_best_diagonal(const yeefem_mesh *mesh, yf_index cell);

/* The edges of the children that lie in no facet of the parent. */
int yf_inner_edge_count(yeefem_cell_type type);

#endif
