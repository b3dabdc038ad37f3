/* A stepper's life and its clock. */
#include "stepper/stepper.h"

#include "base/hash.h"
#include "levels/substeps.h"
#include "port/port.h"
#include "subdomain/collective.h"
#include "subdomain/halo.h"

static yeefem_status allocate_state(yeefem_stepper *stepper) {
    const yf_plan *plan = stepper->plan;
    const int64_t size = (int64_t)plan->layout.state_size;
    YF_TRY(yf_engine_init(plan, &stepper->arena, &stepper->engine));
    YF_TRY(yf_substeps_create_for_steps(stepper->op->levels, plan, &stepper->arena,
                                        &stepper->substeps));
    YF_TRY(yf_halo_create(plan, &stepper->arena, &stepper->halo));
    stepper->state = yf_allocate(&stepper->arena, size, plan->number_bytes);
    if (!stepper->state)
        return YEEFEM_ERROR_MEMORY;
    yf_parallel_clear(yf_space_runtime(plan->space), stepper->state, size, plan->number_bytes);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_create(yeefem_operator *op, yeefem_stepper **out) {
    if (out)
        *out = NULL;
    YF_ON_ALL_RANKS(yf_operator_mesh(op), yeefem_stepper_create(op, out));
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(out);
    yf_arena arena = yf_arena_make(yf_space_runtime(op->space));
    yeefem_stepper *stepper = YF_NEW(&arena, yeefem_stepper, 1);
    if (!stepper)
        return YEEFEM_ERROR_MEMORY;
    *stepper = (yeefem_stepper){.arena = arena, .op = op, .plan = op->plan};
    atomic_init(&stepper->references, 1);
    yf_retain(&op->references);
    yeefem_status status = allocate_state(stepper);
    if (status == YEEFEM_OK)
        status = yf_ports_create(stepper);
    status = yf_agree(op->space->mesh, status);
    if (status == YEEFEM_OK)
        *out = stepper;
    else
        yeefem_stepper_release(stepper);
    return status;
}

void yeefem_stepper_release(yeefem_stepper *stepper) {
    if (!stepper || !yf_drop(&stepper->references))
        return;
    yeefem_operator *op = stepper->op;
    yf_ports_release(stepper->ports);
    yf_arena_release(&stepper->arena);
    yeefem_operator_release(op);
}

yeefem_status yeefem_stepper_set_start_time(yeefem_stepper *stepper, double time) {
    YF_REQUIRE(stepper);
    YF_ON_ALL_RANKS(yf_stepper_mesh(stepper), yeefem_stepper_set_start_time(stepper, time));
    YF_TRY(yf_check_finite("time", 1, &time));
    if (stepper->step_count > 0)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the start time cannot change after the first step");
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper), yf_hash_numbers(0, 1, &time), "the start time"));
    stepper->start_time = time;
    return YEEFEM_OK;
}

double yeefem_stepper_time(const yeefem_stepper *stepper) {
    return stepper ? stepper->start_time + (double)stepper->step_count * stepper->op->time_step : 0;
}

int64_t yeefem_stepper_step_count(const yeefem_stepper *stepper) {
    return stepper ? stepper->step_count : 0;
}

yeefem_status yeefem_stepper_set_callback(yeefem_stepper *stepper, int64_t interval,
                                          yeefem_step_function function, void *user) {
    YF_REQUIRE(stepper);
    YF_ON_ALL_RANKS(yf_stepper_mesh(stepper),
                    yeefem_stepper_set_callback(stepper, interval, function, user));
    if (function && interval < 1)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the callback's interval is %" PRId64 "; it must be at least 1", interval);
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper), function ? (uint64_t)interval : 0,
                       "the callback's interval"));
    stepper->callback = function;
    stepper->callback_user = user;
    stepper->callback_interval = interval;
    return YEEFEM_OK;
}

/* The link that points to this plug-in, or the last one. */
static yf_plugin **link_to(yeefem_stepper *stepper, const yf_plugin *plugin) {
    yf_plugin **link = &stepper->plugins;
    while (*link && *link != plugin)
        link = &(*link)->next;
    return link;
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
