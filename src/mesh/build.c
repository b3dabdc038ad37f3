#include "mesh/build.h"

#include "mesh/geometry.h"
#include "mesh/tags.h"
#include "mesh/topology.h"
#include "mesh/validate.h"

#include <string.h>

/* Volumes and their squares must not overflow. */
static const double LARGEST_COORDINATE = 1e50;

yeefem_status yf_mesh_check_size(double vertices, double edges, double facets, double cells) {
    const struct {
        const char *noun;
        double count;
        int limit;
    } sizes[] = {{"vertices", vertices, YF_MESH_LIMIT},
                 {"cells", cells, YF_MESH_LIMIT},
                 {"edges", edges, YF_MESH_LIMIT},
                 {"facets", facets, 2 * YF_MESH_LIMIT}};
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++)
        if (sizes[i].count > sizes[i].limit)
            return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the mesh would have %.0f %s; the limit is %d",
                           sizes[i].count, sizes[i].noun, sizes[i].limit);
    return YEEFEM_OK;
}

yeefem_status yf_check_ascending(const char *what, const char *name, int64_t count,
                                 const double *values) {
    YF_TRY(yf_check_finite(name, count, values));
    for (int64_t i = 1; i < count; i++)
        if (values[i] <= values[i - 1])
            return YF_FAIL(
                YEEFEM_ERROR_ARGUMENT, "%s must ascend, but %s[%" PRId64 "] is %s after %s", what,
                name, i, yf_number_text(values[i], 9).text, yf_number_text(values[i - 1], 9).text);
    return YEEFEM_OK;
}

yeefem_status yf_shape_of_type(int32_t type, const yf_shape **shape) {
    if (type < 1 || type >= YF_SHAPE_COUNT)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the cell type %d is none of triangle (1), quadrilateral (2), tetrahedron "
                       "(3), hexahedron (4) and prism (5); pyramids are not supported",
                       type);
    *shape = &yf_shapes[type];
    return YEEFEM_OK;
}

static yeefem_status copy_vertices(yeefem_mesh *mesh, const yf_mesh_input *input) {
    mesh->coordinates = YF_NEW(&mesh->arena, double, 3 * input->vertex_count);
    YF_REQUIRE_MEMORY(mesh->coordinates);
    for (size_t vertex = 0; vertex < (size_t)mesh->vertex_count; vertex++) {
        const double *point = input->coordinates + vertex * mesh->dimension;
        for (int i = 0; i < 3; i++) {
            const double value = i < mesh->dimension ? point[i] : 0;
            if (!(fabs(value) <= LARGEST_COORDINATE))
                return YF_FAIL(YEEFEM_ERROR_MESH, "vertex %d at %s has a coordinate that is %s",
                               (int)vertex, yf_point_text(mesh->dimension, point).text,
                               isfinite(value) ? "beyond 1e50" : "not finite");
            mesh->coordinates[3 * vertex + i] = value;
        }
    }
    return YEEFEM_OK;
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

static yeefem_status copy_types(yeefem_mesh *mesh, const yf_mesh_input *input) {
    mesh->cell_types = YF_NEW(&mesh->arena, uint8_t, mesh->cell_count);
    YF_REQUIRE_MEMORY(mesh->cell_types);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t type = input->cell_types ? input->cell_types[cell] : (int)input->cell_type;
        const yf_shape *shape = NULL;
        YF_TRY(yf_shape_of_type(type, &shape));
        if (shape->dimension != mesh->dimension)
            return YF_FAIL(YEEFEM_ERROR_MESH, "cell %" PRId64 " is a %s, but the mesh is in %dD",
                           yf_cell_label(input, cell), shape->name, mesh->dimension);
        mesh->cell_types[cell] = (uint8_t)type;
        mesh->corner_count += shape->corner_count;
        mesh->corner_stride = larger(mesh->corner_stride, shape->corner_count);
        mesh->edge_stride = larger(mesh->edge_stride, shape->edge_count);
        mesh->facet_stride = larger(mesh->facet_stride, shape->facet_count);
        mesh->only_shape = cell == 0 || mesh->only_shape == shape ? shape : NULL;
    }
    return YEEFEM_OK;
}

