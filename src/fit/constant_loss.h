/* Debye poles whose loss tangent is nearly the same throughout a band. */
#ifndef YF_CONSTANT_LOSS_H
#define YF_CONSTANT_LOSS_H

#include "fit/poles.h"

/* The real part is `eps_r` at `frequency`. If that lies outside the band, it is carried to the
   centre by the power law that a constant loss tangent implies. Takes the fewest poles that hold
   the loss tangent within `tolerance` of its value, or else all, and returns its greatest relative
   error. */
double yf_constant_loss(double eps_r, double loss_tangent, double frequency, double lowest,
                        double highest, double tolerance, yf_permittivity *out);

#endif
