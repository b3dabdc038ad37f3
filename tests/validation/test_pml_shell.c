/* A pulse in a shell with edges and corners, against the same pulse in a box so large that no echo
   arrives in time. */
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>

enum { STEPS = 90, PROBES = 3 };

/* The curl of a Gaussian times (1, 1, 1), or times z in 2D, so that it carries no charge. */
static int32_t whirl(void *user, double time, int64_t count, const double *points, double *values) {
    (void)time;
    const int dimension = *(const int *)user;
    for (int64_t i = 0; i < count; i++, points += dimension, values += dimension) {
        const double x = points[0], y = points[1], z = dimension == 3 ? points[2] : 0;
        const double bell = exp(-(x * x + y * y + z * z) / 6);
        values[0] = (y - z) * bell;
        values[1] = (z - x) * bell;
        if (dimension == 3)
            values[2] = (x - y) * bell;
    }
    return 0;
}

/* E at each step near a corner, an edge and a side of the box of half-width 8. */
static double *probe_run(yeefem_cell_type type, int dimension, int64_t reach, double thickness) {
    static const double points[2][3 * PROBES] = {{6.4, 6.7, -6.4, -6.7, 0.4, -6.7},
                                                 {6.4, 6.7, -6.6, -6.4, -6.7, 0.6, 0.4, 0.7, 6.6}};
    const double r = (double)reach;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){-r, -r, -r}, (double[]){r, r, r},
                                     (int64_t[]){2 * reach, 2 * reach, 2 * reach}, &mesh));
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_pml_shell(model, 1, &thickness));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0.4);
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    const int64_t count = yeefem_space_dof_count(space), length = (int64_t)dimension * PROBES;
    double *field = interpolant_of(space, whirl, &dimension), *record = new_doubles(STEPS * length);
    assert_ok(yeefem_stepper_set_electric(stepper, count, field));
    for (int step = 0; step < STEPS; step++) {
        assert_ok(yeefem_stepper_step(stepper));
        assert_ok(yeefem_stepper_get_electric(stepper, count, field));
        assert_ok(yeefem_space_evaluate(space, YEEFEM_FIELD_E, count, field, length,
                                        points[dimension - 2], length, record + step * length));
    }
    free(field);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return record;
}

/* The decibels are those of docs/open-boundaries.md, which rounds them. */
static void assert_like_open_space(yeefem_cell_type type, int dimension, double decibels) {
    double *open = probe_run(type, dimension, 25, 0), *shell = probe_run(type, dimension, 16, 8);
    const double echo = relative_difference((int64_t)STEPS * PROBES * dimension, shell, open);
    print_message("%dD: %.1f dB\n", dimension, 20 * log10(echo));
    assert_between(20 * log10(echo), -INFINITY, decibels + 0.5);
    free(open);
    free(shell);
}

static void a_shell_of_triangles_is_open_space(void **state) {
    (void)state;
    assert_like_open_space(YEEFEM_TRIANGLE, 2, -44);
}

static void a_shell_of_hexahedra_is_open_space(void **state) {
    (void)state;
    assert_like_open_space(YEEFEM_HEXAHEDRON, 3, -48);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_shell_of_triangles_is_open_space),
        cmocka_unit_test(a_shell_of_hexahedra_is_open_space),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
