/* Oblique plane waves on periodic cells, and their orders. The wavelength in vacuum is 1. */
#include "support/optics.h"
#include "support/sources.h"

#include <math.h>

static const double pi = 3.14159265358979323846;

/* Runs a pulse that has the wave's direction at the frequency 1, and takes the spectra at `count`
   frequencies. */
static void light(optical_run *run, optical_wave wave, int64_t count, const double *frequencies,
                  double fraction) {
    double k[3];
    int32_t decayed = 0;
    assert_ok(yeefem_model_get_wave_vector(run->model, 1, 1, run->dimension, wave.direction, k));
    assert_ok(yeefem_model_set_bloch_vector(run->model, run->dimension, k));
    assert_ok(yeefem_model_set_pml_profile(run->model, 1e-12, 0));
    assert_ok(optical_stepper(run));
    assert_ok(
        yeefem_waveform_create_modulated_gaussian(NULL, 1, count > 1 ? 1.5 : 3, 0, &run->waveform));
    assert_ok(yeefem_stepper_add_periodic_plane_wave(
        run->stepper, LIT, run->dimension, wave.direction, wave.amplitude, run->waveform, NULL));
    double up[3] = {0};
    up[run->dimension - 1] = 1;
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_monitor_create_flux(run->stepper, YEEFEM_FACETS, i ? BELOW : ABOVE,
                                             run->dimension, up, run->monitors + i));
        assert_ok(yeefem_monitor_start_spectrum(run->monitors[i], 0, count, frequencies));
    }
    assert_ok(yeefem_stepper_advance_until_decayed(run->stepper, fraction, 100000, NULL, &decayed));
    assert_true(decayed);
}

static yeefem_diffraction *orders_on(const optical_run *run, int side, int64_t index) {
    yeefem_diffraction *orders = NULL;
    assert_ok(yeefem_diffraction_create(run->monitors[side], index, (yeefem_diffraction_side)side,
                                        &orders));
    return orders;
}

static double total_on(const optical_run *run, int side, int64_t index) {
    yeefem_diffraction *orders = orders_on(run, side, index);
    double sum = 0;
    assert_ok(yeefem_diffraction_get_efficiency(orders, 0, NULL, &sum));
    yeefem_diffraction_release(orders);
    return sum;
}

/* The largest error in the reflectance and the transmittance, at the wave's angle and at two
   steeper ones. The reflected E is held to Airy's too. */
static double slab_error(yeefem_cell_type type, double degrees, double s, double p) {
    const double cell = 0.025, pml = 40 * cell, frequencies[] = {1, 1.1, 1.2};
    const double complex eps[] = {1, 4, 1};
    optical_run run = {type,
                       cell,
                       cell,
                       -0.3 - pml,
                       0.2 + pml,
                       .film = 0.15,
                       .film_refinement = 3,
                       .near = 0.2,
                       .lit = 0.05,
                       .far = 0.125,
                       .pml_cells = 40,
                       .periodic = true,
                       .ez = p == 0,
                       .precision = YEEFEM_SINGLE};
    assert_ok(optical_model(&run));
    assert_ok(yeefem_model_set_material(run.model, FILM, 4, 1, 0));
    light(&run, wave_at(&run, degrees, 35, s, p), 3, frequencies, 1e-6);
    double worst = 0;
    for (int f = 0; f < 3; f++) {
        double complex reflected[2], transmitted = 0;
        for (int kind = 0; kind < 2; kind++)
            airy(eps, run.film, frequencies[f], sin(degrees * pi / 180) / frequencies[f], kind,
                 reflected + kind, &transmitted);
        const double exact = pow(s * cabs(reflected[0]), 2) + pow(p * cabs(reflected[1]), 2);
        worst = fmax(worst, fmax(fabs(total_on(&run, 0, f) - exact),
                                 fabs(total_on(&run, 1, f) - 1 + exact)));
        if (!run.ez)
            continue;
        double found[2];
        yeefem_diffraction *orders = orders_on(&run, 0, f);
        assert_ok(yeefem_diffraction_get_amplitude(orders, 1, (int64_t[]){0}, 2, found));
        assert_between(cabs(found[0] + I * found[1] - reflected[0]), 0, 0.01);
        yeefem_diffraction_release(orders);
    }
    print_message("shape %d, %4.1f degrees, s %.1f, p %.1f: off by %.4f after %d steps\n",
                  (int)type, degrees, s, p, worst, (int)yeefem_stepper_step_count(run.stepper));
    optical_end(&run, YEEFEM_OK);
    return worst;
}

static void a_slab_reflects_as_fresnel_says(void **state) {
    (void)state;
    double worst = 0;
    const double angles[] = {0, 40, atan(2) * 180 / pi, 70};
    for (int i = 0; i < 4; i++)
        for (int p = 0; p < 2; p++)
            worst = fmax(worst, slab_error(YEEFEM_TRIANGLE, angles[i], !p, p));
    worst = fmax(worst, slab_error(YEEFEM_QUADRILATERAL, 70, 0, 1));
    worst = fmax(worst, slab_error(YEEFEM_HEXAHEDRON, 60, 0.6, 0.8));
    worst = fmax(worst, slab_error(YEEFEM_TETRAHEDRON, 40, 0.6, 0.8));
    assert_between(worst, 0, 0.005);
}

