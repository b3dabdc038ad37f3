/* The impedance of a stripline and of a microstrip on coarse meshes. Lengths are in mm. */
#include "support/check.h"
#include "support/sheets.h"

#include <math.h>
#include <stdbool.h>

enum { BOARD = 2, METAL = 11, PORT = 12 };

typedef struct {
    double width, height, length, eps_r, ohms;
    bool air;
} line;

/* Twice the 49.83 ohms of Cohn's conformal map, for the lower half of a stripline; and Hammerstad
   and Jensen's formula. */
static const line STRIPLINE = {1, 0.6, 20, 2.2, 2 * 49.83, false};
static const line MICROSTRIP = {0.4, 0.21, 8, 4.4, 50.14, true};

typedef enum { PLAIN, CORRECTED, TUNED, WITH_A_POLE, INTO_A_PML } variant;

static yeefem_operator *operator_on(yeefem_mesh *mesh, const line *strip, variant kind) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    assert_ok(
        yeefem_model_set_material(model, BOARD, kind == WITH_A_POLE ? 1 : strip->eps_r, 1, 0));
    if (kind == WITH_A_POLE)
        assert_ok(yeefem_model_add_lorentz_pole(model, BOARD, strip->eps_r - 1, 3e12, 1e12));
    if (kind == INTO_A_PML)
        assert_ok(
            yeefem_model_set_pml_shell(model, 6, (double[]){0, 0, 0, 0, 0, strip->length / 2}));
    assert_ok(yeefem_model_set_boundary(model, METAL, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_add_lumped_port(model, PORT, strip->ohms, 3, (double[]){0, -1, 0}));
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
    assert_ok(kind == TUNED ? yeefem_operator_set_tuning(op, 1)
                            : yeefem_operator_set_edge_correction(op, kind != PLAIN));
    assert_ok(yeefem_operator_assemble(op));
    yeefem_space_release(space);
    yeefem_model_release(model);
    return op;
}

/* The integral of the port's voltage over that of its current, until the far end's echo is due. */
static double impedance_error(yeefem_mesh *mesh, const line *strip, variant kind) {
    const double slowness = sqrt(strip->air ? (strip->eps_r + 1) / 2 : strip->eps_r) / YEEFEM_C0;
    const double span = 1.7e-3 * strip->length * slowness;
    yeefem_operator *op = operator_on(mesh, strip, kind);
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_waveform_create_gaussian(NULL, span / 11, 0, &pulse));
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
    double voltage_sum = 0, current_sum = 0;
    while (yeefem_stepper_time(stepper) < span) {
        double voltage = 0, current = 0;
        assert_ok(yeefem_stepper_step(stepper));
        assert_ok(yeefem_stepper_get_port_signals(stepper, 0, &voltage, &current));
        voltage_sum += voltage;
        current_sum += current;
    }
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    const double error = voltage_sum / current_sum / strip->ohms - 1;
    print_message("%+.2f %%\n", 100 * error);
    return error;
}

static void gmshs_tetrahedra_come_within_2_percent(void **state) {
    (void)state;
    for (int micro = 0; micro < 2; micro++) {
        const line *strip = micro ? &MICROSTRIP : &STRIPLINE;
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_read_gmsh(NULL,
                                        micro ? TEST_DATA_DIR "/edge/microstrip.msh"
                                              : TEST_DATA_DIR "/edge/stripline.msh",
                                        &mesh));
        assert_between(impedance_error(mesh, strip, PLAIN), -0.3, -0.1);
        for (variant kind = CORRECTED; kind <= WITH_A_POLE; kind++)
            assert_near(impedance_error(mesh, strip, kind), 0, 0.02);
        yeefem_mesh_release(mesh);
    }
}

/* Lines from `start` with a spacing that grows by a half, until they pass the distance `reach`. */
static int64_t add_graded(double *lines, int64_t count, double start, double step, double reach) {
    for (lines[count++] = start + step; lines[count - 1] < start + reach; count++) {
        step *= 1.5;
        lines[count] = lines[count - 1] + step;
    }
    return count;
}

/* The strip's rims lie on grid lines, with `across` cells between them and `layers` below. */
static yeefem_mesh *grid_of(const line *strip, yeefem_cell_type type, int across, int layers) {
    double outside[32], x[80], y[48], z[21];
    const double w = strip->width, d = strip->height;
    const int64_t more = add_graded(outside, 0, w / 2, w / across, strip->air ? 3 : 2);
    for (int64_t i = 0; i < more; i++)
        x[more - 1 - i] = -(x[more + across + 1 + i] = outside[i]);
    for (int i = 0; i <= across; i++)
        x[more + i] = w * i / across - w / 2;
    for (int i = 0; i <= layers; i++)
        y[i] = d * i / layers;
    for (int i = 0; i <= 20; i++)
        z[i] = strip->length * i / 20;
    const int64_t heights = strip->air ? add_graded(y, layers + 1, d, d / layers, 3) : layers + 1;
    yeefem_mesh *mesh = NULL;
    assert_ok(
        yeefem_mesh_create_grid(NULL, type, 2 * more + across + 1, x, heights, y, 21, z, &mesh));
    tag_cells_in_box(mesh, BOARD, (test_box){{-99, 0, 0}, {99, d, 99}});
    tag_facets_in_box(mesh, METAL, (test_box){{-99, 0, 0}, {99, 0, 99}});
    tag_facets_in_box(mesh, METAL, (test_box){{-w / 2, d, 0}, {w / 2, d, 99}});
    tag_facets_in_box(mesh, PORT, (test_box){{-w / 2, 0, 0}, {w / 2, d, 0}});
    return mesh;
}

static void expect_on_grid(const line *strip, yeefem_cell_type type, int across, int layers,
                           variant kind) {
    yeefem_mesh *mesh = grid_of(strip, type, across, layers);
    assert_near(impedance_error(mesh, strip, kind), 0, 0.02);
    yeefem_mesh_release(mesh);
}

static void every_shape_does_from_one_cell_across(void **state) {
    (void)state;
    const yeefem_cell_type types[] = {YEEFEM_HEXAHEDRON, YEEFEM_PRISM, YEEFEM_TETRAHEDRON};
    for (int i = 0; i < 3; i++)
        for (int across = 1; across <= 3; across += 2) {
            expect_on_grid(&STRIPLINE, types[i], across, (across + 1) / 2, CORRECTED);
            expect_on_grid(&MICROSTRIP, types[i], across, (across + 1) / 2, CORRECTED);
        }
}

static void layers_may_be_much_thinner_than_the_cells_are_wide(void **state) {
    (void)state;
    expect_on_grid(&STRIPLINE, YEEFEM_HEXAHEDRON, 2, 10, CORRECTED);
    expect_on_grid(&MICROSTRIP, YEEFEM_HEXAHEDRON, 1, 4, CORRECTED);
}

/* The layer's echo is due within the span, and a plain line in it would reflect a tenth. */
static void a_strip_keeps_its_impedance_in_a_pml(void **state) {
    (void)state;
    expect_on_grid(&STRIPLINE, YEEFEM_HEXAHEDRON, 2, 1, INTO_A_PML);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gmshs_tetrahedra_come_within_2_percent),
        cmocka_unit_test(every_shape_does_from_one_cell_across),
        cmocka_unit_test(layers_may_be_much_thinner_than_the_cells_are_wide),
        cmocka_unit_test(a_strip_keeps_its_impedance_in_a_pml),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
