/* The paper's vertex blocks: assembled from the corners, factorised, and written to their lanes
   with their terms. Metal ends are not among the rows, so they are gone before the inversion. */
#include "patch/band_group.h"
#include "patch/builder.h"
#include "patch/plain_stars.h"
#include "plan/star.h"

#include <float.h>
#include <string.h>

enum { BLOCK, CORRECTED, FIRST_TERM };

/* A band here has bandwidth + 1 numbers in every row, the diagonal entry first. */
struct yf_block_workspace {
    yf_star_corner *corners;
    yf_star_filters filters;
    yf_discrete_filter steps[YF_MAX_VERTEX_TERMS];
    yf_corner_parts parts;
    int32_t size, width;
    double *bands; /* the block, the corrected cells' part of it, and each term's matrix */
    yf_band_group group;
};

yf_block_workspace *yf_block_workspace_create(yf_builder *builder) {
    int64_t numbers = 0;
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++) {
        const yf_vertex_info *info = &builder->info[ordinal];
        const int64_t own =
            (int64_t)info->size * (info->bandwidth + 1) * (FIRST_TERM + 1 + info->filter_count);
        numbers = own > numbers ? own : numbers;
    }
    const yf_layout *layout = &builder->plan->layout;
    size_t rows = 0;
    for (const yf_patch *patch = layout->patches; patch < layout->patches + layout->patch_count;
         patch++)
        for (int32_t i = 0; i < patch->batch_count; i++) {
            const size_t own = yf_band_rows(patch->batches[i].size, patch->batches[i].bandwidth);
            rows = own > rows ? own : rows;
        }
    yf_block_workspace *work = YF_NEW(&builder->attempt, yf_block_workspace, 1);
    if (!work)
        return NULL;
    work->corners = YF_NEW(&builder->attempt, yf_star_corner, builder->largest_corner_count);
    work->bands = YF_NEW(&builder->attempt, double, numbers);
    work->group.rows = yf_allocate(&builder->attempt, (int64_t)rows, sizeof *work->group.rows);
    return work->corners && work->bands && work->group.rows ? work : NULL;
}

static double *band_of(const yf_block_workspace *work, int matrix) {
    return work->bands + (size_t)matrix * work->size * work->width;
}

static void add_part(const yf_block_workspace *work, const int32_t rows[3], double part[3][3],
                     double *band) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k <= j; k++) {
            const int32_t row = rows[j] > rows[k] ? rows[j] : rows[k];
            const int32_t column = rows[j] + rows[k] - row;
            if (column >= 0 && row - column < work->width)
                band[(size_t)row * work->width + row - column] += part[j][k];
        }
}

/* The band of this filter's term. Bands stay in the order of the filters. */
static double *term_band(yf_block_workspace *work, const yf_filter *filter) {
    const int before = work->filters.count;
    const int term = yf_star_add_filter(&work->filters, filter);
    const size_t bytes = (size_t)work->size * work->width * sizeof(double);
    if (work->filters.count > before) {
        memmove(band_of(work, FIRST_TERM + term + 1), band_of(work, FIRST_TERM + term),
                (size_t)(before - term) * bytes);
        memset(band_of(work, FIRST_TERM + term), 0, bytes);
    }
    return band_of(work, FIRST_TERM + term);
}

/* The corner's part of the block, with its terms' implicit parts. */
static void add_corrected_part(yf_block_workspace *work, const int32_t rows[3], double time_step,
                               yf_correction correction) {
    yf_corner_parts *parts = &work->parts;
    double part[3][3];
    memcpy(part, parts->mass, sizeof part);
    for (int t = 0; t < parts->count; t++) {
        const double weight = yf_instant_response(&parts->terms[t].filter, time_step);
        for (int j = 0; j < 3; j++)
            yf_add_scaled(part[j], weight, parts->matrices[t][j]);
    }
    for (int k = 0; k < 9; k++)
        part[k / 3][k % 3] *= yf_correction_weight(correction);
    add_part(work, rows, part, band_of(work, CORRECTED));
}

