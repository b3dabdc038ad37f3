/* Local time stepping gives the fields of a single level, to within the time error. */
#include "support/check.h"
#include "support/levels.h"
#include "support/runs.h"
#include "support/shapes.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

typedef enum { VACUUM, WEAK_LOSS, CONDUCTOR, WALL, PORT, POLES, FEATURE_COUNT } feature;

/* Each feature reaches into the small cells at the corners. */
static yeefem_model *model_with(feature which) {
    yeefem_mesh *mesh = pinched_mesh(NULL, SAMPLE_TRIANGLES, 24, 0, 16);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    if (which == WEAK_LOSS || which == CONDUCTOR)
        assert_ok(yeefem_model_set_material(model, 1, 1, 1, which == CONDUCTOR ? 300 : 1));
    if (which == WALL)
        assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_ABSORBING));
    if (which == PORT)
        assert_ok(yeefem_model_add_lumped_port(model, 3, 1, 2, (double[]){1, 0}));
    if (which == POLES) {
        assert_ok(yeefem_model_add_debye_pole(model, 1, 2, 0.1));
        assert_ok(yeefem_model_add_lorentz_pole(model, 1, 1, 8, 1));
    }
    return model;
}

/* A pulse from the port, or from a dipole in a small cell. */
static trial driven_run(feature which, trial_settings settings) {
    const trial run = trial_start(model_with(which), settings);
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, 0.7, 0, &pulse));
    assert_ok(which == PORT ? yeefem_stepper_excite_port(run.stepper, 0, 1, pulse)
                            : yeefem_stepper_add_electric_dipole(
                                  run.stepper, 2, (double[]){1e-3, 2e-3}, (double[]){1, 2}, pulse));
    yeefem_waveform_release(pulse);
    return run;
}

/* E by a probe in a small cell and one in a large cell, at these many times. */
enum { LOOKS = 20, VALUES = 4 };
static const double span = 4;

static int32_t record(feature which, int64_t steps_a_look, bool levels, double out[][VALUES]) {
    const trial run =
        driven_run(which, (trial_settings){.reduction = YEEFEM_REDUCE_NONE,
                                           .time_step = span / LOOKS / (double)steps_a_look,
                                           .local_stepping = levels});
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 4,
                                          (double[]){0.002, 0.999, 0.11, 0.07}, &probe));
    for (int look = 0; look < LOOKS; look++) {
        assert_ok(yeefem_stepper_advance(run.stepper, steps_a_look));
        assert_ok(yeefem_monitor_get_values(probe, VALUES, out[look]));
    }
    const int32_t count = yeefem_operator_level_count(run.op);
    yeefem_monitor_release(probe);
    trial_end(&run);
    return count;
}

static void every_feature_in_the_fine_cells_is_second_order_in_time(void **state) {
    (void)state;
    for (int which = 0; which < FEATURE_COUNT; which++) {
        double reference[LOOKS][VALUES], values[LOOKS][VALUES], errors[2];
        record(which, 400, false, reference);
        for (int i = 0; i < 2; i++) {
            assert_between(record(which, 12 << 2 * i, true, values), 3, 8);
            errors[i] = relative_difference(LOOKS * VALUES, values[0], reference[0]);
        }
        print_message("feature %d: errors %.2e and %.2e\n", which, errors[0], errors[1]);
        assert_between(errors[0], 0, 0.02);
        /* The levels differ between the two steps, and so does the error's constant. */
        assert_between(log(errors[0] / errors[1]) / log(4), 1.9, 2.6);
    }
}

/* Leapfrog raises a frequency by (omega tau)^2 / 24, and the levels lower it by less. */
static void a_graded_l_has_the_resonances_of_a_single_level(void **state) {
    (void)state;
    enum { MODES = 5 };
    double frequencies[2][MODES], steps[2];
    for (int levels = 0; levels < 2; levels++) {
        const trial run = trial_start(metal_cavity(l_mesh(NULL, 2, 12, 2), YEEFEM_UNITS_NATURAL),
                                      (trial_settings){.local_stepping = levels});
        trial_resonances(&run, 3.45, MODES, frequencies[levels]);
        steps[levels] = run.time_step;
        trial_end(&run);
    }
    assert_between(steps[1] / steps[0], 3, 20);
    for (int k = 0; k < MODES; k++) {
        const double omega = frequencies[0][k], time_error = pow(omega * steps[1], 2) / 24;
        print_message("%.6f moves by %.1e; the time error is %.1e\n", omega,
                      frequencies[1][k] / omega - 1, time_error);
        assert_near(frequencies[1][k] / omega, 1, time_error);
        assert_figure(frequencies[1][k] / omega - 1, "5.5e-4");
    }
}

