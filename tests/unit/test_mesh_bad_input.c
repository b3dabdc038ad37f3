#include "mesh/shape.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/meshes.h"

#include <math.h>

#define CORNERS(...) ((const int64_t[]){__VA_ARGS__})
#define NUMBERS(...) ((const double[]){__VA_ARGS__})

/* The unit square, then points below, beside and inside it. */
static const double plane[] = {0, 0, 1, 0, 1, 1, 0, 1, 0.5, -1, 2, 0, 0.25, 0.25};
/* The unit cube, then points above and below it. */
static const double space[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0,   1,   0, 0,   0,   1,
                               1, 0, 1, 1, 1, 1, 0, 1, 1, 0.5, 0.5, 2, 0.5, 0.5, -1};

/* For cells that must be refused. */
static yeefem_status create(yeefem_cell_type type, int64_t cell_count, const int64_t *corners) {
    const bool solid = type >= YEEFEM_TETRAHEDRON;
    yeefem_mesh *mesh = NULL;
    const yeefem_status status = yeefem_mesh_create(
        NULL, type, solid ? 10 : 7, solid ? space : plane, cell_count, corners, NULL, &mesh);
    assert_null(mesh);
    return status;
}

static void numbers_out_of_range_are_named(void **state) {
    (void)state;
    assert_refused(create(YEEFEM_TRIANGLE, 2, CORNERS(0, 1, 2, 0, 2, 7)), YEEFEM_ERROR_MESH,
                   "vertex 7 of cell 1 is out of range");
    assert_refused(create(YEEFEM_TRIANGLE, 1, CORNERS(0, -1, 2)), YEEFEM_ERROR_MESH, "vertex -1");
    assert_refused(create(YEEFEM_TRIANGLE, 1, CORNERS(0, 1, 4294967298)), YEEFEM_ERROR_MESH,
                   "vertex 4294967298");
    assert_refused(create(YEEFEM_TRIANGLE, 0, CORNERS(0)), YEEFEM_ERROR_ARGUMENT, "needs cells");
    assert_refused(create((yeefem_cell_type)7, 1, CORNERS(0)), YEEFEM_ERROR_ARGUMENT, "pyramids");
    yeefem_mesh *mesh = NULL;
    assert_refused(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 3, NUMBERS(0, 0, 1, 0, 0, NAN), 1,
                                      CORNERS(0, 1, 2), NULL, &mesh),
                   YEEFEM_ERROR_MESH, "vertex 2 at (0, nan) has a coordinate that is not finite");
    assert_refused(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 3, NUMBERS(0, 0, 1e200, 0, 0, 1), 1,
                                      CORNERS(0, 1, 2), NULL, &mesh),
                   YEEFEM_ERROR_MESH, "beyond 1e50");
    assert_refused(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 3, plane, 1, CORNERS(0, 1, 2),
                                      (const int32_t[]){-4}, &mesh),
                   YEEFEM_ERROR_ARGUMENT, "tag -4 of cell 0");
}

static void flat_and_tangled_cells_are_named(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_MESH;
    assert_refused(create(YEEFEM_TRIANGLE, 2, CORNERS(0, 1, 2, 0, 1, 5)), bad,
                   "cell 1, a triangle at (1, 0), is flat");
    assert_refused(create(YEEFEM_TETRAHEDRON, 1, CORNERS(0, 1, 2, 3)), bad, "flat");
    assert_refused(create(YEEFEM_TETRAHEDRON, 1, CORNERS(0, 1, 4, 4)), bad, "same vertex twice");
    assert_refused(create(YEEFEM_QUADRILATERAL, 1, CORNERS(0, 1, 5, 2)), bad, "flat");
    assert_refused(create(YEEFEM_QUADRILATERAL, 1, CORNERS(0, 1, 3, 2)), bad, "tangled");
    assert_refused(create(YEEFEM_QUADRILATERAL, 1, CORNERS(0, 1, 6, 3)), bad, "not convex");
    assert_refused(create(YEEFEM_HEXAHEDRON, 1, CORNERS(0, 1, 3, 2, 4, 5, 7, 6)), bad, "tangled");
    assert_refused(create(YEEFEM_HEXAHEDRON, 1, CORNERS(0, 1, 2, 3, 8, 8, 8, 8)), bad, "twice");
    assert_refused(create(YEEFEM_PRISM, 1, CORNERS(0, 1, 2, 4, 6, 5)), bad, "tangled");
}

