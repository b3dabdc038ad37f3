/* Warnings about conductors, wires and sources on metal, each beside its sound twin. The model is a
   box of 12 by 12 by 4 cells of 1 mm. Every case also runs on three ranks. */
#include "support/chain.h"
#include "support/check.h"
#include "support/port_runs.h"
#include "support/thread_ranks.h"

#include <stdio.h>
#include <string.h>

enum { FLOOR = 5, ROOF = 6, SHEET = 7 };

/* What is zero is left out. The floor is perfect metal. */
typedef struct {
    yeefem_cell_type type;
    double sheet_width, sheet_height, thickness, wire_gap, laminate_top, frequency;
    bool roof, current_on_floor;
    double probe[3], dipole[3], moment[3];
} scene;

typedef struct {
    scene scene;
    int count, kind;
    char text[640];
} hearing;

static void hear(void *user, int32_t kind, const char *text) {
    hearing *heard = user;
    heard->count++;
    heard->kind = kind;
    (void)snprintf(heard->text, sizeof heard->text, "%s", text);
}

static int32_t along_x(void *user, double time, int64_t count, const double *points,
                       double *values) {
    (void)user, (void)time, (void)points;
    for (int64_t i = 0; i < 3 * count; i++)
        values[i] = i % 3 == 0;
    return 0;
}

static yeefem_status describe(const scene *s, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_length_unit(model, 1e-3));
    for (int32_t tag = FLOOR; tag <= FLOOR + s->roof; tag++)
        TRY_CALL(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PEC));
    if (s->sheet_width > 0)
        TRY_CALL(yeefem_model_set_conductor(model, SHEET, 5.8e7, s->thickness, 0, 1e9, 1e10));
    if (s->laminate_top > 0)
        TRY_CALL(
            yeefem_model_set_laminate(model, YEEFEM_ALL_TAGS, 2, 0.02, 1e9, 1e8, s->laminate_top));
    for (int i = 0; s->wire_gap > 0 && i < 2; i++) {
        const double x = 4 + i * s->wire_gap;
        TRY_CALL(yeefem_model_add_wire(model, 1e-5, 9, (double[]){x, 4, 0, x, 4, 2, x, 7, 2}));
    }
    return YEEFEM_OK;
}

static yeefem_status attach(const scene *s, yeefem_stepper *stepper, const yeefem_waveform *pulse,
                            yeefem_monitor **probe) {
    if (s->probe[0] > 0)
        TRY_CALL(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 3, s->probe, probe));
    if (s->dipole[0] > 0)
        TRY_CALL(yeefem_stepper_add_electric_dipole(stepper, 3, s->dipole, s->moment, pulse));
    return s->current_on_floor
               ? yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_SURFACE_CURRENT,
                                                  YEEFEM_LOAD_LIFTED, FLOOR, along_x, NULL, pulse)
               : YEEFEM_OK;
}

static yeefem_status assemble(const scene *s, yeefem_context *context,
                              const yeefem_transport *transport, yeefem_mesh **whole,
                              handle_chain *made) {
    const double half = s->sheet_width / 2, z = s->sheet_height;
    TRY_CALL(yeefem_mesh_create_box(NULL, s->type ? s->type : YEEFEM_HEXAHEDRON,
                                    (double[]){0, 0, 0}, (double[]){12, 12, 4},
                                    (int64_t[]){12, 12, 4}, whole));
    if (half > 0)
        TRY_CALL(
            tag_box(*whole, YEEFEM_FACETS, SHEET, (double[]){0, 6 - half, z, 12, 6 + half, z}));
    TRY_CALL(yeefem_mesh_split(context, transport, *whole, 0, NULL, 0, NULL, &made->mesh));
    TRY_CALL(yeefem_model_create(made->mesh, YEEFEM_UNITS_SI, &made->model));
    TRY_CALL(describe(s, made->model));
    TRY_CALL(chain_operator(made));
    TRY_CALL(yeefem_operator_set_edge_correction(made->op, half > 0));
    TRY_CALL(yeefem_operator_set_time_step(made->op, 1e-13));
    TRY_CALL(yeefem_operator_set_step_check(made->op, 0));
    if (s->frequency > 0)
        TRY_CALL(yeefem_operator_set_band(made->op, s->frequency, s->frequency));
    TRY_CALL(yeefem_operator_assemble(made->op));
    return yeefem_stepper_create(made->op, &made->stepper);
}

static yeefem_status play(const yeefem_transport *transport, void *user) {
    hearing *heard = user;
    yeefem_context *context = NULL;
    yeefem_mesh *whole = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    handle_chain made = {0};
    TRY_CALL(yeefem_context_create(&context));
    yeefem_status status =
        yeefem_context_set_warning_function(context, transport->rank == 0 ? hear : NULL, heard);
    status = status ? status : yeefem_waveform_create_ricker(NULL, 2e9, 0, &pulse);
    status = status ? status : assemble(&heard->scene, context, transport, &whole, &made);
    status = status ? status : attach(&heard->scene, made.stepper, pulse, &probe);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    chain_release(&made);
    yeefem_mesh_release(whole);
    yeefem_context_release(context);
    return status;
}

