/* The meshes that the examples make. */
#include "examples/support/shapes.h"
#include "examples/support/support.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

/* Cells that do not match would add facets to the boundary, and cells that overlap would add
 * volume. */
static void check_shape(shape_arrays shape, int64_t boundary_facets, double volume,
                        double core_volume, double tolerance) {
    yeefem_mesh *mesh = shape_to_mesh(NULL, shape);
    const int64_t count = yeefem_mesh_cell_count(mesh);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, YEEFEM_ALL_TAGS),
                     boundary_facets);
    double *volumes = new_doubles(count);
    int32_t *tags = allocate(count, sizeof *tags);
    assert_ok(yeefem_mesh_get_cell_volumes(mesh, count, volumes));
    assert_ok(yeefem_mesh_get_first_tags(mesh, YEEFEM_CELLS, count, tags));
    double whole = 0;
    double core = 0;
    for (int64_t cell = 0; cell < count; cell++) {
        whole += volumes[cell];
        core += tags[cell] == TAG_CORE ? volumes[cell] : 0;
    }
    assert_near(whole, volume, tolerance);
    assert_near(core, core_volume, tolerance);
    free(volumes);
    free(tags);
    yeefem_mesh_release(mesh);
}

static void round_shapes_fill_their_circles_and_spheres(void **state) {
    (void)state;
    check_shape(shape_ball(8, 4), 20 * 64, 4 * PI / 3, PI / 6, 0.04);
    check_shape(shape_ball_in_cube(8, 4), 48 * 64, 8, PI / 6, 0.01);
    check_shape(shape_disc(20, 10), 6 * 20, PI, PI / 4, 0.002);
    check_shape(shape_disc_in_square(20, 6, 0.3), 8 * 20, 4, PI * 0.09, 0.001);
}

static void l_shapes_keep_their_volume_when_graded(void **state) {
    (void)state;
    for (int grading = 1; grading <= 2; grading++) {
        check_shape(shape_l(2, 5, grading), 8 * 5, 3, 0, 1e-12);
        check_shape(shape_l(3, 3, grading), 14 * 2 * 9, 3, 0, 1e-12);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(round_shapes_fill_their_circles_and_spheres),
        cmocka_unit_test(l_shapes_keep_their_volume_when_graded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
