/* A file's periodic pairs, carried over to a refined mesh. */
#ifndef YF_LINKS_H
#define YF_LINKS_H

#include "mesh/build.h"

/* Sets the links of `fine`, in `scratch`. `facet_centres` has the new vertex of each quadrilateral
   facet. */
yeefem_status yf_refine_links(const yeefem_mesh *coarse, const yf_index *facet_centres,
                              yf_arena *scratch, yf_mesh_input *fine);

#endif
