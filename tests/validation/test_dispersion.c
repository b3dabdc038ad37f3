/* The dispersion correction: what it gains, and that it stays stable beside everything else. */
#include "space/space.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/open_ends.h"
#include "support/runs.h"
#include "support/scenes.h"
#include "support/shapes.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

static yeefem_operator *corrected_on(yeefem_space *space, double time_step) {
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_dispersion_correction(op, 1));
    if (time_step > 0) {
        assert_ok(yeefem_operator_set_time_step(op, time_step));
        assert_ok(yeefem_operator_set_step_check(op, 0));
    }
    assert_ok(yeefem_operator_assemble(op));
    return op;
}

/* The error of the last of the `count` resonances below `highest`. Releases the mesh. */
static double resonance_error(yeefem_mesh *mesh, bool corrected, double highest, int count,
                              double exact) {
    trial run = {.space = space_on(metal_cavity(mesh, YEEFEM_UNITS_NATURAL), YEEFEM_REDUCE_AUTO)};
    run.op = corrected ? corrected_on(run.space, 0) : operator_on(run.space, YEEFEM_DOUBLE, 0);
    run.dof_count = yeefem_space_dof_count(run.space);
    run.time_step = yeefem_operator_time_step(run.op);
    assert_ok(yeefem_stepper_create(run.op, &run.stepper));
    double frequencies[3];
    trial_resonances(&run, highest, count, frequencies);
    trial_end(&run);
    print_message("%s: %+.4f %%\n", corrected ? "corrected" : "plain",
                  100 * (frequencies[count - 1] / exact - 1));
    return fabs(frequencies[count - 1] / exact - 1);
}

/* The hexagon of side 1 has the modes of the equilateral triangle among its own, the first at
   4 pi / 3. Two lie below it. */
static double error_in_a_hexagon(bool corrected) {
    yeefem_mesh *mesh = ball_mesh(2, 1, 0);
    for (int level = 0; level < 4; level++) {
        yeefem_mesh *coarse = mesh;
        assert_ok(yeefem_mesh_refine(coarse, &mesh));
        yeefem_mesh_release(coarse);
    }
    return resonance_error(mesh, corrected, 4.3, 3, 4 * acos(-1) / 3);
}

static void a_resonance_is_six_times_closer_on_triangles(void **state) {
    (void)state;
    assert_between(error_in_a_hexagon(true) / error_in_a_hexagon(false), 0, 1.0 / 6);
}

/* The third mode of a flat box of 32 by 14 has three half waves and one, at 15 edges a wavelength.
 */
static double error_in_a_box(bool corrected) {
    return resonance_error(unstructured_guide(3), corrected, 0.41, 3,
                           acos(-1) * hypot(3.0 / 32, 1.0 / 14));
}

static void a_resonance_is_six_times_closer_on_tetrahedra(void **state) {
    (void)state;
    assert_between(error_in_a_box(true) / error_in_a_box(false), 0, 1.0 / 6);
}

typedef enum { CONDUCTOR, COPPER, WALL, POLE, SHEET, OTHER_SHAPES, NEIGHBOURS } neighbour;

static yeefem_space *space_beside(neighbour what) {
    yeefem_model *model = vacuum_on(rough_mesh(
        NULL, what == OTHER_SHAPES ? SAMPLE_PRISMS_AND_TETRAHEDRA : SAMPLE_TETRAHEDRA, 4, 1));
    if (what == CONDUCTOR || what == COPPER)
        assert_ok(yeefem_model_set_material(model, 2, 2, 1, what == COPPER ? 2e8 : 5));
    if (what == WALL)
        assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
    if (what == POLE)
        assert_ok(yeefem_model_add_drude_pole(model, 2, 30, 1));
    if (what == SHEET)
        assert_ok(yeefem_model_set_resistive_sheet(model, 3, 0.1));
    return space_on(model, what == COPPER ? YEEFEM_REDUCE_AUTO : YEEFEM_REDUCE_CONSISTENT);
}

static void check_partly_corrected(const yeefem_operator *op, int64_t cells) {
    double *theta = new_doubles(cells), on = 0;
    assert_ok(yeefem_operator_get_dispersion_theta(op, cells, theta));
    for (int64_t cell = 0; cell < cells; cell++)
        on += theta[cell] > 0;
    assert_between(on, 1, (double)cells - 1);
    free(theta);
}

