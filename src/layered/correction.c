/* The dispersion correction. With X the inverse blocks and y = X load, the ends change by
   X (load + theta (M - Mc) y). So each end of a corrected prism gets a new load.

   Let u be a corner's field along the three edges at one corner, and m that corner's mass. The
   prism's part of M - Mc is then 4/5 of the sum of (u - mean) . m (u - mean) over its corners. */
#include "layered/ends.h"
#include "space/adjustment.h"

#include <string.h>

enum { CORNERS = 6, ENDS = 3 * CORNERS };

static const double variance_weight = 0.8;

/* An entry this small beside the diagonal is the rounding error of a zero. */
static const double negligible = 1e-13;

/* An end column, and the lane of one of its ends less that of a cell. */
typedef struct {
    yf_index column;
    int shift;
} cell_end;

typedef struct {
    yf_draft *draft;
    /* For each end column: the nodes with its load, with theta y and with its new load. */
    int32_t *loads, *solutions, *corrected;

    /* The column of prisms in hand. End 3 c + k is one of corner c, whose u gains `parts` of it. */
    cell_end ends[ENDS];
    double parts[ENDS][3];
    double (*masses)[3][3]; /* for each lane: 4/5 m in the plan's units, or zeros */

    int input_count;
    yf_input inputs[ENDS];
    double *rows;
} correction;

static cell_end end_at(const yf_draft *draft, yf_index cell, int32_t lane, int corner, int k) {
    const yeefem_mesh *mesh = draft->space->mesh;
    const yf_index edge =
        yf_cell_edges(mesh, cell)[yf_cell_shape(mesh, cell)->corner_edges[corner][k]];
    const int side = yf_edge_vertices(mesh, edge)[1] == yf_cell_vertices(mesh, cell)[corner];
    const yf_spot spot = yf_spot_of(draft->plan, edge);
    return (cell_end){yf_end(yf_spot_number(spot) / draft->stride, side ^ yf_spot_reversed(spot)),
                      yf_spot_number(spot) % draft->stride - lane};
}

/* From the direction away from the corner to that of the column. */
static int sign_of(cell_end end) {
    return 1 - 2 * yf_end_side(end.column);
}

static void find_parts(correction *work, yf_index cell, int32_t lane) {
    const yeefem_mesh *mesh = work->draft->space->mesh;
    yf_corner first, own;
    yf_corner_geometry(mesh, cell, 0, 1, &first);
    for (int i = 0; i < ENDS; i++)
        work->ends[i] = end_at(work->draft, cell, lane, i / 3, i % 3);
    for (int i = 0; i < ENDS; i++) {
        if (i % 3 == 0)
            yf_corner_geometry(mesh, cell, i / 3, 1, &own);
        for (int a = 0; a < 3; a++)
            work->parts[i][a] = sign_of(work->ends[a]) * sign_of(work->ends[i]) *
                                round(yf_dot(first.tangents[a], own.duals[i % 3]));
    }
}

/* The cell's corner that has the first three ends, and which of its edges each is on. */
static int find_first_corner(const correction *work, yf_index cell, int32_t lane, int edges[3]) {
    int corner = -1;
    for (int found = 0; found < 3 && corner + 1 < CORNERS;) {
        corner++;
        found = 0;
        for (int k = 0; k < 3; k++) {
            const cell_end own = end_at(work->draft, cell, lane, corner, k);
            for (int a = 0; a < 3; a++)
                if (own.column == work->ends[a].column && own.shift == work->ends[a].shift) {
                    edges[a] = k;
                    found++;
                }
        }
    }
    return corner;
}

