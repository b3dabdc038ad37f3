#include "benchmark/ringing.h"

#include "space/space.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

const double ball_frequencies[4] = {2.743707270, 3.870238580, 4.493409458, 4.973420351};

enum { POINTS = 6 };

/* At the centres of some cells. */
static yeefem_monitor *probe_of(simulation run) {
    const yeefem_mesh *mesh = run.space->mesh;
    const int dimension = mesh->dimension;
    const int64_t length = dimension * (int64_t)mesh->cell_count;
    double *centres = allocate(length, sizeof *centres), points[3 * POINTS];
    check(yeefem_mesh_get_centres(mesh, YEEFEM_CELLS, length, centres));
    uint64_t seed = 1;
    for (int i = 0; i < POINTS; i++) {
        const int64_t cell = (int64_t)((random_signed(&seed) + 1) / 2 * mesh->cell_count);
        for (int k = 0; k < dimension; k++)
            points[dimension * i + k] = centres[dimension * cell + k];
    }
    free(centres);
    yeefem_monitor *probe = NULL;
    check(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, dimension * POINTS, points,
                                      &probe));
    return probe;
}

double resonance_errors(simulation run, int count, const double *exact, double *errors) {
    const double tau = yeefem_operator_time_step(run.op),
                 top = (exact[count - 1] + exact[count]) / 2;
    const int64_t steps = (int64_t)(450 / top / tau);
    yeefem_monitor *probe = probe_of(run);
    yeefem_resonances *found = NULL;
    check(yeefem_monitor_start_record(probe, 1, steps));
    check(yeefem_stepper_advance(run.stepper, steps));
    check(yeefem_resonances_create_from_monitor(probe, 0, exact[0] / (4 * PI), top / (2 * PI), 1e-4,
                                                &found));
    yeefem_monitor_release(probe);

    double worst = 0;
    for (int k = 0; k < count; k++) {
        errors[k] = INFINITY;
        for (int64_t i = 0; i < yeefem_resonances_count(found); i++) {
            yeefem_resonance mode = {.size = sizeof mode};
            check(yeefem_resonances_get(found, i, &mode));
            const double omega = 2 * PI * mode.frequency;
            const double error = omega / exact[k] - 1;
            const bool own = omega < (exact[k] + exact[k + 1]) / 2 &&
                             (k == 0 || omega >= (exact[k - 1] + exact[k]) / 2);
            if (own && (errors[k] == INFINITY || fabs(error) > fabs(errors[k])))
                errors[k] = error;
        }
        worst = fmax(worst, fabs(errors[k]));
    }
    yeefem_resonances_release(found);
    return worst;
}

simulation ball_within(const char *folder, void (*configure)(yeefem_operator *op), double error) {
    const char *const names[] = {"ball-0.4",   "ball-0.32",  "ball-0.25", "ball-0.2",
                                 "ball-0.16",  "ball-0.125", "ball-0.1",  "ball-0.08",
                                 "ball-0.063", "ball-0.05",  "ball-0.04"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const simulation run =
            simulation_on(read_mesh(folder, names[i]), (settings){.configure = configure});
        double errors[3];
        const double worst = resonance_errors(run, 3, ball_frequencies, errors);
        if (worst <= error) {
            print_figure(names[i], 100 * worst, "%");
            return run;
        }
        simulation_free(run);
    }
    give_up("no mesh of the ball is fine enough", "");
}

double seconds_for_100_units(simulation run) {
    double seconds = 0;
    time_workloads(1, (workload[]){steps_of(run)}, &seconds);
    return seconds * 100 / yeefem_operator_time_step(run.op);
}
