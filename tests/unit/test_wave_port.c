/* Wave ports on a guide along x, with metal at y = 0 and 1 and magnetic walls in z. Its modes have
   the cut-offs 0, 1/2 and 1. */
#include "base/vector.h"
#include "model/model.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/files.h"
#include "support/port_runs.h"
#include "support/sources.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOWER = 10, MIDDLE = 11, PART = 12, COUNT = 3 };
enum { ONE_MODE, TWO_MODES, LAYERED };
static const double FREQUENCY = 0.75, DEPTH = 0.1;
static const yeefem_status ARGUMENT = YEEFEM_ERROR_ARGUMENT, UNSUPPORTED = YEEFEM_ERROR_UNSUPPORTED;

static yeefem_status make_guide(yeefem_context *context, yeefem_cell_type type, int64_t cells,
                                yeefem_mesh **mesh) {
    TRY_CALL(yeefem_mesh_create_box(context, type, (double[]){0, 0, 0}, (double[]){1, 1, DEPTH},
                                    (int64_t[]){cells, cells, 1}, mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, LOWER, (double[]){0, 0, 0, 1, 0.5, 1}));
    TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, PART, (double[]){0, 0, 0, 0, 0.5, 1}));
    return tag_box(*mesh, YEEFEM_FACETS, MIDDLE, (double[]){0.5, 0, 0, 0.5, 1, 1});
}

static yeefem_status make_fine(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    return make_guide(context, problem->type, 20, mesh);
}

static yeefem_status make_coarse(const port_problem *problem, yeefem_context *context,
                                 yeefem_mesh **mesh) {
    return make_guide(context, problem->type, 6, mesh);
}

static yeefem_status add_walls(const port_problem *problem, yeefem_model *model) {
    if (problem->variant == LAYERED) {
        TRY_CALL(yeefem_model_set_material(model, LOWER, 1.3, 1, 0));
        TRY_CALL(yeefem_model_add_debye_pole(model, LOWER, 0.3, 0.1));
    }
    for (int32_t tag = 1; tag <= 4; tag++)
        TRY_CALL(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PEC));
    return YEEFEM_OK;
}

static yeefem_status declare(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(add_walls(problem, model));
    for (int32_t port = 0; port < (problem->variant == ONE_MODE ? 2 : 4); port++)
        TRY_CALL(yeefem_model_add_wave_port(model, 1 + port % 2, port / 2, FREQUENCY));
    return YEEFEM_OK;
}

static port_problem guide(yeefem_cell_type type, int variant) {
    return (port_problem){
        make_fine, declare, type, variant, variant == ONE_MODE ? 1 : 4,
        FREQUENCY, 4,       10,   COUNT,   .frequencies = {0.68, FREQUENCY, 0.82}};
}

static yeefem_model *bare_guide(yeefem_cell_type type) {
    port_problem problem = guide(type, ONE_MODE);
    problem.make_mesh = make_coarse;
    problem.declare = add_walls;
    return model_of_problem(&problem);
}

static void assert_two_modes_pass(port_problem problem) {
    yeefem_network *network = network_of_problem(&problem);
    for (int i = 0; i < 16 * COUNT; i++) {
        const int32_t to = i % 4, from = i / 4 % 4, f = i / 16, order = from / 2;
        const double turns = sqrt(pow(problem.frequencies[f], 2) - order / 4.0);
        const double complex exact = to == (from ^ 1) ? cexp(-2 * YF_PI * I * turns) : 0;
        assert_near(cabs(network_s(network, to, from, COUNT, f) - exact), 0, 0.03);
    }
    yeefem_network_release(network);
}

static void two_modes_share_a_face_on_every_shape(void **state) {
    (void)state;
    for (yeefem_cell_type type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++)
        assert_two_modes_pass(guide(type, TWO_MODES));
}

/* The cells along the lower wall are ten times thinner, so each face has several levels. */
static yeefem_status make_graded(const port_problem *problem, yeefem_context *context,
                                 yeefem_mesh **mesh) {
    double x[21], y[23] = {0};
    for (int i = 0; i <= 20; i++)
        x[i] = y[i + 2] = i / 20.0;
    y[1] = 0.005;
    y[2] = 0.01;
    const int64_t planes = problem->type >= YEEFEM_TETRAHEDRON ? 2 : 0;
    return yeefem_mesh_create_grid(context, problem->type, 21, x, 23, y, planes,
                                   (double[]){0, DEPTH}, mesh);
}

