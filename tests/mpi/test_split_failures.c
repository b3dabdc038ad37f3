/* What goes wrong on one rank comes back on all, and the objects stay usable. */
#include "mpi/ranks.h"

#include "support/allocator.h"

#include <stdbool.h>
#include <stdlib.h>

static bool is_last(void) {
    return this_rank() == rank_count() - 1;
}

static yeefem_mesh *split_sample(mesh_sample sample, int divisions) {
    yeefem_mesh *whole = sample_mesh(NULL, sample, divisions);
    yeefem_mesh *part = split_mesh(whole, PARTITION_BUILT_IN, 0, NULL);
    yeefem_mesh_release(whole);
    return part;
}

static yeefem_stepper *cavity_stepper(double time_step) {
    yeefem_space *space = scene_space(split_sample(SAMPLE_TRIANGLES, 8), SCENE_CAVITY);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, time_step);
    yeefem_stepper *stepper = random_stepper(op, 3);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return stepper;
}

static void test_bad_ways_in_are_refused_on_all_ranks(void **state) {
    (void)state;
    yeefem_mesh *whole = unit_box(NULL, YEEFEM_TRIANGLE, 1), *part = NULL;
    MPI_Comm world = MPI_COMM_WORLD;
    assert_refused(yeefem_mpi_mesh_split(NULL, world, whole, 2, (int32_t[]){0, 7}, 0, NULL, &part),
                   YEEFEM_ERROR_ARGUMENT, "parts[1] is 7");
    assert_refused(yeefem_mpi_mesh_split(NULL, world, NULL, 0, NULL, 0, NULL, &part),
                   YEEFEM_ERROR_ARGUMENT, "the mesh is null");
    assert_refused(yeefem_mpi_mesh_split(NULL, MPI_COMM_NULL, whole, 0, NULL, 0, NULL, &part),
                   YEEFEM_ERROR_ARGUMENT, "communicator is null");
    assert_refused(
        yeefem_mpi_mesh_split(NULL, world, whole, 0, NULL, 0, NULL, is_last() ? NULL : &part),
        YEEFEM_ERROR_ARGUMENT, "out is null");
    assert_refused(yeefem_mpi_mesh_split(NULL, world, whole, 0, NULL, 3, (double[3]){1}, &part),
                   YEEFEM_ERROR_ARGUMENT, "translations");
    const int64_t numbers[] = {0, 1, 2, is_last() ? -1 : 3};
    assert_refused(yeefem_mpi_mesh_join(NULL, world, whole, 4, numbers, 0, NULL, &part),
                   YEEFEM_ERROR_ARGUMENT, "vertex_numbers[3] is negative");
    assert_refused(yeefem_mpi_mesh_join(NULL, world, is_last() ? whole : NULL, is_last() ? 4 : 0,
                                        (int64_t[]){0, 1, 2, 2}, 0, NULL, &part),
                   YEEFEM_ERROR_MESH, "the global number 2");
    if (rank_count() > 1) /* every rank brings the same cells */
        assert_refused(
            yeefem_mpi_mesh_join(NULL, world, whole, 4, (int64_t[]){0, 1, 2, 3}, 0, NULL, &part),
            YEEFEM_ERROR_MESH, "is repeated");
    assert_null(part);
    yeefem_mesh_release(whole);
}

