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

/* For messages, in any locale: YF_FAIL(status, "it is %s", yf_number_text(x, 6).text). */
typedef struct yf_short_text {
    char text[80];
} yf_short_text;

yf_short_text yf_number_text(double value, int digits);

/* The name by which the host knows a function: without the _impl of comm/calls.h. */
yf_short_text yf_call_name(const char *function);

/* Returns from the caller if `call` fails. */
#define YF_TRY(call)                           \
    do {                                       \
        const yeefem_status yf_tried = (call); \
        if (yf_tried != YEEFEM_OK)             \
            return yf_tried;                   \
    } while (0)

/* Returns from the caller if an argument is null. */
#define YF_REQUIRE(pointer)                                                                      \
    do {                                                                                         \
        if (!(pointer))                                                                          \
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: %s is null", yf_call_name(__func__).text, \
                           #pointer);                                                            \
    } while (0)

/* The same for the place of a new handle, which is NULL until the call has succeeded. */
#define YF_REQUIRE_OUT(out) \
    do {                    \
        YF_REQUIRE(out);    \
        *(out) = NULL;      \
    } while (0)

/* Returns from the caller unless `value` is one of the enumerators of `type`, from 0 to `last`. */
#define YF_REQUIRE_ENUM(value, last, type)                                                        \
    YF_TRY((unsigned)(value) <= (last)                                                            \
               ? YEEFEM_OK                                                                        \
               : YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s is %d, which is no %s", #value, (int)(value), \
                         #type))

/* Returns from the caller unless `array` is there and its `length` is `expected`. `what` says
   what the array holds, as in "two for each edge". */
#define YF_REQUIRE_ARRAY(array, length, expected, what) \
    YF_TRY(yf_check_array(__func__, #array, array, length, expected, what))

yeefem_status yf_check_array(const char *function, const char *name, const void *array,
                             int64_t length, int64_t expected, const char *what);

/* Fails, naming the first entry of `name` that is not finite. */
yeefem_status yf_check_finite(const char *name, int64_t length, const double *values);

/* Checks a host's point or vector, and pads it with zeros. */
yeefem_status yf_read_vector(const char *name, int64_t length, const double *vector, int dimension,
                             double out[3]);

#endif
