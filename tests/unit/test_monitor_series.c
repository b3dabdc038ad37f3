/* Records and transforms, and what they promise about threads and memory. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/monitors.h"
#include "support/scenes.h"

#include <stdlib.h>
#include <string.h>

static const double spot[] = {0.37, 0.61};

static yeefem_stepper *ringing(yeefem_context *context, mesh_sample sample, int divisions,
                               double time_step) {
    yeefem_space *space = scene_space(sample_mesh(context, sample, divisions), SCENE_WEAK_LOSS);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, time_step);
    yeefem_stepper *stepper = random_stepper(op, 6);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return stepper;
}

static void a_record_samples_at_its_interval_until_it_is_full(void **state) {
    (void)state;
    yeefem_stepper *stepper = ringing(NULL, SAMPLE_TRIANGLES, 4, 0.02);
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2, spot, &probe));
    double times[4];
    double values[8];
    assert_refused(yeefem_monitor_get_record(probe, 0, times, 0, values), YEEFEM_ERROR_STATE,
                   "no record");
    assert_ok(yeefem_stepper_step(stepper));
    assert_ok(yeefem_monitor_start_record(probe, 3, 4));
    double expected[8];
    for (int i = 0; i < 4; i++) {
        assert_int_equal(yeefem_monitor_sample_count(probe), i);
        assert_ok(yeefem_stepper_advance(stepper, i == 0 ? 2 : 3));
        assert_ok(yeefem_monitor_get_values(probe, 2, expected + 2 * i));
    }
    assert_ok(yeefem_stepper_advance(stepper, 9));
    assert_refused(yeefem_monitor_start_record(probe, 0, 4), YEEFEM_ERROR_ARGUMENT, "interval");
    assert_refused(yeefem_monitor_start_record(probe, 1, INT64_MAX), YEEFEM_ERROR_MEMORY,
                   "samples");
    assert_refused(yeefem_monitor_get_record(probe, 4, times, 4, values), YEEFEM_ERROR_ARGUMENT,
                   "values");
    assert_ok(yeefem_monitor_get_record(probe, 4, times, 8, values));
    assert_memory_equal(values, expected, sizeof values);
    for (int i = 0; i < 4; i++)
        assert_near(times[i], 0.06 * (i + 1), 1e-15);
    assert_ok(yeefem_monitor_start_record(probe, 0, 0));
    assert_int_equal(yeefem_monitor_sample_count(probe), 0);
    assert_null(stepper->plugins);
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
}

static void transforms_are_the_documented_sums(void **state) {
    (void)state;
    const double tau = 0.02;
    const double frequencies[] = {0, 0.7, 5.3};
    yeefem_stepper *stepper = ringing(NULL, SAMPLE_TRIANGLES, 4, tau);
    assert_ok(yeefem_stepper_set_start_time(stepper, -1.5));
    const yeefem_space *space = stepper->op->space;
    yeefem_monitor *voltage = NULL;
    yeefem_monitor *magnetic = NULL;
    assert_ok(yeefem_monitor_create_voltage(stepper, 4, (double[]){0, 0.2, 1, 0.9}, &voltage));
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 2, spot, &magnetic));
    assert_ok(yeefem_monitor_start_spectrum(voltage, 2, 3, frequencies));
    assert_ok(yeefem_monitor_start_spectrum(magnetic, 2, 3, frequencies));
    double complex sums[3][2] = {0};
    for (int sample = 0; sample < 50; sample++) {
        assert_ok(yeefem_stepper_advance(stepper, 2));
        double fluxes[32];
        double h = 0;
        assert_ok(yeefem_stepper_get_staggered_magnetic(stepper, 32, fluxes));
        assert_ok(yeefem_space_evaluate(space, YEEFEM_FIELD_H, 32, fluxes, 2, spot, 1, &h));
        const double t = yeefem_stepper_time(stepper);
        for (int f = 0; f < 3; f++) {
            const double complex rate = -2 * YF_PI * I * frequencies[f];
            sums[f][0] += monitor_value(voltage) * cexp(rate * t) * 2 * tau;
            sums[f][1] += h * cexp(rate * (t - tau / 2)) * 2 * tau;
        }
    }
    for (int f = 0; f < 3; f++) {
        assert_between(cabs(monitor_line(voltage, f) / sums[f][0] - 1), 0, 1e-11);
        assert_between(cabs(monitor_line(magnetic, f) / sums[f][1] - 1), 0, 1e-11);
    }
    yeefem_monitor_release(voltage);
    yeefem_monitor_release(magnetic);
    yeefem_stepper_release(stepper);
}

static void the_frequencies_set_the_interval_or_are_refused(void **state) {
    (void)state;
    yeefem_stepper *stepper = ringing(NULL, SAMPLE_TRIANGLES, 4, 0.02);
    yeefem_monitor *automatic = flux_through(stepper, YEEFEM_CELLS, 1);
    yeefem_monitor *chosen = flux_through(stepper, YEEFEM_CELLS, 1);
    double parts[2];
    assert_refused(yeefem_monitor_get_spectrum(chosen, 0, 2, parts), YEEFEM_ERROR_STATE,
                   "no transforms");
    const double frequencies[] = {0.6, 0.1, 25.1, -1, NAN};
    assert_ok(yeefem_monitor_start_spectrum(automatic, 0, 2, frequencies));
    assert_ok(yeefem_monitor_start_spectrum(chosen, 5, 2, frequencies));
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_monitor_start_spectrum(chosen, 0, 3, frequencies), bad, "frequencies[2]");
    assert_refused(yeefem_monitor_start_spectrum(chosen, 50, 1, frequencies), bad, "half the rate");
    assert_refused(yeefem_monitor_start_spectrum(chosen, 1, 1, frequencies + 3), bad, "is -1");
    assert_refused(yeefem_monitor_start_spectrum(chosen, 0, 1, frequencies + 4), bad, "[0]");
    assert_refused(yeefem_monitor_start_spectrum(chosen, -1, 1, frequencies), bad, "negative");
    assert_refused(yeefem_monitor_get_spectrum(chosen, 2, 2, parts), bad, "2 frequencies");
    assert_ok(yeefem_stepper_advance(stepper, 40));
    assert_true(monitor_line(chosen, 1) != 0);
    assert_true(monitor_line(automatic, 1) == monitor_line(chosen, 1));
    assert_ok(yeefem_monitor_start_spectrum(chosen, 0, 0, NULL));
    yeefem_monitor_release(automatic);
    assert_null(stepper->plugins);
    yeefem_monitor_release(chosen);
    yeefem_stepper_release(stepper);
}

enum { FREQUENCIES = 3, MONITORS = 2 };

/* H on every cell, and the flux through the walls, each recorded and transformed. */
static yeefem_status watch(yeefem_stepper *stepper, yeefem_monitor *monitors[MONITORS]) {
    YF_TRY(yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_H, YEEFEM_CELLS, YEEFEM_ALL_TAGS,
                                           &monitors[0]));
    YF_TRY(
        yeefem_monitor_create_flux(stepper, YEEFEM_FACETS, YEEFEM_ALL_TAGS, 0, NULL, &monitors[1]));
    for (int i = 0; i < MONITORS; i++) {
        YF_TRY(yeefem_monitor_start_record(monitors[i], 2, 2));
        YF_TRY(yeefem_monitor_start_spectrum(monitors[i], 1, FREQUENCIES, (double[]){1, 2, 3}));
    }
    return YEEFEM_OK;
}

