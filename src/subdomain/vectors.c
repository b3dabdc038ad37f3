/* The host's vectors across ranks. */
#include "subdomain/cells.h"
#include "subdomain/edges.h"

#include <yeefem/subdomain.h>

/* Counts the unknowns that go one way between this rank and those from `first` up to `end`, and
   lists them if there is a list. */
static int64_t list_unknowns(const yeefem_space *space, int32_t first, int32_t end,
                             yeefem_share_direction way, int64_t *unknowns) {
    const yf_shared_edges *shared = space->shared_edges;
    int64_t count = 0;
    for (int64_t i = shared ? shared->starts[way][first] : 0;
         shared && i < shared->starts[way][end]; i++) {
        const yf_index *offsets = space->edge_offsets + shared->edges[way][i];
        for (yf_index dof = offsets[0]; dof < offsets[1]; dof++, count++)
            if (unknowns)
                unknowns[count] = dof;
    }
    return count;
}

static bool names_a_list(const yeefem_space *space, int32_t rank,
                         yeefem_share_direction direction) {
    return rank >= 0 && rank < yf_rank_count(space->mesh) &&
           (unsigned)direction <= YEEFEM_SHARE_RECEIVED;
}

int64_t yeefem_space_shared_count(const yeefem_space *space, int32_t rank,
                                  yeefem_share_direction direction) {
    return space && names_a_list(space, rank, direction)
               ? list_unknowns(space, rank, rank + 1, direction, NULL)
               : 0;
}

yeefem_status yeefem_space_get_shared(const yeefem_space *space, int32_t rank,
                                      yeefem_share_direction direction, int64_t length,
                                      int64_t *unknowns) {
    YF_REQUIRE(space);
    if (!names_a_list(space, rank, direction))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "rank is %d and must be from 0 to %d; direction is %d and must be "
                       "YEEFEM_SHARE_SENT or YEEFEM_SHARE_RECEIVED",
                       rank, yf_rank_count(space->mesh) - 1, (int)direction);
    YF_REQUIRE_ARRAY(unknowns, length, yeefem_space_shared_count(space, rank, direction),
                     "yeefem_space_shared_count");
    list_unknowns(space, rank, rank + 1, direction, unknowns);
    return YEEFEM_OK;
}

static yeefem_status send_unknowns(const yeefem_space *space, yf_arena *scratch, double *dofs) {
    const int32_t rank_count = yf_rank_count(space->mesh);
    const int64_t count = list_unknowns(space, 0, rank_count, YEEFEM_SHARE_SENT, NULL);
    int64_t *sent = YF_NEW(scratch, int64_t, count);
    int64_t *received =
        YF_NEW(scratch, int64_t, list_unknowns(space, 0, rank_count, YEEFEM_SHARE_RECEIVED, NULL));
    double *values = YF_NEW(scratch, double, count);
    int32_t *ranks = YF_NEW(scratch, int32_t, count);
    if (!sent || !received || !values || !ranks)
        return YEEFEM_ERROR_MEMORY;
    int64_t i = 0;
    for (int32_t rank = 0; rank < rank_count; rank++)
        for (const int64_t end =
                 i + list_unknowns(space, rank, rank + 1, YEEFEM_SHARE_SENT, sent + i);
             i < end; i++) {
            values[i] = dofs[sent[i]];
            ranks[i] = rank;
        }
    yf_inbox inbox;
    YF_TRY(yf_send(space->mesh, count, sizeof *values, values, ranks, scratch, &inbox));
    if (list_unknowns(space, 0, rank_count, YEEFEM_SHARE_RECEIVED, received) != inbox.count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the ranks gave different spaces");
    for (i = 0; i < inbox.count; i++)
        dofs[received[i]] = ((const double *)inbox.items)[i];
    return YEEFEM_OK;
}

yeefem_status yf_share_unknowns(const yeefem_space *space, double *dofs) {
    if (!space->shared_edges)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    const yeefem_status status = send_unknowns(space, &scratch, dofs);
    yf_arena_release(&scratch);
    return status;
}

yeefem_status yeefem_space_exchange(const yeefem_space *space, int64_t length, double *dofs) {
    YF_REQUIRE(space);
    YF_ON_ALL_RANKS(space->mesh, yeefem_space_exchange(space, length, dofs));
    YF_REQUIRE_ARRAY(dofs, length, space->dof_count, "one for each unknown");
    return yf_share_unknowns(space, dofs);
}

typedef struct {
    const yeefem_mesh *mesh;
    double *fluxes;
} flux_vector;

static double outward_sign(const yeefem_mesh *mesh, yf_index facet, yf_index cell) {
    return mesh->facet_cells[2 * (size_t)facet] == cell ? 1 : -1;
}

static void list_outward_fluxes(const void *job, yf_index cell, void *answer) {
    const flux_vector *vector = job;
    for (int side = 0; side < yf_cell_shape(vector->mesh, cell)->facet_count; side++) {
        const yf_index facet = yf_cell_facets(vector->mesh, cell)[side];
        ((double *)answer)[side] = outward_sign(vector->mesh, facet, cell) * vector->fluxes[facet];
    }
}

/* A cut facet may lack its first cell here. Its other cell's rank has the owner's value after one
   round, and passes it on in the second. */
static yeefem_status share_facet_fluxes(flux_vector vector, yf_arena *scratch) {
    const yeefem_mesh *mesh = vector.mesh;
    const yf_index own = yf_own_cell_count(mesh);
    double(*told)[YF_MAX_FACETS] = yf_allocate(scratch, mesh->cell_count - own, sizeof *told);
    if (!told)
        return YEEFEM_ERROR_MEMORY;
    for (int round = 0; round < 2; round++) {
        YF_TRY(yf_ask_about_ghosts(mesh, sizeof *told, list_outward_fluxes, &vector, told));
        for (yf_index cell = own; cell < mesh->cell_count; cell++)
            for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
                const yf_index facet = yf_cell_facets(mesh, cell)[side];
                if (yf_first_cell(mesh, facet) == cell)
                    vector.fluxes[facet] = outward_sign(mesh, facet, cell) * told[cell - own][side];
            }
    }
    return YEEFEM_OK;
}

yeefem_status yf_share_fluxes(const yeefem_mesh *mesh, double *fluxes) {
    if (mesh->dimension == 2)
        return yf_fill_ghosts(mesh, sizeof *fluxes, fluxes);
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    const yeefem_status status = share_facet_fluxes((flux_vector){mesh, fluxes}, &scratch);
    yf_arena_release(&scratch);
    return status;
}
