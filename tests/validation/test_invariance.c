/* A run does not depend on how its mesh is numbered, oriented, placed or scaled. */
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>

enum { STEPS = 200, SEEDS = 3 };
enum { NEAR_HALF = 1, FAR_HALF = 2 };
enum { XMIN = 1, XMAX, YMIN, YMAX, ZMIN, ZMAX, MIDDLE };

static const double pi = 3.14159265358979323846;

typedef enum {
    CONDUCTOR, /* between metal and magnetic walls */
    CRYSTALS,  /* tensors that turn with the mesh, at absorbing and resistive walls */
    PERIODIC,  /* along x, with poles, metal and an inner sheet */
    LAYER,     /* a PML with a conductor and poles in it */
    PROBLEM_COUNT
} problem;

/* Takes the unit square or cube to the mesh: x = scale rotation u + shift. In SI units it is
   `metres` wide. With 0 the units are natural. */
typedef struct {
    int dimension;
    double rotation[3][3], shift[3], scale, metres;
} frame;

static double seconds_of(const frame *f) {
    return f->metres > 0 ? f->metres / YEEFEM_C0 : 1;
}

static double eps0_of(const frame *f) {
    return f->metres > 0 ? YEEFEM_EPS0 : 1;
}

/* A polynomial of u, so that the rule along an edge is exact in either direction. It is the same
   on the two periodic sides, of which the numbering chooses one. */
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
        const double arch = 4 * u[0] * (1 - u[0]);
        const double field[3] = {u[1] * u[1] - u[2], 1 + arch * u[1] * u[1], arch - u[1]};
        for (int i = 0; i < d; i++)
            values[p * d + i] = f->rotation[i][0] * field[0] + f->rotation[i][1] * field[1] +
                                f->rotation[i][2] * field[2];
    }
    return 0;
}

/* The tensor has these values along the axes of u. */
static void set_turned(yeefem_model *model, const frame *f, int32_t tag,
                       yeefem_coefficient coefficient, const double values[3]) {
    const double unit = coefficient == YEEFEM_CONDUCTIVITY ? eps0_of(f) / seconds_of(f) : 1;
    double tensor[9] = {0};
    for (int i = 0; i < 9; i++)
        for (int k = 0; k < 3; k++)
            tensor[i] += f->rotation[i / 3][k] * unit * values[k] * f->rotation[i % 3][k];
    assert_ok(yeefem_model_set_tensor(model, tag, coefficient, 9, tensor));
}

static void add_poles(yeefem_model *model, const frame *f, int32_t tag) {
    const double seconds = seconds_of(f);
    assert_ok(yeefem_model_add_debye_pole(model, tag, 0.5, 0.3 * seconds));
    assert_ok(yeefem_model_add_drude_pole(model, tag, 2 / seconds, 0.2 / seconds));
    assert_ok(yeefem_model_add_lorentz_pole(model, tag, 1, 5 / seconds, 0.1 / seconds));
}

static void describe(yeefem_model *model, const frame *f, problem which) {
    const double ohms = f->metres > 0 ? YEEFEM_MU0 * YEEFEM_C0 : 1;
    assert_ok(yeefem_model_set_material(model, FAR_HALF, 2, 1.5, 0.4 * eps0_of(f) / seconds_of(f)));
    assert_ok(yeefem_model_set_boundary(model, XMIN, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, YMAX, YEEFEM_BOUNDARY_PEC));
    if (which == CRYSTALS) {
        set_turned(model, f, NEAR_HALF, YEEFEM_PERMITTIVITY, (double[]){2, 5, 3});
        set_turned(model, f, YEEFEM_ALL_TAGS, YEEFEM_PERMEABILITY, (double[]){1, 2, 1.5});
        set_turned(model, f, FAR_HALF, YEEFEM_CONDUCTIVITY, (double[]){0.1, 0.4, 0.2});
        assert_ok(yeefem_model_set_boundary(model, YMIN, YEEFEM_BOUNDARY_ABSORBING));
        assert_ok(yeefem_model_set_resistive_sheet(model, XMAX, 8 * ohms));
    } else if (which == PERIODIC) {
        assert_ok(yeefem_model_set_periodic(model, XMIN, XMAX, 0, NULL));
        assert_ok(yeefem_model_set_resistive_sheet(model, MIDDLE, 8 * ohms));
        add_poles(model, f, NEAR_HALF);
    } else if (which == LAYER) {
        assert_ok(yeefem_model_set_pml(model, 1, (int32_t[]){FAR_HALF}));
        set_turned(model, f, FAR_HALF, YEEFEM_CONDUCTIVITY, (double[]){0, 0.4, 0});
        add_poles(model, f, FAR_HALF);
    }
}

