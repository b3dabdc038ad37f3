/* Thin wires, against the method of moments and the formulas of lines. */
#include "fit/dense.h"
#include "support/check.h"
#include "support/components.h"
#include "support/open_ends.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { SEGMENTS = 80, BASES = SEGMENTS - 1 };

/* The integral of exp(-i k R) / R times a sinusoidal hat about z = 0, where R is the distance to a
   point at z = `source`, one radius away. With z = source + radius sinh u, the integrand is smooth.
 */
static double complex hat_integral(double k, double radius, double source) {
    enum { POINTS = 40 };
    const double step = 1.0 / SEGMENTS;
    double complex sum = 0;
    for (int half = -1; half <= 0; half++) {
        const double from = asinh((half * step - source) / radius);
        const double du = (asinh(((half + 1) * step - source) / radius) - from) / POINTS;
        for (int i = 0; i < 2 * POINTS; i++) {
            const double u = from + ((i >> 1) + 0.5 + (i % 2 - 0.5) / sqrt(3)) * du;
            sum += du / 2 * sin(k * (step - fabs(source + radius * sinh(u)))) *
                   cexp(-I * k * radius * cosh(u));
        }
    }
    return sum / sin(k * step);
}

/* A dipole of length 1, by Galerkin's method with sinusoidal hats, whose fields are known in closed
   form. The impedance is over that of vacuum. */
static double complex moment_impedance(double frequency, double radius) {
    const double k = 2 * PI * frequency, step = 1.0 / SEGMENTS;
    static yf_cdouble matrix[BASES * BASES];
    yf_cdouble integrals[BASES + 1], diagonal[BASES], voltages[BASES] = {0}, currents[BASES];
    int order[BASES];
    for (int n = 0; n <= BASES; n++)
        integrals[n] = hat_integral(k, radius, n * step);
    for (int i = 0; i < BASES * BASES; i++) {
        const int n = abs(i / BASES - i % BASES);
        matrix[i] = I / (4 * PI * sin(k * step)) *
                    (integrals[abs(n - 1)] + integrals[n + 1] - 2 * cos(k * step) * integrals[n]);
    }
    voltages[BASES / 2] = 1;
    yf_qr qr = {BASES, BASES, matrix, diagonal, order, 0};
    yf_qr_factor(&qr, 0);
    yf_qr_solve(&qr, voltages, currents);
    return 1 / currents[BASES / 2];
}

enum { LINES = 9 };
static const double frequencies[LINES] = {0.42, 0.435, 0.45, 0.465, 0.48, 0.495, 0.51, 0.525, 0.54};

/* Where the reactance rises through zero, and the resistance there. */
typedef struct {
    double frequency, resistance;
} resonance;

static resonance resonance_of(const double complex impedances[LINES]) {
    for (int i = 1; i < LINES; i++)
        if (cimag(impedances[i]) > 0) {
            const double complex rise = impedances[i] - impedances[i - 1];
            const double back = cimag(impedances[i]) / cimag(rise);
            return (resonance){frequencies[i] - back * (frequencies[i] - frequencies[i - 1]),
                               creal(impedances[i] - back * rise)};
        }
    return (resonance){0, 0};
}

static resonance moment_resonance(double radius) {
    double complex impedances[LINES];
    for (int i = 0; i < LINES; i++)
        impedances[i] = moment_impedance(frequencies[i], radius);
    return resonance_of(impedances);
}

/* Lines that are `step` apart for `even` steps from `first`, and then spread out up to `last`. They
   are mirrored about 0. */
static int64_t graded_lines(double first, double step, int even, double last, double *lines) {
    double half[64] = {first};
    int count = 1;
    for (; half[count - 1] < last; count++) {
        step = count > even ? fmin(1.5 * step, 0.2) : step;
        half[count] = half[count - 1] + step;
    }
    const int below = count - (first == 0);
    for (int i = 0; i < count; i++) {
        lines[below + i] = half[i];
        lines[count - 1 - i] = 0 - half[i];
    }
    return below + count;
}

/* The dipole lies along z, with `edges` edges. With `jitter`, all other inner vertices are moved.
 */
