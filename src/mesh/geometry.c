#include "mesh/geometry.h"

#include "mesh/corner.h"

#include <stdio.h>
#include <string.h>

void yf_mean_position(const yeefem_mesh *mesh, int count, const yf_index *vertices,
                      double centre[3]) {
    double sum[3] = {0, 0, 0};
    for (int c = 0; c < count; c++)
        yf_add_scaled(sum, 1, yf_vertex_position(mesh, vertices[c]));
    for (int i = 0; i < 3; i++)
        centre[i] = sum[i] / count;
}

void yf_cell_centre(const yeefem_mesh *mesh, yf_index cell, double centre[3]) {
    const int count = yf_cell_shape(mesh, cell)->corner_count;
    double points[YF_MAX_CORNERS][3], sum[3] = {0, 0, 0};
    yf_cell_points(mesh, cell, points);
    for (int c = 0; c < count; c++)
        yf_add_scaled(sum, 1, points[c]);
    for (int i = 0; i < 3; i++)
        centre[i] = sum[i] / count;
}

/* In the order of the lower cell's shape, whatever its orientation. */
static int unoriented_facet(const yeefem_mesh *mesh, yf_index facet, yf_index *vertices) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const int side = yf_cell_side(mesh, cell, facet);
    const int count = shape->facet_corner_count[side];
    const yf_index *corners = yf_cell_vertices(mesh, cell);
    for (int c = 0; c < count; c++)
        vertices[c] = corners[shape->facet_corners[side][c]];
    return count;
}

void yf_facet_centre(const yeefem_mesh *mesh, yf_index facet, double centre[3]) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const int side = yf_cell_side(mesh, cell, facet), count = shape->facet_corner_count[side];
    double points[YF_MAX_CORNERS][3], sum[3] = {0, 0, 0};
    yf_cell_points(mesh, cell, points);
    for (int c = 0; c < count; c++)
        yf_add_scaled(sum, 1, points[shape->facet_corners[side][c]]);
    for (int i = 0; i < 3; i++)
        centre[i] = sum[i] / count;
}

int yf_facet_vertices(const yeefem_mesh *mesh, yf_index facet,
                      yf_index vertices[YF_MAX_FACET_CORNERS]) {
    yf_index unoriented[YF_MAX_FACET_CORNERS];
    const int count = unoriented_facet(mesh, facet, unoriented);
    yf_corner corner;
    yf_corner_geometry(mesh, yf_facet_cell(mesh, facet, 0), 0, 1, &corner);
    for (int c = 0; c < count; c++)
        vertices[c] = unoriented[corner.determinant > 0 ? c : count - 1 - c];
    return count;
}

void yf_cell_map(const yeefem_mesh *mesh, yf_index cell, const double reference[3], double point[3],
                 double derivatives[3][3]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    double points[YF_MAX_CORNERS][3];
    yf_cell_points(mesh, cell, points);
    double values[YF_MAX_CORNERS];
    double gradients[YF_MAX_CORNERS][3];
    yf_shape_functions(shape, reference, values, gradients);
    /* Sums are relative to a corner, which keeps the digits of a cell far from the origin. */
    const double *origin = points[0];
    memset(point, 0, 3 * sizeof *point);
    memset(derivatives, 0, 3 * sizeof *derivatives);
    for (int c = 1; c < shape->corner_count; c++) {
        double offset[3];
        yf_subtract(points[c], origin, offset);
        yf_add_scaled(point, values[c], offset);
        for (int k = 0; k < 3; k++)
            yf_add_scaled(derivatives[k], gradients[c][k], offset);
    }
    yf_add_scaled(point, 1, origin);
    if (shape->dimension == 2)
        derivatives[2][2] = 1;
}

