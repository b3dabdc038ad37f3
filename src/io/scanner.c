#include "io/scanner.h"

#include "io/decimal.h"
#include "io/unicode.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { SHOWN_LENGTH = 32, REASON_SIZE = 256 };

static bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

static bool ends_word(const yf_scanner *scanner, const char *at) {
    return at == scanner->end || is_blank(*at) || is_line_end(*at);
}

static int64_t line_number(const yf_scanner *scanner) {
    int64_t line = 1;
    for (const char *c = scanner->start; c < scanner->token; c++)
        line += *c == '\n' || (*c == '\r' && (c + 1 == scanner->end || !is_line_end(c[1])));
    return line;
}

yeefem_status yf_scan_open(yf_arena *arena, const char *name, const char *bytes, int64_t length,
                           yf_scanner *scanner) {
    YF_TRY(yf_decode_text(arena, &bytes, &length));
    *scanner = (yf_scanner){.name = name, .start = bytes, .at = bytes, .end = bytes + length};
    if (yf_scan_peek(scanner) == EOF)
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is empty", name);
    return YEEFEM_OK;
}

void yf_scan_fail(yf_scanner *scanner, yeefem_status status, const char *format, ...) {
    if (!yf_scan_ok(scanner))
        return;
    char reason[REASON_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    /* Quoted bytes of a damaged file must not reach a terminal. */
    for (char *c = reason; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
    const int64_t place =
        scanner->binary_file ? (int64_t)(scanner->token - scanner->start) : line_number(scanner);
    yf_set_error("%s, %s %" PRId64 ": %s", scanner->name, scanner->binary_file ? "byte" : "line",
                 place, reason);
    scanner->status = status;
    scanner->at = scanner->end;
}

void yf_scan_expected(yf_scanner *scanner, const char *what) {
    int length = 0;
    while (length < SHOWN_LENGTH && !ends_word(scanner, scanner->token + length))
        length++;
    if (scanner->binary || scanner->token + length == scanner->end)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "expected %s, but the file is cut short", what);
    else if (length == 0)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "expected %s, but the line ends", what);
    else
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "expected %s, but found \"%.*s\"", what, length,
                     scanner->token);
}

static const char *find_token(yf_scanner *scanner) {
    const char *at = scanner->at;
    while (at < scanner->end && (is_blank(*at) || (is_line_end(*at) && !scanner->in_record)))
        at++;
    scanner->token = scanner->at = at;
    return at;
}

static uint64_t read_binary(yf_scanner *scanner, int bytes, const char *what) {
    scanner->token = scanner->at;
    if (scanner->end - scanner->at < bytes) {
        yf_scan_expected(scanner, what);
        return 0;
    }
    const unsigned char *from = (const unsigned char *)scanner->at;
    scanner->at += bytes;
    uint64_t value = 0;
    if (scanner->big_endian)
        for (int i = 0; i < bytes; i++)
            value = value << 8 | from[i];
    else
        for (int i = bytes - 1; i >= 0; i--)
            value = value << 8 | from[i];
    return value;
}

/* The word at the token, from its first digit on. */
static uint64_t read_digits(yf_scanner *scanner, const char *first, const char *what) {
    const char *at = first;
    uint64_t value = 0;
    for (; at < scanner->end && *at >= '0' && *at <= '9'; at++) {
        const unsigned digit = (unsigned)(*at - '0');
        if (value >= UINT64_MAX / 10 && value > (UINT64_MAX - digit) / 10)
            break;
        value = 10 * value + digit;
    }
    if (at == first || !ends_word(scanner, at)) {
        yf_scan_expected(scanner, what);
        return 0;
    }
    scanner->at = at;
    return value;
}

uint64_t yf_scan_size(yf_scanner *scanner, const char *what) {
    return scanner->binary ? read_binary(scanner, scanner->size_bytes, what)
                           : read_digits(scanner, find_token(scanner), what);
}

