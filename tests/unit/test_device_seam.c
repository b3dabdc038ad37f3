/* Dipoles, probes and surfaces on and across periodic walls. The samples repeat every half side,
   so a periodic wall must act as the plane through the middle does. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sources.h"

#include <stdlib.h>

enum { REGION = 10, STRIP = 11 };

static yeefem_stepper *on_torus(yeefem_mesh *mesh, yeefem_reduction reduction) {
    yeefem_model *model = vacuum_on(mesh);
    for (int side = 1; side < 2 * model->mesh->dimension; side += 2)
        assert_ok(yeefem_model_set_periodic(model, side, side + 1, 0, NULL));
    return stepper_on_model(model, reduction, YEEFEM_DOUBLE);
}

/* E and H at a point, from a dipole of either kind at the same point. */
static void echo_at(yeefem_operator *op, const double *point, double out[6]) {
    const int dimension = op->space->mesh->dimension;
    const double moment[] = {1, -2, 3};
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    yeefem_waveform *pulse = ricker_at(2);
    assert_ok(yeefem_stepper_add_electric_dipole(stepper, dimension, point, moment, pulse));
    assert_ok(yeefem_stepper_add_magnetic_dipole(stepper, dimension, point, 2 * dimension - 3,
                                                 moment, pulse));
    advance_to(stepper, 1.2);
    for (size_t i = 0; i < 2; i++) {
        yeefem_monitor *probe = NULL;
        assert_ok(yeefem_monitor_create_probe(stepper, i ? YEEFEM_FIELD_H : YEEFEM_FIELD_E,
                                              dimension, point, &probe));
        assert_ok(yeefem_monitor_get_values(probe, yeefem_monitor_value_count(probe), out + 3 * i));
        yeefem_monitor_release(probe);
    }
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
}

static void both_sides_of_a_periodic_wall_share_a_point_on_it(void **state) {
    (void)state;
    const mesh_sample samples[] = {SAMPLE_TRIANGLES, SAMPLE_QUADRILATERALS, SAMPLE_TETRAHEDRA,
                                   SAMPLE_HEXAHEDRA, SAMPLE_PRISMS};
    /* On a facet, an edge and a corner of the box; then half a period on. */
    const double points[][2][3] = {{{0, 0.1, 0.3}, {0.5, 0.1, 0.3}},
                                   {{1, 0, 0.3}, {0.5, 0.5, 0.3}},
                                   {{0, 1, 0}, {0.5, 0.5, 0.5}}};
    for (int i = 0; i < 5; i++) {
        yeefem_stepper *idle = on_torus(shuffled_mesh(samples[i], 4, 3), YEEFEM_REDUCE_AUTO);
        for (int p = 0; p < 3; p++) {
            double on_wall[6] = {0}, inside[6] = {0};
            echo_at(idle->op, points[p][0], on_wall);
            echo_at(idle->op, points[p][1], inside);
            assert_between(relative_difference(6, on_wall, inside), 0, 1e-11);
        }
        yeefem_stepper_release(idle);
    }
}

static void one_cell_across_the_period_holds_a_point_twice(void **state) {
    (void)state;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_TETRAHEDRON, (double[]){0, 0, 0},
                                     (double[]){1, 1, 0.05}, (int64_t[]){3, 3, 1}, &mesh));
    yeefem_stepper *idle = on_torus(mesh, YEEFEM_REDUCE_NONE);
    const double points[][2][3] = {{{0.4, 0.2, 0}, {0.4, 0.2, 0.05}},
                                   {{0, 0.1, 0.015}, {2.0 / 3, 0.1, 0.015}}};
    for (int p = 0; p < 2; p++) {
        double first[6] = {0}, second[6] = {0};
        echo_at(idle->op, points[p][0], first);
        echo_at(idle->op, points[p][1], second);
        assert_between(relative_difference(6, first, second), 0, 1e-11);
    }
    yeefem_stepper_release(idle);
}

/* The cells with y in a range, which may wrap round, and 1/4 < x < 3/4. */
static int32_t in_band(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++, points += 3)
        inside[i] = fabs(remainder(points[1] - *(const double *)user, 1)) < 0.25 &&
                    fabs(points[0] - 0.5) < 0.25;
    return 0;
}

static void flux_around_dipole(mesh_sample sample, double middle, double out[3]) {
    yeefem_mesh *mesh = shuffled_mesh(sample, 4, 3);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, REGION, in_band, &middle));
    yeefem_stepper *stepper = on_torus(mesh, YEEFEM_REDUCE_AUTO);
    yeefem_waveform *pulse = ricker_at(1);
    assert_ok(yeefem_stepper_add_electric_dipole(stepper, 3, (double[]){0.45, middle + 0.05, 0.4},
                                                 (double[]){1, 2, 3}, pulse));
    yeefem_monitor *flux = flux_through(stepper, YEEFEM_CELLS, REGION);
    assert_ok(yeefem_monitor_start_spectrum(flux, 1, 1, (double[]){0.8}));
    advance_to(stepper, 2.3);
    out[0] = monitor_value(flux);
    assert_ok(yeefem_monitor_get_spectrum(flux, 0, 2, out + 1));
    yeefem_monitor_release(flux);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
}

static void a_surface_goes_on_beyond_a_periodic_wall(void **state) {
    (void)state;
    for (mesh_sample sample = SAMPLE_TETRAHEDRA; sample <= SAMPLE_PRISMS; sample++) {
        double across[3], inside[3];
        flux_around_dipole(sample, 0, across);
        flux_around_dipole(sample, 0.5, inside);
        assert_between(relative_difference(3, across, inside), 0, 1e-11);
    }
}

