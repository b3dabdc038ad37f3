/* Where a mode lives. */
#include "operator/operator.h"
#include "plan/bloch.h"
#include "plan/stencil.h"
#include "space/adjustment.h"

/* The line integral along the cell's edge k, from its lower vertex. */
static double edge_value(const yf_plan *plan, const void *mode, yf_index cell, int k) {
    const yf_index end = yf_end(yf_cell_edges(plan->space->mesh, cell)[k], 0);
    const double *bloch = plan->space->model->bloch_vector;
    yf_entry entries[4];
    int count = yf_bloch_end_functional(plan, bloch, end, 0.5, entries);
    count += yf_bloch_end_functional(plan, bloch, yf_other_end(end), 0.5, entries + count);
    return yf_apply_functional(plan, mode, count, entries);
}

static double curl_square(const yf_plan *plan, const void *mode, yf_index cell,
                          const yf_tensor *nu) {
    const yeefem_space plain = yf_without_images(plan->space);
    yf_stencil stencil, own;
    yf_stencil_edges(plan->space, cell, -1, &stencil);
    yf_stencil_edges(&plain, cell, -1, &own);
    const yf_stencil_shape *shape = &yf_stencil_shapes[stencil.kind];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS], fluxes[YF_MAX_FACETS] = {0}, sum = 0;
    yf_stencil_flux_mass(plan->space, cell, &stencil, nu, mass);
    for (int k = 0; k < shape->edge_count; k++) {
        const yf_edge_places places = plan->backend->edge_places(plan, stencil.edges[k]);
        const yf_complex phase =
            yf_edge_phase(plan->space, plan->space->model->bloch_vector, own.edges[k]);
        yf_entry entries[2];
        const int count = places.mean == YF_NONE
                              ? 0
                              : yf_turn_entry((yf_entry){(size_t)places.mean, 1}, phase, entries);
        const double value = yf_apply_functional(plan, mode, count, entries);
        for (int f = 0; f < shape->flux_count; f++)
            fluxes[f] +=
                shape->curl[f][k] * ((stencil.flips >> k & 1) != places.reversed ? -value : value);
    }
    for (int f = 0; f < shape->flux_count; f++)
        for (int g = 0; g < shape->flux_count; g++)
            sum += fluxes[f] * mass[f][g] * fluxes[g];
    return sum;
}

static double loss_square(const yf_plan *plan, const void *mode, yf_index cell,
                          const yf_tensor *sigma) {
    const yeefem_space *space = plan->space;
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    const yf_index *vertices = yf_cell_vertices(space->mesh, cell);
    double sum = 0;
    for (int c = 0; c < shape->corner_count; c++) {
        yf_corner corner;
        yf_corner_geometry(space->mesh, cell, c, space->model->length_unit, &corner);
        double field[3] = {0}, current[3];
        for (int k = 0; k < shape->dimension; k++) {
            const int edge = shape->corner_edges[c][k];
            const int sign = vertices[c] < vertices[yf_shape_other_corner(shape, edge, c)] ? 1 : -1;
            if (yf_is_reduced(space, yf_cell_edges(space->mesh, cell)[edge]))
                yf_add_scaled(field, sign * edge_value(plan, mode, cell, edge), corner.duals[k]);
        }
        yf_tensor_apply(sigma, field, current);
        sum += corner.weight * yf_dot(field, current);
    }
    return sum;
}

yeefem_status yf_strongest_cell(const yf_plan *plan, const void *mode, double time_step,
                                int64_t *out) {
    const yeefem_mesh *mesh = plan->space->mesh;
    double strongest = 0, most = 0;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        yf_medium medium;
        yf_scheme_medium(plan->space, cell, &medium);
        double part = time_step / 2 * curl_square(plan, mode, cell, &medium.nu);
        if (!yf_tensor_is_zero(&medium.sigma) && !yf_has_z_edges(mesh))
            part += loss_square(plan, mode, cell, &medium.sigma);
        if (part > most) {
            most = part;
            strongest = (double)yf_global_cell(mesh, cell);
        }
    }
    double overall = most;
    YF_TRY(yf_max(mesh->comm, 1, &overall));
    strongest = most == overall ? strongest : INFINITY;
    YF_TRY(yf_min(mesh->comm, 1, &strongest));
    *out = (int64_t)strongest;
    return YEEFEM_OK;
}
