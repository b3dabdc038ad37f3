/* No conductivity takes the automatic rule's step limit below 0.95 of the full space's. */
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"

#include <math.h>

static double step_limit(yeefem_model *model, yeefem_reduction reduction) {
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    double limit = 0;
    assert_ok(yeefem_space_create(model, reduction, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_get_step_limit(op, &limit));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return limit;
}

/* Sets sigma times a direction's tensor on a tag, from sigma tau = 1e-3 to copper's 2e7 on a
   centimetre mesh; most finely where the rule changes its mind. Releases the model. */
static void scan_conductivities(const char *name, yeefem_model *model, int32_t tag,
                                const double direction[9]) {
    const double lossless = step_limit(model, YEEFEM_REDUCE_NONE);
    double worst = step_limit(model, YEEFEM_REDUCE_AUTO) / lossless;
    double loss = 1e-3;
    while (loss < 1e8) {
        double sigma[9];
        for (int i = 0; i < 9; i++)
            sigma[i] = direction[i] * loss / lossless;
        assert_ok(yeefem_model_set_tensor(model, tag, YEEFEM_CONDUCTIVITY, 9, sigma));
        const double ratio =
            step_limit(model, YEEFEM_REDUCE_AUTO) / step_limit(model, YEEFEM_REDUCE_NONE);
        assert_between(ratio, 0.965, 1.02);
        worst = fmin(worst, ratio);
        loss *= loss < 1 ? 1.1 : 4;
    }
    print_message("%s: least ratio %.3f\n", name, worst);
    yeefem_model_release(model);
}

static const double ISOTROPIC[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};

static int divisions_of(int sample) {
    return sample < SAMPLE_TETRAHEDRA ? 8 : 4;
}

static yeefem_model *metal_box(yeefem_mesh *mesh) {
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    return model;
}

static void a_conductor_costs_little_on_cells_of_any_shape(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        const int divisions = divisions_of(sample);
        scan_conductivities("filled", metal_box(sample_mesh(NULL, (mesh_sample)sample, divisions)),
                            YEEFEM_ALL_TAGS, ISOTROPIC);
        scan_conductivities("half filled, distorted",
                            vacuum_on(rough_mesh(NULL, (mesh_sample)sample, divisions, 1)), 2,
                            ISOTROPIC);
    }
}

static void a_conductor_costs_little_on_sheared_cells(void **state) {
    (void)state;
    const mesh_sample samples[3] = {SAMPLE_TRIANGLES, SAMPLE_QUADRILATERALS, SAMPLE_TETRAHEDRA};
    for (int i = 0; i < 3; i++) {
        mesh_arrays arrays = arrays_of_sample(samples[i], divisions_of(samples[i]));
        double shear[3][3] = {{1, -0.5, 0}, {0, 0.3, 0}, {0, 0, 1}};
        arrays_transform(&arrays, shear, (const double[3]){0, 0, 0});
        scan_conductivities("sheared", metal_box(mesh_of_arrays(NULL, &arrays)), YEEFEM_ALL_TAGS,
                            ISOTROPIC);
        arrays_free(&arrays);
    }
}

static void a_conductor_costs_little_in_one_thin_periodic_layer(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_PRISM, (const double[]){0, 0, 0},
                                     (const double[]){1, 1, 0.01}, (const int64_t[]){6, 6, 1},
                                     &mesh));
    yeefem_model *model = metal_box(mesh);
    assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
    scan_conductivities("one layer", model, YEEFEM_ALL_TAGS, ISOTROPIC);
}

static void a_slow_medium_that_conducts_along_one_direction_costs_little(void **state) {
    (void)state;
    const double oblique[9] = {1, 2, 0, 2, 4, 0, 0, 0, 0};
    for (int sample = SAMPLE_TRIANGLES; sample <= SAMPLE_QUADRILATERALS; sample++) {
        yeefem_model *model = metal_box(sample_mesh(NULL, (mesh_sample)sample, 8));
        assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 2, 100, 0));
        scan_conductivities("oblique", model, YEEFEM_ALL_TAGS, oblique);
    }
}

static void the_consistent_rule_alone_loses_the_step_in_copper(void **state) {
    (void)state;
    yeefem_model *model = metal_box(rough_mesh(NULL, SAMPLE_TETRAHEDRA, 4, 1));
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, 2e8));
    assert_between(step_limit(model, YEEFEM_REDUCE_CONSISTENT) /
                       step_limit(model, YEEFEM_REDUCE_AUTO),
                   0, 1e-6);
    yeefem_model_release(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_conductor_costs_little_on_cells_of_any_shape),
        cmocka_unit_test(a_conductor_costs_little_on_sheared_cells),
        cmocka_unit_test(a_conductor_costs_little_in_one_thin_periodic_layer),
        cmocka_unit_test(a_slow_medium_that_conducts_along_one_direction_costs_little),
        cmocka_unit_test(the_consistent_rule_alone_loses_the_step_in_copper),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
