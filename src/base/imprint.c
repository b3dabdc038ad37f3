#include "base/imprint.h"

#include <float.h>

yf_imprint yf_imprint_kind(const char *name) {
    return (yf_imprint){.exact = yf_sign_kind(name), .hash = yf_sign_kind(name)};
}

yf_imprint yf_imprint_integer(yf_imprint imprint, int64_t value) {
    imprint.exact = yf_sign_integer(imprint.exact, value);
    imprint.hash = yf_sign_integer(imprint.hash, value);
    return imprint;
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

yf_imprint yf_imprint_numbers(yf_imprint imprint, int64_t count, const double *values) {
    imprint = yf_imprint_integer(imprint, count);
    imprint.exact = yf_sign_numbers(imprint.exact, count, values);
    double largest = 0;
    for (int64_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    for (int64_t i = 0; i < count; i++)
        imprint.measure += yf_measure(imprint.hash, i, raised(values[i], largest));
    imprint.measure += yf_measure(imprint.hash, count, largest);
    imprint.terms += (uint64_t)count + 1;
    return imprint;
}

yf_imprint yf_imprint_join(yf_imprint first, yf_imprint second) {
    return (yf_imprint){.exact = yf_sign_integer(first.exact, (int64_t)second.exact),
                        .hash = yf_sign_integer(first.hash, (int64_t)second.hash),
                        .measure = first.measure + second.measure,
                        .terms = first.terms + second.terms};
}
