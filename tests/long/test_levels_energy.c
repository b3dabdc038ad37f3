/* Rounding does not move the energy of local time stepping, however long the run. */
#include "support/check.h"
#include "support/levels.h"

#include <math.h>

static void the_energy_is_constant_over_a_million_steps(void **state) {
    (void)state;
    yeefem_space *space = scene_space(pinched_mesh(NULL, SAMPLE_TRIANGLES, 14, 0, 8), SCENE_CAVITY);
    yeefem_operator *op = levelled_at(space, 0);
    assert_between(yeefem_operator_level_count(op), 3, 8);
    yeefem_stepper *stepper = random_stepper(op, 1);
    const double first = energy_of(stepper);
    double worst = 0;
    for (int look = 0; look < 100; look++) {
        assert_ok(yeefem_stepper_advance(stepper, 10000));
        worst = fmax(worst, fabs(energy_of(stepper) / first - 1));
    }
    print_message("with %d levels the energy moves by %.1e\n", yeefem_operator_level_count(op),
                  worst);
    assert_between(worst, 0, 5e-12);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_energy_is_constant_over_a_million_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
