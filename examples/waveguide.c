/* The TE10 mode of a rectangular guide meets a dielectric plug, against the exact solution.

       waveguide [REFINEMENT [plain]]

   REFINEMENT goes from 1 to 8; the default is 2. With `plain`, tuning is off. Writes waveguide.s2p,
   and prints |S11| and |S21| from 20 to 26 GHz with their largest and their mean error. */

#include <yeefem/yeefem.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846

/* In mm. The guide runs along z, and the plug fills its middle third. */
static const double WIDTH = 10.7, HEIGHT = 4.3, PLUG_LENGTH = 6, PLUG_EPS_R = 2.08;

enum { PLUG = 1, NEAR_END = 5, FAR_END = 6, FREQUENCIES = 31, MOST_STEPS = 1000000 };

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "waveguide: %s\n", complaint);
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
    check(yeefem_mesh_create_box(
        with_warnings(), YEEFEM_TETRAHEDRON, (double[]){0, 0, -1.5 * PLUG_LENGTH},
        (double[]){WIDTH, HEIGHT, 1.5 * PLUG_LENGTH},
        (int64_t[]){10 * refinement, 4 * refinement, 24 * refinement}, &mesh));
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

/* Sends the pulse into each port in turn. The runs share one operator. */
static yeefem_network *run_ports(yeefem_model *model, bool tuning, const yeefem_waveform *pulse,
                                 const double *frequencies) {
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_network *network = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_tuning(op, tuning));
    check(yeefem_operator_assemble(op));
    for (int32_t port = 0; port < 2; port++) {
        yeefem_stepper *run = NULL;
        int32_t decayed = 0;
        check(yeefem_stepper_create(op, &run));
        check(yeefem_stepper_excite_port(run, port, 1, pulse));
        check(yeefem_stepper_start_port_spectra(run, FREQUENCIES, frequencies));
        check(yeefem_stepper_advance_until_decayed(run, 1e-6, MOST_STEPS, NULL, &decayed));
        require(decayed, "the fields did not decay");
        check(network ? yeefem_network_add_run(network, run)
                      : yeefem_network_create(run, &network));
        yeefem_stepper_release(run);
    }
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return network;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t refinement = argc > 1 ? strtol(argv[1], &rest, 10) : 2;
    const bool tuning = argc < 3 || strcmp(argv[2], "plain") != 0;
    require(argc <= (tuning ? 2 : 3) && !(rest && *rest) && refinement >= 1 && refinement <= 8,
            "the arguments are REFINEMENT, from 1 to 8, and plain");

    /* 1. The guide, with a port on each end that is matched in the middle of the band. */
    yeefem_model *model = make_model(refinement);

    /* 2. One run for each port. */
    double frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = 20e9 + 6e9 * f / (FREQUENCIES - 1);
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_modulated_gaussian(NULL, 23e9, 100e-12, 0, &pulse));
    yeefem_network *network = run_ports(model, tuning, pulse, frequencies);
    check(yeefem_network_write_touchstone(network, "waveguide.s2p"));

    /* 3. S11 and S21 beside the exact ones. */
    double complex s11[FREQUENCIES], s21[FREQUENCIES];
    check(yeefem_network_get_s(network, 0, 0, 2 * (int64_t)FREQUENCIES, (double *)s11));
    check(yeefem_network_get_s(network, 1, 0, 2 * (int64_t)FREQUENCIES, (double *)s21));
    double error = 0, mean_error = 0;
    printf("\n GHz   |S11|   exact   |S21|   exact\n");
    for (int f = 0; f < FREQUENCIES; f++) {
        const double through = exact_transmission(frequencies[f]);
        const double back = sqrt(1 - through * through);
        printf("%4.1f  %.4f  %.4f  %.4f  %.4f\n", frequencies[f] / 1e9, cabs(s11[f]), back,
               cabs(s21[f]), through);
        const double own = fmax(fabs(cabs(s11[f]) - back), fabs(cabs(s21[f]) - through));
        error = fmax(error, own);
        mean_error += own / FREQUENCIES;
    }
    printf("\nerror=%.6f\nmean_error=%.6f\n", error, mean_error);

    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_model_release(model);
    return 0;
}
