/* The periodic links of a mesh file, carried over to the subdomains that it is split into. */
#include "partition/migration.h"

#include <string.h>

/* Links travel as integers: for each, the number of its pairs and then those. */
static yeefem_status list_links(const yeefem_mesh *whole, yf_arena *arena, int64_t *length,
                                yf_index **out) {
    for (int32_t i = 0; i < whole->periodic_link_count; i++) {
        const yf_periodic_link *link = &whole->periodic_links[i];
        const int64_t end = *length + 1 + 2 * (int64_t)link->pair_count;
        *out = yf_reserve(arena, *out, end, sizeof(yf_index));
        YF_REQUIRE_MEMORY(*out);
        (*out)[*length] = link->pair_count;
        memcpy(*out + *length + 1, link->pairs, 2 * (size_t)link->pair_count * sizeof(yf_index));
        *length = end;
    }
    return YEEFEM_OK;
}

static void add_translation(yf_subdomain *part, const double translation[3]) {
    const double tolerance = 1e-9 * yf_norm(translation);
    if (tolerance > 0 && part->translation_count < YF_MAX_TRANSLATIONS &&
        !yf_has_translation(part, translation, tolerance))
        memcpy(part->translations[part->translation_count++], translation, 3 * sizeof(double));
}

/* The longest links come first. Those of curves and points may only combine their translations. */
static void add_translations(const yeefem_mesh *whole, yf_subdomain *part) {
    for (int64_t below = INT64_C(1) << 31; below > 1; below /= 2)
        for (int32_t i = 0; i < whole->periodic_link_count; i++) {
            const yf_periodic_link *link = &whole->periodic_links[i];
            if (link->pair_count >= below || link->pair_count < below / 2)
                continue;
            double translation[3];
            yf_subtract(yf_vertex_position(whole, link->pairs[0]),
                        yf_vertex_position(whole, link->pairs[1]), translation);
            add_translation(part, translation);
        }
}

yeefem_status yf_spread_links(const yeefem_mesh *team, const yeefem_mesh *whole, yf_arena *arena,
                              yf_inbox *links) {
    yf_subdomain *part = team->subdomain;
    yf_index *numbers = NULL;
    int64_t length = 0;
    if (whole) {
        YF_TRY(list_links(whole, arena, &length, &numbers));
        add_translations(whole, part);
    }
    yf_inbox translations;
    YF_TRY(yf_gather(team->comm, whole ? part->translation_count : 0, sizeof part->translations[0],
                     part->translations, arena, &translations));
    part->translation_count = (int32_t)translations.count;
    memcpy(part->translations, translations.items,
           (size_t)translations.count * sizeof part->translations[0]);
    return yf_gather(team->comm, length, sizeof(yf_index), numbers, arena, links);
}

static yeefem_status add_pair(yf_arena *arena, yf_periodic_link *link, yf_index a, yf_index b) {
    const int64_t length = 2 * (int64_t)link->pair_count++;
    link->pairs = yf_reserve(arena, link->pairs, length + 2, sizeof(yf_index));
    YF_REQUIRE_MEMORY(link->pairs);
    link->pairs[length] = a;
    link->pairs[length + 1] = b;
    return YEEFEM_OK;
}

static yeefem_status add_link(yeefem_mesh *mesh, yf_periodic_link link) {
    mesh->periodic_links =
        yf_reserve(&mesh->arena, mesh->periodic_links, mesh->periodic_link_count + 1, sizeof link);
    YF_REQUIRE_MEMORY(mesh->periodic_links);
    mesh->periodic_links[mesh->periodic_link_count++] = link;
    return YEEFEM_OK;
}

yeefem_status yf_keep_links(yeefem_mesh *mesh, const yf_inbox *links) {
    yf_periodic_link lone = {0};
    const yf_index *next = links->items;
    for (const yf_index *end = next + links->count; next < end;) {
        const yf_index count = *next++;
        yf_periodic_link link = {0};
        for (yf_index i = 0; i < count; i++, next += 2) {
            const yf_index a = yf_local_vertex(mesh, next[0]), b = yf_local_vertex(mesh, next[1]);
            const yf_index either = a != YF_NONE ? a : b;
            if (a != YF_NONE && b != YF_NONE)
                YF_TRY(add_pair(&mesh->arena, &link, a, b));
            else if (either != YF_NONE)
                YF_TRY(add_pair(&mesh->arena, &lone, either, either));
        }
        if (count == 0 || link.pair_count > 0)
            YF_TRY(add_link(mesh, link));
    }
    return lone.pair_count > 0 ? add_link(mesh, lone) : YEEFEM_OK;
}
