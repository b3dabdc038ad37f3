/* What the calls of components.h refuse, and what replaces what on a facet. */
#include "model/declared_laws.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/components.h"
#include "support/resumable.h"

#include <math.h>
#include <stdlib.h>

static const double up[] = {0, 0, 1};

static yeefem_model *box_model(void) {
    yeefem_model *model = model_in_mm(component_box(NULL, YEEFEM_TETRAHEDRON, 4));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    return model;
}

static yeefem_status add_element(yeefem_model *model, int32_t tag, double r, double l, double c) {
    return yeefem_model_add_lumped_element(model, tag, YEEFEM_CIRCUIT_SERIES, r, l, c, 3, up);
}

static yeefem_status add_resistor(yeefem_model *model, int64_t length, const double *direction) {
    return yeefem_model_add_lumped_element(model, MIDDLE, YEEFEM_CIRCUIT_PARALLEL, 50, 0, 0, length,
                                           direction);
}

static yeefem_status set_copper(yeefem_model *model, int32_t tag) {
    return yeefem_model_set_conductor(model, tag, 5.8e7, 1.8e-5, 0, 1e9, 1e10);
}

static void assert_argument_refused(yeefem_status status, const char *words) {
    assert_refused(status, YEEFEM_ERROR_ARGUMENT, words);
}

static void an_element_refuses_bad_values(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    assert_argument_refused(add_element(NULL, MIDDLE, 1, 0, 0), "model");
    assert_argument_refused(add_element(model, MIDDLE, 0, 0, 0), "all 0");
    const double bad[] = {-1, NAN, INFINITY, 1e31, 1e-31};
    for (int i = 0; i < 5; i++) {
        assert_argument_refused(add_element(model, MIDDLE, bad[i], 1, 1), "resistance");
        assert_argument_refused(add_element(model, MIDDLE, 1, bad[i], 1), "inductance");
        assert_argument_refused(add_element(model, MIDDLE, 1, 1, bad[i]), "capacitance");
    }
    assert_argument_refused(
        yeefem_model_add_lumped_element(model, MIDDLE, (yeefem_circuit)2, 1, 0, 0, 3, up),
        "circuit");
    assert_int_not_equal(add_element(model, 99, 1, 0, 0), YEEFEM_OK);
    assert_int_not_equal(add_resistor(model, 2, up), YEEFEM_OK);
    assert_argument_refused(add_resistor(model, 3, NULL), "direction");
    assert_argument_refused(add_resistor(model, 3, (double[]){0, NAN, 1}), "direction");
    assert_argument_refused(add_resistor(model, 3, (double[3]){0}), "direction is zero");
    assert_argument_refused(add_resistor(model, 3, (double[]){1, 0, 0}), "no extent");
    assert_int_equal(model->law_count, 0);
    for (int i = 0; i < 7; i++)
        assert_ok(add_resistor(model, 3, (double[]){0, 0, i % 2 ? 1e-300 : -1e300}));
    assert_refused(add_resistor(model, 3, up), YEEFEM_ERROR_TOO_LARGE, "terms");
    yeefem_model_release(model);
}

static void an_element_refuses_a_gap_and_a_periodic_wall(void **state) {
    (void)state;
    yeefem_mesh *mesh = component_box(NULL, YEEFEM_HEXAHEDRON, 4);
    tag_facets_in_box(mesh, MIDDLE, (test_box){{3, 1, 3}, {3, 3, 4}});
    yeefem_model *model = model_in_mm(mesh);
    assert_argument_refused(add_resistor(model, 3, up), "a gap, 50 %");
    assert_ok(yeefem_model_set_periodic(model, 1, 2, 3, (double[]){4, 0, 0}));
    assert_refused(add_element(model, 1, 1, 0, 0), YEEFEM_ERROR_UNSUPPORTED, "periodic");
    yeefem_model_release(model);
}

static void a_space_refuses_a_shorted_element_and_reduced_edges(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    yeefem_space *space = NULL;
    assert_ok(add_resistor(model, 3, up));
    assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space), YEEFEM_ERROR_UNSUPPORTED,
                   "a lumped element");
    assert_ok(add_resistor(model, 3, (double[]){0, 1, 0}));
    assert_argument_refused(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space), "along metal");
    assert_ok(set_copper(model, YEEFEM_ALL_TAGS));
    assert_argument_refused(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space), "along metal");
    yeefem_model_release(model);
}

