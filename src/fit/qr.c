/* The QR factorisation with column pivoting, and least squares. */
#include "fit/dense.h"

#include <math.h>

static yf_cdouble *column_of(const yf_qr *qr, int column) {
    return qr->matrix + (size_t)column * qr->rows;
}

/* x -= v v^H x, where v is reflection k and has the length sqrt(2). */
static void reflect(const yf_qr *qr, int k, yf_cdouble *x) {
    const yf_cdouble *v = column_of(qr, k);
    const yf_cdouble along = yf_inner_product(qr->rows - k, v + k, x + k);
    for (int i = k; i < qr->rows; i++)
        x[i] -= yf_cmul(along, v[i]);
}

/* Swaps column k with the one that is longest from row k down, and returns that length. */
static double pivot(yf_qr *qr, int k) {
    int longest = k;
    double most = 0;
    for (int j = k; j < qr->columns; j++) {
        const double squared = yf_squared_length(qr->rows - k, column_of(qr, j) + k);
        if (squared > most) {
            most = squared;
            longest = j;
        }
    }
    yf_cdouble *a = column_of(qr, k), *b = column_of(qr, longest);
    for (int i = 0; i < qr->rows; i++) {
        const yf_cdouble entry = a[i];
        a[i] = b[i];
        b[i] = entry;
    }
    const int number = qr->order[k];
    qr->order[k] = qr->order[longest];
    qr->order[longest] = number;
    return sqrt(most);
}

void yf_qr_factor(yf_qr *qr, double negligible) {
    for (int j = 0; j < qr->columns; j++)
        qr->order[j] = j;
    for (qr->rank = 0; qr->rank < qr->columns && qr->rank < qr->rows; qr->rank++) {
        const int k = qr->rank;
        const double length = pivot(qr, k);
        if (!(length > negligible))
            return;
        yf_cdouble *v = column_of(qr, k);
        const double first = cabs(v[k]);
        qr->diagonal[k] = first > 0 ? -length * (v[k] / first) : -length;
        v[k] -= qr->diagonal[k];
        const double scale = 1 / sqrt(length * (length + first));
        for (int i = k; i < qr->rows; i++)
            v[i] *= scale;
        for (int j = k + 1; j < qr->columns; j++)
            reflect(qr, k, column_of(qr, j));
    }
}

void yf_qr_apply(const yf_qr *qr, yf_cdouble *x) {
    for (int k = qr->rank - 1; k >= 0; k--)
        reflect(qr, k, x);
}

void yf_qr_apply_adjoint(const yf_qr *qr, yf_cdouble *x) {
    for (int k = 0; k < qr->rank; k++)
        reflect(qr, k, x);
}

void yf_qr_back_substitute(const yf_qr *qr, yf_cdouble *x) {
    for (int k = qr->rank - 1; k >= 0; k--) {
        const yf_cdouble *r = column_of(qr, k);
        x[k] /= qr->diagonal[k];
        for (int i = 0; i < k; i++)
            x[i] -= yf_cmul(x[k], r[i]);
    }
}

void yf_qr_solve(const yf_qr *qr, yf_cdouble *b, yf_cdouble *x) {
    yf_qr_apply_adjoint(qr, b);
    yf_qr_back_substitute(qr, b);
    for (int k = 0; k < qr->columns; k++)
        x[qr->order[k]] = k < qr->rank ? b[k] : 0;
}
