/* The corner formula. At a corner of any cell `dimension` edges meet, so their values fix the field
   vector there, and the fluxes through the facets that meet there fix B. */
#ifndef YF_CORNER_H
#define YF_CORNER_H

#include "base/vector.h"
#include "mesh/ends.h"

typedef struct yf_corner {
    /* The edge vectors away from the corner, in the order of the shape's corner_edges. In 2D the
       third is the unit vector along z. */
    double tangents[3][3];
    /* duals[j] . tangents[k] = [j == k], so that E = sum of (E . tangents[k]) duals[k]. */
    double duals[3][3];
    double determinant; /* of the tangents; negative in a mirrored cell */
    double weight;      /* the corner's share of the cell's volume */
} yf_corner;

/* Finds the rest from the tangents. */
static inline void yf_complete_corner(const yf_shape *shape, yf_corner *corner) {
    yf_cross(corner->tangents[1], corner->tangents[2], corner->duals[0]);
    yf_cross(corner->tangents[2], corner->tangents[0], corner->duals[1]);
    yf_cross(corner->tangents[0], corner->tangents[1], corner->duals[2]);
    corner->determinant = yf_dot(corner->tangents[0], corner->duals[0]);
    corner->weight = fabs(corner->determinant) * shape->corner_share;
    const double inverse = 1 / corner->determinant;
    for (int k = 0; k < 3; k++)
        for (int i = 0; i < 3; i++)
            corner->duals[k][i] *= inverse;
}

/* Lengths are the mesh's times `length_unit`. */
void yf_corner_geometry(const yeefem_mesh *mesh, yf_index cell, int corner, double length_unit,
                        yf_corner *out);

/* The cell's edge that carries E along a corner's tangent k, or YF_NONE. */
static inline int yf_corner_edge(const yeefem_mesh *mesh, const yf_shape *shape, int corner,
                                 int k) {
    if (yf_has_z_edges(mesh))
        return k == 2 ? corner : YF_NONE;
    return k < shape->dimension ? shape->corner_edges[corner][k] : YF_NONE;
}

/* That edge's end at the corner, or YF_NONE. On side 0 the edge runs along the tangent. */
static inline yf_index yf_corner_end(const yeefem_mesh *mesh, yf_index cell, int corner, int k) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const int edge = yf_corner_edge(mesh, shape, corner, k);
    if (edge == YF_NONE)
        return YF_NONE;
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    return yf_end(yf_cell_edges(mesh, cell)[edge],
                  !yf_has_z_edges(mesh) &&
                      vertices[shape->corner_neighbours[corner][k]] < vertices[corner]);
}

/* A bit for each corner of the cell's edge. */
static inline unsigned yf_edge_corners(const yeefem_mesh *mesh, const yf_shape *shape, int edge) {
    if (yf_has_z_edges(mesh))
        return 1U << edge;
    return 1U << shape->edge_corners[edge][0] | 1U << shape->edge_corners[edge][1];
}

/* weight * vectors[j] . tensor vectors[k], symmetric to the bit. */
static inline void yf_gram_matrix(const double vectors[3][3], double weight,
                                  const yf_tensor *tensor, double out[3][3]) {
    double images[3][3];
    for (int j = 0; j < 3; j++)
        yf_tensor_apply(tensor, vectors[j], images[j]);
    for (int j = 0; j < 3; j++)
        out[j][j] = weight * yf_dot(images[j], vectors[j]);
    out[1][0] = out[0][1] = weight * yf_dot(images[1], vectors[0]);
    out[2][0] = out[0][2] = weight * yf_dot(images[2], vectors[0]);
    out[2][1] = out[1][2] = weight * yf_dot(images[2], vectors[1]);
}

/* weight * duals[j] . tensor duals[k]: the corner's part of a lumped mass matrix, for edge values
   that point away from the corner. */
static inline void yf_corner_mass(const yf_corner *corner, const yf_tensor *tensor,
                                  double out[3][3]) {
    yf_gram_matrix(corner->duals, corner->weight, tensor, out);
}

/* The vertex rule for the tangential field on the facet that lacks the corner's edge k. In 2D the
   unit vector along z stands in for a second edge. */
void yf_corner_add_facet_mass(const yf_corner *corner, int k, int facet_corners, double conductance,
                              double out[3][3]);

/* The same for a conductance that may depend on the direction. */
void yf_corner_add_facet_tensor(const yf_corner *corner, int k, int facet_corners,
                                const yf_tensor *conductance, double out[3][3]);

/* A cell's fluxes are those out of its facets, or the one along z. */
static inline int yf_flux_count(const yeefem_mesh *mesh, yf_index cell) {
    return yf_has_facet_fluxes(mesh) ? yf_cell_shape(mesh, cell)->facet_count : 1;
}

/* Whether B without divergence is one vector in the cell, whose last flux follows from the rest. */
static inline bool yf_implies_last_flux(const yeefem_mesh *mesh, yf_index cell) {
    return yf_has_facet_fluxes(mesh) && yf_cell_shape(mesh, cell)->simplex;
}

/* The cell's discrete curl: flux f is the sum of out[f][k] times the line integral along the
   cell's edge k, run from its lower vertex to its higher. */
void yf_cell_curl(const yeefem_mesh *mesh, yf_index cell, int out[YF_MAX_FACETS][YF_MAX_EDGES]);

/* The matrix of the integral of B . nu B over the cell's fluxes, by the corner rule. */
void yf_cell_flux_mass(const yeefem_mesh *mesh, yf_index cell, double length_unit,
                       const yf_tensor *nu, double out[YF_MAX_FACETS][YF_MAX_FACETS]);

#endif
