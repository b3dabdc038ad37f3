/* Each mistake draws its own warning, once, and its sound twin draws none. Every case runs on a
   whole mesh, and on three ranks of which only one listens. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/thread_ranks.h"

#include "base/error.h"
#include "mesh/mesh.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 40, BLOCK = 7, STRIP = 8, FEED = 9 };

typedef struct {
    int count;
    uint32_t kinds;
    char text[2048];
} warning_list;

static void collect(void *user, int32_t kind, const char *text) {
    warning_list *list = user;
    const size_t used = strlen(list->text);
    list->count++;
    list->kinds |= 1U << kind;
    (void)snprintf(list->text + used, sizeof list->text - used, "%s\n", text);
}

/* A unit square or cube in metal. What is zero is left out. */
typedef struct scene {
    yeefem_mesh *(*mesh)(yeefem_context *context, const struct scene *scene);
    mesh_sample sample;
    int divisions, order;
    double jitter, height, feed_end;
    yeefem_units units;
    double length_unit, pml, pml_frequency;
    struct {
        int32_t tag;
        double eps, sigma;
    } materials[2];
    double band[2];
    double plasma, frequency, port_time, spectra_time;
    bool ringing, one_side, tuning, single, energy, wave_first, wave_last;
    double dipole[2], probe[2], path[4];
    int32_t probe_tag, source_tag;
} scene;

static int32_t in_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const double *box = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[2 * i] > box[0] - 1e-9 && points[2 * i] < box[1] + 1e-9 &&
                    points[2 * i + 1] > box[2] - 1e-9 && points[2 * i + 1] < box[3] + 1e-9;
    return 0;
}

static int32_t along_y(void *user, double time, int64_t count, const double *points,
                       double *values) {
    (void)user, (void)time, (void)points;
    for (int64_t i = 0; i < 2 * count; i++)
        values[i] = (double)(i % 2);
    return 0;
}

/* Squares of tag 0, with a block in the middle. The feed rises from the floor towards the roof. */
static yeefem_mesh *squares(yeefem_context *context, const scene *s) {
    yeefem_mesh *mesh = unit_box(context, YEEFEM_QUADRILATERAL, s->divisions ? s->divisions : SIDE);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, BLOCK, in_box, (double[]){0.4, 0.6, 0.4, 0.6}));
    if (s->feed_end > 0)
        assert_ok(
            yeefem_mesh_tag_facets_in(mesh, FEED, 0, in_box, (double[]){0.1, 0.1, 0, s->feed_end}));
    return mesh;
}

static yeefem_mesh *with_strip(yeefem_context *context, const scene *s) {
    yeefem_mesh *mesh = squares(context, s);
    assert_ok(yeefem_mesh_tag_facets_in(mesh, STRIP, 0, in_box, (double[]){0.3, 0.7, 0.2, 0.2}));
    return mesh;
}

static yeefem_mesh *finish(yeefem_context *context, mesh_arrays *arrays) {
    yeefem_mesh *mesh = mesh_of_arrays(context, arrays);
    arrays_free(arrays);
    return mesh;
}

static yeefem_mesh *sampled(yeefem_context *context, const scene *s) {
    mesh_arrays arrays = arrays_of_sample(s->sample, s->divisions);
    arrays_jitter(&arrays, s->jitter, 1);
    arrays_shuffle(&arrays, 2);
    double sizes[3][3] = {{1}, {0, s->height > 0 ? s->height : 1}, {0, 0, 1}};
    arrays_transform(&arrays, sizes, (double[3]){0});
    return finish(context, &arrays);
}

static yeefem_mesh *annulus(yeefem_context *context, const scene *s) {
    mesh_arrays arrays = arrays_of_sample(SAMPLE_QUADRILATERALS, s->divisions);
    for (double *x = arrays.coordinates; x < arrays.coordinates + 2 * arrays.vertex_count; x += 2) {
        const double radius = exp(x[0]), angle = 2 * x[1];
        x[0] = radius * cos(angle);
        x[1] = radius * sin(angle);
    }
    return finish(context, &arrays);
}

