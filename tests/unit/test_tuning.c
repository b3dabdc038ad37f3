/* The switch of tuning: what it picks, what overrides it, and what a checkpoint keeps of it. */
#include "model/model.h"
#include "support/affine.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/resumable.h"
#include "support/shapes.h"
#include "support/tuned.h"

#include <math.h>
#include <stdlib.h>

enum { METHODS = 5 };

static yeefem_status (*const switches[METHODS])(yeefem_operator *, int32_t) = {
    [YEEFEM_METHOD_EDGE_CORRECTION] = yeefem_operator_set_edge_correction,
    [YEEFEM_METHOD_MASS_SCALING] = yeefem_operator_set_mass_scaling,
    [YEEFEM_METHOD_DISPERSION_CORRECTION] = yeefem_operator_set_dispersion_correction,
    [YEEFEM_METHOD_EXTENDED_CORRECTION] = yeefem_operator_set_extended_correction,
    [YEEFEM_METHOD_LOCAL_TIME_STEPPING] = yeefem_operator_set_local_time_stepping};

/* An L in metal, graded towards its sharp corner, with one vertex moved close to its neighbour. It
   has work for every method. */
static yeefem_model *awkward_model(yeefem_context *context, int parts) {
    yeefem_mesh *mesh = l_mesh(NULL, 2, parts, 1.5);
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    const double first = pow(1.0 / parts, 1.5), second = pow(2.0 / parts, 1.5);
    for (double *point = arrays.coordinates; point < arrays.coordinates + 2 * arrays.vertex_count;
         point += 2)
        if (fabs(point[0] + second) + fabs(point[1]) < 1e-9)
            point[0] = -1.02 * first;
    mesh = mesh_of_arrays(context, &arrays);
    arrays_free(&arrays);
    return metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
}

static yeefem_space *awkward_space(void) {
    return space_on(awkward_model(NULL, 20), YEEFEM_REDUCE_AUTO);
}

/* A bit for each method that is used. Releases the operator. */
static unsigned picks_of(yeefem_operator *op) {
    unsigned picks = 0;
    assert_ok(yeefem_operator_assemble(op));
    for (int method = 0; method < METHODS; method++) {
        const bool used = is_used(op, (yeefem_method)method);
        assert_int_equal(used, method_cell_count(op, (yeefem_method)method) > 0);
        picks |= (unsigned)used << method;
    }
    yeefem_operator_release(op);
    return picks;
}

static void a_method_follows_its_own_switch_whenever_that_was_set(void **state) {
    (void)state;
    enum { ALL = (1 << METHODS) - 1, EXTENDED = 1 << YEEFEM_METHOD_EXTENDED_CORRECTION };
    yeefem_space *space = awkward_space();
    yeefem_operator *op = NULL;
    assert_int_equal(picks_of(tuned_operator(space)), ALL);
    for (int method = 0; method < METHODS; method++) {
        const unsigned own = 1U << method;
        const unsigned lost = method == YEEFEM_METHOD_DISPERSION_CORRECTION ? own | EXTENDED : own;
        op = tuned_operator(space);
        assert_ok(switches[method](op, 0));
        assert_int_equal(picks_of(op), ALL & ~lost);

        assert_ok(yeefem_operator_create(space, &op));
        assert_ok(switches[method](op, 0));
        assert_ok(yeefem_operator_set_tuning(op, 1));
        assert_int_equal(picks_of(op), ALL & ~lost);

        op = tuned_operator(space);
        double limit = 0;
        assert_ok(yeefem_operator_get_step_limit(op, &limit));
        assert_ok(switches[method](op, 1));
        assert_ok(yeefem_operator_set_tuning(op, 0));
        assert_int_equal(picks_of(op), own & ~(unsigned)EXTENDED);
    }
    yeefem_space_release(space);
}

static void tuning_leaves_a_grid_in_a_box_as_it_is(void **state) {
    (void)state;
    yeefem_space *space = scene_space(sample_mesh(NULL, SAMPLE_HEXAHEDRA, 6), SCENE_CAVITY);
    assert_int_equal(picks_of(tuned_operator(space)), 0);
    yeefem_space_release(space);
}

