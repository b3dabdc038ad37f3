#include "checkpoint/places.h"

#include "plan/stencil.h"
#include "space/adjustment.h"

int yf_edge_record(const yf_problem *problem, yf_index edge, yf_entry out[3]) {
    const yf_plan *plan = problem->stepper->plan;
    const int count = yf_end_functional(plan, yf_end(edge, 0), 1, out);
    if (count == 0 || yf_is_reduced(plan->space, edge))
        return count;
    yf_end_functional(plan, yf_end(edge, 1), 1, out + 1);
    if (!plan->is_complex)
        return 2;
    /* The sum of turned shares could be rounded in another way than a step's. */
    const yf_index mean = plan->backend->edge_places(plan, yf_master_edge(plan->space, edge)).mean;
    out[2] = (yf_entry){(size_t)mean, out[0].weight / 2};
    return 3;
}

int yf_record_shifts(const yeefem_space *space, yf_record_kind kind, yf_index end,
                     double out[3][3]) {
    memset(out, 0, 3 * sizeof *out);
    if (kind == YF_RECORD_CELL)
        return 0;
    const bool edge = kind == YF_RECORD_EDGE;
    const int shares = !edge ? 1 : yf_is_reduced(space, yf_end_edge(end)) ? 0 : 2;
    for (int side = 0; side < shares; side++)
        yf_image_shift(space, yf_end_vertex(space->mesh, end + side), out[side]);
    if (edge)
        yf_edge_shift(space, yf_end_edge(end), out[shares]);
    return yf_norm(out[0]) + yf_norm(out[1]) + yf_norm(out[2]) > 0 ? shares + edge : 0;
}

/* A filter's input is the end's share, so its states take the share's weight. On a reduced edge
   they act on nothing, and are not kept. */
int yf_end_record(const yf_problem *problem, yf_index end, yf_entry out[YF_MAX_RECORD_VALUES]) {
    const yf_plan *plan = problem->stepper->plan;
    const yeefem_space *space = plan->space;
    yf_entry share;
    if (!problem->vertex_terms || !yf_needs_shares(space, yf_end_edge(end)) ||
        !yf_end_has_row(space->mesh, end) || !yf_end_functional(plan, end, 1, &share))
        return 0;
    const yf_index vertex = yf_master_vertex(space, yf_end_vertex(space->mesh, end));
    const yf_term_counts *own = &problem->vertex_terms[vertex];
    if (own->at_least[1] == 0)
        return 0;
    yf_filter_state states[YF_MAX_STATES];
    const int room = plan->backend->end_states(plan, yf_master_end(space, end), states);
    int count = 0;
    for (int i = 0; i < room; i++)
        if (states[i].number < yf_term_order(own, states[i].term))
            out[count++] = (yf_entry){states[i].place, share.weight};
    return count;
}

int yf_stateful_cell_terms(const yeefem_stepper *stepper, yf_index cell,
                           yf_cell_term out[YF_MAX_CELL_TERMS]) {
    const yf_plan *plan = stepper->plan;
    if (!yf_model_has_memory(plan->space->model, cell))
        return 0;
    yf_law_site site = {
        .model = plan->space->model, .cell = cell, .time_step = stepper->op->time_step};
    yf_scheme_medium(plan->space, cell, &site.medium);
    int count = yf_sorted_cell_terms(&site, out);
    while (count > 0 && out[count - 1].filter.order == 0)
        count--;
    return count;
}

/* A simplex's record has its stencil's fluxes, and its remainder. */
static int flux_places(const yf_plan *plan, yf_index cell, yf_entry *out) {
    if (!yf_implies_last_flux(plan->space->mesh, cell))
        return plan->backend->flux_functional(plan, cell, (double[YF_MAX_FACETS]){1, 1, 1, 1, 1, 1},
                                              out);
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    double weights[YF_MAX_FACETS] = {1, 1, 1, 1};
    weights[stencil.sides[plan->space->mesh->dimension]] = 0;
    const int count = plan->backend->flux_functional(plan, cell, weights, out);
    out[count - 1].weight = 1;
    return count;
}

/* What the backend has divided the term's states by. */
static double scale_of(const yf_cell_term *term, int flux_count, double gain) {
    double largest = 0;
    for (int f = 0; f < flux_count; f++)
        largest = fmax(largest, fabs(term->u[f]));
    return gain > 0 ? largest / gain : yf_cell_term_scale(term, flux_count);
}

int yf_cell_record(const yf_problem *problem, yf_index cell, yf_entry out[YF_MAX_RECORD_VALUES]) {
    const yf_plan *plan = problem->stepper->plan;
    int count = flux_places(plan, cell, out);
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    const int term_count = yf_stateful_cell_terms(problem->stepper, cell, terms);
    const int fluxes = count - yf_implies_last_flux(plan->space->mesh, cell);
    yf_filter_state states[YF_MAX_STATES];
    const int room = term_count > 0
                         ? plan->backend->cell_states(problem->stepper->engine.plan, cell, states)
                         : 0;
    for (const yf_filter_state *state = states; state < states + room && state->term < term_count;
         state++) {
        if (state->number == 0)
            out[count++] =
                (yf_entry){YF_SCALE_PLACE, scale_of(&terms[state->term], fluxes, state->gain)};
        if (state->number < terms[state->term].filter.order)
            out[count++] = (yf_entry){state->place, 1};
    }
    return count;
}
