/* The far field of a given current, whose pattern is its Fourier transform in space. Echoes from
   the walls come from outside the surface, and so add nothing to it. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/monitors.h"

#include <string.h>

enum { NEAR = 10, DIRECTIONS = 12 };

/* In the unit square or cube, whose side is 5 mm of a magnetic dielectric. */
static const double UNIT = 5e-3, EPS_R = 2, MU_R = 1.5;
static const double HALF_WIDTH = 0.2, WAVELENGTH = 1.5;
static const double polarisation[3] = {0.6, -0.8, 0.5};

/* A product of squared cosines about the middle. */
static int32_t bump(void *user, double time, int64_t count, const double *points, double *values) {
    (void)time;
    const int dimension = *(const int *)user;
    for (int64_t i = 0; i < count * dimension; i += dimension) {
        double height = 1;
        for (int k = 0; k < dimension; k++)
            height *= pow(cos(YF_PI / 2 * fmin(fabs(points[i + k] - 0.5) / HALF_WIDTH, 1)), 2);
        for (int k = 0; k < dimension; k++)
            values[i + k] = height * polarisation[k];
    }
    return 0;
}

static double impedance(void) {
    return YEEFEM_MU0 * YEEFEM_C0 * sqrt(MU_R / EPS_R);
}

/* For a waveform whose transform is 1. Returns |F|^2. */
static double exact_pattern(int dimension, const double u[3], double complex pattern[3]) {
    const double k = 2 * YF_PI / WAVELENGTH;
    double complex factor = -I * k / UNIT * impedance();
    factor *= dimension == 3 ? 1 / (4 * YF_PI) : cexp(-I * YF_PI / 4) / sqrt(8 * YF_PI * k / UNIT);
    for (int i = 0; i < (dimension == 3 ? 3 : 2); i++) {
        const double x = k * u[i] * HALF_WIDTH;
        factor *= UNIT * HALF_WIDTH * sin(x) / x / (1 - pow(x / YF_PI, 2)) * cexp(I * k * u[i] / 2);
    }
    double square = 0;
    for (int i = 0; i < (dimension == 3 ? 3 : 2); i++) {
        pattern[i] = factor * (polarisation[i] - u[i] * yf_dot(u, polarisation));
        square += pow(cabs(pattern[i]), 2);
    }
    return square;
}

/* By the midpoint rule. */
static double exact_mean_square(int dimension) {
    const int rings = dimension == 3 ? 200 : 1;
    double mean = 0;
    for (int ring = 0; ring < rings; ring++)
        for (int i = 0; i < 40; i++) {
            const double z = (2.0 * ring + 1) / rings - 1;
            const double angle = 2 * YF_PI * (i + 0.5) / 40;
            const double u[] = {sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z};
            mean += exact_pattern(dimension, u, (double complex[3]){0}) / (40 * rings);
        }
    return mean;
}

typedef struct {
    double pattern, power, directivity, cross_section;
} errors;

static errors errors_of(const yeefem_monitor *flux, int dimension, double complex drive) {
    double directions[3 * DIRECTIONS];
    uint64_t seed = 3;
    const int length = dimension * DIRECTIONS;
    for (int i = 0; i < length; i++)
        directions[i] = random_signed(&seed);
    yeefem_far_field *far_field = NULL;
    double pattern[6 * DIRECTIONS];
    double directivities[DIRECTIONS];
    double cross_sections[DIRECTIONS];
    double power = 0;
    assert_ok(yeefem_far_field_create(flux, 0, &far_field));
    assert_ok(yeefem_far_field_get_pattern(far_field, length, directions, 2 * length, pattern));
    assert_ok(
        yeefem_far_field_get_directivity(far_field, length, directions, DIRECTIONS, directivities));
    assert_ok(yeefem_far_field_get_cross_section(far_field, cabs(drive), length, directions,
                                                 DIRECTIONS, cross_sections));
    assert_ok(yeefem_far_field_get_power(far_field, &power));
    yeefem_far_field_release(far_field);

    const double mean = exact_mean_square(dimension);
    const double sphere = 2 * YF_PI * (dimension - 1);
    errors error = {.power =
                        fabs(power * 2 * impedance() / (pow(cabs(drive), 2) * sphere * mean) - 1)};
    for (int d = 0; d < DIRECTIONS; d++) {
        double u[3] = {0, 0, 0};
        memcpy(u, directions + d * dimension, (size_t)dimension * sizeof *u);
        yf_add_scaled(u, 1 / yf_norm(u) - 1, u);
        double complex exact[3];
        const double directivity = exact_pattern(dimension, u, exact) / mean;
        for (int i = 0; i < dimension; i++) {
            const double *found = pattern + 2 * (d * dimension + i);
            error.pattern =
                hypot(error.pattern,
                      cabs((found[0] + I * found[1]) / drive - exact[i]) / sqrt(DIRECTIONS * mean));
        }
        error.directivity =
            hypot(error.directivity, (directivities[d] - directivity) / sqrt(DIRECTIONS));
        error.cross_section =
            hypot(error.cross_section,
                  (cross_sections[d] / (sphere * mean) - directivity) / sqrt(DIRECTIONS));
    }
    return error;
}

