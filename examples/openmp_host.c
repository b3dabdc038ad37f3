/* A host that lends the library its own OpenMP threads, and gets the same bits as from one thread.
   The library itself links no OpenMP runtime. */

#include <yeefem/yeefem.h>

#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 200 };

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "openmp_host: %s\n", complaint);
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

/* Tasks never wait for each other, so any schedule is right. A static one gives each thread the
   same part of the mesh at every step. */
static void run_tasks(void *user, int32_t count, yeefem_task_function task, void *job) {
    (void)user;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++)
        task(job, i);
}

/* Returns the field after some steps in a metal ball. */
static double *simulate(yeefem_context *context, int64_t *count, double *seconds) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_mesh_create_ball(context, 3, 1, 16, 0, &mesh));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    *count = yeefem_space_dof_count(space);
    double *dofs = calloc((size_t)*count, sizeof *dofs);
    require(dofs != NULL, "out of memory");
    for (int64_t i = 0; i < *count; i++)
        dofs[i] = cos((double)i);
    check(yeefem_stepper_set_electric(stepper, *count, dofs));
    const double start = omp_get_wtime();
    check(yeefem_stepper_advance(stepper, STEPS));
    *seconds = omp_get_wtime() - start;
    check(yeefem_stepper_get_electric(stepper, *count, dofs));

    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return dofs;
}

int main(void) {
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_warning_function(context, print_warning, NULL));
    check(yeefem_context_set_parallel_for(context, omp_get_max_threads(), run_tasks, NULL));

    int64_t count = 0;
    double alone_seconds = 0, shared_seconds = 0, difference = 0;
    double *alone = simulate(NULL, &count, &alone_seconds);
    double *shared = simulate(context, &count, &shared_seconds);
    for (int64_t i = 0; i < count; i++)
        difference += fabs(shared[i] - alone[i]);
    printf("threads=%d\nspeed_up=%.2f\ndifference=%g\n", omp_get_max_threads(),
           alone_seconds / shared_seconds, difference);

    free(alone);
    free(shared);
    yeefem_context_release(context);
    return 0;
}
