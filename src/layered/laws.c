/* The shares of unreduced edges, and the terms that act on them.

   With B a vertex's block, a term's matrix A and its output y = d s + c . z for the shares s, a
   step adds -tau inverse(B) A y to the shares. */
#include "layered/ends.h"

#include <string.h>

static int32_t plane_count(const yf_end_set *set) {
    return set->draft->columns.plane_count;
}

static int kind_of(const yf_end_set *set, int i, int32_t plane) {
    return yf_lane_kind(set->blocks, set->rows[i], plane);
}

static const yf_block_term *term_of(const yf_end_set *set, int32_t plane, int term) {
    return set->blocks->terms + set->blocks->planes[plane].first_term + term;
}

static yf_acting_terms *acting_of(const yf_end_set *set, int i, int32_t plane) {
    return set->acting + (size_t)i * plane_count(set) + plane;
}

/* The vertex's term that comes in this place among those that act on an end, or YF_NONE. */
static int acting_term(const yf_end_set *set, int i, int32_t plane, int place) {
    yf_acting_terms bits = *acting_of(set, i, plane);
    for (int term = 0; bits != 0; term++, bits >>= 1)
        if (bits & 1 && place-- == 0)
            return term;
    return YF_NONE;
}

static const yf_run *run_of(const yf_end_set *set, int i, int32_t run) {
    return &set->draft->runs[set->first_runs[i] + run].run;
}

/* Where a run has state `number` of the term in this place. */
static int32_t state_place(const yf_run *run, int place, int number) {
    for (int t = 0; t < place; t++)
        number += yf_term_order(&run->terms, t);
    return (int32_t)((run->states + (int64_t)number * run->length) % INT32_MAX);
}

yeefem_status yf_clear_columns(yf_end_set *set, int64_t count) {
    yf_draft *draft = set->draft;
    set->room = yf_reserve(draft->arena, set->room, count * draft->stride, sizeof(double));
    set->inputs = yf_reserve(draft->arena, set->inputs, count, sizeof(yf_input));
    YF_REQUIRE_MEMORY(set->room && set->inputs);
    memset(set->room, 0, (size_t)(count * draft->stride) * sizeof(double));
    return YEEFEM_OK;
}

static double ratio_to_block(const yf_end_set *set, int32_t plane, int matrix) {
    double own = 0, block = 0;
    for (int i = 0; i < set->count; i++) {
        own += yf_set_entry(set, plane, matrix, i, i);
        block += yf_set_entry(set, plane, YF_BLOCK, i, i);
    }
    return own != 0 ? own / block : 0;
}

static bool is_multiple(const yf_end_set *set, int32_t plane, int matrix) {
    const double ratio = ratio_to_block(set, plane, matrix);
    for (int i = 0; ratio != 0 && i < set->count; i++)
        for (int j = 0; j < set->count; j++)
            if (fabs(yf_set_entry(set, plane, matrix, i, j) -
                     ratio * yf_set_entry(set, plane, YF_BLOCK, i, j)) >
                1e-13 * ratio *
                    (yf_set_entry(set, plane, YF_BLOCK, i, i) +
                     yf_set_entry(set, plane, YF_BLOCK, j, j)))
                return false;
    return true;
}

/* Conduction on reduced edges is part of the load, whatever its matrix. */
static bool is_proportional(const yf_end_set *set, int32_t plane) {
    unsigned conducting = 0;
    for (int i = 0; i < set->count; i++)
        if (yf_set_entry(set, plane, YF_BLOCK_CONDUCTION, i, i) != 0)
            conducting |= 1U << kind_of(set, i, plane);
    if (conducting >> YF_LANE_UNREDUCED & 1 &&
        (conducting >> YF_LANE_REDUCED & 1 || !is_multiple(set, plane, YF_BLOCK_CONDUCTION)))
        return false;
    for (int t = 0; t < set->blocks->planes[plane].term_count; t++)
        if (!is_multiple(set, plane, YF_BLOCK_TERMS + t))
            return false;
    return true;
}

