/* What the calls of sources, ports, monitors and networks refuse. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/sources.h"

#define assert_bad(call, words) assert_refused(call, YEEFEM_ERROR_ARGUMENT, words)

enum { BOX = 10, WIDE = 11, RIMS = 12, LOW = 13 };
static const double UP[] = {0, 1}, SPOT[] = {0.3, 0.4}, PATH[] = {0.1, 0.2, 0.8, 0.7};
static const double NOT_FINITE[][2] = {{0, NAN}, {0, -INFINITY}};

static int32_t upward(void *user, double time, int64_t count, const double *points,
                      double *values) {
    (void)time, (void)points;
    for (int64_t i = 0; i < count; i++)
        values[2 * i + 1] = user ? *(const double *)user : 1;
    return user && *(const double *)user == 0;
}

static int32_t even_load(void *user, double time, int64_t length, double *load) {
    (void)time;
    load[length - 1] = *(const double *)user;
    return 0;
}

static int32_t no_entries(void *user, double time, int64_t capacity, int64_t *indices,
                          double *values, int64_t *count) {
    (void)user, (void)time, (void)capacity;
    *indices = *count = 0;
    *values = 0;
    return 0;
}

/* On the side x = 0, the quarter at y = 0 and, if `user` is set, that at y = 1. */
static int32_t on_rims(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++, points += 2)
        inside[i] = points[0] == 0 && (points[1] < 0.25 || (user && points[1] > 0.75));
    return 0;
}

static yeefem_model *square(void) {
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_QUADRILATERALS, 8);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, BOX, inside_middle_box, &(middle_box){2, 0.125}));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, WIDE, inside_middle_box, &(middle_box){2, 0.375}));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, RIMS, 1, on_rims, mesh));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, LOW, 1, on_rims, NULL));
    return vacuum_on(mesh);
}

static yeefem_stepper *with_port(void) {
    yeefem_model *model = square();
    assert_ok(yeefem_model_add_lumped_port(model, 1, 1, 2, UP));
    return stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
}

