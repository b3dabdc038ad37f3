#include "tuning/straight_patch.h"

#include "mesh/corner.h"

/* In sizes of the edge: how far a vertex may lie from where the cross-section has it. */
static const double SLACK = 0.02;

bool yf_reserve_straight_patch(const yeefem_mesh *mesh, int64_t cells, yf_arena *arena,
                               yf_straight_patch *out) {
    const int64_t nodes = yf_patch_node_limit(mesh, cells);
    out->members = YF_NEW(arena, yf_patch_member, cells);
    out->nodes = YF_NEW(arena, yf_patch_node, nodes);
    out->slots = YF_NEW(arena, yf_number_slot, (int64_t)yf_slots_for(nodes));
    out->facet_uses = YF_NEW(arena, uint8_t, cells * mesh->facet_stride);
    return out->members && out->nodes && out->slots && out->facet_uses;
}

static bool is_cut_by(const yf_straight_cell *cell, const yf_segment *segment) {
    const yf_shape *shape = cell->shape;
    const double *a = segment->ends[0], *b = segment->ends[1];
    const double margin = SLACK * (fabs(b[0] - a[0]) + fabs(b[1] - a[1])) / 2;
    bool left = false, right = false;
    for (int c = 0; c < shape->corner_count; c++) {
        const double side = yf_side_of(a, b, cell->points[c]);
        left |= side > margin;
        right |= side < -margin;
    }
    for (int e = 0; e < shape->edge_count && left && right; e++)
        if (yf_segment_crossing(segment, cell->points[shape->edge_corners[e][0]],
                                cell->points[shape->edge_corners[e][1]], SLACK) >= 0)
            return true;
    return false;
}

static bool is_cut_by_metal(const yf_straight_cell *cell, const yf_cross_section *section) {
    for (int i = 0; i < section->count; i++)
        if (section->segments[i].kind == YF_FACET_METAL && is_cut_by(cell, &section->segments[i]))
            return true;
    return false;
}

/* The cell's true volume over the straightened one, or 0 if straightening distorts it too much. */
static double true_volume_share(const yeefem_mesh *mesh, const yf_patch_member *member,
                                double size) {
    const yf_shape *shape = member->cell.shape;
    const double volume = size * size * (shape->dimension == 3 ? size : 1);
    const int corners = shape->simplex ? 1 : shape->corner_count;
    double sum = 0;
    for (int c = 0; c < corners; c++) {
        yf_corner corner;
        yf_corner_geometry(mesh, member->source->placed.cell, c, 1, &corner);
        const double ratio =
            volume * yf_straight_determinant(&member->cell, c) / corner.determinant;
        if (!(ratio > 0.4 && ratio < 2.5))
            return 0;
        sum += ratio;
    }
    return corners / sum;
}

/* The line with most of the cell's corners counts as the singular one. */
static void mark_singular_corners(const yf_metal *metal, const bool *sharp_vertices,
                                  yf_patch_member *member) {
    yf_straight_cell *cell = &member->cell;
    const yf_index *vertices = yf_cell_vertices(metal->mesh, member->source->placed.cell);
    const int corners = cell->shape->corner_count;
    unsigned sharp = 0;
    for (int c = 0; c < corners; c++)
        sharp |= (unsigned)sharp_vertices[yf_master_vertex(metal->space, vertices[c])] << c;
    int most = 0;
    cell->singular = 0;
    for (int c = 0; c < corners && sharp; c++) {
        unsigned line = 0;
        int count = 0;
        for (int k = 0; k < corners && sharp >> c & 1; k++)
            if (sharp >> k & 1 && yf_plane_distance(cell->points[c], cell->points[k]) < SLACK) {
                line |= 1U << k;
                count++;
            }
        if (count > most) {
            most = count;
            cell->singular = line;
        }
    }
    cell->others = sharp & ~cell->singular;
}

static int32_t node_for(yf_straight_patch *patch, yf_key_numbering *numbering, uint64_t key,
                        const double a[2], const double b[2], bool metal) {
    const int32_t node = yf_number_of(numbering, key);
    if (node == patch->node_count)
        patch->nodes[patch->node_count++] =
            (yf_patch_node){key % 2, {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}, metal, false};
    return node;
}

