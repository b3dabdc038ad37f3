#include "stepper/passes.h"

#include "stepper/injection.h"

/* Keeping a value costs about as much as stepping a hundred, so it is done for only a few. */
enum { LEAST_CAPACITY = 4096, NUMBERS_FOR_A_PLACE = 1024 };

struct yf_watch {
    int32_t capacity, count;
    size_t *places;
    int32_t *links;
    double *values; /* before the pass, and after each step */
    int64_t step_count;
    int64_t steps; /* until someone needs the whole state */
};

yeefem_status yf_prepare_passes(yeefem_stepper *stepper) {
    const yf_plan *plan = stepper->plan;
    if (plan->pass_steps == 0 || stepper->substeps || stepper->engine.halo)
        return YEEFEM_OK;
    yf_arena *arena = &stepper->arena;
    const int64_t capacity = LEAST_CAPACITY + (int64_t)(plan->state_size / NUMBERS_FOR_A_PLACE);
    const yf_watch watch = {.capacity = (int32_t)capacity,
                            .places = YF_NEW(arena, size_t, capacity),
                            .links = YF_NEW(arena, int32_t, capacity),
                            .values = YF_NEW(arena, double, (plan->pass_steps + 1) * capacity)};
    YF_REQUIRE_MEMORY(watch.places && watch.links && watch.values);
    stepper->watch = yf_duplicate(arena, &watch, 1, sizeof watch);
    return stepper->watch ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static void stop_at_multiple(yf_watch *watch, int64_t interval) {
    const int64_t steps = interval - watch->step_count % interval;
    watch->steps = steps < watch->steps ? steps : watch->steps;
}

/* Half of the room is saved for those that read at each step, and would leave no pass at all. */
void yf_watch_entries(yf_watch *watch, int64_t interval, int64_t count, const yf_entry *entries) {
    if (watch->count + count > (interval > 1 ? watch->capacity / 2 : watch->capacity)) {
        stop_at_multiple(watch, interval);
        return;
    }
    for (int64_t i = 0; i < count; i++)
        watch->places[watch->count++] = entries[i].place;
}

static bool runs_ahead(const yf_plugin *plugin) {
    return plugin->class->runs_ahead && plugin->class->runs_ahead(plugin);
}

int yf_plan_pass(const yeefem_stepper *stepper, int64_t steps) {
    yf_watch *watch = stepper->watch;
    /* A continued source may have brought another plan. */
    const int own = stepper->engine.plan->pass_steps;
    const int most = own < stepper->plan->pass_steps ? own : stepper->plan->pass_steps;
    if (!watch || most < 2 || steps < 2)
        return 1;
    watch->count = 0;
    watch->step_count = stepper->step_count;
    watch->steps = steps < INT32_MAX ? steps : INT32_MAX;
    if (stepper->callback)
        stop_at_multiple(watch, stepper->callback_interval);
    for (const yf_plugin *plugin = stepper->plugins; plugin && watch->steps > 1;
         plugin = plugin->next)
        if (plugin->class->watch)
            plugin->class->watch(plugin, stepper, watch);
        else if (!runs_ahead(plugin))
            return 1;
    const int64_t passes = (watch->steps + most - 1) / most;
    return (int)((watch->steps + passes - 1) / passes);
}

/* With a host's function a source does not run ahead, and nothing else can fail. */
static void start_step(yeefem_stepper *stepper, bool monitors) {
    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->class->before_step && (plugin->class->watch != NULL) == monitors)
            (void)plugin->class->before_step(plugin, stepper);
}

static void end_step(yeefem_stepper *stepper, bool monitors) {
    stepper->step_count++;
    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->class->after_step && (plugin->class->watch != NULL) == monitors)
            plugin->class->after_step(plugin, stepper);
}

/* The currents have room for the values of each step. */
static void run_sources(yeefem_stepper *stepper, int steps) {
    double *values = stepper->currents.values;
    for (int step = 0; step < steps; step++) {
        yf_clear_injected(stepper);
        start_step(stepper, false);
        (void)yf_note_strength(stepper);
        end_step(stepper, false);
        if (values)
            stepper->currents.values += stepper->currents.count;
    }
    stepper->currents.values = values;
    stepper->step_count -= steps;
}

/* Puts the watched values of this many steps into the pass in their places. */
static void rewind_to(const yeefem_stepper *stepper, int steps) {
    const yf_watch *watch = stepper->watch;
    const double *values = watch->values + (size_t)steps * (size_t)watch->count;
    for (int32_t i = 0; i < watch->count; i++)
        yf_plan_set(stepper->plan, stepper->state, watch->places[i], values[i]);
}

void yf_take_pass(yeefem_stepper *stepper, int steps) {
    const yf_watch *watch = stepper->watch;
    run_sources(stepper, steps);
    for (int32_t i = 0; i < watch->count; i++)
        watch->values[i] = yf_plan_get(stepper->plan, stepper->state, watch->places[i]);
    yf_pass pass = {.step_count = steps,
                    .sweep = yf_step_sweep(stepper, stepper->state),
                    .watched = watch->count,
                    .places = watch->places,
                    .values = watch->values + watch->count,
                    .links = watch->links};
    pass.sweep.load = stepper->engine.load;
    const int finite = stepper->engine.plan->backend->pass(stepper->engine.workspace, &pass);
    rewind_to(stepper, 0);
    for (int step = 0; step < finite; step++) {
        start_step(stepper, true);
        rewind_to(stepper, step + 1);
        end_step(stepper, true);
    }
    if (finite < steps) {
        rewind_to(stepper, steps);
        stepper->step_count += steps - finite;
        stepper->blown_up = true;
    }
}
