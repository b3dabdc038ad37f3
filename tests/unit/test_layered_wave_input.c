/* What layered plane waves and their far fields refuse, and where they run. */
#include "support/allocator.h"
#include "support/optics.h"
#include "support/sources.h"

#include <math.h>

static const optical_run small = {YEEFEM_TRIANGLE,
                                  0.1,
                                  0.7,
                                  -0.7,
                                  0.7,
                                  .film = 0.1,
                                  .object = {0.1, 0.1},
                                  .lit = 0.2,
                                  .far = 0.4,
                                  .pml_cells = 2,
                                  .time_step = 0.025};

static yeefem_status make_model(optical_run *run) {
    TEST_TRY(optical_model(run));
    TEST_TRY(yeefem_model_set_material(run->model, SUBSTRATE, 2.25, 1, 0));
    TEST_TRY(yeefem_model_set_material(run->model, OBJECT, 4, 1, 0));
    TEST_TRY(yeefem_model_set_material(run->model, FILM, 2, 1, 0.5));
    return yeefem_model_add_lorentz_pole(run->model, FILM, 1, 9, 3);
}

static yeefem_status light(optical_run *run, double degrees) {
    const optical_wave wave = wave_at(run, degrees, 20, 0.6, 0.8);
    if (!run->stepper)
        TEST_TRY(optical_stepper(run));
    if (!run->waveform)
        TEST_TRY(yeefem_waveform_create_ricker(run->context, 0.8, 0, &run->waveform));
    return yeefem_stepper_add_layered_plane_wave(run->stepper, LIT, run->dimension, wave.direction,
                                                 wave.amplitude, run->waveform, NULL);
}

static yeefem_status start(optical_run *run) {
    TEST_TRY(make_model(run));
    TEST_TRY(light(run, 25));
    TEST_TRY(yeefem_monitor_create_flux(run->stepper, YEEFEM_CELLS, FAR, 0, NULL, run->monitors));
    TEST_TRY(yeefem_monitor_add_layers(run->monitors[0]));
    return yeefem_monitor_start_spectrum(run->monitors[0], 0, 1, (double[]){0.5});
}

static yeefem_status read_far_field(optical_run *run, double *readings) {
    const optical_wave down = wave_at(run, 50, 70, 0, 0), up = wave_at(run, 200, 10, 0, 0);
    const int64_t dimension = run->dimension;
    yeefem_far_field *far_field = NULL;
    TEST_TRY(yeefem_stepper_get_energy(run->stepper, readings));
    TEST_TRY(yeefem_far_field_create(run->monitors[0], 0, &far_field));
    yeefem_status status = yeefem_far_field_get_cross_section(far_field, 1, dimension,
                                                              down.direction, 1, readings + 1);
    if (status == YEEFEM_OK)
        status = yeefem_far_field_get_cross_section(far_field, 1, dimension, up.direction, 1,
                                                    readings + 2);
    readings[3] = 1;
    if (status == YEEFEM_OK && dimension == 2)
        status = yeefem_far_field_get_directivity(far_field, 2, up.direction, 1, readings + 3);
    yeefem_far_field_release(far_field);
    return status;
}

static void they_run_everywhere(void **state) {
    (void)state;
    optical_trial job = {small, start, read_far_field, 150};
    assert_optics_run_everywhere(job);
    job.settings.ez = true;
    assert_optics_run_everywhere(job);
}

static void both_backends_agree_in_3d(void **state) {
    (void)state;
    optical_trial job = {small, start, read_far_field, 80};
    job.settings.type = YEEFEM_HEXAHEDRON;
    job.settings.half_width = job.settings.high = 0.5;
    job.settings.low = -0.5;
    job.settings.pml_cells = 0;
    job.settings.time_step = 0.04;
    double readings[2][OPTICAL_READINGS];
    for (int i = 0; i < 2; i++) {
        job.settings.backend = i ? YEEFEM_BACKEND_LAYERED : YEEFEM_BACKEND_GENERAL;
        assert_ok(read_optical_trial(&job, readings[i]));
    }
    for (int i = 0; i < OPTICAL_READINGS; i++)
        assert_near(readings[1][i] / readings[0][i], 1, 1e-9);
    job.settings.backend = YEEFEM_BACKEND_AUTO;
    assert_optics_run_everywhere(job);
}

