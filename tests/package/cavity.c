/* A C99 host: the lowest mode of a metal unit square, E = (0, sin(pi x)) cos(pi t), is reversed at
   t = 1. It needs no libm of its own, so a static link shows whether yeefem names its needs. */
#include <yeefem/yeefem.h>

#include <stdio.h>
#include <stdlib.h>

enum { N = 16, VERTICES = (N + 1) * (N + 1), CELLS = 2 * N * N, EDGES = N * (3 * N + 2) };
enum { STEPS = 100 };

static void check(yeefem_status status) {
    if (status != YEEFEM_OK) {
        fprintf(stderr, "%s\n", yeefem_last_error());
        exit(EXIT_FAILURE);
    }
}

/* sin(pi x) on [0, 1], to 0.002, by Bhaskara's formula. */
static double arch(double x) {
    return 16 * x * (1 - x) / (5 - 4 * x * (1 - x));
}

static void make_square(double points[VERTICES][2], int64_t cells[CELLS][3]) {
    int cell = 0;
    for (int row = 0; row <= N; row++)
        for (int column = 0; column <= N; column++) {
            const int vertex = row * (N + 1) + column;
            points[vertex][0] = (double)column / N;
            points[vertex][1] = (double)row / N;
            for (int half = 0; half < 2 && row < N && column < N; half++, cell++) {
                cells[cell][0] = vertex;
                cells[cell][1] = vertex + (half ? N + 1 : 1);
                cells[cell][2] = vertex + N + 2;
            }
        }
}

int main(void) {
    static double points[VERTICES][2];
    static int64_t cells[CELLS][3];
    static int64_t edges[EDGES][2];
    static double start[EDGES];
    static double end[EDGES];
    yeefem_context *context = NULL;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;

    make_square(points, cells);
    check(yeefem_context_create(&context));
    check(yeefem_context_set_threads(context, 2));
    check(yeefem_mesh_create(context, YEEFEM_TRIANGLE, VERTICES, (double *)points, CELLS,
                             (int64_t *)cells, NULL, &mesh));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_time_step(op, 1.0 / STEPS));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    check(yeefem_mesh_get_edges(mesh, 2 * EDGES, (int64_t *)edges));
    for (int edge = 0; edge < EDGES; edge++) {
        const double *from = points[edges[edge][0]];
        const double *to = points[edges[edge][1]];
        start[edge] = arch((from[0] + to[0]) / 2) * (to[1] - from[1]);
    }
    check(yeefem_stepper_set_electric(stepper, EDGES, start));
    check(yeefem_stepper_advance(stepper, STEPS));
    check(yeefem_stepper_get_electric(stepper, EDGES, end));

    double misfit = 0;
    double size = 0;
    for (int edge = 0; edge < EDGES; edge++) {
        misfit += (end[edge] + start[edge]) * (end[edge] + start[edge]);
        size += start[edge] * start[edge];
    }
    printf("version=%s\nsquared_error=%g\n", yeefem_version_string(), misfit / size);

    yeefem_context_release(context);
    yeefem_mesh_release(mesh);
    yeefem_model_release(model);
    yeefem_space_release(space);
    yeefem_operator_release(op);
    yeefem_stepper_release(stepper);
    return yeefem_version() == YEEFEM_VERSION && misfit < 1e-3 * size ? EXIT_SUCCESS : EXIT_FAILURE;
}
