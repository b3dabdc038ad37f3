#include "space/space.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"

#include <stdlib.h>

/* How many edges have two unknowns. */
static int64_t kept_count(yeefem_model *model, yeefem_reduction reduction) {
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(model, reduction, &space));
    const int64_t kept = yeefem_space_dof_count(space) - yeefem_mesh_edge_count(model->mesh);
    yeefem_space_release(space);
    return kept;
}

static bool lies_in_plane(const yeefem_mesh *mesh, yf_index edge, int axis, double position) {
    const yf_index *ends = yf_edge_vertices(mesh, edge);
    return yf_vertex_position(mesh, ends[0])[axis] == position &&
           yf_vertex_position(mesh, ends[1])[axis] == position;
}

/* Whether the edge lies on the surface of the half x >= 1/2 of the unit square or cube. */
static bool bounds_upper_half(const yeefem_mesh *mesh, yf_index edge) {
    const yf_index *ends = yf_edge_vertices(mesh, edge);
    bool outer = false;
    for (int axis = 0; axis < mesh->dimension; axis++)
        outer = outer || lies_in_plane(mesh, edge, axis, 0) || lies_in_plane(mesh, edge, axis, 1);
    const double furthest =
        fmax(yf_vertex_position(mesh, ends[0])[0], yf_vertex_position(mesh, ends[1])[0]);
    return lies_in_plane(mesh, edge, 0, 0.5) || (outer && furthest > 0.5);
}

static void the_consistent_rule_keeps_the_surface_of_a_conductor(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        if (sample == SAMPLE_FAN_2D || sample == SAMPLE_FAN_3D)
            continue;
        yeefem_model *model = vacuum_on(rough_mesh(NULL, (mesh_sample)sample, 4, 7));
        const yeefem_mesh *mesh = model->mesh;
        assert_ok(yeefem_model_set_material(model, 2, 5, 3, 0));
        assert_int_equal(kept_count(model, YEEFEM_REDUCE_CONSISTENT), 0);
        assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO), 0);
        assert_ok(yeefem_model_set_material(model, 2, 1, 1, 100));
        assert_int_equal(kept_count(model, YEEFEM_REDUCE_ALL), 0);
        assert_int_equal(kept_count(model, YEEFEM_REDUCE_NONE), mesh->edge_count);
        uint8_t *mask = malloc((size_t)mesh->edge_count);
        assert_ok(yeefem_mask_from_rule(model, YEEFEM_REDUCE_CONSISTENT, mesh->edge_count, mask));
        for (yf_index edge = 0; edge < mesh->edge_count; edge++)
            assert_int_equal(mask[edge], !bounds_upper_half(mesh, edge));
        free(mask);
        yeefem_model_release(model);
    }
}

static void only_a_jump_in_sigma_counts_between_two_conductors(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_TRIANGLES, 4, 1));
    assert_ok(yeefem_model_set_material(model, 1, 2, 1, 3));
    assert_ok(yeefem_model_set_material(model, 2, 1, 5, 3));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_CONSISTENT), 4 * 4);
    assert_ok(yeefem_model_set_material(model, 2, 1, 5, 3.5));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_CONSISTENT), 5 * 4);
    yeefem_model_release(model);
}

static void the_automatic_rule_keeps_the_inside_of_good_conductors(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_TETRAHEDRA, 4, 1));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 0.01));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO),
                     kept_count(model, YEEFEM_REDUCE_CONSISTENT));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 100));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO), model->mesh->edge_count);
    yeefem_model_release(model);
    /* On rectangular cells the reduced mass is diagonal, and only a metal keeps its edges. */
    model = vacuum_on(sample_mesh(NULL, SAMPLE_HEXAHEDRA, 3));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 100));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO), 3 * 3 * 4 * 3);
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 2e8));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO), model->mesh->edge_count);
    yeefem_model_release(model);
}

/* The cells' widths of 0.1 differ by rounding, and sigma tau / eps is 70. */
static void rounding_does_not_choose_the_edges_of_a_grid(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 10));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, 700));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO), 4 * 10);
    yeefem_model_release(model);
}

static void lossy_walls_and_cells_with_poles_keep_both_unknowns(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_QUADRILATERALS, 4));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_resistive_sheet(model, 2, 1));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_AUTO), 8);
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_ALL), 0);
    assert_ok(yeefem_model_add_drude_pole(model, 2, 1, 0));
    assert_int_equal(kept_count(model, YEEFEM_REDUCE_CONSISTENT), 4 + 2 * 5 + 3 * 4);
    yeefem_space *space = NULL;
    assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space), YEEFEM_ERROR_UNSUPPORTED,
                   "cell 2 has poles");
    uint8_t mask[40];
    assert_ok(yeefem_mask_from_rule(model, YEEFEM_REDUCE_ALL, 40, mask));
    assert_refused(yeefem_space_create_from_mask(model, 40, mask, &space), YEEFEM_ERROR_UNSUPPORTED,
                   "cannot be reduced");
    assert_null(space);
    assert_ok(yeefem_mask_keep_cells(model, 2, 40, mask));
    assert_ok(yeefem_space_create_from_mask(model, 40, mask, &space));
    assert_int_equal(yeefem_space_dof_count(space), 40 + 2 * 5 + 3 * 4);
    yeefem_space_release(space);
    yeefem_model_release(model);
}

static void p_copies_and_r_averages(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 1));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create_from_mask(model, 4, (const uint8_t[]){1, 0, 254, 0}, &space));
    yeefem_model_release(model);
    int64_t offsets[5];
    assert_ok(yeefem_space_get_edge_offsets(space, 5, offsets));
    assert_memory_equal(offsets, ((const int64_t[]){0, 1, 3, 4, 6}), sizeof offsets);
    const double counting[8] = {1, 2, 3, 4, 5, 6, 7, 8};
    double result[8];
    assert_ok(yeefem_space_prolong(space, 6, counting, 8, result));
    assert_near(relative_difference(8, result, (const double[]){1, 1, 2, 3, 4, 4, 5, 6}), 0, 0);
    assert_ok(yeefem_space_restrict(space, 8, counting, 6, result));
    assert_near(relative_difference(6, result, (const double[]){1.5, 3, 4, 5.5, 7, 8}), 0, 0);
    assert_ok(yeefem_space_restrict_load(space, 8, counting, 6, result));
    assert_near(relative_difference(6, result, (const double[]){3, 3, 4, 11, 7, 8}), 0, 0);
    assert_refused(yeefem_space_prolong(space, 6, counting, 7, result), YEEFEM_ERROR_ARGUMENT,
                   "must be 8");
    assert_refused(yeefem_space_get_edge_offsets(space, 4, offsets), YEEFEM_ERROR_ARGUMENT,
                   "must be 5");
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_consistent_rule_keeps_the_surface_of_a_conductor),
        cmocka_unit_test(only_a_jump_in_sigma_counts_between_two_conductors),
        cmocka_unit_test(the_automatic_rule_keeps_the_inside_of_good_conductors),
        cmocka_unit_test(rounding_does_not_choose_the_edges_of_a_grid),
        cmocka_unit_test(lossy_walls_and_cells_with_poles_keep_both_unknowns),
        cmocka_unit_test(p_copies_and_r_averages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
