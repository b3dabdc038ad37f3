#include "ghost/edges.h"

#include "comm/transport.h"
#include "ghost/cells.h"

#include <string.h>

static yf_index master_of(const yf_index *masters, yf_index item) {
    return masters ? masters[item] : item;
}

bool yf_owns_vertex(const yeefem_mesh *mesh, const yf_index *vertex_next, yf_index vertex) {
    if (!mesh->subdomain)
        return true;
    int32_t lowest = INT32_MAX;
    yf_index image = vertex;
    do {
        for (yf_index i = 0; i < yf_count_cells_at(mesh, image); i++)
            if (mesh->subdomain->cell_owners[yf_cell_at(mesh, image, i)] < lowest)
                lowest = mesh->subdomain->cell_owners[yf_cell_at(mesh, image, i)];
        image = master_of(vertex_next, image);
    } while (image != vertex);
    return lowest == yf_part_number(mesh->comm);
}

static void list_edge_ranks(const void *job, yf_index cell, void *answer) {
    const yf_shared_edges *shared = job;
    for (int k = 0; k < yf_cell_shape(shared->mesh, cell)->edge_count; k++)
        ((int32_t *)answer)[k] =
            shared->owners[master_of(shared->edge_master, yf_cell_edges(shared->mesh, cell)[k])];
}

/* The edges of own cells have all their cells here. For the others, a ghost's rank knows. */
static yeefem_status find_owners(yf_shared_edges *shared, yf_arena *arena, yf_arena *scratch) {
    const yeefem_mesh *mesh = shared->mesh;
    const yf_index own = yf_own_cell_count(mesh);
    int32_t *ranks = shared->owners = YF_NEW(arena, int32_t, mesh->edge_count);
    int32_t(*told)[YF_MAX_EDGES] = yf_allocate(scratch, mesh->cell_count - own, sizeof *told);
    YF_REQUIRE_MEMORY(ranks && told);
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        ranks[edge] = INT32_MAX;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            int32_t *rank = &ranks[master_of(shared->edge_master, yf_cell_edges(mesh, cell)[k])];
            if (mesh->subdomain->cell_owners[cell] < *rank)
                *rank = mesh->subdomain->cell_owners[cell];
        }
    YF_TRY(yf_ask_about_ghosts(mesh, sizeof *told, list_edge_ranks, shared, told));
    for (yf_index cell = own; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            ranks[master_of(shared->edge_master, yf_cell_edges(mesh, cell)[k])] =
                told[cell - own][k];
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        ranks[edge] = ranks[master_of(shared->edge_master, edge)];
    return YEEFEM_OK;
}

static yeefem_status list_received(yf_shared_edges *shared, yf_arena *arena) {
    const int32_t rank_count = yf_part_count(shared->mesh->comm);
    int64_t *starts = YF_ZEROED(arena, int64_t, rank_count + 2);
    YF_REQUIRE_MEMORY(starts);
    for (yf_index edge = 0; edge < shared->mesh->edge_count; edge++)
        starts[shared->owners[edge] + 2] += !yf_owns_edge(shared, edge);
    for (int32_t rank = 0; rank < rank_count; rank++)
        starts[rank + 2] += starts[rank + 1];
    yf_index *edges = YF_NEW(arena, yf_index, starts[rank_count + 1]);
    YF_REQUIRE_MEMORY(edges);
    for (yf_index edge = 0; edge < shared->mesh->edge_count; edge++)
        if (!yf_owns_edge(shared, edge))
            edges[starts[shared->owners[edge] + 1]++] = edge;
    shared->counts[YEEFEM_SHARE_RECEIVED] = starts[rank_count];
    shared->starts[YEEFEM_SHARE_RECEIVED] = starts;
    shared->edges[YEEFEM_SHARE_RECEIVED] = edges;
    return YEEFEM_OK;
}

static yf_index find_by_global_numbers(const yeefem_mesh *mesh, const int64_t pair[2]) {
    const yf_index a = yf_local_vertex(mesh, pair[0]), b = yf_local_vertex(mesh, pair[1]);
    return a == YF_NONE || b == YF_NONE ? YF_NONE : yf_mesh_find_edge(mesh, a, b);
}

