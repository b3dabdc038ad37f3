/* The items of a plug-in's state, by which a checkpoint holds it and subdomains divide it. */
#ifndef YF_STATE_LAYOUT_H
#define YF_STATE_LAYOUT_H

#include "stepper/stepper.h"

typedef enum {
    YF_ITEMS_SUMMED,   /* each subdomain has a term of every item */
    YF_ITEMS_ENDS,     /* edge ends, right in the subdomain that owns the edge */
    YF_ITEMS_CHANNELS, /* the keys of a readout, right in all subdomains that have them */
    YF_ITEMS_CELLS,    /* zero unless yf_is_near */
    YF_ITEMS_FACETS    /* likewise */
} yf_item_kind;

/* The state is `head` numbers that all subdomains have alike, and then `blocks` times a row of
   `count` items with `width` numbers each. */
typedef struct yf_state_layout {
    yf_item_kind kind;
    int64_t head, blocks, count, width;
    const yf_index *keys; /* ascending; NULL for sums */
    /* NULL, or for sums: this subdomain's term of item i is zero if starts[i] == starts[i + 1]. */
    const int64_t *starts;
    const struct yf_readout *readout; /* of channels */
} yf_state_layout;

/* Whether this is an own cell, or a facet of one. */
static inline bool yf_is_near(const yeefem_mesh *mesh, bool facet, yf_index item) {
    return yf_owns_cell(mesh, facet ? yf_facet_cell(mesh, item, 0) : item);
}

#endif
