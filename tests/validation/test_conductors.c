/* Real metal, against the formulas of the skin effect. */
#include "operator/operator.h"
#include "support/check.h"
#include "support/components.h"
#include "support/open_ends.h"

#include <math.h>

static const double COPPER = 5.8e7;

static double surface_resistance(double frequency) {
    return sqrt(YF_PI * frequency * YEEFEM_MU0 / COPPER);
}

/* Of a layer with the field on one side. */
static double complex layer_impedance(double depth, double frequency) {
    const double complex bulk = (1 + I) * surface_resistance(frequency);
    return depth > 0 ? bulk / ctanh(bulk * COPPER * depth) : bulk;
}

/* That of the terms on a wall, which the kernels run. */
static double complex wall_impedance(const yeefem_model *model, double frequency, int *states) {
    const double complex s = 2 * YF_PI * frequency * I;
    yf_index facet = 0;
    while (!yf_is_outer(model->mesh, facet))
        facet++;
    yf_corner_term terms[YF_MAX_FACET_TERMS];
    const int count = yf_law_facet_terms(&(yf_law_site){.model = model}, facet, terms);
    double complex sum = s * yf_facet_capacitance(model, facet);
    *states = 0;
    for (const yf_corner_term *term = terms; term < terms + count; term++) {
        const yf_filter *filter = &term->filter;
        sum += term->tensor.xx * filter->d;
        for (int k = 0; k < filter->order; k++, ++*states)
            sum += term->tensor.xx * filter->c[k] * filter->b[k] / (s - filter->a[k][k]);
    }
    return 1 / sum;
}

static yeefem_model *copper_square(double thickness, double roughness, double lowest,
                                   double highest) {
    yeefem_model *model = model_in_mm(unit_box(NULL, YEEFEM_TRIANGLE, 1));
    assert_ok(yeefem_model_set_conductor(model, YEEFEM_ALL_TAGS, COPPER, thickness, roughness,
                                         lowest, highest));
    return model;
}

static void a_wall_has_the_impedance_of_its_layer_in_any_band(void **state) {
    (void)state;
    const double thicknesses[] = {0, 1e-8, 1e-6, 1.8e-5, 1e-3};
    const double bands[][2] = {{1e9, 1e9}, {2e9, 3e9}, {1e7, 1e10}, {1e4, 1e11}};
    for (int i = 0; i < 5 * 4; i++) {
        const double thickness = thicknesses[i / 4], *band = bands[i % 4];
        yeefem_model *model = copper_square(thickness, 0, band[0], band[1]);
        int states = 0;
        for (int k = 0; k <= 100; k++) {
            const double frequency = band[0] * pow(band[1] / band[0], k / 100.0);
            assert_between(cabs(layer_impedance(thickness, frequency) /
                                    wall_impedance(model, frequency, &states) -
                                1),
                           0, 0.005);
        }
        assert_in_range(states, 0, 3 + 2 * (int)log10(band[1] / band[0]) + (thickness > 0));
        if (thickness > 0)
            assert_near(creal(wall_impedance(model, 0, &states)) * COPPER * thickness, 1, 1e-6);
        yeefem_model_release(model);
    }
}

/* An error of 0.5 % of the impedance is more of its real part, which is the smaller one. */
static void roughness_raises_the_loss_by_hammerstads_factor(void **state) {
    (void)state;
    for (int i = 0; i < 6; i++) {
        const double roughness = 3e-7 * pow(3, i % 3), thickness = i < 3 ? 0 : 3.5e-5;
        yeefem_model *model = copper_square(thickness, roughness, i < 3 ? 1e8 : 0, 1e11);
        int states = 0;
        for (int k = 0; k <= 30; k++) {
            const double frequency = 1e8 * pow(10, k / 10.0);
            const double ratio = roughness * COPPER * surface_resistance(frequency);
            const double factor = 1 + 2 / YF_PI * atan(1.4 * ratio * ratio);
            assert_near(creal(wall_impedance(model, frequency, &states)) /
                            (factor * surface_resistance(frequency)),
                        1, 0.012);
        }
        yeefem_model_release(model);
    }
}

