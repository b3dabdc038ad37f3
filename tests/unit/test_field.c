#include "space/space.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"

#include <stdlib.h>

static double error_of(const yeefem_space *space, yeefem_field field, const double *vector,
                       yeefem_field_function exact, void *user) {
    const int64_t length =
        field < YEEFEM_FIELD_B ? yeefem_space_dof_count(space) : yeefem_space_flux_count(space);
    double norm = NAN;
    assert_ok(yeefem_space_get_error_norm(space, field, length, vector, YEEFEM_ALL_TAGS, exact,
                                          user, 0, &norm));
    return norm;
}

static double *fluxes_of(const yeefem_space *space, yeefem_field_function field, void *user) {
    const int64_t count = yeefem_space_flux_count(space);
    double *fluxes = new_doubles(count);
    assert_ok(yeefem_space_interpolate_magnetic(space, field, user, 0, count, fluxes));
    return fluxes;
}

/* A sample, shuffled and turned: every cell is affine. */
static yeefem_mesh *turned_sample(int sample) {
    mesh_arrays arrays = arrays_of_sample((mesh_sample)sample, 2);
    double rotation[3][3];
    double shift[3];
    arrays_shuffle(&arrays, 4);
    arrays_move_rigidly(&arrays, 5, rotation, shift);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static void the_full_space_holds_linear_fields_and_their_curls(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_space *space = space_on(vacuum_on(turned_sample(sample)), YEEFEM_REDUCE_NONE);
        affine_field field = affine_random(space->mesh->dimension, 1, 1);
        affine_field curl = affine_curl(&field);
        double *dofs = interpolant_of(space, affine_values, &field);
        double *fluxes = fluxes_of(space, affine_values, &curl);
        assert_near(error_of(space, YEEFEM_FIELD_E, dofs, affine_values, &field), 0, 1e-13);
        assert_near(error_of(space, YEEFEM_FIELD_CURL_E, dofs, affine_values, &curl), 0, 1e-13);
        assert_near(error_of(space, YEEFEM_FIELD_B, fluxes, affine_values, &curl), 0, 1e-13);
        free(fluxes);
        free(dofs);
        yeefem_space_release(space);
    }
}

static void the_reduced_space_holds_constant_fields_on_distorted_cells(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_space *space =
            space_on(vacuum_on(rough_mesh(NULL, (mesh_sample)sample, 3, 2)), YEEFEM_REDUCE_ALL);
        affine_field field = affine_random(space->mesh->dimension, 0, 1);
        double *dofs = interpolant_of(space, affine_values, &field);
        assert_near(error_of(space, YEEFEM_FIELD_E, dofs, affine_values, &field), 0, 1e-13);
        assert_near(error_of(space, YEEFEM_FIELD_CURL_E, dofs, NULL, NULL), 0, 1e-13);
        free(dofs);
        yeefem_space_release(space);
    }
}

static void unknowns_are_voltages_and_vanish_on_metal(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 1));
    assert_ok(yeefem_model_set_length_unit(model, 0.5));
    assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_PEC));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create_from_mask(model, 4, (const uint8_t[]){0, 1, 0, 1}, &space));
    /* E = (2 + 4 x + 8 y, 10 + 20 y) on the edges y = 0, x = 0, x = 1 and y = 1. */
    affine_field field = {2, 2, {2, 10}, {{4, 8}, {0, 20}}};
    double *dofs = interpolant_of(space, affine_values, &field);
    assert_near(relative_difference(6, dofs, (const double[]){1, 3, 10, 0, 0, 6}), 0, 1e-15);
    free(dofs);
    yeefem_space_release(space);
    yeefem_model_release(model);
}

static void fields_at_points_and_centres_have_the_units_of_the_model(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_model *model = vacuum_on(turned_sample(sample));
        assert_ok(yeefem_model_set_length_unit(model, 1e-3));
        assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 4, 0));
        yeefem_space *space = space_on(model, YEEFEM_REDUCE_NONE);
        const int dimension = space->mesh->dimension;
        const int64_t count = space->mesh->cell_count;
        affine_field fields[2] = {affine_random(dimension, 1, 1)};
        fields[1] = affine_curl(&fields[0]);
        double *vectors[2] = {interpolant_of(space, affine_values, &fields[0]),
                              fluxes_of(space, affine_values, &fields[1])};
        const int64_t lengths[2] = {yeefem_space_dof_count(space), yeefem_space_flux_count(space)};
        const double scales[4] = {1, 1e3, 1, 0.25};
        double *work = new_doubles(9 * count);
        double *points = work, *expected = work + 3 * count, *values = work + 6 * count;
        assert_ok(yeefem_mesh_get_centres(space->mesh, YEEFEM_CELLS, dimension * count, points));
        for (int kind = 0; kind < 4; kind++) {
            const int64_t length = count * fields[kind > 0].components;
            affine_values(&fields[kind > 0], 0, count, points, expected);
            for (int64_t i = 0; i < length; i++)
                expected[i] *= scales[kind];
            assert_ok(yeefem_space_evaluate(space, (yeefem_field)kind, lengths[kind / 2],
                                            vectors[kind / 2], dimension * count, points, length,
                                            values));
            assert_near(relative_difference(length, values, expected), 0, 1e-12);
            values[0] = NAN;
            assert_ok(yeefem_space_evaluate_cells(space, (yeefem_field)kind, lengths[kind / 2],
                                                  vectors[kind / 2], length, values));
            assert_near(relative_difference(length, values, expected), 0, 1e-12);
        }
        free(work);
        free(vectors[0]);
        free(vectors[1]);
        yeefem_space_release(space);
    }
}

