/* What one cell of a total-field/scattered-field layer adds to the commutators X K - K X and
   X M - M X, where X keeps the edges of the total field. The matrices are the scheme's, so they
   have what tuning has changed. */
#ifndef YF_SOURCE_TFSF_MATRICES_H
#define YF_SOURCE_TFSF_MATRICES_H

#include "matrix/cell_mass.h"
#include "source/tfsf_layer.h"

/* Over the cell's edges. */
void yf_tfsf_stiffness(const yeefem_space *space, const yf_tfsf_layer *layer, yf_index cell,
                       double out[YF_MAX_EDGES][YF_MAX_EDGES]);

/* The entries that are not zero, over the cell's permittivity; returns their number. Without
   `lumped` they are only the dispersion correction's. */
int yf_tfsf_mass(const yeefem_operator *op, const yf_tfsf_layer *layer, yf_index cell, bool lumped,
                 yf_mass_entry out[YF_MOST_MASS_ENTRIES]);

/* The share of the dispersion correction's theta that those entries have. */
double yf_tfsf_correction_share(const yeefem_operator *op);

#endif
