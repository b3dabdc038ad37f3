/* The first half of a step, one column of cells after another: the curl, nu, and the cells' terms.
 */
#include "layered/copies.h"
#include "layered/plain.h"
#include "model/pml.h"
#include "plan/stencil.h"
#include "space/adjustment.h"

#include <string.h>

/* An entry this small beside the diagonal is the rounding error of a zero. */
static const double negligible = 1e-13;

/* What a run needs of one cell's term. */
typedef struct {
    int order, face;
    double u[YF_MAX_FACETS], c[YF_MAX_ORDER], factor;
    yf_discrete_filter step;
} lane_term;

typedef struct {
    yf_draft *draft;
    yf_cell_faces faces; /* of the column in hand */
    double *masses;      /* a column for each pair of faces, by the lanes of the first */
    bool couples[YF_MAX_FACETS][YF_MAX_FACETS];
    /* The terms of lane k are those from term_starts[k] to the next start. */
    int32_t *term_starts;
    lane_term *terms;
    yf_term_counts *row_terms;
    bool *unstretched; /* for each layer */
    double *room;
} cell_column;

void yf_cell_law_of(const yf_layered_plan *plan, yf_index cell, const yf_cell_faces *faces,
                    yf_cell_law *out) {
    const yeefem_space *space = plan->common.space;
    yf_law_site site = {.model = space->model, .cell = cell, .time_step = plan->time_step};
    yf_scheme_medium(space, cell, &site.medium);
    out->count = yf_sorted_cell_terms(&site, out->terms);
    unsigned taken = 0;
    for (int t = 0; t < out->count; t++) {
        const double least = negligible * yf_cell_term_scale(&out->terms[t], faces->count);
        int count = 0, face = 0;
        for (int f = 0; f < faces->count; f++) {
            double *u = &out->terms[t].u[faces->sides[f]];
            *u = fabs(*u) > least ? *u : 0;
            face = *u != 0 ? f : face;
            count += *u != 0;
        }
        const bool alone = count == 1 && out->terms[t].filter.order > 0 && !(taken >> face & 1);
        out->faces[t] = alone ? face : YF_NONE;
        taken |= (unsigned)alone << face;
    }
}

static yeefem_status add_curls(const cell_column *work, yf_index cell) {
    yf_draft *draft = work->draft;
    const yeefem_mesh *mesh = draft->space->mesh;
    const yf_cell_faces *faces = &work->faces;
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    yf_cell_curl(mesh, cell, curl);
    const yf_index *edges = yf_cell_edges(mesh, cell);
    for (int f = 0; f < faces->count; f++) {
        const int32_t node = yf_flux_node(faces->columns[f]);
        if (draft->nodes[node].sums[0] != YF_NONE)
            continue;
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            if (curl[faces->sides[f]][k] == 0)
                continue;
            const yf_spot spot = yf_spot_of(draft->plan, edges[k]);
            const int sign =
                curl[faces->sides[f]][k] * faces->signs[f] * (1 - 2 * yf_spot_reversed(spot));
            const int shift = yf_spot_number(spot) % draft->stride - faces->lane - faces->shifts[f];
            YF_TRY(yf_add_summand(draft, node, 0,
                                  yf_means_of(draft, yf_spot_number(spot) / draft->stride, shift),
                                  draft->ones, sign));
        }
    }
    return YEEFEM_OK;
}

/* Adds the terms' direct parts to `mass`, and keeps those with states. */
static yeefem_status read_terms(cell_column *work, yf_index cell, const yf_cell_faces *faces,
                                double mass[YF_MAX_FACETS][YF_MAX_FACETS]) {
    const yf_layered_plan *plan = work->draft->plan;
    yf_cell_law law;
    yf_cell_law_of(plan, cell, faces, &law);
    int32_t *end = work->term_starts + faces->lane + 1;
    work->terms = yf_reserve(work->draft->arena, work->terms, *end + law.count, sizeof(lane_term));
    YF_REQUIRE_MEMORY(work->terms);
    for (int t = 0; t < law.count; t++) {
        const yf_cell_term *term = &law.terms[t];
        for (int f = 0; term->filter.d != 0 && f < faces->count; f++)
            for (int g = 0; g < faces->count; g++)
                mass[f][g] += term->filter.d * term->u[f] * term->u[g];
        if (term->filter.order == 0)
            continue;
        const double size = yf_cell_term_scale(term, faces->count);
        lane_term *own = &work->terms[(*end)++];
        own->order = term->filter.order;
        own->face = law.faces[t];
        own->factor = size * size * yf_flux_mass_scale(&plan->common);
        for (int f = 0; f < faces->count; f++)
            own->u[f] = faces->signs[f] * term->u[faces->sides[f]] / size;
        memcpy(own->c, term->filter.c, sizeof own->c);
        yf_filter_discretise(&term->filter, plan->time_step, &own->step);
    }
    return YEEFEM_OK;
}

