/* The corner formula. At a corner of any cell `dimension` edges meet, so their values fix the field
   vector there, and the fluxes through the facets that meet there fix B. */
#ifndef YF_CORNER_H
#define YF_CORNER_H

#include "base/vector.h"
#include "mesh/mesh.h"

typedef struct yf_corner {
    /* The edge vectors away from the corner, in the order of the shape's corner_edges. In 2D the
       third is the unit vector along z. */
    double tangents[3][3];
    /* duals[j] . tangents[k] = [j == k], so that E = sum of (E . tangents[k]) duals[k]. */
    double duals[3][3];
    double determinant; /* of the tangents; negative in a mirrored cell */
    double weight;      /* the corner's share of the cell's volume */
} yf_corner;

/* Lengths are the mesh's times `length_unit`. */
void yf_corner_geometry(const yeefem_mesh *mesh, yf_index cell, int corner, double length_unit,
                        yf_corner *out);

/* weight * duals[j] . tensor duals[k]: the corner's part of a lumped mass matrix, for edge values
   that point away from the corner. */
void yf_corner_mass(const yf_corner *corner, const yf_tensor *tensor, double out[3][3]);

/* The vertex rule for the tangential field on the facet that lacks the corner's edge k. In 2D the
   unit vector along z stands in for a second edge. */
void yf_corner_add_facet_mass(const yf_corner *corner, int k, int facet_corners, double conductance,
                              double out[3][3]);

/* The same for a conductance that may depend on the direction. */
void yf_corner_add_facet_tensor(const yf_corner *corner, int k, int facet_corners,
                                const yf_tensor *conductance, double out[3][3]);

/* A cell's fluxes are those out of its facets in 3D, and the one along z in 2D. */
static inline int yf_flux_count(const yf_shape *shape) {
    return shape->dimension == 3 ? shape->facet_count : 1;
}

/* The cell's discrete curl: flux f is the sum of out[f][k] times the line integral along the
   cell's edge k, run from its lower vertex to its higher. */
void yf_cell_curl(const yeefem_mesh *mesh, yf_index cell, int out[YF_MAX_FACETS][YF_MAX_EDGES]);

/* The matrix of the integral of B . nu B over the cell's fluxes, by the corner rule. */
void yf_cell_flux_mass(const yeefem_mesh *mesh, yf_index cell, double length_unit,
                       const yf_tensor *nu, double out[YF_MAX_FACETS][YF_MAX_FACETS]);

#endif
