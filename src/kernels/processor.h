/* What the processor offers: its instruction sets and its floating-point mode. */
#ifndef YF_PROCESSOR_H
#define YF_PROCESSOR_H

#include "kernels/kernels.h"

#include <yeefem/operator.h>

/* The widest kernel that this processor runs. It runs the narrower ones too. */
yeefem_kernel yf_widest_kernel(void);
const yf_kernels *yf_kernels_for(yeefem_kernel kernel, yeefem_precision precision);

/* Has this thread treat subnormal numbers as zero, for they arise ahead of every wave front and
   are slow. Returns the mode to put back. */
uint64_t yf_flush_subnormals(void);
void yf_restore_subnormals(uint64_t mode);

#endif
