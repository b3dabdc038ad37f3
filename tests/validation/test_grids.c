/* Accuracy on quadrilaterals, hexahedra, prisms and mixtures. The tests hold the errors that
   docs/grids.md gives. */
#include "base/vector.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/runs.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <stdlib.h>

static const char *const names[SAMPLE_COUNT] = {
    [SAMPLE_QUADRILATERALS] = "quadrilaterals",
    [SAMPLE_TRIANGLES_AND_QUADRILATERALS] = "triangles and quadrilaterals",
    [SAMPLE_TETRAHEDRA] = "tetrahedra",
    [SAMPLE_HEXAHEDRA] = "hexahedra",
    [SAMPLE_PRISMS] = "prisms",
    [SAMPLE_PRISMS_AND_HEXAHEDRA] = "prisms and hexahedra",
    [SAMPLE_PRISMS_AND_TETRAHEDRA] = "prisms and tetrahedra"};

/* Frees the arrays. */
static yeefem_mesh *finish(mesh_arrays arrays) {
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

/* Upper triangular, so that it serves in 2D. */
static mesh_arrays sheared(mesh_sample sample, int divisions) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    arrays_transform(&arrays, (double[3][3]){{1, 0.5, 0.3}, {0, 1, 0.4}, {0, 0, 1}},
                     (double[3]){0});
    return arrays;
}

/* Between magnetic walls a uniform current drives the uniform field -J t / eps. */
static double uniform_current_error(const mesh_arrays *arrays) {
    const trial run = trial_start(vacuum_on(mesh_of_arrays(NULL, arrays)), (trial_settings){0});
    affine_field current = affine_random(arrays->dimension, 0, 1);
    assert_ok(yeefem_stepper_add_source(run.stepper, YEEFEM_SOURCE_CURRENT, YEEFEM_LOAD_LIFTED,
                                        YEEFEM_ALL_TAGS, affine_values, &current, INFINITY));
    assert_ok(yeefem_stepper_advance(run.stepper, 20));
    double *found = trial_electric(&run),
           *exact = interpolant_of(run.space, affine_values, &current);
    for (int64_t i = 0; i < run.dof_count; i++)
        exact[i] *= -yeefem_stepper_time(run.stepper);
    const double error = relative_difference(run.dof_count, found, exact);
    free(found);
    free(exact);
    trial_end(&run);
    return error;
}

/* Between metal walls a uniform B stays as it is. */
static double uniform_flux_error(const mesh_arrays *arrays) {
    const trial run = trial_start(metal_cavity(mesh_of_arrays(NULL, arrays), YEEFEM_UNITS_NATURAL),
                                  (trial_settings){0});
    const affine_field potential = affine_random(arrays->dimension, 1, 2);
    affine_field density = affine_curl(&potential);
    const int64_t count = yeefem_space_flux_count(run.space);
    double *exact = new_doubles(count);
    assert_ok(
        yeefem_space_interpolate_magnetic(run.space, affine_values, &density, 0, count, exact));
    assert_ok(yeefem_stepper_set_magnetic(run.stepper, count, exact));
    assert_ok(yeefem_stepper_advance(run.stepper, 20));
    double *found = magnetic_of(run.stepper);
    const double error = relative_difference(count, found, exact);
    free(found);
    free(exact);
    trial_end(&run);
    return error;
}

static void constant_fields_are_exact_on_affine_cells_and_across_mixed_interfaces(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int shear = 0; shear < 2; shear++) {
            mesh_arrays arrays = shear ? sheared(sample, 4) : arrays_of_sample(sample, 4);
            arrays_shuffle(&arrays, 1);
            assert_between(uniform_current_error(&arrays), 0, 1e-12);
            assert_between(uniform_flux_error(&arrays), 0, 1e-12);
            arrays_free(&arrays);
        }
}

typedef enum { BOX, PLANE_WAVE, ANNULUS } mode_kind;

typedef struct {
    mode_kind kind;
    int dimension;
    int axis; /* along which E points, in the box */
} mode;

