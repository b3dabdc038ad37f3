/* Sources whose fields come near 1e-38, which single precision takes for zero. A built-in waveform
   peaks at about 1. That of the host's own shows in the run: see stepper/strength.h. */
#include "checks/checks.h"

#include "source/source.h"

/* In V. Fields above this have come from elsewhere, or have built up, and keep their digits. */
static const double sound_voltage = 1e-25;

static bool may_underflow(const yf_checker *checker, const yeefem_waveform *waveform) {
    return checker->op->precision == YEEFEM_SINGLE && waveform &&
           waveform->kind != YF_HOST_WAVEFORM;
}

static double edge_length(const yf_checker *checker) {
    return yf_has_z_edges(checker->mesh) ? checker->mesh->depth * checker->model->length_unit
                                         : checker->op->typical_length;
}

static void warn_if_faint(yf_checker *checker, const char *what, double voltage) {
    if (voltage > 0 && voltage < YF_LEAST_VOLTAGE &&
        yf_settle(checker, YEEFEM_WARNING_FAINT_SOURCE))
        yf_warn(checker, YEEFEM_WARNING_FAINT_SOURCE,
                "the %s only about %s V along an edge, and single precision takes 1e-38 for "
                "zero; use a stronger source and scale the results, or use double precision",
                what, yf_number_text(voltage, 1).text);
}

yeefem_status yf_examine_source(yf_checker *checker, const yeefem_stepper *stepper,
                                const yeefem_waveform *waveform) {
    const yf_plugin *last = stepper->plugins;
    while (last && last->next)
        last = last->next;
    if (may_underflow(checker, waveform) && last && yf_is_shaped(last)) {
        const double across = pow(checker->op->typical_length,
                                  yf_has_z_edges(checker->mesh) ? 2 : checker->mesh->dimension - 1);
        const double capacitance = checker->model->eps0 * across / edge_length(checker);
        double load = yf_greatest_load(last, stepper);
        YF_TRY(yf_max(checker->mesh->comm, 1, &load));
        warn_if_faint(checker, "source that was added last makes",
                      load * checker->op->time_step / capacitance);
    }
    return yf_examine_waveform(checker, waveform);
}

void yf_examine_wave_amplitude(yf_checker *checker, int64_t length, const double *amplitude,
                               const yeefem_waveform *waveform) {
    double size = 0;
    for (int64_t i = 0; i < (yf_has_z_edges(checker->mesh) && length == 2 ? 1 : length); i++)
        size = hypot(size, amplitude[i]);
    if (may_underflow(checker, waveform))
        warn_if_faint(checker, "plane wave that was added last makes", size * edge_length(checker));
}

yeefem_status yf_examine_faint_run(yf_checker *checker, yeefem_stepper *stepper) {
    stepper->strength.settled = true;
    const yf_index count = checker->op->space->dof_count;
    double *dofs = YF_NEW(&checker->scratch, double, count);
    YF_REQUIRE_MEMORY(dofs);
    double strongest = 0;
    for (int part = 0; part < yf_value_width(stepper->plan); part++) {
        yf_fetch_electric(stepper, part == 1, dofs);
        for (yf_index i = 0; i < count; i++)
            strongest = fmax(strongest, fabs(dofs[i]));
    }
    YF_TRY(yf_max(checker->mesh->comm, 1, &strongest));
    if (strongest < sound_voltage)
        warn_if_faint(checker, "sources have so far made", stepper->strength.peak);
    return YEEFEM_OK;
}
