#include "tuning/vicinity.h"

#include "mesh/build.h"
#include "mesh/tree.h"
#include "tuning/cross_section.h"

#include <stdlib.h>

typedef struct {
    int64_t number, vertices[YF_MAX_CORNERS];
    int64_t partner_cells[YF_MAX_FACETS]; /* behind each periodic side, else YF_NONE */
    double points[YF_MAX_CORNERS][3], media[YF_STATIC_FIELDS];
    uint8_t type, flags, facet_kinds[YF_MAX_FACETS], partner_sides[YF_MAX_FACETS];
} cell_record;

static bool overlap(const yf_box *a, const yf_box *b) {
    for (int i = 0; i < 3; i++)
        if (a->lower[i] > b->upper[i] || b->lower[i] > a->upper[i])
            return false;
    return true;
}

static void mark_cells(const yeefem_mesh *mesh, const yf_cell_tree *tree, const yf_box *box,
                       bool *near) {
    int64_t stack[64] = {1};
    for (int depth = 1; depth > 0;) {
        const int64_t node = stack[--depth], leaf = node - tree->leaf_count;
        if (!overlap(&tree->boxes[node], box))
            continue;
        if (leaf < 0) {
            stack[depth++] = 2 * node;
            stack[depth++] = 2 * node + 1;
            continue;
        }
        const int64_t end = yf_part_start(mesh->cell_count, leaf + 1, tree->leaf_count);
        for (int64_t i = yf_part_start(mesh->cell_count, leaf, tree->leaf_count); i < end; i++)
            near[tree->cells[i]] = true;
    }
}

/* The box, and its images across any one, two or more periodic walls. */
static void mark_images(const yeefem_mesh *mesh, const yf_cell_tree *tree, const yf_box *box,
                        bool *near) {
    const yf_subdomain *part = mesh->subdomain;
    int images = 1;
    for (int32_t k = 0; k < part->translation_count; k++)
        images *= 3;
    for (int image = 0; image < images; image++) {
        yf_box moved = *box;
        for (int k = 0, digits = image; k < part->translation_count; k++, digits /= 3) {
            yf_add_scaled(moved.lower, digits % 3 - 1, part->translations[k]);
            yf_add_scaled(moved.upper, digits % 3 - 1, part->translations[k]);
        }
        mark_cells(mesh, tree, &moved, near);
    }
}

/* The boxes beyond which no subdomain's sharp edges look. */
static yeefem_status gather_boxes(const yf_metal *local, yf_arena *arena, yf_inbox *out) {
    yf_index count = 0;
    yf_sharp_edge *edges = NULL;
    YF_TRY(yf_find_sharp_edges(local, arena, &count, &edges));
    yf_box *boxes = YF_NEW(arena, yf_box, count);
    YF_REQUIRE_MEMORY(boxes);
    for (yf_index e = 0; e < count; e++) {
        const double *a = yf_vertex_position(local->mesh, edges[e].vertices[0]);
        const double *b = yf_vertex_position(local->mesh, edges[e].vertices[1]);
        for (int i = 0; i < 3; i++) {
            boxes[e].lower[i] = fmin(a[i], b[i]) - YF_SECTION_RADIUS * edges[e].size;
            boxes[e].upper[i] = fmax(a[i], b[i]) + YF_SECTION_RADIUS * edges[e].size;
        }
    }
    return yf_gather(local->mesh->comm, count, sizeof *boxes, boxes, arena, out);
}

static void write_record(const yf_metal *local, yf_index cell, cell_record *out) {
    const yeefem_mesh *mesh = local->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    out->number = yf_global_cell(mesh, cell);
    out->type = mesh->cell_types[cell];
    out->flags = local->cell_flags[cell];
    for (int field = 0; field < YF_STATIC_FIELDS; field++)
        out->media[field] = yf_static_coefficient(local, cell, field);
    for (int c = 0; c < shape->corner_count; c++) {
        const yf_index vertex = yf_cell_vertices(mesh, cell)[c];
        out->vertices[c] = yf_global_vertex(mesh, vertex);
        memcpy(out->points[c], yf_vertex_position(mesh, vertex), sizeof out->points[c]);
    }
    for (int side = 0; side < shape->facet_count; side++) {
        const yf_index facet = yf_cell_facets(mesh, cell)[side];
        const yf_index partner = yf_model_partner(local->space->model, facet);
        out->facet_kinds[side] = local->facet_kinds[facet];
        out->partner_cells[side] = YF_NONE;
        if (partner != YF_NONE) {
            const yf_index behind = yf_facet_cell(mesh, partner, 0);
            out->partner_cells[side] = yf_global_cell(mesh, behind);
            out->partner_sides[side] = (uint8_t)yf_cell_side(mesh, behind, partner);
        }
    }
}

