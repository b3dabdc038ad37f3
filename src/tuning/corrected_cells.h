/* Where the dispersion correction acts, and how strongly. */
#ifndef YF_TUNING_CORRECTED_CELLS_H
#define YF_TUNING_CORRECTED_CELLS_H

#include "space/space.h"

typedef struct yf_corrected_cells {
    uint8_t *cells; /* a yf_correction for each */
    /* Over the whole mesh: their volume, and the integral over it of the square of the time that a
       wave takes from a cell's centre to its corners. */
    double volume, delay;
    double share;   /* of the cells outside the PML: by volume or by number, whichever is more */
    double grading; /* their mean delay by volume, over the geometric mean of all cells' */
    double theta;   /* that cancels the phase error of lumping, if the step is very short */
    bool has_prisms, has_flat_gaps; /* the cells of such a gap have more of the correction */
} yf_corrected_cells;

/* Collective. The correction acts in simplices that touch no law. If `extended`, it acts in affine
   prisms and beside weak laws too, and leaves out the cells that are too small to need it. */
yeefem_status yf_choose_corrected_cells(const yeefem_space *space, bool extended, yf_arena *arena,
                                        yf_corrected_cells *out);

/* The correction raises no frequency by more than this factor. */
double yf_most_speed_up(int dimension, double theta);

/* The best theta for a time step. */
double yf_theta_for_step(const yf_corrected_cells *corrected, int dimension, double time_step);

#endif