static void the_layers_may_have_any_normal(void **state) {
    (void)state;
    optical_trial job = {small, start, read_far_field, 150};
    job.settings.pml_cells = 0;
    double readings[2][OPTICAL_READINGS];
    for (int i = 0; i < 2; i++) {
        job.settings.turn = 2.3 * i;
        assert_ok(read_optical_trial(&job, readings[i]));
    }
    for (int i = 0; i < OPTICAL_READINGS; i++)
        assert_near(readings[1][i] / readings[0][i], 1, 1e-6);
}

static void a_wall_of_symmetry_halves_the_model(void **state) {
    (void)state;
    double readings[2][OPTICAL_READINGS];
    for (int half = 0; half < 2; half++) {
        optical_run run = small;
        run.type = YEEFEM_QUADRILATERAL;
        run.ez = true;
        run.half = half;
        assert_ok(make_model(&run));
        assert_ok(light(&run, 0));
        run.monitors[0] = flux_through(run.stepper, YEEFEM_CELLS, FAR);
        assert_ok(yeefem_monitor_add_layers(run.monitors[0]));
        assert_ok(half ? yeefem_monitor_add_mirror(run.monitors[0], 1, YEEFEM_MIRROR_SYMMETRY)
                       : YEEFEM_OK);
        assert_ok(yeefem_monitor_start_spectrum(run.monitors[0], 0, 1, (double[]){0.5}));
        assert_ok(yeefem_stepper_advance(run.stepper, 150));
        assert_ok(optical_end(&run, read_far_field(&run, readings[half])));
    }
    for (int i = 1; i < OPTICAL_READINGS; i++)
        assert_near(readings[1][i] / readings[0][i], 1, 1e-6);
}

/* The stepper outlives each failure. */
static void any_allocation_may_fail(void **state) {
    (void)state;
    test_allocator allocator = {0};
    optical_run run = small;
    run.context = counting_context(&allocator);
    assert_ok(start(&run));
    int failures = 0;
    for (int stage = 0; stage < 3; stage++)
        for (int64_t call = 1;; call++) {
            double readings[OPTICAL_READINGS];
            const int64_t live = allocator.live;
            allocator.failing = allocator.calls + call;
            const yeefem_status status = stage == 0   ? light(&run, 25)
                                         : stage == 1 ? yeefem_monitor_add_layers(run.monitors[0])
                                                      : read_far_field(&run, readings);
            allocator.failing = 0;
            if (status == YEEFEM_OK) {
                assert_ok(yeefem_stepper_advance(run.stepper, 50));
                assert_ok(yeefem_stepper_get_energy(run.stepper, readings));
                break;
            }
            assert_int_equal(status, YEEFEM_ERROR_MEMORY);
            assert_int_equal(allocator.live, live);
            failures++;
        }
    assert_true(failures > 30);
    optical_end(&run, YEEFEM_OK);
    yeefem_context_release(run.context);
    assert_int_equal(allocator.live, 0);
}

static optical_run small_model(void) {
    optical_run run = small;
    assert_ok(make_model(&run));
    return run;
}

static void expect_refusal(optical_run *run, double degrees, yeefem_status status,
                           const char *words) {
    assert_refused(light(run, degrees), status, words);
    double energy = 1;
    assert_ok(yeefem_stepper_advance(run->stepper, 20));
    assert_ok(yeefem_stepper_get_energy(run->stepper, &energy));
    assert_true(energy == 0);
    optical_end(run, YEEFEM_OK);
}