/* On the plane x = 0, where z is within 1/4 of a height, which may wrap round. */
static int32_t on_port(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++, points += 3)
        inside[i] = points[0] == 0 && fabs(remainder(points[2] - *(const double *)user, 1)) < 0.25;
    return 0;
}

/* The voltage of a port that is driven, and that a plane wave's region beside it disturbs. Both lie
   about the point (middle, middle) in y and z. */
static double port_beside_wave(mesh_sample sample, double middle) {
    yeefem_mesh *mesh = shuffled_mesh(sample, 8, 3);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, REGION, in_band, &middle));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, STRIP, 1, on_port, &middle));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
    assert_ok(yeefem_model_add_lumped_port(model, STRIP, 2, 3, (double[]){0, 1, 0}));
    yeefem_stepper *stepper =
        stepper_on_space(space_on(model, YEEFEM_REDUCE_AUTO), YEEFEM_DOUBLE, 0.03);
    yeefem_waveform *pulse = ricker_at(1.5);
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    assert_ok(yeefem_stepper_add_plane_wave(stepper, REGION, 3, (double[]){-1, 0, 0},
                                            (double[]){0, 30, 40}, pulse, NULL));
    advance_to(stepper, 2.2);
    double voltage = 0, current = 0;
    assert_ok(yeefem_stepper_get_port_signals(stepper, 0, &voltage, &current));
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    return voltage;
}

static void ports_and_plane_waves_reach_and_cross_periodic_walls(void **state) {
    (void)state;
    for (mesh_sample sample = SAMPLE_TETRAHEDRA; sample <= SAMPLE_HEXAHEDRA; sample++) {
        const double inside = port_beside_wave(sample, 0.5);
        assert_near(port_beside_wave(sample, 0) / inside, 1, 1e-10);
        assert_near(port_beside_wave(sample, 0.25) / inside, 1, 1e-10);
    }
}

static int32_t on_strip(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++, points += 3)
        inside[i] = fabs(points[0] - 0.5) < 1e-9 && points[1] < 0.5;
    return 0;
}

/* E x H is (-10, 6, 0), so power passes the wall at y = 0 beside the strip. The conductor makes the
   flux use one side alone. */
static void a_surface_that_ends_on_a_periodic_wall_takes_none_of_its_power(void **state) {
    (void)state;
    for (mesh_sample sample = SAMPLE_TETRAHEDRA; sample <= SAMPLE_PRISMS; sample++) {
        yeefem_mesh *mesh = shuffled_mesh(sample, 4, 3);
        assert_ok(yeefem_mesh_tag_facets_in(mesh, STRIP, 0, on_strip, NULL));
        yeefem_model *model = vacuum_on(mesh);
        assert_ok(yeefem_model_set_material(model, 2, 1, 1, 1));
        assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
        assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
        yeefem_stepper *stepper = stepper_on_model(
            model, sample % 2 ? YEEFEM_REDUCE_AUTO : YEEFEM_REDUCE_NONE, YEEFEM_DOUBLE);
        const yeefem_space *space = stepper->op->space;
        const int64_t count = yeefem_space_flux_count(space);
        double *dofs =
            interpolant_of(space, affine_values, &(affine_field){3, 3, {0, 0, 2}, {{0}}});
        double *fluxes = new_doubles(count);
        assert_ok(yeefem_space_interpolate_magnetic(
            space, affine_values, &(affine_field){3, 3, {3, 5, 0}, {{0}}}, 0, count, fluxes));
        assert_ok(yeefem_stepper_set_electric(stepper, space->dof_count, dofs));
        assert_ok(yeefem_stepper_set_magnetic(stepper, count, fluxes));
        yeefem_monitor *flux = NULL;
        assert_ok(yeefem_monitor_create_flux(stepper, YEEFEM_FACETS, STRIP, 3, (double[]){1, 0, 0},
                                             &flux));
        assert_near(monitor_value(flux), -5, 1e-11);
        yeefem_monitor_release(flux);
        yeefem_stepper_release(stepper);
        free(dofs);
        free(fluxes);
    }
}

static void a_voltage_runs_along_a_periodic_wall_but_not_through_it(void **state) {
    (void)state;
    yeefem_stepper *idle = on_torus(shuffled_mesh(SAMPLE_TETRAHEDRA, 2, 3), YEEFEM_REDUCE_NONE);
    yeefem_stepper *stepper = random_stepper(idle->op, 1);
    yeefem_monitor *paths[2] = {NULL, NULL};
    assert_refused(
        yeefem_monitor_create_voltage(stepper, 6, (double[]){0.9, 0.2, 0.2, 1.1, 0.2, 0.2}, paths),
        YEEFEM_ERROR_ARGUMENT, "outside");
    for (int x = 0; x < 2; x++)
        assert_ok(yeefem_monitor_create_voltage(stepper, 6, (double[]){x, 0.1, 0.2, x, 0.9, 0.7},
                                                paths + x));
    assert_near(monitor_value(paths[0]) / monitor_value(paths[1]), 1, 1e-8);
    yeefem_monitor_release(paths[0]);
    yeefem_monitor_release(paths[1]);
    yeefem_stepper_release(stepper);
    yeefem_stepper_release(idle);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_sides_of_a_periodic_wall_share_a_point_on_it),
        cmocka_unit_test(one_cell_across_the_period_holds_a_point_twice),
        cmocka_unit_test(a_surface_goes_on_beyond_a_periodic_wall),
        cmocka_unit_test(ports_and_plane_waves_reach_and_cross_periodic_walls),
        cmocka_unit_test(a_surface_that_ends_on_a_periodic_wall_takes_none_of_its_power),
        cmocka_unit_test(a_voltage_runs_along_a_periodic_wall_but_not_through_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
