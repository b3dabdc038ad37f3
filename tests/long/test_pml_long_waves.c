/* A magnetic line source in a PML that is 250 times thinner than the wavelength. In open space its
   field is H = -i k^2 / 4 H0(k r), with Hankel's function of the second kind. */
#include "support/check.h"
#include "support/runs.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>

static const double frequency = 1.0 / 200, distance = 0.9;

static double error_with(int64_t divisions, double lowest_frequency) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_QUADRILATERAL, (double[]){-2, -2},
                                     (double[]){2, 2}, (int64_t[]){divisions, divisions}, &mesh));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.8}));
    assert_ok(yeefem_model_set_pml_profile(model, 0, lowest_frequency));
    const trial run = trial_start(model, (trial_settings){0});
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    assert_ok(yeefem_stepper_add_magnetic_dipole(run.stepper, 2, (double[]){0, 0}, 1, (double[]){1},
                                                 pulse));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_H, 2, (double[]){distance, 0},
                                          &probe));
    assert_ok(yeefem_monitor_start_spectrum(probe, 0, 1, &frequency));
    assert_ok(yeefem_stepper_advance(run.stepper, (int64_t)(5.5 / frequency / run.time_step)));
    double h[2], source[2];
    assert_ok(yeefem_monitor_get_spectrum(probe, 0, 2, h));
    assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, source, source + 1));
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    trial_end(&run);
    /* The first terms of H0, which leave 2e-4 of it at this small argument. */
    const double pi = acos(-1), k = 2 * pi * frequency, euler = 0.5772156649;
    const double complex exact =
        -I * k * k / 4 * (1 - 2 * I / pi * (log(k * distance / 2) + euler));
    const double error = 100 * cabs((h[0] + I * h[1]) / (source[0] + I * source[1]) / exact - 1);
    printf("%d cells, lowest frequency %g: %.2f %%\n", (int)divisions / 5, lowest_frequency, error);
    return error;
}

static void a_lower_frequency_and_more_cells_mend_a_long_wave(void **state) {
    (void)state;
    assert_figure(error_with(40, 0), "10");
    assert_figure(error_with(40, frequency / 2), "6");
    assert_figure(error_with(80, frequency / 2), "1.4");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lower_frequency_and_more_cells_mend_a_long_wave)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
