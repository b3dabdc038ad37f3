#define REAL_BYTES 8
#define PACK_BYTES 16
#define KERNELS yf_kernels_double_portable
#include "kernels/table.h"
