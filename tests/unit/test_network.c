/* Networks against the theory of lines. The device is two separate lines of length 1 and impedance
   1/2, below and above a plate. The ports 0 and 1 end the lower, and 2 and 3 the upper. */
#include "base/vector.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/files.h"
#include "support/port_runs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PLATE = 10, FIRST_END = 11, UPPER = 20, COUNT = 3, LENGTH = 2 * COUNT };
static const double LINE = 0.5, RESISTANCE = 0.8, TOLERANCE = 2e-3;
static const double FREQUENCIES[COUNT] = {0.05, 0.1, 0.2};
static const yeefem_status ARGUMENT = YEEFEM_ERROR_ARGUMENT, STATE = YEEFEM_ERROR_STATE;

static yeefem_status make_mesh(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    TRY_CALL(yeefem_mesh_create_box(context, problem->type, (double[]){0, 0}, (double[]){1, 1},
                                    (int64_t[]){32, 2}, mesh));
    for (int p = 0; p < 4; p++) {
        const double x = p % 2, y = p < 2 ? 0 : 0.5;
        TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, FIRST_END + p, (double[]){x, y, 0, x, y + 0.5, 0}));
    }
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, UPPER, (double[]){0, 0.5, 0, 1, 1, 0}));
    return tag_box(*mesh, YEEFEM_FACETS, PLATE, (double[]){0, 0.5, 0, 1, 0.5, 0});
}

/* The upper line has the index `variant`. Port 3 points the other way. */
static yeefem_status declare(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_material(model, UPPER, problem->variant, problem->variant, 0));
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_set_boundary(model, PLATE, YEEFEM_BOUNDARY_PEC));
    for (int p = 0; p < 4; p++)
        TRY_CALL(yeefem_model_add_lumped_port(model, FIRST_END + p, RESISTANCE, 2,
                                              (double[]){0, p == 3 ? -1 : 1}));
    return YEEFEM_OK;
}

static port_problem lines(int32_t run_count, int index) {
    port_problem problem = {
        make_mesh, declare,        YEEFEM_QUADRILATERAL, index,
        run_count, .centre = 0.15, .duration = 30,       .frequency_count = COUNT};
    memcpy(problem.frequencies, FREQUENCIES, sizeof FREQUENCIES);
    return problem;
}

static yeefem_network *network_of(int32_t run_count, int index) {
    const port_problem problem = lines(run_count, index);
    return network_of_problem(&problem);
}

static double angle(int f, double length) {
    return 2 * YF_PI * FREQUENCIES[f] * length;
}

/* At the input of a line with a load. */
static double complex input_impedance(double complex load, double turn) {
    return LINE * (load + I * LINE * tan(turn)) / (LINE + I * load * tan(turn));
}

static void assert_s(const yeefem_network *network, int32_t to, int32_t from, int f,
                     double complex expected) {
    assert_near(cabs(network_s(network, to, from, COUNT, f) - expected), 0, TOLERANCE);
}

static void match(yeefem_network *network) {
    for (int32_t p = 0; p < 4; p++)
        assert_ok(yeefem_network_set_reference(network, p, 2, (double[]){LINE, 0}));
}

static void renormalised_line_has_the_s_parameters_of_its_new_ends(void **state) {
    (void)state;
    yeefem_network *network = network_of(4, 1);
    const double complex own = network_s(network, 0, 0, COUNT, 1), load = 2 - 0.7 * I;
    match(network);
    double complex conjugates[COUNT], read[COUNT];
    for (int f = 0; f < COUNT; f++) {
        assert_s(network, 0, 0, f, 0);
        assert_s(network, 1, 0, f, cexp(-I * angle(f, 1)));
        conjugates[f] = conj(input_impedance(load, angle(f, 1)));
    }
    assert_ok(yeefem_network_set_reference(network, 0, LENGTH, (double *)conjugates));
    assert_ok(yeefem_network_set_reference(network, 1, 2, (const double *)&load));
    assert_ok(yeefem_network_get_reference(network, 0, LENGTH, (double *)read));
    assert_memory_equal(read, conjugates, sizeof read);
    for (int f = 0; f < COUNT; f++) {
        assert_s(network, 0, 0, f, 0);
        assert_near(cabs(network_s(network, 1, 0, COUNT, f)), 1, 1e-5);
    }
    for (int32_t p = 0; p < 4; p++)
        assert_ok(yeefem_network_set_reference(network, p, 0, NULL));
    assert_true(network_s(network, 0, 0, COUNT, 1) == own);
    yeefem_network_release(network);
}

