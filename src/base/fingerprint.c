#include "base/fingerprint.h"

#include <float.h>

yf_fingerprint yf_fingerprint_kind(const char *name) {
    return (yf_fingerprint){.exact = yf_hash_text(name), .hash = yf_hash_text(name)};
}

yf_fingerprint yf_fingerprint_integer(yf_fingerprint fingerprint, int64_t value) {
    fingerprint.exact = yf_hash_integer(fingerprint.exact, value);
    fingerprint.hash = yf_hash_integer(fingerprint.hash, value);
    return fingerprint;
}

/* A number may be negative, or zero but for rounding, so it is measured from far below. An end time
   may be huge or infinite: that must neither spring a host's trap on overflow nor make a NaN, whose
   bits depend on the machine. */
static double raised(double value, double largest) {
    if (value == -INFINITY)
        return 0;
    if (largest > DBL_MAX / 2 || value / 4 + largest / 2 > DBL_MAX / 4)
        return INFINITY;
    return value + 2 * largest;
}

yf_fingerprint yf_fingerprint_numbers(yf_fingerprint fingerprint, int64_t count,
                                      const double *values) {
    fingerprint = yf_fingerprint_integer(fingerprint, count);
    fingerprint.exact = yf_hash_numbers(fingerprint.exact, count, values);
    double largest = 0;
    for (int64_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    for (int64_t i = 0; i < count; i++)
        fingerprint.measure += yf_measure(fingerprint.hash, i, raised(values[i], largest));
    fingerprint.measure += yf_measure(fingerprint.hash, count, largest);
    fingerprint.terms += (uint64_t)count + 1;
    return fingerprint;
}

yf_fingerprint yf_fingerprint_join(yf_fingerprint first, yf_fingerprint second) {
    return (yf_fingerprint){.exact = yf_hash_integer(first.exact, (int64_t)second.exact),
                            .hash = yf_hash_integer(first.hash, (int64_t)second.hash),
                            .measure = first.measure + second.measure,
                            .terms = first.terms + second.terms};
}
