/* From vectors of E and B to values and norms. */
#include "space/integration.h"
#include "space/space.h"

#include "base/hash.h"
#include "ghost/cells.h"
#include "mesh/z_edges.h"
#include "space/adjustment.h"

#include <yeefem/field.h>

#include <string.h>

enum { CELL_GRAIN = 1024 };

/* A host's vector, read as one field. */
typedef struct discrete_field {
    const yeefem_space *space;
    yeefem_field kind;
    const double *vector;
    int components;
} discrete_field;

static yeefem_status check_field(const char *function, const yeefem_space *space, yeefem_field kind,
                                 int64_t length, const double *vector, discrete_field *out) {
    if ((unsigned)kind > YEEFEM_FIELD_H)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: field is %d, which is no yeefem_field",
                       yf_call_name(function).text, (int)kind);
    const bool electric = kind == YEEFEM_FIELD_E || kind == YEEFEM_FIELD_CURL_E;
    YF_TRY(yf_check_array(function, "vector", vector, length,
                          electric ? space->dof_count : yeefem_space_flux_count(space),
                          electric ? "one for each unknown of E" : "one for each flux of B"));
    const yf_components components = yf_field_components(space->mesh, kind == YEEFEM_FIELD_E);
    *out = (discrete_field){space, kind, vector, components.count};
    return YEEFEM_OK;
}

static void read_cell(const discrete_field *field, const yf_element *element,
                      yf_corner_field *out) {
    const yeefem_mesh *mesh = field->space->mesh;
    double fluxes[YF_MAX_FACETS] = {0};
    if (field->kind == YEEFEM_FIELD_B || field->kind == YEEFEM_FIELD_H) {
        for (int f = 0; f < yf_flux_count(mesh, element->cell); f++) {
            int sign = 0;
            fluxes[f] = field->vector[yf_flux_number(mesh, element->cell, f, &sign)];
            fluxes[f] *= sign;
        }
        yf_corner_field_from_fluxes(element, fluxes, out);
        return;
    }
    double ends[YF_MAX_ENDS] = {0};
    for (int end = 0; end < element->end_count; end++)
        ends[end] = field->vector[yf_end_dof(field->space, element->ends[end])];
    if (field->kind == YEEFEM_FIELD_E) {
        yf_corner_field_from_ends(element, ends, out);
        return;
    }
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    yf_cell_curl(mesh, element->cell, curl);
    for (int f = 0; f < yf_flux_count(mesh, element->cell); f++)
        for (int k = 0; k < element->shape->edge_count; k++)
            fluxes[f] += curl[f][k] * (ends[2 * k] + ends[2 * k + 1]) / 2;
    yf_corner_field_from_fluxes(element, fluxes, out);
}

static void field_value(const discrete_field *field, const yf_element *element,
                        const yf_corner_field *corners, double out[3]) {
    yf_element_value(element, corners, out);
    if (field->kind == YEEFEM_FIELD_H) {
        const yf_tensor nu =
            yf_scheme_coefficient(field->space, element->cell, YEEFEM_PERMEABILITY);
        const double flux_density[3] = {out[0], out[1], out[2]};
        yf_tensor_apply(&nu, flux_density, out);
    }
}

/* Writes the field's components at one point of a cell. */
static void write_value(const discrete_field *field, yf_index cell, const double reference[3],
                        double *out) {
    yf_element element;
    yf_element_init(&element, field->space->model, cell);
    yf_element_move(&element, reference);
    yf_corner_field corners;
    read_cell(field, &element, &corners);
    double value[3];
    field_value(field, &element, &corners, value);
    memcpy(out, field->components == 1 ? value + 2 : value, field->components * sizeof *out);
}

static yeefem_status evaluate_points(const discrete_field *field, int64_t count,
                                     const double *points, yf_arena *scratch, double *values) {
    const yeefem_mesh *mesh = field->space->mesh;
    double *result = YF_ZEROED(scratch, double, count * field->components);
    YF_REQUIRE_MEMORY(result);
    for (int64_t i = 0; i < count; i++) {
        double point[3] = {0, 0, 0};
        memcpy(point, points + i * mesh->dimension, mesh->dimension * sizeof *points);
        yf_index cell = 0;
        double reference[3];
        bool owned = true;
        const yeefem_status status = yf_locate_globally(mesh, point, &cell, reference, &owned);
        if (status != YEEFEM_OK)
            return YF_FAIL(status, "point %" PRId64 ": %s", i, yeefem_last_error());
        if (owned)
            write_value(field, cell, reference, result + i * field->components);
    }
    YF_TRY(yf_sum(mesh->comm, count * field->components, result));
    if (count > 0)
        memcpy(values, result, (size_t)count * field->components * sizeof *values);
    return YEEFEM_OK;
}

