/* Placing a PML, and its terms against the formula that they stand for. */
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/scenes.h"

#include "law/pml.h"
#include "space/space.h"

#include <complex.h>
#include <stdlib.h>

enum { YMIN = 3, YMAX = 4, NEAR_HALF = 1, FAR_HALF = 2 };

static int cells_in_pml(const yeefem_model *model) {
    int count = 0;
    for (yf_index cell = 0; cell < model->mesh->cell_count; cell++)
        count += yf_in_pml(model, cell);
    return count;
}

static void a_shell_takes_the_cells_that_reach_into_it(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_HEXAHEDRON, 5));
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.2}));
    assert_int_equal(cells_in_pml(model), 125 - 27);
    assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0.3, 0, 0, 0, 0, 0.2}));
    assert_int_equal(cells_in_pml(model), 125 - 3 * 5 * 4);
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0}));
    assert_int_equal(cells_in_pml(model), 0);
    yeefem_space_release(space_on(model, YEEFEM_REDUCE_ALL));
}

/* E after some steps from a random start. Releases the model. */
static double *run_of(yeefem_model *model, int64_t *count) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    yeefem_stepper *stepper = random_stepper(op, 1);
    assert_ok(yeefem_stepper_advance(stepper, 20));
    double *field = electric_of(stepper);
    *count = yeefem_space_dof_count(space);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return field;
}

static void assert_same_run(yeefem_model *first, yeefem_model *second) {
    int64_t counts[2];
    double *fields[2] = {run_of(first, &counts[0]), run_of(second, &counts[1])};
    assert_int_equal(counts[0], counts[1]);
    assert_near(relative_difference(counts[0], fields[0], fields[1]), 0, 0);
    free(fields[0]);
    free(fields[1]);
}

static void tags_and_a_shell_make_the_same_layer_in_any_order_of_calls(void **state) {
    (void)state;
    const mesh_sample samples[] = {SAMPLE_TRIANGLES_AND_QUADRILATERALS,
                                   SAMPLE_PRISMS_AND_TETRAHEDRA, SAMPLE_PRISMS_AND_HEXAHEDRA};
    for (int i = 0; i < 3; i++) {
        yeefem_model *tagged = vacuum_on(rough_mesh(NULL, samples[i], 4, 3));
        assert_ok(yeefem_model_set_pml_profile(tagged, 0.05, 0.1));
        assert_ok(yeefem_model_set_material(tagged, FAR_HALF, 3, 2, 0.5));
        assert_ok(yeefem_model_set_pml(tagged, 1, (int32_t[]){NEAR_HALF}));
        assert_ok(yeefem_model_set_pml(tagged, 2, (int32_t[]){FAR_HALF, FAR_HALF}));
        yeefem_model *shell = vacuum_on(rough_mesh(NULL, samples[i], 4, 3));
        assert_ok(yeefem_model_set_pml_shell(shell, i == 0 ? 4 : 6, (double[6]){0, 0.5}));
        assert_ok(yeefem_model_set_material(shell, FAR_HALF, 3, 2, 0.5));
        assert_ok(yeefem_model_set_pml_profile(shell, 0.05, 0.1));
        assert_same_run(tagged, shell);
    }
}

static void threads_change_no_bit(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 3));
    yeefem_model *models[2];
    for (int i = 0; i < 2; i++) {
        models[i] = vacuum_on(rough_mesh(i ? context : NULL, SAMPLE_TRIANGLES, 64, 3));
        assert_ok(yeefem_model_set_pml_shell(models[i], 1, (double[]){0.1}));
    }
    assert_same_run(models[0], models[1]);
    yeefem_context_release(context);
}

static double step_limit_of(yeefem_model *model) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    double limit = 0;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_get_step_limit(op, &limit));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return limit;
}

