/* The public handle of a record's resonances: the checks, and the change from samples to seconds.
 */
#include "fit/resonances.h"

#include "base/error.h"
#include "base/vector.h"

struct yeefem_resonances {
    yf_arena arena;
    double start, interval, lowest, highest;
    int64_t sample_count, channel_count;
    yf_oscillations found;
};

static yeefem_status check_settings(double start, double interval, double lowest, double highest,
                                    double threshold) {
    if (!isfinite(start) || !(interval >= 1e-100 && interval <= 1e100))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a record's start must be finite and its interval from 1e-100 to 1e100; "
                       "they are %s and %s",
                       yf_number_text(start, 6).text, yf_number_text(interval, 6).text);
    if (!(lowest >= 0 && lowest < highest))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the band from %s to %s must have 0 <= lowest < highest",
                       yf_number_text(lowest, 6).text, yf_number_text(highest, 6).text);
    if (highest > (0.5 + 1e-12) / interval)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the band reaches %s, above half the record's sampling rate, which is %s; "
                       "lower it or sample more often",
                       yf_number_text(highest, 6).text, yf_number_text(0.5 / interval, 6).text);
    if (!(threshold >= 0 && threshold <= 1))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the threshold is %s and must be from 0 to 1",
                       yf_number_text(threshold, 6).text);
    return YEEFEM_OK;
}

yeefem_status yf_resonances_create(const yf_runtime *runtime, double start, double interval,
                                   yf_samples samples, double lowest, double highest,
                                   double threshold, yeefem_resonances **out) {
    YF_TRY(check_settings(start, interval, lowest, highest, threshold));
    if (samples.count > YF_MOST_SAMPLES)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the record has %" PRId64 " samples; the most is %d",
                       samples.count, YF_MOST_SAMPLES);
    YF_TRY(yf_check_finite("samples", samples.count * samples.channel_count, samples.values));

    /* An end of the band that misses half the sampling rate by rounding means to reach it. */
    const double top = highest * interval > 0.5 - 1e-12 ? 0.5 : highest * interval;
    yf_arena arena = yf_arena_make(runtime);
    yeefem_resonances *self = YF_NEW(&arena, yeefem_resonances, 1);
    yf_oscillations found;
    const yeefem_status status =
        self ? yf_harmonic_inversion(runtime, &arena, samples, fmin(lowest * interval, top), top,
                                     threshold, &found)
             : YEEFEM_ERROR_MEMORY;
    if (status != YEEFEM_OK) {
        yf_arena_release(&arena);
        return status;
    }
    *self = (yeefem_resonances){
        arena, start, interval, lowest, highest, samples.count, samples.channel_count, found};
    *out = self;
    return YEEFEM_OK;
}

yeefem_status yeefem_resonances_create(yeefem_context *context, double start, double interval,
                                       int64_t channel_count, int64_t length, const double *samples,
                                       double lowest, double highest, double threshold,
                                       yeefem_resonances **out) {
    YF_REQUIRE(out);
    *out = NULL;
    YF_REQUIRE(samples);
    if (channel_count < 1 || length % channel_count != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "channel_count is %" PRId64 "; it must be at least 1 and divide the length, "
                       "%" PRId64,
                       channel_count, length);
    const yf_samples record = {length / channel_count, channel_count, samples};
    if (record.count < YF_LEAST_SAMPLES)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the record has %" PRId64 " samples and needs at least %d", record.count,
                       YF_LEAST_SAMPLES);
    return yf_resonances_create(yf_context_runtime(context), start, interval, record, lowest,
                                highest, threshold, out);
}

int64_t yeefem_resonances_count(const yeefem_resonances *resonances) {
    return resonances ? resonances->found.count : 0;
}

static yeefem_status check_index(const yeefem_resonances *resonances, int64_t index) {
    if (index < 0 || index >= resonances->found.count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "there is no resonance number %" PRId64 ": %" PRId64
                       " were found from %s to %s. A longer record or more channels may show more",
                       index, resonances->found.count, yf_number_text(resonances->lowest, 6).text,
                       yf_number_text(resonances->highest, 6).text);
    return YEEFEM_OK;
}

static bool is_lossless(const yf_oscillation *o) {
    return fabs(creal(o->exponent)) <= o->error;
}

yeefem_status yeefem_resonances_get(const yeefem_resonances *resonances, int64_t index,
                                    yeefem_resonance *resonance) {
    YF_REQUIRE(resonances);
    YF_REQUIRE(resonance);
    YF_TRY(check_index(resonances, index));
    if (resonance->size < (int64_t)sizeof *resonance)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the resonance's size is %" PRId64 ": set it to sizeof(yeefem_resonance)",
                       resonance->size);
    const yf_oscillation *o = &resonances->found.items[index];
    const double hertz = 1 / (2 * YF_PI * resonances->interval);
    *resonance = (yeefem_resonance){
        .size = sizeof *resonance,
        .frequency = hertz * cimag(o->exponent),
        .decay_rate = -creal(o->exponent) / resonances->interval,
        .q = is_lossless(o) ? INFINITY : cimag(o->exponent) / (-2 * creal(o->exponent)),
        .amplitude = yf_oscillation_amplitude(o, resonances->channel_count),
        .time = resonances->start,
        .error = hertz * o->error};
    return YEEFEM_OK;
}

yeefem_status yeefem_resonances_get_amplitudes(const yeefem_resonances *resonances, int64_t index,
                                               int64_t length, double *amplitudes) {
    YF_REQUIRE(resonances);
    YF_TRY(check_index(resonances, index));
    YF_REQUIRE_ARRAY(amplitudes, length, 2 * resonances->channel_count, "two for each channel");
    for (int64_t c = 0; c < resonances->channel_count; c++) {
        amplitudes[2 * c] = creal(resonances->found.items[index].amplitudes[c]);
        amplitudes[2 * c + 1] = cimag(resonances->found.items[index].amplitudes[c]);
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_resonances_get_tail_spectrum(const yeefem_resonances *resonances,
                                                  double frequency, int64_t length,
                                                  double *values) {
    YF_REQUIRE(resonances);
    YF_REQUIRE_ARRAY(values, length, 2 * resonances->channel_count, "two for each channel");
    if (!(frequency >= resonances->lowest && frequency <= resonances->highest))
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT, "the frequency %s is outside the band that was fitted, %s to %s",
            yf_number_text(frequency, 6).text, yf_number_text(resonances->lowest, 6).text,
            yf_number_text(resonances->highest, 6).text);
    const double cycles = frequency * resonances->interval;
    for (int64_t i = 0; i < resonances->found.count; i++) {
        const yf_oscillation *o = &resonances->found.items[i];
        if (is_lossless(o) && fabs(cimag(o->exponent) - 2 * YF_PI * cycles) <= o->error)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the transform at %s is infinite: resonance %" PRId64
                           " lies there and does not decay",
                           yf_number_text(frequency, 6).text, i);
    }
    const yf_cdouble factor =
        resonances->interval * cexp(yf_cdouble_of(0, -2 * YF_PI * frequency * resonances->start));
    for (int64_t c = 0; c < resonances->channel_count; c++) {
        const yf_cdouble tail =
            factor * yf_oscillations_tail(&resonances->found, c, resonances->sample_count, cycles);
        values[2 * c] = creal(tail);
        values[2 * c + 1] = cimag(tail);
    }
    return YEEFEM_OK;
}

void yeefem_resonances_release(yeefem_resonances *resonances) {
    if (!resonances)
        return;
    yf_arena arena = resonances->arena;
    yf_arena_release(&arena);
}
