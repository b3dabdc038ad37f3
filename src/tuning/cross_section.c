#include "tuning/cross_section.h"

#include "mesh/corner.h"

/* In sizes of the edge: how far surfaces are carried on, and the
   distance within which two points are one. */
static const double FAR = 40, SAME = 1e-4;
/* A weaker contrast is no interface. */
static const double LEAST_CONTRAST = 0.05;
static const double ORIGIN[2] = {0, 0};

double yf_segment_distance(const yf_segment *segment, const double point[2], double *along) {
    const double *a = segment->ends[0], *b = segment->ends[1];
    const double dx = b[0] - a[0], dy = b[1] - a[1];
    double share = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy), foot[2];
    share = share > 0 ? (share < 1 ? share : 1) : 0;
    yf_segment_point(segment, share, foot);
    if (along)
        *along = share;
    return yf_plane_distance(foot, point);
}

static bool straddles(double first, double second, double margin) {
    return (first > margin && second < -margin) || (first < -margin && second > margin);
}

double yf_segment_crossing(const yf_segment *segment, const double a[2], const double b[2],
                           double margin) {
    const double *p = segment->ends[0], *q = segment->ends[1];
    const double from = yf_side_of(p, q, a), to = yf_side_of(p, q, b);
    if (from * to >= 0 || !straddles(from, to, margin * yf_plane_distance(p, q)) ||
        !straddles(yf_side_of(a, b, p), yf_side_of(a, b, q), margin * yf_plane_distance(a, b)))
        return -1;
    return from / (from - to);
}

typedef struct {
    const yf_metal *metal;
    const yf_sharp_edge *edge;
    double origin[3], axes[2][3];
    yf_key_numbering seen;
    int queued;
    yf_cross_section *section;
} slicer;

/* Whether a cell or a facet comes for the first time at this place. */
static bool is_new(slicer *cut, yf_index number, bool facet, const double shift[3]) {
    uint64_t key = 2 * (uint64_t)number + facet;
    for (int i = 0; i < 2; i++)
        key += (uint64_t)llround(7.3 * yf_dot(shift, cut->axes[i])) << (32 + 16 * i);
    const int32_t before = cut->seen.count;
    return yf_number_of(&cut->seen, key) == before;
}

/* Where the plane cuts a side of a cell whose corners are at `points`, with the cell on the left.
 */
static bool cut_side(const yf_shape *shape, double points[YF_MAX_CORNERS][3], int side,
                     yf_segment *out) {
    const uint8_t *corners = shape->facet_corners[side];
    const int count = shape->facet_corner_count[side];
    int found = 0;
    for (int i = 0; i < count; i++) {
        const double *a = points[corners[i]], *b = points[corners[(i + 1) % count]];
        if (shape->dimension == 3 && (a[2] < 0) == (b[2] < 0))
            continue;
        const double along = shape->dimension == 3 ? a[2] / (a[2] - b[2]) : 0;
        const int end = shape->dimension == 3 ? a[2] < 0 : i;
        for (int k = 0; k < 2; k++)
            out->ends[end][k] = a[k] + along * (b[k] - a[k]);
        found++;
    }
    return found == 2;
}

static void reverse(yf_segment *segment) {
    const yf_segment old = *segment;
    for (int k = 0; k < 2; k++) {
        segment->ends[0][k] = old.ends[1][k];
        segment->ends[1][k] = old.ends[0][k];
    }
    for (int field = 0; field < YF_STATIC_FIELDS; field++)
        segment->contrast[field] = -old.contrast[field];
}

/* Gives a segment its kind and contrasts. False if static fields pass it unchanged. */
static bool classify(const yf_metal *metal, yf_index facet, yf_index cell, yf_index behind,
                     yf_segment *segment) {
    segment->kind = metal->facet_kinds[facet];
    if (segment->kind == YF_FACET_METAL)
        return true;
    /* The potential of B has no slope across a magnetic wall, like the electric one. */
    segment->contrast[YF_ELECTRIC] = segment->contrast[YF_MAGNETIC] = 1;
    if (behind == YF_NONE)
        return segment->kind == YF_FACET_MAGNETIC;
    segment->kind = YF_FACET_OPEN;
    bool differs = false;
    for (int field = 0; field < YF_STATIC_FIELDS; field++) {
        const double left = yf_static_coefficient(metal, cell, field);
        const double right = yf_static_coefficient(metal, behind, field);
        const double contrast = (left - right) / (left + right);
        segment->contrast[field] = fabs(contrast) > LEAST_CONTRAST ? contrast : 0;
        differs |= segment->contrast[field] != 0;
    }
    return differs;
}

