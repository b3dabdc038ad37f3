/* Each feature lies across the cuts, and the run equals that on the whole mesh. */
#include "mpi/ranks.h"

#include "ghost/edges.h"
#include "space/space.h"
#include "support/levels.h"
#include "support/shapes.h"
#include "support/tuned.h"

#include <stdlib.h>

enum { STEPS = 20 };

typedef struct {
    mesh_sample sample;
    int divisions;
    void (*describe)(yeefem_model *model);
    yeefem_reduction reduction;
    bool periodic, corrected, single, levelled, tuned;
} setting;

static const double periods[2][6] = {{1, 0, 0, 1}, {1, 0, 0, 0, 1, 0}};

static yeefem_operator *open_operator(yeefem_mesh *mesh, const setting *with) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    with->describe(model);
    if (with->periodic) {
        assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
        assert_ok(yeefem_model_set_periodic(model, 4, 3, 0, NULL));
    }
    assert_ok(yeefem_space_create(model, with->reduction, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_tuning(op, with->tuned));
    if (with->corrected)
        assert_ok(yeefem_operator_set_dispersion_correction(op, 1));
    if (with->levelled)
        assert_ok(yeefem_operator_set_local_time_stepping(op, 1));
    assert_ok(yeefem_operator_set_precision(op, with->single ? YEEFEM_SINGLE : YEEFEM_DOUBLE));
    yeefem_space_release(space);
    yeefem_model_release(model);
    return op;
}

static yeefem_stepper *stepper_with_step(yeefem_operator *op, double time_step) {
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_operator_set_time_step(op, time_step));
    assert_ok(yeefem_operator_set_step_check(op, 0));
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_stepper_create(op, &stepper));
    yeefem_operator_release(op);
    return stepper;
}

static void compare_runs(yeefem_mesh *whole, const setting *with, partition kind) {
    yeefem_mesh *part =
        split_mesh(whole, kind, with->periodic ? 2 : 0, periods[whole->dimension - 2]);
    yeefem_operator *ops[2] = {open_operator(whole, with), open_operator(part, with)};
    yeefem_mesh_release(part);
    double limit = 0, own_limit = 0;
    assert_ok(yeefem_operator_get_step_limit(ops[0], &limit));
    /* The limit takes hundreds of messages, which ranks that share a core are slow to pass. */
    if (kind == (partition)(with->sample % 2)) {
        assert_ok(yeefem_operator_get_step_limit(ops[1], &own_limit));
        assert_near(own_limit / limit, 1, 0.01);
    }
    yeefem_stepper *alone = stepper_with_step(ops[0], 0.9 * limit);
    yeefem_stepper *shared = stepper_with_step(ops[1], 0.9 * limit);
    start_alike(shared, alone, 5);
    assert_ok(yeefem_stepper_advance(alone, STEPS));
    assert_ok(yeefem_stepper_advance(shared, STEPS));
    const double tolerance = with->single ? 2e-5 : 1e-12;
    if (kind != (partition)(with->sample % 2))
        assert_near(energy_of(shared) / energy_of(alone), 1, tolerance);
    assert_between(electric_difference(shared, alone), 0, tolerance);
    assert_between(magnetic_difference(shared, alone), 0, tolerance);
    yeefem_stepper_release(alone);
    yeefem_stepper_release(shared);
}

static void compare(setting with) {
    /* Jitter would keep the periodic sides from matching. */
    mesh_arrays arrays = arrays_of_sample(with.sample, with.divisions);
    if (!with.periodic && with.sample != SAMPLE_HEXAHEDRA)
        arrays_jitter(&arrays, 0.1, 1);
    arrays_shuffle(&arrays, 2);
    yeefem_mesh *whole = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    for (int kind = 0; kind < PARTITION_COUNT; kind++)
        compare_runs(whole, &with, (partition)kind);
    yeefem_mesh_release(whole);
}

static void metal_walls(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 0));
}

static void weak_loss(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 3));
}

static void conductor_and_absorber(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, 1e3));
}

