#include "space/integration.h"

#include <string.h>

enum { BATCH_ITEMS = 2048, ITEM_GRAIN = 128 };

struct yf_integration {
    const yeefem_model *model;
    bool on_facets;
    yf_index count;
    const yf_index *items;
    /* For each shape the cell's rule, then those of its sides. */
    yf_quadrature rules[YF_SHAPE_COUNT][1 + YF_MAX_FACETS];

    /* The present batch. Its item i has the points from point_start[i]. */
    const yf_host_field *field;
    const yf_integrand *work;
    yf_index first;
    int32_t point_start[BATCH_ITEMS + 1];
    double *points, *values;
    double (*results)[YF_MAX_ENDS];
};

yeefem_status yf_host_field_sample(const yf_host_field *field, int dimension, int64_t count,
                                   const double *points, double *values) {
    memset(values, 0, (size_t)count * field->components * sizeof *values);
    if (field->function(field->user, field->time, count, points, values) != 0)
        return YF_FAIL(YEEFEM_STOPPED, "the host's field function stopped the call at time %s",
                       yf_number_text(field->time, 6).text);
    for (int64_t i = 0; i < count * field->components; i++)
        if (!isfinite(values[i])) {
            const double *x = points + i / field->components * dimension;
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the host's field is not finite at %s and time %s",
                           yf_point_text(dimension, x).text, yf_number_text(field->time, 6).text);
        }
    return YEEFEM_OK;
}

yf_integration *yf_integration_create(const yeefem_model *model, bool on_facets, yf_index count,
                                      const yf_index *items, yf_arena *arena) {
    yf_integration *integration = YF_NEW(arena, yf_integration, 1);
    if (!integration)
        return NULL;
    integration->model = model;
    integration->on_facets = on_facets;
    integration->count = count;
    integration->items = items;
    int most_points = 0;
    for (int type = 1; type < YF_SHAPE_COUNT; type++) {
        const yf_shape *shape = &yf_shapes[type];
        yf_cell_quadrature(shape, &integration->rules[type][0]);
        for (int side = 0; side < shape->facet_count; side++)
            yf_facet_quadrature(shape, side, &integration->rules[type][1 + side]);
        if (shape->dimension == model->mesh->dimension &&
            integration->rules[type][0].count > most_points)
            most_points = integration->rules[type][0].count;
    }
    const int64_t batch = count < BATCH_ITEMS ? count : BATCH_ITEMS;
    integration->points = YF_NEW(arena, double, batch *most_points * model->mesh->dimension);
    integration->values = YF_NEW(arena, double, batch *most_points * model->mesh->dimension);
    integration->results = yf_allocate(arena, batch, sizeof *integration->results);
    return integration->points && integration->values && integration->results ? integration : NULL;
}

/* The cell, the side and the rule of the batch's item i. */
static const yf_quadrature *find_item(const yf_integration *integration, int64_t i, yf_index *cell,
                                      int *side) {
    const yeefem_mesh *mesh = integration->model->mesh;
    const yf_index index = integration->first + (yf_index)i;
    const yf_index item = integration->items ? integration->items[index] : index;
    *cell = integration->on_facets ? yf_facet_cell(mesh, item, 0) : item;
    *side = integration->on_facets ? yf_cell_side(mesh, *cell, item) : -1;
    return &integration->rules[mesh->cell_types[*cell]][1 + *side];
}

static void place_points(void *job, yf_range range) {
    const yf_integration *integration = job;
    const yeefem_mesh *mesh = integration->model->mesh;
    double *next =
        integration->points + (size_t)integration->point_start[range.begin] * mesh->dimension;
    for (int64_t i = range.begin; i < range.end; i++) {
        yf_index cell = 0;
        int side = 0;
        const yf_quadrature *rule = find_item(integration, i, &cell, &side);
        const yf_index *vertices = yf_cell_vertices(mesh, cell);
        const int corner_count = yf_cell_shape(mesh, cell)->corner_count;
        for (int q = 0; q < rule->count; q++) {
            double position[3] = {0, 0, 0};
            for (int c = 0; c < corner_count; c++)
                yf_add_scaled(position, rule->blends[q][c], yf_vertex_position(mesh, vertices[c]));
            *next++ = position[0];
            *next++ = position[1];
            if (mesh->dimension == 3)
                *next++ = position[2];
        }
    }
}

static yeefem_status sample_batch(yf_integration *integration, yf_index count) {
    const yeefem_mesh *mesh = integration->model->mesh;
    integration->point_start[0] = 0;
    for (yf_index i = 0; i < count; i++) {
        yf_index cell = 0;
        int side = 0;
        const int point_count = find_item(integration, i, &cell, &side)->count;
        integration->point_start[i + 1] = integration->point_start[i] + point_count;
    }
    yf_parallel_ranges(&mesh->runtime, count, ITEM_GRAIN, place_points, integration);
    return yf_host_field_sample(integration->field, mesh->dimension,
                                integration->point_start[count], integration->points,
                                integration->values);
}

static void integrate_items(void *job, yf_range range) {
    const yf_integration *integration = job;
    const int components = integration->field->components;
    const int first_axis = components == 1 ? 2 : 0;
    yf_integration_item item = {0};
    for (int64_t i = range.begin; i < range.end; i++) {
        yf_index cell = 0;
        item.rule = find_item(integration, i, &cell, &item.side);
        yf_element_init(&item.element, integration->model, cell);
        for (int q = 0; integration->field->function && q < item.rule->count; q++) {
            const double *value =
                integration->values + (size_t)(integration->point_start[i] + q) * components;
            for (int k = 0; k < components; k++)
                item.values[q][first_axis + k] = value[k];
        }
        integration->work->integrate(integration->work->job, &item, integration->results[i]);
    }
}

yeefem_status yf_integration_run(yf_integration *integration, const yf_host_field *field,
                                 const yf_integrand *work) {
    integration->field = field;
    integration->work = work;
    for (integration->first = 0; integration->first < integration->count;
         integration->first += BATCH_ITEMS) {
        const yf_index left = integration->count - integration->first;
        const yf_index count = left < BATCH_ITEMS ? left : BATCH_ITEMS;
        if (field->function)
            YF_TRY(sample_batch(integration, count));
        yf_parallel_ranges(&integration->model->mesh->runtime, count, ITEM_GRAIN, integrate_items,
                           integration);
        for (yf_index i = 0; i < count; i++)
            work->collect(work->job, integration->first + i, integration->results[i]);
    }
    return YEEFEM_OK;
}