/* The box has these sides, and a mode half a wave along each axis across E. */
static const double sides[3] = {1, 1.2, 1.45};
/* One period along the first side of the sheared cell, and none along the others. */
static const double wave[3] = {2 * YF_PI, -YF_PI, -0.2 * YF_PI};
/* The first root of J1'(k) Y1'(2 k) = J1'(2 k) Y1'(k), for the radii 1 and 2. */
static const double annulus_root = 0.677336005136584, annulus_height = 3;

static double frequency_of(mode which) {
    const bool solid = which.dimension == 3;
    double across = 0;
    for (int i = 0; i < (solid ? 3 : 2); i++)
        across = hypot(across, i == which.axis ? 0 : YF_PI / sides[i]);
    if (which.kind == BOX)
        return across;
    if (which.kind == PLANE_WAVE)
        return hypot(hypot(wave[0], wave[1]), solid ? wave[2] : 0);
    return hypot(annulus_root, solid ? YF_PI / annulus_height : 0);
}

/* The mode, or on the annulus a field that is much like it. */
static void mode_at(mode which, const double x[3], double e[3]) {
    if (which.kind == BOX) {
        e[which.axis] = 1;
        for (int i = 0; i < which.dimension; i++)
            e[which.axis] *= i == which.axis ? 1 : sin(YF_PI * x[i] / sides[i]);
    } else if (which.kind == PLANE_WAVE) {
        e[0] = cos(yf_dot(wave, x));
        e[1] = 2 * e[0];
    } else {
        const double along = which.dimension == 3 ? sin(YF_PI * x[2] / annulus_height) : 1;
        for (int i = 0; i < 2; i++)
            e[i] = along * x[i] * x[1] / pow(hypot(x[0], x[1]), 3);
    }
}

static int32_t mode_values(void *user, double time, int64_t count, const double *points,
                           double *values) {
    (void)time;
    const mode *which = user;
    for (int64_t i = 0; i < count; i++) {
        double x[3] = {0}, e[3] = {0};
        for (int k = 0; k < which->dimension; k++)
            x[k] = points[i * which->dimension + k];
        mode_at(*which, x, e);
        for (int k = 0; k < which->dimension; k++)
            values[i * which->dimension + k] = e[k];
    }
    return 0;
}

/* The relative error of the strongest resonance that the mode starts, with the leapfrog's own error
   taken out, since that would hide part of the mesh's. Releases the model. */
static double frequency_error(yeefem_model *model, mode which) {
    enum { MOST_SAMPLES = 480 };
    /* With E along z, across prisms and tetrahedra, a short record is off in the third digit. */
    const int count = which.axis == 2 ? MOST_SAMPLES : 120;
    const double exact = frequency_of(which);
    const trial run = trial_start(model, (trial_settings){0});
    double *start = interpolant_of(run.space, mode_values, &which), samples[MOST_SAMPLES];
    assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, start));
    const int64_t interval = (int64_t)ceil(0.5 / exact / run.time_step);
    for (int i = 0; i < count; i++) {
        assert_ok(yeefem_stepper_advance(run.stepper, interval));
        double *dofs = trial_electric(&run);
        samples[i] = inner_product(run.dof_count, dofs, start);
        free(dofs);
    }
    const double turn = 2 * acos(-1);
    yeefem_resonances *found = NULL;
    yeefem_resonance strongest = {.size = sizeof strongest};
    assert_ok(yeefem_resonances_create(NULL, 0, (double)interval * run.time_step, 1, count, samples,
                                       0.7 * exact / turn, 1.2 * exact / turn, 1, &found));
    assert_ok(yeefem_resonances_get(found, 0, &strongest));
    yeefem_resonances_release(found);
    free(start);
    trial_end(&run);
    return 2 / run.time_step * sin(turn * strongest.frequency * run.time_step / 2) / exact - 1;
}

static double sheared_error(mesh_sample sample, int divisions) {
    const mesh_arrays arrays = sheared(sample, divisions);
    yeefem_model *model = vacuum_on(finish(arrays));
    for (int axis = 0; axis < arrays.dimension; axis++)
        assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
    return frequency_error(model, (mode){PLANE_WAVE, arrays.dimension, 0});
}

