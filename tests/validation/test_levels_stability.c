/* Local time stepping keeps its energy and is stable at every step below its limit. */
#include "support/check.h"
#include "support/levels.h"

#include <math.h>
#include <stdbool.h>

static const mesh_sample shapes[] = {SAMPLE_TRIANGLES,  SAMPLE_QUADRILATERALS,
                                     SAMPLE_TETRAHEDRA, SAMPLE_HEXAHEDRA,
                                     SAMPLE_PRISMS,     SAMPLE_PRISMS_AND_HEXAHEDRA};
enum { SHAPE_COUNT = sizeof shapes / sizeof *shapes };

/* The small cells meet both materials, the walls and the periodic seams. */
static yeefem_space *pinched_scene(mesh_sample sample, scene which) {
    return scene_space(pinched_mesh(NULL, sample, sample < SAMPLE_TETRAHEDRA ? 20 : 10, 0, 8),
                       which);
}

/* The energy of a random field stays, or falls, from one look to the next. */
static void check_energy(yeefem_operator *op, bool lossless, int64_t steps, double tolerance) {
    yeefem_stepper *stepper = random_stepper(op, 1);
    double last = energy_of(stepper);
    for (int look = 0; look < 3; look++) {
        assert_ok(yeefem_stepper_advance(stepper, look == 0 ? 1 : steps));
        const double energy = energy_of(stepper);
        assert_between(energy / last, lossless ? 1 - tolerance : 0, 1 + tolerance);
        last = energy;
    }
    yeefem_stepper_release(stepper);
}

static void every_shape_and_scene_is_stable_and_gains_no_energy(void **state) {
    (void)state;
    for (int i = 0; i < SHAPE_COUNT * SCENE_COUNT; i++) {
        const scene which = i % SCENE_COUNT;
        const bool lossless = which == SCENE_CAVITY || which == SCENE_TENSORS;
        yeefem_space *space = pinched_scene(shapes[i / SCENE_COUNT], which);
        yeefem_operator *op = levelled_at(space, 0.99);
        /* Strong loss on reduced edges limits the step, whatever the cells' size. */
        assert_between(yeefem_operator_level_count(op), which == SCENE_RANDOM_MASK ? 1 : 2, 8);
        check_energy(op, lossless, 20, 1e-12);
        assert_between(growth_of(op, 100), 0, 100);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void without_loss_the_limit_is_sharp(void **state) {
    (void)state;
    for (int i = 0; i < SHAPE_COUNT; i++) {
        yeefem_space *space = pinched_scene(shapes[i], SCENE_CAVITY);
        yeefem_operator *op = levelled_at(space, 1.02);
        assert_between(growth_of(op, 200), 1e6, INFINITY);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

/* Sub-stepping without stabilisation fails in narrow bands, where a mode grows slowly. */
static void no_step_below_the_limit_is_unstable(void **state) {
    (void)state;
    yeefem_space *space =
        scene_space(pinched_mesh(NULL, SAMPLE_TRIANGLES, 16, 0, 16), SCENE_CAVITY);
    for (int i = 1; i <= 200; i++) {
        yeefem_operator *op = levelled_at(space, 0.999 * i / 200);
        assert_between(growth_of(op, 600), 0, 30);
        yeefem_operator_release(op);
    }
    yeefem_space_release(space);
}

static yeefem_space *conducting_space(double sigma, yeefem_reduction reduction) {
    yeefem_mesh *mesh = pinched_mesh(NULL, SAMPLE_TRIANGLES, 20, 0.5, 16);
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, sigma));
    assert_ok(yeefem_space_create(model, reduction, &space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

/* The range covers loss that is weak at the coarse step, and loss that needs a guard. */
static void no_conductivity_in_the_fine_cells_is_unstable(void **state) {
    (void)state;
    const double conductivities[] = {0.1, 3, 10, 20, 40, 100, 300, 1e3, 1e4, 1e8};
    const double shares[] = {0.99, 0.4};
    for (int i = 0; i < 10 * 2; i++) {
        yeefem_space *space = conducting_space(conductivities[i / 2], i % 2);
        for (int k = 0; k < 2; k++) {
            yeefem_operator *op = levelled_at(space, shares[k]);
            if (i % 2 == YEEFEM_REDUCE_NONE)
                assert_between(yeefem_operator_level_count(op), 2, 8);
            assert_between(growth_of(op, 600), 0, 30);
            check_energy(op, false, 20, 1e-9);
            yeefem_operator_release(op);
        }
        yeefem_space_release(space);
    }
}

static void lossless_poles_in_the_fine_cells_keep_the_energy(void **state) {
    (void)state;
    for (int i = 0; i < 3; i++) {
        yeefem_mesh *mesh = pinched_mesh(NULL, shapes[i], i < 2 ? 24 : 12, 0, 8);
        yeefem_model *model = NULL;
        yeefem_space *space = NULL;
        assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
        assert_ok(yeefem_model_add_drude_pole(model, 1, 80, 0));
        assert_ok(yeefem_model_add_lorentz_pole(model, i == 0 ? 2 : 1, 2, 30, 0));
        assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
        yeefem_operator *op = levelled_at(space, 0);
        assert_between(yeefem_operator_level_count(op), 3, 8);
        check_energy(op, true, 100, 1e-11);
        yeefem_operator_release(op);
        yeefem_space_release(space);
        yeefem_model_release(model);
        yeefem_mesh_release(mesh);
    }
}

static void single_precision_keeps_the_energy_with_all_its_levels(void **state) {
    (void)state;
    for (int which = SCENE_CAVITY; which <= SCENE_WEAK_LOSS; which++) {
        yeefem_space *space = scene_space(pinched_mesh(NULL, SAMPLE_TRIANGLES, 30, 0, 64), which);
        yeefem_operator *op = levelled_operator(space);
        assert_ok(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
        assert_ok(yeefem_operator_assemble(op));
        assert_int_equal(yeefem_operator_level_count(op), 6);
        check_energy(op, which != SCENE_WEAK_LOSS, 2000, 2e-3);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shape_and_scene_is_stable_and_gains_no_energy),
        cmocka_unit_test(without_loss_the_limit_is_sharp),
        cmocka_unit_test(no_step_below_the_limit_is_unstable),
        cmocka_unit_test(no_conductivity_in_the_fine_cells_is_unstable),
        cmocka_unit_test(lossless_poles_in_the_fine_cells_keep_the_energy),
        cmocka_unit_test(single_precision_keeps_the_energy_with_all_its_levels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
