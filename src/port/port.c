#include "port/port.h"

#include "model/facet.h"
#include "port/profile.h"

static yeefem_status check_unchanged(const yeefem_model *model, const yf_port *port) {
    YF_TRY(yf_check_sheet(model, port));
    if (!yf_is_waveguide(port))
        return YEEFEM_OK;
    double impedance = 0, index = 0;
    YF_TRY(yf_guide_medium(model, port->tag, port->facet_count,
                           model->port_facets + port->first_facet, &impedance, &index));
    return impedance == port->medium_impedance ? YEEFEM_OK : yf_port_changed(port, "the medium");
}

/* A curved wall, cut into chords, leaves a little of a right profile along the metal. */
static yeefem_status drop_metal(const yeefem_space *space, const yf_port *port,
                                yf_port_facet *parts) {
    double strongest = 0, along_metal = 0;
    for (yf_index i = 0; i < port->facet_count; i++) {
        const yf_facet_outline outline = yf_outline_of(space->mesh, parts[i].facet);
        for (size_t k = 0; k < (size_t)outline.edge_count; k++) {
            double tangent[3], *ends = parts[i].profile + 2 * k;
            yf_edge_direction(space->mesh, outline.edges[k], tangent);
            const double field = fabs(ends[0] + ends[1]) / yf_norm(tangent);
            if (space->edge_flags[outline.edges[k]] & YF_EDGE_PEC) {
                along_metal = fmax(along_metal, field);
                ends[0] = ends[1] = 0;
            } else {
                strongest = fmax(strongest, field);
            }
        }
    }
    double fields[] = {along_metal, strongest};
    YF_TRY(yf_max(space->mesh->comm, 2, fields));
    if (!(fields[0] < fields[1] / 2))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the field of the port of tag %d runs along metal, which shorts it; check "
                       "its direction, centre or profile",
                       (int)port->tag);
    return YEEFEM_OK;
}

/* Every facet has weights, for the source. Only those that the subdomain owns have entries. */
static void weigh_facet(const yf_plan *plan, const yf_port_facet *part, double scale,
                        yf_terminal *terminal) {
    const yeefem_space *space = plan->space;
    const yf_facet_outline outline = yf_outline_of(space->mesh, part->facet);
    yf_load *weights = &terminal->weights;
    const yf_load added = {2 * outline.edge_count, weights->ends + weights->count,
                           weights->values + weights->count};
    double weighed[YF_MAX_FACET_ENDS];
    yf_weigh_profile(space->model, part, weighed);
    for (int k = 0; k < added.count; k++) {
        added.ends[k] = yf_end(outline.edges[k / 2], k % 2);
        added.values[k] = scale * weighed[k];
    }
    yf_make_direct(space, &added);
    weights->count += added.count;
    for (int end = 0; end < added.count && yf_owns_facet(space->mesh, part->facet); end++)
        if (added.values[end] != 0)
            terminal->entry_count += yf_end_functional(plan, added.ends[end], added.values[end],
                                                       terminal->entries + terminal->entry_count);
}

static yeefem_status connect(yeefem_stepper *stepper, const yf_port *port, yf_terminal *terminal) {
    const yeefem_space *space = stepper->plan->space;
    yf_arena *arena = &stepper->arena;
    YF_TRY(check_unchanged(space->model, port));
    const int64_t most = (int64_t)port->facet_count * YF_MAX_FACET_ENDS;
    yf_port_facet *parts = yf_duplicate(arena, space->model->port_facets + port->first_facet,
                                        port->facet_count, sizeof *parts);
    *terminal =
        (yf_terminal){.port = port,
                      .weights = {0, YF_NEW(arena, yf_index, most), YF_NEW(arena, double, most)},
                      .entries = YF_NEW(arena, yf_entry, most)};
    const yf_load *weights = &terminal->weights;
    YF_REQUIRE_MEMORY(parts && weights->ends && weights->values && terminal->entries);
    YF_TRY(drop_metal(space, port, parts));
    double square = 0;
    YF_TRY(yf_profile_square(space->model, port->facet_count, parts, &square));
    for (yf_index i = 0; i < port->facet_count; i++)
        weigh_facet(stepper->plan, parts + i, sqrt(port->conductance * port->resistance / square),
                    terminal);
    yf_free(arena, parts);
    return YEEFEM_OK;
}

yeefem_status yf_ports_create(yeefem_stepper *stepper) {
    const yeefem_model *model = stepper->plan->space->model;
    if (model->port_count == 0)
        return YEEFEM_OK;
    yf_ports *ports = YF_NEW(&stepper->arena, yf_ports, 1);
    yf_terminal *terminals = YF_NEW(&stepper->arena, yf_terminal, model->port_count);
    YF_REQUIRE_MEMORY(ports && terminals);
    for (int32_t p = 0; p < model->port_count; p++)
        YF_TRY(connect(stepper, model->ports + p, terminals + p));
    *ports = (yf_ports){model->port_count, terminals, NULL};
    stepper->ports = ports;
    return YEEFEM_OK;
}

double yf_port_voltage(const yeefem_stepper *stepper, const yf_terminal *terminal) {
    return yf_apply_functional(stepper->plan, stepper->state, terminal->entry_count,
                               terminal->entries);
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
    double source = 0;
    YF_TRY(yf_source_voltage(terminal, yeefem_stepper_time(stepper), &source));
    double sum = yf_port_voltage(stepper, terminal);
    YF_TRY(yf_sum(mesh->comm, 1, &sum));
    *voltage = sum;
    *current = (source - sum) / terminal->port->resistance;
    return YEEFEM_OK;
}