/* False if the patch has wrapped round a period, so that a vertex is at two places in the plane. */
static bool number_nodes(const yf_metal *metal, yf_key_numbering *numbering,
                         yf_straight_patch *patch, yf_patch_member *member) {
    const yf_shape *shape = member->cell.shape;
    const yf_index cell = member->source->placed.cell;
    const yf_index *vertices = yf_cell_vertices(metal->mesh, cell);
    for (int c = 0; c < shape->corner_count; c++) {
        const yf_index vertex = yf_master_vertex(metal->space, vertices[c]);
        const double *point = member->cell.points[c];
        member->vertices[c] =
            node_for(patch, numbering, 2 * (uint64_t)vertex, point, point, metal->vertices[vertex]);
        const double *known = patch->nodes[member->vertices[c]].point;
        if ((point[0] != known[0] || point[1] != known[1]) &&
            yf_plane_distance(point, known) > SLACK)
            return false;
    }
    for (int e = 0; e < shape->edge_count; e++) {
        const yf_index own = yf_cell_edges(metal->mesh, cell)[e],
                       edge = yf_master_edge(metal->space, own);
        const int a = shape->edge_corners[e][0], b = shape->edge_corners[e][1];
        const bool flipped = metal->space->edge_flags[own] & YF_EDGE_FLIPPED;
        member->edges[e] =
            node_for(patch, numbering, 2 * (uint64_t)edge + 1, member->cell.points[a],
                     member->cell.points[b], metal->edges[edge]);
        member->senses[e] = (vertices[a] < vertices[b]) != flipped ? 1 : -1;
    }
    return true;
}

static void mark_side(yf_straight_patch *patch, const yf_patch_member *member, int side) {
    const yf_shape *shape = member->cell.shape;
    const unsigned corners = yf_side_corners(shape, side);
    for (int c = 0; c < shape->corner_count; c++)
        patch->nodes[member->vertices[c]].outline |= corners >> c & 1;
    for (int e = 0; e < shape->edge_count; e++)
        patch->nodes[member->edges[e]].outline |=
            corners >> shape->edge_corners[e][0] & corners >> shape->edge_corners[e][1] & 1;
}

static void find_outline(const yf_metal *metal, yf_straight_patch *patch) {
    const yeefem_mesh *mesh = metal->mesh;
    const int64_t most = (int64_t)patch->member_count * mesh->facet_stride;
    yf_key_numbering numbering = yf_start_numbering(patch->slots, most);
    memset(patch->facet_uses, 0, (size_t)most);
    for (int pass = 0; pass < 2; pass++)
        for (int m = 0; m < patch->member_count; m++) {
            yf_patch_member *member = &patch->members[m];
            for (int side = 0; side < member->cell.shape->facet_count; side++) {
                const yf_index facet = yf_cell_facets(mesh, member->source->placed.cell)[side];
                const yf_index partner = yf_model_partner(metal->space->model, facet);
                if (pass == 0) {
                    member->facets[side] =
                        yf_number_of(&numbering, partner > facet ? partner : facet);
                    patch->facet_uses[member->facets[side]]++;
                } else if (patch->facet_uses[member->facets[side]] == 1 &&
                           metal->facet_kinds[facet] != YF_FACET_MAGNETIC) {
                    mark_side(patch, member, side);
                }
            }
        }
}

/* Where the cross-section has a corner that the mesh lacks, the error beside it is not real. */
static bool is_at_another_corner(const yf_straight_cell *cell, const yf_cross_section *section) {
    const int corners = cell->shape->corner_count;
    double centre[2] = {0, 0};
    for (int c = 0; c < corners; c++)
        for (int i = 0; i < 2; i++)
            centre[i] += cell->points[c][i] / corners;
    for (int k = 0; k < section->corner_count; k++)
        if (yf_plane_distance(centre, section->corners[k]) <
            0.8 * yf_plane_distance(centre, (const double[2]){0, 0}))
            return true;
    return false;
}

/* Around a lone edge on an even mesh, the error beyond the radius r goes as r^(2 lambda - 2), with
   lambda = pi / opening. So the error in the patch's outer half tells how much lies beyond the
   patch, and stands in for it, up to half the distance at which other metal changes the field. */
