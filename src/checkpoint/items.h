/* The items of a plug-in's state, as entities of the mesh. */
#ifndef YF_CHECKPOINT_ITEMS_H
#define YF_CHECKPOINT_ITEMS_H

#include "checkpoint/format.h"
#include "stepper/state_layout.h"

typedef struct yf_item {
    int share; /* such as YF_SHARE_END */
    yf_index number;
} yf_item;

yf_item yf_item_at(const yeefem_space *space, const yf_state_layout *layout, int64_t i);

/* The inverse, but for terms; -1 if the layout has no such item. */
int64_t yf_item_place(const yeefem_space *space, const yf_state_layout *layout, yf_item item);

/* Whether this subdomain puts item i in a checkpoint, and whether it takes it from one. */
bool yf_writes_item(const yeefem_space *space, const yf_state_layout *layout, int64_t i);
bool yf_reads_item(const yeefem_space *space, const yf_state_layout *layout, int64_t i);

/* An end's own vertex comes first, and those of a facet turn about its normal. Returns their
   number. */
int yf_item_vertices(const yeefem_mesh *mesh, yf_item item, yf_index out[YF_MAX_CORNERS]);

/* Where the state has value v of item i. */
static inline int64_t yf_value_place(const yf_state_layout *layout, int64_t i, int64_t v) {
    return layout->head + (v / layout->width * layout->count + i) * layout->width +
           v % layout->width;
}

#endif
