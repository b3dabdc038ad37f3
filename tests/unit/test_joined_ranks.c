/* Sources and monitors on a mesh that is joined from slabs, in both precisions, against the same
   run on the whole box. The ranks are threads, and each has threads of its own. */
#include "support/check.h"
#include "support/kept_problems.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdio.h>

enum { LENGTH = 6, SIDE = 2, CORE = 10, END = 11, STEPS = 10, READINGS = 18 };

enum { VERTICES = (LENGTH + 1) * (SIDE + 1) * (SIDE + 1), CELLS = 6 * LENGTH * SIDE * SIDE };

static const char path[] = "test_joined_ranks.yfc";

typedef struct {
    yeefem_precision precision;
    int resumes; /* from the checkpoint that the last run left */
    double readings[MOST_THREAD_RANKS][KEPT_MONITORS + 1][READINGS];
} team_job;

static int32_t in_core(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[3 * i]) < 2 && points[3 * i + 1] < 1;
    return 0;
}

static int32_t at_end(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[3 * i] < 1e-9 - LENGTH / 2.0;
    return 0;
}

/* Without the tags of a box's sides, which would lie on the cuts. */
static yeefem_status make_slab(kept_run *run, double x, int64_t length, double y) {
    yeefem_mesh *box = NULL;
    KEPT_TRY(yeefem_mesh_create_box(NULL, YEEFEM_TETRAHEDRON, (double[]){x, y, 0},
                                    (double[]){x + (double)length, SIDE, SIDE},
                                    (int64_t[]){length, SIDE, SIDE}, &box));
    const int64_t vertices = yeefem_mesh_vertex_count(box), cells = yeefem_mesh_cell_count(box);
    double coordinates[3 * VERTICES];
    int64_t corners[4 * CELLS];
    KEPT_TRY(yeefem_mesh_get_vertices(box, 3 * vertices, coordinates));
    KEPT_TRY(yeefem_mesh_get_cells(box, 4 * cells, corners));
    yeefem_mesh_release(box);
    return yeefem_mesh_create(run->context, YEEFEM_TETRAHEDRON, vertices, coordinates, cells,
                              corners, NULL, &run->whole);
}

/* The numbers have gaps and need more than 32 bits. The slabs' copies of the origin, and of other
   vertices, differ by rounding. */
static yeefem_status make_mesh(kept_run *run) {
    const int64_t ranks = run->transport ? run->transport->rank_count : 1, own = LENGTH / ranks;
    const int64_t first = run->transport ? (ranks - 1 - run->transport->rank) * own : 0;

    KEPT_TRY(make_slab(run, (double)first - LENGTH / 2.0, own, first > 0 ? 1e-16 : 0));
    int64_t numbers[VERTICES];
    const int64_t count = yeefem_mesh_vertex_count(run->whole);
    for (int64_t i = 0; i < count; i++)
        numbers[i] = (first + i % (own + 1) + i / (own + 1) * (LENGTH + 1)) * (INT64_C(5) << 33);
    if (run->transport)
        KEPT_TRY(yeefem_mesh_join(run->context, run->transport, run->whole, count, numbers, 0, NULL,
                                  &run->part));
    run->mesh = run->transport ? run->part : run->whole;
    KEPT_TRY(yeefem_mesh_tag_cells_in(run->mesh, CORE, in_core, NULL));
    return yeefem_mesh_tag_facets_in(run->mesh, END, 1, at_end, NULL);
}

static yeefem_status make_stepper(kept_run *run, const team_job *job) {
    KEPT_TRY(yeefem_model_create(run->mesh, YEEFEM_UNITS_NATURAL, &run->model));
    KEPT_TRY(yeefem_model_add_debye_pole(run->model, CORE, 1.5, 0.7));

    KEPT_TRY(yeefem_model_add_lumped_port(run->model, END, 1, 3, (double[]){0, 0, 1}));
    KEPT_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_AUTO, &run->space));
    KEPT_TRY(yeefem_operator_create(run->space, &run->op));
    KEPT_TRY(yeefem_operator_set_precision(run->op, job->precision));
    KEPT_TRY(job->resumes ? yeefem_operator_set_step_from_checkpoint(run->op, path)
                          : yeefem_operator_set_time_step(run->op, 0.2));
    KEPT_TRY(yeefem_operator_assemble(run->op));
    return yeefem_stepper_create(run->op, &run->stepper);
}

