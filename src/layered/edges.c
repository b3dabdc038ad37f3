/* The second half of a step, one column of vertices after another: from the loads to E. */
#include "layered/copies.h"
#include "layered/ends.h"
#include "layered/plain.h"

#include <string.h>

typedef struct {
    yf_end_set set;
    bool *coupled; /* for each edge column: whether one of its ends is */
    /* For each end column: the loss on its reduced lanes, as a profile and a weight. */
    int32_t *loss_profiles;
    double *loss_weights;
    yf_recent_profiles masks[2];
} edge_work;

/* The shares change by mass_unit / 4 times the inverse times the load. */
static yeefem_status add_changes(yf_end_set *set, int i) {
    yf_draft *draft = set->draft;
    const double scale = draft->plan->common.mass_unit / 4;
    YF_TRY(yf_clear_columns(set, set->count));
    for (int j = 0; j < set->count; j++) {
        set->inputs[j] = yf_output_of(set->loads[j], yf_set_shift(set, j) - yf_set_shift(set, i));
        set->inputs[j].end = yf_set_end(set, j);
        for (int32_t plane = yf_first_plane(set, i); plane < draft->columns.plane_count; plane++)
            *yf_room_at(set, j, i, plane) =
                scale * yf_set_entry(set, plane, YF_BLOCK_INVERSE, i, j);
    }
    const yf_index end = yf_set_end(set, i);
    return yf_add_rows(draft, yf_edge_node(draft, yf_end_edge(end)), 1 + yf_end_side(end),
                       set->count, set->inputs, set->room);
}

static yeefem_status add_loss(edge_work *work, int i) {
    yf_end_set *set = &work->set;
    yf_draft *draft = set->draft;
    yf_plan *plan = &draft->plan->common;
    const yf_index end = yf_set_end(set, i);
    YF_TRY(yf_clear_columns(set, 1));
    for (int32_t plane = yf_first_plane(set, i); plane < draft->columns.plane_count; plane++)
        if (yf_lane_kind(set->blocks, set->rows[i], plane) == YF_LANE_REDUCED)
            *yf_room_at(set, 0, i, plane) = yf_set_entry(set, plane, YF_BLOCK_CONDUCTION, i, i);
    YF_TRY(yf_share_profile(draft, set->room, &work->loss_profiles[end], &work->loss_weights[end]));
    if (work->loss_weights[end] == 0 || plan->purpose != YF_PLAN_STEP)
        return YEEFEM_OK;
    return yf_add_conduction(set, i, YF_LANE_REDUCED, plan->time_unit / plan->mass_unit,
                             yf_load_node(draft, yf_end_edge(end)));
}

static yeefem_status add_set(edge_work *work) {
    yf_end_set *set = &work->set;
    for (int i = 0; i < set->count; i++) {
        const yf_index edge = yf_end_edge(yf_set_end(set, i));
        set->loads[i] = yf_load_node(set->draft, edge);
        set->first_runs[i] = YF_NONE;
        work->coupled[edge] |= set->count > 1;
    }
    if (set->with_shares)
        YF_TRY(yf_draft_laws(set));
    for (int i = 0; i < set->count; i++) {
        if (set->blocks->conducts)
            YF_TRY(add_loss(work, i));
        YF_TRY(add_changes(set, i));
    }
    return YEEFEM_OK;
}

/* Each row that is coupled to none is a set, and the others make one. */
static yeefem_status add_sets(edge_work *work) {
    yf_end_set *set = &work->set;
    const yf_block_column *blocks = set->blocks;
    set->count = 1;
    for (int row = 0; row < blocks->size; row++) {
        set->rows[0] = row;
        if (!blocks->coupled[row])
            YF_TRY(add_set(work));
    }
    set->count = 0;
    for (int row = 0; row < blocks->size; row++)
        if (blocks->coupled[row])
            set->rows[set->count++] = row;
    return set->count > 0 ? add_set(work) : YEEFEM_OK;
}

static yeefem_status copy_column(edge_work *work, const yf_grid_column *from,
                                 const yf_grid_column *to) {
    for (int i = 0; i < YF_DIRECTIONS; i++) {
        work->loss_profiles[to->parts[i]] = work->loss_profiles[from->parts[i]];
        work->loss_weights[to->parts[i]] =
            work->loss_weights[from->parts[i]] * (to->masses[i] / from->masses[i]);
    }
    return yf_copy_ends(work->set.draft, from, to);
}

static yeefem_status add_vertex_column(edge_work *work, yf_block_column *blocks, yf_index vertex) {
    yf_draft *draft = blocks->draft;
    bool plain = false;
    yf_select_column(blocks, vertex);
    YF_TRY(yf_add_plain_changes(blocks, vertex, work->coupled, &plain));
    if (plain)
        return YEEFEM_OK;
    yf_grid_column own;
    YF_TRY(yf_describe_vertices(blocks, vertex, &own));
    const yf_grid_column *original = yf_find_original(draft, &own);
    if (original)
        return copy_column(work, original, &own);
    YF_TRY(yf_assemble_column(blocks, vertex));
    work->set.vertex = vertex;
    if (draft->obstacle)
        return YEEFEM_OK;
    YF_TRY(add_sets(work));
    if (!memchr(blocks->coupled, true, (size_t)blocks->size))
        yf_note_original(draft, own);
    return YEEFEM_OK;
}

/* Loss cannot lower the step limit if both ends of an edge are uncoupled and conduct alike, as on
   a rectilinear grid: the defect of plan/plan.h is then never positive. */
