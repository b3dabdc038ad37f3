/* The modes that wave ports find, against formulas. Lengths are in mm, and the speed of light is 1.
 */
#include "base/vector.h"
#include "support/check.h"
#include "support/guides.h"
#include "support/meshes.h"

#include <stdio.h>

static const double GHZ = 1 / 299.792458, WIDTH = 22.86, HEIGHT = 10.16;

typedef struct {
    double index, impedance;
} mode;

static mode mode_at(const yeefem_model *model, int32_t port, double frequency) {
    mode out = {0};
    assert_ok(yeefem_model_get_port_mode(model, port, frequency, &out.index, &out.impedance));
    return out;
}

static void assert_error(const char *what, double value, double expected, double bound) {
    printf("%s: %.4f %%\n", what, 100 * (value / expected - 1));
    assert_near(value / expected, 1, bound);
}

/* Releases the mesh. */
static yeefem_model *metal_pipe(yeefem_mesh *mesh, double eps) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    if (eps != 1)
        assert_ok(yeefem_model_set_material(model, GUIDE_FILLING, eps, 1, 0));
    return model;
}

static yeefem_model *wr90(yeefem_cell_type type, double eps) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){0, 0, 0}, (double[]){2, WIDTH, HEIGHT},
                                     (int64_t[]){1, 10, 5}, &mesh));
    assert_ok(
        tag_box(mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, 0, 0, 2, WIDTH / 2, HEIGHT}));
    return metal_pipe(mesh, eps);
}

/* TE10, TE20 and TE01, then the equal TE11 and TM11. */
static void wr90_has_the_modes_of_the_formula(void **state) {
    (void)state;
    const int orders[5][2] = {{1, 0}, {2, 0}, {0, 1}, {1, 1}, {1, 1}};
    for (yeefem_cell_type type = YEEFEM_TETRAHEDRON; type <= YEEFEM_HEXAHEDRON; type++) {
        yeefem_model *model = wr90(type, 1);
        for (int32_t m = 0; m < 5; m++) {
            assert_ok(yeefem_model_add_wave_port(model, 1, m, 18 * GHZ));
            const double cutoff = hypot(orders[m][0] / WIDTH, orders[m][1] / HEIGHT) / 2;
            const double frequency = (type == YEEFEM_TETRAHEDRON ? 18 : 21) * GHZ;
            const double index = sqrt(1 - pow(cutoff / frequency, 2));
            const mode found = mode_at(model, m, frequency);
            assert_error("WR-90, index", found.index, index, 2e-3);
            assert_error("  impedance", found.impedance, m < 4 ? 1 / index : index, 2e-3);
        }
        yeefem_model_release(model);
    }
}

static void half_filled_guide_has_the_modes_of_transverse_resonance(void **state) {
    (void)state;
    yeefem_model *model = wr90(YEEFEM_TETRAHEDRON, 2.25);
    double exact[16];
    assert_in_range(loaded_guide_indices(WIDTH, HEIGHT, WIDTH / 2, 2.25, 14 * GHZ, exact), 3, 15);
    for (int32_t m = 0; m < 3; m++) {
        assert_ok(yeefem_model_add_wave_port(model, 1, m, 14 * GHZ));
        assert_error("half filled", mode_at(model, m, 14 * GHZ).index, exact[m], 1e-3);
    }
    assert_int_equal(loaded_guide_indices(WIDTH, HEIGHT, WIDTH / 2, 2.25, 7 * GHZ, exact), 1);
    assert_error("  followed", mode_at(model, 0, 7 * GHZ).index, exact[0], 1e-3);
    yeefem_model_release(model);
}

/* One layer of cells along x. The marks are as for graded_lines. */
static yeefem_mesh *slice(yeefem_cell_type type, int y_count, const double *y, int z_count,
                          const double *z, double fine, double growth) {
    double lines[2][200];
    const int64_t ys = graded_lines(y_count, y, fine, growth, lines[0]);
    const int64_t zs = graded_lines(z_count, z, fine, growth, lines[1]);
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_grid(NULL, type, 2, (double[]){0, fine}, ys, lines[0], zs,
                                      lines[1], &mesh));
    return mesh;
}

static void tag_strip(yeefem_mesh *mesh, double from, double to, double z) {
    assert_ok(tag_box(mesh, YEEFEM_FACETS, GUIDE_METAL, (double[]){0, from, z, 9, to, z}));
}

static yeefem_model *line_model(yeefem_mesh *mesh, double eps, double top) {
    assert_ok(tag_box(mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -99, -99, 9, 99, top}));
    yeefem_model *model = metal_pipe(mesh, eps);
    assert_ok(yeefem_model_set_boundary(model, GUIDE_METAL, YEEFEM_BOUNDARY_PEC));
    return model;
}

static mode first_mode(yeefem_model *model, double frequency) {
    assert_ok(yeefem_model_add_wave_port(model, 1, 0, frequency));
    const mode found = mode_at(model, 0, frequency);
    yeefem_model_release(model);
    return found;
}

