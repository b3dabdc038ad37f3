#include "port/ringing.h"

#include "fit/inversion.h"

/* A share of the energy is read by its exponent, so a rough one will do. */
static const double ENERGY_TOLERANCE = 1e-2;
/* The fit covers the band from 0 to this times the highest frequency of the spectra. */
static const double BAND_MARGIN = 2;
static const double MOST_PERSISTENCE = 1e4;

/* The integral of Vs^2 / (4 R), or 0 if it is unknown. A host's function may only be called in a
   step, so its pulse is known only as far as this stepper's own spectra have seen it. */
static double offered_energy(const yeefem_stepper *run, int32_t port) {
    const yf_terminal *terminal = run->ports->terminals + port;
    const double *sums = run->ports->spectra->own_sums[port];
    const bool seen = sums[0] == run->ports->spectra->strengths[port];
    double end = -INFINITY, sum = 0;
    for (const yf_excitation *source = terminal->excitations; source; source = source->next) {
        if (source->waveform.kind == YF_HOST_WAVEFORM)
            return seen ? sums[1] / (4 * terminal->port->resistance) : 0;
        end = fmax(end, source->waveform.end);
    }
    const double tau = run->op->time_step;
    for (int64_t n = 0; n < run->step_count && run->start_time + (double)n * tau <= end; n++) {
        double voltage = 0;
        (void)yf_source_voltage(terminal, run->start_time + ((double)n + 0.5) * tau, &voltage);
        sum += voltage * voltage;
    }
    return sum * tau / (4 * terminal->port->resistance);
}

yeefem_status yf_energy_left(const yeefem_stepper *run, int32_t excited, double *energy,
                             double *fraction) {
    double found = NAN;
    /* Several threads may make networks from one run, and only one of them gets its energy. */
    if (!atomic_exchange(&run->ports->finding_energy, true)) {
        const yeefem_status status = yf_energy_prepare(run->ports->stepper);
        if (status == YEEFEM_OK)
            found = yf_energy(run->ports->stepper, ENERGY_TOLERANCE);
        atomic_store(&run->ports->finding_energy, false);
        YF_TRY(status);
    }
    const double offered = offered_energy(run, excited);
    *energy = isfinite(found) ? fabs(found) : 0;
    *fraction = isfinite(found) && isnormal(offered) ? *energy / offered : -1;
    return YEEFEM_OK;
}

/* The rows of the record that were taken after all pulses had ended. */
static yeefem_status count_free_rows(const yeefem_stepper *run, int64_t *count) {
    const yf_port_record *record = run->ports->record;
    double end = run->start_time;
    for (int32_t p = 0; p < run->ports->count; p++)
        for (const yf_excitation *source = run->ports->terminals[p].excitations; source;
             source = source->next)
            end = fmax(end, source->waveform.end);
    if (end == INFINITY)
        return YF_FAIL(YEEFEM_ERROR_STATE, "a port's waveform has no end, so the run has no free "
                                           "ringing to continue");
    const double free_steps = floor((yeefem_stepper_time(run) - end) / run->op->time_step);
    const double seen = isfinite(record->plugin.state[0]) ? record->plugin.state[0] : 0;
    *count = (int64_t)fmax(fmin(fmin(free_steps, seen), (double)record->capacity), 0);
    if (*count < YF_LEAST_RINGING)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the run has kept %" PRId64 " steps of ringing since its pulses ended, and "
                       "needs at least %d to continue it",
                       *count, YF_LEAST_RINGING);
    return YEEFEM_OK;
}

/* The signals in the middle of each step, where the spectra take them, as roots of a power. */
static yeefem_status read_samples(const yeefem_stepper *run, yf_arena *scratch, yf_samples *out) {
    const yf_port_record *record = run->ports->record;
    const int64_t width = record->channel_count;
    int64_t rows = 0;
    YF_TRY(count_free_rows(run, &rows));
    double *values = YF_NEW(scratch, double, rows *width);
    YF_REQUIRE_MEMORY(values);
    for (int64_t n = 0; n < rows; n++)
        memcpy(values + n * width,
               record->plugin.state + 1 +
                   (run->step_count - rows + 1 + n) % record->capacity * width,
               (size_t)width * sizeof *values);
    YF_TRY(yf_sum(yf_stepper_mesh(run)->comm, rows * width, values));
    double *value = values;
    for (int64_t n = 0; n + 1 < rows; n++)
        for (int32_t p = 0; p < run->ports->count; p++) {
            const yf_terminal *terminal = run->ports->terminals + p;
            const double root = sqrt(terminal->port->resistance);
            for (int k = 0; k < (terminal->couplings ? 2 : 1); k++, value++)
                *value = (value[0] + value[width]) / 2 * (k ? root : 1 / root);
        }
    *out = (yf_samples){rows - 1, width, values};
    return yf_check_finite("the ports' signals", out->count * width, values);
}

