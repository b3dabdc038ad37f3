/* Sources and ports across cuts give what they give on the whole mesh. */
#include "mesh/subdomain.h"
#include "mpi/twins.h"
#include "stepper/stepper.h"
#include "support/sources.h"

static const twin_problem PROBLEMS[] = {
    {.sample = SAMPLE_TRIANGLES_AND_QUADRILATERALS, .divisions = 12},
    {.sample = SAMPLE_TRIANGLES, .divisions = 12, .periodic = true, .corrected = true},
    {.sample = SAMPLE_PRISMS_AND_HEXAHEDRA, .divisions = 8}};
enum { CASES = 3 * PARTITION_COUNT };

static void compare_source(void (*add)(yeefem_stepper *, const yeefem_waveform *)) {
    yeefem_waveform *pulse = ricker_at(4);
    for (int i = 0; i < CASES; i++) {
        const twins pair = twins_start(PROBLEMS[i / PARTITION_COUNT], i % PARTITION_COUNT);
        add(pair.runs[WHOLE], pulse);
        add(pair.runs[PART], pulse);
        twins_advance(pair, 16);
        assert_same_fields(pair);
        twins_end(pair);
    }
    yeefem_waveform_release(pulse);
}

static void add_densities(yeefem_stepper *run, const yeefem_waveform *pulse) {
    const int32_t tags[] = {BOX, PLANE, 1, YEEFEM_ALL_TAGS};
    for (int kind = 0; kind < 4; kind++) {
        assert_ok(
            yeefem_stepper_add_source(run, kind, kind % 2, tags[kind], ripple, mesh_of(run), 0.2));
        assert_ok(yeefem_stepper_add_shaped_source(run, kind, 1 - kind % 2, tags[kind], ripple,
                                                   mesh_of(run), pulse));
    }
}

static void currents_and_loads_cross_cuts(void **state) {
    (void)state;
    compare_source(add_densities);
}

static void add_dipoles(yeefem_stepper *run, const yeefem_waveform *pulse) {
    const int dimension = mesh_of(run)->dimension;
    const double places[][3] = {
        {0.5, 0.5, 0.5}, {0.5, 0.41, 0.5}, {0.13, 0.77, 0.3}, {0.4, 1, 0.6}};
    const double moment[] = {1, -2, 0.5};
    /* On the vertices of a diagonal, so that some lie on the rim of a rank's ghosts. */
    for (int i = 1; i < 12; i++)
        assert_ok(yeefem_stepper_add_magnetic_dipole(
            run, dimension, (double[]){i / 12.0, i / 12.0, 0.5}, 2 * dimension - 3, moment, pulse));
    /* Along the periodic wall, where a rank may have the cells of one side alone. */
    for (int i = 0; i <= 24; i++)
        assert_ok(yeefem_stepper_add_electric_dipole(
            run, dimension, (double[]){i / 24.0, i % 2, 0.5}, moment, pulse));
    for (int i = 0; i < 4; i++) {
        assert_ok(yeefem_stepper_add_electric_dipole(run, dimension, places[i], moment, pulse));
        assert_ok(yeefem_stepper_add_magnetic_dipole(run, dimension, places[i], 2 * dimension - 3,
                                                     moment, pulse));
    }
}

static void dipoles_on_a_cut_count_once(void **state) {
    (void)state;
    compare_source(add_dipoles);
}

static void add_waves(yeefem_stepper *run, const yeefem_waveform *pulse) {
    const int dimension = mesh_of(run)->dimension;
    assert_ok(yeefem_stepper_add_plane_wave(run, BOX, dimension, (double[]){3, 4, 0},
                                            (double[]){-4, 3, 1}, pulse, NULL));
    if (most_over_ranks(run->op->space->vertex_next != NULL) > 0)
        assert_ok(yeefem_stepper_add_plane_wave(run, 2, dimension, (double[]){1, 0},
                                                (double[]){0, 1}, pulse, NULL));
}

static void plane_waves_cross_cuts(void **state) {
    (void)state;
    compare_source(add_waves);
}

