/* Every kernel, in both precisions, against a leapfrog over the plainly assembled matrices. A PML
   has no matrices, so there the kernels are held to the portable one. */

#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sparse.h"
#include "support/tuned.h"

#include <stdbool.h>
#include <stdlib.h>

enum { STEPS = 6 };

typedef enum { PLAIN, CORRECTED, TUNED } methods;

typedef struct {
    yeefem_space *space;
    methods with;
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

/* eps gains strength / (mass s^2 + damping s + stiffness) for fields that go as exp(s t). */
enum { POLES = 3, POLAR_CELLS = 2 };
static const struct {
    double strength, mass, damping, stiffness;
} poles[POLES] = {{1.5, 0, 0.2, 1}, {49, 1, 2, 0}, {0.8 * 81, 1, 0.5, 81}};

static void add_poles(yeefem_model *model, int32_t tag) {
    assert_ok(yeefem_model_add_debye_pole(model, tag, 1.5, 0.2));
    assert_ok(yeefem_model_add_drude_pole(model, tag, 7, 2));
    assert_ok(yeefem_model_add_lorentz_pole(model, tag, 0.8, 9, 0.5));
}

/* Each pole's polarisation P and its rate at each edge end, and the mass matrices of vacuum and of
   twice that in POLAR_CELLS, whose difference weights P. */
typedef struct {
    double *value[POLES], *rate[POLES];
    yeefem_matrix *vacuum, *doubled;
} polarisation;

/* The change of P in a step of the trapezoidal rule, in which E has the given mean. */
static double change_of(const polarisation *p, int k, int64_t i, double tau, double mean_field) {
    const double s = 2 / tau;
    return 2 *
           (poles[k].strength * mean_field - poles[k].stiffness * p->value[k][i] +
            poles[k].mass * s * p->rate[k][i]) /
           (poles[k].mass * s * s + poles[k].damping * s + poles[k].stiffness);
}

/* Takes off the load the current that would flow if E stayed as it is. W accounts for the rest. */
static void subtract_current(const reference *run, const polarisation *p, double *load) {
    double *change = new_doubles(run->dofs);
    for (int k = 0; k < POLES; k++)
        for (int64_t i = 0; i < run->dofs; i++)
            change[i] += change_of(p, k, i, run->tau, run->e[i]);
    add(run->dofs, load, -1 / run->tau, matrix_times(p->doubled, change));
    add(run->dofs, load, 1 / run->tau, matrix_times(p->vacuum, change));
    free(change);
}

static void polarise(const reference *run, const polarisation *p, const double *slope) {
    for (int k = 0; k < POLES; k++)
        for (int64_t i = 0; i < run->dofs; i++) {
            const double change = change_of(p, k, i, run->tau, run->e[i] + run->tau / 2 * slope[i]);
            p->value[k][i] += change;
            p->rate[k][i] = 2 * change / run->tau - p->rate[k][i];
        }
}

static yeefem_matrix *exported(const yeefem_operator *op, yeefem_matrix_kind kind) {
    yeefem_matrix *matrix = NULL;
    assert_ok(yeefem_operator_export_matrix(op, kind, &matrix));
    return matrix;
}

/* `p` is NULL without poles, and else the space is the full one. */
static void leapfrog(reference *run, const yeefem_operator *op, const polarisation *p) {
    yeefem_matrix *w = exported(op, YEEFEM_MATRIX_MASS_INVERSE);
    yeefem_matrix *l = exported(op, YEEFEM_MATRIX_LOSS);
    yeefem_matrix *c = plain_matrix(run->space, YEEFEM_MATRIX_CURL, run->tau, 0);
    yeefem_matrix *n = exported(op, YEEFEM_MATRIX_FLUX_MASS);
    run->mass_inverse_x = matrix_times(w, run->x);
    run->start_e = matrix_times(w, run->x); /* zero on metal, and periodic */
    run->e = matrix_times(w, run->x);
    run->b = random_vector(run->fluxes, 2);
    for (int step = 0; step < STEPS; step++) {
        add(run->fluxes, run->b, -run->tau / 2, matrix_times(c, run->e));
        double *h = matrix_times(n, run->b);
        double *load = transpose_times(c, h);
        add(run->dofs, load, -1, matrix_times(l, run->e));
        if (p)
            subtract_current(run, p, load);
        double *slope = matrix_times(w, load);
        if (p)
            polarise(run, p, slope);
        add(run->dofs, run->e, run->tau, slope);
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

/* W can be exported only with a single level. */
static void switch_on(yeefem_operator *op, methods with) {
    if (with == PLAIN)
        return;
    assert_ok(yeefem_operator_set_tuning(op, with == TUNED));
    assert_ok(yeefem_operator_set_local_time_stepping(op, 0));
    assert_ok(yeefem_operator_set_dispersion_correction(op, 1));
    assert_ok(yeefem_operator_set_dispersion_theta(op, 0.6));
}

static yeefem_stepper *after_the_steps(const reference *run, yeefem_operator *op) {
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_stepper_set_magnetic(stepper, run->fluxes, run->start_b));
    assert_ok(yeefem_stepper_set_electric(stepper, run->dofs, run->start_e));
    assert_ok(yeefem_stepper_advance(stepper, STEPS));
    return stepper;
}

static void check_kernel(const reference *run, yeefem_kernel kernel, yeefem_precision precision) {
    const double tolerance = precision == YEEFEM_SINGLE ? 1e-4 : 1e-11;
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(run->space, &op));
    assert_ok(yeefem_operator_set_kernel(op, kernel));
    switch_on(op, run->with);
    assert_ok(yeefem_operator_set_precision(op, precision));
    assert_ok(yeefem_operator_set_time_step(op, run->tau));
    assert_ok(yeefem_operator_set_step_check(op, 0));
    assert_ok(yeefem_operator_assemble(op));
    assert_int_equal(yeefem_operator_kernel(op), kernel);
    if (run->x) {
        compare(run->dofs, product(op, YEEFEM_MATRIX_MASS_INVERSE, run), run->mass_inverse_x,
                tolerance);
        compare(run->dofs, product(op, YEEFEM_MATRIX_CURL_CURL, run), run->curl_curl_x, tolerance);
    }

    yeefem_stepper *stepper = after_the_steps(run, op);
    compare(run->dofs, electric_of(stepper), run->e, tolerance);
    compare(run->fluxes, magnetic_of(stepper), run->b, tolerance);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
}

/* Frees all that the run has. */
static void check_every_kernel(const reference *run, yeefem_kernel widest) {
    for (int kernel = YEEFEM_KERNEL_PORTABLE; kernel <= (int)widest; kernel++) {
        check_kernel(run, (yeefem_kernel)kernel, YEEFEM_DOUBLE);
        check_kernel(run, (yeefem_kernel)kernel, YEEFEM_SINGLE);
    }
    double *arrays[] = {run->start_e, run->start_b,        run->e,          run->b,
                        run->x,       run->mass_inverse_x, run->curl_curl_x};
    for (int i = 0; i < 7; i++)
        free(arrays[i]);
    yeefem_space_release(run->space);
}

static void check_space(yeefem_space *space, methods with, const polarisation *p) {
    reference run = {.space = space, .with = with};
    yeefem_operator *automatic = NULL;
    assert_ok(yeefem_operator_create(space, &automatic));
    switch_on(automatic, with);
    assert_ok(yeefem_operator_assemble(automatic));
    run.tau = yeefem_operator_time_step(automatic);
    run.dofs = yeefem_space_dof_count(run.space);
    run.fluxes = yeefem_space_flux_count(run.space);
    run.x = random_vector(run.dofs, 1);
    run.start_b = random_vector(run.fluxes, 2);
    yeefem_matrix *k = exported(automatic, YEEFEM_MATRIX_CURL_CURL);
    run.curl_curl_x = matrix_times(k, run.x);
    yeefem_matrix_release(k);
    leapfrog(&run, automatic, p);
    check_every_kernel(&run, yeefem_operator_kernel(automatic));
    yeefem_operator_release(automatic);
}

static void check_scene(yeefem_mesh *mesh, scene which) {
    check_space(scene_space(mesh, which), PLAIN, NULL);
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
        check_space(scene_space(reordered_mesh(SAMPLE_TRIANGLES, 50), (scene)which), CORRECTED,
                    NULL);
        check_space(scene_space(reordered_mesh(SAMPLE_TETRAHEDRA, which ? 6 : 10), (scene)which),
                    CORRECTED, NULL);
    }
    check_space(
        scene_space(rough_mesh(NULL, SAMPLE_TRIANGLES_AND_QUADRILATERALS, 8, 1), SCENE_CAVITY),
        CORRECTED, NULL);
    check_space(scene_space(rough_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, 4, 1), SCENE_TENSORS),
                CORRECTED, NULL);
    check_space(scene_space(rough_mesh(NULL, SAMPLE_FAN_3D, 5, 1), SCENE_CAVITY), CORRECTED, NULL);
}

