#include "source/source.h"

yeefem_status yf_check_between_steps(const yeefem_stepper *stepper, const char *what) {
    if (stepper->gathering)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "a function that a source calls cannot %s; do that between steps", what);
    return YEEFEM_OK;
}

yeefem_status yf_source_attach(yeefem_stepper *stepper, yf_plugin *plugin, const yf_load *load,
                               yf_arena *arena, yf_injection **injection) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_TRY(yf_check_between_steps(stepper, "add a source"));
    YF_TRY(yf_require_one_part(stepper, "a source"));
    if (stepper->part != YEEFEM_REAL_PART)
        plugin->fingerprint = yf_fingerprint_integer(plugin->fingerprint, stepper->part);
    YF_TRY(yf_agree_on(mesh->comm, plugin->fingerprint.exact, "the source's settings"));
    /* If another subdomain fails here, this one is left with an injection that adds nothing. */
    YF_TRY(
        yf_agree(mesh->comm, load ? yf_injection_create(stepper, load->count, load->ends, injection)
                                  : YEEFEM_OK));
    yf_arena_adopt(&stepper->arena, arena);
    yf_stepper_attach(stepper, plugin);
    return YEEFEM_OK;
}

void yf_make_direct(const yeefem_space *space, const yf_load *load) {
    for (yf_index i = 0; i < load->count; i += 2)
        if (yf_is_reduced(space, yf_end_edge(load->ends[i])))
            load->values[i] = load->values[i + 1] = (load->values[i] + load->values[i + 1]) / 2;
}

yeefem_status yf_check_end_time(double end_time) {
    if (isnan(end_time))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "end_time is not a number");
    return YEEFEM_OK;
}
