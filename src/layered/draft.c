#include "layered/draft.h"

#include "base/hash.h"

enum { PROBES = 4 };

/* Makes room for one more item in a list of the draft, or returns from the caller. */
#define GROW(list, count)                                                                    \
    do {                                                                                     \
        if ((count) == INT32_MAX)                                                            \
            return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the layered tables would be too large"); \
        (list) = yf_reserve(draft->arena, list, (int64_t)(count) + 1, sizeof *(list));       \
        YF_REQUIRE_MEMORY(list);                                                             \
    } while (0)

yeefem_status yf_add_node(yf_draft *draft, yf_operation_kind kind, yf_index vertex, int32_t *out) {
    GROW(draft->nodes, draft->node_count);
    *out = draft->node_count++;
    draft->nodes[*out] = (yf_node){.op = {.kind = (uint8_t)kind,
                                          .first_run = YF_NONE,
                                          .middle = YF_NONE,
                                          .profile = draft->ones,
                                          .reduced = draft->ones,
                                          .unreduced = draft->ones,
                                          .weight = 1},
                                   .producer = *out,
                                   .sums = {YF_NONE, YF_NONE, YF_NONE},
                                   .vertex = vertex};
    return YEEFEM_OK;
}

yeefem_status yf_add_summand(yf_draft *draft, int32_t node, int sum, yf_input input,
                             int32_t profile, double weight) {
    GROW(draft->summands, draft->summand_count);
    draft->summands[draft->summand_count] =
        (yf_summand){input, profile, draft->nodes[node].sums[sum], weight};
    draft->nodes[node].sums[sum] = draft->summand_count++;
    return YEEFEM_OK;
}

yeefem_status yf_add_run(yf_draft *draft, int32_t node, yf_run run) {
    GROW(draft->runs, draft->run_count);
    run.states = (int32_t)(draft->filter_size % INT32_MAX); /* checked when all have theirs */
    run.order = (int8_t)(run.terms.at_least[1] > 1 ? -1 : yf_state_count(&run.terms));
    draft->filter_size += (int64_t)yf_state_count(&run.terms) * run.length;
    draft->runs[draft->run_count] = (yf_listed_run){run, draft->nodes[node].op.first_run, node};
    draft->nodes[node].op.first_run = draft->run_count++;
    return YEEFEM_OK;
}

/* Of the leading bits, so that rounding seldom changes it. */
static uint64_t hash_of(int32_t length, const double *values) {
    uint64_t hash = 0;
    for (int32_t i = 0; i < length; i++) {
        const double value = values[i] + 0.0;
        uint64_t bits = 0;
        memcpy(&bits, &value, sizeof bits);
        hash += (hash << 5 | hash >> 59) ^ (bits + (UINT64_C(1) << 35)) >> 36;
    }
    return yf_hash_integer(hash, length);
}

static bool holds(const yf_draft *draft, int32_t array, int32_t length, const double *values) {
    if (draft->arrays[array].length != length)
        return false;
    const double *own = yf_array_values(draft, array);
    bool differs = false;
    for (int32_t i = 0; i < length; i++)
        differs |= fabs(own[i] - values[i]) > draft->tolerance * fabs(own[i]);
    return !differs;
}

/* The table forgets what it has no room for. That only costs a copy. */
yeefem_status yf_share_array(yf_draft *draft, int32_t length, const double *values, int32_t *out) {
    const uint64_t hash = hash_of(length, values);
    int32_t *entry = NULL;
    for (uint32_t i = 0; i < PROBES; i++) {
        entry = draft->recent + ((hash + i) & draft->recent_mask);
        *out = *entry;
        if (*entry == YF_NONE)
            break;
        if (draft->arrays[*entry].hash == hash && holds(draft, *entry, length, values))
            return YEEFEM_OK;
    }
    GROW(draft->arrays, draft->array_count);
    draft->numbers =
        yf_reserve(draft->arena, draft->numbers, draft->number_count + length, sizeof(double));
    YF_REQUIRE_MEMORY(draft->numbers);
    memcpy(draft->numbers + draft->number_count, values, (size_t)length * sizeof(double));
    draft->arrays[draft->array_count] = (yf_array){draft->number_count, length, YF_NONE, hash};
    draft->number_count += length;
    *out = *entry = draft->array_count++;
    return YEEFEM_OK;
}

yeefem_status yf_share_by_rows(yf_draft *draft, int count, int32_t length, const double *arrays,
                               int32_t *out) {
    const int32_t row = draft->plan->program.row;
    double *next = draft->rows =
        yf_reserve(draft->arena, draft->rows, (int64_t)count * length, sizeof(double));
    YF_REQUIRE_MEMORY(next);
    for (int32_t k = 0; k < length; k += row)
        for (int i = 0; i < count; i++, next += row)
            memcpy(next, arrays + (size_t)i * length + k, (size_t)row * sizeof(double));
    return yf_share_array(draft, count * length, draft->rows, out);
}

yeefem_status yf_share_profile(yf_draft *draft, const double *column, int32_t *profile,
                               double *weight) {
    double largest = 0;
    int32_t first = 0;
    for (int32_t k = 0; k < draft->stride; k++)
        largest = fabs(column[k]) > largest ? fabs(column[k]) : largest;
    *profile = draft->zeros;
    *weight = 0;
    if (largest < 1e-300)
        return YEEFEM_OK;
    while (column[first] == 0)
        first++;
    *weight = copysign(largest, column[first]);
    const double inverse = 1 / *weight;
    for (int32_t k = 0; k < draft->stride; k++)
        draft->profile[k] = column[k] * inverse;
    return yf_share_array(draft, draft->stride, draft->profile, profile);
}

const yf_known_profile *yf_recall_profile(const yf_draft *draft, const yf_recent_profiles *recent,
                                          int32_t key, const uint8_t *lanes) {
    for (unsigned i = 0; i < recent->count && i < YF_RECENT_PROFILES; i++) {
        const yf_known_profile *own = &recent->items[(recent->count - 1 - i) % YF_RECENT_PROFILES];
        if (own->key == key && memcmp(own->lanes, lanes, (size_t)draft->stride) == 0)
            return own;
    }
    return NULL;
}

yf_known_profile *yf_note_profile(yf_recent_profiles *recent, int32_t key, const uint8_t *lanes) {
    yf_known_profile *own = &recent->items[recent->count++ % YF_RECENT_PROFILES];
    *own = (yf_known_profile){.key = key, .lanes = lanes};
    return own;
}

const yf_index *yf_list_cells(const yf_draft *draft, yf_index column) {
    for (int32_t k = 0; k < draft->stride; k++)
        draft->cells[k] = yf_column_cell(&draft->columns, column, k);
    return draft->cells;
}

/* The rows of yf_add_rows. Lanes in which they have the same ratios make a class, which is named
   by its first lane. */
typedef struct {
    yf_draft *draft;
    int count;
    const double *rows;
    bool one_unit; /* of all inputs, so that an entry far below its lane's largest is rounding */
} row_set;

enum { EMPTY = -1, UNSORTED = -2 };

static double entry_of(const row_set *set, int row, int32_t lane) {
    return set->rows[(size_t)row * set->draft->stride + lane];
}

static int largest_row(const row_set *set, int32_t lane) {
    int largest = 0;
    for (int j = 1; j < set->count; j++)
        largest = fabs(entry_of(set, j, lane)) > fabs(entry_of(set, largest, lane)) ? j : largest;
    return largest;
}

static bool is_expected(const row_set *set, double entry, double expected, double largest) {
    return fabs(entry - expected) <= set->draft->tolerance * fabs(set->one_unit ? largest : entry);
}

/* Returns the number of its lanes. */
static int32_t form_class(const row_set *set, int32_t first) {
    const int pivot = largest_row(set, first);
    const double inverse = 1 / entry_of(set, pivot, first);
    int32_t *classes = set->draft->classes, size = 1;
    classes[first] = first;
    for (int32_t k = first + 1; k < set->draft->stride; k++) {
        const double own = entry_of(set, pivot, k);
        int j = classes[k] == UNSORTED ? 0 : set->count + 1;
        while (j < set->count &&
               is_expected(set, entry_of(set, j, k), entry_of(set, j, first) * inverse * own, own))
            j++;
        classes[k] = j == set->count ? first : classes[k];
        size += j == set->count;
    }
    return size;
}

/* False if a profile for each input is faster. */
static bool form_classes(const row_set *set) {
    const yf_draft *draft = set->draft;
    for (int32_t k = 0; k < draft->stride; k++)
        draft->classes[k] = EMPTY;
    for (int j = 0; j < set->count; j++)
        for (int32_t k = 0; k < draft->stride; k++)
            draft->classes[k] = fabs(entry_of(set, j, k)) > 1e-300 ? UNSORTED : draft->classes[k];
    double spare = set->count * yf_group_cycles(draft, 2);
    for (int32_t k = 0; k < draft->stride && spare > 0; k++)
        if (draft->classes[k] == UNSORTED)
            spare -= fmin(yf_group_cycles(draft, set->count),
                          form_class(set, k) * yf_lane_cycles(set->count));
    return spare > 0;
}

static yeefem_status add_class(const row_set *set, int32_t first, int32_t node, int sum,
                               const yf_input *inputs) {
    yf_draft *draft = set->draft;
    const int pivot = largest_row(set, first);
    double *column = draft->profile + draft->stride, weight = 0;
    int32_t size = 0, profile = 0;
    for (int32_t k = 0; k < draft->stride; k++) {
        column[k] = draft->classes[k] == first ? entry_of(set, pivot, k) : 0;
        size += draft->classes[k] == first;
    }
    if (size * yf_lane_cycles(set->count) < yf_group_cycles(draft, set->count)) {
        for (int32_t k = first; k < draft->stride; k++)
            for (int j = 0; draft->classes[k] == first && j < set->count; j++)
                if (entry_of(set, j, k) != 0)
                    YF_TRY(
                        yf_add_summand(draft, node, sum, inputs[j], -1 - k, entry_of(set, j, k)));
        return YEEFEM_OK;
    }
    YF_TRY(yf_share_profile(draft, column, &profile, &weight));
    for (int j = 0; j < set->count; j++)
        if (entry_of(set, j, first) != 0)
            YF_TRY(yf_add_summand(draft, node, sum, inputs[j], profile,
                                  weight * (entry_of(set, j, first) / column[first])));
    return YEEFEM_OK;
}

static yeefem_status add_rows(row_set set, int32_t node, int sum, const yf_input *inputs) {
    yf_draft *draft = set.draft;
    if (set.count > 1 && form_classes(&set)) {
        for (int32_t k = 0; k < draft->stride; k++)
            if (draft->classes[k] == k)
                YF_TRY(add_class(&set, k, node, sum, inputs));
        return YEEFEM_OK;
    }
    for (int j = 0; j < set.count; j++) {
        int32_t profile = 0;
        double weight = 0;
        YF_TRY(yf_share_profile(draft, set.rows + (size_t)j * draft->stride, &profile, &weight));
        if (weight != 0)
            YF_TRY(yf_add_summand(draft, node, sum, inputs[j], profile, weight));
    }
    return YEEFEM_OK;
}

yeefem_status yf_add_rows(yf_draft *draft, int32_t node, int sum, int count, const yf_input *inputs,
                          const double *rows) {
    return add_rows((row_set){draft, count, rows, true}, node, sum, inputs);
}

yeefem_status yf_add_unlike_rows(yf_draft *draft, int32_t node, int count, const yf_input *inputs,
                                 const double *rows) {
    return add_rows((row_set){draft, count, rows, false}, node, 0, inputs);
}

/* False unless all summands have one profile. */
static bool add_up_weights(const yf_draft *draft, int count, const int32_t *sums,
                           yf_operation *to) {
    int32_t profile = YF_NONE;
    double weight = 0;
    for (int sum = 0; sum < count; sum++)
        for (int32_t i = sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_summand *summand = &draft->summands[i];
            if (summand->profile < 0 || (profile != YF_NONE && profile != summand->profile))
                return false;
            profile = summand->profile;
            weight += summand->weight;
        }
    to->profile = weight == 0 ? draft->zeros : profile;
    to->weight = weight;
    return true;
}

yeefem_status yf_add_up_sums(yf_draft *draft, int count, const int32_t *sums, yf_operation *to) {
    if (add_up_weights(draft, count, sums, to))
        return YEEFEM_OK;
    double *column =
        memset(draft->profile + draft->stride, 0, (size_t)draft->stride * sizeof(double));
    for (int sum = 0; sum < count; sum++)
        for (int32_t i = sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_summand *summand = &draft->summands[i];
            if (summand->profile < 0)
                column[-1 - summand->profile] += summand->weight;
            for (int32_t k = 0; summand->profile >= 0 && k < draft->stride; k++)
                column[k] += summand->weight * yf_array_values(draft, summand->profile)[k];
        }
    return yf_share_profile(draft, column, &to->profile, &to->weight);
}

void yf_write_filter_lane(int order, const double *c, double c_factor,
                          const yf_discrete_filter *step, size_t length, double *lane) {
    for (int i = 0; i < order; i++) {
        lane[i * length] = c_factor * c[i];
        lane[(order + i) * length] = step->gamma[i];
        for (int j = 0; j < order; j++)
            lane[((2 + i) * order + j) * length] = step->psi[i][j];
    }
}

static yeefem_status add_first_nodes(yf_draft *draft) {
    const yf_columns *columns = &draft->columns;
    int32_t node = 0;
    for (yf_index face = 0; face < columns->face_count; face++)
        for (int i = 0; i < 2; i++) {
            YF_TRY(yf_add_node(draft, i ? YF_WEIGH_FLUX : YF_MOVE_FLUX,
                               columns->face_vertices[face], &node));
            draft->nodes[node].op.column = face;
        }
    for (yf_index edge = 0; edge < columns->edge_count; edge++)
        for (int i = 0; i < 2; i++) {
            YF_TRY(yf_add_node(draft, i ? YF_MOVE_EDGE : YF_FIND_LOAD, 0, &node));
            draft->nodes[node].op.column = edge;
        }
    return YEEFEM_OK;
}

yeefem_status yf_draft_init(yf_draft *draft) {
    const yf_columns *columns = &draft->columns;
    const int64_t count = (int64_t)columns->face_count + columns->edge_count;
    draft->stride = columns->stride;
    draft->tolerance = draft->plan->common.number_bytes == sizeof(float) ? 1e-9 : 1e-13;
    draft->recent_mask = count > 8192 ? 0x3ffff : 0x3fff;
    draft->recent = YF_UNSET(draft->arena, int32_t, draft->recent_mask + 1);
    draft->profile = YF_ZEROED(draft->arena, double, 2 * (int64_t)draft->stride);
    draft->classes = YF_NEW(draft->arena, int32_t, draft->stride);
    draft->cells = YF_NEW(draft->arena, yf_index, draft->stride);
    /* A list that grows is copied, so these start with about what a grid or prisms need. */
    const bool boxes = draft->space->mesh->extrusion.line_count > 0;
    draft->nodes = YF_NEW(draft->arena, yf_node, (draft->space->model->pml_slots ? 3 : 2) * count);
    draft->summands = YF_NEW(draft->arena, yf_summand, (boxes ? 7 : 24) * count);
    YF_REQUIRE_MEMORY(draft->recent && draft->profile && draft->classes && draft->cells &&
                      draft->nodes && draft->summands);
    YF_TRY(yf_share_array(draft, draft->stride, draft->profile, &draft->zeros));
    for (int32_t k = 0; k < draft->stride; k++)
        draft->profile[k] = 1;
    YF_TRY(yf_share_array(draft, draft->stride, draft->profile, &draft->ones));
    return add_first_nodes(draft);
}
