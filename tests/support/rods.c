#include "support/rods.h"

#include "support/affine.h"
#include "support/check.h"

#include <math.h>
#include <stdbool.h>

#define PI 3.14159265358979323846

enum { ROD_BANDS = 4 };

/* Of the record. Eight channels separate the bands in a few periods. */
static const double duration = 14;

/* f a / c, and one more band to tell the first four from. From Debian's MPB 1.11, a plane-wave
   expansion, with the input below. At half the resolution no figure moves by more than 0.05 %.

       (set! geometry-lattice (make lattice (size 1 1 no-size)))
       (set! geometry (list (make cylinder (center 0 0) (radius 0.2) (height infinity)
                                           (material (make dielectric (epsilon 8.9))))))
       (set! k-points (interpolate 3 (list (vector3 0 0) (vector3 0.5 0) (vector3 0.5 0.5)
                                           (vector3 0 0))))
       (set! resolution 128) (set! mesh-size 7) (set! num-bands 5)
       (run-te) (run-tm) */
static const double rod_bands[2][ROD_POINTS][ROD_BANDS + 1] = {
    [YEEFEM_POLARIZATION_HZ] = {{0, 0.62800, 0.82359, 0.82359, 0.93145},
                                {0.11285, 0.62246, 0.79024, 0.82759, 0.95174},
                                {0.22450, 0.59679, 0.73754, 0.83799, 0.96121},
                                {0.33290, 0.53421, 0.70829, 0.84971, 0.94914},
                                {0.41754, 0.46171, 0.70134, 0.85508, 0.94326},
                                {0.43450, 0.47002, 0.69033, 0.86320, 0.91345},
                                {0.48136, 0.49316, 0.66227, 0.83378, 0.88327},
                                {0.52567, 0.54804, 0.62632, 0.74302, 0.90776},
                                {0.54897, 0.60187, 0.60187, 0.68113, 0.92242},
                                {0.46628, 0.58322, 0.62375, 0.77738, 0.89865},
                                {0.31685, 0.59934, 0.68371, 0.85156, 0.90796},
                                {0.15953, 0.61907, 0.76592, 0.83262, 1.00368}},
    [YEEFEM_POLARIZATION_EZ] = {{0, 0.58232, 0.62784, 0.62785, 0.88986},
                                {0.08787, 0.55737, 0.62901, 0.64927, 0.88965},
                                {0.17120, 0.51354, 0.63185, 0.68522, 0.87589},
                                {0.24165, 0.46734, 0.63477, 0.72783, 0.83243},
                                {0.27471, 0.44251, 0.63600, 0.77230, 0.78392},
                                {0.28097, 0.45441, 0.62032, 0.76562, 0.80241},
                                {0.29690, 0.48635, 0.58869, 0.74472, 0.84356},
                                {0.31445, 0.52665, 0.56041, 0.71299, 0.89099},
                                {0.32241, 0.54884, 0.54884, 0.69358, 0.92222},
                                {0.30274, 0.52398, 0.56003, 0.72413, 0.88825},
                                {0.23231, 0.51678, 0.58753, 0.72227, 0.90259},
                                {0.12327, 0.54761, 0.61585, 0.67024, 0.89184}}};

static void find_wave_vector(int point, double k[2]) {
    const double along = PI * (point % 4) / 4;
    const int leg = point / 4;
    k[0] = leg == 0 ? along : leg == 1 ? PI : PI - along;
    k[1] = leg == 0 ? 0 : leg == 1 ? along : PI - along;
}

/* The polygon has the area of the circle. */
yeefem_mesh *rod_mesh(int layers) {
    const int64_t core = layers / 2;
    const double angle = 2 * PI / (8 * (double)core);
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_ball_in_cube(NULL, 2, 0.5, layers, 0.2 * sqrt(angle / sin(angle)),
                                              core, &mesh));
    return mesh;
}

