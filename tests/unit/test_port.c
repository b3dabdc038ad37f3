/* Ports on a parallel-plate line along x: metal at y = 0 and 1, and magnetic walls in z. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sources.h"

enum { COUNT = 3, MIDDLE = 9 };
static const double FREQUENCIES[COUNT] = {0.05, 0.15, 0.25}, UP[] = {0, 1, 0};

static yeefem_model *line_on(yeefem_mesh *mesh) {
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 4, YEEFEM_BOUNDARY_PEC));
    return model;
}

static void add_port(yeefem_model *model, int32_t tag, double resistance) {
    assert_ok(yeefem_model_add_lumped_port(model, tag, resistance, model->mesh->dimension, UP));
}

static yeefem_stepper *run_port(yeefem_operator *op, int32_t port, const yeefem_waveform *pulse,
                                const double *frequencies) {
    yeefem_stepper *run = NULL;
    assert_ok(yeefem_stepper_create(op, &run));
    assert_ok(yeefem_stepper_excite_port(run, port, 2, pulse));
    assert_ok(yeefem_stepper_start_port_spectra(run, COUNT, frequencies));
    advance_to(run, yeefem_waveform_end_time(pulse) + 20);
    return run;
}

/* Releases the model and the pulse. */
static yeefem_network *network_from(yeefem_model *model, yeefem_precision precision,
                                    yeefem_waveform *pulse, const double *frequencies) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = operator_on(space, precision, 0);
    yeefem_network *network = NULL;
    for (int32_t port = 0; port < space->model->port_count; port++)
        add_to_network(&network, run_port(op, port, pulse, frequencies));
    yeefem_waveform_release(pulse);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return network;
}

static yeefem_network *network_of(yeefem_model *model, yeefem_precision precision) {
    return network_from(model, precision, ricker_at(0.15), FREQUENCIES);
}

static double complex s_of(const yeefem_network *network, int32_t to, int32_t from, int f) {
    double complex values[COUNT];
    assert_ok(yeefem_network_get_s(network, to, from, 2 * (int64_t)COUNT, (double *)values));
    return values[f];
}

/* The line has the impedance 1, so the far port's 3 reflects a half. */
static void line_has_the_s_parameters_of_theory_on_every_shape(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_FAN_3D; sample++) {
        if (sample == SAMPLE_FAN_2D)
            continue;
        yeefem_model *model = line_on(rough_mesh(NULL, sample, 4, 2));
        add_port(model, 1, 1);
        add_port(model, 2, 3);
        yeefem_network *network = network_of(model, sample % 2);
        for (int f = 0; f < COUNT; f++) {
            const double complex delay = cexp(-2 * YF_PI * I * FREQUENCIES[f]);
            assert_near(cabs(s_of(network, 0, 0, f) - delay * delay / 2), 0, 0.03);
            assert_near(cabs(s_of(network, 1, 0, f) - delay * sqrt(3) / 2), 0, 0.03);
            assert_near(cabs(s_of(network, 1, 1, f) + 0.5), 0, 0.03);
        }
        yeefem_network_release(network);
    }
}

static void lossy_uneven_two_port_is_reciprocal_and_passive(void **state) {
    (void)state;
    yeefem_model *model = line_on(rough_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, 2, 2));
    assert_ok(yeefem_model_set_material(model, 2, 3, 1.5, 0.4));
    add_port(model, 1, 0.7);
    assert_ok(yeefem_model_add_lumped_port(model, 2, 2, 3, (double[]){0, -2, 0}));
    yeefem_network *network = network_of(model, YEEFEM_DOUBLE);
    for (int f = 0; f < COUNT; f++) {
        assert_near(cabs(s_of(network, 1, 0, f) / s_of(network, 0, 1, f) - 1), 0, 1e-9);
        assert_between(hypot(cabs(s_of(network, 0, 0, f)), cabs(s_of(network, 1, 0, f))), 0.5,
                       0.99);
    }
    assert_between(creal(s_of(network, 1, 0, 0)), -1, -0.5);
    yeefem_network_release(network);
}

