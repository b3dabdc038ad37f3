/* A host that builds W from the inverted vertex blocks gets the operator's own. */
#include "support/check.h"
#include "support/scenes.h"
#include "support/sparse.h"

#include <stdlib.h>

enum { MOST_ENDS = 200 };

/* Frees `load`. */
static double *blocks_times(const yeefem_operator *op, int64_t vertex_count, int64_t end_count,
                            double *load) {
    double *field = new_doubles(end_count);
    double *inverse = new_doubles((int64_t)MOST_ENDS * MOST_ENDS);
    for (int64_t vertex = 0; vertex < vertex_count; vertex++) {
        int64_t n = 0;
        int64_t ends[MOST_ENDS];
        assert_ok(yeefem_operator_get_vertex_block_size(op, vertex, &n));
        assert_in_range(n, 0, MOST_ENDS);
        assert_ok(yeefem_operator_get_vertex_block(op, vertex, n, ends, n * n, inverse));
        for (int64_t k = 0; k < n * n; k++)
            field[ends[k / n]] += inverse[k] * load[ends[k % n]];
    }
    free(inverse);
    free(load);
    return field;
}

static void the_blocks_make_up_w(void **state) {
    (void)state;
    for (int which = 0; which < SCENE_COUNT; which++) {
        yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_TETRAHEDRA, 2);
        const int64_t vertex_count = yeefem_mesh_vertex_count(mesh);
        const int64_t end_count = 2 * yeefem_mesh_edge_count(mesh);
        yeefem_space *space = scene_space(mesh, which);
        yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
        const int64_t n = yeefem_space_dof_count(space);
        double *x = plain_transpose_times(space, YEEFEM_MATRIX_RESTRICTION, random_vector(n, 1));
        x = plain_times(space, YEEFEM_MATRIX_RESTRICTION, 0,
                        blocks_times(op, vertex_count, end_count, x));
        double *expected = random_vector(n, 1);
        assert_ok(yeefem_operator_apply(op, YEEFEM_MATRIX_MASS_INVERSE, n, expected, expected));
        assert_between(relative_difference(n, x, expected), 0, 1e-12);
        free(x);
        free(expected);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void wrong_vertices_and_lengths_are_refused(void **state) {
    (void)state;
    const yeefem_status refused = YEEFEM_ERROR_ARGUMENT;
    yeefem_space *space = scene_space(sample_mesh(NULL, SAMPLE_QUADRILATERALS, 2), SCENE_CAVITY);
    yeefem_operator *op = NULL;
    int64_t ends[4];
    double inverse[16];
    assert_ok(yeefem_operator_create(space, &op));
    assert_refused(yeefem_operator_get_vertex_block_size(op, 0, ends), YEEFEM_ERROR_STATE,
                   "assemble");
    assert_ok(yeefem_operator_assemble(op));
    assert_refused(yeefem_operator_get_vertex_block_size(op, 9, ends), refused, "from 0 to 8");
    assert_refused(yeefem_operator_get_vertex_block(op, -1, 4, ends, 16, inverse), refused, "-1");
    assert_refused(yeefem_operator_get_vertex_block(op, 4, 3, ends, 16, inverse), refused, "ends");
    assert_refused(yeefem_operator_get_vertex_block(op, 4, 4, ends, 4, inverse), refused, "square");
    assert_ok(yeefem_operator_get_vertex_block(op, 0, 0, NULL, 0, NULL));
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_blocks_make_up_w),
        cmocka_unit_test(wrong_vertices_and_lengths_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