static void test_a_bad_argument_on_one_rank_fails_on_all(void **state) {
    (void)state;
    yeefem_mesh *mesh = split_sample(SAMPLE_TRIANGLES, 6);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_refused(yeefem_model_set_material(model, 1, is_last() ? -1 : 2, 1, 0),
                   YEEFEM_ERROR_ARGUMENT, rank_count() > 1 ? "on rank" : "-1");
    assert_refused(yeefem_model_set_boundary(model, is_last() ? 9 : 1, YEEFEM_BOUNDARY_PEC),
                   YEEFEM_ERROR_ARGUMENT, "no facet tag 9");
    if (rank_count() > 1)
        assert_refused(yeefem_model_set_material(model, 1, 2 + this_rank(), 1, 0),
                       YEEFEM_ERROR_ARGUMENT, "the ranks differ in a material");
    assert_refused(yeefem_model_set_periodic(model, 1, 2, 0, NULL), YEEFEM_ERROR_ARGUMENT,
                   "name that translation");
    /* No rank keeps the pole, which would raise the cost of some cells. */
    assert_refused(yeefem_model_add_drude_pole(model, 1, 1, is_last() ? -1 : 1),
                   YEEFEM_ERROR_ARGUMENT, "gamma");
    const int64_t cells = yeefem_mesh_cell_count(mesh);
    double *costs = new_doubles(cells);
    assert_ok(yeefem_model_get_cell_costs(model, cells, costs));
    for (int64_t cell = 0; cell < cells; cell++)
        assert_near(costs[cell], costs[0], 0);
    free(costs);

    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_refused(yeefem_operator_set_time_step(op, is_last() ? 0 : 1), YEEFEM_ERROR_ARGUMENT,
                   "positive");
    assert_ok(yeefem_operator_set_time_step(op, is_last() ? 1 : 0.01));
    assert_refused(yeefem_operator_assemble(op),
                   rank_count() > 1 ? YEEFEM_ERROR_ARGUMENT : YEEFEM_ERROR_UNSTABLE,
                   rank_count() > 1 ? "the operator's options" : "above the step limit");
    assert_ok(yeefem_operator_set_time_step(op, 0.01));
    assert_ok(yeefem_operator_assemble(op));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
}

static void test_what_a_subdomain_cannot_do_is_refused_by_name(void **state) {
    (void)state;
    yeefem_mesh *mesh = split_sample(SAMPLE_TRIANGLES, 4), *other = NULL;
    const yeefem_status no = YEEFEM_ERROR_UNSUPPORTED;
    yeefem_mesh_report report = {.size = sizeof report};
    assert_refused(yeefem_mesh_refine(mesh, &other), no, "refinement");
    assert_refused(yeefem_mesh_get_report(mesh, &report), no, "report");
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 5, 0, NULL), no, "tagging by numbers");
    assert_refused(yeefem_mpi_mesh_split(NULL, MPI_COMM_WORLD, mesh, 0, NULL, 0, NULL, &other),
                   YEEFEM_ERROR_ARGUMENT, "already");
    yeefem_space *space = scene_space(mesh, SCENE_CAVITY);
    yeefem_operator *op = NULL;
    yeefem_matrix *matrix = NULL;
    int64_t size = 0;
    op = operator_on(space, YEEFEM_DOUBLE, 0.01);
    assert_refused(yeefem_operator_export_matrix(op, YEEFEM_MATRIX_LOSS, &matrix), no, "export");
    assert_refused(yeefem_operator_get_vertex_block_size(op, 0, &size), no, "vertex block");
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static int32_t stop_on_the_last_rank(void *user, yeefem_stepper *stepper) {
    (void)user;
    double energy = 0;
    /* A call from within is collective, and its failure does not end the run. */
    assert_refused(yeefem_stepper_get_energy(stepper, is_last() ? NULL : &energy),
                   YEEFEM_ERROR_ARGUMENT, "energy is null");
    return is_last() && yeefem_stepper_step_count(stepper) == 6;
}

static void test_a_callback_on_one_rank_stops_all_at_the_same_step(void **state) {
    (void)state;
    yeefem_stepper *stepper = cavity_stepper(0.02);
    const double energy = energy_of(stepper);
    assert_ok(yeefem_stepper_set_callback(stepper, 3, stop_on_the_last_rank, NULL));
    assert_refused(yeefem_stepper_advance(stepper, 100), YEEFEM_STOPPED, "step 6");
    assert_int_equal(yeefem_stepper_step_count(stepper), 6);
    if (rank_count() > 1)
        assert_refused(yeefem_stepper_advance(stepper, this_rank()), YEEFEM_ERROR_ARGUMENT,
                       "the number of steps");
    assert_ok(yeefem_stepper_advance(stepper, 5));
    assert_near(energy_of(stepper) / energy, 1, 1e-12);
    yeefem_stepper_release(stepper);
}

