/* E along z, against Bessel functions and the modes of guides. */
#define _XOPEN_SOURCE 700 /* for jn and yn */

#include "support/check.h"
#include "support/meshes.h"
#include "support/monitors.h"
#include "support/port_runs.h"
#include "support/runs.h"
#include "support/sources.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double pi = 3.14159265358979323846;

static yeefem_model *ez_model(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    return model;
}

/* The first six zeros of all J_n, from Abramowitz and Stegun's table 9.5. */
enum { MODES = 6 };
static const double zeros[MODES] = {2.4048255577, 3.8317059702, 5.1356223018,
                                    5.5200781103, 6.3801618959, 7.0155866698};

/* The mesh's symmetry parts the two modes of J_3, so each zero gets its worst mode. */
static void find_disc_errors(int layers, int32_t tuning, double errors[MODES]) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_ball(NULL, 2, 1, layers, 0, &mesh));
    yeefem_model *model = ez_model(mesh);
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    const trial run = trial_start(model, (trial_settings){.tuning = tuning});
    yeefem_waveform *pulse = ricker_at(0.6);
    yeefem_monitor *probe = NULL;
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_stepper_add_electric_dipole(run.stepper, 2, (double[]){0.57, 0.13},
                                                 (double[]){1}, pulse));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 4,
                                          (double[]){0.11, -0.31, -0.65, 0.24}, &probe));
    const int64_t interval = (int64_t)(0.15 / run.time_step);
    assert_ok(yeefem_monitor_start_record(probe, interval, 1000));
    assert_ok(yeefem_stepper_advance(run.stepper, 300 * interval));
    assert_ok(yeefem_resonances_create_from_monitor(probe, yeefem_waveform_end_time(pulse), 0.2,
                                                    7.3 / (2 * pi), 1e-3, &found));
    for (int m = 0; m < MODES; m++)
        errors[m] = 0;
    for (int64_t i = 0; i < yeefem_resonances_count(found); i++) {
        yeefem_resonance mode = {.size = sizeof mode};
        assert_ok(yeefem_resonances_get(found, i, &mode));
        int m = 0;
        while (m + 1 < MODES && 4 * pi * mode.frequency > zeros[m] + zeros[m + 1])
            m++;
        errors[m] = fmax(errors[m], fabs(2 * pi * mode.frequency / zeros[m] - 1));
    }
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

static void a_discs_modes_converge_at_order_two(void **state) {
    (void)state;
    for (int32_t tuning = 0; tuning < 2; tuning++) {
        double coarse[MODES], fine[MODES];
        find_disc_errors(18, tuning, coarse);
        find_disc_errors(36, tuning, fine);
        for (int m = 0; m < MODES; m++) {
            printf("tuning %d, mode %d: %.2e, %.2e, order %.2f\n", (int)tuning, m, coarse[m],
                   fine[m], log2(coarse[m] / fine[m]));
            assert_between(log2(coarse[m] / fine[m]), 1.8, INFINITY);
            assert_between(fine[m], 0, tuning ? 1e-3 : 2e-3);
        }
    }
}

static double complex hankel(int n, double x) {
    return jn(n, x) - I * yn(n, x);
}

/* The scattered wave of a cylinder is the sum of -a_n (-i)^n H_n(k r) exp(i n phi). */
static double complex cylinder_coefficient(int n, double x, double index) {
    const double inner = jn(n, index * x);
    const double slope = index * (jn(n - 1, index * x) - jn(n + 1, index * x)) / 2;
    return (slope * jn(n, x) - inner * (jn(n - 1, x) - jn(n + 1, x)) / 2) /
           (slope * hankel(n, x) - inner * (hankel(n - 1, x) - hankel(n + 1, x)) / 2);
}

static int32_t within(void *half_width, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = fmax(fabs(points[2 * i]), fabs(points[2 * i + 1])) < *(double *)half_width;
    return 0;
}

