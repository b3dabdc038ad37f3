/* The surfaces and arguments that give no far field. */
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/monitors.h"

#include <math.h>

enum { CORE = 10, NEAR = 11, BOX = 12, AROUND = 13 };

static int32_t outside_middle_box(void *user, int64_t count, const double *points,
                                  uint8_t *inside) {
    inside_middle_box(user, count, points, inside);
    for (int64_t i = 0; i < count; i++)
        inside[i] = !inside[i];
    return 0;
}

/* BOX is the boundary of NEAR, which holds CORE. AROUND is all but NEAR. */
static yeefem_model *nested_boxes(mesh_sample sample) {
    yeefem_mesh *mesh = sample_mesh(NULL, sample, 6);
    middle_box box = {yeefem_mesh_dimension(mesh), 1.0 / 3};
    middle_box core = {box.dimension, 1.0 / 6};
    assert_ok(yeefem_mesh_tag_cells_in(mesh, CORE, inside_middle_box, &core));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, NEAR, inside_middle_box, &box));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, AROUND, outside_middle_box, &box));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, BOX, 0, on_middle_box, &box));
    return vacuum_on(mesh);
}

static void expect(yeefem_model *model, yeefem_entity entity, int32_t tag, yeefem_status status,
                   const char *words) {
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    yeefem_monitor *flux = flux_through(stepper, entity, tag);
    assert_ok(yeefem_monitor_start_spectrum(flux, 1, 1, &(double){1}));
    yeefem_far_field *far_field = NULL;
    assert_refused(yeefem_far_field_check(flux), status, words);
    assert_refused(yeefem_far_field_create(flux, 0, &far_field), status, words);
    yeefem_monitor_release(flux);
    yeefem_stepper_release(stepper);
    yeefem_far_field_release(far_field);
}

static void the_surface_must_be_one_closed_piece_that_faces_outward(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    for (int solid = 0; solid < 2; solid++) {
        const mesh_sample sample = solid ? SAMPLE_HEXAHEDRA : SAMPLE_TRIANGLES;
        expect(nested_boxes(sample), YEEFEM_FACETS, BOX, YEEFEM_OK, "");
        expect(nested_boxes(sample), YEEFEM_FACETS, 1, bad, "open at facet");
        expect(nested_boxes(sample), YEEFEM_CELLS, 1, bad, "open at facet");
        expect(nested_boxes(sample), YEEFEM_CELLS, AROUND, bad, "faces inward");
        expect(nested_boxes(sample), YEEFEM_CELLS, YEEFEM_ALL_TAGS, bad, "no facets");
        yeefem_model *model = nested_boxes(sample);
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
        expect(model, YEEFEM_CELLS, AROUND, bad, "one piece");
    }
}

static void the_medium_must_be_uniform_and_lossless(void **state) {
    (void)state;
    enum { CASES = 7 };
    yeefem_model *models[CASES];
    for (int i = 0; i < CASES; i++)
        models[i] = nested_boxes(SAMPLE_QUADRILATERALS);
    const char *words[CASES] = {"second material", "second material", "conductor",
                                "dispersive",      "anisotropic",     "metal",
                                "resistive sheet"};
    assert_ok(yeefem_model_set_material(models[0], 2, 2, 1, 0));
    assert_ok(yeefem_model_set_material(models[1], NEAR, 1, 2, 0));
    assert_ok(yeefem_model_set_material(models[2], YEEFEM_ALL_TAGS, 1, 1, 0.1));
    assert_ok(yeefem_model_add_drude_pole(models[3], YEEFEM_ALL_TAGS, 1, 0));
    assert_ok(yeefem_model_set_tensor(models[4], YEEFEM_ALL_TAGS, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){1, 0, 0, 0, 2, 0, 0, 0, 1}));
    assert_ok(yeefem_model_set_boundary(models[5], BOX, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_resistive_sheet(models[6], BOX, 1));
    for (int i = 0; i < CASES; i++)
        expect(models[i], YEEFEM_CELLS, NEAR, YEEFEM_ERROR_UNSUPPORTED, words[i]);
    expect(nested_boxes(SAMPLE_TRIANGLES), YEEFEM_FACETS, YEEFEM_ALL_TAGS, YEEFEM_ERROR_UNSUPPORTED,
           "does not absorb");

    yeefem_model *lossy_inside = nested_boxes(SAMPLE_TRIANGLES);
    assert_ok(yeefem_model_set_material(lossy_inside, CORE, 3, 1, 1));
    assert_ok(yeefem_model_set_pml(lossy_inside, 1, &(int32_t){AROUND}));
    expect(lossy_inside, YEEFEM_CELLS, NEAR, YEEFEM_OK, "");
}

static void a_surface_inside_a_pml_is_refused(void **state) {
    (void)state;
    yeefem_model *model = nested_boxes(SAMPLE_TRIANGLES);
    assert_ok(yeefem_model_set_pml(model, 1, &(int32_t){AROUND}));
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    yeefem_monitor *flux = NULL;
    assert_refused(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, 1, 0, NULL, &flux),
                   YEEFEM_ERROR_UNSUPPORTED, "inside a PML");
    yeefem_stepper_release(stepper);
}

static void bad_arguments_are_refused(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    yeefem_stepper *stepper =
        stepper_on_model(nested_boxes(SAMPLE_TRIANGLES), YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    const double directions[] = {0.5, 0.5, 0, 0, NAN, 1};
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2, directions, &probe));
    assert_refused(yeefem_far_field_check(probe), bad, "create_flux");
    yeefem_monitor_release(probe);

    yeefem_monitor *flux = flux_through(stepper, YEEFEM_CELLS, NEAR);
    yeefem_far_field *far_field = NULL;
    assert_refused(yeefem_far_field_create(flux, 0, &far_field), YEEFEM_ERROR_STATE,
                   "no transforms");
    assert_ok(yeefem_monitor_start_spectrum(flux, 1, 2, (double[]){0, 1}));
    assert_refused(yeefem_far_field_create(flux, 0, &far_field), bad, "is 0");
    assert_refused(yeefem_far_field_create(flux, 2, &far_field), bad, "index");
    assert_ok(yeefem_far_field_create(flux, 1, &far_field));
    yeefem_monitor_release(flux);
    yeefem_stepper_release(stepper);

    double out[8];
    assert_refused(yeefem_far_field_get_pattern(far_field, 4, directions, 8, out), bad,
                   "direction 1");
    assert_refused(yeefem_far_field_get_pattern(far_field, 2, directions + 4, 4, out), bad,
                   "finite");
    assert_refused(yeefem_far_field_get_pattern(far_field, 3, directions, 6, out), bad, "length 3");
    assert_refused(yeefem_far_field_get_pattern(far_field, 2, directions, 2, out), bad, "pattern");
    assert_refused(yeefem_far_field_get_cross_section(far_field, 0, 2, directions, 1, out), bad,
                   "incident");
    assert_refused(yeefem_far_field_get_directivity(far_field, 2, directions, 1, out),
                   YEEFEM_ERROR_STATE, "nothing has radiated");
    yeefem_far_field_release(far_field);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_surface_must_be_one_closed_piece_that_faces_outward),
        cmocka_unit_test(the_medium_must_be_uniform_and_lossless),
        cmocka_unit_test(a_surface_inside_a_pml_is_refused),
        cmocka_unit_test(bad_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