/* Summed over the steps, in SI on a mesh in mm. What the conductor takes comes from the field. */
static void power_in_is_power_lost_plus_power_out(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_QUADRILATERALS, 16);
    yeefem_model *model = NULL;
    const double sigma = 3;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    assert_ok(yeefem_model_set_material(model, 2, 2, 1, sigma));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    add_port(model, 1, 0.3);
    add_port(model, 2, 0.5);
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    yeefem_waveform *pulse = ricker_at(20e9);
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    double into[2] = {0, 0}, lost = 0;
    while (yeefem_stepper_time(stepper) < yeefem_waveform_end_time(pulse)) {
        assert_ok(yeefem_stepper_advance(stepper, 8));
        for (int32_t port = 0; port < 2; port++) {
            double voltage = 0, current = 0;
            assert_ok(yeefem_stepper_get_port_signals(stepper, port, &voltage, &current));
            into[port] += voltage * current;
        }
        lost += sigma * pow(electric_norm(stepper, 2, NULL, NULL), 2);
    }
    assert_between(lost / into[0], 0.2, 0.8);
    assert_near((lost - into[1]) / into[0], 1, 2e-4);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
}

/* A matched line takes half of the source's voltage. */
static void port_spectrum_is_in_volts_and_amperes(void **state) {
    (void)state;
    yeefem_model *model = line_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 8));
    add_port(model, 1, 1);
    add_port(model, 2, 1);
    yeefem_stepper *idle = stepper_on_model(model, YEEFEM_REDUCE_ALL, YEEFEM_DOUBLE);
    yeefem_waveform *pulse = ricker_at(0.15);
    yeefem_stepper *run = run_port(idle->op, 0, pulse, FREQUENCIES);
    double complex voltages[COUNT], currents[COUNT];
    assert_ok(yeefem_stepper_get_port_spectrum(run, 0, 2 * (int64_t)COUNT, (double *)voltages,
                                               (double *)currents));
    double re = 0, im = 0;
    assert_ok(yeefem_waveform_get_spectrum(pulse, FREQUENCIES[1], &re, &im));
    assert_near(cabs(voltages[1] / (re + I * im) - 1), 0, 0.03);
    assert_near(cabs((voltages[1] + currents[1]) / (re + I * im) - 2), 0, 1e-12);

    yeefem_network *network = NULL;
    assert_refused(yeefem_network_create(idle, &network), YEEFEM_ERROR_STATE, "start_port_spectra");
    assert_refused(yeefem_stepper_start_port_spectra(idle, 2, (double[]){2, 1}),
                   YEEFEM_ERROR_ARGUMENT, "not above");
    assert_ok(yeefem_stepper_start_port_spectra(idle, 1, FREQUENCIES));
    assert_refused(yeefem_network_create(idle, &network), YEEFEM_ERROR_STATE, "excited 0 ports");
    assert_refused(yeefem_stepper_excite_port(idle, 2, 1, pulse), YEEFEM_ERROR_ARGUMENT, "2 ports");
    assert_ok(yeefem_network_create(run, &network));
    assert_refused(yeefem_network_add_run(network, idle), YEEFEM_ERROR_ARGUMENT, "frequencies");
    assert_refused(yeefem_network_write_touchstone(network, "no.s2p"), YEEFEM_ERROR_STATE,
                   "port 1");
    assert_ok(yeefem_stepper_start_port_spectra(idle, 0, NULL));
    assert_null(idle->plugins);
    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(run);
    yeefem_stepper_release(idle);
}

static int32_t tm1(void *user, double time, int64_t count, const double *points, double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++)
        values[2 * i + 1] = 7 * cos(YF_PI * points[2 * i + 1]);
    return 0;
}

/* The sheets are matched at the middle frequency, and reflect 0.07 at the lowest. */
static void empty_waveguide_reflects_nothing_away_from_the_matched_frequency(void **state) {
    (void)state;
    const double frequencies[COUNT] = {0.7, 0.85, 1};
    yeefem_model *model = line_on(sample_mesh(NULL, SAMPLE_QUADRILATERALS, 32));
    for (int32_t tag = 1; tag <= 2; tag++)
        assert_ok(
            yeefem_model_add_waveguide_port(model, tag, YEEFEM_MODE_TM, 0.5, 0.85, tm1, NULL));
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, 0.85, 2.5, 0, &pulse));
    yeefem_network *network = network_from(model, YEEFEM_DOUBLE, pulse, frequencies);
    for (int f = 0; f < COUNT; f++) {
        const double turns = sqrt(frequencies[f] * frequencies[f] - 0.25);
        assert_near(cabs(s_of(network, 0, 0, f)), 0, 0.005);
        assert_near(cabs(s_of(network, 1, 0, f) - cexp(-2 * YF_PI * I * turns)), 0, 0.01);
    }
    yeefem_network_release(network);
}