static void a_norm_covers_its_tag_in_the_lengths_of_the_model(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, 2, 2));
    assert_ok(yeefem_model_set_length_unit(model, 2));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_ALL);
    affine_field constant = {3, 3, {0, 3, 0}, {{0}}};
    affine_field exact = {3, 3, {0, 3, 0}, {{0}, {0}, {6, 0, 0}}};
    double *dofs = interpolant_of(space, affine_values, &constant);
    double norm = 0;
    assert_ok(yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, space->dof_count, dofs, 2,
                                          affine_values, &exact, 0, &norm));
    assert_near(norm * norm, 8 * 36 * (1 - 0.125) / 3, 1e-12);
    assert_near(error_of(space, YEEFEM_FIELD_E, dofs, NULL, NULL), 3 * sqrt(8), 1e-13);
    free(dofs);
    yeefem_space_release(space);
}

/* (sin 3y, sin 3z, sin 3x), or its curl if `user` is not NULL. */
static int32_t waves(void *user, double time, int64_t count, const double *points, double *values) {
    (void)time;
    for (int64_t p = 0; p < 3 * count; p += 3)
        for (int i = 0; i < 3; i++)
            values[p + i] =
                user ? -3 * cos(3 * points[p + (i + 2) % 3]) : sin(3 * points[p + (i + 1) % 3]);
    return 0;
}

/* The errors of E and of its curl, for the interpolant of the waves. */
static void wave_errors(yeefem_context *context, int divisions, yeefem_reduction reduction,
                        double errors[2]) {
    yeefem_space *space =
        space_on(vacuum_on(sample_mesh(context, SAMPLE_TETRAHEDRA, divisions)), reduction);
    double *dofs = interpolant_of(space, waves, NULL);
    errors[0] = error_of(space, YEEFEM_FIELD_E, dofs, waves, NULL);
    errors[1] = error_of(space, YEEFEM_FIELD_CURL_E, dofs, waves, space);
    free(dofs);
    yeefem_space_release(space);
}

static void interpolation_has_order_two_in_the_full_space_and_one_if_reduced(void **state) {
    (void)state;
    for (int reduction = YEEFEM_REDUCE_NONE; reduction <= YEEFEM_REDUCE_ALL; reduction++) {
        double coarse[2];
        double fine[2];
        wave_errors(NULL, 4, (yeefem_reduction)reduction, coarse);
        wave_errors(NULL, 8, (yeefem_reduction)reduction, fine);
        assert_near(log2(coarse[0] / fine[0]), reduction == YEEFEM_REDUCE_NONE ? 2 : 1, 0.05);
        assert_near(log2(coarse[1] / fine[1]), 1, 0.05);
    }
}

static void norms_do_not_depend_on_the_number_of_threads(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 3));
    double serial[2];
    double threaded[2];
    wave_errors(NULL, 8, YEEFEM_REDUCE_AUTO, serial);
    wave_errors(context, 8, YEEFEM_REDUCE_AUTO, threaded);
    assert_near(relative_difference(2, threaded, serial), 0, 0);
    yeefem_context_release(context);
}

static int32_t stop_at_time_one(void *user, double time, int64_t count, const double *points,
                                double *values) {
    (void)user, (void)count, (void)points;
    values[0] = NAN;
    return time == 1;
}

static void a_failure_leaves_the_output_as_it_was(void **state) {
    (void)state;
    yeefem_space *space =
        space_on(vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 1)), YEEFEM_REDUCE_ALL);
    const double dofs[4] = {1, 2, 3, 4};
    double out[4] = {1, 2, 3, 4};
    assert_refused(yeefem_space_interpolate_electric(space, stop_at_time_one, NULL, 1, 4, out),
                   YEEFEM_STOPPED, "stopped");
    assert_refused(yeefem_space_interpolate_magnetic(space, stop_at_time_one, NULL, 2, 1, out),
                   YEEFEM_ERROR_ARGUMENT, "not finite at (0.5, 0.5)");
    assert_refused(yeefem_space_interpolate_electric(space, NULL, NULL, 0, 4, out),
                   YEEFEM_ERROR_ARGUMENT, "electric is null");
    const double points[4] = {0.5, 0.5, 2, 0.5};
    assert_refused(yeefem_space_evaluate(space, YEEFEM_FIELD_E, 4, dofs, 4, points, 4, out),
                   YEEFEM_ERROR_ARGUMENT, "point 1");
    assert_refused(yeefem_space_evaluate(space, YEEFEM_FIELD_E, 4, dofs, 3, points, 2, out),
                   YEEFEM_ERROR_ARGUMENT, "whole points");
    assert_refused(yeefem_space_evaluate_cells(space, YEEFEM_FIELD_H, 4, dofs, 1, out),
                   YEEFEM_ERROR_ARGUMENT, "each flux");
    assert_refused(yeefem_space_evaluate_cells(space, (yeefem_field)4, 4, dofs, 1, out),
                   YEEFEM_ERROR_ARGUMENT, "field is 4");
    assert_refused(
        yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, 4, dofs, 77, NULL, NULL, 0, out),
        YEEFEM_ERROR_ARGUMENT, "77");
    assert_near(relative_difference(4, out, dofs), 0, 0);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_full_space_holds_linear_fields_and_their_curls),
        cmocka_unit_test(the_reduced_space_holds_constant_fields_on_distorted_cells),
        cmocka_unit_test(unknowns_are_voltages_and_vanish_on_metal),
        cmocka_unit_test(fields_at_points_and_centres_have_the_units_of_the_model),
        cmocka_unit_test(a_norm_covers_its_tag_in_the_lengths_of_the_model),
        cmocka_unit_test(interpolation_has_order_two_in_the_full_space_and_one_if_reduced),
        cmocka_unit_test(norms_do_not_depend_on_the_number_of_threads),
        cmocka_unit_test(a_failure_leaves_the_output_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
