/* What Bloch walls cost. It also serves against_meep_bands.py:

       bench_bloch FOLDER bands POLARIZATION MESH           prints the error and the seconds
       bench_bloch FOLDER fit POLARIZATION POINT INTERVAL   the same, for a record on its input */
#include "benchmark/measure.h"
#include "support/rods.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void join_sides(yeefem_model *model, int32_t dimension) {
    for (int axis = 0; axis < dimension; axis++)
        check(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
}

typedef struct {
    int32_t dimension;
    bool turned;
} walls;

static void describe(yeefem_model *model, const void *user) {
    const walls *with = user;
    join_sides(model, with->dimension);
    if (with->turned)
        check(yeefem_model_set_bloch_vector(model, with->dimension, (double[]){1, 2, 3}));
}

static void keep_general(yeefem_operator *op) {
    check(yeefem_operator_set_backend(op, YEEFEM_BACKEND_GENERAL));
}

static void correct(yeefem_operator *op) {
    keep_general(op);
    check(yeefem_operator_set_dispersion_correction(op, 1));
}

static void compare_steps(const char *name, yeefem_cell_type type, int divisions, bool corrected) {
    for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++) {
        simulation runs[2];
        for (int turned = 0; turned < 2; turned++)
            runs[turned] = simulation_on(
                unit_box(NULL, type, divisions),
                (settings){.precision = (yeefem_precision)precision,
                           .time_step = 0.1 / divisions,
                           .describe = describe,
                           .configure = corrected ? correct : keep_general,
                           .user = &(walls){type == YEEFEM_TRIANGLE ? 2 : 3, turned}});
        double t[2];
        time_workloads(2, (workload[]){steps_of(runs[0]), steps_of(runs[1])}, t);
        char text[80];
        (void)snprintf(text, sizeof text, "%s, %s", name,
                       precision == YEEFEM_SINGLE ? "single" : "double");
        print_at_most(text, t[1] / t[0], 1.6);
        simulation_free(runs[0]);
        simulation_free(runs[1]);
    }
}

static double fit_input(yeefem_polarization polarization, int point, double interval) {
    enum { CHANNELS = 8, MOST = 1000 * CHANNELS };
    static double samples[MOST];
    const int64_t count = (int64_t)fread(samples, sizeof *samples, MOST, stdin);
    yeefem_resonances *found = NULL;
    check(yeefem_resonances_create(NULL, 0, interval, CHANNELS, count, samples, 0.02, 1, 1e-4,
                                   &found));
    return rod_point_error(polarization, point, found);
}

int main(int argc, char **argv) {
    const bool fit = argc == 6 && strcmp(argv[2], "fit") == 0;
    if (fit || (argc == 5 && strcmp(argv[2], "bands") == 0)) {
        const yeefem_polarization polarization =
            strcmp(argv[3], "Ez") == 0 ? YEEFEM_POLARIZATION_EZ : YEEFEM_POLARIZATION_HZ;
        const double start = seconds_now();
        const double error =
            fit ? fit_input(polarization, (int)(strtoul(argv[4], NULL, 10) % ROD_POINTS),
                            strtod(argv[5], NULL))
                : rod_band_error(read_mesh(argv[1], argv[4]), polarization, YEEFEM_SINGLE);
        printf("%g %g\n", error, seconds_now() - start);
    } else if (is_chosen(argc, argv, "bloch")) {
        print_heading("A step with a Bloch vector, over one with plain periodic walls");
        compare_steps("660,000 tetrahedra", YEEFEM_TETRAHEDRON, 48, false);
        compare_steps("the same with the dispersion correction", YEEFEM_TETRAHEDRON, 48, true);
        compare_steps("10,000 tetrahedra", YEEFEM_TETRAHEDRON, 12, false);
        compare_steps("260,000 hexahedra", YEEFEM_HEXAHEDRON, 64, false);
        compare_steps("500,000 triangles", YEEFEM_TRIANGLE, 500, false);
        compare_steps("2,000 triangles", YEEFEM_TRIANGLE, 32, false);
    }
    return 0;
}
