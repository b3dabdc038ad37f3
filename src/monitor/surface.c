#include "monitor/surface.h"

#include "base/error.h"
#include "base/radix.h"
#include "mesh/geometry.h"
#include "mesh/sort.h"
#include "model/facet.h"

#include <stdio.h>

yf_index yf_surface_find(const yf_flux_surface *surface, yf_index facet) {
    const yf_index i = yf_lower_bound(surface->count, surface->facets, facet);
    return i < surface->count && surface->facets[i] == facet ? i : YF_NONE;
}

yf_facet_text yf_facet_place(const yeefem_mesh *mesh, yf_index facet) {
    double centre[3];
    yf_facet_centre(mesh, facet, centre);
    yf_facet_text place;
    (void)snprintf(place.text, sizeof place.text, "facet %" PRId32 " at %s", facet,
                   yf_point_text(mesh->dimension, centre).text);
    return place;
}

/* Twice the area vector in 3D, and the area vector in 2D; out of the lower cell. */
static void facet_normal(const yeefem_mesh *mesh, yf_index facet, double normal[3]) {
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

/* Facet i's part of the enclosed volume, up to a constant factor. */
static double cone_volume(const yeefem_mesh *mesh, const yf_flux_surface *surface, yf_index i) {
    double apex[3];
    double arm[3];
    double normal[3];
    yf_facet_centre(mesh, surface->facets[0], apex);
    yf_facet_centre(mesh, surface->facets[i], arm);
    yf_subtract(arm, apex, arm);
    facet_normal(mesh, surface->facets[i], normal);
    return (surface->flipped[i] ? -1 : 1) * yf_dot(arm, normal);
}

/* Facets meet in ridges: edges in 3D, vertices in 2D. Two neighbours face the same way if they run
   through their ridge in opposite senses. */
typedef struct {
    yf_index count;
    uint64_t *ridges;  /* ascending */
    yf_index *members; /* twice the position in the surface, plus the sense */
    yf_index *parents; /* a forest for joining, with a node for each side of each facet */
} ridge_list;

static yeefem_status list_ridges(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                 yf_arena *scratch, ridge_list *list) {
    const int64_t most = YF_MAX_FACET_CORNERS * (int64_t)surface->count;
    *list = (ridge_list){0, YF_NEW(scratch, uint64_t, most), YF_NEW(scratch, yf_index, most),
                         YF_NEW(scratch, yf_index, 2 * surface->count)};
    if (!list->ridges || !list->members || !list->parents)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index i = 0; i < surface->count; i++) {
        yf_index vertices[YF_MAX_FACET_CORNERS];
        const int count = yf_facet_vertices(mesh, surface->facets[i], vertices);
        for (int k = 0; k < count; k++) {
            const yf_index from = vertices[k];
            const yf_index to = vertices[(k + 1) % count];
            const int sense = count == 2 ? k : from < to;
            list->ridges[list->count] =
                (uint64_t)(count == 2 ? from : yf_mesh_find_edge(mesh, from, to));
            list->members[list->count++] = 2 * i + (sense ^ surface->flipped[i]);
        }
        list->parents[2 * i] = 2 * i;
        list->parents[2 * i + 1] = 2 * i + 1;
    }
    return yf_radix_sort(scratch, list->count, list->ridges, list->members);
}

/* Where the members of the ridge that starts at `first` end. */
static yf_index ridge_end(const ridge_list *list, yf_index first) {
    yf_index end = first;
    while (end < list->count && list->ridges[end] == list->ridges[first])
        end++;
    return end;
}

