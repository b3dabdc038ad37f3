/* Mass scaling lengthens the step, moves resonances as much as it estimates, and leaves alone
   the small cells that a model needs. */
#include "support/affine.h"
#include "support/check.h"
#include "support/tuned.h"

#include <math.h>

/* Takes over the model. A negative budget switches scaling off, and a step of 0 is automatic. */
static trial scaled_run(yeefem_model *model, double budget, double time_step) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_mass_scaling(op, budget >= 0));
    assert_ok(yeefem_operator_set_mass_scaling_budget(op, fmax(budget, 0)));
    if (time_step > 0)
        assert_ok(yeefem_operator_set_time_step(op, time_step));
    return trial_of(space, op);
}

/* Its sides differ, so that its lowest resonances do. */
static yeefem_model *slivered_box(mesh_sample sample) {
    yeefem_mesh *mesh = slivered_mesh(NULL, sample, sample < SAMPLE_TETRAHEDRA ? 16 : 7, 0.02);
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    arrays_transform(&arrays, (double[3][3]){{1, 0, 0}, {0, 0.8, 0}, {0, 0, 0.7}}, (double[3]){0});
    mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
}

/* Both runs take the same step, so that the scaling is the only difference. The estimate is for a
   field of the mean strength. In 2D, H goes as cos(pi x) and then as cos(pi y / 0.8), which gives
   the change itself; in 3D, no mode has more than 4 times its mean energy anywhere. */
static void resonances_move_as_estimated(void **state) {
    (void)state;
    const double budget = 5e-4;
    for (int solid = 0; solid < 2; solid++) {
        const mesh_sample sample = solid ? SAMPLE_TETRAHEDRA : SAMPLE_TRIANGLES;
        const trial plain = scaled_run(slivered_box(sample), -1, 0);
        const trial scaled = scaled_run(slivered_box(sample), budget, plain.time_step);
        double limit = 0, plain_limit = 0, estimate = 0, frequencies[2][2];
        assert_ok(yeefem_operator_get_step_limit(plain.op, &plain_limit));
        assert_ok(yeefem_operator_get_step_limit(scaled.op, &limit));
        assert_ok(yeefem_operator_get_mass_scaling_error(scaled.op, &estimate));
        trial_resonances(&plain, solid ? 5.7 : 4.5, 2, frequencies[0]);
        trial_resonances(&scaled, solid ? 5.7 : 4.5, 2, frequencies[1]);
        print_message("step %.2f times longer; estimate %.1e, changes %.1e and %.1e\n",
                      limit / plain_limit, estimate, 1 - frequencies[1][0] / frequencies[0][0],
                      1 - frequencies[1][1] / frequencies[0][1]);
        assert_between(limit / plain_limit, 1.4, INFINITY);
        assert_between(estimate, 1e-6, budget);
        const double sixteenth = acos(-1) / 16;
        const double strengths[] = {pow(cos(2 * sixteenth), 2) + pow(cos(15 * sixteenth), 2),
                                    pow(cos(2 * sixteenth), 2) + pow(cos(14 * sixteenth), 2)};
        for (int k = 0; k < 2; k++) {
            const double change = 1 - frequencies[1][k] / frequencies[0][k];
            if (solid)
                assert_between(change / estimate, 0, 4);
            else
                assert_near(change / estimate / strengths[k], 1, 0.1);
        }
        trial_end(&plain);
        trial_end(&scaled);
    }
}

static void a_larger_budget_buys_a_longer_step(void **state) {
    (void)state;
    double last = 0;
    for (int i = 0; i < 3; i++) {
        const double budget = (double[]){0, 1e-4, 1e-2}[i];
        const trial run = scaled_run(slivered_box(SAMPLE_TETRAHEDRA), budget, 0);
        double estimate = -1;
        assert_ok(yeefem_operator_get_mass_scaling_error(run.op, &estimate));
        assert_between(estimate, 0, budget);
        assert_int_equal(is_used(run.op, YEEFEM_METHOD_MASS_SCALING), i > 0);
        assert_between(run.time_step, 1.1 * last, INFINITY);
        last = run.time_step;
        trial_end(&run);
    }
}

static int32_t in_layer(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[2 * i] - 0.5) < 1e-3;
    return 0;
}

/* One column of a strip's cells is 50 times narrower than the others. */
static int64_t scaled_cells_of_a_layer(double eps) {
    enum { COLUMNS = 200 };
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_TRIANGLE, (double[]){0, 0}, (double[]){10, 0.2},
                                     (int64_t[]){COLUMNS, 4}, &mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    for (int64_t vertex = 0; vertex < arrays.vertex_count; vertex++)
        if (fabs(arrays.coordinates[2 * vertex] - 0.55) < 1e-9)
            arrays.coordinates[2 * vertex] = 0.501;
    mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 7, in_layer, NULL));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_material(model, 7, eps, 1, 0));
    const trial run = scaled_run(model, 0.1, 0);
    const int64_t count = method_cell_count(run.op, YEEFEM_METHOD_MASS_SCALING);
    trial_end(&run);
    return count;
}

static void a_thin_layer_of_another_material_is_left_alone(void **state) {
    (void)state;
    assert_int_equal(scaled_cells_of_a_layer(1), 8);
    assert_int_equal(scaled_cells_of_a_layer(3), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resonances_move_as_estimated),
        cmocka_unit_test(a_larger_budget_buys_a_longer_step),
        cmocka_unit_test(a_thin_layer_of_another_material_is_left_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
