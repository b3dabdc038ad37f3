/* The format is what docs/checkpoint-format.md says, and files of version 1 still resume. With a
   folder as its argument, this program first writes there the checkpoints of the kept problems. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/files.h"
#include "support/kept_problems.h"
#include "support/resumable.h"
#include "support/scenes.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PLANE_WAVE = 4, PORTS = 5, ROOM = 512 };

/* The run stays where it is, since its sources point to it. */
static void start(kept_run *run, int problem, double rounding, int64_t steps) {
    *run = (kept_run){.problem = &kept_problems[problem], .rounding = rounding};
    assert_ok(kept_start(run));
    assert_ok(yeefem_stepper_advance(run->stepper, steps));
}

typedef struct {
    char text[4096];
} file_path;

static file_path path_of(const char *folder, const kept_problem *problem, int32_t rank) {
    file_path path;
    (void)snprintf(path.text, sizeof path.text, "%s/version-1-%s%s%.*d.yfc", folder, problem->name,
                   problem->in_buffers ? "-part-" : "", problem->in_buffers,
                   problem->in_buffers ? rank : 0);
    return path;
}

/* Parts that were written to buffers come last first. */
static snapshot kept_bytes(const kept_problem *problem) {
    snapshot all = {0, calloc(1 << 16, 1)};
    for (int32_t rank = problem->in_buffers ? problem->rank_count - 1 : 0; rank >= 0; rank--) {
        size_t size = 0;
        char *part =
            read_whole_file(path_of(TEST_DATA_DIR "/checkpoint", problem, rank).text, &size);
        assert_in_range((size_t)all.size + size, 1, 1 << 16);
        memcpy(all.bytes + all.size, part, size);
        all.size += (int64_t)size;
        free(part);
    }
    return all;
}

static void assert_same_results(const kept_run runs[2], double tolerance) {
    double *fields[] = {electric_of(runs[0].stepper), electric_of(runs[1].stepper)};
    assert_between(relative_difference(yeefem_space_dof_count(runs[0].space), fields[0], fields[1]),
                   0, tolerance);
    free(fields[0]), free(fields[1]);
    double times[2][KEPT_SAMPLES], records[2][ROOM], spectra[2][ROOM];
    for (int m = 0; m < KEPT_MONITORS && runs[0].monitors[m]; m++) {
        const int64_t width = yeefem_monitor_value_count(runs[0].monitors[m]);
        for (int i = 0; i < 2; i++) {
            assert_ok(yeefem_monitor_get_record(runs[i].monitors[m], KEPT_SAMPLES, times[i],
                                                KEPT_SAMPLES * width, records[i]));
            assert_ok(yeefem_monitor_get_spectrum(runs[i].monitors[m], 0, 2 * width, spectra[i]));
        }
        assert_between(relative_difference(KEPT_SAMPLES, times[0], times[1]), 0, 1e-13);
        assert_between(relative_difference(KEPT_SAMPLES * width, records[0], records[1]), 0,
                       tolerance);
        assert_between(relative_difference(2 * width, spectra[0], spectra[1]), 0, tolerance);
    }
    for (int port = 0; port < 2 && runs[0].problem == &kept_problems[PORTS]; port++) {
        for (int i = 0; i < 2; i++)
            assert_ok(yeefem_stepper_get_port_spectrum(runs[i].stepper, port, 4, spectra[i],
                                                       spectra[i] + 4));
        assert_between(relative_difference(8, spectra[0], spectra[1]), 0, tolerance);
    }
}

/* Against a run on the whole mesh that has seen no checkpoint. */
static void resume_all(double rounding) {
    for (int i = 0; i < KEPT_COUNT; i++) {
        kept_run runs[2];
        start(&runs[0], i, rounding, 0);
        start(&runs[1], i, rounding, 2 * (int64_t)KEPT_STEPS);
        const snapshot kept = kept_bytes(&kept_problems[i]);
        assert_ok(read_snapshot(runs[0].stepper, kept));
        assert_ok(yeefem_stepper_advance(runs[0].stepper, KEPT_STEPS));
        assert_same_results(runs, kept_problems[i].precision == YEEFEM_SINGLE ? 1e-5 : 1e-11);
        free(kept.bytes);
        kept_end(&runs[0]), kept_end(&runs[1]);
    }
}

