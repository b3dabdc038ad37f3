#include "source/waveform.h"

#include "base/complex.h"
#include "model/model.h"
#include "space/quadrature.h"

/* exp(-6^2) is rounding. */
enum { GAUSSIAN_WIDTHS = 12, RICKER_PERIODS = 4 };
enum { LEAST_PANELS = 4096, PANELS_PER_PERIOD = 16, MOST_PANELS = 1 << 26, PANELS_PER_CALL = 64 };

/* A Gaussian's spectrum falls to a tenth at this over its width. */
static const double GAUSSIAN_BAND = 0.483;

static double middle_of(const yeefem_waveform *waveform) {
    return (waveform->start + waveform->end) / 2;
}

static double ramped_sine(const yeefem_waveform *waveform, double since) {
    const double rise = since < waveform->width ? sin(YF_PI / 2 * since / waveform->width) : 1;
    return rise * rise * yf_phase(waveform->frequency * since).im;
}

static double pulse(const yeefem_waveform *waveform, double from_middle) {
    const double u = from_middle / waveform->width;
    if (waveform->kind == YF_MODULATED_GAUSSIAN)
        return sin(2 * YF_PI * waveform->frequency * from_middle) * exp(-u * u);
    return (waveform->kind == YF_RICKER ? 1 - 2 * u * u : 1) * exp(-u * u);
}

static yeefem_status ask_host(const yeefem_waveform *waveform, int count, const double *times,
                              double *values) {
    memset(values, 0, (size_t)count * sizeof *values);
    if (waveform->function(waveform->user, count, times, values) != 0)
        return YF_FAIL(YEEFEM_STOPPED, "the waveform's function stopped the call at time %s",
                       yf_number_text(times[0], 6).text);
    for (int i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the waveform is not finite at time %s",
                           yf_number_text(times[i], 6).text);
    return YEEFEM_OK;
}

yeefem_status yf_check_resolved(const yeefem_waveform *waveform, double time_step) {
    const bool gaussian = waveform->kind == YF_GAUSSIAN || waveform->kind == YF_MODULATED_GAUSSIAN;
    const double frequency =
        fmax(waveform->frequency, gaussian ? GAUSSIAN_BAND / waveform->width : 0);
    if (frequency * time_step > 0.5)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the waveform's frequency, %s, has fewer than 2 steps of %s in a period; "
                       "check the model's units and its length unit",
                       yf_number_text(frequency, 6).text, yf_number_text(time_step, 6).text);
    return YEEFEM_OK;
}

yeefem_status yf_waveform_value(const yeefem_waveform *waveform, double time, double *value) {
    double result = 0;
    if (time >= waveform->start && time <= waveform->end) {
        if (waveform->kind == YF_HOST_WAVEFORM)
            YF_TRY(ask_host(waveform, 1, &time, &result));
        else if (waveform->kind == YF_RAMPED_SINE)
            result = ramped_sine(waveform, time - waveform->start);
        else
            result = pulse(waveform, time - middle_of(waveform));
    }
    *value = result;
    return YEEFEM_OK;
}

yf_fingerprint yf_fingerprint_waveform(yf_fingerprint fingerprint,
                                       const yeefem_waveform *waveform) {
    fingerprint = yf_fingerprint_integer(fingerprint, waveform->kind);
    fingerprint =
        yf_fingerprint_numbers(fingerprint, 2, (double[]){waveform->start, waveform->width});
    fingerprint = yf_fingerprint_numbers(fingerprint, 1, &waveform->end);
    return yf_fingerprint_numbers(fingerprint, 1, &waveform->frequency);
}

static yeefem_status create(yeefem_context *context, yeefem_waveform settings,
                            yeefem_waveform **out) {
    YF_TRY(yf_check_finite("start", 1, &settings.start));
    if (!(settings.end > settings.start))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the waveform's end, %s, is not after its start, %s",
                       yf_number_text(settings.end, 6).text,
                       yf_number_text(settings.start, 6).text);
    yf_arena arena = yf_arena_make(yf_context_runtime(context));
    yeefem_waveform *waveform = yf_duplicate(&arena, &settings, 1, sizeof settings);
    YF_REQUIRE_MEMORY(waveform);
    waveform->arena = arena;
    *out = waveform;
    return YEEFEM_OK;
}

static yeefem_waveform pulse_of(yf_waveform_kind kind, double frequency, double width, double start,
                                double duration) {
    return (yeefem_waveform){.kind = kind,
                             .start = start,
                             .end = start + duration,
                             .frequency = frequency,
                             .width = width};
}

yeefem_status yeefem_waveform_create_gaussian(yeefem_context *context, double width, double start,
                                              yeefem_waveform **out) {
    YF_REQUIRE_OUT(out);
    YF_TRY(yf_check_value("width", width, YF_SMALLEST_VALUE));
    return create(context, pulse_of(YF_GAUSSIAN, 0, width, start, GAUSSIAN_WIDTHS * width), out);
}

