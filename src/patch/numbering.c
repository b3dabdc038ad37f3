/* Each patch's part of a vector: the places of its own edges and of its overlaps. */
#include "patch/builder.h"
#include "plan/stencil.h"

#include <string.h>

/* The sections of kernels/layout.h that hold edges. */
enum { INNER, UNREDUCED, CUT, CUT_REDUCED, CELL_OVERLAP, VERTEX_OVERLAP, SECTIONS };

yf_edge_table *yf_edge_tables(yf_builder *builder, int32_t tasks, int32_t capacity) {
    uint32_t size = 2;
    while (size < 2 * (uint32_t)capacity + 2)
        size *= 2;
    yf_edge_table *tables = YF_NEW(&builder->attempt, yf_edge_table, tasks);
    for (int32_t i = 0; tables && i < tasks; i++) {
        tables[i] = (yf_edge_table){size - 1, YF_NEW(&builder->attempt, yf_index, size),
                                    YF_NEW(&builder->attempt, int32_t, size)};
        if (!tables[i].edges || !tables[i].numbers)
            return NULL;
    }
    return tables;
}

void yf_clear_table(const yf_edge_table *table) {
    memset(table->edges, 0xff, ((size_t)table->mask + 1) * sizeof *table->edges);
}

uint32_t yf_find_in_table(const yf_edge_table *table, yf_index edge) {
    uint32_t i = (uint32_t)((uint64_t)edge * UINT64_C(0x9e3779b97f4a7c15) >> 32) & table->mask;
    while (table->edges[i] != edge && table->edges[i] != YF_NONE)
        i = (i + 1) & table->mask;
    return i;
}

yf_patch_view yf_view_patch(const yf_builder *builder, int32_t patch, yf_edge_table table) {
    const yf_patch_view view = {builder, &builder->plan->layout.patches[patch], table};
    yf_clear_table(&table);
    for (yf_index i = builder->overlap_start[patch]; i < builder->overlap_start[patch + 1]; i++) {
        const uint32_t entry = yf_find_in_table(&table, builder->overlap_edges[i]);
        table.edges[entry] = builder->overlap_edges[i];
        table.numbers[entry] = view.patch->at.cell_overlap + i - builder->overlap_start[patch];
    }
    return view;
}

yf_local yf_local_place(const yf_patch_view *view, yf_index master_edge) {
    const yf_index place = master_edge < 0 ? YF_NONE : view->builder->plan->edge_place[master_edge];
    if (place == YF_NONE)
        return (yf_local)view->patch->at.spare;
    if (place >= view->patch->base && place < view->patch->base + view->patch->at.size)
        return (yf_local)(place - view->patch->base);
    return (yf_local)view->overlap.numbers[yf_find_in_table(&view->overlap, master_edge)];
}

typedef struct {
    yf_builder *builder;
    yf_edge_table *tables;
    int32_t (*counts)[SECTIONS];
    bool has_unbatched;
    bool place; /* the first pass only counts */
} numbering;

/* The section of the edge at this end, which is in the patch; or YF_NONE if another end has it. */
static int section_of(const numbering *job, yf_index ordinal, yf_index end, bool *diagonal) {
    const yf_builder *builder = job->builder;
    const yf_vertex_info *own = &builder->info[ordinal];
    const yf_index *range = builder->patch_vertex_start + own->patch;
    const yf_index far = yf_end_ordinal(builder, yf_other_end(end));
    const yf_index other = far == YF_NONE ? ordinal : far;
    if (other < range[0])
        return own->flags & YF_VERTEX_UNBATCHED ? YF_NONE : VERTEX_OVERLAP;
    if (other < ordinal || (far == ordinal && yf_end_side(end)))
        return YF_NONE;
    const bool unbatched = job->has_unbatched && builder->info[other].flags & YF_VERTEX_UNBATCHED;
    *diagonal |= unbatched || own->flags & YF_VERTEX_UNBATCHED;
    const bool unreduced = own->flags & YF_VERTEX_SHARES && builder->unreduced[yf_end_edge(end)];
    if (other >= range[1] && !unbatched)
        return unreduced ? CUT : CUT_REDUCED;
    return unreduced ? UNREDUCED : INNER;
}

