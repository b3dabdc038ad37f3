/* Mass scaling: slows the slivers that would set the time step. docs/tuning.md has the method. */
#ifndef YF_TUNING_MASS_SCALING_H
#define YF_TUNING_MASS_SCALING_H

#include "space/space.h"

typedef struct yf_mass_scaling {
    yf_index cell_count, *cells; /* ascending */
    yf_tensor *nu;               /* for each of them, in place of the scheme's */
    double error;                /* the estimated change of a frequency, relative */
} yf_mass_scaling;

/* Collective. `squares` are those of yf_estimate_frequencies, and fall where a cell is scaled. */
yeefem_status yf_find_mass_scaling(const yeefem_space *space, double budget, double *squares,
                                   yf_arena *arena, yf_mass_scaling *out);

#endif
