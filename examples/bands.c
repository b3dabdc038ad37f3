/* The band diagram of a photonic crystal: a square lattice of rods with eps 8.9 and a radius of 0.2
   periods. One cell rings at each wave vector, in both polarisations, and bands.svg gets the
   resonances. The gap for E along z stands beside that of a plane-wave expansion.

       bands [LAYERS]      2 LAYERS edges along a side; 12 by default */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { LEG = 6, POINTS = 3 * LEG + 1, MOST_BANDS = 8 };
static const double highest = 0.8; /* f a / c */
/* From MPB: the top of the first band, at M, and the bottom of the second, at X. */
static const double exact_gap[] = {0.32241, 0.44251};

typedef struct {
    int count;
    double frequencies[MOST_BANDS];
} column;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "bands: %s\n", complaint);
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

static yeefem_operator *make_operator(yeefem_mesh *mesh, yeefem_polarization polarization) {
    /* 1. Join the sides. Any Bloch vector makes the fields complex. */
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_polarization(model, polarization));
    check(yeefem_model_set_material(model, YEEFEM_BALL_CORE, 8.9, 1, 0));
    check(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    check(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    check(yeefem_model_set_bloch_vector(model, 2, (double[]){0, 0}));

    /* 2. One operator serves all wave vectors. */
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_tuning(op, 1));
    check(yeefem_operator_set_bloch_sweep(op, 1));
    check(yeefem_operator_assemble(op));
    yeefem_space_release(space);
    yeefem_model_release(model);
    return op;
}

static column ring(yeefem_operator *op, bool electric, const double k[2]) {
    /* 3. Strike the cell along z, at two points on no line of symmetry. */
    const double sources[][3] = {{0.123, 0.071}, {-0.31, 0.22}}, along_z[] = {0, 0, 1};
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    check(yeefem_stepper_create_bloch(op, 2, k, &stepper));
    check(yeefem_waveform_create_gaussian(NULL, 0.8, 0, &pulse));
    for (int i = 0; i < 2; i++) {
        check(yeefem_stepper_select_part(stepper, i ? YEEFEM_IMAGINARY_PART : YEEFEM_REAL_PART));
        check(electric ? yeefem_stepper_add_electric_dipole(stepper, 3, sources[i], along_z, pulse)
                       : yeefem_stepper_add_magnetic_dipole(stepper, 2, sources[i], 1, along_z + 2,
                                                            pulse));
    }
    const double start = yeefem_waveform_end_time(pulse), step = yeefem_operator_time_step(op);
    yeefem_waveform_release(pulse);

    /* 4. Record both parts at four points. So many channels separate the bands in a short time. */
    const double points[] = {0.13, 0.04, -0.07, 0.11, 0.33, -0.19, -0.24, -0.41};
    const int64_t steps = (int64_t)((start + 16) / step), interval = (int64_t)(0.3 / step);
    yeefem_monitor *probe = NULL;
    check(yeefem_stepper_select_part(stepper, YEEFEM_BOTH_PARTS));
    check(yeefem_monitor_create_probe(stepper, electric ? YEEFEM_FIELD_E : YEEFEM_FIELD_H, 8,
                                      points, &probe));
    check(yeefem_monitor_start_record(probe, interval, steps / interval));
    check(yeefem_stepper_advance(stepper, steps));

    /* 5. The resonances are the bands. */
    yeefem_resonances *found = NULL;
    check(yeefem_resonances_create_from_monitor(probe, start, 0.02, highest, 1e-4, &found));
    column bands = {0};
    for (; bands.count < yeefem_resonances_count(found) && bands.count < MOST_BANDS;
         bands.count++) {
        yeefem_resonance mode = {.size = sizeof mode};
        check(yeefem_resonances_get(found, bands.count, &mode));
        bands.frequencies[bands.count] = mode.frequency;
    }
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    return bands;
}

