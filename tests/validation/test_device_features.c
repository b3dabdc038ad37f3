/* Every source and monitor with every option of a run. A matched parallel-plate line carries one
   wave, whose amplitude is known for each source and whose reading is known for each monitor. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/levels.h"
#include "support/sources.h"

/* Those up to LATE change nothing but rounding. */
typedef enum { PLAIN, SINGLE, SI, STARTED, LATE, CORRECTED, LEVELS, NONE, ALL, OPTIONS } option;

typedef enum { ELECTRIC, MAGNETIC, SHAPED, SHEET, LOAD, HOST, WAVE, PORT, SOURCES } source_kind;

enum { THIN = 10, PLANE = 11, LIT = 12, AROUND = 13, MONITORS = 4, READINGS = MONITORS + 2 };

/* In natural units. The line runs along x from 0 to 2, and has a thin layer of cells at 1. */
static const double FREQUENCY = 0.3, GAP = 0.25, LAYER = 0.0125;

/* A run, and what the natural units of length, time and impedance are in its own. */
typedef struct {
    yeefem_stepper *stepper;
    yeefem_waveform *pulse;
    int dimension;
    double length, time, impedance, frequency;
    affine_field shape;
} bench;

static bench bench_in(option which, yeefem_mesh *mesh, yeefem_model **model) {
    bench run = {.dimension = mesh->dimension, .length = 1, .time = 1, .impedance = 1};
    if (which == SI) {
        run.length = 1e-3;
        run.time = run.length / YEEFEM_C0;
        run.impedance = YEEFEM_MU0 * YEEFEM_C0;
    }
    assert_ok(
        yeefem_model_create(mesh, which == SI ? YEEFEM_UNITS_SI : YEEFEM_UNITS_NATURAL, model));
    assert_ok(yeefem_model_set_length_unit(*model, run.length));
    return run;
}

/* Releases the model. `step` is 0 until the plain case has set it. */
static yeefem_operator *operator_with(option which, yeefem_model *model, double time,
                                      double *step) {
    yeefem_space *space = space_on(model, which == NONE  ? YEEFEM_REDUCE_NONE
                                          : which == ALL ? YEEFEM_REDUCE_ALL
                                                         : YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    yeefem_space_release(space);
    assert_ok(yeefem_operator_set_precision(op, which == SINGLE ? YEEFEM_SINGLE : YEEFEM_DOUBLE));
    assert_ok(yeefem_operator_set_dispersion_correction(op, which == CORRECTED));
    assert_ok(yeefem_operator_set_local_time_stepping(op, which == LEVELS));
    if (which > PLAIN && which <= LATE)
        assert_ok(yeefem_operator_set_time_step(op, *step * time));
    assert_ok(yeefem_operator_assemble(op));
    assert_int_equal(yeefem_operator_level_count(op) > 1, which == LEVELS);
    if (which == PLAIN)
        *step = yeefem_operator_time_step(op);
    return op;
}

static void begin(bench *run, option which, yeefem_operator *op, double frequency) {
    assert_ok(yeefem_stepper_create(op, &run->stepper));
    if (which == STARTED)
        assert_ok(yeefem_stepper_set_start_time(run->stepper, -17.3));
    assert_ok(yeefem_stepper_advance(run->stepper, which == LATE ? 37 : 0));
    run->frequency = frequency / run->time;
    assert_ok(yeefem_waveform_create_ricker(NULL, run->frequency, yeefem_stepper_time(run->stepper),
                                            &run->pulse));
}

/* Runs on until `tail` after the pulse, which it releases. Returns the pulse's transform. */
static double complex finish(const bench *run, double tail) {
    double re = 0, im = 0;
    advance_to(run->stepper, yeefem_waveform_end_time(run->pulse) + tail * run->time);
    assert_ok(yeefem_waveform_get_spectrum(run->pulse, run->frequency, &re, &im));
    yeefem_waveform_release(run->pulse);
    return re + I * im;
}

typedef struct {
    int dimension;
    double from, to;
} slice;

static int32_t in_slice(void *user, int64_t count, const double *points, uint8_t *inside) {
    const slice *range = user;
    for (int64_t i = 0; i < count; i++, points += range->dimension)
        inside[i] = points[0] > range->from - 1e-9 && points[0] < range->to + 1e-9;
    return 0;
}

static yeefem_mesh *line_mesh(yeefem_cell_type type) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){0, 0, 0}, (double[]){2, GAP, GAP},
                                     (int64_t[]){17, 2, 2}, &mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    for (int64_t v = 0; v < arrays.vertex_count; v++) {
        double *x = arrays.coordinates + v * arrays.dimension;
        const double plane = round(*x * 17 / 2);
        *x = plane <= 8 ? plane / 8 : 2 - (17 - plane) * (1 - LAYER) / 8;
    }
    arrays_shuffle(&arrays, 1);
    mesh = mesh_of_arrays(NULL, &arrays);
    const int dimension = arrays.dimension;
    arrays_free(&arrays);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, THIN, in_slice, &(slice){dimension, 1, 1 + LAYER}));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, LIT, in_slice, &(slice){dimension, 1, 2}));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, PLANE, 0, in_slice, &(slice){dimension, 1, 1}));
    return mesh;
}

