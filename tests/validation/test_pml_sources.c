/* Sheets of current that run into the PML. In vacuum, with natural units, an endless sheet of unit
   current sends a flat wave of amplitude 1/2 to both sides. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/thread_ranks.h"

#include "base/error.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { SHEET = 9, SUBSTRATE = 3, POINTS = 12 };

/* A square or a slab of side 8 in a PML of thickness 1, with the sheet at x = -2. */
typedef struct {
    yeefem_cell_type type;
    int divisions, axis;
    double frequency;
    yeefem_source_kind kind;
    bool of_time, substrate, layered;
    yeefem_context *context;
    const yeefem_transport *transport;
} scene;

typedef struct {
    scene scene;
    int dimension;
    yeefem_mesh *whole, *part;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    yeefem_waveform *pulse;
    yeefem_monitor *probe;
} run;

static int32_t on_sheet(void *user, int64_t count, const double *points, uint8_t *inside) {
    const run *r = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[i * r->dimension] + 2) < 1e-9;
    return 0;
}

static int32_t in_substrate(void *user, int64_t count, const double *points, uint8_t *inside) {
    const run *r = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[i * r->dimension] > 1;
    return 0;
}

static int32_t current(void *user, double time, int64_t count, const double *points,
                       double *values) {
    (void)points;
    const run *r = user;
    double value = 1;
    if (r->scene.of_time)
        yeefem_waveform_get_value(r->pulse, time, &value);
    for (int64_t i = 0; i < count * r->dimension; i++)
        values[i] = i % r->dimension == r->scene.axis ? value : 0;
    return 0;
}

static yeefem_status make_model(run *r) {
    const scene *s = &r->scene;
    const int n = s->divisions;
    const double half = 4.0 / n;
    YF_TRY(yeefem_mesh_create_box(s->context, s->type, (double[]){-4, -4, -half},
                                  (double[]){4, 4, half}, (int64_t[]){n, n, 1}, &r->whole));
    YF_TRY(yeefem_mesh_tag_facets_in(r->whole, SHEET, 0, on_sheet, r));
    YF_TRY(yeefem_mesh_tag_cells_in(r->whole, SUBSTRATE, in_substrate, r));
    if (s->transport)
        YF_TRY(yeefem_mesh_split(NULL, s->transport, r->whole, 0, NULL, 0, NULL, &r->part));
    YF_TRY(yeefem_model_create(s->transport ? r->part : r->whole, YEEFEM_UNITS_NATURAL, &r->model));
    /* Each side gets the wall that the wave satisfies. */
    for (int tag = 1 + 2 * s->axis; tag <= 2 + 2 * s->axis; tag++)
        YF_TRY(yeefem_model_set_boundary(r->model, tag, YEEFEM_BOUNDARY_PEC));
    YF_TRY(yeefem_model_set_material(r->model, SUBSTRATE, s->substrate ? 10 : 1, 1, 0));
    return yeefem_model_set_pml_shell(r->model, 2 * r->dimension, (double[]){1, 1, 1, 1, 0, 0});
}

static yeefem_status start(scene s, run *r) {
    *r = (run){.scene = s, .dimension = s.type >= YEEFEM_TETRAHEDRON ? 3 : 2};
    YF_TRY(make_model(r));
    YF_TRY(yeefem_space_create(r->model, YEEFEM_REDUCE_AUTO, &r->space));
    YF_TRY(yeefem_operator_create(r->space, &r->op));
    YF_TRY(yeefem_operator_set_time_step(r->op, (s.type % 2 ? 2.0 : 4.0) / s.divisions));
    YF_TRY(yeefem_operator_set_step_check(r->op, 0));
    if (s.layered)
        YF_TRY(yeefem_operator_set_backend(r->op, YEEFEM_BACKEND_LAYERED));
    YF_TRY(yeefem_operator_assemble(r->op));
    YF_TRY(yeefem_stepper_create(r->op, &r->stepper));
    double points[3 * POINTS] = {0};
    for (int i = 0; i < POINTS; i++) {
        double *point = points + (size_t)i * r->dimension;
        point[0] = i % 3 * 1.9 - 1;
        point[1] = (i - i % 3) * 0.33;
    }
    YF_TRY(yeefem_monitor_create_probe(r->stepper, YEEFEM_FIELD_E, POINTS * r->dimension, points,
                                       &r->probe));
    YF_TRY(yeefem_monitor_start_spectrum(r->probe, 0, 1, &s.frequency));
    YF_TRY(yeefem_waveform_create_ricker(NULL, s.frequency, 0, &r->pulse));
    const yeefem_source_kind kind = s.kind ? s.kind : YEEFEM_SOURCE_SURFACE_CURRENT;
    return s.of_time ? yeefem_stepper_add_source(r->stepper, kind, YEEFEM_LOAD_LIFTED, SHEET,
                                                 current, r, yeefem_waveform_end_time(r->pulse))
                     : yeefem_stepper_add_shaped_source(r->stepper, kind, YEEFEM_LOAD_LIFTED, SHEET,
                                                        current, r, r->pulse);
}