static int32_t fill_load(void *run, double time, int64_t length, double *load) {
    const yeefem_space *space = ((yeefem_stepper *)run)->op->space;
    return yeefem_space_get_cell_load(space, BOX, ripple, space->mesh, time, length, load);
}

/* On every ninth vertex of the whole mesh. */
static int32_t list_load(void *user, double time, int64_t capacity, int64_t *indices,
                         double *values, int64_t *count) {
    const yeefem_mesh *mesh = user;
    for (yf_index end = 0; end < 2 * mesh->edge_count && *count < capacity; end++)
        if (yf_global_vertex(mesh, yf_end_vertex(mesh, end)) % 9 == 0) {
            indices[*count] = end;
            values[(*count)++] =
                sin(5 * time + (double)yf_global_vertex(mesh, yf_end_vertex(mesh, end ^ 1)));
        }
    return 0;
}

static void add_host_loads(yeefem_stepper *run, const yeefem_waveform *pulse) {
    (void)pulse;
    assert_ok(yeefem_stepper_add_load(run, YEEFEM_LOAD_LIFTED, fill_load, run, INFINITY));
    assert_ok(yeefem_stepper_add_sparse_load(run, YEEFEM_LOAD_LIFTED,
                                             2 * mesh_of(run)->edge_count + 1, list_load,
                                             mesh_of(run), INFINITY));
}

static void host_loads_cross_cuts(void **state) {
    (void)state;
    compare_source(add_host_loads);
}

static int32_t along_y(void *user, double time, int64_t count, const double *points,
                       double *values) {
    (void)time, (void)points;
    const int dimension = ((const yeefem_mesh *)user)->dimension;
    for (int64_t i = 0; i < count * dimension; i++)
        values[i] = i % dimension == 1;
    return 0;
}

/* Two plates, with a port at each end and one in the middle. */
static void line_with_ports(yeefem_model *model) {
    const int dimension = model->mesh->dimension;
    const double up[] = {0, 1, 0};
    assert_ok(yeefem_model_set_material(model, 1, 2, 1, 0));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 4, YEEFEM_BOUNDARY_PEC));
    assert_ok(
        yeefem_model_add_waveguide_port(model, 1, YEEFEM_MODE_TE, 0, 1, along_y, model->mesh));
    assert_ok(yeefem_model_add_lumped_port(model, PLANE, 3, dimension, up));
    assert_ok(yeefem_model_add_lumped_port(model, 2, 0.7, dimension, up));
}

/* Its axis is beside the mesh, so a whole side is a piece of the ring. */
static void coaxial_ports(yeefem_model *model) {
    for (int32_t tag = 1; tag <= 2; tag++)
        assert_ok(yeefem_model_add_coaxial_port(model, tag, 2, 3, (double[]){tag - 1, -0.5, 0.3}));
    assert_ok(yeefem_model_add_coaxial_port(model, PLANE, 1, 3, (double[]){0.5, 2, 2}));
}

enum { PORTS = 3, READINGS = 2 + 3 * 4 };

static void measure_ports(yeefem_stepper *run, double out[PORTS][READINGS]) {
    yeefem_waveform *pulse = ricker_at(2);
    yeefem_network *network = NULL;
    assert_ok(yeefem_stepper_excite_port(run, 1, 2, pulse));
    assert_ok(yeefem_stepper_start_port_spectra(run, 2, (double[]){1, 2}));
    assert_ok(yeefem_stepper_advance(run, 80));
    assert_ok(yeefem_network_create(run, &network));
    assert_ok(yeefem_network_add_run(network, run));
    for (int32_t p = 0; p < PORTS; p++) {
        assert_ok(yeefem_stepper_get_port_signals(run, p, out[p], out[p] + 1));
        assert_ok(yeefem_stepper_get_port_spectrum(run, p, 4, out[p] + 2, out[p] + 6));
        assert_ok(yeefem_network_get_s(network, p, 1, 4, out[p] + 10));
    }
    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
}

