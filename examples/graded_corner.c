/* Local time stepping on an L-shaped cavity. The lowest mode is singular at the inner corner, so
   the mesh is graded towards it, and its few smallest cells would set the step for all.

       graded_corner [PARTS]

   PARTS edges span a unit length. The cavity rings once with a single level and once with several.
   Light has speed 1. */

#include <yeefem/yeefem.h>

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define PI 3.14159265358979323846

/* The root of the lowest eigenvalue, 1.47562182408, of Dauge's benchmark. */
static const double exact = 1.214751754;
static const double span = 120;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "graded_corner: %s\n", complaint);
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

/* (-1, 1)^2 without the quadrant x > 0, y > 0, from the triangles of a grid. Its cells shrink as
   the square root of their distance from the inner corner. */
static yeefem_mesh *make_mesh(int64_t parts) {
    yeefem_mesh *square = NULL, *mesh = NULL;
    check(yeefem_mesh_create_box(with_warnings(), YEEFEM_TRIANGLE, (double[]){-1, -1},
                                 (double[]){1, 1}, (int64_t[]){2 * parts, 2 * parts}, &square));
    const int64_t vertices = yeefem_mesh_vertex_count(square);
    const int64_t cells = yeefem_mesh_cell_count(square);
    double *points = allocate(2 * vertices, sizeof *points);
    double *centres = allocate(2 * cells, sizeof *centres);
    int64_t *corners = allocate(3 * cells, sizeof *corners), kept = 0;
    check(yeefem_mesh_get_vertices(square, 2 * vertices, points));
    check(yeefem_mesh_get_centres(square, YEEFEM_CELLS, 2 * cells, centres));
    check(yeefem_mesh_get_cells(square, 3 * cells, corners));
    for (int64_t i = 0; i < 3 * cells; i++)
        if (centres[i / 3 * 2] < 0 || centres[i / 3 * 2 + 1] < 0)
            corners[kept++] = corners[i];
    for (double *x = points; x < points + 2 * vertices; x += 2) {
        const double distance = fmax(fabs(x[0]), fabs(x[1]));
        x[0] *= distance;
        x[1] *= distance;
    }
    check(yeefem_mesh_create(with_warnings(), YEEFEM_TRIANGLE, vertices, points, kept / 3, corners,
                             NULL, &mesh));
    free(points);
    free(centres);
    free(corners);
    yeefem_mesh_release(square);
    return mesh;
}

static void print_levels(const yeefem_operator *op) {
    const int32_t count = yeefem_operator_level_count(op);
    int64_t *cells = allocate(count, sizeof *cells);
    double saving = 0;
    check(yeefem_operator_get_level_cell_counts(op, count, cells));
    check(yeefem_operator_get_expected_saving(op, &saving));
    for (int32_t level = 0; level < count; level++)
        printf("level %d: %6" PRId64 " cells, %d updates a step\n", level, cells[level],
               1 << level);
    printf("levels=%d\nexpected_saving=%.2f\n", count, saving);
    free(cells);
}

/* Strikes the cavity with a pulse and listens at a point. Returns the lowest angular frequency. */
static double ring(yeefem_operator *op, double *seconds) {
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_waveform_create_ricker(NULL, 0.3, 0, &pulse));
    check(yeefem_stepper_add_electric_dipole(stepper, 2, (double[]){-0.3, -0.4},
                                             (double[]){1, -0.3}, pulse));
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2, (double[]){0.2, -0.3}, &probe));

    const double step = yeefem_operator_time_step(op), quiet = yeefem_waveform_end_time(pulse);
    const int64_t steps = (int64_t)((quiet + span) / step), interval = 1 + (int64_t)(0.1 / step);
    check(yeefem_monitor_start_record(probe, interval, steps / interval));
    const clock_t start = clock();
    check(yeefem_stepper_advance(stepper, steps));
    *seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    yeefem_resonances *found = NULL;
    yeefem_resonance lowest = {.size = sizeof lowest};
    check(yeefem_resonances_create_from_monitor(probe, quiet, 0.08, 0.24, 1e-4, &found));
    check(yeefem_resonances_get(found, 0, &lowest));
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    return 2 * PI * lowest.frequency;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t parts = argc > 1 ? strtol(argv[1], &rest, 10) : 20;
    require(argc <= 2 && !(rest && *rest) && parts >= 4 && parts <= 200,
            "the only argument is PARTS, from 4 to 200");

    /* 1. The cavity. */
    yeefem_mesh *mesh = make_mesh(parts);
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));

    /* 2. Two runs, which differ in one call. */
    double frequencies[2], seconds[2], steps[2];
    for (int local = 0; local < 2; local++) {
        yeefem_operator *op = NULL;
        check(yeefem_operator_create(space, &op));
        check(yeefem_operator_set_local_time_stepping(op, local));
        check(yeefem_operator_assemble(op));
        if (local)
            print_levels(op);
        steps[local] = yeefem_operator_time_step(op);
        frequencies[local] = ring(op, &seconds[local]);
        yeefem_operator_release(op);
    }

    /* 3. The same answer, sooner. */
    printf("measured_saving=%.2f\nstep_ratio=%.2f\n", seconds[0] / seconds[1], steps[1] / steps[0]);
    printf("lowest=%.7f\nerror=%.2e\nsingle_level_error=%.2e\n", frequencies[1],
           fabs(frequencies[1] / exact - 1), fabs(frequencies[0] / exact - 1));
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
