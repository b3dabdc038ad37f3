/* The table is the inverse Fourier transform of the waveform's spectrum times the stack's response.
   No scheme in time could give it: beyond a critical angle, the field at a place begins before the
   pulse arrives there.

   A sine that never ends is the sum of one pulse in each period, sine(t) - sine(t - period). So its
   table is that pulse's, summed likewise. */
#include "source/wave_table.h"

#include "fit/fourier.h"

#include <string.h>

enum { LONGEST_RECORD = 1 << 21, LARGEST_TABLE = 1 << 26, BATCH = 1 << 20, SAMPLES_OF_SINE = 16 };

/* Shares of a peak: what may be cut off a spectrum and off a pulse, and the most that a waveform's
   spectrum may have at zero frequency. */
static const double FAINT = 1e-5, QUIET = 3e-5, LARGEST_MEAN = 1e-3;

/* Radians from node to node at a spectrum's peak, where the polynomial is then right to 2e-5. */
static const double PEAK_PHASE = 0.4;

typedef struct {
    const yf_runtime *runtime;
    const yf_incidence *incidence;
    double time_step, sweep_time;
    yf_arena *scratch;
    yf_wave_table *table;
    double duration;      /* of the pulse */
    int64_t length;       /* of the record that is transformed; a power of two */
    yf_cdouble *spectrum; /* its first length / 2 bins */
    double mean_integral; /* over the record, of the pulse's integral */
} synthesis;

static yeefem_status pulse_value(const yeefem_waveform *waveform, double since, double *value) {
    double earlier = 0;
    YF_TRY(yf_waveform_value(waveform, waveform->start + since, value));
    if (waveform->kind == YF_RAMPED_SINE)
        YF_TRY(yf_waveform_value(waveform, waveform->start + since - 1 / waveform->frequency,
                                 &earlier));
    *value -= earlier;
    return YEEFEM_OK;
}

static double frequency_of(const synthesis *job, int64_t bin) {
    return (double)bin / ((double)job->length * job->table->spacing);
}

/* For a record of at least `least` samples. */
static yeefem_status transform_pulse(synthesis *job, double least) {
    const double spacing = job->table->spacing;
    if (!(least <= LONGEST_RECORD))
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "the plane wave lasts too long to be tabulated, more than %d samples of %s; "
                       "shorten the waveform, take a steeper angle, or give ringing layers some "
                       "loss",
                       LONGEST_RECORD / 2, yf_number_text(spacing, 3).text);
    job->length = 64;
    while ((double)job->length < least)
        job->length *= 2;
    double *values = YF_ZEROED(job->scratch, double, job->length);
    YF_REQUIRE_MEMORY(values);
    job->mean_integral = 0;
    for (int64_t i = 0; i < job->length && (double)i * spacing <= job->duration; i++) {
        YF_TRY(pulse_value(&job->incidence->waveform, (double)i * spacing, values + i));
        job->mean_integral -= (double)i * spacing * values[i] / (double)job->length;
    }
    yf_bins bins;
    yf_free(job->scratch, job->spectrum);
    YF_TRY(yf_fourier_bins(job->runtime, job->scratch, (yf_samples){job->length, 1, values}, 0,
                           job->length / 2, &bins));
    yf_free(job->scratch, values);
    job->spectrum = bins.values;
    return YEEFEM_OK;
}

static int64_t strongest_bin(const synthesis *job) {
    int64_t best = 0;
    for (int64_t k = 1; k < job->length / 2; k++)
        if (yf_squared_magnitude(job->spectrum[k]) > yf_squared_magnitude(job->spectrum[best]))
            best = k;
    return best;
}

/* The radians from node to node that a bin allows. The polynomial's error goes with their sixth
   power, so a weak bin allows more; but none more than a quarter of a period. */
static double allowed_phase(const synthesis *job, int64_t bin, double peak) {
    const double share = cabs(job->spectrum[bin]) / peak;
    return share > FAINT ? fmin(PEAK_PHASE * pow(share, -1.0 / YF_TABLE_NODES), YF_PI / 2)
                         : INFINITY;
}