static void the_step_is_as_large_as_in_vacuum(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        const double plain = step_limit_of(vacuum_on(rough_mesh(NULL, (mesh_sample)sample, 4, 2)));
        yeefem_model *model = vacuum_on(rough_mesh(NULL, (mesh_sample)sample, 4, 2));
        assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.3}));
        assert_near(step_limit_of(model) / plain, 1, 2e-3);
    }
}

/* For a filter whose first two states may be coupled, and whose others follow one another. */
static double complex response(const yf_filter *f, double complex s) {
    const double complex first = s - f->a[0][0], second = s - f->a[1][1];
    const double complex determinant = first * second - f->a[0][1] * f->a[1][0];
    double complex z[YF_MAX_ORDER] = {(second * f->b[0] + f->a[0][1] * f->b[1]) / determinant};
    double complex sum = f->d + f->c[0] * z[0];
    for (int i = 1; i < f->order; i++) {
        z[i] = f->b[i];
        for (int j = 0; j < i; j++)
            z[i] += f->a[i][j] * z[j];
        z[i] /= s - f->a[i][i];
        sum += f->c[i] * z[i];
    }
    return sum;
}

static void assert_stretched_admittance(const yf_law_site *site, int corner, double complex s,
                                        double complex admittance) {
    const yeefem_mesh *mesh = site->model->mesh;
    const yf_stretch stretch = yf_pml_stretch(
        site->model, yf_vertex_position(mesh, yf_cell_vertices(mesh, site->cell)[corner]));
    yf_corner_term terms[YF_MAX_CORNER_TERMS];
    const int count = yf_law_corner_terms(site, corner, terms);
    const double complex shifted = s + stretch.shift;
    for (int axis = 0; axis < 3; axis++) {
        double complex sum = s * site->medium.eps.xx;
        for (int t = 0; t < count; t++) {
            const yf_tensor *tensor = &terms[t].tensor;
            sum += (double[]){tensor->xx, tensor->yy, tensor->zz}[axis] *
                   response(&terms[t].filter, s);
        }
        const double complex factor = (1 + stretch.rates[(axis + 1) % 3] / shifted) *
                                      (1 + stretch.rates[(axis + 2) % 3] / shifted) /
                                      (1 + stretch.gains[axis] / shifted);
        /* The guard adds up to half a percent to eps. */
        assert_near(cabs(sum / factor - admittance), 0, 0.005 * cabs(s) * site->medium.eps.xx);
    }
}

static void the_terms_add_up_to_the_stretched_medium(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_HEXAHEDRON, 6));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 2, 1, 3));
    assert_ok(yeefem_model_add_debye_pole(model, YEEFEM_ALL_TAGS, 4, 0.2));
    assert_ok(yeefem_model_add_drude_pole(model, YEEFEM_ALL_TAGS, 5, 0.7));
    assert_ok(yeefem_model_add_lorentz_pole(model, YEEFEM_ALL_TAGS, 1.5, 6, 0.3));
    assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0.4, 0.3, 0.4, 0, 0.35, 0.45}));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    const double complex s = 4 * I;
    const double complex eps =
        2 + 3 / s + 4 / (1 + 0.2 * s) + 25 / (s * (s + 0.7)) + 1.5 * 36 / (36 + s * (s + 0.3));
    yf_law_site site = {.model = space->model, .time_step = 0.01};
    for (site.cell = 0; site.cell < space->mesh->cell_count; site.cell++) {
        yf_model_medium(site.model, site.cell, &site.medium);
        for (int corner = 0; corner < 8; corner++)
            assert_stretched_admittance(&site, corner, s, s * eps);
    }
    yeefem_space_release(space);
}

