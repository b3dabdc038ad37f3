/* Warnings about what is too small: a source for single precision, a rim's current for the mesh,
   and a sliver for its permeability. Each stands beside its sound twins. */
#include "support/chain.h"
#include "support/check.h"
#include "support/listening.h"
#include "support/port_runs.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdio.h>

enum { STRIP = 7, REGION = 8, SIDE = 6 };

/* A box of 6 cells a side. What is zero is left out, and a strip without a thickness is perfect. */
typedef struct {
    yeefem_cell_type type;
    double unit, thickness, dipole, magnet, wave;
    bool along_z, strip, graded, tuning, single;
    int32_t kind; /* that is listened for */
    int count;
    double peak; /* of the unknowns of E, in V */
} scene;

static void hear(void *user, int32_t kind, const char *text) {
    (void)text;
    scene *s = user;
    s->count += kind == s->kind;
}

static yeefem_status make_mesh(const scene *s, yeefem_mesh **mesh) {
    const bool flat = s->type == YEEFEM_QUADRILATERAL;
    const double plain[] = {0, 1, 2, 3, 4, 5, 6}, graded[] = {0, 2.9, 2.95, 3, 3.05, 3.1, 6};
    const double *across = s->graded ? graded : plain;
    TRY_CALL(yeefem_mesh_create_grid(NULL, s->type, SIDE + 1, across, SIDE + 1, across,
                                     flat ? 0 : SIDE + 1, flat ? NULL : plain, mesh));
    if (s->wave > 0)
        TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, REGION, (double[]){2, 2, 2, 4, 4, 4}));
    return s->strip ? tag_box(*mesh, YEEFEM_FACETS, STRIP, (double[]){0, 3, 0, 3, 3, 6})
                    : YEEFEM_OK;
}

static yeefem_status assemble(const scene *s, handle_chain *made) {
    TRY_CALL(yeefem_model_create(made->mesh, YEEFEM_UNITS_SI, &made->model));
    TRY_CALL(yeefem_model_set_length_unit(made->model, s->unit));
    if (s->along_z)
        TRY_CALL(yeefem_model_set_polarization(made->model, YEEFEM_POLARIZATION_EZ));
    if (s->strip && s->thickness == 0)
        TRY_CALL(yeefem_model_set_boundary(made->model, STRIP, YEEFEM_BOUNDARY_PEC));
    else if (s->strip)
        TRY_CALL(yeefem_model_set_conductor(made->model, STRIP, 5.8e7, s->thickness, 0, 1e9, 1e10));
    TRY_CALL(chain_operator(made));
    TRY_CALL(yeefem_operator_set_precision(made->op, s->single ? YEEFEM_SINGLE : YEEFEM_DOUBLE));
    TRY_CALL(yeefem_operator_set_tuning(made->op, s->tuning));
    return yeefem_operator_assemble(made->op);
}

/* The sources point along the last axis that the field has. */
static yeefem_status add_sources(const scene *s, yeefem_stepper *stepper,
                                 const yeefem_waveform *pulse) {
    const int64_t length = s->type == YEEFEM_QUADRILATERAL && !s->along_z ? 2 : 3;
    const double position[] = {3.2, 3.3, s->along_z ? 0 : 3.4};
    double vector[3] = {0};
    vector[length - 1] = s->dipole + s->magnet + s->wave;
    if (s->dipole > 0)
        return yeefem_stepper_add_electric_dipole(stepper, length, position, vector, pulse);
    if (s->magnet > 0)
        return yeefem_stepper_add_magnetic_dipole(stepper, 3, position, 3,
                                                  (double[]){s->magnet, 0, 0}, pulse);
    return yeefem_stepper_add_plane_wave(stepper, REGION, length, (double[]){1, 0, 0}, vector,
                                         pulse, NULL);
}

static yeefem_status find_peak(scene *s, const handle_chain *made) {
    yeefem_waveform *pulse = NULL;
    TRY_CALL(yeefem_waveform_create_ricker(NULL, 2e7 / s->unit, 0, &pulse));
    const yeefem_status status = add_sources(s, made->stepper, pulse);
    yeefem_waveform_release(pulse);
    TRY_CALL(status);
    const int64_t count = yeefem_space_dof_count(made->space);
    double dofs[4096];
    for (int round = 0; round < 12; round++) {
        TRY_CALL(yeefem_stepper_advance(made->stepper, 5));
        TRY_CALL(yeefem_stepper_get_electric(made->stepper, count, dofs));
        for (int64_t i = 0; i < count; i++)
            s->peak = fmax(s->peak, fabs(dofs[i]));
    }
    return YEEFEM_OK;
}

static yeefem_status play(const yeefem_transport *transport, void *user) {
    scene *s = user;
    yeefem_mesh *whole = NULL;
    handle_chain made = {0};
    TRY_CALL(make_mesh(s, &whole));
    yeefem_status status = split_and_listen(transport, whole, hear, s, &made.mesh);
    status = status ? status : assemble(s, &made);
    if (!status && s->kind == YEEFEM_WARNING_FAINT_SOURCE) {
        scene own = *s;
        status = yeefem_stepper_create(made.op, &made.stepper);
        status = status ? status : find_peak(transport->rank == 0 ? s : &own, &made);
    }
    chain_release(&made);
    return status;
}

