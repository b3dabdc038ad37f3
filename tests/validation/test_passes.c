/* Several steps in one pass over memory, against the same steps one by one. Only a state that is
   too large for the cache gets passes. */
#include "stepper/passes.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>

enum { XMIN = 1, XMAX, YMIN, YMAX, ZMIN, ZMAX, PORT, LIT, STEPS = 19, MONITORS = 4 };

static int32_t at_port(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (const double *at = points; at < points + 3 * count; at += 3)
        *inside++ = fabs(at[0] - 0.5) < 1e-9 && fabs(at[1] - 0.5) < 0.1 && at[2] < 0.1;
    return 0;
}

/* The poles make the state large on few cells. */
static handle_chain large_box(yeefem_cell_type type, const int64_t divisions[3], int32_t threads,
                              bool periodic) {
    handle_chain made = {0};
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, threads));
    assert_ok(chain_box(&made, context, type, divisions));
    yeefem_context_release(context);
    assert_ok(yeefem_mesh_tag_facets_in(made.mesh, PORT, 0, at_port, NULL));
    assert_ok(chain_model(&made));
    for (int pole = 1; pole <= 4; pole++)
        assert_ok(yeefem_model_add_lorentz_pole(made.model, YEEFEM_ALL_TAGS, 0.1, pole, 0.5));
    assert_ok(yeefem_model_add_lumped_port(made.model, PORT, 1, 3, (double[]){0, 0, 1}));
    if (periodic)
        assert_ok(yeefem_model_set_periodic(made.model, XMIN, XMAX, 3, (double[]){1, 0, 0}));
    assert_ok(chain_operator(&made));
    assert_ok(yeefem_operator_set_backend(made.op, YEEFEM_BACKEND_LAYERED));
    assert_ok(yeefem_operator_set_time_step(made.op, 0.004));
    assert_ok(yeefem_operator_set_step_check(made.op, 0));
    assert_ok(yeefem_operator_assemble(made.op));
    assert_between(made.op->plan->pass_steps, 3, 8);
    assert_int_equal(made.op->plan->task_count, threads);
    return made;
}

typedef struct {
    yeefem_stepper *stepper;
    yeefem_monitor *monitors[MONITORS];
    double seen; /* by the callback */
} run;

static int32_t look(void *user, yeefem_stepper *stepper) {
    run *own = user;
    own->seen += yf_plan_get(stepper->plan, stepper->state, stepper->plan->state_size / 2);
    return 0;
}

/* Two probes are few enough to be watched, and the two on a wall are not. */
static void start(yeefem_operator *op, run *out) {
    const double points[] = {0.01, 0.3, 0.2, 0.5, 0.5, 0.03, 0.49, 0.9, 0.6, 0.99, 0.1, 0.99};
    yeefem_stepper *stepper = out->stepper = random_stepper(op, 7);
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, 6, -0.15, &pulse));
    assert_ok(yeefem_stepper_start_port_spectra(stepper, 2, (double[]){1, 2}));
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    assert_ok(yeefem_stepper_keep_port_ringing(stepper, 64));
    assert_ok(
        yeefem_stepper_add_magnetic_dipole(stepper, 3, points, 3, (double[]){1, 2, 3}, pulse));
    assert_ok(
        yeefem_stepper_add_electric_dipole(stepper, 3, points + 6, (double[]){1, 2, 3}, pulse));
    yeefem_waveform_release(pulse);
    for (int i = 0; i < MONITORS; i++) {
        const yeefem_field field = i % 2 ? YEEFEM_FIELD_H : YEEFEM_FIELD_E;
        assert_ok(i < 2 ? yeefem_monitor_create_probe(stepper, field, 12, points, &out->monitors[i])
                        : yeefem_monitor_create_tag_probe(stepper, field, YEEFEM_FACETS, ZMAX,
                                                          &out->monitors[i]));
        assert_ok(yeefem_monitor_start_record(out->monitors[i], i < 2 ? 1 + i : 11, STEPS));
        assert_ok(
            yeefem_monitor_start_spectrum(out->monitors[i], i < 2 ? 1 : 11, 1, (double[]){3}));
    }
    assert_ok(yeefem_stepper_set_callback(stepper, 17, look, out));
}

static void finish(const run *own) {
    for (int i = 0; i < MONITORS; i++)
        yeefem_monitor_release(own->monitors[i]);
    yeefem_stepper_release(own->stepper);
}

/* The state, and all that the sources and monitors remember. */
static void assert_same_bits(const run *a, const run *b) {
    const yf_plan *plan = a->stepper->plan;
    assert_int_equal(a->stepper->step_count, b->stepper->step_count);
    assert_int_equal(
        memcmp(a->stepper->state, b->stepper->state, plan->state_size * plan->number_bytes), 0);
    const yf_plugin *other = b->stepper->plugins;
    for (const yf_plugin *own = a->stepper->plugins; own; own = own->next, other = other->next)
        if (own->state_count > 0)
            assert_memory_equal(own->state, other->state,
                                (size_t)own->state_count * sizeof(double));
    assert_true(a->seen != 0 && a->seen == b->seen);
}

