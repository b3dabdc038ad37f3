#include "mesh/build.h"
#include "mesh/corner.h"
#include "mesh/geometry.h"
#include "support/check.h"
#include "support/meshes.h"

/* Releases the coarse mesh. */
static yeefem_mesh *refined(yeefem_mesh *coarse) {
    yeefem_mesh *fine = NULL;
    assert_ok(yeefem_mesh_refine(coarse, &fine));
    yeefem_mesh_release(coarse);
    return fine;
}

static bool is_mirrored(const yeefem_mesh *mesh, yf_index cell) {
    yf_corner corner;
    yf_corner_geometry(mesh, cell, 0, 1, &corner);
    return corner.determinant < 0;
}

static void check_children(const yeefem_mesh *coarse, const yeefem_mesh *fine, yf_index cell) {
    const int count = 1 << coarse->dimension;
    double volume = 0;
    for (yf_index child = count * cell; child < count * (cell + 1); child++) {
        double centre[3];
        int64_t parent = -1;
        yf_cell_centre(fine, child, centre);
        assert_ok(yeefem_mesh_find_cells(coarse, coarse->dimension, centre, 1, &parent));
        assert_int_equal(parent, cell);
        assert_int_equal(fine->cell_types[child], coarse->cell_types[cell]);
        assert_int_equal(is_mirrored(fine, child), is_mirrored(coarse, cell));
        volume += yf_cell_volume(fine, child);
    }
    assert_near(volume / yf_cell_volume(coarse, cell), 1, 1e-13);
    for (int c = 0; c < yf_cell_shape(coarse, cell)->corner_count; c++)
        assert_int_equal(yf_cell_vertices(fine, count * cell + c)[c],
                         yf_cell_vertices(coarse, cell)[c]);
}

static void children_fill_their_parent_and_are_numbered_as_documented(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *coarse = rough_mesh(NULL, sample, 3, 1);
        yeefem_mesh *fine = NULL;
        assert_ok(yeefem_mesh_refine(coarse, &fine));
        assert_int_equal(fine->cell_count, coarse->cell_count << coarse->dimension);
        for (yf_index cell = 0; cell < coarse->cell_count; cell++)
            check_children(coarse, fine, cell);
        for (yf_index vertex = 0; vertex < coarse->vertex_count; vertex++)
            assert_memory_equal(yf_vertex_position(fine, vertex),
                                yf_vertex_position(coarse, vertex), sizeof(double[3]));
        for (yf_index edge = 0; edge < coarse->edge_count; edge++) {
            double midpoint[3];
            yf_mean_position(coarse, 2, yf_edge_vertices(coarse, edge), midpoint);
            assert_memory_equal(yf_vertex_position(fine, coarse->vertex_count + edge), midpoint,
                                sizeof midpoint);
        }
        /* A crack between children would be more boundary. */
        assert_int_equal(yeefem_mesh_tagged_count(fine, YEEFEM_FACETS, YEEFEM_ALL_TAGS),
                         yeefem_mesh_tagged_count(coarse, YEEFEM_FACETS, YEEFEM_ALL_TAGS)
                             << (coarse->dimension - 1));
        yeefem_mesh_release(coarse);
        yeefem_mesh_release(fine);
    }
}

static int32_t on_interface(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[i * yeefem_mesh_dimension(user)] == 0.5;
    return 0;
}

static void check_facet_tags(const yeefem_mesh *mesh) {
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        double centre[3];
        yf_facet_centre(mesh, facet, centre);
        for (int side = 0; side < 2 * mesh->dimension; side++)
            assert_int_equal(yf_has_tag(&mesh->facet_tags, facet, side + 1),
                             centre[side / 2] == side % 2);
        const yf_index *cells = yf_facet_cells(mesh, facet);
        const bool between = cells[1] != YF_NONE && yf_first_tag(&mesh->cell_tags, cells[0]) !=
                                                        yf_first_tag(&mesh->cell_tags, cells[1]);
        assert_int_equal(yf_has_tag(&mesh->facet_tags, facet, 70), between);
        assert_int_equal(yf_has_tag(&mesh->facet_tags, facet, 71), between);
    }
}

