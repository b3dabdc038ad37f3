#define REAL_BYTES 8
#define PACK_BYTES 32
#define COMPONENTS 2
#define KERNELS yf_kernels_complex_double_avx2
#include "kernels/table.h"