static void shifted_planes_leave_the_line_between_them(void **state) {
    (void)state;
    yeefem_network *network = network_of(4, 2);
    assert_ok(yeefem_network_set_plane(network, 0, 0.6, 1, LINE));
    assert_ok(yeefem_network_set_plane(network, 1, -0.2, 1, LINE));
    assert_ok(yeefem_network_set_plane(network, 2, 1, 2, LINE));
    for (int f = 0; f < COUNT; f++) {
        const double complex z = input_impedance(RESISTANCE, angle(f, 0.6));
        assert_s(network, 0, 0, f, (z - RESISTANCE) / (z + RESISTANCE));
        assert_s(network, 2, 2, f, 0);
        assert_s(network, 3, 2, f, -1);
    }
    const double complex before = network_s(network, 3, 2, COUNT, 2);
    assert_ok(yeefem_network_set_plane(network, 3, -1, 3, 0));
    assert_near(cabs(network_s(network, 3, 2, COUNT, 2) / before - cexp(-I * angle(2, 3))), 0,
                1e-12);
    yeefem_network_release(network);
}

static void z_and_y_are_those_of_a_line(void **state) {
    (void)state;
    yeefem_network *network = network_of(4, 1);
    assert_ok(yeefem_network_set_reference(network, 1, 2, (double[]){3, 1}));
    double complex z[2][COUNT], y[2][COUNT];
    for (int32_t to = 0; to < 2; to++) {
        assert_ok(yeefem_network_get_z(network, to, 0, LENGTH, (double *)z[to]));
        assert_ok(yeefem_network_get_y(network, to, 0, LENGTH, (double *)y[to]));
    }
    for (int f = 0; f < COUNT; f++) {
        const double turn = angle(f, 1);
        assert_near(cabs(z[0][f] / (-I * LINE / tan(turn)) - 1), 0, TOLERANCE);
        assert_near(cabs(z[1][f] / (-I * LINE / sin(turn)) - 1), 0, TOLERANCE);
        assert_near(cabs(y[0][f] / (-I / LINE / tan(turn)) - 1), 0, TOLERANCE);
        assert_near(cabs(y[1][f] / (I / LINE / sin(turn)) - 1), 0, TOLERANCE);
    }
    yeefem_network_release(network);
}

/* The lower line joins its ports by a wire at 0 Hz, so they have one voltage. */
static void missing_matrix_is_refused(void **state) {
    (void)state;
    port_problem problem = lines(4, 1);
    problem.centre = 0;
    problem.width = 1;
    problem.duration = 80;
    problem.frequencies[0] = 0;
    yeefem_network *network = network_of_problem(&problem);
    double values[LENGTH] = {0};
    assert_refused(yeefem_network_get_y(network, 0, 0, LENGTH, values), YEEFEM_ERROR_UNSUPPORTED,
                   "no Y matrix at the frequency 0");
    assert_refused(yeefem_network_get_z(network, 0, 0, LENGTH, values), YEEFEM_ERROR_UNSUPPORTED,
                   "no Z matrix");
    assert_true(values[2] == 0);
    yeefem_network_release(network);
}

