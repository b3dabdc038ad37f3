#include "scene.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The hash covers all of a longer array, and evenly spaced values stand for it. */
enum { MOST_PRINTED = 400 };

static _Noreturn void stop(const char *what, const char *why) {
    fprintf(stderr, "%s: %s\n", what, why);
    exit(1);
}

void must_succeed(yeefem_status status, const char *call) {
    if (status != YEEFEM_OK)
        stop(call, yeefem_last_error());
}

void *new_numbers(int64_t count) {
    void *numbers = calloc((size_t)count + 1, 8);
    if (!numbers)
        stop("calloc", "out of memory");
    return numbers;
}

/* 64-bit FNV-1a. */
static uint64_t hash(int64_t size, const unsigned char *bytes) {
    uint64_t sum = 0xcbf29ce484222325;
    for (int64_t i = 0; i < size; i++)
        sum = (sum ^ bytes[i]) * 0x100000001b3;
    return sum;
}

static void print_line(const simulation *sim, const char *name, uint64_t bits, double tolerance,
                       int64_t count, const double *values) {
    if (sim->rank != 0)
        return;
    printf("%s/%s %016" PRIx64 " %g", sim->scene->name, name, bits, tolerance);
    /* An odd stride meets both real and imaginary parts. */
    for (int64_t i = 0; i < count; i += (count / MOST_PRINTED) | 1)
        printf(" %.17g", values[i]);
    printf("\n");
}

void report_within(const simulation *sim, const char *name, double tolerance, int64_t count,
                   const double *values) {
    print_line(sim, name, hash(8 * count, (const unsigned char *)values), tolerance, count, values);
}

void report(const simulation *sim, const char *name, int64_t count, const double *values) {
    report_within(sim, name, has(sim, SINGLE) ? 2e-4 : 1e-9, count, values);
}

void report_fixed(const simulation *sim, const char *name, int64_t size, const void *bytes) {
    print_line(sim, name, hash(size, bytes), 0, 0, NULL);
}

void report_bits(const simulation *sim, const char *name, int64_t size, const void *bytes) {
    print_line(sim, name, hash(size, bytes), INFINITY, 0, NULL);
}

void report_file(const simulation *sim, const char *path) {
    if (sim->rank != 0)
        return;
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END) != 0)
        stop(path, "cannot be opened");
    const long size = ftell(file);
    void *bytes = new_numbers(size / 8);
    rewind(file);
    if (size <= 0 || fread(bytes, 1, (size_t)size, file) != (size_t)size)
        stop(path, "cannot be read");
    fclose(file);
    report_bits(sim, path, size, bytes);
    free(bytes);
}
