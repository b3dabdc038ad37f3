/* The poles of a rational function from its values, by a matrix pencil.

   The bins are split into rows and columns. The Loewner matrix (X_i - X_j) / (w_i - w_j) has the
   number of poles as its rank, and its columns span the vectors 1 / (w_i - z). Multiplying such a
   vector by w_i gives z times itself plus a constant, so within that span, and apart from
   constants, multiplying by w_i is a matrix whose eigenvalues are the poles. */
#include "fit/window.h"

#include "base/vector.h"

#include <string.h>

/* What rounding leaves in the bins of a record of order one. */
static const double rounding = 1e-14;

/* Every `stride`-th bin makes columns, one for each channel. Channels that differ let more of the
   bins be rows, and so more poles be found. */
static int column_stride(yf_window *w) {
    enum { LONGEST = 5 };
    const int count = w->channel_count < w->bin_count ? w->channel_count : w->bin_count;
    double sizes[YF_WINDOW_CHANNELS], largest = 0;
    memcpy(w->wide, w->values, (size_t)count * w->bin_count * sizeof *w->wide);
    yf_singular_values(w->bin_count, count, w->wide, sizes);
    for (int c = 0; c < count; c++)
        largest = fmax(largest, sizes[c]);
    int independent = 0;
    for (int c = 0; c < count; c++)
        independent += sizes[c] >= 1e-3 * largest;
    return independent < LONGEST ? independent + 1 : LONGEST;
}

/* Also lists the rows' nodes, in units of a bin. */
static yf_qr loewner_matrix(yf_window *w, int stride, yf_cdouble *row_nodes) {
    const double per_bin = (double)w->sample_count / (2 * YF_PI);
    yf_qr qr = {.matrix = w->wide, .diagonal = w->diagonal, .order = w->order};
    int row_bins[YF_WINDOW_BINS];
    for (int k = 0; k < w->bin_count; k++)
        if (k % stride != stride / 2) {
            row_nodes[qr.rows] = per_bin * w->nodes[k];
            row_bins[qr.rows++] = k;
        }
    for (int k = stride / 2; k < w->bin_count; k += stride) {
        for (int i = 0; i < qr.rows; i++) {
            const yf_cdouble gap = row_nodes[i] - per_bin * w->nodes[k];
            const yf_cdouble inverse = conj(gap) / yf_squared_magnitude(gap);
            for (int c = 0; c < w->channel_count; c++) {
                const yf_cdouble *x = w->values + c * w->bin_count;
                qr.matrix[(qr.columns + c) * qr.rows + i] = yf_cmul(x[row_bins[i]] - x[k], inverse);
            }
        }
        qr.columns += w->channel_count;
    }
    return qr;
}

/* The last seventh of the possible rank is taken for noise, and so is all that is not well above
   it. */
static void cut_at_noise(yf_qr *qr) {
    const int possible = qr->rows - 1 < qr->columns ? qr->rows - 1 : qr->columns;
    const int most = 6 * possible / 7;
    if (qr->rank <= most)
        return;
    const double noise = cabs(qr->diagonal[most]);
    qr->rank = most;
    while (qr->rank > 0 && cabs(qr->diagonal[qr->rank - 1]) < 4 * noise)
        qr->rank--;
}

static void remove_mean(int count, yf_cdouble *x) {
    yf_cdouble mean = 0;
    for (int i = 0; i < count; i++)
        mean += x[i] / count;
    for (int i = 0; i < count; i++)
        x[i] -= mean;
}

/* log(1 + z), accurate for small z too. */
static yf_cdouble complex_log1p(yf_cdouble z) {
    return yf_cdouble_of(log1p(2 * creal(z) + yf_squared_magnitude(z)) / 2,
                         atan2(cimag(z), 1 + creal(z)));
}

void yf_window_estimate(yf_window *w) {
    yf_cdouble nodes[YF_WINDOW_BINS];
    yf_qr span = loewner_matrix(w, column_stride(w), nodes);
    yf_qr_factor(&span, rounding);
    cut_at_noise(&span);

    /* The pencil's eigenvalues are 1 / (pole - shift), so the background's far poles stay small.
       The shift lies among the growing oscillations, where there are hardly any. */
    const double shift = w->bin_count / 2.0;
    const int rows = span.rows, rank = span.rank;
    yf_cdouble *basis = w->square[0], *shifted = w->square[1], *pencil = w->square[2];
    for (int j = 0; j < rank; j++) {
        yf_cdouble *u = basis + j * rows;
        for (int i = 0; i < rows; i++)
            u[i] = i == j;
        yf_qr_apply(&span, u);
        for (int i = 0; i < rows; i++)
            shifted[j * rows + i] = yf_cmul(nodes[i] - shift, u[i]);
        remove_mean(rows, u);
        remove_mean(rows, shifted + j * rows);
    }
    yf_qr qr = {rows, rank, shifted, w->diagonal, w->order, 0};
    yf_qr_factor(&qr, 0);
    for (int j = 0; j < rank; j++)
        yf_qr_solve(&qr, basis + j * rows, pencil + j * rank);

    const double per_bin = (double)w->sample_count / (2 * YF_PI);
    yf_cdouble eigenvalues[YF_WINDOW_BINS];
    w->pole_count = 0;
    if (!yf_eigenvalues(rank, pencil, eigenvalues))
        return;
    for (int j = 0; j < rank; j++) {
        const yf_cdouble logarithm = complex_log1p((shift + 1 / eigenvalues[j]) / per_bin);
        /* A pole at zero or infinity is a single odd sample at one end of the record. */
        if (isfinite(cimag(logarithm)))
            w->exponents[w->pole_count++] =
                per_bin * yf_cdouble_of(fmax(-36, fmin(creal(logarithm), 36)), cimag(logarithm));
    }
}
