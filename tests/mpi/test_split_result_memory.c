/* One rank runs out of memory at each allocation of a source, monitor, writer or checkpoint. */
#include "mpi/twins.h"
#include "stepper/stepper.h"
#include "support/allocator.h"
#include "support/resumable.h"
#include "support/sources.h"

#include <stdio.h>
#include <stdlib.h>

static test_allocator allocator;
static int failing_rank;

static void arm(int64_t attempt) {
    allocator.failing = this_rank() == failing_rank ? allocator.calls + attempt : 0;
}

/* Every rank must have the same status. */
static bool has_passed(yeefem_status status) {
    allocator.failing = 0;
    assert_true(most_over_ranks(status) == (double)status);
    if (status != YEEFEM_ERROR_MEMORY)
        assert_ok(status);
    return status == YEEFEM_OK;
}

/* Repeats the call with a later allocation failing each time, until it passes. */
#define INSIST(call) for (int64_t attempt = 1; arm(attempt), !has_passed(call); attempt++)

static void with_a_port(yeefem_model *model) {
    INSIST(yeefem_model_add_lumped_port(model, 2, 1, 2, (double[]){0, 1}));
}

static void measure_port(yeefem_operator *op, const yeefem_waveform *pulse, double frequency) {
    yeefem_stepper *run = NULL;
    assert_ok(yeefem_stepper_create(op, &run));
    assert_ok(yeefem_stepper_excite_port(run, 0, 1, pulse));
    assert_ok(yeefem_stepper_start_port_spectra(run, 1, &frequency));
    advance_to(run, yeefem_waveform_end_time(pulse));
    yeefem_network *network = NULL;
    INSIST(yeefem_network_create(run, &network));
    yeefem_network_release(network);
    yeefem_stepper_release(run);
}

/* `saved` is this rank's share of a checkpoint to go on from, or else gets one. Returns the far
   field's power. */
static double run_everything(yeefem_stepper *run, snapshot *saved) {
    yeefem_mesh *mesh = mesh_of(run);
    yeefem_waveform *pulse = ricker_at(3);
    const double up[] = {0, 1}, points[] = {0.45, 0.4, 0.9, 0.8}, frequency = 3;
    INSIST(yeefem_stepper_add_electric_dipole(run, 2, points, up, pulse));
    INSIST(yeefem_stepper_add_source(run, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_LIFTED, 1, ripple,
                                     mesh, 1));
    INSIST(yeefem_stepper_excite_port(run, 0, 1, pulse));
    INSIST(yeefem_stepper_start_port_spectra(run, 1, &frequency));
    measure_port(run->op, pulse, frequency);
    yeefem_monitor *monitors[3];
    INSIST(yeefem_monitor_create_flux(run, YEEFEM_FACETS, SKIN, 0, NULL, monitors));
    INSIST(yeefem_monitor_create_probe(run, YEEFEM_FIELD_H, 4, points, monitors + 1));
    INSIST(yeefem_monitor_create_voltage(run, 4, points, monitors + 2));
    INSIST(yeefem_monitor_start_spectrum(monitors[0], 1, 1, &frequency));
    INSIST(yeefem_monitor_start_record(monitors[1], 1, 4));
    if (mesh->subdomain) {
        INSIST(read_snapshot(run, *saved));
    } else {
        assert_ok(yeefem_stepper_advance(run, 10));
        *saved = snapshot_of(run);
        saved->size *= this_rank() == 0;
    }
    assert_ok(yeefem_stepper_advance(run, 10));
    yeefem_far_field *far_field = NULL;
    double power = 0;
    INSIST(yeefem_far_field_create(monitors[0], 0, &far_field));
    assert_ok(yeefem_far_field_get_power(far_field, &power));
    yeefem_far_field_release(far_field);
    for (int m = 0; m < 3; m++)
        yeefem_monitor_release(monitors[m]);
    /* The flux lay in its border. */
    INSIST(yeefem_stepper_add_plane_wave(run, BOX, 2, (double[]){1, 0}, up, pulse, NULL));
    assert_ok(yeefem_stepper_advance(run, 5));
    yeefem_waveform_release(pulse);
    return power;
}

static void write_and_read_files(yeefem_stepper *run) {
    char path[64];
    (void)snprintf(path, sizeof path, "short_on_%d.yfc", rank_count());
    INSIST(yeefem_stepper_write_checkpoint(run, path));
    INSIST(yeefem_stepper_read_checkpoint(run, path));
    (void)snprintf(path, sizeof path, "short_on_%d.pvd", rank_count());
    yeefem_vtk *vtk = NULL;
    INSIST(yeefem_vtk_create(mesh_of(run), &vtk));
    INSIST(yeefem_vtk_start_series(vtk, path));
    INSIST(yeefem_vtk_set_fields(vtk, run));
    INSIST(yeefem_vtk_add_fields(vtk, run));
    yeefem_vtk_release(vtk);
}

static void calls_fail_on_all_ranks_and_leave_no_trace(void **state) {
    (void)state;
    const twin_problem problem = {
        .sample = SAMPLE_TRIANGLES, .divisions = 8, .recipe = with_a_port};
    for (int last = 0; last < 2; last++) {
        failing_rank = last * (rank_count() - 1);
        yeefem_context *context = counting_context(&allocator);
        yeefem_mesh *whole = twin_mesh(problem, false), *part = NULL;
        assert_ok(yeefem_mpi_mesh_split(context, MPI_COMM_WORLD, whole, 0, NULL, 0, NULL, &part));
        const twins pair = {{twin_stepper(problem, whole), twin_stepper(problem, part)}};
        snapshot saved = {0};
        const double expected = run_everything(pair.runs[WHOLE], &saved);
        const double found = run_everything(pair.runs[PART], &saved);
        assert_same_values(1, &found, &expected);
        write_and_read_files(pair.runs[PART]);
        assert_same_fields(pair);
        free(saved.bytes);
        twins_end(pair);
        yeefem_context_release(context);
        assert_int_equal(allocator.live, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(calls_fail_on_all_ranks_and_leave_no_trace),
    };
    return RUN_ON_RANKS(tests);
}
