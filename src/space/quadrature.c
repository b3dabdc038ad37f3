#include "space/quadrature.h"

#include "base/vector.h"
#include "mesh/mesh.h"

#include <string.h>

static void add_point(yf_quadrature *rule, const double point[3], double weight) {
    memcpy(rule->points[rule->count], point, sizeof rule->points[0]);
    rule->weights[rule->count++] = weight;
}

/* The points of a simplex at which all barycentric coordinates but one equal `a`. */
static void add_vertex_orbit(yf_quadrature *rule, int dimension, double a, double weight) {
    for (int odd = 0; odd <= dimension; odd++) {
        double point[3] = {0, 0, 0};
        for (int axis = 0; axis < dimension; axis++)
            point[axis] = axis == odd ? 1 - dimension * a : a;
        add_point(rule, point, weight);
    }
}

/* Radon's 7 points. */
static void add_triangle(yf_quadrature *rule) {
    const double root = sqrt(15);
    add_point(rule, (const double[3]){1.0 / 3, 1.0 / 3, 0}, 9.0 / 80);
    add_vertex_orbit(rule, 2, (6 - root) / 21, (155 - root) / 2400);
    add_vertex_orbit(rule, 2, (6 + root) / 21, (155 + root) / 2400);
}

/* The symmetric rule of 14 points: two sets of four, and one point near each edge's middle. */
static void add_tetrahedron(yf_quadrature *rule) {
    add_vertex_orbit(rule, 3, 0.31088591926330061, 0.11268792571801585 / 6);
    add_vertex_orbit(rule, 3, 0.092735250310891226, 0.073493043116361950 / 6);
    const double small = 0.045503704125649649;
    for (int i = 0; i < 3; i++)
        for (int j = i + 1; j < 4; j++) {
            double barycentric[4] = {small, small, small, small};
            barycentric[i] = barycentric[j] = 0.5 - small;
            add_point(rule, barycentric, 0.042546020777081466 / 6);
        }
}

/* The product of a rule with Gauss's 3 points along one more axis. */
static void extrude(yf_quadrature *rule, int axis) {
    const double offset = sqrt(0.15);
    const int count = rule->count;
    for (int q = 0; q < count; q++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            rule->points[q][axis] = 0.5 + sign * offset;
            add_point(rule, rule->points[q], rule->weights[q] * 5 / 18);
        }
        rule->points[q][axis] = 0.5;
        rule->weights[q] *= 8.0 / 18;
    }
}

static void product_rule(int dimension, int simplex_axes, yf_quadrature *out) {
    *out = (yf_quadrature){0};
    if (simplex_axes == 3)
        add_tetrahedron(out);
    else if (simplex_axes == 2)
        add_triangle(out);
    else
        add_point(out, (const double[3]){0, 0, 0}, 1);
    for (int axis = simplex_axes; axis < dimension; axis++)
        extrude(out, axis);
}

static void tabulate_blends(const yf_shape *shape, yf_quadrature *rule) {
    for (int q = 0; q < rule->count; q++)
        yf_shape_functions(shape, rule->points[q], rule->blends[q], NULL);
}

void yf_line_quadrature(yf_quadrature *out) {
    product_rule(1, 0, out);
}

void yf_cell_quadrature(const yf_shape *shape, yf_quadrature *out) {
    product_rule(shape->dimension, shape->simplex_axes, out);
    tabulate_blends(shape, out);
}

void yf_facet_quadrature(const yf_shape *shape, int side, yf_quadrature *out) {
    const uint8_t *corners = shape->facet_corners[side];
    const int corner_count = shape->facet_corner_count[side];
    product_rule(shape->dimension - 1, corner_count == 3 ? 2 : 0, out);
    const double *origin = shape->reference[corners[0]];
    double axes[2][3] = {{0, 0, 0}, {0, 0, 1}};
    yf_subtract(shape->reference[corners[1]], origin, axes[0]);
    if (shape->dimension == 3)
        yf_subtract(shape->reference[corners[corner_count - 1]], origin, axes[1]);
    yf_cross(axes[0], axes[1], out->normal);
    for (int q = 0; q < out->count; q++) {
        const double u = out->points[q][0];
        const double v = out->points[q][1];
        for (int i = 0; i < 3; i++)
            out->points[q][i] = origin[i] + u * axes[0][i] + v * axes[1][i];
    }
    tabulate_blends(shape, out);
}