static int32_t host_pulse(void *user, int64_t count, const double *times, double *values) {
    (void)user;
    memcpy(values, times, (size_t)count * sizeof *values);
    return 0;
}

static void compare(const handle_chain *made) {
    run single = {0}, passes = {0};
    start(made->op, &single);
    start(made->op, &passes);
    assert_between(yf_plan_pass(passes.stepper, STEPS), 3, 8);
    for (int step = 0; step < STEPS; step++)
        assert_ok(yeefem_stepper_step(single.stepper));
    assert_ok(yeefem_stepper_advance(passes.stepper, STEPS));
    assert_same_bits(&single, &passes);

    /* A host's function may look at the fields. */
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create(NULL, host_pulse, NULL, 0, 1, &pulse));
    assert_ok(yeefem_stepper_excite_port(single.stepper, 0, 1, pulse));
    assert_int_equal(yf_plan_pass(single.stepper, STEPS), 1);
    yeefem_waveform_release(pulse);

    const yf_plan *plan = made->op->plan;
    yf_plan_set(plan, passes.stepper->state, (size_t)plan->vector_size / 7, INFINITY);
    assert_refused(yeefem_stepper_advance(passes.stepper, STEPS), YEEFEM_ERROR_UNSTABLE,
                   "not finite");
    assert_between((double)passes.stepper->step_count, STEPS + 1, STEPS + 8);
    assert_int_equal(yeefem_monitor_sample_count(passes.monitors[0]), STEPS);
    finish(&single);
    finish(&passes);
    chain_release(made);
}

static void a_grid_on_two_threads_gives_the_same_bits(void **state) {
    (void)state;
    const handle_chain made = large_box(YEEFEM_HEXAHEDRON, (int64_t[]){30, 30, 47}, 2, false);
    compare(&made);
}

static void prisms_between_periodic_walls_give_the_same_bits(void **state) {
    (void)state;
    const handle_chain made = large_box(YEEFEM_PRISM, (int64_t[]){56, 12, 23}, 1, true);
    compare(&made);
}

static int32_t in_the_middle(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (const double *at = points; at < points + 3 * count; at += 3)
        *inside++ = fmax(fmax(fabs(at[0] - 0.5), fabs(at[1] - 0.5)), fabs(at[2] - 0.5)) < 0.05;
    return 0;
}

/* One wave is found on a line of its own, and the other from a table. */
static void start_plane_waves(yeefem_operator *op, run *out) {
    const double direction[] = {2, 1, -2}, amplitude[] = {1, 0, 1};
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_stepper_create(op, &out->stepper));
    assert_ok(yeefem_waveform_create_ricker(NULL, 6, 0, &pulse));
    assert_ok(
        yeefem_stepper_add_plane_wave(out->stepper, LIT, 3, direction, amplitude, pulse, NULL));
    assert_ok(yeefem_stepper_add_layered_plane_wave(out->stepper, LIT, 3, direction, amplitude,
                                                    pulse, NULL));
    yeefem_waveform_release(pulse);
}

static void plane_waves_give_the_same_bits(void **state) {
    (void)state;
    enum { WAVE_STEPS = 60 };
    handle_chain made = {0};
    assert_ok(chain_box(&made, NULL, YEEFEM_HEXAHEDRON, (int64_t[]){72, 72, 72}));
    assert_ok(yeefem_mesh_tag_cells_in(made.mesh, LIT, in_the_middle, NULL));
    assert_ok(chain_model(&made));
    assert_ok(yeefem_model_set_boundary(made.model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(chain_operator(&made));
    assert_ok(yeefem_operator_assemble(made.op));
    run single = {0}, passes = {0};
    start_plane_waves(made.op, &single);
    start_plane_waves(made.op, &passes);
    assert_between(yf_plan_pass(passes.stepper, WAVE_STEPS), 3, 8);
    for (int step = 0; step < WAVE_STEPS; step++)
        assert_ok(yeefem_stepper_step(single.stepper));
    assert_ok(yeefem_stepper_advance(passes.stepper, WAVE_STEPS));
    assert_ok(yeefem_stepper_get_energy(single.stepper, &single.seen));
    assert_ok(yeefem_stepper_get_energy(passes.stepper, &passes.seen));
    assert_same_bits(&single, &passes);
    yeefem_stepper_release(single.stepper);
    yeefem_stepper_release(passes.stepper);
    chain_release(&made);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grid_on_two_threads_gives_the_same_bits),
        cmocka_unit_test(prisms_between_periodic_walls_give_the_same_bits),
        cmocka_unit_test(plane_waves_give_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
