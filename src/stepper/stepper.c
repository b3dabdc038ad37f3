/* A stepper's life and its clock. */
#include "stepper/stepper.h"

#include "levels/substeps.h"
#include "stepper/passes.h"

static yeefem_status allocate_state(yeefem_stepper *stepper) {
    const yf_plan *plan = stepper->plan;
    const int64_t size = (int64_t)plan->state_size;
    YF_TRY(yf_engine_init(plan, true, &stepper->arena, &stepper->engine));
    YF_TRY(yf_substeps_create_for_steps(stepper->op->levels, plan, &stepper->arena,
                                        &stepper->substeps));
    YF_TRY(yf_prepare_passes(stepper));

    stepper->state = yf_allocate(&stepper->arena, size, plan->number_bytes);
    YF_REQUIRE_MEMORY(stepper->state);
    yf_parallel_clear(yf_space_runtime(plan->space), stepper->state, size, plan->number_bytes);
    return YEEFEM_OK;
}

yeefem_status yf_stepper_create(yeefem_operator *op, yeefem_stepper **out) {
    yf_arena arena = yf_arena_make(yf_space_runtime(op->space));
    yeefem_stepper *stepper = *out = YF_NEW(&arena, yeefem_stepper, 1);
    YF_REQUIRE_MEMORY(stepper);
    *stepper = (yeefem_stepper){.arena = arena, .op = op, .plan = op->plan};
    atomic_init(&stepper->references, 1);
    yf_retain(&op->references);
    return allocate_state(stepper);
}

void yeefem_stepper_release(yeefem_stepper *stepper) {
    if (!stepper || !yf_drop(&stepper->references))
        return;
    yeefem_operator *op = stepper->op;
    for (yf_plugin *plugin = stepper->plugins, *next = NULL; plugin; plugin = next) {
        next = plugin->next;
        if (plugin->class->release)
            plugin->class->release(plugin);
    }
    yf_arena_release(&stepper->arena);
    yeefem_operator_release(op);
}

yeefem_status yeefem_stepper_set_start_time_impl(yeefem_stepper *stepper, double time) {
    YF_REQUIRE(stepper);
    YF_TRY(yf_check_finite("time", 1, &time));
    if (stepper->step_count > 0)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the start time cannot change after the first step");
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper)->comm, yf_hash_numbers(0, 1, &time),
                       "the start time"));
    stepper->start_time = time;
    return YEEFEM_OK;
}

double yeefem_stepper_time(const yeefem_stepper *stepper) {
    return stepper ? stepper->start_time + (double)stepper->step_count * stepper->op->time_step : 0;
}

int64_t yeefem_stepper_step_count(const yeefem_stepper *stepper) {
    return stepper ? stepper->step_count : 0;
}

yeefem_status yeefem_stepper_set_callback_impl(yeefem_stepper *stepper, int64_t interval,
                                               yeefem_step_function function, void *user) {
    YF_REQUIRE(stepper);
    if (function && interval < 1)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the callback's interval is %" PRId64 "; it must be at least 1", interval);
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper)->comm, function ? (uint64_t)interval : 0,
                       "the callback's interval"));
    stepper->callback = function;
    stepper->callback_user = user;
    stepper->callback_interval = interval;
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_select_part_impl(yeefem_stepper *stepper, yeefem_complex_part part) {
    YF_REQUIRE(stepper);
    YF_REQUIRE_ENUM(part, YEEFEM_BOTH_PARTS, yeefem_complex_part);
    if (part != YEEFEM_REAL_PART && !stepper->plan->is_complex)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the fields are real; give the model a Bloch vector "
                                           "with yeefem_model_set_bloch_vector");
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper)->comm, part, "the part of the fields"));
    stepper->part = part;
    return YEEFEM_OK;
}

yeefem_status yf_require_one_part(const yeefem_stepper *stepper, const char *what) {
    if (stepper->part == YEEFEM_BOTH_PARTS)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "%s is real, and both parts of the fields are selected; select one with "
                       "yeefem_stepper_select_part",
                       what);
    return YEEFEM_OK;
}

/* The link that points to this plug-in, or the last one. */
static yf_plugin **link_to(yeefem_stepper *stepper, const yf_plugin *plugin) {
    yf_plugin **link = &stepper->plugins;
    while (*link && *link != plugin)
        link = &(*link)->next;
    return link;
}

bool yf_sources_have_ended(const yeefem_stepper *stepper) {
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->end_time > yeefem_stepper_time(stepper))
            return false;
    return true;
}

void yf_stepper_attach(yeefem_stepper *stepper, yf_plugin *plugin) {
    plugin->next = NULL;
    *link_to(stepper, plugin) = plugin;
}

void yf_stepper_detach(yeefem_stepper *stepper, yf_plugin *plugin) {
    yf_plugin **link = link_to(stepper, plugin);
    if (*link)
        *link = plugin->next;
}
