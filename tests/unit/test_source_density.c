/* Sources that are fields on cells and facets. */
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sources.h"

#include <math.h>

/* E = (0, a(x - t)), which enters through x = 0. There n x curl E = (0, a'(-t)). */
static double pulse(double s) {
    return exp(-40 * (s + 0.7) * (s + 0.7));
}

static int32_t travelling_wave(void *user, double time, int64_t count, const double *points,
                               double *values) {
    const int dimension = *(const int *)user;
    for (int64_t i = 0; i < count * dimension; i++)
        values[i] = i % dimension == 1 ? pulse(points[i - 1] - time) : 0;
    return 0;
}

static int32_t entering_load(void *user, double time, int64_t count, const double *points,
                             double *values) {
    travelling_wave(user, time, count, points, values);
    for (int64_t i = 0; i < count * *(const int *)user; i++)
        values[i] *= -80 * (0.7 - time);
    return 0;
}

static double error_of_entering_wave(int divisions, yeefem_load_form form) {
    int dimension = 2;
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_TRIANGLES, divisions, 1));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 4, YEEFEM_BOUNDARY_PEC));
    yeefem_stepper *stepper =
        stepper_on_space(space_on(model, YEEFEM_REDUCE_ALL), YEEFEM_DOUBLE, 0.2 / divisions);
    assert_ok(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_BOUNDARY_LOAD, form, 1,
                                        entering_load, &dimension, INFINITY));
    assert_ok(yeefem_stepper_advance(stepper, 6 * (int64_t)divisions));
    const double error = electric_norm(stepper, YEEFEM_ALL_TAGS, travelling_wave, &dimension);
    yeefem_stepper_release(stepper);
    return error;
}

static void boundary_load_launches_the_wave_that_it_belongs_to(void **state) {
    (void)state;
    for (yeefem_load_form form = YEEFEM_LOAD_LIFTED; form <= YEEFEM_LOAD_DIRECT; form++) {
        const double coarse = error_of_entering_wave(20, form);
        assert_between(coarse, 0, 0.08);
        assert_between(error_of_entering_wave(40, form), 0, 0.6 * coarse);
    }
}

/* A uniform field between magnetic walls has no curl, so eps E' = -J and eps E'' = f. The scheme
   is exact for these, the second only if it starts with a half step. */
static void uniform_current_and_load_drive_the_exact_field_in_si(void **state) {
    (void)state;
    for (int choice = 0; choice < 4; choice++) {
        const int dimension = 2 + choice % 2;
        const yeefem_source_kind kind =
            choice < 2 ? YEEFEM_SOURCE_CURRENT : YEEFEM_SOURCE_VOLUME_LOAD;
        yeefem_mesh *mesh =
            rough_mesh(NULL, choice % 2 ? SAMPLE_TETRAHEDRA : SAMPLE_TRIANGLES, 3, 1);
        yeefem_model *model = NULL;
        assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
        yeefem_mesh_release(mesh);
        assert_ok(yeefem_model_set_length_unit(model, 1e-6));
        yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
        affine_field source = affine_random(dimension, 0, 2), exact = source;
        assert_ok(yeefem_stepper_add_source(stepper, kind, YEEFEM_LOAD_LIFTED, YEEFEM_ALL_TAGS,
                                            affine_values, &source, INFINITY));
        assert_ok(yeefem_stepper_advance(stepper, 5));
        const double time = yeefem_stepper_time(stepper);
        for (int k = 0; k < dimension; k++)
            exact.constant[k] *= (choice < 2 ? -time : time * time / 2) / YEEFEM_EPS0;
        assert_near(electric_norm(stepper, YEEFEM_ALL_TAGS, affine_values, &exact) /
                        electric_norm(stepper, YEEFEM_ALL_TAGS, NULL, NULL),
                    0, 1e-12);
        yeefem_stepper_release(stepper);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boundary_load_launches_the_wave_that_it_belongs_to),
        cmocka_unit_test(uniform_current_and_load_drive_the_exact_field_in_si),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