static void bad_calls_are_refused(void **state) {
    (void)state;
    yeefem_space *space = awkward_space();
    yeefem_operator *op = tuned_operator(space);
    int32_t used = 0;
    uint8_t cell = 0;
    double error = 0;
    const double budgets[] = {-1e-9, 0.11, NAN};
    for (int i = 0; i < 3; i++)
        assert_refused(yeefem_operator_set_mass_scaling_budget(op, budgets[i]),
                       YEEFEM_ERROR_ARGUMENT, "from 0 to 0.1");
    assert_refused(yeefem_operator_get_method_used(op, YEEFEM_METHOD_MASS_SCALING, &used),
                   YEEFEM_ERROR_STATE, "assemble");
    assert_refused(yeefem_operator_get_mass_scaling_error(op, &error), YEEFEM_ERROR_STATE,
                   "assemble");
    assert_ok(yeefem_operator_assemble(op));
    assert_refused(yeefem_operator_set_tuning(op, 0), YEEFEM_ERROR_STATE, "assembled");
    for (int method = 0; method < METHODS; method++)
        assert_refused(switches[method](op, 0), YEEFEM_ERROR_STATE, "assembled");
    assert_refused(
        yeefem_operator_get_method_used(op, (yeefem_method)(YEEFEM_METHOD_PML_FIT + 1), &used),
        YEEFEM_ERROR_ARGUMENT, "yeefem_method");
    assert_refused(yeefem_operator_get_method_cells(op, YEEFEM_METHOD_MASS_SCALING, 1, &cell),
                   YEEFEM_ERROR_ARGUMENT, "one for each cell");
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static yeefem_status assemble_tuned(yeefem_context *context, void *user) {
    const mesh_arrays *arrays = user;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_status status =
        yeefem_mesh_create(context, YEEFEM_TRIANGLE, arrays->vertex_count, arrays->coordinates,
                           arrays->cell_count, arrays->cell_vertices, NULL, &mesh);
    status = status ? status : yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model);
    status =
        status ? status : yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC);
    status = status ? status : yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space);
    status = status ? status : yeefem_operator_create(space, &op);
    status = status ? status : yeefem_operator_set_tuning(op, 1);
    status = status ? status : yeefem_operator_set_local_time_stepping(op, 1);
    status = status ? status : yeefem_operator_set_mass_scaling_budget(op, 0.01);
    status = status ? status : yeefem_operator_assemble(op);
    if (status == YEEFEM_OK)
        assert_true(is_used(op, YEEFEM_METHOD_EDGE_CORRECTION) &&
                    is_used(op, YEEFEM_METHOD_MASS_SCALING));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return status;
}

static void a_failed_allocation_leaks_nothing(void **state) {
    (void)state;
    yeefem_model *model = awkward_model(NULL, 5);
    mesh_arrays arrays = arrays_of_mesh(model->mesh);
    yeefem_model_release(model);
    fail_each_allocation(assemble_tuned, &arrays);
    arrays_free(&arrays);
}

static snapshot run_on_threads(yeefem_model *(*make)(yeefem_context *), int32_t threads) {
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, threads));
    yeefem_space *space = space_on(make(context), YEEFEM_REDUCE_AUTO);
    yeefem_context_release(context);
    const trial run = trial_of(space, tuned_operator(space));
    stir(run.stepper, 1);
    assert_ok(yeefem_stepper_advance(run.stepper, 10));
    const snapshot saved = snapshot_of(run.stepper);
    trial_end(&run);
    return saved;
}

static yeefem_model *large_l(yeefem_context *context) {
    return awkward_model(context, 45);
}

static yeefem_model *thick_l(yeefem_context *context) {
    return metal_cavity(l_mesh(context, 3, 9, 2), YEEFEM_UNITS_NATURAL);
}

static void the_bits_do_not_depend_on_the_threads(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        const snapshot one = run_on_threads(i ? thick_l : large_l, 1);
        const snapshot three = run_on_threads(i ? thick_l : large_l, 3);
        assert_int_equal(one.size, three.size);
        assert_memory_equal(one.bytes, three.bytes, (size_t)one.size);
        free(one.bytes);
        free(three.bytes);
    }
}

