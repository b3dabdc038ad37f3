/* Runs a plan's kernels on the threads. A plan is shared; an engine is one user's room to run it.
   Every sum has a fixed order, so results do not depend on the number of threads. */
#ifndef YF_ENGINE_H
#define YF_ENGINE_H

#include "plan/plan.h"

/* Each task takes a range of patches. It does both halves of a sweep on a patch at once if the
   earlier neighbours are its own or were done before; the others wait for a second round. */
typedef struct yf_schedule {
    int32_t *starts; /* for each task and one more */
    int32_t deferred_count;
    int32_t *deferred;
} yf_schedule;

typedef struct yf_engine {
    const yf_plan *plan;
    int32_t task_count;
    yf_schedule early, late; /* the patches before the plan's first late one, and the rest */
    yf_schedule correction;  /* all, for the dispersion correction */
    void **scratch;          /* for each task */
    double *patch_sums;      /* two for each patch */
    void *load;              /* a vector */
    void *plain, *means;     /* vectors of the ends' layout, if there is one */
    void *loss;              /* a vector, if the plan has a loss pass */
} yf_engine;

yeefem_status yf_engine_init(const yf_plan *plan, yf_arena *arena, yf_engine *out);

/* A zeroed vector of the plan. */
void *yf_engine_vector(const yf_engine *engine, yf_arena *arena);

/* Runs a sweep. The engine lends its own `load` if there is none, and `loss` if `loss_factor` is
   not 0. False if the result is not finite. */
bool yf_engine_sweep(const yf_engine *engine, yf_sweep sweep);

/* The same in two calls. The first solves all but the late vertices. */
bool yf_engine_sweep_early(const yf_engine *engine, yf_sweep sweep);
bool yf_engine_sweep_late(const yf_engine *engine, yf_sweep sweep);

/* out[i] = field . loads[i], for one or two loads. Overwrites the field's overlap. */
void yf_engine_dots(const yf_engine *engine, void *field, int count, void *const *loads,
                    double *out);

static inline double yf_engine_dot(const yf_engine *engine, void *field, void *load) {
    double dot = 0;
    yf_engine_dots(engine, field, 1, &load, &dot);
    return dot;
}

/* y = a x + b y + c z; and y = x z, entry by entry. */
void yf_engine_combine(const yf_engine *engine, double a, const void *x, double b, void *y,
                       double c, const void *z);
void yf_engine_multiply(const yf_engine *engine, const void *x, const void *z, void *y);

/* The sum of the kernels' `energy`. */
double yf_engine_energy(const yf_engine *engine, void *state, double flux_weight);

#endif
