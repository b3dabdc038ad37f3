/* The tagged facets of an MSH file.

   Gmsh saves a group's surfaces even where it leaves out their volume, so facets outside the mesh
   are dropped. One that lies in the mesh without being a side of a cell is an error: dropping it
   would leave a hole in a wall. */
#include "io/gmsh_file.h"

#include "mesh/geometry.h"

/* The number of a tagged facet's vertices, or 0 if one of its nodes is no vertex. */
static int find_vertices(const yf_gmsh_file *file, int64_t facet,
                         yf_index vertices[YF_MAX_FACET_CORNERS]) {
    const int64_t *nodes = file->facets.holders + YF_MAX_FACET_CORNERS * facet;
    int count = 0;
    for (; count < YF_MAX_FACET_CORNERS && nodes[count] != YF_NONE; count++) {
        vertices[count] = file->vertex_of[nodes[count]];
        if (vertices[count] == YF_NONE)
            return 0;
    }
    return count;
}

static void find_centre(const yf_gmsh_file *file, int64_t facet, double centre[3]) {
    const int64_t *nodes = file->facets.holders + YF_MAX_FACET_CORNERS * facet;
    int count = 0;
    while (count < YF_MAX_FACET_CORNERS && nodes[count] != YF_NONE)
        count++;
    centre[0] = centre[1] = centre[2] = 0;
    for (int i = 0; i < count; i++)
        yf_add_scaled(centre, 1.0 / count, yf_gmsh_node_position(file, nodes[i]));
}

yeefem_status yf_gmsh_list_facets(const yf_gmsh_file *file, yf_mesh_input *input) {
    int64_t *corners = YF_NEW(file->arena, int64_t, YF_MAX_FACET_CORNERS * file->facets.count);
    int32_t *tags = YF_NEW(file->arena, int32_t, file->facets.count);
    YF_REQUIRE_MEMORY(corners && tags);
    input->facet_vertices = corners;
    input->facet_tags = tags;
    input->skip_stray_facets = true;
    for (int64_t facet = 0; facet < file->facets.count; facet++) {
        yf_index vertices[YF_MAX_FACET_CORNERS];
        const int count = find_vertices(file, facet, vertices);
        if (count == 0)
            continue;
        for (int i = 0; i < YF_MAX_FACET_CORNERS; i++)
            *corners++ = i < count ? vertices[i] : YF_NONE;
        tags[input->facet_count++] = file->facets.tags[facet];
    }
    return YEEFEM_OK;
}

yeefem_status yf_gmsh_check_facets(const yf_gmsh_file *file, const yeefem_mesh *mesh) {
    for (int64_t facet = 0; facet < file->facets.count; facet++) {
        yf_index vertices[YF_MAX_FACET_CORNERS];
        const int count = find_vertices(file, facet, vertices);
        if (count > 0 && yf_mesh_find_facet(mesh, count, vertices) != YF_NONE)
            continue;
        double centre[3];
        find_centre(file, facet, centre);
        if (mesh->dimension == 2 && (centre[2] < file->z_range[0] || centre[2] > file->z_range[1]))
            continue;
        int64_t cell;
        YF_TRY(yeefem_mesh_find_cells(mesh, mesh->dimension, centre, 1, &cell));
        if (cell != YF_NONE)
            return YF_FAIL(YEEFEM_ERROR_MESH,
                           "the element of physical group %" PRId32
                           " at %s lies in the mesh but is "
                           "no side of a cell. %s",
                           file->facets.tags[facet], yf_point_text(mesh->dimension, centre).text,
                           mesh->dimension == 2
                               ? "Embed the curve with In Surface or BooleanFragments"
                               : "Embed the surface with In Volume or BooleanFragments; if it is "
                                 "transfinite, order its corners as the volume's");
    }
    return YEEFEM_OK;
}
