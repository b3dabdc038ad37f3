/* What each vertex block will be: its ends in band order, its terms, and its kind. Until the tables
   are filled, the plan's end_slot holds each end's row in its block, except at a plain star without
   the dispersion correction. */
#include "patch/bandwidth.h"
#include "patch/builder.h"
#include "patch/plain_stars.h"
#include "plan/star.h"

#include <string.h>

enum { GRAIN = 512 };

/* An entry this small beside the diagonal is the rounding error of a zero. */
static const double negligible = 1e-13;

typedef struct {
    yf_star_corner *corners;
    yf_index *ends; /* of the graph's nodes */
    int32_t *table; /* those nodes, hashed by their ends with linear probing */
    yf_band_graph graph;
    yf_star_filters filters;
    yf_corner_parts parts;
    double ratios[YF_MAX_VERTEX_TERMS]; /* of each term to the mass, at the first corner */
} workspace;

typedef struct {
    yf_builder *builder;
    workspace *workspaces;
    bool *at_wall; /* for each vertex of the mesh: it has metal edges or periodic images */
} analysis;

static bool is_diagonal(double m[3][3]) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < j; k++)
            if (fabs(m[j][k]) > negligible * sqrt(m[j][j]) * sqrt(m[k][k]))
                return false;
    return true;
}

static bool is_multiple(double m[3][3], double ratio, double mass[3][3]) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k <= j; k++)
            if (fabs(m[j][k] - ratio * mass[j][k]) > negligible * ratio * yf_trace(mass))
                return false;
    return true;
}

/* Whether this corner has the terms of the first one, in the same ratios to its mass. */
static bool keeps_ratios(workspace *work, bool first, int known_filters) {
    yf_corner_parts *parts = &work->parts;
    if (parts->count != work->filters.count || (!first && known_filters != parts->count))
        return false;
    uint64_t seen = 0;
    for (int t = 0; t < parts->count; t++) {
        const int term = yf_star_add_filter(&work->filters, &parts->terms[t].filter);
        if (term < 0 || seen >> term & 1)
            return false;
        seen |= UINT64_C(1) << term;
        if (first)
            work->ratios[term] = yf_trace(parts->matrices[t]) / yf_trace(parts->mass);
        if (!is_multiple(parts->matrices[t], work->ratios[term], parts->mass))
            return false;
    }
    return true;
}

static bool acts_on_reduced(const yeefem_space *space, const yf_star_corner *corner,
                            double m[3][3]) {
    for (int k = 0; k < 3; k++)
        if (m[k][k] != 0 && !yf_needs_shares(space, yf_end_edge(corner->ends[k])))
            return true;
    return false;
}

static void analyse_corner(const yf_builder *builder, workspace *work, const yf_star_corner *corner,
                           bool first, yf_vertex_info *info) {
    yf_corner_parts *parts = &work->parts;
    const int known_filters = work->filters.count;
    if (!is_diagonal(parts->mass))
        info->flags &= (uint16_t)~YF_VERTEX_DIAGONAL;
    for (int t = 0; t < parts->count; t++) {
        if (yf_trace(parts->matrices[t]) == 0)
            continue;
        if (yf_star_add_filter(&work->filters, &parts->terms[t].filter) < 0)
            info->flags |= YF_VERTEX_TOO_MANY_TERMS;
        if (!is_diagonal(parts->matrices[t]))
            info->flags &= (uint16_t)~YF_VERTEX_DIAGONAL;
        if (acts_on_reduced(builder->space, corner, parts->matrices[t]))
            info->flags |= YF_VERTEX_REDUCED_LOSS;
        const bool conduction = yf_filter_compare(&parts->terms[t].filter, &yf_conduction) == 0;
        for (int k = 0; builder->end_loss && conduction && k < 3; k++)
            if (corner->ends[k] != YF_NONE)
                builder->end_loss[corner->ends[k]] += parts->matrices[t][k][k];
    }
    if (info->flags & YF_VERTEX_PROPORTIONAL && !keeps_ratios(work, first, known_filters))
        info->flags &= (uint16_t)~YF_VERTEX_PROPORTIONAL;
}

/* Only a vertex without simplices is tested for a diagonal block, so that the others need no
   geometry here. If all corners are `alike` in their terms, and those act on no reduced edge, the
   first corner tells all else. */
