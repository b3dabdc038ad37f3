#include "model/facet.h"
#include "space/space.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"

/* Two cells along each axis. Cell 0 has tag 1 and cell 1 has tag 2. */
static yeefem_model *small_model(mesh_sample sample) {
    return vacuum_on(sample_mesh(NULL, sample, 2));
}

static yf_medium medium_of(const yeefem_model *model, yf_index cell) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    return medium;
}

static yf_index first_facet(const yeefem_mesh *mesh, int32_t tag) {
    yf_index facet = 0;
    while (!yf_has_tag(&mesh->facet_tags, facet, tag))
        facet++;
    return facet;
}

static void si_values_are_absolute(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_HEXAHEDRA, 2);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    assert_ok(yeefem_model_set_material(model, 2, 4, 2, 5.8e7));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    assert_near(medium_of(model, 0).eps.yy, 8.8541878128e-12, 1e-21);
    assert_near(medium_of(model, 1).eps.yy, 4 * 8.8541878128e-12, 1e-21);
    assert_near(medium_of(model, 1).nu.zz * 2 * 4e-7 * YF_PI, 1, 1e-9);
    assert_near(medium_of(model, 1).sigma.xx, 5.8e7, 0);
    assert_near(1 / yf_model_conductance(model, first_facet(mesh, 1)), 376.730313668, 1e-7);
    assert_near(1 / yf_model_conductance(model, first_facet(mesh, 2)), 376.730313668 / sqrt(2),
                1e-7);
    yeefem_mesh_release(mesh);
    yeefem_model_release(model);
}

static void later_materials_override_earlier_ones(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_QUADRILATERALS, 2);
    assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 9, 2, (const int64_t[]){0, 1}));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 7, 2, 0));
    assert_ok(yeefem_model_set_cell_values(model, YEEFEM_PERMITTIVITY, 4,
                                           (const double[]){10, 11, 12, 13}));
    assert_ok(yeefem_model_set_material(model, 9, 3, 4, 0));
    assert_ok(yeefem_model_set_material(model, 2, 5, 8, 0));
    const double eps[4] = {3, 5, 12, 5};
    const double mu[4] = {4, 8, 2, 8};
    for (yf_index cell = 0; cell < 4; cell++) {
        assert_near(medium_of(model, cell).eps.xx, eps[cell], 0);
        assert_near(medium_of(model, cell).nu.zz, 1 / mu[cell], 0);
    }
    yeefem_model_release(model);
}

static void tensors_are_kept_and_mu_is_inverted(void **state) {
    (void)state;
    yeefem_model *model = small_model(SAMPLE_HEXAHEDRA);
    const double rows[9] = {4, 1, 0.5, 1, 3, -1, 0.5, -1, 2};
    double tensors[8][9];
    for (int cell = 0; cell < 8; cell++)
        for (int i = 0; i < 9; i++)
            tensors[cell][i] = (cell + 1) * rows[i];
    assert_ok(yeefem_model_set_cell_tensors(model, YEEFEM_PERMITTIVITY, 72, (double *)tensors));
    assert_ok(yeefem_model_set_tensor(model, 2, YEEFEM_PERMEABILITY, 9, rows));
    const yf_medium medium = medium_of(model, 1);
    assert_true(yf_tensor_equal(&medium.eps, &(yf_tensor){8, 6, 4, 2, 1, -2}));
    for (int j = 0; j < 3; j++) {
        double unit[3];
        yf_tensor_apply(&medium.nu, rows + 3 * j, unit);
        for (int i = 0; i < 3; i++)
            assert_near(unit[i], i == j, 1e-15);
    }
    assert_near(medium_of(model, 0).nu.xx, 1, 0);
    /* Wires along (1, 2, 2) / 3 conduct in that direction alone. */
    const double wires[9] = {1. / 9, 2. / 9, 2. / 9, 2. / 9, 4. / 9,
                             4. / 9, 2. / 9, 4. / 9, 4. / 9};
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_CONDUCTIVITY, 9, wires));
    assert_near(medium_of(model, 0).sigma.yz, 4. / 9, 0);
    /* Rounding may leave a zero slightly negative, which must not become a gain. */
    assert_ok(
        yeefem_model_set_tensor(model, 1, YEEFEM_CONDUCTIVITY, 9, (double[9]){1e7, [4] = -1e-9}));
    assert_near(medium_of(model, 0).sigma.yy, 0, 0);
    yeefem_model_release(model);
}

static void a_plane_model_uses_the_entries_of_its_polarisation(void **state) {
    (void)state;
    yeefem_model *model = small_model(SAMPLE_QUADRILATERALS);
    const double along_z[9] = {0, 0, 0, 0, 0, 0, 0, 0, 4};
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMEABILITY, 9, along_z));
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_CONDUCTIVITY, 9, along_z));
    const yf_medium medium = medium_of(model, 0);
    assert_near(medium.nu.zz, 0.25, 0);
    assert_true(yf_tensor_is_zero(&medium.sigma));
    const double coupled[9] = {2, 0, 1, 0, 2, 0, 1, 0, 2};
    assert_refused(yeefem_model_set_tensor(model, 1, YEEFEM_PERMITTIVITY, 9, coupled),
                   YEEFEM_ERROR_ARGUMENT, "zero in 2D");
    yeefem_model_release(model);
}

/* The real and imaginary parts of a pole's term at s = -i omega. */
static void assert_response(const yf_pole *pole, double omega, double real, double imaginary) {
    const double a = pole->stiffness - pole->inertia * omega * omega;
    const double b = pole->damping * omega;
    assert_near(pole->strength * a / (a * a + b * b), real, 1e-14);
    assert_near(pole->strength * b / (a * a + b * b), imaginary, 1e-14);
}

