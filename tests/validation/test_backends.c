/* The layered backend against the general one, which other tests hold to the matrices and to
   formulas. */
#include "stepper/stepper.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/components.h"
#include "support/scenes.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdlib.h>

enum { XMIN = 1, XMAX, YMIN, YMAX, ZMIN, ZMAX, SUBSTRATE, TRACE, PORT, STEPS = 24 };

typedef enum { GRID, TRIANGLES, MIXED, SHUFFLED, ROUGH, HOLLOW, FORM_COUNT } form;

typedef enum {
    CAVITY,
    BOARD,
    POLES,
    PML,
    LOSSY_PML,
    TENSORS,
    RANDOM,
    PERIODIC,
    UNREDUCED,
    COMPONENTS,
    LAMINATE, /* with loss and a pole that are weak */
    FEATURE_COUNT
} feature;

static const double heights[] = {0,   0.08, 0.16, 0.25, 0.3,  0.35, 0.42,
                                 0.5, 0.58, 0.66, 0.75, 0.87, 1};

/* Drops the cells of a box that reaches the bottom, and those of one inside. */
static void hollow_out(mesh_arrays *arrays) {
    int64_t kept = 0;
    for (int64_t cell = 0; cell < arrays->cell_count; cell++) {
        const double *low = arrays->coordinates + 3 * arrays->cell_vertices[8 * cell];
        if (low[0] == 0.25 && low[1] == 0.5 && (low[2] < 0.1 || low[2] == 0.5))
            continue;
        memmove(arrays->cell_vertices + 8 * kept, arrays->cell_vertices + 8 * cell,
                sizeof(int64_t[8]));
        arrays->cell_tags[kept++] = arrays->cell_tags[cell];
    }
    arrays->cell_count = kept;
    arrays->corner_count = 8 * kept;
    arrays->facet_count = 0;
}

static int32_t at_side(void *user, int64_t count, const double *points, uint8_t *inside) {
    const int side = *(int *)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[3 * i + side / 2] == side % 2;
    return 0;
}

/* The unit cube, with the tags above. */
static yeefem_mesh *mesh_of(yeefem_context *context, form which, int divisions) {
    const bool boxes = which == GRID || which == HOLLOW;
    mesh_arrays flat = arrays_of_sample(boxes                ? SAMPLE_QUADRILATERALS
                                        : which == TRIANGLES ? SAMPLE_TRIANGLES
                                                             : SAMPLE_TRIANGLES_AND_QUADRILATERALS,
                                        divisions);
    for (int64_t i = 0; which == TRIANGLES && i < flat.vertex_count; i++) {
        double *point = flat.coordinates + 2 * i; /* the sides and x = 1/2 stay */
        const double bend = point[0] * (1 - point[0]) * point[1] * (1 - point[1]);
        point[1] += bend;
        point[0] += bend * (0.5 - point[0]);
    }
    yeefem_mesh *base = mesh_of_arrays(NULL, &flat), *mesh = NULL;
    assert_ok(yeefem_mesh_extrude(base, 13, heights, &mesh));
    mesh_arrays solid = arrays_of_mesh(mesh);
    yeefem_mesh_release(base);
    yeefem_mesh_release(mesh);
    if (which == HOLLOW)
        hollow_out(&solid);
    for (int64_t i = 0; which == ROUGH && i < 3; i++)
        solid.coordinates[3 * (6 * flat.vertex_count + divisions + 2) + i] += 0.01;
    if (which == SHUFFLED)
        arrays_shuffle(&solid, 5);
    mesh = mesh_of_arrays(context, &solid);
    arrays_free(&flat);
    arrays_free(&solid);
    for (int side = 0; side < 6; side++)
        assert_ok(yeefem_mesh_tag_facets_in(mesh, XMIN + side, 1, at_side, &side));
    assert_ok(yeefem_mesh_tag_layers(mesh, SUBSTRATE, YEEFEM_ALL_TAGS, 0, 0.3));
    assert_ok(yeefem_mesh_tag_plane(mesh, TRACE, 1, 0.3));
    assert_ok(yeefem_mesh_tag_curve(mesh, PORT, XMIN, 0, 0.3));
    return mesh;
}