/* `kind` is 0 for a sound scene, which runs on one rank only. */
static void expect(scene s, int kind, const char *words) {
    for (int32_t ranks = 1; ranks <= (kind ? 3 : 1); ranks += 2) {
        hearing heard = {.scene = s};
        assert_ok(run_thread_ranks(ranks, play, &heard));
        if (heard.count != (kind != 0) || heard.kind != kind || !strstr(heard.text, words))
            fail_msg("expected warning %d, but got %d of them, the last: %s", kind, heard.count,
                     heard.text);
    }
}

static void a_wide_sheet_with_metal_on_one_side_is_found(void **state) {
    (void)state;
    scene s = {.sheet_width = 10, .sheet_height = 1, .thickness = 35e-6};
    expect(s, YEEFEM_WARNING_ONE_SIDED_SHEET, "tag 7");
    s.thickness = 0;
    expect(s, 0, "");
    s = (scene){.sheet_width = 2, .sheet_height = 1, .thickness = 35e-6}; /* a microstrip */
    expect(s, 0, "");
    s = (scene){YEEFEM_TETRAHEDRON, 12, 1, 35e-6, .roof = false};
    expect(s, YEEFEM_WARNING_ONE_SIDED_SHEET, "thickness 0");
    s.roof = true;
    s.sheet_height = 2; /* a stripline */
    expect(s, 0, "");
}

static void wires_must_be_two_cells_apart(void **state) {
    (void)state;
    expect((scene){.wire_gap = 1}, YEEFEM_WARNING_CLOSE_WIRES, "side by side");
    expect((scene){YEEFEM_TETRAHEDRON, .wire_gap = 2}, 0, "");
}

static void a_probe_in_a_scaled_cell_is_found(void **state) {
    (void)state;
    expect((scene){.wire_gap = 2, .probe = {3.5, 5.5, 2.5}}, YEEFEM_WARNING_SCALED_PROBE,
           "(3.5, 5.5, 2.5)");
    expect((scene){.wire_gap = 2, .probe = {2.5, 5.5, 2.5}}, 0, "");
    expect((scene){.sheet_width = 2, .sheet_height = 1, .probe = {6.5, 4.5, 1.5}},
           YEEFEM_WARNING_SCALED_PROBE, "(6.5, 4.5, 1.5)");
}

static void a_frequency_outside_a_fit_is_found(void **state) {
    (void)state;
    expect((scene){.laminate_top = 2e9, .frequency = 6e9}, YEEFEM_WARNING_OUTSIDE_BAND,
           "3 outside the band of the material");
    expect((scene){.laminate_top = 6e9, .frequency = 6e9}, 0, "");
    expect((scene){.sheet_width = 12, .sheet_height = 2, .frequency = 1e8},
           YEEFEM_WARNING_OUTSIDE_BAND, "10 outside the band of the conductor");
}

static void a_current_along_metal_is_found(void **state) {
    (void)state;
    expect((scene){.dipole = {3, 3.5, 0}, .moment = {1, 1, 0}}, YEEFEM_WARNING_SHORTED_SOURCE,
           "(3, 3.5, 0)");
    expect((scene){.dipole = {3, 3.5, 0}, .moment = {0, 0, 1}}, 0, "");
    expect((scene){.dipole = {3, 3.5, 0.1}, .moment = {1, 0, 0}}, 0, "");
    expect((scene){.current_on_floor = true}, YEEFEM_WARNING_SHORTED_SOURCE, ", 0)");
}

/* A strip with a conductor at one end, and a band above the conductor's. */
static yeefem_status assemble_strip(const yeefem_transport *transport, void *user) {
    yeefem_context *context = NULL;
    handle_chain whole = {0}, made = {0};
    yeefem_status status = yeefem_context_create(&context);
    status = status ? status
                    : yeefem_context_set_warning_function(context,
                                                          transport->rank == 0 ? hear : NULL, user);
    status = status ? status : chain_box(&whole, NULL, YEEFEM_QUADRILATERAL, (int64_t[]){12, 6});
    status = status
                 ? status
                 : yeefem_mesh_split(context, transport, whole.mesh, 0, NULL, 0, NULL, &made.mesh);
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_set_conductor(made.model, 1, 1e4, 0, 0, 0.01, 0.1);
    status = status ? status : chain_operator(&made);
    status = status ? status : yeefem_operator_set_band(made.op, 0.1, 0.4);
    status = status ? status : chain_stepper(&made);
    chain_release(&made);
    chain_release(&whole);
    yeefem_context_release(context);
    return status;
}

static void a_rank_without_the_conductor_takes_part_in_its_checks(void **state) {
    (void)state;
    hearing heard = {0};
    assert_ok(run_thread_ranks(2, assemble_strip, &heard));
    assert_int_equal(heard.count, 1);
    assert_int_equal(heard.kind, YEEFEM_WARNING_OUTSIDE_BAND);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wide_sheet_with_metal_on_one_side_is_found),
        cmocka_unit_test(wires_must_be_two_cells_apart),
        cmocka_unit_test(a_probe_in_a_scaled_cell_is_found),
        cmocka_unit_test(a_frequency_outside_a_fit_is_found),
        cmocka_unit_test(a_current_along_metal_is_found),
        cmocka_unit_test(a_rank_without_the_conductor_takes_part_in_its_checks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
