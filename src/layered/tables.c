/* From a draft to the kernels' tables, in the order in which a step reads them. */
#include "layered/schedule.h"

#include <float.h>

static const char too_large[] = "the columns would be too large";

typedef struct {
    yf_draft *draft;
    yf_program *program;
    yf_node_order order;
    int32_t group_count, input_count, run_count;
    int64_t coefficient_count;
    yf_summand *sorted;
} writer;

static int32_t place_of(writer *work, int32_t array) {
    yf_array *own = &work->draft->arrays[array];
    if (own->place == YF_NONE) {
        own->place = (int32_t)(work->coefficient_count % INT32_MAX);
        work->coefficient_count += own->length;
    }
    return own->place;
}

static void set_number(const writer *work, void *numbers, size_t i, double value) {
    const yf_plan *plan = &work->draft->plan->common;
    if (fabs(value) <= (plan->number_bytes == sizeof(float) ? FLT_MAX : DBL_MAX))
        yf_plan_set(plan, numbers, i, value);
    else
        work->draft->obstacle = "a coefficient overflows this precision";
}

static int32_t scratch_place(const writer *work, int32_t node) {
    const int32_t column = node == YF_NONE ? YF_NONE : work->order.scratch[node];
    return column == YF_NONE ? YF_NONE : yf_scratch_place(work->program, column);
}

/* Groups of single lanes come last. */
static int compare_groups(const yf_summand *a, const yf_summand *b) {
    return a->profile != b->profile ? (a->profile < b->profile) - (a->profile > b->profile)
                                    : a->input.source - b->input.source;
}

static bool is_same_input(const yf_input *a, const yf_input *b) {
    return a->origin == b->origin && a->place == b->place && a->shift == b->shift &&
           a->end == b->end;
}

/* Sorts a list into its groups, and adds up the summands of one input. Their order stays. */
static yeefem_status sort_sum(writer *work, int32_t list, int32_t *count) {
    const yf_draft *draft = work->draft;
    *count = 0;
    for (; list != YF_NONE; list = draft->summands[list].next) {
        const yf_summand *own = &draft->summands[list];
        work->sorted = yf_reserve(draft->arena, work->sorted, *count + 1, sizeof *own);
        YF_REQUIRE_MEMORY(work->sorted);
        int32_t place = *count;
        while (place > 0 && compare_groups(&work->sorted[place - 1], own) > 0)
            place--;
        int32_t same = place - 1;
        while (same >= 0 && compare_groups(&work->sorted[same], own) == 0 &&
               !is_same_input(&work->sorted[same].input, &own->input))
            same--;
        if (same >= 0 && compare_groups(&work->sorted[same], own) == 0) {
            work->sorted[same].weight += own->weight;
            continue;
        }
        for (int32_t i = (*count)++; i > place; i--)
            work->sorted[i] = work->sorted[i - 1];
        work->sorted[place] = *own;
    }
    return YEEFEM_OK;
}

static yeefem_status write_sum(writer *work, int32_t list, uint16_t *group_count) {
    yf_program *program = work->program;
    yf_arena *kept = &work->draft->plan->common.arena;
    int32_t count = 0;
    YF_TRY(sort_sum(work, list, &count));
    if (count > UINT16_MAX)
        work->draft->obstacle = too_large;
    program->groups =
        yf_reserve(kept, program->groups, work->group_count + count, sizeof(yf_group));
    YF_REQUIRE_MEMORY(program->groups);
    for (int32_t i = 0; i < count; i++) {
        const yf_summand *own = &work->sorted[i];
        const yf_input *input = &own->input;
        if (i == 0 || compare_groups(own - 1, own) != 0) {
            program->groups[work->group_count++] =
                (yf_group){work->input_count, 0, input->source,
                           own->profile < 0 ? own->profile : place_of(work, own->profile)};
            ++*group_count;
        }
        program->groups[work->group_count - 1].input_count++;
        program->offsets[work->input_count] =
            input->shift +
            (input->source == YF_FROM_SCRATCH ? scratch_place(work, input->origin) : input->place);
        program->ends[work->input_count] = 3 * input->end + 1 + input->shift;
        set_number(work, program->weights, (size_t)work->input_count++, own->weight);
    }
    return YEEFEM_OK;
}

