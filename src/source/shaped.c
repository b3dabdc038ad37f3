/* A fixed load times a waveform. */
#include "source/source.h"

typedef struct {
    yf_plugin plugin;
    yeefem_waveform waveform;
    double rate;
    const double *values;
    yf_injection *injection;
    /* With a rate: 1 once it has taken a step, then the amplitude of that step. */
    double state[2];
    double amplitude; /* of the present step */
} shaped_source;

static yeefem_status add_shaped(yf_plugin *plugin, yeefem_stepper *stepper) {
    shaped_source *source = (shaped_source *)plugin;
    double value = 0;
    YF_TRY(yf_waveform_value(&source->waveform, yf_sample_time(stepper, source->rate), &value));
    source->amplitude =
        source->state[1] + yf_sample_weight(stepper, source->rate, source->state[0] != 0) * value;
    yf_inject(stepper, source->injection, source->amplitude, source->values);
    return YEEFEM_OK;
}

static void keep_amplitude(yf_plugin *plugin, yeefem_stepper *stepper) {
    (void)stepper;
    plugin->state[0] = 1;
    plugin->state[1] = ((shaped_source *)plugin)->amplitude;
}

static const yf_plugin_class current_class = {.before_step = add_shaped};
static const yf_plugin_class load_class = {.before_step = add_shaped, .after_step = keep_amplitude};

bool yf_is_shaped(const yf_plugin *plugin) {
    return plugin->class->before_step == add_shaped;
}

yeefem_status yf_attach_shaped(yeefem_stepper *stepper, const yf_load *load,
                               const yeefem_waveform *waveform, double rate,
                               yf_fingerprint fingerprint, yf_arena *arena) {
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
                        .values = load->values};
    return yf_source_attach(stepper, &source->plugin, load, arena, &source->injection);
}
