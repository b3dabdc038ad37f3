/* The stencils of each patch, sorted into element batches, and their tables. */
#include "patch/builder.h"
#include "plan/stencil.h"
#include "space/adjustment.h"

#include <string.h>

enum { GRAIN = 4096, BLOCK = 64, CLASS_BITS = 5, NO_CLASS = 255 };

_Static_assert(YF_MESH_LIMIT <= UINT32_MAX / 8, "a stencil's code holds 8 times its cell");

static yf_stencil_id stencil_id(uint32_t code) {
    return (yf_stencil_id){(yf_index)(code / 8), (int)(code % 8) - 1};
}

static void find_site(const yf_builder *builder, yf_index cell, yf_law_site *out) {
    out->model = builder->space->model;
    out->cell = cell;
    out->time_step = builder->options->time_step;
    out->rim = NULL;
    yf_scheme_medium(builder->space, cell, &out->medium);
}

static YF_KEPT_INLINE void prefetch_corners(const yeefem_mesh *mesh, yf_index cell) {
    for (int c = 0; !yf_is_extruded(mesh) && c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const double *point = mesh->coordinates + 3 * (size_t)yf_cell_vertices(mesh, cell)[c];
        YF_PREFETCH(point);
        YF_PREFETCH(point + 2);
    }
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
    find_site(builder, cell, &site);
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
            prefetch_corners(builder->mesh, cell + YF_LOOK_AHEAD / 4);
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

yf_stencil_id yf_sorted_stencil(const yf_builder *builder, yf_index i) {
    return stencil_id(builder->sorted_stencils[i]);
}

static int stencil_class(const yf_builder *builder, uint32_t code) {
    return builder->cell_class[stencil_id(code).cell] % (1 << CLASS_BITS);
}

static yf_term_counts term_counts(const yf_builder *builder, yf_index first, yf_index end) {
    yf_term_counts widest = {{0}};
    for (yf_index i = first; i < end; i++) {
        if (i + 4 < end) {
            const yf_index later = yf_sorted_stencil(builder, i + 4).cell;
            yf_prefetch_cell(builder->mesh, later);
            YF_PREFETCH(builder->space->model->pml_slots + later);
            prefetch_corners(builder->mesh, yf_sorted_stencil(builder, i + 2).cell);
        }
        yf_law_site site;
        find_site(builder, yf_sorted_stencil(builder, i).cell, &site);
        const yf_term_counts own = yf_count_cell_terms(&site);
        yf_widen_terms(&widest, &own);
    }
    return widest;
}

/* Appends the element batches of a patch, or only counts them if the plan has no array for them
 * yet. */
static void form_patch_element_batches(yf_builder *builder, int32_t patch,
                                       yf_element_batch *element_batches) {
    const yf_index first = builder->stencil_start[builder->patch_vertex_start[patch]];
    const yf_index end = builder->stencil_start[builder->patch_vertex_start[patch + 1]];
    const int32_t lanes = builder->plan->layout.lanes;
    yf_index next[1 << CLASS_BITS] = {0};
    for (yf_index stencil = first; stencil < end; stencil++)
        next[stencil_class(builder, builder->stencils[stencil])]++;
    yf_index start = first;
    for (int class = 0; class < 1 << CLASS_BITS; class ++) {
        const yf_index count = next[class];
        next[class] = start;
        if (count > 0 && element_batches) {
            builder->element_batch_start[builder->element_batch_count] = start;
            element_batches[builder->element_batch_count] =
                (yf_element_batch){.kind = class & YF_CLASS_KIND,
                                   .flipped = class & YF_CLASS_FLIPPED,
                                   .group_count = (count + lanes - 1) / lanes};
        }
        builder->element_batch_count += count > 0;
        start += count;
    }
    for (yf_index stencil = first; element_batches && stencil < end; stencil++) {
        const yf_index i = next[stencil_class(builder, builder->stencils[stencil])]++;
        builder->sorted_stencils[i] = builder->stencils[stencil];
        builder->reaches_out[i] =
            builder->stencil_reach[stencil] >= builder->patch_vertex_start[patch + 1];
    }
}

static void count_batch_terms(void *job, yf_range range) {
    const yf_builder *builder = job;
    for (int64_t elements = range.begin; elements < range.end; elements++) {
        const yf_index *start = builder->element_batch_start + elements;
        if (stencil_class(builder, builder->sorted_stencils[start[0]]) & YF_CLASS_TERMS)
            builder->plan->element_batches[elements].terms =
                term_counts(builder, start[0], start[1]);
    }
}

yeefem_status yf_form_element_batches(yf_builder *builder) {
    yf_patch_plan *plan = builder->plan;
    const yf_index stencil_count = builder->stencil_start[builder->vertex_count];
    builder->element_batch_count = 0;
    for (int32_t patch = 0; patch < plan->layout.patch_count; patch++)
        form_patch_element_batches(builder, patch, NULL);
    yf_free(&plan->common.arena, plan->element_batches);
    plan->element_batches =
        YF_NEW(&plan->common.arena, yf_element_batch, builder->element_batch_count);
    builder->element_batch_start =
        YF_NEW(&builder->attempt, yf_index, builder->element_batch_count + 1);
    builder->sorted_stencils = YF_NEW(&builder->attempt, uint32_t, stencil_count);
    builder->reaches_out = YF_NEW(&builder->attempt, bool, stencil_count);
    YF_REQUIRE_MEMORY(plan->element_batches && builder->element_batch_start &&
                      builder->sorted_stencils && builder->reaches_out);
    builder->element_batch_count = 0;
    for (int32_t p = 0; p < plan->layout.patch_count; p++) {
        yf_patch *patch = &plan->layout.patches[p];
        patch->element_batches = plan->element_batches + builder->element_batch_count;
        form_patch_element_batches(builder, p, plan->element_batches);
        patch->element_batch_count =
            (int32_t)(plan->element_batches + builder->element_batch_count -
                      patch->element_batches);
    }
    builder->element_batch_start[builder->element_batch_count] = stencil_count;
    if (plan->common.has_terms && builder->options->purpose == YF_PLAN_STEP)
        yf_parallel_ranges(builder->runtime, builder->element_batch_count, 1, count_batch_terms,
                           builder);
    return YEEFEM_OK;
}

/* Adds each term's instant response to the flux mass, and writes the rows of those with states.
   Each u is scaled by a power of two to a largest entry near 1. */
static void fill_terms(const yf_builder *builder, const yf_element_batch *elements,
                       const yf_stencil *stencil, const yf_cell_term *terms, int count,
                       yf_lane_writer lane, double mass[YF_MAX_FACETS][YF_MAX_FACETS]) {
    const yf_patch_plan *plan = builder->plan;
    const int fluxes = yf_stencil_shapes[elements->kind].flux_count;
    for (int t = 0; t < count; t++) {
        double u[YF_MAX_FACETS] = {0};
        yf_stencil_weights(stencil, terms[t].u, u);
        for (int f = 0; f < fluxes; f++)
            for (int g = 0; g < fluxes; g++)
                mass[f][g] += terms[t].filter.d * u[f] * u[g];
        if (t >= elements->terms.at_least[0])
            continue;
        const double size = yf_cell_term_scale(&terms[t], fluxes);
        const int order = yf_term_order(&elements->terms, t);
        yf_discrete_filter step;
        yf_filter_discretise(&terms[t].filter, builder->options->time_step, &step);
        for (int f = 0; f < fluxes; f++)
            yf_write_lane(&lane, u[f] / size);
        for (int i = 0; i < order; i++)
            yf_write_lane(&lane,
                          terms[t].filter.c[i] * size * size * yf_flux_mass_scale(&plan->common));
        yf_write_filter(&lane, order, &step);
    }
}

static void fill_weights(const yf_builder *builder, const yf_element_batch *elements,
                         yf_stencil_id id, const yf_stencil *stencil, yf_lane_writer lane) {
    const int fluxes = yf_stencil_shapes[elements->kind].flux_count;
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    if (id.side >= 0) {
        const size_t facet = (size_t)yf_cell_facets(builder->mesh, id.cell)[id.side];
        mass[0][0] = builder->side_weights[2 * facet] + builder->side_weights[2 * facet + 1];
    } else {
        yf_law_site site;
        find_site(builder, id.cell, &site);
        /* A batch has none outside a plan for steps, since they vanish at infinite frequency. */
        yf_cell_term terms[YF_MAX_CELL_TERMS];
        const int count = elements->terms.at_least[0] > 0 ? yf_sorted_cell_terms(&site, terms) : 0;
        yf_stencil_flux_mass(builder->space, id.cell, stencil, &site.medium.nu, mass);
        yf_lane_writer after = lane;
        after.next += (size_t)(fluxes * (fluxes + 1) / 2 * builder->plan->layout.lanes);
        fill_terms(builder, elements, stencil, terms, count, after, mass);
    }
    const uint8_t *mask = builder->options->cell_mask;
    const double scale =
        mask && mask[id.cell] == YF_CELL_MASS_ONLY ? 0 : yf_flux_mass_scale(&builder->plan->common);
    for (int f = 0; f < fluxes; f++)
        for (int g = 0; g <= f; g++)
            yf_write_lane(&lane, mass[f][g] * scale);
}

static YF_KEPT_INLINE void prefetch_places(const yf_builder *builder, yf_index cell) {
    const yeefem_mesh *mesh = builder->mesh;
    if (yf_is_extruded(mesh))
        return;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    for (int k = 0; k < shape->edge_count; k++)
        YF_PREFETCH(builder->plan->edge_place + yf_cell_edges(mesh, cell)[k]);
    prefetch_corners(mesh, cell);
}

static void fill_element_batch(const yf_patch_view *view, const yf_element_batch *elements) {
    const yf_builder *builder = view->builder;
    const yf_patch_plan *plan = builder->plan;
    const int32_t which = (int32_t)(elements - plan->element_batches), lanes = plan->layout.lanes;
    const yf_index first = builder->element_batch_start[which],
                   count = builder->element_batch_start[which + 1] - first;
    const int edges = yf_stencil_shapes[elements->kind].edge_count;
    const bool has_terms = elements->terms.at_least[0] > 0;
    const size_t rows = (size_t)yf_element_coefficient_rows(elements);
    memset(yf_plan_at(&plan->common, plan->layout.coefficients, elements->coefficients), 0,
           rows * elements->group_count * YF_ROW_BYTES);
    for (int32_t number = 0; number < elements->group_count * lanes; number++) {
        const size_t group = (size_t)(number / lanes), lane = (size_t)(number % lanes);
        yf_local *indices = plan->layout.indices + elements->indices +
                            group * (edges + elements->flipped) * lanes + lane;
        yf_stencil stencil = {.flips = 0};
        const int32_t item = yf_item_in(elements, lanes, number);
        if (item + 2 < count) {
            const yf_index later = yf_sorted_stencil(builder, first + item + 2).cell;
            yf_prefetch_cell(builder->mesh, later);
            YF_PREFETCH(&plan->cell_position[later]);
            if (has_terms)
                YF_PREFETCH(builder->space->model->pml_slots + later);
            prefetch_places(builder, yf_sorted_stencil(builder, first + item + 1).cell);
        }
        if (item < count) {
            const yf_stencil_id id = yf_sorted_stencil(builder, first + item);
            yf_stencil_edges(builder->space, id.cell, id.side, &stencil);
            if (has_terms)
                yf_stencil_of(builder->space, id.cell, &stencil);
            fill_weights(
                builder, elements, id, &stencil,
                (yf_lane_writer){plan, elements->coefficients + group * rows * lanes + lane});
            *(id.side < 0
                  ? &plan->cell_position[id.cell]
                  : &plan->facet_position[yf_cell_facets(builder->mesh, id.cell)[id.side]]) =
                (yf_batch_position){which, number};
        }
        for (int k = 0; k < edges; k++)
            indices[k * lanes] = yf_local_place(view, item < count ? stencil.edges[k] : YF_NONE);
        if (elements->flipped)
            indices[edges * lanes] = (yf_local)stencil.flips;
    }
}

void yf_fill_element_batches(const yf_patch_view *view) {
    for (int32_t i = 0; i < view->patch->element_batch_count; i++)
        fill_element_batch(view, &view->patch->element_batches[i]);
}