static yeefem_status write_operation(writer *work, int32_t number) {
    const yf_draft *draft = work->draft;
    yf_program *program = work->program;
    const yf_node *node = &draft->nodes[work->order.nodes[number]];
    yf_operation *op = &program->operations[number];
    *op = node->op;
    op->first_group = work->group_count;
    op->first_run = work->run_count;
    op->out = scratch_place(work, work->order.nodes[number]);
    op->middle = scratch_place(work, node->op.middle);
    op->profile = place_of(work, op->profile);
    op->reduced = place_of(work, op->reduced);
    op->unreduced = place_of(work, op->unreduced);
    set_number(work, &(double){0}, 0, op->weight);
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        YF_TRY(write_sum(work, node->sums[sum], &op->group_counts[sum]));
    for (int32_t i = node->op.first_run; i != YF_NONE; i = draft->runs[i].next, op->run_count++) {
        yf_run *run = &program->runs[work->run_count++];
        *run = draft->runs[i].run;
        run->filters = place_of(work, run->filters);
        run->weights = place_of(work, run->weights);
        set_number(work, &(double){0}, 0, run->weight);
    }
    /* A face that is weighed comes a second time. */
    if (op->kind == YF_MOVE_FLUX || op->kind == YF_WEIGH_FLUX)
        draft->plan->face_operations[op->column] = number;
    else if (op->kind == YF_FILTER_CELL)
        draft->plan->cell_operations[op->column] = number;
    else if (op->kind >= YF_MOVE_EDGE)
        program->edge_operations[op->column] = number;
    return YEEFEM_OK;
}

/* The curl is the last group of its sum, since its profile was the first to be shared. */
static yf_loop loop_of(const yf_layered_plan *plan, const yf_operation *op) {
    const yf_program *program = &plan->program;
    const bool edge = op->kind == YF_MOVE_DIRECTLY, loss = op->group_counts[0] > 1;
    yf_loop loop = {.column = op->column,
                    .out = edge ? yf_edge_column_place(program, op->column) : op->out,
                    .profile = op->profile,
                    .first_range = (unsigned)op->first_range & 0x1fffffffU,
                    .weight = op->weight};
    if (!edge && op->kind != YF_MOVE_FLUX)
        return loop;
    const yf_group *curl = &program->groups[op->first_group + loss];
    int counts[2] = {0, 0};
    for (int32_t j = curl->first_input; curl->input_count == 4 && j < curl->first_input + 4; j++) {
        const double weight = yf_plan_get(&plan->common, program->weights, (size_t)j);
        if (fabs(weight) == 1 && counts[weight < 0] < 2)
            loop.inputs[(weight < 0 ? 2 : 0) + counts[weight < 0]++] = program->offsets[j];
    }
    if (counts[0] + counts[1] == 4 && edge)
        loop.form = loss || op->run_count > 0 ? YF_EDGE_LOOP_WITH_RUNS : YF_EDGE_LOOP;
    else if (counts[0] + counts[1] == 4)
        loop.form = op->middle != YF_NONE ? YF_FACE_LOOP_WITH_RUNS : YF_FACE_LOOP;
    return loop;
}

static yeefem_status write_loops(yf_layered_plan *plan, int32_t count) {
    yf_loop *loops = YF_NEW(&plan->common.arena, yf_loop, count + 1);
    YF_REQUIRE_MEMORY(loops);
    int32_t found = 0;
    for (int32_t i = 0; i < count; i++) {
        loops[i] = loop_of(plan, &plan->program.operations[i]);
        found += loops[i].form != YF_NO_LOOP;
    }
    const int32_t ranges = plan->program.operations[count].first_range;
    loops[count] = (yf_loop){.first_range = (unsigned)ranges & 0x1fffffffU};
    if (found > count / 2 && ranges == loops[count].first_range)
        plan->program.loops = loops;
    else
        yf_free(&plan->common.arena, loops);
    return YEEFEM_OK;
}

