/* Lists what each node reads, and estimates its time. The draft's own lists are slow to follow, so
   that is done only once. */
#include "layered/schedule.h"

static double run_cycles(const yf_draft *draft, const yf_node *node) {
    double cycles = node->op.first_run != YF_NONE ? yf_group_cycles(draft, 3) : 0;
    for (int32_t i = node->op.first_run; i != YF_NONE; i = draft->runs[i].next) {
        const yf_run *run = &draft->runs[i].run;
        const int32_t numbers = draft->arrays[run->filters].length + 5 * run->length;
        cycles += 20 + 0.8 * numbers / draft->plan->program.row;
    }
    return cycles;
}

/* A shifted input reaches into the next column. */
static int32_t *list_edges(const yf_draft *draft, const yf_node *node, int32_t *next) {
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = node->sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            const yf_index beside = input->origin + input->shift;
            if (input->source != YF_FROM_FIELD && input->source != YF_FROM_FILTERS)
                continue;
            *next++ = -1 - yf_edge_node(draft, input->origin);
            if (input->shift != 0 && beside >= 0 && beside < draft->columns.edge_count)
                *next++ = -1 - yf_edge_node(draft, beside);
        }
    return next;
}

/* A sum that is seldom read has no input that the first one lacks. */
static int32_t *list_reads(const yf_draft *draft, int32_t number, yf_reads *out, int32_t *next) {
    const yf_node *node = &draft->nodes[number];
    const double group = yf_group_cycles(draft, 0), input = yf_group_cycles(draft, 1) - group;
    double cycles = run_cycles(draft, node);
    bool reads_state = false;
    for (int sum = 0; sum < YF_SUM_COUNT && !yf_is_seldom_read(node, sum); sum++) {
        /* Two ends' groups alternate in the list, and are joined if their profiles are the same. */
        int32_t last = INT32_MAX;
        for (int32_t i = node->sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_summand *own = &draft->summands[i];
            if (own->input.source == YF_FROM_SCRATCH)
                *next++ = own->input.origin;
            else
                reads_state = true;
            if (own->profile != last)
                cycles += own->profile < 0 ? yf_lane_cycles(0) : group;
            cycles += own->profile < 0 ? yf_lane_cycles(1) - yf_lane_cycles(0) : input;
            last = own->profile;
            out->input_count++;
        }
    }
    out->cycles[number] = (float)cycles;
    return reads_state ? list_edges(draft, node, next) : next;
}

yeefem_status yf_list_reads(const yf_draft *draft, yf_reads *out) {
    const int64_t count = draft->node_count;
    *out = (yf_reads){.starts = YF_NEW(draft->arena, uint32_t, count + 1),
                      .items = YF_NEW(draft->arena, int32_t, 2 * (int64_t)draft->summand_count),
                      .producers = YF_NEW(draft->arena, int32_t, count),
                      .cycles = YF_NEW(draft->arena, float, count)};
    YF_REQUIRE_MEMORY(out->starts && out->items && out->producers && out->cycles);
    int32_t *next = out->items;
    out->starts[0] = 0;
    for (int32_t node = 0; node < count; node++) {
        out->producers[node] = draft->nodes[node].producer;
        if (out->producers[node] == node)
            next = list_reads(draft, node, out, next);
        out->starts[node + 1] = (uint32_t)(next - out->items);
    }
    return YEEFEM_OK;
}