static yeefem_model *model_on(yeefem_mesh *mesh, double eps, double sigma) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, POLAR_CELLS, eps, 1, sigma));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    return model;
}

static void tuned_steps_follow_the_matrices(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int lossy = 0; lossy < 2 && sample != SAMPLE_FAN_2D && sample != SAMPLE_FAN_3D;
             lossy++) {
            yeefem_mesh *mesh =
                slivered_mesh(NULL, (mesh_sample)sample, sample == SAMPLE_PRISMS ? 12 : 6, 0.02);
            check_space(space_on(model_on(mesh, 2, 0.2 * lossy),
                                 lossy ? YEEFEM_REDUCE_AUTO : YEEFEM_REDUCE_NONE),
                        TUNED, NULL);
            yeefem_mesh_release(mesh);
        }
}

static yeefem_matrix *mass_with(yeefem_mesh *mesh, double eps) {
    yeefem_space *space = space_on(model_on(mesh, eps, 0), YEEFEM_REDUCE_NONE);
    yeefem_matrix *mass = plain_matrix(space, YEEFEM_MATRIX_FULL_MASS, 0, 0);
    yeefem_space_release(space);
    return mass;
}

static void check_poles(yeefem_mesh *mesh, methods with) {
    polarisation p = {.vacuum = mass_with(mesh, 1), .doubled = mass_with(mesh, 2)};
    for (int k = 0; k < POLES; k++) {
        p.value[k] = new_doubles(2 * yeefem_mesh_edge_count(mesh));
        p.rate[k] = new_doubles(2 * yeefem_mesh_edge_count(mesh));
    }
    yeefem_model *model = model_on(mesh, 1.5, with == TUNED ? 0.1 : 3);
    add_poles(model, POLAR_CELLS);
    check_space(space_on(model, YEEFEM_REDUCE_NONE), with, &p);
    for (int k = 0; k < POLES; k++)
        free(p.value[k]), free(p.rate[k]);
    yeefem_matrix_release(p.vacuum);
    yeefem_matrix_release(p.doubled);
    yeefem_mesh_release(mesh);
}

