#include "port/face_spectra.h"

#include "model/facet.h"
#include "port/section.h"

/* What aliases is then a wave that the mesh hardly resolves. */
enum { SAMPLES_PER_PERIOD = 5, LONGEST_INTERVAL = 8 };

bool yf_is_first_on_face(const yeefem_model *model, const yf_port *port) {
    const yf_port *first = model->ports;
    while (first < port && !yf_shares_face(first, port))
        first++;
    return first == port && yf_has_mode(port);
}

/* Lists the ends of the port's own facets. For now their channels are their places in that list. */
static void list_ends(const yeefem_stepper *stepper, const yf_port *port, uint64_t *keys,
                      yf_index *count, yf_face_spectra *faces) {
    const yeefem_space *space = stepper->plan->space;
    for (int64_t i = port->first_facet; i < port->first_facet + port->facet_count; i++) {
        const yf_index facet = space->model->port_facets[i].facet;
        const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
        for (int k = 0; k < 2 * outline.edge_count && yf_owns_facet(space->mesh, facet); k++)
            if (!(space->edge_flags[outline.edges[k / 2]] & YF_EDGE_PEC)) {
                faces->channels[i][k] = *count;
                keys[(*count)++] = (uint64_t)yf_end(outline.edges[k / 2], k % 2);
            }
    }
}

static yeefem_status number_channels(const yeefem_stepper *stepper, yf_arena *arena,
                                     yf_face_spectra *faces) {
    const yeefem_model *model = stepper->plan->space->model;
    const int64_t most = model->port_facet_count * YF_MAX_FACET_ENDS;
    uint64_t *keys = YF_NEW(arena, uint64_t, most);
    yf_index *numbers = YF_NEW(arena, yf_index, most), count = 0;
    faces->channels = yf_allocate_unset(arena, model->port_facet_count, sizeof *faces->channels);
    YF_REQUIRE_MEMORY(keys && numbers && faces->channels);
    for (const yf_port *port = model->ports; port < model->ports + model->port_count; port++)
        if (yf_is_first_on_face(model, port))
            list_ends(stepper, port, keys, &count, faces);
    YF_TRY(yf_number_keys(arena, count, keys, numbers, &faces->entry_count));
    faces->entries = YF_ZEROED(arena, yf_entry, faces->entry_count);
    YF_REQUIRE_MEMORY(faces->entries);
    for (yf_index i = 0, entry = 0; i < count; i++) /* the keys are sorted now */
        if (i == 0 || keys[i] != keys[i - 1])
            yf_end_functional(stepper->plan, (yf_index)keys[i], 1, faces->entries + entry++);
    for (int64_t i = 0; i < most; i++) {
        yf_index *channel = faces->channels[i / YF_MAX_FACET_ENDS] + i % YF_MAX_FACET_ENDS;
        if (*channel != YF_NONE)
            *channel = model->port_count + numbers[*channel];
    }
    yf_free(arena, keys);
    yf_free(arena, numbers);
    return YEEFEM_OK;
}

static yeefem_status make_spectra(const yeefem_stepper *stepper, yf_arena *arena,
                                  yf_face_spectra **out) {
    yf_face_spectra *faces = *out = YF_ZEROED(arena, yf_face_spectra, 1);
    YF_REQUIRE_MEMORY(faces);
    YF_TRY(number_channels(stepper, arena, faces));
    const yf_transform *band = &stepper->ports->spectra->transform;
    const int64_t last = band->frequency_count - 1;
    const int count = last < YF_FACE_FREQUENCIES ? (int)last + 1 : YF_FACE_FREQUENCIES;
    double frequencies[YF_FACE_FREQUENCIES];
    for (int f = 0; f < count; f++) {
        faces->picked[f] = count > 1 ? last * f / (count - 1) : 0;
        frequencies[f] = band->frequencies[faces->picked[f]];
    }
    const int64_t channels = (int64_t)stepper->ports->count + faces->entry_count;
    YF_TRY(yf_transform_init(arena, count, frequencies, channels, &faces->transform));
    faces->samples = YF_NEW(arena, double, channels);
    YF_REQUIRE_MEMORY(faces->samples);
    const double rate = SAMPLES_PER_PERIOD * band->frequencies[last] * stepper->op->time_step;
    faces->interval = (int64_t)fmax(1 / fmax(rate, 1.0 / LONGEST_INTERVAL), 1);
    faces->step_count = stepper->step_count;
    return YEEFEM_OK;
}

yeefem_status yf_start_face_spectra(yeefem_stepper *stepper) {
    const yeefem_model *model = stepper->plan->space->model;
    bool any = false;
    for (int32_t p = 0; p < model->port_count; p++)
        any |= yf_has_mode(model->ports + p);
    if (!any)
        return YEEFEM_OK;
    yf_port_spectra *spectra = stepper->ports->spectra;
    yf_arena arena = yf_arena_like(&spectra->arena);
    yf_face_spectra *faces = NULL;
    const yeefem_status status = yf_agree(model->mesh->comm, make_spectra(stepper, &arena, &faces));
    spectra->faces = status == YEEFEM_OK ? faces : NULL;
    return yf_adopt_after(&spectra->arena, &arena, status);
}

void yf_sample_faces(yf_face_spectra *faces, const yeefem_stepper *stepper) {
    const yf_transform *transform = &faces->transform;
    if (stepper->step_count != faces->step_count + 1) /* a checkpoint has been read */
        memset(transform->sums, 0, (size_t)transform->sum_count * sizeof *transform->sums);
    faces->step_count = stepper->step_count;
    if (stepper->step_count % faces->interval != 0)
        return;
    double *sample = faces->samples;
    for (int32_t p = 0; p < stepper->ports->count; p++)
        *sample++ = stepper->ports->spectra->starts[p].source;
    for (const yf_entry *entry = faces->entries; entry < faces->entries + faces->entry_count;
         entry++)
        *sample++ = entry->weight * yf_plan_get(stepper->plan, stepper->state, entry->place);
    yf_transform_add(transform, yf_space_runtime(stepper->plan->space),
                     yeefem_stepper_time(stepper), (double)faces->interval * stepper->op->time_step,
                     faces->samples);
}
