/* The operator's options, its step limit and its products. */
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

static yeefem_space *small_space(mesh_sample sample, scene which) {
    return scene_space(rough_mesh(NULL, sample, 2, 1), which);
}

static yeefem_status find_limit(yeefem_space *space, yeefem_precision precision, double *limit) {
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_precision(op, precision));
    const yeefem_status status = yeefem_operator_get_step_limit(op, limit);
    yeefem_operator_release(op);
    return status;
}

static double limit_of(yeefem_space *space) {
    double limit = 0;
    assert_ok(find_limit(space, YEEFEM_DOUBLE, &limit));
    return limit;
}

/* Yee's limit in a metal square of n by n cells, where the highest mode has n - 1 half waves each
   way. A uniform conductor does not change it, however good. */
static void a_grid_has_the_limit_of_yee(void **state) {
    (void)state;
    const double sigmas[] = {0, 5.4, 1e4, 1e8, 1e12};
    for (int n = 4; n <= 8; n += 4)
        for (int i = 0; i < 5; i++) {
            yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, n));
            assert_ok(yeefem_model_set_material(model, 0, 1, 1, sigmas[i]));
            assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
            yeefem_space *space = space_on(model, YEEFEM_REDUCE_ALL);
            const double exact = 1 / (n * sqrt(2) * sin(acos(-1) / 2 * (n - 1) / n));
            assert_near(limit_of(space) / exact, 1, 1e-3);
            yeefem_space_release(space);
        }
}

/* The first pair is that of a host which gives eps and mu in SI to a model in natural units. */
static void the_limit_scales_with_extreme_materials_or_is_refused(void **state) {
    (void)state;
    const double pairs[][2] = {
        {8.85e-12, 1.26e-6}, {1e-15, 1e-15}, {1e15, 1e15}, {1e25, 1e25}, {1e-30, 1e-30}};
    for (int i = 0; i < 5; i++) {
        yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 8));
        assert_ok(yeefem_model_set_material(model, 0, pairs[i][0], pairs[i][1], 0));
        yeefem_space *space = space_on(model, YEEFEM_REDUCE_ALL);
        const double exact = sqrt(pairs[i][0] * pairs[i][1] / 2) / 8;
        double limit = 0;
        const yeefem_status status = find_limit(space, YEEFEM_SINGLE, &limit);
        if (i < 3)
            assert_near(limit / exact, 1, 1e-3);
        else
            assert_refused(status, YEEFEM_ERROR_UNSUPPORTED, "overflow this precision");
        assert_near(limit_of(space) / exact, 1, 1e-3);
        yeefem_space_release(space);
    }
}