static yeefem_status end(const run *r, yeefem_status status) {
    yeefem_monitor_release(r->probe);
    yeefem_waveform_release(r->pulse);
    yeefem_stepper_release(r->stepper);
    yeefem_operator_release(r->op);
    yeefem_space_release(r->space);
    yeefem_model_release(r->model);
    yeefem_mesh_release(r->part);
    yeefem_mesh_release(r->whole);
    return status;
}

static yeefem_status advance_to(const run *r, double time) {
    return yeefem_stepper_advance(r->stepper, llround(time / yeefem_operator_time_step(r->op)) -
                                                  yeefem_stepper_step_count(r->stepper));
}

/* The largest relative error of the amplitude. */
static yeefem_status finish(const run *r, double *error) {
    const scene *s = &r->scene;
    double values[6 * POINTS], re = 0, im = 0;
    YF_TRY(advance_to(r, 8 + 5 / s->frequency));
    YF_TRY(yeefem_monitor_get_spectrum(r->probe, 0, 2 * POINTS * r->dimension, values));
    YF_TRY(yeefem_waveform_get_spectrum(r->pulse, s->frequency, &re, &im));
    /* A load is the current's rate of change. */
    const double exact = hypot(re, im) / (s->kind ? 4 * acos(-1) * s->frequency : 2);
    *error = 0;
    for (size_t i = 0; i < POINTS; i++) {
        const double *value = values + 2 * (i * r->dimension + s->axis);
        *error = fmax(*error, fabs(hypot(value[0], value[1]) / exact - 1));
    }
    return YEEFEM_OK;
}

static double error_of(scene s) {
    run r;
    double error = 0;
    assert_ok(start(s, &r));
    assert_ok(end(&r, finish(&r, &error)));
    printf("the amplitude is off by up to %.2f %%\n", 100 * error);
    return error;
}

static const scene in_plane = {
    .type = YEEFEM_QUADRILATERAL, .divisions = 80, .axis = 1, .frequency = 0.5};
static const scene across = {
    .type = YEEFEM_HEXAHEDRON, .divisions = 64, .axis = 2, .frequency = 0.4};

/* With 20 cells a wavelength, a grid's own error in the amplitude is (pi / 20)^2 / 2 = 1.2 %. */
static void a_current_along_the_layers_normal_gives_a_flat_wave(void **state) {
    (void)state;
    scene s = in_plane;
    s.of_time = true;
    assert_between(error_of(s), 0, 0.02);
    s = (scene){.type = YEEFEM_QUADRILATERAL, .divisions = 160, .axis = 1, .frequency = 1};
    assert_between(error_of(s), 0, 0.02);
}

static void a_current_across_the_layers_normal_gives_a_flat_wave(void **state) {
    (void)state;
    scene s = across;
    assert_between(error_of(s), 0, 0.02);
    s.kind = YEEFEM_SOURCE_BOUNDARY_LOAD;
    s.layered = true;
    assert_between(error_of(s), 0, 0.02);
}

static void triangles_and_tetrahedra_give_a_flat_wave_too(void **state) {
    (void)state;
    scene s = in_plane;
    s.type = YEEFEM_TRIANGLE;
    assert_between(error_of(s), 0, 0.02);
    s = across;
    s.type = YEEFEM_TETRAHEDRON;
    s.axis = 1;
    assert_between(error_of(s), 0, 0.02);
}

static yeefem_status on_rank(const yeefem_transport *transport, void *errors) {
    scene s = across;
    s.divisions = 32;
    s.transport = transport->rank_count > 1 ? transport : NULL;
    run r;
    const yeefem_status status = start(s, &r);
    return end(&r, status == YEEFEM_OK ? finish(&r, (double *)errors + transport->rank) : status);
}

