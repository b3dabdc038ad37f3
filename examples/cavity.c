/* The resonances of a hollow cavity with metal walls. A random field rings in it, and the signals
   on a few edges give the frequencies.

       cavity [MESH]

   MESH is any mesh in three dimensions; without it the cavity is the unit ball. If the mesh is a
   ball or a box along the axes, the exact resonances stand beside those found. Light has speed 1.
 */
#include "support/resonances.h"
#include "support/shapes.h"
#include "support/support.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { CHANNELS = 24, MAX_MODES = 200, PERIODS = 150 };

/* The band of angular frequencies searched in the unit ball, and its first modes. Any other cavity
   gets the band of a ball with its volume. */
static const double ball_band = 4.7;
static const double ball_modes[] = {2.743707270, 3.870238580, 4.493409458, 4.973420351};

typedef struct {
    int count;
    double frequencies[MAX_MODES];
} mode_list;

static double volume_of(const yeefem_mesh *mesh) {
    const int64_t count = yeefem_mesh_cell_count(mesh);
    double *volumes = allocate(count, sizeof *volumes);
    check(yeefem_mesh_get_cell_volumes(mesh, count, volumes));
    double sum = 0;
    for (int64_t cell = 0; cell < count; cell++)
        sum += volumes[cell];
    free(volumes);
    return sum;
}

/* A mode of a box has whole numbers of half waves along the axes, at most one of them zero. */
static void list_box_modes(const double sides[3], double highest, mode_list *modes) {
    for (int i = 0; i * PI <= highest * sides[0]; i++)
        for (int j = 0; j * PI <= highest * sides[1]; j++)
            for (int k = 0; k * PI <= highest * sides[2]; k++) {
                const double frequency =
                    PI * hypot(hypot(i / sides[0], j / sides[1]), k / sides[2]);
                if (!i + !j + !k <= 1 && frequency <= highest && modes->count < MAX_MODES)
                    modes->frequencies[modes->count++] = frequency;
            }
}

/* The radius, if all vertices of the boundary lie on one sphere; else 0. Each round moves `centre`
   towards that of the sphere that fits them best. */
static double sphere_radius(const yeefem_mesh *mesh, const double *points, double centre[3]) {
    const int64_t count = yeefem_mesh_facet_count(mesh);
    int64_t *corners = allocate(4 * count, sizeof *corners);
    int64_t *cells = allocate(2 * count, sizeof *cells);
    check(yeefem_mesh_get_facets(mesh, 4 * count, corners));
    check(yeefem_mesh_get_facet_cells(mesh, 2 * count, cells));
    int64_t outer = 0;
    for (int64_t i = 0; i < 4 * count; i++)
        if (cells[i / 4 * 2 + 1] < 0 && corners[i] >= 0)
            corners[outer++] = corners[i];
    double radius = 0;
    double misfit = 0;
    for (int round = 0; round < 60; round++) {
        double sums[4] = {0};
        misfit = 0;
        for (int64_t i = 0; i < outer; i++) {
            const double *x = points + 3 * corners[i];
            const double r = hypot(hypot(x[0] - centre[0], x[1] - centre[1]), x[2] - centre[2]);
            for (int axis = 0; axis < 3; axis++)
                sums[axis] += x[axis] - radius * (x[axis] - centre[axis]) / r;
            sums[3] += r;
            misfit = fmax(misfit, fabs(r - radius));
        }
        for (int axis = 0; axis < 3 && round > 0; axis++)
            centre[axis] = sums[axis] / (double)outer;
        radius = sums[3] / (double)outer;
    }
    free(corners);
    free(cells);
    return misfit < 1e-4 * radius ? radius : 0;
}

static mode_list exact_modes(const yeefem_mesh *mesh, double volume, double highest) {
    const int64_t length = 3 * yeefem_mesh_vertex_count(mesh);
    double *points = allocate(length, sizeof *points);
    check(yeefem_mesh_get_vertices(mesh, length, points));
    double sides[3];
    double centre[3];
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (int64_t i = axis; i < length; i += 3) {
            low = fmin(low, points[i]);
            high = fmax(high, points[i]);
        }
        sides[axis] = high - low;
        centre[axis] = (low + high) / 2;
    }
    mode_list modes = {0};
    const double radius = sphere_radius(mesh, points, centre);
    if (volume > (1 - 1e-9) * sides[0] * sides[1] * sides[2])
        list_box_modes(sides, 1.5 * highest, &modes);
    else if (radius > 0 && volume > 0.9 * 4 / 3 * PI * pow(radius, 3))
        for (; modes.count < 4; modes.count++)
            modes.frequencies[modes.count] = ball_modes[modes.count] / radius;
    free(points);
    return modes;
}

