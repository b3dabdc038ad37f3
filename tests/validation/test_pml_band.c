/* The PML that tuning fits to the host's band. tests/long has the longest waves. */
#include "support/affine.h"
#include "support/check.h"
#include "support/long_waves.h"
#include "support/meshes.h"
#include "support/resumable.h"
#include "support/tuned.h"

#include <math.h>
#include <stdlib.h>

static void a_wave_of_250_thicknesses_comes_within_2_per_cent(void **state) {
    (void)state;
    assert_between(long_wave_error(200, 200, YEEFEM_SINGLE), 0, 2);
}

static yeefem_space *small_space(double lowest_frequency) {
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 8));
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.25}));
    assert_ok(yeefem_model_set_pml_profile(model, 0, lowest_frequency));
    return space_on(model, YEEFEM_REDUCE_AUTO);
}

/* Without a band if `lowest` is 0. */
static trial tuned_run(yeefem_space *space, double lowest) {
    yeefem_operator *op = tuned_operator(space);
    if (lowest > 0)
        assert_ok(yeefem_operator_set_band(op, lowest, 1));
    return trial_of(space, op);
}

static int64_t fitted_cells(trial run) {
    const int64_t count = method_cell_count(run.op, YEEFEM_METHOD_PML_FIT);
    assert_int_equal(is_used(run.op, YEEFEM_METHOD_PML_FIT), count > 0);
    trial_end(&run);
    return count;
}

/* 25 thicknesses are the wavelength at the frequency 0.16. */
static void only_a_band_that_needs_it_changes_the_layer(void **state) {
    (void)state;
    assert_int_equal(fitted_cells(tuned_run(small_space(0), 0.15)), 8 * 8 - 4 * 4);
    assert_int_equal(fitted_cells(tuned_run(small_space(0), 0.17)), 0);
    assert_int_equal(fitted_cells(tuned_run(small_space(0), 0)), 0);
    assert_int_equal(fitted_cells(tuned_run(small_space(0.1), 0.01)), 0);
    yeefem_space *space = small_space(0);
    yeefem_operator *op = tuned_operator(space);
    assert_refused(yeefem_operator_set_band(op, 0, 1), YEEFEM_ERROR_ARGUMENT, "lowest");
    assert_refused(yeefem_operator_set_band(op, 1, NAN), YEEFEM_ERROR_ARGUMENT, "highest");
    assert_refused(yeefem_operator_set_band(op, 2, 1), YEEFEM_ERROR_ARGUMENT, "below lowest");
    assert_ok(yeefem_operator_set_band(op, 0.01, 1));
    assert_ok(yeefem_operator_set_pml_fit(op, 0));
    const trial run = trial_of(space, op);
    assert_refused(yeefem_operator_set_band(op, 1, 2), YEEFEM_ERROR_STATE, "assembled");
    assert_int_equal(fitted_cells(run), 0);
}

static void a_checkpoint_resumes_only_with_its_band(void **state) {
    (void)state;
    trial runs[4];
    const double lowest[] = {0.01, 0.01, 0.02, 0};
    for (int i = 0; i < 4; i++)
        runs[i] = tuned_run(small_space(0), lowest[i]);
    trial_set_random(runs, 1);
    assert_ok(yeefem_stepper_advance(runs[0].stepper, 20));
    snapshot saved = snapshot_of(runs[0].stepper);
    assert_ok(read_snapshot(runs[1].stepper, saved));
    assert_refused(read_snapshot(runs[2].stepper, saved), YEEFEM_ERROR_MISMATCH, "another band");
    assert_refused(read_snapshot(runs[3].stepper, saved), YEEFEM_ERROR_MISMATCH, "no fitted PML");
    free(saved.bytes);
    for (int i = 0; i < 2; i++)
        assert_ok(yeefem_stepper_advance(runs[i].stepper, 20));
    saved = snapshot_of(runs[0].stepper);
    assert_same_snapshot(runs[1].stepper, saved);
    free(saved.bytes);
    for (int i = 0; i < 4; i++)
        trial_end(runs + i);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wave_of_250_thicknesses_comes_within_2_per_cent),
        cmocka_unit_test(only_a_band_that_needs_it_changes_the_layer),
        cmocka_unit_test(a_checkpoint_resumes_only_with_its_band)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
