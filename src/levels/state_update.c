#include "levels/state_update.h"

#include "levels/stiffness.h"

enum { GRAIN = 32768 };

typedef struct {
    yf_index mean, shares[2];
} edge_places;

/* A state, and how it answers to a change of a share, which has this place in the substep. */
typedef struct {
    size_t state;
    yf_index share;
    double response;
} pole_input;

struct yf_state_update {
    const yf_substep *substep;
    int64_t edge_count, input_count;
    edge_places *edges;
    pole_input *inputs;
};

/* A filter steps by gamma times the share in the middle of the step, which takes half its change.
   Only counts while there is no list. */
static void list_inputs(yf_state_update *update, yf_index end) {
    const yf_plan *host = update->substep->parent;
    const yeefem_space *space = host->space;
    const yf_index vertex = yf_master_vertex(space, yf_end_vertex(space->mesh, end));
    const yf_vertex_batch *batch = &host->batches[host->vertex_position[vertex].batch];
    const size_t lanes = (size_t)host->layout.lanes,
                 lane = (size_t)host->vertex_position[vertex].number;
    const size_t band = yf_band_rows(batch->size, batch->bandwidth);
    const yf_patch *patch = yf_patch_at(&host->layout, 0, host->end_share[end]);
    const size_t row = (size_t)(host->end_share[end] - patch->base - batch->shares) / lanes;
    size_t coefficient_row = band, state_row = 0;
    for (int term = 0; term < batch->terms.at_least[1]; term++) {
        const size_t order = (size_t)yf_term_order(&batch->terms, term);
        for (size_t i = 0; i < order; i++, update->input_count++) {
            const size_t gamma = batch->coefficients + (coefficient_row + 1 + order + i) * lanes;
            if (update->inputs)
                update->inputs[update->input_count] =
                    (pole_input){batch->state + (state_row + row * order + i) * lanes + lane,
                                 update->substep->engine.plan->end_share[end],
                                 yf_plan_get(host, host->layout.coefficients, gamma + lane) / 2};
        }
        coefficient_row +=
            (size_t)yf_vertex_term_rows((int)order) + (batch->proportional ? 0 : band);
        state_row += (size_t)batch->size * order;
    }
}

static void list_updates(yf_state_update *update) {
    const yf_plan *plan = update->substep->engine.plan, *host = update->substep->parent;
    update->edge_count = update->input_count = 0;
    for (yf_index edge = 0; plan->end_share && edge < plan->space->mesh->edge_count; edge++) {
        const yf_index *shares = host->end_share + yf_end(edge, 0);
        if (plan->edge_place[edge] == YF_NONE || shares[0] == YF_NONE)
            continue;
        if (update->edges)
            update->edges[update->edge_count] =
                (edge_places){host->edge_place[edge], {shares[0], shares[1]}};
        update->edge_count++;
        for (yf_index end = yf_end(edge, 0); end <= yf_end(edge, 1); end++)
            if (plan->end_share[end] != YF_NONE)
                list_inputs(update, end);
    }
}

yeefem_status yf_state_update_create(const yf_substep *substep, yf_arena *arena,
                                     yf_state_update **out) {
    yf_state_update *update = YF_NEW(arena, yf_state_update, 1);
    if (!update)
        return YEEFEM_ERROR_MEMORY;
    *update = (yf_state_update){.substep = substep};
    list_updates(update);
    update->edges = YF_NEW(arena, edge_places, update->edge_count);
    update->inputs = YF_NEW(arena, pole_input, update->input_count);
    if (!update->edges || !update->inputs)
        return YEEFEM_ERROR_MEMORY;
    list_updates(update);
    *out = update;
    return YEEFEM_OK;
}

typedef struct {
    const yf_state_update *update;
    const void *before;
    void *state;
} update_job;

static void update_poles(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const update_job *job = argument;
    const yf_substep *substep = job->update->substep;
    const yf_plan *host = substep->parent;
    for (int64_t i = begin; i < end; i++) {
        const pole_input *input = &job->update->inputs[i];
        const size_t share = (size_t)input->share;
        const double swept = yf_plan_get(host, job->state, (size_t)substep->places[share]) -
                             yf_plan_get(host, job->before, share);
        const double change = yf_plan_get(host, substep->field, share) +
                              yf_plan_get(host, substep->change, share) - swept;
        yf_plan_set(host, job->state, input->state,
                    yf_plan_get(host, job->state, input->state) + input->response * change);
    }
}

static void update_means(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const update_job *job = argument;
    const yf_plan *host = job->update->substep->parent;
    for (int64_t i = begin; i < end; i++) {
        const edge_places *edge = &job->update->edges[i];
        yf_plan_set(host, job->state, (size_t)edge->mean,
                    yf_plan_get(host, job->state, (size_t)edge->shares[0]) +
                        yf_plan_get(host, job->state, (size_t)edge->shares[1]));
    }
}

static void run(update_job job, int64_t count, yf_range_function function) {
    if (count > 0)
        yf_parallel_ranges(yf_space_runtime(job.update->substep->parent->space), count, GRAIN,
                           function, &job);
}

void yf_update_poles(const yf_state_update *update, const void *before, void *state) {
    run((update_job){update, before, state}, update->input_count, update_poles);
}

void yf_update_means(const yf_state_update *update, void *state) {
    run((update_job){update, NULL, state}, update->edge_count, update_means);
}