static double next_random(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) / 9007199254740992.0;
}

/* Starts from a random field, and records unknowns that lie off the walls, where E stays zero. */
static double *record_ringing(yeefem_operator *op, int64_t dof_count, int64_t steps) {
    double *dofs = allocate(dof_count, sizeof *dofs);
    uint64_t seed = 1;
    for (int64_t i = 0; i < dof_count; i++)
        dofs[i] = next_random(&seed) - 0.5;
    yeefem_stepper *stepper = NULL;
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_stepper_set_electric(stepper, dof_count, dofs));
    check(yeefem_stepper_get_electric(stepper, dof_count, dofs));
    int64_t probes[CHANNELS];
    for (int c = 0; c < CHANNELS; c++) {
        probes[c] = (int64_t)(next_random(&seed) * (double)dof_count);
        for (int64_t tries = 0; tries < dof_count && dofs[probes[c]] == 0; tries++)
            probes[c] = (probes[c] + 1) % dof_count;
    }
    double *samples = allocate(steps * CHANNELS, sizeof *samples);
    progress line = progress_start("ringing");
    for (int64_t step = 0; step < steps; step++) {
        check(yeefem_stepper_step(stepper));
        check(yeefem_stepper_get_electric(stepper, dof_count, dofs));
        for (int c = 0; c < CHANNELS; c++)
            samples[step * CHANNELS + c] = dofs[probes[c]];
        progress_update(&line, step + 1, steps);
    }
    progress_finish(&line);
    yeefem_stepper_release(stepper);
    free(dofs);
    return samples;
}

static void print_resonances(int count, const resonance *found, const mode_list *exact) {
    printf("\nmode  angular frequency%s\n", exact->count ? "  nearest exact     error" : "");
    double worst = 0;
    for (int k = 0; k < count; k++) {
        const double frequency = found[k].frequency;
        double nearest = INFINITY;
        for (int j = 0; j < exact->count; j++)
            if (fabs(exact->frequencies[j] - frequency) < fabs(nearest - frequency))
                nearest = exact->frequencies[j];
        printf("%4d  %17.7g", k + 1, frequency);
        if (exact->count > 0)
            printf("  %13.7g  %+6.3f %%", nearest, 100 * (frequency / nearest - 1));
        printf("\n");
        worst = fmax(worst, fabs(frequency / nearest - 1));
    }
    printf("\nmodes=%d\nlowest=%.7g\n", count, found[0].frequency);
    if (exact->count > 0)
        printf("error=%.6f\n", worst);
}

int main(int argc, char **argv) {
    if (argc > 2 || (argc == 2 && argv[1][0] == '-'))
        give_up("usage", "cavity [MESH]");

    /* 1. The mesh, and vacuum inside metal. */
    yeefem_mesh *mesh = NULL;
    if (argc == 2)
        check(yeefem_mesh_read_gmsh(NULL, argv[1], &mesh));
    else
        mesh = shape_to_mesh(NULL, shape_ball(10, 0));
    if (yeefem_mesh_dimension(mesh) != 3)
        give_up("the mesh", "it must have three dimensions");
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));

    /* 2. One unknown on each edge, and the automatic time step. */
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    const double time_step = yeefem_operator_time_step(op);

    /* 3. Let it ring. */
    const double volume = volume_of(mesh);
    const double highest = ball_band / cbrt(3 * volume / (4 * PI));
    const int64_t steps = (int64_t)ceil(PERIODS * 2 * PI / highest / time_step);
    printf("%" PRId64 " unknowns, %" PRId64 " steps of %g\n", yeefem_space_dof_count(space), steps,
           time_step);
    double *samples = record_ringing(op, yeefem_space_dof_count(space), steps);

    /* 4. The mesh splits each resonance that has several modes, and each part is found. */
    resonance found[MAX_MODES];
    const int count = find_resonances((recording){steps, CHANNELS, time_step, samples},
                                      highest / 20, highest, MAX_MODES, found);
    if (count == 0)
        give_up("cavity", "no resonance lies as low as those of a ball with this volume");
    const mode_list exact = exact_modes(mesh, volume, highest);
    print_resonances(count, found, &exact);

    free(samples);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
