/* From a draft to the kernels' tables, in the order in which a step reads them. */
#include "layered/schedule.h"
#include "mesh/prefetch.h"

#include <float.h>

static const char too_large[] = "the columns would be too large";

typedef struct {
    yf_draft *draft;
    yf_program *program;
    yf_node_order order;
    int32_t group_count, run_count;
    /* The next input among those that each step reads, and among the others, which follow them. */
    int32_t next_inputs[2];
    int64_t coefficient_count;
    yf_summand *sorted;
    int64_t sorted_room;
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
        if (*count == work->sorted_room) {
            work->sorted_room = 2 * work->sorted_room + 16;
            work->sorted = yf_reserve(draft->arena, work->sorted, work->sorted_room, sizeof *own);
            YF_REQUIRE_MEMORY(work->sorted);
        }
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

static yeefem_status write_sum(writer *work, int32_t list, int32_t *next, uint16_t *group_count) {
    yf_program *program = work->program;
    yf_arena *kept = &work->draft->plan->common.arena;
    if (list == YF_NONE)
        return YEEFEM_OK;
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
                (yf_group){*next, 0, input->source,
                           own->profile < 0 ? own->profile : place_of(work, own->profile)};
            ++*group_count;
        }
        program->groups[work->group_count - 1].input_count++;
        program->offsets[*next] =
            input->shift +
            (input->source == YF_FROM_SCRATCH ? scratch_place(work, input->origin) : input->place);
        program->ends[*next] = 3 * input->end + 1 + input->shift;
        set_number(work, program->weights, (size_t)(*next)++, own->weight);
    }
    return YEEFEM_OK;
}

/* Mostly both ends of an edge, or both cells at a face, have terms in the same rows. */
static void pair_runs(yf_run *runs, int count) {
    for (int i = 0; i + 1 < count; i += 1 + runs[i].paired)
        for (int j = i + 1; j < count && !runs[i].paired; j++) {
            const yf_run other = runs[j];
            runs[i].paired = other.begin == runs[i].begin && other.length == runs[i].length &&
                             other.order == runs[i].order;
            if (runs[i].paired) {
                runs[j] = runs[i + 1];
                runs[i + 1] = other;
            }
        }
}

/* The nodes come in another order than they were made in. A list's summands mostly lie just before
   its first. */
static YF_KEPT_INLINE void prefetch_nodes(const writer *work, int32_t number) {
    enum { AHEAD = 8, SUMMANDS = 8 };
    const yf_draft *draft = work->draft;
    if (number + 2 * AHEAD >= work->order.count)
        return;
    const yf_node *later = &draft->nodes[work->order.nodes[number + 2 * AHEAD]];
    YF_PREFETCH(later);
    YF_PREFETCH(&later->vertex);
    const yf_node *soon = &draft->nodes[work->order.nodes[number + AHEAD]];
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = soon->sums[sum]; i >= 0 && i > soon->sums[sum] - SUMMANDS; i -= 2)
            YF_PREFETCH(&draft->summands[i]);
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
        YF_TRY(write_sum(work, node->sums[sum], &work->next_inputs[yf_is_seldom_read(node, sum)],
                         &op->group_counts[sum]));
    for (int32_t i = node->op.first_run; i != YF_NONE; i = draft->runs[i].next, op->run_count++) {
        yf_run *run = &program->runs[work->run_count++];
        *run = draft->runs[i].run;
        run->filters = place_of(work, run->filters);
        run->weights = place_of(work, run->weights);
        set_number(work, &(double){0}, 0, run->weight);
    }
    pair_runs(program->runs + op->first_run, op->run_count);
    /* A face that is weighed comes a second time. */
    if (op->kind == YF_MOVE_FLUX || op->kind == YF_WEIGH_FLUX)
        draft->plan->face_operations[op->column] = number;
    else if (op->kind == YF_FILTER_CELL)
        draft->plan->cell_operations[op->column] = number;
    else if (op->kind >= YF_MOVE_EDGE)
        program->edge_operations[op->column] = number;
    return YEEFEM_OK;
}

