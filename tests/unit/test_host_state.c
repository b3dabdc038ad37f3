/* The host's floating-point mode, signal mask and threads: the library neither changes them nor
   depends on them. */
#define _GNU_SOURCE
#include "support/check.h"
#include "support/levels.h"
#include "support/sparse.h"

#include "base/thread.h"

#include <fenv.h>
#include <float.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>

/* Where the processor has them. */
static void set_traps(bool on) {
#ifdef __GLIBC__
    const int usual = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    (void)feclearexcept(usual);
    (void)(on ? feenableexcept(usual) : fedisableexcept(usual));
#else
    (void)on;
#endif
}

static int restore_mode(void **state) {
    (void)state;
    return fesetenv(FE_DFL_ENV);
}

static bool rounds_upward_and_keeps_subnormals(void) {
    volatile double one = 1, tiny = DBL_MIN;
    volatile double sum = one + tiny, subnormal = tiny / 4;
    return sum > 1 && subnormal > 0;
}

static int32_t stop_unless_rounding_upward(void *user, yeefem_stepper *stepper) {
    (void)user, (void)stepper;
    return !rounds_upward_and_keeps_subnormals();
}

static void a_callback_and_the_caller_keep_the_hosts_mode(void **state) {
    (void)state;
    yeefem_space *space = scene_space(rough_mesh(NULL, SAMPLE_TETRAHEDRA, 2, 1), SCENE_CAVITY);
    assert_int_equal(fesetround(FE_UPWARD), 0);
    yeefem_operator *op = operator_on(space, YEEFEM_SINGLE, 0);
    yeefem_stepper *stepper = random_stepper(op, 1);
    assert_ok(yeefem_stepper_set_callback(stepper, 1, stop_unless_rounding_upward, NULL));
    assert_ok(yeefem_stepper_advance(stepper, 2));
    assert_true(rounds_upward_and_keeps_subnormals());
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

/* As on threads of the host's that have another mode than the caller. */
static void run_rounding_upward(void *user, int32_t count, yeefem_task_function task, void *job) {
    (void)user;
    assert_int_equal(fesetround(FE_UPWARD), 0);
    for (int32_t i = 0; i < count; i++) {
        task(job, i);
        assert_true(rounds_upward_and_keeps_subnormals());
    }
    assert_int_equal(fesetround(FE_TONEAREST), 0);
}

static void the_mode_of_the_hosts_threads_changes_no_bit(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    double *fields[2];
    int64_t count = 0;
    for (int shared = 0; shared < 2; shared++) {
        if (shared)
            assert_ok(yeefem_context_set_parallel_for(context, 4, run_rounding_upward, NULL));
        yeefem_space *space =
            scene_space(rough_mesh(context, SAMPLE_TRIANGLES, 50, 1), SCENE_TENSORS);
        yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 1e-3);
        yeefem_stepper *stepper = random_stepper(op, 1);
        assert_ok(yeefem_stepper_advance(stepper, 2));
        count = yeefem_space_dof_count(space);
        fields[shared] = electric_of(stepper);
        yeefem_stepper_release(stepper);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
    assert_between(relative_difference(count, fields[1], fields[0]), 0, 0);
    free(fields[0]);
    free(fields[1]);
    yeefem_context_release(context);
}

static void a_run_springs_no_trap_even_if_it_blows_up(void **state) {
    (void)state;
    set_traps(true);
    for (int which = 0; which < SCENE_COUNT; which++) {
        yeefem_space *space = scene_space(pinched_mesh(NULL, SAMPLE_TRIANGLES, 12, 0.5, 16), which);
        yeefem_operator *op = levelled_at(space, 3);
        int64_t cell = -1;
        assert_ok(yeefem_operator_get_limiting_cell(op, &cell));
        yeefem_stepper *stepper = random_stepper(op, 1);
        yeefem_status status = YEEFEM_OK;
        for (double energy = 0; status == YEEFEM_OK;) {
            status = yeefem_stepper_advance(stepper, 20);
            status = status ? status : yeefem_stepper_get_energy(stepper, &energy);
            assert_true(isfinite(energy));
        }
        assert_refused(status, YEEFEM_ERROR_UNSTABLE, "finite");
        assert_refused(yeefem_stepper_advance(stepper, 10000), YEEFEM_ERROR_UNSTABLE, "not finite");
        yeefem_stepper_release(stepper);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

#ifndef _WIN32
static bool is_blocked(int number) {
    sigset_t mask;
    return pthread_sigmask(SIG_SETMASK, NULL, &mask) == 0 && sigismember(&mask, number) == 1;
}

static void note_mask(void *blocked) {
    *(bool *)blocked = is_blocked(SIGUSR1);
}

static void a_worker_blocks_signals_and_its_starter_does_not(void **state) {
    (void)state;
    bool blocked = false;
    const bool before = is_blocked(SIGUSR1);
    yf_thread thread = {.function = note_mask, .argument = &blocked};
    assert_true(yf_thread_start(&thread));
    yf_thread_join(&thread);
    assert_true(blocked);
    assert_int_equal(is_blocked(SIGUSR1), before);
}
#endif

/* All that a thread can ask of a shared operator. CMocka's assertions are for one thread. */
typedef struct {
    yeefem_operator *op;
    int64_t count;
    const double *x;
    double *results; /* W x, K x, L x, and x after some steps */
    yeefem_status status;
} client;

static void use_operator(void *argument) {
    client *user = argument;
    yeefem_stepper *stepper = NULL;
    yeefem_status status = YEEFEM_OK;
    for (int kind = 0; kind <= YEEFEM_MATRIX_LOSS && status == YEEFEM_OK; kind++)
        status = yeefem_operator_apply(user->op, (yeefem_matrix_kind)kind, user->count, user->x,
                                       user->results + kind * user->count);
    status = status ? status : yeefem_stepper_create(user->op, &stepper);
    status = status ? status : yeefem_stepper_set_electric(stepper, user->count, user->x);
    status = status ? status : yeefem_stepper_advance(stepper, 3);
    user->status =
        status ? status
               : yeefem_stepper_get_electric(stepper, user->count, user->results + 3 * user->count);
    yeefem_stepper_release(stepper);
}

/* Two clients of one operator. `between` runs them, and then a third runs alone. */
static void share_operator(yeefem_context *context, void (*between)(client *, void *), void *user) {
    yeefem_space *space = scene_space(sample_mesh(context, SAMPLE_TRIANGLES, 80), SCENE_WEAK_LOSS);
    yeefem_context_release(context);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 1e-3);
    const int64_t count = yeefem_space_dof_count(space);
    double *x = random_vector(count, 1);
    client clients[3];
    for (int i = 0; i < 3; i++)
        clients[i] = (client){op, count, x, new_doubles(4 * count), YEEFEM_ERROR_STATE};
    between(clients, user);
    use_operator(&clients[2]);
    for (int i = 0; i < 3; i++) {
        assert_ok(clients[i].status);
        assert_memory_equal(clients[i].results, clients[2].results, 4 * count * sizeof(double));
        free(clients[i].results);
    }
    free(x);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void on_two_threads(client *clients, void *user) {
    (void)user;
    yf_thread thread = {.function = use_operator, .argument = &clients[1]};
    assert_true(yf_thread_start(&thread));
    use_operator(&clients[0]);
    yf_thread_join(&thread);
}

static void threads_share_an_operator_and_its_workers(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 2));
    share_operator(context, on_two_threads, NULL);
}

/* A work-stealing scheduler takes up other work of the host's while it waits for the tasks. */
static void run_and_steal(void *user, int32_t count, yeefem_task_function task, void *job) {
    client **waiting = user, *stolen = *waiting;
    *waiting = NULL;
    for (int32_t i = 0; i < count; i++) {
        task(job, i);
        if (i == 0 && stolen)
            use_operator(stolen);
    }
}

static void one_inside_the_other(client *clients, void *waiting) {
    *(client **)waiting = &clients[1];
    use_operator(&clients[0]);
    *(client **)waiting = NULL;
}

static void a_parallel_for_may_use_the_operator_that_called_it(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    client *waiting = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_parallel_for(context, 2, run_and_steal, &waiting));
    share_operator(context, one_inside_the_other, &waiting);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_callback_and_the_caller_keep_the_hosts_mode, restore_mode),
        cmocka_unit_test_teardown(the_mode_of_the_hosts_threads_changes_no_bit, restore_mode),
        cmocka_unit_test_teardown(a_run_springs_no_trap_even_if_it_blows_up, restore_mode),
#ifndef _WIN32
        cmocka_unit_test(a_worker_blocks_signals_and_its_starter_does_not),
#endif
        cmocka_unit_test(threads_share_an_operator_and_its_workers),
        cmocka_unit_test(a_parallel_for_may_use_the_operator_that_called_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
