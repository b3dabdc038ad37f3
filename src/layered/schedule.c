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

typedef struct {
    yf_draft *draft;
    int32_t batch_count;
    int32_t *batches; /* of each node */
    int32_t *parts;   /* likewise; at first only their places within their slabs */
    int32_t *slabs;   /* of each batch; NULL until those are known */
    int32_t task_slabs;
    yf_part_graph *graph;
    yf_reads reads;
} scheduler;

static int32_t slab_of(const scheduler *work, int32_t node) {
    return work->slabs[work->batches[node]];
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

/* A node waits for the columns that it reads, and an edge for all that read its old values. */
static void follow_inputs(const scheduler *work, goal what, int32_t node) {
    const yf_reads *reads = &work->reads;
    for (uint32_t i = reads->starts[node]; i < reads->starts[node + 1]; i++)
        if (reads->items[i] >= 0)
            wait_for(work, what, node, reads->producers[reads->items[i]]);
        else
            wait_for(work, what, -1 - reads->items[i], node);
}

/* A node comes after all that it waits for. */
static void follow_all(const scheduler *work, goal what, const yf_node_order *order) {
    for (int32_t i = 0; i < order->count; i++)
        follow_inputs(work, what, order->nodes[i]);
}

/* If a step has more to compute, its fetches hide behind that, and a pass only crowds the cache.
   Some threads together use up the memory's bandwidth. */
static bool is_bound_by_memory(const yf_layered_plan *plan, int64_t bytes) {
    const int32_t tasks = plan->common.task_count, groups = 1 + tasks / 4;
    return bytes / tasks > CACHED_BYTES && plan->cycles < 0.3 * groups * (double)bytes;
}

static yeefem_status share_out(scheduler *work, const yf_node_order *order) {
    yf_draft *draft = work->draft;
    yf_layered_plan *plan = draft->plan;
    double *cycles = YF_ZEROED(draft->arena, double, work->batch_count);
    work->slabs = YF_NEW(draft->arena, int32_t, work->batch_count);
    YF_REQUIRE_MEMORY(cycles && work->slabs);
    for (int32_t i = 0; i < order->count; i++) {
        const double own = work->reads.cycles[order->nodes[i]];
        cycles[work->batches[order->nodes[i]]] += own;
        plan->cycles += own;
    }
    const int64_t bytes = (int64_t)(plan->common.state_size * plan->common.number_bytes);
    const int32_t worth = yf_task_count(yf_space_runtime(draft->space), bytes, TASK_BYTES / 2);
    const int32_t tasks = plan->common.task_count =
        (int32_t)fmax(1, fmin(worth, work->batch_count));
    work->graph->bytes = (double)bytes + 8.0 * work->reads.input_count +
                         (double)sizeof(yf_loop) * order->count +
                         (double)sizeof(yf_run) * draft->run_count;
    work->graph->blocked = is_bound_by_memory(plan, bytes) && !draft->space->mesh->subdomain;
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
    if (draft->plan->common.task_count > 1 || (work->graph->blocked && draft->space->vertex_master))
        follow_all(work, FIND_PARTS, order);
    YF_TRY(number_parts(work, order, keys));
    yf_free(draft->arena, keys);
    YF_TRY(link_parts(work, order));
    return yf_plan_visits(draft->plan, work->graph, draft->arena);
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
                      .graph = &graph};
    YF_TRY(yf_list_reads(draft, &work.reads));
    *out = (yf_node_order){0, YF_NEW(arena, int32_t, count), YF_UNSET(arena, int32_t, count),
                           work.reads.input_count};
    YF_REQUIRE_MEMORY(work.batches && work.parts && out->nodes && out->scratch);
    for (int32_t node = 0; node < count; node++) {
        work.batches[node] = draft->nodes[node].vertex / size;
        if (work.reads.producers[node] == node)
            out->nodes[out->count++] = node;
    }
    YF_TRY(sort_nodes(&work, out));
    YF_TRY(yf_allot_scratch(draft, &work.reads, work.parts, out));
    void *const spent[] = {work.batches,     work.parts,           work.reads.starts,
                           work.reads.items, work.reads.producers, work.reads.cycles};
    for (size_t i = 0; i < sizeof spent / sizeof *spent; i++)
        yf_free(arena, spent[i]);
    return YEEFEM_OK;
}
