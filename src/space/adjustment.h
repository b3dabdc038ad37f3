/* Changes that tuning and thin wires make to the media of single cells. They are part of the scheme
   and not of the problem: the matrices have them, while checks on the host's materials do not see
   them. */
#ifndef YF_SPACE_ADJUSTMENT_H
#define YF_SPACE_ADJUSTMENT_H

#include "space/space.h"

typedef struct yf_adjustment {
    yf_tensor eps, nu, sigma, pole_shape;
} yf_adjustment;

/* A copy in `arena` that borrows all from `space`, but has adjustments of its own. */
yeefem_status yf_copy_for_adjustment(const yeefem_space *space, yf_arena *arena,
                                     yeefem_space **out);

/* The cell's entry, which is added if it has none; NULL without memory. The others lie in `arena`.
 */
yf_adjustment *yf_adjust_cell(yeefem_space *space, yf_index cell, yf_arena *arena);

/* As yf_cell_flux_mass, with the dispersion correction's change to a prism. */
void yf_scheme_flux_mass(const yeefem_space *space, yf_index cell, const yf_tensor *nu,
                         double out[YF_MAX_FACETS][YF_MAX_FACETS]);

/* A cell's medium as the scheme has it. */
static inline void yf_scheme_medium(const yeefem_space *space, yf_index cell, yf_medium *out) {
    yf_model_medium(space->model, cell, out);
    if (!space->adjustment_of || space->adjustment_of[cell] == YF_NONE)
        return;
    const yf_adjustment *own = &space->adjustments[space->adjustment_of[cell]];
    out->eps = own->eps;
    out->nu = own->nu;
    out->sigma = own->sigma;
    out->pole_shape = &own->pole_shape;
}

/* One of its tensors: nu for YEEFEM_PERMEABILITY. */
static inline yf_tensor yf_scheme_coefficient(const yeefem_space *space, yf_index cell,
                                              yeefem_coefficient coefficient) {
    if (!space->adjustment_of || space->adjustment_of[cell] == YF_NONE)
        return yf_model_coefficient(space->model, cell, coefficient);
    const yf_adjustment *own = &space->adjustments[space->adjustment_of[cell]];
    return coefficient == YEEFEM_PERMITTIVITY   ? own->eps
           : coefficient == YEEFEM_PERMEABILITY ? own->nu
                                                : own->sigma;
}

#endif
