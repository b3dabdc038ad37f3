/* The dispersion correction. A metal triangle rings twice on one mesh, without the correction
   and with it, and its first three resonances stand beside the exact ones.

       dispersion [LEVELS]      2^LEVELS edges along a side; 4 by default */
#include "support/resonances.h"
#include "support/support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DISTINCT = 3, CHANNELS = 6, MAX_MODES = 32 };
/* 4 pi / 3 times the roots of 1, 3 and 4 */
static const double exact[DISTINCT] = {4.188790205, 7.255197457, 8.377580410};
static const double duration = 80;

/* Any rough field holds every mode. */
static void start_ringing(yeefem_stepper *stepper, int64_t count) {
    double *dofs = allocate(count, sizeof *dofs);
    for (int64_t i = 0; i < count; i++)
        dofs[i] = sin((double)(i * i));
    check(yeefem_stepper_set_electric(stepper, count, dofs));
    free(dofs);
}

static int ring(yeefem_space *space, int32_t corrected, resonance *found) {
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
    const double time_step = yeefem_operator_time_step(op);
    const int64_t steps = (int64_t)(duration / time_step);
    double *samples = allocate(CHANNELS * steps, sizeof *samples);
    yeefem_monitor *probe = NULL;
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, CHANNELS, points, &probe));
    progress line = progress_start(corrected ? "corrected" : "plain");
    for (int64_t step = 0; step < steps; step++) {
        check(yeefem_stepper_step(stepper));
        check(yeefem_monitor_get_values(probe, CHANNELS, samples + CHANNELS * step));
        progress_update(&line, step + 1, steps);
    }
    progress_finish(&line);

    const int count =
        find_resonances((recording){steps, CHANNELS, time_step, samples}, 1, 9.5, MAX_MODES, found);
    free(samples);
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    return count;
}

/* The mesh may split a resonance into several. */
static double print_errors(const char *title, int count, const resonance *found) {
    double worst = count < DISTINCT ? INFINITY : 0;
    printf("%s\n", title);
    for (int i = 0; i < count; i++) {
        double error = INFINITY;
        for (int k = 0; k < DISTINCT; k++)
            if (fabs(found[i].frequency / exact[k] - 1) < fabs(error))
                error = found[i].frequency / exact[k] - 1;
        printf("  %.6f  %+.3f %%\n", found[i].frequency, 100 * error);
        worst = fmax(worst, fabs(error));
    }
    return worst;
}

int main(int argc, char **argv) {
    if (argc > 2)
        give_up("usage", "dispersion [LEVELS]");
    const int levels = argc == 2 ? integer_argument(argv[1], "LEVELS", 3, 9) : 4;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    const double corners[] = {0, 0, 1, 0, 0.5, sqrt(0.75)};
    check(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 3, corners, 1, (int64_t[]){0, 1, 2}, NULL,
                             &mesh));
    for (int level = 0; level < levels; level++) {
        yeefem_mesh *coarse = mesh;
        check(yeefem_mesh_refine(coarse, &mesh));
        yeefem_mesh_release(coarse);
    }
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));

    resonance found[MAX_MODES];
    const double plain = print_errors("plain", ring(space, 0, found), found);
    const double corrected = print_errors("corrected", ring(space, 1, found), found);
    printf("\nplain_error=%.6f\ngain=%.1f\nerror=%.6f\n", plain, plain / corrected, corrected);

    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