/* Steps, and returns each monitor's record and one line of its spectrum. */
static double *results_of(yeefem_stepper *stepper, yeefem_monitor *monitors[MONITORS],
                          int64_t *count) {
    assert_ok(yeefem_stepper_advance(stepper, 4 - stepper->step_count));
    *count = 4 * (yeefem_monitor_value_count(monitors[0]) + 1);
    double *results = new_doubles(*count);
    double *next = results;
    for (int i = 0; i < MONITORS; i++) {
        const int64_t length = 2 * yeefem_monitor_value_count(monitors[i]);
        assert_ok(yeefem_monitor_get_record(monitors[i], 2, (double[2]){0}, length, next));
        assert_ok(yeefem_monitor_get_spectrum(monitors[i], 1, length, next + length));
        next += 2 * length;
        yeefem_monitor_release(monitors[i]);
    }
    yeefem_stepper_release(stepper);
    return results;
}

static void large_monitors_give_the_same_bits_on_any_threads(void **state) {
    (void)state;
    double *results[2];
    int64_t count = 0;
    for (int run = 0; run < 2; run++) {
        yeefem_context *context = NULL;
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_threads(context, 1 + 2 * run));
        yeefem_stepper *stepper = ringing(context, SAMPLE_HEXAHEDRA, 18, 0.01);
        yeefem_context_release(context);
        yeefem_monitor *monitors[MONITORS] = {0};
        assert_ok(watch(stepper, monitors));
        results[run] = results_of(stepper, monitors, &count);
    }
    assert_true(results[0][count - 1] != 0);
    assert_memory_equal(results[0], results[1], (size_t)count * sizeof(double));
    free(results[0]);
    free(results[1]);
}