static void flatness_is_judged_by_rounding_and_not_by_size(void **state) {
    (void)state;
    for (int exponent = -30; exponent <= 30; exponent += 10)
        for (int flat = 0; flat < 2; flat++) {
            /* In the plane x + y + z = 100.7, as nearly as doubles allow, or 1e-9 off it. */
            double corners[12] = {100.1, 0.3, 0.3, 100.3, 0.1, 0.3,
                                  100.3, 0.3, 0.1, 99.9,  0.7, flat ? 0.1 : 0.1 + 1e-9};
            for (int i = 0; i < 12; i++)
                corners[i] *= pow(10, exponent);
            yeefem_mesh *mesh = NULL;
            assert_int_equal(yeefem_mesh_create(NULL, YEEFEM_TETRAHEDRON, 4, corners, 1,
                                                CORNERS(0, 1, 2, 3), NULL, &mesh),
                             flat ? YEEFEM_ERROR_MESH : YEEFEM_OK);
            yeefem_mesh_release(mesh);
        }
}

static void cells_that_clash_at_a_facet_are_named(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_MESH;
    assert_refused(create(YEEFEM_TRIANGLE, 3, CORNERS(0, 1, 2, 0, 1, 4, 4, 1, 0)), bad,
                   "cell 2 at (0.5, -0.333333333) is repeated: it has the corners of cell 1");
    assert_refused(create(YEEFEM_TETRAHEDRON, 2, CORNERS(0, 1, 2, 4, 1, 0, 2, 4)), bad, "repeated");
    assert_refused(create(YEEFEM_TRIANGLE, 3, CORNERS(0, 1, 2, 0, 1, 4, 0, 1, 3)), bad,
                   "three cells: 0, 1 and 2");
    assert_refused(create(YEEFEM_TETRAHEDRON, 3, CORNERS(0, 1, 2, 4, 0, 1, 2, 9, 0, 1, 2, 8)), bad,
                   "three cells");
    assert_refused(create(YEEFEM_TRIANGLE, 2, CORNERS(0, 1, 2, 1, 0, 3)), bad, "overlap");
    assert_refused(create(YEEFEM_TETRAHEDRON, 2, CORNERS(0, 1, 2, 4, 1, 0, 2, 8)), bad, "overlap");
}

static yeefem_status create_mixed(int32_t first, int32_t second, int64_t length,
                                  const int64_t *corners) {
    yeefem_mesh *mesh = NULL;
    const yeefem_status status = yeefem_mesh_create_mixed(
        NULL, 10, space, 2, (const int32_t[]){first, second}, length, corners, NULL, &mesh);
    assert_null(mesh);
    return status;
}

static void mixtures_that_do_not_conform_are_refused(void **state) {
    (void)state;
    for (int64_t c = 0; c < 4; c++)
        assert_refused(
            create_mixed(YEEFEM_HEXAHEDRON, YEEFEM_TETRAHEDRON, 12,
                         CORNERS(0, 1, 2, 3, 4, 5, 6, 7, c, (c + 1) % 4, (c + 2) % 4, 9)),
            YEEFEM_ERROR_MESH, "do not conform");
    const int64_t *corners = CORNERS(0, 1, 2, 4, 0, 1, 2);
    assert_refused(create_mixed(YEEFEM_TETRAHEDRON, YEEFEM_TRIANGLE, 7, corners), YEEFEM_ERROR_MESH,
                   "cell 1 is a triangle, but the mesh is in 3D");
    assert_refused(create_mixed(YEEFEM_TETRAHEDRON, YEEFEM_PRISM, 7, corners),
                   YEEFEM_ERROR_ARGUMENT, "is 7 and must be 10");
    assert_refused(create_mixed(YEEFEM_TETRAHEDRON, 259, 7, corners), YEEFEM_ERROR_ARGUMENT,
                   "cell 1: the cell type 259");
}

