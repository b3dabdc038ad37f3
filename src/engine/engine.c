#include "engine/engine.h"

#include "engine/halo.h"

yeefem_status yf_engine_init(const yf_plan *plan, bool connected, yf_arena *arena, yf_engine *out) {
    *out = (yf_engine){.plan = plan};
    YF_TRY(plan->backend->create_workspace(plan, arena, &out->workspace));
    if (connected && plan->space->shared_edges)
        YF_TRY(yf_halo_create(plan, arena, &out->halo));
    yf_engine_set_bloch_vector(out, plan->space->model->bloch_vector);
    /* Pages that are never touched take no memory. */
    out->load = plan->overwrites_load ? yf_allocate(arena, plan->vector_size, plan->number_bytes)
                                      : yf_engine_vector(out, arena);
    return out->load ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

void yf_engine_set_bloch_vector(yf_engine *engine, const double k[3]) {
    for (int axis = 0; axis < 3; axis++)
        engine->bloch_vector[axis] = k[axis];
    yf_halo_set_bloch_vector(engine->halo, k);
}

void *yf_engine_vector(const yf_engine *engine, yf_arena *arena) {
    void *vector = yf_allocate(arena, engine->plan->vector_size, engine->plan->number_bytes);
    if (vector)
        engine->plan->backend->clear(engine->workspace, vector);
    return vector;
}

/* With stages, the messages travel while the late vertices are solved. */
bool yf_engine_sweep(const yf_engine *engine, yf_sweep sweep) {
    const yf_plan *plan = engine->plan;
    yf_halo *halo = sweep.result ? engine->halo : NULL;
    sweep.load = sweep.load ? sweep.load : engine->load;
    /* Here, since a source may have changed the engine's workspace for another. */
    if (plan->is_complex)
        plan->backend->set_bloch_vector(engine->workspace, engine->bloch_vector);
    const bool early = plan->backend->sweep(engine->workspace, sweep, false);
    if (plan->has_stages)
        yf_halo_send(halo, sweep.result, true);
    const bool late = plan->backend->sweep(engine->workspace, sweep, true);
    if (!plan->has_stages)
        yf_halo_send(halo, sweep.result, false);
    yf_halo_receive(halo, sweep.result);
    return early && late;
}

static yf_comm *comm_of(const yf_engine *engine) {
    return engine->halo ? engine->plan->space->mesh->comm : NULL;
}

void yf_engine_dots(const yf_engine *engine, void *field, int count, void *const *loads,
                    double *out) {
    yf_halo_hide_copies(engine->halo, field);
    engine->plan->backend->dots(engine->workspace, field, count, loads, out);
    yf_halo_restore_copies(engine->halo, field);
    yf_sum_unchecked(comm_of(engine), count, out);
}

double yf_engine_energy(const yf_engine *engine, void *state, double flux_weight) {
    yf_halo_hide_ghosts(engine->halo, state);
    const double own = engine->plan->backend->energy(engine->workspace, state, flux_weight);
    yf_halo_restore_ghosts(engine->halo, state);
    return yf_engine_sum(engine, yf_halo_own_energy(engine->halo, state, flux_weight, own));
}

double yf_engine_sum(const yf_engine *engine, double value) {
    yf_sum_unchecked(comm_of(engine), 1, &value);
    return value;
}
