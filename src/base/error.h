/* Failures: the thread's message, and the checks that public functions make on their arguments. */
#ifndef YF_ERROR_H
#define YF_ERROR_H

#include <yeefem/base.h>

#include <inttypes.h>

#if defined(__MINGW32__)
#define YF_FORMAT(text, first) __attribute__((format(gnu_printf, text, first)))
#elif defined(__GNUC__)
#define YF_FORMAT(text, first) __attribute__((format(printf, text, first)))
#else
#define YF_FORMAT(text, first)
#endif

/* Sets this thread's message. The arguments may include yeefem_last_error(). */
void yf_set_error(const char *format, ...) YF_FORMAT(1, 2);

/* Sets the message and has the value `status`. A macro, so that analysers see that value. */
#define YF_FAIL(status, ...) (yf_set_error(__VA_ARGS__), (status))

/* Returns from the caller if `call` fails. */
#define YF_TRY(call)                           \
    do {                                       \
        const yeefem_status yf_tried = (call); \
        if (yf_tried != YEEFEM_OK)             \
            return yf_tried;                   \
    } while (0)

/* Returns from the caller if an argument is null. */
#define YF_REQUIRE(pointer)                                                              \
    do {                                                                                 \
        if (!(pointer))                                                                  \
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: %s is null", __func__, #pointer); \
    } while (0)

/* Returns from the caller unless `array` is there and its `length` is `expected`. `what` says
   what the array holds, as in "two for each edge". */
#define YF_REQUIRE_ARRAY(array, length, expected, what) \
    YF_TRY(yf_check_array(__func__, #array, array, length, expected, what))

yeefem_status yf_check_array(const char *function, const char *name, const void *array,
                             int64_t length, int64_t expected, const char *what);

/* Fails, naming the first entry of `name` that is not finite. */
yeefem_status yf_check_finite(const char *name, int64_t length, const double *values);

#endif
