/* The choice of E along z: what it refuses, and that it runs in every way. */
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/files.h"
#include "support/meshes.h"
#include "support/port_runs.h"
#include "support/resumable.h"
#include "support/scenes.h"
#include "support/thread_ranks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static handle_chain ez_square(void) {
    handle_chain made = {0};
    assert_ok(chain_box(&made, NULL, YEEFEM_TRIANGLE, (int64_t[]){4, 4}));
    assert_ok(chain_model(&made));
    assert_ok(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_EZ));
    return made;
}

static void the_choice_comes_before_what_depends_on_it(void **state) {
    (void)state;
    handle_chain solid = {0}, made = ez_square();
    assert_ok(chain_box(&solid, NULL, YEEFEM_TETRAHEDRON, (int64_t[]){1, 1, 1}));
    assert_ok(chain_model(&solid));
    assert_refused(yeefem_model_set_polarization(solid.model, YEEFEM_POLARIZATION_EZ),
                   YEEFEM_ERROR_UNSUPPORTED, "for 2D meshes");
    chain_release(&solid);
    assert_refused(yeefem_model_set_polarization(NULL, YEEFEM_POLARIZATION_EZ),
                   YEEFEM_ERROR_ARGUMENT, "model");
    assert_refused(yeefem_model_set_polarization(made.model, (yeefem_polarization)2),
                   YEEFEM_ERROR_ARGUMENT, "polarization");
    assert_ok(chain_space(&made));
    assert_ok(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_HZ));
    assert_int_equal(yeefem_space_dof_count(made.space), 25);
    assert_ok(yeefem_model_add_lumped_element(made.model, 1, YEEFEM_CIRCUIT_SERIES, 1, 0, 0, 2,
                                              (double[]){0, 1}));
    assert_refused(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_EZ),
                   YEEFEM_ERROR_STATE, "lumped elements");
    assert_ok(yeefem_model_add_lumped_port(made.model, 2, 1, 2, (double[]){0, 1}));
    assert_refused(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_EZ),
                   YEEFEM_ERROR_STATE, "ports");
    assert_ok(yeefem_model_set_tensor(made.model, 0, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){2, 0, 0, 0, 2, 0, 0, 0, 5}));
    assert_refused(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_EZ),
                   YEEFEM_ERROR_STATE, "tensors");
    assert_ok(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_HZ));
    chain_release(&made);
}

static void what_needs_e_in_the_plane_is_refused(void **state) {
    (void)state;
    handle_chain made = ez_square();
    const double middle[] = {0.5, 0.5, 0}, up[] = {0, 1, 0};
    uint8_t mask[56];
    assert_refused(yeefem_mask_from_rule(made.model, YEEFEM_REDUCE_AUTO, 56, mask),
                   YEEFEM_ERROR_UNSUPPORTED, "no edges to reduce");
    assert_refused(yeefem_model_add_lumped_port(made.model, 1, 50, 2, up), YEEFEM_ERROR_UNSUPPORTED,
                   "use a wave port");
    assert_refused(
        yeefem_model_add_lumped_element(made.model, 1, YEEFEM_CIRCUIT_SERIES, 1, 0, 0, 2, up),
        YEEFEM_ERROR_UNSUPPORTED, "no voltage");
    assert_ok(chain_stepper(&made));
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *monitor = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, 0.5, 0, &pulse));
    for (int64_t length = 2; length <= 3; length++)
        assert_refused(yeefem_stepper_add_electric_dipole(made.stepper, length, middle, up, pulse),
                       YEEFEM_ERROR_ARGUMENT, "E is along z");
    assert_refused(yeefem_stepper_add_magnetic_dipole(made.stepper, 2, middle, 1, up, pulse),
                   YEEFEM_ERROR_ARGUMENT, "must have 2");
    assert_refused(yeefem_monitor_create_voltage(made.stepper, 4, (double[]){0, 0, 1, 1}, &monitor),
                   YEEFEM_ERROR_UNSUPPORTED, "no voltage");
    yeefem_waveform_release(pulse);

    handle_chain other = {0};
    assert_ok(chain_box(&other, NULL, YEEFEM_TRIANGLE, (int64_t[]){4, 4}));
    other.reduction = YEEFEM_REDUCE_NONE;
    assert_ok(chain_stepper(&other));
    const snapshot saved = snapshot_of(made.stepper);
    assert_refused(read_snapshot(other.stepper, saved), YEEFEM_ERROR_MISMATCH, "E along z");
    free(saved.bytes);
    chain_release(&other);
    chain_release(&made);
}

