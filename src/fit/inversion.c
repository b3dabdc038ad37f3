/* The band is covered with overlapping windows of Fourier bins. Each is fitted twice, the second
   time without the record's last eighth, and what the two fits agree on is kept.

   A strongly damped oscillation is wider than a window. So the search is repeated on ever shorter
   beginnings of the record, whose bins are wider, after the sharp oscillations are taken out. */
#include "fit/inversion.h"

#include "base/error.h"
#include "base/vector.h"
#include "fit/window.h"

#include <float.h>
#include <stdlib.h>

enum {
    CORE_BINS = 80, /* what a window answers for; the rest of it is margin */
    SEAM_BINS = 4,  /* how far the seam between two windows may move to avoid an oscillation */
    SHORTENING = 4,
    SURE_WIDTH = 4, /* in bins: a window shows an oscillation of this half-width well */
    MOST_WIDTH = 32 /* a wider one is left to a shorter record, if there will be one */
};

/* One task's window. Exponents and errors are in bins. */
typedef struct {
    yf_window window;
    double errors[YF_WINDOW_BINS];
    yf_cdouble *amplitudes; /* YF_WINDOW_BINS for each channel */
} worker;

/* A find, with the number of the window that made it. */
typedef struct {
    yf_oscillation oscillation;
    int64_t window;
    bool subtracted;
    double strength;
} candidate;

typedef struct {
    const yf_runtime *runtime;
    yf_arena *scratch;
    double lowest, highest;
    double *values;     /* the record over its largest value, less what has been subtracted */
    yf_samples samples; /* the beginning of it that is being searched */
    bool shortened, last;
    yf_bins whole, cut; /* of those samples, and of them without the last eighth */
    int32_t worker_count;
    worker *workers;
    int64_t window_count, next_window, windows_done;
    double seam; /* in bins: where the last window's share ended */
    int64_t count;
    candidate *found;
} search;

/* In bins. The windows share the band evenly. */
static double window_edge(const search *s, double number) {
    return (double)s->samples.count *
           (s->lowest + (s->highest - s->lowest) * number / (double)s->window_count);
}

static int64_t window_centre(const search *s, int64_t number, int64_t sample_count) {
    return llround(window_edge(s, (double)number + 0.5) * (double)sample_count /
                   (double)s->samples.count);
}

/* Each exponent of the cut record confirms only the nearest of the whole record. */
static void compare_fits(worker *own, int other_count, const yf_cdouble *others) {
    const yf_window *w = &own->window;
    const double period = (double)w->sample_count;
    for (int j = 0; j < w->pole_count; j++)
        own->errors[j] = INFINITY;
    for (int i = 0; i < other_count; i++) {
        int nearest = 0;
        double least = INFINITY;
        for (int j = 0; j < w->pole_count; j++) {
            const yf_cdouble gap = others[i] - w->exponents[j];
            const double distance = hypot(creal(gap), remainder(cimag(gap), period));
            nearest = distance < least ? j : nearest;
            least = fmin(least, distance);
        }
        own->errors[nearest] = fmin(own->errors[nearest], least);
    }
    for (int j = 0; j < w->pole_count; j++)
        own->errors[j] = fmax(own->errors[j], 3 * w->deviations[j]) + DBL_EPSILON * period;
}

static void fit_window(void *job, int32_t task) {
    const search *s = job;
    worker *own = &s->workers[task];
    yf_window *w = &own->window;
    const int64_t centre = window_centre(s, s->next_window + task, s->whole.sample_count);
    const double ratio = (double)s->whole.sample_count / (double)s->cut.sample_count;

    yf_cdouble others[YF_WINDOW_BINS];
    yf_window_fit(w, &s->cut, window_centre(s, s->next_window + task, s->cut.sample_count));
    const int other_count = w->pole_count;
    for (int j = 0; j < other_count; j++)
        others[j] =
            ratio * w->exponents[j] + yf_cdouble_of(0, ratio * (double)w->centre - (double)centre);

    yf_window_fit(w, &s->whole, centre);
    compare_fits(own, other_count, others);
    for (int64_t c = 0; c < s->samples.channel_count; c++)
        yf_window_amplitudes(w, &s->whole, c, own->amplitudes + c * YF_WINDOW_BINS);
}

