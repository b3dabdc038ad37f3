/* A Hertzian dipole in open space: the power that it radiates at 1 GHz, and its pattern.

       dipole [REFINEMENT]

   The mesh has 8 REFINEMENT cells across; the default is 3. Writes dipole.svg. */
#include "support/open_space.h"
#include "support/picture.h"
#include "support/shapes.h"
#include "support/support.h"

#include <math.h>
#include <stdio.h>

enum { TAG_NEAR = 3, ANGLES = 37 };

static const double frequency = 1e9;  /* Hz */
static const double moment = 1e-3;    /* A m: one ampere along a millimetre */
static const double half_width = 0.2; /* m, two thirds of a wavelength */

/* Plots the directivity from the dipole's axis z towards x, and returns its largest error. */
static double plot_directivity(yeefem_far_field *far_field) {
    double degrees[ANGLES];
    double directions[3 * ANGLES] = {0};
    double exact[ANGLES];
    double found[ANGLES];
    for (int i = 0; i < ANGLES; i++) {
        degrees[i] = 180.0 * i / (ANGLES - 1);
        directions[3 * i] = sin(degrees[i] * PI / 180);
        directions[3 * i + 2] = cos(degrees[i] * PI / 180);
        exact[i] = 1.5 * directions[3 * i] * directions[3 * i];
    }
    check(yeefem_far_field_get_directivity(far_field, 3 * ANGLES, directions, ANGLES, found));
    write_plot("dipole.svg", "A Hertzian dipole", "angle from the axis (degrees)", "directivity", 2,
               (plot_series[]){{"exact", ANGLES, degrees, exact, false},
                               {"yeefem", ANGLES, degrees, found, true}});
    double worst = 0;
    for (int i = 0; i < ANGLES; i++)
        worst = fmax(worst, fabs(found[i] - exact[i]));
    return worst;
}

int main(int argc, char **argv) {
    const int refinement = refinement_argument(argc, argv, 2, 16, 3);

    /* 1. Tetrahedra in a cube whose outer part is a PML. The power is measured around TAG_NEAR. */
    yeefem_mesh *mesh = shape_to_mesh(NULL, shape_ball_in_cube(4 * refinement, refinement));
    tag_cube(mesh, TAG_NEAR, 0.5);
    yeefem_model *model = open_cube(mesh, YEEFEM_UNITS_SI, half_width, 0.5);
    double time_step = 0;
    yeefem_stepper *stepper = default_stepper(model, &time_step);

    /* 2. The dipole lies anywhere in a cell. A pulse of zero mean leaves no charge on it. */
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    check(yeefem_stepper_add_electric_dipole(stepper, 3, (double[]){0.03, 0.02, 0.01},
                                             (double[]){0, 0, moment}, pulse));

    /* 3. Transform the fields on the surface until the pulse has left. */
    yeefem_monitor *flux = NULL;
    check(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, TAG_NEAR, 0, NULL, &flux));
    check(yeefem_monitor_start_spectrum(flux, 0, 1, &frequency));
    run_until_decayed(stepper, 1e-7, (int64_t)(10 / frequency / time_step));

    /* 4. Dividing by the pulse's spectrum gives the watts for a current cos(omega t). */
    double flux_power[2];
    double far_power = 0;
    yeefem_far_field *far_field = NULL;
    check(yeefem_monitor_get_spectrum(flux, 0, 2, flux_power));
    check(yeefem_far_field_create(flux, 0, &far_field));
    check(yeefem_far_field_get_power(far_field, &far_power));
    const double scale = pow(spectral_amplitude(pulse, frequency), -2);
    const double wavenumber = 2 * PI * frequency / YEEFEM_C0;
    const double exact = YEEFEM_MU0 * YEEFEM_C0 * pow(wavenumber * moment, 2) / (12 * PI);

    printf("\ndirectivity_error=%.6f\n", plot_directivity(far_field));
    printf("exact_watts=%.6g\nfar_field_watts=%.6g\n", exact, scale * far_power);
    printf("watts=%.6g\n", scale * flux_power[0]);
    printf("error=%.6f\n", fabs(scale * flux_power[0] / exact - 1));

    yeefem_far_field_release(far_field);
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