static void hexahedra_that_share_three_corners_are_refused_in_any_numbering(void **state) {
    (void)state;
    /* A cube, and one below it whose lid has a vertex of its own in place of one of the floor's. */
    for (int own = 0; own < 4; own++) {
        double coordinates[13][3];
        int64_t corners[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0, 1, 2, 3};
        for (int v = 0; v < 13; v++)
            for (int i = 0; i < 3; i++)
                coordinates[v][i] = space[3 * (v == 12 ? own : v % 8) + i] - (v / 4 == 2 && i == 2);
        corners[12 + own] = 12;
        yeefem_mesh *mesh = NULL;
        assert_refused(yeefem_mesh_create(NULL, YEEFEM_HEXAHEDRON, 13, &coordinates[0][0], 2,
                                          corners, NULL, &mesh),
                       YEEFEM_ERROR_MESH, "do not conform");
    }
}

static void bad_grids_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    const yeefem_cell_type type = YEEFEM_QUADRILATERAL;
    const double *good = NUMBERS(0, 1);
    yeefem_mesh *mesh = NULL;
    assert_refused(
        yeefem_mesh_create_grid(NULL, type, 2, good, 3, NUMBERS(0, 2, 2), 0, NULL, &mesh), bad,
        "y[2] is 2 after 2");
    assert_refused(yeefem_mesh_create_grid(NULL, type, 2, NUMBERS(0, NAN), 2, good, 0, NULL, &mesh),
                   bad, "x[1] is not finite");
    assert_refused(yeefem_mesh_create_grid(NULL, type, 1, good, 2, good, 0, NULL, &mesh), bad,
                   "x_count is 1");
    assert_refused(yeefem_mesh_create_grid(NULL, type, 2, good, 2, good, 2, good, &mesh), bad,
                   "z_count must be 0");
    assert_refused(yeefem_mesh_create_grid(NULL, YEEFEM_PRISM, 2, good, 2, good, 2, NULL, &mesh),
                   bad, "z is null");
    assert_refused(yeefem_mesh_create_box(NULL, type, good, NUMBERS(1, 1), CORNERS(1, 1), &mesh),
                   bad, "upper[1]");
    assert_refused(yeefem_mesh_create_box(NULL, type, good, NUMBERS(1, 2), CORNERS(0, 1), &mesh),
                   bad, "divisions[0]");
}

static void null_handles_and_wrong_lengths_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_TRIANGLE, 1);
    int64_t numbers[1];
    int32_t tags[1];
    double values[1];
    for (int null = 0; null < 2; null++) {
        const yeefem_mesh *handle = null ? NULL : mesh;
        const char *words = null ? "mesh is null" : "is 1 and must be";
        assert_refused(yeefem_mesh_get_vertices(handle, 1, values), bad, words);
        assert_refused(yeefem_mesh_get_edges(handle, 1, numbers), bad, words);
        assert_refused(yeefem_mesh_get_facets(handle, 1, numbers), bad, words);
        assert_refused(yeefem_mesh_get_facet_cells(handle, 1, numbers), bad, words);
        assert_refused(yeefem_mesh_get_cells(handle, 1, numbers), bad, words);
        assert_refused(yeefem_mesh_get_cell_types(handle, 1, tags), bad, words);
        assert_refused(yeefem_mesh_get_centres(handle, YEEFEM_CELLS, 1, values), bad, words);
        assert_refused(yeefem_mesh_get_cell_volumes(handle, 1, values), bad, words);
        assert_refused(yeefem_mesh_list_tags(handle, YEEFEM_FACETS, 1, tags), bad, words);
        assert_refused(yeefem_mesh_get_first_tags(handle, YEEFEM_CELLS, 1, tags), bad, words);
        assert_refused(yeefem_mesh_get_tagged(handle, YEEFEM_CELLS, 0, 1, numbers), bad, words);
    }
    yeefem_mesh_release(mesh);
    assert_refused(yeefem_mesh_refine(NULL, &mesh), bad, "mesh is null");
    assert_null(mesh);
    assert_int_equal(yeefem_mesh_edge_count(NULL), 0);
    assert_int_equal(yeefem_mesh_tagged_count(NULL, YEEFEM_CELLS, YEEFEM_ALL_TAGS), 0);
    assert_null(yeefem_mesh_tag_name(NULL, YEEFEM_CELLS, 0));
}

