/* Edges, facets and generators, against counting and brute force. */
#include "mesh/geometry.h"
#include "support/check.h"
#include "support/meshes.h"

#include <stdlib.h>

static void check_edges(const yeefem_mesh *mesh) {
    const int64_t count = yeefem_mesh_edge_count(mesh);
    int64_t *pairs = calloc(2 * (size_t)count, sizeof *pairs);
    assert_ok(yeefem_mesh_get_edges(mesh, 2 * count, pairs));
    for (int64_t e = 0; e < count; e++) {
        const int64_t *pair = pairs + 2 * e;
        assert_true(pair[0] < pair[1]);
        assert_true(e == 0 || pair[-2] < pair[0] || (pair[-2] == pair[0] && pair[-1] < pair[1]));
    }
    free(pairs);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        const yf_index *vertices = yf_cell_vertices(mesh, cell);
        for (int a = 0; a < shape->corner_count; a++)
            for (int b = 0; b < shape->corner_count; b++) {
                const int edge = yf_shape_edge_between(shape, a, b);
                assert_int_equal(yf_mesh_find_edge(mesh, vertices[a], vertices[b]),
                                 edge < 0 ? YF_NONE : yf_cell_edges(mesh, cell)[edge]);
            }
    }
}

static bool has_vertices(const yeefem_mesh *mesh, yf_index cell, int count, const yf_index *set) {
    int found = 0;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
        for (int i = 0; i < count; i++)
            found += yf_cell_vertices(mesh, cell)[c] == set[i];
    return found == count;
}

static void check_facets(const yeefem_mesh *mesh) {
    const int64_t count = yeefem_mesh_facet_count(mesh);
    int64_t *pairs = calloc(2 * (size_t)count, sizeof *pairs);
    assert_ok(yeefem_mesh_get_facet_cells(mesh, 2 * count, pairs));
    for (yf_index facet = 0; facet < count; facet++) {
        yf_index vertices[YF_MAX_FACET_CORNERS];
        const int corners = yf_facet_vertices(mesh, facet, vertices);
        assert_int_equal(yf_mesh_find_facet(mesh, corners, vertices), facet);
        if (mesh->dimension == 2)
            assert_int_equal(yf_mesh_find_edge(mesh, vertices[0], vertices[1]), facet);
        int64_t cells[2] = {-1, -1};
        for (yf_index cell = 0; cell < mesh->cell_count; cell++)
            if (has_vertices(mesh, cell, corners, vertices))
                cells[cells[0] >= 0] = cell;
        assert_memory_equal(pairs + 2 * facet, cells, sizeof cells);
    }
    free(pairs);
}

static void check_vertex_cells(const yeefem_mesh *mesh) {
    int64_t total = 0;
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        yf_index next = 0;
        for (yf_index cell = 0; cell < mesh->cell_count; cell++)
            if (has_vertices(mesh, cell, 1, &vertex))
                assert_int_equal(yf_cell_at(mesh, vertex, next++), cell);
        assert_int_equal(yf_count_cells_at(mesh, vertex), next);
        total += next;
    }
    assert_int_equal(total, yeefem_mesh_corner_count(mesh));
}

static void topology_is_right_in_any_numbering(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++)
        for (uint64_t seed = 0; seed < 3; seed++) {
            yeefem_mesh *mesh = rough_mesh(NULL, sample, sample == SAMPLE_FAN_2D ? 40 : 3, seed);
            check_edges(mesh);
            check_facets(mesh);
            check_vertex_cells(mesh);
            /* Euler's formula for a disc or a ball. */
            const int faces =
                mesh->dimension == 2 ? mesh->cell_count : mesh->facet_count - mesh->cell_count;
            assert_int_equal(mesh->vertex_count - mesh->edge_count + faces, 1);
            yeefem_mesh_release(mesh);
        }
}

static void check_normals(const yeefem_mesh *mesh, const int64_t *facets, const double *centres) {
    const int dimension = yeefem_mesh_dimension(mesh);
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        const int64_t *ring = facets + (dimension == 2 ? 2 : 4) * facet;
        double sides[2][3] = {{0}, {0, 0, 1}};
        for (int k = 1; k < dimension; k++)
            yf_subtract(yf_vertex_position(mesh, (yf_index)ring[k]),
                        yf_vertex_position(mesh, (yf_index)ring[0]), sides[k - 1]);
        double normal[3];
        double outwards[3];
        yf_cross(sides[0], sides[1], normal);
        yf_cell_centre(mesh, yf_facet_cell(mesh, facet, 0), outwards);
        for (int i = 0; i < dimension; i++)
            outwards[i] = centres[dimension * facet + i] - outwards[i];
        assert_true(yf_dot(normal, outwards) > 0);
    }
}

static void facets_face_away_from_their_first_cell(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *mesh = rough_mesh(NULL, sample, 2, 4);
        const int64_t count = mesh->facet_count;
        int64_t facets[4 * 120];
        double centres[3 * 120];
        assert_ok(yeefem_mesh_get_facets(mesh, (mesh->dimension == 2 ? 2 : 4) * count, facets));
        assert_ok(yeefem_mesh_get_centres(mesh, YEEFEM_FACETS, mesh->dimension * count, centres));
        check_normals(mesh, facets, centres);
        yeefem_mesh_release(mesh);
    }
}