static void a_conductor_refuses_bad_values(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    assert_argument_refused(set_copper(NULL, MIDDLE), "model");
    assert_int_not_equal(set_copper(model, 99), YEEFEM_OK);
    const char *const names[] = {"sigma", "thickness", "roughness", "lowest", "highest"};
    const double bad[] = {-1, NAN, INFINITY, 1e-31};
    for (int i = 0; i < 5 * 4; i++) {
        double v[] = {5.8e7, 1e-5, 1e-6, 1e9, 1e10};
        v[i / 4] = bad[i % 4];
        assert_argument_refused(
            yeefem_model_set_conductor(model, MIDDLE, v[0], v[1], v[2], v[3], v[4]), names[i / 4]);
    }
    assert_argument_refused(yeefem_model_set_conductor(model, MIDDLE, 0, 0, 0, 1, 2), "sigma");
    assert_argument_refused(yeefem_model_set_conductor(model, MIDDLE, 1, 0, 0, 0, 2), "bulk");
    assert_argument_refused(yeefem_model_set_conductor(model, MIDDLE, 1, 0, 0, 3, 2), "below");
    assert_argument_refused(yeefem_model_set_conductor(model, MIDDLE, 1, 1, 2, 1, 2), "exceeds");
    assert_argument_refused(yeefem_model_set_conductor(model, MIDDLE, 6e7, 0, 0, 1, 1e11),
                            "too wide");
    assert_int_equal(model->law_count, 0);
    yeefem_model_release(model);
}

static yf_index a_facet_of(const yeefem_model *model, int32_t tag) {
    yf_arena arena = yf_arena_like(&model->arena);
    yf_index count = 0, *facets = NULL;
    assert_ok(yf_mesh_select_facets(model->mesh, tag, &arena, &count, &facets));
    const yf_index facet = facets[0];
    yf_arena_release(&arena);
    return facet;
}

static void a_conductor_is_a_wall_and_an_element_lies_in_parallel(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    const yf_index side = a_facet_of(model, 1), sheet = a_facet_of(model, MIDDLE);
    assert_ok(yeefem_model_set_resistive_sheet(model, MIDDLE, 2));
    assert_ok(add_resistor(model, 3, up));
    assert_near(yf_model_conductance(model, sheet), 0.5, 0);
    assert_ok(set_copper(model, MIDDLE));
    assert_ok(set_copper(model, MIDDLE));
    assert_int_equal(model->law_count, 1);
    assert_true(yf_facet_is_metal(model, sheet) && yf_model_conductance(model, sheet) == 0);
    assert_ok(add_resistor(model, 3, up));
    assert_false(yf_facet_is_metal(model, sheet));
    assert_ok(yeefem_model_add_lumped_port(model, MIDDLE, 50, 3, up));
    assert_int_equal(model->law_count, 1);

    assert_ok(set_copper(model, YEEFEM_ALL_TAGS));
    assert_ok(yeefem_model_add_lumped_port(model, 1, 50, 3, up));
    assert_null(yf_next_law(model, true, side, NULL));
    assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
    assert_int_equal(model->law_count, 1 + 4);
    /* A film of 1000 ohms a square is no metal. */
    assert_ok(yeefem_model_set_conductor(model, 3, 1e3, 1e-6, 0, 0, 1e10));
    assert_false(yf_facet_is_metal(model, a_facet_of(model, 3)));
    yeefem_model_release(model);
}

static void a_checkpoint_tells_other_values_apart(void **state) {
    (void)state;
    snapshot saved = {0};
    for (int i = 0; i < 4; i++) {
        yeefem_model *model = box_model();
        assert_ok(add_element(model, MIDDLE, i == 1 ? 2 : 1, 1e-9, 0));
        assert_ok(yeefem_model_set_conductor(model, FEED, i == 2 ? 3e7 : 6e7, 0, 0, 1e9, 1e10));
        const trial run = trial_start(model, (trial_settings){.time_step = 1e-13});
        if (i == 0)
            saved = snapshot_of(run.stepper);
        assert_int_equal(read_snapshot(run.stepper, saved),
                         i % 3 ? YEEFEM_ERROR_MISMATCH : YEEFEM_OK);
        trial_end(&run);
    }
    free(saved.bytes);
}

