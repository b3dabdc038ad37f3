/* A million steps with each slab running into the PML and into the absorbing wall. An argument
   picks tests by a pattern, such as "*3d*". */
#include "support/check.h"
#include "support/open_ends.h"

static void run_slabs(int dimension, bool pml, int kinds, yeefem_precision precision) {
    for (int kind = SLAB_STRIP; kind < kinds; kind++) {
        yeefem_space *space = slab_space(unstructured_slab(dimension), (slab_kind)kind, pml);
        const double growth = late_growth(space, precision, 1000000);
        print_message("%s: %.4f\n", slab_names[kind], growth);
        assert_between(growth, 0, 1.02);
    }
}

static void nothing_grows_in_a_2d_pml(void **state) {
    (void)state;
    run_slabs(2, true, SLAB_COUNT, YEEFEM_DOUBLE);
}

static void nothing_grows_in_a_2d_pml_in_single_precision(void **state) {
    (void)state;
    run_slabs(2, true, SLAB_STEEL + 1, YEEFEM_SINGLE);
}

static void nothing_grows_at_a_2d_wall(void **state) {
    (void)state;
    run_slabs(2, false, SLAB_STEEL + 1, YEEFEM_DOUBLE);
}

static void nothing_grows_in_a_3d_pml(void **state) {
    (void)state;
    run_slabs(3, true, SLAB_STEEL + 1, YEEFEM_DOUBLE);
}

static void nothing_grows_at_a_3d_wall(void **state) {
    (void)state;
    run_slabs(3, false, SLAB_STEEL + 1, YEEFEM_DOUBLE);
}

int main(int argc, char **argv) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_grows_in_a_2d_pml),
        cmocka_unit_test(nothing_grows_in_a_2d_pml_in_single_precision),
        cmocka_unit_test(nothing_grows_at_a_2d_wall),
        cmocka_unit_test(nothing_grows_in_a_3d_pml),
        cmocka_unit_test(nothing_grows_at_a_3d_wall),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