static void add_corners(const yf_builder *builder, yf_index ordinal, yf_block_workspace *work) {
    const yf_vertex_info *info = &builder->info[ordinal];
    const double time_step = builder->options->time_step;
    const bool partly_corrected = info->flags & YF_VERTEX_PARTLY_CORRECTED;
    const int32_t count =
        yf_star_corners(builder->space, builder->vertices[ordinal], work->corners);
    for (const yf_star_corner *corner = work->corners; corner < work->corners + count; corner++) {
        int32_t rows[3];
        for (int k = 0; k < 3; k++)
            rows[k] = corner->ends[k] < 0 ? YF_NONE : builder->plan->end_slot[corner->ends[k]];
        yf_corner_parts *parts = &work->parts;
        (corner > work->corners ? yf_next_corner_parts : yf_corner_parts_of)(
            builder->space, corner, info->filter_count > 0, time_step, parts);
        add_part(work, rows, parts->mass, work->bands);
        if (partly_corrected && builder->options->corrected_cells[corner->cell])
            add_corrected_part(work, rows, time_step,
                               builder->options->corrected_cells[corner->cell]);
        for (int t = 0; t < parts->count; t++)
            if (yf_trace(parts->matrices[t]) != 0)
                add_part(work, rows, parts->matrices[t], term_band(work, &parts->terms[t].filter));
    }
}

/* All its corners have the terms of the first. */
static void add_plain_star(const yf_builder *builder, yf_index ordinal, yf_block_workspace *work) {
    yf_assemble_plain_star(builder, ordinal, yf_plain_star_eps(builder, ordinal), work->bands);
    if (builder->info[ordinal].filter_count == 0)
        return;
    const yf_index vertex = builder->vertices[ordinal];
    const yf_star_corner first =
        yf_whole_corner(builder->mesh, yf_first_cell_at(builder->mesh, vertex), vertex);
    yf_corner_parts *parts = &work->parts;
    yf_corner_parts_of(builder->space, &first, true, builder->options->time_step, parts);
    for (int t = 0; t < parts->count; t++)
        if (yf_trace(parts->matrices[t]) != 0)
            yf_assemble_plain_star(builder, ordinal, &parts->terms[t].tensor,
                                   term_band(work, &parts->terms[t].filter));
}

/* The block is M[eps] plus each term's implicit part. In a good conductor the trapezoidal rule
   all but negates E at each step, and rounding could tip that into growth; so the implicit part
   is made larger by a few rounding errors. */
static void assemble(const yf_builder *builder, yf_index ordinal, yf_block_workspace *work) {
    const yf_vertex_info *info = &builder->info[ordinal];
    const double time_step = builder->options->time_step;
    const double margin =
        16 * (builder->options->precision == YEEFEM_SINGLE ? FLT_EPSILON : DBL_EPSILON);
    work->size = info->size;
    work->width = info->bandwidth + 1;
    work->filters.count = 0;
    const size_t numbers = (size_t)work->size * work->width;
    const bool partly_corrected = info->flags & YF_VERTEX_PARTLY_CORRECTED;
    memset(work->bands, 0, (1 + partly_corrected) * numbers * sizeof(double));
    (yf_is_plain_star(builder, ordinal) ? add_plain_star : add_corners)(builder, ordinal, work);
    for (int t = 0; t < work->filters.count; t++) {
        yf_filter_discretise(&work->filters.filters[t], time_step, &work->steps[t]);
        const double implicit = time_step / 2 * work->steps[t].d;
        const double weight = implicit + margin * fabs(implicit);
        for (size_t i = 0; i < numbers; i++)
            work->bands[i] += weight * band_of(work, FIRST_TERM + t)[i];
    }
}

static double band_trace(const yf_block_workspace *work, int matrix) {
    double sum = 0;
    for (int32_t k = 0; k < work->size; k++)
        sum += band_of(work, matrix)[(size_t)k * work->width];
    return sum;
}

