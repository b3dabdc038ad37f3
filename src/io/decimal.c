/* digits * 10^e = digits * 5^e * 2^e is computed in exact integers and rounded once. */
#include "io/decimal.h"

#include "mesh/geometry.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    /* No tie between two doubles has more digits, so later ones only count as zero or not. */
    MAX_DIGITS = 770,
    /* Powers of ten beyond which a number is infinite or zero. */
    MAX_MAGNITUDE = 310,
    MIN_MAGNITUDE = -325,
    LOWEST_BIT = DBL_MIN_EXP - DBL_MANT_DIG,
    /* Holds 10^MAX_DIGITS, and 2^64 * 5^(MAX_DIGITS - MIN_MAGNITUDE). */
    LIMB_COUNT = 88,
    FIVES_PER_LIMB = 13,
    DIGITS_PER_LIMB = 9
};

typedef struct big_integer {
    int count;    /* the highest limb is not zero */
    bool inexact; /* the true value is larger, by less than one */
    uint32_t limbs[LIMB_COUNT];
} big_integer;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static void multiply_add(big_integer *n, uint32_t factor, uint32_t addend) {
    uint64_t carry = addend;
    for (int i = 0; i < n->count; i++) {
        carry += (uint64_t)n->limbs[i] * factor;
        n->limbs[i] = (uint32_t)carry;
        carry >>= 32;
    }
    if (carry)
        n->limbs[n->count++] = (uint32_t)carry;
}

static void divide(big_integer *n, uint32_t divisor) {
    uint64_t rest = 0;
    for (int i = n->count - 1; i >= 0; i--) {
        rest = rest << 32 | n->limbs[i];
        n->limbs[i] = (uint32_t)(rest / divisor);
        rest %= divisor;
    }
    n->inexact |= rest != 0;
    while (n->count > 0 && n->limbs[n->count - 1] == 0)
        n->count--;
}

/* 5^exponent, or the highest power that fits a limb. */
static uint32_t power_of_five(int exponent) {
    uint32_t power = 1;
    for (int i = 0; i < exponent && i < FIVES_PER_LIMB; i++)
        power *= 5;
    return power;
}

static int bit_length(const big_integer *n) {
    int length = 32 * n->count;
    for (uint32_t top = n->count > 0 ? n->limbs[n->count - 1] : 0; top && top >> 31 == 0; top <<= 1)
        length--;
    return length;
}

/* Drops the lowest `bits` bits and returns the rest, which fits. */
static uint64_t shift_right(big_integer *n, int bits) {
    uint64_t kept = 0;
    for (int i = 0; i < n->count; i++) {
        const int place = 32 * i - bits;
        const uint64_t limb = n->limbs[i];
        if (place >= 0) {
            kept |= limb << place;
        } else if (place > -32) {
            kept |= limb >> -place;
            n->inexact |= (uint32_t)(limb << (32 + place)) != 0;
        } else {
            n->inexact |= limb != 0;
        }
    }
    return kept;
}

/* The double nearest to n * 2^exponent. */
static double round_to_double(big_integer *n, int exponent) {
    int lowest = bit_length(n) + exponent - DBL_MANT_DIG;
    if (lowest < LOWEST_BIT)
        lowest = LOWEST_BIT;
    const uint64_t halves = shift_right(n, lowest - exponent - 1);
    uint64_t significand = halves >> 1;
    if ((halves & 1) && (n->inexact || (significand & 1)))
        significand++;
    /* The significand's leading one carries into the exponent field. */
    const uint64_t infinity = UINT64_C(0x7ff) << 52;
    uint64_t bits = ((uint64_t)(lowest - LOWEST_BIT) << 52) + significand;
    bits = bits < infinity ? bits : infinity;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double scale_and_round(big_integer *n, int power_of_ten) {
    int exponent = power_of_ten;
    for (int fives = power_of_ten; fives > 0; fives -= FIVES_PER_LIMB)
        multiply_add(n, power_of_five(fives), 0);
    /* The quotient keeps at least 56 bits, as log2(5) < 7/3. */
    const int missing = (58 - 7 * power_of_ten / 3 + 31) / 32 + 1 - n->count;
    if (power_of_ten < 0 && missing > 0) {
        memmove(n->limbs + missing, n->limbs, (size_t)n->count * sizeof *n->limbs);
        memset(n->limbs, 0, (size_t)missing * sizeof *n->limbs);
        n->count += missing;
        exponent -= 32 * missing;
    }
    for (int fives = -power_of_ten; fives > 0; fives -= FIVES_PER_LIMB)
        divide(n, power_of_five(fives));
    return round_to_double(n, exponent);
}

typedef struct decimal_number {
    big_integer digits;
    int digit_count; /* from the first that is not zero */
    int64_t power_of_ten;
} decimal_number;

static const char *read_digits(const char *at, const char *end, bool fraction,
                               decimal_number *number) {
    while (at < end && is_digit(*at)) {
        uint32_t chunk = 0, factor = 1;
        for (int i = 0; i < DIGITS_PER_LIMB && at < end && is_digit(*at); i++, at++) {
            if (number->digit_count == MAX_DIGITS) {
                number->digits.inexact |= *at != '0';
                number->power_of_ten += !fraction;
                continue;
            }
            chunk = 10 * chunk + (uint32_t)(*at - '0');
            factor *= 10;
            number->digit_count += number->digit_count > 0 || chunk > 0;
            number->power_of_ten -= fraction;
        }
        multiply_add(&number->digits, factor, chunk);
    }
    return at;
}

static const char *read_sign(const char *at, const char *end, bool *negative) {
    *negative = at < end && *at == '-';
    return at + (*negative || (at < end && *at == '+'));
}

static const char *read_exponent(const char *start, const char *end, decimal_number *number) {
    if (start == end || (*start != 'e' && *start != 'E' && *start != 'd' && *start != 'D'))
        return start;
    bool negative;
    const char *at = read_sign(start + 1, end, &negative);
    if (at == end || !is_digit(*at))
        return start;
    int64_t exponent = 0;
    for (; at < end && is_digit(*at); at++)
        if (exponent < INT64_MAX / 100)
            exponent = 10 * exponent + (*at - '0');
    number->power_of_ten += negative ? -exponent : exponent;
    return at;
}

const char *yf_parse_decimal(const char *text, const char *end, double *value) {
    decimal_number number;
    number.digits.count = number.digit_count = 0;
    number.digits.inexact = false;
    number.power_of_ten = 0;

    bool negative;
    const char *first = read_sign(text, end, &negative);
    const char *at = read_digits(first, end, false, &number);
    const bool point = at < end && *at == '.';
    if (point)
        at = read_digits(at + 1, end, true, &number);
    if (at - first == point)
        return NULL;
    at = read_exponent(at, end, &number);

    const int64_t magnitude = number.power_of_ten + number.digit_count;
    if (number.digit_count == 0 || magnitude < MIN_MAGNITUDE)
        *value = 0;
    else if (magnitude > MAX_MAGNITUDE)
        *value = HUGE_VAL;
    else
        *value = scale_and_round(&number.digits, (int)number.power_of_ten);
    if (negative)
        *value = -*value;
    return at;
}

void yf_format_decimal(double value, char text[YF_DECIMAL_SIZE]) {
    for (int digits = DBL_DIG; digits <= DBL_DIG + 3; digits++) {
        const yf_short_text number = yf_number_text(value, digits);
        const size_t length = strlen(number.text);
        memcpy(text, number.text, length + 1);
        double read_back;
        if (yf_parse_decimal(text, text + length, &read_back) && read_back == value)
            return;
    }
}
