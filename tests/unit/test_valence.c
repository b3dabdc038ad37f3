/* Vertices with so many edges that the plan's 16-bit indices run out. */
#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A disc whose centre is the last vertex. */
static yeefem_space *fan(int64_t edges, yeefem_reduction reduction) {
    double *points = new_doubles(2 * edges + 2);
    int64_t(*corners)[3] = calloc((size_t)edges, sizeof *corners);
    assert_non_null(corners);
    for (int64_t i = 0; i < edges; i++) {
        const double angle = 2 * acos(-1) * (double)i / (double)edges;
        points[2 * i] = cos(angle);
        points[2 * i + 1] = sin(angle);
        memcpy(corners[i], (int64_t[]){edges, i, (i + 1) % edges}, sizeof *corners);
    }
    yeefem_mesh *mesh = NULL;
    assert_ok(
        yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, edges + 1, points, edges, *corners, NULL, &mesh));
    free(points);
    free(corners);
    return space_on(vacuum_on(mesh), reduction);
}

/* In single precision the centre's shares fill 57,600 places, so it cannot stay in a patch of the
   usual size. In double precision it can. */
static void patches_shrink_around_a_crowded_vertex(void **state) {
    (void)state;
    yeefem_space *space = fan(3600, YEEFEM_REDUCE_NONE);
    const int64_t count = yeefem_space_dof_count(space);
    double *fields[2];
    for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++) {
        yeefem_operator *op = operator_on(space, (yeefem_precision)precision, 1e-4);
        yeefem_stepper *stepper = random_stepper(op, 1);
        assert_ok(yeefem_stepper_advance(stepper, 5));
        fields[precision] = electric_of(stepper);
        yeefem_stepper_release(stepper);
        yeefem_operator_release(op);
    }
    assert_between(relative_difference(count, fields[1], fields[0]), 0, 1e-5);
    free(fields[0]);
    free(fields[1]);
    yeefem_space_release(space);
}

static void a_vertex_that_fits_no_patch_is_named(void **state) {
    (void)state;
    const struct {
        int edges;
        yeefem_reduction reduction;
        int32_t corrected;
        const char *words;
    } cases[] = {{4096, YEEFEM_REDUCE_NONE, 0, "4096 cells meet at vertex 4096"},
                 {4096, YEEFEM_REDUCE_ALL, 1, "4096 cells meet at vertex 4096"},
                 {32768, YEEFEM_REDUCE_ALL, 0, "32768 cells meet at vertex 32768"}};
    for (int i = 0; i < 3; i++) {
        yeefem_space *space = fan(cases[i].edges, cases[i].reduction);
        yeefem_operator *op = NULL;
        assert_ok(yeefem_operator_create(space, &op));
        assert_ok(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
        assert_ok(yeefem_operator_set_dispersion_correction(op, cases[i].corrected));
        assert_refused(yeefem_operator_assemble(op), YEEFEM_ERROR_TOO_LARGE, cases[i].words);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patches_shrink_around_a_crowded_vertex),
        cmocka_unit_test(a_vertex_that_fits_no_patch_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