/* Sets a loop's inputs, if the group has at most two with the weight 1 and two with -1, and no
   others. A curl of the field has no zeros to fill up with, and must have `count`. */
static bool find_loop(const yf_layered_plan *plan, const yf_group *group, int count,
                      yf_loop *loop) {
    const yf_program *program = &plan->program;
    const int32_t zeros = yf_scratch_place(program, 0);
    int32_t inputs[2][2] = {{zeros, zeros}, {zeros, zeros}};
    int counts[2] = {0, 0};
    if (group->profile != program->ones ||
        (count > 0 ? group->input_count != count : group->source != YF_FROM_SCRATCH))
        return false;
    for (int32_t j = group->first_input; j < group->first_input + group->input_count; j++) {
        const double weight = yf_plan_get(&plan->common, program->weights, (size_t)j);
        if (fabs(weight) != 1 || counts[weight < 0] == 2)
            return false;
        inputs[weight < 0][counts[weight < 0]++] = program->offsets[j];
    }
    const int negated = count == 3 && counts[1] == 2;
    loop->inputs[0] = inputs[negated][0];
    loop->inputs[1] = inputs[negated][1];
    loop->inputs[2] = inputs[!negated][0];
    loop->inputs[3] = count == 3 ? 1 - 2 * negated : inputs[1][1];
    return true;
}

/* A curl is the last group of its sum, since its profile was the first to be shared. */
static yf_form find_form(const yf_layered_plan *plan, const yf_operation *op, yf_loop *loop) {
    const int count = op->group_counts[0];
    const yf_group *groups = &plan->program.groups[op->first_group];
    const bool runs = op->run_count > 0;
    loop->inputs[0] = op->first_group;
    loop->inputs[1] = count;
    if (count == 0)
        return YF_NO_FORM;
    switch ((yf_operation_kind)op->kind) {
    case YF_MOVE_FLUX:
        if (find_loop(plan, groups, 4, loop))
            return op->middle != YF_NONE ? YF_FACE_LOOP_WITH_RUNS : YF_FACE_LOOP;
        if (find_loop(plan, groups, 3, loop))
            return op->middle != YF_NONE ? YF_TRIANGLE_WITH_RUNS : YF_TRIANGLE;
        return YF_NO_FORM;
    case YF_MOVE_DIRECTLY:
        if (count <= 2 && groups->profile >= 0 && find_loop(plan, groups + count - 1, 0, loop))
            return count > 1 || runs ? YF_EDGE_LOOP_WITH_RUNS : YF_EDGE_LOOP;
        return count == 1 && !runs ? YF_DIRECT_SUM : YF_NO_FORM;
    case YF_MOVE_EDGE:
        return runs ? YF_NO_FORM : YF_EDGE_SUM;
    case YF_FIND_LOAD:
        if (!find_loop(plan, groups + count - 1, 0, loop))
            return YF_NO_FORM;
        return count > 1 ? YF_LOAD_LOOP_WITH_LOSS : YF_LOAD_LOOP;
    case YF_SOLVE_END:
        return count == 1 && groups->profile >= 0 ? YF_END_SUM : YF_NO_FORM;
    case YF_WEIGH_FLUX:
        return runs ? YF_NO_FORM : YF_FACE_SUM;
    case YF_AVERAGE_CELL:
    case YF_CORRECT_LOAD:
        return YF_CORRECTION_SUM;
    default:
        return YF_NO_FORM;
    }
}

static void write_loop(const yf_layered_plan *plan, int32_t number) {
    const yf_operation *op = &plan->program.operations[number];
    yf_loop *loop = &plan->program.loops[number];
    *loop =
        (yf_loop){.out = op->kind >= YF_MOVE_EDGE ? yf_edge_column_place(&plan->program, op->column)
                                                  : op->out,
                  .profile = op->profile,
                  .column = (unsigned)op->column & 0xfffffffU,
                  .weight = op->weight};
    loop->form = (unsigned)find_form(plan, op, loop) & 15U;
}