/* The dispersion correction sees loads alone, so it needs the terms' currents there. */
static bool has_corrected_terms(const yf_end_set *set, int32_t plane) {
    const yf_draft *draft = set->draft;
    bool any = false;
    for (int i = 0; set->corrected_vertices && i < set->count; i++)
        any |= *acting_of(set, i, plane) != 0 ||
               (kind_of(set, i, plane) == YF_LANE_UNREDUCED &&
                yf_set_entry(set, plane, YF_BLOCK_CONDUCTION, i, i) != 0);
    return any && set->corrected_vertices[yf_column_vertex(&draft->columns, set->vertex, plane)];
}

/* Finds which terms act on each end, and their numbers in each row. A row with shares counts one
   more term without states. Sets `first_runs` to 0 for the ends that have shares. */
static void count_terms(yf_end_set *set) {
    const int32_t row = set->draft->plan->program.row;
    memset(set->row_terms, 0, (size_t)(set->draft->stride / row) * sizeof(yf_term_counts));
    set->terms = (yf_term_counts){{0}};
    for (int i = 0; i < set->count; i++)
        for (int32_t plane = 0; plane < plane_count(set); plane++) {
            yf_term_counts own = {{1}};
            *acting_of(set, i, plane) = 0;
            if (kind_of(set, i, plane) != YF_LANE_UNREDUCED)
                continue;
            for (int t = 0; t < set->blocks->planes[plane].term_count; t++)
                if (yf_set_entry(set, plane, YF_BLOCK_TERMS + t, i, i) != 0) {
                    *acting_of(set, i, plane) |= 1U << t;
                    yf_count_term(&own, term_of(set, plane, t)->order);
                }
            yf_widen_terms(&set->row_terms[(plane + yf_set_shift(set, i)) / row], &own);
            yf_widen_terms(&set->terms, &own);
            set->first_runs[i] = 0;
        }
}

static void fill_lane(const yf_end_set *set, int i, int32_t plane, const yf_run *run, double *d) {
    const double step = set->proportional ? -set->draft->plan->time_step : 0;
    double *filter = d + run->length;
    *d = step * ratio_to_block(set, plane, YF_BLOCK_CONDUCTION);
    for (int place = 0, t = 0; (t = acting_term(set, i, plane, place)) != YF_NONE; place++) {
        const yf_discrete_filter *own = &term_of(set, plane, t)->step;
        const double factor = step * ratio_to_block(set, plane, YF_BLOCK_TERMS + t);
        const int order = yf_term_order(&run->terms, place);
        *d += factor * own->d;
        yf_write_filter_lane(order, own->c, factor, own, (size_t)run->length, filter);
        filter += (size_t)yf_filter_arrays(order) * run->length;
    }
}

static yeefem_status add_run(yf_end_set *set, int i, yf_run run) {
    yf_draft *draft = set->draft;
    yf_layered_plan *plan = draft->plan;
    /* Shares that other operations read may be shifted, so a row parts them from the rest. */
    const int32_t gap = set->proportional ? 0 : plan->program.row;
    const int64_t first = draft->vector_size + gap - plan->first_share;
    const int64_t before = draft->vector_size - plan->first_share;
    run.side = (uint8_t)yf_end_side(yf_set_end(set, i));
    run.has_gaps = gap > 0;
    run.shares = (yf_index)((draft->vector_size + gap) % INT32_MAX);
    draft->vector_size += run.length + 2 * gap;
    const int arrays = 1 + yf_run_filter_arrays(&run.terms);
    YF_TRY(yf_clear_columns(set, (int64_t)arrays * run.length / draft->stride + 1));
    plan->acting = yf_reserve(&plan->common.arena, plan->acting, first + run.length + gap,
                              sizeof(yf_acting_terms));
    YF_REQUIRE_MEMORY(plan->acting);
    memset(plan->acting + before, 0, (size_t)(run.length + 2 * gap) * sizeof(yf_acting_terms));
    for (int32_t k = 0; k < run.length; k++) {
        const int32_t plane = run.begin + k - yf_set_shift(set, i);
        if (plane >= plane_count(set) || kind_of(set, i, plane) != YF_LANE_UNREDUCED)
            continue;
        fill_lane(set, i, plane, &run, set->room + k);
        plan->acting[first + k] =
            *acting_of(set, i, plane) | 1U << set->blocks->planes[plane].term_count;
    }
    YF_TRY(yf_share_by_rows(draft, arrays, run.length, set->room, &run.filters));
    run.weights = run.filters;
    return yf_add_run(draft, yf_edge_node(draft, yf_end_edge(yf_set_end(set, i))), run);
}

