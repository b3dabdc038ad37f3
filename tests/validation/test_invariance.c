/* A run does not depend on how its mesh is numbered, oriented, placed or scaled. */
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>

enum { STEPS = 200, SEEDS = 4 };

/* Takes the unit square or cube to the mesh: x = scale rotation u + shift. */
typedef struct {
    int dimension;
    double rotation[3][3], shift[3], scale;
} frame;

/* A polynomial of u, so that the rule along an edge is exact in either direction. */
static int32_t starting_field(void *user, double time, int64_t count, const double *points,
                              double *values) {
    (void)time;
    const frame *f = user;
    const int d = f->dimension;
    for (int64_t p = 0; p < count; p++) {
        double u[3] = {0};
        for (int i = 0; i < d; i++)
            for (int j = 0; j < d; j++)
                u[j] += f->rotation[i][j] * (points[p * d + i] - f->shift[i]) / f->scale;
        const double field[3] = {u[1] * u[1] - u[2], 1 + u[0] * u[1] * u[1], u[0] * u[0] - u[1]};
        for (int i = 0; i < d; i++)
            values[p * d + i] = f->rotation[i][0] * field[0] + f->rotation[i][1] * field[1] +
                                f->rotation[i][2] * field[2];
    }
    return 0;
}

/* In the terms of the unit square or cube in natural units. */
typedef struct {
    int64_t length, dof_count;
    double *field; /* at the cells' centres, in their first order */
    double energy, limit, time_step;
} outcome;

/* In SI units the unit square or cube is `metres` wide. With 0 the units are natural. */
static outcome run_in_frame(const mesh_arrays *arrays, frame f, double metres,
                            trial_settings settings) {
    const int d = arrays->dimension;
    const double seconds = metres > 0 ? metres / YEEFEM_C0 : 1;
    const double eps0 = metres > 0 ? YEEFEM_EPS0 : 1;
    yeefem_mesh *mesh = mesh_of_arrays(NULL, arrays);
    yeefem_model *model = NULL;
    assert_ok(
        yeefem_model_create(mesh, metres > 0 ? YEEFEM_UNITS_SI : YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_length_unit(model, metres > 0 ? metres / f.scale : 1));
    assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 0.4 * eps0 / seconds));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 4, YEEFEM_BOUNDARY_PEC));
    settings.time_step *= seconds;
    const trial run = trial_start(model, settings);

    double *dofs = new_doubles(run.dof_count);
    assert_ok(
        yeefem_space_interpolate_electric(run.space, starting_field, &f, 0, run.dof_count, dofs));
    assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, dofs));
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    assert_ok(yeefem_stepper_get_electric(run.stepper, run.dof_count, dofs));

    outcome result = {.length = d * arrays->cell_count, .dof_count = run.dof_count};
    result.field = new_doubles(result.length);
    double *centres = new_doubles(result.length);
    assert_ok(yeefem_space_evaluate_cells(run.space, YEEFEM_FIELD_E, run.dof_count, dofs,
                                          result.length, centres));
    for (int64_t k = 0; k < result.length; k++)
        for (int j = 0; j < d; j++)
            result.field[arrays->cell_origins[k / d] * d + j] += f.rotation[k % d][j] * centres[k];
    assert_ok(yeefem_operator_get_step_limit(run.op, &result.limit));
    result.limit /= seconds;
    result.time_step = run.time_step / seconds;
    result.energy = trial_energy(&run) / (metres > 0 ? eps0 * pow(metres, d) : 1);
    free(centres);
    free(dofs);
    trial_end(&run);
    return result;
}

static frame first_frame(const mesh_arrays *arrays) {
    return (frame){arrays->dimension, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0}, 1};
}

static mesh_arrays jittered(mesh_sample sample) {
    mesh_arrays arrays = arrays_of_sample(sample, 4);
    arrays_jitter(&arrays, 0.15, 9);
    return arrays;
}

/* Frees the field of `result`, and returns its relative difference. */
static double assert_same_outcome(outcome result, const outcome *expected, double tolerance) {
    const double difference = relative_difference(result.length, result.field, expected->field);
    assert_int_equal(result.dof_count, expected->dof_count);
    assert_between(difference, 0, tolerance);
    assert_near(result.energy / expected->energy, 1, tolerance);
    assert_near(result.limit / expected->limit, 1, 0.01);
    free(result.field);
    return difference;
}

static void numbering_orientation_and_rigid_motion_change_nothing(void **state) {
    (void)state;
    double worst = 0;
    for (int i = 0; i < 2 * SAMPLE_COUNT; i++) {
        mesh_arrays arrays = jittered(i / 2);
        trial_settings settings = {.reduction = i % 2};
        const outcome expected = run_in_frame(&arrays, first_frame(&arrays), 0, settings);
        settings.time_step = expected.time_step;
        arrays_free(&arrays);
        for (int seed = 0; seed < SEEDS; seed++) {
            arrays = jittered(i / 2);
            frame moved = first_frame(&arrays);
            arrays_shuffle(&arrays, 100 * i + seed);
            arrays_move_rigidly(&arrays, 100 * i + seed, moved.rotation, moved.shift);
            worst = fmax(worst, assert_same_outcome(run_in_frame(&arrays, moved, 0, settings),
                                                    &expected, 1e-11));
            arrays_free(&arrays);
        }
        free(expected.field);
    }
    print_message("the fields differ by at most %.1e\n", worst);
}

/* Each size comes once from the coordinates and once from the model's length unit. */
static void check_sizes(yeefem_precision precision, double tolerance) {
    const double sizes[] = {1, 1e-3, 1e-9};
    double worst = 0;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = jittered(sample);
        const outcome expected =
            run_in_frame(&arrays, first_frame(&arrays), 0, (trial_settings){0});
        const trial_settings settings = {.precision = precision, .time_step = expected.time_step};
        arrays_free(&arrays);
        for (int i = 0; i < 6; i++) {
            arrays = jittered(sample);
            frame scaled = first_frame(&arrays);
            scaled.scale = i % 2 ? sizes[i / 2] : 1;
            for (int64_t k = 0; k < arrays.vertex_count * arrays.dimension; k++)
                arrays.coordinates[k] *= scaled.scale;
            const outcome result = run_in_frame(&arrays, scaled, sizes[i / 2], settings);
            worst = fmax(worst, assert_same_outcome(result, &expected, tolerance));
            arrays_free(&arrays);
        }
        free(expected.field);
    }
    print_message("the fields differ by at most %.1e\n", worst);
}

static void metres_millimetres_and_nanometres_agree_in_double(void **state) {
    (void)state;
    check_sizes(YEEFEM_DOUBLE, 1e-12);
}

static void metres_millimetres_and_nanometres_agree_in_single(void **state) {
    (void)state;
    check_sizes(YEEFEM_SINGLE, 5e-5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbering_orientation_and_rigid_motion_change_nothing),
        cmocka_unit_test(metres_millimetres_and_nanometres_agree_in_double),
        cmocka_unit_test(metres_millimetres_and_nanometres_agree_in_single),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
