/* The layer of a region of total field: the cells outside it that share an edge with it. */
#ifndef YF_SOURCE_TFSF_LAYER_H
#define YF_SOURCE_TFSF_LAYER_H

#include "space/space.h"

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

/* In eps and mu. */
bool yf_is_isotropic(const yf_medium *medium, int dimension);

/* Why a cell is not isotropic, lossless and `like` another, in words that follow its name; or
   NULL. */
const char *yf_plain_medium_fault(const yeefem_model *model, yf_index cell, const yf_medium *like);

/* Collective. The medium of a cell, or of YF_NONE, with the least eps.xx and nu.zz of the ranks'
   cells: one that all must be like. They are infinite if no rank has a cell. */
yeefem_status yf_common_medium(const yeefem_model *model, yf_index cell, yf_medium *out);

#endif
