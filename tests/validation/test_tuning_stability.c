/* Tuning is never refused, and whatever it picks is stable up to the limit that it states. */
#include "support/affine.h"
#include "support/check.h"
#include "support/levels.h"
#include "support/open_ends.h"
#include "support/tuned.h"

#include <math.h>

static const mesh_sample samples[] = {SAMPLE_TRIANGLES, SAMPLE_TRIANGLES_AND_QUADRILATERALS,
                                      SAMPLE_TETRAHEDRA, SAMPLE_PRISMS,
                                      SAMPLE_PRISMS_AND_HEXAHEDRA};
enum { SAMPLES = sizeof samples / sizeof *samples };

/* Has slivers, or else a few cells that are 8 times smaller than the rest. */
static yeefem_mesh *bad_mesh(mesh_sample sample, bool slivers) {
    const int divisions = sample < SAMPLE_TETRAHEDRA ? 20 : 6;
    return slivers ? slivered_mesh(NULL, sample, divisions, 0.02)
                   : pinched_mesh(NULL, sample, divisions, 0.5, 8);
}

/* At 0.99 of the limit. Counts the methods that are used, and releases the space. */
static void check_energy(yeefem_space *space, bool lossless, int *uses) {
    yeefem_operator *op = tuned_operator(space);
    double limit = 0;
    assert_ok(yeefem_operator_get_step_limit(op, &limit));
    assert_ok(yeefem_operator_set_time_step(op, 0.99 * limit));
    const trial run = trial_of(space, op);
    for (int method = 0; method <= YEEFEM_METHOD_LOCAL_TIME_STEPPING; method++)
        uses[method] += is_used(op, (yeefem_method)method);
    trial_set_random(&run, 1);
    double last = trial_energy(&run);
    for (int round = 0; round < 6; round++) {
        assert_ok(yeefem_stepper_advance(run.stepper, 1 + 10 * round));
        const double energy = trial_energy(&run);
        assert_between(energy / last, lossless ? 1 - 1e-10 : 0, 1 + 1e-10);
        last = energy;
    }
    /* An unstable mode keeps the energy too, but not the size of the field. */
    assert_between(growth_of(op, 200), 0, 100);
    trial_end(&run);
}

static void check_each_was_used(const int *uses) {
    for (int method = YEEFEM_METHOD_MASS_SCALING; method <= YEEFEM_METHOD_LOCAL_TIME_STEPPING;
         method++)
        assert_between(uses[method], 2, INFINITY);
}

static void the_energy_never_grows_on_bad_meshes(void **state) {
    (void)state;
    int uses[5] = {0};
    for (int i = 0; i < 2 * SAMPLES; i++)
        for (int which = 0; which < SCENE_COUNT; which++)
            if (which != SCENE_PERIODIC || i % SAMPLES == 0 || i % SAMPLES == 2)
                check_energy(scene_space(bad_mesh(samples[i % SAMPLES], i < SAMPLES), (scene)which),
                             which <= SCENE_TENSORS, uses);
    check_each_was_used(uses);
}

/* From laws that leave the correction on, through the border, to those that switch it off. */
static void the_energy_never_grows_with_loss_or_poles_of_any_strength(void **state) {
    (void)state;
    int uses[5] = {0};
    for (int i = 0; i < 4; i++)
        for (int strength = 0; strength < 8; strength++) {
            const double sigma = (double[]){0.3, 0.9, 2.7, 8.1}[strength / 2];
            yeefem_model *model =
                metal_cavity(bad_mesh(i % 2 ? SAMPLE_TETRAHEDRA : SAMPLE_TRIANGLES, i / 2),
                             YEEFEM_UNITS_NATURAL);
            if (strength % 2)
                assert_ok(yeefem_model_add_debye_pole(model, 2, sigma / 3, 0.3));
            else
                assert_ok(yeefem_model_set_material(model, 2, 1, 1, sigma));
            check_energy(space_on(model, YEEFEM_REDUCE_AUTO), false, uses);
        }
    check_each_was_used(uses);
}

/* The strip has sharp edges, which run into the layer. */
static void nothing_grows_in_a_pml(void **state) {
    (void)state;
    for (int dimension = 2; dimension <= 3; dimension++) {
        yeefem_space *space = slab_space(unstructured_slab(dimension), SLAB_STRIP, true);
        const trial run = trial_of(space, tuned_operator(space));
        assert_between(growth_of(run.op, 3000) / growth_of(run.op, 300), 0, 1.5);
        trial_end(&run);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_energy_never_grows_on_bad_meshes),
        cmocka_unit_test(the_energy_never_grows_with_loss_or_poles_of_any_strength),
        cmocka_unit_test(nothing_grows_in_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
