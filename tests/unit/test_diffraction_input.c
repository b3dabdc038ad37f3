/* What periodic plane waves and their orders refuse, and where they run. */
#include "support/allocator.h"
#include "support/optics.h"
#include "support/sources.h"

#include <math.h>

static const double pi = 3.14159265358979323846;
static const optical_run small = {YEEFEM_TRIANGLE,
                                  0.1,
                                  0.3,
                                  -0.6,
                                  0.9,
                                  .film = 0.1,
                                  .object = {0.1, 0.1},
                                  .near = 0.2,
                                  .lit = 0.2,
                                  .far = 0.4,
                                  .pml_cells = 3,
                                  .periodic = true,
                                  .time_step = 0.03};
/* At 15 degrees the light line is at 0.26. */
static const double degrees = 15, frequencies[] = {1, 0.2, 3.5};
enum { STEPS = 700 };

static yeefem_status make_stepper(optical_run *run, double angle, double frequency) {
    double k[3];
    TEST_TRY(optical_model(run));
    TEST_TRY(yeefem_model_set_material(run->model, SUBSTRATE, 2.25, 1, 0));
    TEST_TRY(yeefem_model_set_material(run->model, OBJECT, 2, 1, 1));
    const optical_wave wave = wave_at(run, angle, 20, 0, 0);
    TEST_TRY(
        yeefem_model_get_wave_vector(run->model, frequency, 1, run->dimension, wave.direction, k));
    TEST_TRY(angle != 0 ? yeefem_model_set_bloch_vector(run->model, run->dimension, k) : YEEFEM_OK);
    TEST_TRY(optical_stepper(run));
    return yeefem_waveform_create_modulated_gaussian(run->context, 1, 1.4, 0, &run->waveform);
}

static yeefem_status light(optical_run *run, double angle, double *delay) {
    const optical_wave wave = wave_at(run, angle, 20, 0.6, 0.8);
    return yeefem_stepper_add_periodic_plane_wave(run->stepper, LIT, run->dimension, wave.direction,
                                                  wave.amplitude, run->waveform, delay);
}

static yeefem_status watch(optical_run *run, int32_t tag, yeefem_monitor **out) {
    const double down[] = {0, 0, -1};
    TEST_TRY(yeefem_monitor_create_flux(run->stepper, YEEFEM_FACETS, tag, run->dimension,
                                        down + 3 - run->dimension, out));
    return yeefem_monitor_start_spectrum(*out, 0, 3, frequencies);
}

static yeefem_status start(optical_run *run) {
    TEST_TRY(make_stepper(run, degrees, 1));
    TEST_TRY(light(run, degrees, NULL));
    TEST_TRY(watch(run, ABOVE, run->monitors));
    return watch(run, BELOW, run->monitors + 1);
}

static yeefem_status read_side(const yeefem_monitor *flux, int side, double readings[2]) {
    yeefem_diffraction *orders = NULL;
    TEST_TRY(yeefem_diffraction_create(flux, 0, (yeefem_diffraction_side)side, &orders));
    double echo = 0, evanescent = 0;
    yeefem_status status = yeefem_diffraction_get_stray_powers(orders, &echo, &evanescent);
    readings[1] = 0.1 + sqrt(echo) + evanescent;
    if (status == YEEFEM_OK)
        status = yeefem_diffraction_get_efficiency(orders, 0, NULL, readings);
    yeefem_diffraction_release(orders);
    return status;
}

static yeefem_status read_orders(optical_run *run, double *readings) {
    TEST_TRY(read_side(run->monitors[0], 0, readings));
    return read_side(run->monitors[1], 1, readings + 2);
}

static void they_run_everywhere(void **state) {
    (void)state;
    optical_trial job = {small, start, read_orders, STEPS};
    assert_optics_run_everywhere(job);
    job.settings.ez = true;
    assert_optics_run_everywhere(job);
    job.settings.ez = false;
    job.settings.type = YEEFEM_PRISM;
    job.settings.half_width = 0.1;
    assert_optics_run_everywhere(job);
}

