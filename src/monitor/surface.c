#include "monitor/surface.h"

#include "model/facet.h"

yf_index yf_surface_find(const yf_flux_surface *surface, yf_index facet) {
    const yf_index i = yf_lower_bound(surface->count, surface->facets, facet);
    return i < surface->count && surface->facets[i] == facet ? i : YF_NONE;
}

void yf_facet_normal(const yeefem_mesh *mesh, yf_index facet, double normal[3]) {
    yf_index vertices[YF_MAX_FACET_CORNERS];
    const int count = yf_facet_vertices(mesh, facet, vertices);
    double first[3];
    double second[3] = {0, 0, 1};
    yf_subtract(yf_vertex_position(mesh, vertices[count == 2 ? 1 : 2]),
                yf_vertex_position(mesh, vertices[0]), first);
    if (count > 2)
        yf_subtract(yf_vertex_position(mesh, vertices[count == 4 ? 3 : 0]),
                    yf_vertex_position(mesh, vertices[1]), second);
    yf_cross(first, second, normal);
}

static yeefem_status turn_towards(const yeefem_mesh *mesh, const double direction[3],
                                  yf_flux_surface *surface) {
    for (yf_index i = 0; i < surface->count; i++) {
        double normal[3];
        yf_facet_normal(mesh, surface->facets[i], normal);
        const double cosine = yf_dot(normal, direction) / yf_norm(normal);
        if (!(fabs(cosine) > 1e-6))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the direction is parallel to %s, and so points to neither side of it",
                           yf_facet_place(mesh, surface->facets[i]).text);
        surface->flipped[i] = cosine < 0;
    }
    return YEEFEM_OK;
}

static bool is_member(const yeefem_mesh *mesh, yf_index cell, int32_t tag) {
    return tag == YEEFEM_ALL_TAGS || yf_has_tag(&mesh->cell_tags, cell, tag);
}

/* Whether power can leave the cells of a tag through this facet of one of them. */
static bool bounds_tag(const yeefem_model *model, int32_t tag, yf_index cell, yf_index facet) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_index *cells = yf_facet_cells(mesh, facet);
    if (cells[1] != YF_NONE)
        return !is_member(mesh, cells[0] + cells[1] - cell, tag);
    const yf_index partner = yf_model_partner(model, facet);
    if (partner != YF_NONE)
        return !is_member(mesh, yf_facet_cell(mesh, partner, 0), tag);
    return yf_facet_conducts(model, facet);
}

static yeefem_status select_boundary(const yeefem_model *model, int32_t tag, yf_arena *arena,
                                     yf_arena *scratch, yf_flux_surface *surface) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index count = 0;
    yf_index *cells = NULL;
    YF_TRY(yf_mesh_select_cells(mesh, tag, scratch, &count, &cells));
    for (yf_index i = 0; i < count; i++)
        for (int side = 0; side < yf_cell_shape(mesh, cells[i])->facet_count; side++) {
            const yf_index facet = yf_cell_facets(mesh, cells[i])[side];
            if (!bounds_tag(model, tag, cells[i], facet))
                continue;
            surface->facets =
                yf_reserve(arena, surface->facets, surface->count + 1, sizeof(yf_index));
            YF_REQUIRE_MEMORY(surface->facets);
            surface->facets[surface->count++] = facet;
        }
    yf_sort_integers(surface->count, surface->facets);
    return YEEFEM_OK;
}

/* Those that only the last layer of ghosts has: it may lack their other side. */
static void drop_far_facets(const yeefem_mesh *mesh, yf_flux_surface *surface) {
    yf_index kept = 0;
    for (yf_index i = 0; i < surface->count; i++) {
        const yf_index *cells = yf_facet_cells(mesh, surface->facets[i]);
        if (yf_cell_layer(mesh, cells[0]) < YF_GHOST_LAYERS ||
            (cells[1] != YF_NONE && yf_cell_layer(mesh, cells[1]) < YF_GHOST_LAYERS))
            surface->facets[kept++] = surface->facets[i];
    }
    surface->count = kept;
}

yeefem_status yf_surface_select(const yeefem_model *model, yeefem_entity entity, int32_t tag,
                                const double *direction, yf_arena *arena, yf_arena *scratch,
                                yf_flux_surface *out) {
    const yeefem_mesh *mesh = model->mesh;
    *out = (yf_flux_surface){0};
    YF_TRY(entity == YEEFEM_CELLS
               ? select_boundary(model, tag, arena, scratch, out)
               : yf_mesh_select_facets(mesh, tag, arena, &out->count, &out->facets));
    drop_far_facets(mesh, out);
    out->flipped = YF_ZEROED(arena, uint8_t, out->count);
    YF_REQUIRE_MEMORY(out->flipped);
    if (entity == YEEFEM_CELLS) {
        for (yf_index i = 0; i < out->count; i++)
            out->flipped[i] = !is_member(mesh, yf_surface_cell(mesh, out, i, YF_BEHIND), tag);
        return YEEFEM_OK;
    }
    if (direction)
        return turn_towards(mesh, direction, out);
    double inner = 0;
    for (yf_index i = 0; i < out->count; i++)
        inner += !yf_is_outer(mesh, out->facets[i]);
    YF_TRY(yf_max(mesh->comm, 1, &inner));
    return inner > 0 ? yf_surface_turn_outward(mesh, tag, scratch, out) : YEEFEM_OK;
}
