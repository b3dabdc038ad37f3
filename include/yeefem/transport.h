/**
 * @file
 * How the ranks of one run reach each other. A host on MPI needs none of this: yeefem/mpi.h has
 * the transport ready. Any other way of passing messages takes the four functions here.
 *
 * The library calls them on the thread that called it, in the same order on all ranks. Each returns
 * 0, or non-zero if the transport has broken down: that call on the mesh, and all later ones that
 * need other ranks, are then ::YEEFEM_ERROR_IO on this rank.
 */
#ifndef YEEFEM_TRANSPORT_H
#define YEEFEM_TRANSPORT_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** How the ranks' values become one. No later version adds to these. */
typedef enum {
    YEEFEM_COMBINE_SUM = 0, /**< Their sum. */
    YEEFEM_COMBINE_MIN = 1, /**< The least. */
    YEEFEM_COMBINE_MAX = 2  /**< The greatest. */
} yeefem_combination;

/** The functions that pass messages, and this rank's place among the others. */
typedef struct yeefem_transport {
    /** The host sets this to `sizeof(yeefem_transport)`. */
    int64_t size;
    /** This rank, from 0. */
    int32_t rank;
    /** The number of ranks. */
    int32_t rank_count;
    /** The first argument of each function. */
    void *user;
    /** Replaces each value by its combination over all ranks, with the same bits on each. */
    int32_t (*reduce)(void *user, yeefem_combination combination, int64_t count, double *values);
    /** Gives `sent[r]` to each rank r, and puts what that rank gives in `received[r]`. */
    int32_t (*swap_counts)(void *user, const int64_t *sent, int64_t *received);
    /**
     * Starts an exchange with `peer_count` other ranks, and does not wait for it. Rank `peers[i]`
     * gets `sent_sizes[i]` bytes from `sent[i]`, and gives `received_sizes[i]` bytes for
     * `received[i]`. A size may be 0, and is then 0 at the other end too. All arrays hold until
     * the exchange is ended, and no other starts before that.
     */
    int32_t (*begin_exchange)(void *user, int32_t peer_count, const int32_t *peers,
                              const int64_t *sent_sizes, const void *const *sent,
                              const int64_t *received_sizes, void *const *received);
    /** Waits until this rank's messages have been sent and received. */
    int32_t (*end_exchange)(void *user);
    /** Called once, when the library has no more use for the transport. May be NULL. */
    void (*release)(void *user);
} yeefem_transport;

/**
 * Sets the text of yeefem_last_error() to a copy of @p message, so that a library which supplies a
 * transport can report its own failures as the core does.
 */
YEEFEM_API void yeefem_set_last_error(const char *message);

#ifdef __cplusplus
}
#endif

#endif
