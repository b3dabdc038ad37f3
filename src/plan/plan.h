/* A plan is a space that a backend has laid out for its kernels, with the maps from the host's
   numbers into it. It is built once and never changed by running it.

   The kernels work in scaled units, so that single precision holds any problem. E is as it is.
   With the plan's time unit t and mass unit m, both powers of two so that scaling is exact:

       block = 4 M / m (it acts on shares)     flux mass = nu t^2 / m     L = L t / m
       a flux is kept as B tau / t^2           a load is tau / m times a current */
#ifndef YF_PLAN_H
#define YF_PLAN_H

#include "law/law.h"
#include "space/space.h"

#include <yeefem/operator.h>

typedef enum {
    YF_PLAN_STEP,     /* the scheme, with the given time step */
    YF_PLAN_LOSSLESS, /* the materials at infinite frequency, which set the step limit */
    /* Likewise, and L is the defect Q^T M[sigma] Q - M[sigma], where Q averages each reduced edge's
       ends. The edges that it acts on are laid out as unreduced. */
    YF_PLAN_LOSS_DEFECT,
    YF_PLAN_CURL /* K, with 1 in place of W */
} yf_plan_purpose;

/* A cell of a plan of a part that has the dispersion correction, but adds nothing to K. */
enum { YF_CELL_MASS_ONLY = 2 };

/* How the dispersion correction acts in a cell. Only a tetrahedron can have more of it. */
typedef enum { YF_UNCORRECTED, YF_CORRECTED, YF_MORE_CORRECTED } yf_correction;

/* The cell's theta over the plan's. */
static inline double yf_correction_weight(yf_correction correction) {
    return correction == YF_MORE_CORRECTED ? 1.25 : correction == YF_CORRECTED;
}

typedef struct yf_plan_options {
    const struct yf_backend *backend;
    yf_plan_purpose purpose;
    double time_step; /* 0 unless for steps */
    double length;    /* of a typical edge, in the model's units; it sets the plan's */
    yeefem_precision precision;
    yeefem_kernel kernel;
    /* A plan of a part: the cells and vertices that are non-zero here. A cell's vertices are among
       them. NULL means all. */
    const uint8_t *cell_mask, *vertex_mask;
    const uint8_t *vertex_stages; /* a yf_stage for each; NULL: all early */
    /* A yf_correction for each cell, or NULL. The corrected cells are simplices or affine prisms,
       in the plan, and touch neither a PML nor a facet that conducts. */
    const uint8_t *corrected_cells;
    /* NULL, or a plan of all vertices: the edges that have shares there, and no others, get them.
     */
    const struct yf_plan *shares_like;
    /* Order the blocks by breadth-first search, as release 1.0.0 did. Lanczos's random start goes
       by place, so a bound that enters the scheme unrounded depends on that order. */
    bool breadth_first;
    bool edges_only; /* only the places of edges will be asked for, which saves memory */
} yf_plan_options;

/* The first member of each backend's plan. */
typedef struct yf_plan {
    yf_arena arena;
    const struct yf_backend *backend;
    const yeefem_space *space; /* borrowed */
    yf_plan_purpose purpose;
    yeefem_kernel kernel; /* for the engines that are made from now on */
    size_t number_bytes;
    bool is_complex; /* each value takes two places: see plan/bloch.h */
    double time_unit, mass_unit;
    bool has_terms; /* if not, a lossless plan serves for steps of any size */
    bool has_reduced_loss;
    bool has_stages;
    bool overwrites_load; /* a sweep's load need not start as zeros, and a step does not touch it */
    bool collects_in_place; /* a sweep's `collected` may be its `load` */
    double theta;           /* of the dispersion correction; the operator sets it */

    size_t step_bytes;  /* what a step reads from memory */
    int32_t task_count; /* how many threads a sweep is worth */
    int pass_steps;     /* how many steps a pass is worth; 0 if they are best taken one by one */
    yf_index vector_size, slot_count;
    size_t state_size; /* a vector of E, then B and the laws' states */
    /* Where the state has a number for each cell, or 0 if it has none: see plan/functional.h. */
    size_t remainders;
} yf_plan;

/* For a backend: fills in all that the options decide. */
yeefem_status yf_plan_init(const yeefem_space *space, const yf_plan_options *options,
                           yf_plan *plan);

void yf_plan_release(yf_plan *plan);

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
