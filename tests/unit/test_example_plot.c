/* The examples' plots. The frame runs from 80 to 620 across the page, and from 400 up to 44. */
#include "examples/support/picture.h"
#include "support/check.h"
#include "support/files.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char PATH[] = "test_example_plot.svg";

/* `parts` ends with NULL. */
static void expect_in_plot(const char *const *parts) {
    char *text = read_whole_file(PATH, NULL);
    assert_int_equal(strncmp(text, "<svg ", 5), 0);
    assert_string_equal(text + strlen(text) - 7, "</svg>\n");
    assert_null(strstr(text, "nan"));
    assert_null(strstr(text, "inf"));
    for (; *parts; parts++)
        if (!strstr(text, *parts))
            fail_msg("the plot lacks %s", *parts);
    free(text);
    assert_int_equal(remove(PATH), 0);
}

static void points_lie_in_proportion_and_labels_stay_text(void **state) {
    (void)state;
    const double x[] = {0, 1, 2, 4}, line[] = {-10, 0, NAN, 10}, dots[] = {5, INFINITY, -5};
    write_plot(PATH, "a < b & c", "across", "up", 2,
               (plot_series[]){{"line", 4, x, line, false}, {"dots", 3, x, dots, true}});
    expect_in_plot((const char *[]){
        "M80.0 400.0L215.0 222.0M620.0 44.0'", "M80.0 133.0h0M350.0 311.0h0'",
        ">a &#60; b &#38; c<", ">across<", ">up<", ">line<", ">dots<", ">-10<", ">3.5<", NULL});
}

static void a_constant_or_empty_series_still_has_axes(void **state) {
    (void)state;
    const double x[] = {0, 4}, zeros[] = {0, 0};
    write_plot(PATH, "", "", "", 1, &(plot_series){"flat", 2, x, zeros, false});
    expect_in_plot((const char *[]){"M80.0 222.0L620.0 222.0'", NULL});
    write_plot(PATH, "", "", "", 1, &(plot_series){"empty", 0, x, zeros, true});
    expect_in_plot((const char *[]){">-1<", ">1<", NULL});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_lie_in_proportion_and_labels_stay_text),
        cmocka_unit_test(a_constant_or_empty_series_still_has_axes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
