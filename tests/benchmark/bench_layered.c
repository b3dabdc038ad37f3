/* This library's side of against_fdtd.py. Each form prints one line of numbers.

       bench_layered grid CELLS BYTES THREADS      seconds: a step, and the set-up
       bench_layered prisms FILE BYTES THREADS     the same, and a step on the general backend
       bench_layered antenna FILE PML_CELLS        the whole job's seconds, and the resonance

   BYTES is 4 or 8. Grids and prisms have a dipole and a probe, and the set-up runs from nothing
   to those. The prisms' FILE is a 2D Gmsh mesh. The antenna's has the time to simulate, and
   for each axis the number of grid lines and their positions in millimetres. */
#include "benchmark/measure.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TURNS = 9, LAYERS = 48, MOST_LINES = 256, FREQUENCIES = 401 };
enum { SUBSTRATE = 100, METAL, FEED };

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median seconds of a step. The runs take turns, so that both meet the same noise. */
static void time_steps(int count, const simulation *runs, double *medians) {
    double seconds[2][TURNS];
    for (int turn = 0; turn < TURNS; turn++)
        for (int i = 0; i < count; i++) {
            const int64_t steps = 2 + 100000000 / runs[i].edges;
            const double start = seconds_now();
            check(yeefem_stepper_advance(runs[i].stepper, steps));
            seconds[i][turn] = (seconds_now() - start) / (double)steps;
        }
    for (int i = 0; i < count; i++) {
        qsort(seconds[i], TURNS, sizeof(double), compare_numbers);
        medians[i] = seconds[i][TURNS / 2];
    }
}

static void force_general(yeefem_operator *op) {
    check(yeefem_operator_set_backend(op, YEEFEM_BACKEND_GENERAL));
}

static void add_substrate(yeefem_model *model, const void *user) {
    (void)user;
    check(yeefem_model_set_material(model, SUBSTRATE, 4, 1, 0));
}

/* The layers thicken above a substrate. */
static yeefem_mesh *make_prisms(yeefem_context *context, const char *path) {
    double z[LAYERS + 1] = {0};
    for (int k = 0; k < LAYERS; k++)
        z[k + 1] = z[k] + 0.005 * pow(1.03, k);
    yeefem_mesh *base = NULL, *mesh = NULL;
    check(yeefem_mesh_read_gmsh(context, path, &base));
    check(yeefem_mesh_extrude(base, LAYERS + 1, z, &mesh));
    check(yeefem_mesh_tag_layers(mesh, SUBSTRATE, YEEFEM_ALL_TAGS, 0, z[8]));
    yeefem_mesh_release(base);
    return mesh;
}

static yeefem_mesh *make_grid(yeefem_context *context, const char *cells) {
    const int64_t count = strtol(cells, NULL, 10);
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_box(context, YEEFEM_HEXAHEDRON, (double[]){0, 0, 0},
                                 (double[]){1, 1, 1}, (int64_t[]){count, count, count}, &mesh));
    return mesh;
}

/* The stepper keeps the dipole. */
static yeefem_monitor *add_dipole_and_probe(yeefem_stepper *stepper) {
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    check(yeefem_waveform_create_ricker(NULL, 4, 0, &pulse));
    check(yeefem_stepper_add_electric_dipole(stepper, 3, (double[]){0.41, 0.43, 0.27},
                                             (double[]){0, 0, 1}, pulse));
    check(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 3, (double[]){0.62, 0.57, 0.33},
                                      &probe));
    yeefem_waveform_release(pulse);
    return probe;
}

static void time_cavity(bool grid, char **argv) {
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_threads(context, (int32_t)strtol(argv[4], NULL, 10)));
    settings with = {.precision = strcmp(argv[3], "4") == 0 ? YEEFEM_SINGLE : YEEFEM_DOUBLE,
                     .empty = true,
                     .describe = grid ? NULL : add_substrate};
    simulation runs[2];
    yeefem_monitor *probes[2] = {NULL, NULL};
    double set_up = 0, steps[2] = {0};
    const int count = grid ? 1 : 2;
    for (int i = 0; i < count; i++) {
        const double start = seconds_now();
        runs[i] = simulation_on((grid ? make_grid : make_prisms)(context, argv[2]), with);
        probes[i] = add_dipole_and_probe(runs[i].stepper);
        set_up = i == 0 ? seconds_now() - start : set_up;
        with.configure = force_general;
        with.time_step = yeefem_operator_time_step(runs[0].op);
    }
    time_steps(count, runs, steps);
    printf("%g %g %g\n", steps[0], set_up, steps[1]);
    for (int i = 0; i < count; i++) {
        yeefem_monitor_release(probes[i]);
        simulation_free(runs[i]);
    }
    yeefem_context_release(context);
}

/* Two opposite corners. */
static int32_t in_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const double *box = user;
    for (int64_t i = 0; i < count; i++) {
        inside[i] = 1;
        for (int axis = 0; axis < 3; axis++)
            inside[i] &= points[3 * i + axis] > box[axis] - 1e-6 &&
                         points[3 * i + axis] < box[3 + axis] + 1e-6;
    }
    return 0;
}

