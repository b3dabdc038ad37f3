/* The calls: files and buffers, and what they refuse. */
#include "checkpoint/checksum.h"
#include "checkpoint/format.h"
#include "support/check.h"
#include "support/files.h"
#include "support/resumable.h"
#include "support/runs.h"
#include "support/scenes.h"

#include <fenv.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>

typedef enum {
    SAME,
    SWAPPED_CELLS,
    OTHER_CELLS,
    MOVED_VERTEX,
    DOUBLED_MESH,
    MOVED_TAG,
    OTHER_UNIT,
    OTHER_EPS,
    DOUBLED_EPS,
    OTHER_POLE,
    OTHER_WALL,
    OTHER_SHEET,
    PERIODIC_WALLS,
    OTHER_LAYER,
    OTHER_REDUCTION,
    OTHER_PRECISION,
    CORRECTED,
    OTHER_STEP,
    OTHER_RECORD,
    OTHER_FREQUENCY,
    ONE_MONITOR_LESS,
    CHANGE_COUNT
} change;

static const char *const causes[CHANGE_COUNT] = {
    [OTHER_CELLS] = "the mesh has other cells",
    [MOVED_VERTEX] = "other coordinates",
    [DOUBLED_MESH] = "other coordinates",
    [MOVED_TAG] = "other tags",
    [OTHER_UNIT] = "length unit",
    [OTHER_EPS] = "other materials",
    [DOUBLED_EPS] = "other materials",
    [OTHER_POLE] = "other materials",
    [OTHER_WALL] = "other walls",
    [OTHER_SHEET] = "other walls",
    [PERIODIC_WALLS] = "other walls",
    [OTHER_LAYER] = "another PML",
    [OTHER_REDUCTION] = "other reduced edges",
    [OTHER_PRECISION] = "it has double precision and the operator has single precision",
    [CORRECTED] = "the operator has the dispersion correction",
    [OTHER_STEP] = "its time step is 0.03125 and the operator's is 0.015625",
    [OTHER_RECORD] = "number 3 of the stepper's 4 sources, ports, records and spectra, a record",
    [OTHER_FREQUENCY] = "number 4 of the stepper's 4",
    [ONE_MONITOR_LESS] = "it has 4 sources, ports, records and spectra, and the stepper has 3"};

static yeefem_mesh *mesh_with(change what) {
    mesh_arrays arrays = arrays_of_sample(SAMPLE_TRIANGLES, what == OTHER_CELLS ? 6 : 4);
    for (int c = 0; what == SWAPPED_CELLS && c < 3; c++) {
        const int64_t vertex = arrays.cell_vertices[c];
        arrays.cell_vertices[c] = arrays.cell_vertices[3 + c];
        arrays.cell_vertices[3 + c] = vertex;
    }
    if (what == MOVED_VERTEX)
        arrays.coordinates[12] += 1e-9;
    if (what == DOUBLED_MESH)
        arrays_transform(&arrays, (double[3][3]){{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}, (double[3]){0});
    if (what == MOVED_TAG)
        arrays.cell_tags[0] = 2;
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static yeefem_space *space_with(change what) {
    yeefem_mesh *mesh = mesh_with(what);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_length_unit(model, what == OTHER_UNIT ? 2 : 1));
    const double eps = what == OTHER_EPS ? 2 + 1e-8 : what == DOUBLED_EPS ? 4 : 2;
    assert_ok(yeefem_model_set_material(model, 1, eps, 1, 0));
    assert_ok(yeefem_model_add_drude_pole(model, 2, 4, what == OTHER_POLE ? 0 : 0.2));
    assert_ok(yeefem_model_set_boundary(
        model, 1, what == OTHER_WALL ? YEEFEM_BOUNDARY_ABSORBING : YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_resistive_sheet(model, 2, what == OTHER_SHEET ? 3 : 2));
    if (what == PERIODIC_WALLS)
        assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0, 0.25, 0, 0}));
    assert_ok(yeefem_model_set_pml_profile(model, what == OTHER_LAYER ? 1e-3 : 0, 0));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(
        model, what == OTHER_REDUCTION ? YEEFEM_REDUCE_NONE : YEEFEM_REDUCE_AUTO, &space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

static watched_run run_with(change what, int64_t steps) {
    yeefem_space *space = space_with(what);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_time_step(op, what == OTHER_STEP ? 0.015625 : 0.03125));
    assert_ok(
        yeefem_operator_set_precision(op, what == OTHER_PRECISION ? YEEFEM_SINGLE : YEEFEM_DOUBLE));
    assert_ok(yeefem_operator_set_dispersion_correction(op, what == CORRECTED));
    assert_ok(yeefem_operator_assemble(op));
    const watched_run run = watched_start(op);
    if (what == OTHER_RECORD || what == ONE_MONITOR_LESS)
        assert_ok(yeefem_monitor_start_record(run.probe, 3, what == OTHER_RECORD ? 12 : 0));
    if (what == OTHER_FREQUENCY)
        assert_ok(yeefem_monitor_start_spectrum(run.probe, 1, 1, (double[]){0.3 + 1e-9}));
    stir(run.stepper, (uint64_t)steps);
    assert_ok(yeefem_stepper_advance(run.stepper, steps));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return run;
}

