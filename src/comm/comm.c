/* The calls of the transport, and the ranks' agreement on failures. */
#include "comm/transport.h"

#include <string.h>

enum { MESSAGE_LENGTH = 480 };

static void reduce(yf_comm *comm, yeefem_combination combination, int64_t count, double *values) {
    if (comm && !comm->broken && count > 0)
        comm->broken =
            comm->transport.reduce(comm->transport.user, combination, count, values) != 0;
}

void yf_swap_counts(yf_comm *comm, const int64_t *sent, int64_t *received) {
    const yeefem_transport *transport = &comm->transport;
    if (!comm->broken)
        comm->broken = transport->swap_counts(transport->user, sent, received) != 0;
    if (comm->broken)
        memset(received, 0, (size_t)transport->rank_count * sizeof *received);
}

void yf_begin_exchange(yf_comm *comm, const yf_messages *messages) {
    const yeefem_transport *transport = &comm->transport;
    if (!comm->broken)
        comm->broken =
            transport->begin_exchange(transport->user, messages->peer_count, messages->peers,
                                      messages->sent_sizes, messages->sent,
                                      messages->received_sizes, messages->received) != 0;
}

void yf_end_exchange(yf_comm *comm) {
    if (!comm->broken)
        comm->broken = comm->transport.end_exchange(comm->transport.user) != 0;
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
static yeefem_status spread_failure(yf_comm *comm, int32_t source, yeefem_status status,
                                    bool on_all) {
    double codes[MESSAGE_LENGTH + 1] = {0};
    if (comm->transport.rank == source) {
        const char *own = yeefem_last_error();
        for (int i = 0; i < MESSAGE_LENGTH - 1 && own[i]; i++)
            codes[i] = (unsigned char)own[i];
        codes[MESSAGE_LENGTH] = status;
    }
    reduce(comm, YEEFEM_COMBINE_SUM, MESSAGE_LENGTH + 1, codes);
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
static yeefem_status agree(yf_comm *comm, yeefem_status status, double value, bool *same) {
    if (comm->failure != YEEFEM_OK)
        return comm->failure;
    const int32_t count = comm->transport.rank_count;
    const bool failed = status != YEEFEM_OK;
    double least[4] = {failed ? comm->transport.rank : count, failed, value, -value};
    reduce(comm, YEEFEM_COMBINE_MIN, 4, least);
    *same = least[2] == -least[3];
    if (least[0] < count)
        comm->failure = spread_failure(comm, (int32_t)least[0], status, least[1] > 0);
    if (comm->broken)
        comm->failure = YF_FAIL(YEEFEM_ERROR_IO, "the transport between the ranks has failed");
    return comm->failure;
}

yeefem_status yf_agree(yf_comm *comm, yeefem_status status) {
    bool same = true;
    return comm ? agree(comm, status, 0, &same) : status;
}

yeefem_status yf_agree_on(yf_comm *comm, uint64_t value, const char *what) {
    if (!comm)
        return YEEFEM_OK;
    /* Folded into the integers that a double holds. */
    const uint64_t folded = (value ^ value >> 52) & ((UINT64_C(1) << 52) - 1);
    bool same = true;
    YF_TRY(agree(comm, YEEFEM_OK, (double)folded, &same));
    return same ? YEEFEM_OK
                : YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                          "the ranks differ in %s; all must make the same calls", what);
}

yeefem_status yf_check_transport(yf_comm *comm) {
    return comm && comm->broken ? yf_agree(comm, YEEFEM_OK) : YEEFEM_OK;
}

static yeefem_status combine(yf_comm *comm, yeefem_combination combination, int64_t count,
                             double *values) {
    YF_TRY(yf_agree_on(comm, (uint64_t)count * 4 + combination, "the number of values"));
    reduce(comm, combination, count, values);
    return yf_check_transport(comm);
}

yeefem_status yf_sum(yf_comm *comm, int64_t count, double *values) {
    return combine(comm, YEEFEM_COMBINE_SUM, count, values);
}

yeefem_status yf_min(yf_comm *comm, int64_t count, double *values) {
    return combine(comm, YEEFEM_COMBINE_MIN, count, values);
}

yeefem_status yf_max(yf_comm *comm, int64_t count, double *values) {
    return combine(comm, YEEFEM_COMBINE_MAX, count, values);
}

void yf_sum_unchecked(yf_comm *comm, int64_t count, double *values) {
    reduce(comm, YEEFEM_COMBINE_SUM, count, values);
}

int32_t yf_part_number(const yf_comm *comm) {
    return comm ? comm->transport.rank : 0;
}

int32_t yf_part_count(const yf_comm *comm) {
    return comm ? comm->transport.rank_count : 1;
}

yeefem_status yf_require_serial(const yf_comm *comm, const char *what) {
    return comm ? YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                          "%s is not supported on a mesh that is split among ranks", what)
                : YEEFEM_OK;
}

bool yf_begin_call(yf_comm *comm) {
    if (!comm || comm->in_call)
        return false;
    comm->in_call = true;
    return true;
}

yeefem_status yf_end_call(yf_comm *comm, yeefem_status status) {
    status = yf_agree(comm, status);
    comm->in_call = false;
    comm->failure = YEEFEM_OK;
    return status;
}

void yf_set_host_in_control(yf_comm *comm, bool host) {
    if (comm)
        comm->in_call = !host;
}

void yf_comm_release(const yf_comm *comm) {
    if (comm && comm->transport.release)
        comm->transport.release(comm->transport.user);
}
