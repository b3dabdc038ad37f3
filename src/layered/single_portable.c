#define REAL_BYTES 4
#define PACK_BYTES 16
#define KERNELS yf_column_kernels_single_portable
#include "layered/kernels.h"
