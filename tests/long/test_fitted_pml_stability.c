/* Difficult structures in a PML of about 5 cells, fitted to waves 250 times as long as it is thick.
 */
#include "model/pml.h"
#include "space/space.h"
#include "support/check.h"
#include "support/open_ends.h"

static double growth_of(yeefem_mesh *mesh, slab_kind kind, bool single, int64_t steps) {
    yeefem_space *space = slab_space(mesh, kind, true);
    yf_pml_fit(space->model->pml_data, YEEFEM_C0 / (250 * 6e-3), single);
    const double growth = late_growth(space, single ? YEEFEM_SINGLE : YEEFEM_DOUBLE, steps);
    print_message("%s: %.3f\n", slab_names[kind], growth);
    return growth;
}

static void no_slab_grows(void **state) {
    (void)state;
    double most = 0;
    for (slab_kind kind = SLAB_VACUUM; kind <= SLAB_STEEL; kind++) {
        most = fmax(most, growth_of(unstructured_slab(2), kind, kind % 2, 300000));
        most = fmax(most, growth_of(unstructured_slab(3), kind, kind % 2, 10000));
        most = fmax(most, growth_of(grid_slab(YEEFEM_HEXAHEDRON), kind, kind % 2, 20000));
        most = fmax(most, growth_of(grid_slab(YEEFEM_PRISM), kind, kind % 2, 20000));
    }
    assert_between(most, 0, 1.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_slab_grows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
