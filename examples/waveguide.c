/* The TE10 mode of a rectangular guide meets a dielectric plug, against the exact solution.

       waveguide [REFINEMENT]

   Writes waveguide.s2p and waveguide.svg, and prints the largest error in |S11| and |S21| from 20
   to 26 GHz. */
#include "support/picture.h"
#include "support/support.h"
#include "support/two_port.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>

/* In mm. The guide runs along z, and the plug fills its middle third. */
static const double WIDTH = 10.7, HEIGHT = 4.3, PLUG_LENGTH = 6, PLUG_EPS_R = 2.08;

enum { PLUG = 1, NEAR_END = 5, FAR_END = 6, FREQUENCIES = 31 };

static double cutoff(void) {
    return YEEFEM_C0 / (2e-3 * WIDTH);
}

static int32_t te10(void *user, double time, int64_t count, const double *points, double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++) {
        values[3 * i] = values[3 * i + 2] = 0;
        values[3 * i + 1] = sin(PI * points[3 * i] / WIDTH);
    }
    return 0;
}

static int32_t in_plug(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[3 * i + 2]) < PLUG_LENGTH / 2;
    return 0;
}

/* In rad/mm. */
static double phase_constant(double frequency, double eps_r) {
    return 2e-3 * PI / YEEFEM_C0 * sqrt(eps_r * frequency * frequency - cutoff() * cutoff());
}

/* The plug is a piece of line of another impedance, and loses nothing. */
static double exact_transmission(double frequency) {
    const double inside = phase_constant(frequency, PLUG_EPS_R);
    const double ratio = inside / phase_constant(frequency, 1);
    return 1 / hypot(1, (ratio - 1 / ratio) / 2 * sin(inside * PLUG_LENGTH));
}

static yeefem_model *make_model(int64_t refinement) {
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_box(NULL, YEEFEM_TETRAHEDRON, (double[]){0, 0, -1.5 * PLUG_LENGTH},
                                 (double[]){WIDTH, HEIGHT, 1.5 * PLUG_LENGTH},
                                 (int64_t[]){10 * refinement, 4 * refinement, 24 * refinement},
                                 &mesh));
    check(yeefem_mesh_tag_cells_in(mesh, PLUG, in_plug, NULL));
    printf("cells=%lld\n", (long long)yeefem_mesh_cell_count(mesh));
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    check(yeefem_model_set_length_unit(model, 1e-3));
    check(yeefem_model_set_material(model, PLUG, PLUG_EPS_R, 1, 0));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    for (int32_t tag = NEAR_END; tag <= FAR_END; tag++)
        check(yeefem_model_add_waveguide_port(model, tag, YEEFEM_MODE_TE, cutoff(), 23e9, te10,
                                              NULL));
    return model;
}

int main(int argc, char **argv) {
    /* 1. The guide, with a port on each end that is matched in the middle of the band. */
    yeefem_model *model = make_model(refinement_argument(argc, argv, 1, 8, 2));

    /* 2. One run for each port. */
    double gigahertz[FREQUENCIES], frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++) {
        gigahertz[f] = 20 + 6.0 * f / (FREQUENCIES - 1);
        frequencies[f] = 1e9 * gigahertz[f];
    }
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_modulated_gaussian(NULL, 23e9, 100e-12, 0, &pulse));
    yeefem_network *network = run_two_port(model, pulse, FREQUENCIES, frequencies);
    check(yeefem_network_write_touchstone(network, "waveguide.s2p"));

    /* 3. S11 and S21 beside the exact ones. */
    double found[2][FREQUENCIES], exact[2][FREQUENCIES], error = 0;
    for (int32_t to = 0; to < 2; to++) {
        double complex s[FREQUENCIES];
        check(yeefem_network_get_s(network, to, 0, 2 * (int64_t)FREQUENCIES, (double *)s));
        for (int f = 0; f < FREQUENCIES; f++) {
            const double through = exact_transmission(frequencies[f]);
            found[to][f] = cabs(s[f]);
            exact[to][f] = to == 1 ? through : sqrt(1 - through * through);
            error = fmax(error, fabs(found[to][f] - exact[to][f]));
        }
    }
    const plot_series curves[] = {{"|S11| exact", FREQUENCIES, gigahertz, exact[0], false},
                                  {"|S11| yeefem", FREQUENCIES, gigahertz, found[0], true},
                                  {"|S21| exact", FREQUENCIES, gigahertz, exact[1], false},
                                  {"|S21| yeefem", FREQUENCIES, gigahertz, found[1], true}};
    write_plot("waveguide.svg", "A dielectric plug in a waveguide", "frequency (GHz)", "magnitude",
               4, curves);
    printf("error=%.6f\n", error);

    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_model_release(model);
    return 0;
}
