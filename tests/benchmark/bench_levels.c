/* What local time stepping saves over the same simulated span. */
#include "benchmark/measure.h"
#include "support/levels.h"
#include "support/shapes.h"

#include <stdio.h>
#include <stdlib.h>

static void step_locally(yeefem_operator *op) {
    check(yeefem_operator_set_local_time_stepping(op, 1));
}

/* `make` is called twice. There is no target if it is 0. */
static void compare(const char *title, yeefem_mesh *(*make)(void), double target) {
    print_heading(title);
    simulation runs[2];
    workload workloads[2];
    double set_up[2], seconds[2], steps[2], expected = 0;
    for (int i = 0; i < 2; i++) {
        yeefem_mesh *mesh = make();
        const double start = seconds_now();
        runs[i] = simulation_on(mesh, (settings){.configure = i ? step_locally : NULL});
        set_up[i] = seconds_now() - start;
        workloads[i] = steps_of(runs[i]);
        steps[i] = yeefem_operator_time_step(runs[i].op);
    }
    time_workloads(2, workloads, seconds);
    check(yeefem_operator_get_expected_saving(runs[1].op, &expected));
    print_figure("levels", yeefem_operator_level_count(runs[1].op), "");
    print_figure("step, over that of a single level", steps[1] / steps[0], "");
    print_figure("set-up", set_up[1] / seconds[1], "coarse steps");
    print_figure("expected saving", expected, "");
    const double saving = steps[1] / seconds[1] / (steps[0] / seconds[0]);
    if (target > 0)
        print_at_least("measured saving", saving, target);
    else
        print_figure("measured saving", saving, "");
    simulation_free(runs[0]);
    simulation_free(runs[1]);
}

static yeefem_mesh *pinched_cube(void) {
    return pinched_mesh(NULL, SAMPLE_TETRAHEDRA, 24, 0.5, 16);
}

static yeefem_mesh *graded_l(void) {
    return l_mesh(NULL, 2, 60, 2);
}

int main(int argc, char **argv) {
    if (!is_chosen(argc, argv, "levels"))
        return 0;
    if (has_public_meshes())
        compare("Local time stepping: Palace's coplanar waveguide", coplanar_waveguide, 2);

    compare("Local time stepping: a cube with 48 of 82,944 tetrahedra 16 times smaller",
            pinched_cube, 5);
    compare("Local time stepping: a graded L of 21,600 triangles", graded_l, 0);
    return 0;
}
