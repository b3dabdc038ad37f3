/* E along z is what the scheme on one layer of prisms gives between metal plates, and its kernels
   do what its matrices say. */
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"
#include "support/scenes.h"
#include "support/sparse.h"
#include "support/tuned.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { PLATES = 20, STEPS = 40 };
typedef enum { LOSSLESS, LOSSY, DISPERSIVE, PERIODIC, FILLING_COUNT } filling;

static void fill(yeefem_model *model, filling with, int64_t dimension) {
    assert_ok(yeefem_model_set_length_unit(model, 0.5));
    assert_ok(yeefem_model_set_material(model, 2, 2.5, 1.5, with == LOSSLESS ? 0 : 3));
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMEABILITY, 9,
                                      (double[]){2, 0.4, 0, 0.4, 1, 0, 0, 0, 7}));
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){9, 1, 0, 1, 5, 0, 0, 0, 1.2}));
    if (with == PERIODIC)
        assert_ok(yeefem_model_set_periodic(model, 3, 4, dimension, (double[]){0, 1, 0}));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    if (with == LOSSY)
        assert_ok(yeefem_model_set_resistive_sheet(model, 3, 0.7));
    if (with == LOSSY)
        assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
    if (with != DISPERSIVE)
        return;
    assert_ok(yeefem_model_add_drude_pole(model, 2, 7, 2));
    assert_ok(yeefem_model_add_lorentz_pole(model, 2, 0.8, 9, 0.5));
    assert_ok(yeefem_model_set_conductor(model, 3, 1e4, 0, 0, 0.1, 10));
}

static yeefem_model *flat_model(yeefem_mesh *mesh, filling with) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    fill(model, with, 2);
    return model;
}

/* The layer is 1 deep in the model's units, as a 2D model is. */
static yeefem_model *layer_model(yeefem_mesh *base, filling with) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    assert_ok(yeefem_mesh_extrude(base, 2, (double[]){0, 2}, &mesh));
    assert_ok(yeefem_mesh_tag_plane(mesh, PLATES, YEEFEM_ALL_TAGS, 0));
    assert_ok(yeefem_mesh_tag_plane(mesh, PLATES, YEEFEM_ALL_TAGS, 2));
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_boundary(model, PLATES, YEEFEM_BOUNDARY_PEC));
    fill(model, with, 3);
    return model;
}

static int32_t upright(void *dimension, double time, int64_t count, const double *points,
                       double *values) {
    const int64_t d = *(int *)dimension, width = d == 3 ? 3 : 1;
    for (int64_t i = 0; i < count; i++)
        values[i * width + width - 1] = (1 + points[i * d]) * (2 + points[i * d + 1]) * (1 + time);
    return 0;
}

/* Gives E and H at a few points, the power into tag 2, and the energy. */
enum { POINTS = 3, READINGS = 3 * POINTS + 2 };
static void drive(yeefem_model *model, int dimension, double readings[READINGS]) {
    static const double points[POINTS][3] = {{0.31, 0.43, 1}, {0.83, 0.12, 1}, {0.57, 0.94, 1}};
    const trial run = trial_start(model, (trial_settings){.time_step = 0.01});
    assert_ok(yeefem_stepper_add_source(run.stepper, YEEFEM_SOURCE_CURRENT, YEEFEM_LOAD_LIFTED, 1,
                                        upright, &dimension, 0.1));
    assert_ok(yeefem_stepper_add_source(run.stepper, YEEFEM_SOURCE_BOUNDARY_LOAD,
                                        YEEFEM_LOAD_DIRECT, 2, upright, &dimension, 0.2));
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    for (size_t i = 0; i < 2 * (size_t)POINTS; i++) {
        yeefem_monitor *probe = NULL;
        double values[3];
        assert_ok(yeefem_monitor_create_probe(run.stepper, i % 2 ? YEEFEM_FIELD_H : YEEFEM_FIELD_E,
                                              dimension, points[i / 2], &probe));
        const int64_t count = yeefem_monitor_value_count(probe);
        assert_int_equal(count, dimension == 3 ? 3 : 1 + i % 2);
        assert_ok(yeefem_monitor_get_values(probe, count, values));
        for (size_t k = 0; k <= i % 2; k++)
            readings[i / 2 * 3 + i % 2 + k] = i % 2 ? values[k] : values[count - 1];
        yeefem_monitor_release(probe);
    }
    yeefem_monitor *flux = NULL;
    assert_ok(yeefem_monitor_create_flux(run.stepper, YEEFEM_CELLS, 2, 0, NULL, &flux));
    assert_ok(yeefem_monitor_get_values(flux, 1, readings + READINGS - 2));
    yeefem_monitor_release(flux);
    readings[READINGS - 1] = trial_energy(&run);
    trial_end(&run);
}

