#include "mesh/corner.h"

#include <string.h>

/* Corner c lies at point numbers[c]. */
static inline void find_corner(const yf_shape *shape, const double *points, const yf_index *numbers,
                               int corner, double length_unit, yf_corner *out) {
    const double *origin = points + 3 * (size_t)numbers[corner];
    for (int k = 0; k < 3; k++) {
        if (k == shape->dimension) {
            memcpy(out->tangents[k], (const double[3]){0, 0, 1}, sizeof out->tangents[k]);
            continue;
        }
        const double *end = points + 3 * (size_t)numbers[shape->corner_neighbours[corner][k]];
        for (int i = 0; i < 3; i++)
            out->tangents[k][i] = (end[i] - origin[i]) * length_unit;
    }
    yf_complete_corner(shape, out);
}

static void corner_of_points(const yf_shape *shape, double points[YF_MAX_CORNERS][3], int corner,
                             double length_unit, yf_corner *out) {
    static const yf_index in_order[YF_MAX_CORNERS] = {0, 1, 2, 3, 4, 5, 6, 7};
    find_corner(shape, (const double *)points, in_order, corner, length_unit, out);
}

void yf_corner_geometry(const yeefem_mesh *mesh, yf_index cell, int corner, double length_unit,
                        yf_corner *out) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    if (!yf_is_extruded(mesh)) {
        find_corner(shape, mesh->coordinates, yf_cell_vertices(mesh, cell), corner, length_unit,
                    out);
        return;
    }
    double points[YF_MAX_CORNERS][3];
    yf_cell_points(mesh, cell, points);
    corner_of_points(shape, points, corner, length_unit, out);
}

void yf_cell_curl(const yeefem_mesh *mesh, yf_index cell, int out[YF_MAX_FACETS][YF_MAX_EDGES]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    yf_corner first;
    yf_corner_geometry(mesh, cell, 0, 1, &first);
    const int orientation = first.determinant > 0 ? 1 : -1;
    memset(out, 0, YF_MAX_FACETS * sizeof out[0]);
    if (yf_has_z_edges(mesh)) {
        for (int f = 0; f < shape->facet_count; f++) {
            out[f][shape->facet_corners[f][0]] = -orientation;
            out[f][shape->facet_corners[f][1]] = orientation;
        }
        return;
    }
    for (int f = 0; f < yf_flux_count(mesh, cell); f++) {
        const bool solid = shape->dimension == 3;
        const int count = solid ? shape->facet_corner_count[f] : shape->corner_count;
        for (int i = 0; i < count; i++) {
            const int next = (i + 1) % count;
            const int from = solid ? shape->facet_corners[f][i] : i;
            const int to = solid ? shape->facet_corners[f][next] : next;
            out[f][yf_shape_edge_between(shape, from, to)] =
                vertices[from] < vertices[to] ? orientation : -orientation;
        }
    }
}

/* Facet k of a corner has the outward area vector -fraction[k] |determinant| duals[k], where the
   fraction is 1/2 for a triangle. So B = -sum of flux[k] tangents[k] / (fraction[k] |det|). */
static void add_corner_fluxes(const yf_shape *shape, int c, const yf_corner *corner,
                              const yf_tensor *nu, double out[YF_MAX_FACETS][YF_MAX_FACETS]) {
    const uint8_t *facets = shape->corner_facets[c];
    double gram[3][3];
    yf_gram_matrix(corner->tangents, shape->corner_share / fabs(corner->determinant), nu, gram);
    for (int j = 0; j < shape->dimension; j++)
        for (int k = 0; k < shape->dimension; k++)
            out[facets[j]][facets[k]] += gram[j][k] *
                                         (shape->facet_corner_count[facets[j]] == 3 ? 2 : 1) *
                                         (shape->facet_corner_count[facets[k]] == 3 ? 2 : 1);
}

void yf_cell_flux_mass(const yeefem_mesh *mesh, yf_index cell, double length_unit,
                       const yf_tensor *nu, double out[YF_MAX_FACETS][YF_MAX_FACETS]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    memset(out, 0, YF_MAX_FACETS * sizeof out[0]);
    double points[YF_MAX_CORNERS][3], volume = 0;
    yf_cell_points(mesh, cell, points);
    for (int c = 0; c < shape->corner_count; c++) {
        yf_corner corner;
        corner_of_points(shape, points, c, length_unit, &corner);
        volume += corner.weight;
        if (yf_has_facet_fluxes(mesh))
            add_corner_fluxes(shape, c, &corner, nu, out);
    }
    if (!yf_has_facet_fluxes(mesh))
        out[0][0] = nu->zz / volume;
}

void yf_corner_add_facet_mass(const yf_corner *corner, int k, int facet_corners, double conductance,
                              double out[3][3]) {
    const int i = (k + 1) % 3, j = (k + 2) % 3;
    const double *a = corner->tangents[i], *b = corner->tangents[j];
    double normal[3];
    yf_cross(a, b, normal);
    const double share = facet_corners == 3 ? 1.0 / 6 : 1.0 / facet_corners;
    const double factor = conductance * share / yf_norm(normal);
    out[i][i] += factor * yf_dot(b, b);
    out[j][j] += factor * yf_dot(a, a);
    out[i][j] -= factor * yf_dot(a, b);
    out[j][i] = out[i][j];
}

/* The tangential field is the sum of the two edges' values times their duals within the facet. */
void yf_corner_add_facet_tensor(const yf_corner *corner, int k, int facet_corners,
                                const yf_tensor *conductance, double out[3][3]) {
    const yf_tensor isotropic = yf_tensor_isotropic(conductance->xx);
    if (yf_tensor_equal(conductance, &isotropic)) {
        yf_corner_add_facet_mass(corner, k, facet_corners, conductance->xx, out);
        return;
    }
    const int edges[2] = {(k + 1) % 3, (k + 2) % 3};
    double normal[3], duals[2][3];
    yf_cross(corner->tangents[edges[0]], corner->tangents[edges[1]], normal);
    yf_cross(corner->tangents[edges[1]], normal, duals[0]);
    yf_cross(normal, corner->tangents[edges[0]], duals[1]);
    const double length = yf_norm(normal),
                 share = facet_corners == 3 ? 1.0 / 6 : 1.0 / facet_corners;
    for (int i = 0; i < 2; i++) {
        double current[3];
        yf_tensor_apply(conductance, duals[i], current);
        for (int j = 0; j < 2; j++)
            out[edges[i]][edges[j]] +=
                share / length * (yf_dot(current, duals[j]) / length / length);
    }
}
