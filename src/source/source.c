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
    YF_TRY(yf_agree_on(mesh, plugin->fingerprint.exact, "the source's settings"));
    /* If another rank fails here, this one is left with an injection that adds nothing. */
    YF_TRY(yf_agree(mesh, load ? yf_injection_create(stepper, load->count, load->ends, injection)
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

yeefem_status yf_check_form(yeefem_load_form form) {
    if ((unsigned)form > YEEFEM_LOAD_DIRECT)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "form is %d, which is no yeefem_load_form",
                       (int)form);
    return YEEFEM_OK;
}

yeefem_status yf_check_end_time(double end_time) {
    if (isnan(end_time))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "end_time is not a number");
    return YEEFEM_OK;
}

yeefem_status yf_read_vector(const char *name, int64_t length, const double *vector, int dimension,
                             double out[3]) {
    if (!vector)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s is null", name);
    if (length != dimension)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s has the length %" PRId64 " and must have %d",
                       name, length, dimension);
    YF_TRY(yf_check_finite(name, length, vector));
    for (int i = 0; i < 3; i++)
        out[i] = i < dimension ? vector[i] : 0;
    return YEEFEM_OK;
}
