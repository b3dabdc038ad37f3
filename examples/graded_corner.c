/* Local time stepping on an L-shaped cavity. The lowest mode is singular at the inner corner, so
   the mesh is graded towards it, and its few smallest cells would set the step for all.

       graded_corner [PARTS]

   PARTS edges span a unit length. The cavity rings once with a single level and once with several.
   Light has speed 1. */
#include "support/resonances.h"
#include "support/shapes.h"
#include "support/support.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The root of the lowest eigenvalue, 1.47562182408, of Dauge's benchmark. */
static const double exact = 1.214751754;
static const double span = 120;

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
    check(yeefem_stepper_add_electric_dipole(stepper, 2, (double[]){-0.3, 0.4}, (double[]){1, 0.3},
                                             pulse));
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2, (double[]){0.2, 0.3}, &probe));

    const double step = yeefem_operator_time_step(op), start = seconds_now();
    const int64_t stride = 1 + (int64_t)(0.1 / step);
    const double interval = (double)stride * step;
    const int64_t count = (int64_t)(span / interval);
    double *samples = allocate(2 * count, sizeof *samples);
    check(yeefem_stepper_advance(stepper, (int64_t)(yeefem_waveform_end_time(pulse) / step)));
    for (int64_t i = 0; i < count; i++) {
        check(yeefem_stepper_advance(stepper, stride));
        check(yeefem_monitor_get_values(probe, 2, samples + 2 * i));
    }
    *seconds = seconds_now() - start;

    resonance lowest;
    if (find_resonances((recording){count, 2, interval, samples}, 0.5, 1.5, 1, &lowest) != 1)
        give_up("no resonance was found", "the mesh may be too coarse");
    free(samples);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    return lowest.frequency;
}

int main(int argc, char **argv) {
    /* 1. The cavity. Its cells shrink as the square root of their distance from the corner. */
    const int parts = argc > 1 ? integer_argument(argv[1], "PARTS", 4, 200) : 20;
    yeefem_mesh *mesh = shape_to_mesh(NULL, shape_l(2, parts, 2));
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
