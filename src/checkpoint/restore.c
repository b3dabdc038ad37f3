/* Whether a part is whole, and of this problem; and the copy of the state. */
#include "checkpoint/restore.h"

#include "checkpoint/checksum.h"

enum { SHORTEST_PART = YF_HEADER_WORDS * YF_WORD_BYTES + YF_CHECKSUM_BYTES };

/* An automatic step or weight may round differently on another machine. */
static const double rounding = 1e-12;

static const struct {
    uint64_t bit;
    const char *on, *off;
} options[] = {
    {YF_OPTION_EZ, "E along z", "E in the plane"},
    {YF_OPTION_SINGLE, "single precision", "double precision"},
    {YF_OPTION_CORRECTION, "the dispersion correction", "no dispersion correction"},
    {YF_OPTION_LOCAL_STEPS, "local time stepping", "no local time stepping"},
    {YF_OPTION_EDGE_CORRECTION, "the edge correction", "no edge correction"},
    {YF_OPTION_MASS_SCALING, "mass scaling", "no mass scaling"},
    {YF_OPTION_EXTENDED, "the extended correction", "no extended correction"},
    {YF_OPTION_PML_FIT, "a PML that is fitted to a band", "no fitted PML"},
};

yeefem_status yf_restore_create(const yf_problem *problem, const char *name, yf_arena *arena,
                                yf_restore **out) {
    const yeefem_stepper *stepper = problem->stepper;
    const yf_plan *plan = stepper->plan;
    if (stepper->stepping)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "a callback cannot read a checkpoint into the stepper that called it");
    yf_restore *restore = YF_ZEROED(arena, yf_restore, 1);
    YF_REQUIRE_MEMORY(restore);
    restore->problem = problem;
    restore->name = name;
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        restore->plugin_count++;
    restore->state = yf_allocate_zeroed(arena, (int64_t)plan->state_size, plan->number_bytes);
    restore->plugins = YF_NEW(arena, yf_staged_plugin, restore->plugin_count);
    restore->seen_ends = YF_ZEROED(arena, uint8_t, yf_end_count(plan->space->mesh));
    restore->seen_cells = YF_ZEROED(arena, uint8_t, plan->space->mesh->cell_count);
    YF_REQUIRE_MEMORY(restore->state && restore->plugins && restore->seen_ends &&
                      restore->seen_cells);
    yf_staged_plugin *staged = restore->plugins;
    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next, staged++) {
        *staged = (yf_staged_plugin){.plugin = plugin};
        if (plugin->class->describe)
            plugin->class->describe(plugin, &staged->layout);
        staged->state = YF_ZEROED(arena, double, plugin->state_count);
        staged->seen_items = YF_ZEROED(arena, bool, staged->layout.count);
        YF_REQUIRE_MEMORY(staged->state && staged->seen_items);
    }
    *out = restore;
    return YEEFEM_OK;
}

yeefem_status yf_check_checkpoint_start(const char *name, int64_t length, const uint8_t *bytes) {
    if (length == 0)
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is empty", name);
    const size_t known = length < YF_WORD_BYTES ? (size_t)length : YF_WORD_BYTES;
    if (memcmp(bytes, YF_CHECKPOINT_MAGIC, known) == 0)
        return YEEFEM_OK;
    if (known >= 4 && memcmp(bytes, YF_CHECKPOINT_MAGIC, 4) == 0)
        return YF_FAIL(YEEFEM_ERROR_FORMAT,
                       "%s is damaged, as by a copy that changed line ends; copy it as binary",
                       name);
    return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is not a yeefem checkpoint", name);
}

static uint64_t word_at(const uint8_t *bytes, int64_t word) {
    return yf_load_word(bytes + word * YF_WORD_BYTES);
}

/* What holds for every version: the length and the checksum. */
static yeefem_status check_frame(const char *name, int64_t room, const uint8_t *bytes) {
    const int64_t least = YF_HEADER_PART * YF_WORD_BYTES + YF_CHECKSUM_BYTES;
    if (room < least || word_at(bytes, YF_HEADER_LENGTH) > (uint64_t)room)
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is damaged: it is cut short", name);
    yf_crc_table table;
    yf_crc_init(&table);
    const int64_t end = (int64_t)word_at(bytes, YF_HEADER_LENGTH) - YF_CHECKSUM_BYTES;
    if (end + YF_CHECKSUM_BYTES < least ||
        yf_crc(&table, 0, bytes, (size_t)end) != yf_load_half_word(bytes + end))
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is damaged: its checksum is wrong", name);
    if (word_at(bytes, YF_HEADER_VERSION) > YF_CHECKPOINT_VERSION)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "%s has format version %" PRIu64 ", which needs a later yeefem", name,
                       word_at(bytes, YF_HEADER_VERSION));
    return YEEFEM_OK;
}

