#include "mesh/children.h"

#include "base/vector.h"

#include <string.h>

/* The children at no corner of the parent. Each of their corners lies halfway between the two
   corners that its digits name. */
static const struct {
    int edge_count;
    uint8_t corners[4][YF_MAX_CORNERS];
} inner_children[YF_SHAPE_COUNT] = {
    [YEEFEM_TRIANGLE] = {3, {{0x12, 0x02, 0x01}}},
    [YEEFEM_QUADRILATERAL] = {4, {{0}}},
    [YEEFEM_TETRAHEDRON] = {1,
                            {{0x01, 0x23, 0x02, 0x03},
                             {0x01, 0x23, 0x03, 0x13},
                             {0x01, 0x23, 0x13, 0x12},
                             {0x01, 0x23, 0x12, 0x02}}},
    [YEEFEM_HEXAHEDRON] = {6, {{0}}},
    [YEEFEM_PRISM] = {3,
                      {{0x12, 0x02, 0x01, 0x15, 0x05, 0x04}, {0x15, 0x05, 0x04, 0x45, 0x35, 0x34}}},
};

/* Turns of a tetrahedron about corner 0, which bring each diagonal to that of the table. */
static const uint8_t turns[YF_DIAGONAL_COUNT][4] = {{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2}};

int yf_inner_edge_count(yeefem_cell_type type) {
    return inner_children[type].edge_count;
}

/* The corners whose mean is the point halfway between corners a and b. */
static uint8_t halfway(const yf_shape *shape, int a, int b) {
    double point[3];
    double values[YF_MAX_CORNERS];
    for (int i = 0; i < 3; i++)
        point[i] = (shape->reference[a][i] + shape->reference[b][i]) / 2;
    yf_shape_functions(shape, point, values, NULL);
    unsigned corners = 0;
    for (int c = 0; c < shape->corner_count; c++)
        corners |= (unsigned)(values[c] > 0) << c;
    return (uint8_t)corners;
}

yf_children yf_shape_children(yeefem_cell_type type, int diagonal) {
    const yf_shape *shape = &yf_shapes[type];
    yf_children children = {{{0}}};
    for (int child = 0; child < 1 << shape->dimension; child++)
        for (int c = 0; c < shape->corner_count; c++) {
            int a = child;
            int b = c;
            if (child >= shape->corner_count) {
                const int digits = inner_children[type].corners[child - shape->corner_count][c];
                a = type == YEEFEM_TETRAHEDRON ? turns[diagonal][digits / 16] : digits / 16;
                b = type == YEEFEM_TETRAHEDRON ? turns[diagonal][digits % 16] : digits % 16;
            }
            children.corners[child][c] = halfway(shape, a, b);
        }
    return children;
}

/* At twice its size an inner child has its parent's volume and edges, but for one of the two edges
   e and f that the diagonal joins, which gives way to the diagonal d. So the worst child's sum of
   squared edges exceeds the parent's by d^2 - min(e^2, f^2), and we take the least of that. A child
   can be cut so that its own children have the shapes of its parent and siblings. Hence no later
   level is worse in this measure than the first. */
int yf_best_diagonal(const yeefem_mesh *mesh, yf_index cell) {
    if (mesh->cell_types[cell] != YEEFEM_TETRAHEDRON)
        return 0;
    int best = 0;
    double least = HUGE_VAL;
    for (int diagonal = 0; diagonal < YF_DIAGONAL_COUNT; diagonal++) {
        double points[4][3];
        for (int c = 0; c < 4; c++)
            memcpy(points[c],
                   yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[turns[diagonal][c]]),
                   sizeof points[c]);
        double e[3];
        double f[3];
        double d[3];
        yf_subtract(points[1], points[0], e);
        yf_subtract(points[3], points[2], f);
        for (int i = 0; i < 3; i++)
            d[i] = (points[2][i] - points[0][i]) + (points[3][i] - points[1][i]);
        const double growth = yf_dot(d, d) - fmin(yf_dot(e, e), yf_dot(f, f));
        if (growth < least) {
            least = growth;
            best = diagonal;
        }
    }
    return best;
}
