#include "support/runs.h"

#include "support/check.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

yeefem_model *metal_cavity(yeefem_mesh *mesh, yeefem_units units) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, units, &model));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    yeefem_mesh_release(mesh);
    return model;
}

trial trial_start(yeefem_model *model, trial_settings settings) {
    trial run = {0};
    assert_ok(yeefem_space_create(model, settings.reduction, &run.space));
    yeefem_model_release(model);
    assert_ok(yeefem_operator_create(run.space, &run.op));
    assert_ok(yeefem_operator_set_precision(run.op, settings.precision));
    assert_ok(yeefem_operator_set_backend(run.op, settings.backend));
    assert_ok(yeefem_operator_set_tuning(run.op, settings.tuning));
    if (!settings.tuning) {
        assert_ok(yeefem_operator_set_local_time_stepping(run.op, settings.local_stepping));
        assert_ok(yeefem_operator_set_edge_correction(run.op, settings.edge_correction));
    }
    if (settings.limit_share > 0) {
        assert_ok(yeefem_operator_get_step_limit(run.op, &settings.time_step));
        assert_ok(yeefem_operator_set_step_check(run.op, 0));
        settings.time_step *= settings.limit_share;
    }
    if (settings.time_step > 0)
        assert_ok(yeefem_operator_set_time_step(run.op, settings.time_step));
    assert_ok(yeefem_operator_assemble(run.op));
    assert_ok(yeefem_stepper_create(run.op, &run.stepper));
    run.dof_count = yeefem_space_dof_count(run.space);
    run.time_step = yeefem_operator_time_step(run.op);
    return run;
}

void trial_end(const trial *run) {
    yeefem_stepper_release(run->stepper);
    yeefem_operator_release(run->op);
    yeefem_space_release(run->space);
}

void trial_set_random(const trial *run, uint64_t seed) {
    double *dofs = random_vector(run->dof_count, seed);
    assert_ok(yeefem_stepper_set_electric(run->stepper, run->dof_count, dofs));
    free(dofs);
}

double *trial_electric(const trial *run) {
    double *dofs = new_doubles(run->dof_count);
    assert_ok(yeefem_stepper_get_electric(run->stepper, run->dof_count, dofs));
    return dofs;
}

double trial_energy(const trial *run) {
    double energy = 0;
    assert_ok(yeefem_stepper_get_energy(run->stepper, &energy));
    return energy;
}

/* Each channel sums its own share of the unknowns with random weights, so that a mode cannot hide
   by being small at a few points. */
void trial_resonances(const trial *run, double highest, int count, double *frequencies) {
    enum { CHANNELS = 16 };
    /* Many modes mean close ones, such as the parts into which a mesh splits those of a ball. */
    const int64_t steps = (int64_t)(fmax(500, 90 * count) / highest / run->time_step);
    double *samples = new_doubles(steps * CHANNELS);
    double *weights = random_vector(run->dof_count, 2);
    double *dofs = new_doubles(run->dof_count);
    trial_set_random(run, 1);
    for (int64_t step = 0; step < steps; step++) {
        assert_ok(yeefem_stepper_step(run->stepper));
        assert_ok(yeefem_stepper_get_electric(run->stepper, run->dof_count, dofs));
        for (int64_t i = 0; i < run->dof_count; i++)
            samples[step * CHANNELS + i % CHANNELS] += weights[i] * dofs[i];
    }
    const double turn = 2 * acos(-1), top = highest / turn;
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_resonances_create(NULL, 0, run->time_step, CHANNELS, steps * CHANNELS, samples,
                                       0.02 * top, top, 1e-4, &found));
    assert_int_equal(yeefem_resonances_count(found), count);
    for (int k = 0; k < count; k++) {
        yeefem_resonance mode = {.size = sizeof mode};
        assert_ok(yeefem_resonances_get(found, k, &mode));
        frequencies[k] = turn * mode.frequency;
    }
    yeefem_resonances_release(found);
    free(samples);
    free(weights);
    free(dofs);
}