typedef struct {
    yeefem_stepper *stepper;
    int32_t answer;
    double current, time;
    int calls;
} script;

static int32_t follow_script(void *user, double time, int64_t count, const double *sources,
                             const double *conductances, double *currents) {
    (void)sources, (void)conductances;
    script *own = user;
    assert_refused(yeefem_stepper_set_circuit(own->stepper, 0, NULL, NULL, NULL),
                   YEEFEM_ERROR_STATE, "set the circuit");
    assert_refused(yeefem_stepper_write_checkpoint(own->stepper, "in_circuit.ckpt"),
                   YEEFEM_ERROR_STATE, "a circuit's function cannot write a checkpoint");
    assert_refused(yeefem_stepper_write_checkpoint_buffer(own->stepper, 1, (char[1]){0}),
                   YEEFEM_ERROR_STATE, "a circuit's function cannot write a checkpoint");
    currents[count - 1] = own->current;
    own->time = time;
    own->calls++;
    return own->answer;
}

static int32_t uniform_profile(void *user, double time, int64_t count, const double *points,
                               double *values) {
    (void)user, (void)time, (void)points;
    for (int64_t i = 0; i < 3 * count; i++)
        values[i] = up[i % 3];
    return 0;
}

/* Ports 0 and 1 are lumped, and port 2 is a waveguide's. */
static trial box_with_ports(void) {
    yeefem_model *model = model_in_mm(component_box(NULL, YEEFEM_TETRAHEDRON, 4));
    assert_ok(yeefem_model_add_lumped_port(model, FEED, 50, 3, up));
    assert_ok(yeefem_model_add_lumped_port(model, MIDDLE, 50, 3, up));
    assert_ok(
        yeefem_model_add_waveguide_port(model, 1, YEEFEM_MODE_TE, 0, 1e9, uniform_profile, NULL));
    return trial_start(model, (trial_settings){0});
}

static yeefem_status set_script(script *own, int64_t count, const int32_t *ports) {
    return yeefem_stepper_set_circuit(own->stepper, count, ports, follow_script, own);
}

static void a_circuit_refuses_bad_ports_and_keeps_the_old_one(void **state) {
    (void)state;
    const trial run = box_with_ports();
    script own = {.stepper = run.stepper}, other = own, none = {0};
    assert_ok(set_script(&own, 1, (int32_t[]){0}));
    assert_argument_refused(set_script(&none, 1, (int32_t[]){0}), "stepper");
    assert_argument_refused(set_script(&other, -1, (int32_t[]){0}), "count");
    assert_argument_refused(set_script(&other, 4, (int32_t[4]){0}), "count");
    assert_argument_refused(set_script(&other, 1, NULL), "ports");
    assert_argument_refused(set_script(&other, 1, (int32_t[]){3}), "3 ports");
    assert_argument_refused(set_script(&other, 2, (int32_t[]){1, 1}), "twice");
    assert_refused(set_script(&other, 1, (int32_t[]){2}), YEEFEM_ERROR_UNSUPPORTED, "waveguide");
    assert_argument_refused(yeefem_stepper_set_circuit(run.stepper, 1, (int32_t[]){0}, NULL, NULL),
                            "function");
    assert_ok(yeefem_stepper_step(run.stepper));
    const snapshot saved = snapshot_of(run.stepper);
    assert_ok(set_script(&other, 2, (int32_t[]){0, 1}));
    assert_refused(read_snapshot(run.stepper, saved), YEEFEM_ERROR_MISMATCH, "other settings");
    free(saved.bytes);
    assert_ok(yeefem_stepper_advance(run.stepper, 2));
    assert_ok(set_script(&other, 0, NULL));
    assert_ok(yeefem_stepper_step(run.stepper));
    assert_true(own.calls == 1 && other.calls == 2);
    assert_near(other.time / run.time_step, 2.5, 1e-12);
    trial_end(&run);
}

