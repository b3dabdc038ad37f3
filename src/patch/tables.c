/* Sizes the plan's tables, and fills them patch by patch on all threads. */
#include "patch/builder.h"

#include <string.h>

typedef struct {
    size_t indices, coefficients, state, idle;
    int64_t slots;
} table_sizes;

static size_t own_edge_rows(const yf_patch *patch, int32_t lanes) {
    return (size_t)((patch->at.cell_overlap - patch->at.inner + lanes - 1) / lanes);
}

/* In the order in which a step reads them. */
static void place_tables(yf_layout *layout, yf_patch *patch, table_sizes *sizes) {
    const size_t lanes = (size_t)layout->lanes;
    for (yf_element_batch *elements = patch->element_batches;
         elements < patch->element_batches + patch->element_batch_count; elements++) {
        const size_t count = (size_t)elements->group_count * lanes;
        elements->indices = sizes->indices;
        elements->coefficients = sizes->coefficients;
        elements->state = sizes->state;
        sizes->indices +=
            count * (yf_stencil_shapes[elements->kind].edge_count + elements->flipped);
        sizes->coefficients += count * yf_element_coefficient_rows(elements);
        sizes->state += count * yf_element_state_rows(elements);
    }
    patch->first_slot = (yf_index)sizes->slots;
    for (int32_t i = 0; i < patch->batch_count + patch->loss_batch_count; i++) {
        yf_vertex_batch *batch = &patch->batches[i];
        batch->indices = sizes->indices;
        batch->coefficients = sizes->coefficients;
        batch->state = sizes->state;
        sizes->indices += batch->size * lanes;
        sizes->coefficients += yf_batch_coefficient_rows(batch) * lanes;
        sizes->state += batch->size * lanes * yf_state_count(&batch->terms);
        sizes->slots += i < patch->batch_count ? batch->size * layout->lanes : 0;
        if (batch->size > layout->largest_size)
            layout->largest_size = batch->size;
    }
    patch->first_diagonal_slot = (yf_index)sizes->slots;
    patch->diagonal = sizes->coefficients;
    if (patch->has_diagonal) {
        sizes->coefficients += own_edge_rows(patch, layout->lanes) * lanes;
        sizes->slots += patch->at.cell_overlap - patch->at.inner;
    }
    patch->end_slot = (yf_index)sizes->slots;
    sizes->idle += (size_t)patch->at.inner;
}

/* Replaces each end's row by its slot, and lists the idle shares. */
static void number_slots(const yf_builder *builder, yf_patch *patch) {
    const yf_patch_plan *plan = builder->plan;
    const int32_t lanes = plan->layout.lanes;
    yf_index slot = patch->first_slot;
    for (const yf_vertex_batch *batch = patch->batches; batch < patch->batches + patch->batch_count;
         slot += batch++->size * lanes) {
        const yf_index *ordinals = builder->batch_members + (batch - plan->batches) * lanes;
        for (int32_t lane = 0; lane < lanes && ordinals[lane] != YF_NONE; lane++) {
            const yf_vertex_info *info = &builder->info[ordinals[lane]];
            for (int32_t k = 0; k < info->size; k++) {
                const yf_index end = builder->ends[info->first_end + k];
                plan->end_slot[end] = slot + k * lanes + lane;
                if (batch->shares != YF_NONE && !builder->unreduced[yf_end_edge(end)])
                    patch->idle[patch->idle_count++] = (yf_local)(batch->shares + k * lanes + lane);
            }
        }
    }
}

static bool is_unbatched(const yf_builder *builder, yf_index end) {
    const yf_index ordinal = yf_end_ordinal(builder, end);
    return ordinal != YF_NONE && builder->info[ordinal].flags & YF_VERTEX_UNBATCHED;
}

/* An edge's owner has the coefficient and the slot for both its ends. */
static void fill_diagonal(const yf_builder *builder, int32_t p) {
    const yf_patch_plan *plan = builder->plan;
    const yf_patch *patch = &plan->layout.patches[p];
    memset(yf_plan_at(&plan->common, plan->layout.coefficients, patch->diagonal), 0,
           own_edge_rows(patch, plan->layout.lanes) * YF_ROW_BYTES);
    const yf_vertex_info *last = &builder->info[builder->patch_vertex_start[p + 1] - 1];
    for (yf_index i = builder->info[builder->patch_vertex_start[p]].first_end;
         i < last->first_end + last->size; i++) {
        const yf_index edge = yf_end_edge(builder->ends[i]);
        const yf_index number = plan->edge_place[edge] - patch->base - patch->at.inner;
        if (number < 0)
            continue;
        double sum = 0;
        for (yf_index end = yf_end(edge, 0); end <= yf_end(edge, 1); end++)
            if (is_unbatched(builder, end) && yf_end_has_row(builder->mesh, end)) {
                sum += plan->end_response[end];
                plan->end_slot[end] = patch->first_diagonal_slot + number;
            }
        yf_plan_set(&plan->common, plan->layout.coefficients, patch->diagonal + number, sum);
    }
}

