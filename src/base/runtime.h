/* A context's settings as an object sees them: copied when the object is made, fixed afterwards. */
#ifndef YF_RUNTIME_H
#define YF_RUNTIME_H

#include "base/bounds.h"

#include <yeefem/context.h>
#include <yeefem/warning.h>

#include <stdatomic.h>
#include <stdbool.h>

typedef atomic_int yf_references;

static inline void yf_retain(yf_references *references) {
    atomic_fetch_add_explicit(references, 1, memory_order_relaxed);
}

/* True if that was the last hold. */
static inline bool yf_drop(yf_references *references) {
    return atomic_fetch_sub_explicit(references, 1, memory_order_acq_rel) == 1;
}

typedef struct yf_pool yf_pool;

typedef struct yf_runtime {
    yeefem_allocate_function allocate;
    yeefem_free_function release;
    void *allocator_user;
    int32_t thread_count;
    yeefem_parallel_for_function parallel_for; /* the host's or the pool's; NULL for one thread */
    void *parallel_user;
    yf_pool *pool;                /* NULL unless the library has workers of its own */
    yeefem_warning_function warn; /* or NULL */
    void *warn_user;
    bool checking; /* the host listens here, or in another subdomain of the mesh */
} yf_runtime;

/* The settings of `context`, or the defaults if it is NULL. Borrowed. */
const yf_runtime *yf_context_runtime(const yeefem_context *context);

/* A copy that keeps the workers alive until yf_runtime_release. */
yf_runtime yf_runtime_hold(const yf_runtime *runtime);
void yf_runtime_release(const yf_runtime *runtime);

/* Runs task(job, i) for each i below count, at most runtime->thread_count. A task allocates
   nothing, sets no message and calls no host function: it leaves what it found in `job`. It runs
   in the mode of base/float_mode.h. All other code runs in the host's, where an invalid operation,
   a division by zero or an overflow may trap. */
void yf_parallel(const yf_runtime *runtime, int32_t count, yeefem_task_function task, void *job);

/* How many tasks `count` items are worth, if a task should have at least `grain` of them. */
int32_t yf_task_count(const yf_runtime *runtime, int64_t count, int64_t grain);

/* Splits [0, count) into yf_task_count even ranges. Results must not depend on the split. */
typedef struct yf_range {
    int32_t task;
    int64_t begin, end;
} yf_range;
typedef void (*yf_range_function)(void *job, yf_range range);
void yf_parallel_ranges(const yf_runtime *runtime, int64_t count, int64_t grain,
                        yf_range_function function, void *job);

/* Zeroes `count` items of `size` bytes. */
void yf_parallel_clear(const yf_runtime *runtime, void *items, int64_t count, size_t size);

/* Guards a few stores of a const handle. Zero is unlocked. Its holder must not allocate or run
   tasks, since the host may call the library again from there. */
typedef atomic_bool yf_lock;
void yf_lock_acquire(yf_lock *lock);
void yf_lock_release(yf_lock *lock);

#endif
