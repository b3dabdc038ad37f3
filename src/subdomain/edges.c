#include "subdomain/edges.h"

#include "plan/plan.h"
#include "subdomain/cells.h"
#include "subdomain/migration.h"

#include <yeefem/subdomain.h>

#include <string.h>

static yf_index master_of(const yf_index *masters, yf_index item) {
    return masters ? masters[item] : item;
}

bool yf_owns_vertex(const yeefem_space *space, yf_index vertex) {
    const yeefem_mesh *mesh = space->mesh;
    if (!mesh->subdomain)
        return true;
    int32_t lowest = INT32_MAX;
    yf_index image = vertex;
    do {
        for (int64_t i = mesh->vertex_cell_start[image]; i < mesh->vertex_cell_start[image + 1];
             i++)
            if (mesh->subdomain->cell_ranks[mesh->vertex_cells[i]] < lowest)
                lowest = mesh->subdomain->cell_ranks[mesh->vertex_cells[i]];
        image = master_of(space->vertex_next, image);
    } while (image != vertex);
    return lowest == yf_rank(mesh);
}

static void list_edge_ranks(const void *job, yf_index cell, void *answer) {
    const yeefem_space *space = job;
    for (int k = 0; k < yf_cell_shape(space->mesh, cell)->edge_count; k++)
        ((int32_t *)answer)[k] =
            space->edge_ranks[master_of(space->edge_master, yf_cell_edges(space->mesh, cell)[k])];
}

/* The edges of own cells have all their cells here. For the others, a ghost's rank knows. */
static yeefem_status find_owners(yeefem_space *space, yf_arena *scratch) {
    const yeefem_mesh *mesh = space->mesh;
    const yf_index own = yf_own_cell_count(mesh);
    int32_t *ranks = space->edge_ranks = YF_NEW(&space->arena, int32_t, mesh->edge_count);
    int32_t(*told)[YF_MAX_EDGES] = yf_allocate(scratch, mesh->cell_count - own, sizeof *told);
    if (!ranks || !told)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        ranks[edge] = INT32_MAX;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            int32_t *rank = &ranks[master_of(space->edge_master, yf_cell_edges(mesh, cell)[k])];
            if (mesh->subdomain->cell_ranks[cell] < *rank)
                *rank = mesh->subdomain->cell_ranks[cell];
        }
    YF_TRY(yf_ask_about_ghosts(mesh, sizeof *told, list_edge_ranks, space, told));
    for (yf_index cell = own; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            ranks[master_of(space->edge_master, yf_cell_edges(mesh, cell)[k])] =
                told[cell - own][k];
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        ranks[edge] = ranks[master_of(space->edge_master, edge)];
    return YEEFEM_OK;
}

static yeefem_status list_received(yeefem_space *space, yf_shared_edges *shared) {
    const int32_t rank_count = yf_rank_count(space->mesh);
    int64_t *starts = YF_ZEROED(&space->arena, int64_t, rank_count + 2);
    if (!starts)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index edge = 0; edge < space->mesh->edge_count; edge++)
        starts[space->edge_ranks[edge] + 2] += !yf_owns_edge(space, edge);
    for (int32_t rank = 0; rank < rank_count; rank++)
        starts[rank + 2] += starts[rank + 1];
    yf_index *edges = YF_NEW(&space->arena, yf_index, starts[rank_count + 1]);
    if (!edges)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index edge = 0; edge < space->mesh->edge_count; edge++)
        if (!yf_owns_edge(space, edge))
            edges[starts[space->edge_ranks[edge] + 1]++] = edge;
    shared->starts[YEEFEM_SHARE_RECEIVED] = starts;
    shared->edges[YEEFEM_SHARE_RECEIVED] = edges;
    return YEEFEM_OK;
}

static yf_index find_by_global_numbers(const yeefem_mesh *mesh, const int64_t pair[2]) {
    const yf_index a = yf_local_vertex(mesh, pair[0]), b = yf_local_vertex(mesh, pair[1]);
    return a == YF_NONE || b == YF_NONE ? YF_NONE : yf_mesh_find_edge(mesh, a, b);
}

