#include "support/check.h"

#include <stdio.h>

#if YEEFEM_MAKE_VERSION(1, 10, 0) <= YEEFEM_MAKE_VERSION(1, 9, 99)
#error "version numbers must order versions in the preprocessor"
#endif

static void the_library_has_the_version_of_its_headers(void **state) {
    (void)state;
    char text[32];
    (void)snprintf(text, sizeof text, "%d.%d.%d", YEEFEM_VERSION_MAJOR, YEEFEM_VERSION_MINOR,
                   YEEFEM_VERSION_PATCH);
    assert_int_equal(yeefem_version(), YEEFEM_VERSION);
    assert_string_equal(yeefem_version_string(), text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_library_has_the_version_of_its_headers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
