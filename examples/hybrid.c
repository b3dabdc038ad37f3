/* A dielectric disc in a square metal cavity. Triangles follow the disc, and a Yee grid fills the
   rest. Beside it runs a plain Yee grid with as many unknowns, whose disc is a staircase.

       hybrid [LEVELS]

   Each level halves the cells; the default is 3. Light has speed 1. */

#include <yeefem/yeefem.h>

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { MODES = 2, SAMPLES = 400 };

/* The cavity is (-1, 1)^2, and the triangles fill (-1/2, 1/2)^2. */
static const double radius = 0.3, permittivity = 9;

/* The two lowest angular frequencies. They come from the series of Bessel functions that meets the
   conditions on the disc, fitted to the walls: 49 and 73 terms agree to 4e-8. */
static const double exact[MODES] = {1.41045692, 2.19434437};

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "hybrid: %s\n", complaint);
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

static int compare(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* The triangles, as arrays. */
typedef struct {
    int64_t vertex_count, cell_count;
    double *points;
    int64_t *corners;
    int32_t *tags;
} patch_arrays;

static patch_arrays make_patch(int layers) {
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_ball_in_cube(with_warnings(), 2, 0.5, layers, radius, 3 * layers / 5,
                                          &mesh));
    const int64_t vertices = yeefem_mesh_vertex_count(mesh), cells = yeefem_mesh_cell_count(mesh);
    const patch_arrays patch = {vertices, cells, allocate(2 * vertices, sizeof(double)),
                                allocate(3 * cells, sizeof(int64_t)),
                                allocate(cells, sizeof(int32_t))};
    check(yeefem_mesh_get_vertices(mesh, 2 * vertices, patch.points));
    check(yeefem_mesh_get_cells(mesh, 3 * cells, patch.corners));
    check(yeefem_mesh_get_first_tags(mesh, YEEFEM_CELLS, cells, patch.tags));
    yeefem_mesh_release(mesh);
    return patch;
}

/* The grid's 4 layers + 1 lines. The middle ones meet the vertices on the patch's rim. */
static double *grid_lines(patch_arrays patch, int layers) {
    double *lines = allocate(4 * layers + 1, sizeof *lines);
    size_t count = 0;
    for (int i = 0; i < layers; i++) {
        lines[count++] = 1 - 0.5 * i / layers;
        lines[count++] = 0.5 * i / layers - 1;
    }
    for (int64_t v = 0; v < patch.vertex_count; v++)
        if (patch.points[2 * v + 1] > 0.5 - 1e-9)
            lines[count++] = patch.points[2 * v];
    qsort(lines, count, sizeof *lines, compare);
    return lines;
}

static int64_t line_at(const double *lines, double x) {
    int64_t i = 0;
    while (lines[i] < x - 1e-9)
        i++;
    return i;
}

/* A mesh in the making, in the arrays that yeefem_mesh_create_mixed takes. */
typedef struct {
    int64_t vertex_count, cell_count, corner_count;
    double *points;
    int32_t *types, *tags;
    int64_t *corners;
} mixed_arrays;

static int64_t add_vertex(mixed_arrays *mesh, double x, double y) {
    mesh->points[2 * mesh->vertex_count] = x;
    mesh->points[2 * mesh->vertex_count + 1] = y;
    return mesh->vertex_count++;
}

static void add_cell(mixed_arrays *mesh, int count, const int64_t *vertices, int32_t tag) {
    mesh->types[mesh->cell_count] = count == 3 ? YEEFEM_TRIANGLE : YEEFEM_QUADRILATERAL;
    mesh->tags[mesh->cell_count++] = tag;
    for (int c = 0; c < count; c++)
        mesh->corners[mesh->corner_count++] = vertices[c];
}

/* The grid around the patch. Its vertices in the hole belong to no cell, which is allowed. */
static void add_grid(mixed_arrays *mesh, const double *lines, int layers) {
    const int64_t side = 4 * layers + 1;
    for (int64_t v = 0; v < side * side; v++)
        add_vertex(mesh, lines[v % side], lines[v / side]);
    for (int64_t j = 0; j + 1 < side; j++)
        for (int64_t i = 0; i + 1 < side; i++) {
            const int64_t v = j * side + i;
            if (i < layers || i >= side - 1 - layers || j < layers || j >= side - 1 - layers)
                add_cell(mesh, 4, (int64_t[]){v, v + 1, v + side + 1, v + side}, YEEFEM_BALL_SHELL);
        }
}

/* On its rim the patch takes the grid's vertices, so that the two conform. */
static void add_patch(mixed_arrays *mesh, patch_arrays patch, const double *lines, int layers) {
    int64_t *numbers = allocate(patch.vertex_count, sizeof *numbers);
    for (int64_t v = 0; v < patch.vertex_count; v++) {
        const double x = patch.points[2 * v], y = patch.points[2 * v + 1];
        numbers[v] = fmax(fabs(x), fabs(y)) > 0.5 - 1e-9
                         ? line_at(lines, y) * (4 * layers + 1) + line_at(lines, x)
                         : add_vertex(mesh, x, y);
    }
    for (int64_t cell = 0; cell < patch.cell_count; cell++) {
        const int64_t *v = patch.corners + 3 * cell;
        add_cell(mesh, 3, (int64_t[]){numbers[v[0]], numbers[v[1]], numbers[v[2]]},
                 patch.tags[cell]);
    }
    free(numbers);
}

