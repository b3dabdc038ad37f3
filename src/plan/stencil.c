#include "plan/stencil.h"

#include "space/adjustment.h"

static const yf_stencil_kind kind_of_type[YF_SHAPE_COUNT] = {
    [YEEFEM_TRIANGLE] = YF_STENCIL_TRIANGLE,
    [YEEFEM_QUADRILATERAL] = YF_STENCIL_LOOP,
    [YEEFEM_TETRAHEDRON] = YF_STENCIL_TETRAHEDRON,
    [YEEFEM_HEXAHEDRON] = YF_STENCIL_HEXAHEDRON,
    [YEEFEM_PRISM] = YF_STENCIL_PRISM,
};

/* The edge between two corners of a triangle and of a tetrahedron. */
static const uint8_t simplex_edge[2][4][4] = {
    {{0, 0, 2}, {0, 0, 1}, {2, 1, 0}},
    {{0, 0, 1, 2}, {0, 0, 3, 4}, {1, 3, 0, 5}, {2, 4, 5, 0}},
};

/* `against`: the stencil runs the edge from its higher vertex. */
static inline void set_edge(const yeefem_space *space, yf_index edge, bool against, int place,
                            yf_stencil *out) {
    const yf_index end = yf_master_end(space, yf_end(edge, against));
    out->edges[place] = yf_end_edge(end);
    out->flips |= (unsigned)(yf_end_side(end)) << place;
}

static inline void sort_corners(const yf_shape *shape, const yf_index *vertices, yf_stencil *out) {
    const yf_index a = vertices[0], b = vertices[1], c = vertices[2];
    const yf_index d = shape->corner_count > 3 ? vertices[3] : INT32_MAX;
    out->corners[(b < a) + (c < a) + (d < a)] = 0;
    out->corners[(a < b) + (c < b) + (d < b)] = 1;
    out->corners[(a < c) + (b < c) + (d < c)] = 2;
    out->corners[(a < d) + (b < d) + (c < d)] = 3;
}

static void z_edges(const yeefem_space *space, yf_index cell, int side, yf_stencil *out) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    out->kind = side >= 0        ? YF_STENCIL_Z_FACET
                : shape->simplex ? YF_STENCIL_Z_TRIANGLE
                                 : YF_STENCIL_Z_QUADRILATERAL;
    if (shape->simplex)
        sort_corners(shape, yf_cell_vertices(space->mesh, cell), out);
    for (int k = 0; k < yf_stencil_shapes[out->kind].edge_count; k++) {
        const int corner = side >= 0        ? shape->facet_corners[side][k]
                           : shape->simplex ? out->corners[k]
                                            : k;
        set_edge(space, yf_cell_edges(space->mesh, cell)[corner], false, k, out);
    }
}

static void simplex_edges(const yeefem_space *space, yf_index cell, yf_stencil *out) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    const yf_index *edges = yf_cell_edges(space->mesh, cell);
    sort_corners(shape, yf_cell_vertices(space->mesh, cell), out);
    for (int k = 0; k < shape->edge_count; k++) {
        const int from = out->corners[shape->edge_corners[k][0]];
        const int to = out->corners[shape->edge_corners[k][1]];
        set_edge(space, edges[simplex_edge[shape->dimension - 2][from][to]], false, k, out);
    }
}

void yf_stencil_edges(const yeefem_space *space, yf_index cell, int side, yf_stencil *out) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    const yf_index *vertices = yf_cell_vertices(space->mesh, cell);
    const yf_index *edges = yf_cell_edges(space->mesh, cell);
    out->kind = side >= 0 ? YF_STENCIL_LOOP : kind_of_type[shape - yf_shapes];
    out->flips = 0;
    if (yf_has_z_edges(space->mesh)) {
        z_edges(space, cell, side, out);
    } else if (shape->simplex) {
        simplex_edges(space, cell, out);
    } else if (out->kind == YF_STENCIL_LOOP) {
        for (int k = 0; k < 4; k++) {
            const int from = side < 0 ? k : shape->facet_corners[side][k];
            const int to = side < 0 ? (k + 1) % 4 : shape->facet_corners[side][(k + 1) % 4];
            set_edge(space, edges[yf_shape_edge_between(shape, from, to)],
                     vertices[from] > vertices[to], k, out);
        }
    } else {
        for (int k = 0; k < shape->edge_count; k++)
            set_edge(space, edges[k],
                     vertices[shape->edge_corners[k][0]] > vertices[shape->edge_corners[k][1]], k,
                     out);
    }
}