static yeefem_status copy_corners(yeefem_mesh *mesh, const yf_mesh_input *input) {
    const int stride = mesh->corner_stride;
    mesh->cell_vertices = YF_NEW(&mesh->arena, yf_index, input->cell_count * stride);
    YF_REQUIRE_MEMORY(mesh->cell_vertices);
    const int64_t *given = input->cell_vertices;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        yf_index *vertices = mesh->cell_vertices + (size_t)cell * stride;
        const int count = yf_cell_shape(mesh, cell)->corner_count;
        for (int c = 0; c < count; c++) {
            if (given[c] < 0 || given[c] >= input->vertex_count)
                return YF_FAIL(YEEFEM_ERROR_MESH,
                               "vertex %" PRId64 " of cell %" PRId64
                               " is out of range: there are %d, numbered from 0",
                               given[c], yf_cell_label(input, cell), mesh->vertex_count);
            vertices[c] = (yf_index)given[c];
        }
        for (int c = count; c < stride; c++)
            vertices[c] = YF_NONE;
        given += count;
    }
    return YEEFEM_OK;
}

static yeefem_status tag_cells(yf_tag_editor *editor, const yeefem_mesh *mesh, const void *job) {
    const yf_mesh_input *input = job;
    const yf_index given = input->cell_tags || mesh->cell_count == 0 ? mesh->cell_count : 1;
    for (yf_index cell = 0; cell < given; cell++)
        YF_TRY(yf_give_tag(editor, cell, input->cell_tags ? input->cell_tags[cell] : 0));
    yf_repeat_tags(editor, 0, given, mesh->cell_count);
    for (int64_t i = 0; i < input->extra_count; i++)
        YF_TRY(yf_give_tag(editor, input->extra_cells[i], input->extra_tags[i]));
    return YEEFEM_OK;
}

static yeefem_status copy_names(yeefem_mesh *mesh, const yf_mesh_input *input) {
    mesh->names = YF_NEW(&mesh->arena, yf_tag_name, input->name_count);
    YF_REQUIRE_MEMORY(mesh->names);
    for (int32_t i = 0; i < input->name_count; i++) {
        yf_tag_name entry = input->names[i];
        const int codimension = entry.dimension == mesh->dimension ? 0 : 1;
        if (entry.dimension != mesh->dimension - codimension || entry.tag < 0 || !entry.name[0])
            continue;
        entry.name = yf_duplicate(&mesh->arena, entry.name, (int64_t)strlen(entry.name) + 1, 1);
        YF_REQUIRE_MEMORY(entry.name);
        mesh->names[mesh->name_count++] = entry;
    }
    return YEEFEM_OK;
}

static yeefem_status copy_links(yeefem_mesh *mesh, const yf_mesh_input *input) {
    mesh->periodic_links = YF_NEW(&mesh->arena, yf_periodic_link, input->periodic_link_count);
    YF_REQUIRE_MEMORY(mesh->periodic_links);
    for (int32_t i = 0; i < input->periodic_link_count; i++) {
        yf_periodic_link link = input->periodic_links[i];
        const int64_t length = 2 * (int64_t)link.pair_count;
        for (int64_t k = 0; k < length; k++)
            if (link.pairs[k] < 0 || link.pairs[k] >= mesh->vertex_count)
                return YF_FAIL(YEEFEM_ERROR_MESH, "vertex %d of periodic link %d is out of range",
                               link.pairs[k], i);
        link.pairs = yf_duplicate(&mesh->arena, link.pairs, length, sizeof(yf_index));
        YF_REQUIRE_MEMORY(link.pairs);
        mesh->periodic_links[mesh->periodic_link_count++] = link;
    }
    return YEEFEM_OK;
}

static yeefem_status fill(yeefem_mesh *mesh, const yf_mesh_input *input, yf_arena *scratch) {
    YF_TRY(copy_vertices(mesh, input));
    YF_TRY(copy_types(mesh, input));
    YF_TRY(copy_corners(mesh, input));
    bool *mirrored = YF_NEW(scratch, bool, mesh->cell_count);
    YF_REQUIRE_MEMORY(mirrored);
    YF_TRY(yf_validate_cells(mesh, input, mirrored));
    YF_TRY(yf_list_vertex_cells(mesh, scratch));
    YF_TRY(yf_derive_topology(mesh, input, mirrored, scratch));
    YF_TRY(yf_validate_conformity(mesh, input));
    if (input->heights)
        YF_TRY(yf_extend_layers(mesh, input->plane_count, input->heights));
    YF_TRY(yf_list_outer_facets(mesh));
    YF_TRY(yf_edit_tags(mesh, YEEFEM_CELLS, tag_cells, input));
    const yf_facet_list facets = {input->facet_count, YF_MAX_FACET_CORNERS, input->facet_vertices,
                                  input->facet_tags, input->skip_stray_facets};
    if (!input->heights)
        YF_TRY(yf_tag_listed_facets(mesh, &facets));
    YF_TRY(copy_names(mesh, input));
    return copy_links(mesh, input);
}

