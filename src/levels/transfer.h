/* Moves fields between a level's plan and its parent's. */
#ifndef YF_TRANSFER_H
#define YF_TRANSFER_H

#include "levels/substeps.h"

yeefem_status yf_link_substep(yf_substep *substep, yf_arena *arena);

/* field = the parent's, less `base` unless that is NULL. Overlaps and idle places become zero. */
void yf_take_from_parent(const yf_substep *substep, const void *parents, const void *base,
                         void *field);

/* The parent's = the substep's field + its change, plus `base` unless that is NULL. */
void yf_give_to_parent(const yf_substep *substep, const void *base, void *parents);

#endif
