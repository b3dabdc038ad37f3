/* The flux against the discrete energy. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sources.h"

enum { INNER = 10, OUTER = 11 };

/* The loss lies outside the box OUTER, or in the walls. */
typedef enum { LOSS_WALLS, LOSS_WEAK, LOSS_STRONG, LOSS_POLE, LOSS_PML, LOSS_KINDS } loss;

static yeefem_stepper *open_box(mesh_sample sample, int divisions, loss kind,
                                yeefem_reduction reduction, yeefem_precision precision) {
    yeefem_mesh *mesh = sample_mesh(NULL, sample, divisions);
    const int dimension = mesh->dimension;
    assert_ok(
        yeefem_mesh_tag_cells_in(mesh, INNER, inside_middle_box, &(middle_box){dimension, 0.25}));
    assert_ok(
        yeefem_mesh_tag_cells_in(mesh, OUTER, inside_middle_box, &(middle_box){dimension, 0.375}));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    if (kind == LOSS_WEAK || kind == LOSS_STRONG)
        assert_ok(
            yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, kind == LOSS_WEAK ? 5 : 100));
    if (kind == LOSS_POLE)
        assert_ok(yeefem_model_add_debye_pole(model, YEEFEM_ALL_TAGS, 2, 0.1));
    if (kind == LOSS_PML)
        assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.125}));
    assert_ok(yeefem_model_set_material(model, OUTER, 1, 1, 0));
    return stepper_on_model(model, reduction, precision);
}

/* The largest relative gaps between what a dipole gives and what passes each surface: the energy of
   a whole pulse, and the power at its central frequency, whose wavelength is the box's side. */
typedef struct {
    double energy, power;
} imbalance;

/* Releases the stepper. */
static imbalance imbalance_of(yeefem_stepper *stepper, loss kind) {
    const int dimension = stepper->op->space->mesh->dimension;
    const double tau = stepper->op->time_step;
    const double frequency = 1;
    const double spot[] = {0.52, 0.47, 0.51};
    yeefem_waveform *pulse = ricker_at(frequency);
    assert_ok(
        yeefem_stepper_add_electric_dipole(stepper, dimension, spot, (double[]){1, 0, 0}, pulse));
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, dimension, spot, &probe));
    assert_ok(yeefem_monitor_start_spectrum(probe, 1, 1, &frequency));
    const int count = kind == LOSS_WALLS ? 3 : 2;
    const int32_t tags[] = {INNER, OUTER, YEEFEM_ALL_TAGS};
    yeefem_monitor *fluxes[3];
    for (int i = 0; i < count; i++) {
        fluxes[i] = flux_through(stepper, YEEFEM_CELLS, tags[i]);
        assert_ok(yeefem_monitor_start_spectrum(fluxes[i], 1, 1, &frequency));
    }
    double work = 0;
    double passed[3] = {0, 0, 0};
    double field[6] = {0};
    while (yeefem_stepper_time(stepper) < 20) {
        const double current = waveform_at(pulse, yeefem_stepper_time(stepper) + tau / 2);
        work -= tau / 2 * current * field[0];
        assert_ok(yeefem_stepper_step(stepper));
        assert_ok(yeefem_monitor_get_values(probe, dimension, field));
        work -= tau / 2 * current * field[0];
        for (int i = 0; i < count; i++)
            passed[i] += tau * monitor_value(fluxes[i]);
    }
    double drive[2];
    assert_ok(yeefem_monitor_get_spectrum(probe, 0, 2 * dimension, field));
    assert_ok(yeefem_waveform_get_spectrum(pulse, frequency, drive, drive + 1));
    const double power = -(field[0] * drive[0] + field[1] * drive[1]) / 2;
    const double left = energy_of(stepper);
    imbalance gap = {0, 0};
    for (int i = 0; i < count; i++) {
        gap.energy = fmax(fabs((passed[i] + left) / work - 1), gap.energy);
        gap.power = fmax(fabs(creal(monitor_line(fluxes[i], 0)) / power - 1), gap.power);
        yeefem_monitor_release(fluxes[i]);
    }
    assert_between(work, 1e-3, 1e3);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    return gap;
}

static imbalance run(mesh_sample sample, int divisions, loss kind, yeefem_reduction reduction) {
    return imbalance_of(open_box(sample, divisions, kind, reduction, YEEFEM_DOUBLE), kind);
}

/* Some ringing is left at the end, which bounds the check of the power. */
static void on_a_grid_the_flux_is_what_the_source_gives(void **state) {
    (void)state;
    for (int kind = 0; kind < LOSS_KINDS; kind++) {
        const imbalance gap = run(SAMPLE_QUADRILATERALS, 16, kind, YEEFEM_REDUCE_AUTO);
        assert_between(gap.energy, 0, kind == LOSS_WALLS ? 4e-14 : 1e-5);
        assert_between(gap.power, 0, kind == LOSS_WALLS ? 3e-14 : 1e-4);
    }
    assert_between(run(SAMPLE_HEXAHEDRA, 8, LOSS_WALLS, YEEFEM_REDUCE_AUTO).energy, 0, 1e-5);
    yeefem_stepper *single =
        open_box(SAMPLE_QUADRILATERALS, 16, LOSS_WALLS, YEEFEM_REDUCE_AUTO, YEEFEM_SINGLE);
    assert_between(imbalance_of(single, LOSS_WALLS).power, 0, 1e-5);
}

static void without_reduction_the_spectral_power_is_conserved_on_any_cells(void **state) {
    (void)state;
    for (int kind = 0; kind < LOSS_PML; kind++)
        assert_between(run(SAMPLE_TRIANGLES, 8, kind, YEEFEM_REDUCE_NONE).power, 0, 1e-4);
    const imbalance gap = run(SAMPLE_TETRAHEDRA, 8, LOSS_WALLS, YEEFEM_REDUCE_NONE);
    assert_figure(gap.energy, "0.031");
    assert_figure(gap.power, "5e-7");
    assert_between(run(SAMPLE_PRISMS_AND_HEXAHEDRA, 8, LOSS_POLE, YEEFEM_REDUCE_NONE).power, 0,
                   1e-5);
}

static void otherwise_the_balance_is_of_second_order(void **state) {
    (void)state;
    for (int i = 0; i <= LOSS_PML; i++) {
        const mesh_sample sample = i < LOSS_PML ? SAMPLE_TRIANGLES : SAMPLE_TETRAHEDRA;
        const imbalance coarse = run(sample, 8, i % LOSS_PML, YEEFEM_REDUCE_AUTO);
        const imbalance fine = run(sample, 16, i % LOSS_PML, YEEFEM_REDUCE_AUTO);
        assert_between(fine.energy, 0, fmin(0.008, coarse.energy / 3.5));
        assert_between(fine.power, 0, fmin(0.007, coarse.power / 3.5));
        const double gaps[] = {coarse.energy, coarse.power, fine.energy, fine.power};
        if (sample == SAMPLE_TETRAHEDRA)
            assert_figures(gaps, "0.030 0.025 0.0077 0.0062"); /* docs/results.md */
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_a_grid_the_flux_is_what_the_source_gives),
        cmocka_unit_test(without_reduction_the_spectral_power_is_conserved_on_any_cells),
        cmocka_unit_test(otherwise_the_balance_is_of_second_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
