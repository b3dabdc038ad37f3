/* What the correction of the loss at sharp rims needs to know of a conductor. */
#ifndef YF_LAW_CONDUCTOR_H
#define YF_LAW_CONDUCTOR_H

#include "model/model.h"

/* The thickness that blunts the rim of the facet's conductor, in the model's units. 0 unless the
   facet has a conductor that counts as metal. */
double yf_rim_thickness(const yeefem_model *model, yf_index facet);

/* Whether the facet is a conductor. If so, `band` gets the host's. */
bool yf_conductor_band(const yeefem_model *model, yf_index facet, double band[2]);

/* Whether it is a sheet of metal with two faces, which the skin effect parts within its band. */
bool yf_is_thick_sheet(const yeefem_model *model, yf_index facet);

#endif