/* E = 1 + 2 x - y, whose curl is (-1, -2). */
static int32_t slope(void *user, double time, int64_t count, const double *points, double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++)
        values[i] = 1 + 2 * points[2 * i] - points[2 * i + 1];
    return 0;
}

static int32_t curl_of_slope(void *user, double time, int64_t count, const double *points,
                             double *values) {
    (void)user, (void)time, (void)points;
    for (int64_t i = 0; i < 2 * count; i++)
        values[i] = (double)(-1 - i % 2);
    return 0;
}

static void linear_fields_are_exact(void **state) {
    (void)state;
    handle_chain made = {.mesh = rough_mesh(NULL, SAMPLE_TRIANGLES_AND_QUADRILATERALS, 4, 2)};
    assert_ok(chain_model(&made));
    assert_ok(yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_EZ));
    assert_ok(chain_stepper(&made));
    const int64_t dofs = yeefem_space_dof_count(made.space),
                  fluxes = yeefem_space_flux_count(made.space);
    double *e = new_doubles(dofs), *b = new_doubles(fluxes), *load = new_doubles(dofs), norm = 1,
           sum = 0;
    assert_ok(yeefem_space_interpolate_electric(made.space, slope, NULL, 0, dofs, e));
    assert_ok(yeefem_space_interpolate_magnetic(made.space, curl_of_slope, NULL, 0, fluxes, b));
    assert_ok(yeefem_space_get_error_norm(made.space, YEEFEM_FIELD_E, dofs, e, YEEFEM_ALL_TAGS,
                                          slope, NULL, 0, &norm));
    assert_near(norm, 0, 1e-14);
    assert_ok(yeefem_space_get_error_norm(made.space, YEEFEM_FIELD_CURL_E, dofs, e, YEEFEM_ALL_TAGS,
                                          curl_of_slope, NULL, 0, &norm));
    assert_near(norm, 0, 1e-13);
    assert_ok(yeefem_space_get_error_norm(made.space, YEEFEM_FIELD_B, fluxes, b, YEEFEM_ALL_TAGS,
                                          curl_of_slope, NULL, 0, &norm));
    assert_near(norm, 0, 1e-13);
    /* The integral of E^2 over the unit square is 8/3. */
    assert_ok(yeefem_space_get_cell_load(made.space, YEEFEM_ALL_TAGS, slope, NULL, 0, dofs, load));
    for (int64_t i = 0; i < dofs; i++)
        sum += e[i] * load[i];
    assert_near(sum, 8.0 / 3, 1e-13);
    /* Any B comes back, even one with a divergence. */
    b[3] += 1;
    assert_ok(yeefem_stepper_set_electric(made.stepper, dofs, e));
    assert_ok(yeefem_stepper_set_magnetic(made.stepper, fluxes, b));
    double *back = magnetic_of(made.stepper);
    assert_between(relative_difference(fluxes, back, b), 0, 1e-14);
    free(e), free(b), free(load), free(back);
    chain_release(&made);
}

static void files_and_blocks_have_one_number_of_e(void **state) {
    (void)state;
    handle_chain made = ez_square();
    yeefem_vtk *vtk = NULL;
    assert_ok(chain_stepper(&made));
    assert_ok(yeefem_vtk_create(made.mesh, &vtk));
    assert_ok(yeefem_vtk_set_fields(vtk, made.stepper));
    assert_ok(yeefem_vtk_write(vtk, "polarization.vtu"));
    yeefem_vtk_release(vtk);
    char *text = read_whole_file("polarization.vtu", NULL);
    assert_non_null(strstr(text, "Name=\"E\" NumberOfComponents=\"1\""));
    assert_non_null(strstr(text, "Name=\"H\" NumberOfComponents=\"3\""));
    free(text);
    assert_int_equal(remove("polarization.vtu"), 0);
    /* The middle vertex stands for a sixteenth of the square. */
    int64_t end = 0;
    double inverse = 0;
    assert_ok(yeefem_operator_get_vertex_block(made.op, 12, 1, &end, 1, &inverse));
    assert_int_equal(end, 12);
    assert_near(inverse, 16, 1e-13);
    chain_release(&made);
}

