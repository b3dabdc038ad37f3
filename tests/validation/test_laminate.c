/* A metal box that is filled with a laminate rings with Q = 1 / tan(delta) in every mode. */
#include "support/check.h"
#include "support/runs.h"

#include <math.h>

static const double pi = 3.14159265358979323846;
static const double sides[3] = {0.1, 0.03, 0.004}; /* m */
static const double eps_r = 4.4, given = 1e9, lowest = 2e9, highest = 6e9;

/* The modes with E along z, one half wave along y and these numbers along x. */
enum { MODES = 3 };
static const int half_waves[MODES] = {1, 3, 5};

/* The box's frequency in a medium whose eps' goes as f^(-2 delta / pi). */
static double exact_frequency(int mode, double tangent) {
    const double in_vacuum = YEEFEM_C0 / 2 * hypot(half_waves[mode] / sides[0], 1 / sides[1]);
    return given * pow(in_vacuum / sqrt(eps_r) / given, 1 / (1 - atan(tangent) / pi));
}

static void check_box(yeefem_cell_type type, yeefem_precision precision, double tangent,
                      int32_t tuning) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){0, 0, 0}, sides, (int64_t[]){40, 12, 1},
                                     &mesh));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_SI);
    assert_ok(
        yeefem_model_set_laminate(model, YEEFEM_ALL_TAGS, eps_r, tangent, given, lowest, highest));
    const trial run =
        trial_start(model, (trial_settings){.precision = precision, .tuning = tuning});
    yeefem_waveform *pulse = NULL;
    yeefem_monitor *probe = NULL;
    yeefem_resonances *found = NULL;
    assert_ok(yeefem_waveform_create_modulated_gaussian(NULL, 3.4e9, 0.25e-9, 0, &pulse));
    assert_ok(yeefem_stepper_add_electric_dipole(run.stepper, 3, (double[]){0.05, 0.015, 0.002},
                                                 (double[]){0, 0, 1e-3}, pulse));
    assert_ok(yeefem_monitor_create_probe(run.stepper, YEEFEM_FIELD_E, 3,
                                          (double[]){0.05, 0.015, 0.002}, &probe));
    const int64_t steps = (int64_t)(9e-9 / run.time_step);
    assert_ok(yeefem_monitor_start_record(probe, 1, steps));
    assert_ok(yeefem_stepper_advance(run.stepper, steps));
    assert_ok(yeefem_resonances_create_from_monitor(probe, yeefem_waveform_end_time(pulse), lowest,
                                                    4.7e9, 0.05, &found));
    assert_int_equal(yeefem_resonances_count(found), MODES);
    print_message("tan(delta) = %g:", tangent);
    for (int k = 0; k < MODES; k++) {
        yeefem_resonance mode = {.size = sizeof mode};
        assert_ok(yeefem_resonances_get(found, k, &mode));
        print_message(" Q = %.2f at %.3f GHz%s", mode.q, mode.frequency / 1e9,
                      k + 1 < MODES ? "," : "\n");
        assert_near(mode.q * tangent, 1, tuning ? 0.03 : 0.015);
        assert_near(mode.frequency / exact_frequency(k, tangent), 1, 0.005);
    }
    yeefem_resonances_release(found);
    yeefem_monitor_release(probe);
    yeefem_waveform_release(pulse);
    trial_end(&run);
}

static void three_modes_across_the_band_have_the_q_of_the_loss_tangent(void **state) {
    (void)state;
    check_box(YEEFEM_TETRAHEDRON, YEEFEM_DOUBLE, 0.02, 0);
    check_box(YEEFEM_PRISM, YEEFEM_DOUBLE, 0.002, 0);
    check_box(YEEFEM_TETRAHEDRON, YEEFEM_DOUBLE, 0.02, 1);
    check_box(YEEFEM_HEXAHEDRON, YEEFEM_SINGLE, 0.002, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_modes_across_the_band_have_the_q_of_the_loss_tangent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
