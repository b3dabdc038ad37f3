/* The step limit, judged by runs on either side of it. */
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"
#include "support/shapes.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

static yeefem_model *half_conducting(yeefem_mesh *mesh, double sigma) {
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, sigma));
    return model;
}

/* The factor by which a random field grows in so many steps. */
static double growth(yeefem_model *model, int64_t steps, trial_settings settings) {
    const trial run = trial_start(model, settings);
    trial_set_random(&run, 3);
    const yeefem_status status = yeefem_stepper_advance(run.stepper, steps);
    double factor = INFINITY;
    if (status != YEEFEM_ERROR_UNSTABLE) {
        assert_ok(status);
        double *dofs = trial_electric(&run);
        factor = sqrt(3 * inner_product(run.dof_count, dofs, dofs) / (double)run.dof_count);
        free(dofs);
    }
    trial_end(&run);
    return factor;
}

/* An unstable mode inside a conductor grows slowly, by about 0.1 eps / (sigma tau) a step. */
static void runs_are_stable_just_below_the_limit_and_not_just_above(void **state) {
    (void)state;
    const double conductivities[] = {0, 20, 200};
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int i = 0; i < 3 * 4; i++)
            for (int above = 0; above < 2; above++) {
                const double factor = growth(
                    half_conducting(rough_mesh(NULL, sample, 4, i), conductivities[i % 3]),
                    i % 3 == 2 ? 10000 : 2000,
                    (trial_settings){.reduction = i / 3, .limit_share = above ? 1.02 : 0.99});
                assert_between(factor, above ? 1e6 : 0, above ? INFINITY : 10);
            }
}

/* A uniform mesh has a dense top of the spectrum, and a graded one a single mode far above it. */
static yeefem_mesh *larger_mesh(int which) {
    if (which == 0)
        return sample_mesh(NULL, SAMPLE_TRIANGLES, 60);
    if (which == 1)
        return l_mesh(NULL, 2, 30, 2);
    return which == 2 ? ball_mesh(3, 7, 3) : rough_mesh(NULL, SAMPLE_TETRAHEDRA, 10, 1);
}

static void the_limit_and_the_automatic_step_hold_on_larger_meshes(void **state) {
    (void)state;
    const double shares[] = {0, 0.99, 1.02};
    for (int i = 0; i < 4 * 3; i++) {
        const double share = shares[i % 3];
        const double factor = growth(metal_cavity(larger_mesh(i / 3), YEEFEM_UNITS_NATURAL), 2000,
                                     (trial_settings){.limit_share = share});
        assert_between(factor, share > 1 ? 1e6 : 0, share > 1 ? INFINITY : 10);
    }
}

static double limit_of(yeefem_model *model, yeefem_reduction reduction) {
    const trial run = trial_start(model, (trial_settings){.reduction = reduction});
    double limit = 0;
    assert_ok(yeefem_operator_get_step_limit(run.op, &limit));
    assert_between(run.time_step / limit, 0.94, 0.97);
    trial_end(&run);
    return limit;
}

static yeefem_mesh *mesh_with_a_conductor(int which) {
    return which < SAMPLE_COUNT ? rough_mesh(NULL, which, 4, 5) : ball_mesh(3, 4, 3);
}

/* Copper on a mesh of centimetres has sigma = 2e8 in these units. */
static void no_conductor_costs_the_automatic_rule_its_step(void **state) {
    (void)state;
    const double conductivities[] = {0, 0.1, 0.3, 1, 2, 3, 5, 10, 30, 100, 1e3, 1e5, 2e8, 2e10};
    double least = INFINITY;
    for (int which = 0; which <= SAMPLE_COUNT; which++)
        for (size_t i = 0; i < sizeof conductivities / sizeof conductivities[0]; i++) {
            double limits[2];
            for (int rule = YEEFEM_REDUCE_AUTO; rule <= YEEFEM_REDUCE_NONE; rule++)
                limits[rule] = limit_of(
                    half_conducting(mesh_with_a_conductor(which), conductivities[i]), rule);
            least = fmin(least, limits[0] / limits[1]);
            assert_between(limits[0] / limits[1], 0.9965, 1.01);
        }
    print_message("the automatic rule keeps at least %.3f of the step\n", least);
}

static void reducing_a_good_conductor_ties_the_step_to_eps_over_sigma(void **state) {
    (void)state;
    const double sigma = 1e4;
    yeefem_model *model = half_conducting(mesh_with_a_conductor(SAMPLE_TETRAHEDRA), sigma);
    assert_between(limit_of(model, YEEFEM_REDUCE_CONSISTENT) * sigma, 0.1, 10);
}

/* The table in docs/method.md. A limit is found to 1 %. */
static void a_conducting_core_gives_the_documented_limits(void **state) {
    (void)state;
    const double conductivities[] = {0, 100, 1e4, 2e8},
                 reduced[] = {0.0816, 0.0185, 1.87e-4, 9.33e-9};
    const yeefem_reduction rules[] = {YEEFEM_REDUCE_CONSISTENT, YEEFEM_REDUCE_AUTO,
                                      YEEFEM_REDUCE_NONE};
    const int64_t unknowns[] = {5872, 6378, 11204};
    for (int i = 0; i < 4; i++)
        for (int rule = 0; rule < 3; rule++) {
            yeefem_model *model = metal_cavity(ball_mesh(3, 6, 3), YEEFEM_UNITS_NATURAL);
            assert_ok(yeefem_model_set_material(model, 2, 1, 1, conductivities[i]));
            const trial run =
                trial_start(model, (trial_settings){.reduction = rules[rule], .limit_share = 1});
            assert_near(run.time_step / reduced[rule == 0 ? i : 0], 1, 0.01);
            if (i > 0)
                assert_int_equal(run.dof_count, unknowns[rule]);
            trial_end(&run);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(runs_are_stable_just_below_the_limit_and_not_just_above),
        cmocka_unit_test(the_limit_and_the_automatic_step_hold_on_larger_meshes),
        cmocka_unit_test(no_conductor_costs_the_automatic_rule_its_step),
        cmocka_unit_test(reducing_a_good_conductor_ties_the_step_to_eps_over_sigma),
        cmocka_unit_test(a_conducting_core_gives_the_documented_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