static void steps_with_poles_follow_the_trapezoidal_rule(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        check_poles(rough_mesh(NULL, (mesh_sample)sample, 2, 5), PLAIN);
        check_poles(reordered_mesh((mesh_sample)sample, 4), PLAIN);
    }
    check_poles(reordered_mesh(SAMPLE_TETRAHEDRA, 10), PLAIN);
    /* In cells this small the poles are weak, and the correction acts in them. */
    check_poles(reordered_mesh(SAMPLE_TRIANGLES, 100), TUNED);
}

static void check_pml(yeefem_mesh *mesh, bool dispersive) {
    yeefem_model *model = model_on(mesh, 2, dispersive ? 3 : 0);
    if (dispersive)
        add_poles(model, POLAR_CELLS);
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.3}));
    reference run = {.space = space_on(model, YEEFEM_REDUCE_AUTO)};
    run.dofs = yeefem_space_dof_count(run.space);
    run.fluxes = yeefem_space_flux_count(run.space);
    run.start_e = random_vector(run.dofs, 1);
    run.start_b = random_vector(run.fluxes, 2);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(run.space, &op));
    const yeefem_kernel widest = yeefem_operator_kernel(op);
    assert_ok(yeefem_operator_set_kernel(op, YEEFEM_KERNEL_PORTABLE));
    assert_ok(yeefem_operator_assemble(op));
    run.tau = yeefem_operator_time_step(op);
    yeefem_stepper *stepper = after_the_steps(&run, op);
    run.e = electric_of(stepper);
    run.b = magnetic_of(stepper);
    check_every_kernel(&run, widest);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_mesh_release(mesh);
}

static void all_kernels_agree_in_a_pml(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        if (sample != SAMPLE_FAN_2D && sample != SAMPLE_FAN_3D) {
            check_pml(rough_mesh(NULL, (mesh_sample)sample, 4, 5), true);
            check_pml(reordered_mesh((mesh_sample)sample, 4), sample % 2);
        }
    check_pml(reordered_mesh(SAMPLE_TETRAHEDRA, 10), false);
    check_pml(reordered_mesh(SAMPLE_QUADRILATERALS, 66), true);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_follow_the_matrices_on_every_shape),
        cmocka_unit_test(periodic_steps_follow_the_matrices_down_to_two_cells),
        cmocka_unit_test(steps_follow_the_matrices_across_patches),
        cmocka_unit_test(steps_follow_the_matrices_at_a_very_high_valence),
        cmocka_unit_test(corrected_steps_follow_the_matrices),
        cmocka_unit_test(tuned_steps_follow_the_matrices),
        cmocka_unit_test(steps_with_poles_follow_the_trapezoidal_rule),
        cmocka_unit_test(all_kernels_agree_in_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
