/* Whether a surface is closed, and which side is its outside. That takes all of it, so every
   subdomain gathers the facets of all. */
#include "monitor/surface.h"

#include "base/disjoint_sets.h"
#include "base/radix.h"

#include <string.h>

/* A facet without its mesh. The normal and the order of the vertices go together. */
typedef struct {
    int64_t name;
    int64_t vertices[YF_MAX_FACET_CORNERS];
    double centre[3], normal[3];
    yf_index facet; /* on its owner */
    int16_t vertex_count, flipped;
    uint8_t mirrors[YF_MAX_FACET_CORNERS]; /* a bit for each in which the vertex lies */
} tile;

/* Tiles meet in ridges: edges in 3D, vertices in 2D. Two neighbours face the same way if they run
   through their ridge in opposite senses. A use of a ridge is YF_MAX_FACET_CORNERS times the tile's
   number, plus the corner at which the ridge starts. */
typedef struct {
    int dimension;
    yf_index count, use_count;
    tile *tiles;
    double apex[3];    /* a point near them that lies in all mirrors */
    yf_index *uses;    /* by their ridges */
    yf_index *parents; /* disjoint sets, with an item for each side of each tile */
} tiling;

/* The same in all subdomains that have the facet's cells. */
static int64_t name_of(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index cell = yf_first_cell(mesh, facet);
    return yf_global_cell(mesh, cell) * YF_MAX_FACETS + yf_cell_side(mesh, cell, facet);
}

static const yf_mirrors no_mirrors = {0};

static tile tile_of(const yeefem_mesh *mesh, const yf_mirrors *mirrors, yf_index facet,
                    bool flipped) {
    yf_index vertices[YF_MAX_FACET_CORNERS];
    tile out = {.name = name_of(mesh, facet),
                .facet = facet,
                .vertex_count = (int16_t)yf_facet_vertices(mesh, facet, vertices),
                .flipped = flipped};
    for (int k = 0; k < out.vertex_count; k++) {
        out.vertices[k] = yf_global_vertex(mesh, vertices[k]);
        out.mirrors[k] = (uint8_t)yf_mirrors_at(mirrors, yf_vertex_position(mesh, vertices[k]));
    }
    yf_facet_centre(mesh, facet, out.centre);
    yf_facet_normal(mesh, facet, out.normal);
    return out;
}

static yf_facet_text place_of(const tiling *all, yf_index i) {
    return yf_facet_text_at(all->dimension, all->tiles[i].facet, all->tiles[i].centre);
}

/* Tile i's part of the enclosed volume, up to a constant factor. */
static double cone_volume(const tiling *all, yf_index i) {
    double arm[3];
    yf_subtract(all->tiles[i].centre, all->apex, arm);
    return (all->tiles[i].flipped ? -1 : 1) * yf_dot(arm, all->tiles[i].normal);
}

typedef struct {
    int64_t vertices[2]; /* ascending */
    yf_index tile;
    int sense;
    bool in_mirror;
} ridge;

static ridge ridge_at(const tiling *all, yf_index i) {
    const yf_index number = all->uses[i] / YF_MAX_FACET_CORNERS;
    const int k = all->uses[i] % YF_MAX_FACET_CORNERS;
    const tile *at = all->tiles + number;
    const int64_t from = at->vertices[k];
    if (at->vertex_count == 2)
        return (ridge){{from, from}, number, k ^ at->flipped, at->mirrors[k] != 0};
    const int64_t to = at->vertices[(k + 1) % at->vertex_count];
    return (ridge){{from < to ? from : to, from < to ? to : from},
                   number,
                   (from < to) ^ at->flipped,
                   (at->mirrors[k] & at->mirrors[(k + 1) % at->vertex_count]) != 0};
}

static yeefem_status sort_ridges(tiling *all, yf_arena *scratch) {
    const int64_t most = YF_MAX_FACET_CORNERS * (int64_t)all->count;
    uint64_t *keys = YF_NEW(scratch, uint64_t, most);
    all->uses = YF_NEW(scratch, yf_index, most);
    all->parents = yf_new_sets(scratch, 2 * all->count);
    YF_REQUIRE_MEMORY(keys && all->uses && all->parents);

    for (yf_index i = 0; i < all->count; i++)
        for (int k = 0; k < all->tiles[i].vertex_count; k++)
            all->uses[all->use_count++] = YF_MAX_FACET_CORNERS * i + k;
    for (int end = 1; end >= 0; end--) {
        for (yf_index i = 0; i < all->use_count; i++)
            keys[i] = (uint64_t)ridge_at(all, i).vertices[end];
        YF_TRY(yf_radix_sort(scratch, all->use_count, keys, all->uses));
    }
    return YEEFEM_OK;
}

