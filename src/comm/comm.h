/* Work that all ranks of a mesh do together. A whole mesh has the communicator NULL, and each call
   here then does what it would on one rank, at no cost. So other code is written as if it were
   serial, with two additions: it sums what it has found over its own cells, and it calls yf_agree
   before it commits a change.

   No failure may leave a rank waiting. Every call here therefore starts with an agreement on
   whether a rank has failed, and api/collective.c ends every public call in one. A rank that fails
   returns as usual, and so skips to that last agreement. It meets whichever agreement the others
   reach next. They get its status and message, and return in turn. */
#ifndef YF_COMM_COMM_H
#define YF_COMM_COMM_H

#include "base/arena.h"

#include <yeefem/yeefem.h>

typedef struct yf_comm yf_comm;

/* The failure of the lowest rank that has one, with its message; else YEEFEM_OK. */
yeefem_status yf_agree(yf_comm *comm, yeefem_status status);

/* Fails, naming `what`, unless all ranks give the same value, such as a hash of their arguments. */
yeefem_status yf_agree_on(yf_comm *comm, uint64_t value, const char *what);

/* Each value becomes its sum, least or greatest over the ranks. These allocate nothing. */
yeefem_status yf_sum(yf_comm *comm, int64_t count, double *values);
yeefem_status yf_min(yf_comm *comm, int64_t count, double *values);
yeefem_status yf_max(yf_comm *comm, int64_t count, double *values);

/* The items from rank r are those from starts[r] up to starts[r + 1], in the order of sending. */
typedef struct yf_inbox {
    int64_t count;
    int64_t *starts;
    void *items;
} yf_inbox;

/* Every rank gets the items of all, in `arena`. */
yeefem_status yf_gather(yf_comm *comm, int64_t count, size_t size, const void *items,
                        yf_arena *arena, yf_inbox *inbox);

/* A sum without an agreement, for loops in which no rank can fail. If the transport breaks down it
   does nothing, and yf_check_transport or the next agreement fails. */
void yf_sum_unchecked(yf_comm *comm, int64_t count, double *values);
yeefem_status yf_check_transport(yf_comm *comm);

/* For what is made of one part from each rank, such as a file. The root, part 0, does what must be
   done only once. */
int32_t yf_part_number(const yf_comm *comm);
int32_t yf_part_count(const yf_comm *comm);

static inline bool yf_is_root(const yf_comm *comm) {
    return yf_part_number(comm) == 0;
}

/* YEEFEM_ERROR_UNSUPPORTED on ranks. `what` names the feature, as in "refinement". */
yeefem_status yf_require_serial(const yf_comm *comm, const char *what);

/* Around a public call. yf_begin_call is false, and needs no end, if there are no ranks or a call
   is under way. */
bool yf_begin_call(yf_comm *comm);
yeefem_status yf_end_call(yf_comm *comm, yeefem_status status);

/* While the host has control between two steps, its calls are public calls of their own. */
void yf_set_host_in_control(yf_comm *comm, bool host);

/* Releases the transport. */
void yf_comm_release(const yf_comm *comm);

#define YF_CALL(name, handle, ...) yeefem_status name##_impl(__VA_ARGS__)
#include "comm/calls.h"
#undef YF_CALL

#endif
