/* Lumped elements and the host's circuits, against circuit theory. */
#include "support/check.h"
#include "support/components.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

typedef struct {
    yeefem_circuit circuit;
    double r, l, c;
} element;

static double complex admittance_of(element part, double frequency) {
    const double complex s = 2 * PI * frequency * I;
    if (part.circuit == YEEFEM_CIRCUIT_SERIES)
        return 1 / (part.r + s * part.l + (part.c > 0 ? 1 / (s * part.c) : 0));
    return (part.r > 0 ? 1 / part.r : 0) + (part.l > 0 ? 1 / (s * part.l) : 0) + s * part.c;
}

/* The values are those for a line of 1 ohm. */
static void add_to_line(const plate_line *line, int32_t tag, element part) {
    const double z = line->impedance;
    assert_ok(yeefem_model_add_lumped_element(line->model, tag, part.circuit, part.r * z,
                                              part.l * z, part.c / z, line->dimension,
                                              line->across));
}

enum { LENGTH = 4, LINES = 41 };

static double frequency_at(int i) {
    return 1e9 + 2e8 * i;
}

/* Gives the largest error in S, and where the admittance that S shows is real. */
static double error_in_s(const trial *run, int32_t to, element part, double *resonance) {
    double frequencies[LINES], error = 0, last = 0;
    double complex s[LINES];
    for (int i = 0; i < LINES; i++)
        frequencies[i] = frequency_at(i);
    measure_s(run, LINES, frequencies, 1e-9, to, s);
    trial_end(run);
    for (int i = 0; i < LINES; i++) {
        const double delay = LENGTH * 1e-3 * sqrt(YEEFEM_MU0 * YEEFEM_EPS0);
        const double complex through = s[i] * cexp(2 * PI * frequencies[i] * delay * I) + (to == 0);
        error = fmax(error, cabs(through - 2 / (2 + admittance_of(part, frequencies[i]))));
        const double complex y = 2 / through - 2;
        const double reactive = part.circuit == YEEFEM_CIRCUIT_SERIES ? cimag(1 / y) : cimag(y);
        if (last < 0 && reactive >= 0)
            *resonance = frequencies[i] - 2e8 * reactive / (reactive - last);
        last = reactive;
    }
    return error;
}

/* Both resonate at 1 / (2 pi sqrt(1e-21)) = 5.03 GHz. */
static const element series = {YEEFEM_CIRCUIT_SERIES, 0.1, 2e-11, 5e-11};
static const element parallel = {YEEFEM_CIRCUIT_PARALLEL, 4, 1e-11, 1e-10};

static void resonant_circuits_across_a_line_follow_circuit_theory(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_TRIANGLE, YEEFEM_QUADRILATERAL, YEEFEM_TETRAHEDRON,
                                      YEEFEM_HEXAHEDRON, YEEFEM_PRISM};
    double errors[2] = {0, 0};
    for (int i = 0; i < 5 * 4; i++) {
        const element part = i % 2 ? parallel : series;
        const plate_line line = make_plate_line(types[i / 4], LENGTH, i / 2 % 2 * PI / 4);
        add_to_line(&line, MIDDLE, part);
        const trial run =
            trial_start(line.model, (trial_settings){.precision = i % 3 == 0, .tuning = 1});
        double resonance = 0;
        errors[0] = fmax(errors[0], error_in_s(&run, 1, part, &resonance));
        errors[1] = fmax(errors[1], fabs(resonance * 2 * PI * sqrt(part.l * part.c) - 1));
    }
    assert_figures(errors, "0.0005 0.00006");
}

static void a_value_of_zero_leaves_its_component_out(void **state) {
    (void)state;
    for (int i = 2; i < 14; i++) {
        const element part = {i % 2, i & 2 ? 0.7 : 0, i & 4 ? 2e-11 : 0, i & 8 ? 5e-11 : 0};
        const plate_line line = make_plate_line(YEEFEM_TRIANGLE, LENGTH, 0.3);
        add_to_line(&line, MIDDLE, part);
        const trial run = trial_start(line.model, (trial_settings){0});
        double resonance = 0;
        assert_between(error_in_s(&run, 1, part, &resonance), 0, 0.002);
    }
}

