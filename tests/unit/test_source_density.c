/* Sources that are fields on cells and facets. */
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>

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
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_ALL);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0.2 / divisions);
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_BOUNDARY_LOAD, form, 1,
                                        entering_load, &dimension, INFINITY));
    assert_ok(yeefem_stepper_advance(stepper, 6 * (int64_t)divisions));
    double *dofs = electric_of(stepper), error = 0;
    assert_ok(yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, yeefem_space_dof_count(space),
                                          dofs, YEEFEM_ALL_TAGS, travelling_wave, &dimension, 1.2,
                                          &error));
    free(dofs);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boundary_load_launches_the_wave_that_it_belongs_to),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