static yeefem_mesh *mesh_for(int number, filling with) {
    if (number == 3 || with == PERIODIC)
        return shuffled_mesh(number == 3 ? SAMPLE_QUADRILATERALS : (mesh_sample)number, 6, 3);
    return rough_mesh(NULL, (mesh_sample)number, 6, 4);
}

static void equals_a_layer_of_prisms(void **state) {
    (void)state;
    for (int i = 0; i < 4 * FILLING_COUNT; i++) {
        const filling with = (filling)(i / 4);
        yeefem_mesh *mesh = mesh_for(i % 4, with);
        double flat[READINGS], layer[READINGS];
        drive(flat_model(mesh, with), 2, flat);
        drive(layer_model(mesh, with), 3, layer);
        yeefem_mesh_release(mesh);
        for (int k = 0; k < READINGS; k++)
            assert_near(flat[k], layer[k], 1e-9 * fabs(layer[k]) + 1e-13);
        assert_between(flat[READINGS - 1], 1e-4, 1);
    }
}

static double *product(const yeefem_operator *op, yeefem_matrix_kind kind, const double *x) {
    yeefem_matrix *matrix = NULL;
    assert_ok(yeefem_operator_export_matrix(op, kind, &matrix));
    double *y = matrix_times(matrix, x);
    yeefem_matrix_release(matrix);
    return y;
}

static void assert_product(const trial *run, yeefem_matrix_kind kind, const double *x,
                           const double *expected) {
    double *y = product(run->op, kind, x);
    assert_between(relative_difference(run->dof_count, y, expected), 0, 1e-12);
    if (kind != YEEFEM_MATRIX_PROLONGATION && kind != YEEFEM_MATRIX_RESTRICTION) {
        assert_ok(yeefem_operator_apply(run->op, kind, run->dof_count, x, y));
        assert_between(relative_difference(run->dof_count, y, expected), 0, 1e-12);
    }
    free(y);
}

/* From B = 0 a step gives E - tau W (tau/2 K + L) E. */
static void assert_step_is_the_matrices(const trial *run) {
    const double tau = run->time_step;
    trial_set_random(run, 8);
    double *e = trial_electric(run), *force = product(run->op, YEEFEM_MATRIX_CURL_CURL, e);
    double *loss = product(run->op, YEEFEM_MATRIX_LOSS, e);
    assert_product(run, YEEFEM_MATRIX_CURL_CURL, e, force);
    assert_product(run, YEEFEM_MATRIX_PROLONGATION, e, e);
    assert_product(run, YEEFEM_MATRIX_RESTRICTION, e, e);
    for (int64_t i = 0; i < run->dof_count; i++)
        force[i] = tau / 2 * force[i] + loss[i];
    double *change = product(run->op, YEEFEM_MATRIX_MASS_INVERSE, force);
    assert_product(run, YEEFEM_MATRIX_MASS_INVERSE, force, change);
    assert_product(run, YEEFEM_MATRIX_FULL_MASS_INVERSE, force, change);
    for (int64_t i = 0; i < run->dof_count; i++)
        e[i] -= tau * change[i];
    assert_ok(yeefem_stepper_step(run->stepper));
    double *stepped = trial_electric(run);
    assert_between(relative_difference(run->dof_count, stepped, e), 0, 1e-12);
    free(e), free(force), free(loss), free(change), free(stepped);
}

static void kernels_do_what_the_matrices_say(void **state) {
    (void)state;
    const filling fillings[] = {LOSSLESS, LOSSY, PERIODIC};
    for (int i = 0; i < 4 * 3 * 2; i++) {
        const filling with = fillings[i / 4 % 3];
        yeefem_mesh *mesh = mesh_for(i % 4, with);
        yeefem_model *model = flat_model(mesh, with);
        yeefem_space *space = NULL;
        yeefem_operator *op = NULL;
        assert_ok(yeefem_space_create(model, (yeefem_reduction)(i % 3), &space));
        assert_ok(yeefem_operator_create(space, &op));
        assert_ok(yeefem_operator_set_dispersion_correction(op, i >= 12));
        const trial run = trial_of(space, op);
        assert_int_equal(run.dof_count, yeefem_mesh_vertex_count(mesh));
        assert_int_equal(yeefem_space_flux_count(space), yeefem_mesh_facet_count(mesh));
        assert_step_is_the_matrices(&run);
        trial_end(&run);
        yeefem_model_release(model);
        yeefem_mesh_release(mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(equals_a_layer_of_prisms),
                                       cmocka_unit_test(kernels_do_what_the_matrices_say)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
