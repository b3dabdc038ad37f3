#include "port/section.h"

#include "base/disjoint_sets.h"
#include "base/radix.h"

enum { SEGMENTS_PER_FACET = 4 };

yeefem_status yf_number_keys(yf_arena *scratch, yf_index count, uint64_t *keys, yf_index *numbers,
                             yf_index *different) {
    yf_index *order = yf_new_sets(scratch, count);
    YF_REQUIRE_MEMORY(order);
    YF_TRY(yf_radix_sort(scratch, count, keys, order));
    *different = 0;
    for (yf_index i = 0; i < count; i++) {
        *different += i == 0 || keys[i] != keys[i - 1];
        numbers[order[i]] = *different - 1;
    }
    yf_free(scratch, order);
    return YEEFEM_OK;
}

yeefem_status yf_number_section_edges(yf_arena *scratch, yf_section *section) {
    const int each = yf_element_edge_count(section);
    const yf_index count = each * section->element_count;
    uint64_t *keys = YF_NEW(scratch, uint64_t, count);
    yf_index *numbers = YF_NEW(scratch, yf_index, count);
    YF_REQUIRE_MEMORY(keys && numbers);
    for (yf_index i = 0; i < count; i++) {
        const yf_index *vertices = section->elements[i / each].vertices;
        keys[i] = yf_pair_key(vertices[i % each], vertices[(i % each + 1) % 3]);
    }
    YF_TRY(yf_number_keys(scratch, count, keys, numbers, &section->edge_count));
    for (yf_index i = 0; i < count; i++)
        section->elements[i / each].edges[i % each] = numbers[i];
    yf_free(scratch, keys);
    yf_free(scratch, numbers);
    return YEEFEM_OK;
}

static yeefem_status number_vertices(const yf_face *face, yf_arena *arena, yf_section *out) {
    const yf_index count = YF_MAX_FACET_CORNERS * face->count;
    uint64_t *keys = YF_NEW(arena, uint64_t, count);
    yf_index *numbers = YF_NEW(arena, yf_index, count);
    YF_REQUIRE_MEMORY(keys && numbers);
    for (yf_index i = 0; i < count; i++) {
        const yf_face_facet *facet = face->facets + i / YF_MAX_FACET_CORNERS;
        keys[i] = (uint64_t)facet->vertices[i % YF_MAX_FACET_CORNERS % facet->corner_count];
    }
    YF_TRY(yf_number_keys(arena, count, keys, numbers, &out->vertex_count));
    out->facet_vertices = (yf_index(*)[YF_MAX_FACET_CORNERS])numbers;
    out->points = yf_reserve(arena, NULL, out->vertex_count + SEGMENTS_PER_FACET * face->count,
                             sizeof *out->points);
    YF_REQUIRE_MEMORY(out->points);
    for (yf_index f = 0; f < face->count; f++)
        for (int c = 0; c < face->facets[f].corner_count; c++)
            memcpy(out->points[out->facet_vertices[f][c]], face->facets[f].points[c],
                   sizeof *out->points);
    return YEEFEM_OK;
}

static void add_segments(const yf_face_facet *facet, yf_index f, yf_section *out) {
    yf_index from = out->facet_vertices[f][0];
    for (int i = 1; i <= SEGMENTS_PER_FACET; i++) {
        const bool last = i == SEGMENTS_PER_FACET;
        const yf_index to = last ? out->facet_vertices[f][1] : out->vertex_count++;
        for (int k = 0; k < 2 && !last; k++)
            out->points[to][k] = facet->points[0][k] + (facet->points[1][k] - facet->points[0][k]) *
                                                           i / SEGMENTS_PER_FACET;
        out->elements[out->element_count++] =
            (yf_section_element){{from, to, to},
                                 .facet = f,
                                 .metal = facet->metal & ((i == 1 ? 1U : 0) | (last ? 2U : 0))};
        from = to;
    }
}

static void add_triangles(const yf_face_facet *facet, yf_index f, yf_section *out) {
    const yf_index *corners = out->facet_vertices[f];
    const bool whole = facet->corner_count == 3;
    out->elements[out->element_count++] = (yf_section_element){
        {corners[0], corners[1], corners[2]}, .facet = f, .metal = facet->metal & (whole ? 7 : 3)};
    if (!whole)
        out->elements[out->element_count++] = (yf_section_element){
            {corners[0], corners[2], corners[3]}, .facet = f, 1, facet->metal >> 1 & 6};
}

/* Unites the vertices that metal joins, and gives each vertex on metal its share of the length. */
static void join_metal(const yf_section *section, const yf_face *face, yf_index *sets,
                       double *lengths) {
    for (yf_index e = 0; e < section->element_count; e++) {
        const yf_section_element *element = section->elements + e;
        for (int k = 0; k < section->corner_count; k++) {
            const yf_index a = element->vertices[k];
            const yf_index b = section->corner_count == 2 ? a : element->vertices[(k + 1) % 3];
            if (!(element->metal >> k & 1))
                continue;
            const double *from = section->points[a], *to = section->points[b];
            const double length = a == b ? 1 : hypot(to[0] - from[0], to[1] - from[1]);
            lengths[a] += length / 2;
            lengths[b] += length / 2;
            yf_unite(sets, a, b);
        }
    }
    for (yf_index f = 0; f < face->count; f++)
        for (int c = 1; face->facets[f].solid && c < face->facets[f].corner_count; c++)
            yf_unite(sets, section->facet_vertices[f][0], section->facet_vertices[f][c]);
}

/* Of two conductors of nearly one length, the lower is the ground. */
static yeefem_status find_conductors(const yf_face *face, yf_arena *arena, yf_section *out) {
    const yf_index count = out->vertex_count;
    yf_index *sets = yf_new_sets(arena, count), *numbers = YF_UNSET(arena, yf_index, count);
    double *lengths = YF_ZEROED(arena, double, 2 * (int64_t)count);
    out->conductors = YF_UNSET(arena, yf_index, count);
    YF_REQUIRE_MEMORY(sets && numbers && lengths && out->conductors);
    join_metal(out, face, sets, lengths);
    double *scores = lengths + count;
    yf_index ground = YF_NONE;
    for (yf_index v = 0; v < count; v++)
        scores[yf_lowest_of(sets, v)] +=
            lengths[v] * (1 - 0.05 * yf_skew_height(face, out->points[v]));
    for (yf_index v = 0; v < count; v++)
        if (scores[v] > 0 && (ground == YF_NONE || scores[v] > scores[ground]))
            ground = v;
    if (ground != YF_NONE)
        numbers[ground] = out->conductor_count++;
    for (yf_index v = 0; v < count; v++) {
        if (scores[v] > 0 && v != ground)
            numbers[v] = out->conductor_count++;
        out->conductors[v] = numbers[yf_lowest_of(sets, v)];
    }
    return YEEFEM_OK;
}

yeefem_status yf_make_section(const yf_face *face, yf_arena *arena, yf_section *out) {
    *out = (yf_section){.corner_count = face->dimension};
    YF_TRY(number_vertices(face, arena, out));
    out->elements =
        yf_reserve(arena, NULL, SEGMENTS_PER_FACET * (int64_t)face->count, sizeof *out->elements);
    YF_REQUIRE_MEMORY(out->elements);
    for (yf_index f = 0; f < face->count; f++)
        if (!face->facets[f].solid)
            (face->dimension == 2 ? add_segments : add_triangles)(face->facets + f, f, out);
    YF_TRY(yf_number_section_edges(arena, out));
    if (face->dimension == 3)
        YF_TRY(yf_grade_section(face, arena, out));
    return find_conductors(face, arena, out);
}
