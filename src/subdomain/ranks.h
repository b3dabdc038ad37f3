/* A transport in use. The rest of the library goes through subdomain/collective.h. */
#ifndef YF_RANKS_H
#define YF_RANKS_H

#include "subdomain/collective.h"

typedef struct yf_ranks {
    yeefem_transport transport;
    int depth;             /* of YF_COLLECTIVE */
    yeefem_status failure; /* one that all ranks know of, until the outermost call returns */
    bool broken;           /* the transport itself has failed */
} yf_ranks;

/* Returns the depth of YF_COLLECTIVE that was. It is 0 while the host has the word. */
int yf_set_depth(const yeefem_mesh *mesh, int depth);

/* Fails if the transport has broken down. */
yeefem_status yf_ranks_check(const yeefem_mesh *mesh);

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

/* These have no agreement, and are for loops in which no rank can fail. If the transport breaks
   down they do nothing, and the next agreement fails. */
void yf_ranks_reduce(yf_ranks *ranks, yeefem_combination combination, int64_t count,
                     double *values);
void yf_ranks_swap_counts(yf_ranks *ranks, const int64_t *sent, int64_t *received);
void yf_ranks_begin_exchange(yf_ranks *ranks, const yf_messages *messages);
void yf_ranks_end_exchange(yf_ranks *ranks);

#endif
