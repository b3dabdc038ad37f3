#include "space/element.h"

#include <string.h>

/* out[j] . vectors[k] = [j == k]. Returns the determinant of the vectors. */
static double dual_vectors(double vectors[3][3], double out[3][3]) {
    for (int k = 0; k < 3; k++)
        yf_cross(vectors[(k + 1) % 3], vectors[(k + 2) % 3], out[k]);
    const double determinant = yf_dot(vectors[0], out[0]);
    const double inverse = 1 / determinant;
    for (int k = 0; k < 3; k++)
        for (int i = 0; i < 3; i++)
            out[k][i] *= inverse;
    return determinant;
}

/* The reference cell's edge vectors away from a corner. Their determinant is 1. */
static void reference_tangents(const yf_shape *shape, int corner, double out[3][3]) {
    memset(out, 0, 3 * sizeof out[0]);
    out[2][2] = 1;
    for (int k = 0; k < shape->dimension; k++) {
        const int other = shape->corner_neighbours[corner][k];
        yf_subtract(shape->reference[other], shape->reference[corner], out[k]);
    }
}

/* Each end of an edge along z has half of its vertex's basis function. */
static void init_z_ends(yf_element *element, const yf_index *edges) {
    for (int end = 0; end < element->end_count; end++) {
        element->ends[end] = yf_end(edges[end / 2], end % 2);
        element->end_corners[end] = (uint8_t)(end / 2);
        memcpy(element->end_vectors[end], (const double[3]){0, 0, 0.5}, 3 * sizeof(double));
    }
}

void yf_element_init(yf_element *element, const yeefem_model *model, yf_index cell) {
    const yf_shape *shape = yf_cell_shape(model->mesh, cell);
    const yf_index *vertices = yf_cell_vertices(model->mesh, cell);
    element->model = model;
    element->shape = shape;
    element->cell = cell;
    element->end_count = 2 * shape->edge_count;
    element->has_map = false;
    if (yf_has_z_edges(model->mesh)) {
        init_z_ends(element, yf_cell_edges(model->mesh, cell));
        return;
    }
    for (int c = 0; c < shape->corner_count; c++) {
        double tangents[3][3];
        double duals[3][3];
        reference_tangents(shape, c, tangents);
        dual_vectors(tangents, duals);
        for (int k = 0; k < shape->dimension; k++) {
            const int edge = shape->corner_edges[c][k];
            const bool higher = vertices[c] > vertices[yf_shape_other_corner(shape, edge, c)];
            const int end = 2 * edge + higher;
            element->ends[end] = yf_end(yf_cell_edges(model->mesh, cell)[edge], higher);
            element->end_corners[end] = (uint8_t)c;
            for (int i = 0; i < 3; i++)
                element->end_vectors[end][i] = higher ? -duals[k][i] : duals[k][i];
        }
    }
}

void yf_element_move(yf_element *element, const double reference[3]) {
    const yf_shape *shape = element->shape;
    double gradients[YF_MAX_CORNERS][3];
    yf_shape_functions(shape, reference, element->blend, gradients);
    const yeefem_mesh *mesh = element->model->mesh;
    const yf_index *vertices = yf_cell_vertices(mesh, element->cell);
    memset(element->axes, 0, sizeof element->axes);
    element->axes[2][2] = shape->dimension == 2 ? 1 : 0;
    for (int c = 1; c < shape->corner_count; c++) {
        double offset[3];
        yf_subtract(yf_vertex_position(mesh, vertices[c]), yf_vertex_position(mesh, vertices[0]),
                    offset);
        for (int k = 0; k < shape->dimension; k++)
            yf_add_scaled(element->axes[k], gradients[c][k] * element->model->length_unit, offset);
    }
    element->jacobian = fabs(dual_vectors(element->axes, element->duals));
    element->has_map = true;
}

void yf_element_move_to(yf_element *element, const yf_quadrature *rule, int q) {
    if (element->has_map && element->shape->simplex)
        memcpy(element->blend, rule->blends[q], sizeof element->blend);
    else
        yf_element_move(element, rule->points[q]);
}

