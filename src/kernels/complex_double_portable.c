#define REAL_BYTES 8
#define PACK_BYTES 16
#define COMPONENTS 2
#define KERNELS yf_kernels_complex_double_portable
#include "kernels/table.h"