static void a_background_that_is_not_layered_is_refused(void **state) {
    (void)state;
    const yeefem_status no = YEEFEM_ERROR_UNSUPPORTED;
    optical_run run = small;
    run.object[0] = 0.3;
    assert_ok(make_model(&run));
    expect_refusal(&run, 25, no, "no plane parts the two materials");
    run = small_model();
    assert_ok(yeefem_model_set_tensor(run.model, FILM, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){2, 0, 0, 0, 3, 0, 0, 0, 2}));
    expect_refusal(&run, 25, no, "is anisotropic");
    run = small;
    run.pml_cells = 0;
    assert_ok(make_model(&run));
    assert_ok(yeefem_model_set_resistive_sheet(run.model, 3, 2));
    expect_refusal(&run, 25, no, "a sheet or a port");
    run = small;
    run.pml_cells = 0;
    assert_ok(make_model(&run));
    assert_ok(yeefem_model_set_boundary(run.model, 4, YEEFEM_BOUNDARY_PEC));
    expect_refusal(&run, 25, no, "through a wall");
    run = small;
    run.lit = 0.5;
    assert_ok(make_model(&run));
    expect_refusal(&run, 25, no, "lies in the PML");
    run = small_model();
    assert_ok(yeefem_model_set_material(run.model, SUBSTRATE, 1, 1, 1e4));
    expect_refusal(&run, 25, no, "skin depth");
    run = small_model();
    assert_ok(yeefem_model_set_material(run.model, SUBSTRATE, 1, 1, 1));
    expect_refusal(&run, 155, no, "from which the wave comes conducts");
    run = small_model();
    expect_refusal(&run, 90, YEEFEM_ERROR_ARGUMENT, "along the layers");
}

static int32_t silence(void *user, int64_t count, const double *times, double *values) {
    (void)times;
    for (int64_t i = 0; i < count; i++)
        values[i] = 0;
    return user != NULL;
}

static void a_waveform_that_cannot_be_tabulated_is_refused(void **state) {
    (void)state;
    optical_run run = small_model();
    assert_ok(yeefem_waveform_create_gaussian(NULL, 0.5, 0, &run.waveform));
    expect_refusal(&run, 25, YEEFEM_ERROR_UNSUPPORTED, "mean is zero");
    run = small_model();
    assert_ok(yeefem_waveform_create(NULL, silence, NULL, 0, INFINITY, &run.waveform));
    expect_refusal(&run, 25, YEEFEM_ERROR_UNSUPPORTED, "must have an end");
    run = small_model();
    assert_ok(yeefem_waveform_create(NULL, silence, NULL, 0, 1, &run.waveform));
    expect_refusal(&run, 25, YEEFEM_ERROR_ARGUMENT, "zero at every step");
    run = small_model();
    assert_ok(yeefem_waveform_create(NULL, silence, &run, 0, 1, &run.waveform));
    expect_refusal(&run, 25, YEEFEM_STOPPED, "stopped");
    run = small_model();
    assert_ok(yeefem_waveform_create_ramped_sine(NULL, 1, 1e9, 0, &run.waveform));
    expect_refusal(&run, 25, YEEFEM_ERROR_TOO_LARGE, "too long");
}

static void bad_arguments_are_refused(void **state) {
    (void)state;
    optical_run run = small;
    assert_ok(start(&run));
    const double down[] = {0, -1}, along[] = {1, 0};
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_stepper *stepper = run.stepper;
    assert_refused(
        yeefem_stepper_add_layered_plane_wave(NULL, LIT, 2, down, along, run.waveform, NULL), bad,
        "stepper is null");
    assert_refused(yeefem_stepper_add_layered_plane_wave(stepper, LIT, 2, down, along, NULL, NULL),
                   bad, "waveform is null");
    assert_refused(
        yeefem_stepper_add_layered_plane_wave(stepper, LIT, 2, down, down, run.waveform, NULL), bad,
        "not normal");
    assert_refused(yeefem_stepper_add_layered_plane_wave(stepper, LIT, 2, (double[]){NAN, 1}, along,
                                                         run.waveform, NULL),
                   bad, "direction");
    assert_refused(yeefem_stepper_add_layered_plane_wave(stepper, YEEFEM_ALL_TAGS, 2, down, along,
                                                         run.waveform, NULL),
                   bad, "nowhere to enter");
    assert_refused(
        yeefem_stepper_add_layered_plane_wave(stepper, FAR, 2, down, along, run.waveform, NULL),
        YEEFEM_ERROR_UNSUPPORTED, "flux's surface");
    assert_refused(yeefem_stepper_add_plane_wave(stepper, LIT, 2, down, along, run.waveform, NULL),
                   YEEFEM_ERROR_UNSUPPORTED, "yeefem_stepper_add_layered_plane_wave");
    assert_refused(
        yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, LIT, 0, NULL, run.monitors + 1),
        YEEFEM_ERROR_UNSUPPORTED, "flux's surface");
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2, (double[]){0, 0},
                                          run.monitors + 1));
    assert_refused(yeefem_monitor_add_layers(run.monitors[1]), bad, "yeefem_monitor_create_flux");
    assert_refused(yeefem_monitor_add_layers(NULL), bad, "flux is null");
    yeefem_far_field *far_field = NULL;
    double power = 0;
    assert_ok(yeefem_far_field_create(run.monitors[0], 0, &far_field));
    assert_refused(yeefem_far_field_get_half_space_power(far_field, 2, along, &power), bad,
                   "neither half-space");
    assert_refused(yeefem_far_field_get_half_space_power(far_field, 1, down, &power), bad,
                   "direction");
    yeefem_far_field_release(far_field);
    assert_ok(yeefem_monitor_add_mirror(run.monitors[0], 3, YEEFEM_MIRROR_GROUND));
    assert_refused(yeefem_far_field_check(run.monitors[0]), YEEFEM_ERROR_UNSUPPORTED,
                   "nor the ground under them");
    optical_end(&run, YEEFEM_OK);
}