/* The real part is the real wave, and the imaginary part is a quarter of a period behind it. */
static void the_wave_follows_its_formula_in_any_part(void **state) {
    (void)state;
    optical_run run = small;
    run.ez = true;
    run.object[0] = 0;
    run.cell = 0.05;
    run.pml_cells = 8;
    run.low = -0.7;
    run.time_step = 0;
    assert_ok(optical_model(&run));
    const optical_wave wave = wave_at(&run, degrees, 0, 1, 0);
    const double point[] = {0.1, -0.05};
    double k[2], delay = 0, readings[3][2];
    assert_ok(yeefem_model_get_wave_vector(run.model, 1, 1, 2, wave.direction, k));
    assert_ok(yeefem_model_set_bloch_vector(run.model, 2, k));
    assert_ok(optical_stepper(&run));
    run.waveform = ricker_at(1);
    assert_ok(light(&run, degrees, &delay));
    yeefem_monitor *probes[3], *fluxes[3];
    for (int part = 0; part < 3; part++) {
        assert_ok(yeefem_stepper_select_part(run.stepper, (yeefem_complex_part)part));
        assert_ok(
            yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 2, point, probes + part));
        assert_ok(yeefem_monitor_start_spectrum(probes[part], 1, 1, frequencies));
        assert_ok(watch(&run, BELOW, fluxes + part));
    }
    advance_to(run.stepper, 2.2 * delay + 6);
    const double complex exact = 0.6 * waveform_line(run.waveform, 1) *
                                 cexp(-I * (2 * pi * delay + k[0] * point[0] + k[1] * point[1]));
    const double complex factors[] = {1, -I, 2};
    for (int part = 0; part < 3; part++) {
        double found[2];
        assert_ok(yeefem_monitor_get_spectrum(probes[part], 0, 2, found));
        assert_between(cabs((found[0] + I * found[1]) / (factors[part] * exact) - 1), 0, 0.02);
        assert_ok(read_side(fluxes[part], 1, readings[part]));
        assert_near(readings[part][0], 1, 0.005);
        yeefem_monitor_release(probes[part]);
        yeefem_monitor_release(fluxes[part]);
    }
    optical_end(&run, YEEFEM_OK);
}

static void normal_incidence_needs_no_bloch_vector(void **state) {
    (void)state;
    double readings[2][OPTICAL_READINGS];
    for (int i = 0; i < 2; i++) {
        optical_run run = small;
        assert_ok(make_stepper(&run, i ? 0.01 : 0, 1));
        assert_ok(light(&run, i ? 0.01 : 0, NULL));
        assert_ok(watch(&run, ABOVE, run.monitors));
        assert_ok(watch(&run, BELOW, run.monitors + 1));
        assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
        assert_ok(optical_end(&run, read_orders(&run, readings[i])));
    }
    assert_between(relative_difference(OPTICAL_READINGS, readings[0], readings[1]), 0, 1e-3);
}

static void a_sweep_lights_each_stepper_at_its_own_angle(void **state) {
    (void)state;
    double readings[2][OPTICAL_READINGS], k[2];
    assert_ok(read_optical_trial(&(optical_trial){small, start, read_orders, STEPS}, readings[0]));
    optical_run run = small;
    assert_ok(make_stepper(&run, 40, 1));
    yeefem_stepper_release(run.stepper);
    yeefem_operator_release(run.op);
    assert_ok(yeefem_operator_create(run.space, &run.op));
    assert_ok(yeefem_operator_set_tuning(run.op, 1));
    assert_ok(yeefem_operator_set_bloch_sweep(run.op, 1));
    assert_ok(yeefem_operator_set_time_step(run.op, run.time_step));
    assert_ok(yeefem_operator_assemble(run.op));
    assert_ok(yeefem_model_get_wave_vector(run.model, 1, 1, 2,
                                           wave_at(&run, degrees, 0, 0, 0).direction, k));
    assert_ok(yeefem_stepper_create_bloch(run.op, 2, k, &run.stepper));
    assert_ok(light(&run, degrees, NULL));
    assert_ok(watch(&run, ABOVE, run.monitors));
    assert_ok(watch(&run, BELOW, run.monitors + 1));
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    assert_ok(optical_end(&run, read_orders(&run, readings[1])));
    assert_between(relative_difference(OPTICAL_READINGS, readings[1], readings[0]), 0, 1e-9);
}

/* The vectors (1, 0) and (0.5, 1) have the reciprocals 2 pi (1, -0.5) and 2 pi (0, 1). Only with
   the right orders is no power left over. */
