/* The order in which a draft's nodes run, and the scratch columns that they write. */
#ifndef YF_LAYERED_SCHEDULE_H
#define YF_LAYERED_SCHEDULE_H

#include "layered/draft.h"

/* What the steps of a task's pass may keep in the last-level cache. */
enum { YF_PASS_BYTES = 10 << 20 };

/* The changes of an edge's single ends are needed only with slot loads, or if it has shares and
   does not move directly. */
static inline bool yf_is_seldom_read(const yf_node *node, int sum) {
    return sum > 0 && (node->op.kind == YF_MOVE_DIRECTLY ||
                       (node->op.kind == YF_MOVE_EDGE && node->op.first_run == YF_NONE));
}

/* A node has the items from starts[node] to the next start. First come the nodes whose columns it
   reads. Then comes -1 - n for each edge node n whose old values it reads. */
typedef struct yf_reads {
    uint32_t *starts;
    int32_t *items;
    int32_t *producers;  /* of each node */
    float *cycles;       /* likewise */
    int32_t input_count; /* but for those that are seldom read */
} yf_reads;

yeefem_status yf_list_reads(const yf_draft *draft, yf_reads *out);

/* Within a step, one part must wait for another. */
typedef struct yf_link {
    int32_t earlier, later;
} yf_link;

typedef struct yf_part_graph {
    int32_t part_count, link_count;
    yf_part *parts; /* in the plan's arena */
    yf_link *links; /* ascending in the later part */
    double bytes;   /* that a step reads, roughly */
    bool blocked;   /* a step is too large for the cache, so the parts are small */
} yf_part_graph;

typedef struct yf_node_order {
    int32_t count;
    int32_t *nodes;      /* those that are operations */
    int32_t *scratch;    /* for each node of the draft, its column, or YF_NONE */
    int32_t input_count; /* as in yf_reads */
} yf_node_order;

/* Sets the plan's tasks, visits and size of the scratch too. */
yeefem_status yf_order_nodes(yf_draft *draft, yf_node_order *out);

/* Gives the runs their final places. The order must not depend on the number of tasks. */
yeefem_status yf_arrange_runs(yf_draft *draft, const yf_node_order *order);

/* Sets the plan's parts, visits and pass_steps. */
yeefem_status yf_plan_visits(yf_layered_plan *plan, const yf_part_graph *graph, yf_arena *scratch);

/* Fills in the order's `scratch`, and counts the plan's. `parts` has each node's. */
yeefem_status yf_allot_scratch(yf_draft *draft, const yf_reads *reads, const int32_t *parts,
                               const yf_node_order *order);

/* Sets what each of the program's `count` loops fetches. */
yeefem_status yf_choose_fetches(yf_layered_plan *plan, int32_t count, yf_arena *scratch);

#endif
