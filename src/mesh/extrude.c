/* A 2D mesh swept along z. */
#include "mesh/build.h"
#include "mesh/geometry.h"
#include "mesh/tags.h"

#include <yeefem/layers.h>

typedef struct {
    const yeefem_mesh *base;
    int64_t plane_count;
    const double *heights;
    yf_arena *scratch;
} extrusion;

static yeefem_status sweep_vertices(const extrusion *work, yf_mesh_input *input) {
    const yeefem_mesh *base = work->base;
    input->vertex_count = work->plane_count * base->vertex_count;
    double *point = YF_NEW(work->scratch, double, 3 * input->vertex_count);
    YF_REQUIRE_MEMORY(point);
    input->coordinates = point;
    for (int64_t plane = 0; plane < work->plane_count; plane++)
        for (yf_index vertex = 0; vertex < base->vertex_count; vertex++, point += 3) {
            point[0] = yf_vertex_position(base, vertex)[0];
            point[1] = yf_vertex_position(base, vertex)[1];
            point[2] = work->heights[plane];
        }
    return YEEFEM_OK;
}

static yeefem_status sweep_cells(const extrusion *work, yf_mesh_input *input) {
    const yeefem_mesh *base = work->base;
    const int64_t layers = work->plane_count - 1;
    input->cell_count = layers * base->cell_count;
    uint8_t *type = YF_NEW(work->scratch, uint8_t, input->cell_count);
    int64_t *corner = YF_NEW(work->scratch, int64_t, 2 * layers * base->corner_count);
    YF_REQUIRE_MEMORY(type && corner);
    input->cell_types = type;
    input->cell_vertices = corner;
    for (int64_t layer = 0; layer < layers; layer++)
        for (yf_index cell = 0; cell < base->cell_count; cell++) {
            const int count = yf_cell_shape(base, cell)->corner_count;
            *type++ = count == 3 ? YEEFEM_PRISM : YEEFEM_HEXAHEDRON;
            for (int64_t plane = layer; plane <= layer + 1; plane++)
                for (int c = 0; c < count; c++)
                    *corner++ = plane * base->vertex_count + yf_cell_vertices(base, cell)[c];
        }
    return YEEFEM_OK;
}

static yeefem_status sweep_links(const extrusion *work, yf_mesh_input *input) {
    const yeefem_mesh *base = work->base;
    const int64_t planes = input->heights ? input->plane_count : work->plane_count;
    yf_periodic_link *links = YF_NEW(work->scratch, yf_periodic_link, base->periodic_link_count);
    YF_REQUIRE_MEMORY(links);
    for (int32_t i = 0; i < base->periodic_link_count; i++) {
        const yf_periodic_link *flat = &base->periodic_links[i];
        yf_index *vertex = YF_NEW(work->scratch, yf_index, 2 * planes * flat->pair_count);
        YF_REQUIRE_MEMORY(vertex);
        links[i] = (yf_periodic_link){(yf_index)(planes * flat->pair_count), vertex};
        for (int64_t plane = 0; plane < planes; plane++)
            for (int64_t k = 0; k < 2 * (int64_t)flat->pair_count; k++)
                *vertex++ = (yf_index)(plane * base->vertex_count + flat->pairs[k]);
    }
    input->periodic_link_count = base->periodic_link_count;
    input->periodic_links = links;
    return YEEFEM_OK;
}

static yeefem_status sweep_names(const extrusion *work, yf_mesh_input *input) {
    const yeefem_mesh *base = work->base;
    yf_tag_name *names = YF_NEW(work->scratch, yf_tag_name, base->name_count);
    YF_REQUIRE_MEMORY(names);
    for (int32_t i = 0; i < base->name_count; i++) {
        names[i] = base->names[i];
        names[i].dimension++;
    }
    input->name_count = base->name_count;
    input->names = names;
    return YEEFEM_OK;
}

static yeefem_status make_layers(const void *base, int64_t plane_count, const double *heights,
                                 yf_arena *scratch, yf_mesh_input *input) {
    const extrusion work = {base, plane_count, heights, scratch};
    input->dimension = 3;
    input->source_order = work.base->source_order;
    input->msh2_dimension = work.base->msh2_dimension;
    YF_TRY(sweep_vertices(&work, input));
    YF_TRY(sweep_cells(&work, input));
    YF_TRY(sweep_links(&work, input));
    return sweep_names(&work, input);
}

static yeefem_status tag_cells(yf_tag_editor *editor, const yeefem_mesh *mesh, const void *job) {
    const yeefem_mesh *base = job;
    for (yf_index cell = 0; cell < base->cell_count; cell++)
        YF_TRY(yf_inherit_tags(editor, &base->cell_tags, cell, cell));
    yf_repeat_tags(editor, 0, base->cell_count, mesh->cell_count);
    return YEEFEM_OK;
}

static yeefem_status tag_facets(yf_tag_editor *editor, const yeefem_mesh *mesh, const void *job) {
    const yeefem_mesh *base = job;
    const yf_index step = base->vertex_count;
    for (yf_index edge = 0; edge < base->edge_count; edge++) {
        if (yf_facet_group(base, edge) == 0)
            continue;
        const yf_index *ends = yf_edge_vertices(base, edge);
        for (yf_index below = 0; below + step < mesh->vertex_count; below += step) {
            const yf_index corners[4] = {below + ends[0], below + ends[1], below + step + ends[0],
                                         below + step + ends[1]};
            YF_TRY(yf_inherit_tags(editor, &base->facet_tags, edge,
                                   yf_mesh_find_facet(mesh, 4, corners)));
        }
    }
    return YEEFEM_OK;
}

static yeefem_status extrude(const yeefem_mesh *base, int64_t plane_count, const double *heights,
                             yeefem_mesh **mesh) {
    const double planes = (double)plane_count;
    YF_TRY(yf_mesh_check_size(planes * base->vertex_count,
                              planes * base->edge_count + (planes - 1) * base->vertex_count,
                              planes * base->cell_count + (planes - 1) * base->edge_count,
                              (planes - 1) * base->cell_count));
    YF_TRY(yf_check_ascending("the heights", "z", plane_count, heights));
    const yeefem_status status =
        yf_mesh_build_layers(&base->runtime, make_layers, base, plane_count, heights, mesh);
    if (status == YEEFEM_ERROR_MESH)
        return YF_FAIL(status, "in the extruded mesh, %s", yeefem_last_error());
    YF_TRY(status);
    YF_TRY(yf_edit_tags(*mesh, YEEFEM_CELLS, tag_cells, base));
    return yf_edit_tags(*mesh, YEEFEM_FACETS, tag_facets, base);
}

yeefem_status yeefem_mesh_extrude(const yeefem_mesh *base, int64_t z_count, const double *z,
                                  yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(base);
    YF_REQUIRE(z);
    YF_TRY(yf_require_serial(base->comm, "extrusion"));
    if (base->dimension != 2)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "base is in 3D, and only a 2D mesh can be extruded");
    if (z_count < 2)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "z_count is %" PRId64 " and must be at least 2",
                       z_count);
    yeefem_mesh *mesh = NULL;
    const yeefem_status status = extrude(base, z_count, z, &mesh);
    if (status == YEEFEM_OK)
        *out = mesh;
    else
        yeefem_mesh_release(mesh);
    return status;
}