static void modes_pass_with_local_time_stepping_on_either_backend(void **state) {
    (void)state;
    for (int layered = 0; layered < 2; layered++) {
        port_problem problem = guide(layered ? YEEFEM_HEXAHEDRON : YEEFEM_TRIANGLE, TWO_MODES);
        problem.make_mesh = make_graded;
        problem.levelled = true;
        problem.backend = layered ? YEEFEM_BACKEND_LAYERED : YEEFEM_BACKEND_GENERAL;
        assert_two_modes_pass(problem);
    }
}

static void
modes_of_a_layered_guide_work_on_threads_and_ranks_and_through_checkpoints(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        port_problem problem = guide(i ? YEEFEM_TETRAHEDRON : YEEFEM_QUADRILATERAL, LAYERED);
        problem.make_mesh = make_coarse;
        problem.time_step = 0.04;
        problem.width = 2;
        problem.duration = 1;
        assert_same_in_all_ways(&problem, 1e-11, 1e-4);
    }
}

/* In SI on a mesh in mm, half of the source's voltage drives its current through the line. */
static void signals_are_in_volts_and_amperes(void **state) {
    (void)state;
    for (int i = 0; i < 4; i++) {
        const bool solid = i % 2;
        handle_chain made = {.reduction = i < 2 ? YEEFEM_REDUCE_AUTO : YEEFEM_REDUCE_ALL};
        assert_ok(make_guide(NULL, solid ? YEEFEM_PRISM : YEEFEM_TRIANGLE, 8, &made.mesh));
        assert_ok(yeefem_model_create(made.mesh, YEEFEM_UNITS_SI, &made.model));
        assert_ok(yeefem_model_set_length_unit(made.model, 1e-3));
        assert_ok(add_walls(&(port_problem){.variant = ONE_MODE}, made.model));
        for (int32_t tag = 1; tag <= 2; tag++)
            assert_ok(yeefem_model_add_wave_port(made.model, tag, 0, 1e10));
        const double vacuum = sqrt(YEEFEM_MU0 / YEEFEM_EPS0),
                     exact = vacuum * (solid ? 1 / DEPTH : 1e-3);
        double index = 0, impedance = 0, voltage = 0, current = 0, source = 0, e[6], h[6];
        assert_ok(yeefem_model_get_port_mode(made.model, 1, 5e9, &index, &impedance));
        assert_near(impedance / exact, 1, 1e-9);
        const double points[2][6] = {{1, 0.3, 0.5, 0.3}, {1, 0.3, 0.05, 0.5, 0.3, 0.05}};
        assert_ok(yeefem_model_get_port_profile(made.model, 1, 4 + 2 * (int64_t)solid,
                                                points[solid], 6, e, h));
        assert_near(e[1], -1e3, 1e-4);
        assert_near(h[2] * vacuum, 1e3, 1e-4);
        assert_true(e[4] == 0 && h[5] == 0);

        yeefem_waveform *pulse = NULL;
        assert_ok(chain_stepper(&made));
        assert_ok(yeefem_waveform_create_gaussian(NULL, 2e-11, 0, &pulse));
        assert_ok(yeefem_stepper_excite_port(made.stepper, 0, 2, pulse));
        while (yeefem_stepper_time(made.stepper) < 0.45 * yeefem_waveform_end_time(pulse))
            assert_ok(yeefem_stepper_step(made.stepper));
        assert_ok(yeefem_stepper_get_port_signals(made.stepper, 0, &voltage, &current));
        assert_ok(yeefem_waveform_get_value(pulse, yeefem_stepper_time(made.stepper), &source));
        assert_near(voltage / source, 1, 1e-3);
        assert_near(current * exact / source, 1, 1e-3);
        yeefem_waveform_release(pulse);
        chain_release(&made);
    }
}

static void touchstone_file_refers_to_the_mode_until_it_is_renormalised(void **state) {
    (void)state;
    const char path[] = "test_wave_port.s2p";
    port_problem problem = guide(YEEFEM_QUADRILATERAL, ONE_MODE);
    yeefem_network *network = network_of_problem(&problem);
    assert_ok(yeefem_network_add_symmetry(network, 2, (int32_t[]){1, 0}, NULL));
    for (int round = 0; round < 2; round++) {
        assert_ok(yeefem_network_write_touchstone(network, path));
        char *text = read_whole_file(path, NULL);
        assert_non_null(
            strstr(text, round ? "yeefem\n# Hz S RI R 3\n" : "mode: port 2\n# Hz S RI R 1\n"));
        free(text);
        for (int32_t port = 0; port < 2; port++)
            assert_ok(yeefem_network_set_reference(network, port, 2, (double[]){3, 0}));
    }
    /* Three quarters of a wave turn 3 into 1/3. */
    assert_near(cabs(network_s(network, 0, 0, COUNT, 1) + 0.8), 0, 0.02);
    assert_int_equal(remove(path), 0);
    yeefem_network_release(network);
}