/* For a loop that is at this vertex: a later one's edges, and then what lies at their far ends. */
static YF_KEPT_INLINE void prefetch_ends(const numbering *job, yf_index ordinal) {
    enum { AHEAD = 2 };
    const yf_builder *builder = job->builder;
    if (ordinal + AHEAD >= builder->vertex_count || yf_is_extruded(builder->mesh))
        return;
    const yf_vertex_info *soon = &builder->info[ordinal + 1], *later = soon + 1;
    for (yf_index i = later->first_end; i < later->first_end + later->size; i++) {
        YF_PREFETCH(builder->mesh->edge_vertices + builder->ends[i]);
        if (later->flags & YF_VERTEX_SHARES)
            YF_PREFETCH(builder->unreduced + yf_end_edge(builder->ends[i]));
        if (job->place)
            YF_PREFETCH(builder->plan->edge_place + yf_end_edge(builder->ends[i]));
    }
    for (yf_index i = soon->first_end; i < later->first_end; i++)
        YF_PREFETCH(builder->ordinal +
                    yf_end_vertex(builder->mesh, yf_other_end(builder->ends[i])));
}

static void visit_ends(const numbering *job, int32_t p, int32_t *next) {
    const yf_builder *builder = job->builder;
    yf_patch *patch = &builder->plan->layout.patches[p];
    for (yf_index ordinal = builder->patch_vertex_start[p];
         ordinal < builder->patch_vertex_start[p + 1]; ordinal++) {
        const yf_index *ends = builder->ends + builder->info[ordinal].first_end;
        prefetch_ends(job, ordinal);
        for (int32_t k = 0; k < builder->info[ordinal].size; k++) {
            const int section = section_of(job, ordinal, ends[k], &patch->has_diagonal);
            if (section == YF_NONE)
                continue;
            const int32_t place = next[section]++;
            if (job->place && section == VERTEX_OVERLAP)
                builder->overlap_edges[builder->overlap_start[p] + place - patch->at.cell_overlap] =
                    yf_end_edge(ends[k]);
            else if (job->place)
                builder->plan->edge_place[yf_end_edge(ends[k])] = patch->base + place;
        }
    }
}

static YF_KEPT_INLINE void prefetch_edges(const yeefem_mesh *mesh, yf_index cell) {
    for (int k = 0; !yf_is_extruded(mesh) && k < yf_cell_shape(mesh, cell)->edge_count; k++)
        YF_PREFETCH(mesh->edge_vertices + 2 * (size_t)yf_cell_edges(mesh, cell)[k]);
}

/* Gives up once the overlap is past the limit, before the table is full. */
static void visit_cell_overlap(const numbering *job, int32_t p, const yf_edge_table *table,
                               int32_t *next) {
    const yf_builder *builder = job->builder;
    const yf_index past = builder->patch_vertex_start[p + 1];
    const int32_t first = *next;
    yf_clear_table(table);
    for (yf_index i = builder->stencil_start[builder->patch_vertex_start[p]];
         i < builder->stencil_start[past] && *next - first < YF_LOCAL_LIMIT; i++) {
        const yf_index later = i + 4 * YF_LOOK_AHEAD;
        if (later < builder->stencil_start[past] && builder->reaches_out[later])
            yf_prefetch_cell(builder->mesh, yf_sorted_stencil(builder, later).cell);
        const yf_index soon = i + 2 * YF_LOOK_AHEAD;
        if (soon < builder->stencil_start[past] && builder->reaches_out[soon])
            prefetch_edges(builder->mesh, yf_sorted_stencil(builder, soon).cell);
        if (!builder->reaches_out[i])
            continue;
        const yf_stencil_id id = yf_sorted_stencil(builder, i);
        yf_stencil stencil;
        yf_stencil_edges(builder->space, id.cell, id.side, &stencil);
        for (int k = 0; k < yf_stencil_shapes[stencil.kind].edge_count; k++) {
            const yf_index edge = stencil.edges[k];
            if (yf_end_ordinal(builder, yf_end(edge, 0)) < past ||
                yf_end_ordinal(builder, yf_end(edge, 1)) < past ||
                builder->space->edge_flags[edge] & YF_EDGE_PEC)
                continue;
            const uint32_t entry = yf_find_in_table(table, edge);
            if (table->edges[entry] == edge)
                continue;
            table->edges[entry] = edge;
            if (job->place)
                builder->overlap_edges[builder->overlap_start[p] + *next - first] = edge;
            ++*next;
        }
    }
}

