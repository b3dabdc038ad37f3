/* Keeps the end of the ports' signals, for a network to continue. */
#include "port/ringing.h"

#include "fit/inversion.h"
#include "stepper/state_layout.h"

static void take_sample(yf_plugin *plugin, yeefem_stepper *stepper) {
    const yf_port_record *record = (yf_port_record *)plugin;
    double *row =
        plugin->state + 1 + stepper->step_count % record->capacity * record->channel_count;
    for (int32_t p = 0; p < stepper->ports->count; p++) {
        const yf_terminal *terminal = stepper->ports->terminals + p;
        *row++ = yf_port_voltage(stepper, terminal);
        if (terminal->couplings)
            *row++ = yf_read_port(stepper, terminal->sheet_current);
    }
    plugin->state[0]++;
}

static void describe_record(const yf_plugin *plugin, yf_state_layout *out) {
    const yf_port_record *record = (const yf_port_record *)plugin;
    *out = (yf_state_layout){.kind = YF_ITEMS_SUMMED,
                             .head = 1,
                             .blocks = record->capacity,
                             .count = record->channel_count,
                             .width = 1};
}

static void release_record(yf_plugin *plugin) {
    yf_arena_release(&((yf_port_record *)plugin)->arena);
}

static const yf_plugin_class record_class = {.after_step = take_sample,
                                             .describe = describe_record,
                                             .release = release_record,
                                             .watch = yf_watch_ports};

static yeefem_status make_record(const yf_ports *ports, int64_t steps, yf_arena *arena,
                                 yf_port_record **out) {
    yf_fingerprint fingerprint = yf_fingerprint_integer(yf_fingerprint_kind("port ringing"), steps);
    int64_t channels = 0;
    for (int32_t p = 0; p < ports->count; p++) {
        fingerprint = yf_fingerprint_join(fingerprint, ports->terminals[p].port->fingerprint);
        channels += ports->terminals[p].couplings ? 2 : 1;
    }
    double *state = YF_ZEROED(arena, double, 1 + steps * channels);
    *out = YF_NEW(arena, yf_port_record, 1);
    YF_REQUIRE_MEMORY(state && *out);
    **out = (yf_port_record){{.class = &record_class,
                              .state_count = 1 + steps * channels,
                              .state = state,
                              .fingerprint = fingerprint,
                              .end_time = -INFINITY},
                             *arena,
                             steps,
                             channels};
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_keep_port_ringing_impl(yeefem_stepper *stepper, int64_t steps) {
    YF_REQUIRE(stepper);
    yf_ports *ports = stepper->ports;
    if (!ports)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the model has no ports");
    YF_TRY(yf_check_between_steps(stepper, "keep the ports' ringing"));
    if (steps != 0 && (steps < YF_LEAST_RINGING || steps > YF_MOST_SAMPLES))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "steps is %" PRId64 " and must be 0, or from %d to %d", steps,
                       YF_LEAST_RINGING, YF_MOST_SAMPLES);
    yf_comm *comm = yf_stepper_mesh(stepper)->comm;
    YF_TRY(yf_agree_on(comm, (uint64_t)steps, "the number of steps"));
    yf_port_record *record = NULL;
    yf_arena arena = yf_arena_like(&stepper->arena);
    const yeefem_status status =
        yf_agree(comm, steps > 0 ? make_record(ports, steps, &arena, &record) : YEEFEM_OK);
    if (status != YEEFEM_OK)
        return yf_release_after(&arena, status);
    if (ports->record) {
        yf_stepper_detach(stepper, &ports->record->plugin);
        release_record(&ports->record->plugin);
    }
    ports->record = record;
    if (record)
        yf_stepper_attach(stepper, &record->plugin);
    return YEEFEM_OK;
}
