/* The resonances of a monitor's record. */
#include "fit/resonances.h"
#include "monitor/monitor.h"

static yeefem_status fit_record(const yeefem_monitor *monitor, double start, double lowest,
                                double highest, double threshold, yf_arena *scratch,
                                yeefem_resonances **out) {
    const int64_t count = yeefem_monitor_sample_count(monitor);
    const int64_t channels = yeefem_monitor_value_count(monitor);
    double *times = YF_NEW(scratch, double, count);
    double *values = YF_NEW(scratch, double, (count * channels));
    if (!times || !values)
        return YEEFEM_ERROR_MEMORY;
    YF_TRY(yeefem_monitor_get_record(monitor, count, times, count * channels, values));
    int64_t first = 0;
    while (first < count && times[first] < start)
        first++;
    const yf_samples samples = {count - first, channels, values + first * channels};
    if (samples.count < YF_LEAST_SAMPLES)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the record has %" PRId64 " samples from the time %g on, and needs at least "
                       "%d; run for longer, with room in the record",
                       samples.count, start, YF_LEAST_SAMPLES);
    const double interval = (times[count - 1] - times[first]) / (double)(samples.count - 1);
    return yf_resonances_create(yf_monitor_runtime(monitor), times[first], interval, samples,
                                lowest, highest, threshold, out);
}

static yeefem_status find_resonances(const yeefem_monitor *monitor, double start, double lowest,
                                     double highest, double threshold, yeefem_resonances **out) {
    YF_REQUIRE(out);
    if (isnan(start))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the start time is not a number");
    if (monitor->surface)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a flux is a product of fields, and does not ring at their frequencies; "
                       "take resonances from a probe or a voltage");
    if (monitor->items)
        YF_TRY(yf_refuse_subdomain(yf_monitor_mesh(monitor), "a fit of a probe on a tag"));
    yf_arena scratch = yf_arena_make(yf_monitor_runtime(monitor));
    const yeefem_status status =
        fit_record(monitor, start, lowest, highest, threshold, &scratch, out);
    yf_arena_release(&scratch);
    return status;
}

yeefem_status yeefem_resonances_create_from_monitor(const yeefem_monitor *monitor, double start,
                                                    double lowest, double highest, double threshold,
                                                    yeefem_resonances **out) {
    if (out)
        *out = NULL;
    YF_REQUIRE(monitor);
    const yeefem_status status = YF_COLLECTIVE(
        yf_monitor_mesh(monitor), find_resonances(monitor, start, lowest, highest, threshold, out));
    if (status != YEEFEM_OK && out) {
        yeefem_resonances_release(*out);
        *out = NULL;
    }
    return status;
}
