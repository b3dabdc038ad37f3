#include "mesh/build.h"
#include "space/space.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"

#include <stdlib.h>

/* A sheared and shuffled box, whose periods are the columns of SHEAR. */
static const double SHEAR[3][3] = {{1, 0.3, -0.2}, {0.1, 2, 0.4}, {0, 0, 0.7}};

static yeefem_mesh *sheared_box(yeefem_cell_type type, int divisions) {
    yeefem_mesh *box = unit_box(NULL, type, divisions);
    mesh_arrays arrays = arrays_of_mesh(box);
    yeefem_mesh_release(box);
    double matrix[3][3];
    for (int i = 0; i < 9; i++)
        matrix[i / 3][i % 3] = SHEAR[i / 3][i % 3];
    arrays_transform(&arrays, matrix, (const double[3]){5, -3, 0});
    arrays_shuffle(&arrays, 3);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static int64_t master_count(const yf_index *master, yf_index count) {
    int64_t masters = 0;
    for (yf_index i = 0; i < count; i++) {
        assert_true(master[i] <= i && master[master[i]] == master[i]);
        masters += master[i] == i;
    }
    return masters;
}

static void assert_rings_hold_the_images(const yeefem_space *space) {
    yf_index visited = 0;
    for (yf_index master = 0; master < space->mesh->vertex_count; master++) {
        if (space->vertex_master[master] != master)
            continue;
        yf_index vertex = master;
        do {
            assert_int_equal(space->vertex_master[vertex], master);
            vertex = space->vertex_next[vertex];
            visited++;
        } while (vertex != master);
    }
    assert_int_equal(visited, space->mesh->vertex_count);
}

static void a_torus_has_the_edges_of_its_boxes_however_thin(void **state) {
    (void)state;
    const int edges_per_box[] = {[YEEFEM_TRIANGLE] = 3,
                                 [YEEFEM_QUADRILATERAL] = 2,
                                 [YEEFEM_TETRAHEDRON] = 7,
                                 [YEEFEM_HEXAHEDRON] = 3,
                                 [YEEFEM_PRISM] = 4};
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++)
        for (int n = 1; n <= 3; n++) {
            yeefem_model *model = vacuum_on(sheared_box((yeefem_cell_type)type, n));
            const int dimension = model->mesh->dimension;
            for (int axis = 0; axis < dimension; axis++) {
                const double period[3] = {SHEAR[0][axis], SHEAR[1][axis], SHEAR[2][axis]};
                assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2,
                                                    n == 2 ? 0 : dimension, period));
            }
            yeefem_space *space = space_on(model, YEEFEM_REDUCE_NONE);
            const int boxes = dimension == 3 ? n * n * n : n * n;
            assert_int_equal(master_count(space->vertex_master, space->mesh->vertex_count), boxes);
            assert_int_equal(master_count(space->edge_master, space->mesh->edge_count),
                             boxes * edges_per_box[type]);
            assert_rings_hold_the_images(space);
            yeefem_space_release(space);
        }
}

static void images_hold_the_field_of_their_masters(void **state) {
    (void)state;
    /* The field varies only across the period (1, 0.1, 0), so joining the sides changes nothing. */
    affine_field field = {3, 3, {1, 2, 3}, {{0.1, -1, 2}, {-0.2, 2, 1}, {0.3, -3, -1}}};
    yeefem_space *apart =
        space_on(vacuum_on(sheared_box(YEEFEM_TETRAHEDRON, 2)), YEEFEM_REDUCE_NONE);
    yeefem_model *model = vacuum_on(sheared_box(YEEFEM_TETRAHEDRON, 2));
    assert_ok(yeefem_model_set_periodic(model, 2, 1, 0, NULL));
    yeefem_space *joined = space_on(model, YEEFEM_REDUCE_NONE);
    double *expected = interpolant_of(apart, affine_values, &field);
    double *dofs = interpolant_of(joined, affine_values, &field);
    assert_near(relative_difference(joined->dof_count, dofs, expected), 0, 1e-13);
    const int64_t count = yeefem_space_flux_count(joined);
    double *fluxes = new_doubles(2 * count);
    assert_ok(yeefem_space_interpolate_magnetic(apart, affine_values, &field, 0, count, fluxes));
    assert_ok(
        yeefem_space_interpolate_magnetic(joined, affine_values, &field, 0, count, fluxes + count));
    assert_near(relative_difference(count, fluxes + count, fluxes), 0, 1e-13);
    free(fluxes);
    free(dofs);
    free(expected);
    yeefem_space_release(joined);
    yeefem_space_release(apart);
}

