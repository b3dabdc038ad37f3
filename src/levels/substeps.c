#include "levels/substeps.h"

#include "base/error.h"
#include "levels/repairs.h"
#include "levels/transfer.h"

enum { MOST_ITERATIONS = 400 };

/* With F for the deeper levels, and u in the rung's field: field = F u, and
   change = -F W K field / cap. Their sum is what this level and the deeper ones make of u. */
static bool take_two_steps(const yf_substeps *substeps, int index) {
    const yf_rung *rung = &substeps->rungs[index];
    bool finite = yf_substeps_filter(substeps, index + 1, rung->field);
    finite &= yf_engine_sweep(
        &rung->engine,
        (yf_sweep){.field = rung->field, .curl_factor = -1 / rung->cap, .result = rung->change});
    return yf_substeps_filter(substeps, index + 1, rung->change) && finite;
}

bool yf_substeps_filter(const yf_substeps *substeps, int first, void *field) {
    if (!substeps || first == substeps->count)
        return true;
    const yf_rung *rung = &substeps->rungs[first];
    yf_take_from_parent(rung, field, NULL, rung->field);
    const bool finite = take_two_steps(substeps, first);
    yf_give_to_parent(rung, NULL, field);
    return finite;
}

void yf_substeps_begin(const yf_substeps *substeps, const void *state) {
    if (substeps)
        yf_take_from_parent(substeps->rungs, state, NULL, substeps->before);
}

/* The change of E in the sweep is W times the whole load. */
bool yf_substeps_finish(const yf_substeps *substeps, void *state) {
    if (!substeps)
        return true;
    const yf_rung *rung = substeps->rungs;
    yf_take_from_parent(rung, state, substeps->before, rung->field);
    const bool finite = take_two_steps(substeps, 0);
    yf_repair_poles(substeps->repairs, substeps->before, state);
    yf_give_to_parent(rung, substeps->before, state);
    yf_repair_means(substeps->repairs, state);
    return finite;
}

/* x . K x / cap, with K x / cap left in the engine's load. */
static double curl_square(const yf_rung *rung, void *x) {
    yf_engine_sweep(&rung->engine, (yf_sweep){.field = x, .curl_factor = 1 / rung->cap});
    return yf_engine_dot(&rung->engine, x, rung->engine.load);
}

/* inverse(W_(l-1)) - inverse(W_l) = K inverse(A) / cap, where A = 1 - W_l K / cap is self-adjoint
   in the inner product of K. This is that form of the rung's field, by conjugate gradients, to
   within `error`. The cap's margin bounds A's condition. */
static double added_square(const yf_substeps *substeps, int index, double error) {
    const yf_rung *rung = &substeps->rungs[index];
    const yf_engine *engine = &rung->engine;
    void *residual = rung->field;
    const double size = sqrt(yf_engine_dot(engine, residual, residual));
    if (!(size > 0 && size < INFINITY))
        return size;
    yf_engine_combine(engine, 0, residual, 1 / size, residual, 0, residual);
    double sum = 0, last = 1;
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        const double square = curl_square(rung, residual);
        if (!(square * size * size > error * (1 - 1 / YF_CAP_MARGIN)))
            break;
        yf_engine_combine(engine, 1, residual, i > 0 ? square / last : 0, rung->direction, 0,
                          residual);
        double curvature = curl_square(rung, rung->direction);
        yf_engine_sweep(engine, (yf_sweep){.result = rung->change});
        yf_substeps_filter(substeps, index + 1, rung->change);
        curvature -= yf_engine_dot(engine, rung->change, engine->load);
        if (!(curvature > 0))
            break;
        const double length = square / curvature;
        yf_engine_combine(engine, -length, rung->direction, 1, residual, length, rung->change);
        sum += length * square;
        last = square;
    }
    return sum * size * size;
}

/* The deepest first, since a level's solve overwrites the fields of those below it. */
double yf_substeps_square(const yf_substeps *substeps, const void *field, double square,
                          double tolerance) {
    if (!substeps)
        return square;
    for (const yf_rung *rung = substeps->rungs; rung < substeps->rungs + substeps->count; rung++) {
        yf_take_from_parent(rung, field, NULL, rung->field);
        field = rung->field;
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
    if (!substeps)
        return YEEFEM_ERROR_MEMORY;
    for (const yf_level *level = levels->fine + first; level < levels->fine + levels->count;
         host = level++->plan) {
        yf_rung *rung = &substeps->rungs[substeps->count++];
        *rung = (yf_rung){.parent = host, .cap = level->cap};
        YF_TRY(yf_engine_init(level->plan, arena, &rung->engine));
        YF_TRY(yf_link_rung(rung, arena));
        rung->field = yf_engine_vector(&rung->engine, arena);
        rung->change = yf_engine_vector(&rung->engine, arena);
        rung->direction = yf_engine_vector(&rung->engine, arena);
        if (!rung->field || !rung->change || !rung->direction)
            return YEEFEM_ERROR_MEMORY;
    }
    *out = substeps;
    return YEEFEM_OK;
}

yeefem_status yf_substeps_create_for_steps(const yf_levels *levels, const yf_plan *host,
                                           yf_arena *arena, yf_substeps **out) {
    YF_TRY(yf_substeps_create(levels, 0, host, arena, out));
    yf_substeps *substeps = *out;
    if (!substeps)
        return YEEFEM_OK;
    substeps->before = yf_engine_vector(&substeps->rungs[0].engine, arena);
    return substeps->before ? yf_repairs_create(substeps->rungs, arena, &substeps->repairs)
                            : YEEFEM_ERROR_MEMORY;
}
