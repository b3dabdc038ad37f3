#include "monitor/readout.h"

#include "base/radix.h"

/* A repeated place costs only time, so the search for one is kept short. */
enum { SEARCH_LENGTH = 64, GRAIN = 8192 };

static void append(yf_row_writer *writer, yf_entry entry) {
    yf_entry *entries = writer->failed ? NULL
                                       : yf_reserve(writer->arena, writer->rows.entries,
                                                    writer->entry_count + 1, sizeof *entries);
    writer->failed = !entries;
    if (entries) {
        writer->rows.entries = entries;
        entries[writer->entry_count++] = entry;
    }
}

static void add_entry(yf_row_writer *writer, size_t key, double weight) {
    if (weight == 0)
        return;
    for (int64_t i = writer->entry_count - 1;
         i >= writer->row_start && i >= writer->entry_count - SEARCH_LENGTH; i--)
        if (writer->rows.entries[i].place == key) {
            writer->rows.entries[i].weight += weight;
            return;
        }
    append(writer, (yf_entry){key, weight});
}

static void write_term(yf_row_writer *writer, size_t key, double weight) {
    if (!writer->bloch_vector) {
        add_entry(writer, key, weight);
        return;
    }
    yf_entry turned[2];
    const int count = yf_turn_entry((yf_entry){2 * key, weight}, writer->phase, turned);
    for (int i = 0; i < count; i++)
        add_entry(writer, turned[i].place, turned[i].weight);
}

void yf_write_from_image(yf_row_writer *writer, const double shift[3]) {
    writer->phase = writer->bloch_vector && shift
                        ? yf_conjugate(yf_bloch_phase(writer->bloch_vector, shift))
                        : (yf_complex){1, 0};
}

void yf_write_end(yf_row_writer *writer, yf_index end, double weight) {
    const uint8_t flags = writer->space->edge_flags[yf_end_edge(end)];
    writer->largest[0] = fmax(writer->largest[0], fabs(weight));
    if (!(flags & YF_EDGE_PEC))
        write_term(writer, (size_t)(flags & YF_EDGE_REDUCED ? yf_end(yf_end_edge(end), 0) : end),
                   weight);
}

void yf_write_flux(yf_row_writer *writer, yf_index cell, int flux, double weight) {
    int sign = 0;
    writer->largest[1] = fmax(writer->largest[1], fabs(weight));
    const yf_index number = yf_flux_number(writer->space->mesh, cell, flux, &sign);
    write_term(writer, (size_t)yf_end_count(writer->space->mesh) + (size_t)number, sign * weight);
}

void yf_close_row(yf_row_writer *writer) {
    yf_functionals *rows = &writer->rows;
    int64_t *start = writer->failed
                         ? NULL
                         : yf_reserve(writer->arena, rows->start, rows->count + 2, sizeof *start);
    writer->failed = !start;
    if (start) {
        rows->start = start;
        start[rows->count++] = writer->row_start;
        start[rows->count] = writer->row_start = writer->entry_count;
    }
}

/* Lists the distinct keys, and turns each entry's key into its channel. */
static yeefem_status number_channels(const yf_row_writer *writer, yf_readout *readout) {
    const int64_t count = writer->entry_count;
    if (count > INT32_MAX)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "the monitor has %" PRId64 " terms, and the limit is %d; split it", count,
                       INT32_MAX);
    yf_entry *entries = writer->rows.entries;
    const size_t components = (size_t)readout->components;
    uint64_t *keys = YF_NEW(writer->arena, uint64_t, count);
    yf_index *order = YF_NEW(writer->arena, yf_index, count);
    YF_REQUIRE_MEMORY(keys && order);
    for (yf_index i = 0; i < count; i++) {
        keys[i] = entries[i].place / components;
        order[i] = i;
    }
    YF_TRY(yf_radix_sort(writer->arena, count, keys, order));
    for (yf_index i = 0; i < count; i++) {
        if (i == 0 || keys[i] != keys[readout->channel_count - 1])
            keys[readout->channel_count++] = keys[i];
        yf_entry *entry = entries + order[i];
        entry->place =
            ((size_t)readout->channel_count - 1) * components + entry->place % components;
        if (readout->part == YEEFEM_IMAGINARY_PART)
            *entry = yf_imaginary_entry(*entry);
    }
    readout->keys = YF_NEW(writer->arena, yf_index, readout->channel_count);
    YF_REQUIRE_MEMORY(readout->keys);
    for (yf_index i = 0; i < readout->channel_count; i++) {
        readout->keys[i] = (yf_index)keys[i];
        readout->electric_count += keys[i] < (uint64_t)yf_end_count(writer->space->mesh);
    }
    yf_free(writer->arena, keys);
    yf_free(writer->arena, order);
    return YEEFEM_OK;
}

static yeefem_status tabulate(const yeefem_stepper *stepper, const yf_readout *readout,
                              bool staggered, yf_arena *arena, yf_functionals *out) {
    const yeefem_space *space = stepper->plan->space;
    yf_row_writer writer = {.space = space, .arena = arena};
    for (yf_index channel = 0; channel < readout->channel_count; channel++) {
        const yf_index key = readout->keys[channel];
        yf_entry entries[YF_MAX_MAGNETIC_ENTRIES];
        const int count = channel < readout->electric_count
                              ? yf_electric_functional(stepper, key, 1, entries)
                              : yf_single_flux_functional(stepper, key - yf_end_count(space->mesh),
                                                          staggered, entries);
        for (int part = 0; part < readout->components; part++) {
            for (int i = 0; i < count; i++)
                append(&writer, part == 0 ? entries[i] : yf_imaginary_entry(entries[i]));
            yf_close_row(&writer);
        }
    }
    *out = writer.rows;
    return writer.failed ? YEEFEM_ERROR_MEMORY : YEEFEM_OK;
}

yeefem_status yf_readout_init(const yeefem_stepper *stepper, yf_row_writer *writer,
                              yf_readout *out) {
    if (writer->failed)
        return YEEFEM_ERROR_MEMORY;
    *out = (yf_readout){.rows = writer->rows,
                        .part = writer->part,
                        .components = yf_value_width(stepper->plan),
                        .largest = {writer->largest[0], writer->largest[1]}};
    YF_TRY(number_channels(writer, out));
    out->channels = YF_NEW(writer->arena, double, (int64_t)out->channel_count * out->components);
    YF_REQUIRE_MEMORY(out->channels);
    return tabulate(stepper, out, false, writer->arena, &out->present);
}

yeefem_status yf_readout_staggered(const yeefem_stepper *stepper, const yf_readout *readout,
                                   yf_arena *arena, yf_functionals *out) {
    *out = readout->present;
    if (readout->electric_count == readout->channel_count)
        return YEEFEM_OK;
    return tabulate(stepper, readout, true, arena, out);
}

typedef struct {
    const yeefem_stepper *stepper;
    const yf_functionals *table;
    double *channels;
} fetch;

static void fetch_range(void *argument, yf_range range) {
    const fetch *job = argument;
    const int64_t *start = job->table->start;
    for (int64_t i = range.begin; i < range.end; i++)
        job->channels[i] =
            yf_apply_functional(job->stepper->plan, job->stepper->state, start[i + 1] - start[i],
                                job->table->entries + start[i]);
}

void yf_readout_fetch(const yeefem_stepper *stepper, const yf_readout *readout,
                      const yf_functionals *table) {
    yf_parallel_ranges(yf_space_runtime(stepper->plan->space), table->count, GRAIN, fetch_range,
                       &(fetch){stepper, table, readout->channels});
}
