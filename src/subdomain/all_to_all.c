/* Sending items of one size to any ranks. */
#include "subdomain/ranks.h"

#include <string.h>

/* Rank r gets counts[r] items, from `items` + starts[r]. */
typedef struct {
    size_t size;
    const char *items;
    int64_t *starts, *counts;
} outbox;

static yeefem_status make_inbox(const yeefem_mesh *mesh, const outbox *out, yf_arena *arena,
                                yf_inbox *inbox) {
    const int32_t rank_count = yf_rank_count(mesh);
    int64_t *starts = YF_ZEROED(arena, int64_t, rank_count + 1);
    if (!starts)
        return YEEFEM_ERROR_MEMORY;
    YF_TRY(yf_agree_on(mesh, out->size, "the size of the items that they send"));
    if (mesh->subdomain)
        yf_ranks_swap_counts(mesh->subdomain->ranks, out->counts, starts + 1);
    else
        starts[1] = out->counts[0];
    for (int32_t r = 0; r < rank_count; r++)
        starts[r + 1] += starts[r];
    *inbox =
        (yf_inbox){starts[rank_count], starts, yf_allocate(arena, starts[rank_count], out->size)};
    return inbox->items ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status deliver(const yeefem_mesh *mesh, const outbox *out, yf_arena *scratch,
                             yf_arena *arena, yf_inbox *inbox) {
    yf_messages messages;
    YF_TRY(yf_messages_init(yf_rank_count(mesh), scratch, &messages));
    YF_TRY(make_inbox(mesh, out, arena, inbox));
    YF_TRY(yf_agree(mesh, YEEFEM_OK));
    const int64_t size = (int64_t)out->size;
    for (int32_t r = 0; r < yf_rank_count(mesh); r++) {
        const char *sent = out->counts[r] > 0 ? out->items + out->starts[r] * size : NULL;
        char *received = (char *)inbox->items + inbox->starts[r] * size;
        if (r != yf_rank(mesh))
            yf_messages_add(&messages, r, out->counts[r] * size, sent,
                            (inbox->starts[r + 1] - inbox->starts[r]) * size, received);
        else if (sent)
            memcpy(received, sent, (size_t)(out->counts[r] * size));
    }
    if (!mesh->subdomain)
        return YEEFEM_OK;
    yf_ranks *ranks = mesh->subdomain->ranks;
    yf_ranks_begin_exchange(ranks, &messages);
    yf_ranks_end_exchange(ranks);
    return yf_ranks_check(mesh);
}

static yeefem_status make_outbox(const yeefem_mesh *mesh, size_t size, const void *items,
                                 yf_arena *scratch, outbox *out) {
    *out = (outbox){size, items, YF_ZEROED(scratch, int64_t, yf_rank_count(mesh)),
                    YF_ZEROED(scratch, int64_t, yf_rank_count(mesh))};
    return out->starts && out->counts ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status sort_and_send(const yeefem_mesh *mesh, int64_t count, size_t size,
                                   const char *items, const int32_t *destinations,
                                   yf_arena *scratch, yf_arena *arena, yf_inbox *inbox) {
    char *sorted = yf_allocate(scratch, count, size);
    if (!sorted)
        return YEEFEM_ERROR_MEMORY;
    outbox out;
    YF_TRY(make_outbox(mesh, size, sorted, scratch, &out));
    for (int64_t i = 0; i < count; i++)
        out.counts[destinations[i]]++;
    int64_t end = 0;
    for (int32_t r = 0; r < yf_rank_count(mesh); r++)
        out.starts[r] = end += out.counts[r];
    for (int64_t i = count - 1; i >= 0; i--)
        memcpy(sorted + (size_t)--out.starts[destinations[i]] * size, items + (size_t)i * size,
               size);
    return deliver(mesh, &out, scratch, arena, inbox);
}

yeefem_status yf_send(const yeefem_mesh *mesh, int64_t count, size_t size, const void *items,
                      const int32_t *destinations, yf_arena *arena, yf_inbox *inbox) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    const yeefem_status status =
        sort_and_send(mesh, count, size, items, destinations, &scratch, arena, inbox);
    yf_arena_release(&scratch);
    return status;
}

static yeefem_status send_back(const yeefem_mesh *mesh, const yf_inbox *inbox, size_t size,
                               const void *replies, yf_arena *scratch, yf_inbox *back) {
    outbox out;
    YF_TRY(make_outbox(mesh, size, replies, scratch, &out));
    for (int32_t r = 0; r < yf_rank_count(mesh); r++) {
        out.starts[r] = inbox->starts[r];
        out.counts[r] = inbox->starts[r + 1] - inbox->starts[r];
    }
    return deliver(mesh, &out, scratch, scratch, back);
}

yeefem_status yf_reply(const yeefem_mesh *mesh, const yf_inbox *inbox, size_t size,
                       const void *replies, int64_t count, const int32_t *destinations,
                       void *answers) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    yf_inbox back;
    const yeefem_status status = send_back(mesh, inbox, size, replies, &scratch, &back);
    for (int64_t i = 0; status == YEEFEM_OK && i < count; i++)
        memcpy((char *)answers + (size_t)i * size,
               (char *)back.items + (size_t)back.starts[destinations[i]]++ * size, size);
    yf_arena_release(&scratch);
    return status;
}

yeefem_status yf_gather(const yeefem_mesh *mesh, int64_t count, size_t size, const void *items,
                        yf_arena *arena, yf_inbox *inbox) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    outbox out;
    yeefem_status status = make_outbox(mesh, size, items, &scratch, &out);
    for (int32_t r = 0; status == YEEFEM_OK && r < yf_rank_count(mesh); r++)
        out.counts[r] = count;
    if (status == YEEFEM_OK)
        status = deliver(mesh, &out, &scratch, arena, inbox);
    yf_arena_release(&scratch);
    return status;
}
