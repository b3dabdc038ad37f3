/* Fits of tables that are made from formulas. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/files.h"
#include "support/pairs.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>

enum { ROWS = 60 };
static const double pi = 3.14159265358979323846;
static const double electron_volt = 2.418e14; /* in Hz */

/* Of the frequency, in Hz. */
typedef double complex (*formula)(double frequency);

static double complex drude_lorentz(double frequency) {
    const double complex s = I * frequency / electron_volt;
    return 5.9 + 80 / (s * (s + 0.07)) + 8 / (7.3 + 0.43 * s + s * s);
}

/* A Drude pole and the edge of a band of transitions, which is no rational function. */
static double complex interband_metal(double frequency) {
    const double complex s = I * frequency / electron_volt, damped = s + 0.2;
    return 1 + 75 / (s * (s + 0.06)) +
           5 * clog((64 + damped * damped) / (5.8 + damped * damped)) / 2;
}

/* Two resonances without loss, one on each side of the band. */
static double complex glass(double frequency) {
    const double square = pow(frequency / electron_volt, 2);
    return 1 + 1.1 * 150 / (150 - square) + 0.9 * 0.016 / (0.016 - square);
}

/* Cole and Cole's relaxation, with conduction. */
static double complex tissue(double frequency) {
    return 4 + 50 / (1 + cpow(I * frequency / 1e9, 0.8)) + 1e8 / (I * frequency);
}

static double complex constant(double frequency) {
    (void)frequency;
    return 2.25;
}

typedef struct {
    int count;
    double lowest, highest;
    double *rows;
} table;

static table table_of(formula eps, int count, double lowest, double highest, double noise) {
    const table t = {count, lowest, highest, new_doubles(3 * count)};
    uint64_t seed = 1;
    for (int r = 0; r < count; r++) {
        double *row = t.rows + 3 * r;
        row[0] = lowest * pow(highest / lowest, (double)r / (count - 1));
        const double complex value = eps(row[0]) * (1 + noise * random_signed(&seed));
        row[1] = creal(value);
        row[2] = fabs(cimag(value));
    }
    return t;
}

static table optical_table(formula eps, int count, double noise) {
    return table_of(eps, count, 0.8 * electron_volt, 4 * electron_volt, noise);
}

static yeefem_status try_fit(yeefem_context *context, table t, double tolerance, int32_t most_poles,
                             yeefem_material_fit **out) {
    return yeefem_material_fit_create(context, YEEFEM_TABLE_PERMITTIVITY, 3 * t.count, t.rows,
                                      t.lowest, t.highest, tolerance, most_poles, out);
}

static pair_list pairs_of(const yeefem_material_fit *fit) {
    pair_list list = {.length = 4 * yeefem_material_fit_pair_count(fit)};
    assert_ok(yeefem_material_fit_get_pairs(fit, &list.eps_infinity, list.length, list.numbers));
    return list;
}

static double misfit_of(double complex found, double complex exact) {
    return cabs(found - exact) / fmax(cabs(exact), 1);
}

/* The misfit is the one that the pairs have, and they gain nowhere in twelve decades. */
static void check_report(const yeefem_material_fit *fit, table t) {
    const pair_list pairs = pairs_of(fit);
    double rms = 0, worst = 0, squares = 0, greatest = 0;
    assert_ok(yeefem_material_fit_get_misfit(fit, &rms, &worst));
    for (const double *row = t.rows; row < t.rows + 3 * t.count; row += 3) {
        const double complex eps = pairs_at(&pairs, 2 * pi * I * row[0]);
        squares += pow(misfit_of(eps, row[1] - I * row[2]), 2);
        greatest = fmax(greatest, misfit_of(eps, row[1] - I * row[2]));
        double real = 0, loss = 0;
        assert_ok(yeefem_material_fit_get_permittivity(fit, row[0], &real, &loss));
        assert_near(misfit_of(real - I * loss, eps), 0, 1e-10);
    }
    assert_near(rms, sqrt(squares / t.count), 1e-10);
    assert_near(worst, greatest, 1e-10);
    assert_between(pairs.eps_infinity, 1, INFINITY);
    for (int i = 0; i < 24000; i++) {
        const double complex eps =
            pairs_at(&pairs, 2 * pi * I * t.lowest * pow(10, i / 2000.0 - 5));
        assert_between(cimag(eps) / cabs(eps), -1, 1e-9);
    }
}

/* Also checks the fit between the rows, against the formula. Frees the table. */
static pair_list check_fit(formula eps, table t, double tolerance, double between_rows) {
    yeefem_material_fit *fit = NULL;
    assert_ok(try_fit(NULL, t, tolerance, 8, &fit));
    check_report(fit, t);
    const pair_list pairs = pairs_of(fit);
    double worst = 0;
    for (int i = 0; i <= 1000; i++) {
        const double frequency = t.lowest * pow(t.highest / t.lowest, i / 1000.0);
        worst = fmax(worst, misfit_of(pairs_at(&pairs, 2 * pi * I * frequency), eps(frequency)));
    }
    print_message("%d pairs for %g, and at worst %.2g from the formula\n", (int)pairs.length / 4,
                  tolerance, worst);
    assert_between(worst, 0, between_rows);
    yeefem_material_fit_release(fit);
    free(t.rows);
    return pairs;
}