static yeefem_status choose_spacing(synthesis *job) {
    yf_wave_table *table = job->table;
    const yeefem_waveform *waveform = &job->incidence->waveform;
    if (waveform->kind == YF_RAMPED_SINE) {
        table->period = SAMPLES_OF_SINE;
        table->spacing = 1 / (SAMPLES_OF_SINE * waveform->frequency);
        job->duration = waveform->width + 1 / waveform->frequency;
        return YEEFEM_OK;
    }
    if (isinf(waveform->end))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "this plane wave needs the whole waveform in advance, so a waveform of the "
                       "host's must have an end");
    job->duration = waveform->end - waveform->start;
    table->spacing = fmax(job->time_step, 8 * job->duration / LONGEST_RECORD);
    YF_TRY(transform_pulse(job, 4 * job->duration / table->spacing));
    const double peak = cabs(job->spectrum[strongest_bin(job)]);
    if (peak == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the waveform is zero at every step");
    if (job->incidence->dark == 0 && cabs(job->spectrum[0]) > LARGEST_MEAN * peak)
        return YF_FAIL(
            YEEFEM_ERROR_UNSUPPORTED,
            "this plane wave needs a waveform whose mean is zero, such as a Ricker pulse "
            "or a modulated Gaussian");
    table->waveform_peak = peak * (double)job->length * table->spacing;
    double spacing = job->duration;
    for (int64_t k = 1; k < job->length / 2; k++)
        spacing = fmin(spacing, allowed_phase(job, k, peak) / (2 * YF_PI * frequency_of(job, k)));
    table->spacing = fmax(spacing, table->spacing);
    return YEEFEM_OK;
}

/* Takes out what is dark, and what the samples cannot follow. A sine keeps only an octave or so
   around its frequency, since its start would leave a static field. */
static yeefem_status filter_spectrum(const synthesis *job) {
    yf_wave_table *table = job->table;
    const double carrier = job->incidence->waveform.frequency;
    const double highest = table->period > 0 ? carrier : 0.25 / table->spacing;
    for (int64_t k = 0; k < job->length / 2; k++) {
        const double frequency = frequency_of(job, k);
        job->spectrum[k] *= yf_incidence_share(job->incidence, frequency) *
                            (1 - yf_smooth_step(frequency, highest, 2 * highest)) *
                            (table->period > 0 ? yf_smooth_step(frequency, 0, carrier) : 1);
    }
    const int64_t strongest = strongest_bin(job);
    table->peak = cabs(job->spectrum[strongest]) * (double)job->length * table->spacing;
    table->peak_frequency = table->period > 0 ? carrier : frequency_of(job, strongest);
    if (!(table->peak > QUIET * table->waveform_peak))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the waveform lies below the light line, the frequency %s, so no wave comes "
                       "in; check the Bloch vector and its unit",
                       yf_number_text(job->incidence->dark, 6).text);
    return YEEFEM_OK;
}

static bool counts(const synthesis *job, int64_t bin) {
    return cabs(job->spectrum[bin]) * (double)job->length * job->table->spacing >
           1e-9 * job->table->peak;
}

/* Some levels of a layer, and those of their values that are not zero. */
typedef struct {
    int layer, level_count;
    double low, spacing;
    int value_count, values[YF_TABLE_WIDTH];
} level_batch;

static level_batch batch_of(const synthesis *job, int layer, int width) {
    level_batch batch = {.layer = layer, .low = job->table->layers[layer].low};
    for (int i = 0; i < width; i++)
        if (job->incidence->amplitudes[i % 3 == YF_AXIS_S ? YF_S_WAVE : YF_P_WAVE] != 0)
            batch.values[batch.value_count++] = i;
    return batch;
}

/* The real and the imaginary part of a real signal's spectrum are even and odd, so their sum holds
   both. That sum's transform likewise holds the signal. */
static void store_bin(const synthesis *job, int64_t bin, int64_t stride, yf_cdouble value,
                      double *channel) {
    channel[bin * stride] = creal(value) + cimag(value);
    channel[(job->length - bin) * stride] = creal(value) - cimag(value);
}