static int64_t kept_edges(yeefem_model *model) {
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_CONSISTENT, &space));
    const int64_t kept = space->dof_count - space->mesh->edge_count;
    yeefem_space_release(space);
    return kept;
}

static void a_seam_is_no_boundary_until_a_wall_replaces_it(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_TRIANGLES, 4, 1));
    assert_refused(yeefem_model_set_periodic(model, 1, 2, 0, NULL), YEEFEM_ERROR_MESH, "vertex");
    yeefem_model_release(model);
    model = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 4));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 1));
    assert_int_equal(kept_edges(model), 0);
    assert_ok(yeefem_model_set_material(model, 1, 1, 1, 0));
    assert_int_equal(kept_edges(model), 3 * 4); /* sigma jumps at x = 0, 1/2 and 1 */
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, 0));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_int_equal(kept_edges(model), 4); /* side 4 absorbs again */
    yeefem_model_release(model);
}

static void images_share_metal_and_the_choice_of_a_mask(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_HEXAHEDRON, 2);
    const int64_t patch[4] = {1, 2, 5, 4}; /* on z = 0, with the edge 2-5 on x = 1 */
    assert_ok(yeefem_mesh_tag_facets(mesh, 4, 1, patch, (const int32_t[]){7}));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    assert_ok(yeefem_model_set_boundary(model, 7, YEEFEM_BOUNDARY_PEC));
    uint8_t mask[54];
    assert_ok(yeefem_mask_from_rule(model, YEEFEM_REDUCE_ALL, 54, mask));
    assert_ok(yeefem_mask_keep_facets(model, 7, 54, mask));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create_from_mask(model, 54, mask, &space));
    assert_int_equal(space->dof_count, 54 + 5);
    assert_int_equal(space->edge_flags[yf_mesh_find_edge(space->mesh, 0, 3)], YF_EDGE_PEC);
    assert_int_equal(space->edge_flags[yf_mesh_find_edge(space->mesh, 3, 6)], YF_EDGE_REDUCED);
    yeefem_space_release(space);
    yeefem_model_release(model);
}

static void sides_that_differ_are_refused(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_TRIANGLE, 2));
    assert_refused(yeefem_model_set_periodic(model, 1, 2, 2, (const double[]){1, 0.5}),
                   YEEFEM_ERROR_MESH, "vertex 6 at (0, 1) has no image");
    assert_refused(yeefem_model_set_periodic(model, 1, 3, 0, NULL), YEEFEM_ERROR_MESH, "vertex");
    assert_refused(yeefem_model_set_periodic(model, 1, 1, 0, NULL), YEEFEM_ERROR_ARGUMENT,
                   "one tag each");
    assert_refused(yeefem_model_set_periodic(model, 1, 2, 3, SHEAR[0]), YEEFEM_ERROR_ARGUMENT,
                   "must be 2");
    assert_refused(yeefem_model_set_periodic_from_mesh(model), YEEFEM_ERROR_ARGUMENT,
                   "no periodic links");
    assert_null(model->facet_partner);
    yeefem_model_release(model);

    /* A cube of five tetrahedra, whose opposite sides have crossed diagonals. */
    const double corners[24] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0,
                                0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1};
    const int64_t cells[20] = {0, 3, 5, 6, 1, 0, 3, 5, 2, 0, 3, 6, 4, 0, 5, 6, 7, 3, 5, 6};
    const int64_t sides[12] = {0, 2, 6, 0, 4, 6, 1, 3, 5, 3, 5, 7};
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create(NULL, YEEFEM_TETRAHEDRON, 8, corners, 5, cells, NULL, &mesh));
    assert_ok(yeefem_mesh_tag_facets(mesh, 3, 4, sides, (const int32_t[]){1, 1, 2, 2}));
    model = vacuum_on(mesh);
    assert_refused(yeefem_model_set_periodic(model, 1, 2, 0, NULL), YEEFEM_ERROR_MESH,
                   "has a facet that the other side lacks");
    yeefem_model_release(model);
}

