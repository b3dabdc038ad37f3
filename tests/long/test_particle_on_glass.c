/* A brick of a metal like gold on glass, lit from the glass beyond the critical angle. The unit of
   length is the wavelength, 600 nm. */
#include "support/optics.h"
#include "support/sources.h"

#include <math.h>

static const double pi = 3.14159265358979323846;
static const double glass = 2.25, degrees = 50;

/* Returns the transform of the incident E at the origin. */
static double complex light(optical_run *run, bool empty) {
    assert_ok(optical_model(run));
    assert_ok(yeefem_model_set_material(run->model, SUBSTRATE, glass, 1, 0));
    if (!empty) {
        assert_ok(yeefem_model_set_material(run->model, OBJECT, 6, 1, 0));
        assert_ok(yeefem_model_add_drude_pole(run->model, OBJECT, 26.6, 0.2));
        assert_ok(yeefem_model_add_lorentz_pole(run->model, OBJECT, 1.1, 8.2, 1.3));
    }
    assert_ok(optical_stepper(run));
    const optical_wave wave = wave_at(run, 180 - degrees, 0, 0, -1);
    double delay = 0;
    int32_t decayed = 0;
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, 1, 1.2, 0, &run->waveform));
    assert_ok(yeefem_stepper_add_layered_plane_wave(run->stepper, LIT, 3, wave.direction,
                                                    wave.amplitude, run->waveform, &delay));
    for (int i = empty; i < 2; i++) {
        run->monitors[i] = flux_through(run->stepper, YEEFEM_CELLS, i ? FAR : NEAR);
        assert_ok(yeefem_monitor_start_spectrum(run->monitors[i], 0, 1, (double[]){1}));
    }
    assert_ok(yeefem_stepper_advance_until_decayed(run->stepper, 1e-6, 20000, NULL, &decayed));
    assert_true(decayed);
    return waveform_line(run->waveform, 1) * cexp(-2 * pi * I * delay);
}

static double intensity_of(double complex incident) {
    return sqrt(glass) * pow(cabs(incident), 2) / 2;
}

static void glass_alone_scatters_nothing_in_tetrahedra(void **state) {
    (void)state;
    optical_run run = {YEEFEM_TETRAHEDRON,
                       0.025,
                       0.275,
                       -0.275,
                       0.275,
                       .lit = 0.1,
                       .far = 0.15,
                       .pml_cells = 4,
                       .precision = YEEFEM_SINGLE};
    const double incident = intensity_of(light(&run, true)), area = 24 * run.far * run.far;
    const double leak = 10 * log10(fabs(creal(monitor_line(run.monitors[1], 0))) / area / incident);
    print_message("the mean scattered intensity is %.1f dB\n", leak);
    assert_between(leak, -120, -50);
    optical_end(&run, YEEFEM_OK);
}

/* By the optical theorem. All power is taken from the reflected wave, whose E is along y x u. */
static double extinction(const yeefem_far_field *far_field, double complex incident) {
    const double sine = sin(degrees * pi / 180), u[] = {sine, 0, -sqrt(1 - sine * sine)};
    const double complex eps[] = {glass, 1, 1};
    double complex reflected = 0, transmitted = 0;
    double f[6];
    airy(eps, 0, 1, sqrt(glass) * sine, true, &reflected, &transmitted);
    assert_ok(yeefem_far_field_get_pattern(far_field, 3, u, 6, f));
    const double complex across = u[2] * (f[0] + I * f[1]) - u[0] * (f[4] + I * f[5]);
    return -cimag(across * conj(incident * reflected));
}

static void the_particle_balances_its_power(void **state) {
    (void)state;
    optical_run run = {
        YEEFEM_HEXAHEDRON,         0.02,        0.4,         -0.4,        0.4,
        .object = {0.06, 0.08},    .near = 0.1, .lit = 0.12, .far = 0.18, .pml_cells = 8,
        .precision = YEEFEM_SINGLE};
    const double complex incident = light(&run, false);
    yeefem_far_field *far_field = NULL;
    double radiated = 0;
    assert_ok(yeefem_monitor_add_layers(run.monitors[1]));
    assert_ok(yeefem_far_field_create(run.monitors[1], 0, &far_field));
    assert_ok(yeefem_far_field_get_power(far_field, &radiated));
    const double absorbed = -creal(monitor_line(run.monitors[0], 0));
    const double scattered = creal(monitor_line(run.monitors[1], 0));
    const double taken = extinction(far_field, incident);
    print_message("of the extinction %.4f is absorbed and %.4f scattered; the far field has %.4f\n",
                  absorbed / taken, scattered / taken, radiated / taken);
    assert_near((absorbed + scattered) / taken, 1, 0.01);
    assert_near(radiated / scattered, 1, 0.01);
    yeefem_far_field_release(far_field);
    optical_end(&run, YEEFEM_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_particle_balances_its_power),
        cmocka_unit_test(glass_alone_scatters_nothing_in_tetrahedra),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
