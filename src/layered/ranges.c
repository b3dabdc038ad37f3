/* The parts of the state that each operation asks the processor to fetch for later ones. */
#include "layered/schedule.h"

/* An operation asks for the mean of what the next WINDOW ones need, and for some lines more. */
enum { WINDOW = 32, LINES_AHEAD = 48 };

typedef struct {
    yf_layered_plan *plan;
    int32_t count;
    int64_t lines; /* so far */
    bool *touched; /* for each edge column */
} range_list;

static yeefem_status add_range(range_list *list, size_t first, size_t count) {
    yf_program *program = &list->plan->program;
    const size_t per_line = YF_LINE_BYTES / list->plan->common.number_bytes;
    const size_t begin = (first + per_line - 1) / per_line,
                 end = (first + count + per_line - 1) / per_line;
    if (end == begin)
        return YEEFEM_OK;
    program->ranges = yf_reserve(&list->plan->common.arena, program->ranges, list->count + 1,
                                 sizeof(yf_line_range));
    YF_REQUIRE_MEMORY(program->ranges);
    program->ranges[list->count++] = (yf_line_range){(uint32_t)begin, (uint32_t)(end - begin)};
    list->lines += (int64_t)(end - begin);
    return YEEFEM_OK;
}

static yeefem_status add_face(range_list *list, const yf_operation *op) {
    const yf_program *program = &list->plan->program;
    const yf_group *curl = &program->groups[op->first_group];
    const size_t stride = (size_t)program->stride;
    for (int32_t j = curl->first_input; j < curl->first_input + curl->input_count; j++) {
        const yf_index edge = (program->offsets[j] - program->row) / program->stride;
        if (!list->touched[edge])
            YF_TRY(add_range(list, (size_t)yf_edge_column_place(program, edge), stride));
        list->touched[edge] = true;
    }
    return add_range(list, program->fluxes + (size_t)op->column * stride, stride);
}

static yeefem_status add_operation(range_list *list, const yf_operation *op) {
    const yf_program *program = &list->plan->program;
    if (op->kind == YF_MOVE_FLUX)
        YF_TRY(add_face(list, op));
    for (int32_t i = op->first_run; i < op->first_run + op->run_count; i++) {
        const yf_run *run = &program->runs[i];
        if (op->kind >= YF_MOVE_EDGE)
            YF_TRY(add_range(list, (size_t)run->shares, (size_t)run->length));
        YF_TRY(add_range(list, program->filters + (size_t)run->states,
                         (size_t)yf_state_count(&run->terms) * (size_t)run->length));
    }
    return YEEFEM_OK;
}

/* The lines are asked for at an even pace, so that they arrive while all kinds of operation run. */
yeefem_status yf_list_ranges(yf_layered_plan *plan, int32_t count, yf_arena *scratch) {
    yf_program *program = &plan->program;
    range_list list = {plan, 0, 0, YF_ZEROED(scratch, bool, plan->edge_count)};
    int64_t *needed = YF_NEW(scratch, int64_t, count); /* the lines up to each operation's */
    program->ranges = YF_NEW(&plan->common.arena, yf_line_range, 0);
    YF_REQUIRE_MEMORY(list.touched && needed && program->ranges);
    for (int32_t i = 0; i < count; i++) {
        YF_TRY(add_operation(&list, &program->operations[i]));
        needed[i] = list.lines;
    }
    int64_t asked = 0, sum = 0;
    for (int32_t i = 0; i < WINDOW; i++)
        sum += needed[i < count ? i : count - 1];
    for (int32_t i = 0, next = 0; i < count; i++) {
        for (; next < list.count && asked < sum / WINDOW + LINES_AHEAD; next++)
            asked += program->ranges[next].count;
        program->operations[i + 1].first_range = next;
        sum += needed[i + WINDOW < count ? i + WINDOW : count - 1] - needed[i];
    }
    program->operations[0].first_range = 0;
    return YEEFEM_OK;
}
