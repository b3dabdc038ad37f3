#define REAL_BYTES 4
#define PACK_BYTES 16
#define COMPONENTS 2
#define KERNELS yf_kernels_complex_single_portable
#include "kernels/table.h"
