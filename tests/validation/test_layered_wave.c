/* Plane waves onto layers, and far fields around them. The wavelength in vacuum is 1. */
#include "support/optics.h"
#include "support/sources.h"

#include <math.h>

static const double pi = 3.14159265358979323846;
static const double glass = 2.25, plasma = 15, collisions = 1, conductivity = 3;

typedef enum { ON_GLASS, ON_CONDUCTORS, ON_METAL_FILM, ON_GROUND } background;

static void set_background(const optical_run *run, background kind) {
    const double sigma = kind == ON_CONDUCTORS ? conductivity : 0;
    if (kind == ON_GROUND) {
        double thickness[6];
        for (int side = 0; side < 6; side++)
            thickness[side] = side == 2 * run->dimension - 2 ? 0 : run->pml_cells * run->cell;
        assert_ok(yeefem_model_set_pml_shell(run->model, 2 * run->dimension, thickness));
    } else {
        assert_ok(yeefem_model_set_material(run->model, SUBSTRATE, glass, 1, sigma));
    }
    assert_ok(yeefem_model_set_material(run->model, FILM, kind == ON_METAL_FILM ? 1 : glass, 1,
                                        2 * sigma));
    if (kind == ON_METAL_FILM)
        assert_ok(yeefem_model_add_drude_pole(run->model, FILM, plasma, collisions));
}

static double complex film_permittivity(background kind) {
    if (kind == ON_METAL_FILM)
        return 1 - plasma * plasma / (2 * pi * (2 * pi - I * collisions));
    return glass - (kind == ON_CONDUCTORS ? I * conductivity / pi : 0);
}

typedef struct {
    yeefem_cell_type type;
    background kind;
    double degrees;
    bool ez;
    int cells; /* in a wavelength */
} lighting;

/* The lit region is 0.2 wide. */
static optical_run lit_run(lighting setting) {
    const bool flat = setting.type == YEEFEM_TRIANGLE || setting.type == YEEFEM_QUADRILATERAL;
    const double cell = 1.0 / setting.cells, half_width = 0.1 + (flat ? 9 : 5) * cell;
    optical_run run = {setting.type,
                       cell,
                       half_width,
                       setting.kind == ON_GROUND ? -0.05 : -half_width,
                       half_width,
                       .film = 0.05,
                       .lit = 0.1,
                       .pml_cells = flat ? 6 : 2,
                       .ez = setting.ez,
                       .film_refinement = setting.kind == ON_METAL_FILM ? 2 : 1,
                       .rough = setting.type == YEEFEM_TRIANGLE && setting.kind != ON_GROUND,
                       .precision = YEEFEM_SINGLE};
    assert_ok(optical_model(&run));
    set_background(&run, setting.kind);
    assert_ok(optical_stepper(&run));
    return run;
}

enum { RING = 24 };

/* Points on a square around the lit region, or on a band around its cube, beyond the border. */
static yeefem_monitor *probe_around(const optical_run *run) {
    double points[3 * RING];
    for (int i = 0; i < RING; i++) {
        const double angle = 2 * pi * (i + 0.3) / RING, reach = run->lit + 2.4 * run->cell;
        const double scale = reach / fmax(fabs(cos(angle)), fabs(sin(angle)));
        double *point = points + i * run->dimension;
        point[1] = 0.07 * sin(5 * angle);
        point[0] = scale * cos(angle);
        point[run->dimension - 1] = scale * sin(angle);
        if (point[run->dimension - 1] < run->low) {
            point[0] = copysign(reach, point[0]);
            point[run->dimension - 1] = run->low / 2;
        }
    }
    yeefem_monitor *probe = NULL;
    assert_ok(yeefem_monitor_create_probe(run->stepper, YEEFEM_FIELD_E, RING * run->dimension,
                                          points, &probe));
    return probe;
}

