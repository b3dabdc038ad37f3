/* The stepper's clock, fields, callback and failures. */
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    int64_t dofs, fluxes;
    double tau;
} fixture;

/* `factor` times the automatic step. */
static fixture start(scene which, yeefem_precision precision, double factor) {
    fixture run = {.space =
                       scene_space(rough_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, 2, 1), which)};
    yeefem_operator *automatic = operator_on(run.space, precision, 0);
    run.tau = factor * yeefem_operator_time_step(automatic);
    yeefem_operator_release(automatic);
    run.op = operator_on(run.space, precision, run.tau);
    run.stepper = random_stepper(run.op, 1);
    run.dofs = yeefem_space_dof_count(run.space);
    run.fluxes = yeefem_space_flux_count(run.space);
    return run;
}

/* Parents first, which their children outlive. */
static void finish(fixture run) {
    yeefem_space_release(run.space);
    yeefem_operator_release(run.op);
    yeefem_stepper_release(run.stepper);
}

static void the_clock_counts_steps_from_the_start_time(void **state) {
    (void)state;
    const fixture run = start(SCENE_CAVITY, YEEFEM_DOUBLE, 1);
    assert_ok(yeefem_stepper_set_start_time(run.stepper, -2));
    assert_ok(yeefem_stepper_step(run.stepper));
    assert_ok(yeefem_stepper_advance(run.stepper, 0));
    assert_ok(yeefem_stepper_advance(run.stepper, 9));
    assert_int_equal(yeefem_stepper_step_count(run.stepper), 10);
    assert_true(yeefem_stepper_time(run.stepper) == -2 + 10 * run.tau);
    assert_refused(yeefem_stepper_set_start_time(run.stepper, 0), YEEFEM_ERROR_STATE, "first step");
    assert_refused(yeefem_stepper_advance(run.stepper, -1), YEEFEM_ERROR_ARGUMENT, "negative");
    assert_refused(yeefem_stepper_step(NULL), YEEFEM_ERROR_ARGUMENT, "null");
    finish(run);
}

static void the_staggered_flux_is_half_a_step_behind(void **state) {
    (void)state;
    const fixture run = start(SCENE_TENSORS, YEEFEM_DOUBLE, 1);
    double *given = random_vector(run.fluxes, 2), *staggered = new_doubles(run.fluxes);
    assert_ok(yeefem_stepper_set_magnetic(run.stepper, run.fluxes, given));
    assert_ok(yeefem_stepper_get_staggered_magnetic(run.stepper, run.fluxes, staggered));
    double *curl = plain_times(run.space, YEEFEM_MATRIX_CURL, 0, electric_of(run.stepper));
    for (int64_t i = 0; i < run.fluxes; i++)
        assert_near(staggered[i], given[i] + run.tau / 2 * curl[i], 1e-14);
    free(given);
    free(staggered);
    free(curl);
    finish(run);
}

static void setting_what_was_got_or_failing_to_set_changes_no_bit(void **state) {
    (void)state;
    const fixture run = start(SCENE_RANDOM_MASK, YEEFEM_SINGLE, 1);
    yeefem_stepper *untouched = random_stepper(run.op, 1);
    assert_ok(yeefem_stepper_advance(run.stepper, 5));
    double *e = electric_of(run.stepper);
    assert_ok(yeefem_stepper_set_electric(run.stepper, run.dofs, e));
    assert_refused(yeefem_stepper_set_electric(run.stepper, run.dofs - 1, e), YEEFEM_ERROR_ARGUMENT,
                   "one for each unknown");
    assert_refused(yeefem_stepper_set_magnetic(run.stepper, 1, e), YEEFEM_ERROR_ARGUMENT, "facet");
    e[3] = NAN;
    assert_refused(yeefem_stepper_set_electric(run.stepper, run.dofs, e), YEEFEM_ERROR_ARGUMENT,
                   "dofs[3]");
    e[3] = 1e300;
    assert_refused(yeefem_stepper_set_electric(run.stepper, run.dofs, e), YEEFEM_ERROR_ARGUMENT,
                   "single precision");
    free(e);
    assert_true(energy_of(run.stepper) > 0);
    assert_ok(yeefem_stepper_advance(run.stepper, 5));
    assert_ok(yeefem_stepper_advance(untouched, 10));
    double *after = electric_of(run.stepper), *expected = electric_of(untouched);
    assert_memory_equal(after, expected, (size_t)run.dofs * sizeof(double));
    free(after);
    free(expected);
    yeefem_stepper_release(untouched);
    finish(run);
}

