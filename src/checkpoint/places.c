#include "checkpoint/places.h"

#include "plan/stencil.h"

int yf_edge_places(const yf_survey *survey, yf_index edge, yf_tap out[2]) {
    const yf_plan *plan = survey->stepper->plan;
    const int count = yf_end_taps(plan, 2 * edge, 1, out);
    if (count == 0 || plan->space->edge_flags[edge] & YF_EDGE_REDUCED)
        return count;
    return count + yf_end_taps(plan, 2 * edge + 1, 1, out + 1);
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
int yf_end_places(const yf_survey *survey, yf_index end, yf_tap out[YF_MAX_RECORD_VALUES]) {
    const yf_plan *plan = survey->stepper->plan;
    const yeefem_space *space = plan->space;
    yf_tap share;
    if (!survey->vertex_terms || space->edge_flags[end / 2] & YF_EDGE_REDUCED ||
        !yf_end_taps(plan, end, 1, &share))
        return 0;
    const yf_index vertex = yf_master_vertex(space, space->mesh->edge_vertices[end]);
    const yf_term_counts *own = &survey->vertex_terms[vertex];
    if (own->at_least[1] == 0)
        return 0;
    const yf_seat seat = plan->vertex_seat[vertex];
    const yf_batch *batch = &plan->batches[seat.group];
    const size_t lanes = (size_t)plan->layout.lanes;
    const size_t row =
        (share.place - base_below(&plan->layout, share.place) - batch->shares) / lanes;
    size_t first = batch->state + (size_t)seat.number;
    int count = 0;
    for (int t = 0; t < own->at_least[1]; t++) {
        const size_t room = (size_t)yf_term_order(&batch->terms, t);
        for (int i = 0; i < yf_term_order(own, t); i++)
            out[count++] = (yf_tap){first + (row * room + i) * lanes, share.weight};
        first += batch->size * room * lanes;
    }
    return count;
}

int yf_stateful_cell_terms(const yeefem_stepper *stepper, yf_index cell,
                           yf_cell_term out[YF_MAX_CELL_TERMS]) {
    const yf_plan *plan = stepper->plan;
    const yf_seat seat = plan->cell_seat[cell];
    if (seat.group == YF_NONE || plan->runs[seat.group].terms.at_least[0] == 0)
        return 0;
    yf_law_site site = {
        .model = plan->space->model, .cell = cell, .time_step = stepper->op->time_step};
    yf_model_medium(site.model, cell, &site.medium);
    int count = yf_sorted_cell_terms(&site, out);
    while (count > 0 && out[count - 1].filter.order == 0)
        count--;
    return count;
}

static int flux_places(const yf_plan *plan, yf_index cell, yf_tap *out) {
    if (plan->space->mesh->cell_types[cell] != YEEFEM_TETRAHEDRON)
        return yf_flux_taps(plan, cell, (double[YF_MAX_FACETS]){1, 1, 1, 1, 1, 1}, out);
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    const size_t first = yf_stencil_state_of(plan, cell, 0).first;
    for (int f = 0; f < 3; f++)
        out[f] = (yf_tap){first + (size_t)f * plan->layout.lanes, stencil.sign};
    out[3] = (yf_tap){plan->remainders + (size_t)cell, 1};
    return 4;
}

int yf_cell_places(const yf_survey *survey, yf_index cell, yf_tap out[YF_MAX_RECORD_VALUES]) {
    const yf_plan *plan = survey->stepper->plan;
    int count = flux_places(plan, cell, out);
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    const int term_count = yf_stateful_cell_terms(survey->stepper, cell, terms);
    if (term_count == 0)
        return count;
    const yf_run *run = &plan->runs[plan->cell_seat[cell].group];
    const int fluxes = yf_stencil_shapes[run->kind].flux_count;
    const size_t lanes = (size_t)plan->layout.lanes;
    size_t first = yf_stencil_state_of(plan, cell, 0).first + fluxes * lanes;
    for (int t = 0; t < term_count; t++) {
        out[count++] = (yf_tap){YF_SCALE_PLACE, yf_cell_term_scale(&terms[t], fluxes)};
        for (int i = 0; i < terms[t].filter.order; i++)
            out[count++] = (yf_tap){first + i * lanes, 1};
        first += yf_term_order(&run->terms, t) * lanes;
    }
    return count;
}
