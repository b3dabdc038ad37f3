/* Laminates and pole-residue pairs on a model: the poles that they give, and what is refused. */
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/pairs.h"
#include "support/resumable.h"
#include "support/runs.h"

#include "model/model.h"

#include <stdlib.h>
#include <string.h>

static const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;

static yeefem_model *si_model(void) {
    return metal_cavity(sample_mesh(NULL, SAMPLE_TRIANGLES, 2), YEEFEM_UNITS_SI);
}

static int pole_count_of(const yeefem_model *model) {
    yf_medium medium;
    yf_model_medium(model, 0, &medium);
    return medium.pole_count;
}

/* Of cell 0, which has tag 1. */
static double complex permittivity_of(const yeefem_model *model, double frequency) {
    const double complex s = 2 * YF_PI * I * frequency;
    yf_medium medium;
    yf_model_medium(model, 0, &medium);
    double complex eps = medium.eps.xx + medium.sigma.xx / s;
    for (const yf_pole *p = medium.poles; p && p < medium.poles + medium.pole_count; p++)
        eps += p->strength * (p->constant + p->slope * s) /
               (p->stiffness + s * (p->damping + s * p->inertia));
    return eps / YEEFEM_EPS0;
}

static double tangent_of(const yeefem_model *model, double frequency) {
    const double complex eps = permittivity_of(model, frequency);
    return -cimag(eps) / creal(eps);
}

static void a_laminate_has_its_loss_tangent_throughout_its_band(void **state) {
    (void)state;
    const struct {
        double ratio, error;
        int poles;
    } bands[] = {{1.1, 0.01, 1}, {2, 0.01, 2},   {10, 0.01, 3},  {100, 0.01, 5},
                 {1e3, 0.01, 6}, {3e4, 0.01, 8}, {1e5, 0.02, 8}, {1e6, 0.05, 8}};
    const double tangents[] = {1e-6, 0.02, 1};
    yeefem_model *model = si_model();
    for (size_t b = 0; b < sizeof bands / sizeof *bands; b++)
        for (int i = 0; i < 3 * 5; i++) {
            const double ratio = bands[b].ratio, tangent = tangents[i % 3];
            const double given = 1e6 * pow(ratio, (i - i % 3) / 12.0);
            assert_ok(yeefem_model_set_laminate(model, 1, 4.4, tangent, given, 1e6, 1e6 * ratio));
            assert_between(pole_count_of(model), 1, bands[b].poles);
            assert_near(creal(permittivity_of(model, given)), 4.4, 1e-12);
            assert_near(tangent_of(model, given) / tangent, 1, 1e-6);
            for (int k = 0; k <= 77; k++)
                assert_near(tangent_of(model, 1e6 * pow(ratio, k / 77.0)) / tangent, 1,
                            bands[b].error);
        }
    yeefem_model_release(model);
}

/* By Kramers and Kronig, a constant loss angle delta makes eps' go as f^(-2 delta / pi): a fall of
   6 % here. Towards the band's ends it falls a little less, since the loss ends soon after. */
static void a_laminate_falls_with_frequency_as_causality_demands(void **state) {
    (void)state;
    yeefem_model *model = si_model();
    const double given[] = {1e6, 1e9, 1e11};
    for (int i = 0; i < 3; i++) {
        assert_ok(yeefem_model_set_laminate(model, 1, 4.4, 0.02, given[i], 1e8, 1e10));
        for (int k = 0; k <= 8; k++) {
            const double frequency = 1e8 * pow(10, k / 4.0);
            const double exact = 4.4 * pow(frequency / given[i], -2 * atan(0.02) / YF_PI);
            assert_near(creal(permittivity_of(model, frequency)) / exact, 1, k == 4 ? 1e-4 : 2e-3);
            assert_near(tangent_of(model, frequency), 0.02, 2e-4);
        }
    }
    assert_ok(yeefem_model_set_laminate(model, 1, 4.4, 0, 1e9, 1e8, 1e10));
    assert_int_equal(pole_count_of(model), 0);
    assert_near(cabs(permittivity_of(model, 1e3) - 4.4), 0, 1e-14);
    yeefem_model_release(model);
}

