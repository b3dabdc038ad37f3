/* A network's life, and the runs that it takes. */
#include "port/network.h"

#include "port/ringing.h"

/* Below this part of the integral of |Vs|, its transform is mostly rounding and what is left of
   the fields. */
static const double LEAST_EXCITATION = 1e-9;

static yeefem_status check_same(const yeefem_network *network, const yf_ports *ports) {
    const yf_transform *transform = &ports->spectra->total;
    bool same = ports->count == network->port_count;
    for (int32_t p = 0; same && p < ports->count; p++)
        same = ports->terminals[p].port->fingerprint.exact == network->ports[p].fingerprint.exact;
    if (!same)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the run has other ports than the network's first");
    same = transform->frequency_count == network->frequency_count;
    for (int64_t f = 0; same && f < network->frequency_count; f++)
        same = transform->frequencies[f] == network->frequencies[f];
    if (!same)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the run has other frequencies than the network's first");
    return YEEFEM_OK;
}

/* V + impedance I */
static yf_complex wave_of(const yf_ports *ports, int64_t f, int32_t port, double impedance) {
    const yf_transform *transform = &ports->spectra->total;
    yf_complex sum = yf_transform_get(transform, f, 2 * (int64_t)port);
    yf_complex_add(&sum, impedance, yf_transform_get(transform, f, 2 * (int64_t)port + 1));
    return sum;
}

static yeefem_status find_excited(const yf_ports *ports, int32_t *excited) {
    const yf_port_spectra *spectra = ports->spectra;
    int count = 0;
    for (int32_t p = 0; p < ports->count; p++)
        if (spectra->strengths[p] > 0) {
            *excited = p;
            count++;
        }
    if (count != 1)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the run has excited %d ports since its spectra started; S-parameters "
                       "need exactly one",
                       count);
    for (int64_t f = 0; f < spectra->total.frequency_count; f++) {
        const yf_complex source =
            wave_of(ports, f, *excited, ports->terminals[*excited].port->resistance);
        if (!(hypot(source.re, source.im) >= LEAST_EXCITATION * spectra->strengths[*excited]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the waveform of port %d has next to nothing at the frequency %s",
                           (int)*excited, yf_number_text(spectra->total.frequencies[f], 6).text);
    }
    return YEEFEM_OK;
}

/* What a run adds to a network, apart from its spectra. */
typedef struct {
    int32_t excited;
    double decay;
    yf_complex *tails; /* NULL unless its ringing is continued */
    double *doubts;
} run_findings;

static yeefem_status examine(const yeefem_stepper *run, yf_arena *scratch, run_findings *out) {
    YF_TRY(yf_check_port_run(run));
    YF_TRY(find_excited(run->ports, &out->excited));
    double energy = 0;
    YF_TRY(yf_energy_left(run, out->excited, &energy, &out->decay));
    if (!run->ports->record)
        return YEEFEM_OK;
    const int64_t count = run->ports->spectra->total.sum_count / 2;
    out->tails = YF_NEW(scratch, yf_complex, count);
    out->doubts = YF_NEW(scratch, double, count);
    YF_REQUIRE_MEMORY(out->tails && out->doubts);
    return yf_continue_ringing(run, energy, scratch, out->tails, out->doubts);
}

/* The doubt about a wave out, over the wave in. */
static double ringing_error(const yeefem_network *network, const yf_ports *ports,
                            const run_findings *found) {
    const double own = network->ports[found->excited].resistance, *doubts = found->doubts;
    double largest = 0;
    for (int64_t f = 0; f < network->frequency_count; f++) {
        const yf_complex source = wave_of(ports, f, found->excited, own);
        for (int32_t p = 0; p < network->port_count; p++, doubts += 2) {
            const double resistance = network->ports[p].resistance;
            largest = fmax(largest, (doubts[0] + resistance * doubts[1]) * sqrt(own / resistance) /
                                        hypot(source.re, source.im));
        }
    }
    return largest;
}

