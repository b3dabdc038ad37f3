/* The least-squares fit of a window. The coefficients are linear and are projected out; the
   exponents move by damped Gauss-Newton steps (variable projection). In white noise that is the
   most likely fit, and its normal matrix gives the exponents' variances. */
#include "fit/window.h"

#include "base/vector.h"

#include <string.h>

enum { MOST_STEPS = 8 };

/* Of the noise in a bin, from rounding alone. */
static const double least_variance = 1e-30;
/* The scaled normal matrix is not known more finely. */
static const double least_damping = 1e-14;

yf_cdouble yf_cexpm1(yf_cdouble z) {
    const double half_sine = sin(cimag(z) / 2);
    return yf_cdouble_of(expm1(creal(z)) * cos(cimag(z)) - 2 * half_sine * half_sine,
                         exp(creal(z)) * sin(cimag(z)));
}

static const yf_cdouble *bins_of(const yf_window *w, const yf_bins *bins, int64_t channel) {
    return bins->values + channel * bins->count +
           (yf_window_start(w->sample_count, w->centre) - bins->first);
}

/* Channels beyond the window's are added to those with scattered phases, so none is lost. */
static void load(yf_window *w, const yf_bins *bins, int64_t centre) {
    w->sample_count = bins->sample_count;
    w->centre = centre;
    w->bin_count = yf_window_size(bins->sample_count);
    w->channel_count =
        bins->channel_count < YF_WINDOW_CHANNELS ? (int)bins->channel_count : YF_WINDOW_CHANNELS;
    for (int k = 0; k < w->bin_count; k++) {
        const double offset = (double)(yf_window_start(w->sample_count, 0) + k);
        w->nodes[k] = yf_cexpm1(yf_cdouble_of(0, 2 * YF_PI * offset / (double)w->sample_count));
    }
    memset(w->values, 0, sizeof w->values);
    for (int64_t c = 0; c < bins->channel_count; c++) {
        const yf_cdouble phase = cexp(yf_cdouble_of(0, (double)(c * c)));
        const yf_cdouble *x = bins_of(w, bins, c);
        for (int k = 0; k < w->bin_count; k++)
            w->values[c % YF_WINDOW_CHANNELS * w->bin_count + k] += yf_cmul(phase, x[k]);
    }
}

/* Such a sequence is scaled to end at 1, since it could overflow if it began there. */
static bool grows_fast(yf_cdouble s) {
    return creal(s) > 1;
}

/* The bins of the sequence with the exponent s, and their derivatives by s. The slopes may be off
   by a multiple of the values, which the projection removes. */
static void sequence_bins(const yf_window *w, yf_cdouble s, yf_cdouble *values,
                          yf_cdouble *slopes) {
    const double count = (double)w->sample_count;
    /* 2 pi times the way from the nearest bin */
    const yf_cdouble near = 2 * YF_PI * yf_cdouble_of(creal(s), cimag(s) - round(cimag(s)));
    const yf_cdouble change = grows_fast(s) ? -yf_cexpm1(-near) : yf_cexpm1(near);
    const yf_cdouble end = grows_fast(s) ? 1 : 1 + change;
    const yf_cdouble pole = yf_cexpm1(2 * YF_PI / count * s);
    for (int k = 0; k < w->bin_count; k++) {
        /* N (z / w - 1), which would lose its digits at the nearest bin */
        yf_cdouble gap = count * yf_cmul(pole - w->nodes[k], 1 + conj(w->nodes[k]));
        if (yf_squared_magnitude(gap) < 1)
            gap = count * yf_cexpm1(near / count);
        const double squared = yf_squared_magnitude(gap);
        const yf_cdouble inverse = squared > 1e-60 ? conj(gap) / squared : 0;
        values[k] = squared > 1e-60 ? yf_cmul(change, inverse) : 1;
        slopes[k] = squared > 1e-12
                        ? 2 * YF_PI * yf_cmul(end - yf_cmul(values[k], 1 + gap / count), inverse)
                        : YF_PI * (1 - 1 / count);
    }
}

/* Fits the coefficients for the present exponents, and returns the residual's squared length. The
   slopes are left in `wide`. */
