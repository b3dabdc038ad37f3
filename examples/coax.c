/* A lossy coaxial line between two 50 ohm ports, against line theory.

       coax [REFINEMENT]

   REFINEMENT goes from 1 to 8; the default is 2. Writes coax.s2p, and prints |S21| from 1 to
   12 GHz with its largest error. */

#include <yeefem/yeefem.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

/* In mm, S/m and ohms. */
static const double INNER = 1.6383 / 2, OUTER = 5.461 / 2, LENGTH = 40;
static const double EPS_R = 2.08, SIGMA = 0.04629, RESISTANCE = 50;

enum { NEAR_END = 1, FAR_END = 2, FREQUENCIES = 45, MOST_STEPS = 1000000 };

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "coax: %s\n", complaint);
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

/* The telegrapher's equations. */
static double complex exact_s21(double frequency) {
    const double complex s = 2 * PI * I * frequency;
    const double shape = log(OUTER / INNER) / (2 * PI);
    const double complex series = s * YEEFEM_MU0 * shape;
    const double complex shunt = (SIGMA + s * EPS_R * YEEFEM_EPS0) / shape;
    const double complex z = csqrt(series / shunt) / RESISTANCE;
    const double complex turn = csqrt(series * shunt) * LENGTH * 1e-3;
    return 2 / (2 * ccosh(turn) + (z + 1 / z) * csinh(turn));
}

static int32_t at_height(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[3 * i + 2] - *(const double *)user) < 1e-9;
    return 0;
}

/* A box of tetrahedra in radius, angle and height, rolled up so that its ends in angle meet. */
static yeefem_mesh *make_mesh(int64_t refinement) {
    const int64_t rings = 2 * refinement, sectors = 12 * refinement, layers = 40 * refinement;
    yeefem_mesh *box = NULL, *mesh = NULL;
    check(yeefem_mesh_create_box(with_warnings(), YEEFEM_TETRAHEDRON, (double[]){log(INNER), 0, 0},
                                 (double[]){log(OUTER), 2 * PI, LENGTH},
                                 (int64_t[]){rings, sectors, layers}, &box));
    const int64_t vertices = yeefem_mesh_vertex_count(box), cells = yeefem_mesh_cell_count(box);
    double *points = allocate(3 * vertices, sizeof *points);
    int64_t *corners = allocate(4 * cells, sizeof *corners);
    check(yeefem_mesh_get_vertices(box, 3 * vertices, points));
    check(yeefem_mesh_get_cells(box, 4 * cells, corners));
    for (double *point = points; point < points + 3 * vertices; point += 3) {
        const double radius = exp(point[0]), angle = point[1];
        point[0] = radius * cos(angle);
        point[1] = radius * sin(angle);
    }
    for (int64_t i = 0; i < 4 * cells; i++)
        if (corners[i] / (rings + 1) % (sectors + 1) == sectors)
            corners[i] -= sectors * (rings + 1);
    check(yeefem_mesh_create(with_warnings(), YEEFEM_TETRAHEDRON, vertices, points, cells, corners,
                             NULL, &mesh));
    check(yeefem_mesh_tag_facets_in(mesh, NEAR_END, 1, at_height, &(double){0}));
    check(yeefem_mesh_tag_facets_in(mesh, FAR_END, 1, at_height, &(double){LENGTH}));
    free(points);
    free(corners);
    yeefem_mesh_release(box);
    return mesh;
}

/* Sends the pulse into each port in turn. The runs share one operator. */
static yeefem_network *run_ports(yeefem_model *model, const yeefem_waveform *pulse,
                                 const double *frequencies) {
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_network *network = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_tuning(op, 1));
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
    require(argc <= 2 && !(rest && *rest) && refinement >= 1 && refinement <= 8,
            "the only argument is REFINEMENT, from 1 to 8");

    /* 1. Metal all round, then a port on each end. */
    yeefem_mesh *mesh = make_mesh(refinement);
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-3));
    check(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, EPS_R, 1, SIGMA));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_add_coaxial_port(model, NEAR_END, RESISTANCE, 3, (double[]){0, 0, 0}));
    check(yeefem_model_add_coaxial_port(model, FAR_END, RESISTANCE, 3, (double[]){0, 0, LENGTH}));

    /* 2. One run for each port, with a pulse that covers the band. */
    double frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++)
        frequencies[f] = 1e9 + 11e9 * f / (FREQUENCIES - 1);
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_gaussian(NULL, 30e-12, 0, &pulse));
    yeefem_network *network = run_ports(model, pulse, frequencies);
    check(yeefem_network_write_touchstone(network, "coax.s2p"));

    /* 3. S21 beside the exact one. */
    double complex s21[FREQUENCIES];
    check(yeefem_network_get_s(network, 1, 0, 2 * (int64_t)FREQUENCIES, (double *)s21));
    double error = 0, phase_error = 0;
    printf("  GHz   |S21|   exact\n");
    for (int f = 0; f < FREQUENCIES; f++) {
        const double complex exact = exact_s21(frequencies[f]);
        printf("%5.2f  %.4f  %.4f\n", frequencies[f] / 1e9, cabs(s21[f]), cabs(exact));
        error = fmax(error, fabs(cabs(s21[f]) - cabs(exact)));
        phase_error = fmax(phase_error, fabs(carg(s21[f] / exact)));
    }
    printf("\ncells=%lld\n", (long long)yeefem_mesh_cell_count(mesh));
    printf("phase_error_degrees=%.3f\n", phase_error * 180 / PI);
    printf("error=%.6f\n", error);

    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
