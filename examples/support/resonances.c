/* A filter cuts out the band and lets the record be thinned. What is left is a sum of a few
   sequences z^n. Its windows span their space, and each z is an eigenvalue of the shift by one
   sample within that space (the ESPRIT method). */
#include "resonances.h"

#include "support.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef double complex number;

enum { MAX_SAMPLES = 600, MIN_RECORD = 60 };

/* Kaiser's window with this shape stops 260 dB, beyond a transition of this width over its span. */
static const double kaiser_shape = 27.7;
static const double kaiser_transition = 110.3;
static const double rank_tolerance = 1e-12;

/* The filtered and thinned record, shifted down by the frequency `centre`. */
typedef struct {
    int count, channels;
    int64_t stride, tap_count;
    double interval, centre; /* of the whole record */
    double *taps;
    number *samples; /* one channel after another */
} band;

static double bessel_i0(double x) {
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-17 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

static band cut_band(recording signal, double low, double high) {
    band b = {.channels = signal.channels, .interval = signal.interval, .centre = (low + high) / 2};
    b.tap_count = signal.count / 3;
    const double middle = (double)(b.tap_count - 1) / 2;
    const double half_width = (high - low) / 2 * signal.interval;
    const double transition = kaiser_transition / (double)b.tap_count;
    const double cutoff = fmin(half_width + transition / 2, PI);
    b.stride = (int64_t)fmax(1, 0.9 * PI / (half_width + transition));
    const int64_t available = (signal.count - b.tap_count) / b.stride + 1;
    b.count = available < MAX_SAMPLES ? (int)available : MAX_SAMPLES;
    b.taps = allocate(b.tap_count, sizeof *b.taps);
    number *mixed = allocate(b.tap_count, sizeof *mixed);
    for (int64_t k = 0; k < b.tap_count; k++) {
        const double t = (double)k - middle;
        b.taps[k] = bessel_i0(kaiser_shape * sqrt(1 - t * t / (middle * middle))) *
                    (t == 0 ? cutoff : sin(cutoff * t) / t);
        mixed[k] = b.taps[k] * cexp(-I * b.centre * b.interval * (double)k);
    }
    b.samples = allocate((int64_t)b.count * b.channels, sizeof *b.samples);
    for (int n = 0; n < b.count; n++)
        for (int c = 0; c < b.channels; c++) {
            const double *first = signal.samples + n * b.stride * b.channels + c;
            number sum = 0;
            for (int64_t k = 0; k < b.tap_count; k++)
                sum += mixed[k] * first[k * b.channels];
            b.samples[c * b.count + n] =
                sum * cexp(-I * b.centre * b.interval * (double)(n * b.stride));
        }
    free(mixed);
    return b;
}

static number inner(int length, const number *a, const number *b) {
    number sum = 0;
    for (int i = 0; i < length; i++)
        sum += conj(a[i]) * b[i];
    return sum;
}

static double norm(int length, const number *a) {
    return sqrt(creal(inner(length, a, a)));
}

/* Removes from `column` its part along the unit vector `axis`, and returns that part. */
static number project_out(int length, const number *axis, number *column) {
    const number part = inner(length, axis, column);
    for (int i = 0; i < length; i++)
        column[i] -= part * axis[i];
    return part;
}

static double normalise(int length, number *column) {
    const double size = norm(length, column);
    for (int i = 0; i < length && size > 0; i++)
        column[i] /= size;
    return size;
}

/* Gram-Schmidt, taking the largest column first. Returns how many now hold the basis. */
static int find_basis(int length, int count, number *columns, int most) {
    double first = 0;
    for (int rank = 0; rank < most; rank++) {
        number *axis = columns + (size_t)rank * length;
        number *largest = axis;
        double size = 0;
        for (number *column = axis; column < columns + (size_t)count * length; column += length) {
            const double own = norm(length, column);
            largest = own > size ? column : largest;
            size = fmax(size, own);
        }
        first = fmax(first, size);
        if (size <= rank_tolerance * first)
            return rank;
        for (int i = 0; i < length; i++) {
            const number swapped = axis[i];
            axis[i] = largest[i];
            largest[i] = swapped;
        }
        normalise(length, axis);
        for (int j = rank + 1; j < count; j++)
            project_out(length, axis, columns + (size_t)j * length);
    }
    return most;
}

/* Least squares for each of the columns that follow the first `rank`, in terms of those. Overwrites
   the columns, and returns `rank` coefficients for each, which the caller frees. */
static number *fit_columns(int length, int rank, int targets, number *columns) {
    number *parts = allocate((int64_t)rank * (rank + targets), sizeof *parts);
    for (int k = 0; k < rank; k++) {
        number *axis = columns + (size_t)k * length;
        parts[k * rank + k] = normalise(length, axis);
        for (int j = k + 1; j < rank + targets; j++)
            parts[j * rank + k] = project_out(length, axis, columns + (size_t)j * length);
    }
    for (int j = rank; j < rank + targets; j++)
        for (int k = rank - 1; k >= 0; k--) {
            parts[j * rank + k] /= parts[k * rank + k];
            for (int i = 0; i < k; i++)
                parts[j * rank + i] -= parts[j * rank + k] * parts[k * rank + i];
        }
    memmove(parts, parts + (size_t)rank * rank, (size_t)rank * targets * sizeof *parts);
    return parts;
}

/* The similarity that turns the pair (x, y) in rows p and p + 1 into (r, 0). */
static void rotate(int n, number *a, int p, number x, number y) {
    const double size = hypot(cabs(x), cabs(y));
    if (size == 0)
        return;
    const number c = x / size;
    const number s = y / size;
    for (int j = 0; j < n; j++) {
        const number upper = a[p * n + j];
        a[p * n + j] = conj(c) * upper + conj(s) * a[(p + 1) * n + j];
        a[(p + 1) * n + j] = c * a[(p + 1) * n + j] - s * upper;
    }
    for (int i = 0; i < n; i++) {
        const number left = a[i * n + p];
        a[i * n + p] = c * left + s * a[i * n + p + 1];
        a[i * n + p + 1] = conj(c) * a[i * n + p + 1] - conj(s) * left;
    }
}

/* The shifted QR algorithm, for a matrix with entries of order one. Its eigenvalues end up on the
   diagonal. */
static void triangulate(int n, number *a) {
    for (int j = 0; j < n - 2; j++)
        for (int i = n - 2; i > j; i--)
            rotate(n, a, i, a[i * n + j], a[(i + 1) * n + j]);
    for (int last = n - 1; last > 0; last--)
        for (int sweep = 0; sweep < 100 && cabs(a[last * n + last - 1]) > 1e-14; sweep++) {
            int first = last - 1;
            while (first > 0 && cabs(a[first * n + first - 1]) > 1e-14)
                first--;
            const number half = (a[(last - 1) * (n + 1)] - a[last * (n + 1)]) / 2;
            const number root =
                csqrt(half * half + a[last * n + last - 1] * a[(last - 1) * n + last]);
            const number shift =
                a[last * (n + 1)] +
                (cabs(half + root) < cabs(half - root) ? half + root : half - root);
            rotate(n, a, first, a[first * (n + 1)] - shift, a[(first + 1) * n + first]);
            for (int p = first + 1; p < last; p++)
                rotate(n, a, p, a[p * n + p - 1], a[(p + 1) * n + p - 1]);
        }
}

/* The ratios z in the first `count` samples of each channel. Returns their number. */
static int find_ratios(const band *b, int count, number *ratios) {
    const int shifts = count / (b->channels + 1) + 1;
    const int length = count - shifts + 1;
    const int window_count = shifts * b->channels;
    number *windows = allocate((int64_t)window_count * length, sizeof *windows);
    for (int w = 0; w < window_count; w++)
        memcpy(windows + (size_t)w * length, b->samples + w / shifts * b->count + w % shifts,
               length * sizeof *windows);
    const int most = 4 * (length < window_count ? length : window_count) / 5;
    const int rank = find_basis(length, window_count, windows, most);
    const int shorter = length - 1;
    number *pairs = allocate(2 * (int64_t)rank * shorter, sizeof *pairs);
    for (int k = 0; k < 2 * rank; k++)
        memcpy(pairs + (size_t)k * shorter, windows + k % rank * length + k / rank,
               shorter * sizeof *pairs);
    number *shift = fit_columns(shorter, rank, rank, pairs);
    triangulate(rank, shift);
    for (int k = 0; k < rank; k++)
        ratios[k] = shift[k * rank + k];
    free(shift);
    free(pairs);
    free(windows);
    return rank;
}

/* Each channel's coefficients of the sequences z^n, which the caller frees. */
static number *fit_amplitudes(const band *b, int rank, const number *ratios) {
    number *columns = allocate((int64_t)(rank + b->channels) * b->count, sizeof *columns);
    for (int k = 0; k < rank; k++)
        for (int n = 0; n < b->count; n++)
            columns[k * b->count + n] = n == 0 ? 1 : columns[k * b->count + n - 1] * ratios[k];
    memcpy(columns + (size_t)rank * b->count, b->samples,
           (size_t)b->channels * b->count * sizeof *columns);
    number *amplitudes = fit_columns(b->count, rank, b->channels, columns);
    free(columns);
    return amplitudes;
}

/* `amplitudes` has the term's coefficient in each channel, `stride` apart. */
static resonance describe(const band *b, number ratio, const number *amplitudes, int stride) {
    const number exponent = clog(ratio) / (double)b->stride;
    const number step = cexp(exponent);
    number gain = 0;
    for (int64_t k = b->tap_count - 1; k >= 0; k--)
        gain = gain * step + b->taps[k];
    double squares = 0;
    for (int c = 0; c < b->channels; c++)
        squares += pow(cabs(amplitudes[(size_t)c * stride]), 2);
    return (resonance){.frequency = b->centre + cimag(exponent) / b->interval,
                       .decay = -creal(exponent) / b->interval,
                       .amplitude = 2 * sqrt(squares / b->channels) / cabs(gain),
                       .error = INFINITY};
}

static int compare_frequencies(const void *a, const void *b) {
    const double difference = ((const resonance *)a)->frequency - ((const resonance *)b)->frequency;
    return (difference > 0) - (difference < 0);
}

int find_resonances(recording signal, double low, double high, int capacity, resonance *out) {
    if (signal.count < MIN_RECORD || signal.channels < 1 || !(low < high))
        give_up("resonances", "the record is too short, or the band is empty");
    const band b = cut_band(signal, low, high);
    number ratios[MAX_SAMPLES];
    number again[MAX_SAMPLES];
    const int rank = find_ratios(&b, b.count, ratios);
    const int rank_again = find_ratios(&b, b.count - b.count / 10, again);
    number *amplitudes = fit_amplitudes(&b, rank, ratios);
    resonance terms[MAX_SAMPLES];
    int count = 0;
    double strongest = 0;
    for (int k = 0; k < rank; k++) {
        resonance term = describe(&b, ratios[k], amplitudes + k, rank);
        for (int j = 0; j < rank_again; j++)
            term.error = fmin(term.error,
                              cabs(clog(again[j] / ratios[k])) / (b.interval * (double)b.stride));
        if (term.frequency >= low && term.frequency <= high && term.error < 1e-3 * term.frequency) {
            terms[count++] = term;
            strongest = fmax(strongest, term.amplitude);
        }
    }
    qsort(terms, (size_t)count, sizeof terms[0], compare_frequencies);
    int kept = 0;
    for (int k = 0; k < count && kept < capacity; k++)
        if (terms[k].amplitude >= 1e-4 * strongest)
            out[kept++] = terms[k];
    free(amplitudes);
    free(b.taps);
    free(b.samples);
    return kept;
}
