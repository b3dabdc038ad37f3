/* Monitors, far fields and the stop on decay give what they give on the whole mesh. */
#include "mpi/twins.h"
#include "stepper/stepper.h"
#include "support/sources.h"

static void lossy_half(yeefem_model *model) {
    assert_ok(yeefem_model_set_material(model, 2, 2, 1.5, 0.5));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
}

static void open_space(yeefem_model *model) {
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
}

static const twin_problem PROBLEMS[] = {
    {SAMPLE_TRIANGLES_AND_QUADRILATERALS, 12, lossy_half, true, false},
    {SAMPLE_PRISMS_AND_TETRAHEDRA, 4, lossy_half, true, false},
    {SAMPLE_HEXAHEDRA, 8, lossy_half, false, false}};
enum { CASES = 3 * PARTITION_COUNT, MOST_MONITORS = 16 };

/* `make` returns their number. */
static void compare_monitors(int (*make)(yeefem_stepper *, yeefem_monitor **)) {
    for (int i = 0; i < CASES; i++) {
        const twins pair = twins_start(PROBLEMS[i / PARTITION_COUNT], i % PARTITION_COUNT);
        start_alike(pair.runs[PART], pair.runs[WHOLE], 3);
        yeefem_monitor *monitors[2][MOST_MONITORS];
        const int count = make(pair.runs[WHOLE], monitors[WHOLE]);
        make(pair.runs[PART], monitors[PART]);
        for (int m = 0; m < 2 * count; m++) {
            assert_ok(yeefem_monitor_start_record(monitors[m % 2][m / 2], 3, 5));
            assert_ok(yeefem_monitor_start_spectrum(monitors[m % 2][m / 2], 1, 1, (double[]){1.5}));
        }
        twins_advance(pair, 12);
        for (int m = 0; m < count; m++) {
            assert_same_monitor(monitors[PART][m], monitors[WHOLE][m], 1e-12);
            yeefem_monitor_release(monitors[PART][m]);
            yeefem_monitor_release(monitors[WHOLE][m]);
        }
        twins_end(pair);
    }
}

static int make_probes(yeefem_stepper *run, yeefem_monitor **out) {
    const double points[] = {0.5, 0.5, 0.5, 0.41, 0.5, 0.25, 0.13, 0.77, 0.3, 1, 1, 1};
    int count = 0;
    for (int field = 0; field <= YEEFEM_FIELD_H; field++) {
        assert_ok(yeefem_monitor_create_probe(run, field, 12, points, out + count++));
        assert_ok(yeefem_monitor_create_tag_probe(run, field, YEEFEM_CELLS, BOX, out + count++));
        assert_ok(yeefem_monitor_create_tag_probe(run, field, YEEFEM_FACETS, PLANE, out + count++));
    }
    return count;
}

static void probes_on_a_cut_are_the_mean_of_its_sides(void **state) {
    (void)state;
    compare_monitors(make_probes);
}

static int make_voltages(yeefem_stepper *run, yeefem_monitor **out) {
    const int dimension = mesh_of(run)->dimension;
    const double crooked[] = {0.03, 0.11, 0.2, 0.93, 0.85, 0.71, 0.9, 0.07, 0.52};
    const double along_edges[2][6] = {{0.5, 0, 0.5, 1}, {0.5, 0, 0.5, 0.5, 1, 0.5}};
    assert_ok(yeefem_monitor_create_voltage(run, 3 * (int64_t)dimension, crooked, out));
    assert_ok(yeefem_monitor_create_voltage(run, 2 * (int64_t)dimension, along_edges[dimension - 2],
                                            out + 1));
    return 2;
}

static void a_voltage_follows_its_path_across_and_along_cuts(void **state) {
    (void)state;
    compare_monitors(make_voltages);
}

static int make_fluxes(yeefem_stepper *run, yeefem_monitor **out) {
    out[0] = flux_through(run, YEEFEM_CELLS, BOX);
    out[1] = flux_through(run, YEEFEM_CELLS, 2);
    out[2] = flux_through(run, YEEFEM_FACETS, SKIN);
    out[3] = flux_through(run, YEEFEM_FACETS, 2);
    assert_ok(yeefem_monitor_create_flux(run, YEEFEM_FACETS, PLANE, mesh_of(run)->dimension,
                                         (double[]){-1, 0, 0}, out + 4));
    return 5;
}

static void fluxes_count_each_facet_once(void **state) {
    (void)state;
    compare_monitors(make_fluxes);
}

typedef struct {
    double pattern[12], power, peak;
    int64_t steps;
} radiation;

