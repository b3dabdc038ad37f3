#define REAL_BYTES 8
#define PACK_BYTES 16
#define KERNELS yf_column_kernels_double_portable
#include "layered/kernels.h"
