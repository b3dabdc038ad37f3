/* Small dense linear algebra and the Fourier bins, against their definitions. */
#include "support/check.h"

#include "base/vector.h"
#include "fit/fourier.h"

#include <stdlib.h>
#include <string.h>

enum { ROWS = 13, COLUMNS = 7 };

static void fill_randomly(int count, yf_cdouble *x, uint64_t seed) {
    for (int i = 0; i < count; i++) {
        const double real = random_signed(&seed);
        x[i] = yf_cdouble_of(real, random_signed(&seed));
    }
}

static void least_squares_leave_a_residual_normal_to_every_column(void **state) {
    (void)state;
    for (int repeated = 0; repeated < 2; repeated++) {
        yf_cdouble a[ROWS * COLUMNS], factors[ROWS * COLUMNS], b[ROWS], work[ROWS];
        yf_cdouble diagonal[COLUMNS], x[COLUMNS];
        int order[COLUMNS];
        fill_randomly(ROWS * COLUMNS, a, 1);
        fill_randomly(ROWS, b, 2);
        for (int i = 0; i < ROWS && repeated; i++)
            a[2 * ROWS + i] = a[i] - I * a[5 * ROWS + i];
        memcpy(factors, a, sizeof a);
        memcpy(work, b, sizeof b);
        yf_qr qr = {ROWS, COLUMNS, factors, diagonal, order, 0};
        yf_qr_factor(&qr, 1e-12);
        assert_int_equal(qr.rank, COLUMNS - repeated);
        yf_qr_solve(&qr, work, x);
        for (int i = 0; i < ROWS * COLUMNS; i++)
            b[i % ROWS] -= a[i] * x[i / ROWS];
        for (int j = 0; j < COLUMNS; j++)
            assert_near(cabs(yf_inner_product(ROWS, a + j * ROWS, b)), 0, 1e-13);
        assert_near(yf_squared_length(ROWS - qr.rank, work + qr.rank), yf_squared_length(ROWS, b),
                    1e-13);
    }
}

/* The second difference has the singular values 2 - 2 cos(k pi / (n + 1)), whatever the phases of
   its rows and columns. */
static void singular_values_are_those_of_the_second_difference(void **state) {
    (void)state;
    yf_cdouble a[ROWS * ROWS];
    double values[ROWS];
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < ROWS; j++)
            a[j * ROWS + i] = cexp(I * (i * i + 3.0 * j)) * (i == j ? 2 : -(abs(i - j) == 1));
    yf_singular_values(ROWS, ROWS, a, values);
    for (int k = 1; k <= ROWS; k++) {
        double nearest = INFINITY;
        for (int j = 0; j < ROWS; j++)
            nearest = fmin(nearest, fabs(values[j] - 2 + 2 * cos(k * YF_PI / (ROWS + 1))));
        assert_near(nearest, 0, 1e-14);
    }
}

static void check_eigenvalues(yf_cdouble *a, const yf_cdouble *exact) {
    yf_cdouble values[ROWS];
    assert_true(yf_eigenvalues(ROWS, a, values));
    for (int k = 0; k < ROWS; k++) {
        double nearest = INFINITY;
        for (int j = 0; j < ROWS; j++)
            nearest = fmin(nearest, cabs(values[j] - exact[k]));
        assert_near(nearest, 0, 1e-13);
    }
}

/* They are the Fourier transform of its first column. The second is a permutation, on which the
   plain QR algorithm stalls. */
static void eigenvalues_are_those_of_a_circulant(void **state) {
    (void)state;
    for (int permutation = 0; permutation < 2; permutation++) {
        yf_cdouble a[ROWS * ROWS], column[ROWS] = {0, 1}, exact[ROWS] = {0};
        if (!permutation)
            fill_randomly(ROWS, column, 3);
        for (int i = 0; i < ROWS; i++)
            for (int j = 0; j < ROWS; j++) {
                a[j * ROWS + i] = column[(i - j + ROWS) % ROWS];
                exact[j] += column[i] * cexp(2 * YF_PI * I * (i * j % ROWS) / ROWS);
            }
        check_eigenvalues(a, exact);
    }
    yf_cdouble broken[4] = {1, NAN, 2, 3}, values[2];
    assert_false(yf_eigenvalues(2, broken, values));
}

static void fourier_bins_are_the_sums_that_define_them(void **state) {
    (void)state;
    enum { COUNT = 211, CHANNELS = 2, FIRST = -30, BINS = 300 };
    double x[COUNT * CHANNELS];
    uint64_t seed = 4;
    for (int i = 0; i < COUNT * CHANNELS; i++)
        x[i] = random_signed(&seed);
    const yf_runtime *runtime = yf_context_runtime(NULL);
    yf_arena arena = yf_arena_make(runtime);
    yf_bins bins;
    assert_ok(
        yf_fourier_bins(runtime, &arena, (yf_samples){COUNT, CHANNELS, x}, FIRST, BINS, &bins));
    for (int i = 0; i < CHANNELS * BINS; i++) {
        yf_cdouble sum = 0;
        for (int n = 0; n < COUNT; n++)
            sum += x[n * CHANNELS + i / BINS] *
                   cexp(-2 * YF_PI * I * ((FIRST + i % BINS) * n % COUNT) / COUNT);
        assert_near(cabs(bins.values[i] - sum / COUNT), 0, 1e-15);
    }
    yf_arena_release(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(least_squares_leave_a_residual_normal_to_every_column),
        cmocka_unit_test(singular_values_are_those_of_the_second_difference),
        cmocka_unit_test(eigenvalues_are_those_of_a_circulant),
        cmocka_unit_test(fourier_bins_are_the_sums_that_define_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