static void a_layer_can_be_as_rough_as_it_is_thick(void **state) {
    (void)state;
    for (int i = 0; i < 5 * 3 * 3; i++) {
        const double thickness = 1e-7 * pow(5, i % 5), lowest = (double[]){0, 3e7, 9e8}[i / 15];
        yeefem_model *model = copper_square(thickness, thickness / pow(3, i / 5 % 3), lowest, 1e10);
        int states = 0;
        assert_near(creal(wall_impedance(model, 0, &states)) * COPPER * thickness, 1, 1e-6);
        yeefem_model_release(model);
    }
}

/* The wave that passes is in proportion to the impedance of both faces in parallel. The sheet is
   from 0.2 to 9 skin depths thick. */
static void a_sheet_across_a_line_passes_what_its_impedance_lets_through(void **state) {
    (void)state;
    enum { LINES = 5, LENGTH = 2 };
    const double frequencies[LINES] = {1e7, 3e8, 2e9, 8e9, 2e10}, thickness = 4e-6;
    const yeefem_cell_type types[] = {YEEFEM_TRIANGLE, YEEFEM_TETRAHEDRON, YEEFEM_HEXAHEDRON};
    for (int i = 0; i < 3 * 2; i++) {
        const plate_line line = make_plate_line(types[i / 2], LENGTH, 0.5);
        assert_ok(yeefem_model_set_conductor(line.model, MIDDLE, COPPER, thickness, 0, 0, 2e10));
        const trial run = trial_start(line.model, (trial_settings){.precision = i % 2});
        double complex s[LINES];
        measure_s(&run, LINES, frequencies, 2e-9, 1, s);
        trial_end(&run);
        for (int k = 0; k < LINES; k++) {
            const double turn = 2 * YF_PI * frequencies[k] * 1e-3 * sqrt(YEEFEM_MU0 * YEEFEM_EPS0);
            const double complex z = layer_impedance(thickness / 2, frequencies[k]) / 2;
            const double complex passed = 2 * z / (2 * z + sqrt(YEEFEM_MU0 / YEEFEM_EPS0));
            assert_between(cabs(s[k] * cexp(LENGTH * turn * I) / passed - 1), 0, 0.01);
        }
    }
}

/* The lowest resonance between two frequencies, of a run that a dipole rings. */
static yeefem_resonance ring(const trial *run, const double place[3], double lowest,
                             double highest) {
    const double frequency = (lowest + highest) / 2;
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, frequency, 1 / frequency, 0, &pulse));
    assert_ok(
        yeefem_stepper_add_electric_dipole(run->stepper, 3, place, (double[]){0, 1, 0}, pulse));
    assert_ok(yeefem_monitor_create_probe(run->stepper, YEEFEM_FIELD_E, 3, place, &probe));
    assert_ok(yeefem_stepper_advance(run->stepper, (int64_t)(13 / frequency / run->time_step)));
    const int64_t steps = (int64_t)(10 / frequency / run->time_step);
    assert_ok(yeefem_monitor_start_record(probe, 1, steps));
    assert_ok(yeefem_stepper_advance(run->stepper, steps));
    assert_ok(yeefem_resonances_create_from_monitor(probe, 0, lowest, highest, 0.1, &found));
    yeefem_resonance first = {.size = sizeof first};
    assert_ok(yeefem_resonances_get(found, 0, &first));
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    return first;
}