static void sources_refuse_bad_arguments(void **state) {
    (void)state;
    yeefem_stepper *s = with_port();
    yeefem_waveform *w = ricker_at(1);
    assert_bad(yeefem_stepper_add_source(NULL, 0, 0, 1, upward, NULL, 1), "stepper");
    assert_bad(yeefem_stepper_add_source(s, -1, 0, 1, upward, NULL, 1), "kind is -1");
    assert_bad(yeefem_stepper_add_source(s, 0, 2, 1, upward, NULL, 1), "form is 2");
    assert_bad(yeefem_stepper_add_source(s, 0, 0, 77, upward, NULL, 1), "77");
    assert_bad(yeefem_stepper_add_source(s, 0, 0, 1, NULL, NULL, 1), "field");
    assert_bad(yeefem_stepper_add_source(s, 0, 0, 1, upward, NULL, NAN), "end_time");
    assert_bad(yeefem_stepper_add_shaped_source(NULL, 0, 0, 1, upward, NULL, w), "stepper");
    assert_bad(yeefem_stepper_add_shaped_source(s, 4, 0, 1, upward, NULL, w), "kind");
    assert_bad(yeefem_stepper_add_shaped_source(s, 1, 0, 77, upward, NULL, w), "77");
    assert_bad(yeefem_stepper_add_shaped_source(s, 0, 0, 1, NULL, NULL, w), "shape");
    assert_bad(yeefem_stepper_add_shaped_source(s, 0, 0, 1, upward, NULL, NULL), "waveform");
    assert_bad(yeefem_stepper_add_shaped_source(s, 0, 0, 1, upward, &(double){NAN}, w), "finite");
    assert_refused(yeefem_stepper_add_shaped_source(s, 0, 0, 1, upward, &(double){0}, w),
                   YEEFEM_STOPPED, "stopped");
    assert_bad(yeefem_stepper_add_electric_dipole(NULL, 2, SPOT, UP, w), "stepper");
    assert_bad(yeefem_stepper_add_electric_dipole(s, 3, PATH, PATH, w), "length 3");
    assert_bad(yeefem_stepper_add_electric_dipole(s, 2, SPOT, NULL, w), "moment");
    assert_bad(yeefem_stepper_add_electric_dipole(s, 2, SPOT, UP, NULL), "waveform");
    assert_bad(yeefem_stepper_add_magnetic_dipole(NULL, 2, SPOT, 1, SPOT, w), "stepper");
    assert_bad(yeefem_stepper_add_magnetic_dipole(s, 2, NULL, 1, SPOT, w), "position");
    assert_bad(yeefem_stepper_add_magnetic_dipole(s, 2, SPOT, 2, SPOT, w), "moment has the length");
    assert_bad(yeefem_stepper_add_magnetic_dipole(s, 2, SPOT, 1, SPOT, NULL), "waveform");
    assert_bad(yeefem_stepper_add_plane_wave(NULL, BOX, 2, UP, SPOT, w, NULL), "stepper");
    assert_bad(yeefem_stepper_add_plane_wave(s, BOX, 1, UP, SPOT, w, NULL), "length 1");
    assert_bad(yeefem_stepper_add_plane_wave(s, BOX, 2, UP, SPOT, NULL, NULL), "waveform");
    assert_bad(yeefem_stepper_add_plane_wave(s, YEEFEM_ALL_TAGS, 2, UP, (double[]){1, 0}, w, NULL),
               "nowhere to enter");
    for (int i = 0; i < 2; i++) {
        assert_bad(yeefem_stepper_add_electric_dipole(s, 2, NOT_FINITE[i], UP, w), "position[1]");
        assert_bad(yeefem_stepper_add_electric_dipole(s, 2, SPOT, NOT_FINITE[i], w), "moment[1]");
        assert_bad(yeefem_stepper_add_plane_wave(s, BOX, 2, UP, NOT_FINITE[i], w, NULL),
                   "amplitude[1]");
        assert_bad(yeefem_stepper_excite_port(s, 0, NOT_FINITE[i][1], w), "amplitude");
    }
    assert_bad(yeefem_stepper_add_load(NULL, 0, even_load, NULL, 1), "stepper");
    assert_bad(yeefem_stepper_add_load(s, 2, even_load, NULL, 1), "form");
    assert_bad(yeefem_stepper_add_load(s, 0, NULL, NULL, 1), "function");
    assert_bad(yeefem_stepper_add_load(s, 0, even_load, NULL, NAN), "end_time");
    assert_bad(yeefem_stepper_add_sparse_load(NULL, 0, 1, no_entries, NULL, 1), "stepper");
    assert_bad(yeefem_stepper_add_sparse_load(s, 0, 0, no_entries, NULL, 1), "capacity");
    assert_bad(yeefem_stepper_add_sparse_load(s, 0, 1, NULL, NULL, 1), "function");
    assert_refused(yeefem_stepper_add_sparse_load(s, 0, INT64_MAX, no_entries, NULL, 1),
                   YEEFEM_ERROR_MEMORY, "memory");
    assert_bad(yeefem_stepper_excite_port(NULL, 0, 1, w), "stepper");
    assert_bad(yeefem_stepper_excite_port(s, -1, 1, w), "port is -1");
    assert_bad(yeefem_stepper_excite_port(s, 0, 1, NULL), "waveform");
    assert_bad(yeefem_waveform_get_spectrum(w, 1e300, &(double){0}, &(double){0}), "frequency");
    assert_null(s->plugins);
    assert_ok(yeefem_stepper_add_load(s, 0, even_load, &(double){INFINITY}, 1));
    assert_bad(yeefem_stepper_step(s), "load[287]");
    yeefem_waveform_release(w);
    yeefem_stepper_release(s);
}

/* As when a mesh in mm has no length unit. */
static void a_waveform_that_the_steps_skip_over_is_refused(void **state) {
    (void)state;
    yeefem_stepper *s = with_port();
    const double tau = s->op->time_step;
    for (int resolved = 0; resolved < 2; resolved++) {
        const double frequency = (resolved ? 0.49 : 0.51) / tau;
        yeefem_waveform *w[4] = {ricker_at(frequency)};
        assert_ok(yeefem_waveform_create_gaussian(NULL, 0.483 / frequency, 0, w + 1));
        assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, frequency, 1, 0, w + 2));
        assert_ok(yeefem_waveform_create_ramped_sine(NULL, frequency, 0, 0, w + 3));
        const yeefem_status status = resolved ? YEEFEM_OK : YEEFEM_ERROR_ARGUMENT;
        const char *words = resolved ? "" : "length unit";
        for (int i = 0; i < 4; i++) {
            assert_refused(yeefem_stepper_add_electric_dipole(s, 2, SPOT, UP, w[i]), status, words);
            assert_refused(yeefem_stepper_excite_port(s, 0, 1, w[i]), status, words);
            assert_refused(
                yeefem_stepper_add_plane_wave(s, BOX, 2, UP, (double[]){1, 0}, w[i], NULL), status,
                words);
            yeefem_waveform_release(w[i]);
        }
    }
    yeefem_stepper_release(s);
}

