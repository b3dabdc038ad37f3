/* The strengths of a span: by how much its core cells' eps and nu must fall across the edge, for
   the scheme to store the exact energy of the static fields of its cross-section. */
#ifndef YF_EDGE_STRENGTH_H
#define YF_EDGE_STRENGTH_H

#include "tuning/patches.h"

/* Writes for each span a strength from 0 to 1 for each field, on all threads. Spans for which
   `wanted` is false get none. */
yeefem_status yf_find_edge_strengths(const yf_metal *metal, yf_index span_count,
                                     const yf_span *spans, const yf_patches *patches,
                                     const bool *wanted, yf_arena *scratch,
                                     double (*strengths)[YF_STATIC_FIELDS]);

#endif
