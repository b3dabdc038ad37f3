#include "base/pool.h"

#include "base/error.h"
#include "base/thread.h"

#include <stdlib.h>

/* Orders fan out, and their completion is gathered, along a tree with this many children to a
   thread. So no counter is shared, and a round costs the logarithm of the thread count. */
enum { FAN_OUT = 4, CACHE_LINE_PAIR = 128 };

typedef struct {
    yf_signal ordered;
    char gap[CACHE_LINE_PAIR];
    yf_signal done;
    char gap_to_next[CACHE_LINE_PAIR];
    yf_thread thread;
    yf_pool *pool;
    int32_t index;
} worker;

struct yf_pool {
    yf_references references;
    atomic_bool busy;
    int32_t thread_count; /* the caller's included */
    int32_t task_count;
    yeefem_task_function task; /* NULL tells a worker to end */
    void *job;
    worker workers[]; /* the first stands for the caller and is unused */
};

static unsigned order(worker *child) {
    const unsigned round = atomic_load_explicit(&child->ordered.value, memory_order_relaxed) + 1;
    yf_signal_set(&child->ordered, round);
    return round;
}

static void run_subtree(yf_pool *pool, int32_t index) {
    const int32_t first = FAN_OUT * index + 1;
    unsigned rounds[FAN_OUT];
    int32_t children = 0;
    for (; children < FAN_OUT && first + children < pool->task_count; children++)
        rounds[children] = order(&pool->workers[first + children]);
    pool->task(pool->job, index);
    for (int32_t i = 0; i < children; i++)
        yf_signal_wait(&pool->workers[first + i].done, rounds[i]);
}

static void work(void *argument) {
    worker *self = argument;
    for (unsigned round = 1;; round++) {
        yf_signal_wait(&self->ordered, round);
        if (!self->pool->task)
            return;
        run_subtree(self->pool, self->index);
        yf_signal_set(&self->done, round);
    }
}

void yf_pool_run(void *user, int32_t count, yeefem_task_function task, void *job) {
    yf_pool *pool = user;
    if (atomic_exchange_explicit(&pool->busy, true, memory_order_acquire)) {
        for (int32_t i = 0; i < count; i++)
            task(job, i);
        return;
    }
    pool->task_count = count;
    pool->task = task;
    pool->job = job;
    run_subtree(pool, 0);
    atomic_store_explicit(&pool->busy, false, memory_order_release);
}

static bool start_worker(yf_pool *pool, int32_t index) {
    worker *self = &pool->workers[index];
    yf_signal_init(&self->ordered);
    yf_signal_init(&self->done);
    self->pool = pool;
    self->index = index;
    self->thread.function = work;
    self->thread.argument = self;
    return yf_thread_start(&self->thread);
}

yeefem_status yf_pool_create(int32_t thread_count, yf_pool **out) {
    yf_pool *pool = calloc(1, sizeof *pool + (size_t)thread_count * sizeof(worker));
    if (!pool)
        return YF_FAIL(YEEFEM_ERROR_MEMORY, "out of memory for %d threads", (int)thread_count);
    atomic_init(&pool->references, 1);
    pool->thread_count = 1;
    while (pool->thread_count < thread_count && start_worker(pool, pool->thread_count))
        pool->thread_count++;
    const int32_t started = pool->thread_count;
    if (started < thread_count) {
        yf_pool_release(pool);
        return YF_FAIL(YEEFEM_ERROR_MEMORY,
                       "the system started only %d of %d threads; ask for fewer", (int)started,
                       (int)thread_count);
    }
    *out = pool;
    return YEEFEM_OK;
}

void yf_pool_retain(yf_pool *pool) {
    if (pool)
        yf_retain(&pool->references);
}

void yf_pool_release(yf_pool *pool) {
    if (!pool || !yf_drop(&pool->references))
        return;
    pool->task = NULL;
    for (int32_t i = 1; i < pool->thread_count; i++) {
        worker *self = &pool->workers[i];
        order(self);
        yf_thread_join(&self->thread);
        yf_signal_destroy(&self->ordered);
        yf_signal_destroy(&self->done);
    }
    free(pool);
}