static double project(yf_window *w) {
    const int bins = w->bin_count, poles = w->pole_count;
    w->basis = (yf_qr){bins, poles, w->square[0], w->diagonal, w->order, 0};
    for (int j = 0; j < poles; j++) {
        yf_cdouble *column = w->basis.matrix + j * bins, *slopes = w->wide + j * bins;
        sequence_bins(w, w->exponents[j], column, slopes);
        w->basis_lengths[j] = sqrt(yf_squared_length(bins, column));
        for (int k = 0; k < bins; k++) {
            column[k] /= w->basis_lengths[j];
            slopes[k] /= w->basis_lengths[j];
        }
    }
    yf_qr_factor(&w->basis, 1e-14);
    memcpy(w->residuals, w->values, (size_t)w->channel_count * bins * sizeof *w->values);
    double misfit = 0;
    for (int c = 0; c < w->channel_count; c++) {
        yf_cdouble *residual = w->residuals + c * bins;
        yf_qr_solve(&w->basis, residual, w->coefficients + c * poles);
        misfit += yf_squared_length(bins - w->basis.rank, residual + w->basis.rank);
    }
    return misfit;
}

static double noise_variance(const yf_window *w, double misfit) {
    const int spare = (w->bin_count - w->pole_count) * w->channel_count - w->pole_count;
    return fmax(misfit / (spare > 1 ? spare : 1), least_variance);
}

/* The normal equations of a step, scaled to a unit diagonal. */
typedef struct {
    double scales[YF_WINDOW_BINS];
    yf_cdouble gradient[YF_WINDOW_BINS];
    yf_cdouble *matrix;
    yf_cdouble diagonal[YF_WINDOW_BINS]; /* of the damped matrix's factors */
    int order[YF_WINDOW_BINS];
} normal_equations;

static void linearise(yf_window *w, normal_equations *out) {
    const int bins = w->bin_count, poles = w->pole_count, rank = w->basis.rank;
    yf_cdouble *matrix = out->matrix = w->square[1];
    for (int j = 0; j < poles; j++) {
        yf_qr_apply_adjoint(&w->basis, w->wide + j * bins);
        const yf_cdouble *slopes = w->wide + j * bins + rank;
        for (int i = 0; i <= j; i++) {
            yf_cdouble overlap = 0;
            for (int c = 0; c < w->channel_count; c++)
                overlap += conj(w->coefficients[c * poles + i]) * w->coefficients[c * poles + j];
            overlap *= yf_inner_product(bins - rank, w->wide + i * bins + rank, slopes);
            matrix[j * poles + i] = overlap;
            matrix[i * poles + j] = conj(overlap);
        }
        out->scales[j] = 1 / sqrt(creal(matrix[j * poles + j]) + 1e-100);
        out->gradient[j] = 0;
        for (int c = 0; c < w->channel_count; c++)
            out->gradient[j] +=
                out->scales[j] * conj(w->coefficients[c * poles + j]) *
                yf_inner_product(bins - rank, slopes, w->residuals + c * bins + rank);
    }
    for (int j = 0; j < poles; j++)
        for (int i = 0; i < poles; i++)
            matrix[j * poles + i] *= out->scales[i] * out->scales[j];
}

static yf_qr factor_damped(yf_window *w, normal_equations *normal, double damping) {
    const int poles = w->pole_count;
    yf_qr qr = {poles, poles, w->square[2], normal->diagonal, normal->order, 0};
    memcpy(qr.matrix, normal->matrix, (size_t)poles * poles * sizeof *qr.matrix);
    for (int j = 0; j < poles; j++)
        qr.matrix[j * poles + j] += damping;
    yf_qr_factor(&qr, 0);
    return qr;
}

/* Sets the exponents to `start` plus a damped step. Returns by how much that should lower the
   misfit. */
static double step_from(yf_window *w, const yf_cdouble *start, normal_equations *normal,
                        double damping) {
    const yf_qr qr = factor_damped(w, normal, damping);
    yf_cdouble gradient[YF_WINDOW_BINS], step[YF_WINDOW_BINS];
    memcpy(gradient, normal->gradient, (size_t)w->pole_count * sizeof *gradient);
    yf_qr_solve(&qr, gradient, step);
    for (int j = 0; j < w->pole_count; j++)
        w->exponents[j] = start[j] + normal->scales[j] * step[j];
    return creal(yf_inner_product(w->pole_count, normal->gradient, step));
}

