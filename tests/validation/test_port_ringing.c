/* Networks from runs that end while the device still rings. Lengths are in mm, and the speed of
   light is 1. */
#include "base/vector.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/guides.h"
#include "support/sources.h"

#include <stdio.h>

enum { COUNT = 61 };
static const double GHZ = 1 / 299.792458, WIDTH = 22.86, CELL = 22.86 / 16;

/* Three cavities between inductive irises, in WR-90. */
static yeefem_status make_filter(const port_problem *problem, yeefem_context *context,
                                 yeefem_mesh **mesh) {
    const double places[] = {12, 24, 36, 48}, openings[] = {6, 4, 4, 6};
    TRY_CALL(yeefem_mesh_create_box(context, problem->type, (double[]){0, 0, 0},
                                    (double[]){60 * CELL, WIDTH, 10.16}, (int64_t[]){60, 16, 1},
                                    mesh));
    for (int i = 0; i < 8; i++) {
        const double x = places[i / 2] * CELL, wall = (WIDTH - openings[i / 2] * CELL) / 2;
        const double y = i % 2 ? WIDTH - wall : 0;
        TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, GUIDE_METAL, (double[]){x, y, 0, x, y + wall, 11}));
    }
    return YEEFEM_OK;
}

static yeefem_status declare_filter(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_set_boundary(model, GUIDE_METAL, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_add_wave_port(model, 1, 0, problem->centre));
    return yeefem_model_add_wave_port(model, 2, 0, problem->centre);
}

static double largest_difference(const yeefem_network *a, const yeefem_network *b) {
    double largest = 0;
    for (int i = 0; i < 2 * COUNT; i++)
        largest = fmax(largest, cabs(network_s(a, i % 2, 0, COUNT, i / 2) -
                                     network_s(b, i % 2, 0, COUNT, i / 2)));
    return largest;
}

static double decay_of(const yeefem_network *network) {
    double fraction = 0;
    assert_ok(yeefem_network_get_decay(network, 0, &fraction));
    return fraction;
}

/* The pulse lasts for 1080, so the full run takes 10080, and a fifth of that is 1080 + 936. */
static void filter_needs_a_fifth_of_its_run(void **state) {
    (void)state;
    port_problem problem = {
        make_filter, declare_filter, YEEFEM_HEXAHEDRON,          0,          1, 10.4 * GHZ, 90,
        9000,        COUNT,          .precision = YEEFEM_SINGLE, .tuning = 1};
    for (int f = 0; f < COUNT; f++)
        problem.frequencies[f] = (9.8 + 0.02 * f) * GHZ;
    yeefem_network *full = network_of_problem(&problem);
    problem.duration = 936;
    yeefem_network *cut = network_of_problem(&problem);
    problem.kept_steps = 10000;
    yeefem_network *continued = network_of_problem(&problem);
    double error = 0;
    assert_ok(yeefem_network_get_ringing_error(continued, 0, &error));
    printf("full run: decay %.2g; a fifth: decay %.2g, S off by %.2g; continued: by %.2g, estimate "
           "%.2g\n",
           decay_of(full), decay_of(cut), largest_difference(cut, full),
           largest_difference(continued, full), error);
    assert_between(decay_of(full), 0, 1e-7);
    assert_between(largest_difference(cut, full), 0.1, 1);
    assert_between(largest_difference(continued, full), 0, 1e-3);
    assert_between(error, 0, 1e-3);
    yeefem_network_release(full);
    yeefem_network_release(cut);
    yeefem_network_release(continued);
}

/* A line of length 1 and impedance 1, between ports of 100 that reflect 99/101. */
static yeefem_status make_line(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    return yeefem_mesh_create_box(context, problem->type, (double[]){0, 0}, (double[]){1, 1},
                                  (int64_t[]){problem->variant, 1}, mesh);
}

static yeefem_status declare_line(const port_problem *problem, yeefem_model *model) {
    (void)problem;
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_add_lumped_port(model, 1, 100, 2, (double[]){0, 1}));
    return yeefem_model_add_lumped_port(model, 2, 100, 2, (double[]){0, 1});
}

static port_problem ringing_line(int cells, double duration, int64_t kept_steps) {
    return (port_problem){make_line,
                          declare_line,
                          YEEFEM_QUADRILATERAL,
                          cells,
                          2,
                          0.5,
                          1.5,
                          duration,
                          3,
                          {0.49, 0.499, 0.502},
                          .kept_steps = kept_steps,
                          .time_step = 0.95 / cells};
}

/* The record is shorter than the ringing, so it has wrapped around. */
static void mismatched_line_has_the_resonance_of_the_formula(void **state) {
    (void)state;
    const port_problem problem = ringing_line(40, 9, 301);
    yeefem_network *network = network_of_problem(&problem);
    for (int f = 0; f < 3; f++) {
        const double turn = 2 * YF_PI * problem.frequencies[f];
        const double complex exact = 2 / (2 * cos(turn) + I * (100 + 0.01) * sin(turn));
        assert_near(cabs(network_s(network, 1, 0, 3, f) - exact), 0, 0.006);
    }
    yeefem_network_release(network);
}

/* Each crossing of the line leaves (99/101)^2 of the energy. */
static void decay_falls_at_the_rate_of_the_formula(void **state) {
    (void)state;
    double decays[2];
    for (int i = 0; i < 2; i++) {
        const port_problem problem = ringing_line(20, 10 + 38 * i, 0);
        yeefem_network *network = network_of_problem(&problem);
        decays[i] = decay_of(network);
        yeefem_network_release(network);
    }
    assert_near(decays[1] / decays[0] / pow(99.0 / 101, 2 * 38), 1, 0.02);
    /* The port lets in 1 - (99/101)^2 of a short pulse. This one adds up in phase over the integral
       of its envelope's correlation, sqrt(2 pi) widths, with a round trip of 2. Its middle is at 9.
     */
    const double entered = (1 - pow(99.0 / 101, 2)) * sqrt(2 * YF_PI) * 1.5 / 2;
    assert_near(decays[0] / (entered * pow(99.0 / 101, 2 * 19)), 1, 0.03);
}