/* The largest |E| at any of its points from now up to a time, in dB. */
static double peak_until(const optical_run *run, yeefem_monitor *probe, double time) {
    const int64_t count = yeefem_monitor_value_count(probe), width = count / RING;
    double values[3 * RING], most = 0;
    while (yeefem_stepper_time(run->stepper) < time) {
        assert_ok(yeefem_stepper_advance(run->stepper, 3));
        assert_ok(yeefem_monitor_get_values(probe, count, values));
        for (int64_t i = 0; i < count; i += width) {
            double square = 0;
            for (int k = 0; k < width; k++)
                square += values[i + k] * values[i + k];
            most = fmax(most, square);
        }
    }
    return 10 * log10(most);
}

/* E along z, or along x, at a height on the far side of the film. */
static double complex exact_field(lighting setting, double x, double depth) {
    const bool rising = setting.degrees > 90;
    const double complex substrate =
        glass - (setting.kind == ON_CONDUCTORS ? I * conductivity / (2 * pi) : 0);
    const double complex eps[] = {rising ? glass : 1, film_permittivity(setting.kind),
                                  rising ? 1 : substrate};
    const double index = sqrt(creal(eps[0])), along = index * sin(setting.degrees * pi / 180);
    double complex reflected = 0, transmitted = 0;
    airy(eps, 0.05, 1, along, !setting.ez, &reflected, &transmitted);
    const double complex normal = normal_index(eps[2], along);
    const double complex phase =
        along * x + normal * depth - (rising ? 0.05 * normal_index(eps[0], along) : 0);
    return transmitted * cexp(-2 * pi * I * phase) *
           (setting.ez ? 1 : (rising ? -1 : 1) * index * normal / eps[2]);
}

static void assert_clean(lighting setting) {
    optical_run run = lit_run(setting);
    const optical_wave wave = wave_at(&run, setting.degrees, 35, run.dimension == 2 ? 1 : 0.6,
                                      run.dimension == 2 ? 1 : 0.8);
    double delay = 0;
    run.waveform = ricker_at(0.7);
    assert_ok(yeefem_stepper_add_layered_plane_wave(run.stepper, LIT, run.dimension, wave.direction,
                                                    wave.amplitude, run.waveform, &delay));
    run.monitors[0] = probe_around(&run);
    const bool compared = run.dimension == 2 && setting.kind != ON_GROUND;
    /* E in the plane is of second order only along edges, so it is read along the film's face. */
    const double face = setting.degrees > 90 ? 0 : -run.film, path[] = {0.025, face, 0.075, face};
    if (compared) {
        assert_ok(setting.ez
                      ? yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 2,
                                                    (double[]){0.05, face}, run.monitors + 1)
                      : yeefem_monitor_create_voltage(run.stepper, 4, path, run.monitors + 1));
        assert_ok(yeefem_monitor_start_spectrum(run.monitors[1], 0, 1, (double[]){1}));
    }
    const double leak = peak_until(&run, run.monitors[0], delay + (compared ? 8 : 4.5));
    double error = 0;
    if (compared) {
        const double complex found = monitor_line(run.monitors[1], 0) /
                                     waveform_line(run.waveform, 1) * cexp(2 * pi * I * delay);
        const double complex middle = exact_field(setting, 0.05, 0);
        const double complex mean =
            (exact_field(setting, path[0], 0) + 4 * middle + exact_field(setting, path[2], 0)) / 6;
        error = setting.ez ? cabs(found - middle) : cabs(found / 0.05 - mean);
    }
    print_message(
        "shape %d, background %d, %3.0f degrees, %s, %d cells: %.1f dB; field off by %.4f\n",
        (int)setting.type, (int)setting.kind, setting.degrees, setting.ez ? "Ez" : "  ",
        setting.cells, leak, error);
    assert_between(leak, -120, -50);
    assert_between(error, 0, 0.005);
    optical_end(&run, YEEFEM_OK);
}

