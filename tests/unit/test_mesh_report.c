#include "mesh/geometry.h"
#include "support/check.h"
#include "support/meshes.h"

#include <string.h>

/* Releases the mesh. */
static yeefem_mesh_report report_on(yeefem_mesh *mesh) {
    yeefem_mesh_report report = {.size = sizeof report};
    assert_ok(yeefem_mesh_get_report(mesh, &report));
    yeefem_mesh_release(mesh);
    return report;
}

static void a_sound_mesh_gets_no_warning(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        const yeefem_mesh_report report = report_on(rough_mesh(NULL, sample, 4, 1));
        assert_int_equal(report.part_count, 1);
        assert_int_equal(report.unused_vertex_count, 0);
        assert_int_equal(report.touching_facet_count, 0);
        assert_int_equal(report.touching_facet, -1);
        assert_null(strstr(report.text, "warning"));
    }
}

static void regular_cells_have_quality_one(void **state) {
    (void)state;
    const double root = sqrt(3) / 2;
    const double *const corners[] = {
        NULL,
        (const double[]){0, 0, 1, 0, 0.5, root},
        (const double[]){0, 0, 1, 0, 1, 1, 0, 1},
        (const double[]){0, 0, 0, 1, 1, 0, 1, 0, 1, 0, 1, 1},
        &yf_shapes[YEEFEM_HEXAHEDRON].reference[0][0],
        (const double[]){0, 0, 0, 1, 0, 0, 0.5, root, 0, 0, 0, 1, 1, 0, 1, 0.5, root, 1}};
    const double heights[] = {0, root, 1, 2 / sqrt(3), 1, root};
    for (yeefem_cell_type type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create(NULL, type, yf_shapes[type].corner_count, corners[type], 1,
                                     (const int64_t[]){0, 1, 2, 3, 4, 5, 6, 7}, NULL, &mesh));
        const yeefem_mesh_report report = report_on(mesh);
        assert_near(report.worst_quality, 1, 1e-14);
        assert_near(report.least_height, heights[type], 1e-14);
        assert_int_equal(report.boundary_facet_count, yf_shapes[type].facet_count);
    }
}

static void one_sliver_is_named_with_its_place(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_grid(NULL, YEEFEM_QUADRILATERAL, 6,
                                      (const double[]){0, 0.5, 1.25, 1.251, 3, 4}, 2,
                                      (const double[]){0, 2}, 0, NULL, &mesh));
    const yeefem_mesh_report report = report_on(mesh);
    assert_int_equal(report.sliver_count, 1);
    assert_int_equal(report.worst_cell, 2);
    assert_int_equal(report.thinnest_cell, 2);
    assert_near(report.worst_quality, 0.0005, 1e-15);
    assert_near(report.least_height, 0.001, 1e-15);
    assert_near(report.median_height, 0.75, 1e-15);
    assert_non_null(strstr(report.text, "worst quality 0.0005, in cell 2 at (1.2505, 1)"));
    assert_non_null(strstr(report.text, "warning: slivers"));
}

/* Gives the cells with x > 1/2 vertices of their own, moved along x. */
static yeefem_mesh *cut_in_two(mesh_sample sample, double gap) {
    mesh_arrays arrays = arrays_of_sample(sample, 4);
    const int64_t length = arrays.dimension * arrays.vertex_count;
    double coordinates[2 * 3 * 125];
    for (int64_t i = 0; i < length; i++) {
        coordinates[i] = arrays.coordinates[i];
        coordinates[length + i] = arrays.coordinates[i] + (i % arrays.dimension == 0 ? gap : 0);
    }
    int64_t *corner = arrays.cell_vertices;
    for (int64_t cell = 0; cell < arrays.cell_count; cell++)
        for (int c = 0; c < yf_shapes[arrays.cell_types[cell]].corner_count; c++)
            *corner++ += arrays.cell_tags[cell] == 2 ? arrays.vertex_count : 0;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_mixed(NULL, 2 * arrays.vertex_count, coordinates,
                                       arrays.cell_count, arrays.cell_types, arrays.corner_count,
                                       arrays.cell_vertices, NULL, &mesh));
    arrays_free(&arrays);
    return mesh;
}

static void parts_that_touch_are_told_from_parts_with_a_gap(void **state) {
    (void)state;
    /* The facets in the plane x = 1/2. */
    const int in_plane[SAMPLE_COUNT] = {4, 4, 4, 2, 32, 16, 16, 16, 24, 16};
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        const yeefem_mesh_report touching = report_on(cut_in_two(sample, 1e-9));
        assert_int_equal(touching.part_count, 2);
        assert_int_equal(touching.touching_facet_count, 2 * in_plane[sample]);
        assert_non_null(strstr(touching.text, "act as walls, the first at (0.5, "));
        const yeefem_mesh_report apart = report_on(cut_in_two(sample, 0.01));
        assert_int_equal(apart.touching_facet_count, 0);
        assert_non_null(strstr(apart.text, "warning: 2 parts"));
    }
}

/* A square on the left meets two halves on the right, which a cell on top joins to it. */
static void a_hanging_vertex_shows_as_touching_facets(void **state) {
    (void)state;
    const double coordinates[] = {0, 0, 2, 0, 2, 2, 0, 2, 2, 1, 4, 0,
                                  4, 1, 4, 2, 0, 3, 2, 3, 4, 3, 9, 9};
    const int64_t corners[] = {0, 1, 2, 3, 1, 5, 6, 4, 4, 6, 7, 2, 3, 2, 9, 8, 2, 7, 10, 9};
    yeefem_mesh *mesh = NULL;
    assert_ok(
        yeefem_mesh_create(NULL, YEEFEM_QUADRILATERAL, 12, coordinates, 5, corners, NULL, &mesh));
    const yf_index long_side = yf_mesh_find_edge(mesh, 1, 2);
    yeefem_mesh_report report = {0};
    assert_refused(yeefem_mesh_get_report(mesh, &report), YEEFEM_ERROR_ARGUMENT, "sizeof");
    report = report_on(mesh);
    assert_int_equal(report.part_count, 1);
    assert_int_equal(report.unused_vertex_count, 1);
    assert_int_equal(report.touching_facet_count, 3);
    assert_int_equal(report.touching_facet, long_side);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_mesh_gets_no_warning),
        cmocka_unit_test(regular_cells_have_quality_one),
        cmocka_unit_test(one_sliver_is_named_with_its_place),
        cmocka_unit_test(parts_that_touch_are_told_from_parts_with_a_gap),
        cmocka_unit_test(a_hanging_vertex_shows_as_touching_facets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
