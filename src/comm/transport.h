/* Messages between single ranks, for the code that moves ghosts and cells. The communicator is not
   NULL here. */
#ifndef YF_COMM_TRANSPORT_H
#define YF_COMM_TRANSPORT_H

#include "comm/comm.h"

struct yf_comm {
    yeefem_transport transport;
    bool in_call;
    yeefem_status failure; /* one that all ranks know of, until the public call returns */
    bool broken;           /* the transport itself has failed */
};

/* Sends item i, of `size` bytes, to the rank destinations[i]. The inbox lies in `arena`. */
yeefem_status yf_send(yf_comm *comm, int64_t count, size_t size, const void *items,
                      const int32_t *destinations, yf_arena *arena, yf_inbox *inbox);

/* Returns a reply of `size` bytes for each item of an inbox. `count` and `destinations` are as
   they were for yf_send, and answers[i] gets the reply to item i. */
yeefem_status yf_reply(yf_comm *comm, const yf_inbox *inbox, size_t size, const void *replies,
                       int64_t count, const int32_t *destinations, yf_arena *scratch,
                       void *answers);

/* The arguments of the transport's begin_exchange. */
typedef struct yf_messages {
    int32_t peer_count;
    int32_t *peers;
    int64_t *sent_sizes, *received_sizes;
    const void **sent;
    void **received;
} yf_messages;

/* Room for `capacity` peers, and none yet. */
yeefem_status yf_messages_init(int32_t capacity, yf_arena *arena, yf_messages *messages);

/* Does nothing if both sizes are 0. */
void yf_messages_add(yf_messages *messages, int32_t peer, int64_t sent_size, const void *sent,
                     int64_t received_size, void *received);

/* These have no agreement, like yf_sum_unchecked. */
void yf_swap_counts(yf_comm *comm, const int64_t *sent, int64_t *received);
void yf_begin_exchange(yf_comm *comm, const yf_messages *messages);
void yf_end_exchange(yf_comm *comm);

#endif