/* The edge vectors from the stencil's first corner, and their determinant. */
static double tangents_of(const yeefem_space *space, yf_index cell, const yf_stencil *stencil,
                          double tangents[3][3]) {
    const yeefem_mesh *mesh = space->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    const double *origin =
        yf_vertex_position(mesh, vertices[shape->simplex ? stencil->corners[0] : 0]);
    for (int i = 0; i < 3; i++)
        tangents[2][i] = i == 2;
    for (int k = 0; k < shape->dimension; k++) {
        const int corner = shape->simplex
                               ? stencil->corners[k + 1]
                               : yf_shape_other_corner(shape, shape->corner_edges[0][k], 0);
        const double *end = yf_vertex_position(mesh, vertices[corner]);
        for (int i = 0; i < 3; i++)
            tangents[k][i] = (end[i] - origin[i]) * space->model->length_unit;
    }
    double normal[3];
    yf_cross(tangents[0], tangents[1], normal);
    return yf_dot(normal, tangents[2]);
}

int yf_cell_handedness(const yeefem_space *space, yf_index cell) {
    double tangents[3][3] = {{0}};
    return tangents_of(space, cell, &(yf_stencil){0}, tangents) > 0 ? 1 : -1;
}

void yf_stencil_of(const yeefem_space *space, yf_index cell, yf_stencil *out) {
    yf_stencil_edges(space, cell, -1, out);
    double tangents[3][3] = {{0}};
    out->sign = tangents_of(space, cell, out, tangents) > 0 ? 1 : -1;
    for (int f = 0; f < YF_MAX_FACETS; f++)
        out->sides[f] = f;
    if (yf_lacks_last_flux(out->kind)) {
        /* Flux f runs from corner 0 to corner f + 1, so into the cell through the facet that faces
           that corner. */
        static const uint8_t facing[2][4] = {{1, 2, 0}, {3, 2, 1, 0}};
        const int dimension = space->mesh->dimension;
        out->sign = -out->sign;
        for (int f = 0; f <= dimension; f++)
            out->sides[f] = facing[dimension - 2][out->corners[(f + 1) % (dimension + 1)]];
    }
}

void yf_stencil_flux_mass(const yeefem_space *space, yf_index cell, const yf_stencil *stencil,
                          const yf_tensor *nu, double out[YF_MAX_FACETS][YF_MAX_FACETS]) {
    if (!yf_lacks_last_flux(stencil->kind) && stencil->kind != YF_STENCIL_TRIANGLE) {
        yf_scheme_flux_mass(space, cell, nu, out);
        return;
    }
    double tangents[3][3] = {{0}};
    const double inverse = 1 / fabs(tangents_of(space, cell, stencil, tangents));
    if (stencil->kind == YF_STENCIL_TRIANGLE) {
        out[0][0] = 2 * nu->zz * inverse;
        return;
    }
    /* In 3D, B is the sum of 2 flux[f] tangents[f] / determinant, in a sixth of that volume. In 2D
       there is no factor 2, and the area is half the determinant. */
    const double factor = stencil->kind == YF_STENCIL_TETRAHEDRON ? 2.0 / 3 : 0.5;
    for (int f = 0; f < space->mesh->dimension; f++) {
        double image[3];
        yf_tensor_apply(nu, tangents[f], image);
        for (int g = 0; g <= f; g++)
            out[f][g] = out[g][f] = yf_dot(image, tangents[g]) * inverse * factor;
    }
}

void yf_stencil_weights(const yf_stencil *stencil, const double weights[YF_MAX_FACETS],
                        double out[YF_MAX_FACETS]) {
    const int count = yf_stencil_shapes[stencil->kind].flux_count;
    const double implied = yf_lacks_last_flux(stencil->kind) ? weights[stencil->sides[count]] : 0;
    for (int f = 0; f < count; f++)
        out[f] = stencil->sign * (weights[stencil->sides[f]] - implied);
}

int yf_sorted_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]) {
    const int count = yf_law_cell_terms(site, out);
    for (int i = 1; i < count; i++)
        for (int j = i; j > 0 && out[j].filter.order > out[j - 1].filter.order; j--) {
            const yf_cell_term later = out[j];
            out[j] = out[j - 1];
            out[j - 1] = later;
        }
    return count;
}

double yf_cell_term_scale(const yf_cell_term *term, int flux_count) {
    double largest = 0;
    for (int f = 0; f < flux_count; f++)
        largest = fmax(largest, fabs(term->u[f]));
    return largest > 0 ? yf_power_of_two_near(largest) : 1;
}