static double outer_factor(const yf_sharp_edge *edge, const yf_cross_section *section) {
    const double power = 2 - 2 * YF_PI / edge->opening;
    const double beyond = 1 - pow(2 * YF_PATCH_RADIUS / section->clear_radius, power);
    return 1 + fmax(0, beyond) / (exp2(power) - 1);
}

/* `outer` has that factor for each edge of the path. */
static double share_of(const yf_span *span, const yf_patch_member *member,
                       const yf_cross_section *section, const double *outer) {
    const yf_patch_cell *source = member->source;
    const double size = fmax(span->path[source->edge]->size, source->size);
    if (is_at_another_corner(&member->cell, section))
        return 0;
    const bool inner = source->core || source->distance < YF_PATCH_RADIUS / 2 * size;
    return source->share * (inner ? 1 : outer[source->edge]);
}

/* Outside a corner of the line lies a sector that no straight patch holds. Its electric field is
   about that beside the line, turned round the corner, so the span's cells on that side stand in
   for half of it. `length` is the span's. */
static double corner_factor(const yf_span *span, const yf_straight_cell *cell, double length) {
    double x = 0;
    for (int c = 0; c < cell->shape->corner_count; c++)
        x += cell->points[c][0] / cell->shape->corner_count;
    return 1 + (fmax(0, x * span->turns[0]) + fmax(0, x * span->turns[1])) / (2 * length);
}

/* Returns the mean z of the corners, in the mesh's coordinates. */
static double place_member(const yeefem_mesh *mesh, const yf_straightening *map, double size,
                           yf_patch_member *member) {
    yf_straight_cell *cell = &member->cell;
    cell->shape = yf_cell_shape(mesh, member->source->placed.cell);
    const int corners = cell->shape->corner_count;
    double sum = 0;
    for (int c = 0; c < corners; c++) {
        double point[3];
        yf_placed_corner(mesh, &member->source->placed, c, point);
        yf_straighten(map, member->source->edge, point, cell->points[c]);
        sum += cell->points[c][2];
        for (int i = 0; i < 3; i++)
            cell->points[c][i] *= 1 / size;
    }
    return sum / corners;
}

void yf_straighten_patch(const yf_metal *metal, const yf_span *span, const yf_patches *patches,
                         yf_index index, const yf_cross_section *section, double size,
                         yf_straight_patch *out) {
    const yeefem_mesh *mesh = metal->mesh;
    const yf_straightening map = yf_straightening_of(mesh, span);
    const int64_t first = patches->start[index], end = patches->start[index + 1];
    yf_key_numbering numbering =
        yf_start_numbering(out->slots, yf_patch_node_limit(mesh, end - first));
    double at_edge[YF_STATIC_FIELDS];
    for (int field = 0; field < YF_STATIC_FIELDS; field++)
        at_edge[field] = yf_static_coefficient(metal, span->path[span->first]->seed.cell, field);
    double outer[YF_SPAN_PATH];
    for (int i = span->first; i < span->end; i++)
        outer[i] = outer_factor(span->path[i], section);
    out->member_count = out->node_count = 0;
    for (int64_t at = first; at < end; at++) {
        yf_patch_member *member = &out->members[out->member_count];
        member->source = &patches->cells[at];
        const double z = place_member(mesh, &map, size, member);
        const double bent = true_volume_share(mesh, member, size);
        if (z < 0 || z > map.lengths[map.count] || bent == 0 ||
            is_cut_by_metal(&member->cell, section) || !yf_finish_straight_cell(&member->cell) ||
            !number_nodes(metal, &numbering, out, member))
            continue;
        mark_singular_corners(metal, patches->sharp_vertices, member);
        for (int field = 0; field < YF_STATIC_FIELDS; field++)
            member->media[field] =
                yf_static_coefficient(metal, member->source->placed.cell, field) / at_edge[field];
        member->share = bent * share_of(span, member, section, outer);
        member->at_corners =
            map.flat ? 1
                     : corner_factor(span, &member->cell,
                                     (map.lengths[span->end] - map.lengths[span->first]) / size);
        out->member_count++;
    }
    find_outline(metal, out);
}