static bool has_terms(const yf_draft *draft, yf_index cell) {
    return draft->plan->common.purpose == YF_PLAN_STEP && yf_in_pml(draft->space->model, cell);
}

static double *mass_column(const cell_column *work, int f, int g) {
    return work->masses + (size_t)(f * YF_MAX_FACETS + g) * work->draft->stride;
}

static yeefem_status read_cell(cell_column *work, yf_index cell) {
    const yf_layered_plan *plan = work->draft->plan;
    const yeefem_space *space = work->draft->space;
    yf_cell_faces faces;
    yf_sorted_faces(plan, cell, &faces);
    const yf_tensor nu = yf_scheme_coefficient(space, cell, YEEFEM_PERMEABILITY);
    double mass[YF_MAX_FACETS][YF_MAX_FACETS], roots[YF_MAX_FACETS];
    yf_scheme_flux_mass(space, cell, &nu, mass);
    if (has_terms(work->draft, cell))
        YF_TRY(read_terms(work, cell, &faces, mass));
    const double scale = yf_flux_mass_scale(&plan->common);
    for (int f = 0; f < faces.count; f++)
        roots[f] = sqrt(fabs(mass[faces.sides[f]][faces.sides[f]]));
    for (int f = 0; f < faces.count; f++)
        for (int g = 0; g < faces.count; g++) {
            const double entry = mass[faces.sides[f]][faces.sides[g]];
            if (fabs(entry) <= negligible * roots[f] * roots[g])
                continue;
            work->couples[f][g] = true;
            mass_column(work, f, g)[faces.lane + faces.shifts[f]] =
                scale * faces.signs[f] * faces.signs[g] * entry;
        }
    return YEEFEM_OK;
}

/* A level face's mass goes with the thickness, and an upright one's with its inverse. False if the
   two kinds are coupled. */
static bool copy_cell(const cell_column *work, int32_t from, int32_t to) {
    const yf_cell_faces *faces = &work->faces;
    const yf_columns *columns = &work->draft->columns;
    const double ratio = yf_layer_thickness(columns, to) / yf_layer_thickness(columns, from);
    for (int f = 0; f < faces->count; f++) {
        const bool level = faces->columns[f] == faces->level_column;
        const double factor = level ? ratio : 1 / ratio;
        for (int g = 0; g < faces->count; g++) {
            if (!work->couples[f][g])
                continue;
            if (level != (faces->columns[g] == faces->level_column))
                return false;
            double *column = mass_column(work, f, g) + faces->shifts[f];
            column[to] = factor * column[from];
        }
    }
    return true;
}

/* Likewise with the cell's terms, if each acts on one face and the PML has no stretch along the
   columns in either layer. */
static yeefem_status copy_cell_and_terms(cell_column *work, int32_t from, int32_t to,
                                         bool *copied) {
    const yf_columns *columns = &work->draft->columns;
    const int32_t first = work->term_starts[from], count = work->term_starts[from + 1] - first;
    *copied = work->unstretched[from] && work->unstretched[to];
    for (int32_t t = first; t < first + count; t++)
        *copied &= work->terms[t].face != YF_NONE;
    *copied = *copied && copy_cell(work, from, to);
    if (!*copied)
        return YEEFEM_OK;
    int32_t *end = work->term_starts + to + 1;
    work->terms = yf_reserve(work->draft->arena, work->terms, *end + count, sizeof(lane_term));
    YF_REQUIRE_MEMORY(work->terms);
    const double ratio = yf_layer_thickness(columns, to) / yf_layer_thickness(columns, from);
    for (int32_t t = first; t < first + count; t++) {
        lane_term *own = &work->terms[(*end)++];
        *own = work->terms[t];
        own->factor *=
            work->faces.columns[own->face] == work->faces.level_column ? ratio : 1 / ratio;
    }
    return YEEFEM_OK;
}