/* The lower half is copper, so the gap is half as wide. */
static void cells_that_conduct_well_are_metal(void **state) {
    (void)state;
    for (int solid = 0; solid < 2; solid++) {
        yeefem_model *model = bare_guide(solid ? YEEFEM_TETRAHEDRON : YEEFEM_TRIANGLE);
        assert_ok(yeefem_model_set_material(model, LOWER, 1, 1, 1e8));
        assert_ok(yeefem_model_add_wave_port(model, 1, 0, FREQUENCY));
        double index = 0, impedance = 0;
        assert_ok(yeefem_model_get_port_mode(model, 0, FREQUENCY, &index, &impedance));
        assert_near(impedance, solid ? 0.5 / DEPTH : 0.5, 1e-8);
        yeefem_model_release(model);
    }
}

static void real_metal_bounds_a_mode_and_gives_way_to_the_port(void **state) {
    (void)state;
    yeefem_model *model = bare_guide(YEEFEM_HEXAHEDRON);
    for (int32_t tag = 1; tag <= 4; tag++)
        assert_ok(yeefem_model_set_conductor(model, tag, 1e8, 0, 0, 0.1, 1));
    assert_ok(yeefem_model_add_wave_port(model, 1, 0, FREQUENCY));
    assert_ok(yeefem_model_add_wave_port(model, 2, 0, FREQUENCY));
    yeefem_network *network = NULL;
    yeefem_stepper *run = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    yeefem_waveform *pulse = ricker_at(0.2);
    assert_ok(yeefem_stepper_excite_port(run, 0, 1, pulse));
    assert_ok(yeefem_stepper_start_port_spectra(run, 1, (double[]){0.2}));
    advance_to(run, 30);
    add_to_network(&network, run);
    assert_near(cabs(network_s(network, 1, 0, 1, 0) - cexp(-0.4 * YF_PI * I)), 0, 0.01);
    yeefem_waveform_release(pulse);
    yeefem_network_release(network);
}

/* E is along y and H along z, so only those entries count; the pole adds its real part. */
static void mode_has_the_tensors_and_poles_of_its_medium(void **state) {
    (void)state;
    yeefem_model *model = bare_guide(YEEFEM_HEXAHEDRON);
    assert_ok(yeefem_model_set_tensor(model, YEEFEM_ALL_TAGS, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){5, 0, 0, 0, 2, 0, 0, 0, 1.5}));
    assert_ok(yeefem_model_set_tensor(model, YEEFEM_ALL_TAGS, YEEFEM_PERMEABILITY, 9,
                                      (double[]){4, 0, 0, 0, 1, 0, 0, 0, 1.2}));
    assert_ok(yeefem_model_add_debye_pole(model, YEEFEM_ALL_TAGS, 1, 1));
    assert_ok(yeefem_model_add_wave_port(model, 1, 0, 0.1));
    for (int i = 0; i < 3; i++) {
        const double frequency = 0.1 * i, eps = 2 + 1 / (1 + pow(2 * YF_PI * frequency, 2));
        double index = 0, impedance = 0;
        assert_ok(yeefem_model_get_port_mode(model, 0, frequency, &index, &impedance));
        assert_near(index, sqrt(1.2 * eps), 1e-7);
        assert_near(impedance, sqrt(1.2 / eps) / DEPTH, 1e-6);
    }
    yeefem_model_release(model);
}

static void assert_untouched(const yeefem_model *model) {
    assert_int_equal(model->port_count, 0);
    for (yf_index facet = 0; facet < model->mesh->facet_count; facet++)
        assert_true(yf_model_conductance(model, facet) == 0);
}

