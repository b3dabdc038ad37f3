/* Plane waves against periodic walls, absorbing walls and resistive sheets. */
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>

/* E along y: a pulse that runs along x at `speed`, from `centre`, and returns after each unit. */
typedef struct {
    int dimension;
    double centre, speed;
} pulse;

static double pulse_at(const pulse *wave, double time, double x) {
    const double offset = remainder(x - wave->centre - wave->speed * time, 1) / 0.07;
    return exp(-offset * offset);
}

static int32_t electric(void *user, double time, int64_t count, const double *points,
                        double *values) {
    const pulse *wave = user;
    for (int64_t i = 0; i < count * wave->dimension; i++)
        values[i] = i % wave->dimension == 1 ? pulse_at(wave, time, points[i - 1]) : 0;
    return 0;
}

static int32_t flux_density(void *user, double time, int64_t count, const double *points,
                            double *values) {
    const pulse *wave = user;
    const int components = wave->dimension == 3 ? 3 : 1;
    for (int64_t p = 0; p < count; p++) {
        for (int i = 0; i < components; i++)
            *values++ = 0;
        values[-1] = pulse_at(wave, time, points[p * wave->dimension]) / wave->speed;
    }
    return 0;
}

static int32_t middle_plane(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t p = 0; p < count; p++)
        inside[p] = fabs(points[p * *(const int *)user] - 0.5) < 1e-9;
    return 0;
}

enum { MIDDLE = 7 };

/* A row of 200 boxes along x, `thickness` boxes across, and periodic in the other directions. */
static yeefem_model *periodic_row(yeefem_cell_type type, int thickness) {
    const double width = thickness / 200.0;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (const double[]){0, 0, 0},
                                     (const double[]){1, width, width},
                                     (const int64_t[]){200, thickness, thickness}, &mesh));
    int dimension = yeefem_mesh_dimension(mesh);
    assert_ok(yeefem_mesh_tag_facets_in(mesh, MIDDLE, 0, middle_plane, &dimension));
    yeefem_model *model = vacuum_on(mesh);
    for (int axis = 1; axis < dimension; axis++)
        assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
    return model;
}

/* Runs the pulse for `duration`. Gives the L2 norms of E at the end and of its difference from the
   undisturbed pulse, over the norm at the start. Releases the model. */
static void run_pulse(yeefem_model *model, pulse wave, double duration, double norms[2]) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    const int64_t steps = (int64_t)(duration * 800);
    const int64_t count = yeefem_space_dof_count(space);
    const int64_t flux_count = yeefem_space_flux_count(space);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, duration / (double)steps);
    double *dofs = interpolant_of(space, electric, &wave);
    double *fluxes = new_doubles(flux_count);
    assert_ok(yeefem_space_interpolate_magnetic(space, flux_density, &wave, 0, flux_count, fluxes));
    double start = 0;
    assert_ok(yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, count, dofs, YEEFEM_ALL_TAGS, NULL,
                                          NULL, 0, &start));
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_stepper_set_electric(stepper, count, dofs));
    assert_ok(yeefem_stepper_set_magnetic(stepper, flux_count, fluxes));
    assert_ok(yeefem_stepper_advance(stepper, steps));
    assert_ok(yeefem_stepper_get_electric(stepper, count, dofs));
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, count, dofs, YEEFEM_ALL_TAGS,
                                              i ? electric : NULL, &wave, duration, &norms[i]));
        norms[i] /= start;
    }
    free(fluxes);
    free(dofs);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static int dimension_of(int type) {
    return type < YEEFEM_TETRAHEDRON ? 2 : 3;
}

static void a_pulse_crosses_the_seam_of_a_torus_one_or_two_cells_thick(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++)
        for (int thickness = 1; thickness <= 2; thickness++) {
            yeefem_model *model = periodic_row((yeefem_cell_type)type, thickness);
            assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
            double norms[2];
            run_pulse(model, (pulse){dimension_of(type), 0.75, 1}, 0.5, norms);
            /* A field of first order on cells of 1 / 14 of the pulse's width is off by 0.03. */
            assert_between(norms[1], 0, 0.05);
        }
}

static void an_absorbing_wall_takes_a_pulse_out_of_a_dielectric(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        yeefem_model *model = periodic_row((yeefem_cell_type)type, 1);
        assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 8, 0.5, 0));
        assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
        double norms[2];
        run_pulse(model, (pulse){dimension_of(type), 0.7, 0.5}, 1.2, norms);
        assert_between(norms[0], 0, 0.005);
    }
}

static void a_sheet_of_half_the_wave_impedance_absorbs_half_the_energy(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        yeefem_model *model = periodic_row((yeefem_cell_type)type, 1);
        assert_ok(yeefem_model_set_resistive_sheet(model, MIDDLE, 0.5));
        double norms[2];
        run_pulse(model, (pulse){dimension_of(type), 0.25, 1}, 0.5, norms);
        /* It reflects -1/2 of the amplitude and passes 1/2. */
        assert_near(norms[0], sqrt(0.5), 0.002);
        assert_near(norms[1], sqrt(0.5), 0.002);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pulse_crosses_the_seam_of_a_torus_one_or_two_cells_thick),
        cmocka_unit_test(an_absorbing_wall_takes_a_pulse_out_of_a_dielectric),
        cmocka_unit_test(a_sheet_of_half_the_wave_impedance_absorbs_half_the_energy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
