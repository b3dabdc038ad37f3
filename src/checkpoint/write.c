#include "checkpoint/write.h"

#include "checkpoint/checksum.h"
#include "checkpoint/format.h"
#include "checkpoint/items.h"
#include "checkpoint/places.h"

enum { CHUNK_BYTES = 1 << 16, LONGEST_INTEGER = 10 };

/* Without a chunk it only counts. */
typedef struct {
    int64_t length;
    uint8_t *chunk;
    size_t used;
    const yf_crc_table *table;
    uint32_t checksum;
    yf_byte_sink sink;
    void *user;
} stream;

struct yf_part_writer {
    const yf_problem *problem;
    uint64_t header[YF_HEADER_WORDS];
    yf_crc_table table;
    uint8_t chunk[CHUNK_BYTES + LONGEST_INTEGER];
};

static void flush(stream *out) {
    out->checksum = yf_crc(out->table, out->checksum, out->chunk, out->used);
    out->sink(out->user, out->chunk, out->used);
    out->used = 0;
}

static inline void put_word(stream *out, uint64_t word) {
    out->length += YF_WORD_BYTES;
    if (!out->chunk)
        return;
    yf_store_word(word, out->chunk + out->used);
    out->used += YF_WORD_BYTES;
    if (out->used >= CHUNK_BYTES)
        flush(out);
}

/* Seven bits to a byte, lowest first. The top bit says that more follow. */
static inline void put_integer(stream *out, int64_t value) {
    do {
        out->length++;
        if (out->chunk)
            out->chunk[out->used++] = (uint8_t)((value & 127) | (value > 127 ? 128 : 0));
        value >>= 7;
    } while (value > 0);
    if (out->used >= CHUNK_BYTES)
        flush(out);
}

/* `end` is that of an end's record, or an edge's lower one. */
static void put_record(const yf_problem *problem, yf_record_kind kind, yf_index end,
                       int vertex_count, const yf_index *vertices, int count,
                       const yf_entry *entries, stream *out) {
    const yeefem_stepper *stepper = problem->stepper;
    if (count == 0)
        return;
    const yf_plan *plan = stepper->plan;
    double shifts[3][3];
    const int shift_count = plan->is_complex ? yf_record_shifts(plan->space, kind, end, shifts) : 0;
    put_integer(out, (int)kind + (plan->is_complex ? YF_COMPLEX_KINDS : 0));
    put_integer(out, vertex_count);
    for (int i = 0; i < vertex_count; i++)
        put_integer(out, yf_vertex_number(problem, vertices[i]));
    put_integer(out, count * yf_value_width(plan) + 3 * shift_count);
    for (const yf_entry *entry = entries; entry < entries + count; entry++) {
        const bool read = out->chunk && entry->place != YF_SCALE_PLACE;
        for (size_t part = 0; part < (size_t)yf_value_width(plan); part++) {
            const double number =
                read ? yf_plan_get(plan, stepper->state, entry->place + part) : part == 0;
            put_word(out, yf_bits_of(entry->weight * number));
        }
    }
    for (int i = 0; i < 3 * shift_count; i++)
        put_word(out, yf_bits_of(shifts[i / 3][i % 3]));
}

static void put_fields(const yf_problem *problem, stream *out) {
    const yeefem_mesh *mesh = yf_stepper_mesh(problem->stepper);
    yf_entry entries[YF_MAX_RECORD_VALUES];
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        const yf_index *vertices = yf_edge_vertices(mesh, edge);
        if (yf_owns(problem, 2, vertices))
            put_record(problem, YF_RECORD_EDGE, yf_end(edge, 0), 2, vertices,
                       yf_edge_record(problem, edge, entries), entries, out);
        for (int i = 0; problem->vertex_terms && i < 2; i++)
            if (yf_owns(problem, 1, vertices + i))
                put_record(problem, YF_RECORD_END, yf_end(edge, i), 2,
                           (yf_index[]){vertices[i], vertices[1 - i]},
                           yf_end_record(problem, yf_end(edge, i), entries), entries, out);
    }
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const int corners = yf_cell_shape(mesh, cell)->corner_count;
        if (yf_owns(problem, corners, yf_cell_vertices(mesh, cell)))
            put_record(problem, YF_RECORD_CELL, YF_NONE, corners, yf_cell_vertices(mesh, cell),
                       yf_cell_record(problem, cell, entries), entries, out);
    }
}

static void put_keys(yf_record_kind kind, int key_count, const int64_t *keys, int64_t value_count,
                     stream *out) {
    put_integer(out, kind);
    put_integer(out, key_count);
    for (int i = 0; i < key_count; i++)
        put_integer(out, keys[i]);
    put_integer(out, value_count);
}

static void put_values(int64_t count, const double *values, stream *out) {
    for (int64_t i = 0; i < count; i++)
        put_word(out, yf_bits_of(values[i]));
}