/* TE101 in a box of a by b by d. The step is that of the same box with perfect walls. */
static void a_copper_cavity_has_the_q_of_its_formula_at_the_full_step(void **state) {
    (void)state;
    const double a = 0.020, b = 0.010, d = 0.025, k = YF_PI * hypot(1 / a, 1 / d);
    const double frequency = k / (2 * YF_PI * sqrt(YEEFEM_MU0 * YEEFEM_EPS0));
    const double q = pow(k * a * d, 3) * b * sqrt(YEEFEM_MU0 / YEEFEM_EPS0) /
                     (2 * YF_PI * YF_PI * surface_resistance(frequency)) /
                     (2 * b * (pow(a, 3) + pow(d, 3)) + a * d * (a * a + d * d));
    const yeefem_cell_type types[] = {YEEFEM_HEXAHEDRON, YEEFEM_PRISM, YEEFEM_TETRAHEDRON,
                                      YEEFEM_TETRAHEDRON};
    for (int i = 0; i < 4; i++) {
        yeefem_mesh *cube =
            i < 2 ? unit_box(NULL, types[i], 8) : rough_mesh(NULL, SAMPLE_TETRAHEDRA, 8, 1);
        mesh_arrays arrays = arrays_of_mesh(cube);
        yeefem_mesh_release(cube);
        arrays_transform(&arrays, (double[][3]){{20, 0, 0}, {0, 10, 0}, {0, 0, 25}},
                         (double[3]){0});
        yeefem_model *perfect = model_in_mm(mesh_of_arrays(NULL, &arrays));
        yeefem_model *real = model_in_mm(mesh_of_arrays(NULL, &arrays));
        arrays_free(&arrays);
        assert_ok(yeefem_model_set_boundary(perfect, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_set_conductor(real, YEEFEM_ALL_TAGS, COPPER, 0, 0, 5e9, 15e9));
        const trial_settings settings = {.precision = i == 3, .tuning = 1};
        const trial ideal = trial_start(perfect, settings), run = trial_start(real, settings);
        const yeefem_resonance found = ring(&run, (double[]){9.3, 4.4, 12.1}, 8e9, 11e9);
        assert_figure(100 * (found.q / q - 1), "0.3");
        assert_near(run.time_step / ideal.time_step, 1, 0.01);
        trial_end(&ideal);
        trial_end(&run);
    }
}

enum { COAX_LINES = 4, COAX_LENGTH = 6 };
static const double coax_frequencies[COAX_LINES] = {1e7, 1e8, 1e9, 1e10};

/* S21 of a sector of 6 degrees, between radii of 7 and 10 mm. */
static void coax_passes(bool copper, double complex passed[COAX_LINES]) {
    const double angle = YF_PI / 30;
    yeefem_mesh *box = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_HEXAHEDRON, (double[]){7, 0, 0},
                                     (double[]){10, angle, COAX_LENGTH},
                                     (int64_t[]){4, 1, COAX_LENGTH}, &box));
    mesh_arrays arrays = arrays_of_mesh(box);
    yeefem_mesh_release(box);
    for (double *at = arrays.coordinates; at < arrays.coordinates + 3 * arrays.vertex_count;
         at += 3) {
        const double radius = at[0];
        at[0] = radius * cos(at[1]);
        at[1] = radius * sin(at[1]);
    }
    yeefem_model *model = model_in_mm(mesh_of_arrays(NULL, &arrays));
    arrays_free(&arrays);
    const double impedance = sqrt(YEEFEM_MU0 / YEEFEM_EPS0) * log(10.0 / 7) / angle;
    for (int32_t side = 1; side <= 2; side++) {
        assert_ok(copper ? yeefem_model_set_conductor(model, side, COPPER, 0, 0, 1e7, 1e10)
                         : yeefem_model_set_boundary(model, side, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_add_coaxial_port(model, 4 + side, impedance, 3, (double[3]){0}));
    }
    const trial run = trial_start(model, (trial_settings){.tuning = 1});
    measure_s(&run, COAX_LINES, coax_frequencies, copper ? 1e-7 : 2e-9, 1, passed);
    trial_end(&run);
}

static void a_copper_coax_has_the_loss_of_its_formula_over_three_decades(void **state) {
    (void)state;
    double complex real[COAX_LINES], perfect[COAX_LINES];
    double errors[COAX_LINES];
    coax_passes(true, real);
    coax_passes(false, perfect);
    for (int k = 0; k < COAX_LINES; k++) {
        const double loss = surface_resistance(coax_frequencies[k]) * (1 / 7.0 + 1 / 10.0) /
                            (2 * sqrt(YEEFEM_MU0 / YEEFEM_EPS0) * log(10.0 / 7)) * COAX_LENGTH;
        errors[k] = 100 * (log(cabs(perfect[k] / real[k])) / loss - 1);
    }
    assert_figures(errors, "-0.1 -0.6 -0.4 0.9");
}

