/* Measures of single cells and facets, in the mesh's coordinates. */
#ifndef YF_GEOMETRY_H
#define YF_GEOMETRY_H

#include "base/vector.h"
#include "mesh/mesh.h"

/* From the edge's lower vertex to its higher, in the mesh's coordinates. */
static inline void yf_edge_direction(const yeefem_mesh *mesh, yf_index edge, double out[3]) {
    const yf_index *ends = yf_edge_vertices(mesh, edge);
    yf_subtract(yf_vertex_position(mesh, ends[1]), yf_vertex_position(mesh, ends[0]), out);
    if (yf_has_z_edges(mesh))
        out[2] = mesh->depth;
}

/* The mean of some vertices. */
void yf_mean_position(const yeefem_mesh *mesh, int count, const yf_index *vertices,
                      double centre[3]);
void yf_cell_centre(const yeefem_mesh *mesh, yf_index cell, double centre[3]);
void yf_facet_centre(const yeefem_mesh *mesh, yf_index facet, double centre[3]);

/* The corners of a facet, in the order that makes its normal point out of its lower cell. Returns
   how many there are. */
int yf_facet_vertices(const yeefem_mesh *mesh, yf_index facet,
                      yf_index vertices[YF_MAX_FACET_CORNERS]);

/* The image of a reference point, and its derivative along each reference axis. In 2D the third
   derivative is the unit vector along z. */
void yf_cell_map(const yeefem_mesh *mesh, yf_index cell, const double reference[3], double point[3],
                 double derivatives[3][3]);

typedef struct yf_edge_lengths {
    double shortest, longest;
} yf_edge_lengths;

yf_edge_lengths yf_measure_edges(const yeefem_mesh *mesh);

/* Exact, for warped cells too. */
double yf_cell_volume(const yeefem_mesh *mesh, yf_index cell);

/* The least distance from the far end of an edge to the plane of the other edges at its corner:
   the least altitude of a simplex, and the least side of a rectangular box. */
double yf_cell_height(const yeefem_mesh *mesh, yf_index cell);

/* Height over longest edge, scaled to 1 for a cell whose facets are regular. */
double yf_cell_quality(const yeefem_mesh *mesh, yf_index cell, double height);

/* For messages, in any locale: YF_FAIL(status, "at %s", yf_point_text(3, point).text). */
yf_short_text yf_point_text(int dimension, const double *point);
yf_short_text yf_cell_place(const yeefem_mesh *mesh, yf_index cell);

#endif
