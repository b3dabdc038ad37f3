/* From a host's function to vectors of E and B. */
#include "space/integration.h"
#include "space/space.h"

#include "mesh/z_edges.h"

#include <yeefem/field.h>

#include <string.h>

enum { BATCH_EDGES = 2048 };

static void place_edge_points(const yeefem_mesh *mesh, yf_index edge, const yf_quadrature *rule,
                              double *points) {
    const double *origin = yf_vertex_position(mesh, yf_edge_vertices(mesh, edge)[0]);
    double direction[3];
    yf_edge_direction(mesh, edge, direction);
    for (int q = 0; q < rule->count; q++, points += mesh->dimension) {
        double point[3] = {origin[0], origin[1], origin[2]};
        yf_add_scaled(point, rule->points[q][0], direction);
        memcpy(points, point, mesh->dimension * sizeof *points);
    }
}

/* The best linear fit to u(s) on [0, 1] is mean(u) -+ 3 mean((2 s - 1) u) at the two ends. */
static void fit_edge(const yeefem_space *space, yf_index edge, const yf_quadrature *rule,
                     const double *values, double *dofs) {
    double direction[3];
    yf_edge_direction(space->mesh, edge, direction);
    double mean = 0;
    double slope = 0;
    const yf_components components = yf_field_components(space->mesh, true);
    for (int q = 0; q < rule->count; q++, values += components.count) {
        double value[3] = {0, 0, 0};
        memcpy(value + components.first, values, components.count * sizeof *values);
        const double along =
            yf_dot(value, direction) * rule->weights[q] * space->model->length_unit;
        mean += along;
        slope += 3 * (2 * rule->points[q][0] - 1) * along;
    }
    const bool reduced = yf_is_reduced(space, edge);
    dofs[yf_end_dof(space, yf_end(edge, 0))] = reduced ? mean : mean - slope;
    dofs[yf_end_dof(space, yf_end(edge, 1))] = reduced ? mean : mean + slope;
}

static void impose_walls(const yeefem_space *space, double *dofs) {
    for (yf_index end = 0; end < yf_end_count(space->mesh); end++) {
        const yf_index edge = yf_end_edge(end);
        const bool flipped = space->edge_flags[edge] & YF_EDGE_FLIPPED;
        const double value = dofs[yf_end_dof(space, yf_master_end(space, end))];
        if (space->edge_flags[edge] & YF_EDGE_PEC)
            dofs[yf_end_dof(space, end)] = 0;
        else if (!space->model->has_bloch_vector) /* or the image needs the other part too */
            dofs[yf_end_dof(space, end)] = flipped ? -value : value;
    }
}

static yeefem_status interpolate_edges(const yeefem_space *space, const yf_host_field *field,
                                       yf_arena *scratch, double *dofs) {
    const yeefem_mesh *mesh = space->mesh;
    yf_quadrature rule;
    yf_line_quadrature(&rule);
    if (yf_has_z_edges(mesh)) { /* the field does not vary along them */
        rule.count = 1;
        rule.weights[0] = 1;
    }
    const int64_t stride = (int64_t)rule.count * mesh->dimension;
    double *points = YF_NEW(scratch, double, BATCH_EDGES *stride);
    double *values = YF_NEW(scratch, double, BATCH_EDGES *stride);
    double *result = YF_NEW(scratch, double, space->dof_count);
    YF_REQUIRE_MEMORY(points && values && result);
    for (yf_index first = 0; first < mesh->edge_count; first += BATCH_EDGES) {
        const yf_index left = mesh->edge_count - first;
        const yf_index count = left < BATCH_EDGES ? left : BATCH_EDGES;
        for (yf_index i = 0; i < count; i++)
            place_edge_points(mesh, first + i, &rule, points + i * stride);
        YF_TRY(yf_host_field_sample(field, mesh->dimension, (int64_t)count * rule.count, points,
                                    values));
        for (yf_index i = 0; i < count; i++)
            fit_edge(space, first + i, &rule, values + (int64_t)i * rule.count * field->components,
                     result);
    }
    impose_walls(space, result);
    memcpy(dofs, result, (size_t)space->dof_count * sizeof *dofs);
    return YEEFEM_OK;
}

yeefem_status yeefem_space_interpolate_electric_impl(const yeefem_space *space,
                                                     yeefem_field_function electric, void *user,
                                                     double time, int64_t length, double *dofs) {
    YF_REQUIRE(space);
    YF_REQUIRE(electric);
    YF_REQUIRE_ARRAY(dofs, length, space->dof_count, "one for each unknown");
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    const yf_host_field field = {electric, user, time,
                                 yf_field_components(space->mesh, true).count};
    return yf_release_after(&scratch, interpolate_edges(space, &field, &scratch, dofs));
}

int64_t yeefem_space_flux_count(const yeefem_space *space) {
    if (!space)
        return 0;
    return yf_mesh_flux_count(space->mesh);
}

static void integrate_flux(const void *job, yf_integration_item *item,
                           double results[YF_MAX_ENDS]) {
    (void)job;
    results[0] = 0;
    for (int q = 0; q < item->rule->count; q++) {
        yf_element_move_to(&item->element, item->rule, q);
        double area[3] = {0, 0, item->rule->weights[q] * item->element.jacobian};
        if (item->side >= 0)
            yf_element_area(&item->element, item->rule, q, area);
        results[0] += yf_dot(area, item->values[q]);
    }
}

static void store_flux(void *job, yf_index index, const double results[YF_MAX_ENDS]) {
    ((double *)job)[index] = results[0];
}

static yeefem_status interpolate_fluxes(const yeefem_space *space, const yf_host_field *field,
                                        yf_arena *scratch, double *fluxes) {
    const bool on_facets = yf_has_facet_fluxes(space->mesh);
    const yf_index count = (yf_index)yeefem_space_flux_count(space);
    double *result = YF_NEW(scratch, double, count);
    yf_integration *integration =
        yf_integration_create(space->model, on_facets, count, NULL, scratch);
    YF_REQUIRE_MEMORY(result && integration);
    YF_TRY(yf_integration_run(integration, field,
                              &(yf_integrand){integrate_flux, store_flux, result}));
    for (yf_index i = 0; i < count; i++) {
        const yf_index partner = on_facets && !space->model->has_bloch_vector
                                     ? yf_model_partner(space->model, i)
                                     : YF_NONE;
        fluxes[i] = partner != YF_NONE && partner < i ? -result[partner] : result[i];
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_space_interpolate_magnetic_impl(const yeefem_space *space,
                                                     yeefem_field_function flux_density, void *user,
                                                     double time, int64_t length, double *fluxes) {
    YF_REQUIRE(space);
    YF_REQUIRE(flux_density);
    YF_REQUIRE_ARRAY(fluxes, length, yeefem_space_flux_count(space), "one for each flux");
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    const yf_host_field field = {flux_density, user, time,
                                 yf_field_components(space->mesh, false).count};
    return yf_release_after(&scratch, interpolate_fluxes(space, &field, &scratch, fluxes));
}
