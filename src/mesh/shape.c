#include "mesh/mesh.h"

#include <string.h>

// clang-format off
const yf_shape yf_shapes[YF_SHAPE_COUNT] = {
    [YEEFEM_TRIANGLE] = {
        .name = "triangle", .dimension = 2, .simplex = true, .simplex_axes = 2,
        .corner_count = 3, .edge_count = 3, .facet_count = 3, .corner_share = 1.0 / 6,
        .reference = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
        .edge_corners = {{0, 1}, {1, 2}, {0, 2}},
        .facet_corner_count = {2, 2, 2},
        .facet_corners = {{0, 1}, {1, 2}, {2, 0}},
        .corner_edges = {{0, 2}, {1, 0}, {2, 1}},
        .corner_neighbours = {{1, 2}, {2, 0}, {0, 1}},
        .corner_facets = {{2, 0}, {0, 1}, {1, 2}},
    },
    [YEEFEM_QUADRILATERAL] = {
        .name = "quadrilateral", .dimension = 2, .simplex = false, .simplex_axes = 0,
        .corner_count = 4, .edge_count = 4, .facet_count = 4, .corner_share = 1.0 / 4,
        .reference = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
        .edge_corners = {{0, 1}, {1, 2}, {2, 3}, {0, 3}},
        .facet_corner_count = {2, 2, 2, 2},
        .facet_corners = {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
        .corner_edges = {{0, 3}, {1, 0}, {2, 1}, {3, 2}},
        .corner_neighbours = {{1, 3}, {2, 0}, {3, 1}, {0, 2}},
        .corner_facets = {{3, 0}, {0, 1}, {1, 2}, {2, 3}},
    },
    [YEEFEM_TETRAHEDRON] = {
        .name = "tetrahedron", .dimension = 3, .simplex = true, .simplex_axes = 3,
        .corner_count = 4, .edge_count = 6, .facet_count = 4, .corner_share = 1.0 / 24,
        .reference = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
        .edge_corners = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}},
        .facet_corner_count = {3, 3, 3, 3},
        .facet_corners = {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}},
        .corner_edges = {{0, 1, 2}, {0, 4, 3}, {1, 3, 5}, {2, 5, 4}},
        .corner_neighbours = {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}},
        .corner_facets = {{2, 1, 0}, {3, 0, 1}, {3, 2, 0}, {3, 1, 2}},
    },
    [YEEFEM_HEXAHEDRON] = {
        .name = "hexahedron", .dimension = 3, .simplex = false, .simplex_axes = 0,
        .corner_count = 8, .edge_count = 12, .facet_count = 6, .corner_share = 1.0 / 8,
        .reference = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                      {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
        .edge_corners = {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                         {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
        .facet_corner_count = {4, 4, 4, 4, 4, 4},
        .facet_corners = {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4},
                          {2, 3, 7, 6}, {0, 4, 7, 3}, {1, 2, 6, 5}},
        .corner_edges = {{0, 1, 2}, {0, 4, 3}, {3, 6, 5}, {1, 5, 7},
                         {2, 9, 8}, {4, 8, 10}, {6, 10, 11}, {7, 11, 9}},
        .corner_neighbours = {{1, 3, 4}, {0, 5, 2}, {1, 6, 3}, {0, 2, 7},
                              {0, 7, 5}, {1, 4, 6}, {2, 5, 7}, {3, 6, 4}},
        .corner_facets = {{4, 2, 0}, {5, 0, 2}, {3, 0, 5}, {3, 4, 0},
                          {1, 2, 4}, {1, 5, 2}, {1, 3, 5}, {1, 4, 3}},
    },
    [YEEFEM_PRISM] = {
        .name = "prism", .dimension = 3, .simplex = false, .simplex_axes = 2,
        .corner_count = 6, .edge_count = 9, .facet_count = 5, .corner_share = 1.0 / 12,
        .reference = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
        .edge_corners = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
        .facet_corner_count = {3, 3, 4, 4, 4},
        .facet_corners = {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {0, 3, 5, 2}},
        .corner_edges = {{0, 1, 2}, {0, 4, 3}, {1, 3, 5}, {2, 7, 6}, {4, 6, 8}, {5, 8, 7}},
        .corner_neighbours = {{1, 2, 3}, {0, 4, 2}, {0, 1, 5}, {0, 5, 4}, {1, 3, 5}, {2, 4, 3}},
        .corner_facets = {{4, 2, 0}, {3, 0, 2}, {3, 4, 0}, {1, 2, 4}, {1, 3, 2}, {1, 4, 3}},
    },
};
// clang-format on

int yf_shape_edge_between(const yf_shape *shape, int a, int b) {
    const int lower = a < b ? a : b;
    const int higher = a + b - lower;
    for (int edge = 0; edge < shape->edge_count; edge++)
        if (shape->edge_corners[edge][0] == lower && shape->edge_corners[edge][1] == higher)
            return edge;
    return -1;
}

/* A corner's function is its barycentric coordinate in the simplex, times a hat on each other axis.
   Returns the former, and sets its gradient. */
static double simplex_factor(const yf_shape *shape, int corner, const double reference[3],
                             double gradient[3]) {
    double rest = 1;
    for (int i = 0; i < shape->simplex_axes; i++) {
        if (shape->reference[corner][i] == 1) {
            gradient[i] = 1;
            return reference[i];
        }
        rest -= reference[i];
    }
    for (int i = 0; i < shape->simplex_axes; i++)
        gradient[i] = -1;
    return rest;
}

void yf_shape_functions(const yf_shape *shape, const double reference[3],
                        double values[YF_MAX_CORNERS], double gradients[YF_MAX_CORNERS][3]) {
    for (int c = 0; c < shape->corner_count; c++) {
        double gradient[3] = {0, 0, 0};
        double value = simplex_factor(shape, c, reference, gradient);
        for (int axis = shape->simplex_axes; axis < shape->dimension; axis++) {
            const bool upper = shape->reference[c][axis] == 1;
            const double hat = upper ? reference[axis] : 1 - reference[axis];
            for (int i = 0; i < 3; i++)
                gradient[i] *= hat;
            gradient[axis] = upper ? value : -value;
            value *= hat;
        }
        values[c] = value;
        if (gradients)
            memcpy(gradients[c], gradient, sizeof gradient);
    }
}