static void unequal_lines_convert_between_differential_and_common_waves(void **state) {
    (void)state;
    yeefem_network *network = network_of(4, 2);
    match(network);
    const yeefem_pair_mode d = YEEFEM_PAIR_DIFFERENTIAL, c = YEEFEM_PAIR_COMMON;
    double complex dd[COUNT], cd[COUNT], sc[COUNT];
    assert_ok(yeefem_network_get_mixed_s(network, d, 1, 3, d, 0, 2, LENGTH, (double *)dd));
    assert_ok(yeefem_network_get_mixed_s(network, c, 1, 3, d, 0, 2, LENGTH, (double *)cd));
    assert_ok(yeefem_network_get_mixed_s(network, YEEFEM_PAIR_SINGLE, 1, -1, c, 0, 2, LENGTH,
                                         (double *)sc));
    for (int f = 0; f < COUNT; f++) {
        const double complex lower = cexp(-I * angle(f, 1)), upper = -cexp(-I * angle(f, 2));
        assert_near(cabs(dd[f] - (lower + upper) / 2), 0, TOLERANCE);
        assert_near(cabs(cd[f] - (lower - upper) / 2), 0, TOLERANCE);
        assert_near(cabs(sc[f] - lower / sqrt(2)), 0, TOLERANCE);
    }
    double *out = (double *)dd;
    assert_refused(yeefem_network_get_mixed_s(network, d, 1, 1, d, 0, 2, LENGTH, out), ARGUMENT,
                   "twice");
    assert_refused(yeefem_network_get_mixed_s(network, d, 1, 4, d, 0, 2, LENGTH, out), ARGUMENT,
                   "second");
    assert_refused(yeefem_network_get_mixed_s(network, 3, 1, 3, d, 0, 2, LENGTH, out), ARGUMENT,
                   "pair_mode");
    assert_refused(yeefem_network_get_mixed_s(network, d, 1, 3, d, 0, 2, 2, out), ARGUMENT,
                   "values");
    assert_ok(yeefem_network_set_reference(network, 3, 0, NULL));
    assert_refused(yeefem_network_get_mixed_s(network, d, 1, 3, d, 0, 2, LENGTH, out), STATE,
                   "different references");
    yeefem_network_release(network);
}

static void symmetries_give_the_other_runs(void **state) {
    (void)state;
    yeefem_network *whole = network_of(4, 1), *network = network_of(1, 1);
    double values[LENGTH];
    assert_ok(yeefem_network_add_symmetry(network, 4, (int32_t[]){1, 0, 3, 2},
                                          (int32_t[]){1, 1, -1, -1}));
    assert_refused(yeefem_network_get_s(network, 0, 2, LENGTH, values), STATE, "port 2");
    assert_ok(yeefem_network_add_symmetry(network, 4, (int32_t[]){2, 3, 0, 1},
                                          (int32_t[]){-1, 1, -1, 1}));
    for (int i = 0; i < 2; i++)
        assert_ok(yeefem_network_set_reference(i ? whole : network, 3, 2, (double[]){2, 1}));
    for (int i = 0; i < 16; i++)
        assert_near(cabs(network_s(network, i / 4, i % 4, COUNT, 2) -
                         network_s(whole, i / 4, i % 4, COUNT, 2)),
                    0, 1e-9);
    yeefem_network_release(whole);
    yeefem_network_release(network);
}

static void reciprocity_counts_only_when_the_host_says_so(void **state) {
    (void)state;
    yeefem_network *network = network_of(1, 1);
    double values[LENGTH];
    assert_refused(yeefem_network_get_s(network, 0, 1, LENGTH, values), STATE, "port 1");
    assert_ok(yeefem_network_set_reciprocal(network, 1));
    assert_true(network_s(network, 0, 1, COUNT, 1) == network_s(network, 1, 0, COUNT, 1));
    assert_refused(yeefem_network_get_s(network, 1, 1, LENGTH, values), STATE, "port 1");
    assert_refused(yeefem_network_get_z(network, 0, 0, LENGTH, values), STATE, "port 1");
    assert_refused(yeefem_network_write_touchstone(network, "unwritten.s4p"), STATE, "port 1");

    assert_ok(yeefem_network_set_reference(network, 0, 2, (double[]){LINE, 0}));
    assert_s(network, 0, 0, 1, cexp(-I * angle(1, 2)) * (RESISTANCE - LINE) / (RESISTANCE + LINE));
    assert_ok(yeefem_network_set_plane(network, 1, 0.1, 1, LINE));
    assert_refused(yeefem_network_get_s(network, 0, 0, LENGTH, values), STATE, "needs a run");
    assert_ok(yeefem_network_set_plane(network, 1, 0, 0, 0));
    assert_ok(yeefem_network_set_reference(network, 1, 2, (double[]){LINE, 0}));
    assert_refused(yeefem_network_get_s(network, 0, 0, LENGTH, values), STATE, "needs a run");
    yeefem_network_release(network);
}