/* In bins, within half the sampling rate of the window's centre. */
static double frequency_of(const yf_window *w, int pole) {
    return (double)w->centre + remainder(cimag(w->exponents[pole]), (double)w->sample_count);
}

/* The place near `edge` that is farthest from the window's poles. The next window's estimates of
   them then fall on the same sides of it. */
static double choose_seam(const yf_window *w, double edge) {
    enum { TRIALS = 64 };
    double seam = edge, widest = 0;
    for (int trial = 0; trial <= TRIALS; trial++) {
        const double place = edge + SEAM_BINS * (2.0 * trial / TRIALS - 1);
        double clearance = INFINITY;
        for (int j = 0; j < w->pole_count; j++)
            clearance = fmin(clearance, fabs(frequency_of(w, j) - place));
        seam = clearance > widest ? place : seam;
        widest = fmax(widest, clearance);
    }
    return seam;
}

/* A wide oscillation may be found by several windows. Returns the earlier find, or NULL. */
static candidate *earlier_find(const search *s, const yf_oscillation *find) {
    const double decay = -creal(find->exponent);
    if (decay * (double)s->samples.count < 2 * YF_PI)
        return NULL;
    candidate *nearest = NULL;
    double least = INFINITY;
    for (int64_t i = 0; i < s->count; i++) {
        const yf_oscillation *other = &s->found[i].oscillation;
        const double distance = cabs(other->exponent - find->exponent);
        if (s->found[i].window != s->windows_done && distance < least &&
            distance < 3 * (other->error + find->error) + 0.02 * decay) {
            nearest = &s->found[i];
            least = distance;
        }
    }
    return nearest;
}

/* A real record holds each oscillation with its conjugate, but for those at 0 and at half the
   sampling rate, which are their own. */
static yeefem_status keep(search *s, const worker *own, int pole, double frequency, bool real) {
    const double per_bin = 2 * YF_PI / (double)s->samples.count;
    yf_oscillation find = {per_bin * yf_cdouble_of(creal(own->window.exponents[pole]), frequency),
                           per_bin * own->errors[pole], NULL};
    candidate *place = earlier_find(s, &find);
    if (place && (place->subtracted || place->oscillation.error <= find.error)) {
        place->window = s->windows_done;
        return YEEFEM_OK;
    }
    find.amplitudes = YF_NEW(s->scratch, yf_cdouble, s->samples.channel_count);
    if (!find.amplitudes)
        return YEEFEM_ERROR_MEMORY;
    for (int64_t c = 0; c < s->samples.channel_count; c++) {
        const yf_cdouble amplitude = own->amplitudes[c * YF_WINDOW_BINS + pole];
        find.amplitudes[c] = real ? creal(amplitude) : 2 * amplitude;
    }
    if (!place) {
        candidate *grown = yf_reserve(s->scratch, s->found, s->count + 1, sizeof *grown);
        if (!grown)
            return YEEFEM_ERROR_MEMORY;
        s->found = grown;
        place = &grown[s->count++];
    }
    *place = (candidate){.oscillation = find, .window = s->windows_done};
    return YEEFEM_OK;
}

static yeefem_status gather(search *s, const worker *own, int64_t number) {
    const yf_window *w = &own->window;
    const double count = (double)s->samples.count;
    const double from = number == 0 ? s->lowest * count : s->seam;
    s->seam = number + 1 == s->window_count ? s->highest * count
                                            : choose_seam(w, window_edge(s, (double)number + 1));
    for (int j = 0; j < w->pole_count; j++) {
        const double width = -creal(w->exponents[j]), error = own->errors[j];
        if (!(error < 0.1 * fmax(width, 1)) || (s->shortened && width < 1) ||
            (!s->last && width > MOST_WIDTH))
            continue;
        double frequency = frequency_of(w, j);
        const double axis = count / 2 * round(2 * frequency / count);
        const bool real = fabs(frequency - axis) <= error;
        if (real)
            frequency = fabs(remainder(axis, count));
        if (frequency >= from && frequency <= s->seam)
            YF_TRY(keep(s, own, j, frequency, real));
    }
    s->windows_done++;
    return YEEFEM_OK;
}

