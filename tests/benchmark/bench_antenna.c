/* This library's side of against_openems.py: the antenna of examples/patch_antenna.c, on one
   thread.

       bench_antenna NANOSECONDS MESH
       bench_antenna NANOSECONDS X,X,... Y,Y,... Z,Z,...

   The second form makes a grid with these lines. If they start at y = 0, that is a plane of
   symmetry. Prints the cells, the seconds of set-up and the seconds in all, then the port's time,
   voltage and current. */
#include "benchmark/measure.h"
#include "support/sheets.h"

#include <stdio.h>
#include <stdlib.h>

enum { SUBSTRATE = 2, METAL = 11, PORT = 12, Y_MIN = 3, MOST_LINES = 1000, MOST_SAMPLES = 4000 };

static const double HEIGHT = 1.524, EPS_R = 3.38, SAMPLE_INTERVAL = 20e-12;

static int64_t read_lines(char *text, double lines[MOST_LINES]) {
    int64_t count = 0;
    while (*text && count < MOST_LINES) {
        lines[count++] = strtod(text, &text);
        text += *text == ',';
    }
    return count;
}

static yeefem_mesh *make_grid(char **texts, bool *half) {
    static double lines[3][MOST_LINES];
    int64_t counts[3];
    for (int i = 0; i < 3; i++)
        counts[i] = read_lines(texts[i], lines[i]);
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_grid(NULL, YEEFEM_HEXAHEDRON, counts[0], lines[0], counts[1], lines[1],
                                  counts[2], lines[2], &mesh));
    tag_cells_in_box(mesh, SUBSTRATE, (test_box){{-30, -30, 0}, {30, 30, HEIGHT}});
    tag_facets_in_box(mesh, METAL, (test_box){{-30, -30, 0}, {30, 30, 0}});
    tag_facets_in_box(mesh, METAL, (test_box){{-16, -20, HEIGHT}, {16, 20, HEIGHT}});
    tag_facets_in_box(mesh, PORT, (test_box){{-6, -1, 0}, {-6, 1, HEIGHT}});
    *half = lines[1][0] == 0;
    return mesh;
}

static yeefem_operator *assemble(yeefem_mesh *mesh, bool half) {
    const double sigma = 0.001 * 2 * PI * 2.45e9 * EPS_R * YEEFEM_EPS0;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-3));
    check(yeefem_model_set_material(model, SUBSTRATE, EPS_R, 1, sigma));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    if (half)
        check(yeefem_model_set_boundary(model, Y_MIN, YEEFEM_BOUNDARY_PMC));
    check(yeefem_model_set_boundary(model, METAL, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_add_lumped_port(model, PORT, half ? 100 : 50, 3, (double[]){0, 0, -1}));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
    check(yeefem_operator_set_tuning(op, 1));
    check(yeefem_operator_assemble(op));
    yeefem_space_release(space);
    yeefem_model_release(model);
    return op;
}

int main(int argc, char **argv) {
    if (argc != 3 && argc != 5)
        give_up("usage", "bench_antenna NANOSECONDS MESH | X,X,... Y,Y,... Z,Z,...");
    const double span = 1e-9 * strtod(argv[1], NULL), started = seconds_now();
    yeefem_mesh *mesh = NULL;
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    bool half = false;
    if (argc == 3)
        check(yeefem_mesh_read_gmsh(NULL, argv[2], &mesh));
    else
        mesh = make_grid(argv + 2, &half);
    yeefem_operator *op = assemble(mesh, half);
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_waveform_create_modulated_gaussian(NULL, 2.4e9, 0.2e-9, 0, &pulse));
    check(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    const double assembled = seconds_now();

    static double samples[MOST_SAMPLES][3];
    const int64_t steps = 1 + (int64_t)(SAMPLE_INTERVAL / yeefem_operator_time_step(op));
    int count = 0;
    for (; count < MOST_SAMPLES && yeefem_stepper_time(stepper) < span; count++) {
        check(yeefem_stepper_advance(stepper, steps));
        samples[count][0] = yeefem_stepper_time(stepper);
        check(yeefem_stepper_get_port_signals(stepper, 0, &samples[count][1], &samples[count][2]));
    }
    printf("%lld %g %g\n", (long long)yeefem_mesh_cell_count(mesh), assembled - started,
           seconds_now() - started);
    for (int i = 0; i < count; i++)
        printf("%.12g %.9g %.9g\n", samples[i][0], samples[i][1], samples[i][2]);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_mesh_release(mesh);
    return 0;
}
