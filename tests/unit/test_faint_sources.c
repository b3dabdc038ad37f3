/* Sources that are the host's own functions show only in the run whether they are too faint for
   single precision. */
#include "support/chain.h"
#include "support/check.h"
#include "support/listening.h"
#include "support/port_runs.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { DIPOLE, DENSITY, LOAD, SPARSE_LOAD, PLANE_WAVE, LAYERED_WAVE } source_kind;
typedef enum { PULSE, SINE, RAMP, SLOW_TAIL, CLAMPED_PULSE, CONSTANT } signal_shape;
enum { REGION = 8, SIDE = 6, MOST_DOFS = 256, MOST_BYTES = 16384 };

/* Times are in steps, and an `end` of 0 is none. With an amplitude of 1, E is about 1 V. */
typedef struct {
    source_kind kind;
    signal_shape shape;
    double amplitude, delay, end;
    bool in_double, deaf, stopped, at_once, strong_start;
    int resumed_at;
    double time_step;
    int calls, warnings;
    double stated, peak; /* in V: by the warning, and of the unknowns of E */
} scene;

static void hear(void *user, int32_t kind, const char *text) {
    scene *s = user;
    if (kind == YEEFEM_WARNING_FAINT_SOURCE) {
        s->warnings++;
        s->stated = strtod(strstr(text, "about ") + strlen("about "), NULL);
    }
}

static double signal_at(scene *s, double time) {
    const double t = time / s->time_step - s->delay, u = t / 12;
    const double values[] = {[PULSE] = sin(t / 3) * exp(-u * u),
                             [SINE] = t > 0 ? sin(t / 3) : 0,
                             [RAMP] = 1 + tanh(u),
                             [SLOW_TAIL] = cos(t / 200) * exp(-t * t / 1e10),
                             [CLAMPED_PULSE] = sin(t / 3) * exp(-fmin(16 * u * u, 700)),
                             [CONSTANT] = 1};
    s->calls++;
    return s->amplitude * values[s->shape];
}

static int32_t waveform(void *user, int64_t count, const double *times, double *values) {
    for (int64_t i = 0; i < count; i++)
        values[i] = signal_at(user, times[i]);
    return 0;
}

/* It is zero on some of the ranks. */
static int32_t density(void *user, double time, int64_t count, const double *points,
                       double *values) {
    const double value = signal_at(user, time);
    for (int64_t i = 0; i < 2 * count; i++)
        values[i] = points[i - i % 2] < 1 ? value : 0;
    return 0;
}

static int32_t load(void *user, double time, int64_t length, double *values) {
    values[length / 2] = signal_at(user, time);
    return 0;
}

static int32_t sparse_load(void *user, double time, int64_t capacity, int64_t *indices,
                           double *values, int64_t *count) {
    *count = capacity;
    indices[0] = 20;
    values[0] = signal_at(user, time);
    return 0;
}

static int32_t stop(void *user, yeefem_stepper *stepper) {
    (void)user, (void)stepper;
    return 1;
}

static yeefem_status add_source(scene *s, yeefem_stepper *stepper) {
    const double end = s->end > 0 ? s->end * s->time_step : INFINITY, x[] = {1, 0}, y[] = {0, 1};
    if (s->kind == DENSITY)
        return yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_CURRENT, YEEFEM_LOAD_LIFTED,
                                         YEEFEM_ALL_TAGS, density, s, end);
    if (s->kind == LOAD)
        return yeefem_stepper_add_load(stepper, YEEFEM_LOAD_DIRECT, load, s, end);
    if (s->kind == SPARSE_LOAD)
        return yeefem_stepper_add_sparse_load(stepper, YEEFEM_LOAD_DIRECT, 1, sparse_load, s, end);
    yeefem_waveform *own = NULL;
    TRY_CALL(yeefem_waveform_create(NULL, waveform, s, 0, end, &own));
    const yeefem_status status =
        s->kind == DIPOLE
            ? yeefem_stepper_add_electric_dipole(stepper, 2, (double[]){3.2, 3.3}, y, own)
        : s->kind == PLANE_WAVE
            ? yeefem_stepper_add_plane_wave(stepper, REGION, 2, x, y, own, NULL)
            : yeefem_stepper_add_layered_plane_wave(stepper, REGION, 2, y, x, own, NULL);
    yeefem_waveform_release(own);
    return status;
}

