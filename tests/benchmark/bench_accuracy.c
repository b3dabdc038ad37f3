/* What the dispersion correction gains, on Gmsh's meshes. */
#include "benchmark/ringing.h"
#include "space/space.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MODES = 3, MOST_ROOTS = 256 };
static const double slab_eps = 2, slab_start = 0.6;

typedef struct {
    const char *name;
    bool loaded;
    double exact[MODES + 1]; /* zero: those of a box of 1 by 0.8, by 0.72 in 3D */
} cavity;

/* Zeros of Bessel functions and their derivatives; for the triangle 4 pi / 3 sqrt(m^2 + m n + n^2).
 */
static const cavity cavities[] = {
    {"rectangle", false, {0}},
    {"box", false, {0}},
    {"ball-0.063", false, {2.743707270, 3.870238580, 4.493409458, 4.973420351}},
    {"disc", false, {1.841183781, 3.054236928, 3.831705970, 4.201188941}},
    {"triangle", false, {4.188790205, 7.255197457, 8.377580410, 11.08249718}},
    {"loaded-rectangle", true, {0}},
    {"cylinder", false, {2.404825558, 2.788628437, 3.188993071, 3.703357134}},
    {"loaded-box", true, {0}},
};

/* sin(k x) / k and cos(k x), for k^2 of either sign. */
static void standing_wave(double square, double x, double *sine, double *cosine) {
    const double k = sqrt(fabs(square));
    *sine = k == 0 ? x : (square > 0 ? sin(k * x) : sinh(k * x)) / k;
    *cosine = square > 0 ? cos(k * x) : cosh(k * x);
}

/* Zero at a resonance with the transverse wave number sqrt(across), whose E or H has no x part. */
static double mismatch(double omega, double eps, double across, bool electric) {
    const double left = omega * omega - across, right = eps * omega * omega - across;
    double s1, c1, s2, c2;
    standing_wave(left, slab_start, &s1, &c1);
    standing_wave(right, 1 - slab_start, &s2, &c2);
    return electric ? s1 * c2 + s2 * c1 : left * s1 * c2 + right / eps * s2 * c1;
}

static int add_roots(double eps, double across, bool electric, int count, double *roots) {
    for (int i = 100; i < 1000 && count < MOST_ROOTS; i++) {
        double low = i * 0.01, high = low + 0.01;
        const double sign = mismatch(low, eps, across, electric);
        if (sign * mismatch(high, eps, across, electric) > 0)
            continue;
        for (int round = 0; round < 40; round++) {
            const double middle = (low + high) / 2;
            *(sign * mismatch(middle, eps, across, electric) > 0 ? &low : &high) = middle;
        }
        roots[count++] = low;
    }
    return count;
}

static void box_frequencies(int dimension, double eps, double *exact) {
    double roots[MOST_ROOTS];
    int count = 0;
    for (int m = 0; m < 4; m++)
        for (int n = 0; n < (dimension == 3 ? 4 : 1); n++) {
            const double across = pow(m * PI / 0.8, 2) + pow(n * PI / 0.72, 2);
            if (dimension == 2 || m * n > 0)
                count = add_roots(eps, across, false, count, roots);
            if (dimension == 3 && m + n > 0)
                count = add_roots(eps, across, true, count, roots);
        }
    for (int k = 0; k <= MODES; k++) {
        exact[k] = INFINITY;
        for (int i = 0; i < count; i++)
            if (roots[i] < exact[k] && (k == 0 || roots[i] > exact[k - 1] + 1e-6))
                exact[k] = roots[i];
    }
}

static void load(yeefem_model *model, const void *user) {
    (void)user;
    check(yeefem_model_set_material(model, 2, slab_eps, 1, 0));
}

static void correct(yeefem_operator *op) {
    check(yeefem_operator_set_dispersion_correction(op, 1));
}

static double mean_edge(const yeefem_mesh *mesh) {
    double sum = 0, span[3];
    for (int64_t end = 0; end < 2 * (int64_t)mesh->edge_count; end += 2) {
        yf_subtract(yf_vertex_position(mesh, yf_end_vertex(mesh, (yf_index)end)),
                    yf_vertex_position(mesh, yf_end_vertex(mesh, (yf_index)end + 1)), span);
        sum += yf_norm(span);
    }
    return sum / mesh->edge_count;
}

static double theta_of(simulation run) {
    const int64_t cells = run.space->mesh->cell_count;
    double *theta = allocate(cells, sizeof *theta);
    check(yeefem_operator_get_dispersion_theta(run.op, cells, theta));
    const double first = theta[0];
    free(theta);
    return first;
}

static void compare_resonances(const char *folder, cavity shape) {
    double worst[2];
    for (int on = 0; on < 2; on++) {
        const simulation run = simulation_on(
            read_mesh(folder, shape.name),
            (settings){.describe = shape.loaded ? load : NULL, .configure = on ? correct : NULL});
        if (shape.exact[0] == 0)
            box_frequencies(run.space->mesh->dimension, shape.loaded ? slab_eps : 1, shape.exact);
        const double turn = 2 * PI / mean_edge(run.space->mesh) / sqrt(shape.loaded ? slab_eps : 1);
        double errors[MODES];
        worst[on] = resonance_errors(run, MODES, shape.exact, errors);
        printf("    %s, %.0f to %.0f edges a wavelength, theta %.3f: %+.4f %+.4f %+.4f %%\n",
               shape.name, turn / shape.exact[0], turn / shape.exact[MODES - 1], theta_of(run),
               100 * errors[0], 100 * errors[1], 100 * errors[2]);
        simulation_free(run);
    }
    const double gain = worst[0] < INFINITY ? worst[0] / worst[1] : NAN;
    if (strcmp(shape.name, "disc") == 0)
        print_figure("the error of the polygon is not the scheme's, and stays:", gain, "");
    else
        print_at_least("the worst error falls by", gain, 6);
}

