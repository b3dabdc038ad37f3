#include "base/error.h"
#include "base/pool.h"

#include <stdlib.h>

enum { MAX_THREADS = 4096 };

struct yeefem_context {
    yf_runtime runtime;
};

static void *default_allocate(void *user, size_t size) {
    (void)user;
    return malloc(size);
}

static void default_release(void *user, void *block) {
    (void)user;
    free(block);
}

static const yf_runtime default_runtime = {
    .allocate = default_allocate, .release = default_release, .thread_count = 1};

const yf_runtime *yf_context_runtime(const yeefem_context *context) {
    return context ? &context->runtime : &default_runtime;
}

yeefem_status yeefem_context_create(yeefem_context **out) {
    YF_REQUIRE_OUT(out);
    yeefem_context *context = malloc(sizeof *context);
    if (!context)
        return YF_FAIL(YEEFEM_ERROR_MEMORY, "out of memory for a context");
    context->runtime = default_runtime;
    *out = context;
    return YEEFEM_OK;
}

static yeefem_status check_thread_count(int32_t count) {
    if (count < 1 || count > MAX_THREADS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the thread count is %d and must be from 1 to %d",
                       (int)count, MAX_THREADS);
    return YEEFEM_OK;
}

static void replace_threads(yf_runtime *runtime, int32_t count,
                            yeefem_parallel_for_function parallel_for, void *user, yf_pool *pool) {
    yf_pool_release(runtime->pool);
    runtime->thread_count = count;
    runtime->parallel_for = parallel_for;
    runtime->parallel_user = user;
    runtime->pool = pool;
}

yeefem_status yeefem_context_set_threads(yeefem_context *context, int32_t count) {
    YF_REQUIRE(context);
    YF_TRY(check_thread_count(count));
    yf_pool *pool = NULL;
    if (count > 1)
        YF_TRY(yf_pool_create(count, &pool));
    replace_threads(&context->runtime, count, pool ? yf_pool_run : NULL, pool, pool);
    return YEEFEM_OK;
}

yeefem_status yeefem_context_set_parallel_for(yeefem_context *context, int32_t count,
                                              yeefem_parallel_for_function parallel_for,
                                              void *user) {
    YF_REQUIRE(context);
    YF_REQUIRE(parallel_for);
    YF_TRY(check_thread_count(count));
    replace_threads(&context->runtime, count, parallel_for, user, NULL);
    return YEEFEM_OK;
}

yeefem_status yeefem_context_set_allocator(yeefem_context *context,
                                           yeefem_allocate_function allocate,
                                           yeefem_free_function release, void *user) {
    YF_REQUIRE(context);
    YF_REQUIRE(allocate);
    YF_REQUIRE(release);
    context->runtime.allocate = allocate;
    context->runtime.release = release;
    context->runtime.allocator_user = user;
    return YEEFEM_OK;
}

yeefem_status yeefem_context_set_warning_function(yeefem_context *context,
                                                  yeefem_warning_function function, void *user) {
    YF_REQUIRE(context);
    context->runtime.warn = function;
    context->runtime.warn_user = user;
    context->runtime.checking = function != NULL;
    return YEEFEM_OK;
}

void yeefem_context_release(yeefem_context *context) {
    if (!context)
        return;
    yf_runtime_release(&context->runtime);
    free(context);
}
