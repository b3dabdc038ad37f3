#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void check_status(yeefem_status status, yeefem_status expected, const char *words, const char *file,
                  int line) {
    if (status != expected || !strstr(yeefem_last_error(), words)) {
        print_error("status %d, expected %d with \"%s\"; the last error is \"%s\"\n", (int)status,
                    (int)expected, words, yeefem_last_error());
        _fail(file, line);
    }
}

void check_between(double value, double low, double high, const char *text, const char *file,
                   int line) {
    if (!(value >= low && value <= high)) {
        print_error("%s = %.16g is outside [%.16g, %.16g]\n", text, value, low, high);
        _fail(file, line);
    }
}

void check_near(double value, double expected, double tolerance, const char *text, const char *file,
                int line) {
    check_between(value, expected - tolerance, expected + tolerance, text, file, line);
}

/* The place value of the last digit of the number from `start` to `end`. */
static double last_place(const char *start, const char *end) {
    const char *digits_end = start + strcspn(start, "e ");
    const char *point = memchr(start, '.', (size_t)(digits_end - start));
    const long exponent = digits_end < end ? strtol(digits_end + 1, NULL, 10) : 0;
    return pow(10, (double)(exponent - (point ? digits_end - point - 1 : 0)));
}

void check_figures(const double *values, const char *figures, const char *text, const char *file,
                   int line) {
    do {
        char *end = NULL;
        const double figure = fabs(strtod(figures, &end));
        assert_true(end > figures);
        const double most = 1.02 * (figure + last_place(figures, end) / 2);
        check_between(*values++, -most, most, text, file, line);
        figures = end + strspn(end, " ");
    } while (*figures);
}

double random_signed(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(*seed >> 11), -52) - 1;
}

double *new_doubles(int64_t count) {
    double *array = calloc((size_t)count + 1, sizeof *array);
    assert_non_null(array);
    return array;
}

double relative_difference(int64_t count, const double *a, const double *b) {
    double difference = 0;
    double size = 0;
    for (int64_t i = 0; i < count; i++) {
        if (isnan(a[i] - b[i]))
            return NAN;
        difference = fmax(difference, fabs(a[i] - b[i]));
        size = fmax(size, fabs(b[i]));
    }
    return difference / size;
}
