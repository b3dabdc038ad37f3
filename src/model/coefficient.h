/* From the host's eps_r, mu_r and sigma to the absolute eps, nu and sigma, with their checks. */
#ifndef YF_COEFFICIENT_H
#define YF_COEFFICIENT_H

#include "model/model.h"

yeefem_status yf_convert_scalar(const yeefem_model *model, yeefem_coefficient coefficient,
                                double value, double *out);

/* In 2D the entries that play no part copy one that does, so that an isotropic tensor looks it. */
yeefem_status yf_convert_tensor(const yeefem_model *model, yeefem_coefficient coefficient,
                                const double rows[9], yf_tensor *out);

#endif
