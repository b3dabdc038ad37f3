/* A stepper's ports: their sources and their signals. */
#include "port/port.h"

#include "port/wire_port.h"
#include "stepper/passes.h"

yeefem_status yf_ports_create(yeefem_stepper *stepper) {
    const yeefem_model *model = stepper->plan->space->model;
    if (model->port_count == 0)
        return YEEFEM_OK;
    yf_ports *ports = YF_NEW(&stepper->arena, yf_ports, 1);
    yf_terminal *terminals = YF_NEW(&stepper->arena, yf_terminal, model->port_count);
    YF_REQUIRE_MEMORY(ports && terminals);
    for (int32_t p = 0; p < model->port_count; p++)
        YF_TRY((model->ports[p].kind == YF_PORT_WIRE ? yf_connect_wire_port
                                                     : yf_connect_port)(stepper, p, terminals + p));
    *ports = (yf_ports){model->port_count, terminals, .stepper = stepper};
    stepper->ports = ports;
    return YEEFEM_OK;
}

yeefem_status yf_source_voltage(const yf_terminal *terminal, double time, double *voltage) {
    *voltage = 0;
    for (const yf_excitation *source = terminal->excitations; source; source = source->next) {
        double value = 0;
        YF_TRY(yf_waveform_value(&source->waveform, time, &value));
        *voltage += source->amplitude * value;
    }
    return YEEFEM_OK;
}

void yf_watch_ports(const yf_plugin *plugin, const yeefem_stepper *stepper, yf_watch *watch) {
    (void)plugin;
    for (int32_t p = 0; p < stepper->ports->count; p++) {
        const yf_terminal *terminal = stepper->ports->terminals + p;
        yf_watch_entries(watch, 1, terminal->voltage.count, terminal->voltage.entries);
        yf_watch_entries(watch, 1, terminal->sheet_current.count, terminal->sheet_current.entries);
    }
}

static yeefem_status excite(yeefem_stepper *stepper, yf_terminal *terminal,
                            const yf_excitation *settings, yf_arena *arena) {
    yf_excitation *excitation = yf_duplicate(arena, settings, 1, sizeof *settings);
    YF_REQUIRE_MEMORY(excitation);
    yf_load load;
    YF_TRY(yf_load_support(&terminal->weights, arena, &load));
    for (yf_index i = 0; i < load.count; i++)
        load.values[i] *= -settings->amplitude / terminal->port->resistance;
    YF_TRY(yf_attach_shaped(
        stepper, &load, &settings->waveform, 0,
        yf_fingerprint_numbers(terminal->port->fingerprint, 1, &settings->amplitude), arena));
    excitation->next = terminal->excitations;
    terminal->excitations = excitation;
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_excite_port_impl(yeefem_stepper *stepper, int32_t port,
                                              double amplitude, const yeefem_waveform *waveform) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(waveform);
    YF_TRY(yf_check_port("port", port, yf_port_count(stepper)));
    YF_TRY(yf_check_finite("amplitude", 1, &amplitude));
    yf_arena arena = yf_arena_like(&stepper->arena);
    return yf_release_after(&arena, excite(stepper, stepper->ports->terminals + port,
                                           &(yf_excitation){NULL, amplitude, *waveform}, &arena));
}

yeefem_status yeefem_stepper_get_port_signals_impl(const yeefem_stepper *stepper, int32_t port,
                                                   double *voltage, double *current) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_REQUIRE(voltage);
    YF_REQUIRE(current);
    YF_TRY(yf_check_port("port", port, yf_port_count(stepper)));
    const yf_terminal *terminal = stepper->ports->terminals + port;
    double driven = 0;
    for (int32_t p = 0; p < stepper->ports->count; p++) {
        const double coupling = terminal->couplings ? terminal->couplings[p] : p == port;
        double source = 0;
        if (coupling != 0)
            YF_TRY(yf_source_voltage(stepper->ports->terminals + p, yeefem_stepper_time(stepper),
                                     &source));
        driven += coupling * source;
    }
    double sums[] = {yf_port_voltage(stepper, terminal),
                     yf_read_port(stepper, terminal->sheet_current)};
    YF_TRY(yf_sum(mesh->comm, 2, sums));
    *voltage = sums[0];
    *current =
        terminal->couplings ? driven - sums[1] : (driven - sums[0]) / terminal->port->resistance;
    return YEEFEM_OK;
}

/* A host's own source may be a circuit that answers the fields, and a waveform without an end a
   steady tone. Those are taken on trust. */
yeefem_status yf_check_port_run(const yeefem_stepper *run) {
    if (run->blown_up)
        return YF_FAIL(YEEFEM_ERROR_UNSTABLE, "the run's fields are not finite");
    /* A host that counts steps up to the end may fall short by one. */
    const double reached = yeefem_stepper_time(run) + run->op->time_step;
    int64_t others = 0;
    for (const yf_plugin *plugin = run->plugins; plugin; plugin = plugin->next)
        others += yf_is_shaped(plugin) || yf_plane_wave_load(plugin);
    for (int32_t p = 0; p < run->ports->count; p++)
        for (const yf_excitation *source = run->ports->terminals[p].excitations; source;
             source = source->next, others--)
            if (source->waveform.end > reached && source->waveform.end < INFINITY)
                return YF_FAIL(YEEFEM_ERROR_STATE,
                               "the run is at time %s, and the pulse of port %d lasts until %s; "
                               "step until the fields have decayed",
                               yf_number_text(yeefem_stepper_time(run), 6).text, (int)p,
                               yf_number_text(source->waveform.end, 6).text);
    if (others > 0)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the run has a dipole, a shaped source or a plane wave; "
                       "S-parameters and gains need a run that only a port drives");
    return YEEFEM_OK;
}
