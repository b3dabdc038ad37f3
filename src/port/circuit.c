/* The host's circuit at some ports. A step is linear in its currents I, so it is first taken
   without them, and the state then gets I times its response to a unit current. The ports' voltages
   in the middle of the step are V = open - Z I, where Z comes from the same responses. */
#include "port/port.h"

#include <float.h>
#include <string.h>

typedef struct {
    const yf_terminal *terminal;
    int64_t entry_count;
    yf_entry *entries; /* what a step with 1 A adds to the state */
    yf_index edge_count;
    yf_edge_places *edges; /* the unreduced edges among them */
} connection;

enum { STOPS, FAULTS, FLAG_COUNT };

typedef struct {
    yf_plugin plugin;
    yf_arena arena;
    yeefem_circuit_function function;
    void *user;
    int64_t count;
    connection *connections;
    double *conductances; /* the inverse of Z */
    double *open, *sources;
    double *currents; /* and then the flags, which travel with them */
} circuit;

static yeefem_status read_start(yf_plugin *plugin, yeefem_stepper *stepper) {
    const circuit *self = (circuit *)plugin;
    for (int64_t p = 0; p < self->count; p++)
        self->open[p] = yf_port_voltage(stepper, self->connections[p].terminal) / 2;
    return YEEFEM_OK;
}

/* False if the fields are not finite, which the step reports. */
static bool find_sources(const circuit *self, const yeefem_stepper *stepper) {
    const int64_t count = self->count;
    for (int64_t p = 0; p < count; p++)
        self->open[p] += yf_port_voltage(stepper, self->connections[p].terminal) / 2;
    yf_sum_unchecked(yf_stepper_mesh(stepper)->comm, count, self->open);
    for (int64_t p = 0; p < count; p++) {
        self->sources[p] = 0;
        for (int64_t q = 0; q < count; q++)
            self->sources[p] += self->conductances[p * count + q] * self->open[q];
        if (!isfinite(self->sources[p]))
            return false;
    }
    return true;
}

/* Leaves the root's currents, and the flags of all, in every subdomain. */
static void ask_host(const circuit *self, yeefem_stepper *stepper) {
    yf_comm *comm = yf_stepper_mesh(stepper)->comm;
    double *flags = self->currents + self->count;
    memset(self->currents, 0, (size_t)(self->count + FLAG_COUNT) * sizeof(double));
    stepper->gathering = stepper->in_circuit = true;
    flags[STOPS] = self->function(self->user, yf_current_time(stepper), self->count, self->sources,
                                  self->conductances, self->currents) != 0;
    stepper->gathering = stepper->in_circuit = false;
    for (int64_t p = 0; p < self->count; p++)
        if (!yf_is_root(comm))
            self->currents[p] = 0;
        else if (!isfinite(self->currents[p]))
            flags[FAULTS] = (double)p + 1;
    yf_sum_unchecked(comm, self->count + FLAG_COUNT, self->currents);
}

/* An edge's mean stays exactly the sum of its shares, as a checkpoint would restore it. False if
   the result is not finite. */
static bool add_response(const connection *port, double current, const yf_plan *plan, void *state) {
    bool finite = true;
    for (const yf_entry *at = port->entries; at < port->entries + port->entry_count; at++) {
        yf_plan_set(plan, state, at->place,
                    yf_plan_get(plan, state, at->place) + current * at->weight);
        finite &= isfinite(yf_plan_get(plan, state, at->place)) != 0;
    }
    for (const yf_edge_places *at = port->edges; finite && at < port->edges + port->edge_count;
         at++)
        yf_plan_set(plan, state, (size_t)at->mean,
                    yf_plan_get(plan, state, (size_t)at->shares[0]) +
                        yf_plan_get(plan, state, (size_t)at->shares[1]));
    return finite;
}

