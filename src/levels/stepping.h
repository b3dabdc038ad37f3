/* Local time stepping as the operator calls it. */
#ifndef YF_STEPPING_H
#define YF_STEPPING_H

#include "operator/operator.h"

/* The limit of the coarsest step. With local time stepping on, the first call chooses the levels.
 */
yeefem_status yf_stepping_limit(yeefem_operator *op, double *limit);

/* Readies the levels for steps of this length, and drops those that it does not need. The step may
   be shortened if it is the automatic one. */
yeefem_status yf_stepping_assemble(yeefem_operator *op, double *time_step);

/* Drops the levels and their limit. */
void yf_stepping_forget(yeefem_operator *op);

#endif
