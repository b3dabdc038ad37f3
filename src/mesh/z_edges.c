#include "mesh/z_edges.h"

#include <string.h>

yeefem_mesh *yf_view_with_z_edges(yeefem_mesh *plane, double depth, yf_arena *arena) {
    const int64_t numbers = 3 * (int64_t)plane->vertex_count + 1;
    yeefem_mesh *view =
        yf_allocate_zeroed(arena, (int64_t)sizeof *view + numbers * (int64_t)sizeof(yf_index), 1);
    if (!view)
        return NULL;
    yf_index *ends = (yf_index *)(view + 1), *starts = ends + 2 * (size_t)plane->vertex_count;
    /* All but the counts of references, which other threads may be changing. */
    const size_t start = offsetof(yeefem_mesh, runtime);
    memcpy((char *)view + start, (const char *)plane + start, sizeof *view - start);
    for (size_t vertex = 0; vertex < (size_t)plane->vertex_count; vertex++)
        starts[vertex] = ends[2 * vertex] = ends[2 * vertex + 1] = (yf_index)vertex;
    starts[plane->vertex_count] = view->edge_count = plane->vertex_count;
    view->edge_vertices = ends;
    view->edge_start = starts;
    view->cell_edges = plane->cell_vertices;
    view->edge_stride = plane->corner_stride;
    view->plane = plane;
    view->depth = depth;
    return view;
}

yeefem_status yf_read_vector_pair(const yeefem_mesh *mesh, int64_t length, const char *first_name,
                                  const double *first, const char *electric_name,
                                  const double *electric, double first_out[3],
                                  double electric_out[3]) {
    const bool along_z = yf_has_z_edges(mesh);
    const int count = along_z && length == 3 ? 3 : mesh->dimension;
    YF_TRY(yf_read_vector(first_name, length, first, count, first_out));
    if (along_z && count == 2) {
        YF_TRY(yf_read_vector(electric_name, 1, electric, 1, electric_out));
        electric_out[2] = electric_out[0];
        electric_out[0] = 0;
    } else {
        YF_TRY(yf_read_vector(electric_name, length, electric, count, electric_out));
    }
    if (along_z && (electric_out[0] != 0 || electric_out[1] != 0 || electric_out[2] == 0))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "E is along z, so %s must be one number that is not zero, or with the "
                       "length 3 a vector along z",
                       electric_name);
    if (along_z && first_out[2] != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the z of %s must be 0 in 2D", first_name);
    return YEEFEM_OK;
}
