/* What a host reads from a network: S, mixed-mode S, Z and Y, and how far to trust them. */
#include "port/network.h"

#include "fit/dense.h"

/* Of a run's voltages and currents together: less is rounding. */
static const double NEGLIGIBLE = 1e-13;

yeefem_status yf_require_run(const yeefem_network *network, int32_t port) {
    if (network->states[port].run == YF_NO_RUN)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the network has no run that excites port %d",
                       (int)port);
    return YEEFEM_OK;
}

/* A port without a run ends in its own impedance, and nothing tells what another would change. */
static yeefem_status check_terminations(const yeefem_network *network) {
    for (int32_t p = 0; p < network->port_count; p++) {
        const yf_network_port *state = network->states + p;
        for (int64_t f = 0; state->run == YF_NO_RUN && f < network->frequency_count; f++) {
            const double own = yf_own_impedance(network, p, f);
            const yf_complex reference = yf_network_reference(network, p, f);
            if (reference.re != own || reference.im != 0 ||
                (state->distance != 0 && state->impedance > 0 && state->impedance != own))
                return YF_FAIL(YEEFEM_ERROR_STATE,
                               "port %d has a reference or a line of another impedance than its "
                               "own, so the network needs a run that excites it",
                               (int)p);
        }
    }
    return YEEFEM_OK;
}

static bool is_transposed(const yeefem_network *network, int32_t to, int32_t from) {
    return network->reciprocal && network->states[from].run == YF_NO_RUN &&
           network->states[to].run != YF_NO_RUN;
}

static yf_complex s_of(const yeefem_network *network, int64_t f, int32_t to, int32_t from) {
    return network->s[is_transposed(network, to, from) ? yf_network_place(network, f, from, to)
                                                       : yf_network_place(network, f, to, from)];
}

static yeefem_status require_s(const yeefem_network *network, int32_t to, int32_t from) {
    if (!is_transposed(network, to, from))
        YF_TRY(yf_require_run(network, from));
    return check_terminations(network);
}

yeefem_status yeefem_network_get_s(const yeefem_network *network, int32_t to, int32_t from,
                                   int64_t length, double *values) {
    YF_REQUIRE(network);
    YF_TRY(yf_check_port("to", to, network->port_count));
    YF_TRY(yf_check_port("from", from, network->port_count));
    YF_REQUIRE_ARRAY(values, length, 2 * network->frequency_count, "two for each frequency");
    YF_TRY(require_s(network, to, from));
    for (int64_t f = 0; f < network->frequency_count; f++)
        yf_complex_store(s_of(network, f, to, from), values + 2 * f);
    return YEEFEM_OK;
}

yeefem_status yeefem_network_get_reference(const yeefem_network *network, int32_t port,
                                           int64_t length, double *impedances) {
    YF_REQUIRE(network);
    YF_TRY(yf_check_port("port", port, network->port_count));
    YF_REQUIRE_ARRAY(impedances, length, 2 * network->frequency_count, "two for each frequency");
    for (int64_t f = 0; f < network->frequency_count; f++)
        yf_complex_store(yf_network_reference(network, port, f), impedances + 2 * f);
    return YEEFEM_OK;
}

static yeefem_status require_port_run(const yeefem_network *network, int32_t port) {
    YF_TRY(yf_check_port("port", port, network->port_count));
    return yf_require_run(network, port);
}

yeefem_status yeefem_network_get_decay(const yeefem_network *network, int32_t port,
                                       double *fraction) {
    YF_REQUIRE(network);
    YF_REQUIRE(fraction);
    YF_TRY(require_port_run(network, port));
    if (network->states[port].decay < 0)
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "the decay of the run of port %d is unknown: it was resumed with a host's waveform, "
            "another thread took it at the same time, or its energy is out of range",
            (int)port);
    *fraction = network->states[port].decay;
    return YEEFEM_OK;
}

yeefem_status yeefem_network_get_ringing_error(const yeefem_network *network, int32_t port,
                                               double *error) {
    YF_REQUIRE(network);
    YF_REQUIRE(error);
    YF_TRY(require_port_run(network, port));
    if (network->states[port].ringing_error < 0)
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "the run of port %d was not continued; call yeefem_stepper_keep_port_ringing before it",
            (int)port);
    *error = network->states[port].ringing_error;
    return YEEFEM_OK;
}

/* A wave as a sum over one port or two. */
typedef struct {
    int count;
    int32_t ports[2];
    double weights[2];
} mixed_wave;

static yeefem_status mix(const yeefem_network *network, yeefem_pair_mode mode, int32_t first,
                         int32_t second, mixed_wave *out) {
    YF_REQUIRE_ENUM(mode, YEEFEM_PAIR_COMMON, yeefem_pair_mode);
    YF_TRY(yf_check_port("a pair's first port", first, network->port_count));
    *out = (mixed_wave){1, {first}, {1}};
    if (mode == YEEFEM_PAIR_SINGLE)
        return YEEFEM_OK;
    YF_TRY(yf_check_port("a pair's second port", second, network->port_count));
    if (first == second)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "a pair has port %d twice", (int)first);
    for (int64_t f = 0; f < network->frequency_count; f++) {
        const yf_complex a = yf_network_reference(network, first, f);
        const yf_complex b = yf_network_reference(network, second, f);
        if (hypot(a.re - b.re, a.im - b.im) > 1e-6 * a.re)
            return YF_FAIL(YEEFEM_ERROR_STATE,
                           "the ports %d and %d have different references; give them one with "
                           "yeefem_network_set_reference",
                           (int)first, (int)second);
    }
    const double half = sqrt(0.5);
    *out = (mixed_wave){2, {first, second}, {half, mode == YEEFEM_PAIR_COMMON ? half : -half}};
    return YEEFEM_OK;
}

