/* The calls of the transport, and the ranks' agreement on failures. */
#include "subdomain/ranks.h"

#include <string.h>

enum { MESSAGE_LENGTH = 480 };

void yeefem_set_last_error(const char *message) {
    yf_set_error("%s", message ? message : "");
}

void yf_ranks_reduce(yf_ranks *ranks, yeefem_combination combination, int64_t count,
                     double *values) {
    const yeefem_transport *transport = &ranks->transport;
    if (!ranks->broken && count > 0)
        ranks->broken = transport->reduce(transport->user, combination, count, values) != 0;
}

void yf_ranks_swap_counts(yf_ranks *ranks, const int64_t *sent, int64_t *received) {
    const yeefem_transport *transport = &ranks->transport;
    if (!ranks->broken)
        ranks->broken = transport->swap_counts(transport->user, sent, received) != 0;
    if (ranks->broken)
        memset(received, 0, (size_t)transport->rank_count * sizeof *received);
}

void yf_ranks_begin_exchange(yf_ranks *ranks, const yf_messages *messages) {
    const yeefem_transport *transport = &ranks->transport;
    if (!ranks->broken)
        ranks->broken =
            transport->begin_exchange(transport->user, messages->peer_count, messages->peers,
                                      messages->sent_sizes, messages->sent,
                                      messages->received_sizes, messages->received) != 0;
}

void yf_ranks_end_exchange(yf_ranks *ranks) {
    if (!ranks->broken)
        ranks->broken = ranks->transport.end_exchange(ranks->transport.user) != 0;
}

yeefem_status yf_messages_init(int32_t capacity, yf_arena *arena, yf_messages *messages) {
    *messages = (yf_messages){.peers = YF_NEW(arena, int32_t, capacity),
                              .sent_sizes = YF_NEW(arena, int64_t, capacity),
                              .received_sizes = YF_NEW(arena, int64_t, capacity),
                              .sent = YF_NEW(arena, const void *, capacity),
                              .received = YF_NEW(arena, void *, capacity)};
    return messages->peers && messages->sent_sizes && messages->received_sizes && messages->sent &&
                   messages->received
               ? YEEFEM_OK
               : YEEFEM_ERROR_MEMORY;
}

void yf_messages_add(yf_messages *messages, int32_t peer, int64_t sent_size, const void *sent,
                     int64_t received_size, void *received) {
    if (sent_size == 0 && received_size == 0)
        return;
    const int32_t i = messages->peer_count++;
    messages->peers[i] = peer;
    messages->sent_sizes[i] = sent_size;
    messages->sent[i] = sent;
    messages->received_sizes[i] = received_size;
    messages->received[i] = received;
}

/* Passes on one rank's status and message as a sum, which needs no memory but the stack. */
static yeefem_status spread_failure(yf_ranks *ranks, int32_t source, yeefem_status status,
                                    bool on_all) {
    double codes[MESSAGE_LENGTH + 1] = {0};
    if (ranks->transport.rank == source) {
        const char *own = yeefem_last_error();
        for (int i = 0; i < MESSAGE_LENGTH - 1 && own[i]; i++)
            codes[i] = (unsigned char)own[i];
        codes[MESSAGE_LENGTH] = status;
    }
    yf_ranks_reduce(ranks, YEEFEM_COMBINE_SUM, MESSAGE_LENGTH + 1, codes);
    unsigned char text[MESSAGE_LENGTH];
    for (int i = 0; i < MESSAGE_LENGTH; i++)
        text[i] = (unsigned char)codes[i];
    if (on_all)
        yf_set_error("%s", (const char *)text);
    else
        yf_set_error("on rank %d: %s", source, (const char *)text);
    return (yeefem_status)codes[MESSAGE_LENGTH];
}

/* An agreement that also finds whether all ranks gave the same `value`. */
static yeefem_status agree(yf_ranks *ranks, yeefem_status status, double value, bool *same) {
    if (ranks->failure != YEEFEM_OK)
        return ranks->failure;
    const int32_t count = ranks->transport.rank_count;
    const bool failed = status != YEEFEM_OK;
    double least[4] = {failed ? ranks->transport.rank : count, failed, value, -value};
    yf_ranks_reduce(ranks, YEEFEM_COMBINE_MIN, 4, least);
    *same = least[2] == -least[3];
    if (least[0] < count)
        ranks->failure = spread_failure(ranks, (int32_t)least[0], status, least[1] > 0);
    if (ranks->broken)
        ranks->failure = YF_FAIL(YEEFEM_ERROR_IO, "the transport between the ranks has failed");
    return ranks->failure;
}

yeefem_status yf_agree(const yeefem_mesh *mesh, yeefem_status status) {
    bool same = true;
    return mesh->subdomain ? agree(mesh->subdomain->ranks, status, 0, &same) : status;
}

yeefem_status yf_agree_on(const yeefem_mesh *mesh, uint64_t value, const char *what) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    /* Folded into the integers that a double holds. */
    const uint64_t folded = (value ^ value >> 52) & ((UINT64_C(1) << 52) - 1);
    bool same = true;
    YF_TRY(agree(mesh->subdomain->ranks, YEEFEM_OK, (double)folded, &same));
    return same ? YEEFEM_OK
                : YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                          "the ranks differ in %s; all must make the same calls", what);
}

yeefem_status yf_ranks_check(const yeefem_mesh *mesh) {
    return mesh->subdomain && mesh->subdomain->ranks->broken ? yf_agree(mesh, YEEFEM_OK)
                                                             : YEEFEM_OK;
}

int yf_set_depth(const yeefem_mesh *mesh, int depth) {
    if (!mesh->subdomain)
        return 0;
    const int was = mesh->subdomain->ranks->depth;
    mesh->subdomain->ranks->depth = depth;
    return was;
}

bool yf_is_outermost(const yeefem_mesh *mesh) {
    return mesh && mesh->subdomain && mesh->subdomain->ranks->depth == 0;
}

void yf_enter(const yeefem_mesh *mesh) {
    if (mesh->subdomain)
        mesh->subdomain->ranks->depth++;
}

yeefem_status yf_leave(const yeefem_mesh *mesh, yeefem_status status) {
    status = yf_agree(mesh, status);
    if (mesh->subdomain && --mesh->subdomain->ranks->depth == 0)
        mesh->subdomain->ranks->failure = YEEFEM_OK;
    return status;
}

yeefem_status yf_reduce(const yeefem_mesh *mesh, yeefem_combination combination, int64_t count,
                        double *values) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    YF_TRY(yf_agree_on(mesh, (uint64_t)count * 4 + combination, "the number of values"));
    yf_ranks *ranks = mesh->subdomain->ranks;
    yf_ranks_reduce(ranks, combination, count, values);
    return yf_ranks_check(mesh);
}