static int32_t pulsed_shape(void *user, double time, int64_t count, const double *points,
                            double *values) {
    bench *run = user;
    affine_values(&run->shape, time, count, points, values);
    for (int64_t i = 0; i < count * run->dimension; i++)
        values[i] *= waveform_at(run->pulse, time);
    return 0;
}

static int32_t pulsed_load(void *user, double time, int64_t length, double *load) {
    const bench *run = user;
    return (int32_t)yeefem_space_get_facet_load(run->stepper->op->space, PLANE, pulsed_shape, user,
                                                time, length, load);
}

/* Returns E of the wave towards +x, taken back to x = 0. A current of 1 on a cross-section sends
   -1/2 each way. */
static double complex drive(bench *run, source_kind kind) {
    yeefem_stepper *stepper = run->stepper;
    const int d = run->dimension;
    const double omega = 2 * YF_PI * FREQUENCY, area = pow(GAP, d - 1),
                 current = 1 / run->impedance;
    const double spot[] = {1 + LAYER / 2, 0.07, 0.16}, up[] = {0, 1, 0};
    const double complex from_layer = -0.5 * cexp(I * omega * spot[0]);
    const double density = current / run->length / LAYER;
    const double size = kind == LOAD ? density / run->time : kind == SHAPED ? density : current;
    double delay = 0;
    run->shape = (affine_field){d, d, {0, size, 0}, {{0}}};
    const double moment = current * area * pow(run->length, d - 1), loop = moment * run->length;
    switch (kind) {
    case ELECTRIC:
        assert_ok(yeefem_stepper_add_electric_dipole(stepper, d, spot, (double[]){0, moment, 0},
                                                     run->pulse));
        return from_layer;
    case MAGNETIC:
        assert_ok(yeefem_stepper_add_magnetic_dipole(
            stepper, d, spot, 2 * d - 3, (double[]){d == 2 ? loop : 0, 0, loop}, run->pulse));
        return I * omega * from_layer;
    case SHAPED:
        assert_ok(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_CURRENT,
                                                   YEEFEM_LOAD_DIRECT, THIN, affine_values,
                                                   &run->shape, run->pulse));
        return from_layer;
    case SHEET:
        assert_ok(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_SURFACE_CURRENT,
                                                   YEEFEM_LOAD_LIFTED, PLANE, affine_values,
                                                   &run->shape, run->pulse));
        return -0.5 * cexp(I * omega);
    case LOAD:
        assert_ok(yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_LIFTED,
                                            THIN, pulsed_shape, run,
                                            yeefem_waveform_end_time(run->pulse)));
        return I / omega * from_layer;
    case HOST:
        assert_ok(yeefem_stepper_add_load(stepper, YEEFEM_LOAD_LIFTED, pulsed_load, run,
                                          yeefem_waveform_end_time(run->pulse)));
        return -0.5 * cexp(I * omega);
    case WAVE:
        assert_ok(yeefem_stepper_add_plane_wave(stepper, LIT, d, (double[]){1, 0, 0}, up,
                                                run->pulse, &delay));
        return cexp(-I * omega * delay / run->time);
    default:
        assert_ok(yeefem_stepper_excite_port(stepper, 0, 2 * GAP * run->length, run->pulse));
        return 1;
    }
}