/* The element is declared in two halves, on the port's own facets. */
static void an_element_lies_in_parallel_with_a_port_and_with_others(void **state) {
    (void)state;
    const plate_line line = make_plate_line(YEEFEM_TETRAHEDRON, LENGTH, 0);
    for (int half = 0; half < 2; half++)
        add_to_line(&line, 2, (element){series.circuit, 2 * series.r, 2 * series.l, series.c / 2});
    const trial run = trial_start(line.model, (trial_settings){0});
    double resonance = 0;
    assert_between(error_in_s(&run, 1, series, &resonance), 0, 0.002);
}

static trial box_with(yeefem_cell_type type, element part, trial_settings settings) {
    yeefem_model *model = model_in_mm(component_box(NULL, type, 4));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    if (part.r + part.l + part.c > 0)
        assert_ok(yeefem_model_add_lumped_element(model, MIDDLE, part.circuit, part.r, part.l,
                                                  part.c, 3, (double[]){0, 0, 1}));
    return trial_start(model, settings);
}

/* The norm of E after some steps from a random field, over its first. Ends the run. */
static double field_gain(const trial *run, int64_t steps) {
    double squares[2] = {0, 0};
    trial_set_random(run, 5);
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_stepper_advance(run->stepper, i * steps));
        double *e = trial_electric(run);
        for (int64_t k = 0; k < run->dof_count; k++)
            squares[i] += e[k] * e[k];
        free(e);
    }
    trial_end(run);
    return sqrt(squares[1] / squares[0]);
}

/* In single precision a step may add one rounding error of 1e-7. With a tiny resistor or inductor
 * the energy is the difference of two terms that are up to 1e12 times as large. Single precision
 * cannot measure that, so there the field itself must stay bounded. */
static void elements_of_any_values_are_passive_at_the_full_step(void **state) {
    (void)state;
    const trial empty = box_with(YEEFEM_TETRAHEDRON, (element){0}, (trial_settings){0});
    trial_end(&empty);
    const double resistances[] = {0, 1e-30, 0.01, 1e30}, inductances[] = {0, 1e-30, 1e-12, 1e30};
    const double capacitances[] = {0, 1e-30, 1e-6, 1e30};
    for (int i = 4; i < 4 * 4 * 4 * 4; i++) {
        const element part = {i % 2, resistances[i / 4 % 4], inductances[i / 16 % 4],
                              capacitances[i / 64]};
        const bool single = i / 2 % 2;
        const trial run = box_with(YEEFEM_TETRAHEDRON, part, (trial_settings){.precision = single});
        assert_between(run.time_step / empty.time_step, 0.99, 1.1);
        const bool tiny = part.r == 1e-30 || part.l == 1e-30;
        if (single && tiny)
            assert_between(field_gain(&run, 400), 0, 2);
        else
            assert_between(largest_energy_gain(&run, 400), 0,
                           1 + (tiny     ? 1e-4
                                : single ? 4e-5
                                         : 1e-9));
    }
}

/* Without the guarding resistance they gain about 7 and 40 % in this time. */
static void tiny_series_components_do_not_grow_in_single_precision(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        const element part = {YEEFEM_CIRCUIT_SERIES, i ? 1e-30 : 0, i ? 0 : 1e-18, 1e-6};
        const trial run =
            box_with(YEEFEM_TETRAHEDRON, part, (trial_settings){.precision = YEEFEM_SINGLE});
        assert_between(largest_energy_gain(&run, 200000), 0, 1.02);
    }
}

/* The midpoint rule for a series circuit, which the library's own element takes too. */
typedef struct {
    element part;
    double step, charge, current;
} host_element;

static int32_t solve_series(void *user, double time, int64_t count, const double *sources,
                            const double *conductances, double *currents) {
    (void)time;
    host_element *own = user;
    const double inertia = 2 * own->part.l / own->step, elastance = 1 / own->part.c;
    const double open = sources[0] / conductances[0];
    currents[0] = (open - elastance * own->charge + inertia * own->current) /
                  (1 / conductances[0] + own->part.r + inertia + elastance * own->step / 2);
    own->charge += own->step * currents[0];
    own->current = 2 * currents[0] - own->current;
    return count != 1;
}

