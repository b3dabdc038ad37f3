/* A run goes on from a checkpoint on other ranks, another partition or one machine. */
#include "mpi/twins.h"
#include "stepper/stepper.h"
#include "support/files.h"
#include "support/resumable.h"
#include "support/sources.h"

#include <stdio.h>
#include <stdlib.h>

enum { MONITORS = 6, STEPS = 6 };

/* Runs on several numbers of ranks share a folder. */
static const char *file_path(void) {
    static char path[64];
    (void)snprintf(path, sizeof path, "split_on_%d.yfc", rank_count());
    return path;
}

static void with_poles(yeefem_model *model) {
    assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 0.5));
    assert_ok(yeefem_model_add_debye_pole(model, 1, 1.5, 0.3));
    assert_ok(yeefem_model_add_drude_pole(model, 2, 4, 0.2));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    assert_ok(
        yeefem_model_add_lumped_port(model, 2, 1, model->mesh->dimension, (double[]){0, 1, 0}));
}

static void with_pml(yeefem_model *model) {
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){3 / 16.0, 0, 0, 0}));
    assert_ok(yeefem_model_add_lumped_port(model, 2, 1, 2, (double[]){0, 1}));
}

static const twin_problem PROBLEMS[] = {
    {SAMPLE_TRIANGLES_AND_QUADRILATERALS, 12, with_poles, true, false},
    {SAMPLE_TRIANGLES, 16, with_pml, false, true},
    {SAMPLE_PRISMS_AND_TETRAHEDRA, 4, with_poles, false, false},
    {SAMPLE_HEXAHEDRA, 8, with_poles, true, false}};

/* With each kind of state that a source or monitor can have. */
typedef struct {
    yeefem_stepper *stepper;
    yeefem_monitor *monitors[MONITORS];
} busy_run;

static busy_run start(twin_problem problem, yeefem_mesh *mesh) {
    const int64_t dimension = mesh->dimension;
    const double points[] = {0.5, 0.5, 0.5, 0.91, 0.83, 0.37};
    busy_run run = {.stepper = twin_stepper(problem, mesh)};
    yeefem_stepper *stepper = run.stepper;
    yeefem_waveform *pulse = ricker_at(6);
    assert_ok(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_LIFTED, BOX,
                                        ripple, mesh, INFINITY));
    assert_ok(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_BOUNDARY_LOAD,
                                               YEEFEM_LOAD_DIRECT, 2, ripple, mesh, pulse));
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    assert_ok(yeefem_stepper_start_port_spectra(stepper, 1, (double[]){2}));
    yeefem_waveform_release(pulse);
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 6, points, run.monitors));
    assert_ok(yeefem_monitor_create_voltage(stepper, 2 * dimension, points, run.monitors + 1));
    assert_ok(yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_B, YEEFEM_CELLS, BOX,
                                              run.monitors + 2));
    assert_ok(yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_E, YEEFEM_FACETS, SKIN,
                                              run.monitors + 3));
    run.monitors[4] = flux_through(stepper, YEEFEM_CELLS, BOX);
    run.monitors[5] = flux_through(stepper, YEEFEM_FACETS, 2);
    for (int m = 0; m < MONITORS; m++) {
        assert_ok(yeefem_monitor_start_record(run.monitors[m], 4, 8));
        assert_ok(yeefem_monitor_start_spectrum(run.monitors[m], 1, 2, (double[]){1.5, 2}));
    }
    return run;
}

static void end(busy_run run) {
    for (int m = 0; m < MONITORS; m++)
        yeefem_monitor_release(run.monitors[m]);
    yeefem_stepper_release(run.stepper);
}

static busy_run start_split(twin_problem problem, partition kind, busy_run like) {
    return start(problem,
                 split_mesh(mesh_of(like.stepper), kind, problem.periodic, (double[]){0, 1, 0}));
}

/* A run that is not split has been through other cell numbers. Where a voltage's path changes cells
   depends on those, within the tolerance of locating a point. */
static void assert_same_state(busy_run run, busy_run whole) {
    const bool split = mesh_of(run.stepper)->subdomain;
    assert_int_equal(run.stepper->step_count, whole.stepper->step_count);
    assert_same_fields((twins){{whole.stepper, run.stepper}});
    for (int m = 0; m < MONITORS; m++)
        assert_same_monitor(run.monitors[m], whole.monitors[m], m == 1 && !split ? 1e-8 : 1e-12);
    double found[4], expected[4];
    assert_ok(yeefem_stepper_get_port_spectrum(run.stepper, 0, 2, found, found + 2));
    assert_ok(yeefem_stepper_get_port_spectrum(whole.stepper, 0, 2, expected, expected + 2));
    assert_same_values(4, found, expected);
}

static void take_turn(busy_run run) {
    assert_ok(yeefem_stepper_read_checkpoint(run.stepper, file_path()));
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    assert_ok(yeefem_stepper_write_checkpoint(run.stepper, file_path()));
}