/* In a product, the stretch along the columns depends on the plane alone. */
static void find_unstretched(cell_column *work) {
    const yf_columns *columns = &work->draft->columns;
    const yeefem_model *model = work->draft->space->model;
    yf_stretch below = {0};
    for (int32_t k = 0; columns->vertex_step > 0 && model->pml_slots && k < columns->plane_count;
         k++) {
        const yf_stretch own =
            yf_pml_stretch(model, yf_vertex_position(model->mesh, k * columns->vertex_step));
        if (k > 0)
            work->unstretched[k - 1] = yf_distance(own.rates, below.rates) == 0;
        below = own;
    }
}

/* Leaves the masses zero again. */
static yeefem_status add_masses(cell_column *work) {
    yf_draft *draft = work->draft;
    const yf_cell_faces *faces = &work->faces;
    const size_t bytes = (size_t)draft->stride * sizeof(double);
    for (int f = 0; f < faces->count; f++) {
        yf_input inputs[YF_MAX_FACETS];
        int count = 0;
        for (int g = 0; g < faces->count; g++)
            if (work->couples[f][g]) {
                memcpy(work->room + (size_t)count * draft->stride, mass_column(work, f, g), bytes);
                memset(mass_column(work, f, g), 0, bytes);
                inputs[count++] = yf_output_of(yf_flux_node(faces->columns[g]),
                                               faces->shifts[g] - faces->shifts[f]);
            }
        YF_TRY(
            yf_add_rows(draft, yf_weighing_node(faces->columns[f]), 0, count, inputs, work->room));
    }
    return YEEFEM_OK;
}

/* Has a face's flux node keep the fluxes of the middle of the step. */
static yeefem_status need_middle(yf_draft *draft, yf_index face, int32_t *out) {
    const int32_t node = yf_flux_node(face);
    *out = draft->nodes[node].op.middle;
    if (*out != YF_NONE)
        return YEEFEM_OK;
    YF_TRY(yf_add_node(draft, YF_MOVE_FLUX, 0, out));
    draft->nodes[*out].producer = node;
    draft->nodes[node].op.middle = *out;
    return YEEFEM_OK;
}

/* The terms that run with one face, or with the cell if that is YF_NONE. They act on `faces`. */
typedef struct {
    int face, shift, count, faces[YF_MAX_FACETS];
} term_set;

static yeefem_status fill_run(cell_column *work, const term_set *set, yf_run *run) {
    yf_draft *draft = work->draft;
    const size_t length = (size_t)run->length;
    const int32_t filter_size = yf_run_filter_arrays(&run->terms) * run->length;
    const int32_t weight_size = run->terms.at_least[1] * (set->count + 1) * run->length;
    work->room = yf_reserve(draft->arena, work->room, filter_size + weight_size, sizeof(double));
    YF_REQUIRE_MEMORY(work->room);
    memset(work->room, 0, (size_t)(filter_size + weight_size) * sizeof(double));
    for (int32_t i = run->begin < set->shift; i < run->length; i++) {
        const int32_t *starts = work->term_starts + run->begin + i - set->shift;
        double *filter = work->room + i, *u = filter + filter_size;
        for (int32_t t = starts[0], place = 0; t < starts[1]; t++) {
            const lane_term *term = &work->terms[t];
            if (term->face != set->face)
                continue;
            const int order = yf_term_order(&run->terms, place++);
            yf_write_filter_lane(order, term->c, 1, &term->step, length, filter);
            filter += yf_filter_arrays(order) * length;
            for (int f = 0; f <= set->count; f++, u += length)
                *u = f < set->count ? term->u[set->faces[f]] : term->factor;
        }
    }
    YF_TRY(
        yf_share_by_rows(draft, filter_size / run->length, run->length, work->room, &run->filters));
    return yf_share_by_rows(draft, weight_size / run->length, run->length, work->room + filter_size,
                            &run->weights);
}