static void set_random_media(yeefem_model *model, int64_t cells) {
    double *values = new_doubles(cells);
    uint64_t seed = 3;
    for (int coefficient = 0; coefficient < 3; coefficient++) {
        for (int64_t cell = 0; cell < cells; cell++)
            values[cell] = 2 + random_signed(&seed);
        assert_ok(
            yeefem_model_set_cell_values(model, (yeefem_coefficient)coefficient, cells, values));
    }
    free(values);
}

/* It may run on a rank's thread, but for RANDOM. */
static yeefem_status describe(yeefem_model *model, feature which, int64_t cells) {
    const double tensor[9] = {2, 0.3, 0.2, 0.3, 3, -0.4, 0.2, -0.4, 1.5};
    TEST_TRY(yeefem_model_set_boundary(
        model, which == BOARD || which == COMPONENTS ? ZMIN : YEEFEM_ALL_TAGS,
        YEEFEM_BOUNDARY_PEC));
    if (which == BOARD) {
        TEST_TRY(yeefem_model_set_material(model, SUBSTRATE, 4, 1, 0.3));
        TEST_TRY(yeefem_model_set_boundary(model, TRACE, YEEFEM_BOUNDARY_PEC));
        TEST_TRY(yeefem_model_set_boundary(model, ZMAX, YEEFEM_BOUNDARY_ABSORBING));
        TEST_TRY(yeefem_model_set_boundary(model, XMAX, YEEFEM_BOUNDARY_ABSORBING));
        TEST_TRY(yeefem_model_add_lumped_port(model, PORT, 1, 3, (double[]){0, 0, 1}));
    }
    if (which == POLES || which == LOSSY_PML) {
        TEST_TRY(yeefem_model_set_material(model, SUBSTRATE, 2, 1.5, 0.5));
        TEST_TRY(yeefem_model_add_debye_pole(model, SUBSTRATE, 1.5, 0.2));
        TEST_TRY(yeefem_model_add_lorentz_pole(model, which == POLES ? 2 : SUBSTRATE, 1, 9, 0.5));
    }
    if (which == PML || which == LOSSY_PML)
        TEST_TRY(yeefem_model_set_pml_shell(model, 6, (double[]){0, 0.5, 0, 0, 0.25, 0.25}));
    for (int i = 0; which == TENSORS && i < 3; i++)
        TEST_TRY(
            yeefem_model_set_tensor(model, i ? 2 : SUBSTRATE, (yeefem_coefficient)i, 9, tensor));
    if (which == RANDOM)
        set_random_media(model, cells);
    if (which == PERIODIC) {
        TEST_TRY(yeefem_model_set_material(model, SUBSTRATE, 3, 1, 0.4));
        TEST_TRY(yeefem_model_set_periodic(model, XMIN, XMAX, 3, (double[]){1, 0, 0}));
        TEST_TRY(yeefem_model_set_periodic(model, YMIN, YMAX, 3, (double[]){0, 1, 0}));
    }
    if (which == COMPONENTS) {
        TEST_TRY(yeefem_model_set_conductor(model, TRACE, 300, 0.01, 0, 0.5, 2));
        TEST_TRY(yeefem_model_add_lumped_element(model, PORT, YEEFEM_CIRCUIT_PARALLEL, 2, 0.1, 0.2,
                                                 3, (double[]){0, 0, 1}));
    }
    if (which == LAMINATE) {
        TEST_TRY(yeefem_model_set_material(model, SUBSTRATE, 4, 1, 0.01));
        TEST_TRY(yeefem_model_add_debye_pole(model, SUBSTRATE, 0.02, 0.2));
    }
    return YEEFEM_OK;
}

