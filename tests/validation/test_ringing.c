/* Resonances from a monitor's record, in a lossy metal rectangle on Yee's grid. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/runs.h"

#include <complex.h>
#include <math.h>

static const double pi = 3.14159265358979323846;
static const double width = 1, height = 0.98, sigma = 0.02;
enum { CELLS = 16, STEPS = 1000 };

typedef struct {
    trial run;
    yeefem_monitor *probe;
    double quiet; /* the time at which the source ends */
} struck_box;

static struck_box strike(yeefem_context *context, yeefem_precision precision) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(context, YEEFEM_QUADRILATERAL, (double[]){0, 0},
                                     (double[]){width, height}, (int64_t[]){CELLS, CELLS}, &mesh));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, sigma));
    struck_box box = {.run = trial_start(model, (trial_settings){.precision = precision})};
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, 0.6, 1.5, 0, &pulse));
    assert_ok(yeefem_stepper_add_electric_dipole(box.run.stepper, 2, (double[]){0.23, 0.31},
                                                 (double[]){1, 0.4}, pulse));
    box.quiet = yeefem_waveform_end_time(pulse);
    yeefem_waveform_release(pulse);
    assert_ok(yeefem_monitor_create_probe(box.run.stepper, YEEFEM_FIELD_E, 2,
                                          (double[]){0.62, 0.83}, &box.probe));
    assert_ok(yeefem_monitor_start_record(box.probe, 1, STEPS));
    return box;
}

static void end_box(const struck_box *box) {
    yeefem_monitor_release(box->probe);
    trial_end(&box->run);
}

/* The root z of (1 + loss) z^2 - (2 - (tau k)^2) z + 1 - loss, with the grid's wavenumber k. */
static double complex yee_exponent(int along_x, int along_y, double tau) {
    const double k =
        2 * CELLS *
        hypot(sin(pi * along_x / (2 * CELLS)) / width, sin(pi * along_y / (2 * CELLS)) / height);
    const double loss = sigma * tau / 2, middle = 1 - tau * k * tau * k / 2;
    return clog((middle + csqrt(middle * middle - 1 + loss * loss)) / (1 + loss)) / tau;
}

/* The free ringing lasts 12 periods, in which the first two modes drift a quarter period apart. */
static void close_damped_modes_have_the_frequency_and_q_of_the_grid(void **state) {
    (void)state;
    const yeefem_precision precisions[] = {YEEFEM_DOUBLE, YEEFEM_SINGLE};
    const int modes[3][2] = {{1, 0}, {0, 1}, {1, 1}};
    for (int single = 0; single < 2; single++) {
        const struck_box box = strike(NULL, precisions[single]);
        assert_ok(yeefem_stepper_advance(box.run.stepper, STEPS));
        yeefem_resonances *found = NULL;
        assert_ok(
            yeefem_resonances_create_from_monitor(box.probe, box.quiet, 0.3, 0.8, 1e-4, &found));
        end_box(&box);
        assert_int_equal(yeefem_resonances_count(found), 3);
        for (int k = 0; k < 3; k++) {
            yeefem_resonance mode = {.size = sizeof mode};
            assert_ok(yeefem_resonances_get(found, k, &mode));
            const double complex exact = yee_exponent(modes[k][0], modes[k][1], box.run.time_step);
            assert_near(2 * pi * mode.frequency / cimag(exact), 1, single ? 1e-6 : 1e-12);
            assert_near(mode.q * -2 * creal(exact) / cimag(exact), 1, single ? 1e-3 : 1e-9);
            assert_between(mode.time, box.quiet, box.quiet + box.run.time_step);
        }
        yeefem_resonances_release(found);
    }
}

