/* Builds a sparse matrix from a function that gives one row at a time. */
#ifndef YF_MATRIX_ROWS_H
#define YF_MATRIX_ROWS_H

#include "matrix/matrix.h"

/* A row as it is summed. */
typedef struct yf_row {
    yf_index count, capacity;
    yf_index *columns; /* ascending */
    double *values;    /* NULL while entries are only counted */
    bool overflowed;
} yf_row;

void yf_row_add(yf_row *row, yf_index column, double value);

/* row += factor * row `index` of `matrix` */
void yf_row_add_row(yf_row *row, double factor, const yf_csr *matrix, yf_index index);

/* row += factor * row `index` of left * right */
static inline void yf_row_add_product(yf_row *row, double factor, const yf_csr *left,
                                      const yf_csr *right, yf_index index) {
    for (int64_t k = left->row_starts[index]; k < left->row_starts[index + 1]; k++)
        yf_row_add_row(row, factor * left->values[k], right, left->columns[k]);
}

/* Adds the terms of row `index`. It is called to count and again to fill, with the same columns. */
typedef void (*yf_row_function)(const void *source, yf_index index, yf_row *row);

/* The result is in `arena`, and holds no zeros. */
yeefem_status yf_csr_from_rows(const yf_runtime *runtime, yf_index row_count, yf_index column_count,
                               yf_row_function function, const void *source, yf_arena *arena,
                               yf_csr *out);

/* Given the length of row i in row_starts[i + 1], sums the starts and makes room for the rows. */
yeefem_status yf_csr_allocate_entries(yf_csr *matrix, yf_arena *arena);

void yf_csr_drop_zeros(yf_csr *matrix);

#endif
