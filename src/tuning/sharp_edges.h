/* The edges of metal at which the field is singular, found by the angle that it fills there. */
#ifndef YF_SHARP_EDGES_H
#define YF_SHARP_EDGES_H

#include "tuning/metal.h"

/* In 2D a sharp edge is a vertex, which stands for a line along z. */
typedef struct yf_sharp_edge {
    yf_index number;      /* of the edge, a periodic master; in 2D of the vertex */
    yf_index vertices[2]; /* the tangent points to the second */
    double tangent[3];
    double bisector[3];  /* across the edge, through the middle of the opening */
    double opening;      /* the angle that the field fills, doubled if it ends on a magnetic wall */
    double size;         /* how far the cells around the edge reach from it */
    yf_placed_cell seed; /* one of those cells */
} yf_sharp_edge;

/* Ascending by number. */
yeefem_status yf_find_sharp_edges(const yf_metal *metal, yf_arena *arena, yf_index *count,
                                  yf_sharp_edge **edges);

static inline void yf_normalise(double vector[3]) {
    const double length = yf_norm(vector);
    for (int i = 0; i < 3 && length > 0; i++)
        vector[i] /= length;
}

/* The part of `vector` across the edge. */
static inline void yf_across(const yf_sharp_edge *edge, double vector[3]) {
    yf_add_scaled(vector, -yf_dot(vector, edge->tangent), edge->tangent);
}

#endif
