/* The mesh handle: made from the host's arrays, read back, and released. */
#include "mesh/build.h"
#include "mesh/geometry.h"
#include "mesh/tags.h"

#include <string.h>

yeefem_status yeefem_mesh_create(yeefem_context *context, yeefem_cell_type type,
                                 int64_t vertex_count, const double *coordinates,
                                 int64_t cell_count, const int64_t *cell_vertices,
                                 const int32_t *cell_tags, yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(coordinates);
    YF_REQUIRE(cell_vertices);
    const yf_shape *shape = NULL;
    YF_TRY(yf_shape_of_type((int32_t)type, &shape));
    const yf_mesh_input input = {.dimension = shape->dimension,
                                 .vertex_count = vertex_count,
                                 .coordinates = coordinates,
                                 .cell_count = cell_count,
                                 .cell_type = type,
                                 .cell_vertices = cell_vertices,
                                 .cell_tags = cell_tags};
    return yf_mesh_build(yf_context_runtime(context), &input, out);
}

/* Sets the input's types and dimension, and counts the corners. */
static yeefem_status narrow_types(const int32_t *cell_types, yf_arena *scratch,
                                  yf_mesh_input *input, int64_t *corner_count) {
    uint8_t *types = YF_NEW(scratch, uint8_t, input->cell_count);
    YF_REQUIRE_MEMORY(types);
    for (int64_t cell = 0; cell < input->cell_count; cell++) {
        const yf_shape *shape = NULL;
        if (yf_shape_of_type(cell_types[cell], &shape) != YEEFEM_OK)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "cell %" PRId64 ": %s", cell,
                           yeefem_last_error());
        if (cell == 0)
            input->dimension = shape->dimension;
        types[cell] = (uint8_t)cell_types[cell];
        *corner_count += shape->corner_count;
    }
    input->cell_types = types;
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_create_mixed(yeefem_context *context, int64_t vertex_count,
                                       const double *coordinates, int64_t cell_count,
                                       const int32_t *cell_types, int64_t length,
                                       const int64_t *cell_vertices, const int32_t *cell_tags,
                                       yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(coordinates);
    YF_REQUIRE(cell_types);
    YF_TRY(yf_mesh_check_size((double)vertex_count, 0, 0, (double)cell_count));
    yf_mesh_input input = {.vertex_count = vertex_count,
                           .coordinates = coordinates,
                           .cell_count = cell_count,
                           .cell_vertices = cell_vertices,
                           .cell_tags = cell_tags};
    const yf_runtime *runtime = yf_context_runtime(context);
    if (cell_count < 1)
        return yf_mesh_build(runtime, &input, out); /* which refuses it */
    yf_arena scratch = yf_arena_make(runtime);
    int64_t corner_count = 0;
    yeefem_status status = narrow_types(cell_types, &scratch, &input, &corner_count);
    if (status == YEEFEM_OK)
        status = yf_check_array(__func__, "cell_vertices", cell_vertices, length, corner_count,
                                "the corners of all cells");
    if (status == YEEFEM_OK)
        status = yf_mesh_build(runtime, &input, out);
    return yf_release_after(&scratch, status);
}

void yeefem_mesh_release(yeefem_mesh *mesh) {
    if (!mesh || !yf_drop(&mesh->references))
        return;
    yf_comm_release(mesh->comm);
    yf_runtime_release(&mesh->runtime);
    yf_arena_release(&mesh->locator->arena);
    yf_arena_release(&mesh->arena);
}

int32_t yeefem_mesh_dimension(const yeefem_mesh *mesh) {
    return mesh ? mesh->dimension : 0;
}

int64_t yeefem_mesh_vertex_count(const yeefem_mesh *mesh) {
    return mesh ? mesh->vertex_count : 0;
}

int64_t yeefem_mesh_edge_count(const yeefem_mesh *mesh) {
    return mesh ? mesh->edge_count : 0;
}

int64_t yeefem_mesh_facet_count(const yeefem_mesh *mesh) {
    return mesh ? mesh->facet_count : 0;
}