static double signal_at(const synthesis *job, const yf_bins *bins, int64_t channel, int64_t i) {
    const yf_cdouble value = bins->values[channel * bins->count + i];
    return (double)job->length * (creal(value) + cimag(value));
}

/* E has no mean but its integral may, which is the limit for long waves. */
static void store_means(const synthesis *job, const level_batch *batch, yf_stack_wave *wave,
                        double *channel) {
    const yf_wave_table *table = job->table;
    const yf_cdouble factor =
        job->mean_integral * yf_incidence_solve(job->incidence, 1e-6 * frequency_of(job, 1), wave);
    for (int level = 0; level < batch->level_count; level++) {
        yf_cdouble field[3];
        yf_incidence_field(job->incidence, wave, factor, batch->layer,
                           batch->low + level * batch->spacing, field);
        for (int i = 0; i < batch->value_count; i++, channel += table->part_count)
            *channel = batch->values[i] < YF_TABLE_CURRENT ? creal(field[batch->values[i]]) : 0;
    }
}

/* The signals go by level, value and part. With `plain` they are those of E itself. */
static yeefem_status find_signals(const synthesis *job, const level_batch *batch, bool plain,
                                  int64_t first, int64_t count, yf_bins *out) {
    const int parts = job->table->part_count;
    const int64_t channels = (int64_t)batch->level_count * batch->value_count * parts;
    double *sums = YF_ZEROED(job->scratch, double, channels * job->length);
    YF_REQUIRE_MEMORY(sums);
    yf_stack_wave wave;
    if (!plain && job->incidence->dark == 0 && job->table->period == 0)
        store_means(job, batch, &wave, sums);
    for (int64_t k = 1; k < job->length / 2; k++) {
        if (!counts(job, k))
            continue;
        const yf_cdouble amplitude =
            job->spectrum[k] * yf_incidence_solve(job->incidence, frequency_of(job, k), &wave);
        /* The scheme's own d/dt. */
        const double half_step = fmin(wave.omega * job->time_step / 2, YF_PI / 2);
        const yf_cdouble rate = yf_cdouble_of(0, 2 * sin(half_step) / job->time_step);
        const yf_cdouble factors[] = {plain ? 1 : 1 / rate, rate * wave.layers[batch->layer].eps};
        double *channel = sums;
        for (int level = 0; level < batch->level_count; level++) {
            yf_cdouble field[3];
            yf_incidence_field(job->incidence, &wave, amplitude, batch->layer,
                               batch->low + level * batch->spacing, field);
            for (const int *i = batch->values; i < batch->values + batch->value_count; i++) {
                const yf_cdouble value = yf_cmul(factors[*i / 3], field[*i % 3]);
                store_bin(job, k, channels, value, channel++);
                if (parts == 2)
                    store_bin(job, k, channels, yf_cdouble_of(cimag(value), -creal(value)),
                              channel++);
            }
        }
    }
    YF_TRY(yf_fourier_bins(job->runtime, job->scratch, (yf_samples){job->length, channels, sums},
                           first, count, out));
    yf_free(job->scratch, sums);
    return YEEFEM_OK;
}

/* The first and the last sample at which E is not quiet, and the loudest. */
typedef struct {
    int64_t first, loudest, last;
} extent;

/* Looks at the lowest and the highest level of each layer. A quarter of the record lies before the
   waveform's start. */