yeefem_status yeefem_waveform_create_modulated_gaussian(yeefem_context *context, double frequency,
                                                        double width, double start,
                                                        yeefem_waveform **out) {
    YF_REQUIRE_OUT(out);
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("width", width, YF_SMALLEST_VALUE));
    return create(context,
                  pulse_of(YF_MODULATED_GAUSSIAN, frequency, width, start, GAUSSIAN_WIDTHS * width),
                  out);
}

yeefem_status yeefem_waveform_create_ricker(yeefem_context *context, double frequency, double start,
                                            yeefem_waveform **out) {
    YF_REQUIRE_OUT(out);
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    const double width = 1 / (YF_PI * frequency);
    return create(context, pulse_of(YF_RICKER, frequency, width, start, RICKER_PERIODS / frequency),
                  out);
}

yeefem_status yeefem_waveform_create_ramped_sine(yeefem_context *context, double frequency,
                                                 double ramp, double start, yeefem_waveform **out) {
    YF_REQUIRE_OUT(out);
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("ramp", ramp, 0));
    return create(context, pulse_of(YF_RAMPED_SINE, frequency, ramp, start, INFINITY), out);
}

yeefem_status yeefem_waveform_create(yeefem_context *context, yeefem_time_function function,
                                     void *user, double start, double end, yeefem_waveform **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(function);
    const yeefem_waveform settings = {
        .kind = YF_HOST_WAVEFORM, .start = start, .end = end, .function = function, .user = user};
    return create(context, settings, out);
}

void yeefem_waveform_release(yeefem_waveform *waveform) {
    if (waveform)
        yf_arena_release(&waveform->arena);
}

double yeefem_waveform_end_time(const yeefem_waveform *waveform) {
    return waveform ? waveform->end : 0;
}

yeefem_status yeefem_waveform_get_value(const yeefem_waveform *waveform, double time,
                                        double *value) {
    YF_REQUIRE(waveform);
    YF_REQUIRE(value);
    YF_TRY(yf_check_finite("time", 1, &time));
    return yf_waveform_value(waveform, time, value);
}

static double envelope_spectrum(double width, double frequency) {
    const double u = YF_PI * frequency * width;
    return sqrt(YF_PI) * width * exp(-u * u);
}

static yf_complex pulse_spectrum(const yeefem_waveform *waveform, double frequency) {
    const double width = waveform->width, carrier = waveform->frequency;
    yf_complex centred = {envelope_spectrum(width, frequency), 0};
    if (waveform->kind == YF_RICKER)
        centred.re *= 2 * (frequency / carrier) * (frequency / carrier);
    if (waveform->kind == YF_MODULATED_GAUSSIAN) {
        const double upper = envelope_spectrum(width, frequency - carrier);
        centred = (yf_complex){0, (envelope_spectrum(width, frequency + carrier) - upper) / 2};
    }
    return yf_complex_product(centred, yf_phase(-frequency * middle_of(waveform)));
}

/* Gauss's rule on equal panels. */
static yeefem_status integrate_spectrum(const yeefem_waveform *waveform, double frequency,
                                        yf_complex *sum) {
    const double duration = waveform->end - waveform->start;
    const double panels = fmax(LEAST_PANELS, PANELS_PER_PERIOD * fabs(frequency) * duration);
    if (!(panels <= MOST_PANELS))
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the waveform lasts more than %d periods of %s",
                       MOST_PANELS / PANELS_PER_PERIOD, yf_number_text(frequency, 6).text);
    const int calls = (int)ceil(panels / PANELS_PER_CALL);
    const double panel = duration / calls / PANELS_PER_CALL;
    yf_quadrature rule;
    yf_line_quadrature(&rule);
    for (int call = 0; call < calls; call++)
        for (int q = 0; q < rule.count; q++) {
            double times[PANELS_PER_CALL], values[PANELS_PER_CALL];
            for (int i = 0; i < PANELS_PER_CALL; i++)
                times[i] =
                    waveform->start + panel * (call * PANELS_PER_CALL + i + rule.points[q][0]);
            YF_TRY(ask_host(waveform, PANELS_PER_CALL, times, values));
            for (int i = 0; i < PANELS_PER_CALL; i++) {
                const yf_complex phase = yf_phase(-frequency * times[i]);
                sum->re += panel * rule.weights[q] * values[i] * phase.re;
                sum->im += panel * rule.weights[q] * values[i] * phase.im;
            }
        }
    return YEEFEM_OK;
}

yeefem_status yeefem_waveform_get_spectrum(const yeefem_waveform *waveform, double frequency,
                                           double *real, double *imaginary) {
    YF_REQUIRE(waveform);
    YF_REQUIRE(real);
    YF_REQUIRE(imaginary);
    YF_TRY(yf_check_value("frequency", frequency, -YF_LARGEST_VALUE));
    if (isinf(waveform->end))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "a waveform that never ends has no spectrum");
    yf_complex spectrum = {0, 0};
    if (waveform->kind == YF_HOST_WAVEFORM)
        YF_TRY(integrate_spectrum(waveform, frequency, &spectrum));
    else
        spectrum = pulse_spectrum(waveform, frequency);
    *real = spectrum.re;
    *imaginary = spectrum.im;
    return YEEFEM_OK;
}
