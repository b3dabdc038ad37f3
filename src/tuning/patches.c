#include "tuning/patches.h"

#include "mesh/geometry.h"

/* In sizes of the nearest edge. A patch overlaps the next one along its line by END_FRINGE, and
   that of a line beside it by SIDE_FRINGE. Cells with a corner within CORE are scaled: scaling only
   a layer that is much thinner than its cells are wide could not make up for their error. */
static const double END_FRINGE = 0.3, SIDE_FRINGE = 1, CORE = 0.25;

/* Distances that differ by less than this share are equal. */
static const double TIE = 1e-6;

typedef struct {
    double distance;           /* to the nearest span that has reached the cell; 0 before any */
    const yf_sharp_edge *core; /* the nearest edge of which it is a core cell */
    double core_distance;
    yf_index visitor; /* the last span to reach it, from 1 */
    yf_index passer;  /* the last to find it too far away */
    int64_t place;    /* in the list, for the visitor */
    int owners;
    double size; /* the largest of their nearest edges' */
} cell_claim;

typedef struct {
    const yf_metal *metal;
    yf_arena *arena;
    cell_claim *claims;
    yf_patch_cell *cells;
    int64_t count;
    bool moved; /* a cell has been replaced by a nearer image */
} patch_list;

static double square_distance(const yeefem_mesh *mesh, const yf_sharp_edge *edge,
                              const double point[3]) {
    double offset[3], beyond[3];
    yf_subtract(point, yf_vertex_position(mesh, edge->vertices[0]), offset);
    yf_subtract(point, yf_vertex_position(mesh, edge->vertices[1]), beyond);
    const double along = yf_dot(offset, edge->tangent);
    if (along <= 0)
        return yf_dot(offset, offset);
    if (yf_dot(beyond, edge->tangent) >= 0)
        return yf_dot(beyond, beyond);
    yf_add_scaled(offset, -along, edge->tangent);
    return yf_dot(offset, offset);
}

static int nearest_edge(const yeefem_mesh *mesh, const yf_span *span, const double point[3],
                        double *distance) {
    int nearest = span->first;
    double least = HUGE_VAL;
    for (int i = span->first; i < span->end; i++) {
        const double square = square_distance(mesh, span->path[i], point);
        if (square < least) {
            least = square;
            nearest = i;
        }
    }
    *distance = sqrt(least);
    return nearest;
}

static bool is_core(const yeefem_mesh *mesh, const yf_span *span, const yf_placed_cell *placed) {
    for (int c = 0; c < yf_cell_shape(mesh, placed->cell)->corner_count; c++) {
        double point[3], distance = 0;
        yf_placed_corner(mesh, placed, c, point);
        const int edge = nearest_edge(mesh, span, point, &distance);
        if (distance < CORE * span->path[edge]->size)
            return true;
    }
    return false;
}

/* Cells that are small for their distance have little error, and there can be many. Where a mesh is
   graded, those further out are wide across the edge, have much error and are few. On an even mesh
   a cell is up to 1.3 sizes wide. */
static double size_for(const yeefem_mesh *mesh, const yf_sharp_edge *edge,
                       const yf_placed_cell *placed, const double centre[3]) {
    double square = 0, across = 0;
    for (int c = 0; c < yf_cell_shape(mesh, placed->cell)->corner_count; c++) {
        double offset[3];
        yf_placed_corner(mesh, placed, c, offset);
        yf_subtract(offset, centre, offset);
        const double whole = yf_dot(offset, offset), along = yf_dot(offset, edge->tangent);
        square = whole > square ? whole : square;
        across = whole - along * along > across ? whole - along * along : across;
    }
    return fmin(fmin(2 * sqrt(square), fmax(edge->size, 2 * sqrt(across) / 1.3)), 2 * edge->size);
}

static bool is_beyond_ends(const yeefem_mesh *mesh, const yf_span *span, int edge,
                           const double point[3]) {
    const yf_sharp_edge *nearest = span->path[edge];
    double behind[3], ahead[3];
    yf_subtract(point, yf_vertex_position(mesh, nearest->vertices[0]), behind);
    yf_subtract(point, yf_vertex_position(mesh, nearest->vertices[1]), ahead);
    return (edge == span->first && yf_dot(behind, nearest->tangent) < 0) ||
           (edge == span->end - 1 && yf_dot(ahead, nearest->tangent) > 0);
}

/* Lists a cell if it is near enough, and new to the span or nearer than the image of it that is
 * listed. Core cells are reached from one another.
 */