int32_t yf_scan_int(yf_scanner *scanner, const char *what) {
    if (scanner->binary)
        return (int32_t)(uint32_t)read_binary(scanner, 4, what);
    const bool negative = yf_scan_peek(scanner) == '-';
    const uint64_t magnitude = read_digits(scanner, scanner->at + negative, what);
    if (magnitude > INT32_MAX) {
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "%" PRIu64 " is too large for %s", magnitude,
                     what);
        return 0;
    }
    return negative ? -(int32_t)magnitude : (int32_t)magnitude;
}

int yf_scan_dimension(yf_scanner *scanner) {
    const int32_t dimension = yf_scan_int(scanner, "a dimension");
    if (dimension >= 0 && dimension <= 3)
        return dimension;
    yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "dimension %" PRId32 " is not 0, 1, 2 or 3",
                 dimension);
    return 0;
}

double yf_scan_real(yf_scanner *scanner, const char *what) {
    double value = 0;
    if (scanner->binary) {
        const uint64_t bits = read_binary(scanner, 8, what);
        memcpy(&value, &bits, sizeof value);
        if (!isfinite(value))
            yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "expected %s, but found %s", what,
                         isnan(value) ? "NaN" : "infinity");
    } else {
        const char *after = yf_parse_decimal(find_token(scanner), scanner->end, &value);
        if (after && ends_word(scanner, after) && isfinite(value))
            scanner->at = after;
        else
            yf_scan_expected(scanner, what);
    }
    return yf_scan_ok(scanner) ? value : 0;
}

void yf_scan_skip(yf_scanner *scanner, int64_t count, int bytes, const char *what) {
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++) {
        if (scanner->binary)
            (void)read_binary(scanner, bytes, what);
        else if (yf_scan_word(scanner) == 0 || *scanner->token == '$')
            yf_scan_expected(scanner, what);
    }
}

int64_t yf_scan_count(yf_scanner *scanner, int numbers, const char *items) {
    const uint64_t count = yf_scan_size(scanner, "a count");
    const int64_t left = scanner->end - scanner->at;
    /* A number takes at least a digit and a blank, or four bytes. */
    const int64_t least_bytes = (int64_t)numbers * (scanner->binary ? 4 : 2);
    if (count <= (uint64_t)(left / least_bytes))
        return (int64_t)count;
    yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                 "the remaining %" PRId64 " bytes cannot hold %" PRIu64
                 " %s: the file is cut short or the count is wrong",
                 left, count, items);
    return 0;
}

void yf_scan_begin_record(yf_scanner *scanner) {
    if (!scanner->binary)
        find_token(scanner);
    scanner->in_record = true;
}

void yf_scan_end_record(yf_scanner *scanner) {
    if (!scanner->binary && find_token(scanner) < scanner->end && !is_line_end(*scanner->at))
        yf_scan_expected(scanner, "the end of the line");
    scanner->in_record = false;
}

void yf_scan_begin_data(yf_scanner *scanner) {
    if (!scanner->binary_file)
        return;
    while (scanner->at < scanner->end && (is_blank(*scanner->at) || *scanner->at == '\r'))
        scanner->at++;
    scanner->token = scanner->at;
    if (scanner->at < scanner->end && *scanner->at == '\n')
        scanner->at++;
    else
        yf_scan_expected(scanner, "the end of the line");
    scanner->binary = true;
}

int yf_scan_peek(yf_scanner *scanner) {
    return find_token(scanner) < scanner->end ? (unsigned char)*scanner->at : EOF;
}

size_t yf_scan_word(yf_scanner *scanner) {
    const char *at = find_token(scanner);
    while (!ends_word(scanner, at))
        at++;
    scanner->at = at;
    return (size_t)(at - scanner->token);
}

bool yf_scan_accept(yf_scanner *scanner, const char *word) {
    const size_t length = yf_scan_word(scanner);
    if (length == strlen(word) && memcmp(scanner->token, word, length) == 0)
        return true;
    scanner->at = scanner->token;
    return false;
}

size_t yf_scan_line(yf_scanner *scanner) {
    const char *at = find_token(scanner);
    while (at < scanner->end && !is_line_end(*at))
        at++;
    scanner->at = at;
    while (at > scanner->token && is_blank(at[-1]))
        at--;
    return (size_t)(at - scanner->token);
}