static void empty_layers_scatter_nothing_and_hold_the_field_of_airy(void **state) {
    (void)state;
    /* From the glass, 120 degrees is beyond the critical angle. */
    const struct {
        background kind;
        double degrees;
        int cells;
    } cases[] = {{ON_GLASS, 50, 40},     {ON_GLASS, 120, 40},       {ON_CONDUCTORS, 70, 40},
                 {ON_METAL_FILM, 0, 60}, {ON_METAL_FILM, 135, 100}, {ON_GROUND, 40, 40}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        for (int ez = 0; ez < 2; ez++)
            assert_clean(
                (lighting){YEEFEM_TRIANGLE, cases[i].kind, cases[i].degrees, ez, cases[i].cells});
    assert_clean((lighting){YEEFEM_QUADRILATERAL, ON_GLASS, 120, false, 60});
}

static void empty_layers_scatter_nothing_in_3d(void **state) {
    (void)state;
    assert_clean((lighting){YEEFEM_HEXAHEDRON, ON_CONDUCTORS, 50, false, 40});
    assert_clean((lighting){YEEFEM_PRISM, ON_GROUND, 40, false, 40});
}

static void a_sine_is_totally_reflected_for_ever(void **state) {
    (void)state;
    const lighting setting = {YEEFEM_TRIANGLE, ON_GLASS, 120, true, 40};
    optical_run run = lit_run(setting);
    const optical_wave wave = wave_at(&run, setting.degrees, 0, 1, 0);
    double delay = 0;
    assert_ok(yeefem_waveform_create_ramped_sine(NULL, 1, 2, 0.3, &run.waveform));
    assert_ok(yeefem_stepper_add_layered_plane_wave(run.stepper, LIT, 2, wave.direction,
                                                    wave.amplitude, run.waveform, &delay));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 2, (double[]){0, 0.05},
                                          &run.monitors[1]));
    run.monitors[0] = probe_around(&run);
    assert_between(peak_until(&run, run.monitors[0], 30), -120, -50);
    for (int i = 0; i < 8; i++) {
        assert_ok(yeefem_stepper_advance(run.stepper, 11));
        const double time = yeefem_stepper_time(run.stepper) - delay - 0.3;
        assert_near(monitor_value(run.monitors[1]),
                    cimag(exact_field(setting, 0, 0.05) * cexp(2 * pi * I * time)), 0.005);
    }
    optical_end(&run, YEEFEM_OK);
}

