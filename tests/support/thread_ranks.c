#include "support/thread_ranks.h"

#include "base/thread.h"
#include "support/check.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A reduction is its yeefem_combination. */
enum { SWAP = YEEFEM_COMBINE_MAX + 1, EXCHANGE };

typedef struct team team;

/* A rank, with the arguments of its present call for the others to read. */
typedef struct {
    team *team;
    yf_thread thread;
    yeefem_transport transport;
    yeefem_status status;
    char message[512];
    int64_t calls;
    int kind;
    int64_t count;
    const void *given;
    const void *sent[MOST_THREAD_RANKS];
    void *received[MOST_THREAD_RANKS];
    int64_t sent_sizes[MOST_THREAD_RANKS], received_sizes[MOST_THREAD_RANKS];
} member;

struct team {
    int32_t count;
    int64_t breaking;
    rank_work work;
    void *user;
    member members[MOST_THREAD_RANKS];
    atomic_int arrivals, round;
    atomic_bool left, astray;
};

/* False if a rank has returned, and so will never come. */
static bool meet(team *all) {
    const int round = atomic_load(&all->round);
    if (atomic_fetch_add(&all->arrivals, 1) == all->count - 1) {
        atomic_store(&all->arrivals, 0);
        atomic_store(&all->round, round + 1);
    }
    while (atomic_load(&all->round) == round && !atomic_load(&all->left))
        yf_thread_yield();
    if (atomic_load(&all->round) == round)
        atomic_store(&all->astray, true);
    return atomic_load(&all->round) != round;
}

/* True once all ranks are in the same call. They may read each other's arguments until end_call. */
static bool start_call(member *self, int kind, int64_t count, const void *given) {
    team *all = self->team;
    self->kind = kind, self->count = count, self->given = given;
    if (++self->calls == all->breaking || !meet(all))
        return false;
    for (const member *other = all->members; other < all->members + all->count; other++)
        if (other->kind != kind || other->count != count) {
            atomic_store(&all->astray, true);
            meet(all);
            return false;
        }
    return true;
}

static int32_t end_call(member *self) {
    return !meet(self->team) || atomic_load(&self->team->astray);
}

static int32_t reduce(void *user, yeefem_combination combination, int64_t count, double *values) {
    member *self = user;
    double *own = memcpy(malloc((size_t)count * sizeof *own), values, (size_t)count * sizeof *own);
    const bool started = start_call(self, (int)combination, count, own);
    for (int32_t rank = 0; started && rank < self->team->count; rank++) {
        const double *theirs = self->team->members[rank].given;
        for (int64_t i = 0; i < count; i++)
            values[i] = rank == 0                           ? theirs[i]
                        : combination == YEEFEM_COMBINE_SUM ? values[i] + theirs[i]
                        : combination == YEEFEM_COMBINE_MIN ? fmin(values[i], theirs[i])
                                                            : fmax(values[i], theirs[i]);
    }
    const int32_t failed = !started || end_call(self);
    free(own);
    return failed;
}

static int32_t swap_counts(void *user, const int64_t *sent, int64_t *received) {
    member *self = user;
    if (!start_call(self, SWAP, 0, sent))
        return 1;
    for (int32_t rank = 0; rank < self->team->count; rank++)
        received[rank] = ((const int64_t *)self->team->members[rank].given)[self->transport.rank];
    return end_call(self);
}

static int32_t begin_exchange(void *user, int32_t peer_count, const int32_t *peers,
                              const int64_t *sent_sizes, const void *const *sent,
                              const int64_t *received_sizes, void *const *received) {
    member *self = user;
    memset(self->sent_sizes, 0, sizeof self->sent_sizes);
    memset(self->received_sizes, 0, sizeof self->received_sizes);
    for (int32_t i = 0; i < peer_count; i++) {
        self->sent[peers[i]] = sent[i], self->sent_sizes[peers[i]] = sent_sizes[i];
        self->received[peers[i]] = received[i], self->received_sizes[peers[i]] = received_sizes[i];
    }
    return 0;
}

/* The bytes move as late as they may. */
static int32_t end_exchange(void *user) {
    member *self = user;
    if (!start_call(self, EXCHANGE, 0, NULL))
        return 1;
    for (int32_t rank = 0; rank < self->team->count; rank++) {
        const member *other = &self->team->members[rank];
        const int64_t size = self->received_sizes[rank];
        if (size != other->sent_sizes[self->transport.rank])
            atomic_store(&self->team->astray, true);
        else if (size > 0)
            memcpy(self->received[rank], other->sent[self->transport.rank], (size_t)size);
    }
    return end_call(self);
}

static void run_member(void *argument) {
    member *self = argument;
    self->status = self->team->work(&self->transport, self->team->user);
    (void)snprintf(self->message, sizeof self->message, "%s", yeefem_last_error());
    atomic_store(&self->team->left, true);
}

yeefem_status run_breaking_ranks(int32_t rank_count, int64_t breaking, rank_work work, void *user) {
    assert_in_range(rank_count, 1, MOST_THREAD_RANKS);
    team all = {.count = rank_count, .breaking = breaking, .work = work, .user = user};
    for (int32_t rank = 0; rank < rank_count; rank++) {
        member *self = &all.members[rank];
        *self = (member){.team = &all,
                         .thread = {.function = run_member, .argument = self},
                         .transport = {sizeof(yeefem_transport), rank, rank_count, self, reduce,
                                       swap_counts, begin_exchange, end_exchange, NULL}};
        assert_true(yf_thread_start(&self->thread));
    }
    for (int32_t rank = 0; rank < rank_count; rank++)
        yf_thread_join(&all.members[rank].thread);
    for (const member *self = all.members; self < all.members + rank_count; self++)
        if (all.astray || self->status != all.members[0].status)
            print_error("rank %d, after %lld calls: status %d, \"%s\"\n", self->transport.rank,
                        (long long)self->calls, (int)self->status, self->message);
    assert_false(all.astray);
    for (int32_t rank = 1; rank < rank_count; rank++)
        assert_int_equal(all.members[rank].status, all.members[0].status);
    yeefem_set_last_error(all.members[0].message);
    return all.members[0].status;
}

yeefem_status run_thread_ranks(int32_t rank_count, rank_work work, void *user) {
    return run_breaking_ranks(rank_count, 0, work, user);
}
