/* The generated meshes of a ball and a disc, alone and in a cube. */
#include "support/allocator.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

static const double pi = 3.14159265358979323846;

/* Cells that do not match would add facets to the boundary, and cells that overlap would add
   volume. Releases the mesh. */
static void check_shape(yeefem_mesh *mesh, int64_t boundary_facets, int64_t core_facets,
                        double volume, double core_volume, double tolerance) {
    const int64_t count = yeefem_mesh_cell_count(mesh);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, YEEFEM_ALL_TAGS),
                     boundary_facets);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, YEEFEM_BALL_CORE_SURFACE),
                     core_facets);
    double *volumes = new_doubles(count), sums[3] = {0};
    int32_t *tags = (int32_t *)new_doubles(count);
    assert_ok(yeefem_mesh_get_cell_volumes(mesh, count, volumes));
    assert_ok(yeefem_mesh_get_first_tags(mesh, YEEFEM_CELLS, count, tags));
    for (int64_t cell = 0; cell < count; cell++)
        sums[tags[cell]] += volumes[cell];
    assert_near(sums[YEEFEM_BALL_SHELL] + sums[YEEFEM_BALL_CORE], volume, tolerance * volume);
    assert_near(sums[YEEFEM_BALL_CORE], core_volume, 4 * tolerance * core_volume);
    yeefem_mesh_report report = {.size = sizeof report};
    assert_ok(yeefem_mesh_get_report(mesh, &report));
    assert_int_equal(report.unused_vertex_count + report.sliver_count, 0);
    free(volumes);
    free(tags);
    yeefem_mesh_release(mesh);
}

static void balls_and_discs_fill_their_volumes(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_ball(NULL, 3, 2, 8, 4, &mesh));
    assert_int_equal(yeefem_mesh_cell_count(mesh), 20 * 512);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 1), 20 * 64);
    check_shape(mesh, 20 * 64, 20 * 16, 32 * pi / 3, 4 * pi / 3, 0.01);
    assert_ok(yeefem_mesh_create_ball(NULL, 2, 1e-3, 20, 10, &mesh));
    assert_int_equal(yeefem_mesh_cell_count(mesh), 6 * 400);
    check_shape(mesh, 6 * 20, 6 * 10, pi * 1e-6, pi * 0.25e-6, 5e-4);
    assert_ok(yeefem_mesh_create_ball(NULL, 2, 1, 1, 0, &mesh));
    check_shape(mesh, 6, 0, 1.5 * sqrt(3), 0, 1e-15);
}

/* The last core is too large for twice its radius to fit in the cube. */
static void cubes_hold_a_round_core_of_any_radius(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_ball_in_cube(NULL, 2, 1, 20, 0.33, 6, &mesh));
    check_shape(mesh, 8 * 20, 8 * 6, 4, pi * 0.33 * 0.33, 1e-3);
    const double radii[] = {1.5, 0.6, 2.1};
    for (int i = 0; i < 3; i++) {
        const int core = i < 2 ? 4 : 6;
        assert_ok(yeefem_mesh_create_ball_in_cube(NULL, 3, 3, 8, radii[i], core, &mesh));
        assert_int_equal(yeefem_mesh_cell_count(mesh), 48 * 512);
        check_shape(mesh, 48 * 64, 48 * core * core, 216, 4 * pi / 3 * pow(radii[i], 3), 0.005);
    }
}

static void the_sides_of_a_cube_have_the_names_of_a_grid_and_match(void **state) {
    (void)state;
    const char *names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    for (int dimension = 2; dimension <= 3; dimension++) {
        yeefem_mesh *mesh = NULL;
        yeefem_model *model = NULL;
        assert_ok(yeefem_mesh_create_ball_in_cube(NULL, dimension, 2, 4, 1, 2, &mesh));
        assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
        assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_CELLS, YEEFEM_BALL_CORE), "core");
        for (int side = 0; side < 2 * dimension; side++)
            assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_FACETS, side + 1), names[side]);
        for (int axis = 0; axis < dimension; axis++) {
            double translation[3] = {0};
            translation[axis] = 4;
            assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, dimension,
                                                translation));
        }
        yeefem_model_release(model);
        yeefem_mesh_release(mesh);
    }
}

static void bad_sizes_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_mesh *mesh = (yeefem_mesh *)&mesh;
    assert_refused(yeefem_mesh_create_ball(NULL, 1, 1, 2, 0, &mesh), bad, "dimension");
    assert_null(mesh);
    assert_refused(yeefem_mesh_create_ball(NULL, 3, NAN, 2, 0, &mesh), bad, "radius");
    assert_refused(yeefem_mesh_create_ball(NULL, 3, 1, 0, 0, &mesh), bad, "layers is 0");
    assert_refused(yeefem_mesh_create_ball(NULL, 2, 1, 1001, 0, &mesh), bad, "layers is 1001");
    assert_refused(yeefem_mesh_create_ball(NULL, 3, 1, 2, 2, &mesh), bad, "core_layers is 2");
    assert_refused(yeefem_mesh_create_ball(NULL, 3, 1, 2, 0, NULL), bad, "out is null");
    assert_refused(yeefem_mesh_create_ball(NULL, 3, 1, 1000, 0, &mesh), YEEFEM_ERROR_TOO_LARGE, "");
    assert_refused(yeefem_mesh_create_ball_in_cube(NULL, 3, 0, 2, 1, 1, &mesh), bad, "half_width");
    assert_refused(yeefem_mesh_create_ball_in_cube(NULL, 3, 1, 1, 0.5, 1, &mesh), bad, "layers");
    assert_refused(yeefem_mesh_create_ball_in_cube(NULL, 3, 1, 2, 0.5, 0, &mesh), bad, "core_lay");
    assert_refused(yeefem_mesh_create_ball_in_cube(NULL, 3, 1, 2, 1, 1, &mesh), bad, "core_radius");
    assert_refused(yeefem_mesh_create_ball_in_cube(NULL, 3, 1, 2, 0.5, 1, NULL), bad, "is null");
}

static yeefem_status make_and_release(yeefem_context *context, void *user) {
    (void)user;
    yeefem_mesh *mesh = NULL;
    const yeefem_status status = yeefem_mesh_create_ball_in_cube(context, 3, 1, 2, 0.5, 1, &mesh);
    assert_int_equal(mesh != NULL, status == YEEFEM_OK);
    yeefem_mesh_release(mesh);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(make_and_release, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(balls_and_discs_fill_their_volumes),
        cmocka_unit_test(cubes_hold_a_round_core_of_any_radius),
        cmocka_unit_test(the_sides_of_a_cube_have_the_names_of_a_grid_and_match),
        cmocka_unit_test(bad_sizes_are_refused),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
