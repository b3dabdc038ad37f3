#include "benchmark/measure.h"

#include "support/sparse.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void give_up(const char *what, const char *detail) {
    fprintf(stderr, "%s: %s\n", what, detail);
    exit(EXIT_FAILURE);
}

void check(yeefem_status status) {
    if (status != YEEFEM_OK)
        give_up("a call failed", yeefem_last_error());
}

void *allocate(int64_t count, size_t size) {
    void *items = calloc(count > 0 ? (size_t)count : 1, size);
    if (!items)
        give_up("the benchmark", "out of memory");
    return items;
}

double seconds_now(void) {
#ifdef _WIN32
    return (double)clock() / CLOCKS_PER_SEC; /* wall-clock time on Windows */
#else
    struct timespec now = {0};
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}

yeefem_mesh *read_mesh(const char *folder, const char *name) {
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s.msh", folder, name);
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_read_gmsh(NULL, path, &mesh));
    return mesh;
}

mesh_arrays read_arrays(const char *folder, const char *name) {
    yeefem_mesh *mesh = read_mesh(folder, name);
    const mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    return arrays;
}

yeefem_mesh *mesh_in_context(yeefem_context *context, const mesh_arrays *arrays) {
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create(context, (yeefem_cell_type)arrays->cell_types[0], arrays->vertex_count,
                             arrays->coordinates, arrays->cell_count, arrays->cell_vertices,
                             arrays->cell_tags, &mesh));
    yeefem_context_release(context);
    return mesh;
}

yeefem_mesh *mesh_on_threads(const mesh_arrays *arrays, int32_t threads) {
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_threads(context, threads));
    return mesh_in_context(context, arrays);
}

simulation simulation_on(yeefem_mesh *mesh, settings with) {
    simulation run = {.edges = yeefem_mesh_edge_count(mesh)};
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    if (with.describe)
        with.describe(model, with.user);
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &run.space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    check(yeefem_operator_create(run.space, &run.op));
    check(yeefem_operator_set_precision(run.op, with.precision));
    check(yeefem_operator_set_kernel(run.op, with.kernel));
    if (with.configure)
        with.configure(run.op);
    if (with.time_step > 0) {
        check(yeefem_operator_set_time_step(run.op, with.time_step));
        check(yeefem_operator_set_step_check(run.op, 0));
    }
    check(yeefem_operator_assemble(run.op));
    check(yeefem_stepper_create(run.op, &run.stepper));
    if (!with.empty) {
        double *dofs = random_vector(yeefem_space_dof_count(run.space), 1);
        check(yeefem_stepper_set_electric(run.stepper, yeefem_space_dof_count(run.space), dofs));
        free(dofs);
    }
    return run;
}

void simulation_free(simulation run) {
    yeefem_stepper_release(run.stepper);
    yeefem_operator_release(run.op);
    yeefem_space_release(run.space);
}

static void advance(void *stepper, int64_t steps) {
    check(yeefem_stepper_advance(stepper, steps));
}

workload steps_of(simulation run) {
    return (workload){advance, run.stepper};
}

static double time_once(workload work, int64_t count) {
    const double start = seconds_now();
    work.run(work.subject, count);
    return (seconds_now() - start) / (double)count;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median_of(int count, double *values) {
    qsort(values, (size_t)count, sizeof *values, ascending);
    return values[count / 2];
}

void time_workloads(int count, const workload *workloads, double *seconds) {
    enum { TURNS = 21 };
    const double turn_seconds = 0.05;
    double(*turns)[TURNS] = allocate(count, sizeof *turns);
    for (int i = 0; i < count; i++)
        seconds[i] = time_once(workloads[i], 2);
    for (int turn = 0; turn < TURNS; turn++)
        for (int i = 0; i < count; i++) {
            turns[i][turn] = time_once(workloads[i], 2 + (int64_t)(turn_seconds / seconds[i]));
            seconds[i] = fmin(seconds[i], turns[i][turn]);
        }
    for (int i = 0; i < count; i++)
        seconds[i] = median_of(TURNS, turns[i]);
    free(turns);
}

static const char *public_meshes(void) {
    const char *folder = getenv("YEEFEM_MESH_DIR");
    return folder ? folder : TEST_MESH_DIR;
}

bool has_public_meshes(void) {
    if (!*public_meshes())
        print_heading(
            "Set YEEFEM_MESH_DIR to a folder with public/palace-cpw-lumped-0.msh to time it");
    return *public_meshes();
}

yeefem_mesh *coplanar_waveguide(void) {
    return read_mesh(public_meshes(), "public/palace-cpw-lumped-0");
}

void print_heading(const char *text) {
    printf("\n%s\n", text);
}

void print_figure(const char *what, double value, const char *unit) {
    printf("  %-62s %9.4g %s\n", what, value, unit);
    (void)fflush(stdout);
}

static void print_target(const char *what, double value, const char *relation, double target,
                         bool met) {
    char note[64];
    (void)snprintf(note, sizeof note, "(%s %g%s)", relation, target, met ? "" : ": MISSED");
    print_figure(what, value, note);
}

void print_at_least(const char *what, double value, double target) {
    print_target(what, value, "at least", target, value >= target);
}

void print_at_most(const char *what, double value, double target) {
    print_target(what, value, "at most", target, value <= target);
}

bool is_chosen(int argc, char **argv, const char *section) {
    if (argc < 2)
        give_up("the first argument is the folder of the meshes", "tests/benchmark/run makes it");
    for (int i = 2; i < argc; i++)
        if (strcmp(argv[i], section) == 0)
            return true;
    return argc == 2;
}
