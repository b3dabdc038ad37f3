/* A port's profile on its facets, and the medium in front of them. */
#ifndef YF_PROFILE_H
#define YF_PROFILE_H

#include "model/model.h"
#include "model/port.h"

/* The facet's mass matrix, by the rule of its sheet, times the profile. */
void yf_weigh_profile(const yeefem_model *model, const yf_port_facet *part,
                      double out[YF_MAX_FACET_ENDS]);

/* The integral of the profile's square over a whole port. Collective, as is the next. */
yeefem_status yf_profile_square(const yeefem_model *model, yf_index count,
                                const yf_port_facet *parts, double *square);

/* sqrt(mu / eps) and the refractive index in front of a waveguide port; fails unless the medium is
   uniform. */
yeefem_status yf_guide_medium(const yeefem_model *model, int32_t tag, yf_index count,
                              const yf_port_facet *parts, double *impedance, double *index);

/* The impedance that a port's waves refer to, above its cut-off. */
double yf_reference_impedance(const yf_port *port, double frequency);

#endif
