#include "support/sparse.h"

#include "matrix/matrix.h"
#include "support/check.h"

#include <stdlib.h>

double *random_vector(int64_t count, uint64_t seed) {
    double *x = new_doubles(count);
    for (int64_t i = 0; i < count; i++)
        x[i] = random_signed(&seed);
    return x;
}

double inner_product(int64_t count, const double *a, const double *b) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

yeefem_matrix *plain_matrix(const yeefem_space *space, yeefem_matrix_kind kind, double time_step,
                            double theta) {
    double *cell_theta = new_doubles(space->mesh->cell_count);
    for (yf_index cell = 0; cell < space->mesh->cell_count; cell++)
        cell_theta[cell] = theta;
    yeefem_matrix *matrix = NULL;
    assert_ok(yf_matrix_assemble(space, kind, time_step, theta > 0 ? cell_theta : NULL, &matrix));
    free(cell_theta);
    return matrix;
}

double *matrix_times(const yeefem_matrix *matrix, const double *x) {
    const int64_t rows = yeefem_matrix_row_count(matrix);
    double *y = new_doubles(rows);
    assert_ok(yeefem_matrix_apply(matrix, yeefem_matrix_column_count(matrix), x, rows, y));
    return y;
}

double *transpose_times(const yeefem_matrix *matrix, const double *x) {
    const int64_t columns = yeefem_matrix_column_count(matrix);
    double *y = new_doubles(columns);
    assert_ok(
        yeefem_matrix_apply_transpose(matrix, yeefem_matrix_row_count(matrix), x, columns, y));
    return y;
}

double matrix_form(const yeefem_matrix *matrix, const double *x, const double *y) {
    double *image = matrix_times(matrix, y);
    const double value = inner_product(yeefem_matrix_row_count(matrix), x, image);
    free(image);
    return value;
}

static double *use_once(yeefem_matrix *matrix, bool transpose, double *x) {
    double *y = transpose ? transpose_times(matrix, x) : matrix_times(matrix, x);
    yeefem_matrix_release(matrix);
    free(x);
    return y;
}

double *plain_times(const yeefem_space *space, yeefem_matrix_kind kind, double time_step,
                    double *x) {
    return use_once(plain_matrix(space, kind, time_step, 0), false, x);
}

double *plain_transpose_times(const yeefem_space *space, yeefem_matrix_kind kind, double *x) {
    return use_once(plain_matrix(space, kind, 0, 0), true, x);
}
