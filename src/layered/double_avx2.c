#define REAL_BYTES 8
#define PACK_BYTES 32
#define KERNELS yf_column_kernels_double_avx2
#include "layered/kernels.h"
