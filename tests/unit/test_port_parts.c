/* Ports of two parts, on a plate between two grounds: metal at y = 0, 0.25 and 1, and magnetic
   walls in z. Its two sides are lines of the impedances 0.25 and 0.75, which make 0.1875 in
   parallel. */
#include "base/vector.h"
#include "model/model.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/port_runs.h"

enum { PLATE = 10, BELOW = 11, ABOVE = 13, COUNT = 2 };
static const double IMPEDANCE = 0.1875, UP[] = {0, 3, 0}, DOWN[] = {0, -1, 0};

static yeefem_status make_mesh(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    TRY_CALL(yeefem_mesh_create_box(context, problem->type, (double[]){0, 0, 0},
                                    (double[]){1, 1, 1}, (int64_t[]){6, 4, 1}, mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, PLATE, (double[]){0, 0.25, 0, 1, 0.25, 1}));
    for (int x = 0; x < 2; x++) {
        TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, BELOW + x, (double[]){x, 0, 0, x, 0.25, 1}));
        TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, ABOVE + x, (double[]){x, 0.25, 0, x, 1, 1}));
    }
    return YEEFEM_OK;
}

/* The far port has `variant` times the line's impedance. */
static yeefem_status declare_halves(const port_problem *problem, yeefem_model *model) {
    const int32_t metal[] = {3, 4, PLATE};
    for (int i = 0; i < 3; i++)
        TRY_CALL(yeefem_model_set_boundary(model, metal[i], YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_add_lumped_port(model, BELOW, IMPEDANCE, model->mesh->dimension, DOWN));
    return yeefem_model_add_lumped_port(model, BELOW + 1, problem->variant * IMPEDANCE,
                                        model->mesh->dimension, DOWN);
}

static yeefem_status declare(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(declare_halves(problem, model));
    TRY_CALL(yeefem_model_add_port_part(model, 0, ABOVE, model->mesh->dimension, UP));
    return yeefem_model_add_port_part(model, 1, ABOVE + 1, model->mesh->dimension, UP);
}

static port_problem plate(yeefem_cell_type type, int variant) {
    return (port_problem){make_mesh,
                          declare,
                          type,
                          variant,
                          2,
                          .centre = 0.2,
                          .duration = 12,
                          .frequency_count = COUNT,
                          .frequencies = {0.05, 0.2}};
}

static void parts_in_parallel_keep_the_resistance_on_every_shape(void **state) {
    (void)state;
    for (yeefem_cell_type type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        const port_problem problem = plate(type, 3);
        yeefem_network *network = network_of_problem(&problem);
        for (int f = 0; f < COUNT; f++) {
            const double complex delay = cexp(-2 * YF_PI * I * problem.frequencies[f]);
            assert_near(cabs(network_s(network, 0, 0, COUNT, f) - delay * delay / 2), 0, 0.01);
            assert_near(cabs(network_s(network, 1, 0, COUNT, f) - delay * sqrt(0.75)), 0, 0.01);
            assert_near(cabs(network_s(network, 1, 1, COUNT, f) + 0.5), 0, 0.01);
        }
        yeefem_network_release(network);
    }
}

static void parts_work_on_threads_and_ranks_and_through_checkpoints(void **state) {
    (void)state;
    port_problem problem = plate(YEEFEM_TETRAHEDRON, 2);
    problem.time_step = 0.05;
    problem.duration = 1;
    assert_same_in_all_ways(&problem, 1e-12, 1e-4);
}

/* The sheets of all facets. */
static double total_conductance(const yeefem_model *model) {
    double sum = 0;
    for (yf_index facet = 0; facet < model->mesh->facet_count; facet++)
        sum += yf_model_conductance(model, facet);
    return sum;
}

static void bad_part_is_refused_and_leaves_the_model(void **state) {
    (void)state;
    port_problem problem = plate(YEEFEM_HEXAHEDRON, 1);
    problem.declare = declare_halves;
    yeefem_model *model = model_of_problem(&problem);
    const double before = total_conductance(model);
    const yeefem_status argument = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_model_add_port_part(NULL, 0, ABOVE, 3, UP), argument, "null");
    assert_refused(yeefem_model_add_port_part(model, 2, ABOVE, 3, UP), argument, "2 ports");
    assert_refused(yeefem_model_add_port_part(model, -1, ABOVE, 3, UP), argument, "2 ports");
    assert_refused(yeefem_model_add_port_part(model, 0, 99, 3, UP), argument, "99");
    assert_refused(yeefem_model_add_port_part(model, 0, ABOVE, 2, UP), argument, "direction");
    assert_refused(yeefem_model_add_port_part(model, 0, ABOVE, 3, (double[]){1, 0, 0}), argument,
                   "no extent");
    assert_refused(yeefem_model_add_port_part(model, 0, BELOW + 1, 3, UP), YEEFEM_ERROR_UNSUPPORTED,
                   "port 1 already");
    assert_refused(yeefem_model_add_port_part(model, 0, BELOW, 3, UP), YEEFEM_ERROR_UNSUPPORTED,
                   "port 0 already");
    assert_true(total_conductance(model) == before);

    assert_ok(yeefem_model_add_coaxial_port(model, ABOVE + 1, 1, 3, (double[]){1, -9, 0.5}));
    assert_refused(yeefem_model_add_port_part(model, 2, ABOVE, 3, UP), YEEFEM_ERROR_UNSUPPORTED,
                   "cannot have parts");
    assert_ok(yeefem_model_set_resistive_sheet(model, BELOW, 5));
    assert_refused(yeefem_model_add_port_part(model, 0, ABOVE, 3, UP), YEEFEM_ERROR_STATE,
                   "declare ports last");
    yeefem_model_release(model);
}

/* The line's sheet has the conductance 1, on four facets at the near end. */
static yeefem_status add_part_on_a_sheet(yeefem_context *context, void *user) {
    handle_chain made = {0};
    yeefem_status status = make_mesh(user, context, &made.mesh);
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_set_resistive_sheet(made.model, 1, 0.5);
    status = status ? status : yeefem_model_add_lumped_port(made.model, BELOW, IMPEDANCE, 2, DOWN);
    if (status == YEEFEM_OK) {
        const double before = total_conductance(made.model);
        status = yeefem_model_add_port_part(made.model, 0, ABOVE, 2, UP);
        assert_near(total_conductance(made.model), status ? before : 4 * (2 + 1), 1e-12);
    }
    chain_release(&made);
    return status;
}

static void failed_allocation_leaves_the_port_as_it_was(void **state) {
    (void)state;
    port_problem problem = plate(YEEFEM_QUADRILATERAL, 1);
    fail_each_allocation(add_part_on_a_sheet, &problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parts_in_parallel_keep_the_resistance_on_every_shape),
        cmocka_unit_test(parts_work_on_threads_and_ranks_and_through_checkpoints),
        cmocka_unit_test(bad_part_is_refused_and_leaves_the_model),
        cmocka_unit_test(failed_allocation_leaves_the_port_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