static void vertices_and_cells_come_back_as_they_were_given(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample(sample, 2);
        arrays_shuffle(&arrays, 5);
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        double coordinates[3 * 27];
        int64_t corners[4 * 48];
        int32_t types[48];
        const int64_t length = arrays.dimension * yeefem_mesh_vertex_count(mesh);
        assert_ok(yeefem_mesh_get_vertices(mesh, length, coordinates));
        assert_ok(yeefem_mesh_get_cells(mesh, arrays.corner_count, corners));
        assert_ok(yeefem_mesh_get_cell_types(mesh, yeefem_mesh_cell_count(mesh), types));
        assert_memory_equal(coordinates, arrays.coordinates, length * sizeof(double));
        assert_memory_equal(corners, arrays.cell_vertices, arrays.corner_count * sizeof(int64_t));
        assert_memory_equal(types, arrays.cell_types, arrays.cell_count * sizeof(int32_t));
        assert_int_equal(yeefem_mesh_source_order(mesh), 1);
        yeefem_mesh_release(mesh);
        arrays_free(&arrays);
    }
}

static void run_backwards(void *user, int32_t count, yeefem_task_function task, void *job) {
    *(int32_t *)user = count;
    while (count > 0)
        task(job, --count);
}

static void assert_same_topology(const yeefem_mesh *a, const yeefem_mesh *b) {
    const size_t size = sizeof(yf_index);
    assert_int_equal(a->edge_count, b->edge_count);
    assert_int_equal(a->facet_count, b->facet_count);
    assert_memory_equal(a->vertex_cells, b->vertex_cells, size * a->corner_count);
    assert_memory_equal(a->edge_vertices, b->edge_vertices, size * 2 * a->edge_count);
    assert_memory_equal(a->facet_cells, b->facet_cells, size * 2 * a->facet_count);
    assert_memory_equal(a->cell_edges, b->cell_edges, size * a->edge_stride * a->cell_count);
    assert_memory_equal(a->cell_facets, b->cell_facets, size * a->facet_stride * a->cell_count);
}

static void the_mesh_is_the_same_on_any_threads(void **state) {
    (void)state;
    mesh_arrays arrays = arrays_of_sample(SAMPLE_PRISMS_AND_TETRAHEDRA, 21);
    arrays_shuffle(&arrays, 6);
    yeefem_mesh *serial = mesh_of_arrays(NULL, &arrays);
    yeefem_context *context = NULL;
    int32_t task_count = 0;
    assert_ok(yeefem_context_create(&context));
    for (int own = 0; own < 2; own++) {
        assert_ok(own ? yeefem_context_set_threads(context, 2)
                      : yeefem_context_set_parallel_for(context, 3, run_backwards, &task_count));
        yeefem_mesh *mesh = mesh_of_arrays(context, &arrays);
        assert_same_topology(mesh, serial);
        yeefem_mesh_release(mesh);
    }
    assert_int_equal(task_count, 3);
    yeefem_context_release(context);
    yeefem_mesh_release(serial);
    arrays_free(&arrays);
}

static void check_grid_cells(const yeefem_mesh *mesh, const double *const lines[3], int per_box) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const int box = cell / per_box;
        const int place[3] = {box % 2, box / 2 % 3, box / 6};
        double centre[3];
        double volume = 1;
        yf_cell_centre(mesh, cell, centre);
        for (int i = 0; i < (mesh->dimension == 2 ? 2 : 3); i++) {
            const double *span = lines[i] + place[i];
            assert_between(centre[i], span[0], span[1]);
            volume *= span[1] - span[0];
        }
        assert_near(yf_cell_volume(mesh, cell), volume / per_box, 1e-14);
    }
}

static void check_grid_sides(const yeefem_mesh *mesh, const double *const lines[3]) {
    static const char *const names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_FACETS), 2 * mesh->dimension);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const int axis = side / 2;
        assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_FACETS, side + 1), names[side]);
        for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
            double centre[3];
            yf_facet_centre(mesh, facet, centre);
            assert_int_equal(yf_has_tag(&mesh->facet_tags, facet, side + 1),
                             fabs(centre[axis] - lines[axis][side % 2 * (axis + 2)]) < 1e-12);
        }
    }
}

static void a_graded_grid_has_its_boxes_in_order_and_its_sides_tagged(void **state) {
    (void)state;
    const double *const lines[3] = {(const double[]){-1, 0.5, 0.7}, (const double[]){0, 1, 3, 3.1},
                                    (const double[]){2, 2.5, 2.6, 4, 5}};
    const int per_box[] = {0, 2, 1, 6, 1, 2};
    for (yeefem_cell_type type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        const bool solid = yf_shapes[type].dimension == 3;
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_grid(NULL, type, 3, lines[0], 4, lines[1], solid ? 5 : 0,
                                          solid ? lines[2] : NULL, &mesh));
        assert_int_equal(mesh->cell_count, per_box[type] * (solid ? 24 : 6));
        for (yf_index v = 0; v < mesh->vertex_count; v++) {
            const double point[3] = {lines[0][v % 3], lines[1][v / 3 % 4],
                                     solid ? lines[2][v / 12] : 0};
            assert_memory_equal(yf_vertex_position(mesh, v), point, sizeof point);
        }
        check_grid_cells(mesh, lines, per_box[type]);
        check_grid_sides(mesh, lines);
        yeefem_mesh_release(mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(topology_is_right_in_any_numbering),
        cmocka_unit_test(facets_face_away_from_their_first_cell),
        cmocka_unit_test(vertices_and_cells_come_back_as_they_were_given),
        cmocka_unit_test(the_mesh_is_the_same_on_any_threads),
        cmocka_unit_test(a_graded_grid_has_its_boxes_in_order_and_its_sides_tagged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