/* W(theta) - W(0) is symmetric and semidefinite, so W(theta) is definite. */
static void check_symmetric_and_larger(yeefem_space *space, const yeefem_operator *op) {
    const int64_t count = yeefem_space_dof_count(space);
    yeefem_matrix *plain =
        plain_matrix(space, YEEFEM_MATRIX_MASS_INVERSE, yeefem_operator_time_step(op), 0);
    for (uint64_t seed = 1; seed < 10; seed++) {
        double *x = random_vector(count, seed), *y = random_vector(count, seed + 10);
        double *wx = new_doubles(count), *wy = new_doubles(count);
        assert_ok(yeefem_operator_apply(op, YEEFEM_MATRIX_MASS_INVERSE, count, x, wx));
        assert_ok(yeefem_operator_apply(op, YEEFEM_MATRIX_MASS_INVERSE, count, y, wy));
        const double square = inner_product(count, x, wx);
        assert_near(inner_product(count, y, wx), inner_product(count, x, wy), 1e-13 * square);
        assert_between(matrix_form(plain, x, x) / square, 0.5, 1);
        free(x);
        free(y);
        free(wx);
        free(wy);
    }
    yeefem_matrix_release(plain);
}

static void beside_any_law_it_is_definite_and_the_energy_never_grows(void **state) {
    (void)state;
    for (int what = 0; what < NEIGHBOURS; what++) {
        yeefem_space *space = space_beside((neighbour)what);
        yeefem_operator *op = corrected_on(space, 0);
        check_partly_corrected(op, space->mesh->cell_count);
        check_symmetric_and_larger(space, op);
        yeefem_stepper *stepper = random_stepper(op, 1);
        double last = energy_of(stepper);
        for (int round = 0; round < 20; round++) {
            assert_ok(yeefem_stepper_advance(stepper, 1 + 10 * round));
            const double energy = energy_of(stepper), rounding = what == COPPER ? 1e-7 : 1e-12;
            assert_between(energy / last, what == OTHER_SHAPES ? 1 - rounding : 0, 1 + rounding);
            last = energy;
        }
        yeefem_stepper_release(stepper);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static double growth(yeefem_space *space, double time_step, int64_t steps) {
    yeefem_operator *op = corrected_on(space, time_step);
    yeefem_stepper *stepper = random_stepper(op, 1);
    const int64_t count = yeefem_space_dof_count(space);
    double *start = electric_of(stepper);
    assert_ok(yeefem_stepper_advance(stepper, steps));
    double *end = electric_of(stepper);
    const double ratio = sqrt(inner_product(count, end, end) / inner_product(count, start, start));
    free(start);
    free(end);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    return ratio;
}

static void the_step_limit_follows_it(void **state) {
    (void)state;
    for (int what = CONDUCTOR; what <= WALL; what++) {
        yeefem_space *space = space_beside((neighbour)what);
        yeefem_operator *op = corrected_on(space, 0);
        double limit = 0;
        assert_ok(yeefem_operator_get_step_limit(op, &limit));
        assert_between(yeefem_operator_time_step(op) / limit, 0.94, 0.97);
        assert_between(growth(space, 0.99 * limit, 3000), 0, 10);
        assert_between(growth(space, 1.02 * limit, 300), 1e6, INFINITY);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void theta_depends_on_the_step_and_not_on_who_chose_it(void **state) {
    (void)state;
    yeefem_space *space = scene_space(rough_mesh(NULL, SAMPLE_TRIANGLES, 8, 1), SCENE_CAVITY);
    yeefem_operator *automatic = corrected_on(space, 0);
    yeefem_operator *given = corrected_on(space, yeefem_operator_time_step(automatic));
    double first[128], second[128];
    assert_ok(yeefem_operator_get_dispersion_theta(automatic, 128, first));
    assert_ok(yeefem_operator_get_dispersion_theta(given, 128, second));
    assert_true(first[0] > 0 && first[0] == second[0]);
    yeefem_operator_release(automatic);
    yeefem_operator_release(given);
    yeefem_space_release(space);
}

static void nothing_grows_beside_a_pml(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(rough_mesh(NULL, SAMPLE_TRIANGLES, 24, 1));
    assert_ok(yeefem_model_set_pml_shell(model, 1, (double[]){0.25}));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = corrected_on(space, 0);
    check_partly_corrected(op, space->mesh->cell_count);
    assert_between(growth(space, yeefem_operator_time_step(op), 20000), 0, 3);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_resonance_is_six_times_closer_on_triangles),
        cmocka_unit_test(a_resonance_is_six_times_closer_on_tetrahedra),
        cmocka_unit_test(beside_any_law_it_is_definite_and_the_energy_never_grows),
        cmocka_unit_test(the_step_limit_follows_it),
        cmocka_unit_test(theta_depends_on_the_step_and_not_on_who_chose_it),
        cmocka_unit_test(nothing_grows_beside_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