static void files_of_version_1_resume(void **state) {
    (void)state;
    resume_all(0);
}

static void they_resume_where_the_settings_round_differently(void **state) {
    (void)state;
    resume_all(1e-15);
    resume_all(-1e-15);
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

/* Every count of these small problems takes one byte. */
typedef struct {
    uint8_t kind, count;
    uint8_t *start, *keys, *values, *end;
} record;

/* The records of all parts. Returns their number. */
static int list_records(snapshot from, record *out) {
    int count = 0;
    for (uint8_t *part = from.bytes; part < from.bytes + from.size; part += word(part + 16, 8)) {
        uint8_t *at = part + 312 + 24 * word(part + 88, 8), *end = part + word(part + 16, 8) - 4;
        assert_memory_equal(part, "\x89YFC\r\n\x1a\n\1\0\0\0\0\0\0\0", 16);
        assert_int_equal(word(end, 4), crc_by_bits(part, end - part));
        for (; at < end; at = out[count++].end) {
            uint8_t *values = at + 3 + at[1];
            assert_in_range(count, 0, ROOM - 1);
            out[count] = (record){at[0], values[-1], at, at + 2, values, values + 8L * values[-1]};
        }
        assert_ptr_equal(at, end);
    }
    return count;
}

static void check_edge(const kept_run *run, const record *edge) {
    const int64_t edges = yeefem_mesh_edge_count(run->mesh);
    int64_t pairs[ROOM], offsets[ROOM], i = 0;
    double *dofs = electric_of(run->stepper);
    assert_ok(yeefem_mesh_get_edges(run->mesh, 2 * edges, pairs));
    assert_ok(yeefem_space_get_edge_offsets(run->space, edges + 1, offsets));
    while (i < edges - 1 && (pairs[2 * i] != edge->keys[0] || pairs[2 * i + 1] != edge->keys[1]))
        i++;
    assert_int_equal(edge->count, offsets[i + 1] - offsets[i]);
    for (int64_t k = 0; k < edge->count; k++)
        assert_true(real(edge->values + 8 * k) == dofs[offsets[i] + k]);
    free(dofs);
}

static void the_bytes_are_as_documented(void **state) {
    (void)state;
    kept_run run;
    start(&run, 0, 0, KEPT_STEPS);
    const snapshot saved = snapshot_of(run.stepper);
    const uint64_t expected[] = {1, (uint64_t)saved.size, 0, 1, KEPT_STEPS, 0};
    for (size_t i = 0; i < 6; i++)
        assert_int_equal(word(saved.bytes + 8 + 8 * i, 8), expected[i]);
    assert_true(real(saved.bytes + 56) == 8e-13);
    assert_int_equal(word(saved.bytes + 88, 8), 3);
    assert_int_equal(crc_by_bits((const uint8_t *)"123456789", 9), 0xCBF43926);

    const int64_t cells = yeefem_mesh_cell_count(run.mesh);
    int64_t counts[6] = {0};
    double fluxes[ROOM];
    assert_ok(yeefem_stepper_get_staggered_magnetic(run.stepper, cells, fluxes));
    record all[ROOM];
    for (const record *at = all, *end = all + list_records(saved, all); at < end; at++) {
        assert_in_range(at->kind, 1, 5);
        if (at->kind == 1)
            check_edge(&run, at);
        if (at->kind == 3)
            assert_near(real(at->values) * real(saved.bytes + 64) / 8e-13 / fluxes[counts[3]], 1,
                        1e-14);
        counts[at->kind]++;
    }
    assert_int_equal(counts[1], yeefem_mesh_edge_count(run.mesh) - 2); /* two are metal */
    assert_int_equal(counts[3], cells);
    assert_int_equal(counts[4], 1);
    free(saved.bytes);
    kept_end(&run);
}

static void the_kept_files_have_every_kind_of_record_and_share(void **state) {
    (void)state;
    unsigned kinds = 0, shares = 0;
    for (int i = 0; i < KEPT_COUNT; i++) {
        const snapshot kept = kept_bytes(&kept_problems[i]);
        record all[ROOM];
        for (const record *at = all, *end = all + list_records(kept, all); at < end; at++) {
            kinds |= 1U << at->kind;
            shares |= at->kind == 5 ? 1U << at->keys[1] : 0;
        }
        free(kept.bytes);
    }
    assert_int_equal(kinds, 0x3E);
    assert_int_equal(shares, 0x1F);
}

/* Without the library's reader, records or spectra. Plug-ins 4, 5 and 9 are the voltage's record
   and spectrum, and the spectrum of B in cells 12 and 13. Every second step is a sample. */
static void shares_from_ranks_hold_the_samples_of_a_whole_mesh(void **state) {
    (void)state;
    kept_run run;
    start(&run, PLANE_WAVE, 0, 0);
    double voltages[KEPT_SAMPLES] = {0}, sums[4] = {0}, fluxes[40];
    for (int step = 1; step <= KEPT_STEPS; step++) {
        assert_ok(yeefem_stepper_step(run.stepper));
        if (step % 5 == 0)
            assert_ok(yeefem_monitor_get_values(run.monitors[0], 1, voltages + step / 5 - 1));
        assert_ok(yeefem_stepper_get_staggered_magnetic(run.stepper, 40, fluxes));
        const double angle = -2 * acos(-1) * 0.125 * step * 0.25;
        for (int i = 0; i < 4 && step % 2 == 0; i++)
            sums[i] += 0.5 * fluxes[12 + i / 2] * (i % 2 ? sin(angle) : cos(angle));
    }
    int64_t corners[120];
    assert_ok(yeefem_mesh_get_cells(run.mesh, 120, corners));
    const snapshot kept = kept_bytes(run.problem);
    double terms[KEPT_SAMPLES] = {0}, found[4] = {0};
    int term_count = 0;
    record all[ROOM];
    for (const record *at = all, *end = all + list_records(kept, all); at < end; at++) {
        const int term = at->kind == 5 && at->keys[0] == 4 && at->keys[1] == 1;
        term_count += term;
        for (int64_t v = 0; term && v < KEPT_SAMPLES; v++)
            terms[v] += real(at->values + 8 * v);
        for (int64_t i = 0; at->kind == 5 && at->keys[0] == 9 && at->keys[1] == 4 && i < 4; i++) {
            const int64_t *cell = corners + 3 * (12 + i / 2);
            if (at->keys[2] == cell[0] && at->keys[3] == cell[1] && at->keys[4] == cell[2])
                found[i] = real(at->values + 8 * (i % 2));
        }
    }
    assert_int_equal(term_count, 2);
    assert_between(relative_difference(KEPT_SAMPLES, terms, voltages), 0, 1e-11);
    assert_between(relative_difference(4, found, sums), 0, 1e-11);
    free(kept.bytes);
    kept_end(&run);
}

/* Without a record of the first part, and with the length and checksum put right. */
static yeefem_status read_without(yeefem_stepper *stepper, snapshot kept, const record *gone) {
    const int64_t before = gone->start - kept.bytes, size = gone->end - gone->start;
    const int64_t length = (int64_t)word(kept.bytes + 16, 8) - size;
    const snapshot cut = {kept.size - size, malloc((size_t)kept.size)};
    memcpy(cut.bytes, kept.bytes, (size_t)before);
    memcpy(cut.bytes + before, gone->end, (size_t)(cut.size - before));
    for (int i = 0; i < 8; i++)
        cut.bytes[16 + i] = (uint8_t)(length >> 8 * i);
    const uint32_t crc = crc_by_bits(cut.bytes, length - 4);
    for (int i = 0; i < 4; i++)
        cut.bytes[length - 4 + i] = (uint8_t)(crc >> 8 * i);
    const yeefem_status status = read_snapshot(stepper, cut);
    free(cut.bytes);
    return status;
}

/* The dipole's record has terms, and its spectrum has edge ends that all have a weight. */
static void a_share_that_is_lacking_is_not_taken_for_zero(void **state) {
    (void)state;
    kept_run run;
    start(&run, 0, 0, 0);
    const snapshot kept = kept_bytes(run.problem);
    record all[ROOM];
    for (const record *at = all, *end = all + list_records(kept, all); at < end; at++)
        assert_refused(read_without(run.stepper, kept, at), YEEFEM_ERROR_FORMAT,
                       "has no record of");
    free(kept.bytes);
    kept_end(&run);
}

static void a_part_cannot_stand_in_for_another(void **state) {
    (void)state;
    kept_run run;
    start(&run, PORTS, 0, 0);
    const snapshot kept = kept_bytes(run.problem);
    uint8_t *second = kept.bytes + word(kept.bytes + 16, 8);
    const int64_t end = (int64_t)word(second + 16, 8) - 4;
    second[24] = 2;
    const uint32_t crc = crc_by_bits(second, end);
    for (int i = 0; i < 4; i++)
        second[end + i] = (uint8_t)(crc >> 8 * i);
    assert_refused(read_snapshot(run.stepper, kept), YEEFEM_ERROR_FORMAT, "one part twice");
    free(kept.bytes);
    kept_end(&run);
}

static yeefem_status write_and_read(yeefem_context *context, void *path) {
    kept_run run = {.problem = kept_problems, .context = context};
    yeefem_status status = kept_start(&run);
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

typedef struct {
    const char *folder;
    const kept_problem *problem;
    snapshot parts[MOST_THREAD_RANKS];
} keeping;

static yeefem_status run_and_write(kept_run *run, keeping *job) {
    KEPT_TRY(kept_start(run));
    KEPT_TRY(yeefem_stepper_advance(run->stepper, KEPT_STEPS));
    if (!job->problem->in_buffers)
        return yeefem_stepper_write_checkpoint(run->stepper,
                                               path_of(job->folder, job->problem, 0).text);
    snapshot *part = &job->parts[run->transport->rank];
    KEPT_TRY(yeefem_stepper_get_checkpoint_size(run->stepper, &part->size));
    part->bytes = malloc((size_t)part->size);
    return yeefem_stepper_write_checkpoint_buffer(run->stepper, part->size, part->bytes);
}

static yeefem_status keep(const yeefem_transport *transport, void *user) {
    kept_run run = {.problem = ((keeping *)user)->problem, .transport = transport};
    const yeefem_status status = run_and_write(&run, user);
    kept_end(&run);
    return status;
}

int main(int argc, char **argv) {
    for (int i = 0; argc > 1 && i < KEPT_COUNT; i++) {
        keeping job = {.folder = argv[1], .problem = &kept_problems[i]};
        const int32_t ranks = job.problem->rank_count;
        assert_ok(ranks > 0 ? run_thread_ranks(ranks, keep, &job) : keep(NULL, &job));
        for (int32_t rank = 0; job.problem->in_buffers && rank < ranks; rank++) {
            write_whole_file(path_of(argv[1], job.problem, rank).text, job.parts[rank].bytes,
                             (size_t)job.parts[rank].size);
            free(job.parts[rank].bytes);
        }
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_of_version_1_resume),
        cmocka_unit_test(they_resume_where_the_settings_round_differently),
        cmocka_unit_test(the_bytes_are_as_documented),
        cmocka_unit_test(the_kept_files_have_every_kind_of_record_and_share),
        cmocka_unit_test(shares_from_ranks_hold_the_samples_of_a_whole_mesh),
        cmocka_unit_test(a_share_that_is_lacking_is_not_taken_for_zero),
        cmocka_unit_test(a_part_cannot_stand_in_for_another),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
