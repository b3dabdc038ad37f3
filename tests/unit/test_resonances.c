/* Harmonic inversion of records that are made from a formula. */
#include "support/allocator.h"
#include "support/check.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

static const double pi = 3.14159265358979323846;
static const double start = 3e-9, interval = 1e-11;

/* The frequency and the half-width are in cycles a sample. */
typedef struct {
    double frequency, width, amplitude;
} term;

typedef struct {
    int64_t count, channels;
    double *samples;
} record;

/* At 0 and at half the sampling rate an amplitude is real. */
static double complex amplitude_of(term t, int64_t channel) {
    const double phase =
        fmod(t.frequency, 0.5) == 0 ? 0 : 1e5 * t.frequency * (double)(channel + 1);
    return t.amplitude * cexp(I * fmod(phase, 2 * pi));
}

static double value_of(term t, int64_t channel, int64_t n) {
    return creal(amplitude_of(t, channel) * cexp(2 * pi * (I * t.frequency - t.width) * (double)n));
}

static void add_term(record r, term t) {
    for (int64_t i = 0; i < r.count * r.channels; i++)
        r.samples[i] += value_of(t, i % r.channels, i / r.channels);
}

static record record_of(int64_t count, int64_t channels, int term_count, const term *terms,
                        double noise) {
    const record r = {count, channels, new_doubles(count * channels)};
    uint64_t seed = 7;
    for (int64_t i = 0; i < count * channels; i++)
        r.samples[i] = noise * random_signed(&seed);
    for (int k = 0; k < term_count; k++)
        add_term(r, terms[k]);
    return r;
}

static yeefem_status try_fit(yeefem_context *context, record r, double lowest, double highest,
                             yeefem_resonances **out) {
    return yeefem_resonances_create(context, start, interval, r.channels, r.count * r.channels,
                                    r.samples, lowest / interval, highest / interval, 1e-4, out);
}

static yeefem_resonances *fit(record r, double lowest, double highest) {
    yeefem_resonances *found = NULL;
    assert_ok(try_fit(NULL, r, lowest, highest, &found));
    return found;
}

static yeefem_resonance resonance_of(const yeefem_resonances *found, int64_t index) {
    yeefem_resonance resonance = {.size = sizeof resonance};
    assert_ok(yeefem_resonances_get(found, index, &resonance));
    return resonance;
}

/* The band holds these terms and no other. `tolerance` is a share of a bin, or of a term's width
   if that is more. Frees the record. */
static void check_terms(record r, double lowest, double highest, int count, const term *terms,
                        double tolerance) {
    yeefem_resonances *found = fit(r, lowest, highest);
    assert_int_equal(yeefem_resonances_count(found), count);
    double complex *amplitudes = (double complex *)new_doubles(2 * r.channels);
    for (int k = 0; k < count; k++) {
        const yeefem_resonance mode = resonance_of(found, k);
        const double error = hypot(mode.frequency * interval - terms[k].frequency,
                                   mode.decay_rate * interval / (2 * pi) - terms[k].width);
        const double scale = fmax(1 / (double)r.count, terms[k].width);
        assert_between(error / scale, 0, tolerance);
        assert_between(mode.error * interval, error / 3, 10 * tolerance * scale);
        assert_near(mode.amplitude / terms[k].amplitude, 1, 100 * tolerance);
        assert_near(mode.time, start, 0);
        assert_ok(yeefem_resonances_get_amplitudes(found, k, 2 * r.channels, (double *)amplitudes));
        for (int64_t c = 0; c < r.channels; c++)
            assert_near(cabs(amplitudes[c] / amplitude_of(terms[k], c) - 1), 0, 100 * tolerance);
    }
    free(amplitudes);
    free(r.samples);
    yeefem_resonances_release(found);
}

/* The close pair is a tenth of the Fourier resolution apart. Just above the band lie 100 more. */
static void check_crowded(int channels, double noise, double tolerance) {
    const term wanted[] = {
        {0.024, 0, 1}, {0.024 + 0.1 / 3000, 0, 0.4}, {0.03, 1e-4, 2}, {0.037, 0, 0.01}};
    const record r = record_of(3000, channels, 4, wanted, noise);
    add_term(r, (term){0, 0, 5});
    for (int k = 0; k < 100 / channels; k++)
        add_term(r, (term){0.04 + 0.00124 * k, 0, 1});
    check_terms(r, 0.01, 0.038, 4, wanted, tolerance);
}