static yeefem_status gather_tiles(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                  const yf_mirrors *mirrors, yf_arena *scratch, tiling *all) {
    tile *own = YF_NEW(scratch, tile, surface->count);
    YF_REQUIRE_MEMORY(own);
    yf_index count = 0;
    for (yf_index i = 0; i < surface->count; i++)
        if (yf_owns_facet(mesh, surface->facets[i]))
            own[count++] = tile_of(mesh, mirrors, surface->facets[i], surface->flipped[i]);
    yf_inbox inbox;
    YF_TRY(yf_gather(mesh->comm, count, sizeof *own, own, scratch, &inbox));
    yf_free(scratch, own);
    if (inbox.count > YF_MESH_LIMIT)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the surface has more than %d facets",
                       YF_MESH_LIMIT);
    *all = (tiling){
        .dimension = mesh->dimension, .count = (yf_index)inbox.count, .tiles = inbox.items};
    if (all->count > 0)
        memcpy(all->apex, all->tiles[0].centre, sizeof all->apex);
    for (const yf_mirror *mirror = mirrors->planes; mirror < mirrors->planes + mirrors->count;
         mirror++)
        yf_add_scaled(all->apex, -yf_mirror_height(mirror, all->apex), mirror->normal);
    return sort_ridges(all, scratch);
}

/* Where the uses of the ridge that starts at `first` end. */
static yf_index ridge_end(const tiling *all, yf_index first) {
    const ridge start = ridge_at(all, first);
    yf_index end = first + 1;
    for (; end < all->use_count; end++) {
        const ridge next = ridge_at(all, end);
        if (next.vertices[0] != start.vertices[0] || next.vertices[1] != start.vertices[1])
            break;
    }
    return end;
}

/* Gives the subdomain's facets the sides of their tiles. */
static yeefem_status take_sides(const yeefem_mesh *mesh, const tiling *all, yf_arena *scratch,
                                yf_flux_surface *surface) {
    uint64_t *names = YF_NEW(scratch, uint64_t, all->count);
    yf_index *order = YF_NEW(scratch, yf_index, all->count);
    YF_REQUIRE_MEMORY(names && order);
    for (yf_index i = 0; i < all->count; i++) {
        names[i] = (uint64_t)all->tiles[i].name;
        order[i] = i;
    }
    YF_TRY(yf_radix_sort(scratch, all->count, names, order));
    for (yf_index i = 0; i < surface->count; i++) {
        const tile own = tile_of(mesh, &no_mirrors, surface->facets[i], false);
        const tile *turned =
            all->tiles + order[yf_find_number(all->count, (const int64_t *)names, own.name)];
        surface->flipped[i] = (uint8_t)(turned->flipped ^ (yf_dot(own.normal, turned->normal) < 0));
    }
    return YEEFEM_OK;
}

/* Turns the facets of each connected piece alike, and then the piece so that it has a positive
   volume. */
yeefem_status yf_surface_turn_outward(const yeefem_mesh *mesh, int32_t tag, yf_arena *scratch,
                                      yf_flux_surface *surface) {
    tiling all;
    YF_TRY(gather_tiles(mesh, surface, &no_mirrors, scratch, &all));
    for (yf_index i = 0; i < all.use_count; i += 2) {
        const yf_index meeting = ridge_end(&all, i) - i;
        const ridge first = ridge_at(&all, i);
        if (meeting != 2)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the surface of facet tag %" PRId32
                           " %s at %s, so it has no outside; give a direction or a cell tag",
                           tag, meeting == 1 ? "is open" : "branches",
                           place_of(&all, first.tile).text);
        const ridge second = ridge_at(&all, i + 1);
        for (int side = 0; side < 2; side++)
            yf_unite(all.parents, 2 * first.tile + (first.sense ^ side),
                     2 * second.tile + (second.sense ^ side ^ 1));
    }
    double *volumes = YF_ZEROED(scratch, double, all.count);
    YF_REQUIRE_MEMORY(volumes);
    for (yf_index i = 0; i < all.count; i++) {
        const yf_index root = yf_lowest_of(all.parents, 2 * i);
        all.tiles[i].flipped = (int16_t)(root % 2);
        volumes[root / 2] += cone_volume(&all, i);
    }
    for (yf_index i = 0; i < all.count; i++)
        if (volumes[yf_lowest_of(all.parents, 2 * i) / 2] < 0)
            all.tiles[i].flipped ^= 1;
    return take_sides(mesh, &all, scratch, surface);
}

yeefem_status yf_surface_check_enclosure(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                         const yf_mirrors *mirrors, yf_arena *scratch) {
    tiling all;
    YF_TRY(gather_tiles(mesh, surface, mirrors, scratch, &all));
    for (yf_index first = 0, end = 0; first < all.use_count; first = end) {
        end = ridge_end(&all, first);
        const yf_index start = ridge_at(&all, first).tile;
        yf_index forward = 0;
        for (yf_index i = first; i < end; i++) {
            const ridge use = ridge_at(&all, i);
            forward += use.sense;
            yf_unite(all.parents, start, use.tile);
        }
        if (2 * forward != end - first && !ridge_at(&all, first).in_mirror)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "a far field needs a closed surface, and this one is open at %s; if it "
                           "ends on a flat wall, call yeefem_monitor_add_mirror",
                           place_of(&all, start).text);
    }
    double volume = 0;
    for (yf_index i = 0; i < all.count; i++) {
        if (yf_lowest_of(all.parents, i) != 0)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "a far field needs a surface in one piece, but %s is not joined to %s; "
                           "a cell tag must cover all that it surrounds",
                           place_of(&all, i).text, place_of(&all, 0).text);
        volume += cone_volume(&all, i);
    }
    if (!(volume > 0))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a far field needs a closed surface that faces "
                       "outward, and this one %s",
                       all.count > 0 ? "faces inward" : "has no facets");
    return YEEFEM_OK;
}