static snapshot saved_after(int64_t steps) {
    const watched_run run = run_with(SAME, steps);
    const snapshot saved = snapshot_of(run.stepper);
    watched_end(run);
    return saved;
}

static void another_problem_is_refused_by_what_differs(void **state) {
    (void)state;
    const snapshot saved = saved_after(6);
    for (change what = OTHER_CELLS; what < CHANGE_COUNT; what++) {
        const watched_run run = run_with(what, 3);
        const snapshot before = snapshot_of(run.stepper);
        assert_refused(read_snapshot(run.stepper, saved), YEEFEM_ERROR_MISMATCH, causes[what]);
        assert_same_snapshot(run.stepper, before);
        free(before.bytes);
        watched_end(run);
    }
    free(saved.bytes);
}

static void the_cells_may_come_in_another_order(void **state) {
    (void)state;
    const watched_run first = run_with(SAME, 6), swapped = run_with(SWAPPED_CELLS, 0);
    const snapshot saved = snapshot_of(first.stepper);
    assert_ok(read_snapshot(swapped.stepper, saved));
    double *fields[2];
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_stepper_advance((i ? swapped : first).stepper, 5));
        fields[i] = electric_of((i ? swapped : first).stepper);
    }
    assert_between(relative_difference(first.stepper->op->space->dof_count, fields[0], fields[1]),
                   0, 1e-13);
    free(fields[0]), free(fields[1]), free(saved.bytes);
    watched_end(first);
    watched_end(swapped);
}

static void damage_anywhere_is_refused_and_changes_nothing(void **state) {
    (void)state;
    const snapshot saved = saved_after(6);
    const watched_run run = run_with(SAME, 3);
    const snapshot before = snapshot_of(run.stepper);
    for (int64_t i = 0; i < saved.size; i += i < 400 || i > saved.size - 20 ? 1 : 7) {
        saved.bytes[i] ^= (uint8_t)(1 << i % 8);
        assert_refused(read_snapshot(run.stepper, saved), YEEFEM_ERROR_FORMAT, "the buffer is");
        saved.bytes[i] ^= (uint8_t)(1 << i % 8);
        assert_refused(read_snapshot(run.stepper, (snapshot){i, saved.bytes}), YEEFEM_ERROR_FORMAT,
                       i == 0 ? "empty" : "cut short");
    }
    assert_same_snapshot(run.stepper, before);
    free(before.bytes);
    free(saved.bytes);
    watched_end(run);
}

/* Writes bytes over a checkpoint and cuts its records short, and gives it a right checksum. */
static yeefem_status read_forged(yeefem_stepper *stepper, int64_t at, size_t size,
                                 const char *bytes, int64_t cut) {
    snapshot forged = saved_after(6);
    forged.size -= cut;
    memcpy(forged.bytes + (at < 0 ? forged.size + at : at), bytes, size);
    yf_store_word((uint64_t)forged.size, forged.bytes + 16);
    yf_crc_table table;
    yf_crc_init(&table);
    yf_store_half_word(yf_crc(&table, 0, forged.bytes, (size_t)forged.size - 4),
                       forged.bytes + forged.size - 4);
    const yeefem_status status = read_snapshot(stepper, forged);
    free(forged.bytes);
    return status;
}