static yeefem_status add_runs(yf_end_set *set, int i) {
    const int32_t row = set->draft->plan->program.row, rows = set->draft->stride / row;
    set->first_runs[i] = set->draft->run_count;
    if (!set->proportional)
        YF_TRY(add_run(set, i, (yf_run){.length = set->draft->stride, .terms = set->terms}));
    for (int32_t first = 0, end = 1; set->proportional && first < rows; first = end++) {
        const yf_term_counts *terms = &set->row_terms[first];
        while (end < rows && memcmp(&set->row_terms[end], terms, sizeof *terms) == 0)
            end++;
        if (terms->at_least[0] > 0)
            YF_TRY(add_run(
                set, i,
                (yf_run){.begin = first * row, .length = (end - first) * row, .terms = *terms}));
    }
    set->run_count = set->draft->run_count - set->first_runs[i];
    return YEEFEM_OK;
}

static yf_input shares_of(const yf_end_set *set, int j, int shift) {
    return (yf_input){YF_FROM_FIELD, (int8_t)shift, yf_end_edge(yf_set_end(set, j)),
                      run_of(set, j, 0)->shares, 0};
}

/* An unknown is a mean, or twice a share. */
yeefem_status yf_add_conduction(yf_end_set *set, int i, int kind, double factor, int32_t node) {
    YF_TRY(yf_clear_columns(set, 2 * (int64_t)set->count));
    int count = 0;
    for (int j = 0; j < set->count; j++)
        for (int other = YF_LANE_REDUCED; other <= YF_LANE_UNREDUCED; other++) {
            bool any = false;
            for (int32_t plane = yf_first_plane(set, i); plane < plane_count(set); plane++) {
                const double entry = yf_set_entry(set, plane, YF_BLOCK_CONDUCTION, i, j);
                if (entry == 0 || kind_of(set, i, plane) != kind || kind_of(set, j, plane) != other)
                    continue;
                *yf_room_at(set, count, i, plane) =
                    (other == YF_LANE_REDUCED ? 1 : 2) * factor * entry;
                any = true;
            }
            const int shift = yf_set_shift(set, j) - yf_set_shift(set, i);
            if (any)
                set->inputs[count++] =
                    other == YF_LANE_REDUCED
                        ? yf_means_of(set->draft, yf_end_edge(yf_set_end(set, j)), shift)
                        : shares_of(set, j, shift);
        }
    return yf_add_rows(set->draft, node, 0, count, set->inputs, set->room);
}

/* What a term's output is multiplied by, so that single precision holds it in any units. The power
   of two moves in long strides, and so is 1 in all the lanes of a PML. */
static double output_scale(const yf_end_set *set, int32_t plane, int term) {
    enum { STRIDE = 24 };
    const yf_block_term *own = term_of(set, plane, term);
    const double step = set->draft->plan->time_step;
    double size = fabs(own->step.d);
    for (int n = 0; n < own->order; n++)
        size = fmax(size, fabs(own->step.c[n] * own->step.gamma[n]));
    return isnormal(size * step) ? ldexp(step, -ilogb(size * step) / STRIDE * STRIDE) : step;
}

/* The output y of the term in this place at end i. Its node is YF_NONE if there is none. */
static yeefem_status add_output(yf_end_set *set, int i, int place, int32_t *node) {
    const int order = yf_term_order(&set->terms, place);
    bool any = false;
    *node = YF_NONE;
    YF_TRY(yf_clear_columns(set, 1 + order));
    for (int32_t plane = yf_first_plane(set, i); plane < plane_count(set); plane++) {
        const int term = acting_term(set, i, plane, place);
        for (int n = 0; term != YF_NONE && n <= order; n++) {
            const yf_discrete_filter *step = &term_of(set, plane, term)->step;
            *yf_room_at(set, n, i, plane) =
                output_scale(set, plane, term) * (n == 0 ? step->d : step->c[n - 1]);
            any = true;
        }
    }
    if (!any)
        return YEEFEM_OK;
    set->inputs[0] = shares_of(set, i, 0);
    for (int n = 0; n < order; n++)
        set->inputs[1 + n] = (yf_input){YF_FROM_FILTERS, 0, set->inputs[0].origin,
                                        state_place(run_of(set, i, 0), place, n), 0};
    YF_TRY(yf_add_node(set->draft, YF_READ_FILTER, set->vertex, node));
    return yf_add_unlike_rows(set->draft, *node, 1 + order, set->inputs, set->room);
}

