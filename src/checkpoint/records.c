/* From records to their places in the copy of the state. Nothing in them is trusted. */
#include "checkpoint/items.h"
#include "checkpoint/places.h"
#include "checkpoint/restore.h"
#include "monitor/readout.h"

#include <float.h>

typedef struct {
    int64_t kind, key_count, keys[YF_MAX_KEYS], value_count;
    const uint8_t *values;
    bool is_complex; /* then `kind` is that of the real record */
} record;

typedef struct {
    const uint8_t *at, *end;
} cursor;

/* -1 if there is none, or it has over 63 bits. */
static inline int64_t take_integer(cursor *in) {
    int64_t value = 0;
    for (int shift = 0; shift < 63 && in->at < in->end; shift += 7) {
        const uint8_t byte = *in->at++;
        value |= (int64_t)(byte & 127) << shift;
        if (byte < 128)
            return value;
    }
    return -1;
}

/* All that follows the kind. */
static bool take_record(cursor *in, record *out) {
    out->key_count = take_integer(in);
    if (out->key_count < 1 ||
        out->key_count > (out->kind == YF_RECORD_SHARE ? YF_MAX_KEYS : YF_MAX_CORNERS))
        return false;
    for (int i = 0; i < out->key_count; i++) {
        out->keys[i] = take_integer(in);
        if (out->keys[i] < 0)
            return false;
    }
    out->value_count = take_integer(in);
    if (out->value_count < 0 || out->value_count > (in->end - in->at) / YF_WORD_BYTES)
        return false;
    out->values = in->at;
    in->at += out->value_count * YF_WORD_BYTES;
    return true;
}

static double value_at(const record *from, int64_t i) {
    return yf_double_of(yf_load_word(from->values + i * YF_WORD_BYTES));
}

static yf_index find_vertex(const yf_problem *problem, int64_t number) {
    const yf_index count = yf_stepper_mesh(problem->stepper)->vertex_count;
    const int64_t *numbers = problem->portion.vertex_numbers;
    if (!numbers)
        return number < count ? (yf_index)number : YF_NONE;
    yf_index low = 0, high = count;
    while (low < high) {
        const yf_index middle = low + (high - low) / 2;
        if (numbers[middle] < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low < count && numbers[low] == number ? low : YF_NONE;
}

static bool has_vertices(const yeefem_mesh *mesh, yf_index cell, int count,
                         const yf_index *vertices) {
    return yf_cell_shape(mesh, cell)->corner_count == count &&
           memcmp(yf_cell_vertices(mesh, cell), vertices, (size_t)count * sizeof *vertices) == 0;
}

static yf_index find_cell(const yeefem_mesh *mesh, yf_index guess, int count,
                          const yf_index *vertices) {
    if (guess < mesh->cell_count && has_vertices(mesh, guess, count, vertices))
        return guess;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertices[0]); i++)
        if (has_vertices(mesh, yf_cell_at(mesh, vertices[0], i), count, vertices))
            return yf_cell_at(mesh, vertices[0], i);
    return YF_NONE;
}

static bool find_vertices(const yf_problem *problem, int count, const int64_t *keys,
                          yf_index *out) {
    for (int i = 0; i < count; i++) {
        out[i] = find_vertex(problem, keys[i]);
        if (out[i] == YF_NONE)
            return false;
    }
    return true;
}

/* A cell, a facet, or an edge's end at the first vertex; YF_NONE if the mesh has none. */
static yf_index find_entity(const yf_restore *restore, int share, int count, const int64_t *keys,
                            yf_index vertices[YF_MAX_CORNERS]) {
    const yeefem_mesh *mesh = yf_stepper_mesh(restore->problem->stepper);
    if (count < 2 || !find_vertices(restore->problem, count, keys, vertices))
        return YF_NONE;
    if (share == YF_SHARE_CELL)
        return find_cell(mesh, restore->next_cell, count, vertices);
    if (share == YF_SHARE_FACET)
        return count >= mesh->dimension && count <= 2 * mesh->dimension - 2
                   ? yf_mesh_find_facet(mesh, count, vertices)
                   : YF_NONE;
    const yf_index edge = count == 2 ? yf_mesh_find_edge(mesh, vertices[0], vertices[1]) : YF_NONE;
    return edge == YF_NONE ? YF_NONE : yf_end(edge, vertices[0] > vertices[1]);
}

/* The entries of a record that the stepper needs. An edge's is at its lower end. */
static int places_of(const yf_problem *problem, int64_t kind, yf_index entity, yf_entry *out) {
    if (kind == YF_RECORD_CELL)
        return yf_cell_record(problem, entity, out);
    if (kind == YF_RECORD_END)
        return yf_end_record(problem, entity, out);
    return entity % 2 == 0 ? yf_edge_record(problem, entity / 2, out) : 0;
}