static void find_mass(const correction *work, yf_index cell, int32_t lane) {
    const yf_layered_plan *plan = work->draft->plan;
    const yeefem_model *model = plan->common.space->model;
    yf_law_site site = {.model = model, .cell = cell, .time_step = plan->time_step};
    yf_scheme_medium(plan->common.space, cell, &site.medium);
    const yf_tensor eps = yf_instant_permittivity(&site);
    int edges[3] = {0};
    yf_corner corner;
    double mass[3][3];
    yf_corner_geometry(model->mesh, cell, find_first_corner(work, cell, lane, edges),
                       model->length_unit, &corner);
    yf_corner_mass(&corner, &eps, mass);
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) {
            const int j = edges[a], k = edges[b];
            if (fabs(mass[j][k]) > negligible * sqrt(mass[j][j]) * sqrt(mass[k][k]))
                work->masses[lane][a][b] = variance_weight * 4 / plan->common.mass_unit *
                                           sign_of(work->ends[a]) * sign_of(work->ends[b]) *
                                           mass[j][k];
        }
}

/* Gives an end column its two nodes, unless it has them or is all metal. */
static yeefem_status add_nodes(correction *work, yf_index end) {
    yf_draft *draft = work->draft;
    if (work->loads[end] == YF_NONE || work->solutions[end] != YF_NONE)
        return YEEFEM_OK;
    YF_TRY(yf_add_node(draft, YF_SOLVE_END, 0, &work->solutions[end]));
    draft->nodes[work->solutions[end]].op.column = yf_end_edge(end);
    for (int32_t i = draft->nodes[yf_edge_node(draft, yf_end_edge(end))].sums[1 + yf_end_side(end)];
         i != YF_NONE; i = draft->summands[i].next) {
        const yf_summand own = draft->summands[i];
        YF_TRY(yf_add_summand(draft, work->solutions[end], 0, own.input, own.profile, own.weight));
    }
    YF_TRY(yf_add_node(draft, YF_CORRECT_LOAD, 0, &work->corrected[end]));
    return yf_add_summand(draft, work->corrected[end], 0, yf_output_of(work->loads[end], 0),
                          draft->ones, 1);
}

/* Adds (left . m parts[j]) theta y[j] to the sum in hand, whose lanes are the cells' plus `shift`.
 */
static void add_product(correction *work, const double left[3], int j, int shift) {
    const int32_t stride = work->draft->stride;
    const yf_input input =
        yf_output_of(work->solutions[work->ends[j].column], work->ends[j].shift - shift);
    int place = 0;
    while (place < work->input_count &&
           (work->inputs[place].origin != input.origin || work->inputs[place].shift != input.shift))
        place++;
    double *row = work->rows + (size_t)place * (size_t)stride;
    if (place == work->input_count)
        memset(row, 0, (size_t)stride * sizeof *row);
    bool any = false;
    for (int32_t k = 0; input.origin != YF_NONE && k + 1 < stride; k++) {
        double sum = 0;
        for (int a = 0; a < 3; a++)
            sum += left[a] * yf_dot(work->masses[k][a], work->parts[j]);
        row[k + shift] += sum;
        any |= sum != 0;
    }
    if (any && place == work->input_count)
        work->inputs[work->input_count++] = input;
}

static yeefem_status finish_sum(correction *work, int32_t node) {
    const int count = work->input_count;
    work->input_count = 0;
    return yf_add_rows(work->draft, node, 0, count, work->inputs, work->rows);
}

/* Component `a` of m times the mean goes from the load of each end. */
static yeefem_status subtract_mean(correction *work, int a) {
    yf_draft *draft = work->draft;
    double left[3] = {0};
    int32_t node = 0;
    left[a] = -1.0 / CORNERS;
    for (int j = 0; j < ENDS; j++)
        add_product(work, left, j, 0);
    if (work->input_count == 0)
        return YEEFEM_OK;
    YF_TRY(yf_add_node(draft, YF_AVERAGE_CELL, 0, &node));
    for (int i = 0; i < ENDS; i++)
        if (work->parts[i][a] != 0 && work->corrected[work->ends[i].column] != YF_NONE)
            YF_TRY(yf_add_summand(draft, work->corrected[work->ends[i].column], 0,
                                  yf_output_of(node, -work->ends[i].shift), draft->ones,
                                  work->parts[i][a]));
    return finish_sum(work, node);
}