static yeefem_status add_currents(yf_end_set *set, int i) {
    yf_draft *draft = set->draft;
    const int places = set->terms.at_least[1];
    const double mass_unit = draft->plan->common.mass_unit;
    int32_t node = 0;
    YF_TRY(yf_add_node(draft, YF_ADD_CURRENTS, set->vertex, &node));
    YF_TRY(yf_add_summand(draft, node, 1, yf_output_of(set->loads[i], 0), draft->ones, 1));
    set->loads[i] = node;
    YF_TRY(yf_add_conduction(set, i, YF_LANE_UNREDUCED, -2 * draft->plan->time_step / mass_unit,
                             node));
    YF_TRY(yf_clear_columns(set, (int64_t)set->count * places + 1));
    int count = 0;
    for (int j = 0; j < set->count; j++)
        for (int place = 0; place < places; place++) {
            bool any = false;
            for (int32_t plane = yf_first_plane(set, i); plane < plane_count(set); plane++) {
                const int term = acting_term(set, j, plane, place);
                const double entry =
                    term == YF_NONE ? 0 : yf_set_entry(set, plane, YF_BLOCK_TERMS + term, i, j);
                if (entry == 0)
                    continue;
                *yf_room_at(set, count, i, plane) =
                    -4 / mass_unit * entry *
                    (draft->plan->time_step / output_scale(set, plane, term));
                any = true;
            }
            if (any)
                set->inputs[count++] = yf_output_of(set->outputs[j * places + place],
                                                    yf_set_shift(set, j) - yf_set_shift(set, i));
        }
    return yf_add_unlike_rows(draft, node, count, set->inputs, set->room);
}

static yeefem_status add_all_currents(yf_end_set *set) {
    const int places = set->terms.at_least[1];
    set->outputs =
        yf_reserve(set->draft->arena, set->outputs, (int64_t)set->count * places, sizeof(int32_t));
    YF_REQUIRE_MEMORY(set->outputs);
    for (int i = 0; i < set->count; i++)
        for (int place = 0; place < places; place++)
            YF_TRY(add_output(set, i, place, &set->outputs[i * places + place]));
    for (int i = 0; i < set->count; i++)
        if (set->first_runs[i] != YF_NONE)
            YF_TRY(add_currents(set, i));
    return YEEFEM_OK;
}

/* What a product multiplies: two ends' shares, the first's share and the second's mean, or one
   state of the terms in these places. */
enum { SHARES = -1, SHARE_AND_MEAN = -2 };
typedef struct {
    int ends[2], number, places[2];
} factors;

/* The first column of the room has the weights. */
static yeefem_status add_products(yf_end_set *set, const factors *of) {
    yf_layered_plan *plan = set->draft->plan;
    const int i = of->ends[0], j = of->ends[1], shift = yf_set_shift(set, j) - yf_set_shift(set, i);
    for (int32_t r = 0; r < set->run_count; r++) {
        const yf_run *own = run_of(set, i, r);
        yf_product product = {.length = own->length, .of_filters = of->number >= 0};
        double *column =
            memset(set->room + set->draft->stride, 0, (size_t)set->draft->stride * sizeof(double));
        memcpy(column, set->room + own->begin, (size_t)own->length * sizeof(double));
        YF_TRY(yf_share_profile(set->draft, column, &product.profile, &product.weight));
        if (product.weight == 0)
            continue;
        product.first = of->number >= 0 ? state_place(own, of->places[0], of->number) : own->shares;
        product.second =
            shift + (of->number >= 0 ? state_place(run_of(set, j, r), of->places[1], of->number)
                     : of->number == SHARES
                         ? run_of(set, j, r)->shares
                         : yf_edge_column_place(&plan->program, yf_end_edge(yf_set_end(set, j))));
        plan->products = yf_reserve(&plan->common.arena, plan->products, plan->product_count + 1,
                                    sizeof product);
        YF_REQUIRE_MEMORY(plan->products);
        plan->products[plan->product_count++] = product;
    }
    return YEEFEM_OK;
}

