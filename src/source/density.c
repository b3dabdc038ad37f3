/* Sources that the host gives as a field on cells or facets. */
#include "source/source.h"

#include "model/pml.h"
#include "source/continuation.h"
#include "stepper/state_layout.h"

/* The rates are those of source.h: f = -dJ/dt, and g enters the weak form as -<g, v>. */
static const struct {
    bool on_facets;
    double rate;
} kinds[] = {[YEEFEM_SOURCE_CURRENT] = {false, 0},
             [YEEFEM_SOURCE_SURFACE_CURRENT] = {true, 0},
             [YEEFEM_SOURCE_VOLUME_LOAD] = {false, -1},
             [YEEFEM_SOURCE_BOUNDARY_LOAD] = {true, 1}};

/* For a load, the state is 1 once it has taken a step, then the current of that step. */
typedef struct {
    yf_plugin plugin;
    yeefem_source_kind kind;
    yeefem_load_form form;
    int32_t tag;
    yeefem_field_function field;
    void *user;
    yf_integrator *integrator;
    yf_injection *injection;
    double weight; /* of the integrator's values in the present step */
} density_source;

static yeefem_status add_density(yf_plugin *plugin, yeefem_stepper *stepper) {
    density_source *source = (density_source *)plugin;
    const yf_load *load = yf_integrator_load(source->integrator);
    const double rate = kinds[source->kind].rate;
    const double time = yf_sample_time(stepper, rate);
    source->weight = yf_sample_weight(stepper, rate, rate != 0 && plugin->state[0] != 0);
    if (rate != 0)
        yf_inject(stepper, source->injection, 1, plugin->state + 1);
    if (time > plugin->end_time) {
        source->weight = 0;
        return YEEFEM_OK;
    }
    YF_TRY(yf_integrator_run(source->integrator, source->field, source->user, time));
    if (source->form == YEEFEM_LOAD_DIRECT)
        yf_make_direct(stepper->plan->space, load);
    yf_inject(stepper, source->injection, source->weight, load->values);
    return YEEFEM_OK;
}

static void keep_current(yf_plugin *plugin, yeefem_stepper *stepper) {
    (void)stepper;
    const density_source *source = (density_source *)plugin;
    const yf_load *load = yf_integrator_load(source->integrator);
    plugin->state[0] = 1;
    for (yf_index i = 0; source->weight != 0 && i < load->count; i++)
        plugin->state[i + 1] += source->weight * load->values[i];
}

static void describe_current(const yf_plugin *plugin, yf_state_layout *out) {
    const yf_load *load = yf_integrator_load(((const density_source *)plugin)->integrator);
    *out = (yf_state_layout){.kind = YF_ITEMS_ENDS,
                             .head = 1,
                             .blocks = 1,
                             .count = load->count,
                             .width = 1,
                             .keys = load->ends};
}

static const yf_plugin_class current_class = {.before_step = add_density};
static const yf_plugin_class load_class = {
    .before_step = add_density, .after_step = keep_current, .describe = describe_current};

static yeefem_status check_choices(yeefem_source_kind kind, yeefem_load_form form) {
    YF_REQUIRE_ENUM(kind, YEEFEM_SOURCE_BOUNDARY_LOAD, yeefem_source_kind);
    YF_REQUIRE_ENUM(form, YEEFEM_LOAD_DIRECT, yeefem_load_form);
    return YEEFEM_OK;
}

static yf_fingerprint fingerprint_of(const char *name, yeefem_source_kind kind,
                                     yeefem_load_form form, int32_t tag) {
    return yf_fingerprint_integer(
        yf_fingerprint_integer(yf_fingerprint_integer(yf_fingerprint_kind(name), kind), form), tag);
}

/* A function of time is known only by its tag. Cells that reach every side of the PML are mostly
   all the mesh's, with a current that is confined to a part of them. */
static yeefem_status continue_density(const yeefem_stepper *stepper, const density_source *source,
                                      yf_arena *arena, yf_continuation *out) {
    const yeefem_space *space = stepper->plan->space;
    YF_TRY(yf_find_continuation(space, yf_integrator_load(source->integrator), false, out));
    const yf_pml *pml = space->model->pml_data;
    bool everywhere = out->sides != 0 && !kinds[source->kind].on_facets;
    for (int side = 0; everywhere && side < YF_PML_SIDES; side++)
        everywhere = pml->thickness[side] == 0 || out->sides >> side & 1;
    out->sides = everywhere ? 0 : out->sides;
    return yf_prepare_continuation(stepper, arena, out);
}

