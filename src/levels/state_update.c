/* What a step's sweep has derived from E, and must follow when the levels change E afterwards. */
#include "levels/substeps.h"
#include "plan/bloch.h"

enum { GRAIN = 32768 };

/* A state, and how it answers to a change of a share, which has this place in the substep. */
typedef struct {
    size_t state;
    yf_index share;
    double response;
} pole_input;

struct yf_state_update {
    const yf_substep *substep;
    int64_t edge_count, input_count;
    yf_edge_places *edges;
    yf_complex (*phases)[2]; /* of each edge's shares in its mean; NULL for real fields */
    pole_input *inputs;
};

/* A filter's input is the share in the middle of the step, which takes half its change. Only counts
   while there is no list. */
static void list_inputs(yf_state_update *update, yf_index end, yf_index share) {
    const yf_plan *host = update->substep->parent;
    yf_filter_state states[YF_MAX_STATES];
    const int count = host->backend->end_states(host, end, states);
    for (int part = 0; part < yf_value_width(host); part++) {
        for (int i = 0; update->inputs && i < count; i++)
            update->inputs[update->input_count + i] =
                (pole_input){states[i].place + (size_t)part, share + part, states[i].gain / 2};
        update->input_count += count;
    }
}

static void list_updates(yf_state_update *update) {
    const yf_plan *plan = update->substep->engine.plan, *host = update->substep->parent;
    update->edge_count = update->input_count = 0;
    for (yf_index edge = 0; edge < plan->space->mesh->edge_count; edge++) {
        const yf_edge_places own = plan->backend->edge_places(plan, edge),
                             hosts = host->backend->edge_places(host, edge);
        if (own.mean == YF_NONE || hosts.shares[0] == YF_NONE)
            continue;
        if (update->edges)
            update->edges[update->edge_count] = hosts;
        for (int side = 0; update->phases && side < 2; side++)
            update->phases[update->edge_count][side] =
                yf_end_phase(plan->space, plan->space->model->bloch_vector, yf_end(edge, side));
        update->edge_count++;
        for (int side = 0; side < 2; side++)
            if (own.shares[side] != YF_NONE)
                list_inputs(update, yf_end(edge, side), own.shares[side]);
    }
}

yeefem_status yf_state_update_create(const yf_substep *substep, yf_arena *arena,
                                     yf_state_update **out) {
    yf_state_update *update = YF_NEW(arena, yf_state_update, 1);
    YF_REQUIRE_MEMORY(update);
    *update = (yf_state_update){.substep = substep};
    list_updates(update);
    update->edges = YF_NEW(arena, yf_edge_places, update->edge_count);
    update->inputs = YF_NEW(arena, pole_input, update->input_count);
    YF_REQUIRE_MEMORY(update->edges && update->inputs);
    if (substep->parent->is_complex) {
        update->phases = yf_allocate(arena, update->edge_count, sizeof *update->phases);
        YF_REQUIRE_MEMORY(update->phases);
    }
    list_updates(update);
    *out = update;
    return YEEFEM_OK;
}

typedef struct {
    const yf_state_update *update;
    const void *before;
    void *state;
} update_job;

static void update_poles(void *argument, yf_range range) {
    const update_job *job = argument;
    const yf_substep *substep = job->update->substep;
    const yf_plan *host = substep->parent;
    for (int64_t i = range.begin; i < range.end; i++) {
        const pole_input *input = &job->update->inputs[i];
        const size_t share = (size_t)input->share;
        const int sign = substep->signs[share]; // NOLINT(*-signed-char-misuse, cert-str34-c)
        const double swept = sign * yf_plan_get(host, job->state, (size_t)substep->places[share]) -
                             yf_plan_get(host, job->before, share);
        const double change = yf_plan_get(host, substep->field, share) +
                              yf_plan_get(host, substep->change, share) - swept;
        yf_plan_set(host, job->state, input->state,
                    yf_plan_get(host, job->state, input->state) + sign * input->response * change);
    }
}

static void update_means(void *argument, yf_range range) {
    const update_job *job = argument;
    const yf_plan *host = job->update->substep->parent;
    for (int64_t i = range.begin; i < range.end; i++) {
        const yf_edge_places *edge = &job->update->edges[i];
        yf_plan_set(
            host, job->state, (size_t)edge->mean,
            yf_plan_get(host, job->state, (size_t)edge->shares[0]) +
                (edge->along_z ? 0 : yf_plan_get(host, job->state, (size_t)edge->shares[1])));
    }
}

static void update_complex_means(void *argument, yf_range range) {
    const update_job *job = argument;
    const yf_plan *host = job->update->substep->parent;
    for (int64_t i = range.begin; i < range.end; i++) {
        const yf_edge_places *edge = &job->update->edges[i];
        yf_complex mean = {0, 0};
        for (int side = 0; side < (edge->along_z ? 1 : 2); side++)
            yf_complex_add(&mean, 1,
                           yf_complex_product(
                               job->update->phases[i][side],
                               yf_plan_get_complex(host, job->state, (size_t)edge->shares[side])));
        yf_plan_set_complex(host, job->state, (size_t)edge->mean, mean);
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
    run((update_job){update, NULL, state}, update->edge_count,
        update->phases ? update_complex_means : update_means);
}
