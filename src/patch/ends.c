/* The layout of the ends, on which the dispersion correction runs. In a simplex of dimension d,

       x . (M - Mc) x = (d + 1) / (d + 2) * (x . M x - volume * mean . eps mean),

   where the mean is that of the corners' field vectors. The vertex batches have the first term, and
   the stencils here the second. A prism is given the same form. The plan's end_slot still holds
   each end's row. */
#include "patch/builder.h"
#include "plan/stencil.h"
#include "space/adjustment.h"

#include <string.h>

/* Each patch has these element batches. */
enum { SIMPLICES, PRISMS, KINDS };

typedef struct {
    const yf_builder *builder;
    yf_layout *layout;
    yf_edge_table *tables;
    bool fill; /* the first pass only counts */
} layout_job;

/* The place of an end in the patch's part. A later patch's end joins the overlap, up to `spare`. */
static int32_t place_of(const layout_job *job, yf_patch *patch, const yf_edge_table *overlap,
                        int32_t *overlap_end, yf_index end) {
    const yf_builder *builder = job->builder;
    if (builder->space->edge_flags[yf_end_edge(end)] & YF_EDGE_PEC)
        return patch->at.spare;
    const yf_vertex_info *info = &builder->info[yf_end_ordinal(builder, end)];
    const int32_t place = info->first_row + builder->plan->end_slot[end] * job->layout->lanes;
    const yf_patch *owner = &job->layout->patches[info->patch];
    if (owner == patch)
        return place;
    const uint32_t entry = yf_find_in_table(overlap, end);
    if (overlap->edges[entry] != end) {
        if (job->fill)
            patch->links[*overlap_end - patch->at.cut] = owner->base + place;
        overlap->edges[entry] = end;
        overlap->numbers[entry] = (*overlap_end)++;
    }
    return overlap->numbers[entry];
}

/* The place for a cell's own end, given that of its master. Its key is no end's. */
static int32_t image_of(const layout_job *job, yf_patch *patch, const yf_edge_table *table,
                        yf_index end, int32_t place) {
    const yeefem_space *space = job->builder->space;
    const yf_index vertex = yf_end_vertex(space->mesh, end);
    if (yf_master_vertex(space, vertex) == vertex ||
        space->edge_flags[yf_end_edge(end)] & YF_EDGE_PEC)
        return place;
    double shift[3];
    yf_image_shift(space, vertex, shift);
    const yf_image_list list = {&patch->cell_images, table, job->layout->originals,
                                job->fill ? job->builder->plan->image_shifts : NULL};
    return yf_image_place(&list, YF_NONE - 1 - end, (yf_local)place, shift);
}

static void fill_weights(const layout_job *job, yf_index cell, const yf_stencil *stencil,
                         size_t next) {
    const yf_patch_plan *plan = job->builder->plan;
    const yeefem_model *model = plan->common.space->model;
    const yf_shape *shape = yf_cell_shape(model->mesh, cell);
    const int *corners = shape->simplex ? stencil->corners : (const int[]){0, 1, 2, 3};
    const int first = corners[0], dimension = shape->dimension;
    yf_law_site site = {
        .model = model, .cell = cell, .time_step = job->builder->options->time_step};
    yf_scheme_medium(plan->common.space, cell, &site.medium);
    const yf_tensor eps = plan->common.has_terms ? yf_instant_permittivity(&site) : site.medium.eps;
    const double share = (dimension + 1.0) / shape->corner_count *
                         yf_correction_weight(job->builder->options->corrected_cells[cell]);
    yf_corner corner;
    yf_corner_geometry(model->mesh, cell, first, model->length_unit, &corner);
    double mass[3][3];
    yf_corner_mass(&corner, &eps, mass);
    if (yf_has_z_edges(model->mesh)) { /* a share is all of E, not half an unknown */
        yf_plan_set(&plan->common, job->layout->coefficients, next,
                    -1 / plan->common.mass_unit / (dimension + 2) * mass[2][2]);
        return;
    }
    int toward[YF_MAX_CORNERS] = {0}; /* the first corner's edge to each other one */
    for (int k = 0; k < dimension; k++)
        toward[yf_shape_other_corner(shape, shape->corner_edges[first][k], first)] = k;
    for (int f = 0; f < dimension; f++)
        for (int g = 0; g <= f; g++, next += (size_t)job->layout->lanes)
            yf_plan_set(&plan->common, job->layout->coefficients, next,
                        -4 / plan->common.mass_unit / (dimension + 2) *
                            mass[toward[corners[f + 1]]][toward[corners[g + 1]]] * share);
}

