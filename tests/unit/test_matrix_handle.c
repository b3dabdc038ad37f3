/* The public handle of a sparse matrix, and the assembly's edge cases. */
#include "matrix/matrix.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/sparse.h"

#include <stdlib.h>

/* Releases the mesh. */
static yeefem_space *vacuum_space(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

static yeefem_matrix *matrix_of(yeefem_mesh *mesh, yeefem_matrix_kind kind) {
    yeefem_space *space = vacuum_space(mesh);
    yeefem_matrix *matrix = plain_matrix(space, kind, 1, 0);
    yeefem_space_release(space);
    return matrix;
}

static yeefem_matrix *matrix_of_a_square(yeefem_matrix_kind kind) {
    return matrix_of(unit_box(NULL, YEEFEM_QUADRILATERAL, 1), kind);
}

static void the_gradient_of_a_square_is_copied_out(void **state) {
    (void)state;
    yeefem_matrix *gradient = matrix_of_a_square(YEEFEM_MATRIX_GRADIENT);
    assert_int_equal(yeefem_matrix_entry_count(gradient), 8);
    int64_t starts[5];
    int64_t columns[8];
    double values[8];
    assert_ok(yeefem_matrix_get_csr(gradient, 5, starts, 8, columns, values));
    assert_memory_equal(starts, ((int64_t[]){0, 2, 4, 6, 8}), sizeof starts);
    assert_memory_equal(columns, ((int64_t[]){0, 1, 0, 2, 1, 3, 2, 3}), sizeof columns);
    assert_memory_equal(values, ((double[]){-1, 1, -1, 1, -1, 1, -1, 1}), sizeof values);
    yeefem_matrix_release(gradient);
}

static void zeros_are_not_stored(void **state) {
    (void)state;
    yeefem_matrix *w = matrix_of(unit_box(NULL, YEEFEM_HEXAHEDRON, 3), YEEFEM_MATRIX_MASS_INVERSE);
    assert_int_equal(yeefem_matrix_entry_count(w), yeefem_matrix_row_count(w));
    yeefem_matrix_release(w);
    yeefem_matrix *loss = matrix_of_a_square(YEEFEM_MATRIX_LOSS);
    int64_t starts[5] = {1, 1, 1, 1, 1};
    assert_ok(yeefem_matrix_get_csr(loss, 5, starts, 0, NULL, NULL));
    assert_int_equal(starts[4], 0);
    yeefem_matrix_release(loss);
}

static void wrong_arguments_are_refused(void **state) {
    (void)state;
    const yeefem_status refused = YEEFEM_ERROR_ARGUMENT;
    yeefem_matrix *curl = matrix_of_a_square(YEEFEM_MATRIX_CURL);
    int64_t numbers[4];
    double x[5] = {0};
    assert_refused(yeefem_matrix_get_csr(NULL, 2, numbers, 4, numbers, x), refused, "matrix");
    assert_refused(yeefem_matrix_get_csr(curl, 1, numbers, 4, numbers, x), refused, "row_starts");
    assert_refused(yeefem_matrix_get_csr(curl, 2, numbers, 0, NULL, NULL), refused, "columns");
    assert_refused(yeefem_matrix_apply(curl, 1, x, 4, x + 1), refused, "each column");
    assert_refused(yeefem_matrix_apply(curl, 4, x, 1, x + 3), refused, "overlap");
    assert_refused(yeefem_matrix_apply_transpose(curl, 4, x, 1, x + 4), refused, "each row");
    assert_refused(yeefem_matrix_apply_transpose(curl, 1, x, 4, x), refused, "overlap");
    assert_int_equal(yeefem_matrix_row_count(NULL) + yeefem_matrix_column_count(NULL) +
                         yeefem_matrix_entry_count(NULL),
                     0);
    yeefem_matrix_release(curl);
    yeefem_matrix_release(NULL);
    yeefem_space *space = vacuum_space(unit_box(NULL, YEEFEM_TRIANGLE, 1));
    assert_refused(
        yf_matrix_assemble(space, (yeefem_matrix_kind)YF_MATRIX_KIND_COUNT, 1, NULL, &curl),
        refused, "kind");
    yeefem_space_release(space);
}

/* The axis of a spindle of tetrahedra touches every edge, far more than a row's first buffer holds.
 */
static void a_very_long_row_is_whole(void **state) {
    (void)state;
    enum { CELLS = 400 };
    double points[CELLS + 2][3] = {{0, 0, 0}, {0, 0, 1}};
    int64_t cells[CELLS][4];
    for (int i = 0; i < CELLS; i++) {
        points[2 + i][0] = cos(2 * YF_PI * i / CELLS);
        points[2 + i][1] = sin(2 * YF_PI * i / CELLS);
        for (int c = 0; c < 4; c++)
            cells[i][c] = c < 2 ? c : 2 + (i + c) % CELLS;
    }
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create(NULL, YEEFEM_TETRAHEDRON, CELLS + 2, points[0], CELLS, cells[0],
                                 NULL, &mesh));
    yeefem_space *space = vacuum_space(mesh);
    double *gradient = plain_times(space, YEEFEM_MATRIX_GRADIENT, 0, random_vector(CELLS + 2, 1));
    double *image = plain_times(space, YEEFEM_MATRIX_CURL_CURL, 0, gradient);
    assert_near(sqrt(inner_product(space->dof_count, image, image)), 0, 1e-9);
    free(image);
    yeefem_space_release(space);
}

static void each_failed_allocation_leaves_no_leak(void **state) {
    (void)state;
    test_allocator memory = {0};
    yeefem_context *context = counting_context(&memory);
    yeefem_space *space = vacuum_space(unit_box(context, YEEFEM_TRIANGLE, 1));
    const int64_t live = memory.live;
    for (int kind = 0; kind < YF_MATRIX_KIND_COUNT; kind++) {
        yeefem_matrix *matrix = NULL;
        for (int call = 1; !matrix; call++) {
            memory.failing = memory.calls + call;
            const yeefem_status status =
                yf_matrix_assemble(space, kind, 1, (const double[]){0.5, 0.5}, &matrix);
            assert_int_equal(status,
                             memory.calls < memory.failing ? YEEFEM_OK : YEEFEM_ERROR_MEMORY);
            yeefem_matrix_release(matrix);
            assert_int_equal(memory.live, live);
        }
    }
    yeefem_space_release(space);
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gradient_of_a_square_is_copied_out),
        cmocka_unit_test(zeros_are_not_stored),
        cmocka_unit_test(wrong_arguments_are_refused),
        cmocka_unit_test(a_very_long_row_is_whole),
        cmocka_unit_test(each_failed_allocation_leaves_no_leak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
