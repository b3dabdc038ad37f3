/* From a port of the model to the weights with which a stepper drives and reads it. */
#include "port/port.h"

#include "model/facet.h"
#include "port/mode.h"
#include "port/profile.h"

static yeefem_status check_unchanged(const yeefem_model *model, const yf_port *port) {
    YF_TRY(yf_check_sheet(model, port));
    if (port->kind == YF_PORT_WAVE)
        return yf_check_face(model, port);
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

typedef struct {
    yf_index ends[YF_MAX_FACET_ENDS];
    double values[YF_MAX_FACET_ENDS];
    int count;
} facet_load;

/* Both ends of a reduced edge get their mean. */
static facet_load direct_load(const yeefem_space *space, yf_index facet, double scale,
                              const double values[YF_MAX_FACET_ENDS]) {
    const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
    facet_load load = {.count = 2 * outline.edge_count};
    for (int k = 0; k < load.count; k++) {
        load.ends[k] = yf_end(outline.edges[k / 2], k % 2);
        load.values[k] = scale * values[k];
    }
    yf_make_direct(space, &(yf_load){load.count, load.ends, load.values});
    return load;
}

void yf_make_profile_direct(const yeefem_space *space, yf_port_facet *part) {
    const facet_load load = direct_load(space, part->facet, 1, part->profile);
    memcpy(part->profile, load.values, sizeof part->profile);
}

static facet_load sheet_load(const yeefem_space *space, const yf_port_facet *part, double scale) {
    double weighed[YF_MAX_FACET_ENDS];
    yf_weigh_profile(space->model, part, weighed);
    return direct_load(space, part->facet, scale, weighed);
}

/* Every facet has weights, for the source. */
static void add_weights(const facet_load *load, yf_load *weights) {
    memcpy(weights->ends + weights->count, load->ends, (size_t)load->count * sizeof *load->ends);
    memcpy(weights->values + weights->count, load->values,
           (size_t)load->count * sizeof *load->values);
    weights->count += load->count;
}

/* Only those that the subdomain owns have entries. */
static void add_entries(const yf_plan *plan, yf_index facet, const facet_load *load,
                        yf_port_functional *functional) {
    for (int end = 0; end < load->count && yf_owns_facet(plan->space->mesh, facet); end++)
        if (load->values[end] != 0)
            functional->count += yf_end_functional(plan, load->ends[end], load->values[end],
                                                   functional->entries + functional->count);
}

static yeefem_status connect_sheet(yeefem_stepper *stepper, yf_terminal *terminal) {
    const yeefem_space *space = stepper->plan->space;
    const yf_port *port = terminal->port;
    yf_port_facet *parts =
        yf_duplicate(&stepper->arena, space->model->port_facets + port->first_facet,
                     port->facet_count, sizeof *parts);
    YF_REQUIRE_MEMORY(parts);
    YF_TRY(drop_metal(space, port, parts));
    double square = 0;
    YF_TRY(yf_profile_square(space->model, port->facet_count, parts, &square));
    for (yf_index i = 0; i < port->facet_count; i++) {
        const facet_load load =
            sheet_load(space, parts + i, sqrt(port->conductance * port->resistance / square));
        add_weights(&load, &terminal->weights);
        add_entries(stepper->plan, parts[i].facet, &load, &terminal->voltage);
    }
    yf_free(&stepper->arena, parts);
    return YEEFEM_OK;
}

/* A wave port's w, G S e and -j R / Vs on one of its facets. */
typedef struct {
    facet_load profile, voltage, sheet, source;
} mode_loads;

static mode_loads loads_of_mode(const yeefem_space *space, const yf_port *port, yf_index i) {
    yf_port_facet part = space->model->port_facets[port->first_facet + i];
    mode_loads loads = {.profile = direct_load(space, part.facet, 1, part.profile),
                        .voltage = direct_load(space, part.facet, 1, part.weights)};
    memcpy(part.profile, loads.profile.values, sizeof part.profile);
    loads.source = loads.sheet = sheet_load(space, &part, port->conductance);
    for (int end = 0; end < loads.source.count; end++)
        loads.source.values[end] =
            (loads.voltage.values[end] + port->resistance * loads.sheet.values[end]) / 2;
    return loads;
}

/* Ports on one face have the same facets in the same order. */
static yeefem_status connect_mode(yeefem_stepper *stepper, yf_terminal *terminal) {
    const yeefem_space *space = stepper->plan->space;
    const yeefem_model *model = space->model;
    const yf_port *port = terminal->port;
    terminal->sheet_current.entries =
        YF_NEW(&stepper->arena, yf_entry, (int64_t)port->facet_count * YF_MAX_FACET_ENDS);
    terminal->couplings = YF_ZEROED(&stepper->arena, double, model->port_count);
    YF_REQUIRE_MEMORY(terminal->sheet_current.entries && terminal->couplings);
    for (yf_index i = 0; i < port->facet_count; i++) {
        const yf_index facet = model->port_facets[port->first_facet + i].facet;
        const mode_loads own = loads_of_mode(space, port, i);
        add_weights(&own.source, &terminal->weights);
        add_entries(stepper->plan, facet, &own.voltage, &terminal->voltage);
        add_entries(stepper->plan, facet, &own.sheet, &terminal->sheet_current);
        for (int32_t p = 0; p < model->port_count && yf_owns_facet(space->mesh, facet); p++) {
            const yf_port *other = model->ports + p;
            if (other->kind != YF_PORT_WAVE || other->tag != port->tag)
                continue;
            const facet_load source = loads_of_mode(space, other, i).source;
            for (int end = 0; end < source.count; end++)
                terminal->couplings[p] +=
                    own.profile.values[end] * source.values[end] / other->resistance;
        }
    }
    return yf_sum(space->mesh->comm, model->port_count, terminal->couplings);
}

yeefem_status yf_connect_port(yeefem_stepper *stepper, int32_t number, yf_terminal *terminal) {
    const yeefem_model *model = stepper->plan->space->model;
    const yf_port *port = model->ports + number;
    yf_arena *arena = &stepper->arena;
    YF_TRY(check_unchanged(model, port));
    const int64_t most = (int64_t)port->facet_count * YF_MAX_FACET_ENDS;
    *terminal =
        (yf_terminal){.port = port,
                      .weights = {0, YF_NEW(arena, yf_index, most), YF_NEW(arena, double, most)},
                      .voltage.entries = YF_NEW(arena, yf_entry, most)};
    YF_REQUIRE_MEMORY(terminal->weights.ends && terminal->weights.values &&
                      terminal->voltage.entries);
    return (port->kind == YF_PORT_WAVE ? connect_mode : connect_sheet)(stepper, terminal);
}
