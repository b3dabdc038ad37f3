#include "support/resumable.h"

#include "stepper/stepper.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <stdlib.h>

enum { CAPACITY = 12 };

snapshot snapshot_of(yeefem_stepper *stepper) {
    snapshot saved = {0};
    assert_ok(yeefem_stepper_get_checkpoint_size(stepper, &saved.size));
    saved.bytes = malloc((size_t)saved.size);
    assert_ok(yeefem_stepper_write_checkpoint_buffer(stepper, saved.size, saved.bytes));
    return saved;
}

yeefem_status read_snapshot(yeefem_stepper *stepper, snapshot saved) {
    return yeefem_stepper_read_checkpoint_buffer(stepper, saved.size, saved.bytes);
}

void assert_same_snapshot(yeefem_stepper *stepper, snapshot expected) {
    const snapshot now = snapshot_of(stepper);
    assert_int_equal(now.size, expected.size);
    assert_memory_equal(now.bytes, expected.bytes, (size_t)now.size);
    free(now.bytes);
}

yeefem_model *dispersive_model(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 0.5));
    assert_ok(yeefem_model_add_debye_pole(model, 1, 1.5, 0.3));
    assert_ok(yeefem_model_add_drude_pole(model, 2, 4, 0.2));
    assert_ok(yeefem_model_add_lorentz_pole(model, 2, 2, 5, 0.1));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    return model;
}

void stir(yeefem_stepper *stepper, uint64_t seed) {
    const yeefem_space *space = stepper->op->space;
    double *dofs = random_vector(space->dof_count, seed);
    double *fluxes = random_vector(yeefem_space_flux_count(space), seed + 1);
    assert_ok(yeefem_stepper_set_electric(stepper, space->dof_count, dofs));
    assert_ok(yeefem_stepper_set_magnetic(stepper, yeefem_space_flux_count(space), fluxes));
    free(dofs);
    free(fluxes);
}

static int32_t swirl(void *user, double time, int64_t count, const double *points, double *values) {
    const yeefem_mesh *mesh = user;
    for (int64_t i = 0; i < count * mesh->dimension; i++)
        values[i] = cos(7 * time + 3 * points[i]);
    return 0;
}

watched_run watched_start(yeefem_operator *op) {
    yeefem_mesh *mesh = op->space->mesh;
    const double point[] = {0.43, 0.52, 0.47};
    watched_run run = {0};
    assert_ok(yeefem_stepper_create(op, &run.stepper));
    assert_ok(yeefem_stepper_add_source(run.stepper, YEEFEM_SOURCE_SURFACE_CURRENT,
                                        YEEFEM_LOAD_DIRECT, 2, swirl, mesh, INFINITY));
    assert_ok(yeefem_stepper_add_source(run.stepper, YEEFEM_SOURCE_BOUNDARY_LOAD,
                                        YEEFEM_LOAD_LIFTED, 2, swirl, mesh, INFINITY));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, mesh->dimension, point,
                                          &run.probe));
    assert_ok(yeefem_monitor_start_record(run.probe, 2, CAPACITY));
    assert_ok(yeefem_monitor_start_spectrum(run.probe, 1, 1, (double[]){0.3}));
    return run;
}

void watched_end(watched_run run) {
    yeefem_monitor_release(run.probe);
    yeefem_stepper_release(run.stepper);
}

static void assert_same_bits(int64_t count, double *first, double *second) {
    assert_between(inner_product(count, first, first), 1e-300, INFINITY);
    assert_memory_equal(first, second, (size_t)count * sizeof *first);
    free(first);
    free(second);
}

enum { READINGS = 4 * CAPACITY + 6 + 2 };

static double *readings_of(watched_run run) {
    const int64_t samples = yeefem_monitor_sample_count(run.probe);
    const int64_t width = yeefem_monitor_value_count(run.probe);
    double *all = new_doubles(READINGS);
    all[0] = yeefem_stepper_time(run.stepper);
    all[1] = energy_of(run.stepper);
    assert_ok(yeefem_monitor_get_spectrum(run.probe, 0, 2 * width, all + 2));
    assert_ok(
        yeefem_monitor_get_record(run.probe, samples, all + 8, samples * width, all + 8 + samples));
    return all;
}

void assert_same_run(watched_run first, watched_run second) {
    const yeefem_space *space = first.stepper->op->space;
    assert_int_equal(yeefem_stepper_step_count(first.stepper),
                     yeefem_stepper_step_count(second.stepper));
    assert_same_bits(space->dof_count, electric_of(first.stepper), electric_of(second.stepper));
    assert_same_bits(yeefem_space_flux_count(space), magnetic_of(first.stepper),
                     magnetic_of(second.stepper));
    assert_same_bits(READINGS, readings_of(first), readings_of(second));
}