static yeefem_mesh *dipole_mesh(yeefem_cell_type type, int edges, double jitter) {
    double across[128], along[128];
    const double step = 1.0 / edges;
    const int64_t width = graded_lines(0, step, 1, 1, across);
    const int64_t height = graded_lines(step / 2, step, edges / 2 + 1, 1.3, along);
    yeefem_mesh *grid = NULL;
    assert_ok(
        yeefem_mesh_create_grid(NULL, type, width, across, width, across, height, along, &grid));
    mesh_arrays arrays = arrays_of_mesh(grid);
    yeefem_mesh_release(grid);
    uint64_t seed = 4;
    for (double *at = arrays.coordinates; at < arrays.coordinates + 3 * arrays.vertex_count;
         at += 3)
        if (hypot(at[0], at[1]) > 0 && hypot(at[0], at[1]) < 0.3 && fabs(at[2]) < 0.7)
            for (int i = 0; i < 3; i++)
                at[i] += jitter * step * random_signed(&seed);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static resonance dipole_resonance(yeefem_mesh *mesh, int edges, double radius) {
    const double resistance = 0.2, gap = 0.5 / edges;
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_add_wire(model, radius, 6, (double[]){0, 0, -0.5, 0, 0, 0.5}));
    assert_ok(yeefem_model_add_wire_port(model, resistance, 6, (double[]){0, 0, gap, 0, 0, -gap}));
    const trial run = trial_start(model, (trial_settings){.precision = YEEFEM_SINGLE, .tuning = 1});
    double complex s[LINES];
    measure_s(&run, LINES, frequencies, 14, 0, s);
    trial_end(&run);
    for (int i = 0; i < LINES; i++)
        s[i] = resistance * (1 + s[i]) / (1 - s[i]);
    return resonance_of(s);
}

/* A wire along a square tube of side 0.6, between its two lids. The port is at its foot. Gives the
   errors in the line's impedance and in its speed, in per cent. */
static void tube_errors(yeefem_mesh *mesh, int edges, double radius, double errors[2]) {
    const double impedance = log(1.0787 * 0.3 / radius) / (2 * PI), lines[] = {0.02, 0.48, 0.52};
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    const double foot[] = {0, 0, 1.0 / edges - 0.5, 0, 0, -0.5};
    assert_ok(yeefem_model_add_wire(model, radius, 6, (double[]){0, 0, -0.5, 0, 0, 0.5}));
    assert_ok(yeefem_model_add_wire_port(model, impedance, 6, foot));
    const trial run = trial_start(model, (trial_settings){0});
    double complex s[3];
    double x[3];
    measure_s(&run, 3, lines, 10, 0, s);
    trial_end(&run);
    for (int i = 0; i < 3; i++)
        x[i] = cimag((1 + s[i]) / (1 - s[i]));
    const double speed = 2 * (lines[1] - (lines[2] - lines[1]) * x[1] / (x[2] - x[1]));
    errors[0] = 100 * (x[0] / tan(2 * PI * lines[0] / speed) - 1);
    errors[1] = 100 * (speed - 1);
}

static void a_dipole_resonates_as_the_method_of_moments_says_for_two_radii(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_HEXAHEDRON, YEEFEM_PRISM, YEEFEM_TETRAHEDRON};
    const double radii[] = {1e-3, 1e-4};
    const resonance expected[] = {moment_resonance(radii[0]), moment_resonance(radii[1])};
    double errors[3 * 2];
    for (int i = 0; i < 3 * 2; i++) {
        yeefem_mesh *mesh = dipole_mesh(types[i / 2], 11, i / 2 == 2 ? 0.2 : 0);
        const resonance found = dipole_resonance(mesh, 11, radii[i % 2]);
        errors[i] = 100 * (found.frequency / expected[i % 2].frequency - 1);
        assert_near(found.resistance / expected[i % 2].resistance, 1, 0.04);
    }
    assert_figures(errors, "-0.2 -0.3 0.8 0.4 -0.9 -1.1");
}

/* A thin half-wave dipole has 73.1 + 42.5 i ohms, which the reference nears as 1 / log(radius). */
static void the_method_of_moments_has_the_classical_limit(void **state) {
    (void)state;
    const double complex impedance = moment_impedance(0.5, 1e-12) * sqrt(YEEFEM_MU0 / YEEFEM_EPS0);
    assert_between(cabs(impedance - (73.1 + 42.5 * I)), 0, 2);
}

