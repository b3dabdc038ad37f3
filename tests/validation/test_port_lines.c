/* Waves on straight guides between two ports, against formulas. Lengths are in mm, and the speed of
   light is 1. */
#include "base/vector.h"
#include "support/check.h"
#include "support/guides.h"

#include <stdio.h>

static const double GHZ = 1 / 299.792458, MINUS_30_DB = 0.0316;

typedef enum { STRIPLINE, COPLANAR, MICROSTRIP } line_kind;

/* The strip lies at z = 0. A problem's variant is a line's kind, plus WAVE_PORTS and SHORT. */
typedef struct {
    const char *name;
    double width, gap, eps, filled_to, fine;
    double reach, bottom, top;
    double pulse_width; /* so that the box around the line does not ring */
} line;

enum { WAVE_PORTS = 4, SHORT = 8, LINE_FREQUENCIES = 4 };
static const line LINES[] = {{"stripline", 1, 0, 2.2, 9, 0.25, 2.5, -0.6, 0.6, 4},
                             {"coplanar line", 1, 0.4, 3, 0, 0.2, 2.2, -1, 1, 14},
                             {"microstrip", 0.4, 0, 4.4, 0, 0.1, 4, -0.21, 4, 4}};

static const line *line_of(const port_problem *problem) {
    return LINES + problem->variant % WAVE_PORTS;
}

/* Even a short line keeps the stray fields of its two ports apart. */
static int layer_count(const port_problem *problem) {
    return (line_of(problem)->gap > 0 ? 10 : 6) + (problem->variant & SHORT ? 0 : 8);
}

static double layer_length(const line *l) {
    return (l->gap > 0 ? 2 : 1.5) * l->fine;
}

static double exact_permittivity(const line *l) {
    return l == LINES + MICROSTRIP ? microstrip_permittivity(l->width, -l->bottom, l->eps)
           : l->gap > 0            ? (l->eps + 1) / 2
                                   : l->eps;
}

static double exact_impedance(const line *l) {
    if (l == LINES + MICROSTRIP)
        return microstrip_impedance(l->width, -l->bottom, l->eps);
    return l->gap > 0 ? coplanar_impedance(l->width, l->gap, 2 * l->top, exact_permittivity(l))
                      : stripline_impedance(l->width, 2 * l->top, l->eps);
}

/* A stripline's ports stand on its ends, and a coplanar line's lie in its slots. */
static yeefem_status tag_slots(const line *l, double length, yeefem_mesh *mesh) {
    const double w = l->width / 2, g = w + l->gap;
    for (int end = 0; end < 2; end++) {
        const double x = end * length, h = layer_length(l);
        const double slots[2][2][6] = {{{x, -w, -9, x, w, 0}, {x, -w, 0, x, w, 9}},
                                       {{x - h, -g, 0, x + h, -w, 0}, {x - h, w, 0, x + h, g, 0}}};
        for (int side = 0; side < 2; side++)
            TRY_CALL(
                tag_box(mesh, YEEFEM_FACETS, GUIDE_SLOT + 2 * side + end, slots[l->gap > 0][side]));
    }
    return YEEFEM_OK;
}

static yeefem_status make_line(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    const line *l = line_of(problem);
    const double w = l->width / 2, g = w + l->gap, growth = 1.35;
    const int layers = layer_count(problem);
    double x[200], y[200], z[200];
    for (int i = 0; i <= layers; i++)
        x[i] = i * layer_length(l);
    const int64_t ys =
        l->gap > 0
            ? graded_lines(6, (double[]){-l->reach, -g, -w, w, g, l->reach}, l->fine, growth, y)
            : graded_lines(4, (double[]){-l->reach, -w, w, l->reach}, l->fine, growth, y);
    const int64_t zs = graded_lines(3, (double[]){l->bottom, 0, l->top}, l->fine, growth, z);
    TRY_CALL(yeefem_mesh_create_grid(context, problem->type, layers + 1, x, ys, y, zs, z, mesh));
    TRY_CALL(
        tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -9, -9, 99, 9, l->filled_to}));
    TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, GUIDE_METAL, (double[]){0, -w, 0, 99, w, 0}));
    if (l->gap > 0) {
        TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, GUIDE_METAL, (double[]){0, -9, 0, 99, -g, 0}));
        TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, GUIDE_METAL, (double[]){0, g, 0, 99, 9, 0}));
    }
    return problem->variant & WAVE_PORTS ? YEEFEM_OK : tag_slots(l, x[layers], *mesh);
}

