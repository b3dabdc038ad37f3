#include "space/identify.h"

#include "base/disjoint_sets.h"
#include "model/facet.h"

static void flatten(yf_index *lower, yf_index count) {
    for (yf_index i = 0; i < count; i++)
        lower[i] = lower[lower[i]];
}

static yf_index nearest_vertex(const yeefem_mesh *mesh, const yf_facet_outline *outline,
                               const double point[3]) {
    yf_index nearest = outline->vertices[0];
    double least = INFINITY;
    for (int i = 0; i < outline->vertex_count; i++) {
        const double gap = yf_distance(yf_vertex_position(mesh, outline->vertices[i]), point);
        if (gap < least) {
            least = gap;
            nearest = outline->vertices[i];
        }
    }
    return nearest;
}

static void unite_facets(const yeefem_mesh *mesh, yf_index facet, yf_index partner,
                         yf_index *vertex_master, yf_index *edge_master) {
    const yf_facet_outline from = yf_outline_of(mesh, facet);
    const yf_facet_outline to = yf_outline_of(mesh, partner);
    double centres[2][3];
    yf_mean_position(mesh, from.vertex_count, from.vertices, centres[0]);
    yf_mean_position(mesh, to.vertex_count, to.vertices, centres[1]);
    yf_index images[YF_MAX_FACET_CORNERS] = {0};
    for (int i = 0; i < from.vertex_count; i++) {
        double point[3];
        yf_subtract(yf_vertex_position(mesh, from.vertices[i]), centres[0], point);
        yf_add_scaled(point, 1, centres[1]);
        images[i] = nearest_vertex(mesh, &to, point);
        yf_unite(vertex_master, from.vertices[i], images[i]);
    }
    for (int i = 0; i < from.edge_count; i++) {
        const yf_index next = images[yf_has_z_edges(mesh) ? i : (i + 1) % from.vertex_count];
        yf_unite(edge_master, from.edges[i], yf_mesh_find_edge(mesh, images[i], next));
    }
}

yeefem_status yf_identify_images(const yeefem_model *model, yf_arena *arena,
                                 yf_index **vertex_master, yf_index **edge_master) {
    const yeefem_mesh *mesh = model->mesh;
    *vertex_master = *edge_master = NULL;
    for (yf_index i = 0; model->facet_partner && i < mesh->surface_count; i++) {
        const yf_index facet = mesh->surfaces[i];
        if (model->facet_partner[facet] < facet)
            continue;
        if (!*vertex_master) {
            *vertex_master = yf_new_sets(arena, mesh->vertex_count);
            *edge_master = yf_new_sets(arena, mesh->edge_count);
        }
        YF_REQUIRE_MEMORY(*vertex_master && *edge_master);
        unite_facets(mesh, facet, model->facet_partner[facet], *vertex_master, *edge_master);
    }
    if (*vertex_master && *edge_master) {
        flatten(*vertex_master, mesh->vertex_count);
        flatten(*edge_master, mesh->edge_count);
    }
    return YEEFEM_OK;
}
