#include "checkpoint/format.h"

/* A size's level is its bits over this: steps of about 4e-14, relative. With a power of two, the
   levels of 1 and 2 would differ by a number that a sum modulo 2^64 can lose. */
enum { LEVEL_STEP = 257 };

/* Weights lie between half of this and this, with either sign. */
enum { WEIGHT = 1 << 16 };

static const char *const differences[YF_ASPECT_COUNT] = {
    [YF_ASPECT_CELLS] = "the mesh has other cells or other vertex numbers",
    [YF_ASPECT_CELL_ORDER] = "the mesh has its cells in another order",
    [YF_ASPECT_COORDINATES] = "the mesh has other coordinates",
    [YF_ASPECT_TAGS] = "the mesh has other tags",
    [YF_ASPECT_UNITS] = "the model has other units or another length unit",
    [YF_ASPECT_MATERIALS] = "the model has other materials",
    [YF_ASPECT_WALLS] = "the model has other walls, sheets or ports",
    [YF_ASPECT_PML] = "the model has another PML",
    [YF_ASPECT_REDUCTION] = "the space has other reduced edges",
    [YF_ASPECT_FILTERS] = "the model's poles or PML have other states"};

static uint64_t scatter(uint64_t key, int64_t value) {
    return yf_sign_integer(yf_sign_integer(key, value), 1);
}

void yf_print_integer(uint64_t sums[YF_SUM_COUNT], uint64_t key, int64_t value) {
    sums[YF_SUM_HASH] += scatter(key, value);
}

void yf_print_sizes(uint64_t sums[YF_SUM_COUNT], uint64_t key, int count, const double *values) {
    for (int i = 0; i < count; i++) {
        const uint64_t random = scatter(key, i);
        const uint64_t weight = WEIGHT / 2 + (random >> 32) % (WEIGHT / 2);
        const uint64_t term = weight * (yf_bits_of(fabs(values[i])) / LEVEL_STEP);
        sums[YF_SUM_MEASURE] += random >> 63 ? 0 - term : term;
    }
    sums[YF_SUM_TERMS] += (uint64_t)count;
}

void yf_fingerprint_add(yf_fingerprint *sum, const yf_fingerprint *part) {
    for (int aspect = 0; aspect < YF_ASPECT_COUNT; aspect++)
        for (int i = 0; i < YF_SUM_COUNT; i++)
            sum->sums[aspect][i] += part->sums[aspect][i];
}

/* Rounding moves each term by a level at most, in a random direction. */
static bool are_near(const uint64_t first[YF_SUM_COUNT], const uint64_t second[YF_SUM_COUNT]) {
    const uint64_t gap = first[YF_SUM_MEASURE] - second[YF_SUM_MEASURE];
    return first[YF_SUM_HASH] == second[YF_SUM_HASH] &&
           first[YF_SUM_TERMS] == second[YF_SUM_TERMS] &&
           (double)(gap >> 63 ? 0 - gap : gap) <= 8 * WEIGHT * sqrt((double)first[YF_SUM_TERMS]);
}

const char *yf_difference_text(yf_aspect aspect) {
    return differences[aspect];
}

yf_aspect yf_first_difference(const yf_fingerprint *first, const yf_fingerprint *second) {
    for (int aspect = 0; aspect < YF_ASPECT_COUNT; aspect++) {
        const uint64_t *a = first->sums[aspect], *b = second->sums[aspect];
        if (aspect == YF_ASPECT_CELL_ORDER && (a[YF_SUM_HASH] == 0 || b[YF_SUM_HASH] == 0))
            continue;
        if (!are_near(a, b))
            return (yf_aspect)aspect;
    }
    return YF_ASPECT_COUNT;
}
