/* Ranks as threads of one process, through a transport of a host's own. It needs no MPI, so the
   sanitisers see all of a run. Where ranks on MPI would wait for ever, this transport breaks down.
 */
#ifndef TEST_THREAD_RANKS_H
#define TEST_THREAD_RANKS_H

#include <yeefem/yeefem.h>

enum { MOST_THREAD_RANKS = 4 };

/* What a rank does. It runs on a thread of its own, and so may not assert. */
typedef yeefem_status (*rank_work)(const yeefem_transport *transport, void *user);

/* Runs `work` on each rank. The test fails unless all make the same calls of the transport, with
   sizes that match, and return the same status. That is the result, with rank 0's message. */
yeefem_status run_thread_ranks(int32_t rank_count, rank_work work, void *user);

/* The same, but the transport breaks down in its call number `breaking`, from 1. */
yeefem_status run_breaking_ranks(int32_t rank_count, int64_t breaking, rank_work work, void *user);

#endif
