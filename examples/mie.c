/* The bistatic radar cross-section of a metal and of a dielectric sphere with k a = 1, beside
   Mie's series. Light has speed 1, and the wave runs along z with E along x.

       mie [REFINEMENT]

   The sphere's radius has REFINEMENT cells; the default is 4. */

#include <yeefem/yeefem.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

/* The angles go from forward to backward, in the plane of E and then in that of H. */
enum { TAG_NEAR = 3, ANGLES = 37, DIRECTIONS = 2 * ANGLES, TERMS = 7 };

/* The radius and the wavenumber are 1. */
static const double half_width = 4;
static const double frequency = 1 / (2 * PI);
static const double permittivity = 4;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "mie: %s\n", complaint);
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

/* x h_n(x), with the spherical Hankel function of the first kind, and its derivative. The real
   parts are those of x j_n(x). */
static void riccati_bessel(int n, double x, double complex *value, double complex *slope) {
    double complex lower = cexp(I * x);
    *value = -I * lower;
    for (int k = 0; k < n; k++) {
        const double complex next = (2 * k + 1) / x * *value - lower;
        lower = *value;
        *value = next;
    }
    *slope = lower - n / x * *value;
}

/* Mie's coefficients of the electric and the magnetic multipole n. */
static void multipoles(bool metal, int n, double complex *electric, double complex *magnetic) {
    const double index = sqrt(permittivity);
    double complex outer;
    double complex outer_slope;
    double complex inner;
    double complex inner_slope;
    riccati_bessel(n, 1, &outer, &outer_slope);
    riccati_bessel(n, index, &inner, &inner_slope);
    const double ratio = creal(inner_slope) / creal(inner);
    const double complex a = metal ? outer_slope : outer_slope - ratio / index * outer;
    const double complex b = metal ? outer : outer_slope - ratio * index * outer;
    *electric = creal(a) / a;
    *magnetic = creal(b) / b;
}

static double exact_cross_section(bool metal, double angle, bool in_plane_of_e) {
    double complex amplitude = 0;
    double lower = 0;
    double angular = 1; /* P_n^1 / sin(angle) */
    for (int n = 1; n <= TERMS; n++) {
        double complex a;
        double complex b;
        multipoles(metal, n, &a, &b);
        const double slope = n * cos(angle) * angular - (n + 1) * lower;
        amplitude += (2.0 * n + 1) / (n * (n + 1)) *
                     (in_plane_of_e ? a * slope + b * angular : a * angular + b * slope);
        const double next = ((2 * n + 1) * cos(angle) * angular - (n + 1) * lower) / n;
        lower = angular;
        angular = next;
    }
    return 4 * PI * pow(cabs(amplitude), 2);
}

/* The points within a cube about the origin, whose half-width is at `user`. */
static int32_t in_cube(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++) {
        const double *x = points + 3 * i;
        inside[i] = fmax(fmax(fabs(x[0]), fabs(x[1])), fabs(x[2])) < *(const double *)user;
    }
    return 0;
}

static void simulate(yeefem_mesh *mesh, bool metal, const double *directions,
                     double *cross_sections) {
    /* 2. The sphere in vacuum, inside a PML. A conductor as good as this costs no time step. */
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_length_unit(model, half_width));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_set_pml_shell(model, 1, &(double){0.375}));
    check(yeefem_model_set_material(model, YEEFEM_BALL_CORE, metal ? 1 : permittivity, 1,
                                    metal ? 1e16 : 0));
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    /* 3. The sphere's cells hold the total field, and the others what is scattered. Vacuum in
       that region would scatter too, as the exact wave does not quite solve the scheme. */
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    check(yeefem_stepper_add_plane_wave(stepper, YEEFEM_BALL_CORE, 3, (double[]){0, 0, 1},
                                        (double[]){1, 0, 0}, pulse, NULL));

    /* 4. Transform the scattered field on a closed surface, and take it to infinity. */
    yeefem_monitor *flux = NULL;
    check(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, TAG_NEAR, 0, NULL, &flux));
    check(yeefem_far_field_check(flux));
    check(yeefem_monitor_start_spectrum(flux, 0, 1, &frequency));
    const int64_t most_steps = (int64_t)(15 / frequency / yeefem_operator_time_step(op));
    int32_t decayed = 0;
    check(yeefem_stepper_advance_until_decayed(stepper, 1e-5, most_steps, NULL, &decayed));
    require(decayed, "the fields did not decay");
    double spectrum[2];
    check(yeefem_waveform_get_spectrum(pulse, frequency, &spectrum[0], &spectrum[1]));
    yeefem_far_field *far_field = NULL;
    check(yeefem_far_field_create(flux, 0, &far_field));
    check(yeefem_far_field_get_cross_section(far_field, hypot(spectrum[0], spectrum[1]),
                                             3 * DIRECTIONS, directions, DIRECTIONS,
                                             cross_sections));

    yeefem_far_field_release(far_field);
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
}

/* Prints one sphere's cross-section, and returns its relative L2 error over both planes. */
static double compare(yeefem_mesh *mesh, bool metal) {
    double directions[3 * DIRECTIONS] = {0};
    double exact[DIRECTIONS];
    double found[DIRECTIONS];
    for (int i = 0; i < DIRECTIONS; i++) {
        const double angle = PI * (i % ANGLES) / (ANGLES - 1);
        directions[3 * i + i / ANGLES] = sin(angle);
        directions[3 * i + 2] = cos(angle);
        exact[i] = exact_cross_section(metal, angle, i < ANGLES);
    }
    simulate(mesh, metal, directions, found);
    printf("%s sphere\ndegrees  plane of E      Mie  plane of H      Mie\n",
           metal ? "A metal" : "\nA dielectric");
    for (int i = 0; i < ANGLES; i += 3)
        printf("%7.0f  %10.4f  %7.4f  %10.4f  %7.4f\n", 180.0 * i / (ANGLES - 1), found[i],
               exact[i], found[ANGLES + i], exact[ANGLES + i]);
    double error = 0;
    double norm = 0;
    for (int i = 0; i < DIRECTIONS; i++) {
        error = hypot(error, found[i] - exact[i]);
        norm = hypot(norm, exact[i]);
    }
    return error / norm;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t refinement = argc > 1 ? strtol(argv[1], &rest, 10) : 4;
    require(argc <= 2 && !(rest && *rest) && refinement >= 3 && refinement <= 16,
            "the only argument is REFINEMENT, from 3 to 16");

    /* 1. A ball of tetrahedra, a quarter as wide as the cube around it. */
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_ball_in_cube(with_warnings(), 3, 1, 4 * refinement, 0.25, refinement,
                                          &mesh));
    check(yeefem_mesh_tag_cells_in(mesh, TAG_NEAR, in_cube, &(double){0.57}));

    const double metal = compare(mesh, true);
    const double dielectric = compare(mesh, false);
    printf("\nmetal_error=%.6f\ndielectric_error=%.6f\n", metal, dielectric);
    printf("error=%.6f\n", fmax(metal, dielectric));
    yeefem_mesh_release(mesh);
    return 0;
}
