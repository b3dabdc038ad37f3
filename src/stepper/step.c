/* One time step, from top to bottom. */
#include "levels/substeps.h"
#include "stepper/injection.h"
#include "stepper/passes.h"

/* Subdomains ask each other this often whether their fields are finite, since that makes all wait.
 */
enum { CHECK_INTERVAL = 16 };

/* B += -tau curl E;  E += tau W (curl^T nu B - L E - j) */
yf_sweep yf_step_sweep(yeefem_stepper *stepper, void *state) {
    const double tau = stepper->op->time_step / stepper->plan->time_unit;
    return (yf_sweep){.field = state,
                      .curl_factor = -tau * tau,
                      .loss_factor = -tau,
                      .result = state,
                      .slot_loads = yf_injected_loads(stepper),
                      .state = state};
}

bool yf_advance_state(yeefem_stepper *stepper, void *state) {
    const yf_sweep sweep = yf_step_sweep(stepper, state);
    yf_substeps_begin(stepper->substeps, state);
    const bool finite = yf_engine_sweep(&stepper->engine, sweep);
    return yf_substeps_finish(stepper->substeps, state) && finite;
}

/* A source may fail in one subdomain alone, and then none takes the step. */
static yeefem_status gather_currents(yeefem_stepper *stepper) {
    bool any = false;
    yf_clear_injected(stepper);
    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->class->before_step) {
            YF_TRY(plugin->class->before_step(plugin, stepper));
            any = true;
        }
    if (!any)
        return YEEFEM_OK;
    YF_TRY(yf_agree(yf_stepper_mesh(stepper)->comm, YEEFEM_OK));
    return yf_note_strength(stepper);
}

static yeefem_status check_finite(yeefem_stepper *stepper) {
    stepper->blown_up = yf_engine_sum(&stepper->engine, stepper->blown_up) > 0;
    if (stepper->blown_up)
        return yf_fail_unbounded(stepper);
    return yf_check_transport(yf_stepper_mesh(stepper)->comm);
}

/* The host's calls from within are its own affair, and so are their failures. */
static yeefem_status call_host(yeefem_stepper *stepper) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    yf_set_host_in_control(mesh->comm, true);
    const int32_t answer = stepper->callback(stepper->callback_user, stepper);
    yf_set_host_in_control(mesh->comm, false);
    if (answer != 0)
        return YF_FAIL(YEEFEM_STOPPED, "the callback stopped the run at time %s, step %" PRId64,
                       yf_number_text(yeefem_stepper_time(stepper), 6).text, stepper->step_count);
    return yf_agree(mesh->comm, YEEFEM_OK);
}

static bool is_callback_due(const yeefem_stepper *stepper) {
    return stepper->callback && stepper->step_count % stepper->callback_interval == 0;
}

static yeefem_status take_step(yeefem_stepper *stepper, bool last) {
    stepper->gathering = true;
    const yeefem_status gathered = gather_currents(stepper);
    stepper->gathering = false;
    YF_TRY(gathered);
    stepper->blown_up |= !yf_advance_state(stepper, stepper->state);
    yeefem_status finished = YEEFEM_OK;
    for (yf_plugin *plugin = stepper->plugins; plugin && finished == YEEFEM_OK;
         plugin = plugin->next)
        if (plugin->class->finish_step)
            finished = plugin->class->finish_step(plugin, stepper);
    stepper->step_count++;

    const bool callback = is_callback_due(stepper);
    if (!stepper->engine.halo || last || callback || stepper->step_count % CHECK_INTERVAL == 0)
        YF_TRY(check_finite(stepper));
    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->class->after_step)
            plugin->class->after_step(plugin, stepper);
    YF_TRY(finished);
    return callback ? call_host(stepper) : YEEFEM_OK;
}

static yeefem_status take_pass(yeefem_stepper *stepper, int steps) {
    yf_take_pass(stepper, steps);
    YF_TRY(check_finite(stepper));
    return is_callback_due(stepper) ? call_host(stepper) : YEEFEM_OK;
}

yeefem_status yeefem_stepper_advance_impl(yeefem_stepper *stepper, int64_t steps) {
    YF_REQUIRE(stepper);
    if (steps < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the number of steps, %" PRId64 ", is negative",
                       steps);
    if (stepper->stepping)
        return YF_FAIL(YEEFEM_ERROR_STATE, "a callback cannot step the stepper that called it");
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper)->comm, (uint64_t)steps, "the number of steps"));
    if (stepper->blown_up && steps > 0)
        return check_finite(stepper);
    stepper->stepping = true;
    yeefem_status status = YEEFEM_OK;
    while (steps > 0 && status == YEEFEM_OK) {
        const int count = yf_plan_pass(stepper, steps);
        steps -= count;
        status = count > 1 ? take_pass(stepper, count) : take_step(stepper, steps == 0);
    }
    stepper->stepping = false;
    /* A source may have failed between two checks. */
    if (status != YEEFEM_OK) {
        status = yf_agree(yf_stepper_mesh(stepper)->comm, status);
        stepper->blown_up = yf_engine_sum(&stepper->engine, stepper->blown_up) > 0;
    }
    return status;
}

yeefem_status yeefem_stepper_step(yeefem_stepper *stepper) {
    YF_REQUIRE(stepper);
    return yeefem_stepper_advance(stepper, 1);
}