/* In the terms of the unit square or cube in natural units. */
typedef struct {
    int64_t length, dof_count;
    double *field; /* at the cells' centres, in their first order */
    double energy, limit, time_step;
} outcome;

/* Frees the arrays. */
static outcome run_in_frame(mesh_arrays *arrays, frame f, problem which, trial_settings settings) {
    const int d = arrays->dimension;
    yeefem_mesh *mesh = mesh_of_arrays(NULL, arrays);
    yeefem_model *model = NULL;
    assert_ok(
        yeefem_model_create(mesh, f.metres > 0 ? YEEFEM_UNITS_SI : YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    describe(model, &f, which);
    assert_ok(yeefem_model_set_length_unit(model, (f.metres > 0 ? f.metres : 1) / f.scale));
    settings.time_step *= seconds_of(&f);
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
    result.limit /= seconds_of(&f);
    result.time_step = run.time_step / seconds_of(&f);
    result.energy = trial_energy(&run) / (f.metres > 0 ? YEEFEM_EPS0 * pow(f.metres, d) : 1);
    free(centres);
    free(dofs);
    trial_end(&run);
    arrays_free(arrays);
    return result;
}

static frame first_frame(const mesh_arrays *arrays) {
    return (frame){arrays->dimension, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0}, 1, 0};
}

static int32_t on_middle_plane(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t p = 0; p < count; p++)
        inside[p] = fabs(points[p * *(const int *)user] - 0.5) < 1e-9;
    return 0;
}

/* No cell is affine. Periodic sides stay copies, and under crystals the walls are warped. */
static mesh_arrays distorted(mesh_sample sample, problem which) {
    yeefem_mesh *mesh = sample_mesh(NULL, sample, 4);
    int d = yeefem_mesh_dimension(mesh);
    assert_ok(yeefem_mesh_tag_facets_in(mesh, MIDDLE, 0, on_middle_plane, &d));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    if (which != PERIODIC)
        arrays_jitter(&arrays, 0.15, 9);
    for (int64_t v = 0; v < arrays.vertex_count && (which == PERIODIC || which == CRYSTALS); v++) {
        double *u = arrays.coordinates + v * d;
        u[1] += 0.03 * sin(2 * pi * u[0] + 1) * cos(5 * u[d - 1]);
    }
    return arrays;
}

static outcome first_outcome(mesh_sample sample, problem which, trial_settings settings) {
    mesh_arrays arrays = distorted(sample, which);
    return run_in_frame(&arrays, first_frame(&arrays), which, settings);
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

/* A PML's sides are normal to the axes, so it turns by right angles, with their rounding. */
static frame move(mesh_arrays *arrays, problem which, int seed) {
    frame f = first_frame(arrays);
    if (which != LAYER) {
        arrays_move_rigidly(arrays, seed, f.rotation, f.shift);
        return f;
    }
    const int a = f.dimension == 3 ? seed % 3 : 0, b = (a + 1) % 3;
    const double angle = (1 + seed % SEEDS) * pi / 2;
    f.rotation[a][a] = f.rotation[b][b] = cos(angle);
    f.rotation[b][a] = sin(angle);
    f.rotation[a][b] = -sin(angle);
    f.shift[0] = f.shift[1] = 0.3 * seed;
    arrays_transform(arrays, f.rotation, f.shift);
    return f;
}

static void check_motions(problem which, yeefem_reduction reduction) {
    double worst = 0;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        trial_settings settings = {.reduction = reduction};
        const outcome expected = first_outcome(sample, which, settings);
        settings.time_step = expected.time_step;
        for (int seed = SEEDS * sample; seed < SEEDS * (sample + 1); seed++) {
            mesh_arrays arrays = distorted(sample, which);
            arrays_shuffle(&arrays, seed);
            const frame moved = move(&arrays, which, seed);
            const outcome result = run_in_frame(&arrays, moved, which, settings);
            worst = fmax(worst, assert_same_outcome(result, &expected, 1e-12));
        }
        free(expected.field);
    }
    print_message("the fields differ by at most %.1e\n", worst);
}

