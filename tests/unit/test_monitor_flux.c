/* The flux through a surface: its size and sign in uniform fields, and the surfaces refused. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/monitors.h"
#include "support/scenes.h"

#include <stdlib.h>

enum { MIDDLE = 10, PATCH = 11, BOX = 12, INSIDE = 13 };

static const double LENGTH_UNIT = 1e-3;

/* The plane x = 1/2, where y is below a limit. */
typedef struct {
    int dimension;
    double limit;
} middle_plane;

static int32_t on_middle_plane(void *user, int64_t count, const double *points, uint8_t *inside) {
    const middle_plane *plane = user;
    for (int64_t i = 0; i < count; i++, points += plane->dimension)
        inside[i] = fabs(points[0] - 0.5) < 1e-9 && points[1] < plane->limit;
    return 0;
}

static yeefem_model *model_with_surfaces(yeefem_mesh *mesh) {
    const int dimension = mesh->dimension;
    middle_box box = {dimension, 0.25};
    assert_ok(
        yeefem_mesh_tag_facets_in(mesh, MIDDLE, 0, on_middle_plane, &(middle_plane){dimension, 1}));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, PATCH, 0, on_middle_plane,
                                        &(middle_plane){dimension, 0.5}));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, BOX, 0, on_middle_box, &box));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, INSIDE, inside_middle_box, &box));
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    assert_ok(yeefem_model_set_length_unit(model, LENGTH_UNIT));
    yeefem_mesh_release(mesh);
    return model;
}

/* E is (2 + slope x) V/m along y, and H is 3 A/m along z. */
static void set_crossed_fields(yeefem_stepper *stepper, double slope, double mu_r) {
    const yeefem_space *space = stepper->op->space;
    const int dimension = space->mesh->dimension;
    affine_field electric = {dimension, dimension, {0, 2, 0}, {{0}, {slope}}};
    affine_field magnetic = {dimension, dimension == 3 ? 3 : 1, {0}, {{0}}};
    magnetic.constant[magnetic.components - 1] = 3 * mu_r * YEEFEM_MU0;
    const int64_t count = yeefem_space_flux_count(space);
    double *dofs = interpolant_of(space, affine_values, &electric);
    double *fluxes = new_doubles(count);
    assert_ok(yeefem_space_interpolate_magnetic(space, affine_values, &magnetic, 0, count, fluxes));
    assert_ok(yeefem_stepper_set_electric(stepper, space->dof_count, dofs));
    assert_ok(yeefem_stepper_set_magnetic(stepper, count, fluxes));
    free(dofs);
    free(fluxes);
}

/* In W/m^2 of the unit square's or cube's side. `along_x` is 0 for no direction. */
static double flux_density(yeefem_stepper *stepper, yeefem_entity entity, int32_t tag,
                           double along_x) {
    const int dimension = stepper->op->space->mesh->dimension;
    yeefem_monitor *flux = NULL;
    assert_ok(yeefem_monitor_create_flux(stepper, entity, tag, along_x != 0 ? dimension : 0,
                                         (double[]){along_x, 5, -7}, &flux));
    const double value = monitor_value(flux);
    yeefem_monitor_release(flux);
    return value / pow(LENGTH_UNIT, dimension - 1);
}

static void each_rule_gives_the_poynting_flux_with_its_sign(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        if (sample == SAMPLE_FAN_2D || sample == SAMPLE_FAN_3D)
            continue;
        yeefem_model *model = model_with_surfaces(shuffled_mesh(sample, 4, 3));
        const double volume = pow(0.5, model->mesh->dimension);
        assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 4, 0));
        assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_ABSORBING));
        if (model->mesh->dimension == 3 && sample != SAMPLE_PRISMS_AND_TETRAHEDRA)
            assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
        assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
        yeefem_stepper *stepper = stepper_on_model(
            model, sample % 2 ? YEEFEM_REDUCE_NONE : YEEFEM_REDUCE_ALL, YEEFEM_DOUBLE);
        set_crossed_fields(stepper, 0, 4);
        assert_near(flux_density(stepper, YEEFEM_FACETS, MIDDLE, 1), 6, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_FACETS, MIDDLE, -1), -6, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_FACETS, PATCH, 1), 3, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_FACETS, 1, 0), -6, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_FACETS, 1, 1), 6, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_CELLS, 2, 0), -6, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_CELLS, 1, 0), 0, 1e-11);
        /* The divergence of E x H is 3 times the slope. */
        set_crossed_fields(stepper, 1, 4);
        assert_near(flux_density(stepper, YEEFEM_CELLS, INSIDE, 0), 3 * volume, 1e-11);
        assert_near(flux_density(stepper, YEEFEM_FACETS, BOX, 0), 3 * volume, 1e-11);
        yeefem_stepper_release(stepper);
    }
}

static void surfaces_without_a_clear_side_are_refused(void **state) {
    (void)state;
    for (int dimension = 2; dimension <= 3; dimension++) {
        yeefem_mesh *mesh = unit_box(NULL, dimension == 2 ? YEEFEM_TRIANGLE : YEEFEM_HEXAHEDRON, 4);
        assert_ok(
            yeefem_mesh_tag_facets_in(mesh, 20, 0, inside_middle_box, &(middle_box){dimension, 1}));
        yeefem_stepper *stepper =
            stepper_on_model(model_with_surfaces(mesh), YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
        const struct {
            yeefem_entity entity;
            int32_t tag;
            int64_t length;
            double direction[3];
            const char *words;
        } cases[] = {{YEEFEM_FACETS, MIDDLE, 0, {0}, "is open at facet"},
                     {YEEFEM_FACETS, 20, 0, {0}, "branches"},
                     {YEEFEM_FACETS, MIDDLE, dimension, {0, 1, 0}, "parallel to facet"},
                     {YEEFEM_FACETS, MIDDLE, dimension, {0, 0, 0}, "zero"},
                     {YEEFEM_FACETS, MIDDLE, 1, {1, 0, 0}, "direction"},
                     {YEEFEM_CELLS, INSIDE, dimension, {1, 0, 0}, "no direction"},
                     {YEEFEM_CELLS, 77, 0, {0}, "77"},
                     {5, INSIDE, 0, {0}, "entity"}};
        for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
            yeefem_monitor *flux = NULL;
            assert_refused(yeefem_monitor_create_flux(stepper, cases[i].entity, cases[i].tag,
                                                      cases[i].length, cases[i].direction, &flux),
                           YEEFEM_ERROR_ARGUMENT, cases[i].words);
        }
        /* No power passes a closed box. */
        assert_near(flux_density(stepper, YEEFEM_CELLS, YEEFEM_ALL_TAGS, 0), 0, 0);
        yeefem_stepper_release(stepper);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_rule_gives_the_poynting_flux_with_its_sign),
        cmocka_unit_test(surfaces_without_a_clear_side_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