static void analyse_terms(const yf_builder *builder, workspace *work, int32_t corner_count,
                          bool alike, yf_vertex_info *info) {
    info->flags |= YF_VERTEX_DIAGONAL | YF_VERTEX_PROPORTIONAL;
    if (builder->options->purpose == YF_PLAN_CURL)
        return;
    for (int32_t c = 0; c < corner_count; c++)
        if (yf_cell_shape(builder->mesh, work->corners[c].cell)->simplex &&
            !yf_has_z_edges(builder->mesh))
            info->flags &= (uint16_t)~YF_VERTEX_DIAGONAL;
    if (alike && info->flags & YF_VERTEX_LAWS && !builder->end_loss &&
        yf_model_has_memory(builder->space->model, work->corners->cell))
        corner_count = 1;
    work->filters.count = 0;
    bool first = true;
    for (int32_t c = 0; c < corner_count && info->flags & (YF_VERTEX_LAWS | YF_VERTEX_DIAGONAL);
         c++) {
        (c > 0 ? yf_next_corner_parts : yf_corner_parts_of)(
            builder->space, &work->corners[c], info->flags & YF_VERTEX_LAWS,
            builder->options->time_step, &work->parts);
        if (yf_trace(work->parts.mass) == 0)
            continue;
        analyse_corner(builder, work, &work->corners[c], first, info);
        first = false;
    }
    if (builder->options->purpose != YF_PLAN_LOSSLESS)
        info->filter_count = (uint8_t)work->filters.count;
    for (int t = 0; t < work->filters.count && builder->options->purpose == YF_PLAN_STEP; t++)
        if (!(info->flags & YF_VERTEX_REDUCED_LOSS) ||
            yf_filter_compare(&work->filters.filters[t], &yf_conduction) != 0)
            yf_count_term(&info->terms, work->filters.filters[t].order);
}

/* A power of two that leaves the table mostly empty. */
static uint32_t table_size(int32_t end_count) {
    uint32_t size = 128;
    while (size < 4 * (uint32_t)end_count)
        size *= 2;
    return size;
}

/* The nodes are the ends, in the order in which the corners name them. */
static void make_graph(workspace *work, int32_t corner_count, int32_t end_count) {
    yf_band_graph *graph = &work->graph;
    const uint32_t mask = table_size(end_count) - 1;
    int32_t *table = work->table, count = 0;
    yf_index *ends = work->ends;
    memset(table, 0xff, (mask + 1) * sizeof *table);
    for (int32_t c = 0; c < corner_count; c++)
        for (int k = 0; k < 3; k++) {
            const yf_index end = work->corners[c].ends[k];
            graph->corners[c][k] = YF_NONE;
            if (end == YF_NONE)
                continue;
            /* An empty slot stands for the next node, so a new end takes no branch of its own. */
            ends[count] = end;
            uint32_t slot = (uint32_t)end * 0x9e3779b9U >> 14;
            int32_t node = 0;
            do {
                const uint32_t known = (uint32_t)table[++slot & mask];
                node = (int32_t)(known < (uint32_t)count ? known : (uint32_t)count);
            } while (ends[node] != end);
            graph->corners[c][k] = table[slot & mask] = node;
            count += node == count;
        }
    graph->node_count = count;
    graph->corner_count = corner_count;
}

static void order_ends(const yf_builder *builder, workspace *work, yf_index ordinal, bool alike) {
    yf_vertex_info *info = &builder->info[ordinal];
    yf_band_graph *graph = &work->graph;
    yf_index *ends = builder->ends + info->first_end;
    const bool diagonal = info->flags & YF_VERTEX_DIAGONAL;
    info->bandwidth = diagonal ? 0 : yf_band_order(graph, builder->options->breadth_first);
    for (int32_t node = 0; node < graph->node_count; node++)
        ends[diagonal ? node : graph->position[node]] = work->ends[node];
    yf_note_plain_star(builder, ordinal, alike, work->corners->cell, graph);
    if (yf_is_plain_star(builder, ordinal) && !builder->options->corrected_cells)
        return;
    for (int32_t row = 0; row < info->size; row++)
        builder->plan->end_slot[ends[row]] = row;
}

static void analyse_correction(const uint8_t *corrected, const yf_star_corner *corners,
                               int32_t corner_count, yf_vertex_info *info) {
    bool any = false, even = true;
    for (int32_t c = 0; corrected && c < corner_count; c++) {
        any |= corrected[corners[c].cell] != YF_UNCORRECTED;
        even &= corrected[corners[c].cell] == YF_CORRECTED;
    }
    if (any)
        info->flags |= YF_VERTEX_CORRECTED | (even ? 0 : YF_VERTEX_PARTLY_CORRECTED);
}