/* A level end is in a bottom corner and in a top one. Both go into one sum, at the first. */
static yeefem_status add_corners(correction *work, int first) {
    const yf_index column = work->ends[first].column;
    if (work->corrected[column] == YF_NONE)
        return YEEFEM_OK;
    for (int i = 0; i < ENDS; i++) {
        if (work->ends[i].column != column)
            continue;
        if (i < first)
            return YEEFEM_OK;
        for (int k = 0; k < 3; k++)
            add_product(work, work->parts[i], i - i % 3 + k, work->ends[i].shift);
    }
    return finish_sum(work, work->corrected[column]);
}

static yeefem_status add_cell_column(correction *work, const yf_index *cells) {
    const yf_draft *draft = work->draft;
    bool any = false;
    memset(work->masses, 0, (size_t)draft->stride * sizeof *work->masses);
    for (int32_t k = 0; k < draft->stride; k++) {
        if (cells[k] == YF_NONE || !draft->plan->corrected_cells[cells[k]])
            continue;
        if (!any)
            find_parts(work, cells[k], k);
        find_mass(work, cells[k], k);
        any = true;
    }
    for (int i = 0; any && i < ENDS; i++)
        YF_TRY(add_nodes(work, work->ends[i].column));
    for (int a = 0; any && a < 3; a++)
        YF_TRY(subtract_mean(work, a));
    for (int i = 0; any && i < ENDS; i++)
        YF_TRY(add_corners(work, i));
    return YEEFEM_OK;
}

/* Notes the load that each input of the ends' changes is, or else puts the new one in its place. */
static void visit_changes(const correction *work, bool replace) {
    const yf_draft *draft = work->draft;
    for (yf_index end = 0; end < 2 * draft->plan->edge_count; end++)
        for (int32_t i =
                 draft->nodes[yf_edge_node(draft, yf_end_edge(end))].sums[1 + yf_end_side(end)];
             i != YF_NONE; i = draft->summands[i].next) {
            yf_input *input = &draft->summands[i].input;
            if (!replace)
                work->loads[input->end] = input->origin;
            else if (work->corrected[input->end] != YF_NONE)
                input->origin = work->corrected[input->end];
        }
}

yeefem_status yf_draft_correction(yf_draft *draft, bool *coupled) {
    if (!draft->plan->corrected_cells)
        return YEEFEM_OK;
    const int64_t ends = 2 * (int64_t)draft->plan->edge_count, stride = draft->stride;
    correction work = {.draft = draft,
                       .loads = YF_UNSET(draft->arena, int32_t, ends),
                       .solutions = YF_UNSET(draft->arena, int32_t, ends),
                       .corrected = YF_UNSET(draft->arena, int32_t, ends),
                       .masses = yf_allocate(draft->arena, stride, sizeof *work.masses),
                       .rows = YF_NEW(draft->arena, double, (ENDS + 1) * stride)};
    YF_REQUIRE_MEMORY(work.loads && work.solutions && work.corrected && work.masses && work.rows);
    visit_changes(&work, false);
    for (yf_index column = 0; column < draft->columns.cell_count; column++)
        YF_TRY(add_cell_column(&work, yf_list_cells(draft, column)));
    visit_changes(&work, true);
    for (yf_index end = 0; end < ends; end++)
        coupled[yf_end_edge(end)] |= work.corrected[end] != YF_NONE ||
                                     (work.loads[end] != YF_NONE &&
                                      draft->nodes[work.loads[end]].op.kind == YF_ADD_CURRENTS);
    return YEEFEM_OK;
}

yeefem_status yf_mark_corrected_vertices(yf_end_set *set) {
    const yf_draft *draft = set->draft;
    const yeefem_mesh *mesh = draft->space->mesh;
    if (!draft->plan->corrected_cells || set->corrected_vertices)
        return YEEFEM_OK;
    set->corrected_vertices = YF_ZEROED(draft->arena, uint8_t, mesh->vertex_count);
    YF_REQUIRE_MEMORY(set->corrected_vertices);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        if (draft->plan->corrected_cells[cell])
            yf_mark_corners(draft->space, cell, set->corrected_vertices);
    return YEEFEM_OK;
}
