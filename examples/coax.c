/* A lossy coaxial line between two 50 ohm ports, against line theory.

       coax [REFINEMENT]

   Writes coax.s2p and coax.svg, and prints the largest error in |S21| from 1 to 12 GHz. */
#include "support/picture.h"
#include "support/support.h"
#include "support/two_port.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* In mm, S/m and ohms. */
static const double INNER = 1.6383 / 2, OUTER = 5.461 / 2, LENGTH = 40;
static const double EPS_R = 2.08, SIGMA = 0.04629, RESISTANCE = 50;

enum { NEAR_END = 1, FAR_END = 2, FREQUENCIES = 45 };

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
    check(yeefem_mesh_create_box(NULL, YEEFEM_TETRAHEDRON, (double[]){log(INNER), 0, 0},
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
    check(yeefem_mesh_create(NULL, YEEFEM_TETRAHEDRON, vertices, points, cells, corners, NULL,
                             &mesh));
    check(yeefem_mesh_tag_facets_in(mesh, NEAR_END, 1, at_height, &(double){0}));
    check(yeefem_mesh_tag_facets_in(mesh, FAR_END, 1, at_height, &(double){LENGTH}));
    free(points);
    free(corners);
    yeefem_mesh_release(box);
    return mesh;
}

int main(int argc, char **argv) {
    const int refinement = refinement_argument(argc, argv, 1, 8, 2);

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
    double gigahertz[FREQUENCIES], frequencies[FREQUENCIES];
    for (int f = 0; f < FREQUENCIES; f++) {
        gigahertz[f] = 1 + 11.0 * f / (FREQUENCIES - 1);
        frequencies[f] = 1e9 * gigahertz[f];
    }
    yeefem_waveform *pulse = NULL;
    check(yeefem_waveform_create_gaussian(NULL, 30e-12, 0, &pulse));
    yeefem_network *network = run_two_port(model, pulse, FREQUENCIES, frequencies);
    check(yeefem_network_write_touchstone(network, "coax.s2p"));

    /* 3. S21 beside the exact one. */
    double complex s21[FREQUENCIES];
    check(yeefem_network_get_s(network, 1, 0, 2 * (int64_t)FREQUENCIES, (double *)s21));
    double found[FREQUENCIES], exact[FREQUENCIES], error = 0, phase_error = 0;
    for (int f = 0; f < FREQUENCIES; f++) {
        found[f] = cabs(s21[f]);
        exact[f] = cabs(exact_s21(frequencies[f]));
        error = fmax(error, fabs(found[f] - exact[f]));
        phase_error = fmax(phase_error, fabs(carg(s21[f] / exact_s21(frequencies[f]))));
    }
    const plot_series curves[] = {{"line theory", FREQUENCIES, gigahertz, exact, false},
                                  {"yeefem", FREQUENCIES, gigahertz, found, true}};
    write_plot("coax.svg", "A lossy coaxial line", "frequency (GHz)", "|S21|", 2, curves);
    printf("cells=%lld\n", (long long)yeefem_mesh_cell_count(mesh));
    printf("phase_error_degrees=%.3f\n", phase_error * 180 / PI);
    printf("error=%.6f\n", error);

    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
