/* A monitor's running Fourier transforms. They are those of its channels, and the rows are applied
   only when the host asks. */
#include "monitor/flux.h"
#include "stepper/passes.h"

enum { SAMPLES_PER_PERIOD = 16, GRAIN = 2048 };

typedef struct {
    yf_sampler sampler;
    yf_functionals staggered;
    yf_transform transform;
} spectrum;

static void take_sample(yf_plugin *plugin, yeefem_stepper *stepper) {
    const spectrum *self = (const spectrum *)plugin;
    const yeefem_monitor *monitor = self->sampler.monitor;
    if (stepper->step_count % self->sampler.interval != 0)
        return;
    yf_readout_fetch(stepper, &monitor->readout, &self->staggered);
    yf_transform_add(&self->transform, yf_monitor_runtime(monitor), yeefem_stepper_time(stepper),
                     (double)self->sampler.interval * stepper->op->time_step,
                     monitor->readout.channels);
}

static void describe_spectrum(const yf_plugin *plugin, yf_state_layout *out) {
    const spectrum *self = (const spectrum *)plugin;
    const yf_readout *readout = &self->sampler.monitor->readout;
    *out = (yf_state_layout){.kind = YF_ITEMS_CHANNELS,
                             .blocks = 2 * self->transform.frequency_count,
                             .count = readout->channel_count,
                             .width = readout->components,
                             .keys = readout->keys,
                             .readout = readout};
}

static void watch_spectrum(const yf_plugin *plugin, const yeefem_stepper *stepper,
                           yf_watch *watch) {
    (void)stepper;
    const spectrum *self = (const spectrum *)plugin;
    const yf_functionals *read = &self->staggered;
    if (read->count > 0)
        yf_watch_entries(watch, self->sampler.interval, read->start[read->count], read->entries);
}

static const yf_plugin_class spectrum_class = {
    .after_step = take_sample, .describe = describe_spectrum, .watch = watch_spectrum};

static int64_t automatic_interval(double time_step, int64_t count, const double *frequencies) {
    double highest = 0;
    for (int64_t i = 0; i < count; i++)
        highest = fmax(highest, frequencies[i]);
    const double steps = highest > 0 ? 1 / (SAMPLES_PER_PERIOD * highest * time_step) : 1;
    /* With round settings `steps` is whole, and rounding must not decide. */
    return (int64_t)fmin(fmax(steps * (1 + 1e-9), 1), INT32_MAX);
}

static yeefem_status make_spectrum(const yeefem_monitor *monitor, int64_t interval, int64_t count,
                                   const double *frequencies, yf_arena *arena, yf_sampler **out) {
    spectrum *self = YF_NEW(arena, spectrum, 1);
    YF_REQUIRE_MEMORY(self);
    const yf_readout *readout = &monitor->readout;
    YF_TRY(yf_readout_staggered(monitor->stepper, readout, arena, &self->staggered));
    YF_TRY(yf_transform_init(arena, count, frequencies, readout->present.count, &self->transform));
    const yf_fingerprint fingerprint =
        yf_fingerprint_join(yf_fingerprint_kind("spectrum"), monitor->fingerprint);
    const yf_plugin plugin = {
        .class = &spectrum_class,
        .state_count = self->transform.sum_count,
        .state = self->transform.sums,
        .fingerprint = yf_fingerprint_numbers(yf_fingerprint_integer(fingerprint, interval), count,
                                              frequencies),
        .end_time = -INFINITY};
    self->sampler = (yf_sampler){plugin, *arena, monitor, interval};
    *out = &self->sampler;
    return YEEFEM_OK;
}

