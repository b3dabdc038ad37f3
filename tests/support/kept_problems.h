/* The problems of tests/data/checkpoint/version-1-*.yfc. They may never change. Between them
   they have each kind of record, source, waveform and monitor, and what decides the states of the
   PML and the reduced edges. The fuzz target shares them, and links only the library. */
#ifndef TEST_KEPT_PROBLEMS_H
#define TEST_KEPT_PROBLEMS_H

#include <yeefem/yeefem.h>

#include <stddef.h>

enum { KEPT_COUNT = 6, KEPT_STEPS = 12, KEPT_MONITORS = 3, KEPT_WAVES = 3, KEPT_SAMPLES = 4 };

typedef struct kept_run kept_run;

typedef struct {
    const char *name; /* of the file, between "version-1-" and ".yfc" */
    yeefem_cell_type type;
    int64_t divisions[3];
    double upper[3];
    yeefem_precision precision;
    double time_step;
    int32_t rank_count; /* that wrote it; 0 for a whole mesh */
    int in_buffers;     /* each rank's part is a file, whose name ends in "-part-" and the rank */
    yeefem_status (*make_space)(kept_run *run);
    yeefem_status (*add_devices)(kept_run *run);
} kept_problem;

struct kept_run {
    /* The caller sets these, and zeroes the rest. */
    const kept_problem *problem;
    yeefem_context *context;
    const yeefem_transport *transport; /* NULL for a whole mesh */
    double rounding;                   /* by which the settings are off, as on another machine */

    int64_t dimension;
    yeefem_mesh *whole, *part, *mesh; /* the last is one of the others */
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    yeefem_waveform *waves[KEPT_WAVES];
    yeefem_monitor *monitors[KEPT_MONITORS];
};

#define KEPT_STAGE(call)                    \
    do {                                    \
        const yeefem_status tried = (call); \
        if (tried != YEEFEM_OK)             \
            return tried;                   \
    } while (0)

/* Around each call of the library. A test may bring its own. */
#ifndef KEPT_TRY
#define KEPT_TRY(call) KEPT_STAGE(call)
#endif

static inline double kept_near(const kept_run *run, double value) {
    return value * (1 + run->rounding);
}

/* Gives `count` cells from `first` on the tag 1, and makes the model. */
static inline yeefem_status kept_model(kept_run *run, yeefem_units units, int64_t first,
                                       int64_t count) {
    for (int64_t cell = first; cell < first + count; cell++)
        KEPT_TRY(yeefem_mesh_add_tag(run->whole, YEEFEM_CELLS, 1, 1, &cell));
    int32_t parts[64];
    const int64_t cells = yeefem_mesh_cell_count(run->whole);
    for (int64_t cell = 0; run->transport && cell < cells; cell++)
        parts[cell] = (int32_t)(cell / 5 % run->transport->rank_count);
    if (run->transport)
        KEPT_TRY(yeefem_mesh_split(run->context, run->transport, run->whole, cells, parts,
                                   run->dimension, (double[]){0, run->problem->upper[1], 0},
                                   &run->part));
    run->mesh = run->transport ? run->part : run->whole;
    KEPT_TRY(yeefem_model_create(run->mesh, units, &run->model));
    return YEEFEM_OK;
}

static inline yeefem_status kept_watch(kept_run *run, int64_t interval, double frequency) {
    for (int m = 0; m < KEPT_MONITORS && run->monitors[m]; m++) {
        KEPT_TRY(yeefem_monitor_start_record(run->monitors[m], 5, KEPT_SAMPLES));
        KEPT_TRY(yeefem_monitor_start_spectrum(run->monitors[m], interval, 1,
                                               (double[]){kept_near(run, frequency)}));
    }
    return YEEFEM_OK;
}

/* Along x: metal, a first cell with poles, vacuum, and a PML. Along y it is periodic. */
static inline yeefem_status kept_strip(kept_run *run) {
    KEPT_STAGE(kept_model(run, YEEFEM_UNITS_SI, 0, 1));
    KEPT_TRY(yeefem_model_set_length_unit(run->model, kept_near(run, 1e-3)));
    KEPT_TRY(yeefem_model_set_material(run->model, 1, kept_near(run, 2), 1.5, 0.5));
    KEPT_TRY(yeefem_model_add_debye_pole(run->model, 1, 1.5, kept_near(run, 4e-12)));
    KEPT_TRY(yeefem_model_add_drude_pole(run->model, 1, 3e11, 2e10));
    KEPT_TRY(yeefem_model_add_lorentz_pole(run->model, 1, 2, 4e11, 1e10));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 1, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_set_periodic(run->model, 3, 4, 0, NULL));
    KEPT_TRY(
        yeefem_model_set_pml_shell(run->model, 2 * run->dimension, (double[]){0, 1.5, 0, 0, 0, 0}));
    KEPT_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_CONSISTENT, &run->space));
    return YEEFEM_OK;
}

