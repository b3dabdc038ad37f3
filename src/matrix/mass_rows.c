/* The mass matrices of the full space, corner by corner. */
#include "matrix/terms.h"
#include "space/adjustment.h"

#include <string.h>

yf_corner_ends yf_ends_at_corner(const yeefem_mesh *mesh, yf_index cell, int corner) {
    yf_corner_ends at = {{0}, {0}};
    for (int k = 0; k < 3; k++) {
        at.ends[k] = yf_corner_end(mesh, cell, corner, k);
        at.signs[k] = at.ends[k] == YF_NONE ? 0 : 1 - 2 * yf_end_side(at.ends[k]);
    }
    return at;
}

/* The conductance of the facet opposite a corner's edge k. Only a facet's lower cell counts it. */
static double facet_conductance(const yeefem_model *model, yf_index cell, int corner, int k) {
    const yeefem_mesh *mesh = model->mesh;
    const int side = yf_cell_shape(mesh, cell)->corner_facets[corner][k];
    const yf_index facet = yf_cell_facets(mesh, cell)[side];
    return yf_facet_cell(mesh, facet, 0) == cell ? yf_model_conductance(model, facet) : 0;
}

/* The vertex rule on the facet opposite edge k, which sees the field less its normal part. That
   normal is along duals[k], and the facet's edges span the area |determinant| |duals[k]|. */
static void add_facet_mass(const yf_corner *corner, int k, int facet_corner_count,
                           double conductance, double out[3][3]) {
    const double *normal = corner->duals[k];
    const double square = yf_dot(normal, normal);
    const double share = facet_corner_count == 3 ? 1.0 / 6 : 1.0 / facet_corner_count;
    const double weight = conductance * share * fabs(corner->determinant) * sqrt(square);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            if (i == k || j == k)
                continue;
            const double *a = corner->duals[i];
            const double *b = corner->duals[j];
            out[i][j] += weight * (yf_dot(a, b) - yf_dot(a, normal) * yf_dot(b, normal) / square);
        }
}

/* A corner's part of M[tensor], plus `facet_factor` times that of the facets' conductance. */
static void corner_matrix(const yeefem_model *model, yf_index cell, int corner,
                          const yf_corner_ends *at, const yf_tensor *tensor, double facet_factor,
                          double out[3][3]) {
    const yf_shape *shape = yf_cell_shape(model->mesh, cell);
    yf_corner geometry;
    yf_corner_geometry(model->mesh, cell, corner, model->length_unit, &geometry);
    yf_corner_mass(&geometry, tensor, out);
    for (int k = 0; k < shape->dimension; k++) {
        const double conductance = facet_factor * facet_conductance(model, cell, corner, k);
        if (conductance > 0)
            add_facet_mass(&geometry, k, shape->facet_corner_count[shape->corner_facets[corner][k]],
                           conductance, out);
    }
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            out[j][k] *= at->signs[j] * at->signs[k];
}

/* eps + tau sigma / 2, with the poles at s = 2 / tau. */
static yf_tensor stepped_permittivity(const yf_medium *medium, double time_step) {
    double poles = 0;
    for (int p = 0; p < medium->pole_count && time_step > 0; p++) {
        const yf_pole *pole = &medium->poles[p];
        const double s = 2 / time_step;
        poles += pole->strength * (pole->constant + s * pole->slope) /
                 (pole->stiffness + s * (pole->damping + s * pole->inertia));
    }
    const yf_tensor *eps = &medium->eps;
    const yf_tensor loss = yf_tensor_scaled(&medium->sigma, time_step / 2);
    const yf_tensor instant = medium->pole_shape ? yf_tensor_scaled(medium->pole_shape, poles)
                                                 : yf_tensor_isotropic(poles);
    const yf_tensor sum = yf_tensor_sum(eps, &loss);
    return yf_tensor_sum(&sum, &instant);
}

void yf_corner_full_mass(const yf_assembly *assembly, yf_index cell, int corner,
                         const yf_corner_ends *at, double out[3][3]) {
    const yeefem_model *model = assembly->space->model;
    yf_medium medium;
    yf_scheme_medium(assembly->space, cell, &medium);
    const yf_tensor tensor = stepped_permittivity(&medium, assembly->time_step);
    corner_matrix(model, cell, corner, at, &tensor, assembly->time_step / 2, out);
}

/* An edge end as one cell sees it: end k of `at`, at `corner`. */
typedef struct {
    yf_index cell;
    int corner, k;
    yf_corner_ends at;
} cell_end;

typedef void (*cell_term)(const yf_assembly *assembly, const cell_end *end, yf_row *row);