static yeefem_status declare_line(const port_problem *problem, yeefem_model *model) {
    const line *l = line_of(problem);
    TRY_CALL(yeefem_model_set_material(model, GUIDE_FILLING, l->eps, 1, 0));
    TRY_CALL(yeefem_model_set_boundary(model, GUIDE_METAL, YEEFEM_BOUNDARY_PEC));
    for (int32_t tag = 3; tag <= 6; tag++)
        TRY_CALL(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PEC));
    const double up[] = {0, l->gap > 0, l->gap == 0}, down[] = {0, -up[1], -up[2]};
    for (int32_t end = 0; end < 2; end++)
        if (problem->variant & WAVE_PORTS) {
            TRY_CALL(yeefem_model_add_wave_port(model, 1 + end, 0, 3 * GHZ));
        } else {
            TRY_CALL(
                yeefem_model_add_lumped_port(model, GUIDE_SLOT + end, exact_impedance(l), 3, down));
            TRY_CALL(yeefem_model_add_port_part(model, end, GUIDE_SLOT + 2 + end, 3, up));
        }
    return YEEFEM_OK;
}

/* At a low frequency Y21 gives the series inductance and Z21 the shunt capacitance. Those of the
   ports' own fields drop out of the difference between two lengths. */
static void check_line(yeefem_cell_type type, int variant) {
    const int64_t length = 2 * (int64_t)LINE_FREQUENCIES;
    const line *l = LINES + variant % WAVE_PORTS;
    double complex series = 0, shunt = 0, values[LINE_FREQUENCIES];
    const double highest = variant & WAVE_PORTS ? 8 : l->gap > 0 ? 4 : 2;
    double reflection = 0, transmission = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
        const port_problem problem = {make_line,
                                      declare_line,
                                      type,
                                      variant + (sign < 0 ? SHORT : 0),
                                      1,
                                      .width = l->pulse_width,
                                      .duration = 15,
                                      .frequency_count = LINE_FREQUENCIES,
                                      .frequencies = {0.3 * GHZ, GHZ, 1.5 * GHZ, highest * GHZ},
                                      .precision = YEEFEM_SINGLE,
                                      .tuning = 1};
        yeefem_network *network = network_of_problem(&problem);
        const double delay = layer_count(&problem) * layer_length(l) * sqrt(exact_permittivity(l));
        for (int f = 0; f < LINE_FREQUENCIES; f++) {
            const double complex exact = cexp(-2 * YF_PI * I * problem.frequencies[f] * delay);
            reflection = fmax(reflection, cabs(network_s(network, 0, 0, LINE_FREQUENCIES, f)));
            transmission =
                fmax(transmission, cabs(network_s(network, 1, 0, LINE_FREQUENCIES, f) - exact));
        }
        assert_ok(yeefem_network_add_symmetry(network, 2, (int32_t[]){1, 0}, NULL));
        assert_ok(yeefem_network_get_y(network, 1, 0, length, (double *)values));
        series -= sign / values[0];
        assert_ok(yeefem_network_get_z(network, 1, 0, length, (double *)values));
        shunt += sign / values[0];
        yeefem_network_release(network);
    }
    const double error = sqrt(cimag(series) / cimag(shunt)) / exact_impedance(l) - 1;
    printf("%s, %s ports, cell type %d: impedance %+.2f %%, S11 %.1f dB, S21 within %.4f\n",
           l->name, variant & WAVE_PORTS ? "wave" : "two-part", (int)type, 100 * error,
           20 * log10(reflection), transmission);
    assert_near(error, 0, 0.01);
    assert_between(reflection, 0, MINUS_30_DB);
    assert_between(transmission, 0, variant & WAVE_PORTS ? 0.01 : 0.05);
}

static void stripline_with_two_part_ports_has_its_impedance(void **state) {
    (void)state;
    check_line(YEEFEM_TETRAHEDRON, STRIPLINE);
}

static void coplanar_line_with_two_part_ports_has_its_impedance(void **state) {
    (void)state;
    check_line(YEEFEM_TETRAHEDRON, COPLANAR);
}

static void microstrip_with_wave_ports_has_its_impedance(void **state) {
    (void)state;
    check_line(YEEFEM_TETRAHEDRON, MICROSTRIP + WAVE_PORTS);
    check_line(YEEFEM_HEXAHEDRON, MICROSTRIP + WAVE_PORTS);
}

static const double WIDTH = 22.86, HEIGHT = 10.16, LENGTH = 40;

static yeefem_status make_wr90(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    TRY_CALL(yeefem_mesh_create_box(context, problem->type, (double[]){0, 0, 0},
                                    (double[]){LENGTH, WIDTH, HEIGHT}, (int64_t[]){24, 14, 3},
                                    mesh));
    return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING,
                   (double[]){0, 0, 0, LENGTH, WIDTH / 2, HEIGHT});
}