int64_t yeefem_mesh_cell_count(const yeefem_mesh *mesh) {
    return mesh ? mesh->cell_count : 0;
}

int64_t yeefem_mesh_corner_count(const yeefem_mesh *mesh) {
    return mesh ? mesh->corner_count : 0;
}

int32_t yeefem_mesh_source_order(const yeefem_mesh *mesh) {
    return mesh ? mesh->source_order : 0;
}

static void widen(int64_t count, const yf_index *narrow, int64_t *wide) {
    for (int64_t i = 0; i < count; i++)
        wide[i] = narrow[i];
}

yeefem_status yeefem_mesh_get_vertices(const yeefem_mesh *mesh, int64_t length,
                                       double *coordinates) {
    YF_REQUIRE(mesh);
    const size_t dimension = (size_t)mesh->dimension;
    YF_REQUIRE_ARRAY(coordinates, length, (int64_t)mesh->vertex_count * mesh->dimension,
                     "a point for each vertex");
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        memcpy(coordinates + vertex * dimension, yf_vertex_position(mesh, vertex),
               dimension * sizeof(double));
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_edges(const yeefem_mesh *mesh, int64_t length,
                                    int64_t *vertex_pairs) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(vertex_pairs, length, 2 * (int64_t)mesh->edge_count, "two for each edge");
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        widen(2, yf_edge_vertices(mesh, edge), vertex_pairs + 2 * (size_t)edge);
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_facets(const yeefem_mesh *mesh, int64_t length,
                                     int64_t *facet_vertices) {
    YF_REQUIRE(mesh);
    const int64_t stride = mesh->dimension == 2 ? 2 : YF_MAX_FACET_CORNERS;
    YF_REQUIRE_ARRAY(facet_vertices, length, stride * mesh->facet_count,
                     "two for each facet in 2D, four in 3D");
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        yf_index vertices[YF_MAX_FACET_CORNERS] = {YF_NONE, YF_NONE, YF_NONE, YF_NONE};
        yf_facet_vertices(mesh, facet, vertices);
        widen(stride, vertices, facet_vertices + stride * facet);
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_facet_cells(const yeefem_mesh *mesh, int64_t length,
                                          int64_t *cell_pairs) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(cell_pairs, length, 2 * (int64_t)mesh->facet_count, "two for each facet");
    for (yf_index facet = 0; facet < mesh->facet_count; facet++)
        widen(2, yf_facet_cells(mesh, facet), cell_pairs + 2 * (size_t)facet);
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_cells(const yeefem_mesh *mesh, int64_t length,
                                    int64_t *cell_vertices) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(cell_vertices, length, mesh->corner_count, "yeefem_mesh_corner_count");
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const int count = yf_cell_shape(mesh, cell)->corner_count;
        widen(count, yf_cell_vertices(mesh, cell), cell_vertices);
        cell_vertices += count;
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_cell_types(const yeefem_mesh *mesh, int64_t length,
                                         int32_t *cell_types) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(cell_types, length, mesh->cell_count, "one for each cell");
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        cell_types[cell] = mesh->cell_types[cell];
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_centres(const yeefem_mesh *mesh, yeefem_entity entity, int64_t length,
                                      double *points) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_check_entity(entity));
    const yf_index count = yf_entity_count(mesh, entity);
    YF_REQUIRE_ARRAY(points, length, (int64_t)count * mesh->dimension,
                     "a point for each cell or facet");
    for (yf_index item = 0; item < count; item++) {
        double centre[3];
        (entity == YEEFEM_CELLS ? yf_cell_centre : yf_facet_centre)(mesh, item, centre);
        memcpy(points + (size_t)item * mesh->dimension, centre, mesh->dimension * sizeof(double));
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_cell_volumes(const yeefem_mesh *mesh, int64_t length,
                                           double *volumes) {
    YF_REQUIRE(mesh);
    YF_REQUIRE_ARRAY(volumes, length, mesh->cell_count, "one for each cell");
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        volumes[cell] = yf_cell_volume(mesh, cell);
    return YEEFEM_OK;
}