/* Coupled waves. In the grating the Fourier coefficients U of the field along z obey U' = A V and
   V' = B U, in lengths of 1 / k. For H along z the products follow Li's rules. */
enum { HIGHEST = 12, ORDERS = 2 * HIGHEST + 1, SLICES = 6, STEPS_PER_SLICE = 10 };
typedef struct {
    double complex at[ORDERS][ORDERS];
} matrix;

static const double period = 1.1, ridge_width = 0.5, ridge_height = 0.3, ridge = 4, glass = 2.25;

/* sum + factor a b */
static matrix add_product(matrix sum, double factor, const matrix *a, const matrix *b) {
    for (int i = 0; i < ORDERS; i++)
        for (int k = 0; k < ORDERS; k++)
            for (int j = 0; a->at[i][k] != 0 && j < ORDERS; j++)
                sum.at[i][j] += factor * a->at[i][k] * b->at[k][j];
    return sum;
}

static matrix product(const matrix *a, const matrix *b) {
    return add_product((matrix){0}, 1, a, b);
}

static matrix diagonal(const double complex *values) {
    matrix out = {0};
    for (int i = 0; i < ORDERS; i++)
        out.at[i][i] = values ? values[i] : 1;
    return out;
}

static matrix inverse(matrix a) {
    matrix out = diagonal(NULL);
    for (int k = 0; k < ORDERS; k++) {
        int pivot = k;
        for (int i = k; i < ORDERS; i++)
            pivot = cabs(a.at[i][k]) > cabs(a.at[pivot][k]) ? i : pivot;
        const double complex scale = 1 / a.at[pivot][k];
        for (int j = 0; j < 2 * ORDERS; j++) {
            matrix *side = j < ORDERS ? &a : &out;
            const double complex value = side->at[pivot][j % ORDERS];
            side->at[pivot][j % ORDERS] = side->at[k][j % ORDERS];
            side->at[k][j % ORDERS] = scale * value;
        }
        for (int i = 0; i < ORDERS; i++) {
            const double complex factor = i == k ? 0 : a.at[i][k];
            for (int j = 0; j < ORDERS; j++) {
                a.at[i][j] -= factor * a.at[k][j];
                out.at[i][j] -= factor * out.at[k][j];
            }
        }
    }
    return out;
}

/* The product with a function that is `inside` in the ridge and 1 beside it. */
static matrix convolution(double inside) {
    matrix out;
    const double fill = ridge_width / period;
    for (int i = 0; i < ORDERS; i++)
        for (int j = 0; j < ORDERS; j++)
            out.at[i][j] = i == j ? 1 + (inside - 1) * fill
                                  : (inside - 1) * sin(pi * (i - j) * fill) / (pi * (i - j));
    return out;
}

/* Carries the substrate's outgoing waves up through the ridges by leapfrog. Each slice starts again
   from U = 1, or the fastest growing wave would swamp the others. `v` ends as V for U = 1 at the
   top, and `t` as U at the bottom. */
static void climb(const matrix *a, const matrix *b, matrix *v, matrix *t) {
    const double step = 2 * pi * ridge_height / (SLICES * STEPS_PER_SLICE);
    *t = diagonal(NULL);
    for (int slice = 0; slice < SLICES; slice++) {
        matrix u = diagonal(NULL);
        for (int i = 0; i <= STEPS_PER_SLICE; i++) {
            *v = add_product(*v, i % STEPS_PER_SLICE == 0 ? step / 2 : step, b, &u);
            u = i < STEPS_PER_SLICE ? add_product(u, step, a, v) : inverse(u);
        }
        *v = product(v, &u);
        *t = product(t, &u);
    }
}

static void coupled_waves(double degrees, bool ez, double efficiencies[2][ORDERS]) {
    double complex along[ORDERS], above[ORDERS], below[ORDERS];
    for (int i = 0; i < ORDERS; i++) {
        along[i] = sin(degrees * pi / 180) + (i - HIGHEST) / period;
        above[i] = I * normal_index(1, creal(along[i]));
        below[i] = I * normal_index(glass, creal(along[i])) / (ez ? 1 : glass);
    }
    const matrix one = diagonal(NULL), k = diagonal(along), eps = convolution(ridge);
    const matrix middle = ez ? one : inverse(eps), left = product(&k, &middle);
    const matrix a = ez ? one : inverse(convolution(1 / ridge));
    const matrix b = add_product(product(&left, &k), -1, &one, ez ? &eps : &one),
                 air = diagonal(above);
    matrix v = diagonal(below), t;
    climb(&a, &b, &v, &t);
    const matrix top = inverse(add_product(v, 1, &one, &air)), bottom = product(&t, &top);
    for (int i = 0; i < ORDERS; i++) {
        const double complex scale = 2 * above[HIGHEST];
        efficiencies[0][i] = pow(cabs(scale * top.at[i][HIGHEST] - (i == HIGHEST)), 2) *
                             cimag(above[i]) / cimag(above[HIGHEST]);
        efficiencies[1][i] =
            pow(cabs(scale * bottom.at[i][HIGHEST]), 2) * cimag(below[i]) / cimag(above[HIGHEST]);
    }
}