static yeefem_status visit(patch_list *list, const yf_span *span, yf_index visitor,
                           const yf_placed_cell *placed, bool from_core) {
    const yeefem_mesh *mesh = list->metal->mesh;
    cell_claim *claim = &list->claims[placed->cell];
    const yf_patch_cell *known = claim->visitor == visitor ? &list->cells[claim->place] : NULL;
    const bool periodic = list->metal->space->model->facet_partner != NULL;
    if (!periodic && !from_core && claim->passer == visitor)
        return YEEFEM_OK;
    if (known &&
        (!periodic || yf_distance(known->placed.shift, placed->shift) < TIE * known->distance))
        return YEEFEM_OK;
    yf_patch_cell entry = {.placed = *placed};
    double centre[3];
    yf_cell_centre(mesh, placed->cell, centre);
    yf_add_scaled(centre, 1, placed->shift);
    entry.edge = nearest_edge(mesh, span, centre, &entry.distance);
    if (known && entry.distance > (1 - TIE) * known->distance)
        return YEEFEM_OK;
    entry.core = (from_core || known) && is_core(mesh, span, placed);
    entry.size = size_for(mesh, span->path[entry.edge], placed, centre);
    if (!entry.core && entry.distance > YF_PATCH_RADIUS * entry.size) {
        claim->passer = visitor;
        return YEEFEM_OK;
    }
    entry.beyond = is_beyond_ends(mesh, span, entry.edge, centre);
    yf_patch_cell *cells = yf_reserve(list->arena, list->cells, list->count + 1, sizeof entry);
    YF_REQUIRE_MEMORY(cells);
    list->cells = cells;
    list->moved |= known != NULL;
    if (!known)
        claim->place = list->count++;
    cells[claim->place] = entry;
    claim->visitor = visitor;
    if (claim->distance == 0 || entry.distance < claim->distance)
        claim->distance = entry.distance;
    if (entry.core && (!claim->core || entry.distance < claim->core_distance)) {
        claim->core = span->path[entry.edge];
        claim->core_distance = entry.distance;
    }
    return YEEFEM_OK;
}

/* Spreads from the span's core cells or from its others. It passes no metal, so that cells behind
   a sheet stay as they are. */
static yeefem_status spread(patch_list *list, const yf_span *span, yf_index visitor, int64_t first,
                            bool core) {
    const yf_metal *metal = list->metal;
    for (int64_t at = first; at < list->count; at++) {
        const yf_patch_cell from = list->cells[at];
        const int sides = yf_cell_shape(metal->mesh, from.placed.cell)->facet_count;
        for (int side = 0; side < sides && from.core == core; side++) {
            const yf_index facet = yf_cell_facets(metal->mesh, from.placed.cell)[side];
            yf_placed_cell next;
            if (list->count - first < YF_MAX_PATCH_CELLS &&
                metal->facet_kinds[facet] != YF_FACET_METAL &&
                yf_cross_facet(metal, &from.placed, side, &next) != YF_NONE)
                YF_TRY(visit(list, span, visitor, &next, core));
        }
    }
    return YEEFEM_OK;
}

/* Core cells come first, so that all are found. */
static yeefem_status walk(patch_list *list, const yf_span *span, yf_index visitor) {
    const int64_t first = list->count;
    for (int i = span->first; i < span->end; i++)
        YF_TRY(visit(list, span, visitor, &span->path[i]->seed, true));
    do {
        list->moved = false;
        YF_TRY(spread(list, span, visitor, first, true));
        YF_TRY(spread(list, span, visitor, first, false));
    } while (list->moved);
    return YEEFEM_OK;
}

static bool is_nearest(const patch_list *list, const yf_patch_cell *entry) {
    return entry->distance <= (1 + TIE) * list->claims[entry->placed.cell].distance;
}

/* Deals out the shares, and drops what lies beyond the fringe. */
static void share_out(patch_list *list, yf_index span_count, const yf_span *spans, int64_t *start) {
    for (yf_index s = 0; s < span_count; s++)
        for (int64_t at = start[s]; at < start[s + 1]; at++) {
            const yf_patch_cell *entry = &list->cells[at];
            cell_claim *claim = &list->claims[entry->placed.cell];
            if (!is_nearest(list, entry))
                continue;
            claim->owners++;
            claim->size = fmax(claim->size, spans[s].path[entry->edge]->size);
        }
    int64_t kept = 0, at = 0;
    for (yf_index s = 0; s < span_count; s++) {
        for (; at < start[s + 1]; at++) {
            yf_patch_cell entry = list->cells[at];
            const cell_claim *claim = &list->claims[entry.placed.cell];
            const yf_sharp_edge *edge = spans[s].path[entry.edge];
            entry.share = is_nearest(list, &entry) ? 1.0 / claim->owners : 0;
            entry.core |= claim->core && (entry.share > 0 ||
                                          fabs(yf_dot(claim->core->tangent, edge->tangent)) > 0.7);
            const double fringe = entry.beyond ? END_FRINGE : SIDE_FRINGE;
            if (entry.distance < claim->distance + fringe * fmin(entry.size, claim->size))
                list->cells[kept++] = entry;
        }
        start[s + 1] = kept;
    }
}

yeefem_status yf_find_patches(const yf_metal *metal, yf_index span_count, const yf_span *spans,
                              yf_arena *arena, yf_patches *out) {
    const yeefem_mesh *mesh = metal->mesh;
    patch_list list = {metal, arena, YF_ZEROED(arena, cell_claim, mesh->cell_count),
                       NULL,  0,     false};
    out->start = YF_ZEROED(arena, int64_t, (int64_t)span_count + 1);
    out->sharp_vertices = YF_ZEROED(arena, bool, mesh->vertex_count);
    YF_REQUIRE_MEMORY(list.claims && out->start && out->sharp_vertices);
    for (yf_index s = 0; s < span_count; s++) {
        YF_TRY(walk(&list, &spans[s], s + 1));
        out->start[s + 1] = list.count;
        for (int i = spans[s].first; i < spans[s].end; i++)
            for (int end = 0; end < 2; end++)
                out->sharp_vertices[yf_master_vertex(metal->space,
                                                     spans[s].path[i]->vertices[end])] = true;
    }
    if (list.cells)
        share_out(&list, span_count, spans, out->start);
    yf_free(arena, list.claims);
    out->cells = list.cells;
    return YEEFEM_OK;
}