static void all_tags_and_names_carry_over(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *mesh = rough_mesh(NULL, sample, 2, 2);
        assert_ok(yeefem_mesh_tag_facets_in(mesh, 70, 0, on_interface, mesh));
        assert_ok(yeefem_mesh_tag_facets_in(mesh, 71, 0, on_interface, mesh));
        assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 9, 1, (const int64_t[]){1}));
        assert_ok(yeefem_mesh_set_tag_name(mesh, YEEFEM_FACETS, 70, "sheet"));
        mesh = refined(refined(mesh));
        check_facet_tags(mesh);
        for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
            double centre[3];
            yf_cell_centre(mesh, cell, centre);
            assert_int_equal(yf_first_tag(&mesh->cell_tags, cell), centre[0] < 0.5 ? 1 : 2);
            assert_int_equal(yf_has_tag(&mesh->cell_tags, cell, 9),
                             cell >> 2 * mesh->dimension == 1);
        }
        assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_FACETS, 70), "sheet");
        yeefem_mesh_release(mesh);
    }
}

/* The least mean ratio: volume^(2/3) over the sum of squared edges, 1 for a regular tetrahedron. */
static double worst_mean_ratio(const yeefem_mesh *mesh) {
    double worst = 1;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        double squares = 0;
        for (int e = 0; e < 6; e++) {
            const yf_index *ends = yf_edge_vertices(mesh, yf_cell_edges(mesh, cell)[e]);
            double edge[3];
            yf_subtract(yf_vertex_position(mesh, ends[0]), yf_vertex_position(mesh, ends[1]), edge);
            squares += yf_dot(edge, edge);
        }
        worst = fmin(worst, 12 * pow(3 * yf_cell_volume(mesh, cell), 2.0 / 3) / squares);
    }
    return worst;
}

static void tetrahedra_do_not_degrade_after_the_first_level(void **state) {
    (void)state;
    uint64_t seed = 5;
    for (int trial = 0; trial < 20; trial++) {
        double corners[12];
        for (int i = 0; i < 12; i++)
            corners[i] = random_signed(&seed);
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create(NULL, YEEFEM_TETRAHEDRON, 4, corners, 1,
                                     (const int64_t[]){0, 1, 2, 3}, NULL, &mesh));
        const double original = worst_mean_ratio(mesh);
        mesh = refined(mesh);
        const double first = worst_mean_ratio(mesh);
        /* The squares of the three diagonals sum to those of the edges. */
        assert_between(first / original, 0.75, 1 + 1e-9);
        for (int level = 2; level <= 4; level++) {
            mesh = refined(mesh);
            assert_near(worst_mean_ratio(mesh) / first, 1, 1e-9);
        }
        yeefem_mesh_release(mesh);
    }
}

static void a_refined_box_has_the_cells_of_a_finer_box(void **state) {
    (void)state;
    for (yeefem_cell_type type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        yeefem_mesh *mesh = refined(refined(unit_box(NULL, type, 1)));
        yeefem_mesh *box = unit_box(NULL, type, 4);
        assert_int_equal(mesh->edge_count, box->edge_count);
        for (yf_index cell = 0; cell < box->cell_count; cell++) {
            double centre[3];
            double twin_centre[3];
            int64_t twin = -1;
            yf_cell_centre(box, cell, centre);
            assert_ok(yeefem_mesh_find_cells(mesh, mesh->dimension, centre, 1, &twin));
            yf_cell_centre(mesh, (yf_index)twin, twin_centre);
            assert_memory_equal(centre, twin_centre, sizeof centre);
        }
        yeefem_mesh_release(mesh);
        yeefem_mesh_release(box);
    }
}