/* A grid whose y is the angle. The last row of vertices gives way to the first. */
static double annulus_error(mesh_sample sample, int divisions) {
    const yeefem_cell_type type = sample == SAMPLE_QUADRILATERALS ? YEEFEM_QUADRILATERAL
                                  : sample == SAMPLE_PRISMS       ? YEEFEM_PRISM
                                                                  : YEEFEM_HEXAHEDRON;
    const int64_t radial = type == YEEFEM_QUADRILATERAL ? divisions / 2 : divisions;
    const int64_t counts[] = {radial, 8 * radial, radial};
    yeefem_mesh *grid = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){1, 0, 0},
                                     (double[]){2, 2 * YF_PI, annulus_height}, counts, &grid));
    mesh_arrays arrays = arrays_of_mesh(grid);
    yeefem_mesh_release(grid);
    for (int64_t i = 0; i < arrays.corner_count; i++)
        if (arrays.cell_vertices[i] / (counts[0] + 1) % (counts[1] + 1) == counts[1])
            arrays.cell_vertices[i] -= (counts[0] + 1) * counts[1];
    for (int64_t v = 0; v < arrays.vertex_count; v++) {
        double *x = arrays.coordinates + v * arrays.dimension;
        const double radius = x[0];
        x[0] = radius * cos(x[1]);
        x[1] = radius * sin(x[1]);
    }
    arrays.facet_count = 0;
    return frequency_error(metal_cavity(finish(arrays), YEEFEM_UNITS_NATURAL),
                           (mode){ANNULUS, arrays.dimension, 0});
}

static double box_error(mesh_sample sample, int divisions, int axis, double jitter,
                        int refinements) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    arrays_jitter(&arrays, jitter, 1);
    arrays_transform(&arrays, (double[3][3]){{sides[0]}, {0, sides[1]}, {0, 0, sides[2]}},
                     (double[3]){0});
    yeefem_mesh *mesh = finish(arrays);
    for (int i = 0; i < refinements; i++) {
        yeefem_mesh *coarser = mesh;
        assert_ok(yeefem_mesh_refine(coarser, &mesh));
        yeefem_mesh_release(coarser);
    }
    return frequency_error(metal_cavity(mesh, YEEFEM_UNITS_NATURAL),
                           (mode){BOX, arrays.dimension, axis});
}

/* The mixed samples meet in a plane across y, or across z if they have tetrahedra. */
static double tangential_error(mesh_sample sample, int divisions) {
    return box_error(sample, divisions, 0, 0, 0);
}

static double normal_error(mesh_sample sample, int divisions) {
    return box_error(sample, divisions, sample == SAMPLE_PRISMS_AND_TETRAHEDRA ? 2 : 1, 0, 0);
}

static double slightly_perturbed_error(mesh_sample sample, int divisions) {
    return box_error(sample, divisions, 1, 0.1, 0);
}

static double perturbed_error(mesh_sample sample, int divisions) {
    return box_error(sample, divisions, 1, 0.2, 0);
}

static double refined_error(mesh_sample sample, int divisions) {
    return box_error(sample, 4, 1, 0.2, ilogb(divisions / 4.0));
}

/* From three meshes: the order between the finer two, the error on the finest, and the a of
   a + c h^2 or the b of b h + c h^2 that fits those two, for h = 1 / divisions. `figures` has the
   three errors in per cent, or is NULL. */
typedef struct {
    double order, finest, constant, linear;
} convergence;

static convergence study(const char *what, double (*error_of)(mesh_sample, int), mesh_sample sample,
                         const char *figures) {
    const bool flat =
        sample == SAMPLE_QUADRILATERALS || sample == SAMPLE_TRIANGLES_AND_QUADRILATERALS;
    const int first = flat ? 16 : 4;
    double errors[3];
    for (int level = 0; level < 3; level++)
        errors[level] = error_of(sample, first << level);
    const double rest = 4 * errors[2] - errors[1];
    const convergence found = {log2(fabs(errors[1] / errors[2])), errors[2], rest / 3,
                               rest * 2 * first};
    print_message(
        "%s, %s, from %d divisions: %+.4f %+.4f %+.4f %%, order %.2f, a %.3f %%, b %.2f %%\n", what,
        names[sample], first, 100 * errors[0], 100 * errors[1], 100 * errors[2], found.order,
        100 * found.constant, 100 * found.linear);
    const double per_cent[] = {100 * errors[0], 100 * errors[1], 100 * errors[2]};
    if (figures)
        assert_figures(per_cent, figures);
    return found;
}