/* In one medium both kinds of far field are the same, and a lossy half-space is dark. */
static void a_far_field_needs_its_layers_and_a_clear_half_space(void **state) {
    (void)state;
    const double directions[] = {0.3, 1, -0.8, -1};
    for (int lossy = 0; lossy < 2; lossy++) {
        optical_run run = small;
        assert_ok(optical_model(&run));
        assert_ok(yeefem_model_set_material(run.model, SUBSTRATE, 1, 1, lossy));
        assert_ok(optical_stepper(&run));
        run.waveform = ricker_at(1);
        assert_ok(yeefem_stepper_add_electric_dipole(run.stepper, 2, (double[]){0.03, 0.12},
                                                     (double[]){1, 2}, run.waveform));
        run.monitors[0] = flux_through(run.stepper, YEEFEM_CELLS, FAR);
        assert_ok(yeefem_monitor_start_spectrum(run.monitors[0], 0, 1, (double[]){1}));
        advance_to(run.stepper, 4);
        double patterns[2][8], powers[2];
        for (int layered = 0; layered < 2; layered++) {
            yeefem_far_field *far_field = NULL;
            assert_ok(layered ? yeefem_monitor_add_layers(run.monitors[0]) : YEEFEM_OK);
            if (lossy && !layered) {
                assert_refused(yeefem_far_field_check(run.monitors[0]), YEEFEM_ERROR_UNSUPPORTED,
                               "yeefem_monitor_add_layers");
                continue;
            }
            assert_ok(yeefem_far_field_create(run.monitors[0], 0, &far_field));
            assert_ok(yeefem_far_field_get_pattern(far_field, 4, directions, 8, patterns[layered]));
            assert_ok(yeefem_far_field_get_power(far_field, powers + layered));
            if (!layered)
                assert_refused(
                    yeefem_far_field_get_half_space_power(far_field, 2, directions, powers + 1),
                    YEEFEM_ERROR_STATE, "no half-spaces");
            yeefem_far_field_release(far_field);
        }
        if (lossy) {
            assert_true(patterns[1][0] != 0 && patterns[1][4] == 0 && patterns[1][7] == 0);
        } else {
            assert_between(relative_difference(8, patterns[1], patterns[0]), 0, 1e-12);
            assert_near(powers[1] / powers[0], 1, 1e-5);
        }
        optical_end(&run, YEEFEM_OK);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_run_everywhere),
        cmocka_unit_test(both_backends_agree_in_3d),
        cmocka_unit_test(the_layers_may_have_any_normal),
        cmocka_unit_test(a_wall_of_symmetry_halves_the_model),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(a_background_that_is_not_layered_is_refused),
        cmocka_unit_test(a_waveform_that_cannot_be_tabulated_is_refused),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(a_far_field_needs_its_layers_and_a_clear_half_space),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
