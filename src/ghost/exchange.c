/* Values of the shared edges, from their owners to their copies. */
#include "comm/transport.h"
#include "ghost/edges.h"

int64_t yf_list_shared(const yf_shared_edges *shared, const yf_offset_block *offsets, int32_t first,
                       int32_t end, yeefem_share_direction way, int64_t *unknowns) {
    int64_t count = 0;
    for (int64_t i = shared ? shared->starts[way][first] : 0;
         shared && i < shared->starts[way][end]; i++) {
        const yf_index edge = shared->edges[way][i];
        const yf_index own[2] = {yf_edge_offset(offsets, edge), yf_edge_offset(offsets, edge + 1)};
        for (yf_index dof = own[0]; dof < own[1]; dof++, count++)
            if (unknowns)
                unknowns[count] = dof;
    }
    return count;
}

static yeefem_status send_unknowns(const yf_shared_edges *shared, const yf_offset_block *offsets,
                                   yf_arena *scratch, double *dofs) {
    const int32_t rank_count = yf_part_count(shared->mesh->comm);
    const int64_t count = yf_list_shared(shared, offsets, 0, rank_count, YEEFEM_SHARE_SENT, NULL);
    int64_t *sent = YF_NEW(scratch, int64_t, count);
    int64_t *received =
        YF_NEW(scratch, int64_t,
               yf_list_shared(shared, offsets, 0, rank_count, YEEFEM_SHARE_RECEIVED, NULL));
    double *values = YF_NEW(scratch, double, count);
    int32_t *ranks = YF_NEW(scratch, int32_t, count);
    YF_REQUIRE_MEMORY(sent && received && values && ranks);
    int64_t i = 0;
    for (int32_t rank = 0; rank < rank_count; rank++)
        for (const int64_t end =
                 i + yf_list_shared(shared, offsets, rank, rank + 1, YEEFEM_SHARE_SENT, sent + i);
             i < end; i++) {
            values[i] = dofs[sent[i]];
            ranks[i] = rank;
        }
    yf_inbox inbox;
    YF_TRY(yf_send(shared->mesh->comm, count, sizeof *values, values, ranks, scratch, &inbox));
    if (yf_list_shared(shared, offsets, 0, rank_count, YEEFEM_SHARE_RECEIVED, received) !=
        inbox.count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the ranks gave different spaces");
    for (i = 0; i < inbox.count; i++)
        dofs[received[i]] = ((const double *)inbox.items)[i];
    return YEEFEM_OK;
}

yeefem_status yf_share_unknowns(const yf_shared_edges *shared, const yf_offset_block *offsets,
                                double *dofs) {
    if (!shared)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_make(&shared->mesh->runtime);
    return yf_release_after(&scratch, send_unknowns(shared, offsets, &scratch, dofs));
}

yeefem_status yf_edge_messages_create(const yf_shared_edges *shared, int64_t *const offsets[2],
                                      void *const buffers[2], yf_arena *arena, yf_messages **out) {
    const int32_t rank_count = yf_part_count(shared->mesh->comm);
    *out = YF_NEW(arena, yf_messages, 1);
    YF_REQUIRE_MEMORY(*out);
    YF_TRY(yf_messages_init(rank_count, arena, *out));
    for (int32_t rank = 0; rank < rank_count; rank++) {
        char *starts[2];
        int64_t sizes[2];
        for (int way = 0; way < 2; way++) {
            const int64_t first = offsets[way][shared->starts[way][rank]];
            starts[way] = (char *)buffers[way] + first;
            sizes[way] = offsets[way][shared->starts[way][rank + 1]] - first;
        }
        yf_messages_add(*out, rank, sizes[YEEFEM_SHARE_SENT], starts[YEEFEM_SHARE_SENT],
                        sizes[YEEFEM_SHARE_RECEIVED], starts[YEEFEM_SHARE_RECEIVED]);
    }
    return YEEFEM_OK;
}

void yf_begin_edge_exchange(const yf_shared_edges *shared, const yf_messages *messages) {
    yf_begin_exchange(shared->mesh->comm, messages);
}

void yf_end_edge_exchange(const yf_shared_edges *shared) {
    yf_end_exchange(shared->mesh->comm);
}