static yeefem_status list_share_operations(yf_layered_plan *plan, int32_t count) {
    const yf_program *program = &plan->program;
    plan->share_operations =
        YF_ZEROED(&plan->common.arena, int32_t,
                  (plan->common.vector_size - plan->first_share) / program->row);
    YF_REQUIRE_MEMORY(plan->share_operations);
    for (int32_t i = 0; i < count; i++) {
        const yf_operation *op = &program->operations[i];
        for (int32_t r = 0; op->kind >= YF_MOVE_EDGE && r < op->run_count; r++) {
            const yf_run *run = &program->runs[op->first_run + r];
            for (int32_t k = 0; k < run->length; k += program->row)
                plan->share_operations[(run->shares + k - plan->first_share) / program->row] = i;
        }
    }
    return YEEFEM_OK;
}

static yeefem_status write_coefficients(writer *work) {
    yf_draft *draft = work->draft;
    yf_layered_plan *plan = draft->plan;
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
    plan->common.collects_in_place = !program->has_shares;
    program->fluxes = (size_t)vector_size;
    program->filters = program->fluxes + (size_t)plan->face_count * (size_t)program->stride;
    plan->common.vector_size = (yf_index)vector_size;
    plan->common.slot_count = 2 * plan->edge_count * program->stride;
    plan->common.state_size = program->filters + (size_t)draft->filter_size + (size_t)program->row;
}

/* Of the tables, a step reads an operation's loop, and what its form leaves out. */
static size_t table_bytes(const yf_layered_plan *plan, int32_t number) {
    const yf_program *program = &plan->program;
    const yf_operation *op = &program->operations[number];
    const yf_form form = program->loops[number].form;
    size_t bytes = sizeof(yf_loop) + (size_t)op->run_count * sizeof(yf_run);
    if (form == YF_NO_FORM || op->run_count > 0)
        bytes += sizeof *op;
    for (int i = 0; (form == YF_NO_FORM || yf_is_sum(form)) && i < op->group_counts[0]; i++)
        bytes += sizeof(yf_group) + program->groups[op->first_group + i].input_count *
                                        (sizeof(int32_t) + plan->common.number_bytes);
    return bytes;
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
    const int64_t inputs = draft->summand_count; /* at most */
    work.next_inputs[1] = work.order.input_count;
    program->operations = YF_NEW(kept, yf_operation, work.order.count);
    program->loops = YF_NEW(kept, yf_loop, work.order.count);
    program->offsets = YF_NEW(kept, int32_t, inputs);
    program->ends = YF_NEW(kept, int32_t, inputs);
    program->weights = yf_allocate(kept, inputs, plan->common.number_bytes);
    program->runs = YF_NEW(kept, yf_run, draft->run_count);
    program->edge_operations = YF_NEW(kept, int32_t, plan->edge_count);
    plan->face_operations = YF_NEW(kept, int32_t, plan->face_count);
    plan->cell_operations = YF_UNSET(kept, int32_t, plan->face_count);
    YF_REQUIRE_MEMORY(program->operations && program->loops && program->offsets && program->ends &&
                      program->weights && program->runs && program->edge_operations &&
                      plan->face_operations && plan->cell_operations);
    program->ones = place_of(&work, draft->ones);
    plan->common.step_bytes = plan->common.state_size * plan->common.number_bytes;
    for (int32_t i = 0; i < work.order.count; i++) {
        prefetch_nodes(&work, i);
        YF_TRY(write_operation(&work, i));
        write_loop(plan, i);
        plan->common.step_bytes += table_bytes(plan, i);
    }
    YF_TRY(yf_choose_fetches(plan, work.order.count, draft->arena));
    YF_TRY(write_coefficients(&work));
    return plan->common.pass_steps > 0 ? list_share_operations(plan, work.order.count) : YEEFEM_OK;
}
