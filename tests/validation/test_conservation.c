/* What the scheme conserves: energy without loss, and charge. */
#include "space/space.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

/* Half of it is a dielectric with the conductivity `sigma`. One side is metal. */
static yeefem_model *half_filled(mesh_sample sample, int divisions, double sigma) {
    yeefem_mesh *mesh = rough_mesh(NULL, sample, divisions, 7);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, 2, 3, 2, sigma));
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PEC));
    yeefem_mesh_release(mesh);
    return model;
}

static void check_a_million_steps(mesh_sample sample, int divisions, yeefem_reduction reduction) {
    const trial run =
        trial_start(half_filled(sample, divisions, 0), (trial_settings){.reduction = reduction});
    trial_set_random(&run, 1);
    const double start = trial_energy(&run);
    double drift = 0;
    for (int part = 0; part < 20; part++) {
        assert_ok(yeefem_stepper_advance(run.stepper, 50000));
        const double change = trial_energy(&run) / start - 1;
        assert_near(change, 0, 3e-13);
        drift = fmax(drift, fabs(change));
    }
    print_message("%d unknowns: the energy drifts by %.1e\n", (int)run.dof_count, drift);
    trial_end(&run);
}

static void energy_holds_over_a_million_steps(void **state) {
    (void)state;
    check_a_million_steps(SAMPLE_TRIANGLES, 6, YEEFEM_REDUCE_AUTO);
    check_a_million_steps(SAMPLE_TRIANGLES, 4, YEEFEM_REDUCE_NONE);
    check_a_million_steps(SAMPLE_TETRAHEDRA, 2, YEEFEM_REDUCE_AUTO);
}

static void with_loss_the_energy_never_grows(void **state) {
    (void)state;
    const double conductivities[] = {0.3, 30, 1e6};
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int i = 0; i < 3 * 4; i++) {
            const trial run = trial_start(half_filled(sample, 2, conductivities[i % 3]),
                                          (trial_settings){.reduction = i / 3});
            trial_set_random(&run, i);
            const double start = trial_energy(&run);
            double last = start;
            for (int step = 0; step < 100; step++) {
                assert_ok(yeefem_stepper_step(run.stepper));
                const double energy = trial_energy(&run);
                assert_between(energy, 0, last + 1e-13 * start);
                last = energy;
            }
            assert_between(last, 0, (1 - 1e-6) * start);
            trial_end(&run);
        }
}

/* The charge at each vertex is -G^T D, where W D = E is solved by conjugate gradients. */
static double *charges(const trial *run) {
    const int64_t n = run->dof_count;
    yeefem_matrix *w = plain_matrix(run->space, YEEFEM_MATRIX_MASS_INVERSE, run->time_step, 0);
    double *displacement = new_doubles(n);
    double *residual = trial_electric(run);
    double *direction = trial_electric(run);
    double square = inner_product(n, residual, residual);
    const double goal = 1e-32 * square;
    while (square > goal) {
        double *image = matrix_times(w, direction);
        const double length = square / inner_product(n, direction, image);
        for (int64_t i = 0; i < n; i++) {
            displacement[i] -= length * direction[i];
            residual[i] -= length * image[i];
        }
        const double last = square;
        square = inner_product(n, residual, residual);
        for (int64_t i = 0; i < n; i++)
            direction[i] = residual[i] + square / last * direction[i];
        free(image);
    }
    free(residual);
    free(direction);
    yeefem_matrix_release(w);
    return plain_transpose_times(run->space, YEEFEM_MATRIX_GRADIENT, displacement);
}

/* Between magnetic walls no charge can leave any vertex. */
static void charge_is_conserved_to_rounding(void **state) {
    (void)state;
    double worst = 0;
    for (int i = 0; i < 2 * SAMPLE_COUNT; i++) {
        yeefem_model *model = half_filled(i / 2, 4, 0);
        assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PMC));
        const trial run = trial_start(model, (trial_settings){.reduction = i % 2});
        trial_set_random(&run, i);
        double *before = charges(&run);
        assert_ok(yeefem_stepper_advance(run.stepper, 10000));
        double *after = charges(&run);
        const double change = relative_difference(run.space->mesh->vertex_count, after, before);
        assert_between(change, 0, 1e-13);
        worst = fmax(worst, change);
        free(before);
        free(after);
        trial_end(&run);
    }
    print_message("the charge changes by at most %.1e\n", worst);
}

static int32_t steady_current(void *user, double time, int64_t count, const double *points,
                              double *values) {
    (void)user;
    (void)time;
    for (int64_t i = 0; i < 3 * count; i++)
        values[i] = 1 + points[i] * points[i];
    return 0;
}

static void charge_gathers_where_a_current_ends(void **state) {
    (void)state;
    yeefem_model *model = half_filled(SAMPLE_TETRAHEDRA, 4, 0);
    assert_ok(yeefem_model_set_boundary(model, 3, YEEFEM_BOUNDARY_PMC));
    const trial run = trial_start(model, (trial_settings){.reduction = YEEFEM_REDUCE_ALL});
    assert_ok(yeefem_stepper_add_source(run.stepper, YEEFEM_SOURCE_CURRENT, YEEFEM_LOAD_DIRECT, 2,
                                        steady_current, NULL, INFINITY));
    assert_ok(yeefem_stepper_advance(run.stepper, 200));
    double *load = new_doubles(2 * run.dof_count);
    assert_ok(
        yeefem_space_get_cell_load(run.space, 2, steady_current, NULL, 0, 2 * run.dof_count, load));
    load = plain_transpose_times(run.space, YEEFEM_MATRIX_PROLONGATION, load);
    for (int64_t i = 0; i < run.dof_count; i++)
        load[i] *= yeefem_stepper_time(run.stepper);
    double *expected = plain_transpose_times(run.space, YEEFEM_MATRIX_GRADIENT, load);
    double *found = charges(&run);
    assert_between(relative_difference(run.space->mesh->vertex_count, found, expected), 0, 1e-12);
    free(expected);
    free(found);
    trial_end(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(energy_holds_over_a_million_steps),
        cmocka_unit_test(with_loss_the_energy_never_grows),
        cmocka_unit_test(charge_is_conserved_to_rounding),
        cmocka_unit_test(charge_gathers_where_a_current_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