static void a_drude_lorentz_metal_is_found_again(void **state) {
    (void)state;
    const pair_list pairs =
        check_fit(drude_lorentz, optical_table(drude_lorentz, ROWS, 0), 1e-6, 1e-6);
    assert_int_equal(pairs.length, 4 * 3);
    assert_near(pairs.eps_infinity, 5.9, 1e-5);
    const double below = 0.01 * electron_volt;
    assert_near(misfit_of(pairs_at(&pairs, 2 * pi * I * below), drude_lorentz(below)), 0, 1e-4);
}

static void a_finer_tolerance_takes_more_poles(void **state) {
    (void)state;
    const formula eps = interband_metal;
    const pair_list coarse = check_fit(eps, optical_table(eps, ROWS, 0), 0.02, 0.06);
    const pair_list fine = check_fit(eps, optical_table(eps, 500, 0), 0.002, 0.006);
    assert_between((double)coarse.length / 4, 2, 4);
    assert_between((double)fine.length, (double)coarse.length + 4, 4 * 6);
}

static void noise_is_not_fitted(void **state) {
    (void)state;
    const pair_list pairs =
        check_fit(drude_lorentz, optical_table(drude_lorentz, ROWS, 0.02), 0.015, 0.01);
    assert_between((double)pairs.length / 4, 2, 3);
}

static void lossless_and_wide_band_tables_are_fitted(void **state) {
    (void)state;
    assert_int_equal(check_fit(glass, optical_table(glass, ROWS, 0), 1e-5, 1e-5).length, 4 * 2);
    assert_int_equal(check_fit(constant, optical_table(constant, 2, 0), 0, 1e-9).length, 0);
    check_fit(tissue, table_of(tissue, ROWS, 1e7, 1e11, 0), 0.01, 0.03);
}

/* No causal material is like this. */
static void a_table_of_random_numbers_gives_a_passive_fit_or_an_error(void **state) {
    (void)state;
    const table t = optical_table(constant, 30, 0);
    uint64_t seed = 2;
    for (int i = 0; i < 3 * t.count; i++)
        if (i % 3 > 0)
            t.rows[i] = i % 3 == 1 ? 5 * random_signed(&seed) : 1 + random_signed(&seed);
    yeefem_material_fit *fit = NULL;
    assert_refused(try_fit(NULL, t, 0.1, 3, &fit), YEEFEM_ERROR_ARGUMENT,
                   "of 30 rows with up to 3 poles has a misfit of 0.");
    assert_null(fit);
    assert_ok(try_fit(NULL, t, 0, 3, &fit));
    check_report(fit, t);
    yeefem_material_fit_release(fit);
    free(t.rows);
}

/* The rows far outside the band are those of another material. */
static void n_and_k_by_falling_frequency_are_fitted_in_the_band_alone(void **state) {
    (void)state;
    double rows[ROWS][3];
    for (int r = 0; r < ROWS; r++) {
        rows[r][0] = YEEFEM_C0 / ((300 + 20 * r) * 1e-9);
        const double complex index = r < 5 || r > 50 ? 1 : csqrt(drude_lorentz(rows[r][0]));
        rows[r][1] = creal(index);
        rows[r][2] = fabs(cimag(index));
    }
    yeefem_material_fit *fit = NULL;
    assert_ok(yeefem_material_fit_create(NULL, YEEFEM_TABLE_INDEX, 3 * ROWS, rows[0],
                                         YEEFEM_C0 / 1290e-9, YEEFEM_C0 / 400e-9, 1e-6, 2, &fit));
    const pair_list pairs = pairs_of(fit);
    assert_near(misfit_of(pairs_at(&pairs, 2 * pi * I * 5e14), drude_lorentz(5e14)), 0, 1e-6);
    yeefem_material_fit_release(fit);
}