static void close_weak_and_damped_terms_are_found(void **state) {
    (void)state;
    check_crowded(1, 0, 1e-8);
    check_crowded(4, 0, 1e-8);
    check_crowded(20, 0, 1e-8);
}

static void noise_of_single_precision_adds_no_term(void **state) {
    (void)state;
    check_crowded(1, 1e-6, 3e-4);
}

static void a_q_from_2_to_100000_is_found_in_one_long_record(void **state) {
    (void)state;
    const double q[] = {2, 1e5, 30, 3000, 300};
    term terms[5];
    for (int k = 0; k < 5; k++)
        terms[k] = (term){0.011 + 0.0011 * k, (0.011 + 0.0011 * k) / (2 * q[k]), 1};
    const record r = record_of(100000, 1, 5, terms, 0);
    for (int64_t n = 0; n < r.count; n++)
        r.samples[n] = (float)r.samples[n];
    yeefem_resonances *found = fit(r, 0.01, 0.016);
    for (int k = 0; k < 5; k++)
        assert_near(resonance_of(found, k).q / q[k], 1, 1e-5);
    yeefem_resonances_release(found);
    check_terms(r, 0.01, 0.016, 5, terms, 1e-5);
}

static void static_growing_and_alternating_terms_are_found(void **state) {
    (void)state;
    const term terms[] = {{0, 0, 1},          {0, 0.002, 3},   {0.125, 0, 1},
                          {0.2, -2e-3, 1e-5}, {0.3, -1e-4, 1}, {0.5, 0, 2}};
    const record r = record_of(1000, 2, 6, terms, 0);
    yeefem_resonances *found = fit(r, 0, 0.5);
    assert_true(isinf(resonance_of(found, 2).q));
    assert_near(resonance_of(found, 3).q, -50, 1e-6);
    yeefem_resonances_release(found);
    check_terms(r, 0, 0.5, 6, terms, 1e-9);
}

static void sixteen_samples_give_two_terms(void **state) {
    (void)state;
    const term terms[] = {{0.11, 0.003, 1e-200}, {0.13, 0, 2e-200}};
    check_terms(record_of(16, 1, 2, terms, 0), 0.05, 0.45, 2, terms, 1e-9);
}

/* A term every 7.3 bins puts some on or near each seam between windows. */
static void a_wide_band_has_each_term_once_on_any_number_of_threads(void **state) {
    (void)state;
    enum { TERMS = 60 };
    term terms[TERMS];
    for (int k = 0; k < TERMS; k++)
        terms[k] = (term){(13 + 7.3 * k) / 1000, k % 3 * 7e-4, 1};
    const record r = record_of(1000, 2, TERMS, terms, 1e-7);
    yeefem_context *context = NULL;
    yeefem_resonances *alone = fit(r, 0, 0.48), *shared = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 3));
    assert_ok(try_fit(context, r, 0, 0.48, &shared));
    for (int k = 0; k < TERMS; k++) {
        const yeefem_resonance one = resonance_of(alone, k), other = resonance_of(shared, k);
        assert_memory_equal(&one, &other, sizeof one);
    }
    yeefem_resonances_release(alone);
    yeefem_resonances_release(shared);
    yeefem_context_release(context);
    check_terms(r, 0, 0.48, TERMS, terms, 1e-5);
}

static void a_term_in_one_of_many_channels_is_found(void **state) {
    (void)state;
    const record r = record_of(300, 40, 0, NULL, 0);
    for (int64_t n = 0; n < r.count; n++) {
        r.samples[n * r.channels + 1] = value_of((term){0.1, 0, 1}, 0, n);
        r.samples[n * r.channels + 39] = value_of((term){0.101, 0, 1}, 0, n);
    }
    yeefem_resonances *found = fit(r, 0.05, 0.15);
    assert_int_equal(yeefem_resonances_count(found), 2);
    assert_near(resonance_of(found, 1).frequency * interval, 0.101, 1e-13);
    yeefem_resonances_release(found);
    free(r.samples);
}

/* No estimate can scatter less than the Cramer-Rao bound, which for a tone of amplitude 1 in N
   samples of white noise is sqrt(6 variance / N) / pi bins. */
