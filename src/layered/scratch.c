/* Gives each node a scratch column. A column is used again once all have read it, while it is still
   in the cache. */
#include "layered/schedule.h"

/* A task's free columns. Those that passed between parts wait in a queue, since a pass needs them
   for each of its steps. */
typedef struct {
    int32_t stack, oldest, newest;
} free_lists;

typedef struct {
    yf_draft *draft;
    const yf_reads *reads;
    const int32_t *parts; /* of each node */
    int32_t *scratch;
    /* For each node's column: its readers still to come, and the part after which it may be used
       again. That is YF_NONE if only its own part reads it. */
    int32_t *readers, *holds;
    free_lists *lists;                    /* of each task */
    int32_t *next_columns, *column_holds; /* of each column */
} allotment;

/* A column that another task reads is never used again. */
static void count_readers(const allotment *work, int32_t node) {
    const yf_reads *reads = work->reads;
    const yf_part *parts = work->draft->plan->parts, *own = parts + work->parts[node];
    for (uint32_t i = reads->starts[node]; i < reads->starts[node + 1] && reads->items[i] >= 0;
         i++) {
        const int32_t origin = reads->items[i];
        const yf_part *writer = parts + work->parts[reads->producers[origin]];
        const int32_t hold = writer == own               ? YF_NONE
                             : writer->task == own->task ? own->retired
                                                         : INT32_MAX;
        work->readers[origin]++;
        if (hold > work->holds[origin])
            work->holds[origin] = hold;
    }
}

static void take_column(const allotment *work, free_lists *lists, int32_t part, int32_t node) {
    int32_t *column = &work->scratch[node];
    int32_t *first = work->holds[node] == YF_NONE ? &lists->stack : &lists->oldest;
    if (*first == YF_NONE || work->column_holds[*first] >= part) {
        *column = work->draft->plan->scratch_count++;
    } else {
        *column = *first;
        *first = work->next_columns[*first];
    }
    work->column_holds[*column] = work->holds[node];
}

static void free_column(const allotment *work, free_lists *lists, int32_t column) {
    if (work->column_holds[column] == YF_NONE) {
        work->next_columns[column] = lists->stack;
        lists->stack = column;
    } else if (work->column_holds[column] != INT32_MAX) {
        work->next_columns[column] = YF_NONE;
        *(lists->oldest == YF_NONE ? &lists->oldest : &work->next_columns[lists->newest]) = column;
        lists->newest = column;
    }
}

/* A node that filters cells names its outputs among its inputs. */
static void place_outputs(const allotment *work, int32_t node) {
    const yf_reads *reads = work->reads;
    const yf_operation *op = &work->draft->nodes[node].op;
    const int32_t part = work->parts[node], *end = reads->items + reads->starts[node + 1];
    free_lists *lists = work->lists + work->draft->plan->parts[part].task;
    const int32_t outputs[2] = {op->kind == YF_FILTER_CELL || op->kind >= YF_MOVE_EDGE ? YF_NONE
                                                                                       : node,
                                op->kind == YF_MOVE_FLUX ? op->middle : YF_NONE};
    for (int i = 0; i < 2; i++)
        if (outputs[i] != YF_NONE)
            take_column(work, lists, part, outputs[i]);
    for (const int32_t *item = reads->items + reads->starts[node];
         op->kind == YF_FILTER_CELL && item < end; item++)
        if (work->scratch[*item] == YF_NONE)
            take_column(work, lists, part, *item);
    for (int i = 0; i < 2; i++)
        if (outputs[i] != YF_NONE && work->readers[outputs[i]] == 0)
            free_column(work, lists, work->scratch[outputs[i]]);
    for (const int32_t *item = reads->items + reads->starts[node]; item < end && *item >= 0; item++)
        if (--work->readers[*item] == 0)
            free_column(work, lists, work->scratch[*item]);
}

static yeefem_status allot(allotment work, const yf_node_order *order, yf_arena *arena) {
    const int64_t count = work.draft->node_count;
    work.readers = YF_ZEROED(arena, int32_t, count);
    work.holds = YF_UNSET(arena, int32_t, count);
    work.lists = YF_UNSET(arena, free_lists, work.draft->plan->common.task_count);
    work.next_columns = YF_NEW(arena, int32_t, count + 1);
    work.column_holds = YF_NEW(arena, int32_t, count + 1);
    YF_REQUIRE_MEMORY(work.readers && work.holds && work.lists && work.next_columns &&
                      work.column_holds);
    work.draft->plan->scratch_count = 1; /* the zeros */
    for (int32_t i = 0; i < order->count; i++)
        count_readers(&work, order->nodes[i]);
    for (int32_t i = 0; i < order->count; i++)
        place_outputs(&work, order->nodes[i]);
    return YEEFEM_OK;
}

yeefem_status yf_allot_scratch(yf_draft *draft, const yf_reads *reads, const int32_t *parts,
                               const yf_node_order *order) {
    yf_arena arena = yf_arena_like(draft->arena);
    const allotment work = {draft, reads, parts, .scratch = order->scratch};
    return yf_release_after(&arena, allot(work, order, &arena));
}
