/* The power that a port's face takes in other modes than the declared ones: those that propagate,
   and evanescent ones from a device that is too close. */
#ifndef YF_PORT_UNDECLARED_H
#define YF_PORT_UNDECLARED_H

#include "port/face_spectra.h"

/* Collective. `shares` gets what the face of a first port has taken at each picked frequency, over
   the power `offered` there. Through an open rim the face also takes radiation, which is a true
   loss. So if that could matter, as it does above the share `least`, only the guide's own modes
   count. */
yeefem_status yf_undeclared_shares(const yeefem_stepper *stepper, const yf_port *port,
                                   const double *offered, double least, yf_arena *scratch,
                                   double *shares);

#endif
