/* Light of 633 nm falls at 10 degrees on a blazed grating of glass, with E along the grooves. The
   program prints each diffraction order. Nothing absorbs, so their efficiencies must add up to 1.

       grating [DEGREES]

   One period stands for the whole grating. Lengths are in nm. */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { TAG_GLASS = 1, TAG_LIT = 2, TAG_ABOVE = 3, TAG_BELOW = 4, MOST_ORDERS = 16 };
enum { XMIN = 1, XMAX = 2 };

static const double wavelength = 633, period = 1000, cell = 25;
static const double tooth = 500; /* each rises at 45 degrees, and then drops */
static const double gap = 500, pml = 600;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "grating: %s\n", complaint);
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

static int32_t has_tag(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++) {
        const double x = points[2 * i], y = points[2 * i + 1];
        const bool tags[] = {y < (x < tooth ? x : 0), y<tooth + 2 * cell, y> tooth + 6 * cell,
                             y < -4 * cell};
        inside[i] = tags[*(const int32_t *)user - TAG_GLASS];
    }
    return 0;
}

static yeefem_model *make_model(yeefem_context *context) {
    const double low = -gap - pml, high = tooth + gap + pml;
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    check(yeefem_mesh_create_box(
        context, YEEFEM_TRIANGLE, (double[]){0, low}, (double[]){period, high},
        (int64_t[]){llround(period / cell), llround((high - low) / cell)}, &mesh));
    for (int32_t tag = TAG_GLASS; tag <= TAG_BELOW; tag++)
        check(yeefem_mesh_tag_cells_in(mesh, tag, has_tag, &tag));
    check(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    check(yeefem_model_set_length_unit(model, 1e-9));
    check(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    check(yeefem_model_set_material(model, TAG_GLASS, 2.25, 1, 0));
    check(yeefem_model_set_periodic(model, XMIN, XMAX, 0, NULL));
    check(yeefem_model_set_pml_shell(model, 4, (double[]){0, 0, pml, pml}));
    check(yeefem_model_set_pml_profile(model, 1e-10, 0));
    yeefem_mesh_release(mesh);
    return model;
}

/* Returns the sum of their efficiencies. */
static double print_orders(const yeefem_monitor *flux, yeefem_diffraction_side side) {
    yeefem_diffraction *orders = NULL;
    int64_t numbers[MOST_ORDERS];
    double sum = 0;
    check(yeefem_diffraction_create(flux, 0, side, &orders));
    const int64_t count = yeefem_diffraction_order_count(orders);
    require(count <= MOST_ORDERS, "too many orders");
    check(yeefem_diffraction_get_orders(orders, count, numbers));
    for (int64_t i = 0; i < count; i++) {
        double direction[2], efficiency = 0;
        check(yeefem_diffraction_get_direction(orders, 1, numbers + i, 2, direction));
        check(yeefem_diffraction_get_efficiency(orders, 1, numbers + i, &efficiency));
        printf("%-11s  %5d  %7.1f  %10.4f\n",
               side == YEEFEM_REFLECTED ? "reflected" : "transmitted", (int)numbers[i],
               asin(direction[0]) * 180 / PI, efficiency);
        sum += efficiency;
    }
    yeefem_diffraction_release(orders);
    return sum;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const double degrees = argc > 1 ? strtod(argv[1], &rest) : 10;
    require(argc <= 2 && !(rest && *rest) && fabs(degrees) <= 70,
            "the only argument is DEGREES, from -70 to 70");
    const double frequency = YEEFEM_C0 / (1e-9 * wavelength);
    const double direction[] = {sin(degrees * PI / 180), -cos(degrees * PI / 180)};

    /* 1. The walls get the phase that the incident wave has between them. */
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_warning_function(context, print_warning, NULL));
    yeefem_model *model = make_model(context);
    double k[2];
    check(yeefem_model_get_wave_vector(model, frequency, 1, 2, direction, k));
    check(yeefem_model_set_bloch_vector(model, 2, k));
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_tuning(op, 1));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));

    /* 2. The wave, and a flux on each side. */
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *fluxes[2] = {NULL, NULL};
    check(yeefem_waveform_create_modulated_gaussian(NULL, frequency, 3 / frequency, 0, &pulse));
    check(yeefem_stepper_add_periodic_plane_wave(stepper, TAG_LIT, 2, direction, (double[]){1},
                                                 pulse, NULL));
    for (int side = 0; side < 2; side++) {
        check(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, TAG_ABOVE + side, 0, NULL,
                                         &fluxes[side]));
        check(yeefem_monitor_start_spectrum(fluxes[side], 0, 1, &frequency));
    }
    int32_t decayed = 0;
    check(yeefem_stepper_advance_until_decayed(stepper, 1e-5, 100000, NULL, &decayed));
    require(decayed, "the fields did not decay");

    /* 3. The orders. */
    printf("side         order  degrees  efficiency\n");
    const double reflected = print_orders(fluxes[0], YEEFEM_REFLECTED);
    printf("\nerror=%.6f\n", fabs(reflected + print_orders(fluxes[1], YEEFEM_TRANSMITTED) - 1));

    yeefem_monitor_release(fluxes[0]);
    yeefem_monitor_release(fluxes[1]);
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_context_release(context);
    return 0;
}
