/* The library's own workers. */
#ifndef YF_POOL_H
#define YF_POOL_H

#include "base/runtime.h"

/* Starts thread_count - 1 workers. */
yeefem_status yf_pool_create(int32_t thread_count, yf_pool **out);

/* NULL is allowed in both. */
void yf_pool_retain(yf_pool *pool);
void yf_pool_release(yf_pool *pool);

/* A yeefem_parallel_for_function whose `user` is the pool. Task i always goes to thread i, which
   keeps its data in one cache. A caller that finds the pool busy runs its tasks itself. */
void yf_pool_run(void *user, int32_t count, yeefem_task_function task, void *job);

#endif
