/* The vertex columns are taken in small batches. An operation runs with the last batch that it
   waits for, so both halves of a step pass over the mesh together, a few columns apart. A range of
   batches is a slab, and each task takes a range of slabs. A slab is one part, unless it is split:
   its first part then waits for no other slab, and what does wait is left for the others. */
#include "layered/schedule.h"

#include "base/radix.h"

/* The bytes in one kind of column of a batch. */
enum { BATCH_BYTES = 512 };

/* The least work that pays for waking a thread, in bytes of the state. */
enum { TASK_BYTES = 1 << 20 };

/* If a task's share of the state is larger than the first, it is cut into slabs of the second size.
 */
enum { CACHED_BYTES = 8 << 20, SLAB_BYTES = 512 << 10 };

/* Scratch columns that a task may use again. Those that passed between parts wait in a queue, since
   a pass needs them for each of its steps. */
typedef struct {
    int32_t stack, oldest, newest;
} free_lists;

typedef struct {
    yf_draft *draft;
    int32_t batch_count;
    int32_t *batches; /* of each node */
    int32_t *parts;   /* likewise; at first only their places within their slabs */
    int32_t *slabs;   /* of each batch; NULL until those are known */
    int32_t task_slabs;
    yf_part_graph *graph;
    /* For each node's column: its readers still to come, and the part after which it may be used
       again. That is YF_NONE if only its own part reads it. */
    int32_t *readers, *holds;
    free_lists *lists; /* of each task */
    int32_t *next_columns, *column_holds;
} scheduler;

static int32_t slab_of(const scheduler *work, int32_t node) {
    return work->slabs[work->batches[node]];
}

static int32_t task_of(const scheduler *work, int32_t node) {
    return work->graph->parts[work->parts[node]].task;
}

/* A pass must be able to skip the slabs soon after another task's, or after a periodic wall, and
   go on behind them. */
static bool is_split(const scheduler *work, int32_t slab) {
    return slab % work->task_slabs < YF_PASS_BYTES / SLAB_BYTES &&
           (slab >= work->task_slabs || work->draft->space->vertex_master);
}

typedef enum { FIND_BATCHES, FIND_PARTS, LINK_PARTS } goal;

/* Most repeats are among the last few. If memory runs out the list becomes NULL. */
static void add_link(const scheduler *work, yf_link link) {
    yf_part_graph *graph = work->graph;
    for (int32_t i = graph->link_count - 1; graph->links && i >= 0 && i >= graph->link_count - 8;
         i--)
        if (graph->links[i].earlier == link.earlier && graph->links[i].later == link.later)
            return;
    if (graph->links)
        graph->links =
            yf_reserve(work->draft->arena, graph->links, graph->link_count + 1, sizeof link);
    if (graph->links)
        graph->links[graph->link_count++] = link;
}

static inline void wait_for(const scheduler *work, goal what, int32_t node, int32_t earlier) {
    if (what == FIND_BATCHES) {
        if (work->batches[earlier] > work->batches[node])
            work->batches[node] = work->batches[earlier];
    } else if (what == FIND_PARTS) {
        const int32_t slab = slab_of(work, node);
        const int32_t part =
            is_split(work, slab) ? work->parts[earlier] + (slab_of(work, earlier) != slab) : 0;
        work->parts[node] = part > work->parts[node] ? part : work->parts[node];
    } else if (work->parts[earlier] != work->parts[node]) {
        add_link(work, (yf_link){work->parts[earlier], work->parts[node]});
    }
}

/* A node waits for the columns that it reads, and an edge for all that read its old field. A
   shifted input reaches into the next column. */
static void follow_inputs(const scheduler *work, goal what, int32_t node) {
    const yf_draft *draft = work->draft;
    bool reads_state = false;
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = draft->nodes[node].sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            if (input->source == YF_FROM_SCRATCH)
                wait_for(work, what, node, draft->nodes[input->origin].producer);
            reads_state |= input->source == YF_FROM_FIELD || input->source == YF_FROM_FILTERS;
        }
    for (int sum = 0; reads_state && sum < YF_SUM_COUNT; sum++)
        for (int32_t i = draft->nodes[node].sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            const yf_index next = input->origin + input->shift;
            if (input->source != YF_FROM_FIELD && input->source != YF_FROM_FILTERS)
                continue;
            wait_for(work, what, yf_edge_node(draft, input->origin), node);
            if (input->shift != 0 && next >= 0 && next < draft->columns.edge_count)
                wait_for(work, what, yf_edge_node(draft, next), node);
        }
}

