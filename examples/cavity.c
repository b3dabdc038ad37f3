/* The resonances of a hollow cavity with metal walls. A random field rings in it, and the signals
   at a few points give the frequencies.

       cavity [MESH]

   MESH is any mesh in three dimensions; without it the cavity is the unit ball. If the mesh is a
   ball or a box along the axes, the exact resonances stand beside those found. Light has speed 1.
 */

#include <yeefem/yeefem.h>

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { POINTS = 8, MAX_MODES = 200, PERIODS = 150 };

/* The band of angular frequencies searched in the unit ball, and its first modes. Any other cavity
   gets the band of a ball with its volume. */
static const double ball_band = 4.7;
static const double ball_modes[] = {2.743707270, 3.870238580, 4.493409458, 4.973420351};

typedef struct {
    int count;
    double frequencies[MAX_MODES];
} mode_list;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "cavity: %s\n", complaint);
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

/* A random field holds every mode. */
static void set_random_field(yeefem_stepper *stepper, int64_t count, uint64_t *seed) {
    double *dofs = allocate(count, sizeof *dofs);
    for (int64_t i = 0; i < count; i++)
        dofs[i] = next_random(seed) - 0.5;
    check(yeefem_stepper_set_electric(stepper, count, dofs));
    free(dofs);
}

/* The centres of some cells. No mode is zero at all of them. */
static void choose_points(const yeefem_mesh *mesh, uint64_t *seed, double points[3 * POINTS]) {
    const int64_t count = yeefem_mesh_cell_count(mesh);
    double *centres = allocate(3 * count, sizeof *centres);
    check(yeefem_mesh_get_centres(mesh, YEEFEM_CELLS, 3 * count, centres));
    for (int i = 0; i < POINTS; i++) {
        const int64_t cell = (int64_t)(next_random(seed) * (double)count);
        for (int axis = 0; axis < 3; axis++)
            points[3 * i + axis] = centres[3 * cell + axis];
    }
    free(centres);
}

static void print_resonances(const yeefem_resonances *found, const mode_list *exact) {
    const int count = (int)yeefem_resonances_count(found);
    require(count > 0, "no resonance lies as low as those of a ball with this volume");
    printf("\nmode  angular frequency%s\n", exact->count ? "  nearest exact     error" : "");
    double lowest = INFINITY, worst = 0;
    for (int k = 0; k < count; k++) {
        yeefem_resonance mode = {.size = sizeof mode};
        check(yeefem_resonances_get(found, k, &mode));
        const double frequency = 2 * PI * mode.frequency;
        lowest = fmin(lowest, frequency);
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
    printf("\nmodes=%d\nlowest=%.7g\n", count, lowest);
    if (exact->count > 0)
        printf("error=%.6f\n", worst);
}

int main(int argc, char **argv) {
    require(argc == 1 || (argc == 2 && argv[1][0] != '-'), "the only argument is MESH");

    /* 1. The mesh, and vacuum inside metal. */
    yeefem_mesh *mesh = NULL;
    if (argc == 2)
        check(yeefem_mesh_read_gmsh(with_warnings(), argv[1], &mesh));
    else
        check(yeefem_mesh_create_ball(with_warnings(), 3, 1, 10, 0, &mesh));
    require(yeefem_mesh_dimension(mesh) == 3, "the mesh must have three dimensions");
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));

    /* 2. One unknown on each edge, and the automatic time step. */
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));
    const double time_step = yeefem_operator_time_step(op);

    /* 3. Let it ring, and record E at every step. */
    const double volume = volume_of(mesh);
    const double highest = ball_band / cbrt(3 * volume / (4 * PI));
    const int64_t steps = (int64_t)ceil(PERIODS * 2 * PI / highest / time_step);
    printf("%" PRId64 " unknowns, %" PRId64 " steps of %g\n", yeefem_space_dof_count(space), steps,
           time_step);
    uint64_t seed = 1;
    double points[3 * POINTS];
    yeefem_monitor *probe = NULL;
    set_random_field(stepper, yeefem_space_dof_count(space), &seed);
    choose_points(mesh, &seed, points);
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 3 * POINTS, points, &probe));
    check(yeefem_monitor_start_record(probe, 1, steps));
    check(yeefem_stepper_advance(stepper, steps));

    /* 4. The mesh splits each resonance that has several modes, and each part is found. */
    const double top = highest / (2 * PI);
    yeefem_resonances *found = NULL;
    check(yeefem_resonances_create_from_monitor(probe, 0, top / 20, top, 1e-4, &found));
    const mode_list exact = exact_modes(mesh, volume, highest);
    print_resonances(found, &exact);

    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
