/* The index type, and the bounds that the kernels share with the rest of the library. */
#ifndef YF_BOUNDS_H
#define YF_BOUNDS_H

#include <stdint.h>

/* The number of a vertex, edge, facet, cell or unknown of one mesh. Products need size_t. */
typedef int32_t yf_index;
enum { YF_NONE = -1 };

enum {
    YF_MAX_EDGES = 12, /* of a cell */
    YF_MAX_FACETS = 6,
    YF_MAX_ORDER = 6 /* of a material law's filter */
};

#endif
