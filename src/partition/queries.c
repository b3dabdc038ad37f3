/* What a host can ask about a subdomain and its shared unknowns. */
#include "space/space.h"

#include <yeefem/subdomain.h>

static bool names_a_list(const yeefem_space *space, int32_t rank,
                         yeefem_share_direction direction) {
    return rank >= 0 && rank < yf_part_count(space->mesh->comm) &&
           (unsigned)direction <= YEEFEM_SHARE_RECEIVED;
}

int64_t yeefem_space_shared_count(const yeefem_space *space, int32_t rank,
                                  yeefem_share_direction direction) {
    return space && names_a_list(space, rank, direction)
               ? yf_list_shared(space->shared_edges, space->edge_offsets, rank, rank + 1, direction,
                                NULL)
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
                       rank, yf_part_count(space->mesh->comm) - 1, (int)direction);
    YF_REQUIRE_ARRAY(unknowns, length, yeefem_space_shared_count(space, rank, direction),
                     "yeefem_space_shared_count");
    yf_list_shared(space->shared_edges, space->edge_offsets, rank, rank + 1, direction, unknowns);
    return YEEFEM_OK;
}

yeefem_status yeefem_space_exchange_impl(const yeefem_space *space, int64_t length, double *dofs) {
    YF_REQUIRE(space);
    YF_REQUIRE_ARRAY(dofs, length, space->dof_count, "one for each unknown");
    return yf_share_unknowns(space->shared_edges, space->edge_offsets, dofs);
}

int64_t yeefem_mesh_own_cell_count(const yeefem_mesh *mesh) {
    return mesh ? yf_own_cell_count(mesh) : 0;
}

yeefem_status yeefem_mesh_get_global_vertices(const yeefem_mesh *mesh, int64_t length,
                                              int64_t *numbers) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(numbers, length, mesh->vertex_count, "one for each vertex");
    for (yf_index vertex = 0; vertex < length; vertex++)
        numbers[vertex] = yf_global_vertex(mesh, vertex);
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_global_cells(const yeefem_mesh *mesh, int64_t length,
                                           int64_t *numbers) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(numbers, length, mesh->cell_count, "one for each cell");
    for (yf_index cell = 0; cell < length; cell++)
        numbers[cell] = yf_global_cell(mesh, cell);
    return YEEFEM_OK;
}
