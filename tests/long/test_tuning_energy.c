/* Tuning keeps the energy on bad meshes, however long the run. */
#include "support/affine.h"
#include "support/check.h"
#include "support/levels.h"
#include "support/shapes.h"
#include "support/tuned.h"

#include <math.h>

static void check_energy(yeefem_mesh *mesh, yeefem_method needed) {
    yeefem_space *space = space_on(metal_cavity(mesh, YEEFEM_UNITS_NATURAL), YEEFEM_REDUCE_AUTO);
    const trial run = trial_of(space, tuned_operator(space));
    assert_true(is_used(run.op, needed) && is_used(run.op, YEEFEM_METHOD_DISPERSION_CORRECTION));
    trial_set_random(&run, 1);
    const double first = trial_energy(&run);
    double worst = 0;
    for (int look = 0; look < 100; look++) {
        assert_ok(yeefem_stepper_advance(run.stepper, 10000));
        worst = fmax(worst, fabs(trial_energy(&run) / first - 1));
    }
    print_message("the energy moves by %.1e\n", worst);
    assert_between(worst, 0, 1e-10);
    trial_end(&run);
}

static void the_energy_is_constant_over_a_million_steps(void **state) {
    (void)state;
    check_energy(slivered_mesh(NULL, SAMPLE_TETRAHEDRA, 6, 0.02), YEEFEM_METHOD_MASS_SCALING);
    check_energy(l_mesh(NULL, 3, 3, 1.5), YEEFEM_METHOD_EDGE_CORRECTION);
    check_energy(pinched_mesh(NULL, SAMPLE_TRIANGLES, 14, 0, 8), YEEFEM_METHOD_LOCAL_TIME_STEPPING);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_energy_is_constant_over_a_million_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