static void the_automatic_step_is_just_below_the_limit(void **state) {
    (void)state;
    for (int which = 0; which < SCENE_PERIODIC; which++) {
        yeefem_space *space = small_space(SAMPLE_TETRAHEDRA, (scene)which);
        yeefem_operator *op = operator_on(space, YEEFEM_SINGLE, 0);
        assert_between(yeefem_operator_time_step(op) / limit_of(space), 0.94, 0.9701);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void a_step_above_the_limit_is_refused_unless_the_check_is_off(void **state) {
    (void)state;
    yeefem_space *space = small_space(SAMPLE_TRIANGLES, SCENE_CAVITY);
    yeefem_operator *op = NULL;
    double limit = 0, paper = 0;
    assert_ok(yeefem_operator_create(space, &op));
    assert_true(yeefem_operator_time_step(op) == 0);
    assert_ok(yeefem_operator_get_step_limit(op, &limit));
    assert_ok(yeefem_operator_get_paper_step_limit(op, &paper));
    assert_near(paper * sqrt(2) / limit, 1, 1e-12);
    assert_ok(yeefem_operator_set_time_step(op, 1.01 * limit));
    assert_refused(yeefem_operator_assemble(op), YEEFEM_ERROR_UNSTABLE, "above the step limit 0.");
    assert_ok(yeefem_operator_set_step_check(op, 0));
    assert_ok(yeefem_operator_assemble(op));
    assert_true(yeefem_operator_time_step(op) == 1.01 * limit);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

/* Waves are fastest in the cell with the least mu. */
static void the_limiting_cell_is_the_fast_one(void **state) {
    (void)state;
    for (int sample = SAMPLE_TRIANGLES; sample <= SAMPLE_PRISMS; sample += 2) {
        yeefem_mesh *mesh = rough_mesh(NULL, (mesh_sample)sample, 4, 2);
        const int64_t count = yeefem_mesh_cell_count(mesh);
        double *mu = new_doubles(count);
        for (int64_t cell = 0; cell < count; cell++)
            mu[cell] = cell == 11 ? 0.01 : 1;
        yeefem_model *model = vacuum_on(mesh);
        assert_ok(yeefem_model_set_cell_values(model, YEEFEM_PERMEABILITY, count, mu));
        yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
        yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
        int64_t cell = -1;
        assert_ok(yeefem_operator_get_limiting_cell(op, &cell));
        assert_int_equal(cell, 11);
        yeefem_operator_release(op);
        yeefem_space_release(space);
        free(mu);
    }
}

static void a_cell_of_metal_has_no_limit_and_still_steps(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_HEXAHEDRON, 1));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    assert_true(limit_of(space) == INFINITY);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    int64_t cell = 0;
    assert_ok(yeefem_operator_get_limiting_cell(op, &cell));
    assert_int_equal(cell, -1);
    yeefem_stepper *stepper = random_stepper(op, 1);
    assert_ok(yeefem_stepper_advance(stepper, 3));
    assert_true(energy_of(stepper) == 0);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void every_square_product_is_that_of_the_exported_matrix(void **state) {
    (void)state;
    yeefem_space *space = small_space(SAMPLE_PRISMS_AND_TETRAHEDRA, SCENE_RANDOM_MASK);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    for (int kind = 0; kind <= YEEFEM_MATRIX_FLUX_MASS; kind++) {
        yeefem_matrix *matrix = NULL;
        assert_ok(yeefem_operator_export_matrix(op, (yeefem_matrix_kind)kind, &matrix));
        const int64_t columns = yeefem_matrix_column_count(matrix);
        double *x = random_vector(columns, 1), *expected = matrix_times(matrix, x);
        const yeefem_status status =
            yeefem_operator_apply(op, (yeefem_matrix_kind)kind, columns, x, x);
        if (yeefem_matrix_row_count(matrix) == columns) {
            assert_ok(status);
            assert_between(relative_difference(columns, x, expected), 0, 1e-13);
            assert_refused(yeefem_operator_apply(op, (yeefem_matrix_kind)kind, columns + 1, x, x),
                           YEEFEM_ERROR_ARGUMENT, "column");
        } else {
            assert_refused(status, YEEFEM_ERROR_UNSUPPORTED, "yeefem_matrix_apply");
        }
        free(x);
        free(expected);
        yeefem_matrix_release(matrix);
    }
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void bad_options_and_calls_out_of_order_are_refused(void **state) {
    (void)state;
    yeefem_space *space = small_space(SAMPLE_TRIANGLES, SCENE_CAVITY);
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    double x = 0;
    assert_refused(yeefem_operator_create(NULL, &op), YEEFEM_ERROR_ARGUMENT, "space is null");
    assert_ok(yeefem_operator_create(space, &op));
    yeefem_space_release(space);
    assert_refused(yeefem_operator_set_time_step(op, 0), YEEFEM_ERROR_ARGUMENT, "positive");
    assert_refused(yeefem_operator_set_time_step(op, NAN), YEEFEM_ERROR_ARGUMENT, "finite");
    assert_refused(yeefem_operator_set_precision(op, (yeefem_precision)2), YEEFEM_ERROR_ARGUMENT,
                   "yeefem_precision");
    assert_refused(yeefem_operator_set_kernel(op, (yeefem_kernel)9), YEEFEM_ERROR_ARGUMENT,
                   "yeefem_kernel");
    assert_refused(yeefem_operator_set_dispersion_theta(op, -1), YEEFEM_ERROR_ARGUMENT, "theta");
    if (yeefem_operator_kernel(op) != YEEFEM_KERNEL_AVX512)
        assert_refused(yeefem_operator_set_kernel(op, YEEFEM_KERNEL_AVX512),
                       YEEFEM_ERROR_UNSUPPORTED, "AVX-512");
    assert_refused(yeefem_stepper_create(op, &stepper), YEEFEM_ERROR_STATE, "assemble");
    assert_refused(yeefem_operator_apply(op, YEEFEM_MATRIX_LOSS, 1, &x, &x), YEEFEM_ERROR_STATE,
                   "assemble");
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_operator_assemble(op));
    assert_refused(yeefem_operator_set_time_step(op, 0.1), YEEFEM_ERROR_STATE, "is assembled");
    assert_refused(yeefem_operator_set_dispersion_correction(op, 1), YEEFEM_ERROR_STATE,
                   "is assembled");
    assert_refused(yeefem_operator_apply(op, (yeefem_matrix_kind)77, 1, &x, &x),
                   YEEFEM_ERROR_ARGUMENT, "yeefem_matrix_kind");
    yeefem_operator_release(op);
    yeefem_operator_release(NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grid_has_the_limit_of_yee),
        cmocka_unit_test(the_limit_scales_with_extreme_materials_or_is_refused),
        cmocka_unit_test(the_automatic_step_is_just_below_the_limit),
        cmocka_unit_test(a_step_above_the_limit_is_refused_unless_the_check_is_off),
        cmocka_unit_test(the_limiting_cell_is_the_fast_one),
        cmocka_unit_test(a_cell_of_metal_has_no_limit_and_still_steps),
        cmocka_unit_test(every_square_product_is_that_of_the_exported_matrix),
        cmocka_unit_test(bad_options_and_calls_out_of_order_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