static void a_cylinder_scatters_as_the_series_says(void **state) {
    (void)state;
    enum { LIT = 10, BOX = 11, COUNT = 4 };
    const double frequencies[COUNT] = {0.25, 0.4, 0.55, 0.7}, radius = 0.5, index = 2;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_ball_in_cube(NULL, 2, 1.5, 54, radius, 18, &mesh));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, LIT, within, (double[]){0.8}));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, BOX, within, (double[]){1}));
    yeefem_model *model = ez_model(mesh);
    assert_ok(yeefem_model_set_material(model, YEEFEM_BALL_CORE, index * index, 1, 0));
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.35}));
    const trial run = trial_start(model, (trial_settings){.tuning = 1});
    yeefem_waveform *pulse = ricker_at(0.45);
    assert_ok(yeefem_stepper_add_plane_wave(run.stepper, LIT, 3, (double[]){0.8, 0.6, 0},
                                            (double[]){0, 0, 1}, pulse, NULL));
    yeefem_monitor *flux = flux_through(run.stepper, YEEFEM_CELLS, BOX);
    assert_ok(yeefem_monitor_start_spectrum(flux, 0, COUNT, frequencies));
    advance_to(run.stepper, 30);
    for (int i = 0; i < COUNT; i++) {
        const double k = 2 * pi * frequencies[i];
        double total = 0, re = 0, im = 0, power = 0, forward = 0;
        double complex ahead = 0;
        for (int n = -12; n <= 12; n++) {
            const double complex a = cylinder_coefficient(n, k * radius, index);
            total += 4 / k * creal(a * conj(a));
            ahead += a;
        }
        assert_ok(yeefem_waveform_get_spectrum(pulse, frequencies[i], &re, &im));
        yeefem_far_field *far = NULL;
        assert_ok(yeefem_far_field_create(flux, i, &far));
        assert_ok(yeefem_far_field_get_power(far, &power));
        assert_ok(yeefem_far_field_get_cross_section(far, hypot(re, im), 2, (double[]){0.8, 0.6}, 1,
                                                     &forward));
        yeefem_far_field_release(far);
        const double intensity = (re * re + im * im) / 2;
        const double errors[] = {creal(monitor_line(flux, i)) / intensity / total - 1,
                                 power / intensity / total - 1,
                                 forward / (4 / k * creal(ahead * conj(ahead))) - 1};
        printf("f = %.2f: flux %+.4f, far field %+.4f, forward %+.4f\n", frequencies[i], errors[0],
               errors[1], errors[2]);
        for (int e = 0; e < 3; e++)
            assert_near(errors[e], 0, 0.01);
    }
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

/* A current I gives E = -omega/4 I H_0(k r), and a moment m the curl of that: its derivative across
   m. */
static void line_sources_radiate_hankel_waves(void **state) {
    (void)state;
    const double frequency = 1, k = 2 * pi, r = 0.9;
    for (int i = 0; i < 4; i++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_box(NULL, i / 2 ? YEEFEM_QUADRILATERAL : YEEFEM_TRIANGLE,
                                         (double[]){-1.4, -1.4}, (double[]){1.4, 1.4},
                                         (int64_t[]){84, 84}, &mesh));
        yeefem_model *model = ez_model(mesh);
        assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.3}));
        const trial run = trial_start(model, (trial_settings){0});
        yeefem_waveform *pulse = ricker_at(frequency);
        const double origin[2] = {0, 0};
        assert_ok(i % 2 ? yeefem_stepper_add_magnetic_dipole(run.stepper, 2, origin, 2,
                                                             (double[]){0, 1}, pulse)
                        : yeefem_stepper_add_electric_dipole(run.stepper, 2, origin, (double[]){1},
                                                             pulse));
        yeefem_monitor *probe = NULL;
        assert_ok(
            yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 2, (double[]){r, 0}, &probe));
        assert_ok(yeefem_monitor_start_spectrum(probe, 0, 1, &frequency));
        advance_to(run.stepper, 8);
        double re = 0, im = 0;
        assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, &re, &im));
        const double complex exact =
            i % 2 ? k * k / 4 * hankel(1, k * r) : -k / 4 * hankel(0, k * r);
        assert_near(cabs(monitor_line(probe, 0) / (re + I * im) / exact - 1), 0, 0.015);
        yeefem_monitor_release(probe);
        yeefem_waveform_release(pulse);
        trial_end(&run);
    }
}

/* A guide along x, 2 long and 1 wide between metal. Variant 1 has a slab of eps 4 and half the
   width in its middle, and variant 2 is empty and has ports with a given profile. */
enum { SLAB = 10 };
static yeefem_status make_guide(const port_problem *problem, yeefem_context *context,
                                yeefem_mesh **out) {
    TRY_CALL(yeefem_mesh_create_box(context, problem->type, (double[]){0, 0}, (double[]){2, 1},
                                    (int64_t[]){64, 32}, out));
    return tag_box(*out, YEEFEM_CELLS, SLAB, (double[]){-1, 0.25, -1, 3, 0.75, 1});
}

