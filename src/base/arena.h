/* Memory. Every block belongs to an arena and is freed with it, so a function has one clean-up
   path: it makes a scratch arena, calls the code that does the work, and releases the arena.

       yf_arena scratch = yf_arena_make(runtime);
       return yf_release_after(&scratch, work(&scratch));

   A failed allocation has set the message already. */
#ifndef YF_ARENA_H
#define YF_ARENA_H

#include "base/error.h"
#include "base/runtime.h"

enum { YF_ALIGNMENT = 64 };

typedef struct yf_block yf_block;

/* May be copied or moved, as long as one copy is used from then on. So an object can lie in its
   own arena. */
typedef struct yf_arena {
    yeefem_allocate_function allocate;
    yeefem_free_function release;
    void *user;
    yf_block *newest;
} yf_arena;

yf_arena yf_arena_make(const yf_runtime *runtime);

/* An empty arena with the same allocator. */
static inline yf_arena yf_arena_like(const yf_arena *arena) {
    return (yf_arena){arena->allocate, arena->release, arena->user, NULL};
}

/* Frees every block. The arena is empty and usable afterwards, unless it lay in one of them. */
void yf_arena_release(yf_arena *arena);

/* Releases the arena, and passes on the status of the work that used it. */
static inline yeefem_status yf_release_after(yf_arena *arena, yeefem_status status) {
    yf_arena_release(arena);
    return status;
}

/* Moves every block of `from` to `to`: how a change that has succeeded is committed. */
void yf_arena_adopt(yf_arena *to, yf_arena *from);

/* Likewise if `status` is YEEFEM_OK; otherwise it releases them. Passes the status on. */
static inline yeefem_status yf_adopt_after(yf_arena *to, yf_arena *from, yeefem_status status) {
    if (status == YEEFEM_OK)
        yf_arena_adopt(to, from);
    return yf_release_after(from, status);
}

/* `count` items of `size` bytes, aligned to YF_ALIGNMENT; NULL only on failure, even for none. */
void *yf_allocate(yf_arena *arena, int64_t count, size_t size);
void *yf_allocate_zeroed(yf_arena *arena, int64_t count, size_t size);
void *yf_allocate_unset(yf_arena *arena, int64_t count, size_t size); /* indices of YF_NONE */
void *yf_duplicate(yf_arena *arena, const void *items, int64_t count, size_t size);

/* Room for `needed` items in a growing array, which may be NULL at first. Returns the array, moved
   if it had to grow; on failure NULL, and the old array stands. */
void *yf_reserve(yf_arena *arena, void *items, int64_t needed, size_t size);

/* Frees one block early. NULL is allowed. */
void yf_free(yf_arena *arena, void *items);

/* Returns from the caller unless `allocated` is true. */
#define YF_REQUIRE_MEMORY(allocated) YF_TRY((allocated) ? YEEFEM_OK : YEEFEM_ERROR_MEMORY)

#define YF_NEW(arena, type, count) ((type *)yf_allocate(arena, count, sizeof(type)))
#define YF_UNSET(arena, type, count) ((type *)yf_allocate_unset(arena, count, sizeof(type)))
#define YF_ZEROED(arena, type, count) ((type *)yf_allocate_zeroed(arena, count, sizeof(type)))

#endif
