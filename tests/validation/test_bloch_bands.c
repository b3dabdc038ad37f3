/* Bands against a plane-wave expansion and against formulas, and the step of a sweep. */
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/rods.h"
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

static void rods_have_the_bands_of_a_plane_wave_expansion(void **state) {
    (void)state;
    assert_figure(100 * rod_band_error(rod_mesh(12), YEEFEM_POLARIZATION_HZ, YEEFEM_DOUBLE),
                  "0.19");
    assert_figure(100 * rod_band_error(rod_mesh(16), YEEFEM_POLARIZATION_EZ, YEEFEM_SINGLE),
                  "0.26");
}

/* Vacuum, periodic along each axis. Releases the mesh. */
static yeefem_model *empty_lattice(yeefem_mesh *mesh, const double *k) {
    const int32_t dimension = yeefem_mesh_dimension(mesh);
    yeefem_model *model = vacuum_on(mesh);
    for (int axis = 0; axis < dimension; axis++)
        assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
    assert_ok(yeefem_model_set_bloch_vector(model, dimension, k));
    return model;
}

/* The largest error of the lowest frequencies, which are |k + G| / (2 pi). */
static double empty_lattice_error(yeefem_cell_type type, int divisions) {
    const double turns[] = {0.3, -0.2, 0.1};
    const double exact[] = {sqrt(0.14), sqrt(0.54), sqrt(0.74)};
    const trial run = trial_start(
        empty_lattice(unit_box(NULL, type, divisions),
                      (double[]){2 * PI * turns[0], 2 * PI * turns[1], 2 * PI * turns[2]}),
        (trial_settings){.tuning = 1});
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_waveform_create_gaussian(NULL, 0.8, 0, &pulse));
    assert_ok(yeefem_stepper_add_magnetic_dipole(run.stepper, 3, (double[]){0.13, 0.27, 0.41}, 3,
                                                 (double[]){1, 2, 3}, pulse));
    const double start = yeefem_waveform_end_time(pulse);
    yeefem_waveform_release(pulse);
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_stepper_select_part(run.stepper, YEEFEM_BOTH_PARTS));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 6,
                                          (double[]){0.71, 0.52, 0.07, 0.33, 0.86, 0.62}, &probe));
    const int64_t steps = (int64_t)((start + 20) / run.time_step),
                  interval = (int64_t)(0.3 / run.time_step);
    assert_ok(yeefem_monitor_start_record(probe, interval, steps));
    assert_ok(yeefem_stepper_advance(run.stepper, steps));
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_resonances_create_from_monitor(probe, start, 0.05, 0.9, 1e-3, &found));
    double worst = 0;
    int seen = 0;
    for (int64_t i = 0; i < yeefem_resonances_count(found); i++) {
        yeefem_resonance mode = {.size = sizeof mode};
        assert_ok(yeefem_resonances_get(found, i, &mode));
        const int band = (mode.frequency > 0.55) + (mode.frequency > 0.8);
        worst = fmax(worst, fabs(mode.frequency / exact[band] - 1));
        seen |= 1 << band;
    }
    assert_int_equal(seen, 7);
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    trial_end(&run);
    return worst;
}

static void an_empty_lattice_has_the_frequencies_of_plane_waves(void **state) {
    (void)state;
    const double coarse = empty_lattice_error(YEEFEM_HEXAHEDRON, 8);
    const double fine = empty_lattice_error(YEEFEM_HEXAHEDRON, 16);
    assert_between(coarse / fine, 3.5, 4.7);
    assert_figure(100 * fine, "0.22");
    assert_figure(100 * empty_lattice_error(YEEFEM_TETRAHEDRON, 8), "0.38");
}

static int32_t plane_wave(void *user, double time, int64_t count, const double *points,
                          double *values) {
    const int *components = user;
    for (int64_t p = 0; p < count; p++) {
        values[*components * p] = 0;
        values[*components * (p + 1) - 1] = cos(time - 2 * points[2 * p]);
    }
    return 0;
}

