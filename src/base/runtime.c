#include "base/runtime.h"

#include "base/float_mode.h"
#include "base/pool.h"
#include "base/thread.h"

#include <string.h>

yf_runtime yf_runtime_hold(const yf_runtime *runtime) {
    yf_pool_retain(runtime->pool);
    return *runtime;
}

void yf_runtime_release(const yf_runtime *runtime) {
    yf_pool_release(runtime->pool);
}

typedef struct {
    yeefem_task_function task;
    void *job;
} task_call;

static void run_in_task_mode(void *argument, int32_t index) {
    const task_call *call = argument;
    const yf_float_mode hosts = yf_enter_task_mode();
    call->task(call->job, index);
    yf_set_float_mode(hosts);
}

void yf_parallel(const yf_runtime *runtime, int32_t count, yeefem_task_function task, void *job) {
    task_call call = {task, job};
    if (count > 1 && runtime->parallel_for) {
        runtime->parallel_for(runtime->parallel_user, count, run_in_task_mode, &call);
        return;
    }
    for (int32_t i = 0; i < count; i++)
        run_in_task_mode(&call, i);
}

int32_t yf_task_count(const yf_runtime *runtime, int64_t count, int64_t grain) {
    const int64_t worth = count / grain;
    if (worth < 1)
        return 1;
    return worth < runtime->thread_count ? (int32_t)worth : runtime->thread_count;
}

typedef struct {
    yf_range_function function;
    void *job;
    int64_t count;
    int32_t tasks;
} range_job;

static void run_range(void *argument, int32_t task) {
    const range_job *ranges = argument;
    ranges->function(ranges->job, (yf_range){task, ranges->count * task / ranges->tasks,
                                             ranges->count * (task + 1) / ranges->tasks});
}

void yf_parallel_ranges(const yf_runtime *runtime, int64_t count, int64_t grain,
                        yf_range_function function, void *job) {
    range_job ranges = {function, job, count, yf_task_count(runtime, count, grain)};
    yf_parallel(runtime, ranges.tasks, run_range, &ranges);
}

static void clear_range(void *bytes, yf_range range) {
    memset((char *)bytes + range.begin, 0, (size_t)(range.end - range.begin));
}

void yf_parallel_clear(const yf_runtime *runtime, void *items, int64_t count, size_t size) {
    enum { GRAIN_BYTES = 1 << 19 };
    if (count > 0)
        yf_parallel_ranges(runtime, count * (int64_t)size, GRAIN_BYTES, clear_range, items);
}

void yf_lock_acquire(yf_lock *lock) {
    while (atomic_exchange_explicit(lock, true, memory_order_acquire))
        yf_thread_yield();
}

void yf_lock_release(yf_lock *lock) {
    atomic_store_explicit(lock, false, memory_order_release);
}