static void wrong_contents_under_a_right_checksum_are_refused(void **state) {
    (void)state;
    const watched_run run = run_with(SAME, 3);
    const snapshot before = snapshot_of(run.stepper);
    /* The first record is the current's, without values. The last is a triangle's in the PML. */
    const int64_t first = 8 * (YF_HEADER_WORDS + 4 * YF_SUM_COUNT), last = 6 + 3 * 8;
    const struct {
        int64_t at;
        const char *bytes;
        int64_t cut;
        yeefem_status status;
        const char *cause;
    } cases[] = {
        {8, "\2", 0, YEEFEM_ERROR_UNSUPPORTED, "format version 2"},
        {8 * YF_HEADER_OPTIONS + 1, "\1", 0, YEEFEM_ERROR_UNSUPPORTED, "an option"},
        {first, "\x7f", 0, YEEFEM_ERROR_UNSUPPORTED, "a record of kind 127"},
        {8 * YF_HEADER_PART, "\1", 0, YEEFEM_ERROR_FORMAT, "header is impossible"},
        {8 * YF_HEADER_STEP_COUNT + 7, "\xff", 0, YEEFEM_ERROR_FORMAT, "header is impossible"},
        {8 * YF_HEADER_PART_COUNT, "\2", 0, YEEFEM_ERROR_FORMAT, "should have 2"},
        {first + 1, "\x09", 0, YEEFEM_ERROR_FORMAT, "malformed"},
        {first + 2, "\x04", 0, YEEFEM_ERROR_FORMAT, "of no source or monitor"},
        {first + 3, "\x01", 0, YEEFEM_ERROR_FORMAT, "wrong number of values"},
        {-4 - last + 2, "\x7f", 0, YEEFEM_ERROR_FORMAT, "of nothing in the mesh"},
        {-6, "\xf8\x7f", 0, YEEFEM_ERROR_FORMAT, "not finite"},
        {0, "", 1, YEEFEM_ERROR_FORMAT, "malformed"},
        {0, "", last, YEEFEM_ERROR_FORMAT, "no record of cell 31"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(read_forged(run.stepper, cases[i].at, strlen(cases[i].bytes), cases[i].bytes,
                                   cases[i].cut),
                       cases[i].status, cases[i].cause);
    assert_same_snapshot(run.stepper, before);
    free(before.bytes);
    watched_end(run);
}

static const char path[] = "test_checkpoint.yfc";

static int32_t keep(void *user, yeefem_stepper *stepper) {
    (void)user;
    assert_ok(yeefem_stepper_write_checkpoint(stepper, path));
    assert_refused(yeefem_stepper_read_checkpoint(stepper, path), YEEFEM_ERROR_STATE, "callback");
    return 0;
}

static void a_callback_writes_a_file_from_which_a_run_resumes(void **state) {
    (void)state;
    const watched_run first = run_with(SAME, 1), second = run_with(SAME, 0);
    assert_ok(yeefem_stepper_set_callback(first.stepper, 4, keep, NULL));
    assert_ok(yeefem_stepper_advance(first.stepper, 10));
    assert_ok(yeefem_stepper_read_checkpoint(second.stepper, path));
    assert_int_equal(yeefem_stepper_step_count(second.stepper), 8);
    size_t size = 0;
    char *bytes = read_whole_file(path, &size);
    assert_same_snapshot(second.stepper, (snapshot){(int64_t)size, (uint8_t *)bytes});
    assert_ok(yeefem_stepper_advance(second.stepper, 3));
    assert_same_run(first, second);

    write_whole_file(path, bytes, size + 1);
    assert_refused(yeefem_stepper_read_checkpoint(second.stepper, path), YEEFEM_ERROR_FORMAT,
                   "test_checkpoint.yfc is damaged: other bytes follow");
    write_whole_file(path, "\x89YFC\n\x1a\n", 7);
    assert_refused(yeefem_stepper_read_checkpoint(second.stepper, path), YEEFEM_ERROR_FORMAT,
                   "line ends");
    write_whole_file(path, "$MeshFormat\n", 12);
    assert_refused(yeefem_stepper_read_checkpoint(second.stepper, path), YEEFEM_ERROR_FORMAT,
                   "is not a yeefem checkpoint");
    assert_int_equal(remove(path), 0);
    assert_refused(yeefem_stepper_read_checkpoint(second.stepper, path), YEEFEM_ERROR_IO, path);
    free(bytes);
    watched_end(first);
    watched_end(second);
}

static void a_run_that_blew_up_keeps_its_last_checkpoint(void **state) {
    (void)state;
    const trial run =
        trial_start(metal_cavity(sample_mesh(NULL, SAMPLE_TRIANGLES, 4), YEEFEM_UNITS_NATURAL),
                    (trial_settings){.limit_share = 3});
    trial_set_random(&run, 1);
    const snapshot before = snapshot_of(run.stepper);
    assert_ok(yeefem_stepper_write_checkpoint(run.stepper, path));
    assert_refused(yeefem_stepper_advance(run.stepper, 1000), YEEFEM_ERROR_UNSTABLE, "");
    assert_refused(yeefem_stepper_write_checkpoint(run.stepper, path), YEEFEM_ERROR_UNSTABLE,
                   "not finite");
    assert_ok(yeefem_stepper_read_checkpoint(run.stepper, path));
    assert_same_snapshot(run.stepper, before);
    assert_int_equal(remove(path), 0);
    free(before.bytes);
    trial_end(&run);
}

static void an_operator_takes_the_step_and_weight_of_a_checkpoint(void **state) {
    (void)state;
    yeefem_space *space = space_with(SAME);
    snapshot saved = {0};
    for (int way = 0; way < 3; way++) {
        yeefem_operator *op = NULL;
        assert_ok(yeefem_operator_create(space, &op));
        assert_ok(yeefem_operator_set_dispersion_correction(op, 1));
        if (way == 0) {
            assert_ok(yeefem_operator_set_time_step(op, 0.0123));
            assert_ok(yeefem_operator_set_dispersion_theta(op, 0.321));
        } else if (way == 1) {
            assert_refused(yeefem_operator_set_step_from_checkpoint(op, "absent.yfc"),
                           YEEFEM_ERROR_IO, "absent.yfc");
            assert_ok(yeefem_operator_set_step_from_checkpoint(op, path));
        } else {
            assert_refused(yeefem_operator_set_step_from_checkpoint_buffer(op, 0, NULL),
                           YEEFEM_ERROR_FORMAT, "empty");
            assert_ok(yeefem_operator_set_step_from_checkpoint_buffer(op, saved.size, saved.bytes));
            saved.bytes[8 * YF_HEADER_TIME_STEP + 6] ^= 1;
            assert_refused(
                yeefem_operator_set_step_from_checkpoint_buffer(op, saved.size, saved.bytes),
                YEEFEM_ERROR_FORMAT, "checksum");
        }
        assert_ok(yeefem_operator_assemble(op));
        assert_true(yeefem_operator_time_step(op) == 0.0123);
        const watched_run run = watched_start(op);
        if (way == 0) {
            assert_ok(yeefem_stepper_write_checkpoint(run.stepper, path));
            saved = snapshot_of(run.stepper);
        }
        assert_ok(yeefem_stepper_read_checkpoint(run.stepper, path));
        assert_refused(yeefem_operator_set_step_from_checkpoint(op, path), YEEFEM_ERROR_STATE,
                       "assembled");
        watched_end(run);
        yeefem_operator_release(op);
    }
    assert_int_equal(remove(path), 0);
    free(saved.bytes);
    yeefem_space_release(space);
}

static void huge_settings_spring_no_trap(void **state) {
    (void)state;
    const double ends[] = {DBL_MAX, DBL_MAX / 2, INFINITY, -INFINITY};
    feclearexcept(FE_ALL_EXCEPT);
    for (int i = 0; i < 4; i++)
        assert_int_equal(yf_fingerprint_numbers(yf_fingerprint_kind("source"), 1, ends + i).terms,
                         2);
    assert_false(fetestexcept(FE_OVERFLOW | FE_INVALID));
}

static void bad_arguments_are_refused(void **state) {
    (void)state;
    const watched_run run = run_with(SAME, 0);
    char byte = 0;
    assert_refused(yeefem_stepper_get_checkpoint_size(run.stepper, NULL), YEEFEM_ERROR_ARGUMENT,
                   "size");
    assert_refused(yeefem_stepper_write_checkpoint(NULL, path), YEEFEM_ERROR_ARGUMENT, "stepper");
    assert_refused(yeefem_stepper_read_checkpoint(run.stepper, NULL), YEEFEM_ERROR_ARGUMENT,
                   "path");
    assert_refused(yeefem_stepper_write_checkpoint(run.stepper, "no-such-folder/a.yfc"),
                   YEEFEM_ERROR_IO, "no-such-folder");
    assert_refused(yeefem_stepper_write_checkpoint_buffer(run.stepper, 1, &byte),
                   YEEFEM_ERROR_ARGUMENT, "yeefem_stepper_get_checkpoint_size");
    assert_refused(yeefem_stepper_read_checkpoint_buffer(run.stepper, -1, &byte),
                   YEEFEM_ERROR_ARGUMENT, "negative");
    watched_end(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(another_problem_is_refused_by_what_differs),
        cmocka_unit_test(the_cells_may_come_in_another_order),
        cmocka_unit_test(damage_anywhere_is_refused_and_changes_nothing),
        cmocka_unit_test(wrong_contents_under_a_right_checksum_are_refused),
        cmocka_unit_test(a_callback_writes_a_file_from_which_a_run_resumes),
        cmocka_unit_test(a_run_that_blew_up_keeps_its_last_checkpoint),
        cmocka_unit_test(an_operator_takes_the_step_and_weight_of_a_checkpoint),
        cmocka_unit_test(huge_settings_spring_no_trap),
        cmocka_unit_test(bad_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
