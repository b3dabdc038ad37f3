#define REAL_BYTES 4
#define PACK_BYTES 64
#define KERNELS yf_kernels_single_avx512
#include "kernels/table.h"