/* Entry k is one end of the stencil's edge k / 2. A periodic image that runs against its master has
   its two ends swapped, and their values negated. */
static yf_index end_in(const yf_element_batch *elements, const yf_stencil *stencil, int k) {
    if (elements->kind == YF_STENCIL_Z_TRIANGLE_MEAN)
        return yf_end(stencil->edges[k], 0);
    return yf_end(stencil->edges[k / 2], (int)(((unsigned)k ^ stencil->flips >> k / 2) & 1));
}

static void visit_cell(const layout_job *job, yf_patch *patch, const yf_edge_table *overlap,
                       int32_t *overlap_end, yf_index cell, int kind, int32_t item) {
    const yf_element_batch *elements = patch->element_batches + kind;
    const int count = yf_stencil_shapes[elements->kind].edge_count;
    const size_t lanes = (size_t)job->layout->lanes;
    const size_t place_in_batch =
        job->fill ? (size_t)yf_lane_of(elements, job->layout->lanes, item) : 0;
    const size_t group = place_in_batch / lanes, lane = place_in_batch % lanes;
    const size_t first = elements->indices + group * (count + elements->flipped) * lanes + lane;
    const bool turned = job->builder->plan->common.is_complex;
    yf_stencil stencil, own;
    yf_stencil_edges(job->builder->space, cell, -1, &stencil);
    if (turned) {
        const yeefem_space plain = yf_without_images(job->builder->space);
        yf_stencil_edges(&plain, cell, -1, &own);
    }
    for (int k = 0; k < count; k++) {
        int32_t place = place_of(job, patch, overlap, overlap_end, end_in(elements, &stencil, k));
        if (turned)
            place = image_of(job, patch, overlap, end_in(elements, &own, k), place);
        if (job->fill)
            job->layout->indices[first + k * lanes] = (yf_local)place;
    }
    if (!job->fill)
        return;
    if (elements->flipped)
        job->layout->indices[first + count * lanes] = (yf_local)stencil.flips;
    fill_weights(job, cell, &stencil,
                 elements->coefficients + group * yf_element_coefficient_rows(elements) * lanes +
                     lane);
}

/* Empty lanes read the spare place, which holds zero. */
static void clear_element_batch(const layout_job *job, const yf_patch *patch,
                                const yf_element_batch *elements) {
    const size_t rows = (size_t)elements->group_count *
                        (yf_stencil_shapes[elements->kind].edge_count + elements->flipped);
    for (size_t i = 0; i < rows * job->layout->lanes; i++)
        job->layout->indices[elements->indices + i] = (yf_local)patch->at.spare;
    memset(
        yf_plan_at(&job->builder->plan->common, job->layout->coefficients, elements->coefficients),
        0, (size_t)elements->group_count * yf_element_coefficient_rows(elements) * YF_ROW_BYTES);
}

/* For a loop that is at stencil i, and ends before `past`. */
static YF_KEPT_INLINE void prefetch_ends(const yf_builder *builder, yf_index i, yf_index past) {
    const yeefem_mesh *mesh = builder->mesh;
    if (i + YF_LOOK_AHEAD >= past || yf_is_extruded(mesh))
        return;
    yf_prefetch_cell(mesh, yf_sorted_stencil(builder, i + YF_LOOK_AHEAD).cell);
    const yf_index cell = yf_sorted_stencil(builder, i + YF_LOOK_AHEAD / 2).cell;
    YF_PREFETCH(builder->options->corrected_cells + cell);
    for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
        const yf_index end = yf_end(yf_cell_edges(mesh, cell)[k], 0);
        YF_PREFETCH(builder->plan->end_slot + end);
        YF_PREFETCH(mesh->edge_vertices + end);
    }
}

