/* The order in which a draft's nodes run, and the scratch columns that they write. */
#ifndef YF_LAYERED_SCHEDULE_H
#define YF_LAYERED_SCHEDULE_H

#include "layered/draft.h"

/* What the steps of a task's pass may keep in the last-level cache. */
enum { YF_PASS_BYTES = 12 << 20 };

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
    int32_t *nodes;   /* those that are operations */
    int32_t *scratch; /* for each node of the draft, its column, or YF_NONE */
} yf_node_order;

/* Sets the plan's tasks, visits and size of the scratch too. */
yeefem_status yf_order_nodes(yf_draft *draft, yf_node_order *out);

/* Gives the runs their final places. The order must not depend on the number of tasks. */
yeefem_status yf_arrange_runs(yf_draft *draft, const yf_node_order *order);

/* Sets the plan's parts, visits and pass_steps. */
yeefem_status yf_plan_visits(yf_layered_plan *plan, const yf_part_graph *graph, yf_arena *scratch);

/* Sets what each of the program's `count` loops fetches. */
yeefem_status yf_choose_fetches(yf_layered_plan *plan, int32_t count, yf_arena *scratch);

#endif