static void a_hosts_resonant_circuit_follows_circuit_theory(void **state) {
    (void)state;
    for (int i = 0; i < 4; i++) {
        const plate_line line = make_plate_line(i / 2 ? YEEFEM_TRIANGLE : YEEFEM_PRISM, LENGTH, 1);
        const double z = line.impedance;
        assert_ok(
            yeefem_model_add_lumped_port(line.model, MIDDLE, 1e12, line.dimension, line.across));
        const trial run = trial_start(line.model, (trial_settings){.precision = i % 2});
        host_element own = {{series.circuit, series.r * z, series.l * z, series.c / z},
                            .step = run.time_step};
        assert_ok(yeefem_stepper_set_circuit(run.stepper, 1, (int32_t[]){2}, solve_series, &own));
        double resonance = 0;
        assert_between(error_in_s(&run, 1, series, &resonance), 0, 0.002);
    }
}

static const double SATURATION = 1e-12, THERMAL = 0.026;

/* Newton's method from above, where the exponential cannot overshoot. */
static double diode_voltage(double source, double conductance) {
    double v = THERMAL * log1p(fmax(source, 0) / SATURATION);
    for (int i = 0; i < 60; i++)
        v -= (SATURATION * expm1(v / THERMAL) + conductance * v - source) /
             (SATURATION / THERMAL * exp(v / THERMAL) + conductance);
    return v;
}

static int32_t solve_diode(void *user, double time, int64_t count, const double *sources,
                           const double *conductances, double *currents) {
    (void)time;
    const double voltage = *(double *)user = diode_voltage(sources[0], conductances[0]);
    currents[0] = sources[0] - conductances[0] * voltage;
    return count != 1;
}

/* The diode sees the source's current, Vs / Z after the line's delay, and two lines in parallel. */
static void a_diode_clips_a_sine_as_its_load_line_says(void **state) {
    (void)state;
    const plate_line line = make_plate_line(YEEFEM_TETRAHEDRON, LENGTH, 0);
    const trial run = trial_start(line.model, (trial_settings){0});
    yeefem_waveform *sine = NULL;
    assert_ok(yeefem_waveform_create_ramped_sine(NULL, 5e8, 2e-9, 0, &sine));
    assert_ok(yeefem_stepper_excite_port(run.stepper, 0, 6, sine));
    yeefem_waveform_release(sine);
    double voltage = 0, highest = 0, lowest = 0;
    assert_ok(yeefem_stepper_set_circuit(run.stepper, 1, (int32_t[]){1}, solve_diode, &voltage));
    while (yeefem_stepper_time(run.stepper) < 4e-9) {
        assert_ok(yeefem_stepper_step(run.stepper));
        highest = fmax(highest, voltage);
        lowest = fmin(lowest, voltage);
    }
    assert_near(highest, diode_voltage(6 / line.impedance, 2 / line.impedance), 1e-4);
    assert_near(lowest, -3, 0.003);
    trial_end(&run);
}

/* Two ideal diodes, each of which is a short or an open circuit. At random they are both shorts. */
typedef struct {
    uint64_t seed;
    double taken; /* the sum of V . I */
    double coupling;
} switches;

static int32_t solve_switches(void *user, double time, int64_t count, const double *sources,
                              const double *g, double *currents) {
    (void)time;
    switches *own = user;
    const double loads[] = {pow(1e9, random_signed(&own->seed)),
                            pow(1e9, random_signed(&own->seed))};
    const double determinant = (g[0] + loads[0]) * (g[3] + loads[1]) - g[1] * g[2];
    for (size_t p = 0; p < 2; p++) {
        const double v =
            ((g[3 - 3 * p] + loads[1 - p]) * sources[p] - g[1] * sources[1 - p]) / determinant;
        currents[p] = loads[p] * v;
        own->taken += v * currents[p];
    }
    own->coupling = g[1] / sqrt(g[0] * g[3]);
    return count != 2;
}