static const double STRIP_WIDTH = 1, GROUND_SPACING = 1.2, STRIP_LENGTH = 5;

/* Cohn's formulas for a wide stripline, with Wheeler's rule for the loss. Lengths are in mm. */
static double stripline_q(double thickness, double frequency) {
    const double x = 1 / (1 - thickness / GROUND_SPACING), w = STRIP_WIDTH / GROUND_SPACING;
    const double fringe = (2 * x * log(x + 1) - (x - 1) * log(x * x - 1)) / YF_PI;
    const double sum = x + 2 * w * x * x +
                       (1 + thickness / GROUND_SPACING) * x * x / YF_PI * log((x + 1) / (x - 1));
    const double loss = surface_resistance(frequency) * sum / (w * x + fringe) /
                        (sqrt(YEEFEM_MU0 / YEEFEM_EPS0) * GROUND_SPACING * 1e-3);
    return YF_PI * frequency * sqrt(YEEFEM_MU0 * YEEFEM_EPS0) / loss;
}

/* Half a wave between two perfect shorts. Gives the error in the loss, in per cent. */
static double stripline_error(yeefem_cell_type type, int across, double thickness) {
    const int64_t along = across < 4 ? 10 : 14, high = across < 4 ? 4 : 6;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){-2, 0, 0},
                                     (double[]){2, GROUND_SPACING, STRIP_LENGTH},
                                     (int64_t[]){4 * (int64_t)across, high, along}, &mesh));
    tag_facets_in_box(mesh, MIDDLE, (test_box){{-0.5, 0.6, 0}, {0.5, 0.6, STRIP_LENGTH}});
    yeefem_model *model = model_in_mm(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    for (int32_t ground = 3; ground <= 4; ground++)
        assert_ok(yeefem_model_set_conductor(model, ground, COPPER, 0, 0, 2e10, 4e10));
    assert_ok(yeefem_model_set_conductor(model, MIDDLE, COPPER, thickness * 1e-3, 0, 2e10, 4e10));
    const trial run =
        trial_start(model, (trial_settings){.edge_correction = 1, .precision = YEEFEM_SINGLE});
    const yeefem_resonance found = ring(&run, (double[]){0.1, 0.25, 2.4}, 2.6e10, 3.3e10);
    trial_end(&run);
    return 100 * (stripline_q(thickness, found.frequency) / found.q - 1);
}

static void a_strip_has_the_loss_of_cohns_formula(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_HEXAHEDRON, YEEFEM_PRISM, YEEFEM_TETRAHEDRON};
    double errors[7];
    for (int i = 0; i < 6; i++)
        errors[i] = stripline_error(types[i / 2], 2 << i % 2, 0.018);
    errors[6] = stripline_error(YEEFEM_HEXAHEDRON, 2, 0.004);
    assert_figures(errors, "1.6 -1.6 -2.7 -4.3 2.1 0.3 1.8");
}

/* Far below the skin effect a strip's rims conduct as well as its middle. It is the only path
   between two plates, and 1 mm long and wide. */
static void a_strip_with_corrected_rims_keeps_its_resistance_at_dc(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_HEXAHEDRON, (double[3]){0}, (double[]){2, 1, 2},
                                     (int64_t[]){4, 2, 4}, &mesh));
    tag_facets_in_box(mesh, MIDDLE, (test_box){{1, 0, 0.5}, {1, 1, 1.5}});
    yeefem_model *model = model_in_mm(mesh);
    for (int32_t plate = 3; plate <= 4; plate++)
        assert_ok(yeefem_model_set_boundary(model, plate, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_conductor(model, MIDDLE, 1e5, 1e-5, 0, 0, 1e11));
    assert_ok(yeefem_model_add_lumped_port(model, 1, 50, 3, (double[]){0, 1, 0}));
    const trial run = trial_start(model, (trial_settings){.edge_correction = 1});
    assert_non_null(run.op->space->rims);
    double complex s[2];
    measure_s(&run, 2, (double[]){1e5, 1e10}, 5e-9, 0, s);
    assert_near(creal(50 * (1 + s[0]) / (1 - s[0])), 1, 1e-3);
    trial_end(&run);
}

