/* Which vertices and edges periodic walls make one. */
#ifndef YF_IDENTIFY_H
#define YF_IDENTIFY_H

#include "model/model.h"

/* The lowest image of each vertex and of each edge, in `arena`. Both are NULL without periodic
   walls. Edges are matched through their facets, not their ends, so that two edges between the
   same masters stay two on a mesh that is one or two cells thick. */
yeefem_status yf_identify_images(const yeefem_model *model, yf_arena *arena,
                                 yf_index **vertex_master, yf_index **edge_master);

#endif