/* One vertex lies `height` times a division from its neighbour. */
static yeefem_mesh *with_sliver(yeefem_context *context, const scene *s) {
    mesh_arrays arrays = arrays_of_sample(SAMPLE_TRIANGLES, SIDE);
    for (double *x = arrays.coordinates; x < arrays.coordinates + 2 * arrays.vertex_count; x += 2)
        if (fabs(x[0] - 0.25) + fabs(x[1] - 0.25) < 1e-9)
            x[0] += (1 - s->height) / SIDE;
    return finish(context, &arrays);
}

/* Two squares, `height` apart, each with its own vertices. */
static yeefem_mesh *two_parts(yeefem_context *context, const scene *s) {
    const double x = 1 + s->height;
    const double points[] = {0, 0, 1, 0, 1, 1, 0, 1, x, 0, 2, 0, 2, 1, x, 1};
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create(context, YEEFEM_QUADRILATERAL, 8, points, 2,
                                 (int64_t[]){0, 1, 2, 3, 4, 5, 6, 7}, NULL, &mesh));
    return mesh;
}

typedef struct {
    yeefem_mesh *part;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    yeefem_waveform *pulse;
    yeefem_monitor *monitor;
    yeefem_network *network;
} handles;

static yeefem_status describe(const scene *s, yeefem_mesh *mesh, handles *h) {
    YF_TRY(yeefem_model_create(mesh, s->units, &h->model));
    YF_TRY(yeefem_model_set_boundary(h->model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    if (s->source_tag > 0)
        YF_TRY(yeefem_model_set_boundary(h->model, s->source_tag, YEEFEM_BOUNDARY_PMC));
    if (s->mesh == with_strip)
        YF_TRY(yeefem_model_set_boundary(h->model, STRIP, YEEFEM_BOUNDARY_PEC));
    if (s->length_unit > 0)
        YF_TRY(yeefem_model_set_length_unit(h->model, s->length_unit));
    for (int i = 0; i < 2 && s->materials[i].eps > 0; i++)
        YF_TRY(yeefem_model_set_material(h->model, s->materials[i].tag, s->materials[i].eps, 1,
                                         s->materials[i].sigma));
    if (s->plasma > 0)
        YF_TRY(yeefem_model_add_drude_pole(h->model, 1, s->plasma, 0));
    if (s->pml > 0)
        YF_TRY(yeefem_model_set_pml_shell(h->model, s->one_side ? 6 : 1, (double[6]){s->pml}));
    YF_TRY(yeefem_model_set_pml_profile(h->model, 0, s->pml_frequency));
    if (s->feed_end > 0)
        YF_TRY(yeefem_model_add_lumped_port(h->model, FEED, 1, 2, (double[]){0, 1}));
    return YEEFEM_OK;
}

static yeefem_status add_wave(const handles *h) {
    return yeefem_stepper_add_plane_wave(h->stepper, BLOCK, 2, (double[]){1, 0}, (double[]){0, 1},
                                         h->pulse, NULL);
}

static yeefem_status add_sources_and_monitors(const scene *s, handles *h) {
    if (s->wave_first)
        YF_TRY(add_wave(h));
    if (s->dipole[0] > 0)
        YF_TRY(yeefem_stepper_add_electric_dipole(h->stepper, 2, s->dipole, (double[]){0, 1},
                                                  h->pulse));
    if (s->source_tag > 0)
        YF_TRY(yeefem_stepper_add_shaped_source(h->stepper, YEEFEM_SOURCE_SURFACE_CURRENT,
                                                YEEFEM_LOAD_LIFTED, s->source_tag, along_y, NULL,
                                                h->pulse));
    if (s->probe[0] > 0)
        YF_TRY(yeefem_monitor_create_probe(h->stepper, YEEFEM_FIELD_E, 2, s->probe, &h->monitor));
    if (s->path[0] > 0)
        YF_TRY(yeefem_monitor_create_voltage(h->stepper, 4, s->path, &h->monitor));
    if (s->probe_tag > 0)
        YF_TRY(yeefem_monitor_create_tag_probe(h->stepper, YEEFEM_FIELD_E, YEEFEM_FACETS,
                                               s->probe_tag, &h->monitor));
    if (s->frequency > 0)
        YF_TRY(yeefem_monitor_start_spectrum(h->monitor, 1, 2, (double[]){0, s->frequency}));
    return s->wave_last ? add_wave(h) : YEEFEM_OK;
}

static yeefem_status run_port(const scene *s, handles *h) {
    const double tau = yeefem_operator_time_step(h->op);
    YF_TRY(yeefem_stepper_keep_port_ringing(h->stepper, s->ringing ? 400 : 0));
    YF_TRY(yeefem_stepper_excite_port(h->stepper, 0, 1, h->pulse));
    YF_TRY(yeefem_stepper_advance(h->stepper, (int64_t)(s->spectra_time / tau)));
    YF_TRY(yeefem_stepper_start_port_spectra(h->stepper, 3, (double[]){0.5, 1, 1.5}));
    YF_TRY(yeefem_stepper_advance(h->stepper, (int64_t)((s->port_time - s->spectra_time) / tau)));
    return yeefem_network_create(h->stepper, &h->network);
}

static void release_run(handles *h) {
    yeefem_network_release(h->network);
    yeefem_monitor_release(h->monitor);
    yeefem_stepper_release(h->stepper);
    h->network = NULL;
    h->monitor = NULL;
    h->stepper = NULL;
}

/* All but the model is done twice, which must not draw a warning again. */
static yeefem_status play(const scene *s, yeefem_mesh *mesh, handles *h) {
    YF_TRY(describe(s, mesh, h));
    YF_TRY(yeefem_space_create(h->model, YEEFEM_REDUCE_AUTO, &h->space));
    YF_TRY(yeefem_operator_create(h->space, &h->op));
    YF_TRY(yeefem_operator_set_tuning(h->op, s->tuning));
    if (s->band[0] > 0)
        YF_TRY(yeefem_operator_set_band(h->op, s->band[0], s->band[1]));
    YF_TRY(yeefem_operator_set_precision(h->op, s->single ? YEEFEM_SINGLE : YEEFEM_DOUBLE));
    YF_TRY(yeefem_waveform_create_ricker(NULL, 1, 0, &h->pulse));
    for (int round = 0; round < 2; round++) {
        release_run(h);
        YF_TRY(yeefem_operator_assemble(h->op));
        YF_TRY(yeefem_stepper_create(h->op, &h->stepper));
        YF_TRY(add_sources_and_monitors(s, h));
        if (s->port_time > 0)
            YF_TRY(run_port(s, h));
        if (s->energy)
            YF_TRY(yeefem_stepper_get_energy(h->stepper, &(double){0}));
    }
    return YEEFEM_OK;
}

static yeefem_status release_after(handles *h, yeefem_status status) {
    release_run(h);
    yeefem_waveform_release(h->pulse);
    yeefem_operator_release(h->op);
    yeefem_space_release(h->space);
    yeefem_model_release(h->model);
    yeefem_mesh_release(h->part);
    return status;
}

typedef struct {
    const scene *scene;
    yeefem_mesh *whole;
    yeefem_context *context;
} team_job;

static yeefem_status play_on_rank(const yeefem_transport *transport, void *user) {
    const team_job *job = user;
    handles h = {0};
    YF_TRY(yeefem_mesh_split(transport->rank == 1 ? job->context : NULL, transport, job->whole, 0,
                             NULL, 0, NULL, &h.part));
    return release_after(&h, play(job->scene, h.part, &h));
}

/* `kind` is 0 for a sound scene. */
static void expect(scene s, int kind, const char *words) {
    warning_list list = {0};
    team_job job = {.scene = &s};
    assert_ok(yeefem_context_create(&job.context));
    assert_ok(yeefem_context_set_warning_function(job.context, collect, &list));
    job.whole = (s.mesh ? s.mesh : squares)(job.context, &s);
    job.whole->source_order += s.order;
    for (int split = 0; split < 2; split++) {
        handles h = {0};
        list = (warning_list){0};
        assert_ok(split ? run_thread_ranks(3, play_on_rank, &job)
                        : release_after(&h, play(&s, job.whole, &h)));
        if (list.count != (kind > 0) || list.kinds != (kind > 0 ? 1U << kind : 0) ||
            !strstr(list.text, words))
            fail_msg("split %d: expected warning %d with \"%s\", but got:\n%s", split, kind, words,
                     list.text);
    }
    yeefem_mesh_release(job.whole);
    yeefem_context_release(job.context);
}

static void expect_none(scene s) {
    expect(s, 0, "");
}

static void parts_that_touch_are_found(void **state) {
    (void)state;
    expect((scene){.mesh = two_parts}, YEEFEM_WARNING_UNJOINED_PARTS, ", 0.5)");
    expect_none((scene){.mesh = two_parts, .height = 0.01});
}

static void curved_cells_are_named_by_their_order(void **state) {
    (void)state;
    expect((scene){.order = 1}, YEEFEM_WARNING_CURVED_CELLS, "order 2");
}

static void only_irregular_distortion_counts(void **state) {
    (void)state;
    const mesh_sample rough[] = {SAMPLE_QUADRILATERALS, SAMPLE_HEXAHEDRA, SAMPLE_PRISMS};
    for (int i = 0; i < 3; i++) {
        expect((scene){.mesh = sampled, .sample = rough[i], .divisions = 8, .jitter = 0.2},
               YEEFEM_WARNING_DISTORTED_CELLS, "at (");
        expect_none((scene){.mesh = sampled, .sample = rough[i], .divisions = 8, .jitter = 0.02});
    }
    expect_none(
        (scene){.mesh = sampled, .sample = SAMPLE_TETRAHEDRA, .divisions = 4, .jitter = 0.2});
    expect_none((scene){.mesh = annulus, .divisions = 6});
}

static void a_large_mesh_needs_a_length_unit(void **state) {
    (void)state;
    scene s = {.mesh = sampled,
               .sample = SAMPLE_QUADRILATERALS,
               .divisions = 4,
               .height = 30,
               .units = YEEFEM_UNITS_SI};
    expect(s, YEEFEM_WARNING_LENGTH_UNIT, "30 metres");
    s.length_unit = 1;
    expect_none(s);
    expect_none(
        (scene){.mesh = sampled, .sample = SAMPLE_QUADRILATERALS, .divisions = 4, .height = 30});
    expect_none((scene){.units = YEEFEM_UNITS_SI});
}

static void lost_materials_are_named(void **state) {
    (void)state;
    expect((scene){.materials = {{BLOCK, 4, 0}, {YEEFEM_ALL_TAGS, 2, 0}}},
           YEEFEM_WARNING_LOST_MATERIAL, "material of tag 7");
    expect((scene){.materials = {{0, 2, 0}}}, YEEFEM_WARNING_LOST_MATERIAL, "cell of tag 7");
    expect_none((scene){.materials = {{YEEFEM_ALL_TAGS, 2, 0}, {BLOCK, 4, 0}}});
    expect_none((scene){.materials = {{BLOCK, 2, 0}, {BLOCK, 4, 0}}});
    expect_none((scene){.materials = {{0, 2, 0}, {BLOCK, 1, 0}}});
}

static void a_port_must_reach_both_conductors(void **state) {
    (void)state;
    expect((scene){.feed_end = 0.975}, YEEFEM_WARNING_OPEN_PORT, "(0.1, 0.975)");
    expect_none((scene){.feed_end = 1});
    expect((scene){.feed_end = 1, .pml = 0.2}, YEEFEM_WARNING_SOURCE_IN_PML, "port 0, of tag 9");
}

static void sharp_edges_and_slivers_ask_for_tuning(void **state) {
    (void)state;
    expect((scene){.mesh = with_strip}, YEEFEM_WARNING_SHARP_EDGES, ", 0.2)");
    expect_none((scene){.mesh = with_strip, .tuning = true});
    expect((scene){.mesh = with_sliver, .height = 0.001}, YEEFEM_WARNING_SHORT_STEP, "at (0.2");
    expect_none((scene){.mesh = with_sliver, .height = 0.001, .tuning = true});
    expect_none((scene){.mesh = with_sliver, .height = 0.5});
}

static void doubtful_layers_are_found(void **state) {
    (void)state;
    /* exp(-5 n / 3) for two cells */
    expect((scene){.pml = 0.05}, YEEFEM_WARNING_WEAK_PML, "-29 dB");
    expect_none((scene){.pml = 0.1});
    expect(
        (scene){
            .mesh = sampled, .sample = SAMPLE_TRIANGLES, .divisions = 20, .pml = 0.3, .plasma = 3},
        YEEFEM_WARNING_WEAK_PML, "tag 1");
    scene prisms = {.mesh = sampled,
                    .sample = SAMPLE_PRISMS,
                    .divisions = 6,
                    .height = 0.2,
                    .pml = 0.7,
                    .one_side = true};
    expect_none(prisms);
    prisms.jitter = 0.06;
    expect(prisms, YEEFEM_WARNING_UNSTABLE_PML, "prisms");
    /* From a random start the energy grows by 1e15 in 4,000 steps here. */
    prisms.jitter = prisms.height = 0;
    expect(prisms, YEEFEM_WARNING_UNSTABLE_PML, "side xmin ends a guide");
    prisms.divisions = 4; /* a stack that is too low for that */
    prisms.pml = 0.9;
    expect_none(prisms);
}

static void frequencies_are_held_against_the_cells(void **state) {
    (void)state;
    scene s = {.materials = {{BLOCK, 4, 0}}, .probe = {0.3, 0.3}, .frequency = 4};
    expect(s, YEEFEM_WARNING_WAVELENGTH, "only 5 edges");
    s.frequency = 2;
    expect_none(s);
    /* The skin depth is sqrt(2 / (omega mu sigma)). */
    s.materials[0].sigma = 1e4;
    s.tuning = true;
    expect(s, YEEFEM_WARNING_SKIN_DEPTH, "depth is 0.004 ");
    s.materials[0].sigma = 100;
    expect_none(s);
    expect((scene){.materials = {{BLOCK, 64, 0}}, .dipole = {0.3, 0.3}}, YEEFEM_WARNING_WAVELENGTH,
           "tag 7");
    s = (scene){.mesh = sampled,
                .sample = SAMPLE_TRIANGLES_AND_QUADRILATERALS,
                .divisions = 8,
                .probe = {0.3, 0.3}};
    s.frequency = 0.05;
    expect(s, YEEFEM_WARNING_MIXED_SHAPES, "at (0.");
    s.frequency = 0.4;
    expect_none(s);
}

static void a_wave_can_be_too_long_for_the_layer(void **state) {
    (void)state;
    scene s = {.pml = 0.2, .probe = {0.5, 0.5}, .frequency = 0.02};
    expect(s, YEEFEM_WARNING_BELOW_PML_BAND, "0.03979"); /* 1 / (40 pi thickness) */
    s.pml_frequency = 0.01;
    expect_none(s);
    s.pml_frequency = 1e-3;
    s.single = true;
    expect(s, YEEFEM_WARNING_UNSTABLE_PML, "double precision");
}

static void a_stated_band_is_held_against_the_cells_and_the_layer(void **state) {
    (void)state;
    expect((scene){.materials = {{BLOCK, 4, 0}}, .band = {1, 4}}, YEEFEM_WARNING_WAVELENGTH,
           "only 5 edges");
    expect((scene){.materials = {{BLOCK, 4, 1e4}}, .band = {1, 2}, .tuning = true},
           YEEFEM_WARNING_SKIN_DEPTH, "depth is 0.004 ");
    scene s = {.pml = 0.2, .band = {0.002, 1}};
    expect(s, YEEFEM_WARNING_BELOW_PML_BAND, "turn on tuning");
    s.tuning = true;
    expect_none(s);
    s.single = true;
    expect(s, YEEFEM_WARNING_BELOW_PML_BAND, "double precision");
    expect((scene){.pml = 0.1, .band = {0.002, 1}, .tuning = true}, YEEFEM_WARNING_WEAK_PML,
           "put 8 cells");
}

static void sources_and_probes_in_the_layer_are_found(void **state) {
    (void)state;
    expect((scene){.pml = 0.2, .dipole = {0.1, 0.5}}, YEEFEM_WARNING_SOURCE_IN_PML, "(0.1, 0.5)");
    expect((scene){.pml = 0.2, .source_tag = 1}, YEEFEM_WARNING_SOURCE_IN_PML, "(0, ");
    expect((scene){.pml = 0.2, .probe = {0.5, 0.9}}, YEEFEM_WARNING_PROBE_IN_PML, "(0.5, 0.9)");
    expect((scene){.pml = 0.2, .probe_tag = 1}, YEEFEM_WARNING_PROBE_IN_PML, "(0, ");
    expect((scene){.pml = 0.2, .path = {0.5, 0.5, 0.5, 1}}, YEEFEM_WARNING_PROBE_IN_PML, "path");
    expect_none((scene){.pml = 0.2, .dipole = {0.2, 0.5}, .probe = {0.5, 0.8}});
}

static void a_plane_waves_border_is_found_in_either_order(void **state) {
    (void)state;
    for (int first = 0; first < 2; first++) {
        scene s = {.wave_first = first, .wave_last = !first, .probe = {0.61, 0.51}};
        expect(s, YEEFEM_WARNING_PROBE_IN_TFSF, "(0.61");
        s.probe[0] = 0.59;
        expect_none(s);
        s.probe[0] = 0.63;
        expect_none(s);
    }
    expect((scene){.wave_first = true, .path = {0.5, 0.51, 0.9, 0.51}},
           YEEFEM_WARNING_PROBE_IN_TFSF, "(0.6");
}

static void port_runs_must_be_whole(void **state) {
    (void)state;
    scene s = {
        .divisions = 20, .feed_end = 1, .materials = {{YEEFEM_ALL_TAGS, 1, 0.7}}, .port_time = 4};
    expect(s, YEEFEM_WARNING_NOT_DECAYED, "port 0");
    scene ringing = {.divisions = 20, .feed_end = 1, .port_time = 16};
    expect(ringing, YEEFEM_WARNING_NOT_DECAYED, "ripples");
    ringing.ringing = true;
    expect_none(ringing);
    s.port_time = 12;
    expect_none(s);
    s.spectra_time = 2.7;
    expect(s, YEEFEM_WARNING_NOT_PASSIVE, "port 0");
}

static void a_doubtful_energy_is_named(void **state) {
    (void)state;
    scene s = {.materials = {{BLOCK, 1, 1e7}}, .tuning = true, .energy = true};
    expect_none(s);
    s.single = true;
    expect(s, YEEFEM_WARNING_INEXACT_ENERGY, "tag 7");
    expect((scene){.mesh = sampled,
                   .sample = SAMPLE_TRIANGLES,
                   .divisions = 4,
                   .height = 0.01,
                   .energy = true},
           YEEFEM_WARNING_INEXACT_ENERGY, "32 cells are slivers");
}

/* A check that finds no memory is dropped, and the call that it follows stands. */
static void checks_survive_a_lack_of_memory(void **state) {
    (void)state;
    const scene s = {.divisions = 10, .wave_last = true, .probe = {0.25, 0.25}, .feed_end = 1};
    warning_list list = {0};
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    int64_t calls[2];
    for (int listening = 0; listening < 2; listening++) {
        assert_ok(yeefem_context_set_warning_function(context, listening ? collect : NULL, &list));
        handles h = {.part = squares(context, &s)};
        allocator.calls = 0;
        assert_ok(release_after(&h, play(&s, h.part, &h)));
        calls[listening] = allocator.calls;
    }
    assert_true(calls[0] < calls[1]);
    int64_t survived = 0;
    for (int64_t failing = 1; failing <= calls[1]; failing++) {
        allocator.failing = 0;
        handles h = {.part = squares(context, &s)};
        allocator.calls = 0;
        allocator.failing = failing;
        const yeefem_status status = release_after(&h, play(&s, h.part, &h));
        assert_true(status == YEEFEM_OK || status == YEEFEM_ERROR_MEMORY);
        survived += status == YEEFEM_OK;
        assert_int_equal(allocator.live, 0);
    }
    assert_true(survived > 0);
    assert_int_equal(list.count, 0);
    assert_refused(yeefem_context_set_warning_function(NULL, collect, NULL), YEEFEM_ERROR_ARGUMENT,
                   "context");
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parts_that_touch_are_found),
        cmocka_unit_test(curved_cells_are_named_by_their_order),
        cmocka_unit_test(only_irregular_distortion_counts),
        cmocka_unit_test(a_large_mesh_needs_a_length_unit),
        cmocka_unit_test(lost_materials_are_named),
        cmocka_unit_test(a_port_must_reach_both_conductors),
        cmocka_unit_test(sharp_edges_and_slivers_ask_for_tuning),
        cmocka_unit_test(doubtful_layers_are_found),
        cmocka_unit_test(frequencies_are_held_against_the_cells),
        cmocka_unit_test(a_wave_can_be_too_long_for_the_layer),
        cmocka_unit_test(a_stated_band_is_held_against_the_cells_and_the_layer),
        cmocka_unit_test(sources_and_probes_in_the_layer_are_found),
        cmocka_unit_test(a_plane_waves_border_is_found_in_either_order),
        cmocka_unit_test(port_runs_must_be_whole),
        cmocka_unit_test(a_doubtful_energy_is_named),
        cmocka_unit_test(checks_survive_a_lack_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