static void a_circuit_can_end_the_run_after_its_step(void **state) {
    (void)state;
    const trial run = box_with_ports();
    script own = {.stepper = run.stepper, .current = NAN};
    double voltage = 0, current = 0;
    assert_ok(set_script(&own, 2, (int32_t[]){0, 1}));
    assert_argument_refused(yeefem_stepper_advance(run.stepper, 5), "currents[1]");
    assert_near(trial_energy(&run), 0, 0);
    own.current = 1;
    own.answer = 1;
    assert_refused(yeefem_stepper_advance(run.stepper, 5), YEEFEM_STOPPED, "circuit");
    assert_int_equal(yeefem_stepper_step_count(run.stepper), 2);
    assert_ok(yeefem_stepper_get_port_signals(run.stepper, 1, &voltage, &current));
    assert_between(voltage, -100, -1);
    own.current = 1e308;
    own.answer = 0;
    assert_refused(yeefem_stepper_step(run.stepper), YEEFEM_ERROR_UNSTABLE, "not finite");
    trial_end(&run);
}

static yeefem_status add_post(yeefem_model *model, double radius, double x, double top) {
    return yeefem_model_add_wire(model, radius, 6, (double[]){x, 2, 0, x, 2, top});
}

static void a_wire_refuses_lines_that_the_mesh_lacks(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    assert_argument_refused(add_post(NULL, 1e-5, 2, 2), "model");
    assert_argument_refused(add_post(model, 0, 2, 2), "radius");
    assert_argument_refused(add_post(model, NAN, 2, 2), "radius");
    assert_argument_refused(add_post(model, 1e-5, NAN, 2), "points");
    assert_argument_refused(add_post(model, 1e-5, 2, 1e300), "points");
    assert_argument_refused(add_post(model, 1e-5, 2, 0), "twice in a row");
    assert_argument_refused(add_post(model, 1e-5, 2.5, 2), "after 0 %");
    assert_argument_refused(add_post(model, 1e-5, 2, 2.5), "after 80 %");
    assert_argument_refused(add_post(model, 1e-5, 2, 8), "after 50 %");
    const double back[] = {2, 2, 0, 2, 2, 2, 2, 2, 1};
    assert_argument_refused(yeefem_model_add_wire(model, 1e-5, 9, back), "runs twice");
    assert_argument_refused(yeefem_model_add_wire(model, 1e-5, 3, back), "length");
    assert_argument_refused(yeefem_model_add_wire(model, 1e-5, 7, back), "length");
    assert_argument_refused(yeefem_model_add_wire(model, 1e-5, 6, NULL), "points");
    assert_true(model->wire_count == 0 && model->wire_edge_count == 0);
    assert_ok(add_post(model, 1e-5, 2, 2));
    assert_argument_refused(add_post(model, 1e-5, 2, 3), "wire 0 already");
    assert_true(model->wire_count == 1 && model->wire_edge_count == 2);
    yeefem_model_release(model);
    model = model_in_mm(unit_box(NULL, YEEFEM_TRIANGLE, 2));
    assert_refused(add_post(model, 1e-5, 2, 2), YEEFEM_ERROR_UNSUPPORTED, "3D");
    yeefem_model_release(model);
}

static void a_space_refuses_thick_wires_and_those_along_walls(void **state) {
    (void)state;
    for (int i = 0; i < 3; i++) {
        yeefem_model *model = box_model();
        yeefem_space *space = NULL;
        assert_ok(set_copper(model, MIDDLE));
        assert_ok(add_post(model, i == 0 ? 1e-3 : 1e-5, 2 + i, 2));
        assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space),
                       i == 0 ? YEEFEM_ERROR_ARGUMENT : YEEFEM_ERROR_UNSUPPORTED,
                       i == 0 ? "not thin" : "runs along");
        yeefem_model_release(model);
    }
}

static yeefem_status add_gap(yeefem_model *model, double resistance, double top) {
    return yeefem_model_add_wire_port(model, resistance, 6, (double[]){2, 2, top, 2, 2, 0});
}