static int32_t in_middle(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[2 * i] - 0.5) < 1e-9;
    return 0;
}

static yeefem_model *line_with_middle(void) {
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_TRIANGLES, 4);
    assert_ok(yeefem_mesh_tag_facets_in(mesh, MIDDLE, 0, in_middle, NULL));
    return line_on(mesh);
}

static void inner_port_makes_a_junction(void **state) {
    (void)state;
    yeefem_model *model = line_with_middle();
    add_port(model, MIDDLE, 1);
    add_port(model, 1, 1);
    add_port(model, 2, 1);
    yeefem_network *network = network_of(model, YEEFEM_DOUBLE);
    assert_near(cabs(s_of(network, 0, 0, 1) + 1.0 / 3), 0, 0.01);
    assert_near(cabs(s_of(network, 1, 0, 1)), 2.0 / 3, 0.01);
    yeefem_network_release(network);
}

static void expect_no_stepper(yeefem_model *model, yeefem_status status, const char *words) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    yeefem_stepper *stepper = NULL;
    assert_refused(yeefem_stepper_create(op, &stepper), status, words);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void ports_that_cannot_work_are_refused_by_name(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT, no = YEEFEM_ERROR_UNSUPPORTED;
    yeefem_model *model = line_with_middle();
    assert_refused(yeefem_model_add_lumped_port(model, 1, 0, 2, UP), bad, "resistance");
    assert_refused(yeefem_model_add_lumped_port(model, 3, 1, 2, UP), bad, "no extent");
    assert_refused(yeefem_model_add_coaxial_port(model, 1, 1, 2, UP), no, "3D");
    assert_refused(yeefem_model_add_waveguide_port(model, 1, 0, 2, 1, tm1, NULL), bad, "cut-off");
    assert_refused(yeefem_model_add_waveguide_port(model, 3, 0, 0, 1, tm1, NULL), bad,
                   "tangential");
    assert_refused(yeefem_model_add_waveguide_port(model, MIDDLE, 0, 0, 1, tm1, NULL), no,
                   "inside");
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, 1));
    assert_refused(yeefem_model_add_waveguide_port(model, 2, 0, 0, 1, tm1, NULL), no, "conducts");
    add_port(model, 1, 1);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    expect_no_stepper(model, YEEFEM_ERROR_STATE, "declare ports last");

    model = line_on(sample_mesh(NULL, SAMPLE_HEXAHEDRA, 2));
    assert_refused(yeefem_model_add_coaxial_port(model, 1, 1, 3, (double[]){0, 0.5, 0.5}), bad,
                   "no ring");
    assert_ok(yeefem_model_add_lumped_port(model, 1, 1, 3, (double[]){0, 0, 1}));
    expect_no_stepper(model, bad, "along metal");
}

static yeefem_status measure(yeefem_context *context, void *pulse) {
    handle_chain made = {0};
    yeefem_network *network = NULL;
    yeefem_status status = chain_box(&made, context, YEEFEM_TRIANGLE, (int64_t[]){1, 2});
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_add_lumped_port(made.model, 1, 1, 2, UP);
    status = status ? status : yeefem_model_add_waveguide_port(made.model, 2, 0, 0, 1, tm1, NULL);
    status = status ? status : chain_stepper(&made);
    status = status ? status : yeefem_stepper_excite_port(made.stepper, 0, 1, pulse);
    status = status ? status : yeefem_stepper_start_port_spectra(made.stepper, COUNT, FREQUENCIES);
    status = status ? status : yeefem_stepper_advance(made.stepper, 80);
    status = status ? status : yeefem_network_create(made.stepper, &network);
    yeefem_network_release(network);
    chain_release(&made);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    yeefem_waveform *pulse = ricker_at(0.15);
    fail_each_allocation(measure, pulse);
    yeefem_waveform_release(pulse);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(line_has_the_s_parameters_of_theory_on_every_shape),
        cmocka_unit_test(lossy_uneven_two_port_is_reciprocal_and_passive),
        cmocka_unit_test(power_in_is_power_lost_plus_power_out),
        cmocka_unit_test(port_spectrum_is_in_volts_and_amperes),
        cmocka_unit_test(empty_waveguide_reflects_nothing_away_from_the_matched_frequency),
        cmocka_unit_test(inner_port_makes_a_junction),
        cmocka_unit_test(ports_that_cannot_work_are_refused_by_name),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