static void take_run(yeefem_network *network, const yf_ports *ports, const run_findings *found) {
    const yf_transform *transform = &ports->spectra->total;
    for (int64_t f = 0; f < network->frequency_count; f++)
        for (int64_t channel = 0; channel < transform->channel_count; channel++) {
            const int32_t port = (int32_t)(channel / 2);
            const yf_mode_values *mode = yf_network_mode(network, port, f);
            const double gain = channel % 2 ? mode->current_gain : mode->voltage_gain;
            yf_complex sum = yf_transform_get(transform, f, channel);
            if (found->tails)
                yf_complex_add(&sum, 1, found->tails[f * transform->channel_count + channel]);
            (channel % 2 ? network->currents
                         : network->voltages)[yf_network_place(network, f, port, found->excited)] =
                (yf_complex){sum.re / gain, sum.im / gain};
        }
    yf_network_port *state = network->states + found->excited;
    state->run = YF_REAL_RUN;
    state->decay = found->decay;
    state->ringing_error = found->tails ? ringing_error(network, ports, found) : -1;
    yf_network_solve(network);
}

/* The run's spectra have been summed. */
static yeefem_status add_run(yeefem_network *network, const yeefem_stepper *run) {
    YF_TRY(check_same(network, run->ports));
    yf_arena scratch = yf_arena_like(&run->arena);
    run_findings found = {0};
    const yeefem_status status =
        yf_agree(yf_stepper_mesh(run)->comm, examine(run, &scratch, &found));
    if (status == YEEFEM_OK)
        take_run(network, run->ports, &found);
    return yf_release_after(&scratch, status);
}

yeefem_status yeefem_network_add_run_impl(yeefem_network *network, const yeefem_stepper *run) {
    YF_REQUIRE(network);
    YF_REQUIRE(run);
    YF_TRY(yf_sum_port_spectra(run));
    return add_run(network, run);
}

static yeefem_status fill(yeefem_network *network, const yeefem_stepper *run) {
    const yf_transform *transform = &run->ports->spectra->total;
    const int64_t n = network->port_count = run->ports->count;
    const int64_t count = network->frequency_count = transform->frequency_count;
    yf_arena *arena = &network->arena;
    const yeefem_model *model = run->plan->space->model;
    network->ports = yf_duplicate(arena, model->ports, n, sizeof(yf_port));
    network->states = YF_ZEROED(arena, yf_network_port, n);
    network->frequencies = yf_duplicate(arena, transform->frequencies, count, sizeof(double));
    network->modes = YF_NEW(arena, yf_mode_values, n * count);
    network->references = YF_NEW(arena, yf_complex, n * count);
    network->voltages = yf_allocate_zeroed(arena, n * n, 3 * (size_t)count * sizeof(yf_complex));
    network->work = YF_NEW(arena, yf_complex, n * n);
    YF_REQUIRE_MEMORY(network->ports && network->states && network->frequencies && network->modes &&
                      network->references && network->voltages && network->work);
    network->currents = network->voltages + count * n * n;
    network->s = network->currents + count * n * n;
    network->vacuum_delay = sqrt(model->eps0 * model->mu0) * model->length_unit;
    for (int32_t p = 0; p < n; p++)
        YF_TRY(
            yf_port_dispersion(model, p, count, network->frequencies, network->modes + p * count));
    return add_run(network, run);
}

yeefem_status yeefem_network_create_impl(const yeefem_stepper *run, yeefem_network **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(run);
    const yeefem_mesh *mesh = yf_stepper_mesh(run);
    YF_TRY(yf_sum_port_spectra(run));
    yf_arena arena = yf_arena_like(&run->arena);
    yeefem_network *network = YF_ZEROED(&arena, yeefem_network, 1);
    YF_REQUIRE_MEMORY(network);
    network->arena = arena;
    const yeefem_status status = yf_agree(mesh->comm, fill(network, run));
    if (status == YEEFEM_OK)
        *out = network;
    else
        yeefem_network_release(network);
    return status;
}

void yeefem_network_release(yeefem_network *network) {
    if (network)
        yf_arena_release(&network->arena);
}
