/* The class of each cell, and the list of stencils in the order of their first vertices. */
#include "patch/builder.h"
#include "plan/stencil.h"
#include "space/adjustment.h"

#include <string.h>

enum { GRAIN = 4096, BLOCK = 64, NO_CLASS = 255 };

_Static_assert(YF_MESH_LIMIT <= UINT32_MAX / 8, "a stencil's code holds 8 times its cell");

void yf_find_site(const yf_builder *builder, yf_index cell, yf_law_site *out) {
    out->model = builder->space->model;
    out->cell = cell;
    out->time_step = builder->options->time_step;
    out->rim = NULL;
    yf_scheme_medium(builder->space, cell, &out->medium);
}

static double *side_weight(const yf_builder *builder, yf_index cell, int side) {
    const yf_index facet = yf_cell_facets(builder->mesh, cell)[side];
    return &builder->side_weights[2 * (size_t)facet +
                                  (yf_facet_cell(builder->mesh, facet, 0) != cell)];
}

/* A cell whose facets do not couple is a stencil for each, which it shares with its neighbour. */
static bool try_to_split(const yf_builder *builder, const yf_law_site *site) {
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_cell_flux_mass(builder->mesh, site->cell, site->model->length_unit, &site->medium.nu, mass);
    const int count = yf_cell_shape(builder->mesh, site->cell)->facet_count;
    for (int f = 0; f < count; f++)
        for (int g = 0; g < f; g++)
            if (fabs(mass[f][g]) > 1e-13 * sqrt(mass[f][f]) * sqrt(mass[g][g]))
                return false;
    for (int side = 0; side < count; side++)
        *side_weight(builder, site->cell, side) = mass[side][side];
    return true;
}

static int class_of(const yf_builder *builder, yf_index cell) {
    /* Only a periodic wall can turn an edge of a tetrahedron, whose vertices are sorted. */
    if (builder->mesh->cell_types[cell] == YEEFEM_TETRAHEDRON && !builder->space->edge_master &&
        !(builder->plan->common.has_terms && yf_model_has_memory(builder->space->model, cell)))
        return YF_STENCIL_TETRAHEDRON;
    yf_stencil stencil;
    yf_stencil_edges(builder->space, cell, -1, &stencil);
    yf_law_site site;
    yf_find_site(builder, cell, &site);
    if (builder->plan->common.has_terms && yf_count_cell_terms(&site).at_least[0] > 0)
        return (int)stencil.kind | YF_CLASS_FLIPPED | YF_CLASS_TERMS;
    if (stencil.kind == YF_STENCIL_HEXAHEDRON && try_to_split(builder, &site))
        return YF_STENCIL_LOOP | YF_CLASS_FLIPPED | YF_CLASS_SPLIT;
    if (stencil.kind == YF_STENCIL_Z_QUADRILATERAL && try_to_split(builder, &site))
        return YF_STENCIL_Z_FACET | YF_CLASS_SPLIT;
    const bool simplex = yf_cell_shape(builder->mesh, cell)->simplex;
    return (int)stencil.kind | (stencil.flips || !simplex ? YF_CLASS_FLIPPED : 0);
}

static void classify_cells(void *job, yf_range range) {
    const yf_builder *builder = job;
    const uint8_t *mask = builder->options->cell_mask;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        if (builder->space->model->pml_slots && cell + YF_LOOK_AHEAD / 4 < range.end)
            yf_prefetch_corners(builder->mesh, cell + YF_LOOK_AHEAD / 4);
        builder->cell_class[cell] =
            (uint8_t)(!mask || mask[cell] ? class_of(builder, cell) : NO_CLASS);
        builder->plan->cell_position[cell].batch = YF_NONE;
    }
}

static bool will_split(const yf_builder *builder, yf_index cell) {
    return cell != YF_NONE && builder->cell_class[cell] != NO_CLASS &&
           builder->cell_class[cell] & YF_CLASS_SPLIT;
}

/* Between two split cells the loop is the lower one's. */
static bool has_stencil(const yf_builder *builder, yf_index cell, int side) {
    if (side < 0)
        return builder->cell_class[cell] != NO_CLASS && !will_split(builder, cell);
    const yf_index lower =
        yf_facet_cell(builder->mesh, yf_cell_facets(builder->mesh, cell)[side], 0);
    return lower == cell || !will_split(builder, lower);
}

