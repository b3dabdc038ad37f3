#include "space/load.h"

#include "mesh/z_edges.h"
#include "space/integration.h"

#include <yeefem/field.h>

#include <string.h>

struct yf_integrator {
    const yeefem_mesh *mesh;
    yf_integration *integration;
    /* For each item, edge_stride numbers: where each edge of its cell stands among the load's
       edges, or YF_NONE for an edge that is not the item's. */
    yf_index *places;
    yf_load load;
};

static void list_edges(const yeefem_mesh *mesh, bool on_facets, yf_index item, yf_index *edges) {
    const yf_index cell = on_facets ? yf_facet_cell(mesh, item, 0) : item;
    const int side = on_facets ? yf_cell_side(mesh, cell, item) : 0;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const unsigned corners = on_facets ? yf_side_corners(shape, side) : ~0U;
    for (int k = 0; k < mesh->edge_stride; k++) {
        const bool own = k < shape->edge_count && !(yf_edge_corners(mesh, shape, k) & ~corners);
        edges[k] = own ? yf_cell_edges(mesh, cell)[k] : YF_NONE;
    }
}

/* Makes the load of the edges that `places` lists, and turns their numbers into places. */
static yeefem_status number_edges(yf_integrator *integrator, int64_t place_count, yf_arena *arena) {
    const yf_index edge_count = integrator->mesh->edge_count;
    yf_index *places = integrator->places;
    yf_index *place_of = YF_ZEROED(arena, yf_index, edge_count);
    YF_REQUIRE_MEMORY(place_of);
    yf_load *load = &integrator->load;
    for (int64_t i = 0; i < place_count; i++)
        if (places[i] != YF_NONE && !place_of[places[i]]) {
            place_of[places[i]] = 1;
            load->count += 2;
        }
    load->ends = YF_NEW(arena, yf_index, load->count);
    load->values = YF_ZEROED(arena, double, load->count);
    YF_REQUIRE_MEMORY(load->ends && load->values);
    for (yf_index edge = 0, next = 0; edge < edge_count; edge++)
        if (place_of[edge]) {
            place_of[edge] = next / 2;
            load->ends[next++] = yf_end(edge, 0);
            load->ends[next++] = yf_end(edge, 1);
        }
    for (int64_t i = 0; i < place_count; i++)
        if (places[i] != YF_NONE)
            places[i] = place_of[places[i]];
    yf_free(arena, place_of);
    return YEEFEM_OK;
}

yeefem_status yf_integrator_create(const yeefem_space *space, int32_t tag, bool on_facets,
                                   yf_arena *arena, yf_integrator **out) {
    const yeefem_mesh *mesh = space->mesh;
    yf_index count = 0;
    yf_index *items = NULL;
    YF_TRY((on_facets ? yf_mesh_select_facets : yf_mesh_select_cells)(mesh, tag, arena, &count,
                                                                      &items));
    const int64_t place_count = (int64_t)count * mesh->edge_stride;
    yf_integrator *integrator = YF_NEW(arena, yf_integrator, 1);
    yf_index *places = YF_NEW(arena, yf_index, place_count);
    yf_integration *integration =
        yf_integration_create(space->model, on_facets, count, items, arena);
    YF_REQUIRE_MEMORY(integrator && places && integration);
    *integrator = (yf_integrator){.mesh = mesh, .integration = integration, .places = places};
    for (yf_index i = 0; i < count; i++)
        list_edges(mesh, on_facets, items[i], places + (size_t)i * mesh->edge_stride);
    YF_TRY(number_edges(integrator, place_count, arena));
    *out = integrator;
    return YEEFEM_OK;
}

const yf_load *yf_integrator_load(const yf_integrator *integrator) {
    return &integrator->load;
}

/* The volume or the area that point q stands for. On a facet the value loses its normal part. */
static double weigh_point(yf_integration_item *item, int q) {
    if (item->side < 0)
        return item->rule->weights[q] * item->element.jacobian;
    double area[3];
    yf_element_area(&item->element, item->rule, q, area);
    yf_add_scaled(item->values[q], -yf_dot(item->values[q], area) / yf_dot(area, area), area);
    return yf_norm(area);
}

