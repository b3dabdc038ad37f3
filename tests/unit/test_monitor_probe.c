/* Probes and voltages: what they read at one instant. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/monitors.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <stdlib.h>

enum { POINTS = 7 };

static double *values_of(yeefem_monitor *monitor, int64_t *count) {
    *count = yeefem_monitor_value_count(monitor);
    double *values = new_doubles(*count);
    assert_ok(yeefem_monitor_get_values(monitor, *count, values));
    yeefem_monitor_release(monitor);
    return values;
}

/* Compares a probe at random points, and one on all cells, with the fields that were copied out. */
static void compare_with_vectors(yeefem_stepper *stepper, yeefem_field field, double tolerance) {
    const yeefem_space *space = stepper->op->space;
    const bool electric = field == YEEFEM_FIELD_E || field == YEEFEM_FIELD_CURL_E;
    const int64_t length = electric ? space->dof_count : yeefem_space_flux_count(space);
    double *vector = electric ? electric_of(stepper) : magnetic_of(stepper);
    const int64_t coordinates = POINTS * space->mesh->dimension;
    double *points = random_vector(coordinates, 5);
    for (int64_t i = 0; i < coordinates; i++)
        points[i] = (points[i] + 1) / 2;
    for (int on_cells = 0; on_cells < 2; on_cells++) {
        yeefem_monitor *probe = NULL;
        assert_ok(on_cells
                      ? yeefem_monitor_create_tag_probe(stepper, field, YEEFEM_CELLS,
                                                        YEEFEM_ALL_TAGS, &probe)
                      : yeefem_monitor_create_probe(stepper, field, coordinates, points, &probe));
        int64_t count = 0;
        double *values = values_of(probe, &count);
        double *expected = new_doubles(count);
        assert_ok(on_cells
                      ? yeefem_space_evaluate_cells(space, field, length, vector, count, expected)
                      : yeefem_space_evaluate(space, field, length, vector, coordinates, points,
                                              count, expected));
        assert_between(relative_difference(count, values, expected), 0, tolerance);
        free(values);
        free(expected);
    }
    free(points);
    free(vector);
}

static void probes_read_the_fields_of_the_current_time(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int which = 0; which < SCENE_COUNT; which++) {
            yeefem_space *space =
                scene_space(which == SCENE_PERIODIC ? sample_mesh(NULL, sample, 2)
                                                    : rough_mesh(NULL, sample, 2, 3),
                            which);
            yeefem_operator *op = operator_on(space, (sample + which) % 2, 0.01);
            yeefem_stepper *stepper = random_stepper(op, 1);
            assert_ok(yeefem_stepper_advance(stepper, 3));
            for (int field = YEEFEM_FIELD_E; field <= YEEFEM_FIELD_H; field++)
                compare_with_vectors(stepper, field, 1e-12);
            yeefem_stepper_release(stepper);
            yeefem_operator_release(op);
            yeefem_space_release(space);
        }
}

static yeefem_stepper *holding(yeefem_mesh *mesh, double length_unit, affine_field *electric) {
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_length_unit(model, length_unit));
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_NONE, YEEFEM_DOUBLE);
    double *dofs = interpolant_of(stepper->op->space, affine_values, electric);
    assert_ok(yeefem_stepper_set_electric(stepper, stepper->op->space->dof_count, dofs));
    free(dofs);
    return stepper;
}

/* On a grid the curl is constant in each cell, and one side alone would be off by half a cell. */
static int32_t parabola(void *user, double time, int64_t count, const double *points,
                        double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++) {
        values[2 * i] = 0;
        values[2 * i + 1] = points[2 * i] * points[2 * i] / 2;
    }
    return 0;
}