/* The values of the ghosts must not count. */
static void loss_by_cell(yeefem_model *model) {
    const yeefem_mesh *mesh = model->mesh;
    double *values = new_doubles(mesh->cell_count);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        values[cell] = yf_owns_cell(mesh, cell) ? 1 + (double)(yf_global_cell(mesh, cell) % 7) : -1;
    assert_ok(yeefem_model_set_cell_values(model, YEEFEM_PERMITTIVITY, mesh->cell_count, values));
    assert_ok(yeefem_model_set_cell_values(model, YEEFEM_CONDUCTIVITY, mesh->cell_count, values));
    free(values);
}

static void poles(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_add_lorentz_pole(model, 2, 1.5, 9, 0.5));
    assert_ok(yeefem_model_add_drude_pole(model, 2, 5, 1));
    assert_ok(yeefem_model_add_debye_pole(model, 2, 2, 0.3));
}

/* On two sides, so that some ranks have none of it. */
static void layers(yeefem_model *model) {
    metal_walls(model);
    assert_ok(yeefem_model_set_pml_shell(model, 2 * model->mesh->dimension,
                                         (double[]){0, 0.4, 0.4, 0, 0, 0}));
}

static void tagged_layer(yeefem_model *model) {
    metal_walls(model);
    assert_ok(yeefem_model_set_pml(model, 1, (int32_t[]){2}));
}

static void test_every_shape_and_mixture_crosses_cuts(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        compare((setting){(mesh_sample)sample, sample < SAMPLE_TETRAHEDRA ? 12 : 6,
                          .describe = metal_walls});
}

static void test_conductors_cross_cuts(void **state) {
    (void)state;
    compare((setting){SAMPLE_TETRAHEDRA, 6, weak_loss, .reduction = YEEFEM_REDUCE_CONSISTENT});
    compare((setting){SAMPLE_HEXAHEDRA, 6, weak_loss, .reduction = YEEFEM_REDUCE_ALL});
    compare((setting){SAMPLE_PRISMS_AND_HEXAHEDRA, 6, .describe = conductor_and_absorber});
    compare((setting){SAMPLE_TRIANGLES, 12, loss_by_cell, .reduction = YEEFEM_REDUCE_ALL});
}

static void test_poles_cross_cuts(void **state) {
    (void)state;
    compare((setting){SAMPLE_TETRAHEDRA, 6, .describe = poles});
    compare((setting){SAMPLE_QUADRILATERALS, 12, .describe = poles});
}

static void test_a_pml_crosses_cuts(void **state) {
    (void)state;
    compare((setting){SAMPLE_TETRAHEDRA, 6, .describe = layers});
    compare((setting){SAMPLE_HEXAHEDRA, 6, .describe = layers});
    compare((setting){SAMPLE_TRIANGLES_AND_QUADRILATERALS, 12, .describe = tagged_layer});
}

static void test_periodic_walls_cross_cuts(void **state) {
    (void)state;
    compare((setting){SAMPLE_TRIANGLES, 16, weak_loss, YEEFEM_REDUCE_CONSISTENT, .periodic = true});
    compare((setting){SAMPLE_QUADRILATERALS, 16, conductor_and_absorber, .periodic = true});
    compare((setting){SAMPLE_TETRAHEDRA, 6, poles, .periodic = true});
    compare((setting){SAMPLE_PRISMS, 1, loss_by_cell, YEEFEM_REDUCE_NONE, .periodic = true});
}

static void linked_walls(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_periodic_from_mesh(model));
}

static void test_the_periodic_links_of_a_file_cross_cuts(void **state) {
    (void)state;
    yeefem_mesh *coarse = NULL, *whole = NULL;
    assert_ok(yeefem_mesh_read_gmsh(NULL, TEST_DATA_DIR "/gmsh/blocks-41-ascii.msh", &coarse));
    assert_ok(yeefem_mesh_refine(coarse, &whole));
    for (int kind = 0; kind < PARTITION_COUNT; kind++)
        compare_runs(whole, &(setting){.describe = linked_walls}, (partition)kind);
    yeefem_mesh_release(coarse);
    yeefem_mesh_release(whole);
}