static radiation radiate(yeefem_stepper *run, yeefem_entity entity) {
    const int64_t dimension = mesh_of(run)->dimension;
    yeefem_waveform *pulse = ricker_at(1);
    assert_ok(yeefem_stepper_add_electric_dipole(run, dimension, (double[]){0.47, 0.52, 0.45},
                                                 (double[]){1, 2, 3}, pulse));
    yeefem_waveform_release(pulse);
    yeefem_monitor *flux = flux_through(run, entity, entity == YEEFEM_CELLS ? BOX : SKIN);
    assert_ok(yeefem_far_field_check(flux));
    assert_ok(yeefem_monitor_start_spectrum(flux, 0, 1, (double[]){1}));
    radiation out = {0};
    int32_t decayed = 0;
    assert_ok(yeefem_stepper_advance_until_decayed(run, 1e-2, 2000, &out.peak, &decayed));
    assert_true(decayed);
    out.steps = yeefem_stepper_step_count(run);
    yeefem_far_field *far_field = NULL;
    assert_ok(yeefem_far_field_create(flux, 0, &far_field));
    yeefem_monitor_release(flux);
    assert_ok(yeefem_far_field_get_pattern(
        far_field, 2 * dimension, (double[]){1, 0.3, -2, 1, 0.5, 1}, 4 * dimension, out.pattern));
    assert_ok(yeefem_far_field_get_power(far_field, &out.power));
    yeefem_far_field_release(far_field);
    return out;
}

static void a_run_decays_at_the_same_step_with_the_same_far_field(void **state) {
    (void)state;
    const twin_problem spaces[] = {{SAMPLE_TRIANGLES, 12, open_space, false, false},
                                   {SAMPLE_PRISMS_AND_HEXAHEDRA, 4, open_space, false, false}};
    for (int i = 0; i < 2 * PARTITION_COUNT; i++) {
        const twins pair = twins_start(spaces[i / PARTITION_COUNT], i % PARTITION_COUNT);
        const yeefem_entity entity = i % 2 ? YEEFEM_CELLS : YEEFEM_FACETS;
        const radiation whole = radiate(pair.runs[WHOLE], entity),
                        part = radiate(pair.runs[PART], entity);
        assert_int_equal(part.steps, whole.steps);
        assert_near(part.peak, whole.peak, 1e-2 * whole.peak); /* the tolerance of its looks */
        assert_same_values(12, part.pattern, whole.pattern);
        assert_same_values(1, &part.power, &whole.power);
        twins_end(pair);
    }
}

static void a_monitor_that_fails_on_one_rank_fails_on_all(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    const twins pair = twins_start(PROBLEMS[0], PARTITION_BUILT_IN);
    yeefem_stepper *run = pair.runs[PART];
    yeefem_monitor *monitor = NULL;
    const double points[] = {0.2, 0.3, 1.5, 0.3};
    assert_refused(yeefem_monitor_create_probe(run, YEEFEM_FIELD_E, 4, points, &monitor), bad,
                   "point 1: the point (1.5, 0.3) is outside");
    assert_refused(yeefem_monitor_create_voltage(run, 4, points, &monitor), bad, "outside");
    assert_refused(yeefem_monitor_create_flux(run, YEEFEM_FACETS, PLANE, 0, NULL, &monitor), bad,
                   "is open");
    assert_refused(yeefem_monitor_create_flux(run, YEEFEM_FACETS, 2, 2, (double[]){0, 1}, &monitor),
                   bad, "parallel");
    monitor = flux_through(run, YEEFEM_CELLS, BOX);
    assert_refused(yeefem_far_field_check(monitor), YEEFEM_ERROR_UNSUPPORTED, "conductor");
    assert_refused(yeefem_monitor_start_record(monitor, !is_last_rank(), 4), bad, "interval");
    double value = 0;
    assert_refused(yeefem_monitor_get_values(monitor, 1, is_last_rank() ? NULL : &value), bad,
                   "values");
    assert_null(run->plugins);
    assert_ok(yeefem_monitor_get_values(monitor, 1, &value));
    yeefem_monitor_release(monitor);
    twins_end(pair);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(probes_on_a_cut_are_the_mean_of_its_sides),
        cmocka_unit_test(a_voltage_follows_its_path_across_and_along_cuts),
        cmocka_unit_test(fluxes_count_each_facet_once),
        cmocka_unit_test(a_run_decays_at_the_same_step_with_the_same_far_field),
        cmocka_unit_test(a_monitor_that_fails_on_one_rank_fails_on_all),
    };
    return RUN_ON_RANKS(tests);
}
