#include "checkpoint/places.h"

#include "plan/stencil.h"

int yf_edge_places(const yf_problem *problem, yf_index edge, yf_entry out[2]) {
    const yf_plan *plan = problem->stepper->plan;
    const int count = yf_end_functional(plan, yf_end(edge, 0), 1, out);
    if (count == 0 || yf_is_reduced(plan->space, edge))
        return count;
    return count + yf_end_functional(plan, yf_end(edge, 1), 1, out + 1);
}

/* The start of the patch's part of a vector in which a place lies. */
static size_t base_below(const yf_layout *layout, size_t place) {
    int32_t low = 0, high = layout->patch_count;
    while (high - low > 1) {
        const int32_t middle = low + (high - low) / 2;
        if ((size_t)layout->patches[middle].base <= place)
            low = middle;
        else
            high = middle;
    }
    return (size_t)layout->patches[low].base;
}

/* A filter's input is the end's share, so its states take the share's weight. On a reduced edge
   they act on nothing, and are not kept. */
int yf_end_places(const yf_problem *problem, yf_index end, yf_entry out[YF_MAX_RECORD_VALUES]) {
    const yf_plan *plan = problem->stepper->plan;
    const yeefem_space *space = plan->space;
    yf_entry share;
    if (!problem->vertex_terms || yf_is_reduced(space, yf_end_edge(end)) ||
        !yf_end_functional(plan, end, 1, &share))
        return 0;
    const yf_index vertex = yf_master_vertex(space, yf_end_vertex(space->mesh, end));
    const yf_term_counts *own = &problem->vertex_terms[vertex];
    if (own->at_least[1] == 0)
        return 0;
    const yf_batch_position position = plan->vertex_position[vertex];
    const yf_vertex_batch *batch = &plan->batches[position.batch];
    const size_t lanes = (size_t)plan->layout.lanes;
    const size_t row =
        (share.place - base_below(&plan->layout, share.place) - batch->shares) / lanes;
    size_t first = batch->state + (size_t)position.number;
    int count = 0;
    for (int t = 0; t < own->at_least[1]; t++) {
        const size_t room = (size_t)yf_term_order(&batch->terms, t);
        for (int i = 0; i < yf_term_order(own, t); i++)
            out[count++] = (yf_entry){first + (row * room + i) * lanes, share.weight};
        first += batch->size * room * lanes;
    }
    return count;
}

int yf_stateful_cell_terms(const yeefem_stepper *stepper, yf_index cell,
                           yf_cell_term out[YF_MAX_CELL_TERMS]) {
    const yf_plan *plan = stepper->plan;
    const yf_batch_position position = plan->cell_position[cell];
    if (position.batch == YF_NONE || plan->element_batches[position.batch].terms.at_least[0] == 0)
        return 0;
    yf_law_site site = {
        .model = plan->space->model, .cell = cell, .time_step = stepper->op->time_step};
    yf_model_medium(site.model, cell, &site.medium);
    int count = yf_sorted_cell_terms(&site, out);
    while (count > 0 && out[count - 1].filter.order == 0)
        count--;
    return count;
}

static int flux_places(const yf_plan *plan, yf_index cell, yf_entry *out) {
    if (plan->space->mesh->cell_types[cell] != YEEFEM_TETRAHEDRON)
        return yf_flux_functional(plan, cell, (double[YF_MAX_FACETS]){1, 1, 1, 1, 1, 1}, out);
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    const size_t first = yf_stencil_state_of(plan, cell, 0).first;
    for (int f = 0; f < 3; f++)
        out[f] = (yf_entry){first + (size_t)f * plan->layout.lanes, stencil.sign};
    out[3] = (yf_entry){plan->remainders + (size_t)cell, 1};
    return 4;
}

int yf_cell_places(const yf_problem *problem, yf_index cell, yf_entry out[YF_MAX_RECORD_VALUES]) {
    const yf_plan *plan = problem->stepper->plan;
    int count = flux_places(plan, cell, out);
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    const int term_count = yf_stateful_cell_terms(problem->stepper, cell, terms);
    if (term_count == 0)
        return count;
    const yf_element_batch *elements = &plan->element_batches[plan->cell_position[cell].batch];
    const int fluxes = yf_stencil_shapes[elements->kind].flux_count;
    const size_t lanes = (size_t)plan->layout.lanes;
    size_t first = yf_stencil_state_of(plan, cell, 0).first + fluxes * lanes;
    for (int t = 0; t < term_count; t++) {
        out[count++] = (yf_entry){YF_SCALE_PLACE, yf_cell_term_scale(&terms[t], fluxes)};
        for (int i = 0; i < terms[t].filter.order; i++)
            out[count++] = (yf_entry){first + i * lanes, 1};
        first += yf_term_order(&elements->terms, t) * lanes;
    }
    return count;
}