static yeefem_status start(scene *s, handle_chain *made) {
    TRY_CALL(yeefem_stepper_create(made->op, &made->stepper));
    return add_source(s, made->stepper);
}

static yeefem_status resume_in_new_stepper(scene *s, handle_chain *made) {
    char bytes[MOST_BYTES];
    int64_t size = 0;
    TRY_CALL(yeefem_stepper_get_checkpoint_size(made->stepper, &size));
    assert_true(size <= MOST_BYTES);
    TRY_CALL(yeefem_stepper_write_checkpoint_buffer(made->stepper, size, bytes));
    yeefem_stepper_release(made->stepper);
    TRY_CALL(start(s, made));
    return yeefem_stepper_read_checkpoint_buffer(made->stepper, size, bytes);
}

static yeefem_status run(scene *s, handle_chain *made) {
    enum { STEPS = 400 };
    const int64_t count = yeefem_space_dof_count(made->space);
    double dofs[MOST_DOFS] = {[20] = s->strong_start};
    TRY_CALL(yeefem_stepper_set_electric(made->stepper, count, dofs));
    if (s->at_once)
        return yeefem_stepper_advance_until_decayed(made->stepper, 1e-3, STEPS, NULL,
                                                    &(int32_t){0});
    if (s->stopped) {
        TRY_CALL(yeefem_stepper_set_callback(made->stepper, STEPS, stop, NULL));
        return yeefem_stepper_advance(made->stepper, INT32_MAX) == YEEFEM_STOPPED
                   ? YEEFEM_OK
                   : YEEFEM_ERROR_STATE;
    }
    for (int step = 1; step <= STEPS; step++) {
        TRY_CALL(yeefem_stepper_step(made->stepper));
        TRY_CALL(yeefem_stepper_get_electric(made->stepper, count, dofs));
        for (int64_t i = 0; i < count; i++)
            s->peak = fmax(s->peak, fabs(dofs[i]));
        if (step != s->resumed_at)
            continue;
        /* As if the fields had decayed. */
        memset(dofs, 0, sizeof dofs);
        TRY_CALL(yeefem_stepper_set_electric(made->stepper, count, dofs));
        TRY_CALL(yeefem_stepper_set_magnetic(made->stepper, (int64_t)SIDE * SIDE, dofs));
        TRY_CALL(resume_in_new_stepper(s, made));
    }
    return YEEFEM_OK;
}

