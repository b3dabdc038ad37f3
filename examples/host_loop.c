/* A host with its own mesh arrays, sparse matrices and time loop. It takes four matrices from the
   library and runs the leapfrog

       B -= tau C E
       E += tau W (C^T N B - L E)

   for a pulse in a metal box that is half filled with a lossy dielectric. The library's stepper
   does the same through its own kernels, and the two agree to rounding. */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { BOXES = 10, POINTS = BOXES + 1, DIELECTRIC = 2, STEPS = 400 };

typedef struct {
    int64_t rows;
    int64_t *starts, *columns;
    double *values;
} sparse;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "host_loop: %s\n", complaint);
        exit(EXIT_FAILURE);
    }
}

static void check(yeefem_status status) {
    require(status == YEEFEM_OK, yeefem_last_error());
}

static void print_warning(void *user, int32_t kind, const char *text) {
    (void)user;
    fprintf(stderr, "warning %d: %s\n", (int)kind, text);
}

/* A context whose warnings are printed. It lasts as long as the program. */
static yeefem_context *with_warnings(void) {
    static yeefem_context *context;
    if (!context && yeefem_context_create(&context) == YEEFEM_OK)
        yeefem_context_set_warning_function(context, print_warning, NULL);
    return context;
}

static void *allocate(int64_t count, size_t size) {
    void *items = calloc((size_t)(count > 0 ? count : 1), size);
    require(items != NULL, "out of memory");
    return items;
}

/* The unit cube, with each of its boxes cut into the six tetrahedra around a diagonal. */
static yeefem_mesh *make_mesh(void) {
    enum { VERTICES = POINTS * POINTS * POINTS, CELLS = 6 * BOXES * BOXES * BOXES };
    const int strides[3] = {1, POINTS, POINTS * POINTS};
    double *coordinates = allocate(3 * VERTICES, sizeof *coordinates);
    int64_t *corners = allocate(4 * CELLS, sizeof *corners);
    int32_t *tags = allocate(CELLS, sizeof *tags);
    for (int i = 0; i < 3 * VERTICES; i++)
        coordinates[i] = (double)(i / 3 / strides[i % 3] % POINTS) / BOXES;
    for (int cell = 0; cell < CELLS; cell++) {
        const int box[3] = {cell / 6 % BOXES, cell / 6 / BOXES % BOXES, cell / 6 / BOXES / BOXES};
        int64_t *corner = corners + 4 * cell;
        corner[0] = box[0] * strides[0] + box[1] * strides[1] + box[2] * strides[2];
        for (int k = 0; k < 3; k++)
            corner[k + 1] = corner[k] + strides[(cell + k * (1 + cell % 6 / 3)) % 3];
        tags[cell] = 2 * box[0] >= BOXES ? DIELECTRIC : 1;
    }
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create(with_warnings(), YEEFEM_TETRAHEDRON, VERTICES, coordinates, CELLS,
                             corners, tags, &mesh));
    free(coordinates);
    free(corners);
    free(tags);
    return mesh;
}

static int32_t pulse(void *user, double time, int64_t count, const double *points, double *values) {
    (void)user;
    (void)time;
    for (int64_t i = 0; i < 3 * count; i += 3) {
        const double distance = hypot(points[i] - 0.3, points[i + 1] - 0.5);
        values[i] = values[i + 1] = 0;
        values[i + 2] = exp(-40 * distance * distance);
    }
    return 0;
}

static sparse export_matrix(const yeefem_operator *op, yeefem_matrix_kind kind) {
    yeefem_matrix *matrix = NULL;
    check(yeefem_operator_export_matrix(op, kind, &matrix));
    const int64_t rows = yeefem_matrix_row_count(matrix);
    const int64_t entries = yeefem_matrix_entry_count(matrix);
    const sparse a = {rows, allocate(rows + 1, sizeof(int64_t)), allocate(entries, sizeof(int64_t)),
                      allocate(entries, sizeof(double))};
    check(yeefem_matrix_get_csr(matrix, rows + 1, a.starts, entries, a.columns, a.values));
    yeefem_matrix_release(matrix);
    return a;
}

static void free_matrix(const sparse *a) {
    free(a->starts);
    free(a->columns);
    free(a->values);
}

/* y = keep y + factor A x */
static void multiply(const sparse *a, double factor, const double *x, double keep, double *y) {
    for (int64_t i = 0; i < a->rows; i++) {
        double sum = 0;
        for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
            sum += a->values[k] * x[a->columns[k]];
        y[i] = keep * y[i] + factor * sum;
    }
}

/* y += A^T x */
static void add_transposed(const sparse *a, const double *x, double *y) {
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
            y[a->columns[k]] += a->values[k] * x[i];
}

static void run_own_loop(const yeefem_operator *op, double *e) {
    const double tau = yeefem_operator_time_step(op);
    const sparse w = export_matrix(op, YEEFEM_MATRIX_MASS_INVERSE);
    const sparse loss = export_matrix(op, YEEFEM_MATRIX_LOSS);
    const sparse curl = export_matrix(op, YEEFEM_MATRIX_CURL);
    const sparse flux_mass = export_matrix(op, YEEFEM_MATRIX_FLUX_MASS);
    double *b = allocate(curl.rows, sizeof *b);
    double *h = allocate(curl.rows, sizeof *h);
    double *current = allocate(w.rows, sizeof *current);
    for (int step = 0; step < STEPS; step++) {
        /* B starts as zero at the time of E, so its first step is half of one. */
        multiply(&curl, step == 0 ? -tau / 2 : -tau, e, 1, b);
        multiply(&flux_mass, 1, b, 0, h);
        multiply(&loss, -1, e, 0, current);
        add_transposed(&curl, h, current);
        multiply(&w, tau, current, 1, e);
    }
    free(b);
    free(h);
    free(current);
    free_matrix(&w);
    free_matrix(&loss);
    free_matrix(&curl);
    free_matrix(&flux_mass);
}

int main(void) {
    /* 1. From the host's arrays to an operator. Each handle keeps its parent alive. */
    yeefem_mesh *mesh = make_mesh();
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_material(model, DIELECTRIC, 4, 1, 0.5));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);

    /* 2. The field at time 0. */
    const int64_t count = yeefem_space_dof_count(space);
    double *own = allocate(count, sizeof *own);
    check(yeefem_space_interpolate_electric(space, pulse, NULL, 0, count, own));

    /* 3. The library's loop, then the host's. */
    double *stepped = allocate(count, sizeof *stepped);
    yeefem_stepper *stepper = NULL;
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_stepper_set_electric(stepper, count, own));
    check(yeefem_stepper_advance(stepper, STEPS));
    check(yeefem_stepper_get_electric(stepper, count, stepped));
    run_own_loop(op, own);

    /* 4. Their difference, relative to the field. */
    double difference = 0;
    double size = 0;
    for (int64_t i = 0; i < count; i++) {
        difference = hypot(difference, own[i] - stepped[i]);
        size = hypot(size, stepped[i]);
    }
    printf("unknowns=%lld\nsteps=%d\ntime=%g\nfield=%g\ndifference=%.3g\n", (long long)count, STEPS,
           yeefem_stepper_time(stepper), size, difference / size);

    free(own);
    free(stepped);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return 0;
}
