/* A mesh with tables for three layers must answer as one does that was searched for its topology.
 */
#include "mesh/geometry.h"
#include "support/check.h"
#include "support/meshes.h"

#include <stdlib.h>

enum { PLANES = 7 };
static const double heights[PLANES] = {-0.2, 0, 0.1, 0.3, 0.6, 0.65, 1.5};

static void compare_cells(const yeefem_mesh *a, const yeefem_mesh *b) {
    const size_t size = sizeof(yf_index);
    for (yf_index cell = 0; cell < a->cell_count; cell++) {
        const yf_shape *shape = yf_cell_shape(a, cell);
        assert_memory_equal(yf_cell_vertices(a, cell), yf_cell_vertices(b, cell),
                            size * shape->corner_count);
        assert_memory_equal(yf_cell_edges(a, cell), yf_cell_edges(b, cell),
                            size * shape->edge_count);
        assert_memory_equal(yf_cell_facets(a, cell), yf_cell_facets(b, cell),
                            size * shape->facet_count);
        assert_near(yf_cell_volume(a, cell) / yf_cell_volume(b, cell), 1, 1e-14);
        double centres[2][3];
        yf_cell_centre(a, cell, centres[0]);
        yf_cell_centre(b, cell, centres[1]);
        assert_memory_equal(centres[0], centres[1], sizeof centres[0]);
    }
    for (yf_index edge = 0; edge < a->edge_count; edge++)
        assert_memory_equal(yf_edge_vertices(a, edge), yf_edge_vertices(b, edge), 2 * size);
    for (yf_index facet = 0; facet < a->facet_count; facet++)
        assert_memory_equal(yf_facet_cells(a, facet), yf_facet_cells(b, facet), 2 * size);
}

static void compare_vertices(const yeefem_mesh *a, const yeefem_mesh *b) {
    for (yf_index vertex = 0; vertex < a->vertex_count; vertex++) {
        assert_int_equal(yf_first_edge(a, vertex + 1), yf_first_edge(b, vertex + 1));
        assert_int_equal(yf_count_cells_at(a, vertex), yf_count_cells_at(b, vertex));
        for (yf_index i = 0; i < yf_count_cells_at(a, vertex); i++)
            assert_int_equal(yf_cell_at(a, vertex, i), yf_cell_at(b, vertex, i));
        int64_t cells[2];
        assert_ok(yeefem_mesh_find_cells(a, 3, yf_vertex_position(a, vertex), 1, cells));
        assert_ok(yeefem_mesh_find_cells(b, 3, yf_vertex_position(a, vertex), 1, cells + 1));
        assert_int_equal(cells[0], cells[1]);
    }
}

static void compare_with_search(yeefem_mesh *mesh) {
    assert_true(yf_is_extruded(mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh *whole = mesh_of_arrays(NULL, &arrays);
    assert_false(yf_is_extruded(whole));
    assert_int_equal(mesh->edge_count, whole->edge_count);
    assert_int_equal(mesh->facet_count, whole->facet_count);
    assert_int_equal(mesh->corner_count, whole->corner_count);
    assert_int_equal(mesh->surface_count, whole->surface_count);
    assert_memory_equal(mesh->surfaces, whole->surfaces, sizeof(yf_index) * whole->surface_count);
    assert_true(yf_measure_edges(mesh).shortest == yf_measure_edges(whole).shortest);
    assert_true(yf_measure_edges(mesh).longest == yf_measure_edges(whole).longest);
    compare_cells(mesh, whole);
    compare_vertices(mesh, whole);
    arrays_free(&arrays);
    yeefem_mesh_release(whole);
    yeefem_mesh_release(mesh);
}

static void an_extruded_mesh_has_the_searched_numbering(void **state) {
    (void)state;
    for (int sample = SAMPLE_TRIANGLES; sample <= SAMPLE_FAN_2D; sample++) {
        yeefem_mesh *base = rough_mesh(NULL, (mesh_sample)sample, 4, 5), *mesh = NULL;
        assert_ok(yeefem_mesh_extrude(base, PLANES - sample % 3, heights, &mesh));
        assert_int_equal(mesh->extrusion.line_count, 0);
        compare_with_search(mesh);
        yeefem_mesh_release(base);
    }
}

static void a_vertex_without_cells_keeps_its_numbers(void **state) {
    (void)state;
    yeefem_mesh *base = NULL, *mesh = NULL;
    assert_ok(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 4, (double[]){0, 0, 5, 5, 1, 0, 0, 1}, 1,
                                 (int64_t[]){0, 2, 3}, NULL, &base));
    assert_ok(yeefem_mesh_extrude(base, PLANES, heights, &mesh));
    compare_with_search(mesh);
    yeefem_mesh_release(base);
}

static void a_grid_has_the_searched_numbering_and_its_sides(void **state) {
    (void)state;
    const double x[] = {0, 1, 3}, y[] = {-1, 0, 0.5, 2}, sides[6] = {0, 3, -1, 2, -0.2, 1.5};
    for (int type = YEEFEM_HEXAHEDRON; type <= YEEFEM_PRISM; type++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_grid(NULL, (yeefem_cell_type)type, 3, x, 4, y, PLANES, heights,
                                          &mesh));
        assert_int_equal(mesh->extrusion.line_count, type == YEEFEM_HEXAHEDRON ? 3 : 0);
        for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
            double centre[3];
            yf_facet_centre(mesh, facet, centre);
            int32_t tag = YF_NONE;
            for (int side = 0; side < 6; side++)
                tag = fabs(centre[side / 2] - sides[side]) < 1e-12 ? side + 1 : tag;
            assert_int_equal(yf_first_tag(&mesh->facet_tags, facet), tag);
        }
        compare_with_search(mesh);
    }
}

static void a_flat_layer_is_refused_wherever_it_lies(void **state) {
    (void)state;
    const double side[] = {0, 1}, z[] = {0, 1, 2, 3, 4, 4 + 1e-15, 5, 6};
    yeefem_mesh *mesh = NULL;
    assert_refused(yeefem_mesh_create_grid(NULL, YEEFEM_HEXAHEDRON, 2, side, 2, side, 8, z, &mesh),
                   YEEFEM_ERROR_MESH, "cell 4, a hexahedron at (0.5, 0.5, 4), is flat");
}

static void tags_outgrow_a_byte(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_HEXAHEDRON, 7);
    for (int64_t cell = 0; cell < 300; cell++)
        assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, (int32_t)cell + 1, 1, &cell));
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        assert_int_equal(yf_first_tag(&mesh->cell_tags, cell), cell < 300 ? cell + 1 : 0);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 0), 7 * 7 * 7 - 300);
    yeefem_mesh_release(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_extruded_mesh_has_the_searched_numbering),
        cmocka_unit_test(a_vertex_without_cells_keeps_its_numbers),
        cmocka_unit_test(a_grid_has_the_searched_numbering_and_its_sides),
        cmocka_unit_test(a_flat_layer_is_refused_wherever_it_lies),
        cmocka_unit_test(tags_outgrow_a_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
