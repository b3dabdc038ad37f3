/* Gmsh's numbers for the kinds of element. */
#ifndef YF_GMSH_TYPES_H
#define YF_GMSH_TYPES_H

#include "mesh/shape.h"

/* An element's shape is a yeefem_cell_type or one of these. */
enum { YF_GMSH_LINE = YF_SHAPE_COUNT, YF_GMSH_POINT, YF_GMSH_PYRAMID };

typedef struct yf_gmsh_type {
    int shape; /* 0 if the number is unknown */
    int order;
    int node_count; /* the corners come first */
} yf_gmsh_type;

yf_gmsh_type yf_gmsh_type_of(int32_t number);

/* Both are for cells and lines. */
static inline int yf_gmsh_dimension(int shape) {
    return shape == YF_GMSH_LINE ? 1 : yf_shapes[shape].dimension;
}

static inline int yf_gmsh_corner_count(int shape) {
    return shape == YF_GMSH_LINE ? 2 : yf_shapes[shape].corner_count;
}

#endif
