/* Quadrature of degree 5 on the reference cells, their facets and their edges. */
#ifndef YF_QUADRATURE_H
#define YF_QUADRATURE_H

#include "mesh/shape.h"

enum { YF_MAX_QUADRATURE_POINTS = 27 };

/* Points are in the cell's reference coordinates. On a cell the weights add up to its reference
   volume. On a facet weights[q] * normal is the point's share of the outward reference area. */
typedef struct yf_quadrature {
    int count;
    double points[YF_MAX_QUADRATURE_POINTS][3];
    double weights[YF_MAX_QUADRATURE_POINTS];
    double normal[3];
    double blends[YF_MAX_QUADRATURE_POINTS][YF_MAX_CORNERS]; /* the shape functions at each point */
} yf_quadrature;

void yf_cell_quadrature(const yf_shape *shape, yf_quadrature *out);
void yf_facet_quadrature(const yf_shape *shape, int side, yf_quadrature *out);

/* On [0, 1], in points[q][0], and without blends. */
void yf_line_quadrature(yf_quadrature *out);

#endif