static void a_point_where_cells_meet_gets_their_mean(void **state) {
    (void)state;
    yeefem_stepper *stepper = stepper_on_model(vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 4)),
                                               YEEFEM_REDUCE_ALL, YEEFEM_DOUBLE);
    double *dofs = interpolant_of(stepper->op->space, parabola, NULL);
    assert_ok(yeefem_stepper_set_electric(stepper, stepper->op->space->dof_count, dofs));
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_CURL_E, 4,
                                          (double[]){0.25, 0.5, 0.75, 0.3}, &probe));
    int64_t count = 0;
    double *curls = values_of(probe, &count);
    assert_near(curls[0], 0.25, 1e-14);
    assert_near(curls[1], 0.75, 1e-14);
    free(curls);
    free(dofs);
    yeefem_stepper_release(stepper);
}

static void a_probe_on_facets_reads_their_centres_in_order(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *mesh = sample_mesh(NULL, sample, 2);
        const int dimension = mesh->dimension;
        affine_field field = affine_random(dimension, 1, 4);
        yeefem_stepper *stepper = holding(mesh, 1, &field);
        yeefem_monitor *probe = NULL;
        assert_ok(
            yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_E, YEEFEM_FACETS, 4, &probe));
        int64_t count = 0;
        double *values = values_of(probe, &count);
        double *centres = new_doubles(mesh->facet_count * dimension);
        int64_t facets[64];
        assert_ok(
            yeefem_mesh_get_centres(mesh, YEEFEM_FACETS, mesh->facet_count * dimension, centres));
        assert_ok(yeefem_mesh_get_tagged(mesh, YEEFEM_FACETS, 4, count / dimension, facets));
        for (int64_t i = 0; i < count / dimension; i++) {
            double exact[3];
            affine_values(&field, 0, 1, centres + facets[i] * dimension, exact);
            assert_between(relative_difference(dimension, values + i * dimension, exact), 0, 1e-12);
        }
        free(centres);
        free(values);
        yeefem_stepper_release(stepper);
    }
}

/* The path cuts cells, runs along a wall and along edges, passes vertices, and rests. */
static const double path[6][3] = {{0.13, 0.21, 0.9}, {0.97, 0.66, 0.12}, {1, 0, 0},
                                  {1, 1, 0},         {1, 1, 0},          {0, 0, 1}};

static double voltage_along_path(yeefem_stepper *stepper, int dimension) {
    double points[6 * 3];
    for (int i = 0; i < 6 * dimension; i++)
        points[i] = path[i / dimension][i % dimension];
    yeefem_monitor *voltage = NULL;
    assert_ok(yeefem_monitor_create_voltage(stepper, 6 * dimension, points, &voltage));
    const double value = monitor_value(voltage);
    yeefem_monitor_release(voltage);
    return value;
}

static void the_voltage_of_an_affine_field_is_its_line_integral(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *mesh = sample_mesh(NULL, sample, 3);
        const int dimension = mesh->dimension;
        affine_field field = affine_random(dimension, 1, 9);
        yeefem_stepper *stepper = holding(mesh, 1e-3, &field);
        double exact = 0;
        for (int i = 0; i < 5; i++) {
            double ends[2][3];
            affine_values(&field, 0, 1, path[i], ends[0]);
            affine_values(&field, 0, 1, path[i + 1], ends[1]);
            for (int k = 0; k < (dimension == 2 ? 2 : 3); k++)
                exact += 1e-3 * (path[i + 1][k] - path[i][k]) * (ends[0][k] + ends[1][k]) / 2;
        }
        assert_near(voltage_along_path(stepper, dimension), exact, 1e-14);
        yeefem_stepper_release(stepper);
    }
}

