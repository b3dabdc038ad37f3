/* Every kernel, in both precisions, against a leapfrog over the plainly assembled matrices. */

#include "support/check.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <stdbool.h>
#include <stdlib.h>

enum { STEPS = 6 };

typedef struct {
    yeefem_space *space;
    bool corrected;
    double tau;
    int64_t dofs, fluxes;
    double *start_e, *start_b, *e, *b;
    double *x, *mass_inverse_x, *curl_curl_x;
} reference;

/* y += factor * x, and frees x. */
static void add(int64_t count, double *y, double factor, double *x) {
    for (int64_t i = 0; i < count; i++)
        y[i] += factor * x[i];
    free(x);
}

static void leapfrog(reference *run, const yeefem_operator *op) {
    yeefem_matrix *w = NULL;
    assert_ok(yeefem_operator_export_matrix(op, YEEFEM_MATRIX_MASS_INVERSE, &w));
    yeefem_matrix *l = plain_matrix(run->space, YEEFEM_MATRIX_LOSS, run->tau, 0);
    yeefem_matrix *c = plain_matrix(run->space, YEEFEM_MATRIX_CURL, run->tau, 0);
    yeefem_matrix *n = plain_matrix(run->space, YEEFEM_MATRIX_FLUX_MASS, run->tau, 0);
    run->mass_inverse_x = matrix_times(w, run->x);
    run->start_e = matrix_times(w, run->x); /* zero on metal, and periodic */
    run->e = matrix_times(w, run->x);
    run->b = random_vector(run->fluxes, 2);
    for (int step = 0; step < STEPS; step++) {
        add(run->fluxes, run->b, -run->tau / 2, matrix_times(c, run->e));
        double *h = matrix_times(n, run->b);
        double *load = transpose_times(c, h);
        add(run->dofs, load, -1, matrix_times(l, run->e));
        add(run->dofs, run->e, run->tau, matrix_times(w, load));
        add(run->fluxes, run->b, -run->tau / 2, matrix_times(c, run->e));
        free(h);
        free(load);
    }
    yeefem_matrix *all[] = {w, l, c, n};
    for (int i = 0; i < 4; i++)
        yeefem_matrix_release(all[i]);
}

static void compare(int64_t count, double *actual, const double *expected, double tolerance) {
    assert_between(relative_difference(count, actual, expected), 0, tolerance);
    free(actual);
}

static double *product(const yeefem_operator *op, yeefem_matrix_kind kind, const reference *run) {
    double *y = new_doubles(run->dofs);
    assert_ok(yeefem_operator_apply(op, kind, run->dofs, run->x, y));
    return y;
}

static void correct(yeefem_operator *op) {
    assert_ok(yeefem_operator_set_dispersion_correction(op, 1));
    assert_ok(yeefem_operator_set_dispersion_theta(op, 0.6));
}

static void check_kernel(const reference *run, yeefem_kernel kernel, yeefem_precision precision) {
    const double tolerance = precision == YEEFEM_SINGLE ? 1e-4 : 1e-11;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_operator_create(run->space, &op));
    assert_ok(yeefem_operator_set_kernel(op, kernel));
    if (run->corrected)
        correct(op);
    assert_ok(yeefem_operator_set_precision(op, precision));
    assert_ok(yeefem_operator_set_time_step(op, run->tau));
    assert_ok(yeefem_operator_set_step_check(op, 0));
    assert_ok(yeefem_operator_assemble(op));
    assert_int_equal(yeefem_operator_kernel(op), kernel);
    compare(run->dofs, product(op, YEEFEM_MATRIX_MASS_INVERSE, run), run->mass_inverse_x,
            tolerance);
    compare(run->dofs, product(op, YEEFEM_MATRIX_CURL_CURL, run), run->curl_curl_x, tolerance);

    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_stepper_set_magnetic(stepper, run->fluxes, run->start_b));
    assert_ok(yeefem_stepper_set_electric(stepper, run->dofs, run->start_e));
    assert_ok(yeefem_stepper_advance(stepper, STEPS));
    compare(run->dofs, electric_of(stepper), run->e, tolerance);
    compare(run->fluxes, magnetic_of(stepper), run->b, tolerance);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
}

