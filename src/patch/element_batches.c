/* The stencils of each patch, sorted into element batches, and their tables. */
#include "patch/builder.h"
#include "plan/stencil.h"
#include "space/adjustment.h"

#include <string.h>

enum { CLASS_BITS = 5 };

static yf_stencil_id stencil_id(uint32_t code) {
    return (yf_stencil_id){(yf_index)(code / 8), (int)(code % 8) - 1};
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
            yf_prefetch_corners(builder->mesh, yf_sorted_stencil(builder, i + 2).cell);
        }
        yf_law_site site;
        yf_find_site(builder, yf_sorted_stencil(builder, i).cell, &site);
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
        yf_find_site(builder, id.cell, &site);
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
    yf_prefetch_corners(mesh, cell);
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
