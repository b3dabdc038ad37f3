/* The static potentials of cross-sections and the quadrature beside them, against formulas. */
#include "support/check.h"
#include "tuning/singular_function.h"
#include "tuning/singular_quadrature.h"

#include <complex.h>
#include <stdlib.h>

static yf_singular_function *solve(int count, const yf_segment *segments, bool sheet) {
    yf_cross_section *section = calloc(1, sizeof *section);
    yf_charge_equations *work = malloc(sizeof *work);
    yf_singular_function *function = malloc(sizeof *function);
    assert_true(section && work && function);
    section->count = count;
    memcpy(section->segments, segments, count * sizeof *segments);
    assert_true(yf_solve_cross_section(section, YF_ELECTRIC, sheet, work, function));
    free(section);
    free(work);
    return function;
}

static double complex gradient_at(const yf_singular_function *function, double complex z) {
    double gradient[1][2];
    yf_singular_gradients(function, 1, (double[1][2]){{creal(z), cimag(z)}}, gradient);
    return gradient[0][0] + I * gradient[0][1];
}

/* Maxwell's map z = (1 + w + exp(w)) / pi takes 0 < Im w < pi to the field of a half plane at the
   height 1 over a ground, and the potential is Im w / pi. */
static void a_rim_over_a_ground_has_maxwells_field(void **state) {
    (void)state;
    const yf_segment segments[] = {{{{-400, 0}, {0, 0}}, YF_FACET_METAL, true, {0}},
                                   {{{-4000, -1}, {4000, -1}}, YF_FACET_METAL, false, {0}}};
    yf_singular_function *function = solve(2, segments, true);
    for (int k = 0; k < 15; k++) {
        const double complex w = (k % 5 - 2) + I * (1 + k % 3 * 0.9);
        const double complex z = (1 + w + cexp(w)) / YF_PI - I, exact = I * conj(1 / (1 + cexp(w)));
        assert_near(yf_singular_value(function, (double[]){creal(z), cimag(z)}), cimag(w) / YF_PI,
                    0.003);
        assert_between(cabs(gradient_at(function, z) / exact - 1), 0, 0.02);
    }
    free(function);
}

static double exponent_of(yf_singular_function *function, double complex direction) {
    const double ratio =
        cabs(gradient_at(function, 0.4 * direction)) / cabs(gradient_at(function, 0.1 * direction));
    free(function);
    return 1 + log(ratio) / log(4);
}

static void a_wedge_has_the_exponent_pi_over_its_opening(void **state) {
    (void)state;
    const yf_segment faces[] = {{{{-400, -400}, {0, 0}}, YF_FACET_METAL, true, {0}},
                                {{{-400, 400}, {0, 0}}, YF_FACET_METAL, true, {0}}};
    assert_near(exponent_of(solve(2, faces, false), 1), 2.0 / 3, 0.005);
}

/* A quadrant of eps = 4 lies on a sheet up to its rim: Meixner's condition for the exponent is
   4 cot(lambda pi / 2) + cot(3 lambda pi / 2) = 0, so that tan^2(lambda pi / 2) = 13 / 7. */
static void a_dielectric_wedge_changes_the_exponent(void **state) {
    (void)state;
    const yf_segment segments[] = {{{{-400, 0}, {0, 0}}, YF_FACET_METAL, true, {0}},
                                   {{{0, 0}, {0, 400}}, YF_FACET_OPEN, false, {0.6, 0}}};
    assert_near(exponent_of(solve(2, segments, false), cexp(-0.5 * I)),
                2 / YF_PI * atan(sqrt(13.0 / 7)), 0.01);
}

/* The integral of 1 / r, with r the distance from the reference cell's z axis. */
static double inverse_distance(yeefem_cell_type type, unsigned singular) {
    yf_graded_rule *rule = malloc(sizeof *rule);
    assert_non_null(rule);
    yf_graded_quadrature(&yf_shapes[type], singular, 0, rule);
    double sum = 0;
    for (int q = 0; q < rule->count; q++)
        sum += rule->weights[q] / hypot(rule->points[q][0], rule->points[q][1]);
    free(rule);
    return sum;
}

static void the_graded_rules_integrate_the_singular_energy(void **state) {
    (void)state;
    const double square = 2 * asinh(1), triangle = sqrt(2) * asinh(1);
    assert_near(inverse_distance(YEEFEM_QUADRILATERAL, 0x1) / square, 1, 0.01);
    assert_near(inverse_distance(YEEFEM_HEXAHEDRON, 0x11) / square, 1, 0.01);
    assert_near(inverse_distance(YEEFEM_TRIANGLE, 0x1) / triangle, 1, 0.005);
    assert_near(inverse_distance(YEEFEM_PRISM, 0x9) / triangle, 1, 0.005);
    assert_near(inverse_distance(YEEFEM_TETRAHEDRON, 0x9) / (triangle / 2), 1, 0.005);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rim_over_a_ground_has_maxwells_field),
        cmocka_unit_test(a_wedge_has_the_exponent_pi_over_its_opening),
        cmocka_unit_test(a_dielectric_wedge_changes_the_exponent),
        cmocka_unit_test(the_graded_rules_integrate_the_singular_energy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
