/* The table's samples are several steps apart. So the load is worked out at those, and a step only
   interpolates between them. */
#include "source/tabulated_wave.h"

#include "mesh/z_edges.h"

#include <string.h>

enum { GRAIN = 8192, MIDDLE = YF_TABLE_NODES / 2 };

/* The most that a wave's phase or logarithm may change across a cell at an interface. */
static const double COARSEST_CELL = 3;

typedef struct {
    double weights[YF_TABLE_NODES];
    const double *nodes[YF_TABLE_NODES];
    double *values;
} blend;

static void blend_range(void *argument, yf_range range) {
    const blend job = *(const blend *)argument;
    for (int64_t i = range.begin; i < range.end; i++) {
        double sum = 0;
        for (int k = 0; k < YF_TABLE_NODES; k++)
            sum += job.weights[k] * job.nodes[k][i];
        job.values[i] = sum;
    }
}

static const double *current_at(yf_tabulated_wave *wave, int64_t sample, int part) {
    const int parts = wave->table.part_count;
    const int64_t place = (sample % YF_TABLE_NODES + YF_TABLE_NODES) % YF_TABLE_NODES;
    double *values = wave->ring + place * parts * wave->load.count;
    for (int i = 0; wave->held[place] != sample && i < parts; i++)
        yf_table_load_evaluate(wave->currents, sample, i, values + (size_t)i * wave->load.count);
    wave->held[place] = sample;
    return values + (size_t)part * wave->load.count;
}

/* The first sample with a share is first needed at the waveform's start. */
static yeefem_status add_wave(yf_plugin *plugin, yeefem_stepper *stepper) {
    yf_tabulated_wave *wave = (yf_tabulated_wave *)plugin;
    const double time = yf_current_time(stepper), since = time - wave->incidence.waveform.start;
    if (since < 0 || time > plugin->end_time)
        return YEEFEM_OK;
    const double place = fmin(since / wave->table.spacing, 0x1p60);
    blend job = {.values = wave->load.values};
    yf_add_node_weights(place - floor(place) + MIDDLE - 1, 1, job.weights);
    for (int part = 0; part < wave->table.part_count; part++) {
        for (int k = 0; k < YF_TABLE_NODES; k++)
            job.nodes[k] = current_at(
                wave, wave->table.fades[0] + (int64_t)place + k + 2 - YF_TABLE_NODES, part);
        yf_parallel_ranges(yf_space_runtime(stepper->plan->space), wave->load.count, GRAIN,
                           blend_range, &job);
        if (wave->incidence.is_complex)
            yf_inject_complex(stepper, wave->injection, (yf_complex){part == 0, part == 1},
                              job.values);
        else
            yf_inject(stepper, wave->injection, 1, job.values);
    }
    return YEEFEM_OK;
}

/* The table has all that it needs of the waveform. */
static bool runs_ahead(const yf_plugin *plugin) {
    (void)plugin;
    return true;
}

static const yf_plugin_class wave_class = {.before_step = add_wave, .runs_ahead = runs_ahead};

const yf_tabulated_wave *yf_as_tabulated_wave(const yf_plugin *plugin) {
    return plugin->class == &wave_class ? (const yf_tabulated_wave *)plugin : NULL;
}

static yeefem_status read_stack(const yeefem_space *space, const double normal[3],
                                yf_arena *scratch, yf_arena *arena, yf_tabulated_wave *wave) {
    const yeefem_mesh *mesh = space->mesh;
    bool *outside = YF_ZEROED(scratch, bool, mesh->cell_count);
    YF_REQUIRE_MEMORY(outside);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            outside[cell] |= !wave->layer.total[yf_cell_edges(mesh, cell)[k]];
    return yf_stack_read(space->model, outside, "the cells outside the lit region", normal, arena,
                         &wave->incidence.stack);
}

static yeefem_status set_angle(const double amplitude[3], yf_tabulated_wave *wave) {
    yf_incidence *incidence = &wave->incidence;
    const yf_stack *stack = &incidence->stack;
    const double cosine = yf_dot(stack->normal, wave->direction);
    if (fabs(cosine) <= YF_ALIGNED)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "direction runs along the layers, so the wave comes from neither side");
    incidence->sense = cosine > 0 ? 1 : -1;
    if (stack->ends[cosine < 0] != YF_STACK_OPEN)
        return YF_FAIL(
            YEEFEM_ERROR_UNSUPPORTED,
            "the wave would come through a wall; that side of the mesh needs a PML or an "
            "absorbing wall");
    const yf_stack_medium *entrance = yf_stack_entrance(stack, incidence->sense);
    if (entrance->sigma > 0 || entrance->pole_count > 0)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the half-space from which the wave comes %s, so the wave has no one angle "
                       "there; give it a constant permittivity, or turn the direction round",
                       entrance->sigma > 0 ? "conducts" : "has poles");
    yf_stack_axes(stack->normal, wave->direction, incidence->axes);
    double across[3];
    yf_cross(incidence->axes[YF_AXIS_S], wave->direction, across);
    const double parts[] = {yf_dot(amplitude, incidence->axes[YF_AXIS_S]),
                            yf_dot(amplitude, across)};
    for (int kind = YF_S_WAVE; kind <= YF_P_WAVE; kind++)
        incidence->amplitudes[kind] =
            fabs(parts[kind]) > 1e-12 * yf_norm(amplitude) ? parts[kind] : 0;
    const double sine = yf_dot(incidence->axes[YF_AXIS_T], wave->direction);
    incidence->slowness = sine > 1e-9 ? sine * sqrt(entrance->eps / entrance->nu) : 0;
    return YEEFEM_OK;
}

