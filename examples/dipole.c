/* A Hertzian dipole in open space: the power that it radiates at 1 GHz, and its pattern.

       dipole [REFINEMENT]

   The mesh has 8 REFINEMENT cells across; the default is 3. */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { TAG_NEAR = 3, ANGLES = 37 };

static const double frequency = 1e9;  /* Hz */
static const double moment = 1e-3;    /* A m: one ampere along a millimetre */
static const double half_width = 0.2; /* m, two thirds of a wavelength */

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "dipole: %s\n", complaint);
        exit(EXIT_FAILURE);
    }
}

static void check(yeefem_status status) {
    require(status == YEEFEM_OK, yeefem_last_error());
}

static void print_warning(void *user, int32_t kind, const char *text) {
    (void)user;
    fprintf(stderr, "warning %d: %s\n", (int)kind, text);
}

/* A context whose warnings are printed. It lasts as long as the program. */
static yeefem_context *with_warnings(void) {
    static yeefem_context *context;
    if (!context && yeefem_context_create(&context) == YEEFEM_OK)
        yeefem_context_set_warning_function(context, print_warning, NULL);
    return context;
}

/* The points within a cube about the origin, whose half-width is at `user`. */
static int32_t in_cube(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++) {
        const double *x = points + 3 * i;
        inside[i] = fmax(fmax(fabs(x[0]), fabs(x[1])), fabs(x[2])) < *(const double *)user;
    }
    return 0;
}

/* Prints the directivity from the dipole's axis z towards x, and returns its largest error. */
static double print_directivity(yeefem_far_field *far_field) {
    double worst = 0;
    printf("degrees  directivity   exact\n");
    for (int i = 0; i < ANGLES; i++) {
        const double angle = PI * i / (ANGLES - 1), exact = 1.5 * sin(angle) * sin(angle);
        double found = 0;
        check(yeefem_far_field_get_directivity(far_field, 3, (double[]){sin(angle), 0, cos(angle)},
                                               1, &found));
        printf("%7.0f  %11.4f  %.4f\n", angle * 180 / PI, found, exact);
        worst = fmax(worst, fabs(found - exact));
    }
    return worst;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t refinement = argc > 1 ? strtol(argv[1], &rest, 10) : 3;
    require(argc <= 2 && !(rest && *rest) && refinement >= 2 && refinement <= 16,
            "the only argument is REFINEMENT, from 2 to 16");

    /* 1. Tetrahedra in a cube whose outer part is a PML. The power is measured around TAG_NEAR. */
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    check(yeefem_mesh_create_ball_in_cube(with_warnings(), 3, 1, 4 * refinement, 0.25, refinement,
                                          &mesh));
    check(yeefem_mesh_tag_cells_in(mesh, TAG_NEAR, in_cube, &(double){0.5}));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, half_width));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_set_pml_shell(model, 1, &(double){0.5}));
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    /* 2. The dipole lies anywhere in a cell. A pulse of zero mean leaves no charge on it. */
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    check(yeefem_stepper_add_electric_dipole(stepper, 3, (double[]){0.03, 0.02, 0.01},
                                             (double[]){0, 0, moment}, pulse));

    /* 3. Transform the fields on the surface until the pulse has left. */
    yeefem_monitor *flux = NULL;
    check(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, TAG_NEAR, 0, NULL, &flux));
    check(yeefem_monitor_start_spectrum(flux, 0, 1, &frequency));
    const int64_t most_steps = (int64_t)(10 / frequency / yeefem_operator_time_step(op));
    int32_t decayed = 0;
    check(yeefem_stepper_advance_until_decayed(stepper, 1e-7, most_steps, NULL, &decayed));
    require(decayed, "the fields did not decay");

    /* 4. Dividing by the pulse's spectrum gives the watts for a current cos(omega t). */
    double flux_power[2], spectrum[2];
    double far_power = 0;
    yeefem_far_field *far_field = NULL;
    check(yeefem_monitor_get_spectrum(flux, 0, 2, flux_power));
    check(yeefem_far_field_create(flux, 0, &far_field));
    check(yeefem_far_field_get_power(far_field, &far_power));
    check(yeefem_waveform_get_spectrum(pulse, frequency, &spectrum[0], &spectrum[1]));
    const double scale = pow(hypot(spectrum[0], spectrum[1]), -2);
    const double wavenumber = 2 * PI * frequency / YEEFEM_C0;
    const double exact = YEEFEM_MU0 * YEEFEM_C0 * pow(wavenumber * moment, 2) / (12 * PI);

    printf("\ndirectivity_error=%.6f\n", print_directivity(far_field));
    printf("exact_watts=%.6g\nfar_field_watts=%.6g\n", exact, scale * far_power);
    printf("watts=%.6g\n", scale * flux_power[0]);
    printf("error=%.6f\n", fabs(scale * flux_power[0] / exact - 1));

    yeefem_far_field_release(far_field);
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
