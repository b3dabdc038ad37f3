/* The microstrip low-pass filter of Sheen, Ali, Abouzahra and Kong (1990), from its stack-up to a
   Touchstone file.

       lowpass_filter [SIZE]

   A bar of 20.32 by 2.54 mm lies across two offset feed lines, on 0.794 mm of a PTFE laminate. Its
   open ends make two notches between 6 and 9 GHz. SIZE is that of the cells at the rims, in mm. */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { TRACE = 7, END = 8, PORT = 10, SUBSTRATE = 12, COPPER = 13 }; /* two ends, and two ports */
enum { MOST_LINES = 1000, FREQUENCIES = 221 };

/* In mm from the middle: the bar's corner, and a feed line's two rims and its end. */
static const double height = 0.794, bar[] = {10.16, 1.27}, feed[] = {2.097, 4.51, 9.736};
static const double lowest = 1e9, highest = 12e9, spacing = 5e7; /* Hz */

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "lowpass_filter: %s\n", complaint);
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

/* Grid lines through two walls and the rims between them. Cells have about the given size at a rim,
   and grow away from it. Returns the number of lines. */
static int64_t fill_in(int count, const double *fixed, double size, double *lines) {
    int64_t n = 0;
    for (int i = 1; i < count; i++) {
        const int rims = (i > 1) + (i < count - 1);
        const double gap = fixed[i] - fixed[i - 1];
        double sum = 0;
        int parts = 0;
        for (int row = 0; sum < gap; row = ++parts / rims)
            sum += size * fmin(2.5, 1 + row);
        lines[n] = fixed[i - 1];
        for (int k = 0, back = parts - 1; k < parts; k++, back--, n++) {
            const int row = i == 1 || (rims == 2 && back < k) ? back : k;
            lines[n + 1] = lines[n] + size * fmin(2.5, 1 + row) * gap / sum;
        }
    }
    return n + 1;
}

/* The drawing is the same after half a turn. */
static int32_t is_trace(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++) {
        const double y = fabs(points[2 * i + 1]), x = points[2 * i] * (points[2 * i + 1] / y);
        inside[i] =
            y < bar[1] ? fabs(points[2 * i]) < bar[0] : y < feed[2] && x > feed[0] && x < feed[1];
    }
    return 0;
}

static int32_t is_end(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++) {
        const double sign = *(double *)user, x = sign * points[2 * i], y = sign * points[2 * i + 1];
        inside[i] = fabs(y - feed[2]) < 1e-6 && x > feed[0] && x < feed[1];
    }
    return 0;
}

/* A 2D drawing, swept through the heights of the stack-up. One from Gmsh would serve as well. */
static yeefem_mesh *make_board(yeefem_context *context, double size) {
    static double x[MOST_LINES], y[MOST_LINES], z[MOST_LINES];
    const double across[] = {-16, -bar[0], -feed[1], -feed[0], feed[0], feed[1], bar[0], 16};
    const int64_t nx = fill_in(8, across, size, x);
    const int64_t ny = fill_in(6, (double[]){-14, -feed[2], -bar[1], bar[1], feed[2], 14}, size, y);
    const int64_t nz = fill_in(4, (double[]){0, height / 2, height, 7}, size, z);
    yeefem_mesh *drawing = NULL, *mesh = NULL;
    check(yeefem_mesh_create_grid(context, YEEFEM_QUADRILATERAL, nx, x, ny, y, 0, NULL, &drawing));
    check(yeefem_mesh_tag_cells_in(drawing, TRACE, is_trace, NULL));
    for (int32_t port = 0; port < 2; port++)
        check(yeefem_mesh_tag_facets_in(drawing, END + port, 0, is_end, &(double){2 * port - 1}));
    check(yeefem_mesh_extrude(drawing, nz, z, &mesh));
    check(yeefem_mesh_tag_layers(mesh, SUBSTRATE, YEEFEM_ALL_TAGS, 0, height));
    check(yeefem_mesh_tag_plane(mesh, COPPER, YEEFEM_ALL_TAGS, 0));
    check(yeefem_mesh_tag_plane(mesh, COPPER, TRACE, height));
    for (int32_t port = 0; port < 2; port++)
        check(yeefem_mesh_tag_curve(mesh, PORT + port, END + port, 0, height));
    yeefem_mesh_release(drawing);
    return mesh;
}

/* Prints |S21| in dB, and the frequencies of its deep minima. */
static void print_response(const yeefem_network *network, const double *frequencies) {
    static double s[2 * FREQUENCIES], power[FREQUENCIES];
    check(yeefem_network_get_s(network, 1, 0, 2 * (int64_t)FREQUENCIES, s));
    printf("  GHz   S21 (dB)\n");
    for (size_t f = 0; f < FREQUENCIES; f++) {
        power[f] = s[2 * f] * s[2 * f] + s[2 * f + 1] * s[2 * f + 1];
        if (f % 10 == 0)
            printf("%5.1f  %9.2f\n", frequencies[f] / 1e9, 10 * log10(power[f]));
    }
    for (int f = 1, notch = 0; f + 1 < FREQUENCIES; f++) {
        const double fall = power[f - 1] - power[f], rise = power[f + 1] - power[f];
        if (power[f] < 0.01 && fall > 0 && rise >= 0) /* at the vertex of a parabola */
            printf("notch_%d_ghz=%.3f\n", ++notch,
                   (frequencies[f] + spacing * (fall - rise) / (fall + rise) / 2) / 1e9);
    }
}

int main(int argc, char **argv) {
    const double size = argc > 1 ? strtod(argv[1], NULL) : 0.8;
    require(argc <= 2 && size >= 0.1, "the only argument is a cell size of at least 0.1 mm");
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_warning_function(context, print_warning, NULL));

    /* 1. The laminate and the copper as their data sheets give them, and a port on each line. */
    yeefem_mesh *mesh = make_board(context, size);
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-3));
    check(yeefem_model_set_laminate(model, SUBSTRATE, 2.2, 0.0009, 10e9, lowest, highest));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    check(yeefem_model_set_conductor(model, COPPER, 5.8e7, 35e-6, 0.4e-6, lowest, highest));
    for (int32_t port = 0; port < 2; port++)
        check(yeefem_model_add_lumped_port(model, PORT + port, 50, 3, (double[]){0, 0, -1}));

    /* 2. Tuning corrects the field at the copper's rims, so that coarse cells will do. */
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *run = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
    check(yeefem_operator_set_tuning(op, 1));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &run));

    /* 3. Send a pulse into the first port, and step until it has left the board. */
    static double frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = lowest + spacing * f;
    yeefem_waveform *pulse = NULL;
    int32_t decayed = 0;
    check(yeefem_waveform_create_ricker(context, 6e9, 0, &pulse));
    check(yeefem_stepper_excite_port(run, 0, 1, pulse));
    check(yeefem_stepper_start_port_spectra(run, FREQUENCIES, frequencies));
    check(yeefem_stepper_advance_until_decayed(run, 1e-5, 1000000, NULL, &decayed));
    require(decayed, "the fields did not decay");

    /* 4. Half a turn swaps the ports, so this run gives all four S-parameters. */
    yeefem_network *network = NULL;
    check(yeefem_network_create(run, &network));
    check(yeefem_network_add_symmetry(network, 2, (int32_t[]){1, 0}, NULL));
    check(yeefem_network_write_touchstone(network, "lowpass_filter.s2p"));
    print_response(network, frequencies);

    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(run);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    yeefem_context_release(context);
    return 0;
}
