/* The edges that ranks share, as places in a plan's vectors. For a whole mesh there is no halo,
   and each call here does the plain thing when it is given NULL.

   The calls are collective but have no agreement: they serve loops in which no rank can fail. */
#ifndef YF_HALO_H
#define YF_HALO_H

#include "operator/engine.h"

typedef struct yf_halo yf_halo;

/* Needs no other rank. */
yeefem_status yf_halo_create(const yf_plan *plan, yf_arena *arena, yf_halo **out);

/* The copies in a field, or in a collected load, become their owners' values. */
void yf_halo_exchange(yf_halo *halo, void *vector);

/* yf_engine_sweep, then the exchange of its result. The vertices at sent edges are solved first,
   so the messages travel while the others are. */
bool yf_halo_sweep(yf_halo *halo, const yf_engine *engine, yf_sweep sweep);

/* yf_engine_dots over the whole mesh. The loads need be right only on the own edges. */
void yf_halo_dots(yf_halo *halo, const yf_engine *engine, void *field, int count,
                  void *const *loads, double *out);

static inline double yf_halo_dot(yf_halo *halo, const yf_engine *engine, void *field, void *load) {
    double dot = 0;
    yf_halo_dots(halo, engine, field, 1, &load, &dot);
    return dot;
}

/* Over all ranks. */
double yf_halo_sum(yf_halo *halo, double value);

/* yf_engine_energy over the whole mesh, once yf_halo_prepare_energy has succeeded. */
yeefem_status yf_halo_prepare_energy(yf_halo *halo, yf_arena *arena);
double yf_halo_energy(yf_halo *halo, const yf_engine *engine, void *state, double flux_weight);

#endif
