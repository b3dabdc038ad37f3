#include "checkpoint/items.h"

#include "base/radix.h"
#include "mesh/geometry.h"
#include "mesh/sort.h"
#include "subdomain/collective.h"
#include "subdomain/edges.h"

/* What a flux of B belongs to. */
static int flux_share(const yeefem_space *space) {
    return space->mesh->dimension == 3 ? YF_SHARE_FACET : YF_SHARE_CELL;
}

yf_item yf_item_at(const yeefem_space *space, const yf_state_layout *layout, int64_t i) {
    if (layout->kind == YF_ITEMS_SUMMED)
        return (yf_item){YF_SHARE_TERM, 0};
    const yf_index key = layout->keys[i];
    if (layout->kind == YF_ITEMS_CELLS || layout->kind == YF_ITEMS_FACETS)
        return (yf_item){layout->kind == YF_ITEMS_CELLS ? YF_SHARE_CELL : YF_SHARE_FACET, key};
    return key < yf_end_count(space) ? (yf_item){YF_SHARE_END, key}
                                     : (yf_item){flux_share(space), key - yf_end_count(space)};
}

int64_t yf_item_place(const yeefem_space *space, const yf_state_layout *layout, yf_item item) {
    const bool flux = layout->kind == YF_ITEMS_CHANNELS && item.share == flux_share(space);
    if (item.number == YF_NONE || layout->kind == YF_ITEMS_SUMMED)
        return -1;
    const yf_index i = yf_lower_bound((yf_index)layout->count, layout->keys,
                                      item.number + (flux ? yf_end_count(space) : 0));
    if (i == layout->count)
        return -1;
    const yf_item found = yf_item_at(space, layout, i);
    return found.share == item.share && found.number == item.number ? i : -1;
}

bool yf_writes_item(const yeefem_space *space, const yf_state_layout *layout, int64_t i) {
    switch (layout->kind) {
    case YF_ITEMS_SUMMED:
        /* Rank 0 may hold what a checkpoint gave it. */
        return yf_rank(space->mesh) == 0 || !layout->starts ||
               layout->starts[i] < layout->starts[i + 1];
    case YF_ITEMS_ENDS:
        return yf_owns_edge(space, layout->keys[i] / 2);
    case YF_ITEMS_FACETS:
        return yf_owns_facet(space->mesh, layout->keys[i]);
    default:
        return yf_reads_item(space, layout, i);
    }
}

bool yf_reads_item(const yeefem_space *space, const yf_state_layout *layout, int64_t i) {
    if (layout->kind == YF_ITEMS_CELLS || layout->kind == YF_ITEMS_FACETS)
        return yf_is_near(space->mesh, layout->kind == YF_ITEMS_FACETS, layout->keys[i]);
    return layout->kind != YF_ITEMS_SUMMED || yf_rank(space->mesh) == 0;
}

int yf_item_vertices(const yeefem_mesh *mesh, yf_item item, yf_index out[YF_MAX_CORNERS]) {
    if (item.share == YF_SHARE_FACET)
        return yf_facet_vertices(mesh, item.number, out);
    if (item.share == YF_SHARE_END) {
        out[0] = mesh->edge_vertices[item.number];
        out[1] = mesh->edge_vertices[item.number ^ 1];
        return 2;
    }
    const int count = yf_cell_shape(mesh, item.number)->corner_count;
    memcpy(out, yf_cell_vertices(mesh, item.number), (size_t)count * sizeof *out);
    return count;
}

/* Items are in the order of these words, of which the first counts most. */
enum { ORDER_WORDS = 4 };
typedef struct {
    int64_t words[ORDER_WORDS];
} order_key;

/* As mesh/topology.c numbers them: by the lowest vertex, and then as its cells come to them. */
static order_key facet_order(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index cell = yf_first_cell(mesh, facet);
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    const int side = yf_cell_side(mesh, cell, facet);
    int corner = shape->facet_corners[side][0], k = 0;
    for (int i = 1; i < shape->facet_corner_count[side]; i++)
        if (vertices[shape->facet_corners[side][i]] < vertices[corner])
            corner = shape->facet_corners[side][i];
    while (shape->corner_facets[corner][k] != side)
        k++;
    return (order_key){
        {YF_SHARE_FACET, yf_global_vertex(mesh, vertices[corner]), yf_global_cell(mesh, cell), k}};
}

static order_key order_of(const yeefem_mesh *mesh, yf_item item) {
    if (item.share == YF_SHARE_CELL)
        return (order_key){{YF_SHARE_CELL, yf_global_cell(mesh, item.number)}};
    if (item.share == YF_SHARE_FACET && mesh->dimension == 3)
        return facet_order(mesh, item.number);
    const yf_index end = item.share == YF_SHARE_END ? item.number : 2 * item.number;
    const yf_index *vertices = mesh->edge_vertices + (end - end % 2);
    return (order_key){{item.share, yf_global_vertex(mesh, vertices[0]),
                        yf_global_vertex(mesh, vertices[1]), end % 2}};
}

/* Numbers the distinct keys in ascending order. */
static yeefem_status number_keys(yf_index count, const order_key *keys, yf_arena *scratch,
                                 yf_index *numbers, int64_t *distinct) {
    uint64_t *words = YF_NEW(scratch, uint64_t, count);
    yf_index *order = YF_NEW(scratch, yf_index, count);
    if (!words || !order)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index i = 0; i < count; i++)
        order[i] = i;
    for (int word = ORDER_WORDS - 1; word >= 0; word--) {
        for (yf_index i = 0; i < count; i++)
            words[i] = (uint64_t)keys[order[i]].words[word];
        YF_TRY(yf_radix_sort(scratch, count, words, order));
    }
    *distinct = 0;
    for (yf_index i = 0; i < count; i++) {
        *distinct += i == 0 || memcmp(keys + order[i], keys + order[i - 1], sizeof *keys) != 0;
        numbers[order[i]] = (yf_index)*distinct - 1;
    }
    return YEEFEM_OK;
}

/* Only a checkpoint of a whole mesh needs this, so the keys of all ranks fit on one. */
yeefem_status yf_whole_places(const yeefem_space *space, const yf_state_layout *layout,
                              yf_arena *scratch, int64_t *places, int64_t *count) {
    order_key *keys = YF_NEW(scratch, order_key, layout->count);
    if (!keys)
        return YEEFEM_ERROR_MEMORY;
    int64_t known = 0;
    for (int64_t i = 0; i < layout->count; i++) {
        places[i] = yf_reads_item(space, layout, i) ? known++ : -1;
        if (places[i] >= 0)
            keys[places[i]] = order_of(space->mesh, yf_item_at(space, layout, i));
    }
    yf_inbox all;
    YF_TRY(yf_gather(space->mesh, known, sizeof *keys, keys, scratch, &all));
    if (all.count > INT32_MAX)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "a source or monitor is too large to be divided");
    yf_index *numbers = YF_NEW(scratch, yf_index, all.count);
    if (!numbers)
        return YEEFEM_ERROR_MEMORY;
    YF_TRY(number_keys((yf_index)all.count, all.items, scratch, numbers, count));
    for (int64_t i = 0; i < layout->count; i++)
        if (places[i] >= 0)
            places[i] = numbers[all.starts[yf_rank(space->mesh)] + places[i]];
    return YEEFEM_OK;
}
