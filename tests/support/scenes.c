#include "support/scenes.h"

#include "stepper/stepper.h"
#include "support/check.h"
#include "support/sparse.h"

#include <stdlib.h>

static void set_tensors(yeefem_model *model) {
    const double eps[] = {2, 0.3, -0.2, 0.3, 1.5, 0.4, -0.2, 0.4, 3};
    const double flat[] = {2, 0.3, 0, 0.3, 1.5, 0, 0, 0, 3};
    const double *tensor = model->mesh->dimension == 3 ? eps : flat;
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMITTIVITY, 9, tensor));
    assert_ok(yeefem_model_set_tensor(model, 2, YEEFEM_PERMEABILITY, 9, tensor));
}

static void vary_by_cell(yeefem_model *model, yeefem_coefficient coefficient, double mean) {
    const int64_t count = model->mesh->cell_count;
    double *values = random_vector(count, coefficient + 1);
    for (int64_t i = 0; i < count; i++)
        values[i] = mean * (1 + values[i] / 2);
    assert_ok(yeefem_model_set_cell_values(model, coefficient, count, values));
    free(values);
}

static yeefem_space *randomly_reduced(yeefem_model *model) {
    const int64_t count = model->mesh->edge_count;
    uint8_t *mask = test_malloc((size_t)count);
    uint64_t seed = 7;
    for (int64_t i = 0; i < count; i++)
        mask[i] = random_signed(&seed) < 0.8;
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create_from_mask(model, count, mask, &space));
    test_free(mask);
    return space;
}

static void describe(yeefem_model *model, scene which) {
    const int dimension = model->mesh->dimension;
    assert_ok(yeefem_model_set_boundary(model, which == SCENE_CAVITY ? YEEFEM_ALL_TAGS : 3,
                                        which == SCENE_PERIODIC ? YEEFEM_BOUNDARY_PMC
                                                                : YEEFEM_BOUNDARY_PEC));
    if (which == SCENE_TENSORS)
        set_tensors(model);
    if (which == SCENE_WEAK_LOSS || which == SCENE_PERIODIC)
        assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 3));
    if (which == SCENE_GOOD_CONDUCTOR) {
        assert_ok(yeefem_model_set_material(model, 2, 1, 1, 1e4));
        assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_ABSORBING));
    }
    if (which == SCENE_RANDOM_MASK) {
        vary_by_cell(model, YEEFEM_PERMITTIVITY, 2);
        vary_by_cell(model, YEEFEM_CONDUCTIVITY, 20);
    }
    if (which == SCENE_PERIODIC) {
        assert_ok(yeefem_model_set_periodic(model, 1, 2, dimension, (double[]){1, 0, 0}));
        assert_ok(yeefem_model_set_periodic(model, 3, 4, dimension, (double[]){0, 1, 0}));
    }
}

yeefem_space *scene_space(yeefem_mesh *mesh, scene which) {
    static const yeefem_reduction rules[SCENE_COUNT] = {
        [SCENE_TENSORS] = YEEFEM_REDUCE_NONE,
        [SCENE_WEAK_LOSS] = YEEFEM_REDUCE_CONSISTENT,
        [SCENE_PERIODIC] = YEEFEM_REDUCE_CONSISTENT};
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    describe(model, which);
    if (which == SCENE_RANDOM_MASK)
        space = randomly_reduced(model);
    else
        assert_ok(yeefem_space_create(model, rules[which], &space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

yeefem_operator *operator_on(yeefem_space *space, yeefem_precision precision, double time_step) {
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_precision(op, precision));
    if (time_step > 0) {
        assert_ok(yeefem_operator_set_time_step(op, time_step));
        assert_ok(yeefem_operator_set_step_check(op, 0));
    }
    assert_ok(yeefem_operator_assemble(op));
    return op;
}

yeefem_stepper *random_stepper(yeefem_operator *op, uint64_t seed) {
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    double *dofs = random_vector(op->space->dof_count, seed);
    assert_ok(yeefem_stepper_set_electric(stepper, op->space->dof_count, dofs));
    free(dofs);
    return stepper;
}

double *electric_of(const yeefem_stepper *stepper) {
    const int64_t count = stepper->op->space->dof_count;
    double *dofs = new_doubles(count);
    assert_ok(yeefem_stepper_get_electric(stepper, count, dofs));
    return dofs;
}

double *magnetic_of(const yeefem_stepper *stepper) {
    const int64_t count = yeefem_space_flux_count(stepper->op->space);
    double *fluxes = new_doubles(count);
    assert_ok(yeefem_stepper_get_magnetic(stepper, count, fluxes));
    return fluxes;
}

double energy_of(yeefem_stepper *stepper) {
    double energy = 0;
    assert_ok(yeefem_stepper_get_energy(stepper, &energy));
    return energy;
}