static void bad_declaration_is_refused_and_leaves_the_model(void **state) {
    (void)state;
    yeefem_model *model = bare_guide(YEEFEM_TETRAHEDRON);
    assert_refused(yeefem_model_add_wave_port(NULL, 1, 0, 1), ARGUMENT, "null");
    assert_refused(yeefem_model_add_wave_port(model, 99, 0, 1), ARGUMENT, "99");
    assert_refused(yeefem_model_add_wave_port(model, 1, -1, 1), ARGUMENT, "mode is -1");
    assert_refused(yeefem_model_add_wave_port(model, 1, 32, 1), ARGUMENT, "mode is 32");
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 0), ARGUMENT, "frequency");
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, NAN), ARGUMENT, "frequency");
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 1e9), ARGUMENT, "length unit");
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 1e-20), ARGUMENT, "length unit");
    assert_refused(yeefem_model_add_wave_port(model, 1, 2, FREQUENCY), ARGUMENT,
                   "2 modes propagate");
    assert_refused(yeefem_model_add_wave_port(model, MIDDLE, 0, 1), UNSUPPORTED, "inside the mesh");
    assert_refused(yeefem_model_add_wave_port(model, YEEFEM_ALL_TAGS, 0, 1), UNSUPPORTED,
                   "not flat");

    assert_ok(yeefem_model_set_material(model, LOWER, 1, 1, 10));
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 1), UNSUPPORTED, "loss tangent");
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 1e9));
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 1), UNSUPPORTED, "only metal");
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 0));
    assert_ok(yeefem_model_add_drude_pole(model, LOWER, 3, 0));
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 0.1), UNSUPPORTED, "not positive");
    assert_ok(yeefem_model_set_material(model, LOWER, 1, 1, 0));
    assert_ok(yeefem_model_set_tensor(model, LOWER, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){2, 1, 0, 1, 2, 0, 0, 0, 2}));
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 0.1), UNSUPPORTED, "principal axis");
    assert_ok(yeefem_model_set_material(model, LOWER, 1, 1, 0));
    assert_ok(yeefem_model_set_periodic(model, 5, 6, 3, (double[]){0, 0, DEPTH}));
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 0.1), UNSUPPORTED, "periodic");
    assert_untouched(model);
    yeefem_model_release(model);
}

static void face_is_shared_only_by_other_modes_at_one_frequency(void **state) {
    (void)state;
    yeefem_model *model = bare_guide(YEEFEM_TRIANGLE);
    double index = 0, impedance = 0, fields[3];
    const double point[] = {0, 0.5};
    assert_ok(yeefem_model_add_wave_port(model, 1, 1, FREQUENCY));
    assert_refused(yeefem_model_add_wave_port(model, 1, 1, FREQUENCY), ARGUMENT, "different modes");
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 0.7), ARGUMENT, "same frequency");
    assert_refused(yeefem_model_add_wave_port(model, PART, 0, FREQUENCY), UNSUPPORTED,
                   "port 0 already");
    assert_refused(yeefem_model_add_lumped_port(model, 1, 1, 2, point), UNSUPPORTED,
                   "port 0 already");
    assert_refused(yeefem_model_add_port_part(model, 0, 2, 2, point), UNSUPPORTED,
                   "cannot have parts");
    assert_ok(yeefem_model_add_lumped_port(model, 2, 1, 2, point));
    assert_int_equal(model->port_count, 2);

    assert_refused(yeefem_model_get_port_mode(model, 0, 0.4, &index, &impedance), ARGUMENT,
                   "cut-off");
    assert_refused(yeefem_model_get_port_mode(model, 0, 0, &index, &impedance), ARGUMENT,
                   "cut-off");
    assert_refused(yeefem_model_get_port_mode(model, 0, -1, &index, &impedance), ARGUMENT,
                   "frequency");
    assert_refused(yeefem_model_get_port_mode(model, 0, 1, NULL, &impedance), ARGUMENT, "index");
    assert_refused(yeefem_model_get_port_mode(model, 1, 1, &index, &impedance), UNSUPPORTED,
                   "lumped");
    assert_refused(yeefem_model_get_port_mode(model, 2, 1, &index, &impedance), ARGUMENT,
                   "2 ports");
    assert_refused(yeefem_model_get_port_profile(model, 1, 2, point, 3, fields, fields),
                   UNSUPPORTED, "no wave port");
    assert_refused(yeefem_model_get_port_profile(model, 0, 1, point, 3, fields, fields), ARGUMENT,
                   "points");
    assert_refused(yeefem_model_get_port_profile(model, 0, 2, point, 2, fields, fields), ARGUMENT,
                   "electric");
    assert_refused(yeefem_model_get_port_profile(model, 0, 2, point, 3, fields, NULL), ARGUMENT,
                   "magnetic");
    assert_refused(
        yeefem_model_get_port_profile(model, 0, 2, (double[]){0, NAN}, 3, fields, fields), ARGUMENT,
        "points");
    assert_true(index == 0 && impedance == 0);
    yeefem_model_release(model);
}