static yeefem_mesh *hybrid_mesh(int layers) {
    const patch_arrays patch = make_patch(layers);
    double *lines = grid_lines(patch, layers);
    const int64_t room = (int64_t)(4 * layers + 1) * (4 * layers + 1) + patch.cell_count;
    mixed_arrays arrays = {.points = allocate(2 * room, sizeof(double)),
                           .types = allocate(room, sizeof(int32_t)),
                           .tags = allocate(room, sizeof(int32_t)),
                           .corners = allocate(4 * room, sizeof(int64_t))};
    add_grid(&arrays, lines, layers);
    add_patch(&arrays, patch, lines, layers);
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_mixed(with_warnings(), arrays.vertex_count, arrays.points,
                                   arrays.cell_count, arrays.types, arrays.corner_count,
                                   arrays.corners, arrays.tags, &mesh));
    void *const all[] = {arrays.points, arrays.types,  arrays.tags, arrays.corners,
                         patch.points,  patch.corners, patch.tags,  lines};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        free(all[i]);
    return mesh;
}

static int32_t in_disc(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = hypot(points[2 * i], points[2 * i + 1]) < radius;
    return 0;
}

/* The smallest square grid with at least so many edges. A cell is of the disc if its centre is. */
static yeefem_mesh *staircased_mesh(int64_t edges) {
    int64_t cells = 1;
    while (2 * cells * (cells + 1) < edges)
        cells++;
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_box(with_warnings(), YEEFEM_QUADRILATERAL, (double[]){-1, -1},
                                 (double[]){1, 1}, (int64_t[]){cells, cells}, &mesh));
    check(yeefem_mesh_tag_cells_in(mesh, YEEFEM_BALL_CORE, in_disc, NULL));
    return mesh;
}

/* Something of both modes. */
static int32_t first_field(void *user, double time, int64_t count, const double *points,
                           double *values) {
    (void)user;
    (void)time;
    for (int64_t i = 0; i < count; i++) {
        values[2 * i] = (1 + points[2 * i]) * cos(PI / 2 * points[2 * i + 1]);
        values[2 * i + 1] = 0;
    }
    return 0;
}

/* Rings the cavity, and returns the larger relative error of its two lowest resonances. */
static double ring(yeefem_space *space, yeefem_operator *op) {
    const int64_t count = yeefem_space_dof_count(space);
    double *dofs = allocate(count, sizeof *dofs);
    yeefem_stepper *stepper = NULL;
    yeefem_monitor *probe = NULL;
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_space_interpolate_electric(space, first_field, NULL, 0, count, dofs));
    check(yeefem_stepper_set_electric(stepper, count, dofs));
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2, (double[]){0.71, 0.23}, &probe));
    const double time_step = yeefem_operator_time_step(op);
    const int64_t interval = (int64_t)ceil(0.2 / time_step);
    check(yeefem_monitor_start_record(probe, interval, SAMPLES));
    check(yeefem_stepper_advance(stepper, interval * SAMPLES));
    yeefem_resonances *found = NULL;
    check(yeefem_resonances_create_from_monitor(probe, 0, 0.16, 0.38, 1e-4, &found));
    double error = 0;
    for (int k = 0; k < MODES; k++) {
        yeefem_resonance mode = {.size = sizeof mode};
        check(yeefem_resonances_get(found, k, &mode));
        error = fmax(error, fabs(2 * PI * mode.frequency / exact[k] - 1));
    }
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    free(dofs);
    return error;
}

typedef struct {
    int64_t unknowns;
    double time_step, error;
} outcome;

/* The same calls serve both meshes. Releases the mesh. */
static outcome solve_on(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_material(model, YEEFEM_BALL_CORE, permittivity, 1, 0));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    const outcome result = {yeefem_space_dof_count(space), yeefem_operator_time_step(op),
                            ring(space, op)};
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return result;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t levels = argc > 1 ? strtol(argv[1], &rest, 10) : 3;
    require(argc <= 2 && !(rest && *rest) && levels >= 2 && levels <= 5,
            "the only argument is LEVELS, from 2 to 5");
    outcome results[2] = {{0}};
    printf("            hybrid                        staircase\n"
           "  unknowns     step    error    unknowns     step    error\n");
    for (int level = 0; level < levels; level++) {
        results[0] = solve_on(hybrid_mesh(5 << level));
        results[1] = solve_on(staircased_mesh(results[0].unknowns));
        for (int i = 0; i < 2; i++)
            printf("%10" PRId64 "  %7.5f  %5.3f %%%s", results[i].unknowns, results[i].time_step,
                   100 * results[i].error, i == 0 ? "  " : "\n");
    }
    printf("\nstaircase_error=%.6f\nerror=%.6f\n", results[1].error, results[0].error);
    return 0;
}