static bool has_defect(const edge_work *work, yf_index edge) {
    const yf_draft *draft = work->set.draft;
    const double *weights = work->loss_weights + yf_end(edge, 0);
    const int32_t *profiles = work->loss_profiles + yf_end(edge, 0);
    if (weights[0] == 0 || weights[1] == 0 || work->coupled[edge])
        return weights[0] != 0 || weights[1] != 0;
    for (int32_t k = 0; k < draft->stride; k++) {
        const double first = weights[0] * yf_array_values(draft, profiles[0])[k];
        if (fabs(first - weights[1] * yf_array_values(draft, profiles[1])[k]) > 1e-10 * first)
            return true;
    }
    return false;
}

/* The profile that is 1 in the reduced lanes of an edge column, or in the others. */
static yeefem_status find_mask(edge_work *work, yf_index edge, bool unreduced, int32_t *out) {
    yf_end_set *set = &work->set;
    const int32_t stride = set->draft->stride;
    const uint8_t *lanes = set->blocks->lanes + (size_t)edge * stride;
    const yf_known_profile *known =
        yf_recall_profile(set->draft, &work->masks[unreduced], 0, lanes);
    if (known) {
        *out = known->profile;
        return YEEFEM_OK;
    }
    YF_TRY(yf_clear_columns(set, 1));
    for (int32_t k = 0; k < stride; k++)
        set->room[k] = lanes[k] != YF_LANE_EMPTY &&
                       (lanes[k] == YF_LANE_UNREDUCED && set->with_shares) == unreduced;
    YF_TRY(yf_share_array(set->draft, stride, set->room, out));
    yf_note_profile(&work->masks[unreduced], 0, lanes)->profile = *out;
    return YEEFEM_OK;
}

static yeefem_status weigh_runs(yf_end_set *set, const yf_node *node) {
    yf_draft *draft = set->draft;
    for (int side = 0; node->op.first_run != YF_NONE && side < 2; side++) {
        yf_operation own = {0};
        YF_TRY(yf_clear_columns(set, 1));
        YF_TRY(yf_add_up_sums(draft, 1, node->sums + 1 + side, &own));
        for (int32_t k = 0; k < draft->stride; k++)
            set->room[k] = yf_array_values(draft, own.profile)[k] *
                           yf_array_values(draft, node->op.unreduced)[k];
        YF_TRY(yf_share_array(draft, draft->stride, set->room, &own.profile));
        for (int32_t i = node->op.first_run; i != YF_NONE; i = draft->runs[i].next)
            if (draft->runs[i].run.side == side) {
                draft->runs[i].run.weights = own.profile;
                draft->runs[i].run.weight = own.weight;
            }
    }
    return YEEFEM_OK;
}

/* An edge with uncoupled ends finds its own load. */
static yeefem_status finish_edge(edge_work *work, yf_index edge) {
    yf_draft *draft = work->set.draft;
    const int32_t number = yf_edge_node(draft, edge);
    yf_node *node = &draft->nodes[number], *load = &draft->nodes[yf_load_node(draft, edge)];
    const bool direct = !work->coupled[edge];
    draft->plan->common.has_reduced_loss |= has_defect(work, edge);
    YF_TRY(find_mask(work, edge, false, &node->op.reduced));
    YF_TRY(find_mask(work, edge, true, &node->op.unreduced));
    if (direct) {
        node->op.kind = YF_MOVE_DIRECTLY;
        node->sums[0] = load->sums[0];
        load->producer = YF_NONE;
        YF_TRY(yf_add_up_sums(draft, 2, node->sums + 1, &node->op));
        YF_TRY(weigh_runs(&work->set, node));
    }
    for (int sum = 1; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = node->sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            yf_summand own = draft->summands[i];
            own.input.end = 0;
            if (direct)
                draft->summands[i].input.source = YF_FROM_OWN_LOAD;
            else if (node->op.first_run == YF_NONE)
                YF_TRY(yf_add_summand(draft, number, 0, own.input, own.profile, own.weight));
        }
    return YEEFEM_OK;
}

yeefem_status yf_draft_edges(yf_draft *draft) {
    const yf_columns *columns = &draft->columns;
    const yf_plan *plan = &draft->plan->common;
    const int64_t ends = 2 * (int64_t)columns->edge_count;
    yf_arena *arena = draft->arena;
    yf_block_column *blocks = NULL;
    YF_TRY(yf_block_column_create(draft, &blocks));
    /* W K has the same eigenvalues for any reduced set, but subdomains must have the same. */
    edge_work work = {.set = {.draft = draft,
                              .blocks = blocks,
                              .with_shares = plan->purpose == YF_PLAN_STEP || !plan->has_terms ||
                                             draft->space->shared_edges,
                              .rows = YF_NEW(arena, int, YF_MOST_ROWS),
                              .first_runs = YF_NEW(arena, int32_t, YF_MOST_ROWS),
                              .loads = YF_NEW(arena, int32_t, YF_MOST_ROWS),
                              .row_terms = YF_NEW(arena, yf_term_counts, draft->stride)},
                      .coupled = YF_ZEROED(arena, bool, columns->edge_count),
                      .loss_profiles = YF_ZEROED(arena, int32_t, ends),
                      .loss_weights = YF_ZEROED(arena, double, ends)};
    YF_REQUIRE_MEMORY(work.set.rows && work.set.first_runs && work.set.loads &&
                      work.set.row_terms && work.coupled && work.loss_profiles &&
                      work.loss_weights);
    for (yf_index vertex = 0; vertex < columns->vertex_count && !draft->obstacle; vertex++)
        YF_TRY(add_vertex_column(&work, blocks, vertex));
    if (!draft->obstacle)
        YF_TRY(yf_draft_correction(draft, work.coupled));
    for (yf_index edge = 0; edge < columns->edge_count && !draft->obstacle; edge++)
        YF_TRY(finish_edge(&work, edge));
    return YEEFEM_OK;
}