yeefem_status yeefem_monitor_start_spectrum_impl(yeefem_monitor *monitor, int64_t interval,
                                                 int64_t length, const double *frequencies) {
    YF_REQUIRE(monitor);
    if (interval < 0 || length < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a spectrum's interval and length cannot be negative; they are %" PRId64
                       " and %" PRId64,
                       interval, length);
    if (length == 0)
        return yf_monitor_start(monitor, &monitor->spectrum, NULL, YEEFEM_OK);
    YF_REQUIRE(frequencies);
    const double time_step = monitor->stepper->op->time_step;
    if (interval == 0)
        interval = automatic_interval(time_step, length, frequencies);
    YF_TRY(yf_check_frequencies(length, frequencies, (double)interval * time_step));
    yf_arena arena = yf_arena_make(yf_monitor_runtime(monitor));
    yf_sampler *sampler = NULL;
    const yeefem_status status =
        make_spectrum(monitor, interval, length, frequencies, &arena, &sampler);
    if (status != YEEFEM_OK)
        yf_arena_release(&arena);
    return yf_monitor_start(monitor, &monitor->spectrum, sampler, status);
}

yeefem_status yf_monitor_line(const yeefem_monitor *monitor, int64_t index, yf_spectral_line *out) {
    if (!monitor->spectrum)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the monitor has no transforms; call "
                                           "yeefem_monitor_start_spectrum before the run");
    const yf_transform *transform = &((const spectrum *)monitor->spectrum)->transform;
    if (index < 0 || index >= transform->frequency_count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the index is %" PRId64 ", but the monitor has %" PRId64 " frequencies",
                       index, transform->frequency_count);
    const double time_step = monitor->stepper->op->time_step;
    const double frequency = transform->frequencies[index];
    const yf_complex delay = yf_phase(frequency * time_step / 2);
    const double rate = 2 * sin(YF_PI * frequency * time_step) / time_step;
    *out = (yf_spectral_line){&monitor->readout, transform, index, frequency, delay, rate};
    return YEEFEM_OK;
}

static yf_complex transform_at(const yf_spectral_line *line, yf_entry entry) {
    return yf_transform_get(line->transform, line->index, (int64_t)entry.place);
}

yf_complex yf_line_row(const yf_spectral_line *line, int64_t row) {
    const yf_functionals *rows = &line->readout->rows;
    yf_complex electric = {0, 0};
    yf_complex magnetic = {0, 0};
    for (int64_t i = rows->start[row]; i < rows->start[row + 1]; i++) {
        const yf_entry entry = rows->entries[i];
        yf_complex *sum = yf_channel_of(line->readout, entry) < line->readout->electric_count
                              ? &electric
                              : &magnetic;
        yf_complex_add(sum, entry.weight, transform_at(line, entry));
        if (line->readout->part == YEEFEM_BOTH_PARTS) {
            const yf_entry twin = yf_imaginary_entry(entry);
            const yf_complex other = transform_at(line, twin);
            yf_complex_add(sum, twin.weight, (yf_complex){-other.im, other.re});
        }
    }
    yf_complex_add(&electric, 1, yf_complex_product(line->delay, magnetic));
    return electric;
}

typedef struct {
    const yf_spectral_line *line;
    double *values;
} reading;

static void read_rows(void *argument, yf_range range) {
    const reading *job = argument;
    for (int64_t row = range.begin; row < range.end; row++)
        yf_complex_store(yf_line_row(job->line, row), job->values + 2 * row);
}

yeefem_status yeefem_monitor_get_spectrum_impl(const yeefem_monitor *monitor, int64_t index,
                                               int64_t length, double *values) {
    YF_REQUIRE(monitor);
    yf_spectral_line line;
    YF_TRY(yf_monitor_line(monitor, index, &line));
    YF_REQUIRE_ARRAY(values, length, 2 * (monitor->surface ? 1 : monitor->readout.rows.count),
                     "two for each value; those of both parts count as one");
    if (monitor->surface)
        yf_complex_store(yf_complex_power(monitor, &line), values);
    else
        yf_parallel_ranges(yf_monitor_runtime(monitor), length / 2, GRAIN, read_rows,
                           &(reading){&line, values});
    return yf_monitor_sum(monitor, length, values);
}
