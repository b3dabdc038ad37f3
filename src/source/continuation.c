#include "source/continuation.h"

#include "mesh/z_edges.h"
#include "model/pml.h"
#include "space/own_pml.h"

/* A source runs into a side if it has this share of its strength in the back half of the layer. The
   tails of a source that lies inside do not count. */
static const double least_strength = 1e-2, least_depth = 0.5;

yeefem_status yf_find_continuation(const yeefem_space *space, const yf_load *load, bool weighed,
                                   yf_continuation *out) {
    const yeefem_model *model = space->model;
    *out = (yf_continuation){0};
    if (!model->pml_slots)
        return YEEFEM_OK;
    enum { INSIDE = YF_PML_SIDES };
    double strengths[YF_PML_SIDES + 1] = {0};
    for (yf_index i = 0; i < load->count; i++) {
        const double *point =
            yf_vertex_position(space->mesh, yf_end_vertex(space->mesh, load->ends[i]));
        const double strength = weighed ? fabs(load->values[i]) : 1;
        for (int side = 0; side < YF_PML_SIDES; side++)
            if (yf_pml_depth(model->pml_data, side, point) > least_depth)
                strengths[side] = fmax(strengths[side], strength);
        if (yf_depth_in_pml(model, point) == 0)
            strengths[INSIDE] = fmax(strengths[INSIDE], strength);
    }
    YF_TRY(yf_max(space->mesh->comm, YF_PML_SIDES + 1, strengths));
    for (int side = 0; side < YF_PML_SIDES && strengths[INSIDE] > 0; side++)
        out->sides |= (unsigned)(strengths[side] > least_strength * strengths[INSIDE]) << side;
    return YEEFEM_OK;
}

static bool same_states(int count, const yf_filter_state *a, int other_count,
                        const yf_filter_state *b) {
    bool same = count == other_count;
    for (int i = 0; same && i < count; i++)
        same = a[i].place == b[i].place;
    return same;
}

static bool same_end(const yf_plan *const plans[2], yf_index end) {
    yf_entry entries[2] = {{0, 0}, {0, 0}};
    yf_filter_state states[2][YF_MAX_STATES];
    yf_index slots[2];
    double responses[2] = {0, 0};
    int counts[2] = {0, 0};
    for (int k = 0; k < 2; k++) {
        const yf_backend *backend = plans[k]->backend;
        yf_end_functional(plans[k], end, 1, entries + k);
        slots[k] = backend->slot(plans[k], end, responses + k);
        if (backend->edge_places(plans[k], yf_end_edge(end)).shares[yf_end_side(end)] != YF_NONE)
            counts[k] = backend->end_states(plans[k], end, states[k]);
    }
    return entries[0].place == entries[1].place && entries[0].weight == entries[1].weight &&
           slots[0] == slots[1] && responses[0] == responses[1] &&
           same_states(counts[0], states[0], counts[1], states[1]);
}

/* The two layers have the same terms, unless two filters of one of them are equal by chance. */
static bool same_layout(const yf_plan *const plans[2]) {
    const yeefem_space *space = plans[0]->space;
    bool same = plans[0]->state_size == plans[1]->state_size &&
                plans[0]->vector_size == plans[1]->vector_size;
    for (yf_index end = 0; same && end < yf_end_count(space->mesh); end++)
        same = yf_master_end(space, end) != end || same_end(plans, end);
    for (yf_index cell = 0; same && cell < space->mesh->cell_count; cell++) {
        yf_filter_state states[2][YF_MAX_STATES];
        const int count = plans[0]->backend->cell_states(plans[0], cell, states[0]);
        same = same_states(count, states[0],
                           plans[1]->backend->cell_states(plans[1], cell, states[1]), states[1]);
    }
    return same;
}

static yeefem_status make_plan(const yeefem_stepper *stepper, yf_arena *arena,
                               yf_continuation *continuation) {
    yeefem_space *space = NULL;
    YF_TRY(yf_copy_with_own_pml(stepper->plan->space, arena, &space));
    yf_pml *pml = space->model->pml_data;
    pml->matched_sides = pml->matchable_sides;
    yf_plan_options options = yf_operator_plan_options(stepper->op, YF_PLAN_STEP);
    options.backend = stepper->plan->backend;
    options.time_step = stepper->op->time_step;
    yf_plan *plan = NULL;
    YF_TRY(yf_plan_create(space, &options, &plan));
    yf_arena_adopt(arena, &plan->arena);
    plan->theta = stepper->plan->theta;
    YF_TRY(plan->backend->create_workspace(plan, arena, &continuation->workspace));
    double same = same_layout((const yf_plan *[]){stepper->plan, plan});
    YF_TRY(yf_min(space->mesh->comm, 1, &same));
    continuation->plan = same > 0 ? plan : NULL;
    return YEEFEM_OK;
}

yeefem_status yf_prepare_continuation(const yeefem_stepper *stepper, yf_arena *arena,
                                      yf_continuation *continuation) {
    const yf_pml *pml = stepper->plan->space->model->pml_data;
    if (continuation->sides == 0 || stepper->engine.plan != stepper->plan ||
        !(continuation->sides & pml->matchable_sides))
        return YEEFEM_OK;
    return make_plan(stepper, arena, continuation);
}

void yf_commit_continuation(yeefem_stepper *stepper, const yf_continuation *continuation,
                            bool stretched) {
    if (continuation->sides == 0)
        return;
    if (continuation->plan) {
        stepper->engine.plan = continuation->plan;
        stepper->engine.workspace = continuation->workspace;
    }
    const yf_pml *pml = stepper->engine.plan->space->model->pml_data;
    stepper->unmatched_sides |= continuation->sides & ~pml->matched_sides;
    stepper->unstretched_sides |= stretched ? 0 : continuation->sides;
}

int32_t yf_evaluate_stretched(void *stretched, double time, int64_t count, const double *points,
                              double *values) {
    const yf_stretched_field *self = stretched;
    const int dimension = self->model->mesh->dimension;
    const int32_t answer = self->field(self->user, time, count, points, values);
    const yf_components components = yf_field_components(self->model->mesh, true);
    for (int64_t i = 0; answer == 0 && i < count; i++, points += dimension) {
        const double point[3] = {points[0], points[1], dimension == 3 ? points[2] : 0};
        const yf_stretch stretch = yf_pml_stretch(self->model, point);
        for (int axis = components.first; axis < components.first + components.count; axis++) {
            const double a = stretch.rates[(axis + 1) % 3], b = stretch.rates[(axis + 2) % 3];
            *values++ *= self->order == 0 ? a + b : a * b;
        }
    }
    return answer;
}