/* Takes the far field from a staircase of cells, and from the absorbing walls. */
static void radiate(yeefem_mesh *mesh, yeefem_precision precision, errors out[2]) {
    int dimension = yeefem_mesh_dimension(mesh);
    assert_ok(
        yeefem_mesh_tag_cells_in(mesh, NEAR, inside_middle_box, &(middle_box){dimension, 0.37}));
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_length_unit(model, UNIT));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, EPS_R, MU_R, 0));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, precision);

    const double frequency = YEEFEM_C0 / sqrt(EPS_R * MU_R) / (WAVELENGTH * UNIT);
    yeefem_waveform *pulse = NULL;
    double drive[2];
    assert_ok(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, drive, drive + 1));
    assert_ok(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_CURRENT, YEEFEM_LOAD_DIRECT,
                                               NEAR, bump, &dimension, pulse));
    yeefem_waveform_release(pulse);
    yeefem_monitor *fluxes[] = {flux_through(stepper, YEEFEM_CELLS, NEAR),
                                flux_through(stepper, YEEFEM_FACETS, YEEFEM_ALL_TAGS)};
    for (int i = 0; i < 2; i++)
        assert_ok(yeefem_monitor_start_spectrum(fluxes[i], 0, 1, &frequency));
    int32_t decayed = 0;
    assert_ok(yeefem_stepper_advance_until_decayed(stepper, 1e-7, 10000, NULL, &decayed));
    assert_true(decayed);
    for (int i = 0; i < 2; i++) {
        out[i] = errors_of(fluxes[i], dimension, drive[0] + I * drive[1]);
        yeefem_monitor_release(fluxes[i]);
    }
    yeefem_stepper_release(stepper);
}

static yeefem_mesh *refinement_of(const yeefem_mesh *mesh) {
    yeefem_mesh *refined = NULL;
    assert_ok(yeefem_mesh_refine(mesh, &refined));
    return refined;
}

static void the_far_field_of_a_current_converges_on_every_shape(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        if (sample == SAMPLE_FAN_2D || sample == SAMPLE_FAN_3D)
            continue;
        errors coarse[2];
        errors fine[2];
        yeefem_mesh *mesh = rough_mesh(NULL, sample, 8, 1);
        const bool flat = yeefem_mesh_dimension(mesh) == 2;
        yeefem_mesh *refined = refinement_of(mesh);
        for (int level = 0; flat && level < 2; level++) {
            yeefem_mesh_release(mesh);
            mesh = refined;
            refined = refinement_of(mesh);
        }
        radiate(mesh, sample % 2, coarse);
        radiate(refined, sample % 2, fine);
        /* The scheme itself is of first order where E crosses between unlike cells. */
        const bool mixed =
            sample == SAMPLE_TRIANGLES_AND_QUADRILATERALS || sample >= SAMPLE_PRISMS_AND_HEXAHEDRA;
        const double bound = flat ? 0.002 : 0.008;
        for (int i = 0; i < 2; i++) {
            assert_between(fine[i].pattern, 0,
                           fmin(bound, coarse[i].pattern / (mixed ? 1.8 : 2.8)));
            assert_between(fine[i].directivity, 0, bound);
            assert_between(fine[i].power, 0, 2 * bound);
            assert_between(fine[i].cross_section, 0, 2 * bound);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_far_field_of_a_current_converges_on_every_shape),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