static int32_t stop_at_the_third_call(void *calls, yeefem_stepper *stepper) {
    assert_refused(yeefem_stepper_step(stepper), YEEFEM_ERROR_STATE, "callback");
    return ++*(int *)calls == 3;
}

static void a_callback_runs_at_its_interval_and_stops_the_run(void **state) {
    (void)state;
    const fixture run = start(SCENE_CAVITY, YEEFEM_DOUBLE, 1);
    int calls = 0;
    assert_refused(yeefem_stepper_set_callback(run.stepper, 0, stop_at_the_third_call, &calls),
                   YEEFEM_ERROR_ARGUMENT, "interval");
    assert_ok(yeefem_stepper_set_callback(run.stepper, 4, stop_at_the_third_call, &calls));
    assert_refused(yeefem_stepper_advance(run.stepper, 100), YEEFEM_STOPPED, "step 12");
    assert_int_equal(yeefem_stepper_step_count(run.stepper), 12);
    assert_ok(yeefem_stepper_set_callback(run.stepper, 0, NULL, NULL));
    assert_ok(yeefem_stepper_advance(run.stepper, 8));
    assert_int_equal(calls, 3);
    finish(run);
}

static void fields_that_overflow_end_the_run_and_can_be_set_anew(void **state) {
    (void)state;
    for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++) {
        const fixture run = start(SCENE_WEAK_LOSS, (yeefem_precision)precision, 3);
        assert_refused(yeefem_stepper_advance(run.stepper, 10000), YEEFEM_ERROR_UNSTABLE,
                       "not finite at time");
        const int64_t count = yeefem_stepper_step_count(run.stepper);
        assert_between((double)count, 10, 1000);
        assert_refused(yeefem_stepper_step(run.stepper), YEEFEM_ERROR_UNSTABLE, "not finite");
        assert_int_equal(yeefem_stepper_step_count(run.stepper), count);
        double energy = 0, *zero = new_doubles(run.dofs);
        assert_refused(yeefem_stepper_get_energy(run.stepper, &energy), YEEFEM_ERROR_UNSTABLE,
                       "not finite");
        assert_ok(yeefem_stepper_set_electric(run.stepper, run.dofs, zero));
        assert_ok(yeefem_stepper_advance(run.stepper, 3));
        assert_true(energy_of(run.stepper) == 0);
        free(zero);
        finish(run);
    }
}

static yeefem_status use_operator(handle_chain *made) {
    double energy = 0;
    int64_t cell = 0;
    double x[64] = {0};
    const int64_t count = yeefem_space_dof_count(made->space);
    yeefem_status status = yeefem_operator_set_dispersion_correction(made->op, 1);
    status = status ? status : yeefem_operator_get_limiting_cell(made->op, &cell);
    status = status ? status : chain_stepper(made);
    for (int kind = 0; kind <= YEEFEM_MATRIX_LOSS && status == YEEFEM_OK; kind++)
        status = yeefem_operator_apply(made->op, (yeefem_matrix_kind)kind, count, x, x);
    return status ? status : yeefem_stepper_get_energy(made->stepper, &energy);
}

static yeefem_status whole_run(yeefem_context *context, void *user) {
    (void)user;
    handle_chain made = {.reduction = YEEFEM_REDUCE_ALL};
    yeefem_status status = chain_box(&made, context, YEEFEM_TRIANGLE, (int64_t[]){3, 2});
    status = status ? status : yeefem_mesh_add_tag(made.mesh, YEEFEM_CELLS, 1, 1, (int64_t[]){0});
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_set_material(made.model, 1, 1, 1, 2);
    status = status ? status : chain_operator(&made);
    status = status ? status : use_operator(&made);
    chain_release(&made);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(whole_run, NULL);
}

static void stepping_allocates_nothing(void **state) {
    (void)state;
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    yeefem_space *space =
        scene_space(sample_mesh(context, SAMPLE_TETRAHEDRA, 2), SCENE_RANDOM_MASK);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    yeefem_stepper *stepper = random_stepper(op, 1);
    const int64_t calls = allocator.calls;
    assert_ok(yeefem_stepper_advance(stepper, 10));
    assert_int_equal(allocator.calls, calls);
    finish((fixture){.space = space, .op = op, .stepper = stepper});
    yeefem_context_release(context);
    assert_int_equal(allocator.live, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_clock_counts_steps_from_the_start_time),
        cmocka_unit_test(the_staggered_flux_is_half_a_step_behind),
        cmocka_unit_test(setting_what_was_got_or_failing_to_set_changes_no_bit),
        cmocka_unit_test(a_callback_runs_at_its_interval_and_stops_the_run),
        cmocka_unit_test(fields_that_overflow_end_the_run_and_can_be_set_anew),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(stepping_allocates_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