/* E = y exp(i (2 t - 2 x)) and B = z E. With the opposite sign of k the walls would reflect it. */
static void a_wave_travels_along_k(void **state) {
    (void)state;
    const trial run = trial_start(
        empty_lattice(unit_box(NULL, YEEFEM_TRIANGLE, 24), (double[]){2, 0}), (trial_settings){0});
    const int64_t fluxes = yeefem_space_flux_count(run.space);
    double *values = new_doubles(run.dof_count);
    for (int part = 0; part < 2; part++) {
        assert_ok(yeefem_stepper_select_part(run.stepper, (yeefem_complex_part)part));
        assert_ok(yeefem_space_interpolate_electric(run.space, plane_wave, &(int){2},
                                                    -part * PI / 2, run.dof_count, values));
        assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, values));
        assert_ok(yeefem_space_interpolate_magnetic(run.space, plane_wave, &(int){1},
                                                    -part * PI / 2, fluxes, values));
        assert_ok(yeefem_stepper_set_magnetic(run.stepper, fluxes, values));
    }
    free(values);
    assert_near(trial_energy(&run), 1, 2e-3);
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_stepper_select_part(run.stepper, YEEFEM_BOTH_PARTS));
    assert_ok(
        yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 2, (double[]){1, 0.5}, &probe));
    const int64_t steps = 200;
    assert_ok(yeefem_monitor_start_spectrum(probe, 1, 1, (double[]){1 / PI}));
    assert_ok(yeefem_stepper_advance(run.stepper, steps));
    const double time = yeefem_stepper_time(run.stepper);
    double now[4], spectrum[4];
    assert_ok(yeefem_monitor_get_values(probe, 4, now));
    assert_near(now[2], cos(2 * time - 2), 5e-3);
    assert_near(now[3], sin(2 * time - 2), 5e-3);
    assert_ok(yeefem_monitor_get_spectrum(probe, 0, 4, spectrum));
    assert_near(spectrum[2] / time, cos(-2), 5e-3);
    assert_near(spectrum[3] / time, sin(-2), 5e-3);
    yeefem_monitor_release(probe);
    trial_end(&run);
}

/* A sheared square of triangles is a hexagonal lattice, whose top mode lies at no zone's corner. */
static yeefem_mesh *lattice_mesh(int which) {
    static const int64_t divisions[][3] = {{1, 1, 1}, {2, 2},    {5, 4},
                                           {1, 1, 6}, {1, 2, 3}, {3, 3, 3}};
    static const yeefem_cell_type types[] = {YEEFEM_TRIANGLE, YEEFEM_TRIANGLE,
                                             YEEFEM_TRIANGLE, YEEFEM_HEXAHEDRON,
                                             YEEFEM_PRISM,    YEEFEM_TETRAHEDRON};
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, types[which], (double[]){0, 0, 0},
                                     (double[]){1, 1, which == 3 ? 6 : 1}, divisions[which],
                                     &mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    if (types[which] == YEEFEM_TRIANGLE)
        arrays_transform(&arrays, (double[][3]){{1, -0.5, 0}, {0, sqrt(0.75), 0}, {0, 0, 1}},
                         (double[]){0, 0, 0});
    mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static double limit_of(yeefem_model *model, int32_t corrected, int32_t sweep) {
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    double limit = 0;
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_dispersion_correction(op, corrected));
    assert_ok(yeefem_operator_set_dispersion_theta(op, 0.6));
    assert_ok(yeefem_operator_set_bloch_sweep(op, sweep));
    assert_ok(yeefem_operator_get_step_limit(op, &limit));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return limit;
}

static void the_limit_of_a_sweep_holds_for_every_wave_vector_and_wastes_little(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int i = 0; i < 15; i++) {
        const int which = i < 12 ? i / 2 : i - 12;
        yeefem_mesh *mesh = lattice_mesh(which);
        const int32_t dimension = yeefem_mesh_dimension(mesh);
        yeefem_model *model = empty_lattice(mesh, (double[]){0, 0, 0});
        if (i >= 12)
            assert_ok(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
        const double swept = limit_of(model, i % 2, 1);
        double least = INFINITY;
        for (int sample = 0; sample < 40; sample++) {
            const double k[] = {7 * random_signed(&seed), 7 * random_signed(&seed),
                                7 * random_signed(&seed)};
            assert_ok(yeefem_model_set_bloch_vector(model, dimension, k));
            least = fmin(least, limit_of(model, i % 2, 0));
        }
        assert_between(swept / least, 0.95, 1);
        yeefem_model_release(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rods_have_the_bands_of_a_plane_wave_expansion),
        cmocka_unit_test(an_empty_lattice_has_the_frequencies_of_plane_waves),
        cmocka_unit_test(a_wave_travels_along_k),
        cmocka_unit_test(the_limit_of_a_sweep_holds_for_every_wave_vector_and_wastes_little),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
