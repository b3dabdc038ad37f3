/* One period with a Bloch vector of a third of a turn has the fields of three periods with plain
   periodic walls, whose real kernels know of no phase. */
#include "support/bloch_cells.h"
#include "support/check.h"
#include "support/resumable.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdlib.h>

enum { STEPS = 30, POINTS = 5, FIELDS = 2, MOST_VALUES = 3 * POINTS };

/* Of the real part, and scaled to one period. */
typedef struct {
    double fields[FIELDS][MOST_VALUES], spectrum[2 * MOST_VALUES];
    double energy, flux;
} readings;

typedef struct {
    bloch_cell cell;
    yeefem_monitor *probes[FIELDS], *flux;
} watched_cell;

/* In a cell, on walls, and where two walls meet. */
static yeefem_status watch(watched_cell *run) {
    const bloch_cell *cell = &run->cell;
    const double p = cell->period;
    const double places[POINTS][3] = {
        {2.3, 0.4, 0.7}, {4.2, p, 0.3}, {1, 0, 0}, {3.6, p, p}, {5.5, 0.2, p}};
    double points[3 * POINTS];
    for (int i = 0; i < POINTS * cell->dimension; i++)
        points[i] = places[i / cell->dimension][i % cell->dimension];
    for (int i = 0; i < FIELDS; i++)
        TEST_TRY(yeefem_monitor_create_probe(
            cell->stepper, i == 0 ? YEEFEM_FIELD_E : YEEFEM_FIELD_H,
            POINTS * (int64_t)cell->dimension, points, &run->probes[i]));
    TEST_TRY(yeefem_monitor_start_spectrum(run->probes[1], 1, 1, (double[]){0.2}));
    TEST_TRY(yeefem_stepper_select_part(cell->stepper,
                                        cell->supercell ? YEEFEM_REAL_PART : YEEFEM_BOTH_PARTS));
    TEST_TRY(yeefem_monitor_create_flux(cell->stepper, YEEFEM_FACETS, BLOCH_GATE, cell->dimension,
                                        (double[]){1, 0, 0}, &run->flux));
    return yeefem_monitor_start_record(run->flux, 1, 2 * (int64_t)STEPS);
}

static yeefem_status start(watched_cell *run) {
    bloch_cell *cell = &run->cell;
    TEST_TRY(bloch_start(cell));
    TEST_TRY(bloch_set_wave(cell));
    TEST_TRY(bloch_add_dipole(cell, (double[]){4, cell->period, 0}, false));
    TEST_TRY(bloch_add_dipole(cell, (double[]){1.6, cell->period - 0.3, 0.1}, true));
    return watch(run);
}

static yeefem_status end(watched_cell *run, yeefem_status status) {
    for (int i = 0; i < FIELDS; i++)
        yeefem_monitor_release(run->probes[i]);
    yeefem_monitor_release(run->flux);
    return bloch_end(&run->cell, status);
}

/* Over three periods the square of a real part is half that of the complex field. */
static yeefem_status read(const watched_cell *run, readings *out) {
    const bloch_cell *cell = &run->cell;
    *out = (readings){0};
    for (int i = 0; i < FIELDS; i++)
        TEST_TRY(yeefem_monitor_get_values(
            run->probes[i], yeefem_monitor_value_count(run->probes[i]), out->fields[i]));
    TEST_TRY(yeefem_monitor_get_spectrum(
        run->probes[1], 0, 2 * yeefem_monitor_value_count(run->probes[1]), out->spectrum));
    TEST_TRY(yeefem_monitor_get_values(run->flux, 1, &out->flux));
    TEST_TRY(yeefem_stepper_get_energy(cell->stepper, &out->energy));
    const double scale = cell->supercell ? 2 / pow(3, cell->dimension - 1) : 1;
    out->flux *= scale;
    out->energy *= scale;
    return YEEFEM_OK;
}

static yeefem_status run_and_read(watched_cell *run, readings *out) {
    TEST_TRY(start(run));
    TEST_TRY(yeefem_stepper_advance(run->cell.stepper, STEPS));
    return read(run, out);
}

static readings readings_of(bloch_cell cell) {
    watched_cell run = {.cell = cell};
    readings found;
    assert_ok(end(&run, run_and_read(&run, &found)));
    return found;
}