/* Each reading over what the wave of theory gives. */
static void measure(bench *run, source_kind kind, double complex out[READINGS]) {
    const int64_t d = run->dimension;
    const double complex wave = drive(run, kind);
    const double path[2][6] = {{1.5, 0, 1.5, GAP}, {1.5, 0, 0.1, 1.5, GAP, 0.1}};
    const double spot[] = {1 + LAYER + (1 - LAYER) / 2, GAP / 2, GAP / 2};
    yeefem_monitor *monitors[MONITORS] = {flux_through(run->stepper, YEEFEM_FACETS, 2)};
    assert_ok(yeefem_monitor_create_voltage(run->stepper, 2 * d, path[d - 2], monitors + 1));
    assert_ok(yeefem_monitor_create_probe(run->stepper, YEEFEM_FIELD_E, d, spot, monitors + 2));
    assert_ok(yeefem_monitor_create_probe(run->stepper, YEEFEM_FIELD_H, d, spot, monitors + 3));
    for (int m = 0; m < MONITORS; m++)
        assert_ok(yeefem_monitor_start_spectrum(monitors[m], 1, 1, &run->frequency));
    assert_ok(yeefem_stepper_start_port_spectra(run->stepper, 1, &run->frequency));
    const double complex field = wave * finish(run, 4), turn = -2 * YF_PI * I * FREQUENCY;

    const double gap = GAP * run->length, depth = d == 3 ? gap : 1;
    const double complex expected[READINGS] = {field * conj(field) / 2 / run->impedance * gap *
                                                   depth,
                                               field * cexp(turn * 1.5) * gap,
                                               field * cexp(turn * spot[0]),
                                               field * cexp(turn * spot[0]) / run->impedance,
                                               field * cexp(turn * 2) * gap,
                                               -field * cexp(turn * 2) / run->impedance * depth};
    for (int m = 0; m < MONITORS; m++) {
        double complex lines[3];
        const int64_t count = yeefem_monitor_value_count(monitors[m]);
        assert_ok(yeefem_monitor_get_spectrum(monitors[m], 0, 2 * count, (double *)lines));
        out[m] = lines[m == 2 ? 1 : count - 1];
        yeefem_monitor_release(monitors[m]);
    }
    assert_ok(yeefem_stepper_get_port_spectrum(run->stepper, 1, 2, (double *)(out + MONITORS),
                                               (double *)(out + MONITORS + 1)));
    for (int i = 0; i < READINGS; i++)
        out[i] /= expected[i];
    yeefem_stepper_release(run->stepper);
}