static void bad_laminates_leave_the_model_as_it_was(void **state) {
    (void)state;
    yeefem_model *model = si_model();
    assert_ok(yeefem_model_set_laminate(model, 1, 3, 0.01, 2, 1, 4));
    const double complex before = permittivity_of(model, 3);
    assert_refused(yeefem_model_set_laminate(NULL, 1, 4, 0.1, 2, 1, 4), bad, "model is null");
    assert_refused(yeefem_model_set_laminate(model, 9, 4, 0.1, 2, 1, 4), bad, "9");
    assert_refused(yeefem_model_set_laminate(model, 1, 0, 0.1, 2, 1, 4), bad, "eps_r");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, -0.1, 2, 1, 4), bad, "loss_tangent");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 1.1, 2, 1, 4), bad, "loss_tangent");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, NAN, 2, 1, 4), bad, "loss_tangent");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 0.1, 0, 1, 4), bad, "frequency");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 0.1, 2, 0, 4), bad, "lowest");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 0.1, 2, 1, INFINITY), bad, "highest");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 0.1, 2, 4, 1), bad, "above lowest");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 0.1, 2, 1, 1e9), bad, "too wide");
    assert_refused(yeefem_model_set_laminate(model, 1, 4, 1, 2, 1e-30, 1e30), bad, "too wide");
    assert_true(permittivity_of(model, 3) == before);
    yeefem_model_release(model);
}

static void check_pairs(yeefem_model *model, const pair_list *pairs, int pole_count) {
    assert_ok(set_pairs(model, 1, pairs));
    assert_int_equal(pole_count_of(model), pole_count);
    for (int k = 0; k < 20; k++) {
        const double omega = 0.01 * pow(1.6, k);
        const double complex exact = pairs_at(pairs, I * omega);
        assert_near(cabs(permittivity_of(model, omega / (2 * YF_PI)) / exact - 1), 0, 1e-13);
    }
}

static void pairs_of_every_kind_replace_the_material(void **state) {
    (void)state;
    yeefem_model *model = si_model();
    assert_ok(yeefem_model_set_material(model, 1, 7, 2, 1));
    pair_list pairs = {.eps_infinity = 2};
    check_pairs(model, &pairs, 0);
    add_pair(&pairs, 0, 0.3); /* conduction */
    check_pairs(model, &pairs, 1);
    add_pair(&pairs, -2, 4 + 5 * I); /* a relaxation, whose imaginary residue cancels */
    check_pairs(model, &pairs, 1);
    add_pair(&pairs, -3, -0.2);
    add_pair(&pairs, -4, -0.1);
    add_pair(&pairs, -1 - 5 * I, 0.1 + 2 * I);
    add_pair(&pairs, 7 * I, -I); /* without loss */
    add_pair(&pairs, -1 + I, 0);
    check_pairs(model, &pairs, 5);
    pairs = marginal_metal(15.1, 1);
    check_pairs(model, &pairs, 2);
    yeefem_model_release(model);
}

/* The frequency that the message names lies in this range of omega, and the pairs gain there. */
static void check_gain(yeefem_model *model, const pair_list *pairs, double low, double high) {
    const char *words = "gains at the frequency ";
    assert_refused(set_pairs(model, 1, pairs), bad, words);
    const double omega =
        2 * YF_PI * strtod(strstr(yeefem_last_error(), words) + strlen(words), NULL);
    assert_between(omega, low, high);
    assert_true(cimag(pairs_at(pairs, I * omega)) > 0);
    assert_int_equal(pole_count_of(model), 0);
}

static void active_pairs_are_refused_with_the_frequency_of_their_gain(void **state) {
    (void)state;
    yeefem_model *model = si_model();
    pair_list pairs = marginal_metal(14.99, 1e15);
    check_gain(model, &pairs, 2.4e15, 2.5e15);

    pairs = (pair_list){.eps_infinity = 1}; /* a narrow line of gain on a wide loss */
    add_pair(&pairs, -1, 1);
    add_ringing_pair(&pairs, -1e-3, 0, 10, 2e-4);
    check_gain(model, &pairs, sqrt(10) - 1e-4, sqrt(10) + 1e-4);

    pairs = (pair_list){.eps_infinity = 1}; /* gain only far above the resonance */
    add_ringing_pair(&pairs, 1, -1e-5, 1, 0.1);
    check_gain(model, &pairs, 100, 1000);

    pairs = (pair_list){.eps_infinity = 1}; /* a negative conductivity */
    add_pair(&pairs, 0, -1e-3);
    check_gain(model, &pairs, 0, 1);

    pairs = (pair_list){.eps_infinity = 1};
    add_ringing_pair(&pairs, -1, 0, 4 * YF_PI * YF_PI, 0);
    assert_refused(set_pairs(model, 1, &pairs), bad, "gains at the frequency 1,");
    pairs.numbers[0] = 0.1;
    assert_refused(set_pairs(model, 1, &pairs), bad, "rings up by itself at the frequency 1;");
    yeefem_model_release(model);
}

