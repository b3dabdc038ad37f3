#include "support/allocator.h"
#include "support/check.h"
#include "support/meshes.h"

#include <math.h>
#include <stdlib.h>

enum { DIVISIONS = 4, LEFT = 1, RIGHT = 2, XMIN = 1, NEW = 20 };
static const double heights[] = {0, 0.1, 0.3, 0.6, 1.5};

static yeefem_mesh *extruded(mesh_sample sample) {
    yeefem_mesh *base = shuffled_mesh(sample, DIVISIONS, 3);
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_set_tag_name(base, YEEFEM_FACETS, XMIN, "feed"));
    assert_ok(yeefem_mesh_add_tag(base, YEEFEM_CELLS, 7, 1, (int64_t[]){5}));
    assert_ok(yeefem_mesh_extrude(base, 5, heights, &mesh));
    yeefem_mesh_release(base);
    return mesh;
}

/* The tag is on just those cells or facets whose centres lie in the box, or on its rim. */
static void check_tagged(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                         int64_t expected, const double box[6]) {
    const int64_t total =
        entity == YEEFEM_CELLS ? yeefem_mesh_cell_count(mesh) : yeefem_mesh_facet_count(mesh);
    double *centres = new_doubles(3 * total);
    int64_t numbers[256];
    assert_ok(yeefem_mesh_get_centres(mesh, entity, 3 * total, centres));
    assert_ok(yeefem_mesh_get_tagged(mesh, entity, tag, expected, numbers));
    for (int64_t i = 0; i < expected; i++)
        for (int64_t axis = 0; axis < 3; axis++)
            assert_between(centres[3 * numbers[i] + axis], box[2 * axis] - 1e-12,
                           box[2 * axis + 1] + 1e-12);
    free(centres);
}

static void an_extruded_grid_is_the_grid(void **state) {
    (void)state;
    const double x[] = {0, 1, 3};
    const double y[] = {-1, 0, 0.5, 2};
    for (int prisms = 0; prisms < 2; prisms++) {
        yeefem_mesh *base = NULL;
        yeefem_mesh *made[2] = {NULL, NULL};
        assert_ok(yeefem_mesh_create_grid(NULL, prisms ? YEEFEM_TRIANGLE : YEEFEM_QUADRILATERAL, 3,
                                          x, 4, y, 0, NULL, &base));
        assert_ok(yeefem_mesh_extrude(base, 5, heights, &made[0]));
        assert_ok(yeefem_mesh_create_grid(NULL, prisms ? YEEFEM_PRISM : YEEFEM_HEXAHEDRON, 3, x, 4,
                                          y, 5, heights, &made[1]));
        mesh_arrays a = arrays_of_mesh(made[0]);
        mesh_arrays b = arrays_of_mesh(made[1]);
        assert_int_equal(a.corner_count, b.corner_count);
        assert_memory_equal(a.coordinates, b.coordinates, sizeof(double[3 * 4 * 5][3]));
        assert_memory_equal(a.cell_vertices, b.cell_vertices,
                            (size_t)a.corner_count * sizeof(int64_t));
        arrays_free(&a);
        arrays_free(&b);
        yeefem_mesh_release(base);
        yeefem_mesh_release(made[0]);
        yeefem_mesh_release(made[1]);
    }
}

static void tags_and_names_carry_over(void **state) {
    (void)state;
    yeefem_mesh *mesh = extruded(SAMPLE_TRIANGLES);
    check_tagged(mesh, YEEFEM_CELLS, LEFT, 64, (double[]){0, 0.5, 0, 1, 0, 1.5});
    check_tagged(mesh, YEEFEM_FACETS, XMIN, 16, (double[]){0, 0, 0, 1, 0, 1.5});
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 7), 4);
    assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_FACETS), 4);
    assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_FACETS, XMIN), "feed");
    yeefem_mesh_release(mesh);
    mesh = extruded(SAMPLE_TRIANGLES_AND_QUADRILATERALS);
    assert_int_equal(yeefem_mesh_vertex_count(mesh), 125);
    yeefem_mesh_release(mesh);
}