static inline yeefem_status kept_dipole(kept_run *run) {
    const double point[] = {kept_near(run, 1.7), 0.4, 0.3}, moment[] = {1e-6, 2e-6, 3e-6};
    KEPT_TRY(yeefem_waveform_create_ramped_sine(run->context, kept_near(run, 6e10), 2e-12, 0,
                                                run->waves));
    KEPT_TRY(yeefem_stepper_add_electric_dipole(run->stepper, run->dimension, point, moment,
                                                run->waves[0]));
    KEPT_TRY(yeefem_monitor_create_probe(run->stepper, YEEFEM_FIELD_E, run->dimension, point,
                                         run->monitors));
    return kept_watch(run, 1, 5e10);
}

/* Three layers meet, and one box of them is a metal with free charges. */
static inline yeefem_status kept_corner(kept_run *run) {
    KEPT_STAGE(kept_model(run, YEEFEM_UNITS_SI, 14, 2));
    KEPT_TRY(yeefem_model_set_length_unit(run->model, 1e-3));
    KEPT_TRY(yeefem_model_set_material(run->model, 1, 2, 1, 0.5));
    KEPT_TRY(yeefem_model_add_drude_pole(run->model, 1, 3e11, 2e10));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 2, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 6, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_set_pml_shell(run->model, 6, (double[]){0, 2, 0, 2, 0, 1.5}));
    KEPT_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_AUTO, &run->space));
    return YEEFEM_OK;
}

static inline int32_t kept_field(void *user, double time, int64_t count, const double *points,
                                 double *values) {
    for (int64_t i = 0; i < count * ((const kept_run *)user)->dimension; i++)
        values[i] = 1 + time - points[i] / 4 + (double)(i % ((const kept_run *)user)->dimension);
    return 0;
}

static inline int32_t kept_ramp(void *user, int64_t count, const double *times, double *values) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        values[i] = times[i];
    return 0;
}

static inline int32_t kept_load(void *user, double time, int64_t length, double *load) {
    (void)user;
    for (int64_t i = 0; i < length; i++)
        load[i] = time / 100;
    return 0;
}

/* One square is lit by a plane wave. */
static inline yeefem_status kept_square(kept_run *run) {
    KEPT_STAGE(kept_model(run, YEEFEM_UNITS_NATURAL, 12, 2));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 3, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 4, YEEFEM_BOUNDARY_ABSORBING));
    KEPT_TRY(yeefem_model_set_pml_shell(run->model, 4, (double[]){0, 1, 0, 0}));
    KEPT_TRY(yeefem_model_set_pml_profile(run->model, 1e-3, 0.02));
    KEPT_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_AUTO, &run->space));
    return YEEFEM_OK;
}

/* The settings are round and the points lie on grid lines, where rounding could tip a choice. */
static inline yeefem_status kept_plane_wave(kept_run *run) {
    yeefem_stepper *stepper = run->stepper;
    const double path[] = {0.5, 2, kept_near(run, 3), 2, 3, 3.5};
    KEPT_TRY(yeefem_waveform_create_ricker(run->context, kept_near(run, 0.6), 0, run->waves));
    KEPT_TRY(yeefem_waveform_create_gaussian(run->context, 0.75, -2, run->waves + 1));
    KEPT_TRY(yeefem_waveform_create(run->context, kept_ramp, NULL, 0, 9, run->waves + 2));
    KEPT_TRY(yeefem_stepper_add_plane_wave(stepper, 1, 2, (double[]){1, run->rounding},
                                           (double[]){0, 1}, run->waves[0], NULL));
    KEPT_TRY(yeefem_stepper_add_magnetic_dipole(stepper, 2, path + 2, 1, (double[]){-0.5},
                                                run->waves[1]));
    KEPT_TRY(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_BOUNDARY_LOAD,
                                              YEEFEM_LOAD_LIFTED, 1, kept_field, run,
                                              run->waves[2]));
    KEPT_TRY(yeefem_stepper_add_load(stepper, YEEFEM_LOAD_LIFTED, kept_load, NULL, 4.1));
    KEPT_TRY(yeefem_monitor_create_voltage(stepper, 6, path, run->monitors));
    KEPT_TRY(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_CURL_E, 6, path, run->monitors + 1));
    KEPT_TRY(yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_B, YEEFEM_CELLS, 1,
                                             run->monitors + 2));
    return kept_watch(run, 0, 0.125);
}

static inline int32_t kept_mode(void *user, double time, int64_t count, const double *points,
                                double *values) {
    (void)user, (void)time, (void)points;
    for (int64_t i = 0; i < 3 * count; i++)
        values[i] = i % 3 == 2;
    return 0;
}

/* Between two plates, from a lumped port to a waveguide port, past conductors on either side of
   where the automatic rule stops reducing edges. */
