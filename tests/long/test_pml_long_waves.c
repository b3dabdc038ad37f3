/* A line source in a PML that is up to 2,500 times thinner than the wavelength. */
#include "support/check.h"
#include "support/long_waves.h"

static void the_default_layer_misses_a_long_wave(void **state) {
    (void)state;
    assert_figure(long_wave_error(200, 0, YEEFEM_DOUBLE), "10");
}

static void a_fitted_layer_comes_within_2_per_cent(void **state) {
    (void)state;
    const double cases[][2] = {{200, 200}, {20, 2000}, {200, 2000}, {2000, 2000}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_between(long_wave_error(cases[i][0], cases[i][1], YEEFEM_DOUBLE), 0, 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_default_layer_misses_a_long_wave),
                                       cmocka_unit_test(a_fitted_layer_comes_within_2_per_cent)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