static yeefem_operator *matched_line(option which, yeefem_mesh *mesh, double *step, bench *run) {
    yeefem_model *model = NULL;
    *run = bench_in(which, mesh, &model);
    const double resistance = run->impedance * (run->dimension == 2 ? GAP * run->length : 1);
    for (int32_t side = 1; side <= 2; side++) {
        assert_ok(yeefem_model_set_boundary(model, side + 2, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_add_lumped_port(model, side, resistance, run->dimension,
                                               (double[]){0, 1, 0}));
    }
    return operator_with(which, model, run->time, step);
}

/* Both ratios are to theory. */
static void check_ratio(option which, double complex ratio, double complex plain, double error) {
    assert_near(cabs(ratio - 1), 0, error);
    assert_near(cabs(ratio - plain), 0, which == SINGLE ? 1e-5 : which <= LATE ? 1e-12 : 0.015);
}

static void each_source_and_monitor_agrees_with_theory_under_each_option(void **state) {
    (void)state;
    for (yeefem_cell_type type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++) {
        yeefem_mesh *mesh = line_mesh(type);
        double step = 0;
        double complex plain[SOURCES][READINGS], found[READINGS];
        for (option which = PLAIN; which < OPTIONS; which++) {
            bench run;
            yeefem_operator *op = matched_line(which, mesh, &step, &run);
            for (source_kind kind = 0; kind < SOURCES; kind++) {
                begin(&run, which, op, FREQUENCY);
                measure(&run, kind, which == PLAIN ? plain[kind] : found);
                for (int i = 0; i < READINGS; i++)
                    check_ratio(which, which == PLAIN ? plain[kind][i] : found[i], plain[kind][i],
                                0.02);
            }
            yeefem_operator_release(op);
        }
        yeefem_mesh_release(mesh);
    }
}

/* The pattern along x of a dipole along y, in natural units. */
static double complex pattern_with(option which, yeefem_mesh *mesh, double *step) {
    yeefem_model *model = NULL;
    bench run = bench_in(which, mesh, &model);
    const int64_t d = run.dimension;
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    yeefem_operator *op = operator_with(which, model, run.time, step);
    begin(&run, which, op, 0.7);
    yeefem_operator_release(op);
    assert_ok(yeefem_stepper_add_electric_dipole(
        run.stepper, d, (double[]){0.5, 0.5, 0.5},
        (double[]){0, pow(run.length, (double)d - 1) / run.impedance, 0}, run.pulse));
    yeefem_monitor *flux = flux_through(run.stepper, YEEFEM_CELLS, AROUND);
    assert_ok(yeefem_monitor_start_spectrum(flux, 1, 1, &run.frequency));
    const double complex pulse = finish(&run, 1);
    yeefem_stepper_release(run.stepper);
    yeefem_far_field *far_field = NULL;
    assert_ok(yeefem_far_field_create(flux, 0, &far_field));
    yeefem_monitor_release(flux);
    double complex pattern[3];
    assert_ok(
        yeefem_far_field_get_pattern(far_field, d, (double[]){1, 0, 0}, 2 * d, (double *)pattern));
    yeefem_far_field_release(far_field);
    return pattern[1] / pulse / pow(run.length, (double)(d - 1) / 2);
}

static void the_far_field_agrees_with_theory_under_each_option(void **state) {
    (void)state;
    for (int d = 2; d <= 3; d++) {
        yeefem_mesh *mesh =
            pinched_mesh(NULL, d == 2 ? SAMPLE_TRIANGLES : SAMPLE_TETRAHEDRA, 8, 0.5, 3);
        assert_ok(
            yeefem_mesh_tag_cells_in(mesh, AROUND, inside_middle_box, &(middle_box){d, 0.375}));
        const double k = 2 * YF_PI * 0.7;
        const double complex green =
            d == 3 ? 1 / (4 * YF_PI) : cexp(-I * YF_PI / 4) / sqrt(8 * YF_PI * k);
        const double complex exact = -I * k * green * cexp(I * k / 2);
        double step = 0;
        double complex plain = 0;
        for (option which = PLAIN; which < OPTIONS; which++) {
            const double complex ratio = pattern_with(which, mesh, &step) / exact;
            plain = which == PLAIN ? ratio : plain;
            check_ratio(which, ratio, plain, 0.05);
        }
        yeefem_mesh_release(mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_source_and_monitor_agrees_with_theory_under_each_option),
        cmocka_unit_test(the_far_field_agrees_with_theory_under_each_option),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
