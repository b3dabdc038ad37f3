/* One cell's part of the mass with which the scheme steps, to first order in the dispersion
   correction: M - theta (M - Mc). */
#ifndef YF_MATRIX_CELL_MASS_H
#define YF_MATRIX_CELL_MASS_H

#include "space/space.h"

typedef struct yf_mass_entry {
    yf_index row, column; /* edge ends */
    double weight;
} yf_mass_entry;

/* A prism couples all its 18 ends. */
enum { YF_MOST_MASS_ENTRIES = 18 * 18 };

/* The entries that are not zero, in the row of one end or with YF_NONE in all rows. Without
   `lumped` it leaves the first M out. Returns their number. */
int yf_cell_mass(const yeefem_space *space, yf_index cell, yf_index row, bool lumped, double theta,
                 yf_mass_entry out[YF_MOST_MASS_ENTRIES]);

#endif