static void a_mesh_past_the_limit_is_refused_without_allocating(void **state) {
    (void)state;
    test_allocator budget = {0};
    yeefem_context *context = counting_context(&budget);
    yeefem_mesh *mesh = NULL;
    const yeefem_status large = YEEFEM_ERROR_TOO_LARGE;
    const double *upper = NUMBERS(1, 1, 1);
    assert_refused(yeefem_mesh_create(context, YEEFEM_TRIANGLE, 500000001, plane, 1,
                                      CORNERS(0, 1, 2), NULL, &mesh),
                   large, "500000001 vertices; the limit is 500000000");
    assert_refused(yeefem_mesh_create_mixed(context, 7, plane, INT64_MAX, (const int32_t[]){1}, 3,
                                            CORNERS(0, 1, 2), NULL, &mesh),
                   large, "cells");
    /* 3 n (n + 1)^2 edges. */
    assert_refused(yeefem_mesh_create_box(context, YEEFEM_HEXAHEDRON, space, upper,
                                          CORNERS(599, 599, 599), &mesh),
                   large, "646920000 edges");
    assert_refused(yeefem_mesh_create_box(context, YEEFEM_PRISM, space, upper,
                                          CORNERS(1, INT64_MAX, 1), &mesh),
                   large, "limit");
    assert_refused(yeefem_mesh_create_grid(context, YEEFEM_TRIANGLE, INT64_MAX, upper, INT64_MAX,
                                           upper, 0, NULL, &mesh),
                   large, "limit");
    assert_int_equal(budget.calls, 0);
    yeefem_context_release(context);
}

/* Step 0 makes meshes[0]; each later one may be tried again after a failure. */
static yeefem_status take_step(int step, yeefem_context *context, yeefem_mesh *meshes[3]) {
    yeefem_mesh_report report = {.size = sizeof report};
    switch (step) {
    case 0:
        return yeefem_mesh_create_box(context, YEEFEM_PRISM, space, NUMBERS(1, 1, 1),
                                      CORNERS(2, 2, 2), &meshes[0]);
    case 1:
        return yeefem_mesh_add_tag(meshes[0], YEEFEM_CELLS, 3, 2, CORNERS(0, 5));
    case 2:
        return yeefem_mesh_set_tag_name(meshes[0], YEEFEM_CELLS, 3, "rod");
    case 3:
        return yeefem_mesh_refine(meshes[0], &meshes[1]);
    case 4:
        return yeefem_mesh_get_report(meshes[1], &report);
    default:
        return yeefem_mesh_create_mixed(context, 7, plane, 2, (const int32_t[]){2, 1}, 7,
                                        CORNERS(0, 1, 2, 3, 0, 1, 4), NULL, &meshes[2]);
    }
}

static void any_allocation_may_fail_and_the_call_be_repeated(void **state) {
    (void)state;
    test_allocator budget = {0};
    yeefem_context *context = counting_context(&budget);
    do {
        budget = (test_allocator){.failing = budget.failing + 1};
        yeefem_mesh *meshes[3] = {NULL};
        int failures = 0;
        for (int step = 0; step < 6; step++) {
            const yeefem_status status = take_step(step, context, meshes);
            if (status == YEEFEM_OK)
                continue;
            failures++;
            assert_refused(status, YEEFEM_ERROR_MEMORY, "out of memory");
            assert_ok(take_step(step, context, meshes));
        }
        assert_int_equal(failures, budget.calls >= budget.failing);
        assert_int_equal(yeefem_mesh_tagged_count(meshes[1], YEEFEM_CELLS, 3), 16);
        for (int i = 0; i < 3; i++)
            yeefem_mesh_release(meshes[i]);
        assert_int_equal(budget.live, 0);
    } while (budget.calls >= budget.failing);
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_out_of_range_are_named),
        cmocka_unit_test(flat_and_tangled_cells_are_named),
        cmocka_unit_test(flatness_is_judged_by_rounding_and_not_by_size),
        cmocka_unit_test(cells_that_clash_at_a_facet_are_named),
        cmocka_unit_test(mixtures_that_do_not_conform_are_refused),
        cmocka_unit_test(hexahedra_that_share_three_corners_are_refused_in_any_numbering),
        cmocka_unit_test(bad_grids_are_refused),
        cmocka_unit_test(null_handles_and_wrong_lengths_are_refused),
        cmocka_unit_test(a_mesh_past_the_limit_is_refused_without_allocating),
        cmocka_unit_test(any_allocation_may_fail_and_the_call_be_repeated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
