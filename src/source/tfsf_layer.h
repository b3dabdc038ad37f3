/* The total-field/scattered-field layer: the cells outside a region of total field that share an
 * edge with it. */
#ifndef YF_SOURCE_TFSF_LAYER_H
#define YF_SOURCE_TFSF_LAYER_H

#include "space/load.h"
#include "stepper/stepper.h"

typedef struct yf_tfsf_layer {
    bool *total; /* for each edge: it or a periodic image belongs to a cell of the region */
    yf_index cell_count;
    yf_index *cells;
    yf_medium medium;
    double slowness; /* the time that light takes for one unit of the mesh's coordinates */
} yf_tfsf_layer;

/* Fails unless a plane wave with these unit vectors solves Maxwell's equations in the layer. */
yeefem_status yf_tfsf_layer_find(const yeefem_space *space, int32_t cell_tag,
                                 const double direction[3], const double polarisation[3],
                                 yf_arena *arena, yf_tfsf_layer *out);

/* Fails if a flux's surface has an edge of a plane wave's load: B around it is neither the total
   nor the scattered field. */
yeefem_status yf_check_flux_clear(const yeefem_mesh *mesh, const yf_end_list *surface,
                                  const yf_load *wave);

#endif
