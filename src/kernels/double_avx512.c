#define REAL_BYTES 8
#define PACK_BYTES 64
#define KERNELS yf_kernels_double_avx512
#include "kernels/table.h"