static int32_t half_sine(void *user, double time, int64_t count, const double *points,
                         double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++)
        values[i] = sin(pi * points[2 * i + 1]);
    return 0;
}

static yeefem_status declare_guide(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    TRY_CALL(yeefem_model_set_material(model, SLAB, problem->variant == 1 ? 4 : 1, 1, 0));
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    for (int32_t tag = 1; tag <= 2; tag++)
        TRY_CALL(problem->variant == 2
                     ? yeefem_model_add_waveguide_port(model, tag, YEEFEM_MODE_TE, 0.5,
                                                       problem->centre, half_sine, NULL)
                     : yeefem_model_add_wave_port(model, tag, 0, problem->centre));
    return YEEFEM_OK;
}

/* The even mode has cos(a y) in the slab and sinh(b (1/2 - |y|)) beside it, where b may be
   imaginary. */
static double guide_index(double eps, double frequency) {
    const double k = 2 * pi * frequency;
    double low = 0, high = sqrt(eps);
    for (int i = 0; i < 60; i++) {
        const double n = (low + high) / 2, a = k * sqrt(eps - n * n);
        const double complex b = k * csqrt(n * n - 1);
        *(a < 2 * pi && a * tan(a / 4) < creal(b / ctanh(b / 4)) ? &high : &low) = n;
    }
    return low;
}

static void ports_carry_the_modes_of_guides(void **state) {
    (void)state;
    for (int variant = 0; variant < 3; variant++) {
        const port_problem guide = {make_guide,
                                    declare_guide,
                                    variant ? YEEFEM_TRIANGLE : YEEFEM_QUADRILATERAL,
                                    variant,
                                    2,
                                    0.75,
                                    4,
                                    12,
                                    3,
                                    {0.7, 0.75, 0.8},
                                    .tuning = 1};
        yeefem_model *model = model_of_problem(&guide);
        yeefem_network *network = network_of_problem(&guide);
        for (int f = 0; f < 3; f++) {
            const double frequency = guide.frequencies[f];
            const double exact = guide_index(variant == 1 ? 4 : 1, frequency);
            double index = 0, impedance = 0;
            assert_ok(yeefem_model_get_port_mode(model, 0, frequency, &index, &impedance));
            assert_near(index, exact, 1e-5);
            assert_near(impedance, 1 / exact, 1e-5);
            assert_near(cabs(network_s(network, 0, 0, 3, f)), 0, 0.015);
            assert_near(
                cabs(network_s(network, 1, 0, 3, f) - cexp(-4 * pi * I * frequency * exact)), 0,
                0.03);
        }
        yeefem_network_release(network);
        yeefem_model_release(model);
    }
}

/* A random field holds every mode. What is left of it after a while must never gain. */
static void nothing_grows_in_a_pml(void **state) {
    (void)state;
    enum { STEPS_A_LOOK = 300 };
    for (int i = 0; i < 9; i++) {
        yeefem_model *model = ez_model(rough_mesh(NULL, (mesh_sample)(i % 3), 16, 7 + (uint64_t)i));
        assert_ok(yeefem_model_set_material(model, 2, i / 3 == 1 ? 12 : 1, 1, 0));
        if (i / 3 == 2)
            assert_ok(yeefem_model_add_drude_pole(model, 2, 20, 0));
        assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.3}));
        const trial run = trial_start(model, (trial_settings){.tuning = i % 2});
        trial_set_random(&run, 3);
        double peaks[3] = {0};
        for (int look = 0; look < 30; look++) {
            assert_ok(yeefem_stepper_advance(run.stepper, STEPS_A_LOOK));
            peaks[look / 10] =
                fmax(peaks[look / 10], electric_norm(run.stepper, YEEFEM_ALL_TAGS, NULL, NULL));
        }
        assert_between(peaks[2], 0, fmax(1.01 * peaks[1], 1e-10 * peaks[0]));
        trial_end(&run);
    }
}

static int32_t unit_current(void *user, double time, int64_t count, const double *points,
                            double *values) {
    (void)user, (void)time, (void)points;
    for (int64_t i = 0; i < count; i++)
        values[i] = 1;
    return 0;
}

static void count_warning(void *count, int32_t kind, const char *text) {
    print_message("warning %d: %s\n", (int)kind, text);
    ++*(int *)count;
}

