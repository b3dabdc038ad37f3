/* A backend is one way to lay out a space and to sweep over it. It is the only owner of the state's
   layout: all other code asks it where a value lies. A place is an index into a vector or a state.

   An edge's mean is its line integral of E. Each end of an unreduced edge also has a share, half
   its unknown. A slot is a number by which the backend takes a load on one edge end. */
#ifndef YF_PLAN_BACKEND_H
#define YF_PLAN_BACKEND_H

#include "plan/pass.h"
#include "plan/plan.h"

/* A sparse functional of a vector or a state is a sum of weight * vector[place]. */
typedef struct yf_entry {
    size_t place;
    double weight;
} yf_entry;

/* YF_NONE for what does not exist: on metal, on an image, or outside a plan of a part. */
typedef struct yf_edge_places {
    yf_index mean, shares[2];
    bool reversed; /* those values, and the ends' states, are kept with the opposite sign */
    bool along_z;  /* shares[0] alone stands for both ends, and so equals the mean */
} yf_edge_places;

/* State `number` of the filter of term `term`. At an end, a step adds `gain` times the filter's
   input. In a cell the input has the term's u over yf_cell_term_scale, and `gain` is 0; or it is
   `gain` times the term's one flux, up to the sign. */
typedef struct yf_filter_state {
    size_t place;
    int term, number;
    double gain;
} yf_filter_state;
enum { YF_MAX_STATES = YF_MAX_VERTEX_TERMS * YF_MAX_ORDER };

/* One user's room to sweep over a plan. */
typedef struct yf_workspace yf_workspace;

typedef struct yf_backend {
    yeefem_status (*create)(const yeefem_space *, const yf_plan_options *, yf_plan **out);

    /* Of master edges and their ends. */
    yf_edge_places (*edge_places)(const yf_plan *, yf_index edge);
    /* Where the rest of a mean lies between the two parts of a sweep, or YF_NONE. */
    yf_index (*pending_part)(const yf_plan *, yf_index place);
    /* YF_NONE on metal. A load must be multiplied by `response`. */
    yf_index (*slot)(const yf_plan *, yf_index end, double *response);

    /* The weighted sum of a cell's fluxes, in the sense of mesh/corner.h. Returns its entries'
     * number. */
    int (*flux_functional)(const yf_plan *, yf_index cell, const double weights[YF_MAX_FACETS],
                           yf_entry out[YF_MAX_FACETS]);
    /* Separate cells can be set at once. */
    void (*store_fluxes)(const yf_plan *, yf_index cell, const double fluxes[YF_MAX_FACETS],
                         void *state);

    /* The states of an unreduced master end, or of a cell, by term. Each returns their number.
       There may be more terms, and more states in a term, than the laws asked for. */
    int (*end_states)(const yf_plan *, yf_index end, yf_filter_state out[YF_MAX_STATES]);
    int (*cell_states)(const yf_plan *, yf_index cell, yf_filter_state out[YF_MAX_STATES]);
    /* Counts the places that `energy` reads and other subdomains own. Lists them unless `out` is
     * NULL. */
    int64_t (*ghost_places)(const yf_plan *, size_t *out);

    /* Adds an estimate of the diagonal of W. */
    void (*add_diagonal)(const yf_plan *, void *vector);
    /* Whole vectors, times `scale`, from and to the host's unknowns. store_load is the transpose of
       fetch_field. */
    void (*store_field)(const yf_plan *, const double *dofs, double scale, void *field);
    void (*fetch_field)(const yf_plan *, const void *field, double scale, double *dofs);
    void (*store_load)(const yf_plan *, const double *dofs, double scale, void *load);

    /* The rest runs on all threads, with sums in a fixed order. engine/engine.h describes it. A
       sweep comes in two parts, of which the early one solves the vertices of that stage. */
    yeefem_status (*create_workspace)(const yf_plan *, yf_arena *, yf_workspace **out);
    /* For a complex plan alone. A new workspace has the model's wave vector. */
    void (*set_bloch_vector)(const yf_workspace *, const double k[3]);
    void (*clear)(const yf_workspace *, void *vector);
    bool (*sweep)(const yf_workspace *, yf_sweep, bool late);
    /* Only if the plan has pass_steps. Returns how many of the steps left finite fields. */
    int (*pass)(const yf_workspace *, const yf_pass *);
    void (*dots)(const yf_workspace *, void *field, int count, void *const *loads, double *out);
    void (*combine)(const yf_workspace *, double a, const void *x, double b, void *y, double c,
                    const void *z);
    void (*multiply)(const yf_workspace *, const void *x, const void *z, void *y);
    double (*energy)(const yf_workspace *, void *state, double flux_weight);
} yf_backend;

static inline yeefem_status yf_plan_create(const yeefem_space *space,
                                           const yf_plan_options *options, yf_plan **out) {
    return options->backend->create(space, options, out);
}

#endif
