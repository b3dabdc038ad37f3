/* Moves fields between a level's plan and its parent's. */
#ifndef YF_TRANSFER_H
#define YF_TRANSFER_H

#include "levels/substeps.h"

yeefem_status yf_link_rung(yf_rung *rung, yf_arena *arena);

/* field = the parent's, less `base` unless that is NULL. Halos and idle places become zero. */
void yf_take_from_parent(const yf_rung *rung, const void *parents, const void *base, void *field);

/* The parent's = the rung's field + its change, plus `base` unless that is NULL. */
void yf_give_to_parent(const yf_rung *rung, const void *base, void *parents);

#endif
