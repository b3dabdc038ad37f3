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
    YF_REQUIRE_MEMORY(times && values);
    YF_TRY(yeefem_monitor_get_record_impl(monitor, count, times, count * channels, values));
    int64_t first = 0;
    while (first < count && times[first] < start)
        first++;
    const yf_samples samples = {count - first, channels, values + first * channels};
    if (samples.count < YF_LEAST_SAMPLES)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the record has %" PRId64 " samples from the time %s on, and needs at least "
                       "%d; run for longer, with room in the record",
                       samples.count, yf_number_text(start, 6).text, YF_LEAST_SAMPLES);
    const double interval = (times[count - 1] - times[first]) / (double)(samples.count - 1);
    return yf_resonances_create(yf_monitor_runtime(monitor), times[first], interval, samples,
                                lowest, highest, threshold, out);
}

yeefem_status yeefem_resonances_create_from_monitor_impl(const yeefem_monitor *monitor,
                                                         double start, double lowest,
                                                         double highest, double threshold,
                                                         yeefem_resonances **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(monitor);
    if (isnan(start))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the start time is not a number");
    if (monitor->surface)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a flux is a product of fields, and does not ring at their frequencies; "
                       "take resonances from a probe or a voltage");
    if (monitor->items)
        YF_TRY(yf_require_serial(yf_monitor_mesh(monitor)->comm, "a fit of a probe on a tag"));
    yf_arena scratch = yf_arena_make(yf_monitor_runtime(monitor));
    yeefem_resonances *found = NULL;
    const yeefem_status status =
        yf_agree(yf_monitor_mesh(monitor)->comm,
                 fit_record(monitor, start, lowest, highest, threshold, &scratch, &found));
    if (status == YEEFEM_OK)
        *out = found;
    else
        yeefem_resonances_release(found);
    return yf_release_after(&scratch, status);
}