static yeefem_status transform(const search *s, int64_t sample_count, yf_bins *out) {
    const int64_t first = window_centre(s, 0, sample_count);
    const int64_t last = window_centre(s, s->window_count - 1, sample_count);
    const yf_samples samples = {sample_count, s->samples.channel_count, s->values};
    return yf_fourier_bins(s->runtime, s->scratch, samples, yf_window_start(sample_count, first),
                           last - first + yf_window_size(sample_count), out);
}

static int64_t windows_needed(const search *s) {
    return 1 + (int64_t)((s->highest - s->lowest) * (double)s->samples.count / CORE_BINS);
}

static yeefem_status search_band(search *s) {
    s->window_count = windows_needed(s);
    YF_TRY(transform(s, s->samples.count, &s->whole));
    YF_TRY(transform(s, s->samples.count - s->samples.count / 8, &s->cut));
    for (s->next_window = 0; s->next_window < s->window_count; s->next_window += s->worker_count) {
        const int64_t left = s->window_count - s->next_window;
        const int32_t tasks = left < s->worker_count ? (int32_t)left : s->worker_count;
        yf_parallel(s->runtime, tasks, fit_window, s);
        for (int32_t task = 0; task < tasks; task++)
            YF_TRY(gather(s, &s->workers[task], s->next_window + task));
    }
    yf_free(s->scratch, s->whole.values);
    yf_free(s->scratch, s->cut.values);
    return YEEFEM_OK;
}

/* Takes out the oscillations that are narrower than a bin of the present samples. */
static void subtract_sharp(void *job, int32_t task) {
    (void)task;
    const search *s = job;
    const int64_t channels = s->samples.channel_count;
    for (int64_t i = 0; i < s->count; i++) {
        const yf_oscillation *o = &s->found[i].oscillation;
        if (s->found[i].subtracted || -creal(o->exponent) * (double)s->samples.count >= 2 * YF_PI)
            continue;
        const yf_cdouble ratio = cexp(o->exponent);
        yf_cdouble power = 1;
        for (int64_t n = 0; n < s->samples.count; n++) {
            for (int64_t c = 0; c < channels; c++)
                s->values[n * channels + c] -= creal(yf_cmul(o->amplitudes[c], power));
            power = yf_cmul(power, ratio);
        }
        s->found[i].subtracted = true;
    }
}

/* The last search is the one that is sure to show a Q of 1 at the top of the band. */
static yeefem_status search_all_widths(search *s) {
    s->worker_count = yf_task_count(s->runtime, windows_needed(s), 1);
    s->workers = YF_NEW(s->scratch, worker, s->worker_count);
    if (!s->workers)
        return YEEFEM_ERROR_MEMORY;
    for (int32_t task = 0; task < s->worker_count; task++) {
        s->workers[task].amplitudes =
            YF_NEW(s->scratch, yf_cdouble, YF_WINDOW_BINS * s->samples.channel_count);
        if (!s->workers[task].amplitudes)
            return YEEFEM_ERROR_MEMORY;
    }
    for (;;) {
        s->last = s->samples.count <= YF_WINDOW_BINS ||
                  s->highest * (double)s->samples.count / 2 <= SURE_WIDTH;
        YF_TRY(search_band(s));
        if (s->last)
            return YEEFEM_OK;
        s->samples.count /= SHORTENING;
        s->shortened = true;
        yf_parallel(s->runtime, 1, subtract_sharp, s);
    }
}

double yf_oscillation_amplitude(const yf_oscillation *oscillation, int64_t channel_count) {
    const double share = 1 / sqrt((double)channel_count);
    double size = 0;
    for (int64_t c = 0; c < channel_count; c++)
        size = hypot(size, share * cabs(oscillation->amplitudes[c]));
    return size;
}

