/* Filters in time: their order and the trapezoidal rule. */
#include "law/law.h"

const yf_filter yf_conduction = {.d = 1};

typedef double augmented_row[2 * YF_MAX_ORDER + 1];

/* Gauss-Jordan elimination with row pivots. */
static void eliminate(augmented_row *rows, int order) {
    const int width = 2 * order + 1;
    for (int k = 0; k < order; k++) {
        int pivot = k;
        for (int i = k + 1; i < order; i++)
            if (fabs(rows[i][k]) > fabs(rows[pivot][k]))
                pivot = i;
        const double divisor = rows[pivot][k];
        for (int j = 0; j < width; j++) {
            const double entry = rows[pivot][j];
            rows[pivot][j] = rows[k][j];
            rows[k][j] = entry / divisor;
        }
        for (int i = 0; i < order; i++) {
            const double factor = i == k ? 0 : rows[i][k];
            for (int j = 0; j < width; j++)
                rows[i][j] -= factor * rows[k][j];
        }
    }
}

/* (1 - tau a / 2) [psi gamma] = tau [a b]. The step is kept as an increment, since a slow filter's
   1 + psi would round to 1 in single precision. */
void yf_filter_discretise(const yf_filter *filter, double time_step, yf_discrete_filter *out) {
    const int order = filter->order;
    augmented_row rows[YF_MAX_ORDER] = {{0}};
    for (int i = 0; i < order; i++) {
        for (int j = 0; j < order; j++) {
            rows[i][j] = (i == j) - time_step / 2 * filter->a[i][j];
            rows[i][order + j] = time_step * filter->a[i][j];
        }
        rows[i][2 * order] = time_step * filter->b[i];
    }
    eliminate(rows, order);
    *out = (yf_discrete_filter){.d = filter->d};
    for (int i = 0; i < order; i++) {
        out->gamma[i] = rows[i][2 * order];
        out->d += filter->c[i] * out->gamma[i] / 2;
        out->c[i] += filter->c[i];
        for (int j = 0; j < order; j++) {
            out->psi[i][j] = rows[i][order + j];
            out->c[j] += filter->c[i] * out->psi[i][j] / 2;
        }
    }
}

static int compare_numbers(const double *first, const double *second, int count) {
    for (int i = 0; i < count; i++)
        if (first[i] != second[i])
            return first[i] < second[i] ? -1 : 1;
    return 0;
}

/* The PML's filters for two media can have the same d but for rounding, which must not decide the
   order of a checkpoint's states. Such a difference counts last. */
int yf_filter_compare(const yf_filter *first, const yf_filter *second) {
    const int order = first->order;
    int sign = second->order - order;
    if (!sign && fabs(first->d - second->d) > 1e-9 * fabs(first->d + second->d))
        sign = compare_numbers(&first->d, &second->d, 1);
    sign = sign ? sign : compare_numbers(first->b, second->b, order);
    sign = sign ? sign : compare_numbers(first->c, second->c, order);
    for (int i = 0; i < order && !sign; i++)
        sign = compare_numbers(first->a[i], second->a[i], order);
    return sign ? sign : compare_numbers(&first->d, &second->d, 1);
}
