/* Plain columns of a product mesh. Their matrices are those of their first layer, times a profile
   that follows from the heights and the permittivity. So one layer is assembled, and the profiles
   are found once for all columns that have them. */
#ifndef YF_LAYERED_PLAIN_H
#define YF_LAYERED_PLAIN_H

#include "layered/blocks.h"

/* Adds the flux masses of a column of cells, if it has one permeability and no terms. `faces` are
   its first cell's. */
yeefem_status yf_add_plain_masses(yf_draft *draft, yf_index column, const yf_cell_faces *faces,
                                  bool *added);

/* Adds the changes of the ends at a column of vertices, if it has no laws or shares and its
   permittivity varies alike in all its cells. Sets `coupled` for their edge columns where due. */
yeefem_status yf_add_plain_changes(yf_block_column *blocks, yf_index vertex_column, bool *coupled,
                                   bool *added);

#endif
