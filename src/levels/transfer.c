/* Moves fields between a level's plan and its parent's. */
#include "levels/substeps.h"

enum { GRAIN = 8192 };

yeefem_status yf_link_substep(yf_substep *substep, yf_arena *arena) {
    const yf_plan *plan = substep->engine.plan, *parent = substep->parent;
    substep->places = YF_UNSET(arena, yf_index, plan->vector_size);
    substep->signs = YF_ZEROED(arena, int8_t, plan->vector_size);
    YF_REQUIRE_MEMORY(substep->places && substep->signs);
    for (yf_index edge = 0; edge < plan->space->mesh->edge_count; edge++) {
        const yf_edge_places own = plan->backend->edge_places(plan, edge);
        if (own.mean == YF_NONE)
            continue;
        const yf_edge_places parents = parent->backend->edge_places(parent, edge);
        const int8_t sign = own.reversed != parents.reversed ? -1 : 1;
        substep->places[own.mean] = parents.mean;
        substep->signs[own.mean] = sign;
        for (int side = 0; side < 2; side++)
            if (own.shares[side] != YF_NONE) {
                substep->places[own.shares[side]] = parents.shares[side];
                substep->signs[own.shares[side]] = sign;
            }
    }
    for (yf_index i = 0; plan->is_complex && i < plan->vector_size; i += 2) {
        substep->places[i + 1] = substep->places[i] == YF_NONE ? YF_NONE : substep->places[i] + 1;
        substep->signs[i + 1] = substep->signs[i];
    }
    return YEEFEM_OK;
}

typedef struct {
    const yf_substep *substep;
    bool upward;
    const void *from, *base;
    void *to;
} transfer;

/* The loops for one pair of types. The parent is in double precision over levels in single when the
   limit with loss is found. */
#define DEFINE_MOVE(name, own, parents)                                                        \
    static void name(void *argument, yf_range range) {                                         \
        typedef own own_number;                                                                \
        typedef parents parent_number;                                                         \
        const transfer *job = argument;                                                        \
        const yf_index *places = job->substep->places;                                         \
        const int8_t *signs = job->substep->signs;                                             \
        const own_number *base = job->base, *field = job->substep->field,                      \
                         *change = job->substep->change;                                       \
        const parent_number *from = job->from;                                                 \
        for (int64_t i = range.begin; job->upward && i < range.end; i++)                       \
            if (places[i] != YF_NONE)                                                          \
                ((parent_number *)job->to)[places[i]] =                                        \
                    signs[i] * (base ? field[i] + change[i] + base[i] : field[i] + change[i]); \
        for (int64_t i = range.begin; !job->upward && i < range.end; i++)                      \
            ((own_number *)job->to)[i] =                                                       \
                places[i] != YF_NONE                                                           \
                    ? signs[i] * (own_number)from[places[i]] - (base ? base[i] : 0)            \
                    : 0;                                                                       \
    }

DEFINE_MOVE(move_doubles, double, double)
DEFINE_MOVE(move_floats, float, float)
DEFINE_MOVE(move_mixed, float, double)

static void run(transfer job) {
    const yf_plan *plan = job.substep->engine.plan;
    const yf_range_function move = plan->number_bytes == sizeof(double) ? move_doubles
                                   : job.substep->parent->number_bytes == sizeof(float)
                                       ? move_floats
                                       : move_mixed;
    yf_parallel_ranges(yf_space_runtime(plan->space), plan->vector_size, GRAIN, move, &job);
}

void yf_take_from_parent(const yf_substep *substep, const void *parents, const void *base,
                         void *field) {
    run((transfer){substep, false, parents, base, field});
}

void yf_give_to_parent(const yf_substep *substep, const void *base, void *parents) {
    run((transfer){substep, true, NULL, base, parents});
}
