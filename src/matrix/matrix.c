/* The public handle of a sparse matrix. */
#include "matrix/matrix.h"

#include <string.h>

enum { PRODUCT_GRAIN = 2048 };

typedef struct {
    const yf_csr *csr;
    const double *x;
    double *y;
} product_job;

static void multiply_range(void *argument, yf_range range) {
    const product_job *job = argument;
    const yf_csr *csr = job->csr;
    for (int64_t i = range.begin; i < range.end; i++) {
        double sum = 0;
        for (int64_t k = csr->row_starts[i]; k < csr->row_starts[i + 1]; k++)
            sum += csr->values[k] * job->x[csr->columns[k]];
        job->y[i] = sum;
    }
}

void yf_matrix_multiply(const yeefem_matrix *matrix, const double *x, double *y) {
    product_job job = {.csr = &matrix->csr, .x = x};
    job.y = y;
    yf_parallel_ranges(&matrix->runtime, matrix->csr.row_count, PRODUCT_GRAIN, multiply_range,
                       &job);
}

int64_t yeefem_matrix_row_count(const yeefem_matrix *matrix) {
    return matrix ? matrix->csr.row_count : 0;
}

int64_t yeefem_matrix_column_count(const yeefem_matrix *matrix) {
    return matrix ? matrix->csr.column_count : 0;
}

int64_t yeefem_matrix_entry_count(const yeefem_matrix *matrix) {
    return matrix ? matrix->csr.row_starts[matrix->csr.row_count] : 0;
}

yeefem_status yeefem_matrix_get_csr(const yeefem_matrix *matrix, int64_t start_length,
                                    int64_t *row_starts, int64_t entry_length, int64_t *columns,
                                    double *values) {
    YF_REQUIRE(matrix);
    const yf_csr *csr = &matrix->csr;
    const int64_t entries = yeefem_matrix_entry_count(matrix);
    YF_REQUIRE_ARRAY(row_starts, start_length, (int64_t)csr->row_count + 1,
                     "one for each row, and one more");
    /* A lossless L has no entries, and the host's empty arrays may be null. */
    if (entries > 0 || entry_length != 0) {
        YF_REQUIRE_ARRAY(columns, entry_length, entries, "one for each entry");
        YF_REQUIRE_ARRAY(values, entry_length, entries, "one for each entry");
    }
    memcpy(row_starts, csr->row_starts, (size_t)start_length * sizeof *row_starts);
    for (int64_t k = 0; k < entries; k++) {
        columns[k] = csr->columns[k];
        values[k] = csr->values[k];
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_matrix_apply(const yeefem_matrix *matrix, int64_t x_length, const double *x,
                                  int64_t y_length, double *y) {
    YF_REQUIRE(matrix);
    YF_REQUIRE_ARRAY(x, x_length, matrix->csr.column_count, "one for each column");
    YF_REQUIRE_ARRAY(y, y_length, matrix->csr.row_count, "one for each row");
    YF_TRY(yf_check_apart(__func__, "x and y", x_length, x, y_length, y));
    yf_matrix_multiply(matrix, x, y);
    return YEEFEM_OK;
}

yeefem_status yeefem_matrix_apply_transpose(const yeefem_matrix *matrix, int64_t x_length,
                                            const double *x, int64_t y_length, double *y) {
    YF_REQUIRE(matrix);
    const yf_csr *csr = &matrix->csr;
    YF_REQUIRE_ARRAY(x, x_length, csr->row_count, "one for each row");
    YF_REQUIRE_ARRAY(y, y_length, csr->column_count, "one for each column");
    YF_TRY(yf_check_apart(__func__, "x and y", x_length, x, y_length, y));
    memset(y, 0, (size_t)y_length * sizeof *y);
    for (yf_index i = 0; i < csr->row_count; i++)
        for (int64_t k = csr->row_starts[i]; k < csr->row_starts[i + 1]; k++)
            y[csr->columns[k]] += csr->values[k] * x[i];
    return YEEFEM_OK;
}

void yeefem_matrix_release(yeefem_matrix *matrix) {
    if (!matrix)
        return;
    yf_runtime_release(&matrix->runtime);
    yf_arena arena = matrix->arena;
    yf_arena_release(&arena);
}
