/* What stands for the kind and settings of a source, port or monitor. A checkpoint keeps all of it
   but `exact`, and resumes where the integers are equal and the real numbers near. So what goes
   into one, and in which order, may not change: docs/checkpoint-format.md lists it. */
#ifndef YF_BASE_FINGERPRINT_H
#define YF_BASE_FINGERPRINT_H

#include "base/hash.h"

#include <math.h>

typedef struct yf_fingerprint {
    uint64_t exact; /* a hash of every bit, on which the subdomains of one run must agree */
    uint64_t hash;  /* of the integers */
    uint64_t measure, terms; /* the sum of yf_measure over the real numbers, and their count */
} yf_fingerprint;

yf_fingerprint yf_fingerprint_kind(const char *name);
yf_fingerprint yf_fingerprint_integer(yf_fingerprint fingerprint, int64_t value);
/* Numbers of one unit, such as a point: the largest says what is rounding in the others. */
yf_fingerprint yf_fingerprint_numbers(yf_fingerprint fingerprint, int64_t count,
                                      const double *values);
yf_fingerprint yf_fingerprint_join(yf_fingerprint first, yf_fingerprint second);

/* A size's level is its bits over the step: 3e-14 to 6e-14 of it. With a power of two, the levels
   of 1 and 2 would differ by a number that a sum modulo 2^64 can lose. Weights lie between half of
   the greatest and that, with either sign. */
enum { YF_LEVEL_STEP = 257, YF_GREATEST_WEIGHT = 1 << 16 };

static inline uint64_t yf_scatter(uint64_t key, int64_t value) {
    return yf_hash_integer(yf_hash_integer(key, value), 1);
}

/* The logarithm of a size in fixed point, times a weight that `key` and `index` scatter. */
static inline uint64_t yf_measure(uint64_t key, int64_t index, double size) {
    const uint64_t random = yf_scatter(key, index);
    const uint64_t weight = YF_GREATEST_WEIGHT / 2 + (random >> 32) % (YF_GREATEST_WEIGHT / 2);
    uint64_t bits;
    size = fabs(size);
    memcpy(&bits, &size, sizeof bits);
    const uint64_t term = weight * (bits / YF_LEVEL_STEP);
    return random >> 63 ? 0 - term : term;
}

#endif