static yeefem_status list_sent(yf_shared_edges *shared, const yf_inbox *orders,
                               const uint8_t *edge_flags, yf_arena *arena, uint8_t *flags) {
    const yeefem_mesh *mesh = shared->mesh;
    yf_index *edges = shared->edges[YEEFEM_SHARE_SENT] = YF_NEW(arena, yf_index, orders->count);
    shared->counts[YEEFEM_SHARE_SENT] = orders->count;
    shared->starts[YEEFEM_SHARE_SENT] =
        yf_duplicate(arena, orders->starts, yf_part_count(mesh->comm) + 1, sizeof(int64_t));
    YF_REQUIRE_MEMORY(edges && shared->starts[YEEFEM_SHARE_SENT]);
    for (int64_t i = 0; i < orders->count; i++) {
        const int64_t *pair = (const int64_t *)orders->items + 2 * i;
        edges[i] = find_by_global_numbers(mesh, pair);
        if (edges[i] == YF_NONE || !yf_owns_edge(shared, edges[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the ranks' models differ at the edge from vertex %" PRId64
                           " to %" PRId64 "; all must set the same periodic walls",
                           pair[0], pair[1]);
        flags[i] = edge_flags[master_of(shared->edge_master, edges[i])];
    }
    return YEEFEM_OK;
}

static yeefem_status order_edges(yf_shared_edges *shared, uint8_t *edge_flags, yf_arena *arena,
                                 yf_arena *scratch) {
    const yeefem_mesh *mesh = shared->mesh;
    const int64_t count = shared->counts[YEEFEM_SHARE_RECEIVED];
    const yf_index *edges = shared->edges[YEEFEM_SHARE_RECEIVED];
    int64_t(*pairs)[2] = yf_allocate(scratch, count, sizeof *pairs);
    int32_t *owners = YF_NEW(scratch, int32_t, count);
    uint8_t *flags = YF_NEW(scratch, uint8_t, count);
    YF_REQUIRE_MEMORY(pairs && owners && flags);
    for (int64_t i = 0; i < count; i++) {
        owners[i] = shared->owners[edges[i]];
        for (size_t k = 0; k < 2; k++)
            pairs[i][k] = yf_global_vertex(mesh, yf_edge_vertices(mesh, edges[i])[k]);
    }
    yf_inbox orders;
    YF_TRY(yf_send(mesh->comm, count, sizeof *pairs, pairs, owners, scratch, &orders));
    uint8_t *replies = YF_NEW(scratch, uint8_t, orders.count);
    YF_REQUIRE_MEMORY(replies);
    YF_TRY(list_sent(shared, &orders, edge_flags, arena, replies));
    YF_TRY(yf_reply(mesh->comm, &orders, 1, replies, count, owners, scratch, flags));
    for (int64_t i = 0; i < count; i++)
        edge_flags[edges[i]] = flags[i];
    return YEEFEM_OK;
}

static void find_stages(const yf_shared_edges *shared) {
    const yeefem_mesh *mesh = shared->mesh;
    uint8_t *stages = memset(shared->vertex_stages, YF_STAGE_IDLE, (size_t)mesh->vertex_count);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            stages[master_of(shared->vertex_master, yf_cell_vertices(mesh, cell)[c])] =
                YF_STAGE_LATE;
    for (int64_t i = 0; i < shared->counts[YEEFEM_SHARE_SENT]; i++) {
        const yf_index *ends = yf_edge_vertices(mesh, shared->edges[YEEFEM_SHARE_SENT][i]);
        for (int k = 0; k < 2; k++)
            stages[master_of(shared->vertex_master, ends[k])] = YF_STAGE_EARLY;
    }
}

static yeefem_status share(yf_shared_edges *shared, uint8_t *flags, yf_arena *arena,
                           yf_arena *scratch) {
    YF_TRY(find_owners(shared, arena, scratch));
    YF_TRY(list_received(shared, arena));
    YF_TRY(order_edges(shared, flags, arena, scratch));
    find_stages(shared);
    return YEEFEM_OK;
}

yeefem_status yf_share_edges(const yeefem_mesh *mesh, const yf_index *vertex_master,
                             const yf_index *edge_master, uint8_t *flags, yf_arena *arena,
                             yf_shared_edges **out) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    const yf_shared_edges start = {mesh, vertex_master, edge_master,
                                   .vertex_stages = YF_NEW(arena, uint8_t, mesh->vertex_count)};
    *out = yf_duplicate(arena, &start, 1, sizeof start);
    YF_REQUIRE_MEMORY(*out && start.vertex_stages);
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(&scratch, share(*out, flags, arena, &scratch));
}