static yeefem_status find_extent(const synthesis *job, extent *out) {
    const int64_t length = job->length, early = length / 4;
    double *sizes = YF_ZEROED(job->scratch, double, length);
    YF_REQUIRE_MEMORY(sizes);
    for (int layer = 0; layer < job->incidence->stack.count; layer++) {
        level_batch batch = batch_of(job, layer, 3);
        batch.level_count = 2;
        batch.spacing = job->table->layers[layer].high - batch.low;
        if (batch.spacing < 0)
            continue;
        yf_bins bins;
        YF_TRY(find_signals(job, &batch, true, -early, length, &bins));
        for (int64_t channel = 0; channel < bins.channel_count; channel++)
            for (int64_t i = 0; i < length; i++)
                sizes[i] = fmax(sizes[i], fabs(signal_at(job, &bins, channel, i)));
        yf_free(job->scratch, bins.values);
    }
    extent found = {0, 0, length - 1};
    for (int64_t i = 0; i < length; i++)
        found.loudest = sizes[i] > sizes[found.loudest] ? i : found.loudest;
    while (found.first < found.loudest && sizes[found.first] <= QUIET * sizes[found.loudest])
        found.first++;
    while (found.last > found.loudest && sizes[found.last] <= QUIET * sizes[found.loudest])
        found.last--;
    yf_free(job->scratch, sizes);
    *out = (extent){found.first - early, found.loudest - early, found.last - early};
    return YEEFEM_OK;
}

/* The time that light takes through all layers, at the frequency where it is slowest. */
static double crossing_time(const yf_stack *stack) {
    double time = 0;
    for (const yf_stack_layer *layer = stack->layers; layer < stack->layers + stack->count;
         layer++) {
        double eps = layer->medium.eps;
        for (int i = 0; i < layer->medium.pole_count; i++)
            eps += yf_pole_static_part(layer->medium.poles + i);
        time += (layer->high - layer->low) * sqrt(eps / layer->medium.nu);
    }
    return time;
}

/* The record is doubled until it is quiet from 5/8 to 3/4 of its length, so that little wraps
 * around. */
static yeefem_status choose_record(synthesis *job) {
    yf_wave_table *table = job->table;
    const double lag = ceil(job->sweep_time / table->spacing);
    const double crossing = crossing_time(&job->incidence->stack);
    double least = 2 * (job->duration + 2 * crossing) / table->spacing + 4 * lag;
    for (;;) {
        extent loud;
        YF_TRY(transform_pulse(job, least));
        YF_TRY(filter_spectrum(job));
        YF_TRY(find_extent(job, &loud));
        const int64_t rise = loud.first - (loud.loudest - loud.first) / 4 - YF_TABLE_NODES;
        const int64_t fall = loud.last + (loud.last - loud.loudest) / 4 + YF_TABLE_NODES;
        table->lag = (int64_t)lag;
        table->fades[0] = rise < 0 ? rise : 0;
        table->fades[1] = loud.first;
        table->fades[2] = loud.last + table->lag;
        table->fades[3] = fall + table->lag;
        table->first = table->fades[0] - table->lag - YF_TABLE_NODES;
        table->sample_count = table->fades[3] + YF_TABLE_NODES + table->period - table->first;
        if (rise > -job->length / 4 && fall < 5 * job->length / 8)
            return YEEFEM_OK;
        least = 2 * (double)job->length;
    }
}

static yeefem_status choose_levels(const synthesis *job) {
    yf_wave_table *table = job->table;
    const int layer_count = job->incidence->stack.count;
    const double peak = cabs(job->spectrum[strongest_bin(job)]);
    double densities[YF_MOST_STACK_LAYERS] = {0}, level_count = 0;
    yf_stack_wave wave;
    for (int64_t k = 1; k < job->length / 2; k++) {
        const double phase = allowed_phase(job, k, peak);
        if (isinf(phase))
            continue;
        yf_incidence_solve(job->incidence, frequency_of(job, k), &wave);
        for (int i = 0; i < layer_count; i++)
            densities[i] = fmax(densities[i], cabs(wave.layers[i].normal_wavenumber) / phase);
    }
    for (int i = 0; i < layer_count; i++) {
        yf_layer_levels *own = table->layers + i;
        const double count =
            own->low > own->high
                ? 0
                : fmax(ceil((own->high - own->low) * densities[i]) + 1, YF_TABLE_NODES);
        if (!((level_count + count) * (double)table->sample_count * table->part_count <=
              (double)LARGEST_TABLE / YF_TABLE_WIDTH))
            return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                           "the plane wave's table would have more than %d numbers; the lit region "
                           "is too many wavelengths or skin depths deep",
                           LARGEST_TABLE);
        own->first = (int64_t)level_count;
        own->count = (int64_t)count;
        level_count += count;
    }
    table->level_count = (int64_t)level_count;
    return YEEFEM_OK;
}