static void ranks_and_checkpoints_change_nothing(void **state) {
    (void)state;
    double alone = 0, resumed = 0, split[3] = {0};
    assert_ok(run_thread_ranks(1, on_rank, &alone));
    assert_ok(run_thread_ranks(3, on_rank, split));
    assert_near(split[2], alone, 1e-10);
    scene s = across;
    s.divisions = 32;
    run r;
    assert_ok(start(s, &r));
    assert_ok(advance_to(&r, 5));
    assert_ok(end(&r, yeefem_stepper_write_checkpoint(r.stepper, "pml_sources.checkpoint")));
    /* The second stepper has gone further, and must forget that. */
    assert_ok(start(s, &r));
    assert_ok(advance_to(&r, 7));
    assert_ok(yeefem_stepper_read_checkpoint(r.stepper, "pml_sources.checkpoint"));
    assert_ok(end(&r, finish(&r, &resumed)));
    assert_int_equal(remove("pml_sources.checkpoint"), 0);
    assert_near(resumed, alone, 1e-13);
}

static double late_norm(const run *r, double *e, int64_t count, int64_t steps) {
    double peak = 0;
    for (int look = 0; look < 10; look++) {
        assert_ok(yeefem_stepper_advance(r->stepper, steps / 10));
        assert_ok(yeefem_stepper_get_electric(r->stepper, count, e));
        double sum = 0;
        for (int64_t i = 0; i < count; i++)
            sum += e[i] * e[i];
        peak = fmax(peak, sqrt(sum));
    }
    return peak;
}

static void assert_no_growth(scene s, int64_t steps) {
    run r;
    assert_ok(start(s, &r));
    const int64_t count = yeefem_space_dof_count(r.space);
    double *e = new_doubles(count);
    uint64_t seed = 1;
    for (int64_t i = 0; i < count; i++)
        e[i] = random_signed(&seed);
    assert_ok(yeefem_stepper_set_electric(r.stepper, count, e));
    assert_ok(yeefem_stepper_advance(r.stepper, steps / 10));
    const double early = late_norm(&r, e, count, steps / 10);
    assert_ok(yeefem_stepper_advance(r.stepper, 7 * steps / 10));
    assert_between(late_norm(&r, e, count, steps / 10) / early, 0, 1.02);
    free(e);
    end(&r, YEEFEM_OK);
}

static void the_layer_with_the_full_gain_does_not_grow(void **state) {
    (void)state;
    scene s = in_plane;
    s.frequency = 0.1;
    s.divisions = 8; /* one cell across would grow, and so keeps the usual gain */
    assert_no_growth(s, 4000);
    s.divisions = 32;
    assert_no_growth(s, 8000);
    s.substrate = true; /* its slower layer takes longer to settle the static fields */
    assert_no_growth(s, 30000);
    s.type = YEEFEM_TRIANGLE;
    s.substrate = false;
    assert_no_growth(s, 16000);
}

static void note_kind(void *kinds, int32_t kind, const char *text) {
    (void)text;
    *(uint32_t *)kinds |= 1U << kind;
}

static bool is_cut(scene s) {
    uint32_t kinds = 0;
    run r;
    s.divisions = 32;
    assert_ok(yeefem_context_create(&s.context));
    assert_ok(yeefem_context_set_warning_function(s.context, note_kind, &kinds));
    assert_ok(end(&r, start(s, &r)));
    yeefem_context_release(s.context);
    return kinds >> YEEFEM_WARNING_CUT_SOURCE & 1;
}

static void what_cannot_be_continued_draws_a_warning(void **state) {
    (void)state;
    scene s = in_plane;
    s.of_time = true;
    assert_false(is_cut(s));
    s.type = YEEFEM_TRIANGLE;
    assert_false(is_cut(s));
    s = across;
    s.type = YEEFEM_PRISM;
    assert_true(is_cut(s));
    s = across;
    assert_false(is_cut(s));
    s.of_time = true;
    assert_true(is_cut(s));
}

static yeefem_status start_and_step(yeefem_context *context, void *user) {
    (void)user;
    scene s = in_plane;
    s.divisions = 32;
    s.context = context;
    run r;
    const yeefem_status status = start(s, &r);
    return end(&r, status == YEEFEM_OK ? yeefem_stepper_step(r.stepper) : status);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(start_and_step, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_current_along_the_layers_normal_gives_a_flat_wave),
        cmocka_unit_test(a_current_across_the_layers_normal_gives_a_flat_wave),
        cmocka_unit_test(triangles_and_tetrahedra_give_a_flat_wave_too),
        cmocka_unit_test(ranks_and_checkpoints_change_nothing),
        cmocka_unit_test(the_layer_with_the_full_gain_does_not_grow),
        cmocka_unit_test(what_cannot_be_continued_draws_a_warning),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