static void two_steps_of_a_stair_do_not_face_each_other(void **state) {
    (void)state;
    const double corners[16] = {0, 0, 1, 0, 2, 0, 0, 1, 1, 1, 2, 1, 0, 2, 1, 2};
    const int64_t cells[12] = {0, 1, 4, 3, 1, 2, 5, 4, 3, 4, 7, 6};
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create(NULL, YEEFEM_QUADRILATERAL, 8, corners, 3, cells, NULL, &mesh));
    assert_ok(yeefem_mesh_tag_facets(mesh, 2, 3, (const int64_t[]){2, 5, 4, 7, 1, 4},
                                     (const int32_t[]){1, 2, 3}));
    yeefem_model *model = vacuum_on(mesh);
    assert_refused(yeefem_model_set_periodic(model, 1, 2, 0, NULL), YEEFEM_ERROR_MESH, "same side");
    assert_refused(yeefem_model_set_periodic(model, 1, 3, 0, NULL), YEEFEM_ERROR_ARGUMENT,
                   "inside the mesh");
    yeefem_model_release(model);
}

/* The square of 3 by 3 vertices, as if a file had come with these links. */
static yeefem_model *linked_square(int32_t link_count, const yf_periodic_link *links) {
    mesh_arrays arrays = arrays_of_sample(SAMPLE_TRIANGLES, 2);
    const yf_mesh_input input = {.dimension = 2,
                                 .vertex_count = arrays.vertex_count,
                                 .coordinates = arrays.coordinates,
                                 .cell_count = arrays.cell_count,
                                 .cell_type = YEEFEM_TRIANGLE,
                                 .cell_vertices = arrays.cell_vertices,
                                 .periodic_link_count = link_count,
                                 .periodic_links = links};
    yeefem_mesh *mesh = NULL;
    assert_ok(yf_mesh_build(yf_context_runtime(NULL), &input, &mesh));
    arrays_free(&arrays);
    return vacuum_on(mesh);
}

static void links_of_points_and_curves_join_whole_sides(void **state) {
    (void)state;
    /* Vertex 8 is the image of 6, and only through it of 2. */
    yf_index pairs[5][2] = {{2, 0}, {6, 0}, {8, 6}, {5, 3}, {7, 1}};
    yf_periodic_link links[5];
    for (int i = 0; i < 5; i++)
        links[i] = (yf_periodic_link){1, pairs[i]};
    yeefem_model *model = linked_square(5, links);
    assert_ok(yeefem_model_set_periodic_from_mesh(model));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    assert_int_equal(master_count(space->edge_master, space->mesh->edge_count), 4 * 3);
    yeefem_space_release(space);

    yf_index turned[4] = {3, 1, 6, 2};
    model = linked_square(1, &(yf_periodic_link){2, turned});
    assert_refused(yeefem_model_set_periodic_from_mesh(model), YEEFEM_ERROR_UNSUPPORTED,
                   "not a translation");
    yeefem_model_release(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_torus_has_the_edges_of_its_boxes_however_thin),
        cmocka_unit_test(images_hold_the_field_of_their_masters),
        cmocka_unit_test(a_seam_is_no_boundary_until_a_wall_replaces_it),
        cmocka_unit_test(images_share_metal_and_the_choice_of_a_mask),
        cmocka_unit_test(sides_that_differ_are_refused),
        cmocka_unit_test(two_steps_of_a_stair_do_not_face_each_other),
        cmocka_unit_test(links_of_points_and_curves_join_whole_sides),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
