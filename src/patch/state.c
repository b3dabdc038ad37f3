/* Where a state has B and the laws' states. */
#include "patch/plan.h"
#include "plan/stencil.h"

/* A stencil's `count` numbers, a row apart: its fluxes, then its terms' states. */
typedef struct {
    size_t first;
    int count;
} stencil_state;

/* The places from one row of a table to the next. */
static size_t row_length(const yf_patch_plan *plan) {
    return (size_t)plan->layout.lanes * (size_t)yf_value_width(&plan->common);
}

static size_t remainder_of(const yf_plan *plan, yf_index cell) {
    return plan->remainders + (size_t)cell * (size_t)yf_value_width(plan);
}

/* A split cell has one for each `side`. */
static stencil_state state_of(const yf_patch_plan *plan, yf_index cell, int side) {
    const yf_batch_position position =
        yf_is_split(plan, cell)
            ? plan->facet_position[yf_cell_facets(plan->common.space->mesh, cell)[side]]
            : plan->cell_position[cell];
    const yf_element_batch *elements = &plan->element_batches[position.batch];
    const size_t lanes = (size_t)plan->layout.lanes;
    const int rows = yf_element_state_rows(elements);
    const size_t first =
        elements->state + position.number / lanes * lanes * rows + position.number % lanes;
    return (stencil_state){first * (size_t)yf_value_width(&plan->common), rows};
}

/* The cell whose loop a split cell's facet is. */
static yf_index loop_owner(const yf_patch_plan *plan, yf_index cell, int side) {
    const yeefem_mesh *mesh = plan->common.space->mesh;
    const yf_index lower = yf_facet_cell(mesh, yf_cell_facets(mesh, cell)[side], 0);
    return yf_is_split(plan, lower) ? lower : cell;
}

/* The flux out of a split cell's facet, over that of its loop. */
static int loop_sign(const yf_patch_plan *plan, yf_index cell, int side) {
    const yf_index owner = loop_owner(plan, cell, side);
    return (owner == cell ? 1 : -1) * yf_cell_handedness(plan->common.space, owner);
}

/* Of a simplex. */
static double sum_over_facets(const yf_stencil *stencil, const double values[YF_MAX_FACETS]) {
    const double sum = values[0] + values[1] + values[2];
    return stencil->kind == YF_STENCIL_TETRAHEDRON ? sum + values[3] : sum;
}

int yf_patch_flux_functional(const yf_plan *common, yf_index cell,
                             const double weights[YF_MAX_FACETS], yf_entry out[YF_MAX_FACETS]) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    int count = 0;
    if (yf_is_split(plan, cell)) {
        for (int side = 0; side < yf_flux_count(common->space->mesh, cell); side++)
            if (weights[side] != 0)
                out[count++] = (yf_entry){state_of(plan, cell, side).first,
                                          weights[side] * loop_sign(plan, cell, side)};
        return count;
    }
    yf_stencil stencil;
    yf_stencil_of(common->space, cell, &stencil);
    double own[YF_MAX_FACETS] = {0};
    yf_stencil_weights(&stencil, weights, own);
    const size_t first = state_of(plan, cell, 0).first;
    for (int f = 0; f < yf_stencil_shapes[stencil.kind].flux_count; f++)
        if (own[f] != 0)
            out[count++] = (yf_entry){first + (size_t)f * row_length(plan), own[f]};
    if (yf_lacks_last_flux(stencil.kind))
        out[count++] = (yf_entry){remainder_of(common, cell), sum_over_facets(&stencil, weights)};
    return count;
}

void yf_patch_store_fluxes(const yf_plan *common, yf_index cell, const double fluxes[YF_MAX_FACETS],
                           void *state) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    if (yf_is_split(plan, cell)) {
        for (int side = 0; side < yf_flux_count(common->space->mesh, cell); side++)
            if (loop_owner(plan, cell, side) == cell)
                yf_plan_set(common, state, state_of(plan, cell, side).first,
                            fluxes[side] * loop_sign(plan, cell, side));
        return;
    }
    yf_stencil stencil;
    yf_stencil_of(common->space, cell, &stencil);
    const double remainder =
        yf_lacks_last_flux(stencil.kind)
            ? sum_over_facets(&stencil, fluxes) / yf_flux_count(common->space->mesh, cell)
            : 0;
    yf_plan_set(common, state, remainder_of(common, cell), remainder);
    const size_t first = state_of(plan, cell, 0).first;
    for (int f = 0; f < yf_stencil_shapes[stencil.kind].flux_count; f++)
        yf_plan_set(common, state, first + (size_t)f * row_length(plan),
                    stencil.sign * (fluxes[stencil.sides[f]] - remainder));
}