static void the_tail_completes_the_spectrum_of_a_fiftieth_of_the_run(void **state) {
    (void)state;
    const double frequencies[] = {0.45, 0.5, 0.505, 0.51, 0.6, 0.714};
    enum { FREQUENCIES = sizeof frequencies / sizeof *frequencies };
    const struck_box box = strike(NULL, YEEFEM_DOUBLE);
    assert_ok(yeefem_monitor_start_spectrum(box.probe, 1, FREQUENCIES, frequencies));
    assert_ok(yeefem_stepper_advance(box.run.stepper, STEPS));
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_resonances_create_from_monitor(box.probe, box.quiet, 0, 1.6, 0, &found));
    double early[FREQUENCIES][4], whole[4], tail[4];
    for (int f = 0; f < FREQUENCIES; f++)
        assert_ok(yeefem_monitor_get_spectrum(box.probe, f, 4, early[f]));
    assert_ok(yeefem_stepper_advance(box.run.stepper, 49 * STEPS));
    for (int f = 0; f < FREQUENCIES; f++) {
        assert_ok(yeefem_monitor_get_spectrum(box.probe, f, 4, whole));
        assert_ok(yeefem_resonances_get_tail_spectrum(found, frequencies[f], 4, tail));
        assert_between(relative_difference(4, early[f], whole), 0.1, INFINITY);
        for (int i = 0; i < 4; i++)
            early[f][i] += tail[i];
        assert_between(relative_difference(4, early[f], whole), 0, 1e-6);
    }
    yeefem_resonances_release(found);
    end_box(&box);
}

static void monitors_without_a_fit_record_are_refused(void **state) {
    (void)state;
    const struck_box box = strike(NULL, YEEFEM_DOUBLE);
    yeefem_monitor *flux = NULL;
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_monitor_create_flux(box.run.stepper, YEEFEM_FACETS, 1, 0, NULL, &flux));
    assert_ok(yeefem_stepper_advance(box.run.stepper, 100));
    assert_refused(yeefem_resonances_create_from_monitor(flux, 0, 0, 1, 0, &found),
                   YEEFEM_ERROR_UNSUPPORTED, "a flux");
    assert_refused(yeefem_resonances_create_from_monitor(box.probe, box.quiet, 0, 1, 0, &found),
                   YEEFEM_ERROR_STATE, "has 0 samples");
    assert_refused(yeefem_resonances_create_from_monitor(box.probe, NAN, 0, 1, 0, &found),
                   YEEFEM_ERROR_ARGUMENT, "start time");
    assert_refused(yeefem_resonances_create_from_monitor(box.probe, 0, 0, 100, 0, &found),
                   YEEFEM_ERROR_ARGUMENT, "sampling rate");
    assert_refused(yeefem_resonances_create_from_monitor(box.probe, 0, 0, 1, 0, NULL),
                   YEEFEM_ERROR_ARGUMENT, "out is null");
    assert_refused(yeefem_resonances_create_from_monitor(NULL, 0, 0, 1, 0, &found),
                   YEEFEM_ERROR_ARGUMENT, "monitor is null");
    assert_ok(yeefem_monitor_start_record(box.probe, 1, 0));
    assert_refused(yeefem_resonances_create_from_monitor(box.probe, 0, 0, 1, 0, &found),
                   YEEFEM_ERROR_STATE, "no record");
    assert_null(found);
    yeefem_monitor_release(flux);
    end_box(&box);
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    const struck_box box = strike(context, YEEFEM_DOUBLE);
    assert_ok(yeefem_stepper_advance(box.run.stepper, STEPS));
    const int64_t live = allocator.live;
    yeefem_resonances *found = NULL;
    for (int64_t failing = 1; !found; failing++) {
        assert_int_equal(allocator.live, live);
        allocator.failing = allocator.calls + failing;
        const yeefem_status status =
            yeefem_resonances_create_from_monitor(box.probe, box.quiet, 0.3, 0.6, 1e-4, &found);
        assert_int_equal(status, found ? YEEFEM_OK : YEEFEM_ERROR_MEMORY);
    }
    assert_int_equal(yeefem_resonances_count(found), 2);
    yeefem_resonances_release(found);
    end_box(&box);
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(close_damped_modes_have_the_frequency_and_q_of_the_grid),
        cmocka_unit_test(the_tail_completes_the_spectrum_of_a_fiftieth_of_the_run),
        cmocka_unit_test(monitors_without_a_fit_record_are_refused),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