static yeefem_status attach_density(yeefem_stepper *stepper, const density_source *settings,
                                    yf_arena *arena) {
    density_source *source = yf_duplicate(arena, settings, 1, sizeof *source);
    YF_REQUIRE_MEMORY(source);
    YF_TRY(yf_integrator_create(stepper->plan->space, source->tag, kinds[source->kind].on_facets,
                                arena, &source->integrator));
    const yf_load *load = yf_integrator_load(source->integrator);
    yf_plugin *plugin = &source->plugin;
    plugin->class = &current_class;
    if (kinds[source->kind].rate != 0) {
        plugin->class = &load_class;
        plugin->state_count = (int64_t)load->count + 1;
        plugin->state = YF_ZEROED(arena, double, plugin->state_count);
        YF_REQUIRE_MEMORY(plugin->state);
    }
    yf_continuation continuation;
    YF_TRY(continue_density(stepper, source, arena, &continuation));
    YF_TRY(yf_source_attach(stepper, plugin, load, arena, &source->injection));
    /* With H along z a surface current into the layer runs along its normal, which is not
     * stretched. */
    yf_commit_continuation(stepper, &continuation,
                           !yf_has_facet_fluxes(yf_stepper_mesh(stepper)) &&
                               kinds[source->kind].on_facets);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_add_source_impl(yeefem_stepper *stepper, yeefem_source_kind kind,
                                             yeefem_load_form form, int32_t tag,
                                             yeefem_field_function field, void *user,
                                             double end_time) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(field);
    YF_TRY(check_choices(kind, form));
    YF_TRY(yf_check_end_time(end_time));
    const yf_fingerprint fingerprint =
        yf_fingerprint_numbers(fingerprint_of("source", kind, form, tag), 1, &end_time);
    const density_source settings = {.plugin = {.fingerprint = fingerprint, .end_time = end_time},
                                     .kind = kind,
                                     .form = form,
                                     .tag = tag,
                                     .field = field,
                                     .user = user};
    yf_arena arena = yf_arena_like(&stepper->arena);
    return yf_release_after(&arena, attach_density(stepper, &settings, &arena));
}

static yeefem_status assemble_shape(const yeefem_space *space, const density_source *shape,
                                    yf_arena *arena, yf_load *out) {
    YF_TRY(yf_integrator_run(shape->integrator, shape->field, shape->user, 0));
    if (shape->form == YEEFEM_LOAD_DIRECT)
        yf_make_direct(space, yf_integrator_load(shape->integrator));
    return yf_load_support(yf_integrator_load(shape->integrator), arena, out);
}

static yeefem_status attach_shape(yeefem_stepper *stepper, density_source shape,
                                  const yeefem_waveform *waveform, yf_arena *scratch,
                                  yf_arena *arena) {
    const yeefem_space *space = stepper->plan->space;
    YF_TRY(yf_integrator_create(space, shape.tag, kinds[shape.kind].on_facets, scratch,
                                &shape.integrator));
    yf_load load, stretched[YF_STRETCH_ORDERS];
    yf_continuation continuation;
    YF_TRY(assemble_shape(space, &shape, arena, &load));
    YF_TRY(yf_find_continuation(space, &load, true, &continuation));
    for (int k = 0; continuation.sides != 0 && k < YF_STRETCH_ORDERS; k++) {
        yf_stretched_field field = {space->model, k, shape.field, shape.user};
        density_source part = shape;
        part.field = yf_evaluate_stretched;
        part.user = &field;
        YF_TRY(assemble_shape(space, &part, arena, stretched + k));
    }
    yf_arena_release(scratch);
    YF_TRY(yf_prepare_continuation(stepper, arena, &continuation));
    YF_TRY(yf_attach_stretched(stepper, &load, continuation.sides != 0 ? stretched : NULL, waveform,
                               kinds[shape.kind].rate,
                               fingerprint_of("shaped source", shape.kind, shape.form, shape.tag),
                               arena));
    yf_commit_continuation(stepper, &continuation, true);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_add_shaped_source_impl(yeefem_stepper *stepper,
                                                    yeefem_source_kind kind, yeefem_load_form form,
                                                    int32_t tag, yeefem_field_function shape,
                                                    void *user, const yeefem_waveform *waveform) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(shape);
    YF_REQUIRE(waveform);
    YF_TRY(check_choices(kind, form));
    const density_source settings = {
        .kind = kind, .form = form, .tag = tag, .field = shape, .user = user};
    yf_arena scratch = yf_arena_like(&stepper->arena), arena = yf_arena_like(&stepper->arena);
    const yeefem_status status = attach_shape(stepper, settings, waveform, &scratch, &arena);
    yf_arena_release(&scratch);
    return yf_release_after(&arena, status);
}