/* out = factor * sum of weights[k] * vectors[k] */
static void combine(const double vectors[3][3], double factor, const double weights[3],
                    double out[3]) {
    for (int i = 0; i < 3; i++)
        out[i] = factor * (weights[0] * vectors[0][i] + weights[1] * vectors[1][i] +
                           weights[2] * vectors[2][i]);
}

void yf_element_area(const yf_element *element, const yf_quadrature *rule, int q, double out[3]) {
    combine(element->duals, rule->weights[q] * element->jacobian, rule->normal, out);
}

void yf_element_edge_basis(const yf_element *element, double out[YF_MAX_ENDS][3]) {
    for (int end = 0; end < element->end_count; end++)
        combine(element->duals, element->blend[element->end_corners[end]],
                element->end_vectors[end], out[end]);
}

void yf_element_flux_basis(const yf_element *element, double out[YF_MAX_FACETS][3]) {
    for (int f = 0; f < yf_flux_count(element->model->mesh, element->cell); f++) {
        double fluxes[YF_MAX_FACETS] = {0};
        fluxes[f] = 1;
        yf_corner_field field;
        yf_corner_field_from_fluxes(element, fluxes, &field);
        yf_element_value(element, &field, out[f]);
    }
}

void yf_element_curl_basis(const yf_element *element, double out[YF_MAX_ENDS][3]) {
    double flux_basis[YF_MAX_FACETS][3] = {{0}};
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    yf_element_flux_basis(element, flux_basis);
    yf_cell_curl(element->model->mesh, element->cell, curl);
    memset(out, 0, YF_MAX_ENDS * sizeof out[0]);
    for (int f = 0; f < yf_flux_count(element->model->mesh, element->cell); f++)
        for (int k = 0; k < element->shape->edge_count; k++)
            for (int end = 2 * k; end < 2 * k + 2; end++)
                yf_add_scaled(out[end], 0.5 * curl[f][k], flux_basis[f]);
}

void yf_corner_field_from_ends(const yf_element *element, const double ends[YF_MAX_ENDS],
                               yf_corner_field *out) {
    *out = (yf_corner_field){.magnetic = false};
    for (int end = 0; end < element->end_count; end++)
        yf_add_scaled(out->vectors[element->end_corners[end]], ends[end],
                      element->end_vectors[end]);
}

static double cell_area(const yf_element *element) {
    double area = 0;
    for (int c = 0; c < element->shape->corner_count; c++) {
        yf_corner corner;
        yf_corner_geometry(element->model->mesh, element->cell, c, element->model->length_unit,
                           &corner);
        area += corner.weight;
    }
    return area;
}

void yf_corner_field_from_fluxes(const yf_element *element, const double fluxes[YF_MAX_FACETS],
                                 yf_corner_field *out) {
    const yf_shape *shape = element->shape;
    *out = (yf_corner_field){.magnetic = true};
    if (!yf_has_facet_fluxes(element->model->mesh)) {
        out->vectors[0][2] = fluxes[0] / cell_area(element);
        return;
    }
    for (int c = 0; c < shape->corner_count; c++) {
        double tangents[3][3];
        reference_tangents(shape, c, tangents);
        for (int k = 0; k < shape->dimension; k++) {
            /* Edge k leads away from this facet, which is half a parallelogram or a whole one. */
            const int facet = shape->corner_facets[c][k];
            const double per_area = shape->facet_corner_count[facet] == 3 ? 2 : 1;
            yf_add_scaled(out->vectors[c], -per_area * fluxes[facet], tangents[k]);
        }
    }
}

void yf_element_value(const yf_element *element, const yf_corner_field *field, double out[3]) {
    if (field->magnetic && !yf_has_facet_fluxes(element->model->mesh)) {
        memcpy(out, field->vectors[0], sizeof field->vectors[0]);
        return;
    }
    double reference[3] = {0, 0, 0};
    for (int c = 0; c < element->shape->corner_count; c++)
        yf_add_scaled(reference, element->blend[c], field->vectors[c]);
    if (field->magnetic)
        combine(element->axes, 1 / element->jacobian, reference, out);
    else
        combine(element->duals, 1, reference, out);
}