static void test_the_dispersion_correction_crosses_cuts(void **state) {
    (void)state;
    compare((setting){SAMPLE_TETRAHEDRA, 6, metal_walls, .corrected = true});
    compare((setting){SAMPLE_TRIANGLES, 16, poles, .periodic = true, .corrected = true});
    compare((setting){SAMPLE_TRIANGLES_AND_QUADRILATERALS, 16, weak_loss, YEEFEM_REDUCE_CONSISTENT,
                      .corrected = true});
}

/* Each side finds its own levels. */
static void compare_levels(yeefem_mesh *whole, setting with, yeefem_method needed) {
    yeefem_mesh *part =
        split_mesh(whole, with.tuned ? PARTITION_BUILT_IN : PARTITION_RANDOM, 0, NULL);
    yeefem_operator *ops[2] = {open_operator(whole, &with), open_operator(part, &with)};
    yeefem_stepper *steppers[2] = {NULL, NULL};
    double limit = 0;
    assert_ok(yeefem_operator_get_step_limit(ops[0], &limit));
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_operator_set_time_step(ops[i], 0.93 * limit));
        assert_ok(yeefem_operator_assemble(ops[i]));
        assert_true(is_used(ops[i], needed));
        assert_ok(yeefem_stepper_create(ops[i], steppers + i));
    }
    assert_int_equal(yeefem_operator_level_count(ops[1]), yeefem_operator_level_count(ops[0]));
    start_alike(steppers[1], steppers[0], 5);
    for (int i = 0; i < 2; i++)
        assert_ok(yeefem_stepper_advance(steppers[i], 5));
    const double tolerance = 1e-9;
    assert_near(energy_of(steppers[1]) / energy_of(steppers[0]), 1, tolerance);
    assert_between(electric_difference(steppers[1], steppers[0]), 0, tolerance);
    for (int i = 0; i < 2; i++) {
        yeefem_stepper_release(steppers[i]);
        yeefem_operator_release(ops[i]);
    }
    yeefem_mesh_release(part);
    yeefem_mesh_release(whole);
}

static void all_metal(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
}

static void test_levels_and_tuning_cross_cuts(void **state) {
    (void)state;
    const yeefem_method levels = YEEFEM_METHOD_LOCAL_TIME_STEPPING;
    compare_levels(pinched_mesh(NULL, SAMPLE_TRIANGLES, 20, 0.5, 8),
                   (setting){.describe = metal_walls, .levelled = true}, levels);
    compare_levels(pinched_mesh(NULL, SAMPLE_TRIANGLES, 20, 0.5, 8),
                   (setting){.describe = poles, .levelled = true, .corrected = true}, levels);
    compare_levels(l_mesh(NULL, 2, 12, 2), (setting){.describe = all_metal, .tuned = true}, levels);
    compare_levels(slivered_mesh(NULL, SAMPLE_TETRAHEDRA, 6, 0.02),
                   (setting){.describe = metal_walls, .tuned = true}, YEEFEM_METHOD_MASS_SCALING);
}

static void test_single_precision_agrees_to_its_rounding(void **state) {
    (void)state;
    compare((setting){SAMPLE_TETRAHEDRA, 6, poles, .single = true});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_shape_and_mixture_crosses_cuts),
        cmocka_unit_test(test_conductors_cross_cuts),
        cmocka_unit_test(test_poles_cross_cuts),
        cmocka_unit_test(test_periodic_walls_cross_cuts),
        cmocka_unit_test(test_the_periodic_links_of_a_file_cross_cuts),
        cmocka_unit_test(test_the_dispersion_correction_crosses_cuts),
        cmocka_unit_test(test_levels_and_tuning_cross_cuts),
        cmocka_unit_test(test_single_precision_agrees_to_its_rounding),
        cmocka_unit_test(test_a_pml_crosses_cuts),
    };
    return RUN_ON_RANKS(tests);
}