static void numbering_orientation_and_rigid_motion_change_nothing(void **state) {
    (void)state;
    check_motions(CONDUCTOR, YEEFEM_REDUCE_AUTO);
    check_motions(CONDUCTOR, YEEFEM_REDUCE_NONE);
}

static void crystals_and_lossy_walls_turn_with_the_mesh(void **state) {
    (void)state;
    check_motions(CRYSTALS, YEEFEM_REDUCE_CONSISTENT);
    check_motions(CRYSTALS, YEEFEM_REDUCE_AUTO);
}

static void periodic_walls_poles_and_sheets_turn_with_the_mesh(void **state) {
    (void)state;
    check_motions(PERIODIC, YEEFEM_REDUCE_AUTO);
}

static void a_pml_turns_with_the_mesh_by_right_angles(void **state) {
    (void)state;
    check_motions(LAYER, YEEFEM_REDUCE_AUTO);
}

/* Each size comes once from the coordinates and once from the model's length unit. In the last run
   the units are natural, and a length unit undoes the scale of the coordinates. */
static void check_sizes(yeefem_precision precision, double tolerance) {
    const double metres[] = {1, 1e-3, 1e-3, 1e-9, 1e-9, 0}, scales[] = {1, 1, 1e-3, 1, 1e-9, 300};
    double worst = 0;
    for (int i = 0; i < SAMPLE_COUNT * PROBLEM_COUNT; i++) {
        const mesh_sample sample = i / PROBLEM_COUNT;
        const problem which = i % PROBLEM_COUNT;
        const outcome expected = first_outcome(sample, which, (trial_settings){0});
        const trial_settings settings = {.precision = precision, .time_step = expected.time_step};
        for (int size = (int)sample % 2; size < 6; size += 2) {
            mesh_arrays arrays = distorted(sample, which);
            frame scaled = first_frame(&arrays);
            scaled.metres = metres[size];
            scaled.scale = scales[size];
            for (int64_t k = 0; k < arrays.vertex_count * arrays.dimension; k++)
                arrays.coordinates[k] *= scaled.scale;
            const outcome result = run_in_frame(&arrays, scaled, which, settings);
            worst = fmax(worst, assert_same_outcome(result, &expected, tolerance));
        }
        free(expected.field);
    }
    print_message("the fields differ by at most %.1e\n", worst);
}

static void metres_millimetres_and_nanometres_agree_in_double(void **state) {
    (void)state;
    check_sizes(YEEFEM_DOUBLE, 3e-13);
}

static void metres_millimetres_and_nanometres_agree_in_single(void **state) {
    (void)state;
    check_sizes(YEEFEM_SINGLE, 2e-5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbering_orientation_and_rigid_motion_change_nothing),
        cmocka_unit_test(crystals_and_lossy_walls_turn_with_the_mesh),
        cmocka_unit_test(periodic_walls_poles_and_sheets_turn_with_the_mesh),
        cmocka_unit_test(a_pml_turns_with_the_mesh_by_right_angles),
        cmocka_unit_test(metres_millimetres_and_nanometres_agree_in_double),
        cmocka_unit_test(metres_millimetres_and_nanometres_agree_in_single),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
