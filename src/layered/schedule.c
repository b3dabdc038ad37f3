/* The vertex columns are taken in small batches. An operation runs with the last batch that it
   waits for, so both halves of a step pass over the mesh together, a few columns apart. Each task
   takes a range of batches, and what waits for another task is left for a later round. */
#include "layered/schedule.h"

#include "base/radix.h"

/* The bytes in one kind of column of a batch. */
enum { BATCH_BYTES = 512 };

/* The least work that pays for waking a thread, in bytes of the state. */
enum { TASK_BYTES = 1 << 20 };

typedef struct {
    yf_draft *draft;
    int32_t batch_count;
    int32_t *batches, *rounds; /* of each node */
    int32_t *tasks;            /* of each batch; NULL until those are known */
    int32_t *readers;          /* of each node's column, still to come; negative: it is kept */
    int32_t *free_next, *free_first; /* each task's free scratch columns, as lists */
} scheduler;

static int32_t task_of(const scheduler *work, int32_t node) {
    return work->tasks[work->batches[node]];
}

static void wait_for(const scheduler *work, int32_t node, int32_t earlier) {
    if (!work->tasks) {
        if (work->batches[earlier] > work->batches[node])
            work->batches[node] = work->batches[earlier];
        return;
    }
    const int32_t round = work->rounds[earlier] + (task_of(work, earlier) != task_of(work, node));
    work->rounds[node] = round > work->rounds[node] ? round : work->rounds[node];
}

/* A node waits for the columns that it reads, and an edge for all that read its old field. A
   shifted input reaches into the next column. */
static void follow_inputs(const scheduler *work, int32_t node, bool readers) {
    const yf_draft *draft = work->draft;
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = draft->nodes[node].sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            const yf_index next = input->origin + input->shift;
            if (input->source == YF_FROM_SCRATCH && !readers)
                wait_for(work, node, draft->nodes[input->origin].producer);
            if (!readers || (input->source != YF_FROM_FIELD && input->source != YF_FROM_FILTERS))
                continue;
            wait_for(work, yf_edge_node(draft, input->origin), node);
            if (next >= 0 && next < draft->columns.edge_count)
                wait_for(work, yf_edge_node(draft, next), node);
        }
}

/* The nodes are in the order of their kinds. */
static void follow_all(const scheduler *work, const yf_node_order *order) {
    for (int32_t i = 0; i < order->count; i++) {
        follow_inputs(work, order->nodes[i], false);
        follow_inputs(work, order->nodes[i], true);
    }
}

static double cycles_of(const yf_draft *draft, const yf_node *node) {
    const bool edge = node->op.kind >= YF_MOVE_EDGE, runs = node->op.first_run != YF_NONE;
    const double input = yf_group_cycles(draft, 1) - yf_group_cycles(draft, 0);
    double cycles = runs ? yf_group_cycles(draft, 3) : 0;
    for (int sum = 0; sum < (edge && !runs ? 1 : YF_SUM_COUNT); sum++) {
        /* Two ends' groups alternate in the list, and are joined if their profiles are the same. */
        int32_t last = INT32_MAX;
        for (int32_t i = node->sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const int32_t profile = draft->summands[i].profile;
            if (profile != last)
                cycles += profile < 0 ? yf_lane_cycles(0) : yf_group_cycles(draft, 0);
            cycles += profile < 0 ? yf_lane_cycles(1) - yf_lane_cycles(0) : input;
            last = profile;
        }
    }
    for (int32_t i = node->op.first_run; i != YF_NONE; i = draft->runs[i].next) {
        const yf_run *run = &draft->runs[i].run;
        const int32_t numbers = draft->arrays[run->filters].length + 5 * run->length;
        cycles += 20 + 0.8 * numbers / draft->plan->program.row;
    }
    return cycles;
}

static yeefem_status share_out(scheduler *work, const yf_node_order *order) {
    yf_draft *draft = work->draft;
    yf_layered_plan *plan = draft->plan;
    double *cycles = YF_ZEROED(draft->arena, double, work->batch_count);
    work->tasks = YF_NEW(draft->arena, int32_t, work->batch_count);
    YF_REQUIRE_MEMORY(cycles && work->tasks);
    for (int32_t i = 0; i < order->count; i++) {
        const double own = cycles_of(draft, &draft->nodes[order->nodes[i]]);
        cycles[work->batches[order->nodes[i]]] += own;
        plan->cycles += own;
    }
    const int32_t worth = yf_task_count(
        yf_space_runtime(draft->space),
        (int64_t)(plan->common.state_size * plan->common.number_bytes), TASK_BYTES / 2);
    plan->common.task_count = (int32_t)fmax(1, fmin(worth, work->batch_count));
    double done = 0;
    for (int32_t batch = 0; batch < work->batch_count; batch++) {
        work->tasks[batch] = (int32_t)fmin(plan->common.task_count - 1,
                                           done / plan->cycles * plan->common.task_count);
        done += cycles[batch];
    }
    return YEEFEM_OK;
}