/* Writes a band into the batch's, which may be larger and is zero. */
static void write_band(const yf_block_workspace *work, const double *band, double scale,
                       double diagonal_scale, const yf_vertex_batch *batch, yf_lane_writer *lane) {
    const yf_patch_plan *plan = lane->plan;
    const size_t lanes = (size_t)plan->layout.lanes;
    for (int32_t k = 0; k < work->size; k++, band += work->width) {
        const size_t diagonal = lane->next + (yf_band_rows(k + 1, batch->bandwidth) - 1) * lanes;
        for (int32_t j = 0; j < work->width && j <= k; j++)
            yf_plan_set(&plan->common, plan->layout.coefficients, diagonal - j * lanes,
                        band[j] * (j == 0 ? diagonal_scale : scale));
    }
    lane->next += yf_band_rows(batch->size, batch->bandwidth) * lanes;
}

static bool is_conduction(const yf_block_workspace *work, int term) {
    return yf_filter_compare(&work->filters.filters[term], &yf_conduction) == 0;
}

/* Each term's matrix is scaled to the block's trace, and its filter by the inverse. */
static void write_terms(const yf_builder *builder, const yf_vertex_info *info,
                        const yf_block_workspace *work, const yf_vertex_batch *batch,
                        yf_lane_writer lane) {
    const double time_step = builder->options->time_step;
    for (int t = 0, place = 0; place < info->terms.at_least[0]; t++) {
        if (info->flags & YF_VERTEX_REDUCED_LOSS && is_conduction(work, t))
            continue;
        const int order = yf_term_order(&batch->terms, place++);
        const double ratio = band_trace(work, FIRST_TERM + t) / band_trace(work, BLOCK);
        yf_write_lane(&lane, -time_step * ratio * work->steps[t].d);
        for (int i = 0; i < order; i++)
            yf_write_lane(&lane, -time_step * ratio * work->steps[t].c[i]);
        yf_write_filter(&lane, order, &work->steps[t]);
        for (int i = 0; i < order; i++)
            yf_write_lane(&lane, ratio * work->filters.filters[t].storage[i]);
        const double scale = 4 / (ratio * builder->plan->common.mass_unit);
        if (!batch->proportional)
            write_band(work, band_of(work, FIRST_TERM + t), scale, scale, batch, &lane);
    }
}

/* Whether the loss at this end cannot lower the step limit. That holds if both ends of its edge
   have diagonal blocks and conduct alike, as on a rectilinear grid. The defect of plan.h is then
   never positive, and can be left out however large sigma is. */
static bool has_no_defect(const yf_builder *builder, yf_index end) {
    for (int side = 0; side < 2; side++) {
        const yf_index ordinal = yf_end_ordinal(builder, yf_end(yf_end_edge(end), side));
        if (ordinal == YF_NONE || !(builder->info[ordinal].flags & YF_VERTEX_DIAGONAL))
            return false;
    }
    return fabs(builder->end_loss[end] - builder->end_loss[yf_other_end(end)]) <=
           1e-10 * builder->end_loss[end];
}

/* The loss pass reads each end's unknown as a mean, or as twice a share. The defect's second
   matrix, `plain`, reads shares alone and is subtracted. */
static void write_loss(const yf_patch_view *view, yf_index ordinal, yf_block_workspace *work,
                       const yf_vertex_batch *batch, int32_t lane, bool plain) {
    const yf_builder *builder = view->builder;
    const yf_patch_plan *plan = builder->plan;
    const yf_index *ends = builder->ends + builder->info[ordinal].first_end;
    double *band = term_band(work, &yf_conduction);
    for (int32_t k = 0; k < work->size; k++) {
        const bool mean = !plain && yf_is_reduced(builder->space, yf_end_edge(ends[k]));
        plan->layout.indices[batch->indices + (size_t)k * plan->layout.lanes + lane] =
            mean ? yf_local_place(view, yf_end_edge(ends[k]))
                 : (yf_local)(plan->end_share[ends[k]] - view->patch->base);
        if (builder->end_loss && has_no_defect(builder, ends[k]))
            band[(size_t)k * work->width] = 0;
        for (int32_t j = 0; !mean && j < work->width; j++) {
            band[(size_t)k * work->width + j] *= 2;
            if (k + j < work->size)
                band[(size_t)(k + j) * work->width + j] *= 2;
        }
    }
    const double scale = (plain ? -1 : 1) * plan->common.time_unit / plan->common.mass_unit;
    write_band(work, band, scale, scale, batch,
               &(yf_lane_writer){plan, batch->coefficients + lane});
}