static void analyse_range(void *argument, yf_range range) {
    const analysis *job = argument;
    const yf_builder *builder = job->builder;
    workspace *work = &job->workspaces[range.task];
    for (yf_index ordinal = (yf_index)range.begin; ordinal < range.end; ordinal++) {
        if (ordinal + 4 < range.end && !yf_is_extruded(builder->mesh))
            YF_PREFETCH(builder->mesh->vertex_cell_start + builder->vertices[ordinal + 4]);
        yf_prefetch_stars(builder, ordinal + 1 < range.end ? ordinal + 1 : YF_NONE,
                          ordinal + 2 < range.end ? ordinal + 2 : YF_NONE);
        const yf_index vertex = builder->vertices[ordinal];
        yf_vertex_info *info = &builder->info[ordinal];
        const int32_t count = job->at_wall[vertex]
                                  ? yf_star_corners(builder->space, vertex, work->corners)
                                  : yf_whole_corners(builder->mesh, vertex, work->corners);
        const bool alike =
            !job->at_wall[vertex] && yf_has_one_medium(builder, ordinal, work->corners);
        analyse_terms(builder, work, count, alike, info);
        analyse_correction(builder->options->corrected_cells, work->corners, count, info);
        make_graph(work, count, info->size);
        order_ends(builder, work, ordinal, alike);
    }
}

static yeefem_status mark_laws(yf_builder *builder) {
    uint8_t *marks = YF_ZEROED(&builder->scratch, uint8_t, builder->mesh->vertex_count);
    YF_REQUIRE_MEMORY(marks);
    const bool local = yf_mark_local_law_vertices(builder->space, marks);
    for (yf_index ordinal = 0; local && ordinal < builder->vertex_count; ordinal++)
        builder->info[ordinal].flags = marks[builder->vertices[ordinal]] ? YF_VERTEX_LOCAL_LAWS : 0;
    builder->plan->common.has_terms = yf_mark_law_vertices(builder->space, marks);
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        builder->info[ordinal].flags |= marks[builder->vertices[ordinal]] ? YF_VERTEX_LAWS : 0;
    yf_free(&builder->scratch, marks);
    return YEEFEM_OK;
}

/* The ends are counted by the mesh's vertices, in whose order the edges run, and in a table that is
   small enough for the cache. */
static yeefem_status find_sizes(yf_builder *builder, bool *at_wall) {
    const yeefem_space *space = builder->space;
    const yeefem_mesh *mesh = builder->mesh;
    int32_t *sizes = YF_ZEROED(&builder->scratch, int32_t, mesh->vertex_count);
    YF_REQUIRE_MEMORY(sizes);
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        const yf_index *vertices = yf_edge_vertices(mesh, edge);
        if (space->edge_flags[edge] & YF_EDGE_PEC || yf_master_edge(space, edge) != edge) {
            at_wall[vertices[0]] = at_wall[vertices[1]] = true;
            continue;
        }
        sizes[vertices[0]]++;
        sizes[vertices[1]] += yf_end_has_row(mesh, yf_end(edge, 1));
    }
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        at_wall[vertex] |= space->vertex_next && space->vertex_next[vertex] != vertex;
        if (builder->ordinal[vertex] != YF_NONE)
            builder->info[builder->ordinal[vertex]].size += sizes[vertex];
    }
    yf_free(&builder->scratch, sizes);
    return YEEFEM_OK;
}

static yeefem_status count_ends(yf_builder *builder) {
    const yeefem_space *space = builder->space;
    yf_index total = 0;
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++) {
        yf_vertex_info *info = &builder->info[ordinal];
        const int32_t corners = yf_star_corners(space, builder->vertices[ordinal], NULL);
        if (info->size >= YF_LOCAL_LIMIT / 2)
            return yf_refuse_crowded(builder, ordinal);
        info->first_end = total;
        total += info->size;
        if (info->size > builder->largest_size)
            builder->largest_size = info->size;
        if (corners > builder->largest_corner_count)
            builder->largest_corner_count = corners;
    }
    builder->ends = YF_NEW(&builder->scratch, yf_index, total);
    return builder->ends ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

/* Subdomains must lay out the edges that they share alike, whatever each has around them. */
static void lay_out_shared_edges(yf_builder *builder) {
    const yeefem_space *space = builder->space;
    const yf_shared_edges *shared = space->shared_edges;
    for (int way = 0; shared && way < 2; way++)
        for (int64_t i = 0; i < shared->counts[way]; i++) {
            const yf_index edge = yf_master_edge(space, shared->edges[way][i]);
            builder->unreduced[edge] =
                builder->options->purpose == YF_PLAN_LOSS_DEFECT || yf_needs_shares(space, edge);
        }
}

/* W K has the same eigenvalues for any reduced set, so a plan for the step limit reduces what it
   can, unless it will serve for the steps too. */
