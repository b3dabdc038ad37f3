/* The public handle of a record's resonances, for the parts of the library that hold a record. */
#ifndef YF_RESONANCES_H
#define YF_RESONANCES_H

#include "fit/inversion.h"

#include <yeefem/resonances.h>

/* Checks the times, the values, the band and the threshold. The counts must be in order. */
yeefem_status yf_resonances_create(const yf_runtime *runtime, double start, double interval,
                                   yf_samples samples, double lowest, double highest,
                                   double threshold, yeefem_resonances **out);

#endif