yeefem_status yeefem_space_evaluate_impl(const yeefem_space *space, yeefem_field field,
                                         int64_t length, const double *vector,
                                         int64_t points_length, const double *points,
                                         int64_t values_length, double *values) {
    YF_REQUIRE(space);
    discrete_field discrete;
    YF_TRY(check_field(__func__, space, field, length, vector, &discrete));
    const int64_t count = points_length > 0 ? points_length / space->mesh->dimension : 0;
    YF_REQUIRE_ARRAY(points, points_length, count * space->mesh->dimension,
                     "whole points of the mesh's dimension");
    YF_REQUIRE_ARRAY(values, values_length, count * discrete.components,
                     "the field's components at each point");
    YF_TRY(yf_check_finite("points", points_length, points));
    if (space->mesh->subdomain)
        YF_TRY(yf_agree_on(space->mesh->comm, yf_hash_numbers(0, points_length, points),
                           "the points"));
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    return yf_release_after(&scratch, evaluate_points(&discrete, count, points, &scratch, values));
}

typedef struct centre_job {
    discrete_field field;
    double *values;
} centre_job;

static void evaluate_centres(void *job, yf_range range) {
    const centre_job *centres = job;
    for (int64_t cell = range.begin; cell < range.end; cell++) {
        const yf_shape *shape = yf_cell_shape(centres->field.space->mesh, (yf_index)cell);
        double centre[3] = {0, 0, 0};
        for (int c = 0; c < shape->corner_count; c++)
            yf_add_scaled(centre, 1.0 / shape->corner_count, shape->reference[c]);
        write_value(&centres->field, (yf_index)cell, centre,
                    centres->values + cell * centres->field.components);
    }
}

yeefem_status yeefem_space_evaluate_cells(const yeefem_space *space, yeefem_field field,
                                          int64_t length, const double *vector,
                                          int64_t values_length, double *values) {
    YF_REQUIRE(space);
    centre_job job = {.values = values};
    YF_TRY(check_field(__func__, space, field, length, vector, &job.field));
    YF_REQUIRE_ARRAY(values, values_length, (int64_t)space->mesh->cell_count * job.field.components,
                     "the field's components in each cell");
    YF_TRY(yf_check_apart(__func__, "vector and values", length, vector, values_length, values));
    yf_parallel_ranges(yf_space_runtime(space), space->mesh->cell_count, CELL_GRAIN,
                       evaluate_centres, &job);
    return YEEFEM_OK;
}

typedef struct norm_job {
    discrete_field field;
    double squared;
} norm_job;

static void integrate_error(const void *job, yf_integration_item *item,
                            double results[YF_MAX_ENDS]) {
    const discrete_field *field = &((const norm_job *)job)->field;
    yf_corner_field corners;
    read_cell(field, &item->element, &corners);
    results[0] = 0;
    for (int q = 0; q < item->rule->count; q++) {
        yf_element_move_to(&item->element, item->rule, q);
        double error[3];
        field_value(field, &item->element, &corners, error);
        yf_add_scaled(error, -1, item->values[q]);
        results[0] += item->rule->weights[q] * item->element.jacobian * yf_dot(error, error);
    }
}

static void add_error(void *job, yf_index index, const double results[YF_MAX_ENDS]) {
    (void)index;
    ((norm_job *)job)->squared += results[0];
}

static yeefem_status sum_errors(norm_job *job, int32_t tag, const yf_host_field *exact,
                                yf_arena *scratch) {
    const yeefem_space *space = job->field.space;
    yf_index count = 0;
    yf_index *cells = NULL;
    YF_TRY(yf_mesh_select_cells(space->mesh, tag, scratch, &count, &cells));
    count = yf_lower_bound(count, cells, yf_own_cell_count(space->mesh));
    yf_integration *integration = yf_integration_create(space->model, false, count, cells, scratch);
    YF_REQUIRE_MEMORY(integration);
    YF_TRY(
        yf_integration_run(integration, exact, &(yf_integrand){integrate_error, add_error, job}));
    return yf_sum(space->mesh->comm, 1, &job->squared);
}

yeefem_status yeefem_space_get_error_norm_impl(const yeefem_space *space, yeefem_field field,
                                               int64_t length, const double *vector,
                                               int32_t cell_tag, yeefem_field_function exact,
                                               void *user, double time, double *norm) {
    YF_REQUIRE(space);
    YF_REQUIRE(norm);
    norm_job job = {.squared = 0};
    YF_TRY(check_field(__func__, space, field, length, vector, &job.field));
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    const yf_host_field host = {exact, user, time, job.field.components};
    YF_TRY(yf_release_after(&scratch, sum_errors(&job, cell_tag, &host, &scratch)));
    *norm = sqrt(job.squared);
    return YEEFEM_OK;
}
