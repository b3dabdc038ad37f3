/* Quadrature on a cell whose integrand grows as 1 / r towards some of its corners and edges. */
#ifndef YF_SINGULAR_QUADRATURE_H
#define YF_SINGULAR_QUADRATURE_H

#include "mesh/mesh.h"

enum { YF_MAX_GRADED_POINTS = 216 };

/* The weights are positive and add up to the reference cell's volume. */
typedef struct yf_graded_rule {
    int count;
    double points[YF_MAX_GRADED_POINTS][3];
    double weights[YF_MAX_GRADED_POINTS];
    /* The shape functions, and their gradients: on a simplex only at the first point. */
    double blends[YF_MAX_GRADED_POINTS][YF_MAX_CORNERS];
    double gradients[YF_MAX_GRADED_POINTS][YF_MAX_CORNERS][3];
} yf_graded_rule;

/* `singular` has a bit for each corner on one singular line, and `others` for those on any other.
   Without any, the rule has degree 2. */
void yf_graded_quadrature(const yf_shape *shape, unsigned singular, unsigned others,
                          yf_graded_rule *out);

#endif