int yf_patch_cell_states(const yf_plan *common, yf_index cell, yf_filter_state out[YF_MAX_STATES]) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    if (yf_is_split(plan, cell))
        return 0;
    const yf_element_batch *elements = &plan->element_batches[plan->cell_position[cell].batch];
    const size_t first = state_of(plan, cell, 0).first;
    const int fluxes = yf_stencil_shapes[elements->kind].flux_count;
    int count = 0;
    for (int term = 0; term < elements->terms.at_least[1]; term++)
        for (int i = 0; i < yf_term_order(&elements->terms, term); i++, count++)
            out[count] =
                (yf_filter_state){first + (size_t)(fluxes + count) * row_length(plan), term, i, 0};
    return count;
}

int yf_patch_end_states(const yf_plan *common, yf_index end, yf_filter_state out[YF_MAX_STATES]) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    const yf_batch_position position = plan->vertex_position[yf_master_vertex(
        common->space, yf_end_vertex(common->space->mesh, end))];
    const yf_vertex_batch *batch = &plan->batches[position.batch];
    const yf_patch *patch = yf_patch_at(&plan->layout, 0, plan->end_share[end]);
    const size_t lanes = (size_t)plan->layout.lanes,
                 band = yf_band_rows(batch->size, batch->bandwidth);
    const size_t row = (size_t)(plan->end_share[end] - patch->base - batch->shares) / lanes;
    size_t states = batch->state + (size_t)position.number;
    size_t coefficients = batch->coefficients + band * lanes + (size_t)position.number;
    int count = 0;
    for (int term = 0; term < batch->terms.at_least[1]; term++) {
        const int order = yf_term_order(&batch->terms, term);
        for (int i = 0; i < order; i++) {
            const size_t gamma = coefficients + (size_t)(1 + order + i) * lanes;
            out[count++] = (yf_filter_state){
                (states + (row * order + i) * lanes) * (size_t)yf_value_width(common), term, i,
                yf_plan_get(common, plan->layout.coefficients, gamma)};
        }
        coefficients += (yf_vertex_term_rows(order) + (batch->proportional ? 0 : band)) * lanes;
        states += (size_t)batch->size * order * lanes;
    }
    return count;
}

typedef struct {
    int64_t count;
    size_t *places;
} place_list;

/* Counts the places of `count` values, a row apart, and lists them if there is a list. */
static void add_rows(const yf_patch_plan *plan, size_t first, int64_t count, place_list *ghosts) {
    const int64_t components = yf_value_width(&plan->common);
    for (int64_t i = 0; ghosts->places && i < count * components; i++)
        ghosts->places[ghosts->count + i] =
            first + (size_t)(i / components) * row_length(plan) + (size_t)(i % components);
    ghosts->count += count * components;
}

static void add_cell(const yf_patch_plan *plan, yf_index cell, place_list *ghosts) {
    const yeefem_mesh *mesh = plan->common.space->mesh;
    for (int side = 0; side < (yf_is_split(plan, cell) ? yf_flux_count(mesh, cell) : 1); side++) {
        /* Two split cells have one loop between them, which stays if one is an own cell. */
        const yf_index facet = yf_cell_facets(mesh, cell)[side];
        const yf_index *cells = yf_facet_cells(mesh, facet);
        if (yf_is_split(plan, cells[0]) && yf_is_split(plan, cells[1]) &&
            yf_owns_cell(mesh, cells[0]))
            continue;
        const stencil_state state = state_of(plan, cell, side);
        add_rows(plan, state.first, state.count, ghosts);
    }
}

int64_t yf_patch_ghost_places(const yf_plan *common, size_t *out) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    place_list list = {0}, *ghosts = &list;
    list.places = out;
    const yeefem_space *space = common->space;
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index cell = yf_own_cell_count(mesh); cell < mesh->cell_count; cell++)
        add_cell(plan, cell, ghosts);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        const yf_batch_position position = plan->vertex_position[vertex];
        if (position.batch != YF_NONE && yf_state_count(&plan->batches[position.batch].terms) > 0 &&
            !yf_owns_vertex(space->mesh, space->vertex_next, vertex)) {
            const yf_vertex_batch *batch = &plan->batches[position.batch];
            add_rows(plan,
                     (batch->state + (size_t)position.number) * (size_t)yf_value_width(common),
                     (int64_t)batch->size * yf_state_count(&batch->terms), ghosts);
        }
    }
    for (yf_index end = 0; plan->end_share && end < yf_end_count(space->mesh); end++)
        if (plan->end_share[end] != YF_NONE &&
            !yf_owns_vertex(space->mesh, space->vertex_next, yf_end_vertex(mesh, end)))
            add_rows(plan, (size_t)yf_outer_place(common, plan->end_share[end]), 1, ghosts);
    return list.count;
}
