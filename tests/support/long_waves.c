#include "support/long_waves.h"

#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/tuned.h"

#include <complex.h>
#include <math.h>

static yeefem_model *square_model(void) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_QUADRILATERAL, (double[]){-2, -2},
                                     (double[]){2, 2}, (int64_t[]){40, 40}, &mesh));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.8}));
    return model;
}

/* In open space H = -i k^2 / 4 H0(k r), with Hankel's function of the second kind. These are the
   terms of its series up to the square, which leave 2e-4 of it at k r = 0.3. */
static double complex open_field(double k, double r) {
    const double pi = acos(-1), euler = 0.5772156649, square = k * k * r * r / 4;
    const double neumann = 2 / pi * ((log(k * r / 2) + euler) * (1 - square) + square);
    return -I * k * k / 4 * (1 - square - I * neumann);
}

double long_wave_error(double wavelength, double longest, yeefem_precision precision) {
    const double frequency = 1 / wavelength, distance = 0.9;
    yeefem_space *space = space_on(square_model(), YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_precision(op, precision));
    if (longest > 0) {
        assert_ok(yeefem_operator_set_band(op, 1 / longest, frequency));
        assert_ok(yeefem_operator_set_tuning(op, 1));
    }
    const trial run = trial_of(space, op);
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    assert_ok(yeefem_stepper_add_magnetic_dipole(run.stepper, 2, (double[]){0, 0}, 1, (double[]){1},
                                                 pulse));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_H, 2, (double[]){distance, 0},
                                          &probe));
    assert_ok(yeefem_monitor_start_spectrum(probe, 0, 1, &frequency));
    assert_ok(yeefem_stepper_advance(run.stepper, (int64_t)(5.5 * wavelength / run.time_step)));
    double h[2], source[2];
    assert_ok(yeefem_monitor_get_spectrum(probe, 0, 2, h));
    assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, source, source + 1));
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    trial_end(&run);
    const double complex exact = open_field(2 * acos(-1) * frequency, distance);
    const double error = 100 * cabs((h[0] + I * h[1]) / (source[0] + I * source[1]) / exact - 1);
    print_message("wavelength %g, band up to %g: %.2f %%\n", wavelength, longest, error);
    return error;
}