static void bad_arguments_are_refused_and_change_nothing(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_model *models[2];
    for (int i = 0; i < 2; i++) {
        models[i] = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 4));
        assert_ok(yeefem_model_set_pml_shell(models[i], 1, (double[]){0.25}));
    }
    yeefem_model *model = models[0];
    assert_refused(yeefem_model_set_pml_shell(NULL, 1, (double[]){0.1}), bad, "model");
    assert_refused(yeefem_model_set_pml_shell(model, 1, NULL), bad, "thickness");
    assert_refused(yeefem_model_set_pml_shell(model, 6, (double[6]){0}), bad, "each side");
    assert_refused(yeefem_model_set_pml_shell(model, 1, (double[]){-1}), bad, "thickness");
    assert_refused(yeefem_model_set_pml_shell(model, 4, (double[]){0, 0, 0, NAN}), bad,
                   "side ymax: thickness");
    assert_refused(yeefem_model_set_pml_shell(model, 1, (double[]){INFINITY}), bad, "thickness");
    assert_refused(yeefem_model_set_pml_shell(model, 4, (double[]){0.25, 0.25e-3, 0, 0}), bad,
                   "side xmax is 0.00025 thick and holds the centre of no cell");
    assert_refused(yeefem_model_set_pml_shell(model, 1, (double[]){1e-300}), bad, "no cell");
    assert_refused(yeefem_model_set_pml_shell(model, 4, (double[]){0.1, 0, 0.4, 0.6}), bad,
                   "fills the mesh along y");
    assert_refused(yeefem_model_set_pml(NULL, 1, (int32_t[]){1}), bad, "model");
    assert_refused(yeefem_model_set_pml(model, 1, NULL), bad, "cell_tags");
    assert_refused(yeefem_model_set_pml(model, 0, (int32_t[]){1}), bad, "count");
    assert_refused(yeefem_model_set_pml(model, 2, (int32_t[]){1, 77}), bad, "77");
    assert_refused(yeefem_model_set_pml(model, 2, (int32_t[]){1, 2}), bad, "every cell");
    assert_refused(yeefem_model_set_pml_profile(NULL, 0, 0), bad, "model");
    assert_refused(yeefem_model_set_pml_profile(model, -40, 0), bad, "reflection");
    assert_refused(yeefem_model_set_pml_profile(model, NAN, 0), bad, "reflection");
    assert_refused(yeefem_model_set_pml_profile(model, 0.1, INFINITY), bad, "lowest_frequency");
    assert_same_run(models[0], models[1]);
}

static int32_t outside_a_disc(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = hypot(points[2 * i] - 0.5, points[2 * i + 1] - 0.5) > 0.35;
    return 0;
}

static void a_round_shell_is_refused(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_TRIANGLE, 12);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 5, outside_a_disc, NULL));
    yeefem_model *model = vacuum_on(mesh);
    assert_refused(yeefem_model_set_pml(model, 1, (int32_t[]){5}), YEEFEM_ERROR_UNSUPPORTED,
                   "within the bounding box");
    assert_int_equal(cells_in_pml(model), 0);
    yeefem_model_release(model);
}

/* The wall of a round guide is a polygon, whose extent differs a little from place to place. */
static void a_wall_that_stands_out_by_a_sliver_makes_no_layer(void **state) {
    (void)state;
    yeefem_model *models[2];
    mesh_arrays arrays = arrays_of_sample(SAMPLE_TETRAHEDRA, 4);
    for (double *u = arrays.coordinates; u < arrays.coordinates + 3 * arrays.vertex_count; u += 3)
        u[1] += u[0] == 0.75 && u[1] == 1 && u[2] == 0.5 ? 0.005 : 0;
    for (int i = 0; i < 2; i++)
        models[i] = vacuum_on(mesh_of_arrays(NULL, &arrays));
    arrays_free(&arrays);
    assert_ok(yeefem_model_set_pml(models[0], 1, (int32_t[]){FAR_HALF}));
    assert_ok(yeefem_model_set_pml_shell(models[1], 6, (double[6]){0, 0.5}));
    assert_same_run(models[0], models[1]);
}

