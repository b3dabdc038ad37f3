/* A sphere of a fitted metal at its plasmon, against Mie's series. Lengths are in nm. */
#include "support/check.h"
#include "support/runs.h"

#include <complex.h>
#include <math.h>

enum { TAG_LIT = 3, TAG_NEAR = 4, FREQUENCIES = 41, ROWS = 25 };
static const double pi = 3.14159265358979323846;
static const double radius = 50, lowest = 5.5e14, highest = 9.5e14;

/* A Drude and a Lorentz pole, for fields that go as exp(-i omega t). */
static double complex permittivity(double frequency) {
    const double complex s = -I * frequency / 2.418e14;
    return 3 + 75 / (s * (s + 0.15)) + 30 / (30 + 1.2 * s + s * s);
}

/* The scattering cross-section over pi radius^2. The logarithmic derivative of x j_n(x) inside
   comes from a continued fraction, and x h_n(x) outside from its recurrence. */
static double mie_efficiency(double frequency) {
    const double x = 2e-9 * pi * frequency * radius / YEEFEM_C0;
    const double complex index = csqrt(permittivity(frequency)), z = index * x;
    double complex lower = -I * cexp(I * x), wave = lower / x - cexp(I * x);
    double sum = 0;
    for (int n = 1; n <= 6; n++) {
        double complex inner = 0;
        for (int k = 40; k > n; k--)
            inner = k / z - 1 / (inner + k / z);
        const double complex factors[2] = {inner / index + n / x, inner * index + n / x};
        for (int i = 0; i < 2; i++)
            sum +=
                (2 * n + 1) *
                pow(cabs((factors[i] * creal(wave) - creal(lower)) / (factors[i] * wave - lower)),
                    2);
        const double complex next = (2 * n + 1) / x * wave - lower;
        lower = wave;
        wave = next;
    }
    return 2 * sum / (x * x);
}

static int32_t in_ball(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = hypot(hypot(points[3 * i], points[3 * i + 1]), points[3 * i + 2]) <
                    *(const double *)user;
    return 0;
}

static yeefem_model *sphere_model(void) {
    double table[ROWS][3];
    for (int r = 0; r < ROWS; r++) {
        table[r][0] = lowest + (highest - lowest) * r / (ROWS - 1);
        table[r][1] = creal(permittivity(table[r][0]));
        table[r][2] = cimag(permittivity(table[r][0]));
    }
    yeefem_material_fit *fit = NULL;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_material_fit_create(NULL, YEEFEM_TABLE_PERMITTIVITY, 3 * ROWS, table[0],
                                         lowest, highest, 1e-3, 8, &fit));
    assert_ok(yeefem_mesh_create_ball_in_cube(NULL, 3, 3 * radius, 18, radius, 6, &mesh));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, TAG_LIT, in_ball, &(double){1.2 * radius}));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, TAG_NEAR, in_ball, &(double){1.8 * radius}));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_SI);
    assert_ok(yeefem_model_set_length_unit(model, 1e-9));
    assert_ok(yeefem_model_set_fitted_material(model, YEEFEM_BALL_CORE, fit));
    assert_ok(yeefem_model_set_pml_shell(model, 1, &(double){radius}));
    yeefem_material_fit_release(fit);
    return model;
}

/* By the parabola through the highest three values. */
static void find_peak(const double *frequencies, const double *values, double *place,
                      double *height) {
    int top = 1;
    for (int f = 2; f + 1 < FREQUENCIES; f++)
        top = values[f] > values[top] ? f : top;
    const double slope = (values[top + 1] - values[top - 1]) / 2;
    const double shift = slope / (2 * values[top] - values[top + 1] - values[top - 1]);
    *place = frequencies[top] + shift * (frequencies[1] - frequencies[0]);
    *height = values[top] + slope * shift / 2;
}

static void the_scattering_peak_has_the_place_and_height_of_mie(void **state) {
    (void)state;
    double frequencies[FREQUENCIES], found[FREQUENCIES], exact[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = lowest + (highest - lowest) * f / (FREQUENCIES - 1);
    const trial run = trial_start(sphere_model(), (trial_settings){.precision = YEEFEM_SINGLE});
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *flux = NULL;
    int32_t decayed = 0;
    assert_ok(yeefem_waveform_create_ricker(NULL, 7.5e14, 0, &pulse));
    assert_ok(yeefem_stepper_add_plane_wave(run.stepper, TAG_LIT, 3, (double[]){0, 0, 1},
                                            (double[]){1, 0, 0}, pulse, NULL));
    assert_ok(yeefem_monitor_create_flux(run.stepper, YEEFEM_CELLS, TAG_NEAR, 0, NULL, &flux));
    assert_ok(yeefem_monitor_start_spectrum(flux, 0, FREQUENCIES, frequencies));
    assert_ok(yeefem_stepper_advance_until_decayed(run.stepper, 1e-4, 8000, NULL, &decayed));
    assert_true(decayed);
    for (int f = 0; f < FREQUENCIES; f++) {
        double power[2], real = 0, imaginary = 0;
        assert_ok(yeefem_monitor_get_spectrum(flux, f, 2, power));
        assert_ok(yeefem_waveform_get_spectrum(pulse, frequencies[f], &real, &imaginary));
        found[f] = power[0] * 2 * YEEFEM_MU0 * YEEFEM_C0 / (real * real + imaginary * imaginary) /
                   (1e-18 * pi * radius * radius);
        exact[f] = mie_efficiency(frequencies[f]);
    }
    double places[2], heights[2];
    find_peak(frequencies, found, &places[0], &heights[0]);
    find_peak(frequencies, exact, &places[1], &heights[1]);
    print_message("%d steps: a peak of %.3f at %.1f THz, beside %.3f at %.1f THz\n",
                  (int)yeefem_stepper_step_count(run.stepper), heights[0], places[0] / 1e12,
                  heights[1], places[1] / 1e12);
    assert_near(places[0] / places[1], 1, 0.01);
    assert_near(heights[0] / heights[1], 1, 0.05);
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_scattering_peak_has_the_place_and_height_of_mie),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
