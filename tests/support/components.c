#include "support/components.h"

#include "support/allocator.h"
#include "support/check.h"
#include "support/resumable.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

yeefem_model *model_in_mm(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    yeefem_mesh_release(mesh);
    return model;
}

plate_line make_plate_line(yeefem_cell_type type, int length, double angle) {
    const bool flat = type == YEEFEM_TRIANGLE || type == YEEFEM_QUADRILATERAL;
    yeefem_mesh *straight = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){0, 0, 0}, (double[]){length, 1, 2},
                                     (int64_t[]){2 * (int64_t)length, 2, 2}, &straight));
    tag_facets_in_box(straight, MIDDLE, (test_box){{length / 2.0, 0, 0}, {length / 2.0, 1, 2}});
    mesh_arrays arrays = arrays_of_mesh(straight);
    yeefem_mesh_release(straight);
    const double c = cos(angle), s = sin(angle);
    arrays_transform(&arrays,
                     flat ? (double[][3]){{c, -s, 0}, {s, c, 0}, {0, 0, 1}}
                          : (double[][3]){{1, 0, 0}, {0, c, -s}, {0, s, c}},
                     (double[]){0, 0, 0});
    const plate_line line = {model_in_mm(mesh_of_arrays(NULL, &arrays)),
                             flat ? 2 : 3,
                             sqrt(YEEFEM_MU0 / YEEFEM_EPS0) * (flat ? 1e-3 : 0.5),
                             {flat ? -s : 0, c, flat ? 0 : s}};
    arrays_free(&arrays);
    for (int32_t end = 1; end <= 2; end++) {
        assert_ok(yeefem_model_set_boundary(line.model, 2 + end, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_add_lumped_port(line.model, end, line.impedance, line.dimension,
                                               line.across));
    }
    return line;
}

void measure_s(const trial *run, int count, const double *frequencies, double duration, int32_t to,
               double complex *s) {
    const double width = 0.4 / frequencies[count - 1];
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_gaussian(NULL, width, 0, &pulse));
    assert_ok(yeefem_stepper_start_port_spectra(run->stepper, count, frequencies));
    assert_ok(yeefem_stepper_excite_port(run->stepper, 0, 1, pulse));
    yeefem_waveform_release(pulse);
    assert_ok(
        yeefem_stepper_advance(run->stepper, (int64_t)((12 * width + duration) / run->time_step)));
    yeefem_network *network = NULL;
    assert_ok(yeefem_network_create(run->stepper, &network));
    assert_ok(yeefem_network_get_s(network, to, 0, 2 * (int64_t)count, (double *)s));
    yeefem_network_release(network);
}

static int32_t on_square(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (const double *at = points; at < points + 3 * count; at += 3)
        *inside++ = fabs(at[0] - *(const double *)user) < 1e-9 && fabs(at[1] - 2) < 1 && at[2] < 2;
    return 0;
}

static yeefem_status make_box(yeefem_context *context, yeefem_cell_type type, int size,
                              yeefem_mesh **out) {
    TEST_TRY(yeefem_mesh_create_box(context, type, (double[]){0, 0, 0},
                                    (double[]){size, size, size}, (int64_t[]){size, size, size},
                                    out));
    TEST_TRY(yeefem_mesh_tag_facets_in(*out, FEED, 0, on_square, (double[]){1}));
    return yeefem_mesh_tag_facets_in(*out, MIDDLE, 0, on_square, (double[]){3});
}

yeefem_mesh *component_box(yeefem_context *context, yeefem_cell_type type, int size) {
    yeefem_mesh *mesh = NULL;
    assert_ok(make_box(context, type, size, &mesh));
    return mesh;
}

enum { HALF_RUN = 40 };

typedef struct {
    component part;
    int size;
    yeefem_precision precision;
    yeefem_context *context;
    const yeefem_transport *transport;

    yeefem_mesh *whole, *piece;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    yeefem_waveform *pulse;
} box_run;

/* The cuts between the ranks run through both squares. */
static yeefem_status split_box(box_run *run) {
    const int64_t cells = yeefem_mesh_cell_count(run->whole);
    int32_t *parts = malloc((size_t)cells * sizeof *parts);
    for (int64_t cell = 0; cell < cells; cell++)
        parts[cell] = cell / 6 / run->size % run->size < 2 ? 0 : cell / 6 % run->size < 3 ? 1 : 2;
    const yeefem_status status =
        yeefem_mesh_split(NULL, run->transport, run->whole, cells, parts, 0, NULL, &run->piece);
    free(parts);
    return status;
}

