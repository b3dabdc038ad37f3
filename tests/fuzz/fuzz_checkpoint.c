/* Any bytes either put a stepper in a state from which it steps and can be read, or are refused
   with a message and change nothing. Each input is tried as it is, and with lengths and checksums
   that fit, so that the fuzzer gets past them. */
#include "../../src/checkpoint/checksum.h"
#include "../support/kept_problems.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

enum { ROOM = 1 << 15, LENGTH_AT = 16, SHORTEST = 28 };

typedef struct {
    kept_run run;
    int64_t size;
    uint8_t start[ROOM];
} target;

static void require(int condition) {
    if (!condition)
        abort();
}

static void use_state(const kept_run *run) {
    double times[KEPT_SAMPLES], values[16 * KEPT_SAMPLES];
    (void)yeefem_stepper_advance(run->stepper, 5);
    for (int m = 0; m < KEPT_MONITORS && run->monitors[m]; m++) {
        const int64_t count = yeefem_monitor_sample_count(run->monitors[m]);
        const int64_t width = yeefem_monitor_value_count(run->monitors[m]);
        require(yeefem_monitor_get_record(run->monitors[m], count, times, count * width, values) ==
                YEEFEM_OK);
        require(yeefem_monitor_get_spectrum(run->monitors[m], 0, 2 * width, values) == YEEFEM_OK);
    }
}

static void try_bytes(const target *at, const uint8_t *bytes, size_t size) {
    yeefem_stepper *stepper = at->run.stepper;
    if (yeefem_stepper_read_checkpoint_buffer(stepper, (int64_t)size, bytes) == YEEFEM_OK) {
        use_state(&at->run);
        require(yeefem_stepper_read_checkpoint_buffer(stepper, at->size, at->start) == YEEFEM_OK);
        return;
    }
    require(*yeefem_last_error());
}

static void require_unchanged(const target *at) {
    static uint8_t now[ROOM];
    require(yeefem_stepper_write_checkpoint_buffer(at->run.stepper, at->size, now) == YEEFEM_OK);
    require(memcmp(now, at->start, (size_t)at->size) == 0);
}

static void prepare(target *at, const kept_problem *problem) {
    at->run.problem = problem;
    require(kept_start(&at->run) == YEEFEM_OK);
    require(yeefem_stepper_advance(at->run.stepper, 3) == YEEFEM_OK);
    require(yeefem_stepper_get_checkpoint_size(at->run.stepper, &at->size) == YEEFEM_OK);
    require(at->size <= ROOM);
    require(yeefem_stepper_write_checkpoint_buffer(at->run.stepper, at->size, at->start) ==
            YEEFEM_OK);
}

static void seal_part(uint8_t *bytes, size_t size) {
    static yf_crc_table table;
    if (table.after[0][1] == 0)
        yf_crc_init(&table);
    for (int i = 0; i < 8; i++)
        bytes[LENGTH_AT + i] = (uint8_t)((uint64_t)size >> 8 * i);
    const uint32_t crc = yf_crc(&table, 0, bytes, size - 4);
    for (int i = 0; i < 4; i++)
        bytes[size - 4 + i] = (uint8_t)(crc >> 8 * i);
}

/* A part ends where the next starts, or with the input. */
static void seal(uint8_t *bytes, size_t size) {
    size_t start = 0;
    for (size_t at = SHORTEST; at + SHORTEST <= size; at++)
        if (at >= start + SHORTEST && memcmp(bytes + at, "\x89YFC", 4) == 0) {
            seal_part(bytes + start, at - start);
            start = at;
        }
    seal_part(bytes + start, size - start);
}

/* The problem whose fingerprint starts with the input's two bytes, or else the first. */
static const target *target_for(const target *targets, const uint8_t *bytes, size_t size) {
    enum { FINGERPRINT_AT = 96 };
    for (int i = 1; size > FINGERPRINT_AT + 1 && i < KEPT_COUNT; i++)
        if (memcmp(bytes + FINGERPRINT_AT, targets[i].start + FINGERPRINT_AT, 2) == 0)
            return &targets[i];
    return targets;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static target targets[KEPT_COUNT];
    for (int i = 0; i < KEPT_COUNT && targets[KEPT_COUNT - 1].size == 0; i++)
        prepare(&targets[i], &kept_problems[i]);
    const target *at = target_for(targets, bytes, size);
    try_bytes(at, bytes, size);
    if (size >= SHORTEST) {
        uint8_t *sealed = malloc(size);
        require(sealed != NULL);
        memcpy(sealed, bytes, size);
        seal(sealed, size);
        try_bytes(at, sealed, size);
        free(sealed);
    }
    require_unchanged(at);
    return 0;
}