static void touchstone_file_has_the_new_references_and_planes(void **state) {
    (void)state;
    const char path[] = "test_network.s4p";
    yeefem_network *network = network_of(4, 1);
    match(network);
    assert_ok(yeefem_network_set_plane(network, 1, 0.5, 1, LINE));
    assert_ok(yeefem_network_write_touchstone(network, path));
    char *text = read_whole_file(path, NULL), *next = strstr(text, "# Hz S RI R 0.5\n");
    assert_non_null(next);
    next = strchr(next, '\n');
    double numbers[5];
    for (int i = 0; i < 5; i++)
        numbers[i] = strtod(next, &next);
    assert_near(cabs(numbers[3] + I * numbers[4] - cexp(-I * angle(0, 0.5))), 0, TOLERANCE);
    free(text);

    assert_ok(yeefem_network_set_reference(network, 2, 2, (double[]){75, 0}));
    assert_ok(yeefem_network_write_touchstone(network, path));
    const double unwritable[2][LENGTH] = {{1, 1, 1, 1, 1, 1}, {1, 0, 1, 0, 2, 0}};
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_network_set_reference(network, 2, LENGTH, unwritable[i]));
        assert_refused(yeefem_network_write_touchstone(network, path), YEEFEM_ERROR_UNSUPPORTED,
                       "port 2 is complex or depends");
    }
    text = read_whole_file(path, NULL);
    assert_non_null(strstr(text, "[Reference] 0.5 0.5 75 0.5\n"));
    free(text);
    assert_int_equal(remove(path), 0);
    yeefem_network_release(network);
}

static void bad_settings_are_refused_and_change_nothing(void **state) {
    (void)state;
    yeefem_network *network = network_of(1, 1);
    const double complex before = network_s(network, 0, 0, COUNT, 0);
    double values[LENGTH] = {1, 0, 1, 0, 0, 0};
    assert_refused(yeefem_network_set_reference(NULL, 0, 2, values), ARGUMENT, "null");
    assert_refused(yeefem_network_set_reference(network, 4, 2, values), ARGUMENT, "4 ports");
    assert_refused(yeefem_network_set_reference(network, 0, 4, values), ARGUMENT, "impedances");
    assert_refused(yeefem_network_set_reference(network, 0, 2, NULL), ARGUMENT, "impedances");
    assert_refused(yeefem_network_set_reference(network, 0, LENGTH, values), ARGUMENT, "real part");
    assert_refused(yeefem_network_set_reference(network, 0, 2, (double[]){1, NAN}), ARGUMENT,
                   "impedances");
    assert_refused(yeefem_network_get_reference(network, 0, 2, values), ARGUMENT, "impedances");
    assert_refused(yeefem_network_set_plane(network, -1, 1, 1, 0), ARGUMENT, "4 ports");
    assert_refused(yeefem_network_set_plane(network, 0, INFINITY, 1, 0), ARGUMENT, "distance");
    assert_refused(yeefem_network_set_plane(network, 0, 1, -1, 0), ARGUMENT, "index");
    assert_refused(yeefem_network_set_plane(network, 0, 1, 1, -1), ARGUMENT, "impedance");
    assert_refused(yeefem_network_set_plane(network, 0, 1, 0, 0), ARGUMENT, "has no mode");
    assert_refused(yeefem_network_set_reciprocal(NULL, 1), ARGUMENT, "null");
    assert_refused(yeefem_network_get_y(network, 0, 4, LENGTH, values), ARGUMENT, "from");
    const int32_t swap[] = {1, 0, 3, 2};
    assert_refused(yeefem_network_add_symmetry(network, 3, swap, NULL), ARGUMENT, "images");
    assert_refused(yeefem_network_add_symmetry(network, 4, swap, swap), ARGUMENT, "signs[1]");
    assert_refused(yeefem_network_add_symmetry(network, 4, (int32_t[]){1, 0, 4, 2}, NULL), ARGUMENT,
                   "an image is 4");
    assert_refused(yeefem_network_add_symmetry(network, 4, (int32_t[]){1, 0, 1, 2}, NULL), ARGUMENT,
                   "same image");
    assert_refused(yeefem_network_get_s(network, 1, 1, LENGTH, values), STATE, "port 1");
    assert_true(network_s(network, 0, 0, COUNT, 0) == before);
    yeefem_network_release(network);
}