/* All but the block's factors. */
static void write_vertex(const yf_patch_view *view, yf_index ordinal, yf_block_workspace *work,
                         const yf_vertex_batch *batch, int32_t lane) {
    const yf_builder *builder = view->builder;
    const yf_patch_plan *plan = builder->plan;
    const yf_vertex_info *info = &builder->info[ordinal];
    const size_t lanes = (size_t)plan->layout.lanes;
    for (int32_t k = 0; k < info->size; k++) {
        const yf_index end = builder->ends[info->first_end + k];
        plan->layout.indices[batch->indices + k * lanes + lane] =
            yf_local_place(view, yf_end_edge(end));
        if (info->flags & YF_VERTEX_SHARES && builder->unreduced[yf_end_edge(end)])
            plan->end_share[end] = view->patch->base + batch->shares + k * (yf_index)lanes + lane;
    }
    plan->vertex_position[builder->vertices[ordinal]] =
        (yf_batch_position){(int32_t)(batch - plan->batches), lane};
    yf_lane_writer writer = {plan, batch->coefficients + lane};
    yf_lane_writer after = {plan,
                            writer.next + yf_band_rows(batch->size, batch->bandwidth) * lanes};
    write_terms(builder, info, work, batch, after);
    after.next = writer.next + yf_corrected_mass_row(batch) * lanes;
    if (batch->partly_corrected)
        write_band(work,
                   band_of(work, info->flags & YF_VERTEX_PARTLY_CORRECTED ? CORRECTED : BLOCK),
                   4 / plan->common.mass_unit, 4 / plan->common.mass_unit, batch, &after);
}

/* The tables by end and by edge of a vertex. */
static YF_KEPT_INLINE void prefetch_rows(const yf_builder *builder, yf_index ordinal) {
    const bool plain = yf_is_plain_star(builder, ordinal);
    const yf_index *ends = builder->ends + builder->info[ordinal].first_end;
    for (int32_t k = 0; k < builder->info[ordinal].size; k++) {
        YF_PREFETCH((plain ? builder->mesh->edge_vertices : builder->plan->end_slot) + ends[k]);
        YF_PREFETCH(builder->plan->edge_place + yf_end_edge(ends[k]));
        if (!plain)
            YF_PREFETCH(builder->space->edge_flags + yf_end_edge(ends[k]));
        if (builder->info[ordinal].flags & YF_VERTEX_SHARES)
            YF_PREFETCH(builder->unreduced + yf_end_edge(ends[k]));
    }
}

/* Asks for what the next lanes need, each for one more link of the chain that leads to it. `left`
   lanes follow `member` in the patch. */
static YF_KEPT_INLINE void prefetch_lanes(const yf_builder *builder, const yf_index *member,
                                          int32_t left) {
    if (yf_is_extruded(builder->mesh))
        return;
    for (int32_t ahead = 1; ahead <= 3 && ahead <= left; ahead++) {
        const yf_index ordinal = member[ahead];
        if (ordinal == YF_NONE)
            continue;
        const bool plain = yf_is_plain_star(builder, ordinal);
        if (ahead == (plain ? 2 : 1))
            prefetch_rows(builder, ordinal);
        if (plain && ahead == 1)
            yf_prefetch_plain_star(builder, ordinal);
        else if (plain && ahead == 3)
            YF_PREFETCH(builder->ends + builder->info[ordinal].first_end);
        else if (ahead == 3)
            YF_PREFETCH(builder->mesh->vertex_cell_start + builder->vertices[ordinal]);
        else if (!plain)
            yf_prefetch_stars(builder, ahead == 1 ? ordinal : YF_NONE,
                              ahead == 2 ? ordinal : YF_NONE);
    }
}

static const yf_index *members_of(const yf_builder *builder, const yf_vertex_batch *batch) {
    return builder->batch_members + (batch - builder->plan->batches) * builder->plan->layout.lanes;
}

