#include "checkpoint/format.h"

static uint64_t options_of(const yeefem_operator *op) {
    uint64_t options = op->precision == YEEFEM_SINGLE ? YF_OPTION_SINGLE : 0;
    for (int method = 0; method < YF_METHOD_COUNT; method++)
        if (method == YEEFEM_METHOD_LOCAL_TIME_STEPPING ? op->levels != NULL : op->wanted[method])
            options |= yf_method_options[method];
    options |= yf_has_z_edges(op->space->mesh) ? YF_OPTION_EZ : 0;
    uint32_t budget = 0;
    if (options & YF_OPTION_MASS_SCALING)
        memcpy(&budget, &op->scaling_budget, sizeof budget);
    return options | (uint64_t)budget << YF_BUDGET_SHIFT;
}

void yf_header_of(const yeefem_stepper *stepper, const yf_aspects *fingerprint,
                  uint64_t out[YF_HEADER_WORDS]) {
    const yeefem_operator *op = stepper->op;
    memset(out, 0, YF_HEADER_WORDS * sizeof *out);
    out[YF_HEADER_MAGIC] = yf_load_word((const uint8_t *)YF_CHECKPOINT_MAGIC);
    out[YF_HEADER_VERSION] = YF_CHECKPOINT_VERSION;
    out[YF_HEADER_STEP_COUNT] = (uint64_t)stepper->step_count;
    out[YF_HEADER_START_TIME] = yf_bits_of(stepper->start_time);
    out[YF_HEADER_TIME_STEP] = yf_bits_of(op->time_step);
    out[YF_HEADER_FLUX_UNIT] = yf_bits_of(stepper->plan->time_unit * stepper->plan->time_unit);
    out[YF_HEADER_OPTIONS] = options_of(op);
    out[YF_HEADER_THETA] = yf_bits_of(op->corrected_cells ? op->theta : 0);
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        out[YF_HEADER_PLUGIN_COUNT]++;
    memcpy(out + YF_HEADER_FINGERPRINT, fingerprint->sums, sizeof fingerprint->sums);
}
