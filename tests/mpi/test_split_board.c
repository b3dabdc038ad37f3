/* A board with every kind of component and port, tuned, on real ranks against the whole mesh. */
#include "mpi/ranks.h"
#include "support/port_runs.h"
#include "support/tuned.h"

#include <math.h>

enum { XMIN = 1, STRIP = 7, BELOW, ABOVE, CAPACITOR, SUBSTRATE };
enum { WAVE_PORT, PARTED_PORT, WIRE_PORT, PORTS, LINES = 2 };

/* A stripline of 2 mm in a box of 8 by 6 by 4 mm, whose lower half is a laminate. */
static yeefem_mesh *board_mesh(yeefem_cell_type type) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){0, 0, 0}, (double[]){8, 6, 4},
                                     (int64_t[]){8, 6, 4}, &mesh));
    assert_ok(tag_box(mesh, YEEFEM_CELLS, SUBSTRATE, (double[]){0, 0, 0, 8, 6, 2}));
    assert_ok(tag_box(mesh, YEEFEM_FACETS, STRIP, (double[]){0, 2, 2, 8, 4, 2}));
    assert_ok(tag_box(mesh, YEEFEM_FACETS, BELOW, (double[]){8, 2, 0, 8, 4, 2}));
    assert_ok(tag_box(mesh, YEEFEM_FACETS, ABOVE, (double[]){8, 2, 2, 8, 4, 4}));
    assert_ok(tag_box(mesh, YEEFEM_FACETS, CAPACITOR, (double[]){3, 2, 0, 3, 4, 2}));
    return mesh;
}

static yeefem_model *board_model(yeefem_mesh *mesh) {
    const double up[] = {0, 0, 1}, down[] = {0, 0, -1};
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    assert_ok(yeefem_model_set_laminate(model, SUBSTRATE, 3, 0.01, 1e10, 5e9, 2e10));
    for (int32_t tag = 3; tag <= STRIP; tag++)
        assert_ok(yeefem_model_set_conductor(model, tag, 5.8e7, 35e-6, 0, 5e9, 2e10));
    assert_ok(yeefem_model_add_lumped_element(model, CAPACITOR, YEEFEM_CIRCUIT_SERIES, 1, 1e-10,
                                              1e-13, 3, down));
    assert_ok(yeefem_model_add_wire(model, 5e-5, 6, (double[]){6, 3, 2, 6, 3, 4}));
    assert_ok(yeefem_model_add_wave_port(model, XMIN, 0, 1e10));
    assert_ok(yeefem_model_add_lumped_port(model, BELOW, 50, 3, down));
    assert_ok(yeefem_model_add_port_part(model, PARTED_PORT, ABOVE, 3, up));
    assert_ok(yeefem_model_add_wire_port(model, 200, 6, (double[]){6, 3, 3, 6, 3, 4}));
    return model;
}

/* A resistor of 300 ohms. */
static int32_t resistor(void *user, double time, int64_t count, const double *sources,
                        const double *conductances, double *currents) {
    (void)user, (void)time, (void)count;
    currents[0] = sources[0] / (1 + 300 * conductances[0]);
    return 0;
}

/* The wave port's column of S. Releases the mesh. */
static void measure(yeefem_mesh *mesh, double s[PORTS][2 * LINES]) {
    yeefem_model *model = board_model(mesh);
    yeefem_space *space = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_network *network = NULL;
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    yeefem_operator *op = tuned_operator(space);
    assert_ok(yeefem_operator_set_time_step(op, 8e-13));
    const trial run = trial_of(space, op);
    assert_true(is_used(op, YEEFEM_METHOD_EDGE_CORRECTION));
    assert_ok(yeefem_waveform_create_gaussian(NULL, 1e-11, 0, &pulse));
    assert_ok(yeefem_stepper_excite_port(run.stepper, WAVE_PORT, 1, pulse));
    assert_ok(yeefem_stepper_set_circuit(run.stepper, 1, (int32_t[]){WIRE_PORT}, resistor, NULL));
    assert_ok(yeefem_stepper_start_port_spectra(run.stepper, LINES, (double[]){8e9, 1e10}));
    assert_ok(yeefem_stepper_advance(run.stepper, 152));
    assert_ok(yeefem_network_create(run.stepper, &network));
    for (int32_t port = 0; port < PORTS; port++)
        assert_ok(yeefem_network_get_s(network, port, WAVE_PORT, 2 * (int64_t)LINES, s[port]));
    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    trial_end(&run);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
}

static void components_and_ports_give_the_s_parameters_of_the_whole_mesh(void **state) {
    (void)state;
    yeefem_mesh *whole = board_mesh(rank_count() == 2 ? YEEFEM_TETRAHEDRON : YEEFEM_HEXAHEDRON);
    double alone[PORTS][2 * LINES], split[PORTS][2 * LINES];
    measure(split_mesh(whole, rank_count() == 3 ? PARTITION_RANDOM : PARTITION_BUILT_IN, 0, NULL),
            split);
    measure(whole, alone);
    for (int port = 0; port < PORTS; port++) {
        assert_between(hypot(alone[port][0], alone[port][1]), 0.02, 1);
        assert_between(relative_difference(2 * (int64_t)LINES, split[port], alone[port]), 0, 1e-9);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(components_and_ports_give_the_s_parameters_of_the_whole_mesh)};
    return RUN_ON_RANKS(tests);
}
