/* Plane waves against their formula, in the unit square and cube. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sources.h"

enum { TOTAL = 10, SCATTERED = 11 };

typedef struct {
    int dimension;
    double direction[3], amplitude[3];
    double slowness; /* for each unit of the mesh */
    double delay;
    yeefem_waveform *waveform;
} incident;

static int32_t incident_field(void *user, double time, int64_t count, const double *points,
                              double *values) {
    const incident *wave = user;
    for (int64_t i = 0; i < count * wave->dimension; i += wave->dimension) {
        double local = time - wave->delay;
        for (int k = 0; k < wave->dimension; k++)
            local -= wave->direction[k] * points[i + k] * wave->slowness;
        for (int k = 0; k < wave->dimension; k++)
            values[i + k] = wave->amplitude[k] * waveform_at(wave->waveform, local);
    }
    return 0;
}

/* The points whose distance from the centre, along the first `axes` axes, lies in a range. */
typedef struct {
    int dimension, axes;
    double from, to;
} shell;

static int32_t in_shell(void *user, int64_t count, const double *points, uint8_t *inside) {
    const shell *range = user;
    for (int64_t i = 0; i < count; i++) {
        double distance = 0;
        for (int k = 0; k < range->axes; k++)
            distance = fmax(distance, fabs(points[i * range->dimension + k] - 0.5));
        inside[i] = distance >= range->from && distance < range->to;
    }
    return 0;
}

static yeefem_model *split_model(yeefem_mesh *mesh, int axes, yeefem_units units) {
    const int dimension = yeefem_mesh_dimension(mesh);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, TOTAL, in_shell, &(shell){dimension, axes, 0, 0.25}));
    assert_ok(
        yeefem_mesh_tag_cells_in(mesh, SCATTERED, in_shell, &(shell){dimension, axes, 0.4, 1}));
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, units, &model));
    yeefem_mesh_release(mesh);
    return model;
}

static yeefem_status light(yeefem_stepper *stepper, incident *wave) {
    return yeefem_stepper_add_plane_wave(stepper, TOTAL, wave->dimension, wave->direction,
                                         wave->amplitude, wave->waveform, &wave->delay);
}

/* Root mean squares over the amplitude, when the pulse's peak is at the centre. */
typedef struct {
    double error, leak;
} outcome;

static int32_t unit_field(void *user, double time, int64_t count, const double *points,
                          double *values) {
    (void)time, (void)points;
    for (int64_t i = 0; i < count * *(const int *)user; i++)
        values[i] = i % *(const int *)user == 0;
    return 0;
}

/* The pulse's spectrum peaks at a wavelength of 2. */
static outcome run_wave(yeefem_stepper *stepper, incident wave) {
    const double total = electric_norm(stepper, TOTAL, unit_field, &wave.dimension);
    const double scattered = electric_norm(stepper, SCATTERED, unit_field, &wave.dimension);
    wave.waveform = ricker_at(0.5 / wave.slowness);
    assert_ok(light(stepper, &wave));
    const double centre = (wave.direction[0] + wave.direction[1] + wave.direction[2]) / 2;
    advance_to(stepper, wave.delay + (4 + centre) * wave.slowness);
    const double strength = yf_norm(wave.amplitude);
    const outcome result = {electric_norm(stepper, TOTAL, incident_field, &wave) / total / strength,
                            electric_norm(stepper, SCATTERED, NULL, NULL) / scattered / strength};
    yeefem_waveform_release(wave.waveform);
    yeefem_stepper_release(stepper);
    return result;
}

static incident oblique(int dimension) {
    if (dimension == 2)
        return (incident){.dimension = 2, {0.6, -0.8}, {1.6, 1.2}, .slowness = 1};
    return (incident){.dimension = 3, {2. / 7, -3. / 7, 6. / 7}, {3, 6, 2}, .slowness = 1};
}

static outcome run_in_open_box(yeefem_mesh *mesh) {
    const int dimension = yeefem_mesh_dimension(mesh);
    yeefem_model *model = split_model(mesh, dimension, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    return run_wave(stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE), oblique(dimension));
}

static void wave_fills_its_region_and_little_leaks_on_every_shape(void **state) {
    (void)state;
    /* From docs/sources.md. */
    const char *const figures[SAMPLE_COUNT] = {[SAMPLE_TRIANGLES] = "0.0018 0.0004",
                                               [SAMPLE_QUADRILATERALS] = "0.0026 0.0008",
                                               [SAMPLE_TETRAHEDRA] = "0.0042 0.0015",
                                               [SAMPLE_HEXAHEDRA] = "0.0064 0.0011",
                                               [SAMPLE_PRISMS] = "0.0027 0.0006"};
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        if (sample == SAMPLE_FAN_2D || sample == SAMPLE_FAN_3D)
            continue;
        yeefem_mesh *mesh = rough_mesh(NULL, sample, 8, 1), *refined = NULL;
        assert_ok(yeefem_mesh_refine(mesh, &refined));
        const outcome coarse = run_in_open_box(mesh), fine = run_in_open_box(refined);
        print_message("sample %d: error %.4f, %.4f; leak %.5f, %.5f\n", (int)sample, coarse.error,
                      fine.error, coarse.leak, fine.leak);
        assert_between(fine.error, 0, fmin(0.04, 0.6 * coarse.error));
        assert_between(fine.leak, 0, fmin(0.002, 0.4 * coarse.leak));
        const double leaks[] = {coarse.leak, fine.leak};
        if (figures[sample])
            assert_figures(leaks, figures[sample]);
    }
}

