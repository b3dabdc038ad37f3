#include "levels/substeps.h"

#include "engine/conjugate_gradients.h"

enum { MOST_ITERATIONS = 400 };

/* With F for the deeper levels, and u in the substep's field: field = F u, and
   change = -F W K field / bound. Their sum is what this level and the deeper ones make of u. */
static bool take_two_steps(const yf_substeps *substeps, int index) {
    const yf_substep *substep = &substeps->fine[index];
    bool finite = yf_substeps_filter(substeps, index + 1, substep->field);
    finite &= yf_engine_sweep(&substep->engine, (yf_sweep){.field = substep->field,
                                                           .curl_factor = -1 / substep->bound,
                                                           .result = substep->change});
    return yf_substeps_filter(substeps, index + 1, substep->change) && finite;
}

bool yf_substeps_filter(const yf_substeps *substeps, int first, void *field) {
    if (!substeps || first == substeps->count)
        return true;
    const yf_substep *substep = &substeps->fine[first];
    yf_take_from_parent(substep, field, NULL, substep->field);
    const bool finite = take_two_steps(substeps, first);
    yf_give_to_parent(substep, NULL, field);
    return finite;
}

void yf_substeps_begin(const yf_substeps *substeps, const void *state) {
    if (substeps)
        yf_take_from_parent(substeps->fine, state, NULL, substeps->before);
}

/* The change of E in the sweep is W times the whole load. */
bool yf_substeps_finish(const yf_substeps *substeps, void *state) {
    if (!substeps)
        return true;
    const yf_substep *substep = substeps->fine;
    yf_take_from_parent(substep, state, substeps->before, substep->field);
    const bool finite = take_two_steps(substeps, 0);
    yf_update_poles(substeps->update, substeps->before, state);
    yf_give_to_parent(substep, substeps->before, state);
    yf_update_means(substeps->update, state);
    return finite;
}

/* x . K x / bound, with K x / bound left in the engine's load. */
static double curl_square(const yf_substep *substep, void *x) {
    yf_engine_sweep(&substep->engine, (yf_sweep){.field = x, .curl_factor = 1 / substep->bound});
    return yf_engine_dot(&substep->engine, x, substep->engine.load);
}

typedef struct {
    const yf_substeps *substeps;
    int index;
} level_job;

static double residual_square(const yf_quadratic_form *form) {
    const level_job *job = form->user;
    return curl_square(&job->substeps->fine[job->index], form->residual);
}

static double apply_level(const yf_quadratic_form *form) {
    const level_job *job = form->user;
    const double square = curl_square(&job->substeps->fine[job->index], form->direction);
    yf_engine_sweep(form->engine, (yf_sweep){.result = form->less});
    yf_substeps_filter(job->substeps, job->index + 1, form->less);
    return square - yf_engine_dot(form->engine, form->less, form->engine->load);
}

/* inverse(W_(l-1)) - inverse(W_l) = K inverse(A) / bound, where A = 1 - W_l K / bound is
   self-adjoint in the inner product of K. This is that form of the substep's field, by conjugate
   gradients, to within `error`. The bound's margin bounds A's condition. */
static double added_square(const yf_substeps *substeps, int index, double error) {
    const yf_substep *substep = &substeps->fine[index];
    const yf_engine *engine = &substep->engine;
    void *residual = substep->field;
    const double size = sqrt(yf_engine_dot(engine, residual, residual));
    if (!(size > 0 && size < INFINITY))
        return size;
    yf_engine_combine(engine, 0, residual, 1 / size, residual, 0, residual);
    const level_job job = {substeps, index};
    const yf_quadratic_form form = {.engine = engine,
                                    .residual = residual,
                                    .direction = substep->direction,
                                    .precondition = residual_square,
                                    .preconditioned = residual,
                                    .apply = apply_level,
                                    .image = substep->direction,
                                    .less = substep->change,
                                    .user = &job,
                                    .least_square = error * (1 - 1 / YF_BOUND_MARGIN) / size / size,
                                    .tolerance = -1,
                                    .most_steps = MOST_ITERATIONS};
    return yf_inverse_square(&form) * size * size;
}

/* The deepest first, since a level's solve overwrites the fields of those below it. */
double yf_substeps_square(const yf_substeps *substeps, const void *field, double square,
                          double tolerance) {
    if (!substeps)
        return square;
    for (const yf_substep *substep = substeps->fine; substep < substeps->fine + substeps->count;
         substep++) {
        yf_take_from_parent(substep, field, NULL, substep->field);
        field = substep->field;
    }
    for (int index = substeps->count - 1; index >= 0; index--)
        square += added_square(substeps, index, tolerance * square);
    return square;
}

yeefem_status yf_substeps_create(const yf_levels *levels, int first, const yf_plan *host,
                                 yf_arena *arena, yf_substeps **out) {
    *out = NULL;
    if (!levels || first == levels->count)
        return YEEFEM_OK;
    yf_substeps *substeps = YF_ZEROED(arena, yf_substeps, 1);
    YF_REQUIRE_MEMORY(substeps);
    for (const yf_level *level = levels->fine + first; level < levels->fine + levels->count;
         host = level++->plan) {
        yf_substep *substep = &substeps->fine[substeps->count++];
        *substep = (yf_substep){.parent = host, .bound = level->bound};
        YF_TRY(yf_engine_init(level->plan, true, arena, &substep->engine));
        YF_TRY(yf_link_substep(substep, arena));
        substep->field = yf_engine_vector(&substep->engine, arena);
        substep->change = yf_engine_vector(&substep->engine, arena);
        substep->direction = yf_engine_vector(&substep->engine, arena);
        YF_REQUIRE_MEMORY(substep->field && substep->change && substep->direction);
    }
    *out = substeps;
    return YEEFEM_OK;
}

static void filter_field(const void *substeps, void *field) {
    yf_substeps_filter(substeps, 0, field);
}

yeefem_status yf_add_levels(yf_lanczos *lanczos, const yf_levels *levels, int first,
                            yf_arena *arena) {
    yf_substeps *substeps = NULL;
    YF_TRY(yf_substeps_create(levels, first, lanczos->engine.plan, arena, &substeps));
    lanczos->modify = filter_field;
    lanczos->user = substeps;
    return YEEFEM_OK;
}

yeefem_status yf_substeps_create_for_steps(const yf_levels *levels, const yf_plan *host,
                                           yf_arena *arena, yf_substeps **out) {
    YF_TRY(yf_substeps_create(levels, 0, host, arena, out));
    yf_substeps *substeps = *out;
    if (!substeps)
        return YEEFEM_OK;
    substeps->before = yf_engine_vector(&substeps->fine[0].engine, arena);
    return substeps->before ? yf_state_update_create(substeps->fine, arena, &substeps->update)
                            : YEEFEM_ERROR_MEMORY;
}