/* Releases the mesh. */
static yeefem_space *space_of(yeefem_mesh *mesh, feature which) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(describe(model, which, yeefem_mesh_cell_count(mesh)));
    assert_ok(yeefem_space_create(model,
                                  which == UNREDUCED ? YEEFEM_REDUCE_NONE
                                  : which == RANDOM  ? YEEFEM_REDUCE_ALL
                                                     : YEEFEM_REDUCE_AUTO,
                                  &space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

typedef struct {
    yeefem_backend backend;
    yeefem_precision precision;
    yeefem_kernel kernel;
    double time_step;
    int32_t tuning, local_stepping, corrected;
} choice;

/* With a dipole. */
static yeefem_stepper *stepper_on(yeefem_space *space, choice with) {
    yeefem_operator *op = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_backend taken = YEEFEM_BACKEND_AUTO;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_backend(op, with.backend));
    assert_ok(yeefem_operator_set_precision(op, with.precision));
    assert_ok(yeefem_operator_set_kernel(op, with.kernel));
    assert_ok(yeefem_operator_set_edge_correction(op, with.tuning));
    assert_ok(yeefem_operator_set_local_time_stepping(op, with.local_stepping));
    assert_ok(yeefem_operator_set_dispersion_correction(op, with.corrected));
    assert_ok(yeefem_operator_set_extended_correction(op, with.corrected));
    if (with.time_step > 0)
        assert_ok(yeefem_operator_set_time_step(op, with.time_step));
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_operator_get_backend(op, &taken));
    assert_int_equal(taken, with.backend);
    yeefem_stepper *stepper = random_stepper(op, 7);
    assert_ok(yeefem_waveform_create_ricker(NULL, 3, -0.3, &pulse));
    assert_ok(yeefem_stepper_add_electric_dipole(stepper, 3, (double[]){0.11, 0.13, 0.33},
                                                 (double[]){1, 2, 3}, pulse));
    yeefem_waveform_release(pulse);
    yeefem_operator_release(op);
    return stepper;
}

static void assert_same_fields(yeefem_stepper *a, yeefem_stepper *b, double tolerance) {
    const yeefem_space *space = a->plan->space;
    double *fields[4] = {electric_of(a), electric_of(b), magnetic_of(a), magnetic_of(b)};
    assert_between(relative_difference(space->dof_count, fields[0], fields[1]), 0, tolerance);
    assert_between(relative_difference(space->mesh->facet_count, fields[2], fields[3]), 0,
                   tolerance);
    assert_near(energy_of(a) / energy_of(b), 1, tolerance);
    for (int i = 0; i < 4; i++)
        free(fields[i]);
}

static void copy_state(yeefem_stepper *from, yeefem_stepper *to) {
    int64_t size = 0;
    assert_ok(yeefem_stepper_get_checkpoint_size(from, &size));
    double *bytes = new_doubles(size / 8 + 1);
    assert_ok(yeefem_stepper_write_checkpoint_buffer(from, size, bytes));
    assert_ok(yeefem_stepper_read_checkpoint_buffer(to, size, bytes));
    free(bytes);
}

/* Each also resumes the other's checkpoint. Releases the space. */
static void compare_backends(yeefem_space *space, choice with) {
    const double tolerance = with.precision == YEEFEM_SINGLE ? 2e-5 : 1e-11;
    with.backend = YEEFEM_BACKEND_GENERAL;
    yeefem_stepper *general = stepper_on(space, with);
    with.backend = YEEFEM_BACKEND_LAYERED;
    with.time_step = yeefem_operator_time_step(general->op);
    yeefem_stepper *layered = stepper_on(space, with);
    assert_near(layered->op->step_limit / general->op->step_limit, 1, 5e-3);
    assert_int_equal(layered->op->levels != NULL, with.local_stepping);
    assert_int_equal(layered->plan->theta > 0, with.corrected);
    for (int round = 0; round < 3; round++) {
        if (round > 0) {
            assert_ok(yeefem_stepper_advance(round == 1 ? general : layered, 3));
            copy_state(round == 1 ? general : layered, round == 1 ? layered : general);
        }
        assert_ok(yeefem_stepper_advance(general, STEPS / 3));
        assert_ok(yeefem_stepper_advance(layered, STEPS / 3));
        assert_same_fields(layered, general, tolerance);
    }
    yeefem_stepper_release(general);
    yeefem_stepper_release(layered);
    yeefem_space_release(space);
}