static void ports_give_the_same_signals_and_s_parameters(void **state) {
    (void)state;
    const twin_problem lines[] = {
        {SAMPLE_TRIANGLES_AND_QUADRILATERALS, 12, line_with_ports, false, false},
        {SAMPLE_TETRAHEDRA, 4, line_with_ports, false, false},
        {SAMPLE_HEXAHEDRA, 8, coaxial_ports, false, false}};
    for (int i = 0; i < CASES; i++) {
        const twins pair = twins_start(lines[i / PARTITION_COUNT], i % PARTITION_COUNT);
        double found[2][PORTS][READINGS];
        measure_ports(pair.runs[WHOLE], found[WHOLE]);
        measure_ports(pair.runs[PART], found[PART]);
        assert_same_fields(pair);
        for (int p = 0; p < PORTS; p++)
            assert_same_values(READINGS, found[PART][p], found[WHOLE][p]);
        twins_end(pair);
    }
}

static int32_t stop_on_last_rank(void *user, double time, int64_t length, double *load) {
    (void)user, (void)length, (void)load;
    return time > 0.1 && is_last_rank();
}

static void a_source_that_fails_on_one_rank_fails_on_all(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    const twins pair = twins_start(PROBLEMS[0], PARTITION_BUILT_IN);
    yeefem_stepper *run = pair.runs[PART];
    yeefem_waveform *pulse = ricker_at(3);
    const double up[] = {0, 1}, place[] = {0.3, is_last_rank() ? 0.4 : 0.3};
    assert_refused(yeefem_stepper_add_electric_dipole(run, 2, (double[]){2, 0}, up, pulse), bad,
                   "(2, 0) is outside");
    assert_refused(
        yeefem_stepper_add_electric_dipole(run, 2, place, up, is_last_rank() ? NULL : pulse), bad,
        "waveform is null");
    if (rank_count() > 1)
        assert_refused(yeefem_stepper_add_electric_dipole(run, 2, place, up, pulse), bad,
                       "ranks differ");
    assert_refused(
        yeefem_stepper_add_plane_wave(run, YEEFEM_ALL_TAGS, 2, (double[]){1, 0}, up, pulse, NULL),
        bad, "nowhere to enter");
    assert_null(run->plugins);
    assert_ok(yeefem_stepper_add_load(run, YEEFEM_LOAD_DIRECT, stop_on_last_rank, NULL, INFINITY));
    assert_refused(yeefem_stepper_advance(run, 100), YEEFEM_STOPPED, "load's function");
    assert_true(most_over_ranks((double)run->step_count) == (double)run->step_count);
    yeefem_waveform_release(pulse);
    twins_end(pair);
}

static void halves_that_differ(yeefem_model *model) {
    assert_ok(yeefem_model_set_material(model, 1, 2, 1, 0));
    assert_refused(
        yeefem_model_add_waveguide_port(model, 3, YEEFEM_MODE_TE, 0, 1, ripple, model->mesh),
        YEEFEM_ERROR_UNSUPPORTED, "another material");
    assert_int_equal(model->port_count, 0);
}

static void two_media_are_found_on_separate_ranks(void **state) {
    (void)state;
    const twins pair =
        twins_start((twin_problem){SAMPLE_QUADRILATERALS, 12, halves_that_differ, false, false},
                    PARTITION_BUILT_IN);
    yeefem_waveform *pulse = ricker_at(3);
    assert_refused(yeefem_stepper_add_plane_wave(pair.runs[PART], BOX, 2, (double[]){1, 0},
                                                 (double[]){0, 1}, pulse, NULL),
                   YEEFEM_ERROR_UNSUPPORTED, "another material");
    yeefem_waveform_release(pulse);
    twins_end(pair);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(currents_and_loads_cross_cuts),
        cmocka_unit_test(dipoles_on_a_cut_count_once),
        cmocka_unit_test(plane_waves_cross_cuts),
        cmocka_unit_test(host_loads_cross_cuts),
        cmocka_unit_test(ports_give_the_same_signals_and_s_parameters),
        cmocka_unit_test(a_source_that_fails_on_one_rank_fails_on_all),
        cmocka_unit_test(two_media_are_found_on_separate_ranks),
    };
    return RUN_ON_RANKS(tests);
}
