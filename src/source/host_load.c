/* Load vectors that the host fills for each step. */
#include "source/source.h"

typedef struct {
    yf_plugin plugin;
    yeefem_load_form form;
    void *user;
    int64_t length; /* of a whole load */
    double *values;

    yeefem_load_function whole;
    double *end_values; /* the same as `values` for a lifted load */
    yf_injection *injection;

    yeefem_sparse_load_function sparse;
    bool imaginary;
    int64_t capacity;
    int64_t *indices;
    yf_index *first_ends; /* of each unknown, for a direct load */
} host_load;

static yeefem_status check_answer(int32_t answer, double time) {
    if (answer != 0)
        return YF_FAIL(YEEFEM_STOPPED, "a load's function stopped the run at time %s",
                       yf_number_text(time, 6).text);
    return YEEFEM_OK;
}

static yeefem_status add_whole(yf_plugin *plugin, yeefem_stepper *stepper) {
    const host_load *load = (host_load *)plugin;
    const yeefem_space *space = stepper->plan->space;
    const double time = yf_current_time(stepper);
    if (time > plugin->end_time)
        return YEEFEM_OK;
    memset(load->values, 0, (size_t)load->length * sizeof *load->values);
    YF_TRY(check_answer(load->whole(load->user, time, load->length, load->values), time));
    YF_TRY(yf_check_finite("load", load->length, load->values));
    for (yf_index end = 0; load->end_values != load->values && end < yf_end_count(space->mesh);
         end++)
        load->end_values[end] = load->values[yf_end_dof(space, end)] *
                                (yf_is_reduced(space, yf_end_edge(end)) ? 0.5 : 1);
    yf_inject(stepper, load->injection, 1, load->end_values);
    return YEEFEM_OK;
}

static yeefem_status check_entries(const host_load *load, int64_t count) {
    if (count < 0 || count > load->capacity)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a sparse load has the count %" PRId64 ", but its capacity is %" PRId64,
                       count, load->capacity);
    for (int64_t i = 0; i < count; i++)
        if (load->indices[i] < 0 || load->indices[i] >= load->length)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "indices[%" PRId64 "] of a sparse load is %" PRId64
                           "; it must lie from 0 to %" PRId64,
                           i, load->indices[i], load->length - 1);
    return yf_check_finite("a sparse load's values", count, load->values);
}

static yeefem_status add_sparse(yf_plugin *plugin, yeefem_stepper *stepper) {
    const host_load *load = (host_load *)plugin;
    const double time = yf_current_time(stepper);
    if (time > plugin->end_time)
        return YEEFEM_OK;
    int64_t count = 0;
    YF_TRY(check_answer(
        load->sparse(load->user, time, load->capacity, load->indices, load->values, &count), time));
    YF_TRY(check_entries(load, count));
    const uint8_t *flags = stepper->plan->space->edge_flags;
    for (int64_t i = 0; i < count; i++) {
        const bool direct = load->form == YEEFEM_LOAD_DIRECT;
        const yf_index end =
            direct ? load->first_ends[load->indices[i]] : (yf_index)load->indices[i];
        const int shares = direct && flags[yf_end_edge(end)] & YF_EDGE_REDUCED ? 2 : 1;
        const double current = load->values[i] / shares;
        for (int k = 0; k < shares; k++)
            yf_inject_at(stepper, end + k,
                         load->imaginary ? (yf_complex){0, current} : (yf_complex){current, 0});
    }
    return YEEFEM_OK;
}

static const yf_plugin_class whole_class = {.before_step = add_whole};
static const yf_plugin_class sparse_class = {.before_step = add_sparse};

static yeefem_status attach_whole(yeefem_stepper *stepper, host_load *load, yf_arena *arena) {
    const yf_index end_count = yf_end_count(stepper->plan->space->mesh);
    const yf_load all = {end_count, YF_NEW(arena, yf_index, end_count), NULL};
    load->values = YF_NEW(arena, double, load->length);
    load->end_values =
        load->form == YEEFEM_LOAD_DIRECT ? YF_NEW(arena, double, end_count) : load->values;
    YF_REQUIRE_MEMORY(all.ends && load->values && load->end_values);
    for (yf_index end = 0; end < end_count; end++)
        all.ends[end] = end;
    YF_TRY(yf_source_attach(stepper, &load->plugin, &all, arena, &load->injection));
    yf_free(&stepper->arena, all.ends);
    return YEEFEM_OK;
}

static yeefem_status attach_sparse(yeefem_stepper *stepper, host_load *load, yf_arena *arena) {
    const yeefem_space *space = stepper->plan->space;
    const bool direct = load->form == YEEFEM_LOAD_DIRECT;
    load->indices = YF_ZEROED(arena, int64_t, load->capacity);
    load->values = YF_ZEROED(arena, double, load->capacity);
    load->first_ends = YF_NEW(arena, yf_index, direct ? load->length : 0);
    YF_REQUIRE_MEMORY(load->indices && load->values && load->first_ends);
    for (yf_index end = yf_end_count(space->mesh) - 1; direct && end >= 0; end--)
        load->first_ends[yf_end_dof(space, end)] = end;
    YF_TRY(yf_prepare_sparse_injection(stepper));
    return yf_source_attach(stepper, &load->plugin, NULL, arena, NULL);
}

static yeefem_status add_host_load(yeefem_stepper *stepper, host_load settings, double end_time) {
    const yeefem_load_form form = settings.form;
    YF_REQUIRE_ENUM(form, YEEFEM_LOAD_DIRECT, yeefem_load_form);
    YF_TRY(yf_check_end_time(end_time));
    const yeefem_space *space = stepper->plan->space;
    const yf_fingerprint fingerprint =
        yf_fingerprint_integer(yf_fingerprint_kind("host load"), settings.form);
    settings.plugin = (yf_plugin){.class = settings.whole ? &whole_class : &sparse_class,
                                  .fingerprint = yf_fingerprint_numbers(fingerprint, 1, &end_time),
                                  .end_time = end_time};
    /* With E along z the full space is the space itself. */
    if (yf_has_z_edges(space->mesh))
        settings.form = YEEFEM_LOAD_DIRECT;
    settings.imaginary = stepper->part == YEEFEM_IMAGINARY_PART;
    settings.length =
        settings.form == YEEFEM_LOAD_DIRECT ? space->dof_count : yf_end_count(space->mesh);
    yf_arena arena = yf_arena_like(&stepper->arena);
    host_load *load = yf_duplicate(&arena, &settings, 1, sizeof settings);
    return yf_release_after(
        &arena, load ? (load->whole ? attach_whole : attach_sparse)(stepper, load, &arena)
                     : YEEFEM_ERROR_MEMORY);
}

yeefem_status yeefem_stepper_add_load_impl(yeefem_stepper *stepper, yeefem_load_form form,
                                           yeefem_load_function function, void *user,
                                           double end_time) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(function);
    return add_host_load(stepper, (host_load){.form = form, .user = user, .whole = function},
                         end_time);
}

yeefem_status yeefem_stepper_add_sparse_load_impl(yeefem_stepper *stepper, yeefem_load_form form,
                                                  int64_t capacity,
                                                  yeefem_sparse_load_function function, void *user,
                                                  double end_time) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(function);
    if (capacity < 1)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "capacity is %" PRId64 "; it must be at least 1",
                       capacity);
    const host_load settings = {
        .form = form, .user = user, .sparse = function, .capacity = capacity};
    return add_host_load(stepper, settings, end_time);
}
