#include "levels/transfer.h"

#include <string.h>

yeefem_status yf_link_substep(yf_substep *substep, yf_arena *arena) {
    const yf_plan *plan = substep->engine.plan;
    substep->places = YF_NEW(arena, yf_index, plan->layout.vector_size);
    if (!substep->places)
        return YEEFEM_ERROR_MEMORY;
    memset(substep->places, 0xff, (size_t)plan->layout.vector_size * sizeof(yf_index));
    for (yf_index edge = 0; edge < plan->space->mesh->edge_count; edge++) {
        if (plan->edge_place[edge] == YF_NONE)
            continue;
        substep->places[plan->edge_place[edge]] = substep->parent->edge_place[edge];
        for (yf_index end = yf_end(edge, 0); plan->end_share && end <= yf_end(edge, 1); end++)
            if (plan->end_share[end] != YF_NONE)
                substep->places[plan->end_share[end]] = substep->parent->end_share[end];
    }
    return YEEFEM_OK;
}

typedef struct {
    const yf_substep *substep;
    bool upward;
    const void *from, *base;
    void *to;
} transfer;

/* The loops for one pair of types. Every mean has a place in the parent, but not every share. The
   parent is in double precision over levels in single when the limit with loss is found. */
#define DEFINE_MOVE(name, own, parents)                                                            \
    static void name(const transfer *job, const yf_patch *patch) {                                 \
        typedef own own_number;                                                                    \
        typedef parents parent_number;                                                             \
        const yf_index *places = job->substep->places;                                             \
        const yf_index means = patch->base + patch->at.inner,                                      \
                       end = patch->base + patch->at.cell_overlap;                                 \
        const own_number *base = job->base;                                                        \
        if (job->upward) {                                                                         \
            const own_number *field = job->substep->field, *change = job->substep->change;         \
            parent_number *to = job->to;                                                           \
            for (yf_index i = patch->base; i < means; i++)                                         \
                if (places[i] != YF_NONE)                                                          \
                    to[places[i]] = base ? field[i] + change[i] + base[i] : field[i] + change[i];  \
            for (yf_index i = means; i < end; i++)                                                 \
                to[places[i]] = base ? field[i] + change[i] + base[i] : field[i] + change[i];      \
            return;                                                                                \
        }                                                                                          \
        const parent_number *from = job->from;                                                     \
        own_number *to = job->to;                                                                  \
        for (yf_index i = patch->base; i < means; i++)                                             \
            to[i] = places[i] != YF_NONE ? (own_number)from[places[i]] - (base ? base[i] : 0) : 0; \
        for (yf_index i = means; i < end; i++)                                                     \
            to[i] = (own_number)from[places[i]] - (base ? base[i] : 0);                            \
    }

DEFINE_MOVE(move_doubles, double, double)
DEFINE_MOVE(move_floats, float, float)
DEFINE_MOVE(move_mixed, float, double)

/* A task takes about the patches that it sweeps. */
static void move_patches(void *argument, int32_t task) {
    const transfer *job = argument;
    const yf_engine *engine = &job->substep->engine;
    const yf_plan *plan = engine->plan;
    void (*move)(const transfer *, const yf_patch *) =
        plan->number_bytes == sizeof(double)                  ? move_doubles
        : job->substep->parent->number_bytes == sizeof(float) ? move_floats
                                                              : move_mixed;
    const int64_t count = plan->layout.patch_count;
    for (int64_t p = count * task / engine->task_count; p < count * (task + 1) / engine->task_count;
         p++) {
        const yf_patch *patch = &plan->layout.patches[p];
        const yf_index overlap = patch->base + patch->at.cell_overlap;
        move(job, patch);
        if (!job->upward)
            memset(yf_plan_at(plan, job->to, (size_t)overlap), 0,
                   (size_t)(patch->at.size - patch->at.cell_overlap) * plan->number_bytes);
    }
}

static void run(transfer job) {
    const yf_engine *engine = &job.substep->engine;
    yf_parallel(yf_space_runtime(engine->plan->space), engine->task_count, move_patches, &job);
}

void yf_take_from_parent(const yf_substep *substep, const void *parents, const void *base,
                         void *field) {
    run((transfer){substep, false, parents, base, field});
}

void yf_give_to_parent(const yf_substep *substep, const void *base, void *parents) {
    run((transfer){substep, true, NULL, base, parents});
}