static yeefem_status use_network(yeefem_context *context, void *user) {
    handle_chain made = {0};
    yeefem_waveform *pulse = NULL;
    yeefem_network *network = NULL;
    const double up[] = {0, 1};
    yeefem_status status = chain_box(&made, context, YEEFEM_QUADRILATERAL, (int64_t[]){4, 1});
    status = status ? status : chain_model(&made);
    for (int32_t tag = 1; tag <= 2; tag++)
        status =
            status ? status : yeefem_model_add_lumped_port(made.model, tag, user ? tag : 1, 2, up);
    status = status ? status : chain_stepper(&made);
    status = status ? status : yeefem_waveform_create_ricker(context, 0.3, 0, &pulse);
    status = status ? status : yeefem_stepper_excite_port(made.stepper, 0, 1, pulse);
    status = status ? status : yeefem_stepper_start_port_spectra(made.stepper, 1, FREQUENCIES + 2);
    status = status ? status : yeefem_stepper_advance(made.stepper, 100);
    status = status ? status : yeefem_network_create(made.stepper, &network);
    status = status ? status : yeefem_network_add_symmetry(network, 2, (int32_t[]){1, 0}, NULL);
    status = status ? status : yeefem_network_get_z(network, 1, 1, 2, (double[2]){0});
    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    chain_release(&made);
    return status;
}

static void unlike_ports_are_no_images(void **state) {
    assert_refused(use_network(NULL, state), ARGUMENT, "another resistance");
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(use_network, NULL);
}

static int32_t counted_step(void *calls, int64_t count, const double *times, double *values) {
    (void)times;
    ++*(int *)calls;
    for (int64_t i = 0; i < count; i++)
        values[i] = 1;
    return 0;
}

/* The host's function need only outlive the steps. The pulse is still on the line, less what the
 port has reflected. */
static void a_network_does_not_call_the_waveform(void **state) {
    (void)state;
    const port_problem problem = lines(1, 1);
    handle_chain made = {.model = model_of_problem(&problem)};
    yeefem_waveform *waveform = NULL;
    yeefem_network *network = NULL;
    int calls = 0;
    assert_ok(chain_stepper(&made));
    assert_ok(yeefem_waveform_create(NULL, counted_step, &calls, 0, 0.5, &waveform));
    assert_ok(yeefem_stepper_excite_port(made.stepper, 0, 1, waveform));
    assert_ok(yeefem_stepper_start_port_spectra(made.stepper, COUNT, FREQUENCIES));
    assert_ok(
        yeefem_stepper_advance(made.stepper, (int64_t)(0.7 / yeefem_operator_time_step(made.op))));
    calls = 0;
    assert_ok(yeefem_network_create(made.stepper, &network));
    assert_int_equal(calls, 0);
    double left = 0;
    assert_ok(yeefem_network_get_decay(network, 0, &left));
    assert_near(left, 1 - pow((LINE - RESISTANCE) / (LINE + RESISTANCE), 2), 0.03);
    yeefem_network_release(network);
    yeefem_waveform_release(waveform);
    chain_release(&made);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_network_does_not_call_the_waveform),

        cmocka_unit_test(renormalised_line_has_the_s_parameters_of_its_new_ends),
        cmocka_unit_test(shifted_planes_leave_the_line_between_them),
        cmocka_unit_test(z_and_y_are_those_of_a_line),
        cmocka_unit_test(missing_matrix_is_refused),
        cmocka_unit_test(unequal_lines_convert_between_differential_and_common_waves),
        cmocka_unit_test(symmetries_give_the_other_runs),
        cmocka_unit_test(reciprocity_counts_only_when_the_host_says_so),
        cmocka_unit_test(touchstone_file_has_the_new_references_and_planes),
        cmocka_unit_test(bad_settings_are_refused_and_change_nothing),
        cmocka_unit_test(unlike_ports_are_no_images),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
