/* The basis functions of one cell, at one point of it.

   The edge values at a corner fix a vector on the reference cell, and so do the fluxes. The
   corners' vectors are blended by the shape functions. E is the covariant map of the result, and B
   in 3D its Piola map. On a simplex these are the linear edge elements and the Raviart-Thomas ones.
   B along z is the flux over the area, and E along z is blended as it is. curl E is the B whose
   fluxes are the circulations of E, which is the curl that the scheme steps with.

       yf_element element;
       yf_element_init(&element, model, cell);
       yf_element_move(&element, reference);
       yf_element_edge_basis(&element, basis);    basis[i] belongs to element.ends[i]

   Lengths are the model's. */
#ifndef YF_ELEMENT_H
#define YF_ELEMENT_H

#include "mesh/corner.h"
#include "mesh/ends.h"
#include "model/model.h"
#include "space/quadrature.h"

enum { YF_MAX_ENDS = 2 * YF_MAX_EDGES };

typedef struct yf_element {
    const yeefem_model *model;
    const yf_shape *shape;
    yf_index cell;

    /* Ends 2 k and 2 k + 1 are those of the cell's edge k at its lower and its higher vertex. */
    int end_count;
    yf_index ends[YF_MAX_ENDS];
    uint8_t end_corners[YF_MAX_ENDS];
    double end_vectors[YF_MAX_ENDS][3]; /* on the reference cell, for the value 1 at that end */

    /* At the present point. */
    bool has_map;                 /* a simplex has the same axes, duals and jacobian everywhere */
    double blend[YF_MAX_CORNERS]; /* the shape functions */
    double axes[3][3];            /* the derivatives of the position by each reference coordinate */
    double duals[3][3];           /* the gradients of the reference coordinates */
    double jacobian;              /* volume over reference volume: positive */
} yf_element;

void yf_element_init(yf_element *element, const yeefem_model *model, yf_index cell);
void yf_element_move(yf_element *element, const double reference[3]);
/* To point q of a rule: quicker on a simplex. */
void yf_element_move_to(yf_element *element, const yf_quadrature *rule, int q);

/* The outward area vector that point q of a facet's rule stands for. The element must be there. */
void yf_element_area(const yf_element *element, const yf_quadrature *rule, int q, double out[3]);

/* The basis of the full space and its curl, for each of the cell's ends. */
void yf_element_edge_basis(const yf_element *element, double out[YF_MAX_ENDS][3]);
void yf_element_curl_basis(const yf_element *element, double out[YF_MAX_ENDS][3]);

/* B for each of the cell's yf_flux_count fluxes, which point out of the cell or along z. */
void yf_element_flux_basis(const yf_element *element, double out[YF_MAX_FACETS][3]);

/* The place of one of the cell's fluxes in a vector of B, and the sign that it has there. */
static inline yf_index yf_flux_number(const yeefem_mesh *mesh, yf_index cell, int flux, int *sign) {
    const yf_index number = yf_has_facet_fluxes(mesh) ? yf_cell_facets(mesh, cell)[flux] : cell;
    *sign = !yf_has_facet_fluxes(mesh) || yf_facet_cell(mesh, number, 0) == cell ? 1 : -1;
    return number;
}

/* One field, as its reference vectors at the corners: quicker than the basis for several points. */
typedef struct yf_corner_field {
    bool magnetic;
    double vectors[YF_MAX_CORNERS][3];
} yf_corner_field;

void yf_corner_field_from_ends(const yf_element *element, const double ends[YF_MAX_ENDS],
                               yf_corner_field *out);
void yf_corner_field_from_fluxes(const yf_element *element, const double fluxes[YF_MAX_FACETS],
                                 yf_corner_field *out);
void yf_element_value(const yf_element *element, const yf_corner_field *field, double out[3]);

#endif
