#include "matrix/rows.h"

#include <string.h>

enum { ROW_GRAIN = 1024, FIRST_CAPACITY = 1024 };

void yf_row_add(yf_row *row, yf_index column, double value) {
    const yf_index place = yf_lower_bound(row->count, row->columns, column);
    if (place < row->count && row->columns[place] == column) {
        if (row->values)
            row->values[place] += value;
        return;
    }
    if (row->count == row->capacity) {
        row->overflowed = true;
        return;
    }
    const size_t later = (size_t)(row->count++ - place);
    memmove(row->columns + place + 1, row->columns + place, later * sizeof *row->columns);
    row->columns[place] = column;
    if (row->values) {
        memmove(row->values + place + 1, row->values + place, later * sizeof *row->values);
        row->values[place] = value;
    }
}

void yf_row_add_row(yf_row *row, double factor, const yf_csr *matrix, yf_index index) {
    for (int64_t k = matrix->row_starts[index]; k < matrix->row_starts[index + 1]; k++)
        yf_row_add(row, matrix->columns[k], factor * matrix->values[k]);
}

typedef struct {
    yf_row_function function;
    const void *source;
    yf_csr matrix;
    yf_index capacity;
    yf_index *columns; /* `capacity` for each task */
    atomic_bool overflowed;
} row_job;

static void count_range(void *argument, yf_range range) {
    row_job *job = argument;
    for (int64_t i = range.begin; i < range.end; i++) {
        yf_row row = {.capacity = job->capacity,
                      .columns = job->columns + (size_t)range.task * job->capacity};
        job->function(job->source, (yf_index)i, &row);
        if (row.overflowed) {
            atomic_store(&job->overflowed, true);
            return;
        }
        job->matrix.row_starts[i + 1] = row.count;
    }
}

/* Tasks cannot allocate, so a row that outgrows its buffer has all rows counted again. */
static yeefem_status count_rows(const yf_runtime *runtime, row_job *job, yf_arena *arena) {
    const yf_csr *matrix = &job->matrix;
    const int32_t tasks = yf_task_count(runtime, matrix->row_count, ROW_GRAIN);
    int64_t capacity = FIRST_CAPACITY;
    do {
        job->capacity = capacity < matrix->column_count ? (yf_index)capacity : matrix->column_count;
        job->columns = YF_NEW(arena, yf_index, (int64_t)tasks * job->capacity);
        YF_REQUIRE_MEMORY(job->columns);
        yf_parallel_ranges(runtime, matrix->row_count, ROW_GRAIN, count_range, job);
        yf_free(arena, job->columns);
        capacity *= 8;
    } while (atomic_exchange(&job->overflowed, false));
    return YEEFEM_OK;
}

static void fill_range(void *argument, yf_range range) {
    const row_job *job = argument;
    const int64_t *starts = job->matrix.row_starts;
    for (int64_t i = range.begin; i < range.end; i++) {
        yf_row row = {.capacity = (yf_index)(starts[i + 1] - starts[i]),
                      .columns = job->matrix.columns + starts[i],
                      .values = job->matrix.values + starts[i]};
        if (row.capacity > 0)
            job->function(job->source, (yf_index)i, &row);
    }
}

yeefem_status yf_csr_allocate_entries(yf_csr *matrix, yf_arena *arena) {
    int64_t *starts = matrix->row_starts;
    for (yf_index i = 0; i < matrix->row_count; i++)
        starts[i + 1] += starts[i];
    matrix->columns = YF_NEW(arena, yf_index, starts[matrix->row_count]);
    matrix->values = YF_NEW(arena, double, starts[matrix->row_count]);
    return matrix->columns && matrix->values ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

void yf_csr_drop_zeros(yf_csr *matrix) {
    int64_t kept = 0;
    int64_t k = 0;
    for (yf_index i = 0; i < matrix->row_count; i++) {
        for (; k < matrix->row_starts[i + 1]; k++) {
            matrix->columns[kept] = matrix->columns[k];
            matrix->values[kept] = matrix->values[k];
            kept += matrix->values[k] != 0;
        }
        matrix->row_starts[i + 1] = kept;
    }
}

yeefem_status yf_csr_from_rows(const yf_runtime *runtime, yf_index row_count, yf_index column_count,
                               yf_row_function function, const void *source, yf_arena *arena,
                               yf_csr *out) {
    row_job job = {.function = function,
                   .source = source,
                   .matrix = {.row_count = row_count, .column_count = column_count}};
    job.matrix.row_starts = YF_ZEROED(arena, int64_t, (int64_t)row_count + 1);
    YF_REQUIRE_MEMORY(job.matrix.row_starts);
    YF_TRY(count_rows(runtime, &job, arena));
    YF_TRY(yf_csr_allocate_entries(&job.matrix, arena));
    yf_parallel_ranges(runtime, row_count, ROW_GRAIN, fill_range, &job);
    yf_csr_drop_zeros(&job.matrix);
    *out = job.matrix;
    return YEEFEM_OK;
}