typedef struct {
    int dimension, components, along;
    double phase;
} pulse;

/* E along y and B along z, moving along x from 2.5. */
static int32_t pulse_values(void *user, double time, int64_t count, const double *points,
                            double *values) {
    const pulse *wave = user;
    for (int64_t i = 0; i < count; i++) {
        const double x = points[wave->dimension * i] - 2.5 - time;
        for (int k = 0; k < wave->components; k++)
            values[wave->components * i + k] =
                k == wave->along ? exp(-x * x) * cos(2 * PI * x - wave->phase) : 0;
    }
    return 0;
}

static int32_t on_plates(void *user, int64_t count, const double *points, uint8_t *inside) {
    const int dimension = *(int *)user;
    for (int64_t i = 0; i < count; i++) {
        const double y = points[dimension * i + 1];
        inside[i] = y < 1e-9 || y > (dimension == 3 ? 0.3 : 0.97) - 1e-9;
    }
    return 0;
}

enum { PLATES = 100 };

static void guide(yeefem_model *model, const void *user) {
    (void)user;
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PMC));
    check(yeefem_model_set_boundary(model, PLATES, YEEFEM_BOUNDARY_PEC));
}

/* From the field's parts along the exact pulse and along its quadrature. */
static double phase_after_20_wavelengths(yeefem_mesh *mesh, bool on) {
    int dimension = mesh->dimension;
    check(yeefem_mesh_tag_facets_in(mesh, PLATES, 1, on_plates, &dimension));
    const simulation run = simulation_on(
        mesh, (settings){.empty = true, .describe = guide, .configure = on ? correct : NULL});
    const int64_t dofs = run.edges, fluxes = yeefem_space_flux_count(run.space);
    double *e = allocate(dofs, sizeof *e), *exact = allocate(dofs, sizeof *e);
    double *b = allocate(fluxes, sizeof *b), parts[2] = {0};
    pulse electric = {dimension, dimension, 1, 0};
    pulse magnetic = {dimension, dimension == 3 ? 3 : 1, dimension == 3 ? 2 : 0, 0};
    check(yeefem_space_interpolate_electric(run.space, pulse_values, &electric, 0, dofs, e));
    check(yeefem_space_interpolate_magnetic(run.space, pulse_values, &magnetic, 0, fluxes, b));
    check(yeefem_stepper_set_electric(run.stepper, dofs, e));
    check(yeefem_stepper_set_magnetic(run.stepper, fluxes, b));
    check(yeefem_stepper_advance(run.stepper, llround(20 / yeefem_operator_time_step(run.op))));
    check(yeefem_stepper_get_electric(run.stepper, dofs, e));
    for (int k = 0; k < 2; k++) {
        electric.phase = k * PI / 2;
        check(yeefem_space_interpolate_electric(run.space, pulse_values, &electric,
                                                yeefem_stepper_time(run.stepper), dofs, exact));
        for (int64_t i = 0; i < dofs; i++)
            parts[k] += e[i] * exact[i];
    }
    printf("    %dD, %.0f edges a wavelength, theta %.3f: %+.4f rad\n", dimension,
           1 / mean_edge(run.space->mesh), theta_of(run), atan2(parts[1], parts[0]));
    free(e);
    free(exact);
    free(b);
    simulation_free(run);
    return fabs(atan2(parts[1], parts[0]));
}

static double seconds_to_accuracy(const char *folder, bool on) {
    const simulation run = ball_within(folder, on ? correct : NULL, 0.002);
    const double seconds = seconds_for_100_units(run);
    print_figure(on ? "corrected, for 100 time units" : "plain, for 100 time units", seconds, "s");
    simulation_free(run);
    return seconds;
}

int main(int argc, char **argv) {
    if (is_chosen(argc, argv, "resonances")) {
        print_heading("Dispersion correction: the first three resonances");
        for (size_t i = 0; i < sizeof cavities / sizeof *cavities; i++)
            compare_resonances(argv[1], cavities[i]);
    }
    if (is_chosen(argc, argv, "pulse")) {
        print_heading("Dispersion correction: a pulse's phase after 20 wavelengths");
        for (int i = 0; i < 2; i++) {
            const char *name = i ? "channel-3d" : "channel-2d";
            const double plain = phase_after_20_wavelengths(read_mesh(argv[1], name), false);
            print_at_least("the error falls by",
                           plain / phase_after_20_wavelengths(read_mesh(argv[1], name), true), 6);
        }
    }
    if (is_chosen(argc, argv, "accuracy")) {
        print_heading("Dispersion correction: the ball's first three resonances within 0.2 %");
        const double plain = seconds_to_accuracy(argv[1], false);
        print_at_least("the time falls by", plain / seconds_to_accuracy(argv[1], true), 10);
    }
    return 0;
}