static void a_wire_in_a_tube_has_the_impedance_and_speed_of_its_line(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_HEXAHEDRON, YEEFEM_PRISM, YEEFEM_TETRAHEDRON};
    for (int i = 0; i < 3 * 3; i++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_box(NULL, types[i / 3], (double[]){-0.3, -0.3, -0.5},
                                         (double[]){0.3, 0.3, 0.5}, (int64_t[]){6, 6, 11}, &mesh));
        double errors[2];
        tube_errors(mesh, 11, pow(1e-2, i % 3) * 1e-3, errors);
        assert_figures(errors, "0.7 0.2");
    }
}

/* The impedance of port 0 at 100 MHz, in a model of a few millimetres. */
static double complex low_impedance(yeefem_model *model) {
    const trial run = trial_start(model, (trial_settings){0});
    double complex s[2];
    measure_s(&run, 2, (double[]){1e8, 4e9}, 1e-9, 0, s);
    trial_end(&run);
    return 50 * (1 + s[0]) / (1 - s[0]);
}

static yeefem_model *metal_box(yeefem_cell_type type, const double upper[3],
                               const int64_t cells[3]) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){-upper[0], -upper[1], 0}, upper, cells,
                                     &mesh));
    yeefem_model *model = model_in_mm(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    return model;
}

/* The via is one edge between two planes, 0.3 mm apart, in the middle of a square of 8 mm. */
static void a_via_in_flat_cells_has_its_inductance(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_HEXAHEDRON, YEEFEM_PRISM, YEEFEM_TETRAHEDRON};
    const double ends[] = {0, 0, 0, 0, 0, 0.3}, radius = 2e-5;
    for (int i = 0; i < 3 * 2; i++) {
        yeefem_model *model =
            metal_box(types[i / 2], (double[]){4, 4, 0.3}, (int64_t[]){8, i % 2 ? 24 : 8, 1});
        assert_ok(yeefem_model_add_wire(model, radius, 6, ends));
        assert_ok(yeefem_model_add_wire_port(model, 50, 6, ends));
        const double inductance = YEEFEM_MU0 * 0.3e-3 * log(1.0787 * 4e-3 / radius) / (2 * PI);
        assert_figure(100 * (cimag(low_impedance(model)) / (2 * PI * 1e8 * inductance) - 1), "2.5");
    }
}

/* With its image in the floor it is a square loop of side 4 mm. It is one wire, or three. */
static void a_bond_wire_has_the_inductance_of_its_loop(void **state) {
    (void)state;
    const double bends[] = {-2, 0, 0, -2, 0, 2, 2, 0, 2, 2, 0, 0}, radius = 1.25e-5;
    const double inductance = YEEFEM_MU0 * 4e-3 / PI * (log(4e-3 / radius) - 0.774);
    for (int i = 0; i < 2 * 2; i++) {
        yeefem_model *model = metal_box(i / 2 ? YEEFEM_TETRAHEDRON : YEEFEM_HEXAHEDRON,
                                        (double[]){6, 6, 6}, (int64_t[]){12, 12, 6});
        for (size_t piece = 0; piece < (i % 2 ? 3 : 1); piece++)
            assert_ok(yeefem_model_add_wire(model, radius, i % 2 ? 6 : 12, bends + 3 * piece));
        assert_ok(yeefem_model_add_wire_port(model, 50, 6, (double[]){-2, 0, 1, -2, 0, 0}));
        assert_figure(100 * (cimag(low_impedance(model)) / (2 * PI * 1e8 * inductance) - 1), "3.5");
    }
}

/* Along the tops of the box's two squares, and from one to the other. */
static yeefem_status join_squares(yeefem_model *model) {
    TEST_TRY(yeefem_model_add_wire(model, 1e-5, 6, (double[]){1, 1, 2, 1, 3, 2}));
    TEST_TRY(yeefem_model_add_wire(model, 1e-5, 6, (double[]){3, 1, 2, 3, 3, 2}));
    return yeefem_model_add_wire(model, 1e-5, 6, (double[]){1, 2, 2, 3, 2, 2});
}