static yeefem_status damaged(const yf_restore *restore, const record *from, const char *what) {
    return YF_FAIL(YEEFEM_ERROR_FORMAT,
                   "%s is damaged: a record of kind %" PRId64 " with the first key %" PRId64 " %s",
                   restore->name, from->kind + (from->is_complex ? YF_COMPLEX_KINDS : 0),
                   from->keys[0], what);
}

/* `unit` takes the values from the writer's unit to the plan's. */
static bool store_values(const yf_restore *restore, const record *from, const yf_entry *entries,
                         double unit) {
    const yf_plan *plan = restore->problem->stepper->plan;
    const double largest = plan->number_bytes == sizeof(float) ? FLT_MAX : DBL_MAX;
    double scale = unit;
    for (int i = 0; i < from->value_count; i++) {
        const double value = value_at(from, i) / entries[i].weight;
        if (entries[i].place == YF_SCALE_PLACE)
            scale = unit * value;
        else if (fabs(value * scale) <= largest)
            yf_plan_set(plan, restore->state, entries[i].place, value * scale);
        else
            return false;
    }
    return true;
}

/* A file's value is at the master of its writer, which a subdomain need not have. */
static bool find_turn(const yf_restore *restore, const record *from, int64_t first,
                      const double own[3], yf_complex *out) {
    double shift[3];
    for (int axis = 0; axis < 3; axis++) {
        const double kept = first < from->value_count ? value_at(from, first + axis) : 0;
        if (!islessequal(fabs(kept), 1e100))
            return false;
        shift[axis] = kept - own[axis];
    }
    *out = yf_bloch_phase(restore->problem->stepper->engine.bloch_vector, shift);
    return true;
}

static bool store_complex_values(const yf_restore *restore, const record *from, yf_index entity,
                                 int64_t count, const yf_entry *entries, double unit) {
    const yf_plan *plan = restore->problem->stepper->plan;
    const double largest = (plan->number_bytes == sizeof(float) ? FLT_MAX : DBL_MAX) / 2;
    double shifts[3][3], scale = unit;
    yf_record_shifts(plan->space, (yf_record_kind)from->kind, entity, shifts);
    for (int64_t i = 0; i < count; i++) {
        const double factor = scale / entries[i].weight;
        if (entries[i].place == YF_SCALE_PLACE) {
            scale = unit * value_at(from, 2 * i) / entries[i].weight;
            continue;
        }
        const yf_complex value = {value_at(from, 2 * i) * factor,
                                  value_at(from, 2 * i + 1) * factor};
        const int64_t shift = from->kind == YF_RECORD_EDGE ? i : 0;
        yf_complex turn;
        if (!(fabs(value.re) <= largest && fabs(value.im) <= largest) ||
            !find_turn(restore, from, 2 * count + 3 * shift, shifts[shift], &turn))
            return false;
        yf_plan_set_complex(plan, restore->state, entries[i].place,
                            turn.im == 0 && turn.re == 1 ? value : yf_complex_product(turn, value));
    }
    return true;
}

static bool has_value_count(const record *from, int count) {
    if (!from->is_complex)
        return from->value_count == count;
    const int shifts = from->kind == YF_RECORD_EDGE ? count : from->kind == YF_RECORD_END;
    return from->value_count == 2 * count || from->value_count == 2 * count + 3 * shifts;
}

/* As a step leaves it: the sum of the two shares. */
static void store_mean(const yf_restore *restore, yf_index end, const yf_entry shares[2]) {
    const yf_plan *plan = restore->problem->stepper->plan;
    const yf_index edge = yf_master_edge(plan->space, yf_end_edge(end));
    yf_plan_set(plan, restore->state, (size_t)plan->backend->edge_places(plan, edge).mean,
                0.0 + yf_plan_get(plan, restore->state, shares[0].place) +
                    yf_plan_get(plan, restore->state, shares[1].place));
}

static void store_z_share(const yf_restore *restore, yf_index end) {
    const yf_plan *plan = restore->problem->stepper->plan;
    const yf_edge_places places =
        plan->backend->edge_places(plan, yf_master_edge(plan->space, yf_end_edge(end)));
    for (size_t part = 0;
         places.along_z && places.shares[0] != YF_NONE && part < (size_t)yf_value_width(plan);
         part++)
        yf_plan_set(plan, restore->state, (size_t)places.shares[0] + part,
                    yf_plan_get(plan, restore->state, (size_t)places.mean + part));
}

