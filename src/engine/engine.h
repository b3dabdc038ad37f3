/* An engine is one user's room to run a plan, which many may share. Results do not depend on the
   number of threads. */
#ifndef YF_ENGINE_ENGINE_H
#define YF_ENGINE_ENGINE_H

#include "plan/backend.h"

typedef struct yf_engine {
    const yf_plan *plan;
    yf_workspace *workspace;
    void *load;             /* a vector */
    struct yf_halo *halo;   /* NULL unless it is connected to other subdomains */
    double bloch_vector[3]; /* of a complex plan */
} yf_engine;

/* With `connected`, on a subdomain, the engine works on the whole mesh: a sweep's result is right
   in the copies of other subdomains' edges too, and sums are over all. Its calls are then
   collective, but have no agreement, since none can fail. */
yeefem_status yf_engine_init(const yf_plan *plan, bool connected, yf_arena *arena, yf_engine *out);

/* In place of the model's, which a new engine has. */
void yf_engine_set_bloch_vector(yf_engine *engine, const double k[3]);

/* A zeroed vector of the plan. */
void *yf_engine_vector(const yf_engine *engine, yf_arena *arena);

/* The engine lends its own `load` if the sweep has none. False if the result is not finite. */
bool yf_engine_sweep(const yf_engine *engine, yf_sweep sweep);

/* out[i] = field . loads[i], for one or two loads, which need be right only on the own edges. */
void yf_engine_dots(const yf_engine *engine, void *field, int count, void *const *loads,
                    double *out);

static inline double yf_engine_dot(const yf_engine *engine, void *field, void *load) {
    double dot = 0;
    yf_engine_dots(engine, field, 1, &load, &dot);
    return dot;
}

/* y = a x + b y + c z */
static inline void yf_engine_combine(const yf_engine *engine, double a, const void *x, double b,
                                     void *y, double c, const void *z) {
    engine->plan->backend->combine(engine->workspace, a, x, b, y, c, z);
}

/* y = x z, entry by entry. */
static inline void yf_engine_multiply(const yf_engine *engine, const void *x, const void *z,
                                      void *y) {
    engine->plan->backend->multiply(engine->workspace, x, z, y);
}

/* flux_weight * fluxes . nu fluxes, plus twice what the vertices' terms add to the energy. It
   allocates nothing, but needs yf_halo_prepare_energy first. */
double yf_engine_energy(const yf_engine *engine, void *state, double flux_weight);

/* The sum of a value over the subdomains. */
double yf_engine_sum(const yf_engine *engine, double value);

#endif
