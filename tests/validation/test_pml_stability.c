/* Short runs that catch fast growth in the PML. tests/long has those of a million steps. */
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/open_ends.h"

static void assert_no_growth(yeefem_space *space, int64_t steps) {
    assert_between(late_growth(space, YEEFEM_DOUBLE, steps), 0, 1.02);
}

static void no_slab_grows_on_triangles(void **state) {
    (void)state;
    for (int kind = 0; kind < SLAB_COUNT; kind++)
        assert_no_growth(slab_space(unstructured_slab(2), (slab_kind)kind, true), 30000);
}

static void no_slab_grows_on_other_shapes(void **state) {
    (void)state;
    for (int kind = SLAB_STRIP; kind <= SLAB_STEEL; kind++) {
        assert_no_growth(slab_space(grid_slab(YEEFEM_QUADRILATERAL), (slab_kind)kind, true), 20000);
        assert_no_growth(slab_space(grid_slab(YEEFEM_HEXAHEDRON), (slab_kind)kind, true), 4000);
        assert_no_growth(slab_space(grid_slab(YEEFEM_PRISM), (slab_kind)kind, true), 4000);
        assert_no_growth(slab_space(unstructured_slab(3), (slab_kind)kind, true), 2000);
    }
}

/* Slow waves and free charges in cells whose edges cross the layer at a slant. */
static void dense_media_do_not_grow_in_skew_cells(void **state) {
    (void)state;
    assert_no_growth(slab_space(grid_slab(YEEFEM_HEXAHEDRON), SLAB_DENSE_DRUDE, true), 6000);
    assert_no_growth(slab_space(grid_slab(YEEFEM_PRISM), SLAB_SOIL, true), 4000);
    yeefem_model *model = vacuum_on(grid_slab(YEEFEM_TETRAHEDRON));
    assert_ok(yeefem_model_set_material(model, 1, 100, 1, 0));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0, 6, 0, 6, 0, 6}));
    assert_no_growth(space_on(model, YEEFEM_REDUCE_AUTO), 4000);
}

/* With a layer on one side of a closed box, nothing else absorbs the waves that run along it. */
static void grazing_waves_do_not_grow_in_a_thin_layer(void **state) {
    (void)state;
    const yeefem_boundary walls[] = {YEEFEM_BOUNDARY_PMC, YEEFEM_BOUNDARY_PEC};
    for (int i = 0; i < 2; i++) {
        yeefem_model *model = vacuum_on(unstructured_guide(3));
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, walls[i]));
        assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0, 0, 0, 0, 0, 2.4}));
        assert_no_growth(space_on(model, YEEFEM_REDUCE_AUTO), 2000);
    }
}

static void a_layer_of_one_cell_does_not_grow(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        yeefem_model *model = vacuum_on(unit_box(NULL, (yeefem_cell_type)type, 5));
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
        assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.2}));
        assert_no_growth(space_on(model, YEEFEM_REDUCE_AUTO), 4000);
    }
}

/* As where a board is meshed in thin layers. The waves that would grow are two cells long. */
static void short_waves_do_not_grow_in_prisms_or_flat_cells(void **state) {
    (void)state;
    const struct {
        yeefem_cell_type type;
        double width, height;
    } cells[] = {{YEEFEM_PRISM, 1, 1},      {YEEFEM_PRISM, 1, 0.2},
                 {YEEFEM_PRISM, 0.7, 0.4},  {YEEFEM_TETRAHEDRON, 1, 0.2},
                 {YEEFEM_TRIANGLE, 0.1, 1}, {YEEFEM_HEXAHEDRON, 0.18, 0.23}};
    for (size_t i = 0; i < sizeof cells / sizeof *cells; i++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_box(NULL, cells[i].type, (double[]){0, 0, 0},
                                         (double[]){1, 1, 1}, (int64_t[]){10, 4, 2}, &mesh));
        mesh_arrays arrays = arrays_of_mesh(mesh);
        yeefem_mesh_release(mesh);
        if (cells[i].type == YEEFEM_HEXAHEDRON)
            arrays_jitter(&arrays, 0.1, 1);
        double sizes[3][3] = {{10}, {0, 4 * cells[i].width}, {0, 0, 2 * cells[i].height}};
        arrays_transform(&arrays, sizes, (double[3]){0});
        yeefem_model *model = vacuum_on(mesh_of_arrays(NULL, &arrays));
        assert_ok(yeefem_model_set_pml_shell(model, 2 * arrays.dimension, (double[6]){0, 6}));
        arrays_free(&arrays);
        assert_no_growth(space_on(model, YEEFEM_REDUCE_AUTO), 40000);
    }
}

/* Its permittivity passes through zero, where any term that is not stretched alike can be a gain.
 */
static void a_plasma_that_fills_the_layer_does_not_grow(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unstructured_slab(2));
    assert_ok(yeefem_model_add_drude_pole(model, YEEFEM_ALL_TAGS, 0.3, 0));
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0, 6, 0, 6}));
    assert_no_growth(space_on(model, YEEFEM_REDUCE_AUTO), 60000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_slab_grows_on_triangles),
        cmocka_unit_test(no_slab_grows_on_other_shapes),
        cmocka_unit_test(dense_media_do_not_grow_in_skew_cells),
        cmocka_unit_test(grazing_waves_do_not_grow_in_a_thin_layer),
        cmocka_unit_test(a_layer_of_one_cell_does_not_grow),
        cmocka_unit_test(short_waves_do_not_grow_in_prisms_or_flat_cells),
        cmocka_unit_test(a_plasma_that_fills_the_layer_does_not_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