static void monitors_refuse_bad_arguments(void **state) {
    (void)state;
    yeefem_stepper *s = with_port();
    yeefem_monitor *m = NULL;
    double out[4];
    assert_bad(yeefem_monitor_create_probe(NULL, 0, 2, SPOT, &m), "stepper");
    assert_bad(yeefem_monitor_create_probe(s, 4, 2, SPOT, &m), "field is 4");
    assert_bad(yeefem_monitor_create_probe(s, 0, -2, SPOT, &m), "length -2");
    assert_bad(yeefem_monitor_create_probe(s, 0, 2, NULL, &m), "points");
    assert_bad(yeefem_monitor_create_probe(s, 0, 2, NOT_FINITE[1], &m), "points[1]");
    assert_bad(yeefem_monitor_create_probe(s, 0, 2, SPOT, NULL), "out");
    assert_bad(yeefem_monitor_create_tag_probe(NULL, 0, YEEFEM_CELLS, 1, &m), "stepper");
    assert_bad(yeefem_monitor_create_tag_probe(s, -1, YEEFEM_CELLS, 1, &m), "field");
    assert_bad(yeefem_monitor_create_tag_probe(s, 0, 9, 1, &m), "entity");
    assert_bad(yeefem_monitor_create_tag_probe(s, 0, YEEFEM_CELLS, 1, NULL), "out");
    assert_bad(yeefem_monitor_create_voltage(NULL, 4, PATH, &m), "stepper");
    assert_bad(yeefem_monitor_create_voltage(s, 2, PATH, &m), "2 or more points");
    assert_bad(yeefem_monitor_create_voltage(s, 4, (double[]){0, 0, NAN, 0}, &m), "points[2]");
    assert_bad(yeefem_monitor_create_voltage(s, 4, (double[]){0, 0, 1e300, 0}, &m), "outside");
    assert_bad(yeefem_monitor_create_voltage(s, 4, (double[]){0.5, 0.5, 1.001, 0.5}, &m),
               "outside");
    assert_bad(yeefem_monitor_create_voltage(s, 4, PATH, NULL), "out");
    assert_bad(yeefem_monitor_create_flux(NULL, YEEFEM_CELLS, 1, 0, NULL, &m), "stepper");
    assert_bad(yeefem_monitor_create_flux(s, YEEFEM_FACETS, 1, 2, NULL, &m), "direction");
    assert_bad(yeefem_monitor_create_flux(s, YEEFEM_FACETS, 1, 2, NOT_FINITE[0], &m), "finite");
    assert_bad(yeefem_monitor_create_flux(s, YEEFEM_CELLS, 1, 0, NULL, NULL), "out");
    assert_null(m);

    assert_int_equal(yeefem_monitor_value_count(NULL) + yeefem_monitor_sample_count(NULL), 0);
    assert_bad(yeefem_monitor_get_values(NULL, 2, out), "monitor");
    assert_bad(yeefem_monitor_start_record(NULL, 1, 1), "monitor");
    assert_bad(yeefem_monitor_get_record(NULL, 0, out, 0, out), "monitor");
    assert_bad(yeefem_monitor_start_spectrum(NULL, 1, 1, SPOT), "monitor");
    assert_bad(yeefem_monitor_get_spectrum(NULL, 0, 4, out), "monitor");
    assert_ok(yeefem_monitor_create_probe(s, 0, 2, SPOT, &m));
    assert_bad(yeefem_monitor_get_values(m, 3, out), "must be 2");
    assert_refused(yeefem_monitor_get_record(m, 0, out, 0, out), YEEFEM_ERROR_STATE, "no record");
    assert_bad(yeefem_monitor_start_record(m, 0, 1), "interval");
    assert_refused(yeefem_monitor_start_record(m, 1, INT64_MAX), YEEFEM_ERROR_MEMORY, "samples");
    assert_bad(yeefem_monitor_start_spectrum(m, -1, 1, SPOT), "negative");
    assert_bad(yeefem_monitor_start_spectrum(m, 0, 1, NULL), "frequencies");
    assert_bad(yeefem_monitor_start_spectrum(m, 0, 2, NOT_FINITE[0]), "frequencies[1]");
    assert_bad(yeefem_monitor_start_spectrum(m, 0, 1, (double[]){INFINITY}), "frequencies[0]");
    assert_ok(yeefem_monitor_start_spectrum(m, 0, 1, SPOT));
    assert_bad(yeefem_monitor_get_spectrum(m, -1, 4, out), "index");
    assert_bad(yeefem_monitor_get_spectrum(m, 0, 2, out), "must be 4");

    int32_t decayed = 0;
    assert_bad(yeefem_stepper_advance_until_decayed(NULL, 0.1, 1, NULL, &decayed), "stepper");
    assert_bad(yeefem_stepper_advance_until_decayed(s, NAN, 1, NULL, &decayed), "fraction");
    assert_bad(yeefem_stepper_advance_until_decayed(s, 0.1, -1, NULL, &decayed), "max_steps");
    assert_bad(yeefem_stepper_advance_until_decayed(s, 0.1, 1, &(double){NAN}, &decayed), "peak");
    assert_bad(yeefem_stepper_advance_until_decayed(s, 0.1, 1, NULL, NULL), "decayed");
    assert_bad(yeefem_far_field_check(NULL), "flux");
    assert_bad(yeefem_far_field_create(NULL, 0, &(yeefem_far_field *){NULL}), "flux");
    assert_bad(yeefem_far_field_create(m, 0, NULL), "out");
    assert_bad(yeefem_far_field_get_pattern(NULL, 2, UP, 4, out), "far_field");
    assert_bad(yeefem_far_field_get_power(NULL, out), "far_field");
    assert_bad(yeefem_far_field_get_directivity(NULL, 2, UP, 1, out), "far_field");
    assert_bad(yeefem_far_field_get_cross_section(NULL, 1, 2, UP, 1, out), "far_field");
    yeefem_stepper_release(s);
    yeefem_monitor_release(m);
}

