#include "levels/repairs.h"

#include "levels/stiffness.h"

enum { GRAIN = 32768 };

typedef struct {
    yf_index mean, shares[2];
} edge_places;

/* A state, and how it answers to a change of a share, which has this place in the rung. */
typedef struct {
    size_t state;
    yf_index share;
    double response;
} pole_input;

struct yf_step_repairs {
    const yf_rung *rung;
    int64_t edge_count, input_count;
    edge_places *edges;
    pole_input *inputs;
};

/* A filter steps by gamma times the share in the middle of the step, which takes half its change.
   Only counts while there is no list. */
static void list_inputs(yf_step_repairs *repairs, yf_index end) {
    const yf_plan *host = repairs->rung->parent;
    const yeefem_space *space = host->space;
    const yf_index vertex = yf_master_vertex(space, space->mesh->edge_vertices[end]);
    const yf_batch *batch = &host->batches[host->vertex_seat[vertex].group];
    const size_t lanes = (size_t)host->layout.lanes,
                 lane = (size_t)host->vertex_seat[vertex].number;
    const size_t band = yf_band_rows(batch->size, batch->bandwidth);
    const yf_patch *patch = yf_patch_at(&host->layout, 0, host->end_share[end]);
    const size_t row = (size_t)(host->end_share[end] - patch->base - batch->shares) / lanes;
    size_t coefficient_row = band, state_row = 0;
    for (int term = 0; term < batch->terms.at_least[1]; term++) {
        const size_t order = (size_t)yf_term_order(&batch->terms, term);
        for (size_t i = 0; i < order; i++, repairs->input_count++) {
            const size_t gamma = batch->coefficients + (coefficient_row + 1 + order + i) * lanes;
            if (repairs->inputs)
                repairs->inputs[repairs->input_count] =
                    (pole_input){batch->state + (state_row + row * order + i) * lanes + lane,
                                 repairs->rung->engine.plan->end_share[end],
                                 yf_plan_get(host, host->layout.coefficients, gamma + lane) / 2};
        }
        coefficient_row +=
            (size_t)yf_vertex_term_rows((int)order) + (batch->proportional ? 0 : band);
        state_row += (size_t)batch->size * order;
    }
}

static void list_repairs(yf_step_repairs *repairs) {
    const yf_plan *plan = repairs->rung->engine.plan, *host = repairs->rung->parent;
    repairs->edge_count = repairs->input_count = 0;
    for (yf_index edge = 0; plan->end_share && edge < plan->space->mesh->edge_count; edge++) {
        const yf_index *shares = host->end_share + 2 * (size_t)edge;
        if (plan->edge_place[edge] == YF_NONE || shares[0] == YF_NONE)
            continue;
        if (repairs->edges)
            repairs->edges[repairs->edge_count] =
                (edge_places){host->edge_place[edge], {shares[0], shares[1]}};
        repairs->edge_count++;
        for (yf_index end = 2 * edge; end < 2 * edge + 2; end++)
            if (plan->end_share[end] != YF_NONE)
                list_inputs(repairs, end);
    }
}

yeefem_status yf_repairs_create(const yf_rung *rung, yf_arena *arena, yf_step_repairs **out) {
    yf_step_repairs *repairs = YF_NEW(arena, yf_step_repairs, 1);
    if (!repairs)
        return YEEFEM_ERROR_MEMORY;
    *repairs = (yf_step_repairs){.rung = rung};
    list_repairs(repairs);
    repairs->edges = YF_NEW(arena, edge_places, repairs->edge_count);
    repairs->inputs = YF_NEW(arena, pole_input, repairs->input_count);
    if (!repairs->edges || !repairs->inputs)
        return YEEFEM_ERROR_MEMORY;
    list_repairs(repairs);
    *out = repairs;
    return YEEFEM_OK;
}

typedef struct {
    const yf_step_repairs *repairs;
    const void *before;
    void *state;
} repair;

static void repair_poles(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const repair *job = argument;
    const yf_rung *rung = job->repairs->rung;
    const yf_plan *host = rung->parent;
    for (int64_t i = begin; i < end; i++) {
        const pole_input *input = &job->repairs->inputs[i];
        const size_t share = (size_t)input->share;
        const double swept = yf_plan_get(host, job->state, (size_t)rung->places[share]) -
                             yf_plan_get(host, job->before, share);
        const double change =
            yf_plan_get(host, rung->field, share) + yf_plan_get(host, rung->change, share) - swept;
        yf_plan_set(host, job->state, input->state,
                    yf_plan_get(host, job->state, input->state) + input->response * change);
    }
}

static void repair_means(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const repair *job = argument;
    const yf_plan *host = job->repairs->rung->parent;
    for (int64_t i = begin; i < end; i++) {
        const edge_places *edge = &job->repairs->edges[i];
        yf_plan_set(host, job->state, (size_t)edge->mean,
                    yf_plan_get(host, job->state, (size_t)edge->shares[0]) +
                        yf_plan_get(host, job->state, (size_t)edge->shares[1]));
    }
}

static void run(repair job, int64_t count, yf_range_function function) {
    if (count > 0)
        yf_parallel_ranges(yf_space_runtime(job.repairs->rung->parent->space), count, GRAIN,
                           function, &job);
}

void yf_repair_poles(const yf_step_repairs *repairs, const void *before, void *state) {
    run((repair){repairs, before, state}, repairs->input_count, repair_poles);
}

void yf_repair_means(const yf_step_repairs *repairs, void *state) {
    run((repair){repairs, NULL, state}, repairs->edge_count, repair_means);
}