static void assert_alike(readings first, readings second, double tolerance) {
    for (int i = 0; i < FIELDS; i++)
        assert_between(relative_difference(MOST_VALUES, first.fields[i], second.fields[i]), 0,
                       tolerance);
    assert_between(relative_difference(2 * (int64_t)MOST_VALUES, first.spectrum, second.spectrum),
                   0, tolerance);
    assert_near(first.energy, second.energy, tolerance * second.energy);
    assert_near(first.flux, second.flux, tolerance * second.energy);
}

static void assert_like_supercell(bloch_cell cell) {
    bloch_cell three = cell;
    three.supercell = true;
    three.sweep = false;
    assert_alike(readings_of(cell), readings_of(three), 1e-10);
}

static void one_period_has_the_fields_of_three(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++)
        for (int period = 1; period <= 2; period++)
            for (int filling = BLOCH_LOSSLESS; filling <= BLOCH_OPEN; filling++)
                assert_like_supercell((bloch_cell){.type = (yeefem_cell_type)type,
                                                   .period = period,
                                                   .filling = (bloch_filling)filling,
                                                   .reduction = YEEFEM_REDUCE_AUTO,
                                                   .sweep = (type + period + filling) % 2});
}

static void so_it_has_with_the_corrections_and_with_no_edge_reduced(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_TRIANGLE, YEEFEM_TETRAHEDRON, YEEFEM_PRISM};
    for (int i = 0; i < 6; i++)
        assert_like_supercell(
            (bloch_cell){.type = types[i % 3],
                         .period = 1 + i % 2,
                         .filling = BLOCH_OPEN,
                         .corrected = true,
                         .reduction = i < 3 ? YEEFEM_REDUCE_AUTO : YEEFEM_REDUCE_NONE});
}

/* The edge correction is weaker at a periodic wall than elsewhere, so the tips lie away from it. */
static void so_it_has_with_the_edge_correction(void **state) {
    (void)state;
    assert_like_supercell((bloch_cell){.type = YEEFEM_TRIANGLE,
                                       .period = 12,
                                       .shift = 6,
                                       .corrected = true,
                                       .reduction = YEEFEM_REDUCE_AUTO});
}

static void so_it_has_with_e_along_z(void **state) {
    (void)state;
    for (int i = 0; i < 12; i++)
        assert_like_supercell((bloch_cell){.type = i % 2 ? YEEFEM_QUADRILATERAL : YEEFEM_TRIANGLE,
                                           .along_z = true,
                                           .period = 1 + i / 2 % 2,
                                           .filling = (bloch_filling)(i / 4),
                                           .corrected = i % 3 > 0,
                                           .reduction = YEEFEM_REDUCE_AUTO});
}

static void every_kernel_and_precision_agrees(void **state) {
    (void)state;
    for (int type = YEEFEM_TETRAHEDRON; type <= YEEFEM_HEXAHEDRON; type++) {
        bloch_cell cell = {.type = (yeefem_cell_type)type,
                           .period = 2,
                           .filling = BLOCH_OPEN,
                           .corrected = true,
                           .reduction = YEEFEM_REDUCE_AUTO};
        const readings expected = readings_of(cell);
        for (int i = 1; i < 4; i++) {
            cell.kernel = i % 2 ? YEEFEM_KERNEL_PORTABLE : YEEFEM_KERNEL_AUTO;
            cell.precision = i / 2 ? YEEFEM_SINGLE : YEEFEM_DOUBLE;
            assert_alike(readings_of(cell), expected, i / 2 ? 2e-5 : 1e-12);
        }
    }
}

static void the_energy_of_both_parts_is_constant_also_with_levels(void **state) {
    (void)state;
    for (int i = 0; i < 5; i++) {
        bloch_cell cell = {.along_z = i == 4,
                           .type = i % 2 ? YEEFEM_TETRAHEDRON : YEEFEM_TRIANGLE,
                           .period = i % 2 ? 4 : 12,
                           .levels = true,
                           .corrected = i / 2,
                           .reduction = YEEFEM_REDUCE_AUTO};
        assert_ok(bloch_start(&cell));
        int32_t used = 0;
        assert_ok(
            yeefem_operator_get_method_used(cell.op, YEEFEM_METHOD_LOCAL_TIME_STEPPING, &used));
        assert_true(used);
        assert_ok(bloch_set_wave(&cell));
        double before = 0, after = 0;
        assert_ok(yeefem_stepper_get_energy(cell.stepper, &before));
        assert_ok(yeefem_stepper_advance(cell.stepper, 100));
        assert_ok(yeefem_stepper_get_energy(cell.stepper, &after));
        assert_near(after, before, 1e-10 * before);
        bloch_end(&cell, YEEFEM_OK);
    }
}