static void poles_add_up_until_the_material_is_replaced(void **state) {
    (void)state;
    yeefem_model *model = small_model(SAMPLE_QUADRILATERALS);
    assert_ok(yeefem_model_add_debye_pole(model, 2, 6, 0.5));
    assert_ok(yeefem_model_add_drude_pole(model, 2, 4, 2));
    assert_ok(yeefem_model_add_lorentz_pole(model, 2, 3, 2, 0.5));
    const yf_medium medium = medium_of(model, 1);
    assert_int_equal(medium.pole_count, 3);
    assert_response(&medium.poles[0], 2, 3, 3);  /* 6 / (1 - i) */
    assert_response(&medium.poles[1], 2, -2, 2); /* -16 / (4 + 4 i) */
    assert_response(&medium.poles[2], 2, 0, 12); /* 12 / (-i) */
    assert_false(yf_model_has_memory(model, 0));
    for (int i = 3; i < YF_MAX_POLES; i++)
        assert_ok(yeefem_model_add_drude_pole(model, 2, 1, 0));
    assert_refused(yeefem_model_add_drude_pole(model, YEEFEM_ALL_TAGS, 1, 0),
                   YEEFEM_ERROR_TOO_LARGE, "cell 1 has 8 poles");
    assert_false(yf_model_has_memory(model, 0));
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, 0));
    assert_false(yf_model_has_memory(model, 1));
    yeefem_model_release(model);
}

static void an_absorbing_wall_sees_the_tangential_material(void **state) {
    (void)state;
    const mesh_sample samples[2] = {SAMPLE_TRIANGLES, SAMPLE_TETRAHEDRA};
    const double eps[9] = {100, 0, 0, 0, 9, 0, 0, 0, 9};
    const double mu[9] = {50, 0, 0, 0, 4, 0, 0, 0, 4};
    for (int i = 0; i < 2; i++) {
        yeefem_model *model = vacuum_on(rough_mesh(NULL, samples[i], 2, 5));
        assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_ABSORBING));
        assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMITTIVITY, 9, eps));
        assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMEABILITY, 9, mu));
        assert_near(yf_model_conductance(model, first_facet(model->mesh, 1)), 1.5, 1e-14);
        assert_near(yf_model_conductance(model, first_facet(model->mesh, 2)), 0, 0);
        yeefem_model_release(model);
    }
}

static void inner_facets_take_metal_and_sheets_but_no_magnetic_wall(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_QUADRILATERALS, 2);
    assert_ok(yeefem_mesh_tag_facets(mesh, 2, 1, (const int64_t[]){1, 4}, (const int32_t[]){7}));
    const yf_index sheet = first_facet(mesh, 7);
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_int_equal(yf_model_boundary(model, sheet), YEEFEM_BOUNDARY_PMC);
    assert_refused(yeefem_model_set_boundary(model, 7, YEEFEM_BOUNDARY_PMC),
                   YEEFEM_ERROR_UNSUPPORTED, "at (0.5, 0.25), of tag 7, lies inside the mesh");
    assert_ok(yeefem_model_set_boundary(model, 7, YEEFEM_BOUNDARY_PEC));
    assert_int_equal(yf_model_boundary(model, sheet), YEEFEM_BOUNDARY_PEC);
    assert_ok(yeefem_model_set_resistive_sheet(model, 7, 4));
    assert_ok(yf_model_add_conductance(model, 7, 2));
    assert_int_equal(yf_model_boundary(model, sheet), YEEFEM_BOUNDARY_PMC);
    assert_near(yf_model_conductance(model, sheet), 2.25, 0);
    assert_ok(yeefem_model_set_material(model, 2, 9, 1, 0));
    assert_ok(yeefem_model_set_boundary(model, 7, YEEFEM_BOUNDARY_ABSORBING));
    assert_near(yf_model_conductance(model, sheet), (1 + 3) / 2.0, 1e-15);
    assert_ok(yeefem_model_set_boundary(model, 7, YEEFEM_BOUNDARY_PMC));
    assert_near(yf_model_conductance(model, sheet), 0, 0);
    yeefem_model_release(model);
}

static void a_space_keeps_the_model_as_it_was(void **state) {
    (void)state;
    yeefem_model *model = small_model(SAMPLE_QUADRILATERALS);
    assert_ok(
        yeefem_model_set_cell_values(model, YEEFEM_CONDUCTIVITY, 4, (const double[]){1, 2, 3, 4}));
    assert_ok(yeefem_model_add_debye_pole(model, 2, 6, 1));
    assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 2, 2, 0));
    assert_ok(yeefem_model_add_debye_pole(model, 2, 7, 1));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    yeefem_model_release(model);
    assert_near(medium_of(space->model, 3).sigma.xx, 4, 0);
    assert_near(medium_of(space->model, 3).poles[0].strength, 6, 0);
    assert_near(space->model->length_unit, 1, 0);
    assert_int_equal(yf_model_boundary(space->model, first_facet(space->mesh, 3)),
                     YEEFEM_BOUNDARY_PMC);
    assert_int_not_equal(yf_model_partner(space->model, first_facet(space->mesh, 1)), YF_NONE);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(si_values_are_absolute),
        cmocka_unit_test(later_materials_override_earlier_ones),
        cmocka_unit_test(tensors_are_kept_and_mu_is_inverted),
        cmocka_unit_test(a_plane_model_uses_the_entries_of_its_polarisation),
        cmocka_unit_test(poles_add_up_until_the_material_is_replaced),
        cmocka_unit_test(an_absorbing_wall_sees_the_tangential_material),
        cmocka_unit_test(inner_facets_take_metal_and_sheets_but_no_magnetic_wall),
        cmocka_unit_test(a_space_keeps_the_model_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