/* The block has the terms' implicit part, which is no energy; and the states hold some. */
static double energy_weight(const yf_end_set *set, const factors *of, int32_t plane) {
    const int i = of->ends[0], j = of->ends[1];
    const double step = set->draft->plan->time_step;
    if (of->number >= 0) {
        const int term = acting_term(set, i, plane, of->places[0]);
        return term == YF_NONE || term != acting_term(set, j, plane, of->places[1])
                   ? 0
                   : term_of(set, plane, term)->storage[of->number] *
                         yf_set_entry(set, plane, YF_BLOCK_TERMS + term, i, j);
    }
    if (kind_of(set, j, plane) != (of->number == SHARES ? YF_LANE_UNREDUCED : YF_LANE_REDUCED))
        return 0;
    double sum = yf_set_entry(set, plane, YF_BLOCK_CONDUCTION, i, j);
    for (int t = 0; t < set->blocks->planes[plane].term_count; t++)
        sum += term_of(set, plane, t)->step.d * yf_set_entry(set, plane, YF_BLOCK_TERMS + t, i, j);
    return -step / (of->number == SHARES ? 2 : 4) * sum;
}

/* A pair of different ends comes once, but for that with a mean. */
static yeefem_status add_energy_of(yf_end_set *set, factors of) {
    const int i = of.ends[0];
    const double scale = (i != of.ends[1] && of.number != SHARE_AND_MEAN ? 8 : 4) /
                         set->draft->plan->common.mass_unit;
    bool any = false;
    YF_TRY(yf_clear_columns(set, 2));
    for (int32_t plane = yf_first_plane(set, i); plane < plane_count(set); plane++)
        if (kind_of(set, i, plane) == YF_LANE_UNREDUCED) {
            *yf_room_at(set, 0, i, plane) = scale * energy_weight(set, &of, plane);
            any |= *yf_room_at(set, 0, i, plane) != 0;
        }
    return any ? add_products(set, &of) : YEEFEM_OK;
}

static yeefem_status add_energy(yf_end_set *set, int i, int j, bool stores) {
    const int places = stores ? set->terms.at_least[1] : 0;
    if (!set->proportional)
        YF_TRY(add_energy_of(set, (factors){{i, j}, SHARE_AND_MEAN, {0}}));
    if (j > i || set->first_runs[j] == YF_NONE)
        return YEEFEM_OK;
    YF_TRY(add_energy_of(set, (factors){{i, j}, SHARES, {0}}));
    for (int a = 0; a < places; a++)
        for (int b = 0; b < places; b++)
            for (int n = 0; n < yf_term_order(&set->terms, a > b ? a : b); n++)
                YF_TRY(add_energy_of(set, (factors){{i, j}, n, {a, b}}));
    return YEEFEM_OK;
}

static bool stores_energy(const yf_block_column *blocks) {
    bool any = false;
    for (int64_t t = 0; t < blocks->term_count; t++)
        for (int n = 0; n < blocks->terms[t].order; n++)
            any |= blocks->terms[t].storage[n] != 0;
    return any;
}

yeefem_status yf_draft_laws(yf_end_set *set) {
    const yf_block_column *blocks = set->blocks;
    const bool laws = blocks->conducts || blocks->term_count > 0;
    set->acting = yf_reserve(set->draft->arena, set->acting, (int64_t)set->count * plane_count(set),
                             sizeof(yf_acting_terms));
    YF_REQUIRE_MEMORY(set->acting);
    count_terms(set);
    if (set->terms.at_least[0] == 0)
        return YEEFEM_OK;
    set->proportional = true;
    for (int i = 0; i < set->count; i++)
        set->proportional &= !laws || yf_set_shift(set, i) == yf_set_shift(set, 0);
    YF_TRY(yf_mark_corrected_vertices(set));
    for (int32_t plane = 0; laws && set->proportional && plane < plane_count(set); plane++)
        set->proportional =
            (set->count == 1 || is_proportional(set, plane)) && !has_corrected_terms(set, plane);
    for (int i = 0; i < set->count; i++)
        if (set->first_runs[i] != YF_NONE)
            YF_TRY(add_runs(set, i));
    if (!set->proportional)
        YF_TRY(add_all_currents(set));
    const bool stores = stores_energy(blocks);
    for (int i = 0; laws && i < set->count; i++)
        for (int j = 0; set->first_runs[i] != YF_NONE && j < set->count; j++)
            YF_TRY(add_energy(set, i, j, stores));
    return YEEFEM_OK;
}