/* What a checkpoint does: it carries over the fields and each plug-in's state, and no more. */
static void all_that_changes_is_in_the_plugins_state(void **state) {
    (void)state;
    yeefem_stepper *steppers[2];
    yeefem_monitor *monitors[2][MONITORS] = {0};
    for (int run = 0; run < 2; run++) {
        steppers[run] = ringing(NULL, SAMPLE_TETRAHEDRA, 2, 0.01);
        assert_ok(watch(steppers[run], monitors[run]));
    }
    assert_ok(yeefem_stepper_advance(steppers[0], 3));
    steppers[1]->step_count = 3;
    memcpy(steppers[1]->state, steppers[0]->state, steppers[0]->plan->state_size * sizeof(double));
    const yf_plugin *to = steppers[1]->plugins;
    for (const yf_plugin *from = steppers[0]->plugins; from; from = from->next, to = to->next) {
        assert_true(from->fingerprint.exact == to->fingerprint.exact);
        for (const yf_plugin *other = from->next; other; other = other->next)
            assert_true(from->fingerprint.exact != other->fingerprint.exact);
        memcpy(to->state, from->state, (size_t)from->state_count * sizeof(double));
    }
    int64_t count = 0;
    double *whole = results_of(steppers[0], monitors[0], &count);
    double *resumed = results_of(steppers[1], monitors[1], &count);
    assert_memory_equal(whole, resumed, (size_t)count * sizeof(double));
    free(whole);
    free(resumed);
}

static yeefem_status make_all_kinds(yeefem_stepper *stepper, yeefem_monitor *monitors[5],
                                    yeefem_far_field **far_field) {
    const double points[] = {0.1, 0.2, 0.8, 0.7};
    YF_TRY(watch(stepper, monitors));
    YF_TRY(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 4, points, &monitors[2]));
    YF_TRY(yeefem_monitor_create_voltage(stepper, 4, points, &monitors[3]));
    YF_TRY(yeefem_monitor_create_flux(stepper, YEEFEM_FACETS, 9, 0, NULL, &monitors[4]));
    YF_TRY(yeefem_far_field_create(monitors[1], 0, far_field));
    YF_TRY(yeefem_far_field_get_power(*far_field, &(double){0}));
    return yeefem_stepper_advance_until_decayed(stepper, 0.5, 1, NULL, &(int32_t){0});
}

static void failed_allocations_leak_nothing_and_steps_make_none(void **state) {
    (void)state;
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    yeefem_mesh *mesh = unit_box(context, YEEFEM_TRIANGLE, 4);
    assert_ok(yeefem_mesh_tag_facets_in(mesh, 9, 0, on_middle_box, &(middle_box){2, 0.25}));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    yeefem_status status = YEEFEM_ERROR_MEMORY;
    for (int64_t failing = 1; status != YEEFEM_OK; failing++) {
        allocator.failing = allocator.calls + failing;
        yeefem_monitor *monitors[5] = {0};
        yeefem_far_field *far_field = NULL;
        status = make_all_kinds(stepper, monitors, &far_field);
        assert_int_equal(status,
                         allocator.calls < allocator.failing ? YEEFEM_OK : YEEFEM_ERROR_MEMORY);
        const int64_t calls = allocator.calls;
        assert_ok(yeefem_stepper_advance(stepper, 2));
        assert_int_equal(allocator.calls, calls);
        for (int i = 0; i < 5; i++)
            yeefem_monitor_release(monitors[i]);
        yeefem_far_field_release(far_field);
    }
    yeefem_stepper_release(stepper);
    yeefem_context_release(context);
    assert_int_equal(allocator.live, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_record_samples_at_its_interval_until_it_is_full),
        cmocka_unit_test(transforms_are_the_documented_sums),
        cmocka_unit_test(the_frequencies_set_the_interval_or_are_refused),
        cmocka_unit_test(large_monitors_give_the_same_bits_on_any_threads),
        cmocka_unit_test(all_that_changes_is_in_the_plugins_state),
        cmocka_unit_test(failed_allocations_leak_nothing_and_steps_make_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