static yeefem_status sort_nodes(scheduler *work, yf_node_order *order) {
    yf_draft *draft = work->draft;
    yf_layered_plan *plan = draft->plan;
    uint64_t *keys = YF_NEW(draft->arena, uint64_t, order->count);
    YF_REQUIRE_MEMORY(keys);
    for (int32_t i = 0; i < order->count; i++)
        keys[i] = draft->nodes[order->nodes[i]].op.kind;
    YF_TRY(yf_radix_sort(draft->arena, order->count, keys, order->nodes));
    follow_all(work, order);
    YF_TRY(share_out(work, order));
    follow_all(work, order);
    for (int32_t i = 0; i < order->count; i++) {
        const int32_t node = order->nodes[i];
        keys[i] = (uint64_t)work->rounds[node] * (uint64_t)work->batch_count +
                  (uint64_t)work->batches[node];
        if (work->rounds[node] >= plan->round_count)
            plan->round_count = work->rounds[node] + 1;
    }
    YF_TRY(yf_radix_sort(draft->arena, order->count, keys, order->nodes));
    const int32_t parts = plan->round_count * plan->common.task_count;
    plan->starts = YF_ZEROED(&plan->common.arena, int32_t, parts + 1);
    YF_REQUIRE_MEMORY(plan->starts);
    for (int32_t i = 0; i < order->count; i++)
        plan->starts[work->rounds[order->nodes[i]] * plan->common.task_count +
                     task_of(work, order->nodes[i]) + 1]++;
    for (int32_t part = 0; part < parts; part++)
        plan->starts[part + 1] += plan->starts[part];
    return YEEFEM_OK;
}

/* A column that another task reads is never reused. */
static void count_readers(const scheduler *work, int32_t node) {
    const yf_draft *draft = work->draft;
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = draft->nodes[node].sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            if (input->source != YF_FROM_SCRATCH || work->readers[input->origin] < 0)
                continue;
            const bool own =
                task_of(work, draft->nodes[input->origin].producer) == task_of(work, node);
            work->readers[input->origin] = own ? work->readers[input->origin] + 1 : -1;
        }
}

static void take_column(const scheduler *work, int32_t task, int32_t *column) {
    if (*column != YF_NONE)
        return;
    *column = work->free_first[task];
    if (*column == YF_NONE)
        *column = work->draft->plan->scratch_count++;
    else
        work->free_first[task] = work->free_next[*column];
}

static void free_column(const scheduler *work, int32_t task, int32_t column) {
    work->free_next[column] = work->free_first[task];
    work->free_first[task] = column;
}

/* The column that was freed last is still in the cache. */
static void place_outputs(const scheduler *work, int32_t node, int32_t *scratch) {
    const yf_draft *draft = work->draft;
    const yf_node *own = &draft->nodes[node];
    const int32_t task = task_of(work, node);
    const int32_t outputs[2] = {
        own->op.kind == YF_FILTER_CELL || own->op.kind >= YF_MOVE_EDGE ? YF_NONE : node,
        own->op.kind == YF_MOVE_FLUX ? own->op.middle : YF_NONE};
    for (int i = 0; i < 2; i++)
        if (outputs[i] != YF_NONE)
            take_column(work, task, &scratch[outputs[i]]);
    for (int32_t i = own->op.kind == YF_FILTER_CELL ? own->sums[1] : YF_NONE; i != YF_NONE;
         i = draft->summands[i].next)
        take_column(work, task, &scratch[draft->summands[i].input.origin]);
    for (int i = 0; i < 2; i++)
        if (outputs[i] != YF_NONE && work->readers[outputs[i]] == 0)
            free_column(work, task, scratch[outputs[i]]);
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = own->sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            if (input->source == YF_FROM_SCRATCH && work->readers[input->origin] > 0 &&
                --work->readers[input->origin] == 0)
                free_column(work, task, scratch[input->origin]);
        }
}

yeefem_status yf_order_nodes(yf_draft *draft, yf_node_order *out) {
    yf_arena *arena = draft->arena;
    const int32_t count = draft->node_count;
    const int32_t size =
        1 + BATCH_BYTES / (draft->stride * (int32_t)draft->plan->common.number_bytes);
    scheduler work = {.draft = draft,
                      .batch_count = draft->columns.vertex_count / size + 1,
                      .batches = YF_NEW(arena, int32_t, count),
                      .rounds = YF_ZEROED(arena, int32_t, count),
                      .readers = YF_ZEROED(arena, int32_t, count),
                      .free_next = YF_NEW(arena, int32_t, count)};
    *out = (yf_node_order){0, YF_NEW(arena, int32_t, count), YF_UNSET(arena, int32_t, count)};
    YF_REQUIRE_MEMORY(work.batches && work.rounds && work.readers && work.free_next && out->nodes &&
                      out->scratch);
    for (int32_t node = 0; node < count; node++) {
        work.batches[node] = draft->nodes[node].vertex / size;
        if (draft->nodes[node].producer == node)
            out->nodes[out->count++] = node;
    }
    YF_TRY(sort_nodes(&work, out));
    work.free_first = YF_UNSET(arena, int32_t, draft->plan->common.task_count);
    YF_REQUIRE_MEMORY(work.free_first);
    for (int32_t i = 0; i < out->count; i++)
        count_readers(&work, out->nodes[i]);
    for (int32_t i = 0; i < out->count; i++)
        place_outputs(&work, out->nodes[i], out->scratch);
    return YEEFEM_OK;
}
