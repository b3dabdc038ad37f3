/* One time step, from top to bottom. */
#include "levels/substeps.h"
#include "mesh/geometry.h"
#include "stepper/feed.h"

/* B += -tau curl E;  E += tau W (curl^T nu B - L E - j) */
static bool advance_fields(yeefem_stepper *stepper) {
    const double tau = stepper->op->time_step / stepper->plan->time_unit;
    return yf_engine_sweep(&stepper->engine, (yf_sweep){.field = stepper->state,
                                                        .curl_factor = -tau * tau,
                                                        .loss_factor = -tau,
                                                        .result = stepper->state,
                                                        .slot_loads = yf_drive_currents(stepper),
                                                        .state = stepper->state});
}

static yeefem_status take_step(yeefem_stepper *stepper) {
    yf_drive_clear(stepper);
    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->class->before_step)
            YF_TRY(plugin->class->before_step(plugin, stepper));

    yf_substeps_begin(stepper->substeps, stepper->state);
    const bool finite = advance_fields(stepper);
    stepper->blown_up = !yf_substeps_finish(stepper->substeps, stepper->state) || !finite;
    stepper->step_count++;
    if (stepper->blown_up)
        return YF_FAIL(YEEFEM_ERROR_UNSTABLE,
                       "the fields are not finite at time %s, step %" PRId64
                       "; check the time step against its limit, and the sources",
                       yf_number_text(yeefem_stepper_time(stepper), 6).text, stepper->step_count);

    for (yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->class->after_step)
            plugin->class->after_step(plugin, stepper);
    if (stepper->callback && stepper->step_count % stepper->callback_interval == 0 &&
        stepper->callback(stepper->callback_user, stepper) != 0)
        return YF_FAIL(YEEFEM_STOPPED, "the callback stopped the run at time %s, step %" PRId64,
                       yf_number_text(yeefem_stepper_time(stepper), 6).text, stepper->step_count);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_advance(yeefem_stepper *stepper, int64_t steps) {
    YF_REQUIRE(stepper);
    if (steps < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the number of steps, %" PRId64 ", is negative",
                       steps);
    if (stepper->stepping)
        return YF_FAIL(YEEFEM_ERROR_STATE, "a callback cannot step the stepper that called it");
    stepper->stepping = true;
    yeefem_status status = YEEFEM_OK;
    for (int64_t i = 0; i < steps && status == YEEFEM_OK; i++)
        status = take_step(stepper);
    stepper->stepping = false;
    return status;
}

yeefem_status yeefem_stepper_step(yeefem_stepper *stepper) {
    YF_REQUIRE(stepper);
    return yeefem_stepper_advance(stepper, 1);
}
