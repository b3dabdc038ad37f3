/* Results that are read from a run. */
#include "checks/checks.h"

#include "law/law.h"
#include "model/pml.h"
#include "port/network.h"

/* Of the energy that the source offered. What is left could still change S by 1 to 2 %. */
static const double most_energy_left = 2e-4;
static const double most_ringing_error = 0.01; /* in S, if the ringing is continued */
/* Of the power that the source offers: the size of S's column is then 1.01. */
static const double most_gain = 0.02;
/* In single precision, the energy's error over the electric energy in a cell is about this, times
   what conduction and poles add to eps within a step. */
static const double single_energy_error = 2e-6, most_energy_error = 0.01;
static const double sliver_quality = 0.05, most_sliver_share = 0.1;

static void examine_decay(yf_checker *checker, const yeefem_network *network, int32_t port) {
    const yf_network_port *state = network->states + port;
    const bool continued = state->ringing_error >= 0;
    if (state->decay <= most_energy_left ||
        (continued && state->ringing_error <= most_ringing_error) ||
        !yf_settle(checker, YEEFEM_WARNING_NOT_DECAYED))
        return;
    yf_warn(checker, YEEFEM_WARNING_NOT_DECAYED,
            "the fields still hold %s of the energy that port %d offered, %s; run on with "
            "yeefem_stepper_advance_until_decayed",
            yf_number_text(state->decay, 2).text, (int)port,
            continued ? "and their ringing is too short to be continued" : "so S has ripples");
}

/* By the ports' voltages and currents, and so for any reference impedances. */
static void examine_passivity(yf_checker *checker, const yeefem_network *network, int32_t excited) {
    double worst = 0, frequency = 0;
    for (int64_t f = 0; f < network->frequency_count; f++) {
        const double offered = yf_offered_power(network, f, excited);
        double taken = 0;
        for (int32_t p = 0; p < network->port_count; p++) {
            const size_t place = yf_network_place(network, f, p, excited);
            const yf_complex voltage = network->voltages[place], current = network->currents[place];
            taken += voltage.re * current.re + voltage.im * current.im;
        }
        if (offered > 0 && -taken > worst * offered) {
            worst = -taken / offered;
            frequency = network->frequencies[f];
        }
    }
    if (worst > most_gain && yf_settle(checker, YEEFEM_WARNING_NOT_PASSIVE))
        yf_warn(checker, YEEFEM_WARNING_NOT_PASSIVE,
                "at the frequency %s the ports give out %s times the power that goes into port %d; "
                "start the spectra before the pulse, run until the fields have decayed, and use a "
                "pulse that covers the band",
                yf_number_text(frequency, 4).text, yf_number_text(1 + worst, 3).text, (int)excited);
}

yeefem_status yf_examine_port_run(yf_checker *checker, const yeefem_network *network,
                                  const yeefem_stepper *run) {
    for (int32_t p = 0; p < run->ports->count; p++)
        if (run->ports->spectra->strengths[p] > 0) {
            examine_decay(checker, network, p);
            examine_passivity(checker, network, p);
            YF_TRY(yf_examine_undeclared_modes(checker, network, run, p));
        }
    return YEEFEM_OK;
}

static double rounding_error(const yf_checker *checker, yf_index cell) {
    if (checker->op->precision != YEEFEM_SINGLE || yf_in_pml(checker->model, cell))
        return 0;
    yf_law_site site = {.model = checker->model, .cell = cell, .time_step = checker->op->time_step};
    yf_model_medium(checker->model, cell, &site.medium);
    const yf_tensor instant = yf_instant_permittivity(&site), *eps = &site.medium.eps;
    return single_energy_error * (instant.xx + instant.yy + instant.zz) /
           (eps->xx + eps->yy + eps->zz);
}

yeefem_status yf_examine_energy(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    if (!yf_settle(checker, YEEFEM_WARNING_INEXACT_ENERGY))
        return YEEFEM_OK;
    yf_finding conductor = {0}, sliver = {0};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        yf_note(&conductor, mesh, cell, NULL, rounding_error(checker, cell), 0);
        if (!yf_cell_shape(mesh, cell)->simplex)
            continue;
        const double quality = yf_cell_quality(mesh, cell, yf_cell_height(mesh, cell));
        if (quality < sliver_quality)
            yf_note(&sliver, mesh, cell, NULL, 1 - quality, 0);
    }
    YF_TRY(yf_share_finding(mesh, &conductor));
    YF_TRY(yf_share_finding(mesh, &sliver));
    double cells = yf_own_cell_count(mesh);
    YF_TRY(yf_sum(mesh->comm, 1, &cells));
    if (conductor.score > most_energy_error)
        yf_warn(checker, YEEFEM_WARNING_INEXACT_ENERGY,
                "in single precision the energy is too high by about %s times the electric energy "
                "inside the conductor %s; use double precision if the field there is not weak",
                yf_number_text(conductor.score, 2).text, conductor.place);
    if (sliver.count > most_sliver_share * cells)
        yf_warn(checker, YEEFEM_WARNING_INEXACT_ENERGY,
                "the energy is found by iteration, and may be a little low because %" PRId64
                " cells are slivers, the worst %s; mend them, or use prisms in thin layers",
                (int64_t)sliver.count, sliver.place);
    return YEEFEM_OK;
}