static inline yeefem_status kept_line(kept_run *run) {
    KEPT_TRY(
        yeefem_mesh_add_tag(run->whole, YEEFEM_CELLS, 2, 6, (int64_t[]){24, 25, 26, 27, 28, 29}));
    KEPT_STAGE(kept_model(run, YEEFEM_UNITS_NATURAL, 6, 6));
    KEPT_TRY(yeefem_model_set_material(run->model, 1, 1, 1, 0.02));
    KEPT_TRY(yeefem_model_set_material(run->model, 2, 1, 1, 1));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 5, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_set_boundary(run->model, 6, YEEFEM_BOUNDARY_PEC));
    KEPT_TRY(yeefem_model_add_lumped_port(run->model, 1, kept_near(run, 0.5), 3,
                                          (double[]){0, run->rounding, 1}));
    KEPT_TRY(
        yeefem_model_add_waveguide_port(run->model, 2, YEEFEM_MODE_TE, 0, 0.1, kept_mode, NULL));
    KEPT_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_AUTO, &run->space));
    return YEEFEM_OK;
}

static inline yeefem_status kept_ports(kept_run *run) {
    yeefem_stepper *stepper = run->stepper;
    const double point[] = {kept_near(run, 1), 1, 0.5};
    KEPT_TRY(yeefem_waveform_create_modulated_gaussian(run->context, 0.3, kept_near(run, 0.75), -2,
                                                       run->waves));
    KEPT_TRY(yeefem_stepper_excite_port(stepper, 0, 2, run->waves[0]));
    KEPT_TRY(yeefem_stepper_start_port_spectra(stepper, 2, (double[]){0, kept_near(run, 0.2)}));
    KEPT_TRY(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_DIRECT, 1,
                                       kept_field, run, 100));
    KEPT_TRY(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 3, point, run->monitors));
    KEPT_TRY(yeefem_monitor_create_flux(stepper, YEEFEM_FACETS, 2, 3, (double[]){1, 0, 0},
                                        run->monitors + 1));
    KEPT_TRY(yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_E, YEEFEM_FACETS, 1,
                                             run->monitors + 2));
    return kept_watch(run, 1, 0.2);
}

/* clang-format off */
static const kept_problem kept_problems[KEPT_COUNT] = {
    {"triangles", YEEFEM_TRIANGLE, {4, 2}, {4, 1.25}, YEEFEM_DOUBLE, 8e-13, 0, 0,
     kept_strip, kept_dipole},
    {"tetrahedra", YEEFEM_TETRAHEDRON, {3, 1, 1}, {4, 1.25, 1.5}, YEEFEM_DOUBLE, 8e-13, 0, 0,
     kept_strip, kept_dipole},
    {"hexahedra", YEEFEM_HEXAHEDRON, {4, 1, 1}, {4, 1.25, 1.5}, YEEFEM_SINGLE, 8e-13, 0, 0,
     kept_strip, kept_dipole},
    {"corner", YEEFEM_PRISM, {2, 2, 2}, {4, 4, 3}, YEEFEM_DOUBLE, 8e-13, 0, 0,
     kept_corner, kept_dipole},
    {"plane-wave", YEEFEM_TRIANGLE, {5, 4}, {5, 4}, YEEFEM_DOUBLE, 0.25, 2, 1,
     kept_square, kept_plane_wave},
    {"ports", YEEFEM_TETRAHEDRON, {3, 2, 1}, {3, 2, 1}, YEEFEM_DOUBLE, 0.2, 3, 0,
     kept_line, kept_ports},
};
/* clang-format on */

/* kept_end must follow in any case. */
static inline yeefem_status kept_start(kept_run *run) {
    const kept_problem *problem = run->problem;
    const double upper[] = {problem->upper[0] * (1 - run->rounding), problem->upper[1],
                            kept_near(run, problem->upper[2])};
    run->dimension = problem->divisions[2] > 0 ? 3 : 2;
    KEPT_TRY(yeefem_mesh_create_box(run->context, problem->type, (double[]){0, 0, 0}, upper,
                                    problem->divisions, &run->whole));
    KEPT_STAGE(problem->make_space(run));
    KEPT_TRY(yeefem_operator_create(run->space, &run->op));
    KEPT_TRY(yeefem_operator_set_time_step(run->op, kept_near(run, problem->time_step)));
    KEPT_TRY(yeefem_operator_set_step_check(run->op, 0));
    KEPT_TRY(yeefem_operator_set_precision(run->op, problem->precision));
    KEPT_TRY(
        yeefem_operator_set_dispersion_correction(run->op, problem->make_space == kept_square));
    KEPT_TRY(yeefem_operator_set_dispersion_theta(run->op, 0.375));
    KEPT_TRY(yeefem_operator_assemble(run->op));
    KEPT_TRY(yeefem_stepper_create(run->op, &run->stepper));
    return problem->add_devices(run);
}

static inline void kept_end(const kept_run *run) {
    for (int m = 0; m < KEPT_MONITORS; m++)
        yeefem_monitor_release(run->monitors[m]);
    for (int w = 0; w < KEPT_WAVES; w++)
        yeefem_waveform_release(run->waves[w]);
    yeefem_stepper_release(run->stepper);
    yeefem_operator_release(run->op);
    yeefem_space_release(run->space);
    yeefem_model_release(run->model);
    yeefem_mesh_release(run->part);
    yeefem_mesh_release(run->whole);
}

#endif
