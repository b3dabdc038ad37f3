/* The order in which a draft's nodes run, and the scratch columns that they write. */
#ifndef YF_LAYERED_SCHEDULE_H
#define YF_LAYERED_SCHEDULE_H

#include "layered/draft.h"

typedef struct yf_node_order {
    int32_t count;
    int32_t *nodes;   /* those that are operations */
    int32_t *scratch; /* for each node of the draft, its column, or YF_NONE */
} yf_node_order;

/* Sets the plan's tasks, rounds and size of the scratch too. */
yeefem_status yf_order_nodes(yf_draft *draft, yf_node_order *out);

/* Fills in what each of the program's `count` operations asks for ahead. */
yeefem_status yf_list_ranges(yf_layered_plan *plan, int32_t count, yf_arena *scratch);

#endif
