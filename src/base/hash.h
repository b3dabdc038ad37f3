/* Hashes of bits, the same on every machine. Checkpoints hold them, so they may not change. Real
   numbers that may differ by rounding go into base/fingerprint.h instead. */
#ifndef YF_BASE_HASH_H
#define YF_BASE_HASH_H

#include <stdint.h>
#include <string.h>

static inline uint64_t yf_hash_integer(uint64_t hash, int64_t value) {
    hash = (hash ^ (uint64_t)value) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 29;
}

static inline uint64_t yf_hash_numbers(uint64_t hash, int64_t count, const double *values) {
    for (int64_t i = 0; i < count; i++) {
        int64_t bits = 0;
        if (values[i] != 0)
            memcpy(&bits, values + i, sizeof bits);
        hash = yf_hash_integer(hash, bits);
    }
    return hash;
}

static inline uint64_t yf_hash_text(const char *name) {
    uint64_t hash = 0;
    for (; *name; name++)
        hash = yf_hash_integer(hash, *name);
    return hash;
}

#endif