/* An extruded mesh has the edges of its first plane, and the thicknesses of its layers. */
yf_edge_lengths yf_measure_edges(const yeefem_mesh *mesh) {
    const yf_extrusion *layers = &mesh->extrusion;
    const yf_index count = yf_is_extruded(mesh) ? layers->edge_period : mesh->edge_count;
    double shortest = INFINITY, longest = 0;
    for (yf_index i = 0; i < count + layers->layer_count; i++) {
        double span[3] = {0, 0, 0};
        if (i < count)
            yf_edge_direction(mesh, i, span);
        else
            span[2] = layers->heights[i - count + 1] - layers->heights[i - count];
        const double square = yf_dot(span, span);
        shortest = square < shortest ? square : shortest;
        longest = square > longest ? square : longest;
    }
    return (yf_edge_lengths){sqrt(shortest), sqrt(longest)};
}

/* The Jacobian is linear over the simplex axes and quadratic along each other one, so the corner
   rule is exact once the corners are drawn in to the Gauss points of those other axes. */
double yf_cell_volume(const yeefem_mesh *mesh, yf_index cell) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    if (yf_is_extruded(mesh)) { /* the base has half the area that its diagonals span */
        double points[YF_MAX_CORNERS][3], diagonals[2][3];
        const int half = shape->corner_count / 2;
        yf_cell_points(mesh, cell, points);
        yf_subtract(points[2], points[0], diagonals[0]);
        yf_subtract(points[3 % half], points[1], diagonals[1]);
        return fabs(diagonals[0][0] * diagonals[1][1] - diagonals[0][1] * diagonals[1][0]) / 2 *
               (points[half][2] - points[0][2]);
    }
    const int count = shape->simplex ? 1 : shape->corner_count;
    double sum = 0;
    for (int c = 0; c < count; c++) {
        double reference[3];
        for (int i = 0; i < 3; i++) {
            const double shrink = i < shape->simplex_axes ? 1 : 1 / sqrt(3);
            reference[i] = 0.5 + shrink * (shape->reference[c][i] - 0.5);
        }
        double point[3];
        double derivatives[3][3];
        double normal[3];
        yf_cell_map(mesh, cell, reference, point, derivatives);
        yf_cross(derivatives[0], derivatives[1], normal);
        sum += yf_dot(normal, derivatives[2]);
    }
    return fabs(sum) / count * shape->corner_count * shape->corner_share;
}

double yf_cell_height(const yeefem_mesh *mesh, yf_index cell) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    /* Two corners of a simplex touch all of its facets. */
    const int count = shape->simplex ? 2 : shape->corner_count;
    double steepest = 0;
    for (int c = 0; c < count; c++) {
        yf_corner corner;
        yf_corner_geometry(mesh, cell, c, 1, &corner);
        for (int k = 0; k < shape->dimension; k++) {
            const double square = yf_dot(corner.duals[k], corner.duals[k]);
            steepest = square > steepest ? square : steepest;
        }
    }
    return 1 / sqrt(steepest);
}

double yf_cell_quality(const yeefem_mesh *mesh, yf_index cell, double height) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    double longest = 0;
    for (int e = 0; e < shape->edge_count; e++) {
        double edge[3];
        yf_subtract(yf_vertex_position(mesh, vertices[shape->edge_corners[e][0]]),
                    yf_vertex_position(mesh, vertices[shape->edge_corners[e][1]]), edge);
        const double square = yf_dot(edge, edge);
        longest = square > longest ? square : longest;
    }
    /* A regular simplex of n dimensions has (height / edge)^2 = (n + 1) / (2 n). */
    const int n = shape->simplex_axes > 0 ? shape->simplex_axes : 1;
    return height / sqrt(longest * (n + 1) / (2 * n));
}

yf_short_text yf_point_text(int dimension, const double *point) {
    yf_short_text out = {{0}};
    size_t length = 0;
    for (int i = 0; i < dimension && i < 3; i++)
        length += (size_t)snprintf(out.text + length, sizeof out.text - length, "%s%.20s%s",
                                   i == 0 ? "(" : ", ", yf_number_text(point[i], 9).text,
                                   i + 1 == dimension ? ")" : "");
    return out;
}

yf_short_text yf_cell_place(const yeefem_mesh *mesh, yf_index cell) {
    double centre[3];
    yf_cell_centre(mesh, cell, centre);
    return yf_point_text(mesh->dimension, centre);
}
