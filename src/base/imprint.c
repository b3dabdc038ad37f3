#include "base/imprint.h"

yf_imprint yf_imprint_kind(const char *name) {
    return (yf_imprint){.exact = yf_sign_kind(name), .hash = yf_sign_kind(name)};
}

yf_imprint yf_imprint_integer(yf_imprint imprint, int64_t value) {
    imprint.exact = yf_sign_integer(imprint.exact, value);
    imprint.hash = yf_sign_integer(imprint.hash, value);
    return imprint;
}

yf_imprint yf_imprint_numbers(yf_imprint imprint, int64_t count, const double *values) {
    imprint = yf_imprint_integer(imprint, count);
    imprint.exact = yf_sign_numbers(imprint.exact, count, values);
    double largest = 0;
    for (int64_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    /* A number may be negative, or zero but for rounding, so it is measured from far below.
       The bits of a NaN would depend on the machine. */
    for (int64_t i = 0; i < count; i++)
        imprint.measure +=
            yf_measure(imprint.hash, i, values[i] == -INFINITY ? 0 : values[i] + 2 * largest);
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