static void a_graded_grid_stays_rectilinear_to_the_bit(void **state) {
    (void)state;
    const double lines[] = {0.1, 0.37, 1.0 / 1.3, 2.9};
    yeefem_mesh *mesh = NULL;
    assert_ok(
        yeefem_mesh_create_grid(NULL, YEEFEM_HEXAHEDRON, 4, lines, 4, lines, 4, lines, &mesh));
    mesh = refined(refined(mesh));
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        const double *a = yf_vertex_position(mesh, yf_edge_vertices(mesh, edge)[0]);
        const double *b = yf_vertex_position(mesh, yf_edge_vertices(mesh, edge)[1]);
        assert_int_equal((a[0] != b[0]) + (a[1] != b[1]) + (a[2] != b[2]), 1);
    }
    yeefem_mesh_release(mesh);
}

/* A box of two divisions in which each upper side is the image of the lower one. If `spread`, a
   vertex of several upper sides is only in the first of their links. */
static yeefem_mesh *periodic_box(yeefem_cell_type type, bool spread) {
    yeefem_mesh *box = unit_box(NULL, type, 2);
    mesh_arrays arrays = arrays_of_mesh(box);
    yf_index pairs[3][18];
    yf_periodic_link links[3] = {{0, pairs[0]}, {0, pairs[1]}, {0, pairs[2]}};
    for (int axis = 0, stride = 1; axis < box->dimension; axis++, stride *= 3)
        for (yf_index vertex = 0; vertex < box->vertex_count; vertex++)
            if (vertex / stride % 3 == 2 &&
                !(spread && ((axis > 0 && vertex % 3 == 2) || (axis > 1 && vertex / 3 % 3 == 2)))) {
                pairs[axis][2 * links[axis].pair_count] = vertex;
                pairs[axis][2 * links[axis].pair_count++ + 1] = vertex - 2 * stride;
            }
    const yf_mesh_input input = {.dimension = box->dimension,
                                 .vertex_count = arrays.vertex_count,
                                 .coordinates = arrays.coordinates,
                                 .cell_count = arrays.cell_count,
                                 .cell_type = type,
                                 .cell_vertices = arrays.cell_vertices,
                                 .periodic_link_count = box->dimension,
                                 .periodic_links = links,
                                 .source_order = 2};
    yeefem_mesh *mesh = NULL;
    assert_ok(yf_mesh_build(yf_context_runtime(NULL), &input, &mesh));
    arrays_free(&arrays);
    yeefem_mesh_release(box);
    return mesh;
}

static void periodic_links_gain_the_new_vertices(void **state) {
    (void)state;
    for (int variant = 0; variant < 10; variant++) {
        yeefem_mesh *mesh =
            refined(refined(periodic_box(YEEFEM_TRIANGLE + variant / 2, variant % 2)));
        assert_int_equal(yeefem_mesh_source_order(mesh), 2);
        assert_int_equal(mesh->periodic_link_count, mesh->dimension);
        for (int axis = 0; axis < mesh->dimension; axis++) {
            const yf_periodic_link *link = &mesh->periodic_links[axis];
            assert_int_equal(link->pair_count, mesh->dimension == 2 ? 9 : 81);
            for (int i = 0; i < 3 * link->pair_count; i++) {
                const yf_index *pair = link->pairs + 2 * (i / 3);
                assert_near(yf_vertex_position(mesh, pair[0])[i % 3] -
                                yf_vertex_position(mesh, pair[1])[i % 3],
                            i % 3 == axis, 0);
            }
        }
        yeefem_mesh_release(mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(children_fill_their_parent_and_are_numbered_as_documented),
        cmocka_unit_test(all_tags_and_names_carry_over),
        cmocka_unit_test(tetrahedra_do_not_degrade_after_the_first_level),
        cmocka_unit_test(a_refined_box_has_the_cells_of_a_finer_box),
        cmocka_unit_test(a_graded_grid_stays_rectilinear_to_the_bit),
        cmocka_unit_test(periodic_links_gain_the_new_vertices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
