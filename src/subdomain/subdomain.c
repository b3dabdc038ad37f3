/* What a host can ask a subdomain. */
#include "subdomain/ranks.h"

#include <yeefem/subdomain.h>

yeefem_status yf_refuse_subdomain(const yeefem_mesh *mesh, const char *what) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                   "%s is not supported on a mesh that is split among ranks", what);
}

void yf_subdomain_release(const yf_subdomain *part) {
    if (part && part->ranks->transport.release)
        part->ranks->transport.release(part->ranks->transport.user);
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
