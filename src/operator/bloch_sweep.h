/* A step limit that holds for every Bloch vector. */
#ifndef YF_OPERATOR_BLOCH_SWEEP_H
#define YF_OPERATOR_BLOCH_SWEEP_H

#include "operator/operator.h"

/* As yf_lanczos_run. For a Bloch sweep it is a bound on that eigenvalue over the whole Brillouin
   zone, and changes the engine's Bloch vector. But a `mode` is always that of the model's. */
double yf_largest_eigenvalue(const yeefem_operator *op, yf_lanczos *lanczos, void *mode);

#endif
