/* Sparse vectors over the edge ends: a field tested with the basis of the full space. */
#ifndef YF_LOAD_H
#define YF_LOAD_H

#include "space/space.h"

/* Ends ascend and none repeats. The ends of periodic images and of perfect conductors are treated
   like any other: whoever uses the load folds or drops them. */
typedef struct yf_load {
    yf_index count;
    yf_index *ends;
    double *values;
} yf_load;

/* A copy without the ends whose value is zero. */
yeefem_status yf_load_support(const yf_load *load, yf_arena *arena, yf_load *out);

/* The integrals of field . basis over the cells or the facets of a tag, in the model's lengths. On
   facets only the field's tangential part counts. */
typedef struct yf_integrator yf_integrator;

yeefem_status yf_integrator_create(const yeefem_space *space, int32_t tag, bool on_facets,
                                   yf_arena *arena, yf_integrator **out);

/* Every end of the tag, with the values of the last run: zero before the first. */
const yf_load *yf_integrator_load(const yf_integrator *integrator);

/* Allocates nothing. After a failure the values have no meaning. */
yeefem_status yf_integrator_run(yf_integrator *integrator, yeefem_field_function field, void *user,
                                double time);

#endif