static void bad_tables_are_refused(void **state) {
    (void)state;
    const struct {
        int kind, length, place;
        double value, lowest, highest, tolerance;
        int poles;
        const char *words;
    } cases[] = {{2, 9, 0, 1, 1, 3, 0, 1, "yeefem_table_kind"},
                 {0, 3, 0, 1, 1, 3, 0, 1, "at least two rows"},
                 {0, 8, 0, 1, 1, 3, 0, 1, "length is 8"},
                 {0, 9, 0, 0, 1, 3, 0, 1, "row 0 has the frequency 0"},
                 {0, 9, 4, NAN, 1, 3, 0, 1, "row 1 holds"},
                 {1, 9, 5, 1e13, 1, 3, 0, 1, "row 1 holds"},
                 {0, 9, 4, -1, 1, 3, 0, 1, "row 1 gains at the frequency 2"},
                 {1, 9, 8, -0.1, 1, 3, 0, 1, "row 2 gains at the frequency 3"},
                 {0, 9, 6, 2, 1, 2, 0, 1, "row 2 has 2 after 2"},
                 {0, 9, 0, 1, 2, 2, 0, 1, "lowest < highest"},
                 {0, 9, 0, 1, 1, INFINITY, 0, 1, "lowest < highest"},
                 {0, 9, 0, 1, 0.9, 3, 0, 1, "does not cover the band"},
                 {0, 9, 0, 1, 1, 3.1, 0, 1, "does not cover the band"},
                 {0, 9, 0, 1, 1, 3, -1, 1, "tolerance is -1"},
                 {0, 9, 0, 1, 1, 3, 0, 0, "most_poles is 0"},
                 {0, 9, 0, 1, 1, 3, 0, 9, "most_poles is 9"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double rows[9] = {1, 2, 0, 2, 2, 0, 3, 2, 0};
        rows[cases[i].place] = cases[i].value;
        yeefem_material_fit *fit = (yeefem_material_fit *)rows;
        assert_refused(yeefem_material_fit_create(NULL, (yeefem_table_kind)cases[i].kind,
                                                  cases[i].length, rows, cases[i].lowest,
                                                  cases[i].highest, cases[i].tolerance,
                                                  cases[i].poles, &fit),
                       YEEFEM_ERROR_ARGUMENT, cases[i].words);
        assert_null(fit);
    }
}

static void a_message_keeps_its_decimal_point_in_any_locale(void **state) {
    (void)state;
    if (!use_decimal_comma())
        skip();
    const double rows[] = {1.5, 2, 0, 2.5, 2, 0};
    yeefem_material_fit *fit = NULL;
    const yeefem_status status =
        yeefem_material_fit_create(NULL, (yeefem_table_kind)0, 6, rows, 0.5, 2, 0, 1, &fit);
    setlocale(LC_ALL, "C");
    assert_refused(status, YEEFEM_ERROR_ARGUMENT, "from 1.5 to 2.5");
}

static void bad_questions_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    const table t = optical_table(glass, 5, 0);
    yeefem_material_fit *fit = NULL;
    double x[4];
    assert_refused(try_fit(NULL, (table){2, 1, 2, NULL}, 0, 1, &fit), bad, "table is null");
    assert_refused(try_fit(NULL, t, 0, 1, NULL), bad, "out is null");
    assert_ok(try_fit(NULL, t, 0, 1, &fit));
    assert_refused(yeefem_material_fit_get_misfit(NULL, x, x), bad, "fit is null");
    assert_refused(yeefem_material_fit_get_misfit(fit, x, NULL), bad, "worst is null");
    assert_refused(yeefem_material_fit_get_permittivity(NULL, 1, x, x), bad, "fit is null");
    assert_refused(yeefem_material_fit_get_permittivity(fit, 1, NULL, x), bad, "real is null");
    assert_refused(yeefem_material_fit_get_permittivity(fit, 0, x, x), bad, "frequency is 0");
    assert_refused(yeefem_material_fit_get_pairs(NULL, x, 4, x), bad, "fit is null");
    assert_refused(yeefem_material_fit_get_pairs(fit, NULL, 4, x), bad, "eps_infinity is null");
    assert_refused(yeefem_material_fit_get_pairs(fit, x, 3, x), bad, "four for each pair");
    assert_int_equal(yeefem_material_fit_pair_count(NULL), 0);
    yeefem_material_fit_release(NULL);
    yeefem_material_fit_release(fit);
    free(t.rows);
}

static yeefem_status fit_and_release(yeefem_context *context, void *user) {
    yeefem_material_fit *fit = NULL;
    const yeefem_status status = try_fit(context, *(table *)user, 0, 1, &fit);
    assert_int_equal(fit != NULL, status == YEEFEM_OK);
    yeefem_material_fit_release(fit);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    table t = optical_table(glass, 5, 0);
    fail_each_allocation(fit_and_release, &t);
    free(t.rows);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drude_lorentz_metal_is_found_again),
        cmocka_unit_test(a_finer_tolerance_takes_more_poles),
        cmocka_unit_test(noise_is_not_fitted),
        cmocka_unit_test(lossless_and_wide_band_tables_are_fitted),
        cmocka_unit_test(a_table_of_random_numbers_gives_a_passive_fit_or_an_error),
        cmocka_unit_test(n_and_k_by_falling_frequency_are_fitted_in_the_band_alone),
        cmocka_unit_test(bad_tables_are_refused),
        cmocka_unit_test(a_message_keeps_its_decimal_point_in_any_locale),
        cmocka_unit_test(bad_questions_are_refused),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