/* Whether a cell's ends may lie in a later patch than that of the ordinals before `past`. */
static bool may_overlap(const yf_builder *builder, yf_index cell, yf_index past) {
    const yf_index *vertices = yf_cell_vertices(builder->mesh, cell);
    bool later = builder->space->edge_master != NULL;
    for (int c = 0; c < yf_cell_shape(builder->mesh, cell)->corner_count; c++)
        later |= builder->ordinal[vertices[c]] >= past;
    return later;
}

static void visit_patches(void *argument, yf_range range) {
    const layout_job *job = argument;
    const yf_builder *builder = job->builder;
    const int32_t lanes = job->layout->lanes;
    for (int64_t p = range.begin; p < range.end; p++) {
        yf_patch *patch = &job->layout->patches[p];
        int32_t overlap_end = patch->at.cut, counts[KINDS] = {0};
        yf_clear_table(&job->tables[range.task]);
        patch->cell_images.count = 0;
        for (int kind = 0; job->fill && kind < KINDS; kind++)
            clear_element_batch(job, patch, patch->element_batches + kind);
        for (yf_index i = builder->stencil_start[builder->patch_vertex_start[p]];
             i < builder->stencil_start[builder->patch_vertex_start[p + 1]] &&
             overlap_end + patch->cell_images.count < YF_LOCAL_LIMIT;
             i++) {
            prefetch_ends(builder, i, builder->stencil_start[builder->patch_vertex_start[p + 1]]);
            const yf_index cell = yf_sorted_stencil(builder, i).cell;
            const int kind = builder->mesh->cell_types[cell] == YEEFEM_PRISM ? PRISMS : SIMPLICES;
            if (!builder->options->corrected_cells[cell])
                continue;
            if (job->fill || may_overlap(builder, cell, builder->patch_vertex_start[p + 1]))
                visit_cell(job, patch, &job->tables[range.task], &overlap_end, cell, kind,
                           counts[kind]);
            counts[kind]++;
        }
        for (int kind = 0; kind < KINDS; kind++)
            patch->element_batches[kind].group_count = (counts[kind] + lanes - 1) / lanes;
        patch->at.vertex_overlap = patch->at.spare = overlap_end;
        yf_place_images(patch, lanes);
    }
}

/* The corrected batches' rows are the patch's own places. */
static void start_patch(const yf_builder *builder, int32_t p, yf_element_batch *elements,
                        yf_patch *out) {
    const yf_patch_plan *plan = builder->plan;
    const yf_patch *patch = &plan->layout.patches[p];
    const int32_t lanes = plan->layout.lanes;
    int32_t place = 0;
    for (int32_t i = patch->first_corrected; i < patch->batch_count && place < YF_LOCAL_LIMIT;
         i++) {
        const yf_index *ordinals =
            builder->batch_members + (patch->batches + i - plan->batches) * lanes;
        for (int32_t lane = 0; lane < lanes && ordinals[lane] != YF_NONE; lane++)
            builder->info[ordinals[lane]].first_row = place + lane;
        place += patch->batches[i].size * lanes;
    }
    elements[PRISMS] = (yf_element_batch){.kind = YF_STENCIL_PRISM_MEAN, .flipped = true};
    elements[SIMPLICES] =
        (yf_element_batch){.kind = builder->mesh->dimension == 3 ? YF_STENCIL_TETRAHEDRON_MEAN
                                                                 : YF_STENCIL_TRIANGLE_MEAN,
                           .flipped = builder->space->edge_master != NULL};
    if (yf_has_z_edges(builder->mesh))
        elements[SIMPLICES] = (yf_element_batch){.kind = YF_STENCIL_Z_TRIANGLE_MEAN};
    *out = (yf_patch){.at = {.cut = place, .cut_reduced = place, .cell_overlap = place},
                      .earliest = p,
                      .element_batch_count = KINDS,
                      .element_batches = elements};
}