/* Takes the least damped step that lowers the misfit. False if none gains as much as noise could.
 */
static bool improve(yf_window *w, normal_equations *normal, double *misfit) {
    static const double dampings[] = {1e-13, 1e-9, 1e-6, 1e-3, 1e-1, 10};
    const double variance = noise_variance(w, *misfit);
    yf_cdouble start[YF_WINDOW_BINS];
    memcpy(start, w->exponents, sizeof start);
    for (size_t i = 0; i < sizeof dampings / sizeof *dampings; i++) {
        if (step_from(w, start, normal, dampings[i]) < 0.5 * variance)
            break;
        const double trial = project(w);
        if (w->basis.rank == w->pole_count && trial < *misfit) {
            *misfit = trial;
            return true;
        }
    }
    memcpy(w->exponents, start, sizeof start);
    project(w);
    return false;
}

/* The pole whose loss would raise the misfit least, and by how much. */
static int weakest_pole(const yf_window *w, double *rise) {
    const yf_qr *qr = &w->basis;
    *rise = 0;
    if (qr->rank < w->pole_count)
        return qr->order[qr->rank];
    double inverse_diagonal[YF_WINDOW_BINS] = {0}; /* of R^H R */
    for (int k = 0; k < qr->rank; k++) {
        yf_cdouble column[YF_WINDOW_BINS];
        for (int i = 0; i <= k; i++)
            column[i] = i == k;
        yf_qr leading = *qr;
        leading.rank = k + 1;
        yf_qr_back_substitute(&leading, column);
        for (int i = 0; i <= k; i++)
            inverse_diagonal[qr->order[i]] += yf_squared_magnitude(column[i]);
    }
    int weakest = 0;
    for (int j = 0; j < w->pole_count; j++) {
        double own = 0;
        for (int c = 0; c < w->channel_count; c++)
            own +=
                yf_squared_magnitude(w->coefficients[c * w->pole_count + j]) / inverse_diagonal[j];
        if (j == 0 || own < *rise) {
            weakest = j;
            *rise = own;
        }
    }
    return weakest;
}

/* Drops the poles that noise could have made. A pole that fits noise alone lowers the misfit by
   about one variance for each channel; the bound leaves a chance below 1e-10. */
static double prune(yf_window *w, double misfit) {
    const double bound = w->channel_count + 7 * sqrt(w->channel_count) + 18;
    while (w->pole_count > 0) {
        double rise = 0;
        const int weakest = weakest_pole(w, &rise);
        if (rise > bound * noise_variance(w, misfit))
            break;
        w->exponents[weakest] = w->exponents[--w->pole_count];
        misfit = project(w);
    }
    return misfit;
}

void yf_window_fit(yf_window *w, const yf_bins *bins, int64_t centre) {
    load(w, bins, centre);
    yf_window_estimate(w);
    double misfit = project(w);
    normal_equations normal;
    for (int step = 0;; step++) {
        misfit = prune(w, misfit);
        linearise(w, &normal);
        if (step == MOST_STEPS || !improve(w, &normal, &misfit))
            break;
    }
    const yf_qr qr = factor_damped(w, &normal, least_damping);
    for (int j = 0; j < w->pole_count; j++) {
        yf_cdouble unit[YF_WINDOW_BINS] = {0}, column[YF_WINDOW_BINS];
        unit[j] = 1;
        yf_qr_solve(&qr, unit, column);
        w->deviations[j] = normal.scales[j] * sqrt(cabs(column[j]) * noise_variance(w, misfit));
    }
}

void yf_window_amplitudes(const yf_window *w, const yf_bins *bins, int64_t channel,
                          yf_cdouble *amplitudes) {
    yf_cdouble values[YF_WINDOW_BINS];
    memcpy(values, bins_of(w, bins, channel), (size_t)w->bin_count * sizeof *values);
    yf_qr_solve(&w->basis, values, amplitudes);
    for (int j = 0; j < w->pole_count; j++) {
        amplitudes[j] /= w->basis_lengths[j];
        if (grows_fast(w->exponents[j]))
            amplitudes[j] *= cexp(-2 * YF_PI * w->exponents[j]);
    }
}