/* The transpose of yf_element_value: the field is pulled back and shared among the corners. */
static void test_item(const void *job, yf_integration_item *item, double results[YF_MAX_ENDS]) {
    (void)job;
    yf_element *element = &item->element;
    double moments[YF_MAX_CORNERS][3] = {{0}};
    for (int q = 0; q < item->rule->count; q++) {
        yf_element_move_to(element, item->rule, q);
        const double weight = weigh_point(item, q);
        double pulled_back[3];
        for (int k = 0; k < 3; k++)
            pulled_back[k] = weight * yf_dot(element->duals[k], item->values[q]);
        for (int c = 0; c < element->shape->corner_count; c++)
            yf_add_scaled(moments[c], element->blend[c], pulled_back);
    }
    for (int end = 0; end < element->end_count; end++)
        results[end] = yf_dot(moments[element->end_corners[end]], element->end_vectors[end]);
}

static void add_item(void *job, yf_index index, const double results[YF_MAX_ENDS]) {
    const yf_integrator *integrator = job;
    const size_t stride = (size_t)integrator->mesh->edge_stride;
    const yf_index *places = integrator->places + index * stride;
    for (size_t k = 0; k < stride; k++)
        for (size_t end = 0; end < 2 && places[k] != YF_NONE; end++)
            integrator->load.values[2 * (size_t)places[k] + end] += results[2 * k + end];
}

yeefem_status yf_integrator_run(yf_integrator *integrator, yeefem_field_function field, void *user,
                                double time) {
    memset(integrator->load.values, 0, (size_t)integrator->load.count * sizeof(double));
    const yf_host_field host = {field, user, time,
                                yf_field_components(integrator->mesh, true).count};
    const yf_integrand work = {test_item, add_item, integrator};
    return yf_integration_run(integrator->integration, &host, &work);
}

yeefem_status yf_load_support(const yf_load *load, yf_arena *arena, yf_load *out) {
    yf_index count = 0;
    for (yf_index i = 0; i < load->count; i++)
        count += load->values[i] != 0;
    yf_load copy = {0, YF_NEW(arena, yf_index, count), YF_NEW(arena, double, count)};
    YF_REQUIRE_MEMORY(copy.ends && copy.values);
    for (yf_index i = 0; i < load->count; i++)
        if (load->values[i] != 0) {
            copy.ends[copy.count] = load->ends[i];
            copy.values[copy.count++] = load->values[i];
        }
    *out = copy;
    return YEEFEM_OK;
}

static yeefem_status write_load(const yeefem_space *space, int32_t tag, bool on_facets,
                                yeefem_field_function density, void *user, double time,
                                double *full_load) {
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    yf_integrator *integrator = NULL;
    yeefem_status status = yf_integrator_create(space, tag, on_facets, &scratch, &integrator);
    if (status == YEEFEM_OK)
        status = yf_integrator_run(integrator, density, user, time);
    if (status == YEEFEM_OK) {
        memset(full_load, 0, (size_t)yf_full_count(space->mesh) * sizeof *full_load);
        for (yf_index i = 0; i < integrator->load.count; i++)
            full_load[yf_full_entry(space->mesh, integrator->load.ends[i])] +=
                integrator->load.values[i];
    }
    return yf_release_after(&scratch, status);
}

yeefem_status yeefem_space_get_cell_load_impl(const yeefem_space *space, int32_t cell_tag,
                                              yeefem_field_function density, void *user,
                                              double time, int64_t full_length, double *full_load) {
    YF_REQUIRE(space);
    YF_REQUIRE(density);
    YF_REQUIRE_ARRAY(full_load, full_length, yf_full_count(space->mesh), YF_FULL_LAYOUT);
    return write_load(space, cell_tag, false, density, user, time, full_load);
}

yeefem_status yeefem_space_get_facet_load_impl(const yeefem_space *space, int32_t facet_tag,
                                               yeefem_field_function density, void *user,
                                               double time, int64_t full_length,
                                               double *full_load) {
    YF_REQUIRE(space);
    YF_REQUIRE(density);
    YF_REQUIRE_ARRAY(full_load, full_length, yf_full_count(space->mesh), YF_FULL_LAYOUT);
    return write_load(space, facet_tag, true, density, user, time, full_load);
}