/* The ports touch, at the tip of a graded mesh. Their loads jump between 1e-9 and 1e9 ohms. */
static void the_fields_lose_exactly_what_the_circuit_takes(void **state) {
    (void)state;
    const double lines[] = {0, 1, 2, 2.1, 2.2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    for (int method = 0; method < 3; method++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_grid(NULL, YEEFEM_TETRAHEDRON, 19, lines, 3, lines, 3, lines,
                                          &mesh));
        tag_facets_in_box(mesh, MIDDLE, (test_box){{2, 0, 0}, {2, 1, 2}});
        tag_facets_in_box(mesh, FEED, (test_box){{2, 1, 0}, {2, 2, 2}});
        yeefem_model *model = model_in_mm(mesh);
        for (int32_t tag = MIDDLE; tag <= FEED; tag++)
            assert_ok(yeefem_model_add_lumped_port(model, tag, 1e20, 3, (double[]){0, 0, 1}));
        const trial run = trial_start(
            model, (trial_settings){.local_stepping = method == 1, .precision = method == 2});
        assert_int_equal(yeefem_operator_level_count(run.op) > 1, method == 1);
        switches own = {.seed = 3};
        assert_ok(
            yeefem_stepper_set_circuit(run.stepper, 2, (int32_t[]){1, 0}, solve_switches, &own));
        trial_set_random(&run, 1);
        const double before = trial_energy(&run);
        assert_ok(yeefem_stepper_advance(run.stepper, 2000));
        assert_between(own.taken * run.time_step / before, 0.01, 1);
        assert_near((trial_energy(&run) + own.taken * run.time_step) / before, 1,
                    method == 2 ? 1e-4 : 1e-9);
        assert_between(fabs(own.coupling), 0.01, 1);
        trial_end(&run);
    }
}

static yeefem_status declare_elements(yeefem_model *model) {
    const double up[] = {0, 0, 1};
    TEST_TRY(yeefem_model_add_lumped_element(model, MIDDLE, YEEFEM_CIRCUIT_SERIES, 5, 1e-9, 1e-13,
                                             3, up));
    return yeefem_model_add_lumped_element(model, FEED, YEEFEM_CIRCUIT_PARALLEL, 200, 2e-9, 1e-13,
                                           3, up);
}

static void elements_run_everywhere(void **state) {
    (void)state;
    assert_runs_everywhere((component){.declare = declare_elements});
    assert_survives_failed_allocations((component){.declare = declare_elements});
}

static yeefem_status declare_second_port(yeefem_model *model) {
    return yeefem_model_add_lumped_port(model, MIDDLE, 1e12, 3, (double[]){0, 0, 1});
}

static int32_t solve_rectifiers(void *user, double time, int64_t count, const double *sources,
                                const double *conductances, double *currents) {
    (void)user, (void)time, (void)conductances;
    for (int64_t p = 0; p < count; p++)
        currents[p] = fmax(sources[p], 0) / 2;
    return 0;
}

static yeefem_status attach_rectifiers(yeefem_stepper *stepper) {
    return yeefem_stepper_set_circuit(stepper, 2, (int32_t[]){0, 1}, solve_rectifiers, NULL);
}

static void a_circuit_runs_everywhere(void **state) {
    (void)state;
    assert_runs_everywhere((component){declare_second_port, .attach = attach_rectifiers});
    assert_survives_failed_allocations(
        (component){declare_second_port, .attach = attach_rectifiers});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resonant_circuits_across_a_line_follow_circuit_theory),
        cmocka_unit_test(a_value_of_zero_leaves_its_component_out),
        cmocka_unit_test(an_element_lies_in_parallel_with_a_port_and_with_others),
        cmocka_unit_test(elements_of_any_values_are_passive_at_the_full_step),
        cmocka_unit_test(tiny_series_components_do_not_grow_in_single_precision),
        cmocka_unit_test(a_hosts_resonant_circuit_follows_circuit_theory),
        cmocka_unit_test(a_diode_clips_a_sine_as_its_load_line_says),
        cmocka_unit_test(the_fields_lose_exactly_what_the_circuit_takes),
        cmocka_unit_test(elements_run_everywhere),
        cmocka_unit_test(a_circuit_runs_everywhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