/* Else the layer would count as holding two media, and damp its poles. */
static void a_scalar_given_as_a_tensor_is_the_same_medium(void **state) {
    (void)state;
    yeefem_model *models[2];
    for (int i = 0; i < 2; i++) {
        models[i] = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 4));
        assert_ok(yeefem_model_set_material(models[i], YEEFEM_ALL_TAGS, 1, 1.9, 0));
        assert_ok(yeefem_model_add_drude_pole(models[i], YEEFEM_ALL_TAGS, 2, 0));
        assert_ok(yeefem_model_set_pml_shell(models[i], 4, (double[]){0, 0, 0, 0.5}));
    }
    assert_ok(yeefem_model_set_tensor(models[0], FAR_HALF, YEEFEM_PERMEABILITY, 9,
                                      (double[9]){1.9, [4] = 1.9, [8] = 1.9}));
    assert_same_run(models[0], models[1]);
}

static void tilted_tensors_are_refused_in_the_layer_only(void **state) {
    (void)state;
    static const char *const names[] = {"permittivity", "permeability", "conductivity"};
    const double tilted[9] = {2, 0.5, 0, 0.5, 2, 0, 0, 0, 3}, upright[9] = {2, [4] = 3, [8] = 4};
    for (int i = 0; i < 3; i++) {
        yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_TETRAHEDRA, 2));
        assert_ok(yeefem_model_set_pml(model, 1, (int32_t[]){FAR_HALF}));
        assert_ok(
            yeefem_model_set_tensor(model, YEEFEM_ALL_TAGS, (yeefem_coefficient)i, 9, tilted));
        yeefem_space *space = NULL;
        assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space),
                       YEEFEM_ERROR_UNSUPPORTED, names[i]);
        assert_ok(yeefem_model_set_tensor(model, FAR_HALF, (yeefem_coefficient)i, 9, upright));
        yeefem_space_release(space_on(model, YEEFEM_REDUCE_AUTO));
    }
}

static void periodic_walls_may_cross_the_layer_but_not_lie_behind_it(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 8));
    assert_ok(yeefem_model_set_periodic(model, YMIN, YMAX, 0, NULL));
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.25}));
    yeefem_space *space = NULL;
    assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space), YEEFEM_ERROR_UNSUPPORTED,
                   "periodic wall");
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0.25, 0.25, 0, 0}));
    assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space), YEEFEM_ERROR_UNSUPPORTED,
                   "PML");
    yeefem_space_release(space_on(model, YEEFEM_REDUCE_AUTO));
}

static yeefem_status place_twice(yeefem_context *context, void *user) {
    (void)user;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_status status = yeefem_mesh_create_box(context, YEEFEM_QUADRILATERAL, (double[]){0, 0},
                                                  (double[]){4, 1}, (int64_t[]){4, 1}, &mesh);
    status = status ? status : yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 1, 1, (int64_t[]){3});
    status = status ? status : yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model);
    status = status ? status : yeefem_model_set_pml(model, 1, (int32_t[]){1});
    status = status ? status : yeefem_model_set_pml_shell(model, 4, (double[]){1, 1, 0, 0});
    status = status ? status : yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return status;
}

static void each_failed_allocation_leaves_no_leak(void **state) {
    (void)state;
    fail_each_allocation(place_twice, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_shell_takes_the_cells_that_reach_into_it),
        cmocka_unit_test(tags_and_a_shell_make_the_same_layer_in_any_order_of_calls),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(the_step_is_as_large_as_in_vacuum),
        cmocka_unit_test(the_terms_add_up_to_the_stretched_medium),
        cmocka_unit_test(bad_arguments_are_refused_and_change_nothing),
        cmocka_unit_test(a_round_shell_is_refused),
        cmocka_unit_test(a_wall_that_stands_out_by_a_sliver_makes_no_layer),
        cmocka_unit_test(a_scalar_given_as_a_tensor_is_the_same_medium),
        cmocka_unit_test(tilted_tensors_are_refused_in_the_layer_only),
        cmocka_unit_test(periodic_walls_may_cross_the_layer_but_not_lie_behind_it),
        cmocka_unit_test(each_failed_allocation_leaves_no_leak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
