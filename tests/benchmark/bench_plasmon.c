/* This library's side of plasmon.py, on a mesh of a quarter of the space around the sphere. Prints
   the CPU seconds from reading the mesh to the spectrum, and then the scattering cross-section in
   nm^2 at each frequency. */
#include <yeefem/yeefem.h>

#include <complex.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { METAL = 1, ELECTRIC_WALL = 1, OUTSIDE = 2, FREQUENCIES = 41 };
static const double lowest = 5.5e14, highest = 9.5e14, duration = 20e-15;

static void check(yeefem_status status) {
    if (status != YEEFEM_OK) {
        fprintf(stderr, "bench_plasmon: %s\n", yeefem_last_error());
        exit(EXIT_FAILURE);
    }
}

static yeefem_model *read_model(const char *path, const double *frequencies) {
    double table[FREQUENCIES][3];
    for (int f = 0; f < FREQUENCIES; f++) {
        const double complex s = -I * frequencies[f] / 2.418e14;
        const double complex eps = 3 + 75 / (s * (s + 0.15)) + 30 / (30 + 1.2 * s + s * s);
        table[f][0] = frequencies[f];
        table[f][1] = creal(eps);
        table[f][2] = cimag(eps);
    }
    yeefem_material_fit *fit = NULL;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    check(yeefem_material_fit_create(NULL, YEEFEM_TABLE_PERMITTIVITY, 3 * FREQUENCIES, table[0],
                                     lowest, highest, 1e-3, 8, &fit));
    check(yeefem_mesh_read_gmsh(NULL, path, &mesh));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-9));
    check(yeefem_model_set_fitted_material(model, METAL, fit));
    check(yeefem_model_set_boundary(model, ELECTRIC_WALL, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_set_boundary(model, OUTSIDE, YEEFEM_BOUNDARY_ABSORBING));
    yeefem_material_fit_release(fit);
    yeefem_mesh_release(mesh);
    return model;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: bench_plasmon MESH\n", stderr);
        return EXIT_FAILURE;
    }
    double frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = lowest + (highest - lowest) * f / (FREQUENCIES - 1);
    const clock_t start = clock();
    yeefem_model *model = read_model(argv[1], frequencies);
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *flux = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_tuning(op, 1));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_waveform_create_ricker(NULL, 7.5e14, 0, &pulse));
    check(yeefem_stepper_add_plane_wave(stepper, METAL, 3, (double[]){0, 0, 1}, (double[]){1, 0, 0},
                                        pulse, NULL));
    check(yeefem_monitor_create_flux(stepper, YEEFEM_FACETS, OUTSIDE, 0, NULL, &flux));
    check(yeefem_monitor_start_spectrum(flux, 0, FREQUENCIES, frequencies));
    check(yeefem_stepper_advance(stepper, (int64_t)(duration / yeefem_operator_time_step(op))));
    printf("%g\n", (double)(clock() - start) / CLOCKS_PER_SEC);
    for (int f = 0; f < FREQUENCIES; f++) {
        double power[2], real = 0, imaginary = 0;
        check(yeefem_monitor_get_spectrum(flux, f, 2, power));
        check(yeefem_waveform_get_spectrum(pulse, frequencies[f], &real, &imaginary));
        printf("%g\n", 4e18 * power[0] * 2 * YEEFEM_MU0 * YEEFEM_C0 /
                           (real * real + imaginary * imaginary));
    }
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    return 0;
}