static void test_fields_that_blow_up_end_all_ranks_at_the_same_step(void **state) {
    (void)state;
    yeefem_stepper *stepper = cavity_stepper(1e3);
    assert_refused(yeefem_stepper_advance(stepper, 1000), YEEFEM_ERROR_UNSTABLE, "not finite");
    const double steps = (double)yeefem_stepper_step_count(stepper);
    assert_between(steps, most_over_ranks(steps), 64);
    double energy = 0;
    assert_refused(yeefem_stepper_get_energy(stepper, &energy), YEEFEM_ERROR_UNSTABLE, "finite");
    yeefem_stepper_release(stepper);
}

typedef struct {
    yeefem_mesh *mesh;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
} handles;

/* Goes on from the call that failed last time, which must have left everything as it was. */
static yeefem_status take_stage(int stage, yeefem_context *context, const yeefem_mesh *whole,
                                handles *made, double *energy) {
    static const double ones[64] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    switch (stage) {
    case 0:
        return yeefem_mpi_mesh_split(context, MPI_COMM_WORLD, whole, 0, NULL, 2, (double[]){1, 0},
                                     &made->mesh);
    case 1:
        return yeefem_model_create(made->mesh, YEEFEM_UNITS_NATURAL, &made->model);
    case 2:
        return yeefem_model_add_drude_pole(made->model, 1, 2, 1);
    case 3:
        return yeefem_model_set_periodic(made->model, 1, 2, 0, NULL);
    case 4:
        return yeefem_model_set_pml_shell(made->model, 4, (double[]){0, 0, 0, 0.5});
    case 5:
        return yeefem_space_create(made->model, YEEFEM_REDUCE_AUTO, &made->space);
    case 6:
        return yeefem_operator_create(made->space, &made->op);
    case 7:
        return yeefem_operator_set_time_step(made->op, 0.05);
    case 8:
        return yeefem_operator_assemble(made->op);
    case 9:
        return yeefem_stepper_create(made->op, &made->stepper);
    case 10:
        return yeefem_stepper_set_magnetic(made->stepper, yeefem_space_flux_count(made->space),
                                           ones);
    default:
        return yeefem_stepper_get_energy(made->stepper, energy);
    }
}

/* With `stride` above 0 the allocations of one rank fail in turn, that many apart. */
static double energy_after_failures(const yeefem_mesh *whole, int64_t stride) {
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    handles made = {0};
    double energy = 0;
    for (int stage = 0; stage < 12; stage++)
        for (int64_t later = 1;; later += stride) {
            allocator.failing = stride > 0 && is_last() ? allocator.calls + later : 0;
            const yeefem_status status = take_stage(stage, context, whole, &made, &energy);
            if (most_over_ranks(status) == YEEFEM_OK)
                break;
            assert_refused(status, YEEFEM_ERROR_MEMORY, "out of memory");
        }
    yeefem_stepper_release(made.stepper);
    yeefem_operator_release(made.op);
    yeefem_space_release(made.space);
    yeefem_model_release(made.model);
    yeefem_mesh_release(made.mesh);
    yeefem_context_release(context);
    assert_int_equal(allocator.live, 0);
    return energy;
}

static void test_any_allocation_may_fail_on_one_rank(void **state) {
    (void)state;
    yeefem_mesh *whole = sample_mesh(NULL, SAMPLE_TRIANGLES, 4);
    const double expected = energy_after_failures(whole, 0);
    assert_true(expected > 0);
    assert_near(energy_after_failures(whole, rank_count() > 2 ? 4 * rank_count() : 1), expected, 0);
    yeefem_mesh_release(whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_bad_ways_in_are_refused_on_all_ranks),
        cmocka_unit_test(test_a_bad_argument_on_one_rank_fails_on_all),
        cmocka_unit_test(test_what_a_subdomain_cannot_do_is_refused_by_name),
        cmocka_unit_test(test_a_callback_on_one_rank_stops_all_at_the_same_step),
        cmocka_unit_test(test_fields_that_blow_up_end_all_ranks_at_the_same_step),
        cmocka_unit_test(test_any_allocation_may_fail_on_one_rank),
    };
    return RUN_ON_RANKS(tests);
}