static void in_strong_noise_the_scatter_is_the_least_possible(void **state) {
    (void)state;
    enum { COUNT = 1000, TRIALS = 100 };
    uint64_t seed = 3;
    double squares = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        const term tone = {0.2 + 1e-3 * random_signed(&seed), 0, 1};
        const record r = record_of(COUNT, 1, 1, &tone, 0);
        for (int n = 0; n < COUNT; n++)
            r.samples[n] += 0.3 * random_signed(&seed);
        yeefem_resonances *found = fit(r, 0.19, 0.21);
        assert_int_equal(yeefem_resonances_count(found), 1);
        squares += pow(COUNT * (resonance_of(found, 0).frequency * interval - tone.frequency), 2);
        yeefem_resonances_release(found);
        free(r.samples);
    }
    assert_between(sqrt(squares / TRIALS) / (sqrt(6 * 0.03 / COUNT) / pi), 0.8, 1.25);
}

static void silence_noise_and_too_many_terms_give_nothing(void **state) {
    (void)state;
    check_terms(record_of(1000, 1, 0, NULL, 0), 0, 0.5, 0, NULL, 0);
    check_terms(record_of(1000, 2, 0, NULL, 1), 0, 0.5, 0, NULL, 0);
    const record r = record_of(500, 1, 0, NULL, 0);
    uint64_t seed = 5;
    for (int k = 0; k < 500; k++)
        add_term(r, (term){0.25 + 0.25 * random_signed(&seed), 0, 1});
    check_terms(r, 0.1, 0.4, 0, NULL, 0);
}

static void the_threshold_leaves_out_weak_terms(void **state) {
    (void)state;
    const term terms[] = {{0.1, 0, 1}, {0.12, 0, 2e-4}, {0.14, 0, 5e-5}};
    check_terms(record_of(500, 1, 3, terms, 0), 0.05, 0.2, 2, terms, 1e-8);
}

static void the_tail_is_the_transform_of_what_follows_the_record(void **state) {
    (void)state;
    const term terms[] = {{0, 1e-3, 1}, {0.05, 2e-4, 1}, {0.0507, 3e-4, 2}};
    const record r = record_of(400, 2, 3, terms, 0);
    yeefem_resonances *found = fit(r, 0, 0.1);
    const double frequency = 0.0502 / interval;
    double complex tail[2], sum = 0;
    assert_ok(yeefem_resonances_get_tail_spectrum(found, frequency, 4, (double *)tail));
    for (int64_t n = r.count; n < 25000; n++)
        for (int k = 0; k < 3; k++)
            sum += value_of(terms[k], 1, n) * interval *
                   cexp(-2 * pi * I * frequency * (start + (double)n * interval));
    assert_near(cabs(tail[1] / sum - 1), 0, 1e-9);
    yeefem_resonances_release(found);
    free(r.samples);
}

static void bad_records_and_bands_are_refused(void **state) {
    (void)state;
    const struct {
        double start, interval;
        int64_t channels, length;
        double lowest, highest, threshold;
        const char *words;
    } cases[] = {{NAN, 1, 1, 32, 0, 0.5, 0, "start must be finite"},
                 {0, 0, 1, 32, 0, 0.5, 0, "interval"},
                 {0, INFINITY, 1, 32, 0, 0.5, 0, "interval"},
                 {0, 1, 0, 32, 0, 0.5, 0, "channel_count is 0"},
                 {0, 1, 3, 32, 0, 0.5, 0, "divide the length"},
                 {0, 1, 4, 32, 0, 0.5, 0, "has 8 samples"},
                 {0, 1, 1, -32, 0, 0.5, 0, "at least 16"},
                 {0, 1, 1, 32, -0.1, 0.5, 0, "lowest < highest"},
                 {0, 1, 1, 32, 0.2, 0.2, 0, "lowest < highest"},
                 {0, 1, 1, 32, 0, NAN, 0, "lowest < highest"},
                 {0, 1, 1, 32, 0, 0.51, 0, "half the record's sampling rate"},
                 {0, 1, 1, 32, 0, 0.5, -1, "threshold"},
                 {0, 1, 1, 32, 0, 0.5, 2, "threshold"},
                 {0, 1, 1, 33, 0, 0.5, 0, "samples[32] is not finite"}};
    const double x[33] = {[32] = INFINITY};
    yeefem_resonances *found = NULL;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        found = (yeefem_resonances *)&found;
        assert_refused(yeefem_resonances_create(NULL, cases[i].start, cases[i].interval,
                                                cases[i].channels, cases[i].length, x,
                                                cases[i].lowest, cases[i].highest,
                                                cases[i].threshold, &found),
                       YEEFEM_ERROR_ARGUMENT, cases[i].words);
        assert_null(found);
    }
    assert_refused(yeefem_resonances_create(NULL, 0, 1, 1, INT64_MAX, x, 0, 0.5, 0, &found),
                   YEEFEM_ERROR_TOO_LARGE, "the most is");
    assert_refused(yeefem_resonances_create(NULL, 0, 1, 1, 32, NULL, 0, 0.5, 0, &found),
                   YEEFEM_ERROR_ARGUMENT, "samples is null");
    assert_refused(yeefem_resonances_create(NULL, 0, 1, 1, 32, x, 0, 0.5, 0, NULL),
                   YEEFEM_ERROR_ARGUMENT, "out is null");
}

