/* From the runs' voltages and currents to S, at the planes and references that the host has set. */
#include "port/network.h"

static yf_complex reciprocal(yf_complex z) {
    const double size = hypot(z.re, z.im);
    return (yf_complex){z.re / size / size, -z.im / size / size};
}

/* Column `to` of an n by n matrix becomes keep * itself + factor * column `from`. */
static void mix_columns(size_t n, yf_complex *matrix, size_t to, double keep, yf_complex factor,
                        size_t from) {
    for (yf_complex *row = matrix; row < matrix + n * n; row += n) {
        yf_complex sum = yf_complex_product(factor, row[from]);
        yf_complex_add(&sum, keep, row[to]);
        row[to] = sum;
    }
}

yf_complex yf_network_reference(const yeefem_network *network, int32_t port, int64_t frequency) {
    if (network->states[port].has_reference)
        return network->references[port * network->frequency_count + frequency];
    return (yf_complex){yf_own_impedance(network, port, frequency), 0};
}

void yf_network_signals(const yeefem_network *network, int64_t frequency, int32_t port, int32_t run,
                        yf_complex *voltage, yf_complex *current) {
    const size_t place = yf_network_place(network, frequency, port, run);
    const yf_network_port *line = network->states + port;
    const double turns = sqrt(ldexp(1, line->doublings));
    const yf_complex *kept[] = {network->voltages + place, network->currents + place};
    const yf_complex v = *voltage = (yf_complex){kept[0]->re * turns, kept[0]->im * turns};
    const yf_complex i = *current = (yf_complex){kept[1]->re / turns, kept[1]->im / turns};
    if (line->distance == 0)
        return;
    const yf_mode_values *mode = yf_network_mode(network, port, frequency);
    const double z =
        line->impedance > 0 ? line->impedance : yf_own_impedance(network, port, frequency);
    const yf_complex turn =
        yf_phase(network->frequencies[frequency] * network->vacuum_delay * line->distance *
                 (line->index > 0 ? line->index : mode->index));
    *voltage = yf_complex_product((yf_complex){0, -z * turn.im}, i);
    *current = yf_complex_product((yf_complex){0, -turn.im / z}, v);
    yf_complex_add(voltage, turn.re, v);
    yf_complex_add(current, turn.re, i);
}

/* The wave into a port for the sign 1, and out of it for -1. */
static yf_complex wave_of(const yeefem_network *network, int64_t f, int32_t port, int32_t run,
                          double sign) {
    const yf_complex z = yf_network_reference(network, port, f);
    yf_complex sum, current;
    yf_network_signals(network, f, port, run, &sum, &current);
    yf_complex_add(&sum, sign * z.re, current);
    if (z.im != 0)
        yf_complex_add(&sum, z.im, (yf_complex){-current.im, current.re});
    return yf_complex_product((yf_complex){0.5 / sqrt(z.re), 0}, sum);
}

/* Combines the runs until each has a wave into its own port alone. The model and the ports'
   resistors are passive, so no pivot vanishes. */
static void solve(const yeefem_network *network, int64_t f) {
    const size_t n = (size_t)network->port_count;
    yf_complex *in = network->work, *out = network->s + yf_network_place(network, f, 0, 0);
    for (int32_t port = 0; port < network->port_count; port++)
        for (int32_t run = 0; run < network->port_count; run++) {
            in[port * n + run] = wave_of(network, f, port, run, 1);
            out[port * n + run] = wave_of(network, f, port, run, -1);
        }
    for (size_t pivot = 0; pivot < n; pivot++) {
        if (network->states[pivot].run == YF_NO_RUN)
            continue;
        const yf_complex scale = reciprocal(in[pivot * n + pivot]);
        mix_columns(n, in, pivot, 0, scale, pivot);
        mix_columns(n, out, pivot, 0, scale, pivot);
        for (size_t run = 0; run < n; run++) {
            if (run == pivot)
                continue;
            const yf_complex factor = {-in[pivot * n + run].re, -in[pivot * n + run].im};
            mix_columns(n, in, run, 1, factor, pivot);
            mix_columns(n, out, run, 1, factor, pivot);
        }
    }
}

static void map_run(yeefem_network *network, const yf_symmetry *symmetry, int32_t run) {
    yf_network_port *image = network->states + symmetry->images[run];
    image->run = YF_IMAGE_RUN;
    image->decay = network->states[run].decay;
    image->ringing_error = network->states[run].ringing_error;
    for (int64_t f = 0; f < network->frequency_count; f++)
        for (int32_t p = 0; p < network->port_count; p++) {
            const size_t from = yf_network_place(network, f, p, run);
            const size_t to =
                yf_network_place(network, f, symmetry->images[p], symmetry->images[run]);
            const yf_complex sign = {symmetry->signs[p], 0};
            network->voltages[to] = yf_complex_product(sign, network->voltages[from]);
            network->currents[to] = yf_complex_product(sign, network->currents[from]);
        }
}

void yf_network_solve(yeefem_network *network) {
    yf_network_port *states = network->states;
    for (int32_t p = 0; p < network->port_count; p++)
        if (states[p].run == YF_IMAGE_RUN)
            states[p].run = YF_NO_RUN;
    for (bool grew = true; grew;) {
        grew = false;
        for (const yf_symmetry *symmetry = network->symmetries; symmetry; symmetry = symmetry->next)
            for (int32_t p = 0; p < network->port_count; p++)
                if (states[p].run != YF_NO_RUN && states[symmetry->images[p]].run == YF_NO_RUN) {
                    map_run(network, symmetry, p);
                    grew = true;
                }
    }
    for (int64_t f = 0; f < network->frequency_count; f++)
        solve(network, f);
}
