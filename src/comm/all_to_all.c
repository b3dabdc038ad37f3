/* Sending items of one size to any ranks. */
#include "comm/transport.h"

#include <string.h>

/* Rank r gets counts[r] items, from `items` + starts[r]. */
typedef struct {
    size_t size;
    const char *items;
    int64_t *starts, *counts;
} outbox;

static yeefem_status make_inbox(yf_comm *comm, const outbox *out, yf_arena *arena,
                                yf_inbox *inbox) {
    const int32_t rank_count = yf_part_count(comm);
    int64_t *starts = YF_ZEROED(arena, int64_t, rank_count + 1);
    YF_REQUIRE_MEMORY(starts);
    YF_TRY(yf_agree_on(comm, out->size, "the size of the items that they send"));
    if (comm)
        yf_swap_counts(comm, out->counts, starts + 1);
    else
        starts[1] = out->counts[0];
    for (int32_t r = 0; r < rank_count; r++)
        starts[r + 1] += starts[r];
    *inbox =
        (yf_inbox){starts[rank_count], starts, yf_allocate(arena, starts[rank_count], out->size)};
    return inbox->items ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status deliver(yf_comm *comm, const outbox *out, yf_arena *scratch, yf_arena *arena,
                             yf_inbox *inbox) {
    yf_messages messages;
    YF_TRY(yf_messages_init(yf_part_count(comm), scratch, &messages));
    YF_TRY(make_inbox(comm, out, arena, inbox));
    YF_TRY(yf_agree(comm, YEEFEM_OK));
    const int64_t size = (int64_t)out->size;
    for (int32_t r = 0; r < yf_part_count(comm); r++) {
        const char *sent = out->counts[r] > 0 ? out->items + out->starts[r] * size : NULL;
        char *received = (char *)inbox->items + inbox->starts[r] * size;
        if (r != yf_part_number(comm))
            yf_messages_add(&messages, r, out->counts[r] * size, sent,
                            (inbox->starts[r + 1] - inbox->starts[r]) * size, received);
        else if (sent)
            memcpy(received, sent, (size_t)(out->counts[r] * size));
    }
    if (comm) {
        yf_begin_exchange(comm, &messages);
        yf_end_exchange(comm);
    }
    return yf_check_transport(comm);
}

static yeefem_status make_outbox(yf_comm *comm, size_t size, const void *items, yf_arena *scratch,
                                 outbox *out) {
    *out = (outbox){size, items, YF_ZEROED(scratch, int64_t, yf_part_count(comm)),
                    YF_ZEROED(scratch, int64_t, yf_part_count(comm))};
    return out->starts && out->counts ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status sort_and_send(yf_comm *comm, int64_t count, size_t size, const char *items,
                                   const int32_t *destinations, yf_arena *scratch, yf_arena *arena,
                                   yf_inbox *inbox) {
    char *sorted = yf_allocate(scratch, count, size);
    YF_REQUIRE_MEMORY(sorted);
    outbox out;
    YF_TRY(make_outbox(comm, size, sorted, scratch, &out));
    for (int64_t i = 0; i < count; i++)
        out.counts[destinations[i]]++;
    int64_t end = 0;
    for (int32_t r = 0; r < yf_part_count(comm); r++)
        out.starts[r] = end += out.counts[r];
    for (int64_t i = count - 1; i >= 0; i--)
        memcpy(sorted + (size_t)--out.starts[destinations[i]] * size, items + (size_t)i * size,
               size);
    return deliver(comm, &out, scratch, arena, inbox);
}

yeefem_status yf_send(yf_comm *comm, int64_t count, size_t size, const void *items,
                      const int32_t *destinations, yf_arena *arena, yf_inbox *inbox) {
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(
        &scratch, sort_and_send(comm, count, size, items, destinations, &scratch, arena, inbox));
}

yeefem_status yf_reply(yf_comm *comm, const yf_inbox *inbox, size_t size, const void *replies,
                       int64_t count, const int32_t *destinations, yf_arena *scratch,
                       void *answers) {
    outbox out;
    YF_TRY(make_outbox(comm, size, replies, scratch, &out));
    for (int32_t r = 0; r < yf_part_count(comm); r++) {
        out.starts[r] = inbox->starts[r];
        out.counts[r] = inbox->starts[r + 1] - inbox->starts[r];
    }
    yf_inbox back;
    YF_TRY(deliver(comm, &out, scratch, scratch, &back));
    for (int64_t i = 0; i < count; i++)
        memcpy((char *)answers + (size_t)i * size,
               (char *)back.items + (size_t)back.starts[destinations[i]]++ * size, size);
    return YEEFEM_OK;
}

yeefem_status yf_gather(yf_comm *comm, int64_t count, size_t size, const void *items,
                        yf_arena *arena, yf_inbox *inbox) {
    yf_arena scratch = yf_arena_like(arena);
    outbox out;
    yeefem_status status = make_outbox(comm, size, items, &scratch, &out);
    for (int32_t r = 0; status == YEEFEM_OK && r < yf_part_count(comm); r++)
        out.counts[r] = count;
    if (status == YEEFEM_OK)
        status = deliver(comm, &out, &scratch, arena, inbox);
    return yf_release_after(&scratch, status);
}