static void bad_questions_are_refused(void **state) {
    (void)state;
    const record r = record_of(100, 1, 1, &(term){0.1, 0, 1}, 0);
    yeefem_resonances *found = fit(r, 0.05, 0.2);
    yeefem_resonance mode = {0};
    double values[2];
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_resonances_get(found, 0, &mode), bad, "sizeof(yeefem_resonance)");
    assert_refused(yeefem_resonances_get(found, 1, &mode), bad, "no resonance number 1");
    assert_refused(yeefem_resonances_get(found, 0, NULL), bad, "is null");
    assert_refused(yeefem_resonances_get(NULL, 0, &mode), bad, "is null");
    assert_refused(yeefem_resonances_get_amplitudes(found, -1, 2, values), bad, "number -1");
    assert_refused(yeefem_resonances_get_amplitudes(found, 0, 1, values), bad, "two for each");
    assert_refused(yeefem_resonances_get_amplitudes(NULL, 0, 2, values), bad, "is null");
    assert_refused(yeefem_resonances_get_tail_spectrum(found, 0, 2, values), bad, "outside");
    assert_refused(yeefem_resonances_get_tail_spectrum(found, 0.1 / interval, 2, values), bad,
                   "does not decay");
    assert_refused(yeefem_resonances_get_tail_spectrum(found, 1e10, 2, NULL), bad, "is null");
    assert_refused(yeefem_resonances_get_tail_spectrum(NULL, 1e10, 2, values), bad, "is null");
    assert_int_equal(yeefem_resonances_count(NULL), 0);
    yeefem_resonances_release(NULL);
    yeefem_resonances_release(found);
    free(r.samples);
}

static yeefem_status fit_and_release(yeefem_context *context, void *user) {
    yeefem_resonances *found = NULL;
    const yeefem_status status = try_fit(context, *(record *)user, 0.05, 0.2, &found);
    assert_int_equal(yeefem_resonances_count(found), status == YEEFEM_OK ? 2 : 0);
    yeefem_resonances_release(found);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    record r = record_of(600, 1, 2, (term[]){{0.1, 0, 1}, {0.15, 0.02, 1}}, 0);
    fail_each_allocation(fit_and_release, &r);
    free(r.samples);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(close_weak_and_damped_terms_are_found),
        cmocka_unit_test(noise_of_single_precision_adds_no_term),
        cmocka_unit_test(a_q_from_2_to_100000_is_found_in_one_long_record),
        cmocka_unit_test(static_growing_and_alternating_terms_are_found),
        cmocka_unit_test(sixteen_samples_give_two_terms),
        cmocka_unit_test(a_wide_band_has_each_term_once_on_any_number_of_threads),
        cmocka_unit_test(a_term_in_one_of_many_channels_is_found),
        cmocka_unit_test(in_strong_noise_the_scatter_is_the_least_possible),
        cmocka_unit_test(silence_noise_and_too_many_terms_give_nothing),
        cmocka_unit_test(the_threshold_leaves_out_weak_terms),
        cmocka_unit_test(the_tail_is_the_transform_of_what_follows_the_record),
        cmocka_unit_test(bad_records_and_bands_are_refused),
        cmocka_unit_test(bad_questions_are_refused),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