/* The root mean square of its envelope over `count` samples. */
static double strength_of(const yf_oscillation *o, int64_t channel_count, int64_t count) {
    const double size = yf_oscillation_amplitude(o, channel_count);
    const double growth = creal(o->exponent) * (double)count;
    const double spread = 2 * fabs(growth) + 1e-9;
    return size * exp(fmin(fmax(growth, 0), 600)) * sqrt(-expm1(-spread) / spread);
}

static int by_frequency(const void *first, const void *second) {
    const yf_cdouble a = ((const yf_oscillation *)first)->exponent;
    const yf_cdouble b = ((const yf_oscillation *)second)->exponent;
    if (cimag(a) != cimag(b))
        return cimag(a) > cimag(b) ? 1 : -1;
    return (creal(a) < creal(b)) - (creal(a) > creal(b));
}

static yeefem_status list_strong(const search *s, yf_samples record, double scale, double threshold,
                                 yf_arena *arena, yf_oscillations *out) {
    const int64_t channels = record.channel_count;
    double strongest = 0;
    for (int64_t i = 0; i < s->count; i++) {
        s->found[i].strength = strength_of(&s->found[i].oscillation, channels, record.count);
        strongest = fmax(strongest, s->found[i].strength);
    }
    out->items = YF_NEW(arena, yf_oscillation, s->count);
    yf_cdouble *amplitudes = YF_NEW(arena, yf_cdouble, s->count * channels);
    if (!out->items || !amplitudes)
        return YEEFEM_ERROR_MEMORY;
    for (int64_t i = 0; i < s->count; i++) {
        if (s->found[i].strength < threshold * strongest)
            continue;
        const yf_oscillation *o = &s->found[i].oscillation;
        out->items[out->count++] = (yf_oscillation){o->exponent, o->error, amplitudes};
        for (int64_t c = 0; c < channels; c++)
            *amplitudes++ = scale * o->amplitudes[c];
    }
    qsort(out->items, (size_t)out->count, sizeof *out->items, by_frequency);
    return YEEFEM_OK;
}

yeefem_status yf_harmonic_inversion(const yf_runtime *runtime, yf_arena *arena, yf_samples samples,
                                    double lowest, double highest, double threshold,
                                    yf_oscillations *out) {
    *out = (yf_oscillations){0};
    const int64_t length = samples.count * samples.channel_count;
    double scale = 0;
    for (int64_t i = 0; i < length; i++)
        scale = fmax(scale, fabs(samples.values[i]));
    if (scale == 0)
        return YEEFEM_OK;

    yf_arena scratch = yf_arena_make(runtime);
    search s = {.runtime = runtime, .scratch = &scratch, .lowest = lowest, .highest = highest};
    s.values = YF_NEW(&scratch, double, length);
    s.samples = (yf_samples){samples.count, samples.channel_count, s.values};
    for (int64_t i = 0; s.values && i < length; i++)
        s.values[i] = samples.values[i] / scale;
    yeefem_status status = s.values ? search_all_widths(&s) : YEEFEM_ERROR_MEMORY;
    if (status == YEEFEM_OK)
        status = list_strong(&s, samples, scale, threshold, arena, out);
    yf_arena_release(&scratch);
    return status;
}

/* The sum of exp(exponent n) from n = `first` on. */
static yf_cdouble geometric_tail(yf_cdouble exponent, int64_t first) {
    return -cexp(exponent * (double)first) / yf_cexpm1(exponent);
}

yf_cdouble yf_oscillations_tail(const yf_oscillations *oscillations, int64_t channel, int64_t first,
                                double frequency) {
    const yf_cdouble turn = yf_cdouble_of(0, 2 * YF_PI * frequency);
    yf_cdouble sum = 0;
    for (int64_t i = 0; i < oscillations->count; i++) {
        const yf_oscillation *o = &oscillations->items[i];
        const yf_cdouble half = o->amplitudes[channel] / 2;
        sum += half * geometric_tail(o->exponent - turn, first) +
               conj(half) * geometric_tail(conj(o->exponent) - turn, first);
    }
    return sum;
}