/* A node comes after all that it waits for. */
static void follow_all(const scheduler *work, goal what, const yf_node_order *order) {
    for (int32_t i = 0; i < order->count; i++)
        follow_inputs(work, what, order->nodes[i]);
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
    work->slabs = YF_NEW(draft->arena, int32_t, work->batch_count);
    YF_REQUIRE_MEMORY(cycles && work->slabs);
    for (int32_t i = 0; i < order->count; i++) {
        const double own = cycles_of(draft, &draft->nodes[order->nodes[i]]);
        cycles[work->batches[order->nodes[i]]] += own;
        plan->cycles += own;
    }
    const int64_t bytes = (int64_t)(plan->common.state_size * plan->common.number_bytes);
    const int32_t worth = yf_task_count(yf_space_runtime(draft->space), bytes, TASK_BYTES / 2);
    const int32_t tasks = plan->common.task_count =
        (int32_t)fmax(1, fmin(worth, work->batch_count));
    work->graph->bytes =
        (double)bytes + 8.0 * draft->summand_count + (double)sizeof(yf_run) * draft->run_count;
    work->graph->blocked = bytes / tasks > CACHED_BYTES && !draft->space->mesh->subdomain;
    work->task_slabs = work->graph->blocked ? (int32_t)(bytes / SLAB_BYTES / tasks) + 1 : 1;
    const int32_t slabs = work->task_slabs * tasks;
    double done = 0;
    for (int32_t batch = 0; batch < work->batch_count; batch++) {
        work->slabs[batch] = (int32_t)fmin(slabs - 1, done / plan->cycles * slabs);
        done += cycles[batch];
    }
    return YEEFEM_OK;
}

/* Sorts the nodes by their parts, and numbers those. */
static yeefem_status number_parts(const scheduler *work, yf_node_order *order, uint64_t *keys) {
    yf_draft *draft = work->draft;
    yf_part_graph *graph = work->graph;
    uint64_t depth = 1;
    for (int32_t i = 0; i < order->count; i++)
        if ((uint64_t)work->parts[order->nodes[i]] >= depth)
            depth = (uint64_t)work->parts[order->nodes[i]] + 1;
    const uint64_t batches = (uint64_t)work->batch_count;
    for (int32_t i = 0; i < order->count; i++) {
        const int32_t node = order->nodes[i];
        keys[i] = ((uint64_t)slab_of(work, node) * depth + (uint64_t)work->parts[node]) * batches +
                  (uint64_t)work->batches[node];
    }
    if (depth > 1)
        YF_TRY(yf_radix_sort(draft->arena, order->count, keys, order->nodes));
    graph->parts = YF_NEW(&draft->plan->common.arena, yf_part,
                          (int64_t)depth * work->task_slabs * draft->plan->common.task_count + 1);
    YF_REQUIRE_MEMORY(graph->parts);
    uint64_t end = 0; /* of the keys in the last part */
    for (int32_t i = 0; i < order->count; i++) {
        const int32_t node = order->nodes[i];
        if (keys[i] >= end) {
            graph->parts[graph->part_count++] =
                (yf_part){i, slab_of(work, node) / work->task_slabs, 0};
            end = (keys[i] / batches + 1) * batches;
        }
        work->parts[node] = graph->part_count - 1;
    }
    graph->parts[graph->part_count] = (yf_part){order->count, 0, 0};
    return YEEFEM_OK;
}

static yeefem_status link_parts(const scheduler *work, const yf_node_order *order) {
    yf_arena *arena = work->draft->arena;
    yf_part_graph *graph = work->graph;
    graph->links = YF_NEW(arena, yf_link, 0);
    if (graph->part_count > 1)
        follow_all(work, LINK_PARTS, order);
    YF_REQUIRE_MEMORY(graph->links);
    uint64_t *keys = YF_NEW(arena, uint64_t, graph->link_count);
    int32_t *earlier = YF_NEW(arena, int32_t, graph->link_count);
    YF_REQUIRE_MEMORY(keys && earlier);
    for (int32_t i = 0; i < graph->link_count; i++) {
        keys[i] = (uint64_t)graph->links[i].later;
        earlier[i] = graph->links[i].earlier;
    }
    YF_TRY(yf_radix_sort(arena, graph->link_count, keys, earlier));
    for (int32_t i = 0; i < graph->link_count; i++)
        graph->links[i] = (yf_link){earlier[i], (int32_t)keys[i]};
    return YEEFEM_OK;
}

static yeefem_status sort_nodes(scheduler *work, yf_node_order *order) {
    yf_draft *draft = work->draft;
    uint64_t *keys = YF_NEW(draft->arena, uint64_t, order->count);
    YF_REQUIRE_MEMORY(keys);
    for (int32_t i = 0; i < order->count; i++)
        keys[i] = draft->nodes[order->nodes[i]].op.kind;
    YF_TRY(yf_radix_sort(draft->arena, order->count, keys, order->nodes));
    follow_all(work, FIND_BATCHES, order);
    for (int32_t i = 0; i < order->count; i++)
        keys[i] = (uint64_t)work->batches[order->nodes[i]];
    YF_TRY(yf_radix_sort(draft->arena, order->count, keys, order->nodes));
    if (draft->run_count > 0)
        YF_TRY(yf_arrange_runs(draft, order));
    YF_TRY(share_out(work, order));
    if (work->task_slabs * draft->plan->common.task_count > 1)
        follow_all(work, FIND_PARTS, order);
    YF_TRY(number_parts(work, order, keys));
    yf_free(draft->arena, keys);
    YF_TRY(link_parts(work, order));
    return yf_plan_visits(draft->plan, work->graph, draft->arena);
}

