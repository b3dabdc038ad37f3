/* What the ranks tell each other about a mesh that they have. All of it is collective. */
#ifndef YF_GHOST_CELLS_H
#define YF_GHOST_CELLS_H

#include "mesh/subdomain.h"

typedef void (*yf_cell_answer)(const void *job, yf_index own_cell, void *answer);

/* Puts in `answers` what its own rank says of each ghost cell, in `size` bytes. */
yeefem_status yf_ask_about_ghosts(const yeefem_mesh *mesh, size_t size, yf_cell_answer answer,
                                  const void *job, void *answers);

/* `values` has `size` bytes for each cell. Those of the ghosts become their own ranks'. */
yeefem_status yf_fill_ghosts(const yeefem_mesh *mesh, size_t size, void *values);

/* `marks` has a byte for each master vertex. Those of the ghosts' vertices become what a rank with
   all their cells has found. */
yeefem_status yf_fill_ghost_vertices(const yeefem_mesh *mesh, const yf_index *vertex_master,
                                     uint8_t *marks);

/* Each value of a vector of B becomes its owner's. */
yeefem_status yf_share_fluxes(const yeefem_mesh *mesh, double *fluxes);

/* As yf_mesh_locate, but fails only if no rank has the point. `cell` is YF_NONE where neither an
   own cell nor a ghost holds it. `owned` is true on one rank, whose own cell is the one that the
   whole mesh would give. */
yeefem_status yf_locate_globally(const yeefem_mesh *mesh, const double point[3], yf_index *cell,
                                 double reference[3], bool *owned);

#endif
