#include "source/source.h"

yeefem_status yf_source_attach(yeefem_stepper *stepper, yf_plugin *plugin, const yf_load *load,
                               yf_arena *arena, yf_feed **feed) {
    YF_TRY(yf_feed_create(stepper, load->count, load->ends, feed));
    yf_arena_adopt(&stepper->arena, arena);
    yf_stepper_attach(stepper, plugin);
    return YEEFEM_OK;
}

void yf_make_direct(const yeefem_space *space, const yf_load *load) {
    for (yf_index i = 0; i < load->count; i += 2)
        if (space->edge_flags[load->ends[i] / 2] & YF_EDGE_REDUCED)
            load->values[i] = load->values[i + 1] = (load->values[i] + load->values[i + 1]) / 2;
}
