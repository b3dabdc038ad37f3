/* The table of cell shapes. Code outside it treats all shapes alike. */
#ifndef YF_SHAPE_H
#define YF_SHAPE_H

#include "base/bounds.h"

#include <yeefem/mesh.h>

#include <stdbool.h>

enum {
    YF_MAX_CORNERS = 8,
    YF_MAX_FACET_CORNERS = 4,
    YF_SHAPE_COUNT = 6 /* rows of the table, which yeefem_cell_type indexes; row 0 is empty */
};

typedef struct yf_shape {
    const char *name;
    int dimension;
    int corner_count;
    int edge_count;
    int facet_count;
    bool simplex;
    /* The volume that a corner stands for, over the determinant of its edge vectors. */
    double corner_share;
    /* The first `simplex_axes` reference coordinates span a simplex, each other one [0, 1]. */
    int simplex_axes;
    double reference[YF_MAX_CORNERS][3];
    /* From the lower corner to the higher. */
    uint8_t edge_corners[YF_MAX_EDGES][2];
    /* Anticlockwise seen from outside, for a cell of positive orientation. In 2D facet i is
       edge i, run anticlockwise around the cell. */
    uint8_t facet_corner_count[YF_MAX_FACETS];
    uint8_t facet_corners[YF_MAX_FACETS][YF_MAX_FACET_CORNERS];
    /* The `dimension` edges that meet at a corner. Their vectors, pointing away from the corner,
       are right-handed for a cell of positive orientation. */
    uint8_t corner_edges[YF_MAX_CORNERS][3];
    uint8_t corner_neighbours[YF_MAX_CORNERS][3]; /* the corners at the far ends of those edges */
    /* corner_facets[c][k] holds the corner and its edges other than corner_edges[c][k]. */
    uint8_t corner_facets[YF_MAX_CORNERS][3];
} yf_shape;

extern const yf_shape yf_shapes[YF_SHAPE_COUNT];

/* The corner at the other end of an edge. */
static inline int yf_shape_other_corner(const yf_shape *shape, int edge, int corner) {
    return shape->edge_corners[edge][0] + shape->edge_corners[edge][1] - corner;
}

/* The corner of a cell that lies at one of its vertices. A search would be a branch that cannot be
   predicted. */
static inline int yf_corner_at(const yf_shape *shape, const yf_index *vertices, yf_index vertex) {
    int corner = (vertices[1] == vertex) + 2 * (vertices[2] == vertex);
    if (shape->corner_count > 3)
        corner += 3 * (vertices[3] == vertex);
    for (int c = 4; c < shape->corner_count; c++)
        corner += c * (vertices[c] == vertex);
    return corner;
}

/* A bit for each corner of a facet. */
static inline unsigned yf_side_corners(const yf_shape *shape, int side) {
    unsigned corners = 0;
    for (int i = 0; i < shape->facet_corner_count[side]; i++)
        corners |= 1U << shape->facet_corners[side][i];
    return corners;
}

/* The edge between two corners, or -1. */
int yf_shape_edge_between(const yf_shape *shape, int a, int b);

#endif
