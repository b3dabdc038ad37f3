/* The lowest singular modes of metal cavities, with and without the edge correction. */
#include "support/check.h"
#include "support/shapes.h"
#include "support/sheets.h"

#include <math.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { METAL = 11, TUNING = 2 };

/* Squares of angular frequencies: the L and Fichera's corner from Dauge's benchmark, and the square
   with a slit from its middle to a side. In a box E can lie along the edge. */
static const double THICK_L = 9.63972384472, FLAT_L = 1.47562182408, FICHERA = 3.219874;
static const double SLIT_BOX = 8.3713297112, FLAT_SLIT = 1.0340740085;

typedef struct {
    int32_t edges, dispersion; /* 0 or 1; the second may be TUNING, which picks all the rest */
    double sigma;
    yeefem_polarization polarization;
} setting;

typedef struct {
    double error, decay_rate, time_step;
} outcome;

static yeefem_operator *operator_on(yeefem_mesh *mesh, int32_t sheet, setting with) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    if (with.polarization == YEEFEM_POLARIZATION_EZ)
        assert_ok(yeefem_model_set_polarization(model, with.polarization));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, with.sigma));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, sheet, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_space_create(model, with.sigma > 0 ? YEEFEM_REDUCE_NONE : YEEFEM_REDUCE_AUTO,
                                  &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_precision(op, with.sigma > 0 ? YEEFEM_DOUBLE : YEEFEM_SINGLE));
    assert_ok(yeefem_operator_set_edge_correction(op, with.edges));
    if (with.dispersion == TUNING)
        assert_ok(yeefem_operator_set_tuning(op, 1));
    else
        assert_ok(yeefem_operator_set_dispersion_correction(op, with.dispersion));
    assert_ok(yeefem_operator_assemble(op));
    yeefem_space_release(space);
    yeefem_model_release(model);
    return op;
}

/* Rings the cavity by a dipole at `point`, and reads the mode nearest to the exact one there. */
static outcome ring(yeefem_mesh *mesh, int32_t sheet, const double point[3], double exact,
                    setting with) {
    const double frequency = sqrt(exact) / (2 * PI);
    const int64_t dimension = yeefem_mesh_dimension(mesh);
    yeefem_operator *op = operator_on(mesh, sheet, with);
    outcome result = {.error = 1, .time_step = yeefem_operator_time_step(op)};
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    yeefem_resonances *modes = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(
        yeefem_waveform_create_modulated_gaussian(NULL, frequency, 0.5 / frequency, 0, &pulse));
    assert_ok(yeefem_stepper_add_electric_dipole(stepper, dimension, point, (double[]){1, 0.6, 0.3},
                                                 pulse));
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, dimension, point, &probe));
    const double start = yeefem_waveform_end_time(pulse);
    const int64_t steps = (int64_t)((start + 12 / frequency) / result.time_step);
    assert_ok(yeefem_monitor_start_record(probe, 1 + (int64_t)(0.08 / frequency / result.time_step),
                                          steps));
    assert_ok(yeefem_stepper_advance(stepper, steps));
    assert_ok(yeefem_resonances_create_from_monitor(probe, start, 0.8 * frequency, 1.2 * frequency,
                                                    1e-3, &modes));
    for (int64_t i = 0; i < yeefem_resonances_count(modes); i++) {
        yeefem_resonance mode = {.size = sizeof mode};
        assert_ok(yeefem_resonances_get(modes, i, &mode));
        if (fabs(mode.frequency / frequency - 1) < fabs(result.error))
            result = (outcome){mode.frequency / frequency - 1, mode.decay_rate, result.time_step};
    }
    yeefem_resonances_release(modes);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    return result;
}

/* The correction leaves at most this error of the frequency, where there was at least `plain`, and
   keeps nine tenths of the step. Releases the mesh. */
static void expect(yeefem_mesh *mesh, int32_t sheet, const double point[3], double exact,
                   setting with, double plain, double corrected) {
    const outcome before = ring(mesh, sheet, point, exact, with);
    with.edges = 1;
    const outcome after = ring(mesh, sheet, point, exact, with);
    print_message("%+.3f %% becomes %+.3f %%, with %.2f of the step\n", 100 * before.error,
                  100 * after.error, after.time_step / before.time_step);
    assert_between(fabs(before.error), plain, 0.1);
    assert_near(after.error, 0, corrected);
    assert_between(after.time_step / before.time_step, 0.9, 1.2);
    yeefem_mesh_release(mesh);
}

static yeefem_mesh *read_mesh(const char *path) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_read_gmsh(NULL, path, &mesh));
    return mesh;
}

static void gmshs_tetrahedra_of_size_0_2_come_within_0_15_percent(void **state) {
    (void)state;
    const double point[3] = {0.4, -0.35, -0.2};
    expect(read_mesh(TEST_DATA_DIR "/edge/slit-box.msh"), METAL, point, SLIT_BOX,
           (setting){.dispersion = TUNING}, 0.02, 0.0015);
    expect(read_mesh(TEST_DATA_DIR "/edge/thick-l.msh"), METAL, point, THICK_L,
           (setting){.dispersion = TUNING}, 0.005, 0.0015);
}

