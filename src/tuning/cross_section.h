/* The metal, the magnetic walls and the interfaces in a plane across a sharp edge. The edge is at
   the origin, its bisector is the x axis, and lengths are in units of its size. */
#ifndef YF_CROSS_SECTION_H
#define YF_CROSS_SECTION_H

#include "tuning/numbering.h"
#include "tuning/sharp_edges.h"

enum { YF_MAX_SEGMENTS = 24, YF_MAX_CUT_CELLS = 1024, YF_MAX_CUT_FACETS = 512 };

/* How far the mesh is read. */
#define YF_SECTION_RADIUS 6.0

typedef struct yf_segment {
    double ends[2][2];
    yf_facet_kind kind; /* YF_FACET_OPEN for an interface */
    bool own;           /* metal of the edge's own conductor */
    /* (left - right) / (left + right) of each field's coefficient: 1 for a magnetic wall and the
       electric field, which lies on its left. */
    double contrast[YF_STATIC_FIELDS];
} yf_segment;

typedef struct yf_cross_section {
    int count;
    yf_segment segments[YF_MAX_CUT_FACETS]; /* at most YF_MAX_SEGMENTS when it is finished */
    int corner_count;
    double corners[2 * YF_MAX_SEGMENTS][2]; /* the metal's other rims and corners */
    double gap;                             /* the distance to other metal, or infinity */
    double clear_radius;                    /* to that or to the nearest of those corners */
    yf_placed_cell queue[YF_MAX_CUT_CELLS];
    yf_number_slot slots[2 * (YF_MAX_CUT_CELLS + YF_MAX_CUT_FACETS)][2];
} yf_cross_section;

/* What leaves the neighbourhood of the edge is carried on straight, so that it seems endless. */
void yf_take_cross_section(const yf_metal *metal, const yf_sharp_edge *edge, yf_cross_section *out);

static inline double yf_plane_distance(const double a[2], const double b[2]) {
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
}

/* Positive to the left of the line from a to b: the distance from it times its length. */
static inline double yf_side_of(const double a[2], const double b[2], const double point[2]) {
    return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
}

/* The point at `along` from the first end, 0, to the second, 1. */
static inline void yf_segment_point(const yf_segment *segment, double along, double out[2]) {
    for (int i = 0; i < 2; i++)
        out[i] = segment->ends[0][i] + along * (segment->ends[1][i] - segment->ends[0][i]);
}

/* Also gives the place of the nearest point, from 0 to 1, unless `along` is NULL. */
double yf_segment_distance(const yf_segment *segment, const double point[2], double *along);

/* Where the line from a to b crosses the segment, from 0 to 1, if a, b and the segment's ends are
   all further than `margin` from the crossing's other line. Else -1. */
double yf_segment_crossing(const yf_segment *segment, const double a[2], const double b[2],
                           double margin);

#endif
