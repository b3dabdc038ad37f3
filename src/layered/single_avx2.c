#define REAL_BYTES 4
#define PACK_BYTES 32
#define KERNELS yf_column_kernels_single_avx2
#include "layered/kernels.h"