static bool meet(const double a[2], const double b[2]) {
    return fabs(a[0] - b[0]) + fabs(a[1] - b[1]) < 4 * SAME;
}

/* A sheet in a periodic wall, or in a slit of the mesh, has a facet for each of its faces. */
static bool is_second_face(const yf_cross_section *section, const yf_segment *segment) {
    for (const yf_segment *other = section->segments; other < section->segments + section->count;
         other++)
        if (other->kind == YF_FACET_METAL && meet(other->ends[0], segment->ends[1]) &&
            meet(other->ends[1], segment->ends[0]))
            return true;
    return false;
}

static void slice_cell(slicer *cut, const yf_placed_cell *placed) {
    const yf_metal *metal = cut->metal;
    const yf_shape *shape = yf_cell_shape(metal->mesh, placed->cell);
    yf_cross_section *section = cut->section;
    double points[YF_MAX_CORNERS][3] = {{0}};
    for (int c = 0; c < shape->corner_count; c++) {
        double offset[3];
        yf_placed_corner(metal->mesh, placed, c, offset);
        yf_subtract(offset, cut->origin, offset);
        points[c][0] = yf_dot(offset, cut->axes[0]);
        points[c][1] = yf_dot(offset, cut->axes[1]);
        points[c][2] = yf_dot(offset, cut->edge->tangent);
    }
    for (int side = 0; side < shape->facet_count; side++) {
        yf_segment segment = {0};
        if (!cut_side(shape, points, side, &segment) ||
            yf_segment_distance(&segment, ORIGIN, NULL) > YF_SECTION_RADIUS)
            continue;
        const yf_index facet = yf_cell_facets(metal->mesh, placed->cell)[side];
        yf_placed_cell next;
        const bool passes = metal->facet_kinds[facet] != YF_FACET_METAL &&
                            yf_cross_facet(metal, placed, side, &next) != YF_NONE;
        if (passes && cut->queued < YF_MAX_CUT_CELLS && is_new(cut, next.cell, false, next.shift))
            section->queue[cut->queued++] = next;
        const yf_index partner = yf_model_partner(metal->space->model, facet);
        if (section->count == YF_MAX_CUT_FACETS ||
            (partner != YF_NONE && partner < facet && passes) ||
            yf_plane_distance(segment.ends[0], segment.ends[1]) < SAME ||
            !classify(metal, facet, placed->cell, passes ? next.cell : YF_NONE, &segment) ||
            !is_new(cut, facet, true, placed->shift))
            continue;
        yf_corner corner;
        yf_corner_geometry(metal->mesh, placed->cell, 0, 1, &corner);
        if (corner.determinant < 0) {
            reverse(&segment);
            for (int field = 0; field < YF_STATIC_FIELDS; field++)
                segment.contrast[field] *= -1;
        }
        if (segment.kind != YF_FACET_METAL || !is_second_face(section, &segment))
            section->segments[section->count++] = segment;
    }
}

static void slice(const yf_metal *metal, const yf_sharp_edge *edge, yf_cross_section *section) {
    /* Off the middle, where a regular mesh has vertices. */
    const double along = 0.4873;
    slicer cut = {.metal = metal, .edge = edge, .queued = 1, .section = section};
    cut.seen = yf_start_numbering(section->slots[0], 2 * (YF_MAX_CUT_CELLS + YF_MAX_CUT_FACETS));
    yf_add_scaled(cut.origin, 1 - along, yf_vertex_position(metal->mesh, edge->vertices[0]));
    yf_add_scaled(cut.origin, along, yf_vertex_position(metal->mesh, edge->vertices[1]));
    yf_add_scaled(cut.axes[0], 1 / edge->size, edge->bisector);
    yf_cross(edge->tangent, cut.axes[0], cut.axes[1]);
    section->count = 0;
    section->queue[0] = edge->seed;
    is_new(&cut, edge->seed.cell, false, edge->seed.shift);
    for (int at = 0; at < cut.queued; at++)
        slice_cell(&cut, &section->queue[at]);
}