static int32_t lanes_after(const yf_patch_view *view, const yf_vertex_batch *batch, int32_t lane) {
    const yf_patch *patch = view->patch;
    const ptrdiff_t batches = patch->batches + patch->batch_count + patch->loss_batch_count - batch;
    return (int32_t)batches * view->builder->plan->layout.lanes - lane - 1;
}

/* Fills the lanes of one band group, from `first` on. Returns as yf_fill_batches does. */
static yf_index fill_group(const yf_patch_view *view, const yf_vertex_batch *batch, int32_t first,
                           yf_block_workspace *work) {
    const yf_builder *builder = view->builder;
    const yf_patch_plan *plan = builder->plan;
    const yf_index *members = members_of(builder, batch) + first;
    yf_clear_band_group(batch->size, batch->bandwidth, &work->group);
    for (int i = 0; i < YF_GROUP_LANES && members[i] != YF_NONE; i++) {
        prefetch_lanes(builder, members + i, lanes_after(view, batch, first + i));
        assemble(builder, members[i], work);
        write_vertex(view, members[i], work, batch, first + i);
        yf_set_group_band(&work->group, i, work->size, work->width, work->bands);
    }
    const int failed = yf_factorise_band_group(&work->group);
    if (failed != YF_NONE)
        return builder->vertices[members[failed]];
    yf_write_band_group(
        &work->group, &plan->common, plan->common.mass_unit / 4,
        yf_plan_at(&plan->common, plan->layout.coefficients, batch->coefficients + (size_t)first));
    return YF_NONE;
}

static void fill_loss_batch(const yf_patch_view *view, const yf_vertex_batch *batch, bool plain,
                            yf_block_workspace *work) {
    const yf_index *members = members_of(view->builder, batch);
    for (int32_t lane = 0; lane < view->builder->plan->layout.lanes && members[lane] != YF_NONE;
         lane++) {
        prefetch_lanes(view->builder, members + lane, lanes_after(view, batch, lane));
        assemble(view->builder, members[lane], work);
        write_loss(view, members[lane], work, batch, lane, plain);
    }
}

yf_index yf_fill_batches(const yf_patch_view *view, yf_block_workspace *work) {
    const yf_patch *patch = view->patch;
    const yf_patch_plan *plan = view->builder->plan;
    const int32_t lanes = plan->layout.lanes;
    const int32_t total = patch->batch_count + patch->loss_batch_count;
    const bool defect = view->builder->options->purpose == YF_PLAN_LOSS_DEFECT;
    yf_index failed = YF_NONE;
    for (int32_t i = 0; i < total && failed == YF_NONE; i++) {
        const yf_vertex_batch *batch = &patch->batches[i];
        memset(yf_plan_at(&plan->common, plan->layout.coefficients, batch->coefficients), 0,
               yf_batch_coefficient_rows(batch) * YF_ROW_BYTES);
        for (int32_t k = 0; k < batch->size * lanes; k++)
            plan->layout.indices[batch->indices + k] = (yf_local)patch->at.spare;
        if (i >= patch->batch_count)
            fill_loss_batch(view, batch, defect && i >= total - patch->loss_batch_count / 2, work);
        for (int32_t first = 0; i < patch->batch_count && first < lanes && failed == YF_NONE;
             first += YF_GROUP_LANES)
            failed = fill_group(view, batch, first, work);
    }
    return failed;
}

void yf_find_responses(const yf_builder *builder, yf_index ordinal, yf_block_workspace *work) {
    const bool unit = builder->options->purpose == YF_PLAN_CURL;
    const double unit_part = yf_has_z_edges(builder->mesh) ? 1 : 0.5;
    if (!unit)
        assemble(builder, ordinal, work);
    const yf_index *ends = builder->ends + builder->info[ordinal].first_end;
    for (int32_t k = 0; k < builder->info[ordinal].size; k++)
        builder->plan->end_response[ends[k]] =
            unit ? unit_part : builder->plan->common.mass_unit / 4 / work->bands[k];
}
