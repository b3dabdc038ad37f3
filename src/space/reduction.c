#include "space/reduction.h"

#include "model/facet.h"
#include "space/identify.h"
#include "space/space.h"

#include <string.h>

enum { CELL_GRAIN = 2048 };

void yf_share_mask(const yeefem_mesh *mesh, const yf_index *edge_master, uint8_t *reduced) {
    if (!edge_master)
        return;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        reduced[edge_master[edge]] &= reduced[edge];
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        reduced[edge] = reduced[edge_master[edge]];
}

static void keep_cell(const yeefem_mesh *mesh, yf_index cell, uint8_t *reduced) {
    const yf_index *edges = yf_cell_edges(mesh, cell);
    const int count = yf_cell_shape(mesh, cell)->edge_count;
    for (int k = 0; k < count; k++)
        reduced[edges[k]] = 0;
}

static void keep_facet(const yeefem_mesh *mesh, yf_index facet, uint8_t *reduced) {
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    for (int k = 0; k < outline.edge_count; k++)
        reduced[outline.edges[k]] = 0;
}

enum { CONDUCTS = 1, KEEPS_ITS_EDGES = 2 };

typedef struct cell_scan {
    const yeefem_model *model;
    bool guard_step;
    uint8_t *marks;
} cell_scan;

/* Whether one cell is the other moved, to rounding. */
static bool are_translates(const yeefem_mesh *mesh, yf_index a, yf_index b) {
    double points[2][YF_MAX_CORNERS][3];
    yf_cell_points(mesh, a, points[0]);
    yf_cell_points(mesh, b, points[1]);
    bool alike = mesh->cell_types[a] == mesh->cell_types[b];
    for (int c = 1; alike && c < yf_cell_shape(mesh, a)->corner_count; c++)
        for (int i = 0; i < 3; i++) {
            const double span = points[0][c][i] - points[0][0][i];
            alike &= fabs(points[1][c][i] - points[1][0][i] - span) <= 1e-12 * fabs(span);
        }
    return alike;
}

/* The marks of a conductor without memory. The cells from `first` on have its medium and their
   marks, and in a grid one of them is likely to have its shape too. */
static uint8_t conductor_marks(const cell_scan *scan, yf_index first, yf_index cell) {
    const yeefem_mesh *mesh = scan->model->mesh;
    const yf_index earlier[2] = {cell - 1, cell - mesh->extrusion.cell_period};
    for (int i = 0; i < 2 && yf_is_extruded(mesh); i++)
        if (earlier[i] >= first && are_translates(mesh, earlier[i], cell))
            return scan->marks[earlier[i]];
    return yf_reduction_costs_step(scan->model, cell) ? CONDUCTS | KEEPS_ITS_EDGES : CONDUCTS;
}

static void scan_cells(void *job, yf_range range) {
    const cell_scan *scan = job;
    for (yf_index first = (yf_index)range.begin, end = 0; first < range.end; first = end) {
        end = yf_end_of_medium(scan->model, first, (yf_index)range.end);
        const yf_tensor sigma = yf_model_coefficient(scan->model, first, YEEFEM_CONDUCTIVITY);
        const bool conducts = !yf_tensor_is_zero(&sigma);
        const bool keeps = yf_model_has_memory(scan->model, first) ||
                           (conducts && yf_has_z_edges(scan->model->mesh));
        const int marks = (conducts ? CONDUCTS : 0) | (keeps ? KEEPS_ITS_EDGES : 0);
        memset(scan->marks + first, marks, (size_t)(end - first));
        for (yf_index cell = first; marks == CONDUCTS && scan->guard_step && cell < end; cell++)
            scan->marks[cell] = conductor_marks(scan, first, cell);
    }
}

/* Notes the cell as the first conductor at its edges, or compares it with the one that is. */
static void compare_conductor(const yeefem_model *model, yf_index cell, const yf_index *edge_master,
                              yf_index *conductor, uint8_t *reduced) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_tensor sigma = yf_model_coefficient(model, cell, YEEFEM_CONDUCTIVITY);
    const yf_index *edges = yf_cell_edges(mesh, cell);
    for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
        const yf_index edge = edge_master ? edge_master[edges[k]] : edges[k];
        if (conductor[edge] == YF_NONE) {
            conductor[edge] = cell;
            continue;
        }
        const yf_tensor other = yf_model_coefficient(model, conductor[edge], YEEFEM_CONDUCTIVITY);
        if (!yf_tensor_equal(&sigma, &other))
            reduced[edge] = 0;
    }
}

/* Keeps the edges whose cells differ in sigma. `conductor` is scratch, one for each edge. */
static void keep_jumps(const cell_scan *scan, const yf_index *edge_master, yf_index *conductor,
                       uint8_t *reduced) {
    const yeefem_mesh *mesh = scan->model->mesh;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        conductor[edge] = YF_NONE;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        if (scan->marks[cell] == CONDUCTS)
            compare_conductor(scan->model, cell, edge_master, conductor, reduced);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const yf_index *edges = yf_cell_edges(mesh, cell);
        const int count = scan->marks[cell] ? 0 : yf_cell_shape(mesh, cell)->edge_count;
        for (int k = 0; k < count; k++)
            if (conductor[edge_master ? edge_master[edges[k]] : edges[k]] != YF_NONE)
                reduced[edges[k]] = 0;
    }
}