static void a_wire_joins_a_lumped_port_to_an_element(void **state) {
    (void)state;
    yeefem_model *model = model_in_mm(component_box(NULL, YEEFEM_TETRAHEDRON, 4));
    const double up[] = {0, 0, 1};
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_add_lumped_port(model, FEED, 50, 3, up));
    assert_ok(
        yeefem_model_add_lumped_element(model, MIDDLE, YEEFEM_CIRCUIT_SERIES, 75, 0, 0, 3, up));
    assert_ok(join_squares(model));
    assert_near(creal(low_impedance(model)), 75, 0.1);
}

/* The last wire has a bend and a free tip, and its port lies on a cut between ranks. */
static yeefem_status declare_wires(yeefem_model *model) {
    TEST_TRY(join_squares(model));
    TEST_TRY(yeefem_model_add_wire(model, 1e-4, 9, (double[]){3, 2, 2, 3, 2, 3, 1, 2, 3}));
    return yeefem_model_add_wire_port(model, 100, 6, (double[]){3, 2, 2, 3, 2, 3});
}

static int32_t take_half(void *user, double time, int64_t count, const double *sources,
                         const double *conductances, double *currents) {
    (void)user, (void)time, (void)conductances;
    currents[0] = sources[0] / 2;
    return count != 1;
}

static yeefem_status load_wire_port(yeefem_stepper *stepper) {
    return yeefem_stepper_set_circuit(stepper, 1, (int32_t[]){1}, take_half, NULL);
}

static void wires_run_everywhere(void **state) {
    (void)state;
    assert_runs_everywhere((component){declare_wires, .attach = load_wire_port});
    assert_survives_failed_allocations((component){declare_wires, .attach = load_wire_port});
}

/* The scheme stays symmetric and positive, in a dispersive medium too. */
static void wires_keep_the_energy_and_most_of_the_step(void **state) {
    (void)state;
    double steps[2];
    for (int i = 0; i < 2 * 2; i++) {
        yeefem_model *model = metal_box(i / 2 ? YEEFEM_TETRAHEDRON : YEEFEM_HEXAHEDRON,
                                        (double[]){3, 3, 6}, (int64_t[]){6, 6, 6});
        assert_ok(yeefem_model_add_lorentz_pole(model, YEEFEM_ALL_TAGS, 2, 1e11, 0));
        if (i % 2)
            assert_ok(yeefem_model_add_wire(model, 1e-9, 12,
                                            (double[]){-1, -1, 1, -1, -1, 4, 1, -1, 4, 1, 1, 4}));
        const trial run = trial_start(model, (trial_settings){0});
        steps[i % 2] = run.time_step;
        assert_near(largest_energy_gain(&run, 1000), 1, 1e-10);
        if (i % 2)
            assert_between(steps[1] / steps[0], i / 2 ? 0.8 : 0.99, 1.01);
    }
}

/* In double precision, because in single the static part of a random field drifts by rounding. */
static void a_wire_is_stable_in_a_pml(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        yeefem_model *model = metal_box(i ? YEEFEM_TETRAHEDRON : YEEFEM_HEXAHEDRON,
                                        (double[]){2, 2, 10}, (int64_t[]){4, 4, 10});
        assert_ok(yeefem_model_add_wire(model, 1e-6, 6, (double[]){0, 0, 1, 0, 0, 10}));
        assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0, 0, 0, 0, 0, 5}));
        yeefem_space *space = NULL;
        assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
        yeefem_model_release(model);
        assert_between(late_growth(space, YEEFEM_DOUBLE, 20000), 0, 1.001);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_method_of_moments_has_the_classical_limit),
        cmocka_unit_test(a_dipole_resonates_as_the_method_of_moments_says_for_two_radii),
        cmocka_unit_test(a_wire_in_a_tube_has_the_impedance_and_speed_of_its_line),
        cmocka_unit_test(a_via_in_flat_cells_has_its_inductance),
        cmocka_unit_test(a_bond_wire_has_the_inductance_of_its_loop),
        cmocka_unit_test(a_wire_joins_a_lumped_port_to_an_element),
        cmocka_unit_test(wires_run_everywhere),
        cmocka_unit_test(wires_keep_the_energy_and_most_of_the_step),
        cmocka_unit_test(a_wire_is_stable_in_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