static void choose_unreduced(yf_builder *builder) {
    const yf_plan_purpose purpose = builder->options->purpose;
    for (yf_index edge = 0; edge < builder->mesh->edge_count; edge++)
        builder->unreduced[edge] = (purpose == YF_PLAN_STEP || !builder->plan->common.has_terms) &&
                                   yf_needs_shares(builder->space, edge);
    const yf_plan *like = builder->options->shares_like;
    for (yf_index edge = 0; like && edge < builder->mesh->edge_count; edge++)
        builder->unreduced[edge] = like->backend->edge_places(like, edge).shares[0] != YF_NONE;
    for (yf_index ordinal = 0; purpose == YF_PLAN_LOSS_DEFECT && ordinal < builder->vertex_count;
         ordinal++) {
        const yf_vertex_info *info = &builder->info[ordinal];
        for (int32_t k = 0; info->flags & YF_VERTEX_REDUCED_LOSS && k < info->size; k++)
            builder->unreduced[yf_end_edge(builder->ends[info->first_end + k])] = true;
    }
}

static yeefem_status classify(yf_builder *builder, yf_index ordinal, bool any_unreduced) {
    yf_vertex_info *info = &builder->info[ordinal];
    if (info->flags & YF_VERTEX_TOO_MANY_TERMS)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "more than %d different poles and layers meet at vertex %" PRId64,
                       YF_MAX_VERTEX_TERMS,
                       yf_global_vertex(builder->mesh, builder->vertices[ordinal]));
    if (info->flags & YF_VERTEX_REDUCED_LOSS)
        builder->plan->common.has_reduced_loss = true;
    if (builder->options->purpose == YF_PLAN_LOSSLESS)
        info->flags &= (uint16_t)~YF_VERTEX_REDUCED_LOSS;
    for (int32_t k = 0; any_unreduced && k < info->size; k++)
        if (builder->unreduced[yf_end_edge(builder->ends[info->first_end + k])])
            info->flags |= YF_VERTEX_SHARES;
    /* An edge's one weight and one slot cannot serve two phases. */
    const yf_index vertex = builder->vertices[ordinal], *next = builder->space->vertex_next;
    const bool turned = builder->plan->common.is_complex && next && next[vertex] != vertex;
    if (info->flags & YF_VERTEX_DIAGONAL && info->size > 0 && !turned &&
        !(info->flags & (YF_VERTEX_SHARES | YF_VERTEX_REDUCED_LOSS | YF_VERTEX_CORRECTED)))
        info->flags |= YF_VERTEX_UNBATCHED;
    return YEEFEM_OK;
}

yeefem_status yf_assemble_symbolically(yf_builder *builder) {
    yf_arena *scratch = &builder->scratch;
    yf_patch_plan *plan = builder->plan;
    const int32_t tasks = yf_task_count(builder->runtime, builder->vertex_count, GRAIN);
    analysis job = {builder, YF_NEW(scratch, workspace, tasks),
                    YF_ZEROED(scratch, bool, builder->mesh->vertex_count)};
    builder->info = YF_ZEROED(scratch, yf_vertex_info, builder->vertex_count);
    builder->unreduced = YF_NEW(scratch, uint8_t, builder->mesh->edge_count);
    plan->end_slot = YF_UNSET(&plan->common.arena, yf_index, yf_end_count(builder->mesh));
    YF_REQUIRE_MEMORY(job.workspaces && job.at_wall && builder->info && builder->unreduced &&
                      plan->end_slot);
    YF_TRY(find_sizes(builder, job.at_wall));
    YF_TRY(count_ends(builder));
    if (builder->options->purpose == YF_PLAN_LOSS_DEFECT) {
        builder->end_loss = YF_ZEROED(scratch, double, yf_end_count(builder->mesh));
        YF_REQUIRE_MEMORY(builder->end_loss);
    }
    for (workspace *work = job.workspaces; work < job.workspaces + tasks; work++) {
        work->corners = YF_NEW(scratch, yf_star_corner, builder->largest_corner_count);
        work->ends = YF_NEW(scratch, yf_index, builder->largest_size + 1);
        work->table = YF_NEW(scratch, int32_t, table_size(builder->largest_size));
        if (!work->corners || !work->ends || !work->table ||
            !yf_band_graph_allocate(scratch, builder->largest_size, builder->largest_corner_count,
                                    &work->graph))
            return YEEFEM_ERROR_MEMORY;
    }
    if (builder->options->purpose != YF_PLAN_CURL)
        YF_TRY(mark_laws(builder));
    YF_TRY(yf_allocate_plain_stars(builder));
    yf_parallel_ranges(builder->runtime, builder->vertex_count, GRAIN, analyse_range, &job);
    yf_free(scratch, job.at_wall);
    choose_unreduced(builder);
    if (!builder->options->shares_like)
        lay_out_shared_edges(builder);
    const bool any_unreduced = memchr(builder->unreduced, 1, (size_t)builder->mesh->edge_count);
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        YF_TRY(classify(builder, ordinal, any_unreduced));
    return YEEFEM_OK;
}