static int64_t sample_size(const yf_wave_table *table) {
    return table->part_count * table->level_count * YF_TABLE_WIDTH;
}

static yeefem_status fill_layer(const synthesis *job, int layer) {
    const yf_wave_table *table = job->table;
    const yf_layer_levels *own = table->layers + layer;
    const int64_t most = 1 + BATCH / (job->length * YF_TABLE_WIDTH);
    level_batch batch = batch_of(job, layer, YF_TABLE_WIDTH);
    for (int64_t done = 0; done < own->count; done += most) {
        batch.level_count = (int)(own->count - done < most ? own->count - done : most);
        batch.spacing = (own->high - own->low) / (double)(own->count - 1);
        batch.low = own->low + (double)done * batch.spacing;
        yf_bins bins;
        YF_TRY(find_signals(job, &batch, false, table->first, table->sample_count, &bins));
        for (int64_t channel = 0; channel < bins.channel_count; channel++) {
            const int64_t part = channel % table->part_count, item = channel / table->part_count;
            const int64_t level = own->first + done + item / batch.value_count;
            double *values = table->values + (part * table->level_count + level) * YF_TABLE_WIDTH +
                             batch.values[item % batch.value_count];
            for (int64_t i = 0; i < table->sample_count; i++)
                values[i * sample_size(table)] = signal_at(job, &bins, channel, i);
        }
        yf_free(job->scratch, bins.values);
    }
    return YEEFEM_OK;
}

/* The last period gets a mean of exactly zero, or the sine would pile up charge. */
static void sum_periods(const yf_wave_table *table) {
    const int64_t size = sample_size(table), period = table->period;
    for (int64_t i = period * size; i < table->sample_count * size; i++)
        table->values[i] += table->values[i - period * size];
    double *last = table->values + (table->sample_count - period) * size;
    for (int64_t j = 0; j < size; j++) {
        double sum = 0;
        for (int64_t i = 0; i < period; i++)
            sum += last[i * size + j];
        for (int64_t i = 0; i < period; i++)
            last[i * size + j] -= sum / (double)period;
    }
}

static yeefem_status synthesise(synthesis *job, yf_arena *arena) {
    yf_wave_table *table = job->table;
    YF_TRY(choose_spacing(job));
    YF_TRY(choose_record(job));
    YF_TRY(choose_levels(job));
    table->values = YF_ZEROED(arena, double, table->sample_count *sample_size(table));
    YF_REQUIRE_MEMORY(table->values);
    for (int layer = 0; layer < job->incidence->stack.count; layer++)
        YF_TRY(fill_layer(job, layer));
    if (table->period > 0)
        sum_periods(table);
    return YEEFEM_OK;
}

yeefem_status yf_wave_table_create(const yf_runtime *runtime, const yf_incidence *incidence,
                                   double time_step, double sweep_time, yf_layer_levels *layers,
                                   yf_arena *arena, yf_wave_table *out) {
    *out = (yf_wave_table){.layers = layers, .part_count = 1 + incidence->is_complex};
    yf_arena scratch = yf_arena_like(arena);
    synthesis job = {runtime, incidence, time_step, sweep_time, &scratch, .table = out};
    return yf_release_after(&scratch, synthesise(&job, arena));
}

const double *yf_wave_table_row(const yf_wave_table *table, int64_t sample, int part) {
    const int64_t count = table->sample_count;
    sample -= table->first;
    if (sample >= count)
        sample = count - table->period + (sample - count) % table->period;
    return table->values + sample * sample_size(table) + part * table->level_count * YF_TABLE_WIDTH;
}

double yf_wave_table_share(const yf_wave_table *table, int64_t sample) {
    const double x = (double)sample;
    const double rise = yf_smooth_step(x, (double)table->fades[0], (double)table->fades[1]);
    return table->period > 0
               ? rise
               : rise * (1 - yf_smooth_step(x, (double)table->fades[2], (double)table->fades[3]));
}