/* Neighbouring rows with the same numbers of terms make a run. */
static yeefem_status add_runs(cell_column *work, const term_set *set, int32_t node) {
    yf_draft *draft = work->draft;
    const int32_t row = draft->plan->program.row, rows = draft->stride / row;
    memset(work->row_terms, 0, (size_t)rows * sizeof(yf_term_counts));
    for (int32_t k = 0; k + set->shift < draft->stride; k++) {
        yf_term_counts own = {{0}};
        for (int32_t t = work->term_starts[k]; t < work->term_starts[k + 1]; t++)
            if (work->terms[t].face == set->face)
                yf_count_term(&own, work->terms[t].order);
        yf_widen_terms(&work->row_terms[(k + set->shift) / row], &own);
    }
    for (int32_t first = 0, end = 1; first < rows; first = end++) {
        const yf_term_counts *terms = &work->row_terms[first];
        while (end < rows && memcmp(&work->row_terms[end], terms, sizeof *terms) == 0)
            end++;
        if (terms->at_least[0] == 0)
            continue;
        yf_run run = {.begin = first * row,
                      .length = (end - first) * row,
                      .side = set->face != YF_NONE && work->faces.signs[set->face] < 0,
                      .terms = *terms};
        YF_TRY(fill_run(work, set, &run));
        YF_TRY(yf_add_run(draft, node, run));
    }
    return YEEFEM_OK;
}

/* The outputs are further inputs of the faces' H. Lists are read from their last item. */
static yeefem_status add_cell_node(cell_column *work, const term_set *set) {
    yf_draft *draft = work->draft;
    const yf_cell_faces *faces = &work->faces;
    int32_t node = 0;
    YF_TRY(yf_add_node(draft, YF_FILTER_CELL, 0, &node));
    draft->nodes[node].op.column = faces->level_column;
    for (int i = set->count - 1; i >= 0; i--) {
        const int f = set->faces[i];
        int32_t middle = 0, output = 0;
        YF_TRY(need_middle(draft, faces->columns[f], &middle));
        YF_TRY(yf_add_node(draft, YF_FILTER_CELL, 0, &output));
        draft->nodes[output].producer = node;
        YF_TRY(
            yf_add_summand(draft, node, 0, yf_output_of(middle, faces->shifts[f]), draft->ones, 1));
        YF_TRY(yf_add_summand(draft, node, 1, yf_output_of(output, 0), draft->ones, 1));
        YF_TRY(yf_add_summand(draft, yf_weighing_node(faces->columns[f]), 0,
                              yf_output_of(output, -faces->shifts[f]), draft->ones, 1));
    }
    return add_runs(work, set, node);
}

static yeefem_status add_terms(cell_column *work) {
    const yf_cell_faces *faces = &work->faces;
    term_set coupled = {.face = YF_NONE};
    for (int f = 0; f < faces->count; f++) {
        YF_TRY(add_runs(work, &(term_set){f, faces->shifts[f], 1, {f}},
                        yf_weighing_node(faces->columns[f])));
        bool acts = false;
        for (int32_t t = 0; t < work->term_starts[work->draft->stride]; t++)
            acts |= work->terms[t].face == YF_NONE && work->terms[t].u[f] != 0;
        if (acts)
            coupled.faces[coupled.count++] = f;
    }
    return coupled.count > 0 ? add_cell_node(work, &coupled) : YEEFEM_OK;
}

static yeefem_status assemble_cells(cell_column *work, yf_index column) {
    const int32_t stride = work->draft->stride;
    memset(work->couples, 0, sizeof work->couples);
    const yf_index *cells = yf_list_cells(work->draft, column);
    const bool *repeats = work->draft->repeats + (size_t)column * stride;
    for (int32_t k = 0, original = 0; k < stride; k++) {
        work->term_starts[k + 1] = work->term_starts[k];
        bool copied = cells[k] == YF_NONE;
        if (!copied && repeats[k] && has_terms(work->draft, cells[k]))
            YF_TRY(copy_cell_and_terms(work, original, k, &copied));
        else if (!copied && repeats[k])
            copied = copy_cell(work, original, k);
        if (copied)
            continue;
        YF_TRY(read_cell(work, cells[k]));
        original = k;
    }
    YF_TRY(add_masses(work));
    return work->term_starts[stride] > 0 ? add_terms(work) : YEEFEM_OK;
}

