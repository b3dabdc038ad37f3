/* Work that all ranks of a mesh do together. For a whole mesh each call does what it would on one
   rank, at no cost.

   No failure may leave a rank waiting. So every collective call here starts with an agreement on
   whether a rank has failed, and every collective public function ends in one:

       YF_REQUIRE(stepper);
       return YF_COLLECTIVE(mesh, add_source(stepper, ...));

   A rank that fails returns as usual, and so skips to that last agreement. It meets whichever the
   others reach next. They get its status and message, and return in turn without another word. So
   the work needs only YF_TRY, and a yf_agree before it commits a change. */
#ifndef YF_COLLECTIVE_H
#define YF_COLLECTIVE_H

#include "base/error.h"
#include "subdomain/subdomain.h"

#include <yeefem/transport.h>

/* The status of `call`, the same on all ranks. It may be nested. */
#define YF_COLLECTIVE(mesh, call) (yf_enter(mesh), yf_leave(mesh, call))

/* The same as one line at the top of a public function, which `call` names with its own arguments.
   On a subdomain the function then runs within YF_COLLECTIVE, checks and all. `mesh` may be NULL.
 */
#define YF_ON_ALL_RANKS(mesh, call)              \
    do {                                         \
        const yeefem_mesh *yf_team = (mesh);     \
        if (yf_is_outermost(yf_team))            \
            return YF_COLLECTIVE(yf_team, call); \
    } while (0)

bool yf_is_outermost(const yeefem_mesh *mesh);
void yf_enter(const yeefem_mesh *mesh);
yeefem_status yf_leave(const yeefem_mesh *mesh, yeefem_status status);

/* The failure of the lowest rank that has one, with its message; else YEEFEM_OK. This and all that
   follow may only be called within YF_COLLECTIVE. */
yeefem_status yf_agree(const yeefem_mesh *mesh, yeefem_status status);

/* Fails, naming `what`, unless all ranks give the same value, such as a hash of their arguments. */
yeefem_status yf_agree_on(const yeefem_mesh *mesh, uint64_t value, const char *what);

/* Replaces each value by its sum, least or greatest over the ranks. Allocates nothing. The ranks
   must give the same count, or it fails. */
yeefem_status yf_reduce(const yeefem_mesh *mesh, yeefem_combination combination, int64_t count,
                        double *values);

/* The items from rank r are those from starts[r] up to starts[r + 1], in the order of sending. */
typedef struct yf_inbox {
    int64_t count;
    int64_t *starts;
    void *items;
} yf_inbox;

/* Sends item i, of `size` bytes, to the rank destinations[i]. The inbox lies in `arena`. */
yeefem_status yf_send(const yeefem_mesh *mesh, int64_t count, size_t size, const void *items,
                      const int32_t *destinations, yf_arena *arena, yf_inbox *inbox);

/* Returns a reply of `size` bytes for each item of an inbox. `count` and `destinations` are as
   they were for yf_send, and answers[i] gets the reply to item i. */
yeefem_status yf_reply(const yeefem_mesh *mesh, const yf_inbox *inbox, size_t size,
                       const void *replies, int64_t count, const int32_t *destinations,
                       void *answers);

/* Every rank gets the items of all. */
yeefem_status yf_gather(const yeefem_mesh *mesh, int64_t count, size_t size, const void *items,
                        yf_arena *arena, yf_inbox *inbox);

#endif
