#include "benchmark/ringing.h"

#include "examples/support/resonances.h"
#include "space/space.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

const double ball_frequencies[4] = {2.743707270, 3.870238580, 4.493409458, 4.973420351};

enum { POINTS = 6, MOST_MODES = 64 };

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
    const int64_t channels = yeefem_monitor_value_count(probe);
    double *samples = allocate(steps * channels, sizeof *samples);
    for (int64_t step = 0; step < steps; step++) {
        check(yeefem_stepper_step(run.stepper));
        check(yeefem_monitor_get_values(probe, channels, samples + step * channels));
    }
    resonance found[MOST_MODES];
    const int modes = find_resonances((recording){steps, (int)channels, tau, samples}, exact[0] / 2,
                                      top, MOST_MODES, found);
    free(samples);
    yeefem_monitor_release(probe);

    double worst = 0;
    for (int k = 0; k < count; k++) {
        errors[k] = INFINITY;
        for (int i = 0; i < modes; i++) {
            const double error = found[i].frequency / exact[k] - 1;
            const bool own = found[i].frequency < (exact[k] + exact[k + 1]) / 2 &&
                             (k == 0 || found[i].frequency >= (exact[k - 1] + exact[k]) / 2);
            if (own && (errors[k] == INFINITY || fabs(error) > fabs(errors[k])))
                errors[k] = error;
        }
        worst = fmax(worst, fabs(errors[k]));
    }
    return worst;
}

double seconds_for_100_units(simulation run) {
    double seconds = 0;
    time_workloads(1, (workload[]){steps_of(run)}, &seconds);
    return seconds * 100 / yeefem_operator_time_step(run.op);
}