/* A graded strip with poles, loss, a PML and periodic walls, lit in several ways. */
enum { READINGS = 4, CORE = 10, LIT = 11 };
typedef struct {
    yeefem_cell_type type;
    int64_t rows;
    int32_t threads, tuning;
    yeefem_precision precision;
    bool resumes;
    double readings[MOST_THREAD_RANKS][READINGS];
} strip;

typedef struct {
    const strip *settings;
    yeefem_mesh *whole;
    handle_chain made;
    yeefem_waveform *pulse;
    yeefem_monitor *flux;
} strip_run;

static int32_t even_load(void *user, double time, int64_t length, double *load) {
    (void)user, (void)time;
    for (int64_t i = 0; i < length; i++)
        load[i] = 1e-5;
    return 0;
}

static yeefem_status start_strip(void *user) {
    strip_run *run = user;
    yeefem_monitor_release(run->flux);
    yeefem_stepper_release(run->made.stepper);
    run->flux = NULL;
    TRY_CALL(yeefem_stepper_create(run->made.op, &run->made.stepper));
    yeefem_stepper *stepper = run->made.stepper;
    TRY_CALL(yeefem_stepper_add_plane_wave(stepper, LIT, 2, (double[]){1, 0}, (double[]){1},
                                           run->pulse, NULL));
    TRY_CALL(yeefem_stepper_add_electric_dipole(stepper, 2, (double[]){1.1, 0}, (double[]){0.1},
                                                run->pulse));
    TRY_CALL(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_LIFTED, CORE,
                                       slope, NULL, 0.3));
    TRY_CALL(yeefem_stepper_add_load(stepper, YEEFEM_LOAD_LIFTED, even_load, NULL, 0.2));
    TRY_CALL(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, CORE, 0, NULL, &run->flux));
    return yeefem_monitor_start_spectrum(run->flux, 1, 1, (double[]){1});
}

static yeefem_status make_strip(strip_run *run, yeefem_context *context,
                                const yeefem_transport *transport) {
    const strip *settings = run->settings;
    double x[32], y[1000];
    for (int i = 0; i < 32; i++)
        x[i] = i <= 12 ? 0.1 * i : i <= 14 ? 1.2 + 0.01 * (i - 12) : 1.22 + 0.1 * (i - 14);
    for (int64_t i = 0; i <= settings->rows; i++)
        y[i] = 0.1 * (double)i;
    yeefem_mesh **mesh = transport ? &run->whole : &run->made.mesh;
    TRY_CALL(yeefem_mesh_create_grid(context, settings->type, 32, x, settings->rows + 1, y, 0, NULL,
                                     mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, LIT, (double[]){0.6, -1, -1, 4, 1000, 1}));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, CORE, (double[]){1, 0, -1, 1.4, 0.3, 1}));
    if (transport)
        TRY_CALL(yeefem_mesh_split(context, transport, run->whole, 0, NULL, 2,
                                   (double[]){0, y[settings->rows]}, &run->made.mesh));
    TRY_CALL(chain_model(&run->made));
    yeefem_model *model = run->made.model;
    TRY_CALL(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    TRY_CALL(yeefem_model_set_periodic(model, 3, 4, 2, (double[]){0, y[settings->rows]}));
    TRY_CALL(yeefem_model_set_material(model, CORE, 2, 1, 0.5));
    TRY_CALL(yeefem_model_add_lorentz_pole(model, CORE, 1, 8, 1));
    TRY_CALL(yeefem_model_set_pml_shell(model, 4, (double[]){0.3, 0.3, 0, 0}));
    TRY_CALL(chain_operator(&run->made));
    TRY_CALL(yeefem_operator_set_precision(run->made.op, settings->precision));
    TRY_CALL(yeefem_operator_set_tuning(run->made.op, settings->tuning));
    TRY_CALL(yeefem_operator_set_local_time_stepping(run->made.op, settings->tuning));
    TRY_CALL(yeefem_operator_set_mass_scaling(run->made.op, 0));
    TRY_CALL(yeefem_operator_set_time_step(run->made.op, settings->tuning ? 0.03 : 0.008));
    TRY_CALL(yeefem_operator_assemble(run->made.op));
    return yeefem_waveform_create_ricker(context, 1.5, -0.7, &run->pulse);
}