static void cross(const double complex a[3], const double complex b[3], double complex out[3]) {
    for (int i = 0; i < 3; i++)
        out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static double complex dot(const double complex a[3], const double complex b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The pattern of a dipole at a height above glass, or above glass on metal: the direct ray with the
   reflected one, or the refracted one. */
static void dipole_pattern(const optical_run *run, bool grounded, const double direction[3],
                           const double complex moment[3], double height, double complex out[3]) {
    const int64_t last = run->dimension - 1;
    const double cosine = direction[last], index = cosine > 0 ? 1 : sqrt(glass), k = 2 * pi * index;
    const double along = index * sqrt(1 - cosine * cosine);
    const double complex u[3] = {direction[0], direction[1], direction[2]},
                         rise = normal_index(1, along);
    const double complex eps[] = {index * index, glass, grounded ? -1e14 : cosine > 0 ? glass : 1};
    double complex normal[3] = {0}, ray[3] = {index * u[0], index * u[1], index * u[2]}, s[3], p[3],
                   ray_p[3];
    normal[last] = 1 / sqrt(1 - cosine * cosine);
    ray[last] = -rise;
    cross(normal, u, s);
    cross(s, u, p);
    cross(s, ray, ray_p);
    const double complex size =
        -I * k / index * (last == 2 ? 1 / (4 * pi) : cexp(-I * pi / 4) / sqrt(8 * pi * k));
    const double complex direct = cosine > 0 ? cexp(2 * pi * I * cosine * height) : 0;
    double complex parts[2];
    for (int kind = 0; kind < 2; kind++) {
        double complex reflected = 0, transmitted = 0;
        airy(eps, grounded ? run->film : 0, 1, along, kind, &reflected, &transmitted);
        const double complex turned = cosine > 0 ? reflected : transmitted * (kind ? index : 1);
        parts[kind] = direct * dot(kind ? p : s, moment) +
                      turned * cexp(-2 * pi * I * rise * height) * dot(kind ? ray_p : s, moment);
    }
    for (int i = 0; i < 3; i++)
        out[i] = grounded && cosine < 0 ? 0 : size * (parts[0] * s[i] + parts[1] * p[i]);
}

/* The largest error over the largest value. */
static double pattern_error(const optical_run *run, bool grounded,
                            const yeefem_far_field *far_field, const double complex moment[3],
                            double height) {
    const int64_t width = run->ez ? 1 : run->dimension;
    double worst = 0, most = 0;
    for (int degrees = 3; degrees < 360; degrees += 7) {
        const optical_wave wave = wave_at(run, degrees, 35, 0, 0);
        double found[6];
        double complex exact[3];
        assert_ok(yeefem_far_field_get_pattern(far_field, run->dimension, wave.direction, 2 * width,
                                               found));
        dipole_pattern(run, grounded, wave.direction, moment, height, exact);
        for (int i = 0; i < width; i++) {
            const double complex value =
                (found[2 * i] + I * found[2 * i + 1]) / waveform_line(run->waveform, 1);
            worst = fmax(worst, cabs(value - exact[run->ez ? 2 : i]));
            most = fmax(most, cabs(value));
        }
    }
    return worst / most;
}

static void assert_dipole(yeefem_cell_type type, bool ez, bool grounded, const char *figure) {
    const bool flat = type != YEEFEM_HEXAHEDRON;
    const double cell = flat ? 0.025 : 0.05, half_width = flat ? 0.45 : 0.55, height = 0.1;
    optical_run run = {type,       cell,
                       half_width, grounded ? -0.1 : -half_width,
                       half_width, .film = 0.1,
                       .far = 0.2, .pml_cells = flat ? 8 : 6,
                       .ez = ez,   .precision = YEEFEM_SINGLE};
    assert_ok(optical_model(&run));
    set_background(&run, grounded ? ON_GROUND : ON_GLASS);
    assert_ok(optical_stepper(&run));
    const double given[] = {ez ? 1 : 0.6, flat && !ez ? 0.8 : 0, flat ? 0 : 0.8};
    const double complex moment[] = {ez ? 0 : given[0], given[1], ez ? 1 : given[2]};
    double position[3] = {0}, flux[2], powers[2], whole = 0;
    position[run.dimension - 1] = height;
    run.waveform = ricker_at(1);
    assert_ok(yeefem_stepper_add_electric_dipole(run.stepper, run.dimension, position, given,
                                                 run.waveform));
    run.monitors[0] = flux_through(run.stepper, YEEFEM_CELLS, FAR);
    assert_ok(grounded ? yeefem_monitor_add_mirror(run.monitors[0], 3, YEEFEM_MIRROR_GROUND)
                       : YEEFEM_OK);
    assert_ok(yeefem_monitor_add_layers(run.monitors[0]));
    assert_ok(yeefem_monitor_start_spectrum(run.monitors[0], 0, 1, (double[]){1}));
    advance_to(run.stepper, 6);
    yeefem_far_field *far_field = NULL;
    assert_ok(yeefem_far_field_create(run.monitors[0], 0, &far_field));
    const double error = pattern_error(&run, grounded, far_field, moment, height);
    assert_ok(yeefem_monitor_get_spectrum(run.monitors[0], 0, 2, flux));
    assert_ok(yeefem_far_field_get_power(far_field, &whole));
    for (int side = 0; side < 2; side++) {
        position[run.dimension - 1] = side ? 1 : -1;
        assert_ok(yeefem_far_field_get_half_space_power(far_field, run.dimension, position,
                                                        powers + side));
    }
    print_message("shape %d, Ez %d, ground %d: pattern off by %.4f; %.4f and %.4f of the flux go "
                  "down and up\n",
                  (int)type, ez, grounded, error, powers[0] / flux[0], powers[1] / flux[0]);
    assert_figure(error, figure);
    assert_near((powers[0] + powers[1]) / whole, 1, 1e-12);
    /* The grounded film guides a wave, unless E is along z. */
    if (!grounded || ez)
        assert_near(whole / flux[0], 1, 0.01);
    assert_true(grounded ? powers[0] == 0 : powers[0] > powers[1]);
    yeefem_far_field_release(far_field);
    optical_end(&run, YEEFEM_OK);
}

static void a_dipole_above_glass_has_the_pattern_of_its_rays(void **state) {
    (void)state;
    for (int ez = 0; ez < 2; ez++) {
        assert_dipole(YEEFEM_TRIANGLE, ez, false, "0.003");
        assert_dipole(YEEFEM_QUADRILATERAL, ez, true, "0.003");
    }
    assert_dipole(YEEFEM_HEXAHEDRON, false, false, "0.010");
}

/* The optical theorem: the scattered wave takes power from the reflected and the transmitted one.
 */
static double extinction(const yeefem_far_field *far_field, double complex incident,
                         double degrees) {
    const double along = sin(degrees * pi / 180);
    const double complex eps[] = {1, glass, glass};
    double complex waves[2];
    double sum = 0;
    airy(eps, 0, 1, along, true, waves, waves + 1);
    for (int side = 0; side < 2; side++) {
        const double index = side ? sqrt(glass) : 1, sine = along / index;
        const double u[] = {sine, (side ? -1 : 1) * sqrt(1 - sine * sine)};
        double f[4];
        assert_ok(yeefem_far_field_get_pattern(far_field, 2, u, 4, f));
        /* H along z over the index is E along z x u. */
        const double complex across = u[0] * (f[2] + I * f[3]) - u[1] * (f[0] + I * f[1]);
        sum -=
            sqrt(index) * creal(across * conj(incident * waves[side] / index) * cexp(-I * pi / 4));
    }
    return sum;
}

static void a_metal_wire_on_glass_balances_its_power(void **state) {
    (void)state;
    optical_run run = {YEEFEM_TRIANGLE,
                       0.0125,
                       0.35,
                       -0.35,
                       0.35,
                       .film = 0.05,
                       .object = {0.05, 0.075},
                       .near = 0.1,
                       .lit = 0.125,
                       .far = 0.175,
                       .pml_cells = 12,
                       .rough = true,
                       .precision = YEEFEM_SINGLE};
    assert_ok(optical_model(&run));
    set_background(&run, ON_GLASS);
    assert_ok(yeefem_model_add_drude_pole(run.model, OBJECT, 12, 2));
    assert_ok(optical_stepper(&run));
    const optical_wave wave = wave_at(&run, 30, 0, 0, 1);
    double delay = 0, radiated = 0;
    run.waveform = ricker_at(1);
    assert_ok(yeefem_stepper_add_layered_plane_wave(run.stepper, LIT, 2, wave.direction,
                                                    wave.amplitude, run.waveform, &delay));
    for (int i = 0; i < 2; i++) {
        run.monitors[i] = flux_through(run.stepper, YEEFEM_CELLS, i ? FAR : NEAR);
        assert_ok(yeefem_monitor_start_spectrum(run.monitors[i], 0, 1, (double[]){1}));
    }
    advance_to(run.stepper, 11);
    yeefem_far_field *far_field = NULL;
    assert_ok(yeefem_monitor_add_layers(run.monitors[1]));
    assert_ok(yeefem_far_field_create(run.monitors[1], 0, &far_field));
    assert_ok(yeefem_far_field_get_power(far_field, &radiated));
    const double absorbed = -creal(monitor_line(run.monitors[0], 0)),
                 scattered = creal(monitor_line(run.monitors[1], 0));
    const double taken =
        extinction(far_field, waveform_line(run.waveform, 1) * cexp(-2 * pi * I * delay), 30);
    print_message("of the extinction %.4f is absorbed and %.4f scattered; the far field has %.4f\n",
                  absorbed / taken, scattered / taken, radiated / taken);
    assert_near((absorbed + scattered) / taken, 1, 0.005);
    assert_near(radiated / scattered, 1, 0.005);
    yeefem_far_field_release(far_field);
    optical_end(&run, YEEFEM_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(empty_layers_scatter_nothing_and_hold_the_field_of_airy),
        cmocka_unit_test(empty_layers_scatter_nothing_in_3d),
        cmocka_unit_test(a_sine_is_totally_reflected_for_ever),
        cmocka_unit_test(a_dipole_above_glass_has_the_pattern_of_its_rays),
        cmocka_unit_test(a_metal_wire_on_glass_balances_its_power),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