static void every_feature_agrees_on_every_form_of_mesh(void **state) {
    (void)state;
    for (int which = 0; which < FEATURE_COUNT; which++)
        for (int shape = 0; shape < FORM_COUNT; shape++) {
            const int turn = which + shape;
            compare_backends(
                space_of(mesh_of(NULL, (form)shape, 4), (feature)which),
                (choice){.precision = turn % 4 == 3 ? YEEFEM_SINGLE : YEEFEM_DOUBLE,
                         .kernel = turn % 3 == 2 ? YEEFEM_KERNEL_PORTABLE : YEEFEM_KERNEL_AUTO});
        }
}

static void adjusted_cells_agree(void **state) {
    (void)state;
    for (int shape = GRID; shape <= TRIANGLES; shape++)
        compare_backends(space_of(mesh_of(NULL, (form)shape, 4), BOARD), (choice){.tuning = 1});
}

/* In SI units the coefficients of a laminate and of a conductor are many decades apart. */
static void laws_of_unlike_units_agree(void **state) {
    (void)state;
    for (int single = 0; single < 2; single++) {
        handle_chain made = {.mesh = mesh_of(NULL, TRIANGLES, 4)};
        assert_ok(yeefem_model_create(made.mesh, YEEFEM_UNITS_SI, &made.model));
        assert_ok(yeefem_model_set_length_unit(made.model, 1e-3));
        assert_ok(yeefem_model_set_laminate(made.model, 1, 3, 0.02, 3e11, 1e11, 6e11));
        assert_ok(yeefem_model_set_conductor(made.model, PORT, 3e3, 1e-5, 0, 3e10, 6e11));
        assert_ok(chain_space(&made));
        compare_backends(made.space, (choice){.precision = single ? YEEFEM_SINGLE : YEEFEM_DOUBLE});
        made.space = NULL;
        chain_release(&made);
    }
}

/* The output of a Drude pole goes with the square of the step, which is below 1e-18 s here. */
static void single_precision_holds_poles_at_the_scale_of_optics(void **state) {
    (void)state;
    handle_chain made = {.mesh = mesh_of(NULL, TRIANGLES, 4)};
    assert_ok(yeefem_model_create(made.mesh, YEEFEM_UNITS_SI, &made.model));
    assert_ok(yeefem_model_set_length_unit(made.model, 1e-9));
    assert_ok(yeefem_model_add_drude_pole(made.model, 1, 1e18, 1e16));
    assert_ok(chain_space(&made));
    compare_backends(made.space, (choice){.precision = YEEFEM_SINGLE});
    made.space = NULL;
    chain_release(&made);
}

/* Its cells and columns are scaled copies, whose filters have inputs of another size. */
static void the_pml_of_a_graded_grid_resumes_on_the_other_backend(void **state) {
    (void)state;
    const double lines[] = {0, 0.2, 0.5, 0.6, 0.85, 1};
    yeefem_mesh *mesh = NULL;
    assert_ok(
        yeefem_mesh_create_grid(NULL, YEEFEM_HEXAHEDRON, 6, lines, 6, lines, 13, heights, &mesh));
    compare_backends(space_of(mesh, PML), (choice){0});
}

