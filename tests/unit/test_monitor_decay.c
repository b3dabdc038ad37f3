/* Running until the energy has decayed. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/monitors.h"
#include "support/scenes.h"

#include <stdlib.h>

/* Every mode of this cavity loses its energy as exp(-sigma t). */
static yeefem_stepper *lossy_cavity(double sigma, yeefem_precision precision) {
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_TRIANGLES, 8, 1));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, sigma));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    return stepper_on_model(model, YEEFEM_REDUCE_NONE, precision);
}

/* Returns the time at which the pulse ends. */
static double add_pulse(yeefem_stepper *stepper, double start) {
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, 2, start, &pulse));
    assert_ok(yeefem_stepper_add_magnetic_dipole(stepper, 2, (double[]){0.3, 0.4}, 1, &(double){1},
                                                 pulse));
    const double end = yeefem_waveform_end_time(pulse);
    yeefem_waveform_release(pulse);
    return end;
}

static void the_run_ends_soon_after_the_energy_has_fallen(void **state) {
    (void)state;
    for (int precision = 0; precision < 2; precision++) {
        yeefem_stepper *stepper = lossy_cavity(0.2, precision);
        add_pulse(stepper, 0);
        double peak = 0;
        int32_t decayed = 0;
        assert_ok(yeefem_stepper_advance_until_decayed(stepper, 1e-6, 100000, &peak, &decayed));
        assert_true(decayed);
        assert_between(energy_of(stepper) / peak, 1e-7, 1.01e-6);
        const double expected = 1 + log(1e6) / 0.2;
        assert_between(yeefem_stepper_time(stepper), expected - 2,
                       expected + 2 + 128 * stepper->op->time_step);

        yeefem_stepper *in_parts = lossy_cavity(0.2, precision);
        add_pulse(in_parts, 0);
        for (peak = decayed = 0; !decayed;)
            assert_ok(yeefem_stepper_advance_until_decayed(in_parts, 1e-6, 37, &peak, &decayed));
        assert_int_equal(in_parts->step_count, stepper->step_count);
        yeefem_stepper_release(in_parts);
        yeefem_stepper_release(stepper);
    }
}

static void it_waits_for_a_source_that_starts_late(void **state) {
    (void)state;
    yeefem_stepper *stepper = lossy_cavity(2, YEEFEM_DOUBLE);
    add_pulse(stepper, 0);
    const double end = add_pulse(stepper, 40);
    int32_t decayed = 0;
    assert_ok(yeefem_stepper_advance_until_decayed(stepper, 1e-3, 100000, NULL, &decayed));
    assert_true(decayed);
    assert_between(yeefem_stepper_time(stepper), end, end + 10);
    yeefem_stepper_release(stepper);
}

static int32_t try_to_run(void *user, yeefem_stepper *stepper) {
    *(yeefem_status *)user =
        yeefem_stepper_advance_until_decayed(stepper, 0.5, 1, NULL, &(int32_t){0});
    return 1;
}

static void the_cap_or_the_callback_ends_a_run_without_loss(void **state) {
    (void)state;
    yeefem_stepper *stepper = lossy_cavity(0, YEEFEM_DOUBLE);
    int32_t decayed = 0;
    assert_ok(yeefem_stepper_advance_until_decayed(stepper, 0.1, 301, NULL, &decayed));
    assert_true(decayed && stepper->step_count == 0);
    add_pulse(stepper, 0);
    assert_ok(yeefem_stepper_advance_until_decayed(stepper, 0.1, 301, NULL, &decayed));
    assert_true(!decayed && stepper->step_count == 301);

    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_stepper_advance_until_decayed(stepper, 1, 9, NULL, &decayed), bad,
                   "fraction");
    assert_refused(yeefem_stepper_advance_until_decayed(stepper, 0.1, -1, NULL, &decayed), bad,
                   "max_steps");
    assert_refused(yeefem_stepper_advance_until_decayed(stepper, 0.1, 9, &(double){NAN}, &decayed),
                   bad, "peak");
    yeefem_status inner = YEEFEM_OK;
    assert_ok(yeefem_stepper_set_callback(stepper, 310, try_to_run, &inner));
    assert_refused(yeefem_stepper_advance_until_decayed(stepper, 0.1, 99, NULL, &decayed),
                   YEEFEM_STOPPED, "step 310");
    assert_int_equal(inner, YEEFEM_ERROR_STATE);
    yeefem_stepper_release(stepper);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_run_ends_soon_after_the_energy_has_fallen),
        cmocka_unit_test(it_waits_for_a_source_that_starts_late),
        cmocka_unit_test(the_cap_or_the_callback_ends_a_run_without_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
