/* The instruction sets that the processor offers, and their kernels. */
#ifndef YF_PROCESSOR_H
#define YF_PROCESSOR_H

#include "kernels/kernels.h"

#include <yeefem/operator.h>

/* The widest kernel that this processor runs. It runs the narrower ones too. */
yeefem_kernel yf_widest_kernel(void);
const yf_kernels *yf_kernels_for(yeefem_kernel kernel, yeefem_precision precision);
/* Processors with AVX-512 run those for AVX2, which saves two more copies of the code. */
const yf_kernels *yf_complex_kernels_for(yeefem_kernel kernel, yeefem_precision precision);

#endif