/* Two cells lie across the strip. The second line is cut by a magnetic wall. */
static void stripline_has_the_impedance_of_the_conformal_map(void **state) {
    (void)state;
    for (int half = 0; half < 2; half++) {
        const double *y = half ? (double[]){0, 0.5, 4} : (double[]){-4, -0.5, 0.5, 4};
        yeefem_mesh *mesh =
            slice(YEEFEM_TETRAHEDRON + half, 4 - half, y, 3, (double[]){-0.6, 0, 0.6}, 0.5, 1.8);
        tag_strip(mesh, -0.5, 0.5, 0);
        yeefem_model *model = line_model(mesh, 2.2, 99);
        if (half)
            assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PMC));
        const mode found = first_mode(model, half ? 1e-6 * GHZ : 10 * GHZ);
        assert_error("stripline", found.impedance, (1 + half) * stripline_impedance(1, 1.2, 2.2),
                     2e-3);
        assert_near(found.index, sqrt(2.2), 1e-8);
    }
}

static void microstrip_agrees_with_hammerstad_and_jensen(void **state) {
    (void)state;
    yeefem_mesh *mesh = slice(YEEFEM_TETRAHEDRON, 4, (double[]){-12, -0.2, 0.2, 12}, 3,
                              (double[]){0, 0.21, 12}, 0.2, 2.2);
    tag_strip(mesh, -0.2, 0.2, 0.21);
    const mode found = first_mode(line_model(mesh, 4.4, 0.21), 0.1 * GHZ);
    assert_error("microstrip", found.impedance, microstrip_impedance(0.4, 0.21, 4.4), 3e-3);
    assert_error("  index", found.index, sqrt(microstrip_permittivity(0.4, 0.21, 4.4)), 2e-3);
}

/* The interface lies along the field's lines, so the permittivity is the mean of the two. */
static void coplanar_line_has_the_impedance_of_the_conformal_map(void **state) {
    (void)state;
    yeefem_mesh *mesh = slice(YEEFEM_HEXAHEDRON, 6, (double[]){-6, -0.7, -0.5, 0.5, 0.7, 6}, 3,
                              (double[]){-2, 0, 2}, 0.3, 2.2);
    tag_strip(mesh, -6, -0.7, 0);
    tag_strip(mesh, -0.5, 0.5, 0);
    tag_strip(mesh, 0.7, 6, 0);
    const mode found = first_mode(line_model(mesh, 9.8, 0), 0.01 * GHZ);
    assert_error("coplanar line", found.impedance, coplanar_impedance(1, 0.2, 4, 5.4), 2e-3);
    assert_near(found.index, sqrt(5.4), 1e-4);
}

/* K(k') / K(k) is four times a stripline's impedance, for the width that has the modulus k. */
static double impedance_of_modulus(double k) {
    return stripline_impedance(2 * atanh(k) / YF_PI, 1, 1);
}

/* Both modes have the index 1. Cohn's formulas give the impedances of one strip. */
static void coupled_strips_have_a_common_and_a_differential_mode(void **state) {
    (void)state;
    yeefem_mesh *mesh = slice(YEEFEM_TETRAHEDRON, 6, (double[]){-4, -0.7, -0.1, 0.1, 0.7, 4}, 3,
                              (double[]){-0.5, 0, 0.5}, 0.3, 2);
    tag_strip(mesh, -0.7, -0.1, 0);
    tag_strip(mesh, 0.1, 0.7, 0);
    yeefem_model *model = line_model(mesh, 1, 0);
    const double inner = tanh(YF_PI * 0.6 / 2), outer = tanh(YF_PI * 0.8 / 2);
    for (int32_t m = 0; m < 2; m++) {
        assert_ok(yeefem_model_add_wave_port(model, 1, m, GHZ));
        assert_error("coupled strips", mode_at(model, m, GHZ).impedance,
                     m ? 2 * impedance_of_modulus(inner / outer)
                       : impedance_of_modulus(inner * outer) / 2,
                     3e-3);
    }
    yeefem_model_release(model);
}

/* A quarter of a ring between magnetic walls, turned at random. Its chords leave the ratio of the
   radii as it is. */