static void a_skew_lattice_has_skew_orders(void **state) {
    (void)state;
    optical_run run = {YEEFEM_HEXAHEDRON,
                       0.1,
                       0.5,
                       -0.8,
                       0.9,
                       .object = {0.2, 0.1},
                       .near = 0.2,
                       .lit = 0.2,
                       .far = 0.4,
                       .pml_cells = 3,
                       .shear = 0.5,
                       .periodic = true,
                       .precision = YEEFEM_SINGLE,
                       .time_step = 0.04};
    assert_ok(make_stepper(&run, 0, 1));
    assert_ok(light(&run, 0, NULL));
    assert_ok(watch(&run, BELOW, run.monitors));
    advance_to(run.stepper, 20);
    yeefem_diffraction *orders = NULL;
    double direction[3], echo = 0, evanescent = 0, first = 0;
    assert_ok(yeefem_diffraction_create(run.monitors[0], 0, YEEFEM_TRANSMITTED, &orders));
    assert_int_equal(yeefem_diffraction_order_count(orders), 7);
    assert_ok(yeefem_diffraction_get_direction(orders, 2, (int64_t[]){1, 1}, 3, direction));
    assert_near(1.5 * direction[0], 1, 1e-12);
    assert_near(1.5 * direction[1], 0.5, 1e-12);
    assert_ok(yeefem_diffraction_get_efficiency(orders, 2, (int64_t[]){1, 1}, &first));
    assert_ok(yeefem_diffraction_get_stray_powers(orders, &echo, &evanescent));
    assert_between(fabs(evanescent), 0, 0.1 * first);
    yeefem_diffraction_release(orders);
    optical_end(&run, YEEFEM_OK);
}

static void a_wave_that_does_not_fit_the_cell_is_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT, no = YEEFEM_ERROR_UNSUPPORTED;
    const double down[] = {0, -1}, along[] = {1, 0};
    optical_run run = small;
    assert_ok(make_stepper(&run, degrees, 1));
    assert_refused(light(&run, -degrees, NULL), bad, "the way of the Bloch vector");
    assert_refused(light(&run, 0, NULL), bad, "the way of the Bloch vector");
    assert_refused(light(&run, 2, NULL), bad, "does not cover");
    assert_refused(light(&run, 180 - degrees, NULL), no, "check the direction's sign");
    assert_refused(light(&run, 90, NULL), bad, "along the layers");
    assert_refused(
        yeefem_stepper_add_plane_wave(run.stepper, LIT, 2, down, along, run.waveform, NULL), no,
        "Bloch phase");
    assert_refused(
        yeefem_stepper_add_layered_plane_wave(run.stepper, LIT, 2, down, along, run.waveform, NULL),
        no, "Bloch phase");
    const optical_wave wave = wave_at(&run, degrees, 0, 0, 1);
    assert_refused(yeefem_stepper_add_periodic_plane_wave(run.stepper, FILM, 2, wave.direction,
                                                          wave.amplitude, run.waveform, NULL),
                   no, "cells outside the lit region");
    double k[2];
    assert_refused(yeefem_model_get_wave_vector(run.model, 0, 1, 2, down, k), bad, "frequency");
    assert_refused(yeefem_model_get_wave_vector(run.model, 1, NAN, 2, down, k), bad, "index");
    assert_refused(yeefem_model_get_wave_vector(run.model, 1, 1, 2, (double[]){0, 0}, k), bad,
                   "direction");
    optical_end(&run, YEEFEM_OK);
    run = small;
    assert_ok(make_stepper(&run, degrees, 30));
    assert_refused(light(&run, degrees, NULL), bad, "below the light line");
    optical_end(&run, YEEFEM_OK);
    run = small;
    assert_ok(make_stepper(&run, 0, 1));
    assert_refused(light(&run, degrees, NULL), bad, "zero or not set");
    optical_end(&run, YEEFEM_OK);
    run = small;
    run.periodic = false;
    run.pml_cells = 0;
    assert_ok(make_stepper(&run, 0, 1));
    assert_refused(light(&run, 0, NULL), no, "needs periodic walls");
    optical_end(&run, YEEFEM_OK);
}

