#include "support/check.h"

#include "base/arena.h"

static void mark_range(void *job, yf_range range) {
    for (int64_t i = range.begin; i < range.end; i++)
        ((int *)job)[i]++;
}

static void workers_visit_each_item_once_in_every_round(void **state) {
    (void)state;
    enum { ITEMS = 101, ROUNDS = 50 };
    for (int32_t threads = 1; threads <= 23; threads += 11) {
        yeefem_context *context = NULL;
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_threads(context, threads));
        const yf_runtime runtime = yf_runtime_hold(yf_context_runtime(context));
        yeefem_context_release(context);
        int visits[ITEMS] = {0};
        for (int round = 0; round < ROUNDS; round++)
            yf_parallel_ranges(&runtime, ITEMS, 1 + round, mark_range, visits);
        for (int i = 0; i < ITEMS; i++)
            assert_int_equal(visits[i], ROUNDS);
        yf_runtime_release(&runtime);
    }
}

static void bad_settings_are_refused(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_refused(yeefem_context_set_threads(context, 0), YEEFEM_ERROR_ARGUMENT, "from 1 to");
    assert_refused(yeefem_context_set_threads(NULL, 1), YEEFEM_ERROR_ARGUMENT, "context is null");
    assert_refused(yeefem_context_set_parallel_for(context, 2, NULL, NULL), YEEFEM_ERROR_ARGUMENT,
                   "parallel_for is null");
    assert_refused(yeefem_context_set_allocator(context, NULL, NULL, NULL), YEEFEM_ERROR_ARGUMENT,
                   "allocate is null");
    yeefem_context_release(context);
}

static void arena_aligns_grows_and_refuses_overflow(void **state) {
    (void)state;
    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    int *items = NULL;
    for (int i = 0; i < 1000; i++) {
        items = yf_reserve(&arena, items, i + 1, sizeof *items);
        assert_int_equal((uintptr_t)items % YF_ALIGNMENT, 0);
        items[i] = i;
    }
    for (int i = 0; i < 1000; i++)
        assert_int_equal(items[i], i);
    assert_null(YF_NEW(&arena, double, INT64_MAX / 4));
    assert_null(YF_NEW(&arena, double, -1));
    yf_arena_release(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(workers_visit_each_item_once_in_every_round),
        cmocka_unit_test(bad_settings_are_refused),
        cmocka_unit_test(arena_aligns_grows_and_refuses_overflow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
