/* What each feature costs, against a plain step on the large ball. */
#include "benchmark/measure.h"
#include "model/pml.h"
#include "space/space.h"

#include <stdlib.h>

static const char large[] = "ball-0.024";
enum { CONDUCTOR = 5 };

/* A third of the unit ball lies above this plane. */
static int32_t in_the_cap(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[3 * i + 2] > 0.226;
    return 0;
}

static void conduct(yeefem_model *model, const void *sigma) {
    check(yeefem_model_set_material(model, CONDUCTOR, 1, 1, *(const double *)sigma));
}

static void add_pole(yeefem_model *model, const void *lorentz) {
    check(lorentz ? yeefem_model_add_lorentz_pole(model, YEEFEM_ALL_TAGS, 2, 10, 1)
                  : yeefem_model_add_drude_pole(model, YEEFEM_ALL_TAGS, 10, 1));
}

static void add_pml(yeefem_model *model, const void *user) {
    (void)user;
    check(yeefem_model_set_pml_shell(model, 1, (double[]){0.45}));
}

static void correct(yeefem_operator *op) {
    check(yeefem_operator_set_dispersion_correction(op, 1));
}

static void add_dipole(simulation run, double frequency) {
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_ricker(NULL, frequency, 0, &pulse));
    check(yeefem_stepper_add_electric_dipole(run.stepper, 3, (double[]){0, 0, -0.9},
                                             (double[]){1, 0, 0}, pulse));
    yeefem_waveform_release(pulse);
}

/* Its time for a step over the plain one's. Frees it. */
static double cost_of(simulation run, simulation plain) {
    double t[2];
    time_workloads(2, (workload[]){steps_of(run), steps_of(plain)}, t);
    simulation_free(run);
    return t[0] / t[1];
}

static double cost_of_conductor(const char *folder, simulation plain, double sigma) {
    yeefem_mesh *mesh = read_mesh(folder, large);
    check(yeefem_mesh_tag_cells_in(mesh, CONDUCTOR, in_the_cap, NULL));
    const simulation run = simulation_on(mesh, (settings){.describe = conduct, .user = &sigma});
    add_dipole(run, 0.1);
    yeefem_monitor *probes[10] = {0};
    for (int i = 0; i < 10; i++) {
        check(yeefem_monitor_create_probe(run.stepper, i % 2 ? YEEFEM_FIELD_H : YEEFEM_FIELD_E, 3,
                                          (double[]){0.1, 0.2, 0.15 * i - 0.7}, &probes[i]));
        check(yeefem_monitor_start_record(probes[i], 1, 100000));
    }
    const double cost = cost_of(run, plain);
    for (int i = 0; i < 10; i++)
        yeefem_monitor_release(probes[i]);
    return cost;
}

static void compare_laws(const char *folder, simulation plain) {
    print_heading("Time of a step over a plain one");
    print_at_most("a third conducts, a source, ten probes: sigma 1, reduced",
                  cost_of_conductor(folder, plain, 1), 1.5);
    print_at_most("the same with sigma 1e6, unreduced", cost_of_conductor(folder, plain, 1e6), 1.5);
    settings with = {.time_step = yeefem_operator_time_step(plain.op), .describe = add_pole};
    print_at_most("a cell with a Drude pole",
                  cost_of(simulation_on(read_mesh(folder, large), with), plain), 2.5);
    with.user = &with;
    print_at_most("a cell with a Lorentz pole",
                  cost_of(simulation_on(read_mesh(folder, large), with), plain), 2.5);

    with.describe = add_pml;
    const simulation layered = simulation_on(read_mesh(folder, large), with);
    const yeefem_model *model = layered.space->model;
    double share = 0;
    for (yf_index cell = 0; cell < model->mesh->cell_count; cell++)
        share += yf_in_pml(model, cell) / (double)model->mesh->cell_count;
    print_at_most("a PML cell", 1 + (cost_of(layered, plain) - 1) / share, 2.5);
    print_at_most(
        "with the dispersion correction",
        cost_of(simulation_on(read_mesh(folder, large), (settings){.configure = correct}), plain),
        2);
}

/* The front's tail is subnormal over much of the ball while the pulse is entering it. */
static void compare_subnormals(const char *folder, simulation plain) {
    settings with = {.precision = YEEFEM_SINGLE, .time_step = yeefem_operator_time_step(plain.op)};
    const simulation filled = simulation_on(read_mesh(folder, large), with);
    with.empty = true;
    const simulation entering = simulation_on(read_mesh(folder, large), with);
    add_dipole(entering, 2);
    check(yeefem_stepper_advance(entering.stepper, 30));
    print_heading("Single precision");
    print_at_most("a pulse entering the empty ball, over a filled one", cost_of(entering, filled),
                  1.1);
    simulation_free(filled);
}

static void compare_grid(simulation plain) {
    const simulation grid = simulation_on(unit_box(NULL, YEEFEM_HEXAHEDRON, 87), (settings){0});
    double t[2];
    time_workloads(2, (workload[]){steps_of(grid), steps_of(plain)}, t);
    const double rate = (double)grid.edges / t[0];
    print_heading("A rectilinear grid of 2 million edges");
    print_figure("double", rate / 1e6, "million edge updates/s");
    print_at_least("over the tetrahedral ball", rate / ((double)plain.edges / t[1]), 2);
    simulation_free(grid);
}

int main(int argc, char **argv) {
    const bool laws = is_chosen(argc, argv, "laws"), grid = is_chosen(argc, argv, "grid");
    const bool subnormals = is_chosen(argc, argv, "subnormals");
    if (!laws && !grid && !subnormals)
        return 0;
    const simulation plain = simulation_on(read_mesh(argv[1], large), (settings){0});
    if (laws)
        compare_laws(argv[1], plain);
    if (subnormals)
        compare_subnormals(argv[1], plain);
    if (grid)
        compare_grid(plain);
    simulation_free(plain);
    return 0;
}
