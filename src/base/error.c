#include "base/error.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MESSAGE_SIZE = 512 };

static _Thread_local char message[MESSAGE_SIZE];

const char *yeefem_last_error(void) {
    return message;
}

void yf_set_error(const char *format, ...) {
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
}

yeefem_status yf_check_array(const char *function, const char *name, const void *array,
                             int64_t length, int64_t expected, const char *what) {
    if (length != expected)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "%s: the length of %s is %" PRId64 " and must be %" PRId64 " (%s)", function,
                       name, length, expected, what);
    if (!array && expected != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: %s is null", function, name);
    return YEEFEM_OK;
}

yeefem_status yf_check_finite(const char *name, int64_t length, const double *values) {
    for (int64_t i = 0; i < length; i++)
        if (!isfinite(values[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s[%" PRId64 "] is not finite", name, i);
    return YEEFEM_OK;
}