static yeefem_status write_coefficients(writer *work) {
    yf_draft *draft = work->draft;
    yf_layered_plan *plan = draft->plan;
    work->program->ones = place_of(work, draft->ones);
    plan->common.step_bytes += (size_t)work->coefficient_count * plan->common.number_bytes;
    for (int64_t i = 0; i < plan->product_count; i++)
        plan->products[i].profile = place_of(work, plan->products[i].profile);
    if (work->coefficient_count >= INT32_MAX) {
        draft->obstacle = too_large;
        return YEEFEM_OK;
    }
    void *coefficients = work->program->coefficients =
        yf_allocate(&plan->common.arena, work->coefficient_count, plan->common.number_bytes);
    YF_REQUIRE_MEMORY(coefficients);
    for (int32_t array = 0; array < draft->array_count; array++) {
        const yf_array *own = &draft->arrays[array];
        for (int32_t i = 0; own->place != YF_NONE && i < own->length; i++)
            set_number(work, coefficients, (size_t)own->place + (size_t)i,
                       draft->numbers[own->start + i]);
    }
    return YEEFEM_OK;
}

/* A vector is whole rows of the patch kernels, whose sums and products it uses. The filters' states
   end with a row to spare. */
static void size_state(yf_draft *draft) {
    yf_layered_plan *plan = draft->plan;
    yf_program *program = &plan->program;
    const int64_t vector_size = (draft->vector_size / 16 + 1) * 16;
    if (vector_size >= INT32_MAX || draft->filter_size >= INT32_MAX) {
        draft->obstacle = too_large;
        return;
    }
    program->has_shares = draft->vector_size > plan->first_share;
    program->fluxes = (size_t)vector_size;
    program->filters = program->fluxes + (size_t)plan->face_count * (size_t)program->stride;
    plan->common.vector_size = (yf_index)vector_size;
    plan->common.slot_count = 2 * plan->edge_count * program->stride;
    plan->common.state_size = program->filters + (size_t)draft->filter_size + (size_t)program->row;
}

static int64_t count_inputs(const writer *work) {
    const yf_draft *draft = work->draft;
    int64_t count = 0;
    for (int32_t i = 0; i < work->order.count; i++)
        for (int sum = 0; sum < YF_SUM_COUNT; sum++)
            for (int32_t j = draft->nodes[work->order.nodes[i]].sums[sum]; j != YF_NONE;
                 j = draft->summands[j].next)
                count++;
    return count;
}

yeefem_status yf_write_tables(yf_draft *draft) {
    yf_layered_plan *plan = draft->plan;
    yf_program *program = &plan->program;
    yf_arena *kept = &plan->common.arena;
    writer work = {.draft = draft, .program = program};
    size_state(draft);
    if (!draft->obstacle)
        YF_TRY(yf_order_nodes(draft, &work.order));
    if ((int64_t)(plan->scratch_count + 1) * (program->stride + program->row) >= INT32_MAX)
        draft->obstacle = too_large;
    if (draft->obstacle)
        return YEEFEM_OK;
    const int64_t inputs = count_inputs(&work);
    program->operations = YF_ZEROED(kept, yf_operation, work.order.count + 1);
    program->offsets = YF_NEW(kept, int32_t, inputs);
    program->ends = YF_NEW(kept, int32_t, inputs);
    program->weights = yf_allocate(kept, inputs, plan->common.number_bytes);
    program->runs = YF_NEW(kept, yf_run, draft->run_count);
    program->edge_operations = YF_NEW(kept, int32_t, plan->edge_count);
    plan->face_operations = YF_NEW(kept, int32_t, plan->face_count);
    plan->cell_operations = YF_UNSET(kept, int32_t, plan->face_count);
    YF_REQUIRE_MEMORY(program->operations && program->offsets && program->ends &&
                      program->weights && program->runs && program->edge_operations &&
                      plan->face_operations && plan->cell_operations);
    for (int32_t i = 0; i < work.order.count; i++)
        YF_TRY(write_operation(&work, i));
    YF_TRY(yf_list_ranges(plan, work.order.count, draft->arena));
    YF_TRY(write_loops(plan, work.order.count));
    plan->common.step_bytes =
        (plan->common.state_size + (size_t)work.input_count) * plan->common.number_bytes +
        (size_t)work.order.count * sizeof(yf_operation) +
        (size_t)work.input_count * sizeof(int32_t) + (size_t)work.group_count * sizeof(yf_group) +
        (size_t)work.run_count * sizeof(yf_run);
    return write_coefficients(&work);
}