static void a_checkpoint_brings_back_what_tuning_picked(void **state) {
    (void)state;
    static const char *const names[METHODS] = {"edge correction", "mass scaling",
                                               "dispersion correction", "extended correction",
                                               "local time stepping"};
    for (int method = 0; method < METHODS; method++) {
        yeefem_space *space = awkward_space();
        yeefem_operator *op = tuned_operator(space);
        assert_ok(switches[method](op, 0));
        assert_ok(yeefem_operator_set_mass_scaling_budget(op, 1e-3));
        const trial first = trial_of(space, op);
        stir(first.stepper, 1);
        const snapshot saved = snapshot_of(first.stepper);
        assert_ok(yeefem_stepper_advance(first.stepper, 20));
        const snapshot expected = snapshot_of(first.stepper);
        trial_end(&first);

        space = awkward_space();
        const trial other = trial_of(space, tuned_operator(space));
        assert_refused(read_snapshot(other.stepper, saved), YEEFEM_ERROR_MISMATCH, names[method]);
        trial_end(&other);

        space = awkward_space();
        op = tuned_operator(space);
        assert_ok(yeefem_operator_set_step_from_checkpoint_buffer(op, saved.size, saved.bytes));
        const trial second = trial_of(space, op);
        assert_ok(read_snapshot(second.stepper, saved));
        assert_ok(yeefem_stepper_advance(second.stepper, 20));
        assert_same_snapshot(second.stepper, expected);
        trial_end(&second);
        free(saved.bytes);
        free(expected.bytes);
    }
}

/* On these triangles it lies above the limit that the correction has at very short steps. */
static void the_automatic_step_can_be_set_again(void **state) {
    (void)state;
    double step = 0;
    for (int again = 0; again < 2; again++) {
        handle_chain made = {0};
        assert_ok(chain_box(&made, NULL, YEEFEM_TRIANGLE, (int64_t[]){4, 4}));
        assert_ok(chain_model(&made));
        assert_ok(yeefem_model_set_boundary(made.model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
        assert_ok(chain_operator(&made));
        assert_ok(yeefem_operator_set_tuning(made.op, 1));
        if (again)
            assert_ok(yeefem_operator_set_time_step(made.op, step));
        assert_ok(yeefem_operator_assemble(made.op));
        step = yeefem_operator_time_step(made.op);
        chain_release(&made);
    }
}

/* Filters that only rounding told apart would not be the same on another partition. A plate ends in
   a layer of skew prisms, which is damped. */
static void corrected_cells_add_no_filters_to_a_pml(void **state) {
    (void)state;
    enum { HALF = 1, PLATE = 7 };
    int64_t sizes[2];
    for (int corrected = 0; corrected < 2; corrected++) {
        handle_chain made = {0};
        assert_ok(chain_box(&made, NULL, YEEFEM_PRISM, (int64_t[]){8, 4, 2}));
        for (int64_t cell = 0; cell < 32; cell++)
            assert_ok(yeefem_mesh_add_tag(made.mesh, YEEFEM_CELLS, HALF, 1, &cell));
        assert_ok(yeefem_mesh_tag_plane(made.mesh, PLATE, HALF, 0.5));
        assert_ok(chain_model(&made));
        assert_ok(yeefem_model_set_boundary(made.model, PLATE, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_set_pml_shell(made.model, 6, (double[6]){0.5}));
        assert_ok(chain_operator(&made));
        assert_ok(yeefem_operator_set_edge_correction(made.op, corrected));
        assert_ok(chain_stepper(&made));
        assert_int_equal(is_used(made.op, YEEFEM_METHOD_EDGE_CORRECTION), corrected);
        assert_ok(yeefem_stepper_get_checkpoint_size(made.stepper, &sizes[corrected]));
        chain_release(&made);
    }
    assert_int_equal(sizes[1], sizes[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_method_follows_its_own_switch_whenever_that_was_set),
        cmocka_unit_test(tuning_leaves_a_grid_in_a_box_as_it_is),
        cmocka_unit_test(bad_calls_are_refused),
        cmocka_unit_test(a_failed_allocation_leaks_nothing),
        cmocka_unit_test(the_bits_do_not_depend_on_the_threads),
        cmocka_unit_test(a_checkpoint_brings_back_what_tuning_picked),
        cmocka_unit_test(the_automatic_step_can_be_set_again),
        cmocka_unit_test(corrected_cells_add_no_filters_to_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