/* The only other segment that has an end at this one's, or -1. */
static int only_neighbour(const yf_cross_section *section, int index, int end) {
    const double *point = section->segments[index].ends[end];
    int found = -1;
    for (int i = 0; i < section->count; i++) {
        const yf_segment *other = &section->segments[i];
        if (i == index || !(meet(other->ends[0], point) || meet(other->ends[1], point)))
            continue;
        if (found >= 0)
            return -1;
        found = i;
    }
    return found;
}

static void remove_segment(yf_cross_section *section, int index) {
    section->segments[index] = section->segments[--section->count];
}

/* Joins like segments whose joint lies off their chord by less than `slack` of its distance from
   the edge. */
static void join_segments(yf_cross_section *section, double slack) {
    for (int i = 0; i < section->count; i++)
        for (int end = 0; end < 2 && i < section->count; end++) {
            const int j = only_neighbour(section, i, end);
            if (j < 0)
                continue;
            yf_segment joined = section->segments[i], other = section->segments[j];
            const double joint[2] = {joined.ends[end][0], joined.ends[end][1]};
            if (meet(other.ends[end], joint))
                reverse(&other);
            memcpy(joined.ends[end], other.ends[end], sizeof joint);
            if (other.kind != joined.kind || meet(joined.ends[0], joined.ends[1]) ||
                fabs(other.contrast[0] - joined.contrast[0]) +
                        fabs(other.contrast[1] - joined.contrast[1]) >
                    LEAST_CONTRAST ||
                !(yf_segment_distance(&joined, joint, NULL) <
                      slack * fmin(yf_segment_distance(&joined, ORIGIN, NULL) + 0.01, 1e3) &&
                  !meet(joint, ORIGIN)))
                continue;
            const int kept = i < j ? i : j;
            section->segments[kept] = joined;
            remove_segment(section, i + j - kept);
            i = kept;
            end = -1;
        }
}

/* Marks the metal that leads away from the edge. Where it turns back, as in a closed box, a wave
   can put a voltage across it, so what follows counts as another conductor. Returns the distance of
   the nearest such turn, or infinity. */
static double find_own_metal(yf_cross_section *section) {
    double turn = HUGE_VAL;
    for (bool grown = true; grown;) {
        grown = false;
        turn = HUGE_VAL;
        for (int i = 0; i < section->count; i++) {
            yf_segment *segment = &section->segments[i];
            if (segment->kind != YF_FACET_METAL || segment->own)
                continue;
            const double nearest = yf_segment_distance(segment, ORIGIN, NULL);
            segment->own = nearest < 4 * SAME;
            for (int k = 0; k < 2 * section->count; k++) {
                const double *joint = section->segments[k / 2].ends[k % 2];
                if (k / 2 == i || !section->segments[k / 2].own ||
                    !(meet(joint, segment->ends[0]) || meet(joint, segment->ends[1])))
                    continue;
                segment->own |= nearest > 0.9 * yf_plane_distance(joint, ORIGIN);
                turn = fmin(turn, yf_plane_distance(joint, ORIGIN));
            }
            grown |= segment->own;
        }
    }
    return turn;
}

/* Cuts a segment back to the disc of this radius. False if nothing is left. */
static bool clip(yf_segment *segment, double radius) {
    const yf_segment whole = *segment;
    const double *a = whole.ends[0], *b = whole.ends[1], length = yf_plane_distance(a, b);
    const double offset = yf_side_of(a, b, ORIGIN) / length;
    const double foot = -(a[0] * (b[0] - a[0]) + a[1] * (b[1] - a[1])) / length;
    if (fabs(offset) >= radius)
        return false;
    const double half = sqrt(radius * radius - offset * offset);
    const double from = fmax(0, foot - half), to = fmin(length, foot + half);
    yf_segment_point(&whole, from / length, segment->ends[0]);
    yf_segment_point(&whole, to / length, segment->ends[1]);
    return to - from > 4 * SAME;
}

/* Carries an end on to the distance FAR, or half the way to another segment's line of travel. */
static void extend(yf_cross_section *section, int index, int end) {
    yf_segment *segment = &section->segments[index];
    const double length = yf_plane_distance(segment->ends[0], segment->ends[1]);
    double far[2], share = 1;
    yf_segment_point(segment, end ? 1 + FAR / length : -FAR / length, far);
    for (int i = 0; i < section->count; i++) {
        yf_segment other = section->segments[i];
        const double stretch = FAR / yf_plane_distance(other.ends[0], other.ends[1]);
        yf_segment_point(&section->segments[i], -stretch, other.ends[0]);
        yf_segment_point(&section->segments[i], 1 + stretch, other.ends[1]);
        const double crossing = yf_segment_crossing(&other, segment->ends[end], far, SAME);
        if (i != index && crossing >= 0)
            share = fmin(share, crossing / 2);
    }
    for (int k = 0; k < 2; k++)
        segment->ends[end][k] += share * (far[k] - segment->ends[end][k]);
}

