/* The plain matrices against integrals that are known in closed form, on the unit square and cube.
 */
#include "support/check.h"
#include "support/meshes.h"
#include "support/sparse.h"

#include <stdbool.h>
#include <stdlib.h>

static const double tau = 0.3;
static const double tensor[9] = {2, 0.5, 0, 0.5, 3, 0, 0, 0, 4};

/* E = constant + slope (y, 3 x, 2 y), whose curl is slope (2, 0, 2). */
typedef struct {
    int dimension;
    double constant[3], slope;
} linear_field;

static int32_t evaluate(void *user, double time, int64_t count, const double *points,
                        double *values) {
    (void)time;
    const linear_field *field = user;
    for (int64_t p = 0; p < count; p++) {
        const double *x = points + p * field->dimension;
        const double varying[3] = {x[1], 3 * x[0], 2 * x[1]};
        for (int i = 0; i < 3 && i < field->dimension; i++)
            values[p * field->dimension + i] = field->constant[i] + field->slope * varying[i];
    }
    return 0;
}

typedef struct {
    bool solid;
    yeefem_model *model;
    yeefem_space *space;
    double *dofs;
} problem;

static problem start(mesh_sample sample) {
    mesh_arrays arrays = arrays_of_sample(sample, 2);
    arrays_shuffle(&arrays, 5);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    problem p = {.solid = arrays.dimension == 3};
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &p.model));
    yeefem_mesh_release(mesh);
    arrays_free(&arrays);
    return p;
}

static void interpolate(problem *p, yeefem_reduction reduction, linear_field field) {
    field.dimension = p->solid ? 3 : 2;
    assert_ok(yeefem_space_create(p->model, reduction, &p->space));
    const int64_t count = yeefem_space_dof_count(p->space);
    p->dofs = new_doubles(count);
    assert_ok(yeefem_space_interpolate_electric(p->space, evaluate, &field, 0, count, p->dofs));
}

static double integral(const problem *p, yeefem_matrix_kind kind) {
    yeefem_matrix *matrix = plain_matrix(p->space, kind, tau, 0);
    const double value = matrix_form(matrix, p->dofs, p->dofs);
    yeefem_matrix_release(matrix);
    return value;
}

static void finish(problem *p) {
    free(p->dofs);
    yeefem_space_release(p->space);
    yeefem_model_release(p->model);
}

static const linear_field uniform = {.constant = {1, -2, 3}};

static void mass_and_loss_integrate_a_uniform_field(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        problem p = start(sample);
        assert_ok(yeefem_model_set_length_unit(p.model, 0.5));
        assert_ok(yeefem_model_set_material(p.model, YEEFEM_ALL_TAGS, 5, 1, 0));
        assert_ok(
            yeefem_model_set_tensor(p.model, YEEFEM_ALL_TAGS, YEEFEM_CONDUCTIVITY, 9, tensor));
        interpolate(&p, YEEFEM_REDUCE_NONE, uniform);
        const double loss = p.solid ? 48.0 / 8 : 12.0 / 4;
        const double mass = p.solid ? 5 * 14.0 / 8 : 5 * 5.0 / 4;
        assert_near(integral(&p, YEEFEM_MATRIX_LOSS), loss, 1e-12);
        assert_near(integral(&p, YEEFEM_MATRIX_FULL_MASS), mass + tau / 2 * loss, 1e-12);
        finish(&p);
    }
}

static void a_sheet_sees_the_tangential_field(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        problem p = start(sample);
        assert_ok(yeefem_model_set_resistive_sheet(p.model, 2, 4));
        assert_ok(yeefem_model_set_boundary(p.model, 3, YEEFEM_BOUNDARY_ABSORBING));
        interpolate(&p, YEEFEM_REDUCE_AUTO, uniform);
        const double loss = p.solid ? 13.0 / 4 + 10 : 4.0 / 4 + 1;
        assert_near(integral(&p, YEEFEM_MATRIX_LOSS), loss, 1e-12);
        p.dofs = plain_times(p.space, YEEFEM_MATRIX_PROLONGATION, 0, p.dofs);
        assert_near(integral(&p, YEEFEM_MATRIX_FULL_MASS), (p.solid ? 14 : 5) + tau / 2 * loss,
                    1e-12);
        finish(&p);
    }
}

static void poles_add_their_value_at_two_over_tau(void **state) {
    (void)state;
    problem p = start(SAMPLE_TRIANGLES);
    assert_ok(yeefem_model_add_debye_pole(p.model, YEEFEM_ALL_TAGS, 3, 0.7));
    assert_ok(yeefem_model_add_drude_pole(p.model, YEEFEM_ALL_TAGS, 4, 0.2));
    interpolate(&p, YEEFEM_REDUCE_AUTO, uniform);
    const double s = 2 / tau;
    assert_near(integral(&p, YEEFEM_MATRIX_FULL_MASS),
                5 * (1 + 3 / (1 + 0.7 * s) + 16 / (s * s + 0.2 * s)), 1e-12);
    finish(&p);
}

static void curl_curl_integrates_a_uniform_curl(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int reduced = 0; reduced < 2; reduced++) {
            problem p = start(sample);
            assert_ok(
                yeefem_model_set_tensor(p.model, YEEFEM_ALL_TAGS, YEEFEM_PERMEABILITY, 9, tensor));
            interpolate(&p, reduced ? YEEFEM_REDUCE_ALL : YEEFEM_REDUCE_NONE,
                        (linear_field){.constant = {1, 1, 1}, .slope = 1});
            assert_near(integral(&p, YEEFEM_MATRIX_CURL_CURL), p.solid ? 4 * 3 / 5.75 + 1 : 1,
                        1e-12);
            finish(&p);
        }
}

/* With v = M u, v . X(theta) v = u . M u + theta u . (M - Mc) u, and u . Mc u is exact. */
static void the_correction_weighs_the_error_of_lumping(void **state) {
    (void)state;
    const double theta = 0.6;
    const mesh_sample simplices[] = {SAMPLE_TRIANGLES, SAMPLE_FAN_2D, SAMPLE_TETRAHEDRA,
                                     SAMPLE_FAN_3D};
    for (int i = 0; i < 4; i++) {
        problem p = start(simplices[i]);
        assert_ok(yeefem_model_set_material(p.model, YEEFEM_ALL_TAGS, 3, 1, 0));
        interpolate(&p, YEEFEM_REDUCE_NONE, (linear_field){.slope = 1});
        const double lumped = integral(&p, YEEFEM_MATRIX_FULL_MASS);
        const double exact = p.solid ? 14 : 10;
        assert_between(lumped - exact, 0.1, exact);
        p.dofs = plain_times(p.space, YEEFEM_MATRIX_FULL_MASS, tau, p.dofs);
        yeefem_matrix *inverse = plain_matrix(p.space, YEEFEM_MATRIX_MASS_INVERSE, tau, theta);
        assert_near(matrix_form(inverse, p.dofs, p.dofs), lumped + theta * (lumped - exact), 1e-11);
        yeefem_matrix_release(inverse);
        finish(&p);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mass_and_loss_integrate_a_uniform_field),
        cmocka_unit_test(a_sheet_sees_the_tangential_field),
        cmocka_unit_test(poles_add_their_value_at_two_over_tau),
        cmocka_unit_test(curl_curl_integrates_a_uniform_curl),
        cmocka_unit_test(the_correction_weighs_the_error_of_lumping),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
