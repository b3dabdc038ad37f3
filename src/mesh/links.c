#include "mesh/links.h"

#include "mesh/geometry.h"

#include <string.h>

/* Translations along three axes make eight copies of a corner. */
enum { MOST_COPIES = 8 };

typedef struct {
    const yeefem_mesh *coarse;
    const yf_index *facet_centres;
    yf_arena *scratch;
    yf_index *next_copy;   /* rings of the coarse vertices that any links join */
    yf_periodic_link link; /* the one that is being refined */
    yf_index *source_of;   /* for each fine vertex: what that link makes it the image of */
} link_builder;

static yeefem_status add_pair(link_builder *builder, yf_index image, yf_index source) {
    yf_periodic_link *link = &builder->link;
    if (builder->source_of[image] == source)
        return YEEFEM_OK;
    builder->source_of[image] = source;
    link->pairs = yf_reserve(builder->scratch, link->pairs, 2 * (int64_t)link->pair_count + 2,
                             sizeof(yf_index));
    YF_REQUIRE_MEMORY(link->pairs);
    link->pairs[2 * (size_t)link->pair_count] = image;
    link->pairs[2 * (size_t)link->pair_count++ + 1] = source;
    return YEEFEM_OK;
}

/* Pairs the new vertices of a boundary facet, as far as its corners are images. */
static yeefem_status pair_facet(link_builder *builder, yf_index facet) {
    const yeefem_mesh *coarse = builder->coarse;
    yf_index images[YF_MAX_FACET_CORNERS];
    yf_index sources[YF_MAX_FACET_CORNERS];
    const int count = yf_facet_vertices(coarse, facet, images);
    for (int c = 0; c < count; c++)
        sources[c] = builder->source_of[images[c]];
    for (int c = 0; c < count; c++) {
        const int next = (c + 1) % count;
        const yf_index source = yf_mesh_find_edge(coarse, sources[c], sources[next]);
        if (source != YF_NONE)
            YF_TRY(add_pair(
                builder, coarse->vertex_count + yf_mesh_find_edge(coarse, images[c], images[next]),
                coarse->vertex_count + source));
    }
    const yf_index source = count == 4 ? yf_mesh_find_facet(coarse, count, sources) : YF_NONE;
    if (source == YF_NONE)
        return YEEFEM_OK;
    const yf_index *centres = builder->facet_centres;
    return add_pair(builder, centres[facet], centres[source]);
}

static yeefem_status pair_around_vertex(link_builder *builder, yf_index vertex) {
    const yeefem_mesh *coarse = builder->coarse;
    for (yf_index i = 0; i < yf_count_cells_at(coarse, vertex); i++) {
        const yf_index cell = yf_cell_at(coarse, vertex, i);
        for (int side = 0; side < yf_cell_shape(coarse, cell)->facet_count; side++) {
            const yf_index facet = yf_cell_facets(coarse, cell)[side];
            if (yf_facet_cell(coarse, facet, 1) == YF_NONE)
                YF_TRY(pair_facet(builder, facet));
        }
    }
    return YEEFEM_OK;
}

static void join_rings(yf_index *next_copy, yf_index a, yf_index b) {
    yf_index copy = a;
    for (int i = 0; i < MOST_COPIES; i++, copy = next_copy[copy])
        if (copy == b)
            return;
    copy = next_copy[a];
    next_copy[a] = next_copy[b];
    next_copy[b] = copy;
}

/* Whether two pairs of vertices are apart by the same vector. */
static bool same_shift(const yeefem_mesh *mesh, const yf_index a[2], const yf_index b[2]) {
    double shift[3];
    double difference[3];
    yf_subtract(yf_vertex_position(mesh, a[0]), yf_vertex_position(mesh, a[1]), shift);
    yf_subtract(yf_vertex_position(mesh, b[0]), yf_vertex_position(mesh, b[1]), difference);
    yf_add_scaled(difference, -1, shift);
    return yf_norm(difference) < 1e-4 * yf_norm(shift);
}

/* A file may spread one side's vertices over the links of its surfaces, curves and points, and an
   edge between two of those would be in no link. So the first link with a translation takes in all
   copies that are apart by it. */
static yeefem_status complete_side(link_builder *builder, const yf_periodic_link *old) {
    const yeefem_mesh *coarse = builder->coarse;
    for (const yf_periodic_link *other = coarse->periodic_links; other < old; other++)
        if (other->pair_count > 0 && same_shift(coarse, old->pairs, other->pairs))
            return YEEFEM_OK;
    for (size_t i = 0; i < (size_t)old->pair_count; i++)
        if (!same_shift(coarse, old->pairs, old->pairs + 2 * i))
            return YEEFEM_OK;
    for (yf_index image = 0; image < coarse->vertex_count; image++) {
        yf_index pair[2] = {image, builder->next_copy[image]};
        for (int i = 0; i < MOST_COPIES && pair[1] != image; i++) {
            if (builder->source_of[image] == YF_NONE && same_shift(coarse, old->pairs, pair))
                YF_TRY(add_pair(builder, image, pair[1]));
            pair[1] = builder->next_copy[pair[1]];
        }
    }
    return YEEFEM_OK;
}

static yeefem_status refine_link(link_builder *builder, const yf_periodic_link *old) {
    yf_periodic_link *link = &builder->link;
    *link = (yf_periodic_link){0};
    if (old->pair_count == 0)
        return YEEFEM_OK;
    for (size_t i = 0; i < (size_t)old->pair_count; i++)
        YF_TRY(add_pair(builder, old->pairs[2 * i], old->pairs[2 * i + 1]));
    YF_TRY(complete_side(builder, old));
    const size_t coarse_count = (size_t)link->pair_count;
    for (size_t i = 0; i < coarse_count; i++)
        YF_TRY(pair_around_vertex(builder, link->pairs[2 * i]));
    for (size_t i = 0; i < (size_t)link->pair_count; i++)
        builder->source_of[link->pairs[2 * i]] = YF_NONE;
    return YEEFEM_OK;
}

yeefem_status yf_refine_links(const yeefem_mesh *coarse, const yf_index *facet_centres,
                              yf_arena *scratch, yf_mesh_input *fine) {
    const int32_t count = coarse->periodic_link_count;
    if (count == 0)
        return YEEFEM_OK;
    yf_periodic_link *links = YF_NEW(scratch, yf_periodic_link, count);
    link_builder builder = {.coarse = coarse,
                            .facet_centres = facet_centres,
                            .scratch = scratch,
                            .next_copy = YF_NEW(scratch, yf_index, coarse->vertex_count),
                            .source_of = YF_NEW(scratch, yf_index, fine->vertex_count)};
    YF_REQUIRE_MEMORY(links && builder.next_copy && builder.source_of);
    memset(builder.source_of, 0xff, (size_t)fine->vertex_count * sizeof(yf_index));
    for (yf_index vertex = 0; vertex < coarse->vertex_count; vertex++)
        builder.next_copy[vertex] = vertex;
    const yf_periodic_link *old = coarse->periodic_links;
    for (int32_t k = 0; k < count; k++)
        for (size_t i = 0; i < (size_t)old[k].pair_count; i++)
            join_rings(builder.next_copy, old[k].pairs[2 * i], old[k].pairs[2 * i + 1]);
    for (int32_t k = 0; k < count; k++) {
        YF_TRY(refine_link(&builder, &old[k]));
        links[k] = builder.link;
    }
    fine->periodic_link_count = count;
    fine->periodic_links = links;
    return YEEFEM_OK;
}