static void change_under_a_wave_port_is_refused(void **state) {
    (void)state;
    for (int change = 0; change < 3; change++) {
        handle_chain made = {.model = bare_guide(YEEFEM_HEXAHEDRON)};
        double index = 0, impedance = 0;
        assert_ok(yeefem_model_add_wave_port(made.model, 1, 0, FREQUENCY));
        assert_ok(change == 0   ? yeefem_model_set_material(made.model, LOWER, 2, 1, 0)
                  : change == 1 ? yeefem_model_set_boundary(made.model, 5, YEEFEM_BOUNDARY_PEC)
                                : yeefem_model_set_length_unit(made.model, 2));
        assert_refused(yeefem_model_get_port_mode(made.model, 0, FREQUENCY, &index, &impedance),
                       YEEFEM_ERROR_STATE, "declare ports last");
        assert_refused(yeefem_model_add_wave_port(made.model, 1, 1, FREQUENCY), YEEFEM_ERROR_STATE,
                       "declare ports last");
        assert_refused(chain_stepper(&made), YEEFEM_ERROR_STATE, "declare ports last");
        chain_release(&made);
    }
}

/* A strip makes the section's mesh graded. */
static yeefem_status declare_beside_a_strip(yeefem_context *context, void *user) {
    (void)user;
    handle_chain made = {0};
    yeefem_status status = chain_box(&made, context, YEEFEM_HEXAHEDRON, (int64_t[]){1, 2, 1});
    status =
        status ? status : tag_box(made.mesh, YEEFEM_FACETS, PART, (double[]){0, 0, 0, 1, 0.5, 0});
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_set_boundary(made.model, 6, YEEFEM_BOUNDARY_PEC);
    status = status ? status : yeefem_model_set_boundary(made.model, PART, YEEFEM_BOUNDARY_PEC);
    if (status == YEEFEM_OK &&
        (status = yeefem_model_add_wave_port(made.model, 1, 0, 0.1)) != YEEFEM_OK)
        assert_untouched(made.model);
    chain_release(&made);
    return status;
}

static yeefem_status declare_one(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(add_walls(problem, model));
    TRY_CALL(yeefem_model_add_wave_port(model, 1, 0, FREQUENCY));
    return yeefem_model_get_port_profile(model, 0, 2, (double[]){0, 0.2}, 3, (double[3]){0},
                                         (double[3]){0});
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(declare_beside_a_strip, NULL);
    const port_problem problem = {
        make_coarse, declare_one, YEEFEM_QUADRILATERAL, LAYERED,
        1,           FREQUENCY,   .frequency_count = 1, .frequencies = {0.7}};
    fail_problem_allocations(&problem);
}

static void face_inside_a_pml_is_refused(void **state) {
    (void)state;
    yeefem_model *model = bare_guide(YEEFEM_QUADRILATERAL);
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0.5, 0, 0, 0}));
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, FREQUENCY), UNSUPPORTED, "PML");
    yeefem_model_release(model);
}

static int32_t cosine(void *user, double time, int64_t count, const double *points,
                      double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++) {
        values[2 * i] = 0;
        values[2 * i + 1] = cos(YF_PI * points[2 * i + 1]);
    }
    return 0;
}

static void waveguide_port_reports_the_mode_that_a_wave_port_finds(void **state) {
    (void)state;
    yeefem_model *model = bare_guide(YEEFEM_QUADRILATERAL);
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 2, 2, 0));
    assert_ok(yeefem_model_add_waveguide_port(model, 1, YEEFEM_MODE_TM, 0.25, 0.4, cosine, NULL));
    assert_ok(yeefem_model_add_wave_port(model, 2, 1, 0.4));
    for (int32_t port = 0; port < 2; port++) {
        double index = 0, impedance = 0;
        assert_ok(yeefem_model_get_port_mode(model, port, 0.5, &index, &impedance));
        assert_near(index, sqrt(3), 1e-5);
        assert_near(impedance, sqrt(0.75), 1e-5);
    }
    yeefem_model_release(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_modes_share_a_face_on_every_shape),
        cmocka_unit_test(modes_pass_with_local_time_stepping_on_either_backend),
        cmocka_unit_test(
            modes_of_a_layered_guide_work_on_threads_and_ranks_and_through_checkpoints),
        cmocka_unit_test(signals_are_in_volts_and_amperes),
        cmocka_unit_test(touchstone_file_refers_to_the_mode_until_it_is_renormalised),
        cmocka_unit_test(cells_that_conduct_well_are_metal),
        cmocka_unit_test(real_metal_bounds_a_mode_and_gives_way_to_the_port),
        cmocka_unit_test(mode_has_the_tensors_and_poles_of_its_medium),
        cmocka_unit_test(bad_declaration_is_refused_and_leaves_the_model),
        cmocka_unit_test(face_is_shared_only_by_other_modes_at_one_frequency),
        cmocka_unit_test(change_under_a_wave_port_is_refused),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(face_inside_a_pml_is_refused),
        cmocka_unit_test(waveguide_port_reports_the_mode_that_a_wave_port_finds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
