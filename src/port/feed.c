/* The power that a run's ports give an antenna, for its gain. */
#include "monitor/far_field.h"
#include "port/dispersion.h"
#include "port/port.h"

static yeefem_status find_frequency(const yf_transform *transform, double frequency,
                                    int64_t *index) {
    for (*index = 0; *index < transform->frequency_count; ++*index)
        if (fabs(transform->frequencies[*index] - frequency) <= 1e-12 * frequency)
            return YEEFEM_OK;
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                   "the run's port spectra lack the far field's frequency, %s",
                   yf_number_text(frequency, 13).text);
}

/* Adds what the wave into a port carries, and what is left of that after its reflection. */
static yeefem_status add_port(const yeefem_stepper *run, int32_t port, int64_t index,
                              yf_feed *sum) {
    const yf_transform *transform = &run->ports->spectra->total;
    yf_mode_values mode;
    YF_TRY(yf_port_dispersion(run->plan->space->model, port, 1, transform->frequencies + index,
                              &mode));
    for (int sign = 1; sign >= -1; sign -= 2) {
        yf_complex wave = {0, 0};
        yf_complex_add(&wave, 1 / mode.voltage_gain,
                       yf_transform_get(transform, index, 2 * (int64_t)port));
        yf_complex_add(&wave, sign * mode.impedance / mode.current_gain,
                       yf_transform_get(transform, index, 2 * (int64_t)port + 1));
        const double power = (wave.re * wave.re + wave.im * wave.im) / (8 * mode.impedance);
        sum->incident += sign > 0 ? power : 0;
        sum->accepted += sign * power;
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_set_feed_impl(yeefem_far_field *far_field,
                                             const yeefem_stepper *run) {
    YF_REQUIRE(far_field);
    YF_REQUIRE(run);
    if (far_field->run != (uintptr_t)run)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the far field was made from another run");
    YF_TRY(yf_sum_port_spectra(run));
    if (far_field->time != yeefem_stepper_time(run))
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the far field was made at the time %s, and the run is at %s",
                       yf_number_text(far_field->time, 6).text,
                       yf_number_text(yeefem_stepper_time(run), 6).text);
    YF_TRY(yf_check_port_run(run));
    const yf_port_spectra *spectra = run->ports->spectra;
    int64_t index = 0;
    YF_TRY(find_frequency(&spectra->total, far_field->frequency, &index));
    yf_feed feed = {0, 0};
    for (int32_t p = 0; p < run->ports->count; p++)
        if (spectra->strengths[p] > 0)
            YF_TRY(add_port(run, p, index, &feed));
    if (!(feed.accepted > 0 && isfinite(feed.incident)))
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "the run's ports have fed no power at the frequency %s; excite one, and step "
            "until the fields have decayed",
            yf_number_text(far_field->frequency, 6).text);
    YF_TRY(yf_agree(yf_stepper_mesh(run)->comm, YEEFEM_OK));
    const int copies = yf_mirror_copies(&far_field->mirrors, false);
    far_field->feed = (yf_feed){copies * feed.incident, copies * feed.accepted};
    return YEEFEM_OK;
}