static void wave_crosses_a_periodic_dielectric_in_millimetres(void **state) {
    (void)state;
    const mesh_sample samples[] = {SAMPLE_TRIANGLES, SAMPLE_TETRAHEDRA, SAMPLE_HEXAHEDRA};
    for (int i = 0; i < 3; i++) {
        yeefem_model *model = split_model(sample_mesh(NULL, samples[i], 12), 1, YEEFEM_UNITS_SI);
        const int dimension = model->mesh->dimension;
        assert_ok(yeefem_model_set_length_unit(model, 1e-3));
        assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 4.5, 2, 0));
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
        for (int side = 3; side < 2 * dimension; side += 2)
            assert_ok(yeefem_model_set_periodic(model, side, side + 1, 0, NULL));
        const incident wave = {
            dimension, {-1}, {0, 3, dimension == 3 ? 4 : 0}, .slowness = 3e-3 / YEEFEM_C0};
        const outcome result =
            run_wave(stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_SINGLE), wave);
        assert_between(result.error, 0, 0.06);
        assert_between(result.leak, 0, 0.004);
    }
}

/* Metal at y = 0 and 1, magnetic walls at z = 0 and 1, and open ends. */
static yeefem_model *parallel_plates(void) {
    yeefem_model *model =
        split_model(sample_mesh(NULL, SAMPLE_HEXAHEDRA, 8), 1, YEEFEM_UNITS_NATURAL);
    for (int side = 1; side <= 4; side++)
        assert_ok(yeefem_model_set_boundary(
            model, side, side < 3 ? YEEFEM_BOUNDARY_ABSORBING : YEEFEM_BOUNDARY_PEC));
    return model;
}

static const incident along_plates = {3, {1}, {0, 1}, .slowness = 1};

static void wave_runs_between_walls_that_agree_with_it(void **state) {
    (void)state;
    const outcome result = run_wave(
        stepper_on_model(parallel_plates(), YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE), along_plates);
    assert_between(result.error, 0, 0.05);
    assert_between(result.leak, 0, 0.01);
}

static void pulse_leaves_no_static_electric_field(void **state) {
    (void)state;
    for (int zero_mean = 0; zero_mean < 2; zero_mean++) {
        yeefem_model *model =
            split_model(sample_mesh(NULL, SAMPLE_TRIANGLES, 8), 2, YEEFEM_UNITS_NATURAL);
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
        yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
        incident wave = oblique(2);
        assert_ok(zero_mean ? yeefem_waveform_create_ricker(NULL, 0.2, 0, &wave.waveform)
                            : yeefem_waveform_create_gaussian(NULL, 1.6, 0, &wave.waveform));
        assert_ok(light(stepper, &wave));
        yeefem_waveform_release(wave.waveform);
        advance_to(stepper, 60);
        assert_between(electric_norm(stepper, YEEFEM_ALL_TAGS, NULL, NULL), 0, 1e-10);
        yeefem_stepper_release(stepper);
    }
}

static void expect_refusal(yeefem_model *model, incident wave, yeefem_status status,
                           const char *words) {
    yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
    wave.waveform = ricker_at(1);
    assert_refused(light(stepper, &wave), status, words);
    assert_null(stepper->plugins);
    yeefem_waveform_release(wave.waveform);
    yeefem_stepper_release(stepper);
}

static void wave_that_cannot_work_is_refused_by_name(void **state) {
    (void)state;
    const yeefem_status no = YEEFEM_ERROR_UNSUPPORTED;
    expect_refusal(parallel_plates(), (incident){3, {1}, {1, 1}, .slowness = 1},
                   YEEFEM_ERROR_ARGUMENT, "not normal");
    expect_refusal(parallel_plates(), (incident){3, {0}, {1, 1}, .slowness = 1},
                   YEEFEM_ERROR_ARGUMENT, "direction");
    const char *const words[] = {"conducts",    "poles",         "another material",
                                 "anisotropic", "magnetic wall", "absorbing",
                                 "metal"};
    yeefem_model *models[7];
    for (int i = 0; i < 7; i++)
        models[i] = parallel_plates();
    assert_ok(yeefem_model_set_material(models[0], 2, 1, 1, 0.1));
    assert_ok(yeefem_model_add_debye_pole(models[1], 2, 1, 1));
    assert_ok(yeefem_model_set_material(models[2], 2, 2, 1, 0));
    assert_ok(yeefem_model_set_tensor(models[3], 2, YEEFEM_PERMEABILITY, 9,
                                      (double[]){2, 0, 0, 0, 1, 0, 0, 0, 1}));
    assert_ok(yeefem_model_set_boundary(models[4], 3, YEEFEM_BOUNDARY_PMC));
    assert_ok(yeefem_model_set_boundary(models[5], 5, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_boundary(models[6], 5, YEEFEM_BOUNDARY_PEC));
    for (int i = 0; i < 7; i++)
        expect_refusal(models[i], along_plates, no, words[i]);
    yeefem_model *model = parallel_plates();
    assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
    expect_refusal(model, (incident){3, {1, 0, 1}, {0, 1}, .slowness = 1}, no, "oblique");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wave_fills_its_region_and_little_leaks_on_every_shape),
        cmocka_unit_test(wave_crosses_a_periodic_dielectric_in_millimetres),
        cmocka_unit_test(wave_runs_between_walls_that_agree_with_it),
        cmocka_unit_test(pulse_leaves_no_static_electric_field),
        cmocka_unit_test(wave_that_cannot_work_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