static void a_wire_port_needs_a_free_stretch_of_wire(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    assert_ok(add_post(model, 1e-5, 2, 2));
    assert_argument_refused(add_gap(NULL, 50, 1), "model");
    assert_argument_refused(add_gap(model, 0, 1), "resistance");
    assert_argument_refused(add_gap(model, 50, 3), "no wire");
    assert_argument_refused(add_gap(model, 50, 0.5), "leave the line");
    assert_int_not_equal(yeefem_model_add_wire_port(model, 50, 3, up), YEEFEM_OK);
    assert_int_equal(model->port_count, 0);
    assert_ok(add_gap(model, 50, 2));
    assert_refused(add_gap(model, 50, 1), YEEFEM_ERROR_UNSUPPORTED, "port 0 already");
    assert_int_not_equal(yeefem_model_add_port_part(model, 0, FEED, 3, up), YEEFEM_OK);
    assert_ok(yeefem_model_add_lumped_port(model, FEED, 50, 3, up));
    const trial run = trial_start(model, (trial_settings){.reduction = YEEFEM_REDUCE_ALL});
    yeefem_matrix *matrix = NULL;
    assert_refused(yeefem_operator_export_matrix(run.op, YEEFEM_MATRIX_LOSS, &matrix),
                   YEEFEM_ERROR_UNSUPPORTED, "a wire port");
    /* E points up, so the lower terminal is at the higher potential. */
    double *field = interpolant_of(run.space, uniform_profile, NULL), voltage = 0, current = 0;
    assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, field));
    assert_ok(yeefem_stepper_get_port_signals(run.stepper, 0, &voltage, &current));
    assert_near(voltage, -2e-3, 1e-15);
    free(field);
    trial_end(&run);
}

static void a_checkpoint_tells_radii_apart(void **state) {
    (void)state;
    snapshot saved = {0};
    for (int i = 0; i < 2; i++) {
        yeefem_model *model = box_model();
        assert_ok(add_post(model, i ? 1e-5 : 2e-5, 2, 2));
        const trial run = trial_start(model, (trial_settings){.time_step = 1e-13});
        saved = i ? saved : snapshot_of(run.stepper);
        assert_int_equal(read_snapshot(run.stepper, saved), i ? YEEFEM_ERROR_MISMATCH : YEEFEM_OK);
        trial_end(&run);
    }
    free(saved.bytes);
}

static void a_waveguide_port_refuses_a_wire_in_front_of_it(void **state) {
    (void)state;
    yeefem_model *model = box_model();
    assert_ok(add_post(model, 1e-5, 1, 2));
    assert_refused(
        yeefem_model_add_waveguide_port(model, 1, YEEFEM_MODE_TE, 0, 1e9, uniform_profile, NULL),
        YEEFEM_ERROR_UNSUPPORTED, "touches a wire");
    assert_refused(yeefem_model_add_wave_port(model, 1, 0, 6e10), YEEFEM_ERROR_UNSUPPORTED,
                   "touches a wire");
    yeefem_model_release(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_element_refuses_bad_values),
        cmocka_unit_test(an_element_refuses_a_gap_and_a_periodic_wall),
        cmocka_unit_test(a_space_refuses_a_shorted_element_and_reduced_edges),
        cmocka_unit_test(a_conductor_refuses_bad_values),
        cmocka_unit_test(a_conductor_is_a_wall_and_an_element_lies_in_parallel),
        cmocka_unit_test(a_checkpoint_tells_other_values_apart),
        cmocka_unit_test(a_circuit_refuses_bad_ports_and_keeps_the_old_one),
        cmocka_unit_test(a_circuit_can_end_the_run_after_its_step),
        cmocka_unit_test(a_wire_refuses_lines_that_the_mesh_lacks),
        cmocka_unit_test(a_space_refuses_thick_wires_and_those_along_walls),
        cmocka_unit_test(a_wire_port_needs_a_free_stretch_of_wire),
        cmocka_unit_test(a_checkpoint_tells_radii_apart),
        cmocka_unit_test(a_waveguide_port_refuses_a_wire_in_front_of_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
