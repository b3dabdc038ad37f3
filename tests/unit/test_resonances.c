/* The resonance finder of the examples, on which the validation of cavities rests. */
#include "examples/support/resonances.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

enum { COUNT = 6000, IN_BAND = 4, OUT_OF_BAND = 300 };
static const double interval = 0.03;
static const resonance wanted[IN_BAND] = {
    {2.5, 0, 1, 0}, {2.503, 0, 0.4, 0}, {3.1, 0.01, 2, 0}, {3.9, 0, 0.01, 0}};

static void add_term(double *samples, int channels, resonance term, uint64_t *seed) {
    for (int c = 0; c < channels; c++) {
        const double phase = 3 * random_signed(seed);
        for (int n = 0; n < COUNT; n++)
            samples[n * channels + c] += term.amplitude * exp(-term.decay * n * interval) *
                                         cos(term.frequency * n * interval + phase);
    }
}

/* The close pair is a tenth of the Fourier resolution apart. */
static void check_terms(int channels, double noise, double tolerance) {
    uint64_t seed = 7;
    double *samples = new_doubles((int64_t)COUNT * channels);
    for (int k = 0; k < IN_BAND; k++)
        add_term(samples, channels, wanted[k], &seed);
    for (int k = 0; k < OUT_OF_BAND / channels; k++)
        add_term(samples, channels, (resonance){4.2 + 0.13 * k, 0, 1, 0}, &seed);
    for (int i = 0; i < COUNT * channels; i++)
        samples[i] += 5 + noise * random_signed(&seed);
    resonance found[16];
    const recording signal = {COUNT, channels, interval, samples};
    assert_int_equal(find_resonances(signal, 1, 4, 16, found), IN_BAND);
    for (int k = 0; k < IN_BAND; k++) {
        assert_near(found[k].frequency, wanted[k].frequency, tolerance);
        assert_near(found[k].decay, wanted[k].decay, tolerance);
        assert_near(found[k].amplitude / wanted[k].amplitude, 1, 1e3 * tolerance);
        assert_between(found[k].error, 0, 10 * tolerance);
    }
    free(samples);
}

static void close_weak_and_damped_terms_are_found(void **state) {
    (void)state;
    check_terms(1, 0, 1e-7);
}

static void several_channels_give_the_same_terms(void **state) {
    (void)state;
    check_terms(4, 0, 1e-7);
}

static void noise_of_single_precision_adds_no_term(void **state) {
    (void)state;
    check_terms(1, 1e-6, 1e-5);
}

static void silence_has_no_resonance(void **state) {
    (void)state;
    double *samples = new_doubles(COUNT);
    resonance found[1];
    assert_int_equal(find_resonances((recording){COUNT, 1, interval, samples}, 1, 4, 1, found), 0);
    free(samples);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(close_weak_and_damped_terms_are_found),
        cmocka_unit_test(several_channels_give_the_same_terms),
        cmocka_unit_test(noise_of_single_precision_adds_no_term),
        cmocka_unit_test(silence_has_no_resonance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
