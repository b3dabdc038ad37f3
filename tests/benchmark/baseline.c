/* This file alone is compiled with -O3 -march=native. */
#include "benchmark/baseline.h"

#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    int64_t entries;
    int32_t *starts, *columns;
    double *values;
} csr;

struct baseline {
    int32_t size;
    double tau;
    csr k, w;
    double *e, *change, *load;
};

typedef struct {
    uint64_t key;
    int64_t vertex;
} keyed_vertex;

static int by_key(const void *a, const void *b) {
    const uint64_t first = ((const keyed_vertex *)a)->key, second = ((const keyed_vertex *)b)->key;
    return (first > second) - (first < second);
}

/* The meshes lie within (-1, 1) on each axis. */
static uint64_t morton_key(int dimension, const double *point) {
    uint64_t key = 0;
    for (int bit = 19; bit >= 0; bit--)
        for (int i = 0; i < dimension; i++)
            key = key << 1 | ((uint64_t)((point[i] + 1.001) / 2.002 * (1 << 20)) >> bit & 1);
    return key;
}

static yeefem_mesh *morton_mesh(const mesh_arrays *given) {
    const int dimension = given->dimension;
    keyed_vertex *order = allocate(given->vertex_count, sizeof *order);
    int64_t *number = allocate(given->vertex_count, sizeof *number);
    double *coordinates = allocate(dimension * given->vertex_count, sizeof *coordinates);
    int64_t *cells = allocate(given->corner_count, sizeof *cells);
    for (int64_t v = 0; v < given->vertex_count; v++)
        order[v] = (keyed_vertex){morton_key(dimension, given->coordinates + dimension * v), v};
    qsort(order, (size_t)given->vertex_count, sizeof *order, by_key);
    for (int64_t v = 0; v < given->vertex_count; v++) {
        number[order[v].vertex] = v;
        for (int i = 0; i < dimension; i++)
            coordinates[dimension * v + i] = given->coordinates[dimension * order[v].vertex + i];
    }
    for (int64_t i = 0; i < given->corner_count; i++)
        cells[i] = number[given->cell_vertices[i]];
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create(NULL, (yeefem_cell_type)given->cell_types[0], given->vertex_count,
                             coordinates, given->cell_count, cells, NULL, &mesh));
    free(order);
    free(number);
    free(coordinates);
    free(cells);
    return mesh;
}

static int32_t *narrowed(int64_t count, int64_t *wide) {
    int32_t *narrow = allocate(count, sizeof *narrow);
    for (int64_t i = 0; i < count; i++)
        narrow[i] = (int32_t)wide[i];
    free(wide);
    return narrow;
}

static csr export_rows(const yeefem_operator *op, yeefem_matrix_kind kind) {
    yeefem_matrix *matrix = NULL;
    check(yeefem_operator_export_matrix(op, kind, &matrix));
    const int64_t rows = yeefem_matrix_row_count(matrix),
                  entries = yeefem_matrix_entry_count(matrix);
    int64_t *starts = allocate(rows + 1, sizeof *starts);
    int64_t *columns = allocate(entries, sizeof *columns);
    double *values = allocate(entries, sizeof *values);
    check(yeefem_matrix_get_csr(matrix, rows + 1, starts, entries, columns, values));
    yeefem_matrix_release(matrix);
    return (csr){entries, narrowed(rows + 1, starts), narrowed(entries, columns), values};
}

baseline *baseline_create(const mesh_arrays *arrays) {
    const simulation cavity = simulation_on(morton_mesh(arrays), (settings){0});
    baseline *run = allocate(1, sizeof *run);
    *run = (baseline){.size = (int32_t)cavity.edges,
                      .tau = yeefem_operator_time_step(cavity.op),
                      .k = export_rows(cavity.op, YEEFEM_MATRIX_CURL_CURL),
                      .w = export_rows(cavity.op, YEEFEM_MATRIX_MASS_INVERSE),
                      .e = random_vector(cavity.edges, 1),
                      .change = allocate(cavity.edges, sizeof(double)),
                      .load = allocate(cavity.edges, sizeof(double))};
    simulation_free(cavity);
    return run;
}

static inline double row_times(const csr *matrix, int32_t row, const double *x) {
    double sum = 0;
    for (int32_t i = matrix->starts[row]; i < matrix->starts[row + 1]; i++)
        sum += matrix->values[i] * x[matrix->columns[i]];
    return sum;
}

static void take_steps(void *subject, int64_t steps) {
    const baseline run = *(baseline *)subject;
    for (int64_t step = 0; step < steps; step++) {
        for (int32_t row = 0; row < run.size; row++)
            run.load[row] = row_times(&run.k, row, run.e);
        for (int32_t row = 0; row < run.size; row++) {
            run.change[row] -= run.tau * run.tau * row_times(&run.w, row, run.load);
            run.e[row] += run.change[row];
        }
    }
}

workload baseline_workload(baseline *run) {
    return (workload){take_steps, run};
}

double baseline_bytes(const baseline *run) {
    return 12.0 * (double)(run->k.entries + run->w.entries) + (2 * 4 + 5 * 8.0) * run->size;
}

void baseline_free(baseline *run) {
    void *arrays[] = {run->k.starts, run->k.columns, run->k.values, run->w.starts, run->w.columns,
                      run->w.values, run->e,         run->change,   run->load,     run};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
}

enum { STREAM_WORDS = 1 << 26 };

/* Two halves at once, since the hardware fetches ahead on each stream. */
static void read_stream(void *subject, int64_t passes) {
    uint64_t *words = subject;
    for (int64_t pass = 0; pass < passes; pass++) {
        uint64_t sum = 0;
        for (int64_t i = 0; i < STREAM_WORDS / 2; i++)
            sum += words[i] + words[STREAM_WORDS / 2 + i];
        words[0] = sum;
    }
}

double read_bandwidth(void) {
    uint64_t *words = allocate(STREAM_WORDS, sizeof *words);
    for (int64_t i = 0; i < STREAM_WORDS; i++)
        words[i] = (uint64_t)i;
    double seconds = 0;
    time_workloads(1, &(workload){read_stream, words}, &seconds);
    free(words);
    return STREAM_WORDS * sizeof *words / seconds;
}
