/* The problems of the checkpoints in tests/data/checkpoint. They may never change. The fuzz target
   shares them, and links only the library. */
#ifndef TEST_KEPT_PROBLEMS_H
#define TEST_KEPT_PROBLEMS_H

#include <yeefem/yeefem.h>

enum { KEPT_COUNT = 3, KEPT_STEPS = 12 };

typedef struct {
    const char *file;
    yeefem_cell_type type;
    int64_t divisions[3];
    yeefem_precision precision;
} kept_problem;

static const kept_problem kept_problems[KEPT_COUNT] = {
    {"version-1-triangles.yfc", YEEFEM_TRIANGLE, {4, 2}, YEEFEM_DOUBLE},
    {"version-1-tetrahedra.yfc", YEEFEM_TETRAHEDRON, {3, 1, 1}, YEEFEM_DOUBLE},
    {"version-1-hexahedra.yfc", YEEFEM_HEXAHEDRON, {4, 1, 1}, YEEFEM_SINGLE},
};

typedef struct {
    yeefem_mesh *mesh;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    yeefem_waveform *wave;
    yeefem_monitor *probe;
} kept_run;

#define KEPT_TRY(call)                      \
    do {                                    \
        const yeefem_status tried = (call); \
        if (tried != YEEFEM_OK)             \
            return tried;                   \
    } while (0)

/* Along x: metal, a first cell with poles, vacuum, and a PML. Along y it is periodic. */
static inline yeefem_status kept_space(yeefem_context *context, const kept_problem *problem,
                                       kept_run *run) {
    KEPT_TRY(yeefem_mesh_create_box(context, problem->type, (double[]){0, 0, 0},
                                    (double[]){4, 1.25, 1.5}, problem->divisions, &run->mesh));
    KEPT_TRY(yeefem_mesh_add_tag(run->mesh, YEEFEM_CELLS, 1, 1, (int64_t[]){0}));
    KEPT_TRY(yeefem_model_create(run->mesh, YEEFEM_UNITS_SI, &run->model));
    KEPT_TRY(yeefem_model_set_length_unit(run->model, 1e-3));
    KEPT_TRY(yeefem_model_set_material(run->model, 1, 2, 1.5, 0.5));
    KEPT_TRY(yeefem_model_add_debye_pole(run->model, 1, 1.5, 4e-12));
    KEPT_TRY(yeefem_model_add_drude_pole(run->model, 1, 3e11, 2e10));
    KEPT_TRY(yeefem_model_add_lorentz_pole(run->model, 1, 2, 4e11, 1e10));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 1, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_set_periodic(run->model, 3, 4, 0, NULL));
    KEPT_TRY(yeefem_model_set_pml_shell(run->model, problem->type == YEEFEM_TRIANGLE ? 4 : 6,
                                        (double[]){0, 1, 0, 0, 0, 0}));
    return yeefem_space_create(run->model, YEEFEM_REDUCE_CONSISTENT, &run->space);
}

/* `run` starts zeroed, and kept_end must follow in any case. */
static inline yeefem_status kept_start(yeefem_context *context, const kept_problem *problem,
                                       kept_run *run) {
    const double point[] = {1.7, 0.4, 0.3}, moment[] = {1e-6, 2e-6, 3e-6};
    const int64_t dimension = problem->type == YEEFEM_TRIANGLE ? 2 : 3;
    KEPT_TRY(kept_space(context, problem, run));
    KEPT_TRY(yeefem_operator_create(run->space, &run->op));
    KEPT_TRY(yeefem_operator_set_time_step(run->op, 8e-13));
    KEPT_TRY(yeefem_operator_set_step_check(run->op, 0));
    KEPT_TRY(yeefem_operator_set_precision(run->op, problem->precision));
    KEPT_TRY(yeefem_operator_assemble(run->op));
    KEPT_TRY(yeefem_stepper_create(run->op, &run->stepper));
    KEPT_TRY(yeefem_waveform_create_ramped_sine(context, 6e10, 2e-12, 0, &run->wave));
    KEPT_TRY(yeefem_stepper_add_electric_dipole(run->stepper, dimension, point, moment, run->wave));
    KEPT_TRY(
        yeefem_monitor_create_probe(run->stepper, YEEFEM_FIELD_E, dimension, point, &run->probe));
    KEPT_TRY(yeefem_monitor_start_record(run->probe, 5, 4));
    return yeefem_monitor_start_spectrum(run->probe, 1, 1, (double[]){5e10});
}

static inline void kept_end(const kept_run *run) {
    yeefem_monitor_release(run->probe);
    yeefem_waveform_release(run->wave);
    yeefem_stepper_release(run->stepper);
    yeefem_operator_release(run->op);
    yeefem_space_release(run->space);
    yeefem_model_release(run->model);
    yeefem_mesh_release(run->mesh);
}

#endif
