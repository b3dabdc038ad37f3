/* How fast each cell can oscillate by itself, which says what it asks of the time step. */
#ifndef YF_TUNING_CELL_FREQUENCY_H
#define YF_TUNING_CELL_FREQUENCY_H

#include "plan/star.h"

/* A rough omega^2 for each cell, good for sorting them. Collective. */
yeefem_status yf_estimate_frequencies(const yeefem_space *space, double *squares);

/* Collective. Roughly how many times sooner local time stepping would cover a span of time. */
yeefem_status yf_estimate_level_saving(const yeefem_space *space, const double *squares,
                                       double *saving);

/* The oscillations of one cell's B against the masses of the blocks at its vertices, while all
   other fluxes are free. nu is the sum of the three modes' `nu`. */
typedef struct yf_cell_modes {
    double squares[3]; /* omega^2 */
    yf_tensor nu[3];
} yf_cell_modes;

enum { YF_MOST_BLOCK_ENDS = 96, YF_MOST_BLOCK_CORNERS = 2 * YF_MOST_BLOCK_ENDS };

/* Room for one task. */
typedef struct yf_mode_workspace {
    yf_star_corner corners[YF_MOST_BLOCK_CORNERS];
    yf_corner_parts parts;
    yf_index ends[YF_MOST_BLOCK_ENDS];
    double mass[YF_MOST_BLOCK_ENDS][YF_MOST_BLOCK_ENDS];
} yf_mode_workspace;

/* False if a vertex of the cell has too many neighbours for the workspace. */
bool yf_find_cell_modes(const yeefem_space *space, yf_index cell, yf_mode_workspace *work,
                        yf_cell_modes *out);

#endif
