/* A network as a Touchstone file. */
#include "port/network.h"

#include "io/output_file.h"

enum { PAIRS_PER_LINE = 4 };

static bool refers_to_mode(const yeefem_network *network, int32_t port) {
    return yf_has_mode(network->ports + port) && !network->states[port].has_reference;
}

static double reference_of(const yeefem_network *network, int32_t port) {
    return refers_to_mode(network, port) ? 1 : yf_network_reference(network, port, 0).re;
}

static yeefem_status check_reference(const yeefem_network *network, int32_t port) {
    for (int64_t f = 0; network->states[port].has_reference && f < network->frequency_count; f++) {
        const yf_complex reference = yf_network_reference(network, port, f);
        if (reference.im != 0 || reference.re != reference_of(network, port))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "the reference of port %d is complex or depends on the frequency, but a "
                           "Touchstone file has one resistance for each port",
                           (int)port);
    }
    return YEEFEM_OK;
}

static void write_number(yf_output *output, double value) {
    yf_output_text(output, " ");
    yf_output_real(output, value);
}

static void write_keywords(yf_output *output, const yeefem_network *network) {
    yf_output_text(output, "[Number of Ports] ");
    yf_output_integer(output, network->port_count);
    if (network->port_count == 2)
        yf_output_text(output, "\n[Two-Port Data Order] 21_12");
    yf_output_text(output, "\n[Number of Frequencies] ");
    yf_output_integer(output, network->frequency_count);
    yf_output_text(output, "\n[Reference]");
    for (int32_t p = 0; p < network->port_count; p++)
        write_number(output, reference_of(network, p));
    yf_output_text(output, "\n[Network Data]\n");
}

/* Two ports go on one line, column by column. Others go row by row, each on new lines. */
static void write_matrix(yf_output *output, const yeefem_network *network, int64_t f) {
    const int32_t n = network->port_count;
    yf_output_real(output, network->frequencies[f]);
    for (int32_t i = 0; i < n; i++)
        for (int32_t j = 0; j < n; j++) {
            if (n != 2 && i + j > 0 && j % PAIRS_PER_LINE == 0)
                yf_output_text(output, "\n");
            const yf_complex s =
                network->s[yf_network_place(network, f, n == 2 ? j : i, n == 2 ? i : j)];
            write_number(output, s.re);
            write_number(output, s.im);
        }
    yf_output_text(output, "\n");
}

static yeefem_status write_file(const yeefem_network *network, const char *path, yf_arena *arena) {
    yf_output *output = NULL;
    YF_TRY(yf_output_open(arena, path, &output));
    bool mixed = false;
    yf_output_text(output, "! S-parameters from yeefem\n");
    for (int32_t p = 0; p < network->port_count; p++) {
        mixed |= reference_of(network, p) != reference_of(network, 0);
        if (refers_to_mode(network, p)) {
            yf_output_text(output, "! Normalised to the impedance of its waveguide mode: port ");
            yf_output_integer(output, p + 1);
            yf_output_text(output, "\n");
        }
    }
    yf_output_text(output, mixed ? "[Version] 2.0\n# Hz S RI R" : "# Hz S RI R");
    write_number(output, reference_of(network, 0));
    yf_output_text(output, "\n");
    if (mixed)
        write_keywords(output, network);
    for (int64_t f = 0; f < network->frequency_count; f++)
        write_matrix(output, network, f);
    if (mixed)
        yf_output_text(output, "[End]\n");
    return yf_output_commit(output);
}

yeefem_status yeefem_network_write_touchstone(const yeefem_network *network, const char *path) {
    YF_REQUIRE(network);
    YF_REQUIRE(path);
    for (int32_t p = 0; p < network->port_count; p++) {
        YF_TRY(yf_require_run(network, p));
        YF_TRY(check_reference(network, p));
    }
    const size_t count = yf_network_place(network, network->frequency_count, 0, 0);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(network->s[i].re + network->s[i].im))
            return YF_FAIL(YEEFEM_ERROR_UNSTABLE, "the network's S-parameters are not finite");
    yf_arena scratch = network->arena;
    scratch.newest = NULL;
    return yf_release_after(&scratch, write_file(network, path, &scratch));
}
