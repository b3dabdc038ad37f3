/* Whether cells hold one plain medium, as a plane wave, a waveguide port and a far field need. */
#ifndef YF_MODEL_UNIFORM_H
#define YF_MODEL_UNIFORM_H

#include "model/model.h"

/* In eps and mu. */
bool yf_is_isotropic(const yf_medium *medium, int dimension);

/* Why a cell is not isotropic, lossless and `like` another, in words that follow its name; or
   NULL. */
const char *yf_plain_medium_fault(const yeefem_model *model, yf_index cell, const yf_medium *like);

/* Collective. The medium of a cell, or of YF_NONE, with the least eps.xx and nu.zz of the
   subdomains' cells: one that all must be like. They are infinite if no subdomain has a cell. */
yeefem_status yf_common_medium(const yeefem_model *model, yf_index cell, yf_medium *out);

#endif
