/* Sources whose fields come near 1e-38, which single precision takes for zero. A built-in waveform
   peaks at about 1. That of the host's own is not known before the run. */
#include "checks/checks.h"

#include "source/source.h"

/* In V, along an edge at the source. The fields elsewhere then lose digits. */
static const double least_voltage = 1e-28;

static bool may_underflow(const yf_checker *checker, const yeefem_waveform *waveform) {
    return checker->op->precision == YEEFEM_SINGLE && waveform &&
           waveform->kind != YF_HOST_WAVEFORM;
}

static double edge_length(const yf_checker *checker) {
    return yf_has_z_edges(checker->mesh) ? checker->mesh->depth * checker->model->length_unit
                                         : checker->op->typical_length;
}

static void warn_if_faint(yf_checker *checker, const char *what, double voltage) {
    if (voltage > 0 && voltage < least_voltage && yf_settle(checker, YEEFEM_WARNING_FAINT_SOURCE))
        yf_warn(
            checker, YEEFEM_WARNING_FAINT_SOURCE,
            "the %s that was added last makes only about %s V along an edge, and single precision "
            "takes 1e-38 for zero; make it stronger and scale the results, or use double precision",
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
        warn_if_faint(checker, "source", load * checker->op->time_step / capacitance);
    }
    return yf_examine_waveform(checker, waveform);
}

void yf_examine_wave_amplitude(yf_checker *checker, int64_t length, const double *amplitude,
                               const yeefem_waveform *waveform) {
    double size = 0;
    for (int64_t i = 0; i < (yf_has_z_edges(checker->mesh) && length == 2 ? 1 : length); i++)
        size = hypot(size, amplitude[i]);
    if (may_underflow(checker, waveform))
        warn_if_faint(checker, "plane wave", size * edge_length(checker));
}
