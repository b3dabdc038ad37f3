/* The places that belong to none of a subdomain's own cells and vertices. */
#include "layered/plan.h"

static size_t flux_place(const yf_plan *plan, yf_index cell, int side) {
    double weights[YF_MAX_FACETS] = {0};
    yf_entry entries[YF_MAX_FACETS] = {{0}};
    weights[side] = 1;
    yf_layered_flux_functional(plan, cell, weights, entries);
    return entries[0].place;
}

static int64_t add_place(size_t place, int64_t count, size_t *out) {
    if (out)
        out[count] = place;
    return count + 1;
}

int64_t yf_layered_ghost_places(const yf_plan *common, size_t *out) {
    const yeefem_space *space = common->space;
    const yeefem_mesh *mesh = space->mesh;
    int64_t count = 0;
    for (yf_index cell = yf_own_cell_count(mesh); cell < mesh->cell_count; cell++)
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++)
            if (yf_facet_cell(mesh, yf_cell_facets(mesh, cell)[side], 0) == cell)
                count = add_place(flux_place(common, cell, side), count, out);
    for (yf_index end = 0; end < yf_end_count(mesh); end++) {
        const yf_index share =
            yf_layered_edge_places(common, yf_end_edge(end)).shares[yf_end_side(end)];
        if (share == YF_NONE || yf_owns_vertex(mesh, space->vertex_next, yf_end_vertex(mesh, end)))
            continue;
        count = add_place((size_t)share, count, out);
        yf_filter_state states[YF_MAX_STATES];
        for (int i = yf_layered_end_states(common, end, states) - 1; i >= 0; i--)
            count = add_place(states[i].place, count, out);
    }
    return count;
}
