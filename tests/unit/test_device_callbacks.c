/* Calls from inside callbacks, and callbacks that fail. Each run is held to an undisturbed twin. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/sources.h"

enum { BOX = 10, STEPS = 30, RESULTS = 8 + STEPS };
static const double UP[] = {0, 1}, SPOT[] = {0.3, 0.4}, FREQUENCY = 0.7;

typedef struct experiment experiment;
struct experiment {
    yeefem_stepper *stepper;
    yeefem_waveform *wave;
    yeefem_monitor *probe, *spare;
    int calls;
    /* Called with each value of the waveform, which it may change. */
    int32_t (*meddle)(experiment *run, double *value);
};

static int32_t host_wave(void *user, int64_t count, const double *times, double *values) {
    experiment *run = user;
    for (int64_t i = 0; i < count; i++)
        values[i] = sin(3 * times[i]);
    run->calls++;
    return run->meddle ? run->meddle(run, values) : 0;
}

/* Every plug-in with a state, and the waveform in each place that asks for it. */
static void start(yeefem_context *context, experiment *run) {
    yeefem_mesh *mesh = sample_mesh(context, SAMPLE_TRIANGLES, 4);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, BOX, inside_middle_box, &(middle_box){2, 0.25}));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_add_lumped_port(model, 1, 1, 2, UP));
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    run->stepper = stepper;
    assert_ok(yeefem_waveform_create(context, host_wave, run, 0, INFINITY, &run->wave));
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 2, SPOT, &run->probe));
    assert_ok(yeefem_monitor_start_record(run->probe, 1, STEPS));
    assert_ok(yeefem_stepper_add_electric_dipole(stepper, 2, SPOT, UP, run->wave));
    assert_ok(
        yeefem_stepper_add_plane_wave(stepper, BOX, 2, (double[]){1, 0}, UP, run->wave, NULL));
    assert_ok(yeefem_stepper_start_port_spectra(stepper, 1, &FREQUENCY));
    assert_ok(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, 0, 1,
                                               affine_values, &(affine_field){2, 2, {1, 2}, {{0}}},
                                               run->wave));
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, run->wave));
    assert_ok(yeefem_monitor_start_spectrum(run->probe, 1, 1, &FREQUENCY));
}

static void finish(experiment *run, double out[RESULTS]) {
    double times[STEPS];
    assert_ok(yeefem_stepper_advance(run->stepper, STEPS - run->stepper->step_count));
    run->meddle = NULL;
    assert_ok(yeefem_stepper_get_port_signals(run->stepper, 0, out, out + 1));
    assert_ok(yeefem_stepper_get_port_spectrum(run->stepper, 0, 2, out + 2, out + 4));
    yeefem_stepper_release(run->stepper);
    yeefem_waveform_release(run->wave);
    yeefem_monitor_release(run->spare);
    assert_ok(yeefem_monitor_get_spectrum(run->probe, 0, 2, out + 6));
    assert_ok(yeefem_monitor_get_record(run->probe, STEPS, times, STEPS, out + 8));
    yeefem_monitor_release(run->probe);
}

static void assert_alike(experiment *run, experiment *twin) {
    double found[RESULTS], expected[RESULTS];
    finish(run, found);
    finish(twin, expected);
    assert_between(relative_difference(RESULTS, found, expected), 0, 0);
}

static void assert_undisturbed(experiment *run) {
    experiment twin = {0};
    start(NULL, &twin);
    assert_alike(run, &twin);
}

/* Five plug-ins call in each step, so that each has its turn. */
static int32_t fail_now_and_then(experiment *run, double *value) {
    *value = run->calls % 23 == 0 ? NAN : *value;
    return run->calls % 17 == 0;
}

static void a_run_goes_on_after_a_waveform_has_stopped_it_or_failed(void **state) {
    (void)state;
    experiment run = {.meddle = fail_now_and_then};
    start(NULL, &run);
    int failures[2] = {0, 0};
    while (run.stepper->step_count < STEPS) {
        const yeefem_status status = yeefem_stepper_step(run.stepper);
        if (status != YEEFEM_OK) {
            const bool stopped = run.calls % 17 == 0;
            assert_refused(status, stopped ? YEEFEM_STOPPED : YEEFEM_ERROR_ARGUMENT, "at time");
            failures[stopped]++;
        }
    }
    assert_true(failures[0] >= 5 && failures[1] >= 5);
    assert_undisturbed(&run);
}

static int32_t change_sources(experiment *run, double *value) {
    const yeefem_status no = YEEFEM_ERROR_STATE;
    yeefem_stepper *stepper = run->stepper;
    assert_refused(yeefem_stepper_add_electric_dipole(stepper, 2, SPOT, UP, run->wave), no,
                   "cannot add a source");
    assert_refused(yeefem_stepper_excite_port(stepper, 0, 1, run->wave), no, "add a source");
    assert_refused(yeefem_stepper_start_port_spectra(stepper, 0, NULL), no, "port spectra");
    assert_refused(yeefem_stepper_advance_until_decayed(stepper, 0.1, 1, NULL, &(int32_t){0}), no,
                   "cannot step");
    return !isfinite(*value);
}

static void a_source_cannot_change_the_sources(void **state) {
    (void)state;
    experiment run = {.meddle = change_sources};
    start(NULL, &run);
    assert_undisturbed(&run);
}

static void renew_spare(experiment *run) {
    yeefem_monitor_release(run->spare);
    assert_ok(yeefem_monitor_create_voltage(run->stepper, 4, (double[]){0, 0, 1, 1}, &run->spare));
    for (int again = 0; again < 2; again++) {
        assert_ok(yeefem_monitor_start_record(run->spare, 1, 2));
        assert_ok(yeefem_monitor_start_spectrum(run->spare, 1, 1, &FREQUENCY));
    }
    assert_true(isfinite(monitor_value(run->spare)));
}

static int32_t change_monitors(experiment *run, double *value) {
    renew_spare(run);
    return !isfinite(*value);
}

static void a_source_may_make_restart_read_and_release_monitors(void **state) {
    (void)state;
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    experiment run = {.meddle = change_monitors};
    start(context, &run);
    yeefem_context_release(context);
    assert_undisturbed(&run);
    assert_int_equal(allocator.live, 0);
}

static int32_t change_everything(void *user, yeefem_stepper *stepper) {
    experiment *run = user;
    renew_spare(run);
    assert_ok(yeefem_stepper_add_magnetic_dipole(stepper, 2, SPOT, 1, SPOT, run->wave));
    assert_ok(yeefem_stepper_start_port_spectra(stepper, 1, &FREQUENCY));
    assert_ok(yeefem_monitor_start_spectrum(run->probe, 2, 1, &FREQUENCY));
    return 0;
}

static void the_callback_of_a_step_acts_as_the_host_does_between_steps(void **state) {
    (void)state;
    experiment run = {0}, twin = {0};
    start(NULL, &run);
    start(NULL, &twin);
    assert_ok(yeefem_stepper_set_callback(run.stepper, 7, change_everything, &run));
    for (int i = 0; i < STEPS / 7; i++) {
        assert_ok(yeefem_stepper_advance(twin.stepper, 7));
        change_everything(&twin, twin.stepper);
    }
    assert_alike(&run, &twin);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_goes_on_after_a_waveform_has_stopped_it_or_failed),
        cmocka_unit_test(a_source_cannot_change_the_sources),
        cmocka_unit_test(a_source_may_make_restart_read_and_release_monitors),
        cmocka_unit_test(the_callback_of_a_step_acts_as_the_host_does_between_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
