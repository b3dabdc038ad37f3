/* CMocka and the assertions that every test shares. */
#ifndef TEST_CHECK_H
#define TEST_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <yeefem/yeefem.h>

/* The call succeeds. */
#define assert_ok(call) check_status((call), YEEFEM_OK, "", __FILE__, __LINE__)
/* The call fails with this status, and its message holds these words. */
#define assert_refused(call, status, words) check_status((call), status, words, __FILE__, __LINE__)
/* low <= value <= high, which a NaN fails. */
#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
/* |value - expected| <= tolerance. */
#define assert_near(value, expected, tolerance) \
    check_near(value, expected, tolerance, #value, __FILE__, __LINE__)
/* Holds errors to the `figures` that the manual prints for them, such as "-0.641 0.16 5e-7". A
   smaller one passes, and so does one within 2 % of what rounds to the figure. */
#define assert_figures(values, figures) check_figures(values, figures, #values, __FILE__, __LINE__)
#define assert_figure(value, figure) \
    check_figures((double[]){value}, figure, #value, __FILE__, __LINE__)

void check_figures(const double *values, const char *figures, const char *text, const char *file,
                   int line);
void check_status(yeefem_status status, yeefem_status expected, const char *words, const char *file,
                  int line);
void check_between(double value, double low, double high, const char *text, const char *file,
                   int line);
void check_near(double value, double expected, double tolerance, const char *text, const char *file,
                int line);

/* The next number of a seeded sequence, uniform in [-1, 1). */
double random_signed(uint64_t *seed);
/* A zeroed array, which the caller frees. */
double *new_doubles(int64_t count);
/* max |a - b| / max |b|; NaN if an entry is. */
double relative_difference(int64_t count, const double *a, const double *b);

#endif
