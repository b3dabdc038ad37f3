/* Results are the same to the bit however the work is shared. */
#include "stepper/stepper.h"
#include "support/check.h"
#include "support/scenes.h"

#include <stdlib.h>

typedef struct {
    int32_t tasks;
    int64_t dofs;
    double limit, energy;
    double *e;
} outcome;

static outcome run_on(yeefem_context *context, scene which) {
    yeefem_space *space = scene_space(sample_mesh(context, SAMPLE_TRIANGLES, 100), which);
    yeefem_context_release(context);
    yeefem_operator *op = NULL;
    outcome result = {.dofs = yeefem_space_dof_count(space)};
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_dispersion_correction(op, 1));
    assert_ok(yeefem_operator_set_time_step(op, 1e-3));
    assert_ok(yeefem_operator_set_step_check(op, 0));
    if (which == SCENE_CAVITY)
        assert_ok(yeefem_operator_get_step_limit(op, &result.limit));
    assert_ok(yeefem_operator_assemble(op));
    yeefem_stepper *stepper = random_stepper(op, 1);
    assert_ok(yeefem_stepper_advance(stepper, 4));
    result.tasks = stepper->plan->task_count;
    result.energy = energy_of(stepper);
    result.e = electric_of(stepper);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return result;
}

static void compare(outcome shared, const outcome *alone) {
    assert_true(shared.tasks > 1);
    assert_true(shared.limit == alone->limit && shared.energy == alone->energy);
    assert_memory_equal(shared.e, alone->e, (size_t)alone->dofs * sizeof(double));
    free(shared.e);
}

/* The worst order for a task that wrongly counts on an earlier one. */
static void run_backwards(void *user, int32_t count, yeefem_task_function task, void *job) {
    (void)user;
    while (count-- > 0)
        task(job, count);
}

static void any_sharing_gives_the_same_bits(void **state) {
    (void)state;
    const scene scenes[] = {SCENE_CAVITY, SCENE_GOOD_CONDUCTOR, SCENE_PERIODIC};
    for (int i = 0; i < 3; i++) {
        const outcome alone = run_on(NULL, scenes[i]);
        yeefem_context *context = NULL;
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_threads(context, 2 + i));
        compare(run_on(context, scenes[i]), &alone);
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_parallel_for(context, 64, run_backwards, NULL));
        compare(run_on(context, scenes[i]), &alone);
        free(alone.e);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_sharing_gives_the_same_bits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