static yeefem_status check_counts(const yf_mesh_input *input) {
    if ((input->cell_count < 1 || input->vertex_count < 1) && !input->may_be_empty)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a mesh needs cells and vertices, but the counts are %" PRId64
                       " and %" PRId64,
                       input->cell_count, input->vertex_count);
    if (input->dimension != 2 && input->dimension != 3)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "a mesh must be in 2D or 3D, not in %dD",
                       input->dimension);
    return yf_mesh_check_size((double)input->vertex_count, 0, 0, (double)input->cell_count);
}

yeefem_status yf_mesh_build(const yf_runtime *runtime, const yf_mesh_input *input,
                            yeefem_mesh **out) {
    *out = NULL;
    YF_TRY(check_counts(input));
    yf_arena arena = yf_arena_make(runtime);
    struct {
        yeefem_mesh mesh;
        yf_locator locator;
    } *block = yf_allocate_zeroed(&arena, 1, sizeof *block);
    YF_REQUIRE_MEMORY(block);
    yeefem_mesh *mesh = &block->mesh;
    atomic_init(&mesh->references, 1);
    mesh->runtime = yf_runtime_hold(runtime);
    mesh->arena = arena;
    mesh->locator = &block->locator;
    mesh->locator->arena = yf_arena_make(runtime);
    mesh->dimension = input->dimension;
    mesh->vertex_count = (yf_index)input->vertex_count;
    mesh->cell_count = (yf_index)input->cell_count;
    mesh->source_order = larger(input->source_order, 1);
    mesh->msh2_dimension = input->msh2_dimension;

    yf_arena scratch = yf_arena_make(runtime);
    const yeefem_status status = yf_release_after(&scratch, fill(mesh, input, &scratch));
    if (status == YEEFEM_OK)
        *out = mesh;
    else
        yeefem_mesh_release(mesh);
    return status;
}

static yeefem_status build_layers(const yf_runtime *runtime, yf_layer_maker make, const void *job,
                                  int64_t plane_count, const double *heights, yf_mesh_input input,
                                  yeefem_mesh **out) {
    yf_arena scratch = yf_arena_make(runtime);
    yeefem_status status = make(job, plane_count, heights, &scratch, &input);
    if (status == YEEFEM_OK)
        status = yf_mesh_build(runtime, &input, out);
    return yf_release_after(&scratch, status);
}

/* The three layers are as thin, as thick and as far out as any, so all cells are valid if theirs
   are. If not, the whole mesh is built, to find a cell that is to blame. */
yeefem_status yf_mesh_build_layers(const yf_runtime *runtime, yf_layer_maker make, const void *job,
                                   int64_t plane_count, const double *heights, yeefem_mesh **out) {
    const double farthest = fmax(fabs(heights[0]), fabs(heights[plane_count - 1]));
    if (plane_count > 4 && farthest <= LARGEST_COORDINATE) {
        double thinnest = INFINITY, thickest = 0;
        for (int64_t k = 1; k < plane_count; k++) {
            thinnest = fmin(thinnest, heights[k] - heights[k - 1]);
            thickest = fmax(thickest, heights[k] - heights[k - 1]);
        }
        const double hardest[4] = {farthest - thinnest, farthest, farthest + thinnest,
                                   farthest + thinnest + thickest};
        const yf_mesh_input whole = {.plane_count = plane_count, .heights = heights};
        const yeefem_status status = build_layers(runtime, make, job, 4, hardest, whole, out);
        if (status != YEEFEM_ERROR_MESH)
            return status;
    }
    return build_layers(runtime, make, job, plane_count, heights, (yf_mesh_input){0}, out);
}
