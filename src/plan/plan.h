/* A plan is a space laid out for the kernels, with the maps from the host's numbers into it. It is
   built once and never changed by running it.

   The kernels work in scaled units, so that single precision holds any problem. E is as it is.
   With the plan's time unit t and mass unit m, both powers of two so that scaling is exact:

       block = 4 M / m (it acts on shares)     flux mass = nu t^2 / m     L = L t / m
       a flux is kept as B tau / t^2           a load is tau / m times a current */
#ifndef YF_PLAN_H
#define YF_PLAN_H

#include "kernels/processor.h"
#include "law/law.h"
#include "space/space.h"

typedef enum {
    YF_PLAN_STEP,     /* the scheme, with the given time step */
    YF_PLAN_LOSSLESS, /* the materials at infinite frequency, which set the step limit */
    /* Likewise, and L is the defect Q^T M[sigma] Q - M[sigma], where Q averages each reduced edge's
       ends. The edges that it acts on are laid out as unreduced. */
    YF_PLAN_LOSS_DEFECT,
    YF_PLAN_CURL /* K, with 1 in place of W */
} yf_plan_purpose;

/* The vertices of each stage get patches of their own, in this order. An idle vertex is never
   solved: another subdomain sends all its edges. */
typedef enum { YF_STAGE_EARLY, YF_STAGE_LATE, YF_STAGE_IDLE, YF_STAGE_COUNT } yf_stage;

typedef struct yf_plan_options {
    yf_plan_purpose purpose;
    double time_step; /* 0 unless for steps */
    double length;    /* of a typical edge, in the model's units; it sets the plan's */
    yeefem_precision precision;
    yeefem_kernel kernel;
    /* A plan of a part: the cells and vertices that are non-zero here. A cell's vertices are among
       them. NULL means all. */
    const uint8_t *cell_mask, *vertex_mask;
    const uint8_t *vertex_stages; /* a yf_stage for each; NULL: all early */
    /* The simplices with the dispersion correction, or NULL. None has a vertex with a law. */
    const uint8_t *corrected_cells;
    /* NULL, or a plan of all vertices: the edges that have shares there, and no others, get them.
     */
    const struct yf_plan *shares_like;
} yf_plan_options;

/* Where a vertex batch has a vertex, or an element batch a stencil. */
typedef struct yf_batch_position {
    int32_t batch;  /* among the plan's; YF_NONE if the item is in none */
    int32_t number; /* the lane; in an element batch, group * lanes + lane */
} yf_batch_position;

typedef struct yf_plan {
    yf_arena arena;
    const yeefem_space *space; /* borrowed */
    yf_plan_purpose purpose;
    const yf_kernels *kernels;
    yf_layout layout;
    size_t number_bytes;
    double time_unit, mass_unit;
    bool has_terms; /* if not, a lossless plan serves for steps of any size */
    bool has_reduced_loss;
    double theta; /* of the dispersion correction; the operator sets it */
    int32_t first_patches[YF_STAGE_COUNT];
    size_t step_bytes; /* what a step reads from memory */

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
    size_t remainders; /* where the state has a number for each cell: see plan/functional.h */
} yf_plan;

yeefem_status yf_plan_create(const yeefem_space *space, const yf_plan_options *options,
                             yf_plan **out);
void yf_plan_release(yf_plan *plan);

/* Sets the marks of the vertices at which a law or a conductance acts, and of their images'
   masters. False if there are none. */
bool yf_mark_law_vertices(const yeefem_space *space, uint8_t *marks);

/* The patch whose part of a vector has this place, from `first` on. */
yf_patch *yf_patch_at(const yf_layout *layout, int32_t first, yf_index place);

/* A scale that rounds nothing: the largest power of two that is at most |value|, which is finite
   and not zero. */
static inline double yf_power_of_two_near(double value) {
    return ldexp(1, ilogb(value));
}

static inline double yf_plan_get(const yf_plan *plan, const void *array, size_t i) {
    return plan->number_bytes == sizeof(float) ? ((const float *)array)[i]
                                               : ((const double *)array)[i];
}

static inline void yf_plan_set(const yf_plan *plan, void *array, size_t i, double value) {
    if (plan->number_bytes == sizeof(float))
        ((float *)array)[i] = (float)value;
    else
        ((double *)array)[i] = value;
}

static inline void *yf_plan_at(const yf_plan *plan, void *array, size_t i) {
    return (char *)array + i * plan->number_bytes;
}

static inline double yf_flux_mass_scale(const yf_plan *plan) {
    return plan->time_unit * plan->time_unit / plan->mass_unit;
}

#endif