/* A magnetic wall that the edge's metal does not reach could shut the field in, and then there
   would be no static one unless other metal takes its flux. */
static void drop_enclosing_walls(yf_cross_section *section) {
    for (int i = 0; i < section->count; i++)
        if (section->segments[i].kind == YF_FACET_METAL && !section->segments[i].own)
            return;
    for (int i = section->count - 1; i >= 0; i--) {
        const yf_segment *wall = &section->segments[i];
        bool reached = wall->kind != YF_FACET_MAGNETIC;
        for (int k = 0; k < 2 * section->count && !reached; k++) {
            const double *joint = section->segments[k / 2].ends[k % 2];
            reached = section->segments[k / 2].own &&
                      (meet(joint, wall->ends[0]) || meet(joint, wall->ends[1]));
        }
        if (!reached)
            remove_segment(section, i);
    }
}

static void clip_all(yf_cross_section *section, double radius) {
    for (int i = section->count - 1; i >= 0; i--)
        if (!clip(&section->segments[i], radius))
            remove_segment(section, i);
}

/* Whether more metal carries a segment on from one of its ends, turning by less than 45 degrees. */
static bool goes_on(const yf_cross_section *section, int index, int end) {
    const double *joint = section->segments[index].ends[end];
    const double *from = section->segments[index].ends[1 - end];
    for (int k = 0; k < 2 * section->count; k++) {
        const yf_segment *other = &section->segments[k / 2];
        const double *to = other->ends[1 - k % 2];
        const double ahead =
            (joint[0] - from[0]) * (to[0] - joint[0]) + (joint[1] - from[1]) * (to[1] - joint[1]);
        if (other->kind == YF_FACET_METAL && meet(other->ends[k % 2], joint) &&
            ahead > fabs(yf_side_of(from, joint, to)))
            return true;
    }
    return false;
}

static void list_corners(yf_cross_section *section) {
    section->corner_count = 0;
    for (int k = 0; k < 2 * section->count; k++) {
        const double *point = section->segments[k / 2].ends[k % 2];
        if (section->segments[k / 2].kind == YF_FACET_METAL && !meet(point, ORIGIN) &&
            yf_plane_distance(point, ORIGIN) < YF_SECTION_RADIUS && !goes_on(section, k / 2, k % 2))
            memcpy(section->corners[section->corner_count++], point, sizeof section->corners[0]);
    }
}

static void measure_clearance(yf_cross_section *section) {
    section->gap = HUGE_VAL;
    for (int i = 0; i < section->count; i++)
        if (section->segments[i].kind == YF_FACET_METAL && !section->segments[i].own)
            section->gap =
                fmin(section->gap, yf_segment_distance(&section->segments[i], ORIGIN, NULL));
    section->clear_radius = section->gap;
    for (int k = 0; k < section->corner_count; k++)
        section->clear_radius =
            fmin(section->clear_radius, yf_plane_distance(section->corners[k], ORIGIN));
}

void yf_take_cross_section(const yf_metal *metal, const yf_sharp_edge *edge,
                           yf_cross_section *out) {
    slice(metal, edge, out);
    join_segments(out, 0.005);
    if (out->count > YF_MAX_SEGMENTS)
        join_segments(out, 0.05);
    double radius = YF_SECTION_RADIUS;
    clip_all(out, radius);
    radius = fmin(radius, find_own_metal(out) / 2);
    clip_all(out, radius);
    while (out->count > YF_MAX_SEGMENTS) {
        radius *= 0.8;
        clip_all(out, radius);
    }
    drop_enclosing_walls(out);
    for (int k = 0; k < 2 * out->count; k++)
        if (fabs(yf_plane_distance(out->segments[k / 2].ends[k % 2], ORIGIN) - radius) <
            1e-6 * radius)
            extend(out, k / 2, k % 2);
    list_corners(out);
    measure_clearance(out);
}
