/* The dispersion correction. A metal triangle rings twice on one mesh, without the correction
   and with it, and its first three resonances stand beside the exact ones.

       dispersion [LEVELS]      2^LEVELS edges along a side; 4 by default */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { DISTINCT = 3, POINTS = 3 };
/* 4 pi / 3 times the roots of 1, 3 and 4 */
static const double exact[DISTINCT] = {4.188790205, 7.255197457, 8.377580410};
static const double duration = 80;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "dispersion: %s\n", complaint);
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

/* Any rough field holds every mode. */
static void start_ringing(yeefem_stepper *stepper, int64_t count) {
    double *dofs = calloc((size_t)count, sizeof *dofs);
    require(dofs != NULL, "out of memory");
    for (int64_t i = 0; i < count; i++)
        dofs[i] = sin((double)(i * i));
    check(yeefem_stepper_set_electric(stepper, count, dofs));
    free(dofs);
}

static yeefem_resonances *ring(yeefem_space *space, int32_t corrected) {
    /* 1. The correction is one switch on the operator. */
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_dispersion_correction(op, corrected));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));
    start_ringing(stepper, yeefem_space_dof_count(space));

    /* 2. Record E at three points. */
    const double points[] = {0.31, 0.12, 0.57, 0.41, 0.72, 0.17};
    const int64_t steps = (int64_t)(duration / yeefem_operator_time_step(op));
    yeefem_monitor *probe = NULL;
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2 * POINTS, points, &probe));
    check(yeefem_monitor_start_record(probe, 1, steps));
    check(yeefem_stepper_advance(stepper, steps));

    /* 3. The resonances with angular frequencies from 1 to 9.5. */
    yeefem_resonances *found = NULL;
    check(yeefem_resonances_create_from_monitor(probe, 0, 1 / (2 * PI), 9.5 / (2 * PI), 1e-4,
                                                &found));
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    return found;
}

/* The mesh may split a resonance into several. Releases them. */
static double print_errors(const char *title, yeefem_resonances *found) {
    const int64_t count = yeefem_resonances_count(found);
    double worst = count < DISTINCT ? INFINITY : 0;
    printf("%s\n", title);
    for (int64_t i = 0; i < count; i++) {
        yeefem_resonance mode = {.size = sizeof mode};
        check(yeefem_resonances_get(found, i, &mode));
        const double omega = 2 * PI * mode.frequency;
        double error = INFINITY;
        for (int k = 0; k < DISTINCT; k++)
            if (fabs(omega / exact[k] - 1) < fabs(error))
                error = omega / exact[k] - 1;
        printf("  %.6f  %+.3f %%\n", omega, 100 * error);
        worst = fmax(worst, fabs(error));
    }
    yeefem_resonances_release(found);
    return worst;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t levels = argc > 1 ? strtol(argv[1], &rest, 10) : 4;
    require(argc <= 2 && !(rest && *rest) && levels >= 3 && levels <= 9,
            "the only argument is LEVELS, from 3 to 9");
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    const double corners[] = {0, 0, 1, 0, 0.5, sqrt(0.75)};
    check(yeefem_mesh_create(with_warnings(), YEEFEM_TRIANGLE, 3, corners, 1, (int64_t[]){0, 1, 2},
                             NULL, &mesh));
    for (int level = 0; level < levels; level++) {
        yeefem_mesh *coarse = mesh;
        check(yeefem_mesh_refine(coarse, &mesh));
        yeefem_mesh_release(coarse);
    }
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));

    const double plain = print_errors("plain", ring(space, 0));
    const double corrected = print_errors("corrected", ring(space, 1));
    printf("\nplain_error=%.6f\ngain=%.1f\nerror=%.6f\n", plain, plain / corrected, corrected);

    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
