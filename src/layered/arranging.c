/* Moves the runs' shares and states into the order of the operations, so that a step reads each
   kind as one stream. */
#include "layered/schedule.h"

#include <string.h>

/* Of the shares, or of the filters' states. */
typedef struct {
    int32_t first, next, row;
    int32_t *moves; /* how far each row from `first` on has moved */
} region;

static void move_rows(region *own, int32_t place, int32_t count) {
    for (int32_t k = 0; k < count; k += own->row)
        own->moves[(place + k - own->first) / own->row] = own->next - place;
    own->next += count;
}

/* A place may be the start of a row, shifted by a lane. */
static void follow(const region *own, int32_t *place) {
    if (*place + 1 >= own->first)
        *place += own->moves[(*place + 1 - own->first) / own->row];
}

static void move_run(const yf_draft *draft, bool of_edge, region regions[2],
                     yf_acting_terms *acting, yf_run *run) {
    const int32_t states = regions[1].next;
    move_rows(&regions[1], run->states, yf_state_count(&run->terms) * run->length);
    run->states = states;
    if (!of_edge)
        return;
    const int32_t gap = run->has_gaps ? regions[0].row : 0, count = run->length + 2 * gap;
    memcpy(acting + (regions[0].next - regions[0].first),
           draft->plan->acting + (run->shares - gap - regions[0].first),
           (size_t)count * sizeof *acting);
    move_rows(&regions[0], run->shares - gap, count);
    follow(&regions[0], &run->shares);
}

yeefem_status yf_arrange_runs(yf_draft *draft, const yf_node_order *order) {
    yf_layered_plan *plan = draft->plan;
    const int32_t row = plan->program.row, first = plan->first_share;
    const int64_t shares = draft->vector_size - first;
    region regions[2] = {{first, first, row, YF_NEW(draft->arena, int32_t, shares / row)},
                         {0, 0, row, YF_NEW(draft->arena, int32_t, draft->filter_size / row)}};
    yf_acting_terms *acting = YF_NEW(&plan->common.arena, yf_acting_terms, shares);
    YF_REQUIRE_MEMORY(regions[0].moves && regions[1].moves && acting);
    for (int32_t i = 0; i < order->count; i++) {
        const yf_operation *op = &draft->nodes[order->nodes[i]].op;
        for (int32_t r = op->first_run; r != YF_NONE; r = draft->runs[r].next)
            move_run(draft, op->kind >= YF_MOVE_EDGE, regions, acting, &draft->runs[r].run);
    }
    yf_free(&plan->common.arena, plan->acting);
    plan->acting = acting;
    for (int32_t i = 0; i < draft->summand_count; i++) {
        yf_input *input = &draft->summands[i].input;
        if (input->source == YF_FROM_FIELD || input->source == YF_FROM_FILTERS)
            follow(&regions[input->source == YF_FROM_FILTERS], &input->place);
    }
    for (int64_t i = 0; i < plan->product_count; i++) {
        yf_product *own = &plan->products[i];
        follow(&regions[own->of_filters], &own->first);
        follow(&regions[own->of_filters], &own->second);
    }
    yf_free(draft->arena, regions[0].moves);
    yf_free(draft->arena, regions[1].moves);
    return YEEFEM_OK;
}