static void sum_over_cells(const yf_assembly *assembly, yf_index end, cell_term term, yf_row *row) {
    const yeefem_mesh *mesh = assembly->space->mesh;
    const yf_index vertex = yf_end_vertex(mesh, end);
    for (yf_index i = 0; yf_end_has_row(mesh, end) && i < yf_count_cells_at(mesh, vertex); i++) {
        cell_end local = {.cell = yf_cell_at(mesh, vertex, i)};
        const yf_shape *shape = yf_cell_shape(mesh, local.cell);
        if (yf_local_number(shape->edge_count, yf_cell_edges(mesh, local.cell), yf_end_edge(end)) ==
            YF_NONE)
            continue;
        local.corner =
            yf_local_number(shape->corner_count, yf_cell_vertices(mesh, local.cell), vertex);
        local.at = yf_ends_at_corner(mesh, local.cell, local.corner);
        while (local.at.ends[local.k] != end)
            local.k++;
        term(assembly, &local, row);
    }
}

static void full_mass_term(const yf_assembly *assembly, const cell_end *end, yf_row *row) {
    double mass[3][3];
    yf_corner_full_mass(assembly, end->cell, end->corner, &end->at, mass);
    for (int j = 0; j < 3; j++)
        if (end->at.ends[j] != YF_NONE)
            yf_row_add(row, end->at.ends[j], mass[end->k][j]);
}

void yf_full_mass_row(const void *source, yf_index end, yf_row *row) {
    sum_over_cells(source, end, full_mass_term, row);
}

static void loss_term(const yf_assembly *assembly, const cell_end *end, yf_row *row) {
    const yeefem_space *space = assembly->space;
    yf_medium medium;
    yf_scheme_medium(space, end->cell, &medium);
    bool lossy = !yf_tensor_is_zero(&medium.sigma);
    for (int k = 0; k < space->mesh->dimension && !lossy; k++)
        lossy = facet_conductance(space->model, end->cell, end->corner, k) > 0;
    if (!lossy)
        return;
    double loss[3][3];
    corner_matrix(space->model, end->cell, end->corner, &end->at, &medium.sigma, 1, loss);
    for (int j = 0; j < 3; j++)
        if (end->at.ends[j] != YF_NONE)
            yf_row_add(row, yf_end_dof(space, end->at.ends[j]), loss[end->k][j]);
}

void yf_loss_row(const void *source, yf_index dof, yf_row *row) {
    const yf_assembly *assembly = source;
    const yf_dof_ends ends = yf_ends_of_dof(assembly->space, dof);
    for (yf_index i = 0; i < ends.count; i++)
        sum_over_cells(assembly, ends.first + i, loss_term, row);
}

/* The mean over a simplex of the product of two corners' shape functions. A prism gets the numbers
   that give M - Mc the form that it has in a tetrahedron: 4/5 of the corners' variance. */
static double nodal_mass(const yf_shape *shape, bool same) {
    if (!shape->simplex)
        return (same ? 0.2 / 6 : 0) + 0.8 / 36;
    return (same ? 2.0 : 1.0) / ((shape->dimension + 1) * (shape->dimension + 2));
}

/* M - Mc is the sum over pairs of corners of volume * nodal_mass * |E_a - E_b|^2, in the norm of
   the block's permittivity. */
static void lumping_error_term(const yf_assembly *assembly, const cell_end *end, yf_row *row) {
    const double theta = assembly->cell_theta[end->cell];
    if (theta == 0)
        return;
    const yeefem_model *model = assembly->space->model;
    const yf_shape *shape = yf_cell_shape(model->mesh, end->cell);
    yf_corner corners[YF_MAX_CORNERS];
    memset(corners, 0, sizeof corners);
    double volume = 0;
    for (int c = 0; c < shape->corner_count; c++) {
        yf_corner_geometry(model->mesh, end->cell, c, model->length_unit, &corners[c]);
        volume += corners[c].weight;
    }
    yf_medium medium;
    yf_scheme_medium(assembly->space, end->cell, &medium);
    double flux[3];
    const yf_tensor eps = stepped_permittivity(&medium, assembly->time_step);
    yf_tensor_apply(&eps, corners[end->corner].duals[end->k], flux);
    for (int c = 0; c < shape->corner_count; c++) {
        const double lumped = c == end->corner ? 1.0 / shape->corner_count : 0;
        const double weight = theta * volume * (lumped - nodal_mass(shape, c == end->corner));
        const yf_corner_ends at = yf_ends_at_corner(model->mesh, end->cell, c);
        for (int j = 0; j < 3; j++)
            if (at.ends[j] != YF_NONE)
                yf_row_add(row, at.ends[j],
                           weight * end->at.signs[end->k] * at.signs[j] *
                               yf_dot(flux, corners[c].duals[j]));
    }
}

void yf_lumping_error_row(const void *source, yf_index end, yf_row *row) {
    sum_over_cells(source, end, lumping_error_term, row);
}
