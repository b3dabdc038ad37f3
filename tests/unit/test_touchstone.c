/* Touchstone files against the format's rules. The ports cross a parallel-plate line. */
#define _DEFAULT_SOURCE
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/files.h"
#include "support/meshes.h"
#include "support/scenes.h"
#include "support/sources.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { COUNT = 2, FIRST_TAG = 10 };
static const double FREQUENCIES[COUNT] = {0.05, 0.25};
static const char PATH[] = "test_touchstone.snp";

static int32_t on_line(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[2 * i] - *(const double *)user) < 1e-9;
    return 0;
}

/* Port p has the resistance 0.5 + p * `rise`. */
static yeefem_network *network_of(yeefem_context *context, int ports, double rise) {
    yeefem_mesh *mesh = sample_mesh(context, SAMPLE_QUADRILATERALS, 4);
    for (int p = 0; p < ports; p++)
        assert_ok(yeefem_mesh_tag_facets_in(mesh, FIRST_TAG + p, 0, on_line, &(double){p / 4.0}));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 4, YEEFEM_BOUNDARY_PEC));
    for (int p = 0; p < ports; p++)
        assert_ok(yeefem_model_add_lumped_port(model, FIRST_TAG + p, 0.5 + p * rise, 2,
                                               (double[]){0, 1}));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    yeefem_waveform *pulse = ricker_at(0.5);
    yeefem_network *network = NULL;
    for (int p = 0; p < ports; p++) {
        yeefem_stepper *run = NULL;
        assert_ok(yeefem_stepper_create(op, &run));
        assert_ok(yeefem_stepper_excite_port(run, p, 1, pulse));
        assert_ok(yeefem_stepper_start_port_spectra(run, COUNT, FREQUENCIES));
        /* Runs of unlike lengths keep S from being symmetric, so a transposed file shows. */
        advance_to(run, 8 + p);
        add_to_network(&network, run);
    }
    yeefem_waveform_release(pulse);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return network;
}

/* Two ports are one line, column by column. Otherwise each row starts a line, and a line has at
   most four pairs. */
static char *check_matrix(const yeefem_network *network, int ports, size_t f, char *next) {
    assert_true(strtod(next, &next) == FREQUENCIES[f]);
    for (int i = 0; i < ports * ports; i++) {
        const int row = i / ports, column = i % ports;
        double s[2 * COUNT];
        assert_ok(yeefem_network_get_s(network, ports == 2 ? column : row,
                                       ports == 2 ? row : column, 2 * (int64_t)COUNT, s));
        assert_true(strtod(next, &next) == s[2 * f]);
        assert_true(strtod(next, &next) == s[2 * f + 1]);
        assert_int_equal(*next == '\n', ports == 2 ? i == 3 : column == ports - 1 || column == 3);
    }
    return next;
}

/* `head` is all that stands between the comment and the data. */
static void check_file(const yeefem_network *network, int ports, const char *head) {
    char *text = read_whole_file(PATH, NULL), *next = strchr(text, '\n') + 1;
    assert_int_equal(text[0], '!');
    assert_int_equal(strncmp(next, head, strlen(head)), 0);
    next += strlen(head);
    for (size_t f = 0; f < COUNT; f++)
        next = check_matrix(network, ports, f, next);
    assert_string_equal(next, head[0] == '[' ? "\n[End]\n" : "\n");
    free(text);
    assert_int_equal(remove(PATH), 0);
}

static const char VERSION_1[] = "# Hz S RI R 0.5\n";

static void one_reference_gives_version_1_for_any_number_of_ports(void **state) {
    (void)state;
    for (int ports = 1; ports <= 5; ports++) {
        yeefem_network *network = network_of(NULL, ports, 0);
        assert_ok(yeefem_network_write_touchstone(network, PATH));
        check_file(network, ports, VERSION_1);
        yeefem_network_release(network);
    }
}

static void several_references_give_version_2(void **state) {
    (void)state;
    const char *const heads[] = {
        "[Version] 2.0\n# Hz S RI R 0.5\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
        "[Number of Frequencies] 2\n[Reference] 0.5 2\n[Network Data]\n",
        "[Version] 2.0\n# Hz S RI R 0.5\n[Number of Ports] 5\n"
        "[Number of Frequencies] 2\n[Reference] 0.5 2 3.5 5 6.5\n[Network Data]\n"};
    for (int i = 0; i < 2; i++) {
        yeefem_network *network = network_of(NULL, 2 + 3 * i, 1.5);
        assert_ok(yeefem_network_write_touchstone(network, PATH));
        check_file(network, 2 + 3 * i, heads[i]);
        yeefem_network_release(network);
    }
}

static void a_decimal_comma_does_not_reach_the_file(void **state) {
    (void)state;
    if (!use_decimal_comma())
        skip();
    yeefem_network *network = network_of(NULL, 2, 0);
    assert_ok(yeefem_network_write_touchstone(network, PATH));
    assert_non_null(setlocale(LC_ALL, "C"));
    check_file(network, 2, VERSION_1);
    yeefem_network_release(network);
}

static void a_failed_write_leaves_the_earlier_file(void **state) {
    (void)state;
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    yeefem_network *earlier = network_of(NULL, 1, 0), *network = network_of(context, 3, 0);
    yeefem_context_release(context);
    assert_refused(yeefem_network_write_touchstone(network, "no/such/folder.s3p"), YEEFEM_ERROR_IO,
                   "no/such/folder.s3p");
    assert_ok(yeefem_network_write_touchstone(earlier, PATH));
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){200, limit.rlim_max}), 0);
    yeefem_status status = yeefem_network_write_touchstone(network, PATH);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_refused(status, YEEFEM_ERROR_IO, PATH);
    for (int64_t failing = 1; status != YEEFEM_OK; failing++) {
        check_file(earlier, 1, VERSION_1);
        assert_ok(yeefem_network_write_touchstone(earlier, PATH));
        allocator.failing = allocator.calls + failing;
        status = yeefem_network_write_touchstone(network, PATH);
        assert_int_equal(status,
                         allocator.calls < allocator.failing ? YEEFEM_OK : YEEFEM_ERROR_MEMORY);
    }
    check_file(network, 3, VERSION_1);
    yeefem_network_release(earlier);
    yeefem_network_release(network);
    assert_int_equal(allocator.live, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_reference_gives_version_1_for_any_number_of_ports),
        cmocka_unit_test(several_references_give_version_2),
        cmocka_unit_test(a_decimal_comma_does_not_reach_the_file),
        cmocka_unit_test(a_failed_write_leaves_the_earlier_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
