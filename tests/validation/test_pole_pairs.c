/* Runs with pole-residue pairs, above all with those that are passive only in their sum. */
#include "support/affine.h"
#include "support/check.h"
#include "support/open_ends.h"
#include "support/pairs.h"
#include "support/runs.h"
#include "support/scenes.h"
#include "support/shapes.h"

#include <math.h>
#include <stdlib.h>

static const double pi = 3.14159265358979323846;

/* Each kind of pole that pairs can make. */
static pair_list sample_pairs(int which) {
    pair_list pairs = {.eps_infinity = 2};
    if (which == 0)
        return marginal_metal(15.1, 1);
    add_pair(&pairs, 0, 1);
    if (which == 1)
        add_ringing_pair(&pairs, 3, -0.5, 9, 1);
    for (int k = 1; which == 2 && k <= 3; k++)
        add_pair(&pairs, -k, k == 1 ? 2 : -0.3);
    if (which == 3)
        add_pair(&pairs, -2, 3);
    return pairs;
}

/* A uniform E between magnetic walls has the Laplace transform E(0) eps_infinity / (s eps(s)). The
   trapezoidal rule has the same with s = (2 / tau) (z - 1) / (z + 1), and a term for its start. */
static void a_uniform_field_relaxes_as_the_pairs_say(void **state) {
    (void)state;
    const double tau = 0.05;
    for (int i = 0; i < 4 * 2; i++) {
        const pair_list pairs = sample_pairs(i / 2);
        yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, 2));
        assert_ok(set_pairs(model, YEEFEM_ALL_TAGS, &pairs));
        const trial run =
            trial_start(model, (trial_settings){.precision = i % 2, .time_step = tau});
        affine_field field = affine_random(3, 0, 1);
        double *start = interpolant_of(run.space, affine_values, &field);
        assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, start));
        const double complex z = cexp((1 + 2.4 * I) * tau), s = 2 / tau * (z - 1) / (z + 1);
        double complex sum = tau / 2;
        for (int n = 1; n <= 600; n++) {
            assert_ok(yeefem_stepper_step(run.stepper));
            double *e = trial_electric(&run);
            sum += tau * e[0] / start[0] * cpow(z, -n);
            free(e);
        }
        const double complex half = s * tau / 2;
        const double complex exact =
            (1 - half * half) * pairs.eps_infinity / (s * pairs_at(&pairs, s)) + half * tau / 2;
        assert_near(cabs(sum / exact - 1), 0, i % 2 ? 1e-5 : 1e-11);
        free(start);
        trial_end(&run);
    }
}

static trial half_filled(yeefem_mesh *mesh, const pair_list *pairs, trial_settings settings) {
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(set_pairs(model, 2, pairs));
    const trial run = trial_start(model, settings);
    trial_set_random(&run, 3);
    return run;
}

/* With the constant 9 / gamma times its slope, the resonance has no loss at low frequency. */
static void pairs_that_are_passive_alone_lose_energy_in_every_step(void **state) {
    (void)state;
    for (int which = 0; which < 3; which++) {
        pair_list pairs = which == 2 ? sample_pairs(3) : (pair_list){.eps_infinity = 2};
        add_ringing_pair(&pairs, 18.01, which == 0 ? 2 : 0.5, 9, 1);
        const trial run =
            half_filled(rough_mesh(NULL, SAMPLE_TETRAHEDRA, 2, 1), &pairs, (trial_settings){0});
        double last = trial_energy(&run);
        for (int step = 0; step < 300; step++) {
            assert_ok(yeefem_stepper_step(run.stepper));
            const double energy = trial_energy(&run);
            assert_between(energy, 0, last * (1 + 1e-13));
            last = energy;
        }
        trial_end(&run);
    }
}

/* The cavity's modes fall all around the frequency at which the metal has almost no loss. */
static void pairs_that_are_passive_in_sum_are_stable_at_the_step_limit(void **state) {
    (void)state;
    const double rates[] = {1, 4, 20, 1e4};
    for (int i = 0; i < 4 * 2 * 2; i++) {
        const pair_list pairs = marginal_metal(15.01, rates[i % 4]);
        const trial run = half_filled(
            rough_mesh(NULL, i / 8 ? SAMPLE_TETRAHEDRA : SAMPLE_TRIANGLES, i / 8 ? 2 : 6, 1),
            &pairs, (trial_settings){.precision = i / 4 % 2, .limit_share = 0.99});
        const double first = trial_energy(&run);
        for (int round = 0; round < 100; round++) {
            assert_ok(yeefem_stepper_advance(run.stepper, round < 50 ? 1 : 400));
            assert_between(trial_energy(&run) / first, 0, round < 99 ? 2 : 1);
        }
        trial_end(&run);
    }
}

static void they_are_stable_with_local_time_steps(void **state) {
    (void)state;
    const pair_list pairs = marginal_metal(15.01, 3);
    yeefem_model *model = metal_cavity(l_mesh(NULL, 2, 8, 2), YEEFEM_UNITS_NATURAL);
    assert_ok(set_pairs(model, YEEFEM_ALL_TAGS, &pairs));
    const trial run = trial_start(model, (trial_settings){.local_stepping = 1});
    assert_true(yeefem_operator_level_count(run.op) > 1);
    trial_set_random(&run, 3);
    const double first = trial_energy(&run);
    assert_ok(yeefem_stepper_advance(run.stepper, 3000));
    assert_between(trial_energy(&run) / first, 0, 1);
    trial_end(&run);
}