static void check_space(yeefem_space *space, bool corrected) {
    reference run = {.space = space, .corrected = corrected};
    yeefem_operator *automatic = NULL;
    assert_ok(yeefem_operator_create(space, &automatic));
    if (corrected)
        correct(automatic);
    assert_ok(yeefem_operator_assemble(automatic));
    run.tau = yeefem_operator_time_step(automatic);
    run.dofs = yeefem_space_dof_count(run.space);
    run.fluxes = yeefem_space_flux_count(run.space);
    run.x = random_vector(run.dofs, 1);
    run.start_b = random_vector(run.fluxes, 2);
    run.curl_curl_x =
        plain_times(run.space, YEEFEM_MATRIX_CURL_CURL, 0, random_vector(run.dofs, 1));
    leapfrog(&run, automatic);
    for (int kernel = YEEFEM_KERNEL_PORTABLE; kernel <= (int)yeefem_operator_kernel(automatic);
         kernel++) {
        check_kernel(&run, (yeefem_kernel)kernel, YEEFEM_DOUBLE);
        check_kernel(&run, (yeefem_kernel)kernel, YEEFEM_SINGLE);
    }
    double *arrays[] = {run.start_e, run.start_b,        run.e,          run.b,
                        run.x,       run.mass_inverse_x, run.curl_curl_x};
    for (int i = 0; i < 7; i++)
        free(arrays[i]);
    yeefem_operator_release(automatic);
    yeefem_space_release(run.space);
}

static void check_scene(yeefem_mesh *mesh, scene which) {
    check_space(scene_space(mesh, which), false);
}

/* A shuffle alone keeps a grid's blocks diagonal, and periodic sides alike. */
static yeefem_mesh *reordered_mesh(mesh_sample sample, int divisions) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    arrays_shuffle(&arrays, 3);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static void steps_follow_the_matrices_on_every_shape(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int which = 0; which < SCENE_PERIODIC; which++) {
            check_scene(rough_mesh(NULL, (mesh_sample)sample, 2, 5), (scene)which);
            check_scene(reordered_mesh((mesh_sample)sample, 4), (scene)which);
        }
}

static void periodic_steps_follow_the_matrices_down_to_two_cells(void **state) {
    (void)state;
    const mesh_sample samples[] = {SAMPLE_TRIANGLES, SAMPLE_QUADRILATERALS, SAMPLE_TETRAHEDRA,
                                   SAMPLE_HEXAHEDRA, SAMPLE_PRISMS};
    for (int i = 0; i < 5; i++)
        for (int divisions = 2; divisions <= 4; divisions += 2)
            check_scene(reordered_mesh(samples[i], divisions), SCENE_PERIODIC);
}

static void steps_follow_the_matrices_across_patches(void **state) {
    (void)state;
    for (int which = 0; which < SCENE_COUNT; which++) {
        check_scene(reordered_mesh(SAMPLE_TETRAHEDRA, 10), (scene)which);
        check_scene(reordered_mesh(SAMPLE_QUADRILATERALS, 66), (scene)which);
    }
    check_scene(reordered_mesh(SAMPLE_PRISMS_AND_HEXAHEDRA, 14), SCENE_CAVITY);
    check_scene(reordered_mesh(SAMPLE_HEXAHEDRA, 14), SCENE_GOOD_CONDUCTOR);
}

static void steps_follow_the_matrices_at_a_very_high_valence(void **state) {
    (void)state;
    check_scene(rough_mesh(NULL, SAMPLE_FAN_2D, 100, 1), SCENE_WEAK_LOSS);
    check_scene(rough_mesh(NULL, SAMPLE_FAN_3D, 8, 1), SCENE_GOOD_CONDUCTOR);
}

static void corrected_steps_follow_the_matrices(void **state) {
    (void)state;
    for (int which = 0; which < SCENE_COUNT; which++) {
        check_space(scene_space(reordered_mesh(SAMPLE_TRIANGLES, 50), (scene)which), true);
        check_space(scene_space(reordered_mesh(SAMPLE_TETRAHEDRA, which ? 6 : 10), (scene)which),
                    true);
    }
    check_space(
        scene_space(rough_mesh(NULL, SAMPLE_TRIANGLES_AND_QUADRILATERALS, 8, 1), SCENE_CAVITY),
        true);
    check_space(scene_space(rough_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, 4, 1), SCENE_TENSORS),
                true);
    check_space(scene_space(rough_mesh(NULL, SAMPLE_FAN_3D, 5, 1), SCENE_CAVITY), true);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_follow_the_matrices_on_every_shape),
        cmocka_unit_test(periodic_steps_follow_the_matrices_down_to_two_cells),
        cmocka_unit_test(steps_follow_the_matrices_across_patches),
        cmocka_unit_test(steps_follow_the_matrices_at_a_very_high_valence),
        cmocka_unit_test(corrected_steps_follow_the_matrices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