static void a_checkpoint_resumes_to_the_bit(void **state) {
    (void)state;
    const trial_settings settings = {.local_stepping = 1};
    const trial runs[] = {driven_run(POLES, settings), driven_run(POLES, settings)};
    assert_between(yeefem_operator_level_count(runs[0].op), 3, 8);
    assert_ok(yeefem_stepper_advance(runs[0].stepper, 100));
    int64_t size = 0;
    assert_ok(yeefem_stepper_get_checkpoint_size(runs[0].stepper, &size));
    void *bytes = test_malloc((size_t)size);
    assert_ok(yeefem_stepper_write_checkpoint_buffer(runs[0].stepper, size, bytes));
    assert_ok(yeefem_stepper_read_checkpoint_buffer(runs[1].stepper, size, bytes));
    test_free(bytes);
    double *ends[2];
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_stepper_advance(runs[i].stepper, 50));
        ends[i] = trial_electric(&runs[i]);
        trial_end(&runs[i]);
    }
    assert_memory_equal(ends[0], ends[1], (size_t)runs[0].dof_count * sizeof(double));
    free(ends[0]);
    free(ends[1]);
}

static trial open_run(double pinch) {
    yeefem_model *model =
        metal_cavity(pinched_mesh(NULL, SAMPLE_TRIANGLES, 32, pinch, 16), YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.25}));
    return trial_start(model, (trial_settings){.local_stepping = 1});
}

static void a_pml_absorbs_around_fine_cells_and_is_never_fine_itself(void **state) {
    (void)state;
    const trial within = open_run(0.125), run = open_run(0.5);
    assert_int_equal(yeefem_operator_level_count(within.op), 1);
    assert_between(yeefem_operator_level_count(run.op), 4, 8);
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, 2, 0, &pulse));
    assert_ok(yeefem_stepper_add_magnetic_dipole(run.stepper, 2, (double[]){0.45, 0.52}, 1,
                                                 (double[]){1}, pulse));
    yeefem_waveform_release(pulse);
    double peak = 0;
    while (yeefem_stepper_time(run.stepper) < 1.5) {
        assert_ok(yeefem_stepper_advance(run.stepper, 5));
        peak = fmax(peak, trial_energy(&run));
    }
    assert_ok(yeefem_stepper_advance(run.stepper, 5000));
    assert_near(trial_energy(&run) / peak, 0, 1e-6);
    trial_end(&within);
    trial_end(&run);
}

/* The first level is large enough to be shared among the threads. */
static void the_number_of_threads_changes_no_bit(void **state) {
    (void)state;
    double *ends[2];
    int64_t count = 0;
    for (int i = 0; i < 2; i++) {
        yeefem_context *context = NULL;
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_threads(context, 1 + 2 * i));
        yeefem_model *model = NULL;
        yeefem_space *space = NULL;
        yeefem_mesh *mesh = l_mesh(context, 2, 120, 1.7);
        assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
        assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_NONE, &space));
        yeefem_operator *op = levelled_at(space, 0);
        yeefem_stepper *stepper = random_stepper(op, 1);
        assert_ok(yeefem_stepper_advance(stepper, 10));
        ends[i] = electric_of(stepper);
        count = yeefem_space_dof_count(space);
        yeefem_stepper_release(stepper);
        yeefem_operator_release(op);
        yeefem_space_release(space);
        yeefem_model_release(model);
        yeefem_mesh_release(mesh);
        yeefem_context_release(context);
    }
    assert_memory_equal(ends[0], ends[1], (size_t)count * sizeof(double));
    free(ends[0]);
    free(ends[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_feature_in_the_fine_cells_is_second_order_in_time),
        cmocka_unit_test(a_graded_l_has_the_resonances_of_a_single_level),
        cmocka_unit_test(a_checkpoint_resumes_to_the_bit),
        cmocka_unit_test(a_pml_absorbs_around_fine_cells_and_is_never_fine_itself),
        cmocka_unit_test(the_number_of_threads_changes_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
