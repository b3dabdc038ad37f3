/* Sharp edges, joined into smooth lines and cut into spans. Each span gets one pair of strengths.
 */
#ifndef YF_SHARP_LINES_H
#define YF_SHARP_LINES_H

#include "tuning/sharp_edges.h"

enum {
    YF_SPAN_EDGES = 8, /* at most */
    YF_SPAN_MARGIN = 3,
    YF_SPAN_PATH = YF_SPAN_EDGES + 2 * YF_SPAN_MARGIN
};

/* Two edges lie on one smooth line if they turn by less than 40 degrees. */
#define YF_SMOOTH_COSINE 0.766

/* The path is the span's own edges with some more of its line on either side. Each starts where
   the one before it ends. */
typedef struct yf_span {
    int path_count, first, end; /* its own are path[first] up to path[end] */
    const yf_sharp_edge *path[YF_SPAN_PATH];
    /* Where its line ends in a corner with one other: the angle by which it turns there, towards
       the metal. Else 0. */
    double turns[2];
} yf_span;

/* Turns edges round where their line needs it. */
yeefem_status yf_make_spans(const yeefem_mesh *mesh, yf_index edge_count, yf_sharp_edge *edges,
                            yf_arena *arena, yf_index *count, yf_span **spans);

/* Coordinates in which the span's path is the z axis and its bisectors point along x. */
typedef struct yf_straightening {
    int count;
    bool flat;                          /* in 2D */
    double nodes[YF_SPAN_PATH + 1][3];  /* the path's vertices */
    double mitres[YF_SPAN_PATH + 1][3]; /* the normal of the plane that parts two edges' cells */
    double lengths[YF_SPAN_PATH + 1];   /* z at each node */
    double axes[YF_SPAN_PATH][2][3];    /* of x and y at each edge */
} yf_straightening;

yf_straightening yf_straightening_of(const yeefem_mesh *mesh, const yf_span *span);

/* `near` is an edge of the path that is near the point. */
void yf_straighten(const yf_straightening *map, int near, const double point[3], double out[3]);

#endif