static yeefem_status solve_circuit(yf_plugin *plugin, yeefem_stepper *stepper) {
    const circuit *self = (circuit *)plugin;
    if (!find_sources(self, stepper))
        return YEEFEM_OK;
    ask_host(self, stepper);
    const double *flags = self->currents + self->count, time = yf_current_time(stepper);
    for (int64_t p = 0; flags[FAULTS] == 0 && p < self->count; p++)
        stepper->blown_up |=
            !add_response(&self->connections[p], self->currents[p], stepper->plan, stepper->state);
    if (flags[STOPS] > 0)
        return YF_FAIL(YEEFEM_STOPPED, "the circuit's function stopped the run at time %s",
                       yf_number_text(time, 6).text);
    if (flags[FAULTS] > 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the circuit's function gave currents[%d], which is not finite, at time %s",
                       (int)flags[FAULTS] - 1, yf_number_text(time, 6).text);
    return YEEFEM_OK;
}

static void release_circuit(yf_plugin *plugin) {
    yf_arena_release(&((circuit *)plugin)->arena);
}

static const yf_plugin_class circuit_class = {
    .before_step = read_start, .finish_step = solve_circuit, .release = release_circuit};

/* Keeps what is not zero in the state. */
static yeefem_status keep_response(const yf_plan *plan, const void *state, yf_arena *arena,
                                   connection *port) {
    for (size_t place = 0; place < plan->state_size; place++) {
        const yf_entry entry = {place, yf_plan_get(plan, state, place)};
        if (entry.weight == 0)
            continue;
        port->entries = yf_reserve(arena, port->entries, port->entry_count + 1, sizeof entry);
        YF_REQUIRE_MEMORY(port->entries);
        port->entries[port->entry_count++] = entry;
    }
    port->edges = YF_NEW(arena, yf_edge_places, port->entry_count);
    YF_REQUIRE_MEMORY(port->edges);
    for (yf_index edge = 0; edge < plan->space->mesh->edge_count; edge++) {
        if (yf_is_reduced(plan->space, edge) || yf_master_edge(plan->space, edge) != edge)
            continue;
        const yf_edge_places places = plan->backend->edge_places(plan, edge);
        if (places.shares[0] != YF_NONE && places.shares[1] != YF_NONE &&
            (yf_plan_get(plan, state, (size_t)places.shares[0]) != 0 ||
             yf_plan_get(plan, state, (size_t)places.shares[1]) != 0))
            port->edges[port->edge_count++] = places;
    }
    return YEEFEM_OK;
}

/* Steps a state of zeros with 1 A at one port. Row p of `conductances` gets that of Z. */
static yeefem_status find_response(yeefem_stepper *stepper, circuit *self, int64_t p, void *state) {
    const yf_plan *plan = stepper->plan;
    const yf_load *weights = &self->connections[p].terminal->weights;
    yf_injection *injection = NULL;
    YF_TRY(yf_agree(plan->space->mesh->comm,
                    yf_injection_create(stepper, weights->count, weights->ends, &injection)));
    memset(state, 0, plan->state_size * plan->number_bytes);
    yf_clear_injected(stepper);
    yf_inject(stepper, injection, 1, weights->values);
    yf_advance_state(stepper, state);
    for (int64_t q = 0; q < self->count; q++) {
        const yf_terminal *other = self->connections[q].terminal;
        self->conductances[p * self->count + q] =
            -yf_apply_functional(plan, state, other->voltage.count, other->voltage.entries) / 2;
    }
    return keep_response(plan, state, &self->arena, &self->connections[p]);
}

/* Gauss-Jordan elimination in place, for a matrix that is symmetric but for rounding. Returns the
   first row whose pivot is not positive, or `count`. */
static int64_t invert(int64_t count, double *matrix) {
    for (int64_t k = 0; k < count; k++) {
        double *row = matrix + k * count;
        if (!isnormal(row[k]) || row[k] < 0)
            return k;
        const double inverse = 1 / row[k];
        row[k] = 1;
        for (int64_t j = 0; j < count; j++)
            row[j] *= inverse;
        for (double *other = matrix; other < matrix + count * count; other += count) {
            const double factor = other[k];
            if (other == row || factor == 0)
                continue;
            other[k] = 0;
            for (int64_t j = 0; j < count; j++)
                other[j] -= factor * row[j];
        }
    }
    for (int64_t i = 0; i < count; i++)
        for (int64_t j = 0; j < i; j++)
            matrix[i * count + j] = matrix[j * count + i] =
                (matrix[i * count + j] + matrix[j * count + i]) / 2;
    return count;
}

