/* A fixed load times a waveform. */
#include "source/source.h"

#include "model/pml.h"
#include "source/continuation.h"

/* The amplitude over (s + shift) and over its square, by the trapezoidal rule like the PML's own
   filters. It follows from the waveform and the clock alone, so it is no part of the state: after a
   checkpoint has been read, it is run up again. */
typedef struct {
    int64_t step; /* that is to come */
    double start_time, amplitude, sums[YF_STRETCH_ORDERS];
    double means[YF_STRETCH_ORDERS]; /* of the sums in the last step */
} stretch_filter;

typedef struct {
    yf_plugin plugin;
    yeefem_waveform waveform;
    double rate;
    yf_index count;
    const double *values;
    const double *imaginary_values; /* or NULL */
    yf_complex turn;                /* i times the part that it drives */
    yf_injection *injection;
    /* With a rate: 1 once it has taken a step, then the amplitude of that step. */
    double state[2];
    double amplitude; /* of the present step */

    /* NULL unless it runs into the PML. An injection is also NULL if its load is zero here. */
    yf_injection *stretched_injections[YF_STRETCH_ORDERS];
    const double *stretched_values[YF_STRETCH_ORDERS];
    stretch_filter filter;
} shaped_source;

static void step_filter(shaped_source *source, const yeefem_stepper *stepper, double value) {
    stretch_filter *filter = &source->filter;
    const double tau = stepper->op->time_step;
    const double shift = ((const yf_pml *)stepper->plan->space->model->pml_data)->shift;
    filter->amplitude = (source->rate != 0 ? filter->amplitude : 0) +
                        yf_sample_weight(stepper, source->rate, filter->step > 0) * value;
    for (int k = 0; k < YF_STRETCH_ORDERS; k++) {
        const double input = k == 0 ? filter->amplitude : filter->means[k - 1];
        filter->means[k] = (filter->sums[k] + tau / 2 * input) / (1 + tau / 2 * shift);
        filter->sums[k] = 2 * filter->means[k] - filter->sums[k];
    }
    filter->step++;
}

static yeefem_status add_stretched(shaped_source *source, yeefem_stepper *stepper, double value) {
    stretch_filter *filter = &source->filter;
    if (filter->step > stepper->step_count || filter->start_time != stepper->start_time)
        *filter = (stretch_filter){.start_time = stepper->start_time};
    while (filter->step < stepper->step_count) {
        const double steps = (double)filter->step + (source->rate == 0 ? 0.5 : 0);
        double earlier = 0;
        YF_TRY(yf_waveform_value(&source->waveform,
                                 stepper->start_time + steps * stepper->op->time_step, &earlier));
        step_filter(source, stepper, earlier);
    }
    step_filter(source, stepper, value);
    for (int k = 0; k < YF_STRETCH_ORDERS; k++)
        if (source->stretched_injections[k])
            yf_inject(stepper, source->stretched_injections[k], filter->means[k],
                      source->stretched_values[k]);
    return YEEFEM_OK;
}

static yeefem_status add_shaped(yf_plugin *plugin, yeefem_stepper *stepper) {
    shaped_source *source = (shaped_source *)plugin;
    double value = 0;
    YF_TRY(yf_waveform_value(&source->waveform, yf_sample_time(stepper, source->rate), &value));
    source->amplitude =
        source->state[1] + yf_sample_weight(stepper, source->rate, source->state[0] != 0) * value;
    yf_inject(stepper, source->injection, source->amplitude, source->values);
    if (source->imaginary_values)
        yf_inject_complex(stepper, source->injection,
                          yf_complex_product(source->turn, (yf_complex){source->amplitude, 0}),
                          source->imaginary_values);
    return source->stretched_values[0] ? add_stretched(source, stepper, value) : YEEFEM_OK;
}

static void keep_amplitude(yf_plugin *plugin, yeefem_stepper *stepper) {
    (void)stepper;
    plugin->state[0] = 1;
    plugin->state[1] = ((shaped_source *)plugin)->amplitude;
}

static bool runs_ahead(const yf_plugin *plugin) {
    return ((const shaped_source *)plugin)->waveform.kind != YF_HOST_WAVEFORM;
}

static const yf_plugin_class current_class = {.before_step = add_shaped, .runs_ahead = runs_ahead};
static const yf_plugin_class load_class = {
    .before_step = add_shaped, .after_step = keep_amplitude, .runs_ahead = runs_ahead};

bool yf_is_shaped(const yf_plugin *plugin) {
    return plugin->class->before_step == add_shaped;
}

double yf_greatest_load(const yf_plugin *plugin, const yeefem_stepper *stepper) {
    const shaped_source *source = (const shaped_source *)plugin;
    double greatest = 0;
    for (yf_index i = 0; i < source->count; i++)
        greatest =
            fmax(greatest, hypot(source->values[i],
                                 source->imaginary_values ? source->imaginary_values[i] : 0));
    return greatest * fabs(yf_sample_weight(stepper, source->rate, true));
}

yeefem_status yf_attach_stretched(yeefem_stepper *stepper, const yf_load *load,
                                  const yf_load *stretched, const yeefem_waveform *waveform,
                                  double rate, yf_fingerprint fingerprint, yf_arena *arena) {
    YF_TRY(yf_check_resolved(waveform, stepper->op->time_step));
    shaped_source *source = YF_NEW(arena, shaped_source, 1);
    YF_REQUIRE_MEMORY(source);
    *source =
        (shaped_source){.plugin = {.class = rate != 0 ? &load_class : &current_class,
                                   .state_count = rate != 0 ? 2 : 0,
                                   .state = source->state,
                                   .fingerprint = yf_fingerprint_waveform(fingerprint, waveform),
                                   .end_time = waveform->end},
                        .waveform = *waveform,
                        .rate = rate,
                        .count = load->count,
                        .values = load->values};
    /* After a failure these injections stay, and add nothing. */
    for (int k = 0; stretched && k < YF_STRETCH_ORDERS; k++) {
        YF_TRY(yf_check_between_steps(stepper, "add a source"));
        source->stretched_values[k] = stretched[k].values;
        if (stretched[k].count > 0)
            YF_TRY(yf_injection_create(stepper, stretched[k].count, stretched[k].ends,
                                       source->stretched_injections + k));
    }
    return yf_source_attach(stepper, &source->plugin, load, arena, &source->injection);
}

yeefem_status yf_attach_shaped(yeefem_stepper *stepper, const yf_load *load,
                               const yeefem_waveform *waveform, double rate,
                               yf_fingerprint fingerprint, yf_arena *arena) {
    return yf_attach_stretched(stepper, load, NULL, waveform, rate, fingerprint, arena);
}

yeefem_status yf_attach_complex(yeefem_stepper *stepper, const yf_load *load,
                                const double *imaginary_values, const yeefem_waveform *waveform,
                                yf_fingerprint fingerprint, yf_arena *arena) {
    YF_TRY(yf_attach_shaped(stepper, load, waveform, 0, fingerprint, arena));
    yf_plugin *last = stepper->plugins;
    while (last->next)
        last = last->next;
    shaped_source *source = (shaped_source *)last;
    source->imaginary_values = imaginary_values;
    source->turn =
        stepper->part == YEEFEM_IMAGINARY_PART ? (yf_complex){-1, 0} : (yf_complex){0, 1};
    return YEEFEM_OK;
}
