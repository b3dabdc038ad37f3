/* One cell's part of the error in the energy of a static field.

   With F the exact field and v the scheme's, the error in a medium of 1 is

       [v, v] - 2 (v, F) + (F, F)

   where [ , ] is the scheme's own rule and ( , ) the exact integral. Summed over a region on whose
   boundary v and F agree, it is the scheme's energy less the exact one. Unlike that difference it
   is small in each cell, and so asks little of F and of the quadrature. */
#ifndef YF_CELL_ERROR_H
#define YF_CELL_ERROR_H

#include "tuning/singular_function.h"
#include "tuning/singular_quadrature.h"

enum { YF_MAX_CELL_UNKNOWNS = YF_MAX_CORNERS + YF_MAX_EDGES };

/* A cell in the coordinates of a cross-section, with z along the edge. */
typedef struct yf_straight_cell {
    const yf_shape *shape;
    double points[YF_MAX_CORNERS][3];
    unsigned singular, others; /* as for yf_graded_quadrature */
    /* Of a simplex: the gradients of its shape functions, and a corner's share of its volume. */
    double gradients[4][3], weight;
} yf_straight_cell;

/* Works those out from the points. False if the cell is flat. */
bool yf_finish_straight_cell(yf_straight_cell *cell);

/* Of the edge vectors at a corner. */
double yf_straight_determinant(const yf_straight_cell *cell, int corner);

/* The electric unknowns are the potentials at the corners, then for each edge the factor of its
   bubble, the product of its corners' shape functions: these span the full space's curl-free
   fields. The magnetic ones are the vector potential's integrals along the edges, from the lower
   corner. */
static inline int yf_static_unknowns(const yf_shape *shape, yf_static_field field) {
    return shape->edge_count + (field == YF_ELECTRIC ? shape->corner_count : 0);
}

typedef struct yf_exact_terms {
    double volume;
    double energy;                                        /* (F, F) */
    double loads[YF_STATIC_FIELDS][YF_MAX_CELL_UNKNOWNS]; /* (basis, F) */
} yf_exact_terms;

/* F is the function's gradient for the electric field, and that times z for the magnetic one.
   `rule` is the cell's. The loads on the vector potential are worked out only if `magnetic`. */
void yf_exact_terms_of(const yf_straight_cell *cell, const yf_graded_rule *rule,
                       const yf_singular_function *function, bool magnetic, yf_exact_terms *out);

/* The matrix of [ , ] + spread (M - Mc) in a medium with this diagonal. M - Mc is what the vertex
   rule adds to the exact integral of the electric field on a simplex; elsewhere `spread` is 0. */
void yf_static_matrix(const yf_straight_cell *cell, yf_static_field field, const double medium[3],
                      double spread, double *matrix);

/* The same for the full space of a simplex, whose unknown 2 e + k is at corner k of edge e. */
void yf_end_matrix(const yf_straight_cell *cell, const double medium[3], double spread,
                   double *matrix);

/* That matrix's part M - Mc, for a spread of 1, times the electric field with these unknowns. */
void yf_end_excess(const yf_straight_cell *cell, const double medium[3], const double *unknowns,
                   double *out);

#endif
