/* Resonances of metal cavities from time signals. Each band must hold the reference modes, with
   their multiplicities, and no other. The tests hold the errors that docs/validation.md gives. */
#include "support/check.h"
#include "support/runs.h"
#include "support/shapes.h"

#include <math.h>

enum { MAX_MODES = 11 };

/* The zeros of (x j1)', (x j2)' and j1; the next is 4.973. */
static const double ball[] = {2.743707270, 2.743707270, 2.743707270, 3.870238580,
                              3.870238580, 3.870238580, 3.870238580, 3.870238580,
                              4.493409458, 4.493409458, 4.493409458};
/* The squares of the angular frequencies, from M. Dauge's benchmark. */
static const double flat_l[] = {1.47562182408, 3.53403136678, 9.86960440109, 9.86960440109,
                                11.3894793979};
static const double thick_l[] = {9.63972384472, 11.3452262252, 13.4036357679, 15.1972519265};

/* The largest relative error in frequency. `exact` holds the frequencies to the given power.
   `figures` has the lowest mode's error and the largest, in per cent. */
static double worst_error(const char *name, yeefem_mesh *mesh, yeefem_reduction reduction,
                          double highest, int count, const double *exact, double power,
                          const char *figures) {
    const trial run = trial_start(metal_cavity(mesh, YEEFEM_UNITS_NATURAL),
                                  (trial_settings){.reduction = reduction});
    double found[MAX_MODES];
    trial_resonances(&run, highest, count, found);
    print_message("%s, %d unknowns, errors in %%:", name, (int)run.dof_count);
    double worst = 0;
    for (int k = 0; k < count; k++) {
        const double error = found[k] / pow(exact[k], 1 / power) - 1;
        print_message(" %+.4f", 100 * error);
        worst = fmax(worst, fabs(error));
    }
    print_message("\n");
    const double per_cent[] = {100 * (found[0] / pow(exact[0], 1 / power) - 1), 100 * worst};
    assert_figures(per_cent, figures);
    trial_end(&run);
    return worst;
}

static void the_ball_converges_at_nearly_order_two(void **state) {
    (void)state;
    double errors[2];
    for (int i = 0; i < 2; i++)
        errors[i] = worst_error("ball", ball_mesh(3, 5 << i, 0), YEEFEM_REDUCE_AUTO, 4.65, 11, ball,
                                1, i ? "-0.014 0.307" : "-0.065 1.046");
    assert_between(log2(errors[0] / errors[1]), 1.75, 2.3);
}

static double flat_l_error(int parts, double grading, yeefem_reduction reduction,
                           const char *figures) {
    return worst_error(grading > 1 ? "graded L" : "L", l_mesh(NULL, 2, parts, grading), reduction,
                       3.45, 5, flat_l, 2, figures);
}

/* The first mode goes as r^(-1/3) at the inner corner, which holds the order at 4/3. */
static void the_l_shape_converges_at_the_order_of_its_singularity(void **state) {
    (void)state;
    const double coarse = flat_l_error(16, 1, YEEFEM_REDUCE_AUTO, "-0.201 0.201");
    const double fine = flat_l_error(32, 1, YEEFEM_REDUCE_AUTO, "-0.078 0.078");
    assert_between(log2(coarse / fine), 1.3, 1.45);
}

static void grading_gives_the_l_shape_order_two(void **state) {
    (void)state;
    const double coarse = flat_l_error(12, 1.7, YEEFEM_REDUCE_AUTO, "-0.188 0.339");
    const double fine = flat_l_error(24, 1.7, YEEFEM_REDUCE_AUTO, "-0.049 0.086");
    assert_between(log2(coarse / fine), 1.95, 2.3);
}

static void the_full_space_has_no_spurious_mode_either(void **state) {
    (void)state;
    assert_figure(100 * flat_l_error(16, 1, YEEFEM_REDUCE_NONE, "-0.201"), "0.201");
}

static void the_thick_l_converges(void **state) {
    (void)state;
    double errors[2];
    for (int i = 0; i < 2; i++)
        errors[i] = worst_error("thick L", l_mesh(NULL, 3, 5 << i, 1), YEEFEM_REDUCE_AUTO, 4.1, 4,
                                thick_l, 2, i ? "0.259 0.259" : "0.413 0.828");
    assert_between(log2(errors[0] / errors[1]), 1.65, 2.3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ball_converges_at_nearly_order_two),
        cmocka_unit_test(the_l_shape_converges_at_the_order_of_its_singularity),
        cmocka_unit_test(grading_gives_the_l_shape_order_two),
        cmocka_unit_test(the_full_space_has_no_spurious_mode_either),
        cmocka_unit_test(the_thick_l_converges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