static void bad_pairs_are_refused(void **state) {
    (void)state;
    yeefem_model *model = si_model();
    const double x[] = {-1, 0, 1, 0, -1, NAN, 1, 0};
    assert_refused(yeefem_model_set_pole_pairs(NULL, 1, 1, 4, x), bad, "model is null");
    assert_refused(yeefem_model_set_pole_pairs(model, 9, 1, 4, x), bad, "9");
    assert_refused(yeefem_model_set_pole_pairs(model, 1, 0, 4, x), bad, "eps_infinity");
    assert_refused(yeefem_model_set_pole_pairs(model, 1, 1, 3, x), bad, "four numbers");
    assert_refused(yeefem_model_set_pole_pairs(model, 1, 1, -4, x), bad, "four numbers");
    assert_refused(yeefem_model_set_pole_pairs(model, 1, 1, 4, NULL), bad, "pairs is null");
    assert_refused(yeefem_model_set_pole_pairs(model, 1, 1, 8, x), bad, "pair 1 holds");
    assert_refused(yeefem_model_set_fitted_material(model, 1, NULL), bad, "fit is null");
    assert_refused(yeefem_model_set_fitted_material(NULL, 1, NULL), bad, "model is null");
    assert_ok(yeefem_model_set_pole_pairs(model, 1, 2, 0, NULL));

    pair_list pairs = {.eps_infinity = 1};
    add_drude_pairs(&pairs, 1, 0.1);
    for (int k = 1; k < 8; k++)
        add_pair(&pairs, -k, 1);
    check_pairs(model, &pairs, 8);
    assert_refused(yeefem_model_add_debye_pole(model, 1, 1, 1), YEEFEM_ERROR_TOO_LARGE, "8 poles");
    check_pairs(model, &pairs, 8);
    add_pair(&pairs, -9, 1);
    assert_refused(set_pairs(model, 1, &pairs), YEEFEM_ERROR_TOO_LARGE, "more than 8 poles");
    yeefem_model_release(model);
}

/* The two resonances differ only in the sign of their numerator's slope. */
static void a_checkpoint_resumes_only_with_the_same_pairs(void **state) {
    (void)state;
    trial runs[3];
    for (int i = 0; i < 3; i++) {
        pair_list pairs = {.eps_infinity = 1};
        add_pair(&pairs, 0, 5);
        add_ringing_pair(&pairs, 3, i < 2 ? 0.5 : -0.5, 9, 1);
        yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 4));
        assert_ok(set_pairs(model, 1, &pairs));
        runs[i] = trial_start(model, (trial_settings){.time_step = 0.05});
    }
    trial_set_random(&runs[0], 1);
    assert_ok(yeefem_stepper_advance(runs[0].stepper, 10));
    const snapshot early = snapshot_of(runs[0].stepper);
    assert_ok(read_snapshot(runs[1].stepper, early));
    assert_refused(read_snapshot(runs[2].stepper, early), YEEFEM_ERROR_MISMATCH, "materials");
    assert_ok(yeefem_stepper_advance(runs[0].stepper, 10));
    assert_ok(yeefem_stepper_advance(runs[1].stepper, 10));
    const snapshot late = snapshot_of(runs[0].stepper);
    assert_same_snapshot(runs[1].stepper, late);
    free(early.bytes);
    free(late.bytes);
    for (int i = 0; i < 3; i++)
        trial_end(&runs[i]);
}

static yeefem_status set_materials(yeefem_context *context, void *user) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_status status = yeefem_mesh_create_ball(context, 2, 1, 2, 1, &mesh);
    if (status == YEEFEM_OK)
        status = yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model);
    if (status == YEEFEM_OK) {
        status = user ? set_pairs(model, YEEFEM_ALL_TAGS, user)
                      : yeefem_model_set_laminate(model, YEEFEM_ALL_TAGS, 4, 0.1, 2, 1, 4);
        assert_int_equal(permittivity_of(model, 1) == 1, status != YEEFEM_OK);
    }
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    pair_list pairs = marginal_metal(16, 1);
    fail_each_allocation(set_materials, &pairs);
    fail_each_allocation(set_materials, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_laminate_has_its_loss_tangent_throughout_its_band),
        cmocka_unit_test(a_laminate_falls_with_frequency_as_causality_demands),
        cmocka_unit_test(bad_laminates_leave_the_model_as_it_was),
        cmocka_unit_test(pairs_of_every_kind_replace_the_material),
        cmocka_unit_test(active_pairs_are_refused_with_the_frequency_of_their_gain),
        cmocka_unit_test(bad_pairs_are_refused),
        cmocka_unit_test(a_checkpoint_resumes_only_with_the_same_pairs),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