static void ringing_is_continued_on_threads_and_ranks_and_through_checkpoints(void **state) {
    (void)state;
    const port_problem problem = ringing_line(12, 20, 200);
    assert_same_in_all_ways(&problem, 1e-8, 1e-3);
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    port_problem problem = ringing_line(4, 9, 32);
    problem.run_count = 1;
    fail_problem_allocations(&problem);
}

/* The records grow from a twentieth of a period, which tells the fit next to nothing. */
static void estimate_is_of_the_size_of_the_error(void **state) {
    (void)state;
    port_problem problem = ringing_line(400, 8, 3000);
    problem.run_count = 1;
    yeefem_network *best = network_of_problem(&problem);
    for (problem.kept_steps = 32; problem.kept_steps < 2000; problem.kept_steps *= 2) {
        yeefem_network *network = network_of_problem(&problem);
        double estimate = 0, error = 0;
        assert_ok(yeefem_network_get_ringing_error(network, 0, &estimate));
        for (int f = 0; f < 3; f++)
            error = fmax(error, cabs(network_s(network, 1, 0, 3, f) - network_s(best, 1, 0, 3, f)));
        printf("%d steps: error %.2g, estimate %.2g\n", (int)problem.kept_steps, error, estimate);
        assert_between(estimate, error / 5 - 1e-6, 100 * error + 1e-6);
        yeefem_network_release(network);
    }
    yeefem_network_release(best);
}

static void misuse_is_refused(void **state) {
    (void)state;
    const port_problem problem = ringing_line(10, 0, 0);
    handle_chain made = {.model = model_of_problem(&problem)}, bare = {0};
    yeefem_waveform *pulse = ricker_at(0.5), *tone = NULL;
    yeefem_network *network = NULL;
    double value = 0;
    assert_ok(chain_box(&bare, NULL, YEEFEM_TRIANGLE, (int64_t[]){1, 1}));
    assert_ok(chain_stepper(&bare));
    assert_refused(yeefem_stepper_keep_port_ringing(bare.stepper, 99), YEEFEM_ERROR_STATE,
                   "no ports");
    assert_ok(chain_stepper(&made));
    yeefem_stepper *run = made.stepper;
    assert_refused(yeefem_stepper_keep_port_ringing(NULL, 99), YEEFEM_ERROR_ARGUMENT, "null");
    assert_refused(yeefem_stepper_keep_port_ringing(run, 31), YEEFEM_ERROR_ARGUMENT, "steps is 31");
    assert_refused(yeefem_stepper_keep_port_ringing(run, INT64_MAX), YEEFEM_ERROR_ARGUMENT,
                   "steps is");
    assert_ok(yeefem_stepper_excite_port(run, 0, 1, pulse));
    assert_ok(yeefem_stepper_start_port_spectra(run, 3, problem.frequencies));
    assert_ok(yeefem_stepper_keep_port_ringing(run, 99));
    advance_to(run, yeefem_waveform_end_time(pulse));
    assert_refused(yeefem_network_create(run, &network), YEEFEM_ERROR_STATE, "kept 0 steps");
    assert_ok(yeefem_stepper_advance(run, 200));
    assert_ok(yeefem_stepper_keep_port_ringing(run, 99));
    assert_ok(yeefem_stepper_advance(run, 20));
    assert_refused(yeefem_network_create(run, &network), YEEFEM_ERROR_STATE, "kept 20 steps");
    assert_ok(yeefem_stepper_keep_port_ringing(run, 0));
    assert_ok(yeefem_network_create(run, &network));
    assert_refused(yeefem_network_get_ringing_error(network, 0, &value), YEEFEM_ERROR_STATE,
                   "not continued");
    assert_refused(yeefem_network_get_ringing_error(network, 1, &value), YEEFEM_ERROR_STATE,
                   "no run");
    assert_refused(yeefem_network_get_decay(network, 1, &value), YEEFEM_ERROR_STATE, "no run");
    assert_refused(yeefem_network_get_decay(network, 2, &value), YEEFEM_ERROR_ARGUMENT, "2 ports");
    assert_refused(yeefem_network_get_decay(network, 0, NULL), YEEFEM_ERROR_ARGUMENT, "fraction");
    assert_ok(yeefem_network_add_symmetry(network, 2, (int32_t[]){1, 0}, NULL));
    assert_ok(yeefem_network_get_decay(network, 1, &value));
    assert_true(value == decay_of(network));

    assert_ok(yeefem_waveform_create_ramped_sine(NULL, 0.5, 4, 0, &tone));
    assert_ok(yeefem_stepper_excite_port(run, 0, 1, tone));
    assert_ok(yeefem_stepper_keep_port_ringing(run, 99));
    assert_ok(yeefem_stepper_advance(run, 99));
    assert_refused(yeefem_network_add_run(network, run), YEEFEM_ERROR_STATE, "no end");
    assert_true(value == decay_of(network));
    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_waveform_release(tone);
    chain_release(&made);
    chain_release(&bare);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(filter_needs_a_fifth_of_its_run),
        cmocka_unit_test(mismatched_line_has_the_resonance_of_the_formula),
        cmocka_unit_test(decay_falls_at_the_rate_of_the_formula),
        cmocka_unit_test(ringing_is_continued_on_threads_and_ranks_and_through_checkpoints),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(estimate_is_of_the_size_of_the_error),
        cmocka_unit_test(misuse_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