/* A sheet of 1 A/m that runs into the PML gives a flat wave of half the vacuum's impedance. This is
   light, on a mesh in nanometres and in single precision. */
static void a_sheet_of_current_gives_a_flat_wave(void **state) {
    (void)state;
    enum { SHEET = 10 };
    const double frequency = 1 / sqrt(YEEFEM_EPS0 * YEEFEM_MU0) / 500e-9;
    int warnings = 0;
    yeefem_context *context = NULL;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_warning_function(context, count_warning, &warnings));
    assert_ok(yeefem_mesh_create_box(context, YEEFEM_QUADRILATERAL, (double[]){0, 0},
                                     (double[]){1200, 1200}, (int64_t[]){72, 72}, &mesh));
    yeefem_context_release(context);
    assert_ok(tag_box(mesh, YEEFEM_FACETS, SHEET, (double[]){399, -1, -1, 401, 1201, 1}));
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    assert_ok(yeefem_model_set_length_unit(model, 1e-9));
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){200}));
    const trial run = trial_start(model, (trial_settings){.precision = YEEFEM_SINGLE, .tuning = 1});
    yeefem_waveform *pulse = ricker_at(frequency);
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_stepper_add_shaped_source(run.stepper, YEEFEM_SOURCE_SURFACE_CURRENT,
                                               YEEFEM_LOAD_DIRECT, SHEET, unit_current, NULL,
                                               pulse));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 4,
                                          (double[]){900, 600, 900, 950}, &probe));
    assert_ok(yeefem_monitor_start_spectrum(probe, 0, 1, &frequency));
    advance_to(run.stepper, 12 / frequency);
    double re = 0, im = 0, values[4];
    assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, &re, &im));
    assert_ok(yeefem_monitor_get_spectrum(probe, 0, 4, values));
    for (size_t i = 0; i < 4; i += 2)
        assert_near(hypot(values[i], values[i + 1]) / hypot(re, im) /
                        sqrt(YEEFEM_MU0 / YEEFEM_EPS0),
                    0.5, 0.005);
    assert_int_equal(warnings, 0);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

/* A line current at the height h above metal has the pattern of its own times 2 sin(k h sin phi).
 */
static void a_ground_plane_has_the_image_in_its_far_field(void **state) {
    (void)state;
    enum { BOX = 10 };
    const double frequency = 1, k = 2 * pi, height = 0.3, angle = 0.7;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_TRIANGLE, (double[]){-1, 0}, (double[]){1, 1},
                                     (int64_t[]){80, 40}, &mesh));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, BOX, within, (double[]){0.6}));
    yeefem_model *model = ez_model(mesh);
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0.25, 0.25, 0, 0.25}));
    const trial run = trial_start(model, (trial_settings){0});
    yeefem_waveform *pulse = ricker_at(frequency);
    assert_ok(yeefem_stepper_add_electric_dipole(run.stepper, 2, (double[]){0, height},
                                                 (double[]){1}, pulse));
    yeefem_monitor *flux = flux_through(run.stepper, YEEFEM_CELLS, BOX);
    assert_ok(yeefem_monitor_add_mirror(flux, 3, YEEFEM_MIRROR_GROUND));
    assert_ok(yeefem_monitor_start_spectrum(flux, 0, 1, &frequency));
    advance_to(run.stepper, 8);
    yeefem_far_field *far = NULL;
    double re = 0, im = 0, pattern[2];
    assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, &re, &im));
    assert_ok(yeefem_far_field_create(flux, 0, &far));
    assert_ok(yeefem_far_field_get_pattern(far, 2, (double[]){cos(angle), sin(angle)}, 2, pattern));
    const double complex alone = -k / 4 * sqrt(2 / (pi * k)) * cexp(I * pi / 4) * (re + I * im);
    assert_near(
        cabs((pattern[0] + I * pattern[1]) / (alone * 2 * I * sin(k * height * sin(angle))) - 1), 0,
        0.01);
    yeefem_far_field_release(far);
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sheet_of_current_gives_a_flat_wave),
        cmocka_unit_test(a_ground_plane_has_the_image_in_its_far_field),
        cmocka_unit_test(nothing_grows_in_a_pml),
        cmocka_unit_test(a_discs_modes_converge_at_order_two),
        cmocka_unit_test(a_cylinder_scatters_as_the_series_says),
        cmocka_unit_test(line_sources_radiate_hankel_waves),
        cmocka_unit_test(ports_carry_the_modes_of_guides)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
