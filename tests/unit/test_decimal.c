#include "support/check.h"
#include "support/files.h"

#include "io/decimal.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check_parsed(const char *text, double expected) {
    const char *end = text + strlen(text);
    double value;
    assert_ptr_equal(yf_parse_decimal(text, end, &value), end);
    if (value != expected || !signbit(value) != !signbit(expected))
        fail_msg("%s gave %a and not %a", text, value, expected);
}

static double random_double(uint64_t *seed, int largest_exponent) {
    return ldexp(random_signed(seed), (int)(largest_exponent * random_signed(seed)));
}

static void random_numbers_are_read_as_strtod_reads_them(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 40000; i++) {
        const double value = random_double(&seed, i % 2 ? 1080 : 40);
        char text[64];
        snprintf(text, sizeof text, "%.*g", 1 + i % 25, value);
        if (isfinite(value))
            check_parsed(text, strtod(text, NULL));
    }
}

static void ties_go_to_even_and_any_later_digit_breaks_them(void **state) {
    (void)state;
    check_parsed("9007199254740993", 0x1p53);
    check_parsed("9007199254740995", 0x1p53 + 4);
    char text[2000] = "1.00000000000000011102230246251565404236316680908203125";
    check_parsed(text, 1);
    memset(text + strlen(text), '0', 1500);
    check_parsed(text, 1);
    text[strlen(text)] = '1';
    check_parsed(text, 1 + DBL_EPSILON);
}

static void the_ends_of_the_range_are_exact(void **state) {
    (void)state;
    check_parsed("1.7976931348623158e308", DBL_MAX);
    check_parsed("1.7976931348623159e308", HUGE_VAL);
    check_parsed("-1e99999999999999999999999", -HUGE_VAL);
    check_parsed("2.2250738585072011e-308", DBL_MIN - 0x1p-1074);
    check_parsed("2.4703282292062328e-324", 0x1p-1074);
    check_parsed("2.4703282292062327e-324", 0);
    check_parsed("-0e999", -0.0);
    char text[1000];
    memset(text, '9', 900);
    for (int exponent = -1230; exponent < -580; exponent++) {
        snprintf(text + 900, 100, "e%d", exponent);
        check_parsed(text, strtod(text, NULL));
    }
}

static void the_spellings_of_other_writers_are_read(void **state) {
    (void)state;
    check_parsed("+.5", 0.5);
    check_parsed("5.", 5);
    check_parsed("-1e-007", -1e-7);
    check_parsed("0.25D+01", 2.5);
    check_parsed("00000000000000000000000012.5", 12.5);
    const char *others[] = {"", ".", "-", "e5", "nan", "inf", "-.e1"};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        double value;
        assert_null(yf_parse_decimal(others[i], others[i] + strlen(others[i]), &value));
    }
}

static void written_numbers_read_back_exactly(void **state) {
    (void)state;
    uint64_t seed = 2;
    for (int i = 0; i < 5000; i++) {
        const double value = random_double(&seed, 1000);
        char text[YF_DECIMAL_SIZE];
        yf_format_decimal(value, text);
        assert_true(strtod(text, NULL) == value);
    }
}

static void a_decimal_comma_changes_nothing(void **state) {
    (void)state;
    if (!use_decimal_comma())
        skip();
    char text[YF_DECIMAL_SIZE];
    yf_format_decimal(-1234.1, text);
    check_parsed("1234.5", 1234.5);
    setlocale(LC_ALL, "C");
    assert_string_equal(text, "-1234.1");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_numbers_are_read_as_strtod_reads_them),
        cmocka_unit_test(ties_go_to_even_and_any_later_digit_breaks_them),
        cmocka_unit_test(the_ends_of_the_range_are_exact),
        cmocka_unit_test(the_spellings_of_other_writers_are_read),
        cmocka_unit_test(written_numbers_read_back_exactly),
        cmocka_unit_test(a_decimal_comma_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
