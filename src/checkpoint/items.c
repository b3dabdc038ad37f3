#include "checkpoint/items.h"

/* What a flux of B belongs to. */
static int flux_share(const yeefem_space *space) {
    return yf_has_facet_fluxes(space->mesh) ? YF_SHARE_FACET : YF_SHARE_CELL;
}

yf_item yf_item_at(const yeefem_space *space, const yf_state_layout *layout, int64_t i) {
    if (layout->kind == YF_ITEMS_SUMMED)
        return (yf_item){YF_SHARE_TERM, 0};
    const yf_index key = layout->keys[i];
    if (layout->kind == YF_ITEMS_CELLS || layout->kind == YF_ITEMS_FACETS)
        return (yf_item){layout->kind == YF_ITEMS_CELLS ? YF_SHARE_CELL : YF_SHARE_FACET, key};
    return key < yf_end_count(space->mesh)
               ? (yf_item){YF_SHARE_END, key}
               : (yf_item){flux_share(space), key - yf_end_count(space->mesh)};
}

int64_t yf_item_place(const yeefem_space *space, const yf_state_layout *layout, yf_item item) {
    const bool flux = layout->kind == YF_ITEMS_CHANNELS && item.share == flux_share(space);
    if (item.number == YF_NONE || layout->kind == YF_ITEMS_SUMMED)
        return -1;
    const yf_index i = yf_lower_bound((yf_index)layout->count, layout->keys,
                                      item.number + (flux ? yf_end_count(space->mesh) : 0));
    if (i == layout->count)
        return -1;
    const yf_item found = yf_item_at(space, layout, i);
    return found.share == item.share && found.number == item.number ? i : -1;
}

bool yf_writes_item(const yeefem_space *space, const yf_state_layout *layout, int64_t i) {
    switch (layout->kind) {
    case YF_ITEMS_SUMMED:
        /* The root may hold what a checkpoint gave it. */
        return yf_is_root(space->mesh->comm) || !layout->starts ||
               layout->starts[i] < layout->starts[i + 1];
    case YF_ITEMS_ENDS:
        return yf_owns_edge(space->shared_edges, yf_end_edge(layout->keys[i]));
    case YF_ITEMS_FACETS:
        return yf_owns_facet(space->mesh, layout->keys[i]);
    default:
        return yf_reads_item(space, layout, i);
    }
}

bool yf_reads_item(const yeefem_space *space, const yf_state_layout *layout, int64_t i) {
    if (layout->kind == YF_ITEMS_CELLS || layout->kind == YF_ITEMS_FACETS)
        return yf_is_near(space->mesh, layout->kind == YF_ITEMS_FACETS, layout->keys[i]);
    return layout->kind != YF_ITEMS_SUMMED || yf_is_root(space->mesh->comm);
}

int yf_item_vertices(const yeefem_mesh *mesh, yf_item item, yf_index out[YF_MAX_CORNERS]) {
    if (item.share == YF_SHARE_FACET)
        return yf_facet_vertices(mesh, item.number, out);
    if (item.share == YF_SHARE_END) {
        out[0] = yf_end_vertex(mesh, item.number);
        out[1] = yf_end_vertex(mesh, yf_other_end(item.number));
        return 2;
    }
    const int count = yf_cell_shape(mesh, item.number)->corner_count;
    memcpy(out, yf_cell_vertices(mesh, item.number), (size_t)count * sizeof *out);
    return count;
}