/* Of the layer of cells: along t, and along n in each layer of the stack. */
static yeefem_status find_extents(const yeefem_model *model, yf_arena *arena,
                                  yf_tabulated_wave *wave) {
    const yf_stack *stack = &wave->incidence.stack;
    yf_stack turned = {0};
    memcpy(turned.normal, wave->incidence.axes[YF_AXIS_T], sizeof turned.normal);
    double bounds[2 * (YF_MOST_STACK_LAYERS + 1)], *along = bounds + 2 * (size_t)stack->count;
    for (int i = 0; i < 2 * (YF_MOST_STACK_LAYERS + 1); i++)
        bounds[i] = -YF_LARGEST_VALUE;
    for (yf_index i = 0; i < wave->layer.cell_count; i++) {
        const yf_index cell = wave->layer.cells[i];
        double *own[] = {bounds + 2 * (size_t)yf_layer_of_cell(stack, model, cell), along};
        for (int k = 0; k < 2; k++) {
            double span[2];
            yf_stack_span(k == 0 ? stack : &turned, model, cell, span);
            own[k][0] = fmax(own[k][0], -span[0]);
            own[k][1] = fmax(own[k][1], span[1]);
        }
    }
    YF_TRY(yf_max(model->mesh->comm, 2 * (stack->count + 1), bounds));
    wave->levels = YF_NEW(arena, yf_layer_levels, stack->count);
    YF_REQUIRE_MEMORY(wave->levels);
    wave->along[0] = -along[0];
    wave->along[1] = along[1];
    wave->heights[0] = INFINITY;
    wave->heights[1] = -INFINITY;
    for (int i = 0; i < stack->count; i++) {
        wave->levels[i] = (yf_layer_levels){.low = -bounds[2 * i], .high = bounds[2 * i + 1]};
        wave->heights[0] = fmin(wave->heights[0], wave->levels[i].low);
        wave->heights[1] = fmax(wave->heights[1], wave->levels[i].high);
    }
    /* Where the incident wave first meets the cells or an interface. */
    wave->incidence.reference = wave->incidence.sense > 0
                                    ? fmin(wave->heights[0], stack->layers[0].high)
                                    : fmax(wave->heights[1], stack->layers[stack->count - 1].low);
    return YEEFEM_OK;
}

/* A skin that the cells do not resolve has another field on the mesh, and would scatter. */
static yeefem_status check_resolution(const yeefem_model *model, const yf_tabulated_wave *wave) {
    const yf_stack *stack = &wave->incidence.stack;
    yf_stack_wave peak;
    yf_incidence_solve(&wave->incidence, wave->table.peak_frequency, &peak);
    for (yf_index i = 0; i < wave->layer.cell_count; i++) {
        const yf_index cell = wave->layer.cells[i];
        const int layer = yf_layer_of_cell(stack, model, cell);
        const double rate = cabs(peak.layers[layer].normal_wavenumber);
        double span[2];
        yf_stack_span(stack, model, cell, span);
        const bool at_face = wave->incidence.sense > 0
                                 ? span[0] <= stack->layers[layer].low + stack->tolerance
                                 : span[1] >= stack->layers[layer].high - stack->tolerance;
        if (at_face && rate * (span[1] - span[0]) > COARSEST_CELL)
            return YF_FAIL(
                YEEFEM_ERROR_UNSUPPORTED,
                "a plane wave cannot enter through cell %" PRId64
                " at %s, which is much thicker than the skin depth or the wavelength "
                "over 2 pi, %s; refine that layer, or end the mesh there in a metal wall",
                yf_global_cell(model->mesh, cell), yf_cell_place(model->mesh, cell).text,
                yf_number_text(1 / (rate * model->length_unit), 3).text);
    }
    return YEEFEM_OK;
}