static void a_corner_of_three_edges_is_corrected_too(void **state) {
    (void)state;
    expect(read_mesh(TEST_DATA_DIR "/edge/fichera.msh"), METAL, (double[]){1.3, -0.2, -0.3},
           FICHERA, (setting){.dispersion = 1}, 0.012, 0.003);
}

/* Two layers are enough for a mode that does not vary along z. */
static yeefem_mesh *rough_slit(yeefem_cell_type type, int64_t parts, uint64_t seed) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){-1, -1, 0},
                                     (double[]){1, 1, 4.0 / (double)parts},
                                     (int64_t[]){parts, parts, 2}, &mesh));
    tag_facets_in_box(mesh, METAL, (test_box){{0, 0, 0}, {1, 0, 1}});
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    /* Whole columns move, so that prisms stay upright. */
    const int64_t columns = (parts + 1) * (parts + 1);
    for (int64_t k = 0; k < 2 * columns; k++) {
        const double step = 0.4 / (double)parts * random_signed(&seed);
        for (int64_t vertex = k / 2; vertex < arrays.vertex_count; vertex += columns) {
            double *x = &arrays.coordinates[arrays.dimension * vertex + k % 2];
            *x += fabs(remainder(*x, 1)) > 1e-9 ? step : 0;
        }
    }
    mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static void points_in_two_dimensions_are_corrected(void **state) {
    (void)state;
    const double point[3] = {-0.3, 0.25, 0};
    for (int32_t dispersion = 0; dispersion < 2; dispersion++) {
        expect(rough_slit(YEEFEM_TRIANGLE, 20, 1), METAL, point, FLAT_SLIT,
               (setting){.dispersion = dispersion}, 0.005, 0.0015);
        expect(l_mesh(NULL, 2, 12, 1), YEEFEM_ALL_TAGS, point, FLAT_L,
               (setting){.dispersion = dispersion}, 0.002, 0.0015);
    }
    expect(rough_slit(YEEFEM_QUADRILATERAL, 20, 2), METAL, point, FLAT_SLIT,
           (setting){.dispersion = 0}, 0.01, 0.0015);
}

/* These are the modes of the two boxes that do not vary along z. */
static void points_are_corrected_for_e_along_z(void **state) {
    (void)state;
    const double point[3] = {-0.35, 0.2, 0};
    for (int32_t dispersion = 0; dispersion < 2; dispersion++) {
        const setting with = {.dispersion = dispersion, .polarization = YEEFEM_POLARIZATION_EZ};
        expect(rough_slit(YEEFEM_TRIANGLE, 40, 5), METAL, point, SLIT_BOX, with, 0.005, 0.0006);
        expect(l_mesh(NULL, 2, 24, 1), YEEFEM_ALL_TAGS, point, THICK_L, with, 0.0012, 0.0006);
    }
    expect(rough_slit(YEEFEM_QUADRILATERAL, 40, 6), METAL, point, SLIT_BOX,
           (setting){.polarization = YEEFEM_POLARIZATION_EZ}, 0.005, 0.0006);
}

/* At this size the phase error of the plain scheme is about 0.1 %. */
static void every_shape_is_corrected_without_the_dispersion_correction(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_TETRAHEDRON, YEEFEM_PRISM, YEEFEM_HEXAHEDRON};
    for (int i = 0; i < 3; i++)
        expect(rough_slit(types[i], 28, 3), METAL, (double[]){-0.35, 0.2, 0.05}, SLIT_BOX,
               (setting){.dispersion = 0}, 0.007, 0.0015);
}

/* In an even medium every mode of the full space decays at sigma / (2 eps), if both are scaled
 * alike. */
static void loss_is_scaled_with_the_permittivity(void **state) {
    (void)state;
    yeefem_mesh *mesh = rough_slit(YEEFEM_TRIANGLE, 20, 4);
    const outcome lossy = ring(mesh, METAL, (double[]){-0.3, 0.25, 0}, FLAT_SLIT,
                               (setting){.edges = 1, .sigma = 0.01});
    assert_near(lossy.decay_rate, 0.005, 1e-6);
    assert_near(lossy.error, 0, 0.0015);
    yeefem_mesh_release(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gmshs_tetrahedra_of_size_0_2_come_within_0_15_percent),
        cmocka_unit_test(a_corner_of_three_edges_is_corrected_too),
        cmocka_unit_test(points_in_two_dimensions_are_corrected),
        cmocka_unit_test(points_are_corrected_for_e_along_z),
        cmocka_unit_test(every_shape_is_corrected_without_the_dispersion_correction),
        cmocka_unit_test(loss_is_scaled_with_the_permittivity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
