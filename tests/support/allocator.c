#include "support/allocator.h"

#include "support/check.h"

#include <stdlib.h>

static void *allocate(void *user, size_t size) {
    test_allocator *allocator = user;
    allocator->largest = size > allocator->largest ? size : allocator->largest;
    void *block = ++allocator->calls == allocator->failing ? NULL : malloc(size);
    allocator->live += block != NULL;
    return block;
}

static void release(void *user, void *block) {
    ((test_allocator *)user)->live--;
    free(block);
}

yeefem_context *counting_context(test_allocator *allocator) {
    yeefem_context *context;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_allocator(context, allocate, release, allocator));
    return context;
}

void fail_each_allocation(yeefem_status (*work)(yeefem_context *context, void *user), void *user) {
    for (int64_t failing = 1;; failing++) {
        test_allocator allocator = {.failing = failing};
        yeefem_context *context = counting_context(&allocator);
        const yeefem_status status = work(context, user);
        yeefem_context_release(context);
        assert_int_equal(allocator.live, 0);
        if (allocator.calls < failing) {
            assert_ok(status);
            assert_true(failing > 1);
            return;
        }
        assert_refused(status, YEEFEM_ERROR_MEMORY, "out of memory");
    }
}
