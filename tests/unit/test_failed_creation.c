/* What every call that makes a handle does when it fails. */
#include "support/check.h"

#include <yeefem/yeefem.h>

/* Gives `function`, whose last parameter gets a handle of `type`, arguments that it refuses. */
#define assert_leaves_null(type, function, ...)                               \
    do {                                                                      \
        max_align_t other;                                                    \
        type(*made) = (void *)&other;                                         \
        assert_int_not_equal(function(__VA_ARGS__, &made), YEEFEM_OK);        \
        assert_null(made);                                                    \
        assert_int_equal(function(__VA_ARGS__, NULL), YEEFEM_ERROR_ARGUMENT); \
    } while (0)

static void a_mesh_comes_back_null(void **state) {
    (void)state;
    const yeefem_cell_type type = YEEFEM_TRIANGLE;
    assert_leaves_null(yeefem_mesh, yeefem_mesh_create, NULL, type, 3, NULL, 1, NULL, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_create_mixed, NULL, 3, NULL, 1, NULL, 3, NULL,
                       NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_create_grid, NULL, type, 2, NULL, 2, NULL, 0, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_create_box, NULL, type, NULL, NULL, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_read_gmsh, NULL, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_read_gmsh_buffer, NULL, 1, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_refine, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_join, NULL, NULL, NULL, 0, NULL, 0, NULL);
    assert_leaves_null(yeefem_mesh, yeefem_mesh_split, NULL, NULL, NULL, 0, NULL, 0, NULL);
}

static void a_child_of_no_parent_comes_back_null(void **state) {
    (void)state;
    assert_leaves_null(yeefem_model, yeefem_model_create, NULL, YEEFEM_UNITS_SI);
    assert_leaves_null(yeefem_space, yeefem_space_create, NULL, YEEFEM_REDUCE_AUTO);
    assert_leaves_null(yeefem_space, yeefem_space_create_from_mask, NULL, 0, NULL);
    assert_leaves_null(yeefem_operator, yeefem_operator_create, NULL);
    assert_leaves_null(yeefem_matrix, yeefem_operator_export_matrix, NULL, YEEFEM_MATRIX_CURL);
    assert_leaves_null(yeefem_stepper, yeefem_stepper_create, NULL);
    assert_leaves_null(yeefem_vtk, yeefem_vtk_create, NULL);
}

static void a_result_of_no_run_comes_back_null(void **state) {
    (void)state;
    const yeefem_field e = YEEFEM_FIELD_E;
    assert_leaves_null(yeefem_monitor, yeefem_monitor_create_probe, NULL, e, 0, NULL);
    assert_leaves_null(yeefem_monitor, yeefem_monitor_create_tag_probe, NULL, e, YEEFEM_CELLS, 0);
    assert_leaves_null(yeefem_monitor, yeefem_monitor_create_voltage, NULL, 0, NULL);
    assert_leaves_null(yeefem_monitor, yeefem_monitor_create_flux, NULL, YEEFEM_CELLS, 0, 0, NULL);
    assert_leaves_null(yeefem_far_field, yeefem_far_field_create, NULL, 0);
    assert_leaves_null(yeefem_network, yeefem_network_create, NULL);
}

static void a_waveform_comes_back_null(void **state) {
    (void)state;
    assert_leaves_null(yeefem_waveform, yeefem_waveform_create_gaussian, NULL, -1, 0);
    assert_leaves_null(yeefem_waveform, yeefem_waveform_create_modulated_gaussian, NULL, -1, 1, 0);
    assert_leaves_null(yeefem_waveform, yeefem_waveform_create_ricker, NULL, -1, 0);
    assert_leaves_null(yeefem_waveform, yeefem_waveform_create_ramped_sine, NULL, -1, 1, 0);
    assert_leaves_null(yeefem_waveform, yeefem_waveform_create, NULL, NULL, NULL, 0, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mesh_comes_back_null),
        cmocka_unit_test(a_child_of_no_parent_comes_back_null),
        cmocka_unit_test(a_result_of_no_run_comes_back_null),
        cmocka_unit_test(a_waveform_comes_back_null),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