static const mesh_sample grids[] = {SAMPLE_QUADRILATERALS, SAMPLE_HEXAHEDRA, SAMPLE_PRISMS};
static const mesh_sample mixtures[] = {SAMPLE_TRIANGLES_AND_QUADRILATERALS,
                                       SAMPLE_PRISMS_AND_HEXAHEDRA, SAMPLE_PRISMS_AND_TETRAHEDRA};

static void resonances_have_order_two_on_sheared_and_mapped_grids(void **state) {
    (void)state;
    const char *const slanted[] = {"-0.641 -0.161 -0.040", "-9.968 -2.551 -0.641",
                                   "-7.669 -1.945 -0.488"};
    const char *const round[] = {"+0.191 +0.050 +0.013", "-0.955 -0.224 -0.054",
                                 "-1.668 -0.418 -0.104"};
    for (int i = 0; i < 3; i++) {
        assert_between(study("sheared", sheared_error, grids[i], slanted[i]).order, 1.95, 2.1);
        assert_between(study("annulus", annulus_error, grids[i], round[i]).order, 1.95, 2.1);
    }
}

static void mixed_meshes_have_order_two_where_e_runs_along_the_interface(void **state) {
    (void)state;
    const char *const figures[] = {"-0.130 -0.032 -0.008", "-2.113 -0.520 -0.129",
                                   "-1.804 -0.430 -0.105"};
    for (int i = 0; i < 3; i++)
        assert_between(study("E along", tangential_error, mixtures[i], figures[i]).order, 1.95,
                       2.1);
}

static void e_across_a_mixed_interface_adds_at_most_a_small_term_of_order_one(void **state) {
    (void)state;
    const char *const figures[] = {"-0.073 -0.001 +0.008", "-1.786 -0.358 -0.054",
                                   "-2.148 -0.401 -0.041"};
    const char *const terms[] = {"1.1", "1.2", "1.9"};
    for (int i = 0; i < 3; i++)
        assert_figure(100 * study("E across", normal_error, mixtures[i], figures[i]).linear,
                      terms[i]);
}

static void random_perturbation_leaves_an_error_that_goes_as_its_square(void **state) {
    (void)state;
    const char *const figures[3][3] = {
        {"-0.099 +0.029 +0.058", "+0.084 +0.237 +0.260", "0.07 0.27"},
        {"-1.641 +0.020 +0.617", "+0.537 +2.158 +3.123", "0.8 3.4"},
        {"-1.121 -0.146 +0.131", "-0.481 +0.443 +0.789", "0.2 0.9"}};
    for (int i = 0; i < 3; i++) {
        const double slight =
            study("perturbed by 0.1", slightly_perturbed_error, grids[i], figures[i][0]).constant;
        const double strong =
            study("perturbed by 0.2", perturbed_error, grids[i], figures[i][1]).constant;
        assert_between(strong / slight, 3.5, 4.7);
        const double limits[] = {100 * slight, 100 * strong};
        assert_figures(limits, figures[i][2]);
    }
}

static void perturbed_tetrahedra_and_refinements_of_perturbed_grids_converge(void **state) {
    (void)state;
    assert_between(
        study("perturbed by 0.2", perturbed_error, SAMPLE_TETRAHEDRA, "-1.853 -0.562 -0.133").order,
        1.8, 2.2);
    for (int i = 0; i < 3; i++)
        assert_near(
            study("refined", refined_error, grids[i], i == 1 ? "+0.537 +0.169 +0.050" : NULL)
                .finest,
            0, 6e-4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constant_fields_are_exact_on_affine_cells_and_across_mixed_interfaces),
        cmocka_unit_test(resonances_have_order_two_on_sheared_and_mapped_grids),
        cmocka_unit_test(mixed_meshes_have_order_two_where_e_runs_along_the_interface),
        cmocka_unit_test(e_across_a_mixed_interface_adds_at_most_a_small_term_of_order_one),
        cmocka_unit_test(random_perturbation_leaves_an_error_that_goes_as_its_square),
        cmocka_unit_test(perturbed_tetrahedra_and_refinements_of_perturbed_grids_converge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