/* The step count leaves room to go on. */
static bool is_possible(const uint64_t header[YF_HEADER_WORDS]) {
    const double flux_unit = yf_double_of(header[YF_HEADER_FLUX_UNIT]);
    return header[YF_HEADER_VERSION] > 0 && header[YF_HEADER_PART] < header[YF_HEADER_PART_COUNT] &&
           header[YF_HEADER_STEP_COUNT] <= INT64_MAX / 2 &&
           isfinite(yf_double_of(header[YF_HEADER_START_TIME])) &&
           yf_double_of(header[YF_HEADER_TIME_STEP]) > 0 &&
           isfinite(yf_double_of(header[YF_HEADER_TIME_STEP])) &&
           isfinite(yf_double_of(header[YF_HEADER_THETA])) && flux_unit > 0 &&
           isfinite(flux_unit) &&
           header[YF_HEADER_PLUGIN_COUNT] <=
               (header[YF_HEADER_LENGTH] - SHORTEST_PART) / YF_WORD_BYTES / YF_SUM_COUNT;
}

yeefem_status yf_read_header(const char *name, int64_t length, const uint8_t *bytes,
                             uint64_t header[YF_HEADER_WORDS]) {
    YF_TRY(yf_check_checkpoint_start(name, length, bytes));
    YF_TRY(check_frame(name, length, bytes));
    for (int i = 0; i < YF_HEADER_WORDS; i++)
        header[i] = yf_part_length(bytes) >= SHORTEST_PART ? word_at(bytes, i) : 0;
    if (!is_possible(header))
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is damaged: its header is impossible", name);
    return YEEFEM_OK;
}

static yeefem_status compare_setting(const char *name, const char *what, uint64_t kept_bits,
                                     uint64_t own_bits) {
    const double kept = yf_double_of(kept_bits), own = yf_double_of(own_bits);
    if (fabs(kept - own) <= rounding * own)
        return YEEFEM_OK;
    return YF_FAIL(YEEFEM_ERROR_MISMATCH,
                   "%s is from another problem: its %s is %s and the operator's is %s; see "
                   "yeefem_operator_set_step_from_checkpoint",
                   name, what, yf_number_text(kept, 17).text, yf_number_text(own, 17).text);
}

static yeefem_status compare_options(const char *name, uint64_t kept, uint64_t own) {
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if ((kept ^ own) & options[i].bit)
            return YF_FAIL(YEEFEM_ERROR_MISMATCH,
                           "%s is from another problem: it has %s and the operator has %s", name,
                           kept & options[i].bit ? options[i].on : options[i].off,
                           own & options[i].bit ? options[i].on : options[i].off);
    if (own & YF_OPTION_MASS_SCALING && (kept ^ own) >> YF_BUDGET_SHIFT)
        return YF_FAIL(YEEFEM_ERROR_MISMATCH,
                       "%s is from another problem: it has another budget of mass scaling", name);
    if (kept != own)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "%s has an option that needs a later yeefem",
                       name);
    return YEEFEM_OK;
}

static yeefem_status compare_plugins(const yf_restore *restore, const uint8_t *bytes) {
    const uint64_t count = word_at(bytes, YF_HEADER_PLUGIN_COUNT);
    if (count != (uint64_t)restore->plugin_count)
        return YF_FAIL(YEEFEM_ERROR_MISMATCH,
                       "%s is from another problem: it has %" PRIu64 " sources, ports, records and "
                       "spectra, and the stepper has %" PRId64,
                       restore->name, count, restore->plugin_count);
    int64_t i = 0;
    for (const yf_plugin *plugin = restore->problem->stepper->plugins; plugin;
         plugin = plugin->next, i++) {
        uint64_t kept[YF_SUM_COUNT];
        for (int k = 0; k < YF_SUM_COUNT; k++)
            kept[k] = word_at(bytes, YF_HEADER_WORDS + i * YF_SUM_COUNT + k);
        if (!yf_has_settings(plugin, kept))
            return YF_FAIL(YEEFEM_ERROR_MISMATCH,
                           "%s is from another problem: number %" PRId64
                           " of the stepper's %" PRId64
                           " sources, ports, records and spectra, a %s, has other settings or "
                           "another place in their order",
                           restore->name, i + 1, restore->plugin_count,
                           plugin->end_time == -INFINITY ? "record or spectrum" : "source");
    }
    return YEEFEM_OK;
}