static yeefem_status add_cell_column(cell_column *work, yf_index column) {
    yf_draft *draft = work->draft;
    yf_index first = YF_NONE;
    for (int32_t k = 0; first == YF_NONE; k++)
        first = yf_column_cell(&draft->columns, column, k);
    yf_sorted_faces(draft->plan, first, &work->faces);
    YF_TRY(add_curls(work, first));
    bool plain = false;
    YF_TRY(yf_add_plain_masses(draft, column, &work->faces, &plain));
    if (plain)
        return YEEFEM_OK;
    yf_grid_column own;
    YF_TRY(yf_describe_cells(draft, column, &work->faces, &own));
    const yf_grid_column *original = yf_find_original(draft, &own);
    if (original)
        return yf_copy_faces(draft, original, &own);
    YF_TRY(assemble_cells(work, column));
    bool coupled = false;
    for (int f = 0; f < YF_MAX_FACETS; f++)
        for (int g = 0; g < f; g++)
            coupled |= work->couples[f][g];
    if (!coupled)
        yf_note_original(draft, own);
    return YEEFEM_OK;
}

/* A face that is coupled to no other finds its H with its flux. Then the loads get that H. */
static yeefem_status finish_face(yf_draft *draft, yf_index face) {
    const int32_t flux = yf_flux_node(face), weighing = yf_weighing_node(face);
    bool diagonal = true;
    for (int32_t i = draft->nodes[weighing].sums[0]; i != YF_NONE; i = draft->summands[i].next)
        diagonal &= draft->summands[i].input.origin == flux && draft->summands[i].input.shift == 0;
    if (draft->nodes[weighing].op.first_run != YF_NONE) {
        int32_t middle = 0;
        YF_TRY(need_middle(draft, face, &middle));
        draft->nodes[weighing].op.middle = middle;
        YF_TRY(yf_add_summand(draft, weighing, 1, yf_output_of(middle, 0), draft->ones, 1));
    }
    if (diagonal) {
        YF_TRY(yf_add_up_sums(draft, 1, draft->nodes[weighing].sums, &draft->nodes[flux].op));
        draft->nodes[flux].op.first_run = draft->nodes[weighing].op.first_run;
        draft->nodes[weighing].producer = YF_NONE;
    }
    for (int32_t i = draft->nodes[flux].sums[0]; i != YF_NONE; i = draft->summands[i].next) {
        const yf_summand curl = draft->summands[i];
        YF_TRY(yf_add_summand(draft, yf_load_node(draft, curl.input.origin), 0,
                              yf_output_of(diagonal ? flux : weighing, -curl.input.shift),
                              draft->ones, curl.weight));
    }
    return YEEFEM_OK;
}

yeefem_status yf_draft_faces(yf_draft *draft) {
    const int64_t stride = draft->stride;
    cell_column work = {.draft = draft,
                        .masses =
                            YF_ZEROED(draft->arena, double, stride *YF_MAX_FACETS *YF_MAX_FACETS),
                        .term_starts = YF_ZEROED(draft->arena, int32_t, stride + 1),
                        .row_terms = YF_NEW(draft->arena, yf_term_counts, stride),
                        .unstretched = YF_ZEROED(draft->arena, bool, stride),
                        .room = YF_NEW(draft->arena, double, stride *YF_MAX_FACETS)};
    YF_REQUIRE_MEMORY(work.masses && work.term_starts && work.row_terms && work.unstretched &&
                      work.room);
    find_unstretched(&work);
    for (yf_index column = 0; column < draft->columns.cell_count; column++)
        YF_TRY(add_cell_column(&work, column));
    for (yf_index face = 0; face < draft->columns.face_count; face++)
        YF_TRY(finish_face(draft, face));
    return YEEFEM_OK;
}