yeefem_status yeefem_network_get_mixed_s(const yeefem_network *network, yeefem_pair_mode to_mode,
                                         int32_t to, int32_t to_second, yeefem_pair_mode from_mode,
                                         int32_t from, int32_t from_second, int64_t length,
                                         double *values) {
    YF_REQUIRE(network);
    mixed_wave out, in;
    YF_TRY(mix(network, to_mode, to, to_second, &out));
    YF_TRY(mix(network, from_mode, from, from_second, &in));
    YF_REQUIRE_ARRAY(values, length, 2 * network->frequency_count, "two for each frequency");
    for (int i = 0; i < out.count; i++)
        for (int j = 0; j < in.count; j++)
            YF_TRY(require_s(network, out.ports[i], in.ports[j]));
    for (int64_t f = 0; f < network->frequency_count; f++) {
        yf_complex sum = {0, 0};
        for (int i = 0; i < out.count; i++)
            for (int j = 0; j < in.count; j++)
                yf_complex_add(&sum, out.weights[i] * in.weights[j],
                               s_of(network, f, out.ports[i], in.ports[j]));
        yf_complex_store(sum, values + 2 * f);
    }
    return YEEFEM_OK;
}

/* One entry of Z, or of Y. Each run gives an equation for that entry's row. */
typedef struct {
    const yeefem_network *network;
    bool admittance;
    int32_t to, from;
    yf_qr qr;
    yf_cdouble *effects, *row;
} immittance;

/* Voltages and currents are scaled to the root of a power, and each run to the size 1. */
static void write_equation(const immittance *job, int64_t f, int32_t run) {
    const int32_t n = job->network->port_count;
    double size = 0;
    for (int32_t p = 0; p < n; p++) {
        const double root = sqrt(yf_own_impedance(job->network, p, f));
        yf_complex v, i;
        yf_network_signals(job->network, f, p, run, &v, &i);
        const yf_cdouble both[] = {yf_cdouble_of(v.re, v.im) / root,
                                   yf_cdouble_of(i.re, i.im) * root};
        size = hypot(size, hypot(cabs(both[0]), cabs(both[1])));
        job->qr.matrix[(size_t)p * n + run] = both[!job->admittance];
        if (p == job->to)
            job->effects[run] = both[job->admittance];
    }
    for (int32_t p = 0; p < n; p++)
        job->qr.matrix[(size_t)p * n + run] /= size;
    job->effects[run] /= size;
}

static yeefem_status find_immittance(immittance *job, yf_arena *scratch, double *values) {
    const yeefem_network *network = job->network;
    const int32_t n = network->port_count;
    yf_cdouble *room = YF_NEW(scratch, yf_cdouble, (int64_t)n * (n + 3));
    int *order = YF_NEW(scratch, int, n);
    yf_cdouble *found = YF_NEW(scratch, yf_cdouble, network->frequency_count);
    YF_REQUIRE_MEMORY(room && order && found);
    job->effects = room + n;
    job->row = job->effects + n;
    job->qr = (yf_qr){n, n, job->row + n, room, order, 0};
    for (int64_t f = 0; f < network->frequency_count; f++) {
        for (int32_t run = 0; run < n; run++)
            write_equation(job, f, run);
        yf_qr_factor(&job->qr, NEGLIGIBLE);
        if (!yf_qr_is_regular(&job->qr))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "the device has no %s matrix at the frequency %s: its ports' %s cannot "
                           "be chosen freely there",
                           job->admittance ? "Y" : "Z",
                           yf_number_text(network->frequencies[f], 6).text,
                           job->admittance ? "voltages" : "currents");
        yf_qr_solve(&job->qr, job->effects, job->row);
        const double scale =
            sqrt(yf_own_impedance(network, job->to, f) * yf_own_impedance(network, job->from, f));
        found[f] = job->row[job->from] * (job->admittance ? 1 / scale : scale);
    }
    memcpy(values, found, (size_t)network->frequency_count * sizeof *found);
    return YEEFEM_OK;
}

static yeefem_status get_immittance(immittance job, double *values) {
    YF_TRY(yf_check_port("to", job.to, job.network->port_count));
    YF_TRY(yf_check_port("from", job.from, job.network->port_count));
    for (int32_t p = 0; p < job.network->port_count; p++)
        YF_TRY(yf_require_run(job.network, p));
    yf_arena scratch = yf_arena_like(&job.network->arena);
    return yf_release_after(&scratch, find_immittance(&job, &scratch, values));
}

yeefem_status yeefem_network_get_z(const yeefem_network *network, int32_t to, int32_t from,
                                   int64_t length, double *values) {
    YF_REQUIRE(network);
    YF_REQUIRE_ARRAY(values, length, 2 * network->frequency_count, "two for each frequency");
    return get_immittance((immittance){network, .to = to, .from = from}, values);
}

yeefem_status yeefem_network_get_y(const yeefem_network *network, int32_t to, int32_t from,
                                   int64_t length, double *values) {
    YF_REQUIRE(network);
    YF_REQUIRE_ARRAY(values, length, 2 * network->frequency_count, "two for each frequency");
    return get_immittance((immittance){network, true, .to = to, .from = from}, values);
}