static double read_number(FILE *file) {
    char word[40];
    if (!file || fscanf(file, "%39s", word) != 1)
        give_up("cannot read", "the antenna's grid");
    return strtod(word, NULL);
}

static yeefem_model *make_antenna(FILE *file, int64_t pml_cells) {
    const double height = 1.524, eps = 3.38, sigma = 1e-3 * 2 * PI * 2.45e9 * 8.8541878e-12 * eps;
    double lines[3][MOST_LINES] = {{0}}, thickness[6];
    int64_t counts[3];
    for (int axis = 0; axis < 3; axis++) {
        const int64_t count = counts[axis] = (int64_t)read_number(file);
        if (count > MOST_LINES || pml_cells < 0 || count <= 2 * pml_cells)
            give_up("cannot use", "that many lines");
        for (int64_t i = 0; i < count; i++)
            lines[axis][i] = read_number(file);
        thickness[2 * axis] = lines[axis][pml_cells] - lines[axis][0];
        thickness[2 * axis + 1] = lines[axis][count - 1] - lines[axis][count - 1 - pml_cells];
    }
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    check(yeefem_mesh_create_grid(NULL, YEEFEM_HEXAHEDRON, counts[0], lines[0], counts[1], lines[1],
                                  counts[2], lines[2], &mesh));
    check(
        yeefem_mesh_tag_cells_in(mesh, SUBSTRATE, in_box, (double[]){-30, -30, 0, 30, 30, height}));
    check(yeefem_mesh_tag_facets_in(mesh, METAL, 0, in_box, (double[]){-30, -30, 0, 30, 30, 0}));
    check(yeefem_mesh_tag_facets_in(mesh, METAL, 0, in_box,
                                    (double[]){-16, -20, height, 16, 20, height}));
    check(yeefem_mesh_tag_facets_in(mesh, FEED, 0, in_box, (double[]){-6, -1, 0, -6, 1, height}));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-3));
    check(yeefem_model_set_material(model, SUBSTRATE, eps, 1, sigma));
    check(yeefem_model_set_boundary(
        model, YEEFEM_ALL_TAGS, pml_cells > 0 ? YEEFEM_BOUNDARY_PEC : YEEFEM_BOUNDARY_ABSORBING));
    check(yeefem_model_set_boundary(model, METAL, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_add_lumped_port(model, FEED, 50, 3, (double[]){0, 0, -1}));
    if (pml_cells > 0)
        check(yeefem_model_set_pml_shell(model, 6, thickness));
    yeefem_mesh_release(mesh);
    return model;
}

/* Where the port reflects least. */
static double resonance_of(const yeefem_stepper *stepper, const double *frequencies) {
    double v[2 * FREQUENCIES], i[2 * FREQUENCIES], least = INFINITY, resonance = 0;
    check(yeefem_stepper_get_port_spectrum(stepper, 0, 2 * FREQUENCIES, v, i));
    for (int k = 0; k < FREQUENCIES; k++) {
        const double *a = v + 2 * k, *b = i + 2 * k;
        const double reflection =
            hypot(a[0] - 50 * b[0], a[1] - 50 * b[1]) / hypot(a[0] + 50 * b[0], a[1] + 50 * b[1]);
        resonance = reflection < least ? frequencies[k] : resonance;
        least = fmin(least, reflection);
    }
    return resonance;
}

static void time_antenna(const char *path, int64_t pml_cells) {
    const double start = seconds_now();
    FILE *file = fopen(path, "r");
    const double duration = read_number(file);
    yeefem_model *model = make_antenna(file, pml_cells);
    (void)fclose(file);
    simulation run = {0};
    yeefem_waveform *pulse = NULL;
    double frequencies[FREQUENCIES];
    for (int k = 0; k < FREQUENCIES; k++)
        frequencies[k] = 2e9 + 1e9 * k / (FREQUENCIES - 1);
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &run.space));
    check(yeefem_operator_create(run.space, &run.op));
    check(yeefem_operator_set_precision(run.op, YEEFEM_SINGLE));
    check(yeefem_operator_assemble(run.op));
    check(yeefem_stepper_create(run.op, &run.stepper));
    check(yeefem_waveform_create_ricker(NULL, 2e9, 0, &pulse));
    check(yeefem_stepper_excite_port(run.stepper, 0, 1, pulse));
    check(yeefem_stepper_start_port_spectra(run.stepper, FREQUENCIES, frequencies));
    const double set_up = seconds_now() - start;
    const double steps = ceil(duration / yeefem_operator_time_step(run.op));
    check(yeefem_stepper_advance(run.stepper, (int64_t)steps));
    const double resonance = resonance_of(run.stepper, frequencies);
    printf("%g %g %g %g\n", seconds_now() - start, set_up, steps, resonance);
    yeefem_waveform_release(pulse);
    yeefem_model_release(model);
    simulation_free(run);
}

int main(int argc, char **argv) {
    if (argc == 4 && strcmp(argv[1], "antenna") == 0)
        time_antenna(argv[2], strtol(argv[3], NULL, 10));
    else if (argc == 5)
        time_cavity(strcmp(argv[1], "grid") == 0, argv);
    else
        give_up("usage", "see bench_layered.c");
    return 0;
}
