/* Whatever fails on one rank fails on all, leaves none waiting, and loses nothing. The ranks are
   threads, and each call of the kept problems is tried with each of its allocations failing. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/thread_ranks.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    test_allocator allocator;
    yeefem_context *context;
    bool short_of_memory, misreported;
    int64_t refusals;
    double energy, spectrum[6];
} rank_state;

static _Thread_local rank_state *this_rank;

static void fail_allocation(int64_t number) {
    if (this_rank->short_of_memory)
        this_rank->allocator.failing = this_rank->allocator.calls + number;
}

static bool must_try_again(yeefem_status status) {
    const bool refused = status == YEEFEM_ERROR_MEMORY;
    if (this_rank->short_of_memory)
        this_rank->misreported |=
            refused != (this_rank->allocator.calls >= this_rank->allocator.failing);
    this_rank->allocator.failing = 0;
    this_rank->refusals += refused;
    return refused;
}

#define KEPT_TRY(call)                   \
    do {                                 \
        yeefem_status tried = YEEFEM_OK; \
        int64_t failing = 0;             \
        do {                             \
            fail_allocation(++failing);  \
            tried = (call);              \
        } while (must_try_again(tried)); \
        if (tried != YEEFEM_OK)          \
            return tried;                \
    } while (0)

#include "support/kept_problems.h"

enum { RANKS = 2, PLANE_WAVE = 4, PORTS = 5, STRIDE = 7 };

static const char path[] = "test_rank_failures.yfc";

typedef struct {
    const kept_problem *problem;
    rank_state ranks[RANKS];
} team_job;

static yeefem_status run_through(kept_run *run) {
    KEPT_STAGE(kept_start(run));
    KEPT_TRY(yeefem_stepper_advance(run->stepper, 6));
    KEPT_TRY(yeefem_stepper_write_checkpoint(run->stepper, path));
    KEPT_TRY(yeefem_stepper_advance(run->stepper, 2));
    KEPT_TRY(yeefem_stepper_read_checkpoint(run->stepper, path));
    KEPT_TRY(yeefem_stepper_advance(run->stepper, 6));
    KEPT_TRY(yeefem_stepper_get_energy(run->stepper, &this_rank->energy));
    KEPT_TRY(yeefem_monitor_get_spectrum(run->monitors[0], 0,
                                         2 * yeefem_monitor_value_count(run->monitors[0]),
                                         this_rank->spectrum));
    return YEEFEM_OK;
}

static yeefem_status run_problem(const yeefem_transport *transport, void *user) {
    team_job *job = user;
    this_rank = &job->ranks[transport ? transport->rank : 0];
    kept_run run = {.problem = job->problem, .context = this_rank->context, .transport = transport};
    const yeefem_status status = run_through(&run);
    kept_end(&run);
    this_rank = NULL;
    return status;
}

static void start_job(team_job *job, int problem) {
    *job = (team_job){.problem = &kept_problems[problem]};
    for (rank_state *rank = job->ranks; rank < job->ranks + RANKS; rank++)
        rank->context = counting_context(&rank->allocator);
}

static void end_job(team_job *job) {
    for (rank_state *rank = job->ranks; rank < job->ranks + RANKS; rank++) {
        yeefem_context_release(rank->context);
        assert_int_equal(rank->allocator.live, 0);
        assert_false(rank->misreported);
    }
}

static void check_short_rank(int problem, int rank) {
    team_job whole, split;
    start_job(&whole, problem);
    assert_ok(run_problem(NULL, &whole));
    end_job(&whole);
    start_job(&split, problem);
    split.ranks[rank].short_of_memory = true;
    assert_ok(run_thread_ranks(RANKS, run_problem, &split));
    end_job(&split);
    for (const rank_state *own = split.ranks; own < split.ranks + RANKS; own++) {
        assert_true(own->refusals > 100);
        assert_near(own->energy / whole.ranks[0].energy, 1, 1e-11);
        assert_between(relative_difference(6, own->spectrum, whole.ranks[0].spectrum), 0, 1e-11);
    }
    assert_int_equal(remove(path), 0);
}

static void any_allocation_may_fail_on_the_first_rank(void **state) {
    (void)state;
    check_short_rank(PLANE_WAVE, 0);
}

static void any_allocation_may_fail_on_the_last_rank(void **state) {
    (void)state;
    check_short_rank(PORTS, RANKS - 1);
}

static void the_transport_may_break_down_at_any_time(void **state) {
    (void)state;
    int64_t breaking = 1;
    for (yeefem_status status = YEEFEM_ERROR_IO; status != YEEFEM_OK; breaking += STRIDE) {
        team_job job;
        start_job(&job, 0);
        status = run_breaking_ranks(RANKS, breaking, run_problem, &job);
        if (status != YEEFEM_OK)
            assert_refused(status, YEEFEM_ERROR_IO, "the transport between the ranks has failed");
        end_job(&job);
    }
    assert_true(breaking > 100);
    assert_int_equal(remove(path), 0);
}

static yeefem_status write_after_a_lone_release(const yeefem_transport *transport, void *user) {
    this_rank = &((team_job *)user)->ranks[transport->rank];
    kept_run run = {.problem = kept_problems, .transport = transport};
    yeefem_status status = kept_start(&run);
    if (transport->rank == 1) {
        yeefem_monitor_release(run.monitors[0]);
        run.monitors[0] = NULL;
    }
    if (status == YEEFEM_OK)
        status = yeefem_stepper_write_checkpoint(run.stepper, path);
    kept_end(&run);
    return status;
}

/* Such a file would replace the last one, and could not be read. */
static void ranks_with_different_monitors_write_no_checkpoint(void **state) {
    (void)state;
    assert_refused(run_thread_ranks(RANKS, write_after_a_lone_release, &(team_job){0}),
                   YEEFEM_ERROR_ARGUMENT, "the ranks differ in their sources and monitors");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_allocation_may_fail_on_the_first_rank),
        cmocka_unit_test(any_allocation_may_fail_on_the_last_rank),
        cmocka_unit_test(the_transport_may_break_down_at_any_time),
        cmocka_unit_test(ranks_with_different_monitors_write_no_checkpoint),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