static void orders_that_cannot_be_known_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    optical_run run = small;
    yeefem_diffraction *orders = NULL;
    yeefem_monitor *both = NULL;
    assert_ok(start(&run));
    assert_refused(yeefem_diffraction_create(run.monitors[0], 0, YEEFEM_REFLECTED, &orders),
                   YEEFEM_ERROR_STATE, "lasts until");
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    assert_refused(yeefem_diffraction_create(run.monitors[0], 1, YEEFEM_REFLECTED, &orders), bad,
                   "light line");
    assert_refused(yeefem_diffraction_create(run.monitors[0], 2, YEEFEM_REFLECTED, &orders), bad,
                   "of its peak");
    assert_refused(yeefem_diffraction_create(run.monitors[0], 3, YEEFEM_REFLECTED, &orders), bad,
                   "index");
    assert_refused(yeefem_diffraction_create(run.monitors[0], 0, YEEFEM_TRANSMITTED, &orders), bad,
                   "no transmitted");
    assert_refused(yeefem_diffraction_create(run.monitors[1], 0, YEEFEM_REFLECTED, &orders), bad,
                   "no reflected");
    assert_refused(
        yeefem_diffraction_create(run.monitors[1], 0, (yeefem_diffraction_side)2, &orders), bad,
        "side");
    assert_ok(yeefem_monitor_create_flux(run.stepper, YEEFEM_CELLS, FILM, 0, NULL, &both));
    assert_ok(yeefem_monitor_start_spectrum(both, 0, 1, frequencies));
    assert_refused(yeefem_diffraction_create(both, 0, YEEFEM_TRANSMITTED, &orders), bad,
                   "crosses the cell once");
    yeefem_monitor_release(both);
    assert_ok(yeefem_diffraction_create(run.monitors[0], 0, YEEFEM_REFLECTED, &orders));
    double values[4] = {1};
    int64_t order = 3;
    assert_ok(yeefem_diffraction_get_efficiency(orders, 1, &order, values));
    assert_true(values[0] == 0);
    assert_refused(yeefem_diffraction_get_efficiency(orders, 2, &order, values), bad, "order");
    assert_refused(yeefem_diffraction_get_direction(orders, 1, &order, 2, values), bad,
                   "does not propagate");
    assert_refused(yeefem_diffraction_get_amplitude(orders, 1, &order, 4, values), bad,
                   "does not propagate");
    assert_refused(yeefem_diffraction_get_orders(orders, 5, &order), bad, "orders");
    yeefem_diffraction_release(orders);
    assert_ok(light(&run, degrees, NULL));
    assert_refused(yeefem_diffraction_create(run.monitors[0], 0, YEEFEM_REFLECTED, &orders),
                   YEEFEM_ERROR_STATE, "the stepper has 2");
    assert_null(orders);
    optical_end(&run, YEEFEM_OK);
}

static void count_warning(void *user, int32_t kind, const char *text) {
    (void)text;
    *(int *)user += kind == YEEFEM_WARNING_STRAY_ORDERS;
}

/* At 50 degrees a layer of 3 cells returns much, and one of 16 little. */
static void an_echo_draws_a_warning(void **state) {
    (void)state;
    for (int thick = 0; thick < 2; thick++) {
        optical_run run = {YEEFEM_QUADRILATERAL,
                           0.05,
                           0.1,
                           -1.1,
                           1.2,
                           .near = 0.1,
                           .lit = 0.1,
                           .far = 0.3,
                           .pml_cells = thick ? 16 : 3,
                           .periodic = true};
        int warnings = 0;
        double k[2], readings[2];
        assert_ok(yeefem_context_create(&run.context));
        assert_ok(yeefem_context_set_warning_function(run.context, count_warning, &warnings));
        assert_ok(optical_model(&run));
        assert_ok(yeefem_model_set_pml_profile(run.model, 1e-8, 0));
        assert_ok(yeefem_model_get_wave_vector(run.model, 1, 1, 2,
                                               wave_at(&run, 50, 0, 0, 0).direction, k));
        assert_ok(yeefem_model_set_bloch_vector(run.model, 2, k));
        assert_ok(optical_stepper(&run));
        run.waveform = ricker_at(1);
        assert_ok(light(&run, 50, NULL));
        assert_ok(watch(&run, BELOW, run.monitors));
        advance_to(run.stepper, 60);
        assert_ok(read_side(run.monitors[0], 1, readings));
        assert_int_equal(warnings, !thick);
        optical_end(&run, YEEFEM_OK);
        yeefem_context_release(run.context);
    }
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    test_allocator allocator = {0};
    optical_run run = small;
    run.context = counting_context(&allocator);
    assert_ok(make_stepper(&run, degrees, 1));
    assert_ok(watch(&run, ABOVE, run.monitors));
    for (int stage = 0; stage < 2; stage++) {
        yeefem_status status = YEEFEM_ERROR_MEMORY;
        for (int64_t call = 1, live = allocator.live; status == YEEFEM_ERROR_MEMORY; call++) {
            double readings[2];
            assert_int_equal(allocator.live, live);
            allocator.failing = allocator.calls + call;
            status =
                stage == 0 ? light(&run, degrees, NULL) : read_side(run.monitors[0], 0, readings);
            assert_true(call > 1 || status != YEEFEM_OK);
        }
        allocator.failing = 0;
        assert_ok(status);
        assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    }
    optical_end(&run, YEEFEM_OK);
    yeefem_context_release(run.context);
    assert_int_equal(allocator.live, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_run_everywhere),
        cmocka_unit_test(the_wave_follows_its_formula_in_any_part),
        cmocka_unit_test(normal_incidence_needs_no_bloch_vector),
        cmocka_unit_test(a_sweep_lights_each_stepper_at_its_own_angle),
        cmocka_unit_test(a_skew_lattice_has_skew_orders),
        cmocka_unit_test(a_wave_that_does_not_fit_the_cell_is_refused),
        cmocka_unit_test(orders_that_cannot_be_known_are_refused),
        cmocka_unit_test(an_echo_draws_a_warning),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