static void a_flux_and_the_border_of_a_plane_wave_must_not_touch(void **state) {
    (void)state;
    const yeefem_status no = YEEFEM_ERROR_UNSUPPORTED;
    const double across[] = {1, 0};
    yeefem_stepper *s = with_port();
    yeefem_waveform *w = ricker_at(1);
    yeefem_monitor *wide = flux_through(s, YEEFEM_CELLS, WIDE);
    yeefem_monitor *box = flux_through(s, YEEFEM_CELLS, BOX);
    assert_refused(yeefem_stepper_add_plane_wave(s, BOX, 2, UP, across, w, NULL), no, "border");
    yeefem_monitor_release(box);
    assert_ok(yeefem_stepper_add_plane_wave(s, BOX, 2, UP, across, w, NULL));
    assert_refused(yeefem_monitor_create_flux(s, YEEFEM_CELLS, BOX, 0, NULL, &box), no, "border");
    assert_refused(yeefem_monitor_create_flux(s, YEEFEM_CELLS, 1, 0, NULL, &box), no, "border");
    yeefem_monitor_release(wide);
    yeefem_waveform_release(w);
    yeefem_stepper_release(s);
}

static void ports_refuse_bad_arguments_and_places(void **state) {
    (void)state;
    const yeefem_status no = YEEFEM_ERROR_UNSUPPORTED;
    yeefem_model *model = square();
    assert_bad(yeefem_model_add_lumped_port(NULL, 1, 1, 2, UP), "model");
    assert_bad(yeefem_model_add_lumped_port(model, 77, 1, 2, UP), "77");
    assert_bad(yeefem_model_add_lumped_port(model, 1, NAN, 2, UP), "resistance");
    assert_bad(yeefem_model_add_lumped_port(model, 1, 1, 1, UP), "length 1");
    assert_bad(yeefem_model_add_lumped_port(model, 1, 1, 2, NOT_FINITE[1]), "direction[1]");
    assert_bad(yeefem_model_add_lumped_port(model, 1, 1, 2, (double[]){0, 0}), "no extent");
    assert_bad(yeefem_model_add_lumped_port(model, RIMS, 1, 2, UP), "gap");
    assert_bad(yeefem_model_add_coaxial_port(NULL, 1, 1, 3, PATH), "model");
    assert_bad(yeefem_model_add_waveguide_port(NULL, 1, 0, 0, 1, upward, NULL), "model");
    assert_bad(yeefem_model_add_waveguide_port(model, 1, 2, 0, 1, upward, NULL), "kind is 2");
    assert_bad(yeefem_model_add_waveguide_port(model, 1, 0, NAN, 1, upward, NULL), "cutoff");
    assert_bad(yeefem_model_add_waveguide_port(model, 1, 0, 0, INFINITY, upward, NULL),
               "frequency");
    assert_bad(yeefem_model_add_waveguide_port(model, 1, 0, 0, 1, NULL, NULL), "profile");
    assert_bad(yeefem_model_add_waveguide_port(model, 1, 0, 0, 1, upward, &(double){NAN}),
               "not finite at");
    assert_refused(yeefem_model_add_waveguide_port(model, 1, 0, 0, 1, upward, &(double){0}),
                   YEEFEM_STOPPED, "stopped");
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    assert_refused(yeefem_model_add_lumped_port(model, 3, 1, 2, (double[]){1, 0}), no, "periodic");
    assert_int_equal(model->port_count, 0);
    assert_ok(yeefem_model_add_lumped_port(model, LOW, 1, 2, UP));
    assert_refused(yeefem_model_add_lumped_port(model, LOW, 1, 2, UP), no, "port 0 already");
    assert_refused(yeefem_model_add_waveguide_port(model, 1, 0, 0, 1, upward, NULL), no, "share");

    assert_ok(yeefem_model_set_resistive_sheet(model, LOW, 1e-3));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_assemble(op));
    assert_refused(yeefem_stepper_create(op, &(yeefem_stepper *){NULL}), YEEFEM_ERROR_STATE,
                   "declare ports last");
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void a_network_takes_only_a_finished_run_of_one_port(void **state) {
    (void)state;
    const yeefem_status early = YEEFEM_ERROR_STATE;
    yeefem_stepper *s = with_port();
    yeefem_waveform *w = ricker_at(0.5);
    yeefem_network *network = NULL;
    double out[4];
    assert_bad(yeefem_stepper_get_port_signals(NULL, 0, out, out), "stepper");
    assert_bad(yeefem_stepper_get_port_signals(s, 1, out, out), "port is 1");
    assert_bad(yeefem_stepper_get_port_signals(s, 0, out, NULL), "current");
    assert_bad(yeefem_stepper_start_port_spectra(NULL, 1, SPOT), "stepper");
    assert_bad(yeefem_stepper_start_port_spectra(s, -1, SPOT), "length");
    assert_bad(yeefem_stepper_start_port_spectra(s, 1, NULL), "frequencies");
    assert_bad(yeefem_stepper_start_port_spectra(s, 2, NOT_FINITE[0]), "frequencies[1]");
    assert_bad(yeefem_stepper_get_port_spectrum(NULL, 0, 2, out, out), "stepper");
    assert_refused(yeefem_stepper_get_port_spectrum(s, 0, 2, out, out), early, "start_port");
    assert_ok(yeefem_stepper_start_port_spectra(s, 1, SPOT));
    assert_bad(yeefem_stepper_get_port_spectrum(s, 0, 4, out, out), "must be 2");
    assert_bad(yeefem_stepper_get_port_spectrum(s, 0, 2, out, NULL), "currents");
    assert_bad(yeefem_network_create(NULL, &network), "run");
    assert_bad(yeefem_network_create(s, NULL), "out");

    assert_ok(yeefem_stepper_excite_port(s, 0, 1, w));
    advance_to(s, 5);
    assert_refused(yeefem_network_create(s, &network), early, "lasts until 8");
    advance_to(s, 9);
    assert_ok(yeefem_network_create(s, &network));
    assert_bad(yeefem_network_add_run(NULL, s), "network");
    assert_bad(yeefem_network_add_run(network, NULL), "run");
    assert_bad(yeefem_network_get_s(NULL, 0, 0, 2, out), "network");
    assert_bad(yeefem_network_get_s(network, 1, 0, 2, out), "to is 1");
    assert_bad(yeefem_network_get_s(network, 0, -1, 2, out), "from is -1");
    assert_bad(yeefem_network_get_s(network, 0, 0, 4, out), "must be 2");
    assert_bad(yeefem_network_write_touchstone(NULL, "no.s1p"), "network");
    assert_bad(yeefem_network_write_touchstone(network, NULL), "path");
    assert_ok(yeefem_stepper_add_electric_dipole(s, 2, SPOT, UP, w));
    assert_refused(yeefem_network_add_run(network, s), early, "dipole");
    assert_ok(yeefem_stepper_add_load(s, 0, even_load, &(double){1e308}, INFINITY));
    assert_refused(yeefem_stepper_advance(s, 100), YEEFEM_ERROR_UNSTABLE, "not finite");
    assert_refused(yeefem_network_add_run(network, s), YEEFEM_ERROR_UNSTABLE, "not finite");
    yeefem_network_release(network);
    yeefem_waveform_release(w);
    yeefem_stepper_release(s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sources_refuse_bad_arguments),
        cmocka_unit_test(a_waveform_that_the_steps_skip_over_is_refused),
        cmocka_unit_test(monitors_refuse_bad_arguments),
        cmocka_unit_test(a_flux_and_the_border_of_a_plane_wave_must_not_touch),
        cmocka_unit_test(ports_refuse_bad_arguments_and_places),
        cmocka_unit_test(a_network_takes_only_a_finished_run_of_one_port),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