/* The lowest node of those that are joined to this one. */
static yf_index root_of(yf_index *parents, yf_index node) {
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

static void join(yf_index *parents, yf_index a, yf_index b) {
    a = root_of(parents, a);
    b = root_of(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

/* Turns the facets of each connected piece alike, and then the piece so that it has a positive
   volume. */
static yeefem_status turn_outward(const yeefem_mesh *mesh, int32_t tag, yf_arena *scratch,
                                  yf_flux_surface *surface) {
    ridge_list list;
    YF_TRY(list_ridges(mesh, surface, scratch, &list));
    for (yf_index i = 0; i < list.count; i += 2) {
        const yf_index meeting = ridge_end(&list, i) - i;
        if (meeting != 2)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the surface of facet tag %" PRId32
                           " %s at %s, so it has no outside; give a direction or a cell tag",
                           tag, meeting == 1 ? "is open" : "branches",
                           yf_facet_place(mesh, surface->facets[list.members[i] / 2]).text);
        join(list.parents, list.members[i], list.members[i + 1] ^ 1);
        join(list.parents, list.members[i] ^ 1, list.members[i + 1]);
    }
    double *volumes = YF_ZEROED(scratch, double, surface->count);
    if (!volumes)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index i = 0; i < surface->count; i++) {
        const yf_index root = root_of(list.parents, 2 * i);
        surface->flipped[i] = (uint8_t)(root % 2);
        volumes[root / 2] += cone_volume(mesh, surface, i);
    }
    for (yf_index i = 0; i < surface->count; i++)
        if (volumes[root_of(list.parents, 2 * i) / 2] < 0)
            surface->flipped[i] = !surface->flipped[i];
    return YEEFEM_OK;
}

static yeefem_status turn_towards(const yeefem_mesh *mesh, const double direction[3],
                                  yf_flux_surface *surface) {
    for (yf_index i = 0; i < surface->count; i++) {
        double normal[3];
        facet_normal(mesh, surface->facets[i], normal);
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
    const yf_index *cells = mesh->facet_cells + 2 * (size_t)facet;
    if (cells[1] != YF_NONE)
        return !is_member(mesh, cells[0] + cells[1] - cell, tag);
    const yf_index partner = yf_model_partner(model, facet);
    if (partner != YF_NONE)
        return !is_member(mesh, mesh->facet_cells[2 * (size_t)partner], tag);
    return yf_model_conductance(model, facet) > 0;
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
            if (!surface->facets)
                return YEEFEM_ERROR_MEMORY;
            surface->facets[surface->count++] = facet;
        }
    yf_sort_integers(surface->count, surface->facets);
    return YEEFEM_OK;
}

yeefem_status yf_surface_select(const yeefem_model *model, yeefem_entity entity, int32_t tag,
                                const double *direction, yf_arena *arena, yf_arena *scratch,
                                yf_flux_surface *out) {
    const yeefem_mesh *mesh = model->mesh;
    *out = (yf_flux_surface){0};
    YF_TRY(entity == YEEFEM_CELLS
               ? select_boundary(model, tag, arena, scratch, out)
               : yf_mesh_select_facets(mesh, tag, arena, &out->count, &out->facets));
    out->flipped = YF_ZEROED(arena, uint8_t, out->count);
    if (!out->flipped)
        return YEEFEM_ERROR_MEMORY;
    if (entity == YEEFEM_CELLS) {
        for (yf_index i = 0; i < out->count; i++)
            out->flipped[i] = !is_member(mesh, yf_surface_cell(mesh, out, i, YF_BEHIND), tag);
        return YEEFEM_OK;
    }
    if (direction)
        return turn_towards(mesh, direction, out);
    for (yf_index i = 0; i < out->count; i++)
        if (!yf_facet_on_boundary(mesh, out->facets[i]))
            return turn_outward(mesh, tag, scratch, out);
    return YEEFEM_OK;
}

yeefem_status yf_surface_check_enclosure(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                         yf_arena *scratch) {
    ridge_list list;
    YF_TRY(list_ridges(mesh, surface, scratch, &list));
    for (yf_index first = 0, end = 0; first < list.count; first = end) {
        end = ridge_end(&list, first);
        yf_index forward = 0;
        for (yf_index i = first; i < end; i++) {
            forward += list.members[i] % 2;
            join(list.parents, list.members[first] / 2, list.members[i] / 2);
        }
        if (2 * forward != end - first)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "a far field needs a closed surface, and this one is open at %s",
                           yf_facet_place(mesh, surface->facets[list.members[first] / 2]).text);
    }
    double volume = 0;
    for (yf_index i = 0; i < surface->count; i++) {
        if (root_of(list.parents, i) != 0)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "a far field needs a surface in one piece, but %s is not joined to %s; "
                           "a cell tag must cover all that it surrounds",
                           yf_facet_place(mesh, surface->facets[i]).text,
                           yf_facet_place(mesh, surface->facets[0]).text);
        volume += cone_volume(mesh, surface, i);
    }
    if (!(volume > 0))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a far field needs a closed surface that faces "
                       "outward, and this one %s",
                       surface->count > 0 ? "faces inward" : "has no facets");
    return YEEFEM_OK;
}
