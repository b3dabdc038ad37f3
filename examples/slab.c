/* Light falls normally on a film with a Drude and a Lorentz pole. One periodic cell stands for the
   whole plane. The reflectance and the transmittance stand beside Fresnel's formulas.

       slab [REFINEMENT]

   The film is 4 REFINEMENT cells thick; the default is 4. */

#include <yeefem/yeefem.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { TAG_FILM = 1, TAG_LIT = 2, TAG_BELOW = 3, TAG_ABOVE = 4, FREQUENCIES = 56 };
enum { XMIN = 1, XMAX = 2, YMIN = 3, YMAX = 4 };

static const double nanometre = 1e-9;
static const double thickness = 100; /* nm */

/* Rates are in rad/s. */
static const double eps_infinity = 2;
static const double plasma = 3.5e15, collisions = 2e14;
static const double lorentz_strength = 1.5, resonance = 3.8e15, damping = 5e14;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "slab: %s\n", complaint);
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

static void fresnel(double frequency, double *reflectance, double *transmittance) {
    const double w = 2 * PI * frequency;
    const double complex index =
        csqrt(eps_infinity - plasma * plasma / (w * w - I * collisions * w) +
              lorentz_strength * resonance * resonance /
                  (resonance * resonance - w * w + I * damping * w));
    const double complex face = (1 - index) / (1 + index);
    const double complex passage = cexp(-I * index * w / YEEFEM_C0 * thickness * nanometre);
    const double complex echoes = 1 / (1 - face * face * passage * passage);
    *reflectance = pow(cabs(face * (1 - passage * passage) * echoes), 2);
    *transmittance = pow(cabs((1 - face * face) * passage * echoes), 2);
}

static int32_t between_heights(void *user, int64_t count, const double *points, uint8_t *inside) {
    const double *heights = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[3 * i + 2] > heights[0] && points[3 * i + 2] < heights[1];
    return 0;
}

static void tag_layer(yeefem_mesh *mesh, int32_t tag, double bottom, double top) {
    check(yeefem_mesh_tag_cells_in(mesh, tag, between_heights, (double[]){bottom, top}));
}

/* A column of tetrahedra, two cells wide, with the film from z = 0 up. */
static yeefem_model *make_model(int64_t refinement, double period) {
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_box(
        with_warnings(), YEEFEM_TETRAHEDRON, (double[]){0, 0, -5 * thickness},
        (double[]){period, period, 5 * thickness}, (int64_t[]){2, 2, 40 * refinement}, &mesh));
    tag_layer(mesh, TAG_FILM, 0, thickness);
    tag_layer(mesh, TAG_LIT, -thickness, INFINITY);
    tag_layer(mesh, TAG_BELOW, -INFINITY, -2 * thickness);
    tag_layer(mesh, TAG_ABOVE, 2 * thickness, INFINITY);
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, nanometre));
    check(yeefem_model_set_material(model, TAG_FILM, eps_infinity, 1, 0));
    check(yeefem_model_add_drude_pole(model, TAG_FILM, plasma, collisions));
    check(yeefem_model_add_lorentz_pole(model, TAG_FILM, lorentz_strength, resonance, damping));
    check(yeefem_model_set_periodic(model, XMIN, XMAX, 0, NULL));
    check(yeefem_model_set_periodic(model, YMIN, YMAX, 0, NULL));
    check(yeefem_model_set_pml_shell(model, 6,
                                     (double[]){0, 0, 0, 0, 2.5 * thickness, 2.5 * thickness}));
    yeefem_mesh_release(mesh);
    return model;
}

/* Prints both shares of the power, and returns the largest error. */
static double compare(const double *frequencies, double found[2][FREQUENCIES]) {
    double worst = 0;
    printf("THz  reflected  Fresnel  transmitted  Fresnel\n");
    for (int f = 0; f < FREQUENCIES; f++) {
        double exact[2];
        fresnel(frequencies[f], &exact[0], &exact[1]);
        printf("%3.0f  %9.4f  %7.4f  %11.4f  %7.4f\n", frequencies[f] / 1e12, found[0][f], exact[0],
               found[1][f], exact[1]);
        for (int side = 0; side < 2; side++)
            worst = fmax(worst, fabs(found[side][f] - exact[side]));
    }
    return worst;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t refinement = argc > 1 ? strtol(argv[1], &rest, 10) : 4;
    require(argc <= 2 && !(rest && *rest) && refinement >= 1 && refinement <= 64,
            "the only argument is REFINEMENT, from 1 to 64");

    /* 1. The model: periodic along x and y, with a PML at both ends of z. */
    const double period = 2 * thickness / (4 * (double)refinement);
    yeefem_model *model = make_model(refinement, period);
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    /* 2. A pulse of 1 V/m enters TAG_LIT from below, where only the reflected wave is left. */
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_ricker(NULL, 500e12, 0, &pulse));
    check(yeefem_stepper_add_plane_wave(stepper, TAG_LIT, 3, (double[]){0, 0, 1},
                                        (double[]){1, 0, 0}, pulse, NULL));

    /* 3. The spectra of the power at both ends. */
    double frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = 250e12 + 10e12 * f;
    yeefem_monitor *fluxes[2] = {NULL, NULL};
    for (int side = 0; side < 2; side++) {
        check(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, side == 0 ? TAG_BELOW : TAG_ABOVE,
                                         0, NULL, &fluxes[side]));
        check(yeefem_monitor_start_spectrum(fluxes[side], 0, FREQUENCIES, frequencies));
    }
    const int64_t most_steps = (int64_t)(200e-15 / yeefem_operator_time_step(op));
    int32_t decayed = 0;
    check(yeefem_stepper_advance_until_decayed(stepper, 1e-9, most_steps, NULL, &decayed));
    require(decayed, "the fields did not decay");

    /* 4. A flux counts what leaves its cells, so what enters them is its negative. */
    double found[2][FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++) {
        double spectrum[2];
        check(yeefem_waveform_get_spectrum(pulse, frequencies[f], &spectrum[0], &spectrum[1]));
        const double incident = pow(hypot(spectrum[0], spectrum[1]) * period * nanometre, 2) /
                                (2 * YEEFEM_MU0 * YEEFEM_C0);
        for (int side = 0; side < 2; side++) {
            double power[2];
            check(yeefem_monitor_get_spectrum(fluxes[side], f, 2, power));
            found[side][f] = -power[0] / incident;
        }
    }
    printf("\nerror=%.6f\n", compare(frequencies, found));

    yeefem_monitor_release(fluxes[0]);
    yeefem_monitor_release(fluxes[1]);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    return 0;
}
