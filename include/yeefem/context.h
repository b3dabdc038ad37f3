/**
 * @file
 * Threads and memory. A mesh takes the context's settings as they are when it is made, and hands
 * them on to everything that is made from it.
 */
#ifndef YEEFEM_CONTEXT_H
#define YEEFEM_CONTEXT_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Returns @p size bytes, aligned as by malloc, or NULL. */
typedef void *(*yeefem_allocate_function)(void *user, size_t size);

/** Frees a block of the matching ::yeefem_allocate_function. @p block is never NULL. */
typedef void (*yeefem_free_function)(void *user, void *block);

/** One share of the library's work. It never waits for another. */
typedef void (*yeefem_task_function)(void *job, int32_t index);

/**
 * Calls `task(job, i)` once for each i in [0, @p count), in any order and on any threads, and
 * returns when all have returned.
 */
typedef void (*yeefem_parallel_for_function)(void *user, int32_t count, yeefem_task_function task,
                                             void *job);

/** Makes a context with malloc and one thread. Fails with ::YEEFEM_ERROR_MEMORY. */
YEEFEM_API yeefem_status yeefem_context_create(yeefem_context **out);

/**
 * Has the library work on @p count threads, from 1 to 4096: the caller's and `count - 1` workers
 * of its own, which start now and block all signals. Results are the same to the bit for any
 * count. The workers serve one call at a time; another that comes meanwhile works on its own
 * thread. A child of fork() has none of them, and must not use or release what holds them.
 * Replaces a host's parallel-for. Fails with ::YEEFEM_ERROR_MEMORY if a thread cannot start.
 */
YEEFEM_API yeefem_status yeefem_context_set_threads(yeefem_context *context, int32_t count);

/**
 * Has the library split its work into at most @p count tasks, from 1 to 4096, and run them through
 * the host's @p parallel_for in place of workers of its own. Each thread that calls the library may
 * call it, so several may at once. @p user must outlive every object made from the context.
 */
YEEFEM_API yeefem_status yeefem_context_set_parallel_for(yeefem_context *context, int32_t count,
                                                         yeefem_parallel_for_function parallel_for,
                                                         void *user);

/**
 * Takes all memory of the objects made from this context from the host. The functions are called
 * only on threads that call the library, so by several at once if the host does so. @p user must
 * outlive those objects.
 */
YEEFEM_API yeefem_status yeefem_context_set_allocator(yeefem_context *context,
                                                      yeefem_allocate_function allocate,
                                                      yeefem_free_function release, void *user);

/** Gives up the caller's hold on a context. NULL is allowed. */
YEEFEM_API void yeefem_context_release(yeefem_context *context);

#ifdef __cplusplus
}
#endif

#endif