typedef struct {
    const yf_builder *builder;
    yf_edge_table *tables;
    yf_block_workspace **workspaces;
    yf_index *failed; /* for each task, a vertex or YF_NONE */
} filling;

static void find_responses(void *argument, yf_range range) {
    const filling *job = argument;
    const yf_builder *builder = job->builder;
    for (yf_index ordinal = builder->patch_vertex_start[range.begin];
         ordinal < builder->patch_vertex_start[range.end]; ordinal++)
        if (builder->info[ordinal].flags & YF_VERTEX_UNBATCHED)
            yf_find_responses(builder, ordinal, job->workspaces[range.task]);
}

static void fill_patches(void *argument, yf_range range) {
    const filling *job = argument;
    const yf_builder *builder = job->builder;
    for (int32_t p = (int32_t)range.begin; p < range.end && job->failed[range.task] == YF_NONE;
         p++) {
        const yf_patch_view view = yf_view_patch(builder, p, job->tables[range.task]);
        yf_fill_element_batches(&view);
        job->failed[range.task] = yf_fill_batches(&view, job->workspaces[range.task]);
        yf_visit_images(builder, &builder->plan->layout.patches[p], &job->tables[range.task], true);
        number_slots(builder, &builder->plan->layout.patches[p]);
        if (view.patch->has_diagonal)
            fill_diagonal(builder, p);
    }
}

static yeefem_status allocate_tables(yf_builder *builder) {
    yf_patch_plan *plan = builder->plan;
    yf_layout *layout = &plan->layout;
    table_sizes sizes = {.state = (size_t)layout->vector_size};
    const int components = yf_value_width(&plan->common);
    bool diagonal = false;
    for (int32_t p = 0; p < layout->patch_count; p++) {
        place_tables(layout, &layout->patches[p], &sizes);
        YF_TRY(yf_check_table_size(components * sizes.slots));
        diagonal |= layout->patches[p].has_diagonal;
    }
    plan->common.remainders = components * sizes.state;
    plan->common.vector_size = components * layout->vector_size;
    plan->common.slot_count = components * (yf_index)sizes.slots;
    plan->common.state_size = components * (sizes.state + (size_t)builder->mesh->cell_count);
    plan->common.step_bytes +=
        sizes.indices * sizeof(yf_local) +
        (sizes.coefficients + components * sizes.state) * plan->common.number_bytes;

    const int64_t ends = yf_end_count(builder->mesh);
    layout->indices = YF_NEW(&plan->common.arena, yf_local, (int64_t)sizes.indices);
    layout->coefficients =
        yf_allocate(&plan->common.arena, (int64_t)sizes.coefficients, plan->common.number_bytes);
    yf_local *idle = YF_NEW(&plan->common.arena, yf_local, (int64_t)sizes.idle);
    plan->vertex_position =
        YF_UNSET(&plan->common.arena, yf_batch_position, builder->mesh->vertex_count);
    plan->end_share = sizes.idle ? YF_UNSET(&plan->common.arena, yf_index, ends) : NULL;
    plan->end_response = diagonal ? YF_ZEROED(&plan->common.arena, double, ends) : NULL;
    if (!layout->indices || !layout->coefficients || !idle || !plan->vertex_position ||
        (sizes.idle && !plan->end_share) || (diagonal && !plan->end_response))
        return YEEFEM_ERROR_MEMORY;
    for (int32_t p = 0; p < layout->patch_count; idle += layout->patches[p++].at.inner)
        layout->patches[p].idle = idle;
    return YEEFEM_OK;
}

yeefem_status yf_fill_tables(yf_builder *builder) {
    YF_TRY(allocate_tables(builder));
    const int32_t count = builder->plan->layout.patch_count;
    const int32_t tasks = yf_task_count(builder->runtime, count, 1);
    int32_t overlap = 0;
    for (int32_t p = 0; p < count; p++) { /* the tables serve the images too */
        const yf_sections *at = &builder->plan->layout.patches[p].at;
        overlap = at->size - at->cell_overlap > overlap ? at->size - at->cell_overlap : overlap;
    }
    filling job = {builder, yf_edge_tables(builder, tasks, overlap),
                   YF_NEW(&builder->attempt, yf_block_workspace *, tasks),
                   YF_UNSET(&builder->attempt, yf_index, tasks)};
    YF_REQUIRE_MEMORY(job.tables && job.workspaces && job.failed);
    for (int32_t task = 0; task < tasks; task++) {
        job.workspaces[task] = yf_block_workspace_create(builder);
        YF_REQUIRE_MEMORY(job.workspaces[task]);
    }
    if (builder->plan->end_response)
        yf_parallel_ranges(builder->runtime, count, 1, find_responses, &job);
    yf_parallel_ranges(builder->runtime, count, 1, fill_patches, &job);
    for (int32_t task = 0; task < tasks; task++)
        if (job.failed[task] != YF_NONE)
            return YF_FAIL(YEEFEM_ERROR_MESH,
                           "the mass matrix at vertex %" PRId64
                           " is singular to rounding; look for a "
                           "sliver or an extreme material there",
                           yf_global_vertex(builder->mesh, job.failed[task]));
    return YEEFEM_OK;
}