static yeefem_status restore_fields(yf_restore *restore, const record *from) {
    const yf_problem *problem = restore->problem;
    const yf_plan *plan = problem->stepper->plan;
    const bool cell = from->kind == YF_RECORD_CELL;
    yf_index vertices[YF_MAX_CORNERS];
    const yf_index entity = find_entity(restore, cell ? YF_SHARE_CELL : YF_SHARE_END,
                                        (int)from->key_count, from->keys, vertices);
    yf_entry entries[YF_MAX_RECORD_VALUES];
    const int count = entity == YF_NONE ? 0 : places_of(problem, from->kind, entity, entries);
    if (count == 0)
        return problem->portion.owned_vertices
                   ? YEEFEM_OK
                   : damaged(restore, from, "is of nothing in the mesh");
    uint8_t *seen = (cell ? restore->seen_cells : restore->seen_ends) + entity;
    if (*seen >> from->kind & 1)
        return damaged(restore, from, "comes twice");
    *seen |= (uint8_t)(1 << from->kind);
    if (from->is_complex != plan->is_complex || !has_value_count(from, count))
        return damaged(restore, from, "has the wrong number of values");
    const double flux_unit =
        yf_double_of(restore->header[YF_HEADER_FLUX_UNIT]) / (plan->time_unit * plan->time_unit);
    const double unit = cell ? flux_unit : 1;
    if (!(from->is_complex ? store_complex_values(restore, from, entity, count, entries, unit)
                           : store_values(restore, from, entries, unit)))
        return damaged(restore, from, "has a value that is not finite");
    if (cell)
        restore->next_cell = entity + 1;
    if (from->kind == YF_RECORD_EDGE && count == 2)
        store_mean(restore, entity, entries);
    else if (from->kind == YF_RECORD_EDGE)
        store_z_share(restore, entity);
    return YEEFEM_OK;
}

/* Any values will do: a plug-in bounds those that it uses as indices. `state` may be NULL. */
static yeefem_status take_values(const yf_restore *restore, const record *from, int64_t expected,
                                 double *state) {
    if (from->value_count != expected)
        return damaged(restore, from, "has the wrong number of values");
    for (int64_t i = 0; state && i < expected; i++)
        state[i] = value_at(from, i);
    return YEEFEM_OK;
}

/* Whether a facet's vertices, in this order, turn against its normal. */
static bool is_turned(const yeefem_mesh *mesh, yf_index facet, const yf_index *vertices) {
    yf_index own[YF_MAX_FACET_CORNERS];
    const int count = yf_facet_vertices(mesh, facet, own);
    for (int k = 0; k < count; k++)
        if (own[k] == vertices[0])
            return count == 2 ? k == 1 : own[(k + 1) % count] != vertices[1];
    return false;
}

/* An item that is not here is passed over: it is another subdomain's, or a channel whose weight is
   zero here and rounding where it was written. */
static yeefem_status take_share(const yf_restore *restore, const record *from,
                                const yf_staged_plugin *staged) {
    const yeefem_space *space = restore->problem->stepper->plan->space;
    const yf_state_layout *layout = &staged->layout;
    const bool term = from->keys[1] == YF_SHARE_TERM;
    if (from->keys[1] > YF_SHARE_CELL || term != (layout->kind == YF_ITEMS_SUMMED) ||
        (term && (from->key_count != 3 || from->keys[2] >= layout->count)))
        return damaged(restore, from, "is of no part of its source or monitor");
    YF_TRY(take_values(restore, from, layout->blocks * layout->width, NULL));
    yf_index vertices[YF_MAX_CORNERS] = {0};
    yf_item item = {(int)from->keys[1], 0};
    if (!term)
        item.number =
            find_entity(restore, item.share, (int)from->key_count - 2, from->keys + 2, vertices);
    if (item.number == YF_NONE && !restore->problem->portion.owned_vertices)
        return damaged(restore, from, "is of nothing in the mesh");
    int64_t i = term ? from->keys[2] : yf_item_place(space, layout, item);
    /* The two ends of an edge along z have the same keys, and the same values. */
    if (i >= 0 && layout->kind == YF_ITEMS_ENDS && yf_has_z_edges(space->mesh) &&
        staged->seen_items[i])
        i++;
    if (i < 0 || !yf_reads_item(space, layout, i))
        return YEEFEM_OK;
    const bool turned = layout->kind == YF_ITEMS_CHANNELS && item.share == YF_SHARE_FACET &&
                        is_turned(space->mesh, item.number, vertices);
    for (int64_t v = 0; v < from->value_count; v++) {
        double *place = staged->state + yf_value_place(layout, i, v);
        const double value = turned ? -value_at(from, v) : value_at(from, v);
        *place = term && staged->seen_items[i] ? *place + value : value;
    }
    staged->seen_items[i] = true;
    return YEEFEM_OK;
}