/* Keeps the edges of lossy surfaces, and of conductors where the domain ends. */
static void keep_surfaces(const cell_scan *scan, uint8_t *reduced) {
    const yeefem_model *model = scan->model;
    const yeefem_mesh *mesh = model->mesh;
    const bool lossy =
        mesh->cell_count > 0 &&
        (scan->marks[0] != 0 || yf_end_of_run(scan->marks, 0, mesh->cell_count) < mesh->cell_count);
    const yf_index count = lossy ? mesh->surface_count : yf_surfaces_to_ask(model);
    for (yf_index i = 0; i < count; i++) {
        const yf_index facet = mesh->surfaces[i];
        const bool outer = yf_is_outer(mesh, facet) && yf_model_partner(model, facet) == YF_NONE;
        if ((outer && (scan->marks[yf_facet_cell(mesh, facet, 0)] & CONDUCTS)) ||
            yf_facet_conducts(model, facet))
            keep_facet(mesh, facet, reduced);
    }
}

static yeefem_status choose_consistent(cell_scan *scan, const yf_index *edge_master,
                                       yf_arena *scratch, uint8_t *reduced) {
    const yeefem_mesh *mesh = scan->model->mesh;
    scan->marks = YF_NEW(scratch, uint8_t, mesh->cell_count);
    YF_REQUIRE_MEMORY(scan->marks);
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, CELL_GRAIN, scan_cells, scan);
    const bool may_jump = memchr(scan->marks, CONDUCTS, (size_t)mesh->cell_count) != NULL;
    yf_index *conductor = YF_NEW(scratch, yf_index, may_jump ? mesh->edge_count : 0);
    YF_REQUIRE_MEMORY(conductor);
    memset(reduced, 1, (size_t)mesh->edge_count);
    for (yf_index first = 0, end = 0; first < mesh->cell_count; first = end) {
        end = (yf_index)yf_end_of_run(scan->marks, first, mesh->cell_count);
        for (yf_index cell = first; scan->marks[first] & KEEPS_ITS_EDGES && cell < end; cell++)
            keep_cell(mesh, cell, reduced);
    }
    if (may_jump)
        keep_jumps(scan, edge_master, conductor, reduced);
    keep_surfaces(scan, reduced);
    yf_share_mask(mesh, edge_master, reduced);
    return YEEFEM_OK;
}

yeefem_status yf_choose_reduced(const yeefem_model *model, yeefem_reduction reduction,
                                const yf_index *edge_master, uint8_t *reduced) {
    if (reduction == YEEFEM_REDUCE_NONE || reduction == YEEFEM_REDUCE_ALL) {
        memset(reduced, reduction == YEEFEM_REDUCE_ALL, (size_t)model->mesh->edge_count);
        return YEEFEM_OK;
    }
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    cell_scan scan = {.model = model, .guard_step = reduction == YEEFEM_REDUCE_AUTO};
    return yf_release_after(&scratch, choose_consistent(&scan, edge_master, &scratch, reduced));
}

yeefem_status yf_flag_z_edges(const yeefem_model *model, const yf_index *edge_master,
                              uint8_t *flags) {
    YF_TRY(yf_choose_reduced(model, YEEFEM_REDUCE_AUTO, edge_master, flags));
    for (yf_index edge = 0; edge < model->mesh->edge_count; edge++)
        flags[edge] = YF_EDGE_REDUCED | (flags[edge] ? 0 : YF_EDGE_LAWS);
    return YEEFEM_OK;
}

yeefem_status yf_check_mask(const char *function, const yeefem_model *model, int64_t length,
                            const uint8_t *reduced) {
    if (yf_has_z_edges(model->mesh))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "E along z has one unknown at each vertex, and no "
                                                 "edges to reduce; use yeefem_space_create");
    return yf_check_array(function, "reduced", reduced, length, model->mesh->edge_count,
                          "one for each edge");
}

yeefem_status yeefem_mask_from_rule(const yeefem_model *model, yeefem_reduction reduction,
                                    int64_t length, uint8_t *reduced) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(reduction, YEEFEM_REDUCE_CONSISTENT, yeefem_reduction);
    YF_TRY(yf_check_mask(__func__, model, length, reduced));
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    yf_index *vertex_master = NULL;
    yf_index *edge_master = NULL;
    yeefem_status status = yf_identify_images(model, &scratch, &vertex_master, &edge_master);
    if (status == YEEFEM_OK)
        status = yf_choose_reduced(model, reduction, edge_master, reduced);
    return yf_release_after(&scratch, status);
}

static yeefem_status keep_tag(const yeefem_mesh *mesh, int32_t tag, bool facets, uint8_t *reduced) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    yf_index count = 0;
    yf_index *items = NULL;
    const yeefem_status status = (facets ? yf_mesh_select_facets : yf_mesh_select_cells)(
        mesh, tag, &scratch, &count, &items);
    for (yf_index i = 0; status == YEEFEM_OK && i < count; i++)
        (facets ? keep_facet : keep_cell)(mesh, items[i], reduced);
    return yf_release_after(&scratch, status);
}

yeefem_status yeefem_mask_keep_cells(const yeefem_model *model, int32_t cell_tag, int64_t length,
                                     uint8_t *reduced) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_mask(__func__, model, length, reduced));
    return keep_tag(model->mesh, cell_tag, false, reduced);
}

yeefem_status yeefem_mask_keep_facets(const yeefem_model *model, int32_t facet_tag, int64_t length,
                                      uint8_t *reduced) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_mask(__func__, model, length, reduced));
    return keep_tag(model->mesh, facet_tag, true, reduced);
}