/* An edge belongs to the earlier of its vertices, so `reach` is the last ordinal but one. */
static yf_index first_ordinal(const yf_builder *builder, yf_index cell, int side, yf_index *reach) {
    const yf_shape *shape = yf_cell_shape(builder->mesh, cell);
    const yf_index *vertices = yf_cell_vertices(builder->mesh, cell);
    yf_index first = INT32_MAX, last = YF_NONE, before_last = YF_NONE;
    for (int c = 0; c < (side < 0 ? shape->corner_count : shape->facet_corner_count[side]); c++) {
        const yf_index ordinal =
            builder->ordinal[vertices[side < 0 ? c : shape->facet_corners[side][c]]];
        first = ordinal < first ? ordinal : first;
        const yf_index lower = ordinal < last ? ordinal : last;
        before_last = lower > before_last ? lower : before_last;
        last = ordinal > last ? ordinal : last;
    }
    *reach = yf_has_z_edges(builder->mesh) ? last : before_last;
    return first;
}

/* Stencils on their way to the list. Each look-up is made for all of them before the next, so that
   their waits for memory overlap. */
typedef struct {
    int count;
    struct {
        uint32_t code;
        yf_index place, reach; /* the place is first an ordinal */
    } items[BLOCK + YF_MAX_FACETS];
} stencil_block;

static void flush_stencils(const yf_builder *builder, yf_index *next, bool place,
                           stencil_block *block) {
    for (int i = 0; i < block->count; i++)
        block->items[i].place = next[block->items[i].place]++;
    for (int i = 0; place && i < block->count; i++) {
        YF_PREFETCH(builder->stencils + block->items[i].place);
        YF_PREFETCH(builder->stencil_reach + block->items[i].place);
    }
    for (int i = 0; place && i < block->count; i++) {
        builder->stencils[block->items[i].place] = block->items[i].code;
        builder->stencil_reach[block->items[i].place] = block->items[i].reach;
    }
    block->count = 0;
}

/* Counts the stencils of each ordinal; or, if `place`, puts them where `next` says. */
static void visit_stencils(const yf_builder *builder, yf_index *next, bool place) {
    stencil_block block = {0};
    for (yf_index cell = 0; cell < builder->mesh->cell_count; cell++) {
        const int sides =
            will_split(builder, cell) ? yf_cell_shape(builder->mesh, cell)->facet_count : 0;
        yf_prefetch_at_corners(builder->mesh, cell, builder->ordinal, sizeof(yf_index));
        for (int side = -1; side < sides; side++) {
            if (!has_stencil(builder, cell, side))
                continue;
            const int i = block.count++;
            block.items[i].code = 8 * (uint32_t)cell + (uint32_t)(side + 1);
            block.items[i].place = first_ordinal(builder, cell, side, &block.items[i].reach);
        }
        if (block.count >= BLOCK || cell + 1 == builder->mesh->cell_count)
            flush_stencils(builder, next, place, &block);
    }
}

yeefem_status yf_list_stencils(yf_builder *builder) {
    const yeefem_mesh *mesh = builder->mesh;
    yf_patch_plan *plan = builder->plan;
    builder->cell_class = YF_NEW(&builder->scratch, uint8_t, mesh->cell_count);
    plan->cell_position = YF_NEW(&plan->common.arena, yf_batch_position, mesh->cell_count);
    yf_index *start = YF_ZEROED(&builder->scratch, yf_index, builder->vertex_count + 2);
    YF_REQUIRE_MEMORY(builder->cell_class && plan->cell_position && start);
    if (mesh->facet_stride == (yf_has_z_edges(mesh) ? 4 : YF_MAX_FACETS)) {
        builder->side_weights =
            YF_ZEROED(&builder->scratch, double, 2 * (int64_t)mesh->facet_count);
        plan->facet_position = YF_NEW(&plan->common.arena, yf_batch_position, mesh->facet_count);
        YF_REQUIRE_MEMORY(builder->side_weights && plan->facet_position);
        memset(plan->facet_position, 0xff, (size_t)mesh->facet_count * sizeof(yf_batch_position));
    }
    yf_parallel_ranges(builder->runtime, mesh->cell_count, GRAIN, classify_cells, builder);
    visit_stencils(builder, start + 2, false);
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        start[ordinal + 2] += start[ordinal + 1];
    builder->stencils = YF_NEW(&builder->scratch, uint32_t, start[builder->vertex_count + 1]);
    builder->stencil_reach = YF_NEW(&builder->scratch, yf_index, start[builder->vertex_count + 1]);
    YF_REQUIRE_MEMORY(builder->stencils && builder->stencil_reach);
    visit_stencils(builder, start + 1, true);
    builder->stencil_start = start;
    return YEEFEM_OK;
}
