/* What the ranks tell each other about a mesh that they have. All of it is collective. */
#ifndef YF_SUBDOMAIN_CELLS_H
#define YF_SUBDOMAIN_CELLS_H

#include "subdomain/collective.h"

typedef void (*yf_cell_answer)(const void *job, yf_index own_cell, void *answer);

/* Puts in `answers` what its own rank says of each ghost cell, in `size` bytes. */
yeefem_status yf_ask_about_ghosts(const yeefem_mesh *mesh, size_t size, yf_cell_answer answer,
                                  const void *job, void *answers);

/* `values` has `size` bytes for each cell. Those of the ghosts become their own ranks'. */
yeefem_status yf_fill_ghosts(const yeefem_mesh *mesh, size_t size, void *values);

/* Makes the list of the tags in use that of all ranks. It lies in `arena`, as the old one does. */
yeefem_status yf_share_tag_list(const yeefem_mesh *mesh, yf_arena *arena, yf_tags *tags);

/* Gives a mesh without names those of every rank's `source`, which may be NULL. */
yeefem_status yf_share_names(yeefem_mesh *mesh, const yeefem_mesh *source);

#endif
