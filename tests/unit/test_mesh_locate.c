#include "base/thread.h"
#include "mesh/geometry.h"
#include "mesh/tree.h"
#include "support/check.h"
#include "support/meshes.h"

#include <stdlib.h>

/* Maps a random reference point of each cell, and finds it again. */
static void check_round_trips(const yeefem_mesh *mesh, double tolerance) {
    uint64_t seed = 7;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        double reference[3] = {0, 0, 0};
        double room = 1;
        for (int i = 0; i < mesh->dimension; i++) {
            reference[i] =
                (i < shape->simplex_axes ? room : 1) * (0.5 + 0.49 * random_signed(&seed));
            room -= reference[i];
        }
        double point[3];
        double derivatives[3][3];
        double found_reference[3];
        yf_index found = YF_NONE;
        yf_cell_map(mesh, cell, reference, point, derivatives);
        assert_ok(yf_mesh_locate(mesh, point, &found, found_reference));
        assert_int_equal(found, cell);
        for (int i = 0; i < 3; i++)
            assert_near(found_reference[i], reference[i], tolerance);
    }
}

static void points_are_found_in_warped_cells_of_every_shape(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *mesh = rough_mesh(NULL, sample, 5, 1);
        check_round_trips(mesh, 1e-12);
        yeefem_mesh_release(mesh);
    }
}

static void points_are_found_in_strongly_distorted_hexahedra(void **state) {
    (void)state;
    uint64_t seed = 3;
    int valid = 0;
    for (int trial = 0; trial < 4000; trial++) {
        double corners[8][3];
        for (int i = 0; i < 24; i++)
            corners[i / 3][i % 3] =
                yf_shapes[YEEFEM_HEXAHEDRON].reference[i / 3][i % 3] + 0.5 * random_signed(&seed);
        yeefem_mesh *mesh = NULL;
        if (yeefem_mesh_create(NULL, YEEFEM_HEXAHEDRON, 8, &corners[0][0], 1,
                               (const int64_t[]){0, 1, 2, 3, 4, 5, 6, 7}, NULL, &mesh) != YEEFEM_OK)
            continue;
        double reference[3];
        double point[3];
        double derivatives[3][3];
        for (int i = 0; i < 3; i++)
            reference[i] = fmin(1, fmax(0, 0.5 + 0.6 * random_signed(&seed)));
        yf_cell_map(mesh, 0, reference, point, derivatives);
        int64_t cell = -1;
        assert_ok(yeefem_mesh_find_cells(mesh, mesh->dimension, point, 1, &cell));
        assert_int_equal(cell, 0);
        valid++;
        yeefem_mesh_release(mesh);
    }
    assert_in_range(valid, 1000, 3999);
}

/* Nanometre cells, thin along y, a millimetre from the origin. */
static void a_shared_vertex_belongs_to_its_lowest_cell_at_any_scale(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample(sample, 4);
        arrays_jitter(&arrays, 0.15, 4);
        arrays_shuffle(&arrays, 5);
        arrays_transform(&arrays, (double[3][3]){{4e-9, 0, 0}, {1e-9, 4e-11, 0}, {0, 0, 4e-9}},
                         (const double[]){1e-3, -1e-3, 1e-3});
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        int64_t cells[125];
        assert_ok(yeefem_mesh_find_cells(mesh, mesh->dimension * arrays.vertex_count,
                                         arrays.coordinates, arrays.vertex_count, cells));
        for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
            assert_int_equal(cells[vertex], yf_first_cell_at(mesh, vertex));
        check_round_trips(mesh, 1e-6);
        yeefem_mesh_release(mesh);
        arrays_free(&arrays);
    }
}

static void a_point_outside_has_no_cell(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample(sample, 3);
        arrays_jitter(&arrays, 0.15, 6);
        arrays_transform(&arrays, (double[3][3]){{1, 1, 0}, {0, 1, 0}, {0, 0, 1}}, (double[3]){0});
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        for (int outside = 0; outside < 2; outside++) {
            int64_t cell = 0;
            const double point[3] = {0.4 - (outside ? 1e-7 : 1e-13), 0.4, 0.3};
            assert_ok(yeefem_mesh_find_cells(mesh, mesh->dimension, point, 1, &cell));
            assert_int_equal(cell == -1, outside);
        }
        yeefem_mesh_release(mesh);
        arrays_free(&arrays);
    }
}

