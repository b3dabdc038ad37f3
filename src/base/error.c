#include "base/error.h"

#include <yeefem/transport.h>

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MESSAGE_SIZE = 512 };

static _Thread_local char last_message[MESSAGE_SIZE];

const char *yeefem_last_error(void) {
    return last_message;
}

void yeefem_set_last_error(const char *message) {
    yf_set_error("%s", message ? message : "");
}

void yf_set_error(const char *format, ...) {
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(last_message, text, strlen(text) + 1);
}

yf_short_text yf_number_text(double value, int digits) {
    char local[64]; /* the locale's decimal mark may be any run of bytes */
    (void)snprintf(local, sizeof local, "%.*g", digits, value);
    yf_short_text out = {{0}};
    size_t length = 0;
    for (const char *c = local; *c; c++) {
        if (!isfinite(value) || strchr("0123456789+-e", *c))
            out.text[length++] = *c;
        else if (length == 0 || out.text[length - 1] != '.')
            out.text[length++] = '.';
    }
    return out;
}

yf_short_text yf_call_name(const char *function) {
    const char *suffix = strstr(function, "_impl");
    yf_short_text name;
    (void)snprintf(name.text, sizeof name.text, "%.*s",
                   (int)(suffix ? (size_t)(suffix - function) : strlen(function)), function);
    return name;
}

yeefem_status yf_check_array(const char *function, const char *name, const void *array,
                             int64_t length, int64_t expected, const char *what) {
    if (length != expected)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "%s: the length of %s is %" PRId64 " and must be %" PRId64 " (%s)",
                       yf_call_name(function).text, name, length, expected, what);
    if (!array && expected != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: %s is null", yf_call_name(function).text, name);
    return YEEFEM_OK;
}

yeefem_status yf_check_finite(const char *name, int64_t length, const double *values) {
    for (int64_t i = 0; i < length; i++)
        if (!isfinite(values[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s[%" PRId64 "] is not finite", name, i);
    return YEEFEM_OK;
}

yeefem_status yf_read_vector(const char *name, int64_t length, const double *vector, int dimension,
                             double out[3]) {
    if (!vector)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s is null", name);
    if (length != dimension)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s has the length %" PRId64 " and must have %d",
                       name, length, dimension);
    YF_TRY(yf_check_finite(name, length, vector));
    for (int i = 0; i < 3; i++)
        out[i] = i < dimension ? vector[i] : 0;
    return YEEFEM_OK;
}