static double filling_of(const port_problem *problem) {
    return problem->variant ? 2.25 : 1;
}

static yeefem_status declare_wr90(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_material(model, GUIDE_FILLING, filling_of(problem), 1, 0));
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_add_wave_port(model, 1, 0, problem->centre));
    return yeefem_model_add_wave_port(model, 2, 0, problem->centre);
}

/* With both planes in the middle, nothing is left of the guide. */
static void hollow_and_half_filled_guides_are_matched_across_their_band(void **state) {
    (void)state;
    enum { COUNT = 9 };
    for (int i = 0; i < 2; i++) {
        const double centre = (i % 2 ? 7.5 : 10) * GHZ;
        port_problem problem = {make_wr90, declare_wr90, YEEFEM_HEXAHEDRON - i, i % 2,
                                2,         centre,       2.7 / centre,          250,
                                COUNT,     .tuning = 1};
        for (int f = 0; f < COUNT; f++)
            problem.frequencies[f] = centre * (0.82 + 0.045 * f);
        yeefem_network *network = network_of_problem(&problem);
        double reflection = 0, transmission = 0;
        for (int32_t port = 0; port < 2; port++)
            assert_ok(yeefem_network_set_plane(network, port, LENGTH / 2, 0, 0));
        for (int f = 0; f < COUNT; f++) {
            reflection = fmax(reflection, cabs(network_s(network, 0, 0, COUNT, f)));
            transmission = fmax(transmission, cabs(network_s(network, 1, 0, COUNT, f) - 1));
        }
        printf("WR-90 with eps %g, cell type %d: S11 %.1f dB, S21 within %.4f\n",
               filling_of(&problem), (int)problem.type, 20 * log10(reflection), transmission);
        assert_between(reflection, 0, MINUS_30_DB);
        assert_between(transmission, 0, 0.03);
        yeefem_network_release(network);
    }
}

/* A slab of the thickness 1 and the permittivity 4, with a PML at its sides. In 3D it lies between
   metal plates, so that E runs along it. */
static yeefem_status make_slab(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    TRY_CALL(yeefem_mesh_create_box(context, problem->type, (double[]){0, -3, 0},
                                    (double[]){2.5, 3, 0.1}, (int64_t[]){40, 72, 1}, mesh));
    return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -0.5, 0, 9, 0.5, 1});
}

static yeefem_status declare_slab(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_material(model, GUIDE_FILLING, 4, 1, 0));
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_set_pml_shell(model, problem->type == YEEFEM_HEXAHEDRON ? 6 : 4,
                                        (double[6]){0, 0, 0.5, 0.5}));
    TRY_CALL(yeefem_model_add_wave_port(model, 1, 0, problem->centre));
    return yeefem_model_add_wave_port(model, 2, 0, problem->centre);
}

static void dielectric_guide_carries_its_mode_past_a_pml(void **state) {
    (void)state;
    for (int solid = 0; solid < 2; solid++) {
        const port_problem problem = {make_slab,
                                      declare_slab,
                                      solid ? YEEFEM_HEXAHEDRON : YEEFEM_QUADRILATERAL,
                                      0,
                                      2,
                                      0.27,
                                      6,
                                      30,
                                      3,
                                      {0.25, 0.27, 0.29},
                                      .precision = YEEFEM_SINGLE};
        yeefem_network *network = network_of_problem(&problem);
        assert_ok(yeefem_network_set_plane(network, 0, 2.5, 0, 0));
        for (int f = 0; f < 3; f++) {
            const double complex s11 = network_s(network, 0, 0, 3, f),
                                 s21 = network_s(network, 1, 0, 3, f);
            printf("slab: S11 %.1f dB, S21 within %.4f\n", 20 * log10(cabs(s11)), cabs(s21 - 1));
            if (solid || f == 1)
                assert_between(cabs(s11), 0, 0.01);
            else /* the limit that the manual states */
                assert_figure(cabs(s11), "0.04");
            assert_near(cabs(s21 - 1), 0, 0.04);
        }
        yeefem_network_release(network);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stripline_with_two_part_ports_has_its_impedance),
        cmocka_unit_test(coplanar_line_with_two_part_ports_has_its_impedance),
        cmocka_unit_test(microstrip_with_wave_ports_has_its_impedance),
        cmocka_unit_test(hollow_and_half_filled_guides_are_matched_across_their_band),
        cmocka_unit_test(dielectric_guide_carries_its_mode_past_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