static void bad_points_are_refused_with_their_place(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_TRIANGLE, 2);
    yf_index cell = 0;
    int64_t cells[2];
    double reference[3];
    assert_refused(yf_mesh_locate(mesh, (const double[]){1.5, 0.25, 0}, &cell, reference),
                   YEEFEM_ERROR_ARGUMENT,
                   "(1.5, 0.25) is outside the mesh, which spans (0, 0) to (1, 1)");
    assert_refused(yf_mesh_locate(mesh, (const double[]){NAN, 0, 0}, &cell, reference),
                   YEEFEM_ERROR_ARGUMENT, "outside");
    const double points[] = {0, 0, 0, INFINITY};
    assert_refused(yeefem_mesh_find_cells(mesh, 4, points, 2, cells), YEEFEM_ERROR_ARGUMENT,
                   "points[3] is not finite");
    assert_refused(yeefem_mesh_find_cells(mesh, -1, points, 0, cells), YEEFEM_ERROR_ARGUMENT, "-1");
    assert_refused(yeefem_mesh_find_cells(mesh, 3, points, 1, cells), YEEFEM_ERROR_ARGUMENT,
                   "whole points");
    assert_refused(yeefem_mesh_find_cells(mesh, 2, points, 2, cells), YEEFEM_ERROR_ARGUMENT,
                   "one for each point");
    assert_refused(yeefem_mesh_find_cells(mesh, 2, points, 1, NULL), YEEFEM_ERROR_ARGUMENT, "null");
    assert_ok(yeefem_mesh_find_cells(mesh, 0, NULL, 0, NULL));
    yeefem_mesh_release(mesh);
}

/* A search tests the children of each node whose box holds the point. */
static void a_search_meets_few_boxes_on_a_steeply_graded_grid(void **state) {
    (void)state;
    double lines[81];
    for (int i = 0; i < 81; i++)
        lines[i] = pow(1.15, i);
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_grid(NULL, YEEFEM_TRIANGLE, 81, lines, 81, lines, 0, NULL, &mesh));
    const yf_cell_tree *tree = NULL;
    assert_ok(yf_mesh_tree(mesh, &tree));
    int met = 0;
    int searches = 0;
    for (yf_index cell = 0; cell < mesh->cell_count; cell += 37, searches++) {
        double centre[3];
        yf_cell_centre(mesh, cell, centre);
        for (int64_t node = 1; node < 2 * tree->leaf_count; node++)
            met += yf_box_holds(&tree->boxes[node], centre);
    }
    assert_between((double)met / searches, 1, 2 * log2(mesh->cell_count));
    yeefem_mesh_release(mesh);
}

typedef struct {
    const yeefem_mesh *mesh;
    const double *centres;
    int64_t *cells;
    yeefem_status status;
} search;

static void find_all_centres(void *argument) {
    search *job = argument;
    const int64_t count = job->mesh->cell_count;
    job->status = yeefem_mesh_find_cells(job->mesh, job->mesh->dimension * count, job->centres,
                                         count, job->cells);
}

static void threads_may_make_the_first_search_together(void **state) {
    (void)state;
    enum { THREADS = 3 };
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 2));
    yeefem_mesh *mesh = unit_box(context, YEEFEM_TRIANGLE, 96);
    const int64_t count = mesh->cell_count;
    double *centres = new_doubles(2 * count);
    int64_t *cells = calloc((size_t)(THREADS * count), sizeof *cells);
    assert_ok(yeefem_mesh_get_centres(mesh, YEEFEM_CELLS, 2 * count, centres));
    search jobs[THREADS];
    yf_thread threads[THREADS];
    for (int t = 0; t < THREADS; t++) {
        jobs[t] = (search){mesh, centres, cells + t * count, YEEFEM_STOPPED};
        threads[t] = (yf_thread){.function = find_all_centres, .argument = &jobs[t]};
        assert_true(yf_thread_start(&threads[t]));
    }
    for (int t = 0; t < THREADS; t++) {
        yf_thread_join(&threads[t]);
        assert_ok(jobs[t].status);
    }
    for (int64_t i = 0; i < THREADS * count; i++)
        assert_int_equal(cells[i], i % count);
    free(cells);
    free(centres);
    yeefem_mesh_release(mesh);
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_are_found_in_warped_cells_of_every_shape),
        cmocka_unit_test(points_are_found_in_strongly_distorted_hexahedra),
        cmocka_unit_test(a_shared_vertex_belongs_to_its_lowest_cell_at_any_scale),
        cmocka_unit_test(a_point_outside_has_no_cell),
        cmocka_unit_test(bad_points_are_refused_with_their_place),
        cmocka_unit_test(a_search_meets_few_boxes_on_a_steeply_graded_grid),
        cmocka_unit_test(threads_may_make_the_first_search_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