/* The mesh is large enough for several patches. */
static void threads_and_a_checkpoint_keep_the_bits(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        watched_cell first = {.cell = {.type = YEEFEM_TETRAHEDRON,
                                       .period = 11,
                                       .filling = BLOCH_OPEN,
                                       .corrected = i,
                                       .reduction = YEEFEM_REDUCE_AUTO,
                                       .precision = i ? YEEFEM_SINGLE : YEEFEM_DOUBLE}},
                     second = first;
        assert_ok(yeefem_context_create(&second.cell.context));
        assert_ok(yeefem_context_set_threads(second.cell.context, 3));
        assert_ok(start(&first));
        assert_ok(start(&second));
        assert_ok(yeefem_stepper_advance(first.cell.stepper, STEPS));
        snapshot saved = snapshot_of(first.cell.stepper);
        assert_ok(read_snapshot(second.cell.stepper, saved));
        free(saved.bytes);
        assert_ok(yeefem_stepper_advance(first.cell.stepper, STEPS));
        assert_ok(yeefem_stepper_advance(second.cell.stepper, STEPS));
        saved = snapshot_of(first.cell.stepper);
        assert_same_snapshot(second.cell.stepper, saved);
        free(saved.bytes);
        end(&first, end(&second, YEEFEM_OK));
        yeefem_context_release(second.cell.context);
    }
}

typedef struct {
    bloch_cell cell;
    snapshot halfway; /* of a whole mesh, or empty */
    readings found[MOST_THREAD_RANKS];
} team;

static yeefem_status resume_and_read(watched_cell *run, snapshot halfway, readings *out) {
    TEST_TRY(start(run));
    halfway.size = run->cell.transport->rank == 0 ? halfway.size : 0;
    TEST_TRY(read_snapshot(run->cell.stepper, halfway));
    TEST_TRY(yeefem_stepper_advance(run->cell.stepper, STEPS / 2));
    return read(run, out);
}

static yeefem_status run_rank(const yeefem_transport *transport, void *user) {
    team *all = user;
    watched_cell run = {.cell = all->cell};
    run.cell.transport = transport;
    readings *out = all->found + transport->rank;
    return end(&run, all->halfway.bytes ? resume_and_read(&run, all->halfway, out)
                                        : run_and_read(&run, out));
}

static void ranks_agree_with_a_whole_mesh_and_resume_its_checkpoint(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_TRIANGLE, YEEFEM_TETRAHEDRON, YEEFEM_HEXAHEDRON,
                                      YEEFEM_PRISM, YEEFEM_TRIANGLE};
    for (int i = 0; i < 5; i++) {
        team all = {.cell = {.type = types[i],
                             .along_z = i == 4,
                             .period = i % 4 == 0 ? 16 : 7,
                             .filling = BLOCH_OPEN,
                             .corrected = i < 2,
                             .sweep = i % 2,
                             .reduction = YEEFEM_REDUCE_AUTO}};
        watched_cell whole = {.cell = all.cell};
        readings expected;
        assert_ok(start(&whole));
        assert_ok(yeefem_stepper_advance(whole.cell.stepper, STEPS / 2));
        const snapshot halfway = snapshot_of(whole.cell.stepper);
        assert_ok(yeefem_stepper_advance(whole.cell.stepper, STEPS / 2));
        assert_ok(end(&whole, read(&whole, &expected)));
        for (int resumed = 0; resumed < 2; resumed++, all.halfway = halfway) {
            assert_ok(run_thread_ranks(3, run_rank, &all));
            assert_alike(all.found[1], expected, 1e-10);
        }
        free(halfway.bytes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_period_has_the_fields_of_three),
        cmocka_unit_test(so_it_has_with_the_corrections_and_with_no_edge_reduced),
        cmocka_unit_test(so_it_has_with_the_edge_correction),
        cmocka_unit_test(so_it_has_with_e_along_z),
        cmocka_unit_test(every_kernel_and_precision_agrees),
        cmocka_unit_test(the_energy_of_both_parts_is_constant_also_with_levels),
        cmocka_unit_test(threads_and_a_checkpoint_keep_the_bits),
        cmocka_unit_test(ranks_agree_with_a_whole_mesh_and_resume_its_checkpoint),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
