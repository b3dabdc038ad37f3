/* The built-in partition, and a subdomain on a transport of the host's. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>

enum { DIVISIONS = 24, CELLS = DIVISIONS * DIVISIONS };

static void test_parts_are_blocks_of_equal_size(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, DIVISIONS);
    int32_t parts[CELLS];
    assert_ok(yeefem_mesh_get_partition(mesh, 4, CELLS, NULL, parts));
    for (int cell = 0; cell < CELLS; cell++)
        assert_int_equal(parts[cell], 2 * (cell % DIVISIONS >= 12) + (cell / DIVISIONS >= 12));
    assert_ok(yeefem_mesh_get_partition(mesh, 3 * CELLS, CELLS, NULL, parts));
    for (int cell = 1; cell < CELLS; cell++)
        assert_int_not_equal(parts[cell], parts[cell - 1]);
    yeefem_mesh_release(mesh);
}

static void test_parts_have_equal_costs(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_QUADRILATERALS, DIVISIONS);
    yeefem_model *model = NULL;
    double costs[CELLS], sums[7] = {0}, total = 0, most = 0;
    int32_t parts[CELLS];
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_pml_shell(model, 4, (double[]){0.25, 0, 0, 0}));
    assert_ok(yeefem_model_add_drude_pole(model, 2, 1, 1));
    assert_ok(yeefem_model_get_cell_costs(model, CELLS, costs));
    assert_true(costs[0] > costs[20] && costs[20] > costs[8]);
    assert_ok(yeefem_mesh_get_partition(mesh, 7, CELLS, costs, parts));
    for (int cell = 0; cell < CELLS; cell++) {
        sums[parts[cell]] += costs[cell];
        total += costs[cell];
        most = fmax(most, costs[cell]);
    }
    for (int part = 0; part < 7; part++)
        assert_near(sums[part], total / 7, most);
    costs[5] = NAN;
    assert_refused(yeefem_mesh_get_partition(mesh, 7, CELLS, costs, parts), YEEFEM_ERROR_ARGUMENT,
                   "cell 5");
    assert_refused(yeefem_mesh_get_partition(mesh, 0, CELLS, NULL, parts), YEEFEM_ERROR_ARGUMENT,
                   "part_count");
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
}

/* The transport of a rank that is alone. */
typedef struct {
    int32_t broken, releases;
} wire;

static int32_t state_of(void *user) {
    return ((wire *)user)->broken;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the transport fixes the type
static int32_t reduce(void *user, yeefem_combination combination, int64_t count, double *values) {
    (void)combination, (void)count, (void)values;
    return state_of(user);
}

static int32_t swap_counts(void *user, const int64_t *sent, int64_t *received) {
    received[0] = sent[0];
    return state_of(user);
}

static int32_t begin_exchange(void *user, int32_t peer_count, const int32_t *peers,
                              const int64_t *sent_sizes, const void *const *sent,
                              const int64_t *received_sizes, void *const *received) {
    (void)peers, (void)sent_sizes, (void)sent, (void)received_sizes, (void)received;
    assert_int_equal(peer_count, 0);
    return state_of(user);
}

static void release(void *user) {
    ((wire *)user)->releases++;
}

static yeefem_transport transport_on(wire *line) {
    return (yeefem_transport){sizeof(yeefem_transport), 0,        1,      line, reduce, swap_counts,
                              begin_exchange,           state_of, release};
}

static void test_a_transport_that_breaks_down_is_an_error(void **state) {
    (void)state;
    wire line = {0};
    yeefem_transport transport = transport_on(&line);
    yeefem_mesh *whole = sample_mesh(NULL, SAMPLE_TRIANGLES, 4), *part = NULL;
    assert_ok(yeefem_mesh_split(NULL, &transport, whole, 0, NULL, 0, NULL, &part));
    yeefem_space *space = scene_space(part, SCENE_CAVITY);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    yeefem_stepper *stepper = random_stepper(op, 1);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    assert_ok(yeefem_stepper_advance(stepper, 3));
    line.broken = 1;
    assert_refused(yeefem_stepper_step(stepper), YEEFEM_ERROR_IO, "transport");
    assert_refused(yeefem_mesh_split(NULL, &transport, whole, 0, NULL, 0, NULL, &part),
                   YEEFEM_ERROR_IO, "transport");
    assert_int_equal(line.releases, 0);
    yeefem_stepper_release(stepper);
    assert_int_equal(line.releases, 1);
    transport.rank = 1;
    assert_refused(yeefem_mesh_split(NULL, &transport, whole, 0, NULL, 0, NULL, &part),
                   YEEFEM_ERROR_ARGUMENT, "rank 1 of 1");
    yeefem_set_last_error("the cable is cut");
    assert_string_equal(yeefem_last_error(), "the cable is cut");
    yeefem_mesh_release(whole);
}

static yeefem_status join_a_square(yeefem_context *context, void *piece) {
    wire line = {0};
    const yeefem_transport transport = transport_on(&line);
    yeefem_mesh *part = NULL;
    const yeefem_status status = yeefem_mesh_join(
        context, &transport, piece, 4, (int64_t[]){9, 7, 5, 3}, 2, (double[]){1, 0}, &part);
    yeefem_mesh_release(part);
    assert_int_equal(line.releases, status == YEEFEM_OK);
    return status;
}

static void test_any_allocation_of_a_join_may_fail(void **state) {
    (void)state;
    yeefem_mesh *piece = unit_box(NULL, YEEFEM_TRIANGLE, 1);
    fail_each_allocation(join_a_square, piece);
    yeefem_mesh_release(piece);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_parts_are_blocks_of_equal_size),
        cmocka_unit_test(test_parts_have_equal_costs),
        cmocka_unit_test(test_a_transport_that_breaks_down_is_an_error),
        cmocka_unit_test(test_any_allocation_of_a_join_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