static yeefem_status tabulate(const yeefem_stepper *stepper, yf_arena *arena,
                              yf_tabulated_wave *wave) {
    const yeefem_space *space = stepper->plan->space;
    const yf_wave_table *table = &wave->table;
    YF_TRY(yf_wave_table_create(yf_space_runtime(space), &wave->incidence, stepper->op->time_step,
                                wave->incidence.slowness * (wave->along[1] - wave->along[0]),
                                wave->levels, arena, &wave->table));
    YF_TRY(check_resolution(space->model, wave));
    YF_TRY(yf_table_load_create(stepper->op, &wave->layer, &wave->incidence, table, wave->along[0],
                                arena, &wave->load, &wave->currents));
    wave->ring =
        YF_NEW(arena, double, (int64_t)wave->load.count *YF_TABLE_NODES * table->part_count);
    YF_REQUIRE_MEMORY(wave->ring);
    for (int k = 0; k < YF_TABLE_NODES; k++)
        wave->held[k] = INT64_MIN;
    wave->delay = (double)(MIDDLE - 1 - table->fades[0]) * table->spacing -
                  wave->incidence.slowness * wave->along[0];
    const int64_t samples = table->fades[3] - table->fades[0] + YF_TABLE_NODES;
    wave->plugin.end_time = table->period > 0
                                ? INFINITY
                                : wave->incidence.waveform.start + (double)samples * table->spacing;
    return YEEFEM_OK;
}

static yeefem_status describe_wave(const yeefem_stepper *stepper, const yf_wave_kind *kind,
                                   int32_t cell_tag, double amplitude[3], yf_arena *scratch,
                                   yf_arena *arena, yf_tabulated_wave *wave) {
    const yeefem_space *space = stepper->plan->space;
    double polarisation[3], normal[3];
    YF_TRY(yf_orient_wave(wave->direction, amplitude, polarisation));
    memcpy(normal, wave->direction, sizeof normal);
    if (kind->find_normal)
        YF_TRY(kind->find_normal(stepper, scratch, wave, normal));
    YF_TRY(yf_tfsf_layer_mark(space, cell_tag, arena, &wave->layer));
    YF_TRY(read_stack(space, normal, scratch, arena, wave));
    YF_TRY(set_angle(amplitude, wave));
    YF_TRY(find_extents(space->model, arena, wave));
    if (kind->adapt)
        YF_TRY(kind->adapt(stepper, wave));
    const yf_tfsf_wave entering = {wave->direction, polarisation, &wave->incidence.stack,
                                   .is_periodic = wave->lattice.area > 0};
    return yf_tfsf_layer_check(stepper, &wave->layer, &entering);
}

static yeefem_status attach_wave(yeefem_stepper *stepper, const yf_wave_kind *kind,
                                 const yf_wave_request *request, yf_arena *scratch, yf_arena *arena,
                                 double *delay) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    yf_tabulated_wave *wave = YF_ZEROED(arena, yf_tabulated_wave, 1);
    YF_REQUIRE_MEMORY(wave);
    double amplitude[3];
    YF_TRY(yf_read_vector_pair(mesh, request->length, "direction", request->direction, "amplitude",
                               request->amplitude, wave->direction, amplitude));
    wave->plugin.class = &wave_class;
    wave->plugin.fingerprint = yf_fingerprint_wave(kind->name, request->cell_tag, request->waveform,
                                                   wave->direction, amplitude);
    wave->incidence.waveform = *request->waveform;
    YF_TRY(describe_wave(stepper, kind, request->cell_tag, amplitude, scratch, arena, wave));
    YF_TRY(tabulate(stepper, arena, wave));
    if (kind->check)
        YF_TRY(kind->check(wave));
    YF_TRY(yf_check_fluxes_clear(stepper, &wave->load));
    YF_TRY(yf_source_attach(stepper, &wave->plugin, &wave->load, arena, &wave->injection));
    const yf_incidence *incidence = &wave->incidence;
    const yf_stack_medium *entrance = yf_stack_entrance(&incidence->stack, incidence->sense);
    if (delay)
        *delay = wave->delay - yf_dot(incidence->stack.normal, wave->direction) *
                                   incidence->reference * sqrt(entrance->eps / entrance->nu);
    return YEEFEM_OK;
}

yeefem_status yf_add_tabulated_wave(yeefem_stepper *stepper, const yf_wave_kind *kind,
                                    const yf_wave_request *request, double *delay) {
    YF_TRY(yf_check_resolved(request->waveform, stepper->op->time_step));
    yf_arena scratch = yf_arena_like(&stepper->arena), arena = yf_arena_like(&stepper->arena);
    const yeefem_status status = attach_wave(stepper, kind, request, &scratch, &arena, delay);
    yf_arena_release(&scratch);
    return yf_release_after(&arena, status);
}

yeefem_status yeefem_stepper_add_layered_plane_wave_impl(yeefem_stepper *stepper, int32_t cell_tag,
                                                         int64_t length, const double *direction,
                                                         const double *amplitude,
                                                         const yeefem_waveform *waveform,
                                                         double *delay) {
    static const yf_wave_kind layered = {.name = "layered plane wave"};
    YF_REQUIRE(stepper);
    YF_REQUIRE(waveform);
    const yf_wave_request request = {cell_tag, length, direction, amplitude, waveform};
    return yf_add_tabulated_wave(stepper, &layered, &request, delay);
}
