/* Hashes of bits, the same on every machine. Checkpoints hold them, so they may not change. Real
   numbers that may differ by rounding go into base/imprint.h instead. */
#ifndef YF_SIGNATURE_H
#define YF_SIGNATURE_H

#include <stdint.h>
#include <string.h>

static inline uint64_t yf_sign_integer(uint64_t signature, int64_t value) {
    signature = (signature ^ (uint64_t)value) * UINT64_C(0x9E3779B97F4A7C15);
    return signature ^ signature >> 29;
}

static inline uint64_t yf_sign_numbers(uint64_t signature, int64_t count, const double *values) {
    for (int64_t i = 0; i < count; i++) {
        int64_t bits = 0;
        if (values[i] != 0)
            memcpy(&bits, values + i, sizeof bits);
        signature = yf_sign_integer(signature, bits);
    }
    return signature;
}

static inline uint64_t yf_sign_kind(const char *name) {
    uint64_t signature = 0;
    for (; *name; name++)
        signature = yf_sign_integer(signature, *name);
    return signature;
}

#endif
