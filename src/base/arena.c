#define _DEFAULT_SOURCE
#include "base/arena.h"

#include <string.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Stands just before the items. */
struct yf_block {
    yf_block *older;
    yf_block *newer;
    void *start; /* what the allocator returned */
    size_t bytes;
};

static yf_block *block_of(void *items) {
    return (yf_block *)items - 1;
}

yf_arena yf_arena_make(const yf_runtime *runtime) {
    return (yf_arena){runtime->allocate, runtime->release, runtime->allocator_user, NULL};
}

void yf_arena_release(yf_arena *arena) {
    const yf_arena copy = *arena;
    arena->newest = NULL;
    for (yf_block *block = copy.newest; block;) {
        yf_block *older = block->older;
        copy.release(copy.user, block->start);
        block = older;
    }
}

void yf_arena_adopt(yf_arena *to, yf_arena *from) {
    yf_block *oldest = from->newest;
    if (!oldest)
        return;
    while (oldest->older)
        oldest = oldest->older;
    oldest->older = to->newest;
    if (to->newest)
        to->newest->newer = oldest;
    to->newest = from->newest;
    from->newest = NULL;
}

/* Large tables are faster to fill and to stream in huge pages. A host's memory is left alone. */
static void ask_for_huge_pages(const yf_arena *arena, char *items, size_t bytes) {
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)2 << 20;
    const size_t skipped = (page - (uintptr_t)items % page) % page;
    if (arena->allocate == yf_context_runtime(NULL)->allocate && bytes >= skipped + page)
        (void)madvise(items + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#else
    (void)arena, (void)items, (void)bytes;
#endif
}

void *yf_allocate(yf_arena *arena, int64_t count, size_t size) {
    const size_t overhead = sizeof(yf_block) + YF_ALIGNMENT - 1;
    const bool fits = count >= 0 && (uint64_t)count <= (PTRDIFF_MAX - overhead) / size;
    char *start = fits ? arena->allocate(arena->user, (size_t)count * size + overhead) : NULL;
    if (!start) {
        yf_set_error("out of memory for %" PRId64 " items of %" PRId64 " bytes", count,
                     (int64_t)size);
        return NULL;
    }
    char *items = start + overhead - ((uintptr_t)start + overhead) % YF_ALIGNMENT;
    yf_block *block = block_of(items);
    *block = (yf_block){arena->newest, NULL, start, (size_t)count * size};
    if (arena->newest)
        arena->newest->newer = block;
    arena->newest = block;
    ask_for_huge_pages(arena, items, block->bytes);
    return items;
}

void *yf_allocate_zeroed(yf_arena *arena, int64_t count, size_t size) {
    void *items = yf_allocate(arena, count, size);
    return items ? memset(items, 0, (size_t)count * size) : NULL;
}

void *yf_allocate_unset(yf_arena *arena, int64_t count, size_t size) {
    void *items = yf_allocate(arena, count, size);
    return items ? memset(items, 0xff, (size_t)count * size) : NULL;
}

void *yf_duplicate(yf_arena *arena, const void *items, int64_t count, size_t size) {
    void *copy = yf_allocate(arena, count, size);
    return copy && count > 0 ? memcpy(copy, items, (size_t)count * size) : copy;
}

void *yf_reserve(yf_arena *arena, void *items, int64_t needed, size_t size) {
    const int64_t capacity = items ? (int64_t)(block_of(items)->bytes / size) : 0;
    if (items && needed <= capacity)
        return items;
    const int64_t grown = capacity + capacity / 2 + 8;
    void *larger = yf_allocate(arena, needed > grown ? needed : grown, size);
    if (larger && items) {
        memcpy(larger, items, block_of(items)->bytes);
        yf_free(arena, items);
    }
    return larger;
}

void yf_free(yf_arena *arena, void *items) {
    if (!items)
        return;
    yf_block *block = block_of(items);
    if (block->older)
        block->older->newer = block->newer;
    if (block->newer)
        block->newer->older = block->older;
    else
        arena->newest = block->older;
    arena->release(arena->user, block->start);
}
