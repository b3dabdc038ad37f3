/* The order in which the tasks visit the parts, for one step or for a pass of several.

   In a step a part waits for those that it is linked to before it. In the next, those wait for it
   in turn. So each step follows the one before at a short distance, within the cache. Where a task
   meets another they leave a wedge of visits out, and fill it together in later rounds. */
#include "layered/schedule.h"

#include "base/radix.h"

enum { MOST_STEPS = 8 };

/* A visit can come in `round`, once the first step has reached the part `front`. */
typedef struct {
    int32_t round, front;
} timing;

static void wait_for(const yf_part *parts, int32_t part, int32_t other, timing before,
                     timing *own) {
    const int32_t round = before.round + (parts[other].task != parts[part].task);
    own->round = round > own->round ? round : own->round;
    own->front = before.front > own->front ? before.front : own->front;
}

/* `before` is NULL for the first step. The wedges advance step by step, with two rounds for each,
   so that the tasks on both sides work at once. */
static void time_step(const yf_part_graph *graph, int step, const timing *before, timing *out) {
    for (int32_t part = 0; part < graph->part_count; part++)
        out[part] = before ? before[part] : (timing){0, part};
    for (int32_t i = 0; before && i < graph->link_count; i++) {
        const yf_link link = graph->links[i];
        wait_for(graph->parts, link.earlier, link.later, before[link.later], &out[link.earlier]);
    }
    for (int32_t part = 0, i = 0; part < graph->part_count; part++) {
        for (; i < graph->link_count && graph->links[i].later == part; i++)
            wait_for(graph->parts, part, graph->links[i].earlier, out[graph->links[i].earlier],
                     &out[part]);
        if (out[part].round > 0 && out[part].round < 2 * step)
            out[part].round = 2 * step;
    }
}

/* `second` has the timings of the second step. */
static int steps_that_fit(const yf_part_graph *graph, const timing *second) {
    const yf_part *parts = graph->parts;
    const double operations = parts[graph->part_count].first;
    double sum = 0, weights = 0;
    for (int32_t part = 0; part < graph->part_count; part++) {
        const double lag = (parts[second[part].front + 1].first - parts[part].first) / operations;
        const double weight = parts[part + 1].first - parts[part].first;
        /* What lies at a periodic wall waits for the far end, and is fetched again. */
        if (lag < 0.5) {
            sum += weight * lag * graph->bytes;
            weights += weight;
        }
    }
    return sum > 0 ? (int)fmax(1, fmin(MOST_STEPS, YF_PASS_BYTES * weights / sum)) : 1;
}

static yeefem_status list_visits(yf_layered_plan *plan, const yf_part_graph *graph, int steps,
                                 const timing *timings, yf_arena *scratch) {
    const int32_t count = steps * graph->part_count, tasks = plan->common.task_count;
    uint64_t *keys = YF_NEW(scratch, uint64_t, count);
    int32_t *order = YF_NEW(scratch, int32_t, count);
    plan->visits = YF_NEW(&plan->common.arena, yf_visit, count);
    YF_REQUIRE_MEMORY(keys && order && plan->visits);
    for (int32_t i = 0; i < count; i++) {
        const int32_t turn = timings[i].round * tasks + graph->parts[i % graph->part_count].task;
        keys[i] = (uint64_t)turn << 32 | (uint64_t)timings[i].front;
        order[i] = i;
        if (timings[i].round >= plan->round_count)
            plan->round_count = timings[i].round + 1;
    }
    YF_TRY(yf_radix_sort(scratch, count, keys, order));
    plan->starts = YF_ZEROED(&plan->common.arena, int32_t, (int64_t)plan->round_count * tasks + 1);
    YF_REQUIRE_MEMORY(plan->starts);
    for (int32_t i = 0; i < count; i++) {
        plan->visits[i] = (yf_visit){order[i] % graph->part_count, order[i] / graph->part_count};
        plan->starts[(keys[i] >> 32) + 1]++;
    }
    for (int32_t turn = 0; turn < plan->round_count * tasks; turn++)
        plan->starts[turn + 1] += plan->starts[turn];
    return YEEFEM_OK;
}

yeefem_status yf_plan_visits(yf_layered_plan *plan, const yf_part_graph *graph, yf_arena *scratch) {
    const size_t parts = (size_t)graph->part_count;
    timing *timings = YF_NEW(scratch, timing, MOST_STEPS * (int64_t)parts);
    YF_REQUIRE_MEMORY(timings);
    for (int step = 0; step < MOST_STEPS; step++)
        time_step(graph, step, step > 0 ? timings + (size_t)(step - 1) * parts : NULL,
                  timings + (size_t)step * parts);
    const int steps = graph->blocked ? steps_that_fit(graph, timings + parts) : 1;
    for (size_t part = 0; part < parts; part++) {
        const timing last = timings[(size_t)(steps - 1) * parts + part];
        graph->parts[part].retired = last.round == 0 ? last.front : INT32_MAX;
    }
    plan->common.pass_steps = steps > 1 ? steps : 0;
    plan->parts = graph->parts;
    plan->part_count = graph->part_count;
    return list_visits(plan, graph, steps, timings, scratch);
}
