/* Local time stepping: the host's calls, and the identities that hold to rounding. */
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/levels.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

static yeefem_space *pinched_square(scene which) {
    return scene_space(pinched_mesh(NULL, SAMPLE_TRIANGLES, 20, 0.5, 16), which);
}

static double saving_of(const yeefem_operator *op) {
    double saving = 0;
    assert_ok(yeefem_operator_get_expected_saving(op, &saving));
    return saving;
}

static void small_cells_get_deep_levels_and_the_step_grows(void **state) {
    (void)state;
    enum { CELLS = 800, MOST = 16 };
    yeefem_mesh *mesh = pinched_mesh(NULL, SAMPLE_TRIANGLES, 20, 0.5, 16);
    double areas[CELLS];
    assert_ok(yeefem_mesh_get_cell_volumes(mesh, CELLS, areas));
    yeefem_space *space = scene_space(mesh, SCENE_CAVITY);
    yeefem_operator *plain = operator_on(space, YEEFEM_DOUBLE, 0), *op = levelled_at(space, 0);
    const int32_t count = yeefem_operator_level_count(op);
    const double ratio = yeefem_operator_time_step(op) / yeefem_operator_time_step(plain);
    assert_between(count, 4, 6);
    assert_between(ratio, 6, 1 << (count - 1));
    assert_between(saving_of(op), 1.5, ratio);

    int64_t counts[MOST];
    int32_t levels[CELLS];
    assert_ok(yeefem_operator_get_level_cell_counts(op, count, counts));
    assert_ok(yeefem_operator_get_cell_levels(op, CELLS, levels));
    assert_between((double)counts[0], 0.85 * CELLS, CELLS - 8);
    for (int cell = 0; cell < CELLS; cell++) {
        assert_between(levels[cell], areas[cell] < 0.01 / CELLS ? count - 1 : 0, count - 1);
        counts[levels[cell]]--;
    }
    for (int level = 0; level < count; level++)
        assert_int_equal(counts[level], 0);
    yeefem_operator_release(plain);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void a_uniform_mesh_keeps_a_single_level(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_space *space = scene_space(sample_mesh(NULL, sample, 4), SCENE_CAVITY);
        yeefem_operator *plain = operator_on(space, YEEFEM_DOUBLE, 0), *op = levelled_at(space, 0);
        assert_int_equal(yeefem_operator_level_count(op), 1);
        assert_near(saving_of(op), 1, 0);
        assert_near(yeefem_operator_time_step(op), yeefem_operator_time_step(plain), 0);
        yeefem_operator_release(plain);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void a_smaller_step_drops_levels_and_leaves_the_limit(void **state) {
    (void)state;
    yeefem_space *space = pinched_square(SCENE_CAVITY);
    int32_t deepest = 0;
    for (int halvings = 0; halvings <= 5; halvings++) {
        const double share = ldexp(0.9, -halvings);
        yeefem_operator *op = levelled_at(space, share);
        const int32_t count = yeefem_operator_level_count(op);
        deepest = halvings == 0 ? count : deepest;
        assert_between(count, 1, fmax(1, deepest - halvings));
        double limit = 0;
        assert_ok(yeefem_operator_get_step_limit(op, &limit));
        assert_near(yeefem_operator_time_step(op) / limit, share, 1e-12);
        yeefem_operator_release(op);
    }
    yeefem_space_release(space);
}

static void the_switch_can_be_turned_until_assembly(void **state) {
    (void)state;
    yeefem_space *space = pinched_square(SCENE_CAVITY);
    yeefem_operator *op = levelled_operator(space);
    double coarse = 0, single = 0, saving = 0;
    assert_ok(yeefem_operator_get_step_limit(op, &coarse));
    assert_ok(yeefem_operator_set_local_time_stepping(op, 0));
    assert_ok(yeefem_operator_get_step_limit(op, &single));
    assert_between(coarse / single, 6, 20);
    assert_ok(yeefem_operator_set_local_time_stepping(op, 1));
    assert_int_equal(yeefem_operator_level_count(op), 0);
    assert_refused(yeefem_operator_get_expected_saving(op, &saving), YEEFEM_ERROR_STATE,
                   "assemble");
    assert_ok(yeefem_operator_set_time_step(op, 1.01 * coarse));
    assert_refused(yeefem_operator_assemble(op), YEEFEM_ERROR_UNSTABLE, "above the step limit");
    assert_ok(yeefem_operator_set_time_step(op, 0.9 * coarse));

    assert_ok(yeefem_operator_assemble(op));

    int64_t counts[1];
    yeefem_matrix *matrix = NULL;
    assert_refused(yeefem_operator_set_local_time_stepping(op, 0), YEEFEM_ERROR_STATE, "assembled");
    assert_refused(yeefem_operator_get_level_cell_counts(op, 1, counts), YEEFEM_ERROR_ARGUMENT,
                   "one for each level");
    assert_refused(yeefem_operator_export_matrix(op, YEEFEM_MATRIX_MASS_INVERSE, &matrix),
                   YEEFEM_ERROR_UNSUPPORTED, "local time stepping");
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static double *times(const yeefem_operator *op, yeefem_matrix_kind kind, int64_t count,
                     const double *x) {
    double *y = new_doubles(count);
    assert_ok(yeefem_operator_apply(op, kind, count, x, y));
    return y;
}

/* (E[2] - 2 E[1] + E[0]) / tau^2 = -W (L (E[1] - E[0]) / tau + K E[1]) */
static void check_recursion(yeefem_operator *op, int64_t count) {
    const double tau = yeefem_operator_time_step(op);
    yeefem_stepper *stepper = random_stepper(op, 1);
    double *fields[3], *rate = new_doubles(count);
    for (int n = 0; n < 3; n++) {
        fields[n] = electric_of(stepper);
        assert_ok(yeefem_stepper_step(stepper));
    }
    for (int64_t i = 0; i < count; i++)
        rate[i] = (fields[1][i] - fields[0][i]) / tau;
    double *load = times(op, YEEFEM_MATRIX_CURL_CURL, count, fields[1]);
    double *loss = times(op, YEEFEM_MATRIX_LOSS, count, rate);
    for (int64_t i = 0; i < count; i++)
        load[i] += loss[i];
    double *next = times(op, YEEFEM_MATRIX_MASS_INVERSE, count, load);
    for (int64_t i = 0; i < count; i++)
        next[i] = fields[1][i] + tau * (rate[i] - tau * next[i]);
    assert_between(relative_difference(count, next, fields[2]), 0, 1e-10);
    double *arrays[] = {fields[0], fields[1], fields[2], rate, load, loss, next};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
    yeefem_stepper_release(stepper);
}

static void check_symmetry(const yeefem_operator *op, int64_t count) {
    double *x = random_vector(count, 1), *y = random_vector(count, 2);
    double *wx = times(op, YEEFEM_MATRIX_MASS_INVERSE, count, x);
    double *wy = times(op, YEEFEM_MATRIX_MASS_INVERSE, count, y);
    assert_near(inner_product(count, y, wx), inner_product(count, x, wy),
                1e-12 * inner_product(count, x, wx));
    free(x);
    free(y);
    free(wx);
    free(wy);
}

static void a_step_is_the_plain_recursion_with_a_symmetric_w(void **state) {
    (void)state;
    for (int which = 0; which < SCENE_COUNT; which++) {
        yeefem_space *space = pinched_square(which);
        yeefem_operator *op = levelled_at(space, 0);
        assert_between(yeefem_operator_level_count(op), 2, 8);
        check_symmetry(op, yeefem_space_dof_count(space));
        check_recursion(op, yeefem_space_dof_count(space));
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

/* So the levels hold no state, and each mean is exactly the sum of its shares. */
static void setting_the_field_that_was_got_changes_no_bit(void **state) {
    (void)state;
    yeefem_space *space = pinched_square(SCENE_TENSORS);
    yeefem_operator *op = levelled_at(space, 0);
    const int64_t count = yeefem_space_dof_count(space);
    double *ends[2];
    for (int reset = 0; reset < 2; reset++) {
        yeefem_stepper *stepper = random_stepper(op, 1);
        for (int step = 0; step < 10; step++) {
            assert_ok(yeefem_stepper_step(stepper));
            double *dofs = electric_of(stepper);
            if (reset) {
                assert_between(energy_of(stepper), 0, INFINITY);
                assert_ok(yeefem_stepper_set_electric(stepper, count, dofs));
            }
            free(dofs);
        }
        ends[reset] = electric_of(stepper);
        yeefem_stepper_release(stepper);
    }
    assert_memory_equal(ends[0], ends[1], (size_t)count * sizeof(double));
    free(ends[0]);
    free(ends[1]);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static yeefem_status run_with_levels(handle_chain *made) {
    yeefem_operator *op = made->op;
    double limit = 0, energy = 0;
    yeefem_status status = yeefem_operator_set_local_time_stepping(op, 1);
    status = status ? status : yeefem_operator_get_step_limit(op, &limit);
    status = status ? status : yeefem_operator_set_time_step(op, limit / 2.5);
    status = status ? status : chain_stepper(made);
    if (status == YEEFEM_OK)
        assert_between(yeefem_operator_level_count(op), 2, 3);
    return status ? status : yeefem_stepper_get_energy(made->stepper, &energy);
}

static yeefem_status step_on_a_strip(yeefem_context *context, void *user) {
    const double *coordinates = user;
    enum { CELLS = 60 };
    int64_t corners[4 * CELLS];
    for (int i = 0; i < 4 * CELLS; i++)
        corners[i] = 2 * (i / 4) + (const int[]){0, 2, 3, 1}[i % 4];
    handle_chain made = {.reduction = YEEFEM_REDUCE_NONE};
    yeefem_status status = yeefem_mesh_create(context, YEEFEM_QUADRILATERAL, 2 * CELLS + 2,
                                              coordinates, CELLS, corners, NULL, &made.mesh);
    status = status ? status : chain_operator(&made);
    status = status ? status : run_with_levels(&made);
    chain_release(&made);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    double coordinates[61][4];
    for (int i = 0; i < 61; i++) {
        coordinates[i][0] = coordinates[i][2] = i == 0 ? 0.88 : i;
        coordinates[i][1] = 0;
        coordinates[i][3] = 10;
    }
    fail_each_allocation(step_on_a_strip, coordinates);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_cells_get_deep_levels_and_the_step_grows),
        cmocka_unit_test(a_uniform_mesh_keeps_a_single_level),
        cmocka_unit_test(a_smaller_step_drops_levels_and_leaves_the_limit),
        cmocka_unit_test(the_switch_can_be_turned_until_assembly),
        cmocka_unit_test(a_step_is_the_plain_recursion_with_a_symmetric_w),
        cmocka_unit_test(setting_the_field_that_was_got_changes_no_bit),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
