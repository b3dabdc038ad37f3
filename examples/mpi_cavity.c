/* A cubic metal cavity on any number of MPI ranks. Each rank makes only its own slab of the mesh,
   and all ring in the cavity's lowest mode.

       mpirun -n RANKS mpi_cavity [DIVISIONS]

   The last line is the field at one point after a fixed number of steps of a fixed size. It does
   not depend on the number of ranks, but for rounding. Light has speed 1. */

#include <yeefem/mpi.h>
#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { STEPS = 200 };

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "mpi_cavity: %s\n", complaint);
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

/* E along z, with half a wave along x and along y. */
static int32_t lowest_mode(void *user, double time, int64_t count, const double *points,
                           double *values) {
    (void)user;
    for (int64_t i = 0; i < 3 * count; i += 3) {
        values[i] = values[i + 1] = 0;
        values[i + 2] = sin(PI * points[i]) * sin(PI * points[i + 1]) * cos(sqrt(2) * PI * time);
    }
    return 0;
}

/* The layers of boxes from `first` up to `end` along z, joined to those of the other ranks. */
static yeefem_mesh *join_slabs(int64_t divisions, int64_t first, int64_t end) {
    const int64_t side = divisions + 1;
    double *lines = allocate(side, sizeof *lines);
    for (int64_t i = 0; i < side; i++)
        lines[i] = (double)i / (double)divisions;
    yeefem_mesh *slab = NULL; /* stays so on a rank without cells */
    if (end > first)
        check(yeefem_mesh_create_grid(with_warnings(), YEEFEM_TETRAHEDRON, side, lines, side, lines,
                                      end - first + 1, lines + first, &slab));

    /* Slabs meet where their vertices have the same global numbers. */
    const int64_t count = yeefem_mesh_vertex_count(slab);
    int64_t *numbers = allocate(count, sizeof *numbers);
    for (int64_t vertex = 0; vertex < count; vertex++)
        numbers[vertex] = first * side * side + vertex;
    yeefem_mesh *mesh = NULL;
    check(yeefem_mpi_mesh_join(first == 0 ? with_warnings() : NULL, MPI_COMM_WORLD, slab, count,
                               numbers, 0, NULL, &mesh));
    yeefem_mesh_release(slab);
    free(numbers);
    free(lines);
    return mesh;
}

int main(int argc, char **argv) {
    int rank = 0, ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    char *rest = NULL;
    const int64_t divisions = argc > 1 ? strtol(argv[1], &rest, 10) : 16;
    require(argc <= 2 && !(rest && *rest) && divisions >= 2 && divisions <= 2000,
            "the only argument is DIVISIONS, from 2 to 2000");

    /* 1. The mesh. This is the only step that differs from a run on one machine. */
    yeefem_mesh *mesh =
        join_slabs(divisions, divisions * rank / ranks, divisions * (rank + 1) / ranks);

    /* 2. Metal on the outer boundary, which the cuts between the slabs are not part of. */
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));

    /* 3. Assembly checks the step against the limit of the whole mesh. */
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_time_step(op, 0.25 / (double)divisions));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    /* 4. A vector holds this rank's unknowns alone. */
    const int64_t count = yeefem_space_dof_count(space);
    double *dofs = allocate(count, sizeof *dofs);
    check(yeefem_space_interpolate_electric(space, lowest_mode, NULL, 0, count, dofs));
    check(yeefem_stepper_set_electric(stepper, count, dofs));

    /* 5. The energy, the error and the field at a point are global: every rank gets them. */
    double before = 0, after = 0, error = 0, field[3];
    check(yeefem_stepper_get_energy(stepper, &before));
    check(yeefem_stepper_advance(stepper, STEPS));
    check(yeefem_stepper_get_energy(stepper, &after));
    check(yeefem_stepper_get_electric(stepper, count, dofs));
    check(yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, count, dofs, YEEFEM_ALL_TAGS,
                                      lowest_mode, NULL, yeefem_stepper_time(stepper), &error));
    check(yeefem_space_evaluate(space, YEEFEM_FIELD_E, count, dofs, 3, (double[]){0.43, 0.52, 0.61},
                                3, field));
    if (rank == 0) {
        printf("ranks=%d\n", ranks);
        printf("energy_drift=%.1e\n", fabs(after / before - 1));
        printf("error=%.4f\n", error);
        printf("probe=%.14e\n", field[2]);
    }

    free(dofs);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    MPI_Finalize();
    return 0;
}