static yeefem_status add_devices(kept_run *run) {
    const double points[] = {0, 1, 1, -2.3, 0.4, 1.7}; /* the first is on a cut */
    yeefem_stepper *stepper = run->stepper;
    KEPT_TRY(yeefem_waveform_create_ricker(run->context, 0.5, -1, run->waves));
    KEPT_TRY(yeefem_stepper_excite_port(stepper, 0, 1, run->waves[0]));
    KEPT_TRY(yeefem_stepper_start_port_spectra(stepper, 1, (double[]){0.4}));
    KEPT_TRY(
        yeefem_stepper_add_electric_dipole(stepper, 3, points, (double[]){1, 2, 3}, run->waves[0]));
    KEPT_TRY(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_LIFTED, CORE,
                                       kept_field, run, INFINITY));
    KEPT_TRY(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 3, points, run->monitors));
    KEPT_TRY(yeefem_monitor_create_voltage(stepper, 6, points, run->monitors + 1));
    KEPT_TRY(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, CORE, 0, NULL, run->monitors + 2));
    return kept_watch(run, 1, 0.4);
}

static yeefem_status run_through(kept_run *run, team_job *job) {
    KEPT_TRY(yeefem_context_create(&run->context));
    KEPT_TRY(yeefem_context_set_threads(run->context, 2));
    KEPT_TRY(make_mesh(run));
    KEPT_TRY(make_stepper(run, job));
    KEPT_TRY(add_devices(run));
    KEPT_TRY(job->resumes ? yeefem_stepper_read_checkpoint(run->stepper, path)
                          : yeefem_stepper_advance(run->stepper, STEPS));
    KEPT_TRY(yeefem_stepper_write_checkpoint(run->stepper, path));
    KEPT_TRY(yeefem_stepper_advance(run->stepper, STEPS));
    double(*out)[READINGS] = job->readings[run->transport ? run->transport->rank : 0];
    for (int m = 0; m < KEPT_MONITORS; m++) {
        const int64_t width = yeefem_monitor_value_count(run->monitors[m]);
        double times[KEPT_SAMPLES];
        KEPT_TRY(yeefem_monitor_get_spectrum(run->monitors[m], 0, 2 * width, out[m]));
        KEPT_TRY(yeefem_monitor_get_record(run->monitors[m], KEPT_SAMPLES, times,
                                           KEPT_SAMPLES * width, out[m] + 2 * width));
    }
    return yeefem_stepper_get_port_spectrum(run->stepper, 0, 2, out[KEPT_MONITORS],
                                            out[KEPT_MONITORS] + 2);
}

static yeefem_status run_box(const yeefem_transport *transport, void *user) {
    kept_run run = {.transport = transport, .dimension = 3};
    const yeefem_status status = run_through(&run, user);
    kept_end(&run);
    yeefem_context_release(run.context);
    return status;
}

/* Two ranks run from the start, and three resume from the middle of their run. Where the
   voltage's path changes cells depends on their order, within the tolerance of locating a point. */
static void compare_with_whole(yeefem_precision precision, double tolerance) {
    team_job whole = {.precision = precision};
    assert_ok(run_box(NULL, &whole));
    for (int32_t ranks = 2; ranks <= 3; ranks++) {
        team_job joined = {.precision = precision, .resumes = ranks == 3};
        assert_ok(run_thread_ranks(ranks, run_box, &joined));
        for (int32_t rank = 0; rank < ranks; rank++)
            for (int m = 0; m <= KEPT_MONITORS; m++)
                assert_between(
                    relative_difference(READINGS, joined.readings[rank][m], whole.readings[0][m]),
                    0, m == 1 ? fmax(tolerance, 1e-8) : tolerance);
    }
    assert_int_equal(remove(path), 0);
}

static void joined_slabs_give_the_results_of_the_whole_box(void **state) {
    (void)state;
    compare_with_whole(YEEFEM_DOUBLE, 1e-12);
}

static void they_do_so_in_single_precision(void **state) {
    (void)state;
    compare_with_whole(YEEFEM_SINGLE, 1e-5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joined_slabs_give_the_results_of_the_whole_box),
        cmocka_unit_test(they_do_so_in_single_precision),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