static void visit_patches(void *argument, yf_range range) {
    const numbering *job = argument;
    for (int32_t p = (int32_t)range.begin; p < range.end; p++) {
        int32_t next[SECTIONS];
        memcpy(next, job->counts[p], sizeof next);
        visit_ends(job, p, next);
        visit_cell_overlap(job, p, &job->tables[range.task], &next[CELL_OVERLAP]);
        if (!job->place)
            yf_visit_images(job->builder, &job->builder->plan->layout.patches[p],
                            &job->tables[range.task], false);
        memcpy(job->counts[p], next, sizeof next);
    }
}

/* Turns the counts into the sections' starts. */
static void lay_out_patch(yf_patch *patch, int32_t lanes, int32_t counts[SECTIONS]) {
    int64_t place = 0;
    for (int32_t i = 0; i < patch->batch_count && place < YF_LOCAL_LIMIT; i++)
        if (patch->batches[i].shares != YF_NONE) {
            patch->batches[i].shares = (int32_t)place;
            place += patch->batches[i].size * lanes;
        }
    for (int section = 0; section < SECTIONS; section++) {
        const int32_t count = counts[section];
        counts[section] = (int32_t)place;
        place = place + count < YF_LOCAL_LIMIT ? place + count : YF_LOCAL_LIMIT;
    }
    patch->at = (yf_sections){
        counts[INNER],        counts[UNREDUCED],      counts[CUT],    counts[CUT_REDUCED],
        counts[CELL_OVERLAP], counts[VERTEX_OVERLAP], (int32_t)place, 0};
    yf_place_images(patch, lanes);
}

yeefem_status yf_number_edges(yf_builder *builder, int32_t *oversized) {
    yf_layout *layout = &builder->plan->layout;
    const int32_t tasks = yf_task_count(builder->runtime, layout->patch_count, 1);
    const yf_index edges = builder->mesh->edge_count;
    const int components = yf_value_width(&builder->plan->common);
    const int64_t keys = (int64_t)components * edges; /* an image may be an end's */
    numbering job = {
        .builder = builder,
        .tables = yf_edge_tables(builder, tasks,
                                 keys < YF_LOCAL_LIMIT ? (int32_t)keys : YF_LOCAL_LIMIT - 1),
        .counts = yf_allocate_zeroed(&builder->attempt, layout->patch_count, sizeof *job.counts)};
    builder->overlap_start = YF_ZEROED(&builder->attempt, yf_index, layout->patch_count + 1);
    YF_REQUIRE_MEMORY(job.tables && job.counts && builder->overlap_start);
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        job.has_unbatched |= (builder->info[ordinal].flags & YF_VERTEX_UNBATCHED) != 0;
    yf_parallel_ranges(builder->runtime, layout->patch_count, 1, visit_patches, &job);

    int64_t size = 0;
    layout->largest_part = 0;
    for (int32_t p = 0; p < layout->patch_count; p++) {
        yf_patch *patch = &layout->patches[p];
        lay_out_patch(patch, layout->lanes, job.counts[p]);
        if (patch->at.size > YF_LOCAL_LIMIT) {
            *oversized = p;
            return YEEFEM_OK;
        }
        patch->base = (yf_index)size;
        size += patch->at.size;
        YF_TRY(yf_check_table_size(components * size));
        builder->overlap_start[p + 1] =
            builder->overlap_start[p] + patch->at.spare - patch->at.cell_overlap;
        if (patch->at.size > layout->largest_part)
            layout->largest_part = patch->at.size;
    }
    layout->vector_size = (yf_index)size;

    builder->overlap_edges =
        YF_NEW(&builder->attempt, yf_index, builder->overlap_start[layout->patch_count]);
    yf_free(&builder->plan->common.arena, builder->plan->edge_place);
    builder->plan->edge_place = YF_NEW(&builder->plan->common.arena, yf_index, edges);
    YF_REQUIRE_MEMORY(builder->overlap_edges && builder->plan->edge_place);
    memset(builder->plan->edge_place, 0xff, (size_t)edges * sizeof(yf_index));
    job.place = true;
    yf_parallel_ranges(builder->runtime, layout->patch_count, 1, visit_patches, &job);
    for (int32_t task = 0; task < tasks; task++) {
        yf_free(&builder->attempt, job.tables[task].edges);
        yf_free(&builder->attempt, job.tables[task].numbers);
    }
    return YEEFEM_OK;
}