static yeefem_operator *operator_for(yeefem_mesh *mesh, yeefem_polarization polarization,
                                     yeefem_precision precision) {
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_polarization(model, polarization));
    assert_ok(yeefem_model_set_material(model, YEEFEM_BALL_CORE, 8.9, 1, 0));
    assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    assert_ok(yeefem_model_set_bloch_vector(model, 2, (double[]){0, 0}));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    yeefem_space_release(space);
    assert_ok(yeefem_operator_set_precision(op, precision));
    assert_ok(yeefem_operator_set_tuning(op, 1));
    assert_ok(yeefem_operator_set_bloch_sweep(op, 1));
    assert_ok(yeefem_operator_assemble(op));
    return op;
}

/* Sources and probes are along z, and lie on no line of symmetry. */
static yeefem_resonances *ring(yeefem_operator *op, bool electric, const double k[2]) {
    static const double sources[][3] = {{0.123, 0.071}, {-0.31, 0.22}};
    static const double points[] = {0.13, 0.04, -0.07, 0.11, 0.33, -0.19, -0.24, -0.41};
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_stepper_create_bloch(op, 2, k, &stepper));
    assert_ok(yeefem_waveform_create_gaussian(NULL, 0.8, 0, &pulse));
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_stepper_select_part(stepper, (yeefem_complex_part)i));
        assert_ok(electric ? yeefem_stepper_add_electric_dipole(stepper, 3, sources[i],
                                                                (double[]){0, 0, 1}, pulse)
                           : yeefem_stepper_add_magnetic_dipole(stepper, 2, sources[i], 1,
                                                                (double[]){1}, pulse));
    }
    const double start = yeefem_waveform_end_time(pulse), step = yeefem_operator_time_step(op);
    yeefem_waveform_release(pulse);
    const int64_t steps = (int64_t)((start + duration) / step), interval = (int64_t)(0.3 / step);
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_stepper_select_part(stepper, YEEFEM_BOTH_PARTS));
    assert_ok(yeefem_monitor_create_probe(stepper, electric ? YEEFEM_FIELD_E : YEEFEM_FIELD_H, 8,
                                          points, &probe));
    assert_ok(yeefem_monitor_start_record(probe, interval, steps / interval));
    assert_ok(yeefem_stepper_advance(stepper, steps));
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_resonances_create_from_monitor(probe, start, 0.02, 1, 1e-4, &found));
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    return found;
}

double rod_point_error(yeefem_polarization polarization, int point, yeefem_resonances *found) {
    const double *bands = rod_bands[polarization][point];
    double nearest[ROD_BANDS] = {1, 1, 1, 1}, worst = 0;
    for (int64_t i = 0; i < yeefem_resonances_count(found); i++) {
        yeefem_resonance mode = {.size = sizeof mode};
        assert_ok(yeefem_resonances_get(found, i, &mode));
        double least = 1;
        for (int band = 0; band <= ROD_BANDS; band++) {
            const double error = bands[band] > 0 ? fabs(mode.frequency / bands[band] - 1) : 1;
            least = fmin(least, error);
            if (band < ROD_BANDS)
                nearest[band] = fmin(nearest[band], error);
        }
        if (mode.frequency < bands[ROD_BANDS - 1])
            worst = fmax(worst, least);
    }
    for (int band = 0; band < ROD_BANDS; band++)
        worst = fmax(worst, bands[band] > 0 ? nearest[band] : 0);
    yeefem_resonances_release(found);
    return worst;
}

double rod_band_error(yeefem_mesh *mesh, yeefem_polarization polarization,
                      yeefem_precision precision) {
    yeefem_operator *op = operator_for(mesh, polarization, precision);
    double worst = 0;
    for (int point = 0; point < ROD_POINTS; point++) {
        double k[2];
        find_wave_vector(point, k);
        worst = fmax(worst, rod_point_error(polarization, point,
                                            ring(op, polarization == YEEFEM_POLARIZATION_EZ, k)));
    }
    yeefem_operator_release(op);
    return worst;
}
