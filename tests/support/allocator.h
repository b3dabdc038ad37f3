/* A host's allocator that counts, and fails on demand. */
#ifndef TEST_ALLOCATOR_H
#define TEST_ALLOCATOR_H

#include <yeefem/yeefem.h>

typedef struct {
    int64_t failing; /* the call that fails, from 1; none if 0 */
    int64_t calls, live;
    size_t largest;
} test_allocator;

/* The caller releases the context. */
yeefem_context *counting_context(test_allocator *allocator);

/* Runs `work` with its first allocation failing, then its second, until it succeeds. Each run must
   end with YEEFEM_ERROR_MEMORY and release all that it made. */
void fail_each_allocation(yeefem_status (*work)(yeefem_context *context, void *user), void *user);

#endif