static double expect(scene s, int32_t ranks, int32_t kind, int count) {
    s.kind = kind;
    assert_ok(run_thread_ranks(ranks, play, &s));
    if (s.count != count)
        fail_msg("warning %d came %d times on cells of type %d", (int)kind, s.count, (int)s.type);
    return s.peak;
}

/* The same source with this many volts as its greatest unknown, by a run in double precision. */
static double peak_at(scene s, double volts, double unit_peak, int count) {
    s.dipole *= volts / unit_peak;
    s.magnet *= volts / unit_peak;
    s.wave *= volts / unit_peak;
    return expect(s, 1, YEEFEM_WARNING_FAINT_SOURCE, count) / volts;
}

static void a_source_can_be_too_faint_for_single_precision(void **state) {
    (void)state;
    const scene scenes[] = {{YEEFEM_HEXAHEDRON, 1e-9, .dipole = 1},
                            {YEEFEM_HEXAHEDRON, 1e-3, .magnet = 1},
                            {YEEFEM_QUADRILATERAL, 1e-9, .dipole = 1},
                            {YEEFEM_QUADRILATERAL, 1e-9, .dipole = 1, .along_z = true},
                            {YEEFEM_QUADRILATERAL, 1e-9, .wave = 1},
                            {YEEFEM_QUADRILATERAL, 1e-9, .wave = 1, .along_z = true}};
    for (int i = 0; i < 6; i++) {
        scene s = scenes[i];
        const double unit_peak = expect(s, 1, YEEFEM_WARNING_FAINT_SOURCE, 0);
        assert_near(peak_at(s, 1e-29, unit_peak, 0), 1, 1e-9);
        s.single = true;
        assert_near(peak_at(s, 1e-26, unit_peak, 0), 1, 1e-4);
        peak_at(s, 1e-29, unit_peak, 1);
        if (i < 5) /* the last would need an amplitude that is refused */
            assert_between(fabs(peak_at(s, 1e-38, unit_peak, 1) - 1), 0.1, INFINITY);
    }
}

static void a_rim_needs_the_edge_correction_for_its_loss(void **state) {
    (void)state;
    scene s = {YEEFEM_HEXAHEDRON, 1e-3, .thickness = 35e-6, .strip = true, .graded = true};
    expect(s, 3, YEEFEM_WARNING_RIM_LOSS, 1);
    s.tuning = true;
    expect(s, 1, YEEFEM_WARNING_RIM_LOSS, 0);
    s.type = YEEFEM_QUADRILATERAL; /* whose current runs across the rim */
    expect(s, 1, YEEFEM_WARNING_RIM_LOSS, 0);
    s.along_z = true;
    expect(s, 1, YEEFEM_WARNING_RIM_LOSS, 1);
    s.thickness = 0;
    expect(s, 1, YEEFEM_WARNING_RIM_LOSS, 0);
    s = (scene){YEEFEM_HEXAHEDRON, 1e-3, .thickness = 35e-6, .strip = true};
    expect(s, 1, YEEFEM_WARNING_RIM_LOSS, 0); /* warning 7 has the same advice */
}

static void a_probe_of_b_in_a_slowed_sliver_is_found(void **state) {
    (void)state;
    scene s = {.kind = YEEFEM_WARNING_SCALED_PROBE};
    yeefem_context *context = NULL;
    handle_chain made = {0};
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_warning_function(context, hear, &s));
    /* A fan of four triangles, whose middle lies close to the bottom. */
    const double points[] = {0, 0, 1, 0, 1, 1, 0, 1, 0.5, 0.002};
    const int64_t cells[] = {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4};
    assert_ok(yeefem_mesh_create(context, YEEFEM_TRIANGLE, 5, points, 4, cells, NULL, &made.mesh));
    assert_ok(chain_model(&made));
    assert_ok(chain_operator(&made));
    assert_ok(yeefem_operator_set_mass_scaling(made.op, 1));
    assert_ok(yeefem_operator_set_mass_scaling_budget(made.op, 0.01));
    assert_ok(yeefem_operator_assemble(made.op));
    assert_ok(yeefem_stepper_create(made.op, &made.stepper));
    const struct {
        yeefem_field field;
        double y;
    } probes[] = {{YEEFEM_FIELD_H, 0.001}, {YEEFEM_FIELD_B, 0.5}, {YEEFEM_FIELD_B, 0.001}};
    for (int i = 0; i < 3; i++) {
        yeefem_monitor *probe = NULL;
        assert_ok(yeefem_monitor_create_probe(made.stepper, probes[i].field, 2,
                                              (double[]){0.5, probes[i].y}, &probe));
        assert_int_equal(s.count, i == 2);
        yeefem_monitor_release(probe);
    }
    chain_release(&made);
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_source_can_be_too_faint_for_single_precision),
        cmocka_unit_test(a_rim_needs_the_edge_correction_for_its_loss),
        cmocka_unit_test(a_probe_of_b_in_a_slowed_sliver_is_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
