/* The format is what docs/checkpoints.md says, and files of version 1 still resume. With a folder
   as its argument, this program first writes there the checkpoints of the kept problems. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/kept_problems.h"
#include "support/resumable.h"
#include "support/scenes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static kept_run run_for(const kept_problem *problem, int64_t steps) {
    kept_run run = {0};
    assert_ok(kept_start(NULL, problem, &run));
    assert_ok(yeefem_stepper_advance(run.stepper, steps));
    return run;
}

typedef struct {
    char text[4096];
} file_path;

static file_path path_of(const char *folder, const kept_problem *problem) {
    file_path path;
    (void)snprintf(path.text, sizeof path.text, "%s/%s", folder, problem->file);
    return path;
}

static void files_of_version_1_resume(void **state) {
    (void)state;
    for (const kept_problem *problem = kept_problems; problem < kept_problems + KEPT_COUNT;
         problem++) {
        const kept_run runs[] = {run_for(problem, 0), run_for(problem, 2 * KEPT_STEPS)};
        assert_ok(yeefem_stepper_read_checkpoint(
            runs[0].stepper, path_of(TEST_DATA_DIR "/checkpoint", problem).text));
        assert_ok(yeefem_stepper_advance(runs[0].stepper, KEPT_STEPS));
        const int64_t width = yeefem_monitor_value_count(runs[0].probe);
        double *fields[2], times[4], records[2][12], spectra[2][6];
        for (int i = 0; i < 2; i++) {
            fields[i] = electric_of(runs[i].stepper);
            assert_ok(yeefem_monitor_get_record(runs[i].probe, 4, times, 4 * width, records[i]));
            assert_ok(yeefem_monitor_get_spectrum(runs[i].probe, 0, 2 * width, spectra[i]));
        }
        const double tolerance = problem->precision == YEEFEM_SINGLE ? 1e-5 : 1e-12;
        const int64_t count = yeefem_space_dof_count(runs[0].space);
        assert_between(relative_difference(count, fields[0], fields[1]), 0, tolerance);
        assert_between(relative_difference(4 * width, records[0], records[1]), 0, tolerance);
        assert_between(relative_difference(2 * width, spectra[0], spectra[1]), 0, tolerance);
        for (int i = 0; i < 2; i++) {
            free(fields[i]);
            kept_end(&runs[i]);
        }
    }
}

static uint64_t word(const uint8_t *at, int size) {
    uint64_t value = 0;
    while (size-- > 0)
        value = value << 8 | at[size];
    return value;
}

static double real(const uint8_t *at) {
    const uint64_t bits = word(at, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static uint32_t crc_by_bits(const uint8_t *bytes, int64_t size) {
    uint32_t crc = 0xFFFFFFFF;
    for (int64_t bit = 0; bit < 8 * size; bit++)
        crc = crc >> 1 ^ ((crc ^ (uint32_t)bytes[bit / 8] >> bit % 8) & 1 ? 0xEDB88320 : 0);
    return ~crc;
}

/* Every integer of this small problem takes one byte. */
static void check_records(const kept_run *run, const uint8_t *at, const uint8_t *end, double unit) {
    const int64_t cells = yeefem_mesh_cell_count(run->mesh),
                  edges = yeefem_mesh_edge_count(run->mesh);
    int64_t pairs[128], offsets[64], counts[5] = {0};
    double fluxes[32], *dofs = electric_of(run->stepper);
    assert_ok(yeefem_mesh_get_edges(run->mesh, 2 * edges, pairs));
    assert_ok(yeefem_space_get_edge_offsets(run->space, edges + 1, offsets));
    assert_ok(yeefem_stepper_get_staggered_magnetic(run->stepper, cells, fluxes));
    while (at < end) {
        const uint8_t kind = at[0], *keys = at + 2, count = keys[at[1]], *values = keys + at[1] + 1;
        for (int64_t edge = 0; kind == 1 && edge < edges; edge++) {
            if (pairs[2 * edge] != keys[0] || pairs[2 * edge + 1] != keys[1])
                continue;
            assert_int_equal(count, offsets[edge + 1] - offsets[edge]);
            for (int64_t i = 0; i < count; i++)
                assert_true(real(values + 8 * i) == dofs[offsets[edge] + i]);
        }
        if (kind == 3)
            assert_near(real(values) * unit / 8e-13 / fluxes[counts[3]], 1, 1e-14);
        assert_in_range(kind, 1, 4);
        counts[kind]++;
        at = values + 8 * (size_t)count;
    }
    assert_ptr_equal(at, end);
    assert_int_equal(counts[1], edges - 2); /* two are metal */
    assert_int_equal(counts[3], cells);
    assert_int_equal(counts[4], 3);
    free(dofs);
}

static void the_bytes_are_as_documented(void **state) {
    (void)state;
    const kept_run run = run_for(&kept_problems[0], KEPT_STEPS);
    const snapshot saved = snapshot_of(run.stepper);
    const uint8_t *bytes = saved.bytes, *end = bytes + saved.size - 4;
    assert_memory_equal(bytes, "\x89YFC\r\n\x1a\n", 8);
    const uint64_t expected[] = {1, (uint64_t)saved.size, 0, 1, KEPT_STEPS, 0};
    for (size_t i = 0; i < 6; i++)
        assert_int_equal(word(bytes + 8 + 8 * i, 8), expected[i]);
    assert_true(real(bytes + 56) == 8e-13);
    assert_int_equal(word(bytes + 88, 8), 3);
    assert_int_equal(crc_by_bits((const uint8_t *)"123456789", 9), 0xCBF43926);
    assert_int_equal(word(end, 4), crc_by_bits(bytes, saved.size - 4));
    check_records(&run, bytes + 336 + 24, end, real(bytes + 64));
    free(saved.bytes);
    kept_end(&run);
}

static yeefem_status write_and_read(yeefem_context *context, void *path) {
    kept_run run = {0};
    yeefem_status status = kept_start(context, &kept_problems[0], &run);
    if (status == YEEFEM_OK)
        status = yeefem_stepper_write_checkpoint(run.stepper, path);
    if (status == YEEFEM_OK)
        status = yeefem_stepper_read_checkpoint(run.stepper, path);
    kept_end(&run);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    char path[] = "test_checkpoint_format.yfc";
    fail_each_allocation(write_and_read, path);
    assert_int_equal(remove(path), 0);
}

int main(int argc, char **argv) {
    for (int i = 0; argc > 1 && i < KEPT_COUNT; i++) {
        const kept_run run = run_for(&kept_problems[i], KEPT_STEPS);
        assert_ok(
            yeefem_stepper_write_checkpoint(run.stepper, path_of(argv[1], &kept_problems[i]).text));
        kept_end(&run);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_of_version_1_resume),
        cmocka_unit_test(the_bytes_are_as_documented),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
