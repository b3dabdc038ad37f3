/* Where sharp lines meet, a static potential goes as distance^nu times a function of the direction.
   That function is the lowest mode of the part of a sphere which the cells at the vertex fill, with
   the eigenvalue nu (nu + 1). */
#ifndef YF_CORNER_EXPONENT_H
#define YF_CORNER_EXPONENT_H

#include "tuning/sharp_edges.h"

typedef struct yf_sharp_corner {
    const yf_sharp_edge *edge;          /* one of those that end in it */
    yf_index vertex;                    /* that end */
    double cosine;                      /* the least |cosine| between that edge and another there */
    double exponents[YF_STATIC_FIELDS]; /* at most 1 */
} yf_sharp_corner;

/* `corner_at` gets, for each master vertex, its place among the corners or YF_NONE. */
yeefem_status yf_find_sharp_corners(const yf_metal *metal, yf_index edge_count,
                                    const yf_sharp_edge *edges, yf_arena *arena,
                                    yf_sharp_corner **corners, yf_index **corner_at);

#endif
