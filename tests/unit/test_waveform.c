/* Waveforms against their formulas. */
#include "base/vector.h"
#include "support/check.h"
#include "support/sources.h"

static int32_t copy_of(void *user, int64_t count, const double *times, double *values) {
    for (int64_t i = 0; i < count; i++)
        values[i] = waveform_at(user, times[i]);
    return 0;
}

static int32_t constant(void *user, int64_t count, const double *times, double *values) {
    (void)times;
    for (int64_t i = 0; user && i < count; i++)
        values[i] = *(const double *)user;
    return user == NULL;
}

static void make_pulses(yeefem_waveform *pulses[3]) {
    assert_ok(yeefem_waveform_create_gaussian(NULL, 0.5, 1, pulses));
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, 0.7, 0.5, 1, pulses + 1));
    assert_ok(yeefem_waveform_create_ricker(NULL, 2.0 / 3, 1, pulses + 2));
}

static void values_follow_the_formulas_and_vanish_outside(void **state) {
    (void)state;
    yeefem_waveform *pulses[3], *sine = NULL;
    make_pulses(pulses);
    assert_ok(yeefem_waveform_create_ramped_sine(NULL, 0.7, 2, 1, &sine));
    for (int i = 0; i < 60; i++) {
        const double t = 1 + 0.1 * i, u = (t - 4) / 0.5, v = YF_PI * (t - 4) * 2 / 3;
        assert_near(waveform_at(pulses[0], t), exp(-u * u), 1e-14);
        assert_near(waveform_at(pulses[1], t), sin(1.4 * YF_PI * (t - 4)) * exp(-u * u), 1e-14);
        assert_near(waveform_at(pulses[2], t), (1 - 2 * v * v) * exp(-v * v), 1e-14);
        const double ramp = t < 3 ? (1 - cos(YF_PI * (t - 1) / 2)) / 2 : 1;
        assert_near(waveform_at(sine, t), ramp * sin(1.4 * YF_PI * (t - 1)), 1e-13);
    }
    for (int k = 0; k < 3; k++) {
        assert_near(yeefem_waveform_end_time(pulses[k]), 7, 1e-14);
        assert_true(waveform_at(pulses[k], 0.99) == 0 && waveform_at(pulses[k], 7.01) == 0);
        yeefem_waveform_release(pulses[k]);
    }
    assert_true(isinf(yeefem_waveform_end_time(sine)));
    double re = 0, im = 0;
    assert_refused(yeefem_waveform_get_spectrum(sine, 1, &re, &im), YEEFEM_ERROR_UNSUPPORTED,
                   "never ends");
    yeefem_waveform_release(sine);
}

static double complex spectrum_at(const yeefem_waveform *waveform, double frequency) {
    double re = 0, im = 0;
    assert_ok(yeefem_waveform_get_spectrum(waveform, frequency, &re, &im));
    return re + I * im;
}

static void spectra_are_the_integrals_of_the_values(void **state) {
    (void)state;
    yeefem_waveform *pulses[3], *host = NULL;
    assert_ok(yeefem_waveform_create(NULL, constant, &(double){1}, 0, 1, &host));
    assert_near(cabs(spectrum_at(host, 0.5) - 2 / (I * YF_PI)), 0, 1e-13);
    yeefem_waveform_release(host);
    make_pulses(pulses);
    for (int k = 0; k < 3; k++) {
        assert_ok(yeefem_waveform_create(NULL, copy_of, pulses[k], 1, 7, &host));
        for (int f = -1; f < 4; f++)
            assert_near(cabs(spectrum_at(pulses[k], 0.31 * f) - spectrum_at(host, 0.31 * f)), 0,
                        1e-13);
        yeefem_waveform_release(host);
        yeefem_waveform_release(pulses[k]);
    }
}

static double share_of_peak(const yeefem_waveform *waveform, double frequency, double peak) {
    return cabs(spectrum_at(waveform, frequency) / spectrum_at(waveform, peak));
}

static void spectra_fall_to_a_tenth_where_the_manual_says(void **state) {
    (void)state;
    yeefem_waveform *pulses[3];
    assert_ok(yeefem_waveform_create_gaussian(NULL, 1, 0, &pulses[0]));
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, 3, 1, 0, &pulses[1]));
    assert_ok(yeefem_waveform_create_ricker(NULL, 1, 0, &pulses[2]));
    const double peaks[] = {0, 3, 1},
                 ends[3][2] = {{-0.483, 0.483}, {3 - 0.483, 3 + 0.483}, {0.196, 2.21}};
    for (int k = 0; k < 3; k++) {
        for (int end = 0; end < 2; end++)
            assert_near(share_of_peak(pulses[k], ends[k][end], peaks[k]), 0.1, 1e-3);
        yeefem_waveform_release(pulses[k]);
    }
}

static void bad_settings_and_values_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_waveform *waveform = NULL;
    assert_refused(yeefem_waveform_create_gaussian(NULL, 0, 0, &waveform), bad, "width");
    assert_refused(yeefem_waveform_create_ricker(NULL, NAN, 0, &waveform), bad, "frequency");
    assert_refused(yeefem_waveform_create_ricker(NULL, 1, INFINITY, &waveform), bad, "start");
    assert_refused(yeefem_waveform_create_ramped_sine(NULL, 1, -1, 0, &waveform), bad, "ramp");
    assert_refused(yeefem_waveform_create(NULL, constant, NULL, 1, 0, &waveform), bad, "end");
    assert_null(waveform);
    double value = NAN;
    assert_ok(yeefem_waveform_create(NULL, constant, &value, 0, 1, &waveform));
    assert_refused(yeefem_waveform_get_value(waveform, 0.5, &value), bad, "not finite at time 0.5");
    yeefem_waveform_release(waveform);
    assert_ok(yeefem_waveform_create(NULL, constant, NULL, 0, 1, &waveform));
    assert_refused(yeefem_waveform_get_value(waveform, 0.5, &value), YEEFEM_STOPPED, "stopped");
    assert_true(waveform_at(waveform, 2) == 0);
    yeefem_waveform_release(waveform);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_follow_the_formulas_and_vanish_outside),
        cmocka_unit_test(spectra_are_the_integrals_of_the_values),
        cmocka_unit_test(spectra_fall_to_a_tenth_where_the_manual_says),
        cmocka_unit_test(bad_settings_and_values_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