/* A grid's impedance is off by (k h)^2 / 8, and half of that looks like an echo. */
static void assert_little_strays(const yeefem_diffraction *orders, double cell) {
    double echo = 0, evanescent = 0;
    assert_ok(yeefem_diffraction_get_stray_powers(orders, &echo, &evanescent));
    print_message("  echo %.1e, evanescent %.1e\n", echo, evanescent);
    assert_between(echo, 0, 1e-4 + pow(2 * pi * cell, 4) / 256);
    assert_near(evanescent, 0, 0.005);
}

static void assert_grating(bool ez) {
    const double degrees = 12;
    optical_run run = {YEEFEM_TRIANGLE,
                       0.025,
                       period / 2,
                       -1,
                       1.4,
                       .object = {ridge_width / 2, ridge_height},
                       .near = 0.1,
                       .lit = 0.35,
                       .far = 0.45,
                       .pml_cells = 16,
                       .periodic = true,
                       .ez = ez,
                       .rough = true,
                       .precision = YEEFEM_SINGLE};
    assert_ok(optical_model(&run));
    assert_ok(yeefem_model_set_material(run.model, SUBSTRATE, glass, 1, 0));
    assert_ok(yeefem_model_set_material(run.model, OBJECT, ridge, 1, 0));
    light(&run, wave_at(&run, degrees, 0, 1, 1), 1, (double[]){1}, 1e-5);
    double exact[2][ORDERS], worst = 0, sum = 0;
    coupled_waves(degrees, ez, exact);
    for (int side = 0; side < 2; side++) {
        yeefem_diffraction *orders = orders_on(&run, side, 0);
        assert_int_equal(yeefem_diffraction_order_count(orders), side ? 3 : 2);
        for (int64_t m = -HIGHEST; m <= HIGHEST; m++) {
            double found = 0;
            assert_ok(yeefem_diffraction_get_efficiency(orders, 1, &m, &found));
            worst = fmax(worst, fabs(found - exact[side][HIGHEST + m]));
            sum += found;
            if (found > 0)
                print_message("  side %d, order %2d: %.4f beside %.4f\n", side, (int)m, found,
                              exact[side][HIGHEST + m]);
        }
        assert_little_strays(orders, run.cell);
        yeefem_diffraction_release(orders);
    }
    print_message("Ez %d: the sum is %.4f, orders are off by %.4f; %d steps\n", ez, sum, worst,
                  (int)yeefem_stepper_step_count(run.stepper));
    assert_near(sum, 1, 0.005);
    assert_between(worst, 0, 0.005);
    optical_end(&run, YEEFEM_OK);
}

static void a_grating_has_the_orders_of_coupled_waves(void **state) {
    (void)state;
    assert_grating(true);
    assert_grating(false);
}

static void the_orders_of_square_pillars_add_up(void **state) {
    (void)state;
    optical_run run = {YEEFEM_HEXAHEDRON,
                       0.075,
                       0.525,
                       -1.35,
                       1.65,
                       .object = {0.3, 0.3},
                       .near = 0.15,
                       .lit = 0.375,
                       .far = 0.6,
                       .pml_cells = 9,
                       .periodic = true,
                       .precision = YEEFEM_SINGLE};
    assert_ok(optical_model(&run));
    assert_ok(yeefem_model_set_material(run.model, OBJECT, 2.5, 1, 0));
    const optical_wave wave = wave_at(&run, 35, 45, 0.6, 0.8);
    light(&run, wave, 1, (double[]){1}, 1e-4);
    const double sum = total_on(&run, 0, 0) + total_on(&run, 1, 0);
    yeefem_diffraction *orders = orders_on(&run, 1, 0);
    int64_t numbers[8];
    double direction[3];
    assert_ok(yeefem_diffraction_get_orders(orders, 8, numbers));
    assert_memory_equal(numbers, ((int64_t[]){-1, -1, -1, 0, 0, -1, 0, 0}), sizeof numbers);
    assert_ok(yeefem_diffraction_get_direction(orders, 2, numbers + 2, 3, direction));
    assert_near(direction[0], wave.direction[0] - 1 / 1.05, 1e-12);
    assert_near(direction[1], wave.direction[1], 1e-12);
    assert_true(direction[2] < 0);
    assert_little_strays(orders, run.cell);
    print_message("the sum is %.4f; %d steps\n", sum, (int)yeefem_stepper_step_count(run.stepper));
    assert_near(sum, 1, 0.005);
    yeefem_diffraction_release(orders);
    optical_end(&run, YEEFEM_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slab_reflects_as_fresnel_says),
        cmocka_unit_test(a_grating_has_the_orders_of_coupled_waves),
        cmocka_unit_test(the_orders_of_square_pillars_add_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
