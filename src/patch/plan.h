/* The backend for any mesh. It cuts the mesh into patches that fit in the cache, and runs the
   kernels of kernels/layout.h over their tables. Other folders see only yf_patch_backend. */
#ifndef YF_PATCH_PLAN_H
#define YF_PATCH_PLAN_H

#include "kernels/processor.h"
#include "patch/backend.h"
#include "plan/bloch.h"

/* Where a vertex batch has a vertex, or an element batch a stencil. */
typedef struct yf_batch_position {
    int32_t batch;  /* among the plan's; YF_NONE if the item is in none */
    int32_t number; /* the lane; in an element batch, group * lanes + lane */
} yf_batch_position;

typedef struct yf_patch_plan {
    yf_plan common;
    yf_layout layout;
    int32_t first_patches[YF_STAGE_COUNT];

    yf_element_batch *element_batches;
    yf_vertex_batch *batches;

    /* For master edges and their ends; YF_NONE for images, metal and what the plan leaves out. */
    yf_index *edge_place; /* of its mean, in a vector */
    yf_index *end_slot;
    yf_index *end_share;  /* YF_NONE on a reduced edge; NULL if all are */
    double *end_response; /* for an end on a diagonal slot, its part of W; NULL if none is */

    yf_batch_position *vertex_position;
    yf_batch_position *cell_position;  /* none for a cell that is split into facets */
    yf_batch_position *facet_position; /* NULL if no cell is */

    /* For the images of both layouts: the translation from each one's original. */
    int64_t image_count;
    double (*image_shifts)[3];
} yf_patch_plan;

/* The tables count a complex value as one, and the rest of the library as two. */
static inline yf_index yf_outer_place(const yf_plan *plan, yf_index place) {
    return place == YF_NONE ? YF_NONE : place * yf_value_width(plan);
}

static inline size_t yf_value_bytes(const yf_plan *plan) {
    return plan->number_bytes * (size_t)yf_value_width(plan);
}

static inline const yf_patch_plan *yf_as_patch_plan(const yf_plan *plan) {
    return (const yf_patch_plan *)plan;
}

/* A cell whose facets do not couple is split into a stencil for each, which it shares with its
 neighbour. `cell` may be YF_NONE. */
static inline bool yf_is_split(const yf_patch_plan *plan, yf_index cell) {
    return cell != YF_NONE && plan->cell_position[cell].batch == YF_NONE;
}

static inline yf_edge_places yf_patch_edge_places(const yf_plan *common, yf_index edge) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    yf_edge_places places = {yf_outer_place(common, plan->edge_place[edge]),
                             {YF_NONE, YF_NONE},
                             false,
                             yf_has_z_edges(common->space->mesh)};
    for (int side = 0; plan->end_share && side < 2; side++)
        places.shares[side] = yf_outer_place(common, plan->end_share[yf_end(edge, side)]);
    return places;
}

/* The patch whose part of a vector has this place, from `first` on. */
yf_patch *yf_patch_at(const yf_layout *layout, int32_t first, yf_index place);

/* The rest of the entries of yf_patch_backend, which plan/backend.h describes. */
yeefem_status yf_patch_create(const yeefem_space *space, const yf_plan_options *options,
                              yf_plan **out);
yf_index yf_patch_pending_part(const yf_plan *common, yf_index place);
yf_index yf_patch_slot(const yf_plan *common, yf_index end, double *response);
int yf_patch_flux_functional(const yf_plan *common, yf_index cell,
                             const double weights[YF_MAX_FACETS], yf_entry out[YF_MAX_FACETS]);
void yf_patch_store_fluxes(const yf_plan *common, yf_index cell, const double fluxes[YF_MAX_FACETS],
                           void *state);
int yf_patch_end_states(const yf_plan *common, yf_index end, yf_filter_state out[YF_MAX_STATES]);
int yf_patch_cell_states(const yf_plan *common, yf_index cell, yf_filter_state out[YF_MAX_STATES]);
int64_t yf_patch_ghost_places(const yf_plan *common, size_t *out);
void yf_patch_add_diagonal(const yf_plan *common, void *vector);
void yf_patch_store_field(const yf_plan *common, const double *dofs, double scale, void *field);
void yf_patch_fetch_field(const yf_plan *common, const void *field, double scale, double *dofs);
void yf_patch_store_load(const yf_plan *common, const double *dofs, double scale, void *load);

#endif