static yeefem_status start_box(box_run *run) {
    TEST_TRY(make_box(run->context, YEEFEM_TETRAHEDRON, run->size, &run->whole));
    TEST_TRY(run->transport ? split_box(run) : YEEFEM_OK);
    TEST_TRY(
        yeefem_model_create(run->piece ? run->piece : run->whole, YEEFEM_UNITS_SI, &run->model));
    TEST_TRY(yeefem_model_set_length_unit(run->model, 1e-3));
    TEST_TRY(yeefem_model_set_boundary(run->model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TEST_TRY(yeefem_model_add_lumped_port(run->model, FEED, 50, 3, (double[]){0, 0, 1}));
    TEST_TRY(run->part.declare ? run->part.declare(run->model) : YEEFEM_OK);
    TEST_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_AUTO, &run->space));
    TEST_TRY(yeefem_operator_create(run->space, &run->op));
    TEST_TRY(yeefem_operator_set_precision(run->op, run->precision));
    TEST_TRY(yeefem_operator_set_tuning(run->op, run->part.tuned));
    TEST_TRY(yeefem_operator_set_time_step(run->op, 5e-13));
    TEST_TRY(yeefem_operator_set_step_check(run->op, 0));
    TEST_TRY(yeefem_operator_assemble(run->op));
    TEST_TRY(yeefem_stepper_create(run->op, &run->stepper));
    TEST_TRY(yeefem_waveform_create_gaussian(run->context, 4e-12, -1e-11, &run->pulse));
    TEST_TRY(yeefem_stepper_excite_port(run->stepper, 0, 1, run->pulse));
    return run->part.attach ? run->part.attach(run->stepper) : YEEFEM_OK;
}

static yeefem_status end_box(const box_run *run, yeefem_status status) {
    yeefem_waveform_release(run->pulse);
    yeefem_stepper_release(run->stepper);
    yeefem_operator_release(run->op);
    yeefem_space_release(run->space);
    yeefem_model_release(run->model);
    yeefem_mesh_release(run->piece);
    yeefem_mesh_release(run->whole);
    return status;
}

/* Gives the port's voltage and the energy at the end. */
static yeefem_status read_box(box_run *run, double readings[2]) {
    double current = 0;
    TEST_TRY(start_box(run));
    TEST_TRY(yeefem_stepper_advance(run->stepper, 2 * (int64_t)HALF_RUN));
    TEST_TRY(yeefem_stepper_get_port_signals(run->stepper, 0, &readings[0], &current));
    return yeefem_stepper_get_energy(run->stepper, &readings[1]);
}

typedef struct {
    box_run settings;
    double readings[MOST_THREAD_RANKS][2];
} box_team;

static yeefem_status read_on_rank(const yeefem_transport *transport, void *user) {
    box_team *team = user;
    box_run run = team->settings;
    run.transport = transport;
    return end_box(&run, read_box(&run, team->readings[transport ? transport->rank : 0]));
}

static double reading_difference(const box_team *first, const box_team *second) {
    return fmax(fabs(first->readings[0][0] / second->readings[0][0] - 1),
                fabs(first->readings[0][1] / second->readings[0][1] - 1));
}

/* The box is large enough for several patches. */
static void assert_resumes_on_threads(component part, yeefem_precision precision) {
    box_run first = {part, 13, precision, .context = NULL}, second = first;
    assert_ok(yeefem_context_create(&second.context));
    assert_ok(yeefem_context_set_threads(second.context, 3));
    assert_ok(start_box(&first));
    assert_ok(start_box(&second));
    assert_ok(yeefem_stepper_advance(first.stepper, HALF_RUN));
    snapshot saved = snapshot_of(first.stepper);
    assert_ok(read_snapshot(second.stepper, saved));
    free(saved.bytes);
    assert_ok(yeefem_stepper_advance(first.stepper, HALF_RUN));
    assert_ok(yeefem_stepper_advance(second.stepper, HALF_RUN));
    saved = snapshot_of(first.stepper);
    assert_same_snapshot(second.stepper, saved);
    free(saved.bytes);
    end_box(&first, end_box(&second, YEEFEM_OK));
    yeefem_context_release(second.context);
}

static void assert_runs_alike(component part) {
    box_team serial = {.settings = {.part = part, .size = 6}}, ranks = serial, single = serial;
    box_team without = {.settings = {.part.tuned = part.tuned, .size = 6}};
    single.settings.precision = YEEFEM_SINGLE;
    assert_ok(read_on_rank(NULL, &serial));
    assert_ok(read_on_rank(NULL, &single));
    assert_ok(read_on_rank(NULL, &without));
    assert_ok(run_thread_ranks(3, read_on_rank, &ranks));
    assert_between(reading_difference(&ranks, &serial), 0, 1e-9);
    assert_between(reading_difference(&single, &serial), 0, 1e-4);
    assert_between(reading_difference(&without, &serial), 1e-3, INFINITY);
    assert_resumes_on_threads(part, part.tuned ? YEEFEM_SINGLE : YEEFEM_DOUBLE);
}

void assert_runs_everywhere(component part) {
    for (part.tuned = 0; part.tuned < 2; part.tuned++)
        assert_runs_alike(part);
}

static yeefem_status step_once(yeefem_context *context, void *user) {
    box_run run = {*(component *)user, 4, .context = context};
    const yeefem_status status = start_box(&run);
    return end_box(&run, status == YEEFEM_OK ? yeefem_stepper_step(run.stepper) : status);
}

void assert_survives_failed_allocations(component part) {
    fail_each_allocation(step_once, &part);
}

double largest_energy_gain(const trial *run, int64_t steps) {
    enum { LOOKS = 4 };
    trial_set_random(run, 5);
    const double first = trial_energy(run);
    double gain = 0;
    for (int look = 0; look < LOOKS; look++) {
        assert_ok(yeefem_stepper_advance(run->stepper, steps / LOOKS));
        gain = fmax(gain, fabs(trial_energy(run) / first));
    }
    trial_end(run);
    return gain;
}