static void put_shares(const yeefem_space *space, const yf_plugin *plugin, int64_t number,
                       stream *out) {
    yf_state_layout layout;
    plugin->class->describe(plugin, &layout);
    if (yf_is_root(space->mesh->comm)) {
        put_keys(YF_RECORD_SHARE, 2, (int64_t[]){number, YF_SHARE_HEAD}, layout.head, out);
        put_values(layout.head, plugin->state, out);
    }
    for (int64_t i = 0; i < layout.count; i++) {
        if (!yf_writes_item(space, &layout, i))
            continue;
        const yf_item item = yf_item_at(space, &layout, i);
        int64_t keys[YF_MAX_KEYS] = {number, item.share, i};
        yf_index vertices[YF_MAX_CORNERS];
        const int count =
            item.share == YF_SHARE_TERM ? 0 : yf_item_vertices(space->mesh, item, vertices);
        for (int k = 0; k < count; k++)
            keys[2 + k] = yf_global_vertex(space->mesh, vertices[k]);
        put_keys(YF_RECORD_SHARE, count > 0 ? 2 + count : 3, keys, layout.blocks * layout.width,
                 out);
        for (int64_t v = 0; v < layout.blocks * layout.width; v += layout.width)
            put_values(layout.width, plugin->state + yf_value_place(&layout, i, v), out);
    }
}

static void put_plugins(const yeefem_stepper *stepper, int64_t part, stream *out) {
    const yeefem_space *space = stepper->plan->space;
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next) {
        put_word(out, plugin->fingerprint.hash);
        put_word(out, plugin->fingerprint.measure);
        put_word(out, plugin->fingerprint.terms);
    }
    int64_t number = 0;
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next, number++)
        if (plugin->class->describe) {
            put_shares(space, plugin, number, out);
        } else if (part == 0) {
            put_keys(YF_RECORD_PLUGIN, 1, &number, plugin->state_count, out);
            put_values(plugin->state_count, plugin->state, out);
        }
}

int64_t yf_part_size(yf_problem *problem, int64_t part) {
    stream counter = {.length = problem->field_bytes};
    if (problem->field_bytes == 0)
        put_fields(problem, &counter);
    problem->field_bytes = counter.length;
    put_plugins(problem->stepper, part, &counter);
    return (int64_t)YF_HEADER_WORDS * YF_WORD_BYTES + counter.length + YF_CHECKSUM_BYTES;
}

yeefem_status yf_part_writer_create(yf_problem *problem, int64_t part, int64_t part_count,
                                    yf_arena *arena, yf_part_writer **out) {
    if (problem->stepper->blown_up)
        return YF_FAIL(YEEFEM_ERROR_UNSTABLE, "the fields are not finite, and make no checkpoint");
    /* A subdomain may release a monitor without the others. */
    uint64_t plugins = 0;
    for (const yf_plugin *plugin = problem->stepper->plugins; plugin; plugin = plugin->next)
        plugins = yf_hash_integer(plugins, (int64_t)plugin->fingerprint.exact);
    YF_TRY(yf_agree_on(yf_stepper_mesh(problem->stepper)->comm, plugins,
                       "their sources and monitors"));
    yf_part_writer *writer = YF_NEW(arena, yf_part_writer, 1);
    YF_REQUIRE_MEMORY(writer);
    writer->problem = problem;
    yf_header_of(problem->stepper, &problem->fingerprint, writer->header);
    writer->header[YF_HEADER_LENGTH] = (uint64_t)yf_part_size(problem, part);
    writer->header[YF_HEADER_PART] = (uint64_t)part;
    writer->header[YF_HEADER_PART_COUNT] = (uint64_t)part_count;
    yf_crc_init(&writer->table);
    *out = writer;
    return YEEFEM_OK;
}

void yf_write_part(yf_part_writer *writer, yf_byte_sink sink, void *user) {
    stream out = {.chunk = writer->chunk, .table = &writer->table, .sink = sink, .user = user};
    for (int i = 0; i < YF_HEADER_WORDS; i++)
        put_word(&out, writer->header[i]);
    put_plugins(writer->problem->stepper, (int64_t)writer->header[YF_HEADER_PART], &out);
    put_fields(writer->problem, &out);
    flush(&out);
    yf_store_half_word(out.checksum, out.chunk);
    sink(user, out.chunk, YF_CHECKSUM_BYTES);
}

static void append_to_buffer(void *user, const void *bytes, size_t size) {
    uint8_t **next = user;
    memcpy(*next, bytes, size);
    *next += size;
}

void yf_write_part_to(yf_part_writer *writer, void *bytes) {
    uint8_t *next = bytes;
    yf_write_part(writer, append_to_buffer, (void *)&next);
}