/* For numbers, and for records, which start with theirs. */
static int by_number(const void *a, const void *b) {
    const int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

static yeefem_status gather_cells(const yf_metal *local, const yf_inbox *boxes, yf_arena *arena,
                                  yf_inbox *out) {
    const yeefem_mesh *mesh = local->mesh;
    const yf_cell_tree *tree = NULL;
    bool *near = YF_ZEROED(arena, bool, mesh->cell_count);
    YF_REQUIRE_MEMORY(near);
    if (mesh->cell_count > 0)
        YF_TRY(yf_mesh_tree(mesh, &tree));
    for (int64_t i = 0; tree && i < boxes->count; i++)
        mark_images(mesh, tree, (const yf_box *)boxes->items + i, near);
    int64_t count = 0;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        count += near[cell];
    cell_record *records = YF_ZEROED(arena, cell_record, count), *next = records;
    YF_REQUIRE_MEMORY(records);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (near[cell])
            write_record(local, cell, next++);
    YF_TRY(yf_gather(mesh->comm, count, sizeof *records, records, arena, out));
    yf_free(arena, records);
    qsort(out->items, (size_t)out->count, sizeof *records, by_number);
    return YEEFEM_OK;
}

/* The global numbers of the records' vertices, ascending and once each. NULL without memory. */
static int64_t *list_vertices(const yf_inbox *cells, yf_arena *arena, int64_t *count) {
    const cell_record *records = cells->items;
    int64_t *numbers = YF_NEW(arena, int64_t, YF_MAX_CORNERS * cells->count), corners = 0;
    if (!numbers)
        return NULL;
    for (int64_t i = 0; i < cells->count; i++)
        for (int c = 0; c < yf_shapes[records[i].type].corner_count; c++)
            numbers[corners++] = records[i].vertices[c];
    qsort(numbers, (size_t)corners, sizeof *numbers, by_number);
    *count = 0;
    for (int64_t i = 0; i < corners; i++)
        if (i == 0 || numbers[i] != numbers[*count - 1])
            numbers[(*count)++] = numbers[i];
    return numbers;
}

static yeefem_status build_mesh(const yeefem_mesh *local, const yf_inbox *cells, yf_arena *arena,
                                yf_index **local_vertices, yeefem_mesh **out) {
    const cell_record *records = cells->items;
    const int dimension = local->dimension;
    int64_t count = 0;
    const int64_t *numbers = list_vertices(cells, arena, &count);
    double *points = YF_NEW(arena, double, count *dimension);
    int64_t *corners = YF_NEW(arena, int64_t, YF_MAX_CORNERS * cells->count), *next = corners;
    uint8_t *types = YF_NEW(arena, uint8_t, cells->count);
    *local_vertices = YF_NEW(arena, yf_index, count);
    YF_REQUIRE_MEMORY(numbers && points && corners && types && *local_vertices);
    for (int64_t i = 0; i < cells->count; i++) {
        types[i] = records[i].type;
        for (int c = 0; c < yf_shapes[types[i]].corner_count; c++) {
            *next = yf_find_number(count, numbers, records[i].vertices[c]);
            memcpy(points + *next++ * dimension, records[i].points[c], dimension * sizeof *points);
        }
    }
    for (int64_t vertex = 0; vertex < count; vertex++)
        (*local_vertices)[vertex] = yf_local_vertex(local, numbers[vertex]);
    const yf_mesh_input input = {.dimension = dimension,
                                 .vertex_count = count,
                                 .coordinates = points,
                                 .cell_count = cells->count,
                                 .cell_types = types,
                                 .cell_vertices = corners};
    return yf_mesh_build(&local->runtime, &input, out);
}

static yf_index find_record(const yf_inbox *cells, int64_t number) {
    const cell_record *found =
        bsearch(&number, cells->items, (size_t)cells->count, sizeof *found, by_number);
    return found ? (yf_index)(found - (const cell_record *)cells->items) : YF_NONE;
}

/* The model needs only the static media and the periodic walls. */
static yeefem_status fill_model(const yf_inbox *cells, bool periodic, yeefem_model *model) {
    const yeefem_mesh *mesh = model->mesh;
    const cell_record *records = cells->items;
    const yeefem_coefficient kinds[YF_STATIC_FIELDS] = {YEEFEM_PERMITTIVITY, YEEFEM_PERMEABILITY};
    for (int field = 0; field < YF_STATIC_FIELDS; field++) {
        double *values = YF_NEW(&model->arena, double, mesh->cell_count);
        YF_REQUIRE_MEMORY(values);
        for (yf_index cell = 0; cell < mesh->cell_count; cell++)
            values[cell] = records[cell].media[field];
        model->cell_values[kinds[field]].scalars = values;
        for (int32_t group = 0; group < mesh->cell_tags.group_count; group++)
            model->materials[group].per_cell[kinds[field]] = true;
    }
    if (!periodic)
        return YEEFEM_OK;
    model->facet_partner = YF_UNSET(&model->arena, yf_index, mesh->facet_count);
    YF_REQUIRE_MEMORY(model->facet_partner);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
            const yf_index behind = find_record(cells, records[cell].partner_cells[side]);
            if (behind != YF_NONE)
                model->facet_partner[yf_cell_facets(mesh, cell)[side]] =
                    yf_cell_facets(mesh, behind)[records[cell].partner_sides[side]];
        }
    return YEEFEM_OK;
}