static yeefem_status connect_ports(yeefem_stepper *stepper, const int32_t *ports, circuit *self) {
    yf_comm *comm = yf_stepper_mesh(stepper)->comm;
    const int64_t count = self->count;
    self->connections = YF_ZEROED(&self->arena, connection, count);
    self->conductances = YF_NEW(&self->arena, double, count *(count + 3) + FLAG_COUNT);
    void *state =
        yf_allocate(&self->arena, (int64_t)stepper->plan->state_size, stepper->plan->number_bytes);
    YF_REQUIRE_MEMORY(self->connections && self->conductances && state);
    self->open = self->conductances + count * count;
    self->sources = self->open + count;
    self->currents = self->sources + count;
    for (int64_t p = 0; p < count; p++)
        self->connections[p].terminal = &stepper->ports->terminals[ports[p]];
    for (int64_t p = 0; p < count; p++)
        YF_TRY(find_response(stepper, self, p, state));
    yf_free(&self->arena, state);
    YF_TRY(yf_sum(comm, count * count, self->conductances));
    const int64_t singular = invert(count, self->conductances);
    if (singular < count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "port %d is shorted, and cannot hold a circuit",
                       (int)ports[singular]);
    return YEEFEM_OK;
}

static yeefem_status check_ports(const yeefem_stepper *stepper, int64_t count,
                                 const int32_t *ports) {
    for (int64_t p = 0; p < count; p++) {
        YF_TRY(yf_check_port("an entry of ports", ports[p], yf_port_count(stepper)));
        if (yf_has_mode(stepper->ports->terminals[ports[p]].port))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "port %d belongs to a waveguide, and has no terminals for a circuit",
                           (int)ports[p]);
        for (int64_t q = 0; q < p; q++)
            if (ports[q] == ports[p])
                return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "ports holds port %d twice", (int)ports[p]);
    }
    return YEEFEM_OK;
}

static yeefem_status create(yeefem_stepper *stepper, const int32_t *ports, circuit *settings,
                            circuit **out) {
    YF_TRY(connect_ports(stepper, ports, settings));
    *out = YF_NEW(&settings->arena, circuit, 1);
    YF_REQUIRE_MEMORY(*out);
    **out = *settings;
    return yf_agree(yf_stepper_mesh(stepper)->comm, YEEFEM_OK);
}

yeefem_status yeefem_stepper_set_circuit_impl(yeefem_stepper *stepper, int64_t count,
                                              const int32_t *ports,
                                              yeefem_circuit_function function, void *user) {
    YF_REQUIRE(stepper);
    YF_TRY(yf_check_between_steps(stepper, "set the circuit"));
    if (count < 0 || count > yf_port_count(stepper))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "count is %" PRId64 ", but the model has %d ports",
                       count, (int)yf_port_count(stepper));
    if (count > 0) {
        YF_REQUIRE(ports);
        YF_REQUIRE(function);
    }
    YF_TRY(check_ports(stepper, count, ports));
    yf_fingerprint fingerprint = yf_fingerprint_kind("circuit");
    for (int64_t p = 0; p < count; p++)
        fingerprint = yf_fingerprint_integer(fingerprint, ports[p]);
    YF_TRY(yf_agree_on(yf_stepper_mesh(stepper)->comm, fingerprint.exact, "the circuit's ports"));
    circuit settings = {{.class = &circuit_class, .fingerprint = fingerprint, .end_time = -DBL_MAX},
                        yf_arena_like(&stepper->arena),
                        function,
                        user,
                        .count = count};
    circuit *made = NULL;
    const yeefem_status status = count > 0 ? create(stepper, ports, &settings, &made) : YEEFEM_OK;
    if (status != YEEFEM_OK)
        return yf_release_after(&settings.arena, status);
    yf_plugin *old = stepper->plugins;
    while (old && old->class != &circuit_class)
        old = old->next;
    if (old) {
        yf_stepper_detach(stepper, old);
        release_circuit(old);
    }
    if (made)
        yf_stepper_attach(stepper, &made->plugin);
    return YEEFEM_OK;
}