/* On half of the ranks, and with other global numbers for the cells. */
static void take_turn_on_fewer_ranks(twin_problem problem) {
    MPI_Comm some = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, this_rank() % 2 ? MPI_UNDEFINED : 0, 0, &some);
    if (some != MPI_COMM_NULL) {
        yeefem_mesh *whole = twin_mesh(problem, true), *part = NULL;
        assert_ok(yeefem_mpi_mesh_split(NULL, some, whole, 0, NULL,
                                        problem.periodic ? whole->dimension : 0,
                                        (double[]){0, 1, 0}, &part));
        yeefem_mesh_release(whole);
        const busy_run run = start(problem, part);
        take_turn(run);
        end(run);
        MPI_Comm_free(&some);
    }
    MPI_Barrier(MPI_COMM_WORLD);
}

static void a_run_passes_from_one_machine_through_any_ranks_and_back(void **state) {
    (void)state;
    for (size_t i = 0; i < sizeof PROBLEMS / sizeof *PROBLEMS; i++) {
        const busy_run whole = start(PROBLEMS[i], twin_mesh(PROBLEMS[i], false));
        stir(whole.stepper, 4);
        assert_ok(yeefem_stepper_advance(whole.stepper, STEPS));
        if (this_rank() == 0)
            assert_ok(yeefem_stepper_write_checkpoint(whole.stepper, file_path()));
        for (size_t turn = 0; turn < PARTITION_COUNT; turn++) {
            const busy_run part = start_split(PROBLEMS[i], (i + turn) % PARTITION_COUNT, whole);
            take_turn(part);
            assert_ok(yeefem_stepper_advance(whole.stepper, STEPS));
            assert_same_state(part, whole);
            end(part);
        }
        take_turn_on_fewer_ranks(PROBLEMS[i]);
        const busy_run alone = start(PROBLEMS[i], twin_mesh(PROBLEMS[i], false));
        assert_ok(yeefem_stepper_read_checkpoint(alone.stepper, file_path()));
        assert_ok(yeefem_stepper_advance(alone.stepper, STEPS));
        assert_ok(yeefem_stepper_advance(whole.stepper, 2 * (int64_t)STEPS));
        assert_same_state(alone, whole);
        end(alone);
        end(whole);
    }
}

static void buffers_hold_a_part_each_and_may_come_back_on_any_rank(void **state) {
    (void)state;
    const busy_run whole = start(PROBLEMS[0], twin_mesh(PROBLEMS[0], false));
    const busy_run first = start_split(PROBLEMS[0], PARTITION_RANDOM, whole);
    const busy_run second = start_split(PROBLEMS[0], PARTITION_WITH_EMPTY_RANKS, whole);
    start_alike(first.stepper, whole.stepper, 2);
    twins_advance((twins){{whole.stepper, first.stepper}}, STEPS);
    const snapshot parts = snapshot_of(first.stepper), all = snapshot_of(whole.stepper);
    assert_ok(read_snapshot(second.stepper, parts));
    assert_same_state(second, whole);
    assert_ok(yeefem_stepper_advance(second.stepper, 1));
    assert_ok(read_snapshot(second.stepper, is_last_rank() ? all : (snapshot){0}));
    assert_refused(read_snapshot(second.stepper, this_rank() > 0 ? parts : (snapshot){0}),
                   YEEFEM_ERROR_FORMAT, rank_count() > 1 ? "should have" : "empty");
    parts.bytes[parts.size / 2] ^= (uint8_t)is_last_rank();
    assert_refused(read_snapshot(second.stepper, parts), YEEFEM_ERROR_FORMAT, "checksum");
    assert_same_state(second, whole);
    free(parts.bytes);
    free(all.bytes);
    end(first);
    end(second);
    end(whole);
}

static void a_file_that_will_not_do_is_refused_on_all_ranks(void **state) {
    (void)state;
    const busy_run other = start(PROBLEMS[1], twin_mesh(PROBLEMS[1], false));
    const busy_run whole = start(PROBLEMS[0], twin_mesh(PROBLEMS[0], false));
    const busy_run part = start_split(PROBLEMS[0], PARTITION_BUILT_IN, whole);
    assert_refused(yeefem_stepper_write_checkpoint(part.stepper, "absent/run.yfc"), YEEFEM_ERROR_IO,
                   "absent");
    assert_refused(yeefem_stepper_read_checkpoint(part.stepper, "absent/run.yfc"), YEEFEM_ERROR_IO,
                   "absent");
    const snapshot saved = snapshot_of(other.stepper);
    const struct {
        int64_t size;
        yeefem_status status;
        const char *words;
    } files[] = {{0, YEEFEM_ERROR_FORMAT, "empty"},
                 {20, YEEFEM_ERROR_FORMAT, "cut short"},
                 {saved.size - 1, YEEFEM_ERROR_FORMAT, "cut short"},
                 {saved.size, YEEFEM_ERROR_MISMATCH, "other cells"}};
    for (int i = 0; i < 4; i++) {
        if (this_rank() == 0)
            write_whole_file(file_path(), saved.bytes, (size_t)files[i].size);
        assert_refused(yeefem_stepper_read_checkpoint(part.stepper, file_path()), files[i].status,
                       files[i].words);
    }
    if (this_rank() == 0)
        assert_int_equal(remove(file_path()), 0);
    free(saved.bytes);
    end(part);
    end(whole);
    end(other);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_passes_from_one_machine_through_any_ranks_and_back),
        cmocka_unit_test(buffers_hold_a_part_each_and_may_come_back_on_any_rank),
        cmocka_unit_test(a_file_that_will_not_do_is_refused_on_all_ranks),
    };
    return RUN_ON_RANKS(tests);
}
