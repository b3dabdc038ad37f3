#define REAL_BYTES 4
#define PACK_BYTES 16
#define KERNELS yf_kernels_single_portable
#include "kernels/table.h"