/* The sum of x[n] exp(-2 pi i frequency n) from n = `first` to the end, by Horner's rule. */
static yf_cdouble partial_sum(yf_samples samples, int64_t channel, int64_t first,
                              double frequency) {
    const yf_cdouble turn = yf_cdouble_of(0, -2 * YF_PI * frequency), factor = cexp(turn);
    yf_cdouble sum = 0;
    for (int64_t n = samples.count - 1; n >= first; n--)
        sum = yf_cmul(sum, factor) + samples.values[n * samples.channel_count + channel];
    return sum * cexp(turn * (double)first);
}

typedef struct {
    yf_samples samples;
    yf_oscillations whole, shortened; /* the second is without the record's last eighth */
    double persistence; /* how many times the record's second half the ringing may yet last */
} fits;

/* The energy leaves through the ports at the rate that the record shows. A static field never does,
   and hence the bound. */
static double persistence_of(yf_samples samples, double energy, double time_step) {
    double spent = 0;
    for (int64_t i = samples.count / 2 * samples.channel_count;
         i < samples.count * samples.channel_count; i++)
        spent += time_step * samples.values[i] * samples.values[i];
    return 2 * energy >= MOST_PERSISTENCE * spent ? MOST_PERSISTENCE : fmax(2 * energy / spent, 1);
}

/* The doubt is the change from the shorter fit. What the fit misses of the record's second half
   counts too, since ringing that it has not found is in neither. */
static yf_cdouble tail_of(const fits *fit, int64_t channel, double frequency, double *doubt) {
    const int64_t count = fit->samples.count, half = count / 2;
    const yf_cdouble tail = yf_oscillations_tail(&fit->whole, channel, count, frequency);
    const yf_cdouble fitted = yf_oscillations_tail(&fit->whole, channel, half, frequency) - tail;
    *doubt = cabs(tail - yf_oscillations_tail(&fit->shortened, channel, count, frequency)) +
             fit->persistence * cabs(fitted - partial_sum(fit->samples, channel, half, frequency));
    return tail;
}

static void write_tails(const yeefem_stepper *run, const fits *fit, double frequency,
                        yf_complex *tails, double *doubts) {
    const double tau = run->op->time_step;
    const yf_complex start = yf_phase(
        -frequency * (yeefem_stepper_time(run) - ((double)fit->samples.count - 0.5) * tau));
    int64_t channel = 0;
    for (int32_t p = 0; p < run->ports->count; p++) {
        const yf_terminal *terminal = run->ports->terminals + p;
        const double root = sqrt(terminal->port->resistance);
        for (int k = 0; k < 2; k++, tails++, doubts++) {
            channel += k == 1 && terminal->couplings;
            const double scale = tau * (k ? -1 / root : root);
            const yf_cdouble tail = scale * tail_of(fit, channel, frequency * tau, doubts);
            *tails = yf_complex_product(start, (yf_complex){creal(tail), cimag(tail)});
            *doubts *= fabs(scale);
        }
        channel++;
    }
}

yeefem_status yf_continue_ringing(const yeefem_stepper *run, double energy, yf_arena *scratch,
                                  yf_complex *tails, double *doubts) {
    const yf_transform *transform = &run->ports->spectra->total;
    const yf_runtime *runtime = yf_space_runtime(run->plan->space);
    fits fit;
    YF_TRY(read_samples(run, scratch, &fit.samples));
    fit.persistence = persistence_of(fit.samples, energy, run->op->time_step);
    const double top = transform->frequencies[transform->frequency_count - 1] * run->op->time_step;
    const double highest = fmin(fmax(BAND_MARGIN * top, 8 / (double)fit.samples.count), 0.5);
    YF_TRY(yf_harmonic_inversion(runtime, scratch, fit.samples, 0, highest, 0, &fit.whole));
    yf_samples fewer = fit.samples;
    fewer.count -= fewer.count / 8;
    YF_TRY(yf_harmonic_inversion(runtime, scratch, fewer, 0, highest, 0, &fit.shortened));
    for (int64_t f = 0; f < transform->frequency_count; f++)
        write_tails(run, &fit, transform->frequencies[f], tails + f * transform->channel_count,
                    doubts + f * transform->channel_count);
    return YEEFEM_OK;
}