static yeefem_status build_space(const yeefem_mesh *local, const yf_inbox *cells, yf_arena *arena,
                                 yf_vicinity *out) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_status status = build_mesh(local, cells, arena, &out->local_vertices, &mesh);
    if (status == YEEFEM_OK)
        status = yeefem_model_create_impl(mesh, YEEFEM_UNITS_NATURAL, &model);
    if (status == YEEFEM_OK)
        status = fill_model(cells, local->subdomain->translation_count > 0, model);
    if (status == YEEFEM_OK)
        status = yeefem_space_create_impl(model, YEEFEM_REDUCE_NONE, &out->space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return status;
}

static void copy_metal(const yf_inbox *cells, yf_metal *metal) {
    const yeefem_mesh *mesh = metal->mesh;
    const cell_record *records = cells->items;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        metal->cell_flags[cell] = records[cell].flags;
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[side];
            const uint8_t kind = records[cell].facet_kinds[side];
            const bool cut = yf_cell_behind(metal, facet) == YF_NONE && kind == YF_FACET_OPEN;
            metal->facet_kinds[facet] = cut ? YF_FACET_OTHER : kind;
        }
    }
    yf_mark_metal(metal);
}

yeefem_status yf_gather_vicinity(const yf_metal *local, yf_arena *arena, yf_vicinity *out) {
    yf_inbox boxes, cells;
    *out = (yf_vicinity){0};
    YF_TRY(gather_boxes(local, arena, &boxes));
    if (boxes.count == 0)
        return YEEFEM_OK;
    YF_TRY(gather_cells(local, &boxes, arena, &cells));
    YF_TRY(build_space(local->mesh, &cells, arena, out));
    YF_TRY(yf_reserve_metal(out->space, local->theta, arena, &out->metal));
    out->metal.along_z = local->along_z;
    copy_metal(&cells, &out->metal);
    out->local_cells = YF_UNSET(arena, yf_index, cells.count);
    YF_REQUIRE_MEMORY(out->local_cells);
    for (yf_index cell = 0; cell < local->mesh->cell_count; cell++) {
        const yf_index place = find_record(&cells, yf_global_cell(local->mesh, cell));
        if (place != YF_NONE)
            out->local_cells[place] = cell;
    }
    yf_free(arena, cells.items);
    return YEEFEM_OK;
}
