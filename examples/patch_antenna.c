/* A patch antenna for 2.4 GHz: its resonance, its S11 and its pattern, from a coarse mesh.

       gmsh -3 patch_antenna.geo
       patch_antenna patch_antenna.msh

   A metal sheet of 32 by 40 mm lies on a grounded board, and a 50 ohm port feeds it from below. The
   field is singular at the sheet's rim, which would put the resonance 3 % too low. Tuning corrects
   that. */

#include <yeefem/yeefem.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { TAG_SUBSTRATE = 2, TAG_NEAR = 3, TAG_METAL = 11, TAG_PORT = 12, FREQUENCIES = 401 };

static const double eps_r = 3.38, loss_tangent = 0.001, resistance = 50;
static const double lowest = 2.34e9, highest = 2.54e9, centre = 2.44e9; /* Hz */

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "patch_antenna: %s\n", complaint);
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

/* A box around the board, on whose surface the far field is taken. */
static int32_t is_near(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++) {
        const double *x = points + 3 * i;
        inside[i] = fabs(x[0]) < 45 && fabs(x[1]) < 45 && fabs(x[2]) < 18;
    }
    return 0;
}

static void print_port(const yeefem_stepper *stepper, const double *frequencies) {
    static double complex voltages[FREQUENCIES], currents[FREQUENCIES];
    check(yeefem_stepper_get_port_spectrum(stepper, 0, 2 * (int64_t)FREQUENCIES, (double *)voltages,
                                           (double *)currents));
    double peak = 0, resonance = 0, least = 0;
    printf("   GHz   S11 (dB)   impedance (ohms)\n");
    for (int f = 0; f < FREQUENCIES; f++) {
        const double complex z = voltages[f] / currents[f];
        const double s11 = 20 * log10(cabs((z - resistance) / (z + resistance)));
        if (f % 20 == 0)
            printf("%6.3f  %9.2f  %7.2f %+7.2f i\n", frequencies[f] / 1e9, s11, creal(z), cimag(z));
        least = fmin(least, s11);
        if (creal(z) > peak) {
            peak = creal(z);
            resonance = frequencies[f];
        }
    }
    printf("resonance_ghz=%.4f\npeak_ohms=%.1f\nleast_s11_db=%.1f\n", resonance / 1e9, peak, least);
}

static double decibels_towards(yeefem_far_field *far_field, double x, double y, double z) {
    double directivity = 0;
    check(yeefem_far_field_get_directivity(far_field, 3, (double[]){x, y, z}, 1, &directivity));
    return 10 * log10(directivity);
}

static void print_pattern(const yeefem_monitor *flux) {
    yeefem_far_field *far_field = NULL;
    check(yeefem_far_field_create(flux, 0, &far_field));
    printf("\ndegrees from z   towards x (dBi)   towards y (dBi)\n");
    for (int degrees = 0; degrees <= 180; degrees += 15) {
        const double sine = sin(degrees * PI / 180), cosine = cos(degrees * PI / 180);
        printf("%14d  %16.2f  %16.2f\n", degrees, decibels_towards(far_field, sine, 0, cosine),
               decibels_towards(far_field, 0, sine, cosine));
    }
    printf("directivity_dbi=%.2f\n", decibels_towards(far_field, 0, 0, 1));
    yeefem_far_field_release(far_field);
}

int main(int argc, char **argv) {
    require(argc == 2, "the only argument is the mesh of `gmsh -3 patch_antenna.geo`");

    /* 1. The board, its metal and the port, inside absorbing walls. The mesh is drawn in mm. */
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    check(yeefem_mesh_read_gmsh(with_warnings(), argv[1], &mesh));
    check(yeefem_mesh_tag_cells_in(mesh, TAG_NEAR, is_near, NULL));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-3));
    const double sigma = loss_tangent * 2 * PI * centre * eps_r * YEEFEM_EPS0;
    check(yeefem_model_set_material(model, TAG_SUBSTRATE, eps_r, 1, sigma));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    check(yeefem_model_set_boundary(model, TAG_METAL, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_add_lumped_port(model, TAG_PORT, resistance, 3, (double[]){0, 0, -1}));

    /* 2. One switch picks the methods that suit this model. */
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
    check(yeefem_operator_set_tuning(op, 1));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    /* 3. Drive the port with a pulse, and transform its signals and the field around the board. */
    double frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = lowest + (highest - lowest) * f / (FREQUENCIES - 1);
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *flux = NULL;
    check(yeefem_waveform_create_modulated_gaussian(NULL, centre, 0.6e-9, 0, &pulse));
    check(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    check(yeefem_stepper_start_port_spectra(stepper, FREQUENCIES, frequencies));
    check(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, TAG_NEAR, 0, NULL, &flux));
    check(yeefem_monitor_start_spectrum(flux, 0, 1, &centre));

    /* 4. Step until the antenna has rung down. */
    const int64_t most_steps = (int64_t)(100e-9 / yeefem_operator_time_step(op));
    int32_t decayed = 0;
    check(yeefem_stepper_advance_until_decayed(stepper, 1e-5, most_steps, NULL, &decayed));
    require(decayed, "the fields did not decay");
    print_port(stepper, frequencies);
    print_pattern(flux);

    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