static yeefem_status read_strip(strip_run *run, double readings[READINGS]) {
    TRY_CALL(start_strip(run));
    TRY_CALL(yeefem_stepper_advance(run->made.stepper, 45));
    if (run->settings->resumes)
        TRY_CALL(move_through_checkpoint(&run->made.stepper, start_strip, run));
    TRY_CALL(yeefem_stepper_advance(run->made.stepper, 20));
    TRY_CALL(yeefem_monitor_get_spectrum(run->flux, 0, 2, readings));
    TRY_CALL(yeefem_monitor_get_values(run->flux, 1, readings + 2));
    return yeefem_stepper_get_energy(run->made.stepper, readings + 3);
}

static yeefem_status run_strip_in(yeefem_context *context, const yeefem_transport *transport,
                                  strip *settings) {
    strip_run run = {.settings = settings};
    yeefem_status status = make_strip(&run, context, transport);
    status =
        status ? status : read_strip(&run, settings->readings[transport ? transport->rank : 0]);
    yeefem_monitor_release(run.flux);
    yeefem_waveform_release(run.pulse);
    yeefem_mesh_release(run.whole);
    chain_release(&run.made);
    return status;
}

static yeefem_status run_strip(const yeefem_transport *transport, void *user) {
    yeefem_context *context = NULL;
    yeefem_status status = yeefem_context_create(&context);
    status = status ? status : yeefem_context_set_threads(context, ((strip *)user)->threads);
    status = status ? status : run_strip_in(context, transport, user);
    yeefem_context_release(context);
    return status;
}

static void assert_alike(const strip *first, const strip *second, double tolerance) {
    for (int k = 0; k < READINGS; k++)
        assert_near(first->readings[0][k] / second->readings[0][k], 1, tolerance);
}

static void runs_alike_in_all_ways(void **state) {
    (void)state;
    for (int i = 0; i < 4; i++) {
        strip serial = {i % 2 ? YEEFEM_QUADRILATERAL : YEEFEM_TRIANGLE, 8, 1, .tuning = i / 2};
        strip resumed = serial, single = serial, ranks = serial;
        resumed.resumes = ranks.resumes = true;
        single.precision = YEEFEM_SINGLE;
        assert_ok(run_strip(NULL, &serial));
        assert_ok(run_strip(NULL, &resumed));
        assert_ok(run_strip(NULL, &single));
        assert_ok(run_thread_ranks(3, run_strip, &ranks));
        assert_alike(&resumed, &serial, 0);
        assert_alike(&single, &serial, 1e-4);
        assert_alike(&ranks, &serial, 1e-9);
    }
    strip one = {YEEFEM_TRIANGLE, 500, .threads = 1}, three = one;
    three.threads = 3;
    assert_ok(run_strip(NULL, &one));
    assert_ok(run_strip(NULL, &three));
    assert_alike(&three, &one, 0);
}

static yeefem_status step_once(yeefem_context *context, void *user) {
    (void)user;
    handle_chain made = {0};
    yeefem_status status = chain_box(&made, context, YEEFEM_QUADRILATERAL, (int64_t[]){2, 2});
    status = status ? status : chain_model(&made);
    status = status ? status : yeefem_model_set_polarization(made.model, YEEFEM_POLARIZATION_EZ);
    status = status ? status : yeefem_model_add_wave_port(made.model, 1, 0, 0.3);
    status = status ? status : chain_stepper(&made);
    chain_release(&made);
    return status;
}

static void survives_failed_allocations(void **state) {
    (void)state;
    fail_each_allocation(step_once, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_choice_comes_before_what_depends_on_it),
                                       cmocka_unit_test(what_needs_e_in_the_plane_is_refused),
                                       cmocka_unit_test(linear_fields_are_exact),
                                       cmocka_unit_test(files_and_blocks_have_one_number_of_e),
                                       cmocka_unit_test(runs_alike_in_all_ways),
                                       cmocka_unit_test(survives_failed_allocations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