/* A column that another task reads is never used again. */
static void count_readers(const scheduler *work, int32_t node) {
    const yf_draft *draft = work->draft;
    const yf_part *parts = work->graph->parts, *own = parts + work->parts[node];
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = draft->nodes[node].sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            if (input->source != YF_FROM_SCRATCH)
                continue;
            const yf_part *writer = parts + work->parts[draft->nodes[input->origin].producer];
            const int32_t hold = writer == own               ? YF_NONE
                                 : writer->task == own->task ? own->retired
                                                             : INT32_MAX;
            work->readers[input->origin]++;
            if (hold > work->holds[input->origin])
                work->holds[input->origin] = hold;
        }
}

static void take_column(const scheduler *work, int32_t part, int32_t node, int32_t *scratch) {
    free_lists *lists = work->lists + work->graph->parts[part].task;
    if (scratch[node] != YF_NONE)
        return;
    int32_t *first = work->holds[node] == YF_NONE ? &lists->stack : &lists->oldest;
    if (*first == YF_NONE || work->column_holds[*first] >= part) {
        scratch[node] = work->draft->plan->scratch_count++;
    } else {
        scratch[node] = *first;
        *first = work->next_columns[*first];
    }
    work->column_holds[scratch[node]] = work->holds[node];
}

static void free_column(const scheduler *work, int32_t task, int32_t column) {
    free_lists *lists = work->lists + task;
    if (work->column_holds[column] == YF_NONE) {
        work->next_columns[column] = lists->stack;
        lists->stack = column;
    } else if (work->column_holds[column] != INT32_MAX) {
        work->next_columns[column] = YF_NONE;
        *(lists->oldest == YF_NONE ? &lists->oldest : &work->next_columns[lists->newest]) = column;
        lists->newest = column;
    }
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
            take_column(work, work->parts[node], outputs[i], scratch);
    for (int32_t i = own->op.kind == YF_FILTER_CELL ? own->sums[1] : YF_NONE; i != YF_NONE;
         i = draft->summands[i].next)
        take_column(work, work->parts[node], draft->summands[i].input.origin, scratch);
    for (int i = 0; i < 2; i++)
        if (outputs[i] != YF_NONE && work->readers[outputs[i]] == 0)
            free_column(work, task, scratch[outputs[i]]);
    for (int sum = 0; sum < YF_SUM_COUNT; sum++)
        for (int32_t i = own->sums[sum]; i != YF_NONE; i = draft->summands[i].next) {
            const yf_input *input = &draft->summands[i].input;
            if (input->source == YF_FROM_SCRATCH && --work->readers[input->origin] == 0)
                free_column(work, task, scratch[input->origin]);
        }
}

yeefem_status yf_order_nodes(yf_draft *draft, yf_node_order *out) {
    yf_arena *arena = draft->arena;
    const int32_t count = draft->node_count;
    const int32_t size =
        1 + BATCH_BYTES / (draft->stride * (int32_t)draft->plan->common.number_bytes);
    yf_part_graph graph = {0};
    scheduler work = {.draft = draft,
                      .batch_count = draft->columns.vertex_count / size + 1,
                      .batches = YF_NEW(arena, int32_t, count),
                      .parts = YF_ZEROED(arena, int32_t, count),
                      .graph = &graph,
                      .readers = YF_ZEROED(arena, int32_t, count),
                      .holds = YF_UNSET(arena, int32_t, count),
                      .next_columns = YF_NEW(arena, int32_t, (int64_t)count + 1),
                      .column_holds = YF_NEW(arena, int32_t, (int64_t)count + 1)};
    *out = (yf_node_order){0, YF_NEW(arena, int32_t, count), YF_UNSET(arena, int32_t, count)};
    YF_REQUIRE_MEMORY(work.batches && work.parts && work.readers && work.holds &&
                      work.next_columns && work.column_holds && out->nodes && out->scratch);
    for (int32_t node = 0; node < count; node++) {
        work.batches[node] = draft->nodes[node].vertex / size;
        if (draft->nodes[node].producer == node)
            out->nodes[out->count++] = node;
    }
    YF_TRY(sort_nodes(&work, out));
    work.lists = YF_UNSET(arena, free_lists, draft->plan->common.task_count);
    YF_REQUIRE_MEMORY(work.lists);
    draft->plan->scratch_count = 1; /* the zeros */
    for (int32_t i = 0; i < out->count; i++)
        count_readers(&work, out->nodes[i]);
    for (int32_t i = 0; i < out->count; i++)
        place_outputs(&work, out->nodes[i], out->scratch);
    return YEEFEM_OK;
}