/* The field jumps from cell to cell, so only a path that is cut at each facet gets this. */
static void the_voltage_of_a_gradient_is_the_difference_of_potential(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_mesh *mesh = rough_mesh(NULL, sample, 3, 2);
        yeefem_stepper *stepper =
            stepper_on_model(vacuum_on(mesh), YEEFEM_REDUCE_ALL, YEEFEM_DOUBLE);
        double *potential = random_vector(mesh->vertex_count, 8);
        double *dofs = new_doubles(mesh->edge_count);
        for (yf_index e = 0; e < mesh->edge_count; e++)
            dofs[e] =
                potential[yf_edge_vertices(mesh, e)[0]] - potential[yf_edge_vertices(mesh, e)[1]];
        assert_ok(yeefem_stepper_set_electric(stepper, mesh->edge_count, dofs));
        const double ends[2][3] = {{0, 0, 0}, {1, 1, mesh->dimension - 2}};
        double exact = 0;
        for (yf_index v = 0; v < mesh->vertex_count; v++)
            exact += potential[v] * ((yf_distance(yf_vertex_position(mesh, v), ends[0]) == 0) -
                                     (yf_distance(yf_vertex_position(mesh, v), ends[1]) == 0));
        const double flat[] = {0, 0, 0.9, 0.23, 1, 1};
        const double solid[] = {0, 0, 0, 0.9, 0.23, 0.61, 1, 1, 1};
        yeefem_monitor *voltage = NULL;
        assert_ok(yeefem_monitor_create_voltage(stepper, 3 * mesh->dimension,
                                                mesh->dimension == 2 ? flat : solid, &voltage));
        /* In a warped cell the field is no polynomial along a line. */
        const bool simplices = mesh->corner_stride == mesh->dimension + 1;
        assert_near(monitor_value(voltage), exact, simplices ? 1e-8 : 1e-3);
        yeefem_monitor_release(voltage);
        free(potential);
        free(dofs);
        yeefem_stepper_release(stepper);
    }
}

static void bad_points_and_tags_are_refused(void **state) {
    (void)state;
    const double corners[] = {0, 0, 1, 0, 0, 1, 2, 0, 3, 0, 3, 1};
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 6, corners, 2,
                                 (int64_t[]){0, 1, 2, 3, 4, 5}, NULL, &mesh));
    yeefem_stepper *stepper = stepper_on_model(vacuum_on(mesh), YEEFEM_REDUCE_ALL, YEEFEM_DOUBLE);
    yeefem_monitor *monitor = NULL;
    const double points[] = {0.1, 0.1, 2.9, 0.1, 1.5, 0.1, NAN, 0};
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 6, points, &monitor), bad,
                   "point 2");
    assert_refused(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 8, points, &monitor), bad,
                   "points[6]");
    assert_refused(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 3, points, &monitor), bad,
                   "length 3");
    assert_refused(yeefem_monitor_create_probe(stepper, 9, 2, points, &monitor), bad,
                   "yeefem_field");
    assert_refused(yeefem_monitor_create_probe(NULL, YEEFEM_FIELD_E, 2, points, &monitor), bad,
                   "null");
    assert_refused(yeefem_monitor_create_voltage(stepper, 2, points, &monitor), bad, "2 or more");
    assert_refused(yeefem_monitor_create_voltage(stepper, 4, points, &monitor), bad, "outside");
    assert_refused(
        yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_H, YEEFEM_CELLS, 7, &monitor), bad,
        "7");
    assert_null(monitor);
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 4, points, &monitor));
    yeefem_stepper_release(stepper);
    double values[3];
    assert_refused(yeefem_monitor_get_values(monitor, 3, values), bad, "values");
    assert_ok(yeefem_monitor_get_values(monitor, 2, values));
    yeefem_monitor_release(monitor);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(probes_read_the_fields_of_the_current_time),
        cmocka_unit_test(a_point_where_cells_meet_gets_their_mean),
        cmocka_unit_test(a_probe_on_facets_reads_their_centres_in_order),
        cmocka_unit_test(the_voltage_of_an_affine_field_is_its_line_integral),
        cmocka_unit_test(the_voltage_of_a_gradient_is_the_difference_of_potential),
        cmocka_unit_test(bad_points_and_tags_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
