/* A monitor's values over time. The state is the number of samples, then room for their times,
   then for their values. */
#include "monitor/monitor.h"
#include "stepper/passes.h"

#include <string.h>

typedef struct {
    yf_sampler sampler;
    int64_t capacity;
    double *times, *values;
} record;

static void take_sample(yf_plugin *plugin, yeefem_stepper *stepper) {
    const record *self = (const record *)plugin;
    const yeefem_monitor *monitor = self->sampler.monitor;
    const int64_t count = yeefem_monitor_sample_count(monitor);
    if (stepper->step_count % self->sampler.interval != 0 || count == self->capacity)
        return;
    self->times[count] = yeefem_stepper_time(stepper);
    yf_monitor_read(monitor, self->values + count * yeefem_monitor_value_count(monitor));
    plugin->state[0] = (double)(count + 1);
}

static void describe_record(const yf_plugin *plugin, yf_state_layout *out) {
    const record *self = (const record *)plugin;
    const yeefem_monitor *monitor = self->sampler.monitor;
    *out = (yf_state_layout){.head = 1 + self->capacity, .blocks = self->capacity};
    if (monitor->items) {
        out->kind = monitor->item_kind;
        out->count = monitor->item_count;
        out->width = monitor->width * yf_values_per_row(monitor);
        out->keys = monitor->items;
    } else {
        out->kind = YF_ITEMS_SUMMED;
        out->width = monitor->surface ? 1 : yf_values_per_row(monitor);
        out->count = yeefem_monitor_value_count(monitor) / out->width;
        out->starts = monitor->surface ? NULL : monitor->readout.rows.start;
    }
}

static void watch_record(const yf_plugin *plugin, const yeefem_stepper *stepper, yf_watch *watch) {
    (void)stepper;
    const yf_sampler *sampler = (const yf_sampler *)plugin;
    const yf_functionals *read = &sampler->monitor->readout.present;
    if (read->count > 0)
        yf_watch_entries(watch, sampler->interval, read->start[read->count], read->entries);
}

static const yf_plugin_class record_class = {
    .after_step = take_sample, .describe = describe_record, .watch = watch_record};

static yeefem_status make_record(const yeefem_monitor *monitor, int64_t interval, int64_t capacity,
                                 yf_sampler **out) {
    const int64_t width = 1 + yeefem_monitor_value_count(monitor);
    if (capacity > (INT64_MAX - 1) / width)
        return YF_FAIL(YEEFEM_ERROR_MEMORY, "out of memory for %" PRId64 " samples", capacity);
    yf_arena arena = yf_arena_make(yf_monitor_runtime(monitor));
    record *self = YF_NEW(&arena, record, 1);
    double *state = YF_ZEROED(&arena, double, 1 + capacity * width);
    if (!self || !state)
        return yf_release_after(&arena, YEEFEM_ERROR_MEMORY);
    const yf_fingerprint fingerprint =
        yf_fingerprint_join(yf_fingerprint_kind("record"), monitor->fingerprint);
    const yf_plugin plugin = {.class = &record_class,
                              .state_count = 1 + capacity * width,
                              .state = state,
                              .fingerprint = yf_fingerprint_integer(
                                  yf_fingerprint_integer(fingerprint, interval), capacity),
                              .end_time = -INFINITY};
    *self = (record){{plugin, arena, monitor, interval}, capacity, state + 1, state + 1 + capacity};
    *out = &self->sampler;
    return YEEFEM_OK;
}

yeefem_status yeefem_monitor_start_record_impl(yeefem_monitor *monitor, int64_t interval,
                                               int64_t capacity) {
    YF_REQUIRE(monitor);
    if (capacity < 0 || (capacity > 0 && interval < 1))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a record's interval must be at least 1 and its capacity at least 0; they "
                       "are %" PRId64 " and %" PRId64,
                       interval, capacity);
    yf_sampler *sampler = NULL;
    const yeefem_status status =
        capacity > 0 ? make_record(monitor, interval, capacity, &sampler) : YEEFEM_OK;
    return yf_monitor_start(monitor, &monitor->record, sampler, status);
}

/* The count may come from a checkpoint's file, so it is kept within the room that there is. */
int64_t yeefem_monitor_sample_count(const yeefem_monitor *monitor) {
    if (!monitor || !monitor->record)
        return 0;
    const record *self = (const record *)monitor->record;
    return (int64_t)fmin(fmax(self->sampler.plugin.state[0], 0), (double)self->capacity);
}

yeefem_status yeefem_monitor_get_record_impl(const yeefem_monitor *monitor, int64_t times_length,
                                             double *times, int64_t values_length, double *values) {
    YF_REQUIRE(monitor);
    const record *self = (const record *)monitor->record;
    if (!self)
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "the monitor has no record; call yeefem_monitor_start_record before the run");
    const int64_t count = yeefem_monitor_sample_count(monitor);
    YF_REQUIRE_ARRAY(times, times_length, count, "one for each sample");
    YF_REQUIRE_ARRAY(values, values_length, count * yeefem_monitor_value_count(monitor),
                     "the monitor's values for each sample");
    if (times_length > 0)
        memcpy(times, self->times, (size_t)times_length * sizeof *times);
    if (values_length > 0)
        memcpy(values, self->values, (size_t)values_length * sizeof *values);
    return yf_monitor_sum(monitor, values_length, values);
}