/* From Gamma through X and M, and back. */
static void sweep(yeefem_mesh *mesh, yeefem_polarization polarization, column bands[POINTS]) {
    const double corners[][2] = {{0, 0}, {PI, 0}, {PI, PI}, {0, 0}};
    yeefem_operator *op = make_operator(mesh, polarization);
    for (int i = 0; i < POINTS - 1; i++) {
        const double *from = corners[i / LEG], *to = corners[i / LEG + 1];
        const double t = (double)(i % LEG) / LEG;
        const double k[] = {from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])};
        bands[i] = ring(op, polarization == YEEFEM_POLARIZATION_EZ, k);
    }
    bands[POINTS - 1] = bands[0];
    yeefem_operator_release(op);
}

static double x_of(int point) {
    return 60 + 450.0 * point / (POINTS - 1);
}

static double y_of(double frequency) {
    return 360 - 320 * frequency / highest;
}

static void draw_axes(FILE *svg) {
    const char *names[] = {"&#915;", "X", "M", "&#915;"};
    for (int i = 0; i < 4; i++)
        fprintf(svg, "<path d='M%g 40V360' stroke='gray'/><text x='%g' y='380'>%s</text>\n",
                x_of(i * LEG), x_of(i * LEG), names[i]);
    for (int i = 0; i <= 4; i++)
        fprintf(svg,
                "<path d='M56 %gH510' stroke='gray' stroke-width='0.3'/><text x='40' "
                "y='%g'>%g</text>\n",
                y_of(i * highest / 4), y_of(i * highest / 4) + 4, i * highest / 4);
    fprintf(svg, "<text x='40' y='24'>f a / c</text>\n");
}

static void draw(column bands[2][POINTS], const double gap[2]) {
    FILE *svg = fopen("bands.svg", "w");
    require(svg != NULL, "cannot write bands.svg");
    fprintf(svg,
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 530 395' text-anchor='middle' "
            "font-family='sans-serif' font-size='13'>\n<path d='M0 0H530V395H0' fill='white'/>\n");
    fprintf(svg, "<path d='M60 %.1fH510V%.1fH60' fill='#dde8f7'/>\n", y_of(gap[0]), y_of(gap[1]));
    draw_axes(svg);
    for (int p = 0; p < 2; p++) {
        fprintf(svg, "<g fill='%s'><text x='%d' y='24'>%s along z</text>\n",
                p ? "#1f5fbf" : "#c8402a", 230 + 110 * p, p ? "E" : "H");
        for (int i = 0; i < POINTS; i++)
            for (int band = 0; band < bands[p][i].count; band++)
                fprintf(svg, "<circle cx='%g' cy='%.1f' r='3'/>\n", x_of(i),
                        y_of(bands[p][i].frequencies[band]));
        fprintf(svg, "</g>\n");
    }
    fprintf(svg, "</svg>\n");
    require(fclose(svg) == 0, "cannot write bands.svg");
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t layers = argc > 1 ? strtol(argv[1], &rest, 10) : 12;
    require(argc <= 2 && !(rest && *rest) && layers >= 6 && layers <= 100,
            "the only argument is LAYERS, from 6 to 100");
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_warning_function(context, print_warning, NULL));

    /* The rod is a polygon, with the area of the circle. */
    const int64_t rod_layers = layers / 2;
    const double angle = 2 * PI / (8 * (double)rod_layers);
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create_ball_in_cube(context, 2, 0.5, layers, 0.2 * sqrt(angle / sin(angle)),
                                          rod_layers, &mesh));
    column bands[2][POINTS];
    sweep(mesh, YEEFEM_POLARIZATION_HZ, bands[0]);
    sweep(mesh, YEEFEM_POLARIZATION_EZ, bands[1]);
    yeefem_mesh_release(mesh);
    yeefem_context_release(context);

    const column *at_x = &bands[1][LEG], *at_m = at_x + LEG;
    require(at_x->count >= 2 && at_m->count >= 1, "the bands at X and M were not found");
    const double gap[] = {at_m->frequencies[0], at_x->frequencies[1]};
    draw(bands, gap);
    printf("The gap for E along z is from %.5f to %.5f, and should be from %.5f to %.5f.\n", gap[0],
           gap[1], exact_gap[0], exact_gap[1]);
    printf("\nerror=%.6f\n",
           fmax(fabs(gap[0] / exact_gap[0] - 1), fabs(gap[1] / exact_gap[1] - 1)));
    return 0;
}