static yeefem_status list_sent(yeefem_space *space, const yf_inbox *orders, yf_shared_edges *shared,
                               uint8_t *flags) {
    const yeefem_mesh *mesh = space->mesh;
    yf_index *edges = shared->edges[YEEFEM_SHARE_SENT] =
        YF_NEW(&space->arena, yf_index, orders->count);
    shared->starts[YEEFEM_SHARE_SENT] =
        yf_duplicate(&space->arena, orders->starts, yf_rank_count(mesh) + 1, sizeof(int64_t));
    if (!edges || !shared->starts[YEEFEM_SHARE_SENT])
        return YEEFEM_ERROR_MEMORY;
    for (int64_t i = 0; i < orders->count; i++) {
        const int64_t *pair = (const int64_t *)orders->items + 2 * i;
        edges[i] = find_by_global_numbers(mesh, pair);
        if (edges[i] == YF_NONE || !yf_owns_edge(space, edges[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the ranks' models differ at the edge from vertex %" PRId64
                           " to %" PRId64 "; all must set the same periodic walls",
                           pair[0], pair[1]);
        flags[i] = space->edge_flags[master_of(space->edge_master, edges[i])];
    }
    return YEEFEM_OK;
}

static yeefem_status order_edges(yeefem_space *space, yf_shared_edges *shared, yf_arena *scratch) {
    const yeefem_mesh *mesh = space->mesh;
    const int64_t count = shared->starts[YEEFEM_SHARE_RECEIVED][yf_rank_count(mesh)];
    const yf_index *edges = shared->edges[YEEFEM_SHARE_RECEIVED];
    int64_t(*pairs)[2] = yf_allocate(scratch, count, sizeof *pairs);
    int32_t *owners = YF_NEW(scratch, int32_t, count);
    uint8_t *flags = YF_NEW(scratch, uint8_t, count);
    if (!pairs || !owners || !flags)
        return YEEFEM_ERROR_MEMORY;
    for (int64_t i = 0; i < count; i++) {
        owners[i] = space->edge_ranks[edges[i]];
        for (size_t k = 0; k < 2; k++)
            pairs[i][k] = yf_global_vertex(mesh, yf_edge_vertices(mesh, edges[i])[k]);
    }
    yf_inbox orders;
    YF_TRY(yf_send(mesh, count, sizeof *pairs, pairs, owners, scratch, &orders));
    uint8_t *replies = YF_NEW(scratch, uint8_t, orders.count);
    if (!replies)
        return YEEFEM_ERROR_MEMORY;
    YF_TRY(list_sent(space, &orders, shared, replies));
    YF_TRY(yf_reply(mesh, &orders, 1, replies, count, owners, flags));
    for (int64_t i = 0; i < count; i++)
        space->edge_flags[edges[i]] = flags[i];
    return YEEFEM_OK;
}

static void find_stages(const yeefem_space *space, const yf_shared_edges *shared) {
    const yeefem_mesh *mesh = space->mesh;
    uint8_t *stages = memset(shared->vertex_stages, YF_STAGE_IDLE, (size_t)mesh->vertex_count);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            stages[master_of(space->vertex_master, yf_cell_vertices(mesh, cell)[c])] =
                YF_STAGE_LATE;
    for (int64_t i = 0; i < shared->starts[YEEFEM_SHARE_SENT][yf_rank_count(mesh)]; i++) {
        const yf_index *ends = yf_edge_vertices(mesh, shared->edges[YEEFEM_SHARE_SENT][i]);
        for (int k = 0; k < 2; k++)
            stages[master_of(space->vertex_master, ends[k])] = YF_STAGE_EARLY;
    }
}

static yeefem_status share(yeefem_space *space, yf_arena *scratch) {
    yf_shared_edges *shared = space->shared_edges = YF_ZEROED(&space->arena, yf_shared_edges, 1);
    uint8_t *stages = YF_NEW(&space->arena, uint8_t, space->mesh->vertex_count);
    if (!shared || !stages)
        return YEEFEM_ERROR_MEMORY;
    shared->vertex_stages = stages;
    YF_TRY(find_owners(space, scratch));
    YF_TRY(list_received(space, shared));
    YF_TRY(order_edges(space, shared, scratch));
    find_stages(space, shared);
    return YEEFEM_OK;
}

yeefem_status yf_share_edges(yeefem_space *space) {
    if (!space->mesh->subdomain)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_make(&space->mesh->runtime);
    const yeefem_status status = share(space, &scratch);
    yf_arena_release(&scratch);
    return status;
}