static void coaxial_line_has_the_field_and_impedance_of_the_formula(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_TETRAHEDRON, (double[]){0, 1, 0},
                                     (double[]){1, 3, YF_PI / 2}, (int64_t[]){1, 2, 12}, &mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    for (double *x = arrays.coordinates; x < arrays.coordinates + 3 * arrays.vertex_count; x += 3) {
        const double radius = x[1];
        x[1] = radius * cos(x[2]);
        x[2] = radius * sin(x[2]);
    }
    double turn[3][3], shift[3], point[3], e[3], h[3];
    arrays_shuffle(&arrays, 3);
    arrays_move_rigidly(&arrays, 5, turn, shift);
    yeefem_model *model = metal_pipe(mesh_of_arrays(NULL, &arrays), 1);
    arrays_free(&arrays);
    for (int32_t tag = 5; tag <= 6; tag++)
        assert_ok(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PMC));
    assert_ok(yeefem_model_set_length_unit(model, 0.5));
    assert_ok(yeefem_model_add_wave_port(model, 1, 0, 0.01));
    const double impedance = 4 * log(3) / (2 * YF_PI), radial[] = {0, 0.6, 0.8},
                 around[] = {0, -0.8, 0.6};
    assert_error("coaxial line", mode_at(model, 0, 0).impedance, impedance, 3e-3);
    for (int k = 0; k < 3; k++)
        point[k] = shift[k] + 2 * yf_dot(turn[k], radial);
    assert_ok(yeefem_model_get_port_profile(model, 0, 3, point, 3, e, h));
    for (int k = 0; k < 3; k++) {
        assert_near(e[k], yf_dot(turn[k], radial) / log(3), 0.01);
        assert_near(h[k], yf_dot(turn[k], around) / log(3), 0.01);
    }
    yeefem_model_release(model);
}

/* The even mode of a slab of half the thickness `half`, with E along it or, if `across`, H. */
static double slab_index(double half, double eps, double k, bool across) {
    double low = sqrt(fmax(1, eps - pow(YF_PI / 2 / (k * half), 2))), high = sqrt(eps);
    for (int i = 0; i < 50; i++) {
        const double n = (low + high) / 2, inside = sqrt(eps - n * n);
        *(inside * tan(k * half * inside) > (across ? eps : 1) * sqrt(n * n - 1) ? &low : &high) =
            n;
    }
    return low;
}

static void dielectric_slab_guides_its_mode_in_two_and_three_dimensions(void **state) {
    (void)state;
    double y[200];
    const int64_t count = graded_lines(4, (double[]){-4, -0.5, 0.5, 4}, 0.15, 1.3, y);
    for (int solid = 0; solid < 2; solid++) {
        yeefem_mesh *mesh = NULL;
        const double thin[] = {0, 0.2};
        assert_ok(yeefem_mesh_create_grid(NULL, solid ? YEEFEM_PRISM : YEEFEM_TRIANGLE, 2, thin,
                                          count, y, solid ? 2 : 0, thin, &mesh));
        assert_ok(tag_box(mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -0.5, 0, 1, 0.5, 1}));
        yeefem_model *model = metal_pipe(mesh, 4);
        for (int32_t tag = 3; tag <= 4; tag++)
            assert_ok(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_ABSORBING));
        assert_error("slab", first_mode(model, 0.35).index, slab_index(0.5, 4, 0.7 * YF_PI, !solid),
                     1e-4);
    }
}

/* The two lowest modes of a square guide are equal, and the mesh has none of its symmetries. */
static void equal_modes_have_the_same_polarisations_at_both_ends(void **state) {
    (void)state;
    yeefem_model *model = metal_pipe(rough_mesh(NULL, SAMPLE_TETRAHEDRA, 4, 7), 1);
    for (int32_t port = 0; port < 4; port++) {
        double e[3], h[3];
        assert_ok(yeefem_model_add_wave_port(model, 1 + port % 2, port / 2, 0.6));
        assert_ok(
            yeefem_model_get_port_profile(model, port, 3, (double[]){port % 2, 0.5, 0.5}, 3, e, h));
        assert_near(e[1 + port / 2], sqrt(2), 0.03);
        assert_near(e[2 - port / 2], 0, 0.03);
    }
    yeefem_model_release(model);
}

/* A square guide has 32 modes up to the orders (4, 2), which are TE or TM and so come four times.
 */
static void last_mode_has_its_place_among_many_equal_ones(void **state) {
    (void)state;
    yeefem_model *model = metal_pipe(unit_box(NULL, YEEFEM_HEXAHEDRON, 12), 1);
    assert_ok(yeefem_model_add_wave_port(model, 1, 31, 3));
    assert_error("mode 31", mode_at(model, 0, 3).index, sqrt(1 - (4 * 4 + 2 * 2) / 36.0), 2e-3);
    yeefem_model_release(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wr90_has_the_modes_of_the_formula),
        cmocka_unit_test(half_filled_guide_has_the_modes_of_transverse_resonance),
        cmocka_unit_test(stripline_has_the_impedance_of_the_conformal_map),
        cmocka_unit_test(microstrip_agrees_with_hammerstad_and_jensen),
        cmocka_unit_test(coplanar_line_has_the_impedance_of_the_conformal_map),
        cmocka_unit_test(coupled_strips_have_a_common_and_a_differential_mode),
        cmocka_unit_test(coaxial_line_has_the_field_and_impedance_of_the_formula),
        cmocka_unit_test(dielectric_slab_guides_its_mode_in_two_and_three_dimensions),
        cmocka_unit_test(equal_modes_have_the_same_polarisations_at_both_ends),
        cmocka_unit_test(last_mode_has_its_place_among_many_equal_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