static yeefem_status set_up(scene *s, handle_chain *made) {
    TRY_CALL(yeefem_model_create(made->mesh, YEEFEM_UNITS_NATURAL, &made->model));
    if (s->kind == LAYERED_WAVE)
        TRY_CALL(
            yeefem_model_set_boundary(made->model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    TRY_CALL(chain_operator(made));
    TRY_CALL(yeefem_operator_set_precision(made->op, s->in_double ? YEEFEM_DOUBLE : YEEFEM_SINGLE));
    TRY_CALL(yeefem_operator_assemble(made->op));
    s->time_step = yeefem_operator_time_step(made->op);
    return start(s, made);
}

typedef struct {
    scene settings, result;
} trial_pair;

static yeefem_status play(const yeefem_transport *transport, void *user) {
    trial_pair *pair = user;
    scene s = pair->settings;
    yeefem_mesh *whole = NULL;
    handle_chain made = {0};
    TRY_CALL(yeefem_mesh_create_box(NULL, YEEFEM_QUADRILATERAL, (double[]){0, 0},
                                    (double[]){SIDE, SIDE}, (int64_t[]){SIDE, SIDE}, &whole));
    TRY_CALL(tag_box(whole, YEEFEM_CELLS, REGION, (double[]){2, 2, 2, 4, 4, 4}));
    yeefem_status status = split_and_listen(transport, whole, s.deaf ? NULL : hear, &s, &made.mesh);
    status = status ? status : set_up(&s, &made);
    status = status ? status : run(&s, &made);
    chain_release(&made);
    if (transport->rank == 0)
        pair->result = s;
    return status;
}

static scene expect(scene s, int32_t ranks, int warnings) {
    trial_pair pair = {.settings = s};
    assert_ok(run_thread_ranks(ranks, play, &pair));
    if (pair.result.warnings != warnings)
        fail_msg("%d warnings for source %d of shape %d and amplitude %g", pair.result.warnings,
                 (int)s.kind, (int)s.shape, s.amplitude);
    return pair.result;
}

static void each_kind_of_source_is_found_with_its_size(void **state) {
    (void)state;
    for (int kind = DIPOLE; kind <= LAYERED_WAVE; kind++) {
        scene s = {(source_kind)kind, PULSE, 1e-30, .delay = 72, .end = 144};
        const scene heard = expect(s, 1, 1);
        s.deaf = true;
        const scene deaf = expect(s, 1, 0);
        assert_int_equal(heard.calls, deaf.calls);
        assert_near(heard.peak, deaf.peak, 0);
        s.deaf = false;
        s.in_double = true;
        assert_between(heard.stated / expect(s, 1, 0).peak, 0.1, 10);
        s.in_double = false;
        s.amplitude = 1e-26;
        expect(s, 1, 0);
    }
}

static void a_source_without_an_end_is_found_once_it_has_stopped_rising(void **state) {
    (void)state;
    for (int shape = PULSE; shape <= RAMP; shape++) {
        expect((scene){DIPOLE, (signal_shape)shape, 1e-32, .delay = 72}, 1, 1);
        expect((scene){DIPOLE, (signal_shape)shape, 1e-60, .delay = 72}, 1, 1);
    }
}

static void a_run_is_examined_however_it_ends_and_on_ranks(void **state) {
    (void)state;
    expect((scene){DENSITY, SINE, 1e-32, .stopped = true}, 3, 1);
    expect((scene){DENSITY, PULSE, 1e-32, .delay = 72, .end = 144, .at_once = true}, 2, 1);
    expect((scene){DENSITY, SINE, .amplitude = 1, .stopped = true}, 3, 0);
}

static void tails_and_delays_raise_no_alarm(void **state) {
    (void)state;
    for (int shape = PULSE; shape <= RAMP; shape++)
        expect((scene){DIPOLE, (signal_shape)shape, 1, .delay = 350}, 1, 0);
    expect((scene){DIPOLE, SLOW_TAIL, 1, .delay = 1e6}, 1, 0);
    expect((scene){DIPOLE, CLAMPED_PULSE, 1, .delay = 380}, 1, 0);
    expect((scene){LAYERED_WAVE, PULSE, 1e-20, .delay = 350, .end = 500}, 1, 0);
    expect((scene){DIPOLE, CONSTANT, .amplitude = 1e-40}, 1, 0); /* it may be a floor */
    expect((scene){DIPOLE, PULSE, 0, .end = 10}, 1, 0);
    expect((scene){DIPOLE, PULSE, 1, .delay = 72, .resumed_at = 200}, 1, 0);
    expect((scene){DIPOLE, PULSE, 1, .delay = -120, .strong_start = true}, 1, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_source_is_found_with_its_size),
        cmocka_unit_test(a_source_without_an_end_is_found_once_it_has_stopped_rising),
        cmocka_unit_test(a_run_is_examined_however_it_ends_and_on_ranks),
        cmocka_unit_test(tails_and_delays_raise_no_alarm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
