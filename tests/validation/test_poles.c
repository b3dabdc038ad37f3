/* Debye, Drude and Lorentz poles. A uniform E between magnetic walls has no curl, so it follows the
   material's own equation: eps E + P stays what it was. */
#include "support/affine.h"
#include "support/check.h"
#include "support/runs.h"
#include "support/scenes.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

typedef enum { DEBYE, DRUDE, LORENTZ, POLE_KINDS } pole_kind;

static void add_pole(yeefem_model *model, int32_t tag, pole_kind kind, double rate, double gamma) {
    if (kind == DEBYE)
        assert_ok(yeefem_model_add_debye_pole(model, tag, 3, 1 / rate));
    else if (kind == DRUDE)
        assert_ok(yeefem_model_add_drude_pole(model, tag, rate, gamma));
    else
        assert_ok(yeefem_model_add_lorentz_pole(model, tag, 3, rate, gamma));
}

/* E(t) / E(0) with eps = 2, a rate of 2 and a gamma of 1/2, from P = P' = 0. */
static double exact_field(pole_kind kind, double t) {
    if (kind == DEBYE)
        return 0.4 + 0.6 * exp(-5 * t);
    const double rest = kind == DRUDE ? 0 : 0.4;
    const double omega = sqrt((kind == DRUDE ? 2 : 10) - 1.0 / 16);
    return rest + (1 - rest) * exp(-t / 4) * (cos(omega * t) + sin(omega * t) / (4 * omega));
}

static double error_after_one_unit(mesh_sample sample, pole_kind kind, yeefem_precision precision,
                                   int steps) {
    yeefem_model *model = vacuum_on(sample_mesh(NULL, sample, 2));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 2, 1, 0));
    add_pole(model, YEEFEM_ALL_TAGS, kind, 2, 0.5);
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    const int64_t count = yeefem_space_dof_count(space);
    affine_field field = affine_random(sample < SAMPLE_TETRAHEDRA ? 2 : 3, 0, 1);
    double *start = interpolant_of(space, affine_values, &field);
    yeefem_operator *op = operator_on(space, precision, 1.0 / steps);
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_stepper_set_electric(stepper, count, start));
    assert_ok(yeefem_stepper_advance(stepper, steps));
    double *e = electric_of(stepper);
    for (int64_t i = 0; i < count; i++)
        e[i] += (1 - exact_field(kind, 1)) * start[i];
    const double error = relative_difference(count, e, start);
    free(e);
    free(start);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return error;
}

static void a_uniform_field_relaxes_as_the_pole_says_at_order_two(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int kind = 0; kind < POLE_KINDS; kind++) {
            const double coarse = error_after_one_unit(sample, kind, YEEFEM_DOUBLE, 50);
            const double fine = error_after_one_unit(sample, kind, YEEFEM_DOUBLE, 100);
            assert_between(fine, 0, 1e-4);
            assert_between(coarse / fine, 3.9, 4.1);
            assert_between(error_after_one_unit(sample, kind, YEEFEM_SINGLE, 100), 0, 1e-4);
        }
}

/* Several poles in half the box, so that the interface has terms with matrices of their own. */
static yeefem_stepper *half_filled(mesh_sample sample, yeefem_precision precision, double rate,
                                   double gamma) {
    yeefem_model *model = vacuum_on(rough_mesh(NULL, sample, 4, 1));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    for (int kind = gamma > 0 ? DEBYE : DRUDE; kind < POLE_KINDS; kind++)
        add_pole(model, 2, (pole_kind)kind, rate, gamma);
    add_pole(model, 2, LORENTZ, 3, gamma);
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = operator_on(space, precision, 0);
    yeefem_stepper *stepper = random_stepper(op, 2);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return stepper;
}

static void undamped_poles_keep_the_energy(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++) {
            yeefem_stepper *stepper = half_filled(sample, precision, 20, 0);
            const double before = energy_of(stepper);
            assert_ok(yeefem_stepper_advance(stepper, 1000));
            /* In single precision a step may add one rounding error of 1e-7. */
            assert_near(energy_of(stepper) / before, 1, precision == YEEFEM_DOUBLE ? 1e-11 : 1e-4);
            yeefem_stepper_release(stepper);
        }
}

/* The Drude pole conducts with sigma = 10 rate. The energy is a difference of two terms that are
   sigma tau / 2 times as large as it, which single precision shows. */
static void poles_far_too_fast_for_the_step_only_lose_energy(void **state) {
    (void)state;
    for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++)
        for (int power = 1; power <= 7; power += 2) {
            const double rate = pow(10, power);
            yeefem_stepper *stepper = half_filled(SAMPLE_TETRAHEDRA, precision, rate, rate / 10);
            double *start = electric_of(stepper), last = energy_of(stepper);
            for (int round = 0; round < 10; round++) {
                assert_ok(yeefem_stepper_advance(stepper, 2000));
                const double energy = energy_of(stepper);
                const double tau =
                    yeefem_stepper_time(stepper) / (double)yeefem_stepper_step_count(stepper);
                const double rounding =
                    precision == YEEFEM_SINGLE ? FLT_EPSILON * 5 * rate * tau : 0;
                assert_between(energy, 0, last * (1 + 1e-6 + rounding));
                last = energy;
            }
            double *e = electric_of(stepper);
            assert_between(relative_difference(100, e, start), 0, 10);
            free(e);
            free(start);
            yeefem_stepper_release(stepper);
        }
}

/* E jumps to 2 / (2 + 3) of its start, which the trapezoidal rule gives as the mean of two steps.
 */
static void a_pole_of_any_speed_keeps_its_strength(void **state) {
    (void)state;
    for (int i = 0; i < 2 * 2 * 4; i++) {
        const double rates[] = {1e9, 1e15, 1e20, 1e29};
        yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 2));
        assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 2, 1, 0));
        add_pole(model, YEEFEM_ALL_TAGS, i % 2 ? DEBYE : LORENTZ, rates[i / 4], 0.5);
        const trial run = trial_start(model, (trial_settings){.precision = i / 2 % 2});
        affine_field field = affine_random(2, 0, 1);
        double *start = interpolant_of(run.space, affine_values, &field);
        assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, start));
        assert_ok(yeefem_stepper_step(run.stepper));
        double *e = trial_electric(&run);
        for (int64_t k = 0; k < run.dof_count; k++)
            e[k] = (e[k] + start[k]) / 2 / 0.4;
        assert_between(relative_difference(run.dof_count, e, start), 0, 1e-5);
        free(e);
        free(start);
        trial_end(&run);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_uniform_field_relaxes_as_the_pole_says_at_order_two),
        cmocka_unit_test(undamped_poles_keep_the_energy),
        cmocka_unit_test(poles_far_too_fast_for_the_step_only_lose_energy),
        cmocka_unit_test(a_pole_of_any_speed_keeps_its_strength),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