static void a_stack_up_is_tagged_by_heights(void **state) {
    (void)state;
    yeefem_mesh *mesh = extruded(SAMPLE_TRIANGLES);
    assert_ok(yeefem_mesh_tag_layers(mesh, NEW, RIGHT, 0.1, 0.1 + 0.2 + 0.3));
    check_tagged(mesh, YEEFEM_CELLS, NEW, 32, (double[]){0.5, 1, 0, 1, 0.1, 0.6});
    assert_ok(yeefem_mesh_tag_plane(mesh, NEW, LEFT, 0.3));
    check_tagged(mesh, YEEFEM_FACETS, NEW, 16, (double[]){0, 0.5, 0, 1, 0.3, 0.3});
    assert_ok(yeefem_mesh_tag_plane(mesh, NEW + 1, YEEFEM_ALL_TAGS, 1.5));
    check_tagged(mesh, YEEFEM_FACETS, NEW + 1, 32, (double[]){0, 1, 0, 1, 1.5, 1.5});
    assert_ok(yeefem_mesh_tag_curve(mesh, NEW + 2, XMIN, -INFINITY, 0.3));
    check_tagged(mesh, YEEFEM_FACETS, NEW + 2, 8, (double[]){0, 0, 0, 1, 0, 0.3});
    assert_ok(yeefem_mesh_tag_curve(mesh, NEW + 3, YEEFEM_ALL_TAGS, 0.6, INFINITY));
    check_tagged(mesh, YEEFEM_FACETS, NEW + 3, 16, (double[]){0, 1, 0, 1, 1.05, 1.05});
    assert_ok(yeefem_mesh_tag_outline(mesh, NEW + 4, LEFT, 0, 0.3));
    check_tagged(mesh, YEEFEM_FACETS, NEW + 4, 24, (double[]){0, 0.5, 0, 1, 0.05, 0.2});
    yeefem_mesh_release(mesh);
}

static void bad_input_is_refused_by_name(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_mesh *base = unit_box(NULL, YEEFEM_TRIANGLE, 2);
    yeefem_mesh *mesh = extruded(SAMPLE_QUADRILATERALS);
    yeefem_mesh *out = base;
    assert_refused(yeefem_mesh_extrude(mesh, 5, heights, &out), bad, "only a 2D mesh");
    assert_null(out);
    assert_refused(yeefem_mesh_extrude(base, 1, heights, &out), bad, "at least 2");
    assert_refused(yeefem_mesh_extrude(base, 2, NULL, &out), bad, "z is null");
    assert_refused(yeefem_mesh_extrude(base, 2, (double[]){1, 1}, &out), bad, "must ascend");
    assert_refused(yeefem_mesh_extrude(base, 2, (double[]){1, NAN}, &out), bad, "z[1]");
    assert_refused(yeefem_mesh_extrude(base, INT64_MAX, heights, &out), YEEFEM_ERROR_TOO_LARGE,
                   "the limit");
    assert_refused(yeefem_mesh_tag_layers(base, NEW, 0, 0, 1), bad, "extrude it");
    assert_refused(yeefem_mesh_tag_layers(mesh, NEW, LEFT, 0, 0.2), bad, "from 0.1 to 0.3");
    assert_refused(yeefem_mesh_tag_plane(mesh, NEW, LEFT, 0.2), bad, "from 0.1 to 0.3");
    assert_refused(yeefem_mesh_tag_plane(mesh, NEW, LEFT, 2), bad, "no level facet");
    assert_refused(yeefem_mesh_tag_plane(mesh, NEW, LEFT, NAN), bad, "not a number");
    assert_refused(yeefem_mesh_tag_curve(mesh, NEW, XMIN, 0.3, 0.1), bad, "below upper");
    assert_refused(yeefem_mesh_tag_curve(mesh, NEW, 99, 0, 0.1), bad, "99");
    assert_refused(yeefem_mesh_tag_outline(mesh, NEW, LEFT, 2, 3), bad, "nothing to tag");
    assert_refused(yeefem_mesh_tag_layers(mesh, 0, LEFT, 0, 0.1), bad, "tag 0");
    assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_FACETS), 4);
    yeefem_mesh_release(base);
    yeefem_mesh_release(mesh);
}

static yeefem_status make_board(yeefem_context *context, void *user) {
    (void)user;
    yeefem_mesh *base = NULL;
    yeefem_mesh *mesh = NULL;
    yeefem_status status =
        yeefem_mesh_create_grid(context, YEEFEM_TRIANGLE, 2, heights, 3, heights, 0, NULL, &base);
    status = status ? status : yeefem_mesh_extrude(base, 3, heights, &mesh);
    status = status ? status : yeefem_mesh_tag_plane(mesh, NEW, YEEFEM_ALL_TAGS, 0.1);
    yeefem_mesh_release(base);
    yeefem_mesh_release(mesh);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(make_board, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_extruded_grid_is_the_grid),
        cmocka_unit_test(tags_and_names_carry_over),
        cmocka_unit_test(a_stack_up_is_tagged_by_heights),
        cmocka_unit_test(bad_input_is_refused_by_name),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