/* Causes come before their effects: options change an automatic step, and the step some filters. */
static yeefem_status compare_problem(const yf_restore *restore, const uint64_t *header) {
    const yf_problem *problem = restore->problem;
    uint64_t own[YF_HEADER_WORDS];
    yf_header_of(problem->stepper, &problem->fingerprint, own);
    yf_aspects kept;
    memcpy(kept.sums, header + YF_HEADER_FINGERPRINT, sizeof kept.sums);
    const yf_aspect aspect = yf_first_difference(&kept, &problem->fingerprint);
    if (aspect == YF_ASPECT_REDUCTION) /* which the polarisation decides */
        YF_TRY(compare_options(restore->name, header[YF_HEADER_OPTIONS] & YF_OPTION_EZ,
                               own[YF_HEADER_OPTIONS] & YF_OPTION_EZ));
    if (aspect >= YF_ASPECT_FILTERS) {
        YF_TRY(compare_options(restore->name, header[YF_HEADER_OPTIONS], own[YF_HEADER_OPTIONS]));
        YF_TRY(compare_setting(restore->name, "time step", header[YF_HEADER_TIME_STEP],
                               own[YF_HEADER_TIME_STEP]));
        YF_TRY(compare_setting(restore->name, "weight of the dispersion correction",
                               header[YF_HEADER_THETA], own[YF_HEADER_THETA]));
    }
    if (aspect == YF_ASPECT_COUNT)
        return YEEFEM_OK;
    const bool fitted = aspect == YF_ASPECT_FILTERS && own[YF_HEADER_OPTIONS] & YF_OPTION_PML_FIT;
    return YF_FAIL(YEEFEM_ERROR_MISMATCH, "%s is from another problem: %s", restore->name,
                   fitted ? "its PML is fitted to another band" : yf_difference_text(aspect));
}

static bool is_same_moment(const uint64_t *first, const uint64_t *second) {
    return first[YF_HEADER_PART_COUNT] == second[YF_HEADER_PART_COUNT] &&
           first[YF_HEADER_STEP_COUNT] == second[YF_HEADER_STEP_COUNT] &&
           first[YF_HEADER_START_TIME] == second[YF_HEADER_START_TIME];
}

static yeefem_status restore_part(yf_restore *restore, int64_t room, const uint8_t *bytes) {
    uint64_t header[YF_HEADER_WORDS];
    YF_TRY(yf_read_header(restore->name, room, bytes, header));
    YF_TRY(compare_problem(restore, header));
    YF_TRY(compare_plugins(restore, bytes));
    if (restore->parts_read++ > 0 && !is_same_moment(header, restore->header))
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s has parts of different checkpoints", restore->name);
    memcpy(restore->header, header, sizeof header);
    restore->part_hashes += yf_scatter(0, (int64_t)header[YF_HEADER_PART]);
    const int64_t words = YF_HEADER_WORDS + restore->plugin_count * YF_SUM_COUNT;
    return yf_restore_records(restore, bytes + words * YF_WORD_BYTES,
                              bytes + yf_part_length(bytes) - YF_CHECKSUM_BYTES);
}

yeefem_status yf_restore_parts(yf_restore *restore, int64_t length, const uint8_t *bytes) {
    YF_TRY(yf_check_checkpoint_start(restore->name, length, bytes));
    while (length > 0) {
        if (yf_check_checkpoint_start(restore->name, length, bytes) != YEEFEM_OK)
            return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is damaged: other bytes follow the checkpoint",
                           restore->name);
        YF_TRY(restore_part(restore, length, bytes));
        length -= yf_part_length(bytes);
        bytes += yf_part_length(bytes);
    }
    return YEEFEM_OK;
}

yeefem_status yf_restore_check(const yf_restore *restore) {
    if (restore->parts_read != restore->header[YF_HEADER_PART_COUNT])
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s has %" PRIu64 " parts, and should have %" PRIu64,
                       restore->name, restore->parts_read, restore->header[YF_HEADER_PART_COUNT]);
    uint64_t hashes = 0;
    for (uint64_t part = 0; part < restore->parts_read; part++)
        hashes += yf_scatter(0, (int64_t)part);
    if (hashes != restore->part_hashes)
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s has one part twice, and lacks another",
                       restore->name);
    return yf_check_records(restore);
}

void yf_restore_commit(const yf_restore *restore) {
    yeefem_stepper *stepper = restore->problem->stepper;
    const yf_plan *plan = stepper->plan;
    memcpy(stepper->state, restore->state, plan->state_size * plan->number_bytes);
    for (int64_t i = 0; i < restore->plugin_count; i++) {
        const yf_plugin *plugin = restore->plugins[i].plugin;
        if (plugin->state_count > 0)
            memcpy(plugin->state, restore->plugins[i].state,
                   (size_t)plugin->state_count * sizeof(double));
    }
    stepper->start_time = yf_double_of(restore->header[YF_HEADER_START_TIME]);
    stepper->step_count = (int64_t)restore->header[YF_HEADER_STEP_COUNT];
    stepper->blown_up = false;
}