static void conductors_of_any_values_are_passive(void **state) {
    (void)state;
    const double sigmas[] = {1e-30, 1, 1e4, 5.8e7, 1e15, 1e30}, sizes[] = {0, 1e-30, 1e-6, 1e30};
    for (int i = 0; i < 6 * 4 * 2 * 2; i++) {
        yeefem_model *model = model_in_mm(component_box(NULL, YEEFEM_TETRAHEDRON, 4));
        for (int k = 0; k < 2; k++)
            assert_ok(yeefem_model_set_conductor(
                model, k ? MIDDLE : YEEFEM_ALL_TAGS, sigmas[i / 16], sizes[i / 4 % 4],
                i / 2 % 2 * fmin(sizes[i / 4 % 4], 1e-6), 1e8, 1e11));
        const trial run = trial_start(model, (trial_settings){.precision = i % 2});
        assert_between(largest_energy_gain(&run, 400), 0, i % 2 ? 1 + 4e-5 : 1 + 1e-9);
    }
}

/* A copper strip and its ground run into the layer. */
static void a_conductor_is_stable_in_a_pml(void **state) {
    (void)state;
    for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_box(NULL, precision ? YEEFEM_HEXAHEDRON : YEEFEM_TETRAHEDRON,
                                         (double[3]){0}, (double[]){10, 3, 3},
                                         (int64_t[]){10, 3, 3}, &mesh));
        tag_facets_in_box(mesh, MIDDLE, (test_box){{0, 1, 1}, {10, 2, 1}});
        yeefem_model *model = model_in_mm(mesh);
        assert_ok(yeefem_model_set_conductor(model, YEEFEM_ALL_TAGS, COPPER, 0, 0, 1e8, 3e10));
        assert_ok(yeefem_model_set_conductor(model, MIDDLE, COPPER, 1.8e-5, 0, 1e8, 3e10));
        assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0, 5, 0, 0, 0, 0}));
        yeefem_space *space = NULL;
        assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
        yeefem_model_release(model);
        assert_between(late_growth(space, (yeefem_precision)precision, 20000), 0, 1.001);
    }
}

static yeefem_status declare_conductors(yeefem_model *model) {
    TEST_TRY(yeefem_model_set_conductor(model, YEEFEM_ALL_TAGS, 1e5, 0, 1e-5, 1e7, 1e11));
    return yeefem_model_set_conductor(model, MIDDLE, COPPER, 1.8e-5, 0, 0, 1e11);
}

static void conductors_run_everywhere(void **state) {
    (void)state;
    assert_runs_everywhere((component){.declare = declare_conductors});
    assert_survives_failed_allocations((component){.declare = declare_conductors, .tuned = 1});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wall_has_the_impedance_of_its_layer_in_any_band),
        cmocka_unit_test(roughness_raises_the_loss_by_hammerstads_factor),
        cmocka_unit_test(a_layer_can_be_as_rough_as_it_is_thick),
        cmocka_unit_test(a_sheet_across_a_line_passes_what_its_impedance_lets_through),
        cmocka_unit_test(a_copper_cavity_has_the_q_of_its_formula_at_the_full_step),
        cmocka_unit_test(a_copper_coax_has_the_loss_of_its_formula_over_three_decades),
        cmocka_unit_test(a_strip_has_the_loss_of_cohns_formula),
        cmocka_unit_test(a_strip_with_corrected_rims_keeps_its_resistance_at_dc),
        cmocka_unit_test(conductors_of_any_values_are_passive),
        cmocka_unit_test(a_conductor_is_stable_in_a_pml),
        cmocka_unit_test(conductors_run_everywhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