/* The slab's surface plasmons run into the layer, which would amplify them. */
static void they_do_not_grow_in_the_pml(void **state) {
    (void)state;
    const double rates[] = {0.1, 0.4};
    for (int i = 0; i < 2 * 2; i++) {
        const bool skew = i / 2;
        const pair_list pairs = marginal_metal(15.01, rates[i % 2]);
        yeefem_model *model = vacuum_on(skew ? grid_slab(YEEFEM_HEXAHEDRON) : unstructured_slab(2));
        assert_ok(set_pairs(model, 1, &pairs));
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_set_pml_shell(model, skew ? 6 : 4, (double[]){0, 6, 0, 6, 0, 6}));
        assert_between(
            late_growth(space_on(model, YEEFEM_REDUCE_AUTO), YEEFEM_DOUBLE, skew ? 2000 : 20000), 0,
            1.02);
    }
}

/* A Drude pole and a resonance that gains below 2.7 eV by itself. `frequency` is in Hz. */
static double complex measured_metal(double frequency) {
    const pair_list pairs = marginal_metal(20, 2 * pi * 2.418e14);
    return pairs_at(&pairs, 2 * pi * I * frequency);
}

static yeefem_material_fit *fit_metal(double lowest, double highest) {
    enum { ROWS = 30 };
    double table[ROWS][3];
    for (int r = 0; r < ROWS; r++) {
        table[r][0] = lowest + (highest - lowest) * r / (ROWS - 1);
        table[r][1] = creal(csqrt(measured_metal(table[r][0])));
        table[r][2] = -cimag(csqrt(measured_metal(table[r][0])));
    }
    yeefem_material_fit *fit = NULL;
    assert_ok(yeefem_material_fit_create(NULL, YEEFEM_TABLE_INDEX, 3 * ROWS, table[0], lowest,
                                         highest, 1e-3, 8, &fit));
    return fit;
}

static int32_t beyond(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[2 * i] > *(const double *)user;
    return 0;
}

/* A plane wave in a periodic strip, in nm, falls on a half-space of metal that runs into the PML.
   A run without the metal gives the incident wave. In vacuum, head on, an absorbing wall reflects
   less than a PML. The metal is deep, since near 2.5 eV its field falls by e only in 130 nm, and a
   PML does not hasten that. */
static void reflect(const yeefem_material_fit *fit, int count, const double *frequencies,
                    double complex *fields) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_TRIANGLE, (double[]){-200, 0}, (double[]){800, 4},
                                     (int64_t[]){500, 2}, &mesh));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 1, beyond, &(double){0}));
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_length_unit(model, 1e-9));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    if (fit) {
        assert_ok(yeefem_model_set_fitted_material(model, 1, fit));
        assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0, 200, 0, 0}));
    }
    const trial run = trial_start(model, (trial_settings){0});
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    int32_t decayed = 0;
    assert_ok(yeefem_waveform_create_ricker(NULL, 6e14, 0, &pulse));
    assert_ok(yeefem_stepper_add_electric_dipole(run.stepper, 2, (double[]){-150, 1},
                                                 (double[]){0, 1}, pulse));
    assert_ok(yeefem_monitor_create_voltage(run.stepper, 4, (double[]){0, 0, 0, 4}, &probe));
    assert_ok(yeefem_monitor_start_spectrum(probe, 0, count, frequencies));
    assert_ok(yeefem_stepper_advance_until_decayed(run.stepper, 1e-10, 100000, NULL, &decayed));
    assert_true(decayed);
    for (int f = 0; f < count; f++)
        assert_ok(yeefem_monitor_get_spectrum(probe, f, 2, (double *)&fields[f]));
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

static void a_fitted_metal_reflects_as_fresnel_says(void **state) {
    (void)state;
    enum { COUNT = 25 };
    double frequencies[COUNT], worst = 0;
    double complex incident[COUNT], total[COUNT];
    for (int f = 0; f < COUNT; f++)
        frequencies[f] = 3e14 + 0.25e14 * f;
    yeefem_material_fit *fit = fit_metal(frequencies[0], frequencies[COUNT - 1]);
    reflect(NULL, COUNT, frequencies, incident);
    reflect(fit, COUNT, frequencies, total);
    for (int f = 0; f < COUNT; f++) {
        const double complex index = csqrt(measured_metal(frequencies[f]));
        worst = fmax(worst, cabs(total[f] / incident[f] - 1 - (1 - index) / (1 + index)));
    }
    print_message("the complex reflection is off by at most %.2g\n", worst);
    assert_between(worst, 0, 5e-4);
    yeefem_material_fit_release(fit);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_uniform_field_relaxes_as_the_pairs_say),
        cmocka_unit_test(pairs_that_are_passive_alone_lose_energy_in_every_step),
        cmocka_unit_test(pairs_that_are_passive_in_sum_are_stable_at_the_step_limit),
        cmocka_unit_test(they_are_stable_with_local_time_steps),
        cmocka_unit_test(they_do_not_grow_in_the_pml),
        cmocka_unit_test(a_fitted_metal_reflects_as_fresnel_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