static yeefem_status allocate_tables(yf_patch_plan *plan, yf_layout *layout) {
    int64_t size = 0, indices = 0, coefficients = 0, link_count = 0;
    for (yf_patch *patch = layout->patches; patch < layout->patches + layout->patch_count;
         patch++) {
        for (yf_element_batch *elements = patch->element_batches;
             elements < patch->element_batches + KINDS; elements++) {
            const int64_t lane_count = (int64_t)elements->group_count * layout->lanes;
            elements->indices = (size_t)indices;
            elements->coefficients = (size_t)coefficients;
            indices +=
                lane_count * (yf_stencil_shapes[elements->kind].edge_count + elements->flipped);
            coefficients += lane_count * yf_element_coefficient_rows(elements);
        }
        patch->base = (yf_index)size;
        size += patch->at.size;
        link_count += patch->at.spare - patch->at.cut;
        YF_TRY(yf_check_table_size(size));
        if (patch->at.size > plan->layout.largest_part)
            plan->layout.largest_part = patch->at.size;
    }
    layout->vector_size = (yf_index)size;
    layout->indices = YF_NEW(&plan->common.arena, yf_local, indices);
    layout->coefficients =
        yf_allocate(&plan->common.arena, coefficients, plan->common.number_bytes);
    yf_index *links = YF_NEW(&plan->common.arena, yf_index, link_count);
    YF_REQUIRE_MEMORY(layout->indices && layout->coefficients && links);
    for (int32_t p = 0; p < layout->patch_count; p++) {
        layout->patches[p].links = links;
        links += layout->patches[p].at.spare - layout->patches[p].at.cut;
    }
    plan->common.step_bytes += (size_t)indices * sizeof(yf_local) +
                               (size_t)link_count * sizeof *links +
                               (size_t)(coefficients + 2 * size) * plan->common.number_bytes;
    return YEEFEM_OK;
}

yeefem_status yf_lay_out_ends(yf_builder *builder, int32_t *oversized) {
    yf_patch_plan *plan = builder->plan;
    const int32_t count = plan->layout.patch_count;
    const int64_t ends = (int64_t)yf_end_count(builder->mesh) * yf_value_width(&plan->common);
    yf_layout *layout = YF_NEW(&plan->common.arena, yf_layout, 1);
    yf_patch *patches = YF_NEW(&plan->common.arena, yf_patch, count);
    yf_element_batch *element_batches =
        YF_NEW(&plan->common.arena, yf_element_batch, KINDS * (int64_t)count);
    layout_job job = {builder, layout,
                      yf_edge_tables(builder, yf_task_count(builder->runtime, count, 1),
                                     ends < YF_LOCAL_LIMIT ? (int32_t)ends : YF_LOCAL_LIMIT - 1),
                      false};
    YF_REQUIRE_MEMORY(layout && patches && element_batches && job.tables);
    *layout = (yf_layout){.lanes = plan->layout.lanes, .patch_count = count, .patches = patches};
    for (int32_t p = 0; p < count; p++)
        start_patch(builder, p, &element_batches[KINDS * (size_t)p], &patches[p]);
    yf_parallel_ranges(builder->runtime, count, 1, visit_patches, &job);
    for (int32_t p = 0; p < count; p++)
        if (patches[p].at.size > YF_LOCAL_LIMIT) {
            *oversized = p;
            return YEEFEM_OK;
        }

    YF_TRY(allocate_tables(plan, layout));
    plan->layout.ends = layout;
    YF_TRY(yf_allocate_images(plan));
    job.fill = true;
    yf_parallel_ranges(builder->runtime, count, 1, visit_patches, &job);
    plan->layout.corner_weight = (builder->mesh->dimension + 1.0) / (builder->mesh->dimension + 2);
    return yf_list_pulls(plan, layout);
}
