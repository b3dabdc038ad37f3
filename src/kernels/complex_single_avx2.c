#define REAL_BYTES 4
#define PACK_BYTES 32
#define COMPONENTS 2
#define KERNELS yf_kernels_complex_single_avx2
#include "kernels/table.h"