static void levels_run_on_top_of_it(void **state) {
    (void)state;
    double x[17], y[7];
    yeefem_mesh *mesh = NULL;
    for (int i = 0; i < 17; i++)
        x[i] = i == 8 ? 7.05 / 16 : i / 16.0;
    for (int i = 0; i < 7; i++)
        y[i] = i / 6.0;
    assert_ok(yeefem_mesh_create_grid(NULL, YEEFEM_PRISM, 17, x, 7, y, 13, heights, &mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    compare_backends(space_of(mesh, CAVITY), (choice){.local_stepping = 1});
    arrays_shuffle(&arrays, 5);
    for (int corrected = 0; corrected < 2; corrected++) {
        mesh = mesh_of_arrays(NULL, &arrays);
        assert_ok(yeefem_mesh_tag_layers(mesh, SUBSTRATE, YEEFEM_ALL_TAGS, 0, 0.3));
        compare_backends(space_of(mesh, corrected ? UNREDUCED : LAMINATE),
                         (choice){.local_stepping = 1, .corrected = corrected});
    }
    arrays_free(&arrays);
}

static void the_dispersion_correction_agrees(void **state) {
    (void)state;
    const feature features[] = {CAVITY, BOARD, PML, TENSORS, PERIODIC, UNREDUCED, LAMINATE};
    for (int i = 0; i < 7; i++)
        for (int shape = TRIANGLES; shape <= ROUGH; shape++)
            compare_backends(
                space_of(mesh_of(NULL, (form)shape, 4), features[i]),
                (choice){.precision = (i + shape) % 4 == 3 ? YEEFEM_SINGLE : YEEFEM_DOUBLE,
                         .corrected = 1});
}

/* Rank r takes backends[r]. Each reads the energy, E at a point, and the step limit. */
typedef struct {
    yeefem_mesh *whole;
    const int32_t *parts;
    feature which;
    int32_t corrected;
    yeefem_backend backends[MOST_THREAD_RANKS];
    double readings[MOST_THREAD_RANKS][5];
} team;

static yeefem_status step_on_rank(team *all, int32_t rank, yeefem_mesh *mesh, handle_chain *made,
                                  yeefem_waveform *pulse) {
    double *readings = all->readings[rank];
    yeefem_backend taken = YEEFEM_BACKEND_AUTO;
    TEST_TRY(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &made->model));
    TEST_TRY(describe(made->model, all->which, 0));
    TEST_TRY(yeefem_space_create(made->model, YEEFEM_REDUCE_AUTO, &made->space));
    TEST_TRY(yeefem_operator_create(made->space, &made->op));
    made->op->backend = all->backends[rank]; /* as if each had chosen for itself */
    TEST_TRY(yeefem_operator_set_dispersion_correction(made->op, all->corrected));
    TEST_TRY(yeefem_operator_set_extended_correction(made->op, all->corrected));
    TEST_TRY(yeefem_operator_set_time_step(made->op, 0.02));
    TEST_TRY(yeefem_operator_assemble(made->op));
    TEST_TRY(yeefem_operator_get_step_limit(made->op, &readings[4]));
    TEST_TRY(yeefem_operator_get_backend(made->op, &taken));
    TEST_TRY(yeefem_stepper_create(made->op, &made->stepper));
    TEST_TRY(yeefem_stepper_add_electric_dipole(made->stepper, 3, (double[]){0.41, 0.43, 0.33},
                                                (double[]){1, 2, 3}, pulse));
    TEST_TRY(yeefem_stepper_advance(made->stepper, 2 * (int64_t)STEPS));
    TEST_TRY(yeefem_stepper_get_energy(made->stepper, &readings[0]));
    yeefem_monitor *probe = NULL;
    TEST_TRY(yeefem_monitor_create_probe(made->stepper, YEEFEM_FIELD_E, 3,
                                         (double[]){0.61, 0.57, 0.62}, &probe));
    const yeefem_status status = yeefem_monitor_get_values(probe, 3, readings + 1);
    yeefem_monitor_release(probe);
    return taken == all->backends[rank] || mesh->cell_count == 0 ? status : YEEFEM_ERROR_STATE;
}

static yeefem_status run_on_rank(const yeefem_transport *transport, void *user) {
    team *all = user;
    handle_chain made = {0};
    yeefem_waveform *pulse = NULL;
    yeefem_status status = yeefem_waveform_create_ricker(NULL, 2, -0.3, &pulse);
    if (transport && status == YEEFEM_OK)
        status = yeefem_mesh_split(
            NULL, transport, all->whole, all->parts ? yeefem_mesh_cell_count(all->whole) : 0,
            all->parts, all->which == PERIODIC ? 6 : 0, (double[]){1, 0, 0, 0, 1, 0}, &made.mesh);
    if (status == YEEFEM_OK)
        status = step_on_rank(all, transport ? transport->rank : 0,
                              transport ? made.mesh : all->whole, &made, pulse);
    yeefem_waveform_release(pulse);
    chain_release(&made);
    return status;
}

/* Releases the mesh. */
static void compare_ranks(team split, int32_t rank_count) {
    team serial = split;
    serial.backends[0] = YEEFEM_BACKEND_GENERAL;
    assert_ok(run_on_rank(NULL, &serial));
    assert_ok(run_thread_ranks(rank_count, run_on_rank, &split));
    assert_near(split.readings[0][0] / serial.readings[0][0], 1, 1e-11);
    assert_between(relative_difference(3, split.readings[0] + 1, serial.readings[0] + 1), 0, 1e-10);
    assert_near(split.readings[0][4] / serial.readings[0][4], 1, 5e-3);
    yeefem_mesh_release(split.whole);
}

/* The built-in partition of a cube cuts along the layers as well as across them. */
static void ranks_agree_whichever_backend_each_takes(void **state) {
    (void)state;
    const feature features[] = {BOARD, POLES, LOSSY_PML, TENSORS, PERIODIC, COMPONENTS, LAMINATE};
    const yeefem_backend layered = YEEFEM_BACKEND_LAYERED;
    for (int i = 0; i < 7; i++)
        for (int shape = i % 2; shape < FORM_COUNT; shape += 2)
            compare_ranks((team){.whole = mesh_of(NULL, (form)shape, 4),
                                 .which = features[i],
                                 .corrected = features[i] == LAMINATE || features[i] == TENSORS,
                                 .backends = {layered, shape < 4 ? layered : YEEFEM_BACKEND_GENERAL,
                                              layered, layered}},
                          3 + i % 2);
}

static void a_rank_may_have_scattered_cells_or_none(void **state) {
    (void)state;
    yeefem_mesh *mesh = mesh_of(NULL, TRIANGLES, 8);
    int32_t parts[2 * 8 * 8 * 12];
    assert_int_equal(yeefem_mesh_cell_count(mesh), sizeof parts / sizeof *parts);
    for (int64_t cell = 0; cell < yeefem_mesh_cell_count(mesh); cell++)
        parts[cell] = cell % 301 == 7 ? 2 : 0;
    const yeefem_backend layered = YEEFEM_BACKEND_LAYERED;
    compare_ranks((team){mesh, parts, POLES, .backends = {layered, layered, layered}}, 3);
}

static void threads_give_the_same_bits(void **state) {
    (void)state;
    for (int shape = GRID; shape <= TRIANGLES; shape++) {
        yeefem_stepper *steppers[2];
        for (int i = 0; i < 2; i++) {
            yeefem_context *context = NULL;
            assert_ok(yeefem_context_create(&context));
            assert_ok(yeefem_context_set_threads(context, 1 + 2 * i));
            yeefem_space *space =
                space_of(mesh_of(context, (form)shape, shape == GRID ? 32 : 20), PML);
            steppers[i] = stepper_on(space, (choice){.backend = YEEFEM_BACKEND_LAYERED});
            assert_int_equal(steppers[i]->plan->task_count, 1 + 2 * i);
            assert_ok(yeefem_stepper_advance(steppers[i], STEPS));
            yeefem_space_release(space);
            yeefem_context_release(context);
        }
        assert_same_fields(steppers[0], steppers[1], 0);
        yeefem_stepper_release(steppers[0]);
        yeefem_stepper_release(steppers[1]);
    }
}

/* Releases the handles. */
static void check_choice(handle_chain made, yeefem_backend expected, const char *obstacle) {
    yeefem_backend taken = YEEFEM_BACKEND_AUTO;
    assert_ok(chain_operator(&made));
    assert_refused(yeefem_operator_get_backend(made.op, &taken), YEEFEM_ERROR_STATE, "assemble");
    assert_refused(yeefem_operator_set_backend(made.op, (yeefem_backend)3), YEEFEM_ERROR_ARGUMENT,
                   "yeefem_backend");
    assert_ok(yeefem_operator_set_backend(made.op, YEEFEM_BACKEND_LAYERED));
    if (obstacle)
        assert_refused(yeefem_operator_assemble(made.op), YEEFEM_ERROR_UNSUPPORTED, obstacle);
    assert_ok(yeefem_operator_set_backend(made.op, YEEFEM_BACKEND_AUTO));
    assert_ok(yeefem_operator_assemble(made.op));
    assert_ok(yeefem_operator_get_backend(made.op, &taken));
    assert_int_equal(taken, expected);
    assert_refused(yeefem_operator_set_backend(made.op, taken), YEEFEM_ERROR_STATE, "assembled");
    chain_release(&made);
}

static handle_chain box_of(yeefem_cell_type type, int64_t x, int64_t y, int64_t z) {
    handle_chain made = {0};
    assert_ok(chain_box(&made, NULL, type, (int64_t[]){x, y, z}));
    assert_ok(chain_model(&made));
    return made;
}

static void the_choice_is_automatic_and_forcing_is_refused_by_name(void **state) {
    (void)state;
    check_choice(box_of(YEEFEM_HEXAHEDRON, 2, 30, 2), YEEFEM_BACKEND_LAYERED, NULL);
    check_choice(box_of(YEEFEM_PRISM, 3, 3, 30), YEEFEM_BACKEND_LAYERED, NULL);
    check_choice(box_of(YEEFEM_PRISM, 9, 9, 1), YEEFEM_BACKEND_GENERAL, NULL);
    check_choice(box_of(YEEFEM_TETRAHEDRON, 2, 2, 2), YEEFEM_BACKEND_GENERAL, "tetrahedra");
    check_choice(box_of(YEEFEM_QUADRILATERAL, 2, 2, 0), YEEFEM_BACKEND_GENERAL, "2D");
    for (int prisms = 0; prisms < 2; prisms++) {
        handle_chain made = box_of(prisms ? YEEFEM_PRISM : YEEFEM_HEXAHEDRON, 30, 2, 31);
        assert_ok(yeefem_model_set_periodic(made.model, ZMIN, ZMAX, 3, (double[]){0, 0, 1}));
        check_choice(made, prisms ? YEEFEM_BACKEND_GENERAL : YEEFEM_BACKEND_LAYERED,
                     prisms ? "a periodic wall joins different layers" : NULL);
    }
}

static yeefem_status assemble_layered(yeefem_context *context, void *user) {
    (void)user;
    handle_chain made = {0};
    yeefem_status status = chain_box(&made, context, YEEFEM_PRISM, (int64_t[]){2, 1, 2});
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_set_pml_shell(made.model, 6, (double[6]){0.5});
    return end_chain_in_layers(&made, status);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(assemble_layered, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_feature_agrees_on_every_form_of_mesh),
        cmocka_unit_test(adjusted_cells_agree),
        cmocka_unit_test(laws_of_unlike_units_agree),
        cmocka_unit_test(single_precision_holds_poles_at_the_scale_of_optics),
        cmocka_unit_test(the_pml_of_a_graded_grid_resumes_on_the_other_backend),
        cmocka_unit_test(levels_run_on_top_of_it),
        cmocka_unit_test(the_dispersion_correction_agrees),
        cmocka_unit_test(ranks_agree_whichever_backend_each_takes),
        cmocka_unit_test(a_rank_may_have_scattered_cells_or_none),
        cmocka_unit_test(threads_give_the_same_bits),
        cmocka_unit_test(the_choice_is_automatic_and_forcing_is_refused_by_name),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