static yeefem_status restore_plugin(yf_restore *restore, const record *from) {
    const bool share = from->kind == YF_RECORD_SHARE;
    yf_staged_plugin *staged =
        from->keys[0] < restore->plugin_count ? restore->plugins + from->keys[0] : NULL;
    if (!staged || share != (from->key_count > 1) ||
        share != (staged->plugin->class->describe != NULL))
        return damaged(restore, from, "is of no source or monitor");
    if (share && from->keys[1] != YF_SHARE_HEAD)
        return take_share(restore, from, staged);
    if (staged->seen)
        return damaged(restore, from, "comes twice");
    staged->seen = true;
    return take_values(restore, from, share ? staged->layout.head : staged->plugin->state_count,
                       staged->state);
}

yeefem_status yf_restore_records(yf_restore *restore, const uint8_t *bytes, const uint8_t *end) {
    for (cursor in = {bytes, end}; in.at < in.end;) {
        record next = {.kind = take_integer(&in)};
        if (next.kind > YF_RECORD_COMPLEX_CELL)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s has a record of kind %" PRId64 ", which needs a later yeefem",
                           restore->name, next.kind);
        next.is_complex = next.kind > YF_RECORD_SHARE;
        next.kind -= next.is_complex ? YF_COMPLEX_KINDS : 0;
        if (next.kind < YF_RECORD_EDGE || !take_record(&in, &next))
            return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is damaged: a record is malformed",
                           restore->name);
        YF_TRY(next.kind >= YF_RECORD_PLUGIN ? restore_plugin(restore, &next)
                                             : restore_fields(restore, &next));
    }
    return YEEFEM_OK;
}

static yeefem_status lacking(const yf_restore *restore, const char *what, int64_t number) {
    return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is damaged: it has no record of %s %" PRId64,
                   restore->name, what, number);
}

/* Which channels have a weight depends on rounding, and on the cells that a path takes within the
   tolerance of locating a point. So those with next to none may be lacking. Collective. */
static yeefem_status check_channels(const yf_restore *restore, int64_t number) {
    const yf_staged_plugin *staged = restore->plugins + number;
    const yf_readout *readout = staged->layout.readout;
    const yf_functionals *rows = &readout->rows;
    double largest[2] = {readout->largest[0], readout->largest[1]};
    YF_TRY(yf_max(yf_stepper_mesh(restore->problem->stepper)->comm, 2, largest));
    for (int64_t i = 0; rows->count > 0 && i < rows->start[rows->count]; i++) {
        const yf_entry entry = rows->entries[i];
        const yf_index channel = yf_channel_of(readout, entry);
        if (!staged->seen_items[channel] &&
            fabs(entry.weight) > 1e-6 * largest[channel >= readout->electric_count])
            return lacking(restore, "a part of source or monitor", number + 1);
    }
    return YEEFEM_OK;
}

static yeefem_status check_plugin(const yf_restore *restore, int64_t number) {
    const yf_staged_plugin *staged = restore->plugins + number;
    if (!staged->seen)
        return lacking(restore, "source or monitor", number + 1);
    if (staged->layout.readout)
        return check_channels(restore, number);
    for (int64_t i = 0; i < staged->layout.count; i++)
        if (!staged->seen_items[i] &&
            yf_reads_item(restore->problem->stepper->plan->space, &staged->layout, i))
            return lacking(restore, "a part of source or monitor", number + 1);
    return YEEFEM_OK;
}

yeefem_status yf_check_records(const yf_restore *restore) {
    const yeefem_space *space = restore->problem->stepper->plan->space;
    yf_entry entries[YF_MAX_RECORD_VALUES];
    for (yf_index end = 0; end < yf_end_count(space->mesh); end++)
        for (int kind = YF_RECORD_EDGE; kind <= YF_RECORD_END; kind++)
            if (!(restore->seen_ends[end] >> kind & 1) &&
                places_of(restore->problem, kind, end, entries) > 0)
                return lacking(restore, "edge", yf_end_edge(end));
    for (yf_index cell = 0; cell < space->mesh->cell_count; cell++)
        if (!restore->seen_cells[cell])
            return lacking(restore, "cell", cell);
    for (int64_t i = 0; i < restore->plugin_count; i++)
        YF_TRY(check_plugin(restore, i));
    return YEEFEM_OK;
}
