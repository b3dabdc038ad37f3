/* What open boundaries reflect, in a guide whose modes are plane waves. Prints each figure. */
#include "support/affine.h"
#include "support/check.h"
#include "support/open_ends.h"

#include <math.h>

enum { BACK_WALL = 2, LAYER = 2 };

static const double pi = 3.141592653589793;
static const char *const wave_names[] = {"head on", "45 degrees TM", "45 degrees TE"};

/* Takes over the caller's hold on the mesh. */
static yeefem_model *with_layer(yeefem_mesh *mesh, double thickness) {
    const int sides = 2 * yeefem_mesh_dimension(mesh);
    yeefem_model *model = vacuum_on(mesh);
    assert_ok(yeefem_model_set_pml_shell(model, sides, (double[6]){0, thickness}));
    assert_ok(yeefem_model_set_boundary(model, BACK_WALL, YEEFEM_BOUNDARY_PEC));
    return model;
}

static guide_probe in_vacuum(int wave) {
    return (guide_probe){.wave = (guide_wave)wave, .omega = GUIDE_WAVENUMBER, .eps = 1};
}

static double decibels(const char *label, yeefem_model *model, guide_probe probe) {
    const double level = 20 * log10(guide_reflection(model, probe));
    print_message("%s, %s: %.1f dB\n", label, wave_names[probe.wave], level);
    return level;
}

/* `documented` is from docs/open-boundaries.md, which rounds it. */
static void check_decibels(const char *label, yeefem_model *model, guide_probe probe,
                           double documented) {
    assert_between(decibels(label, model, probe), -INFINITY, documented + 0.6);
}

static void tagged_layer_reflects_below_40_db_at_20_edges_a_wavelength(void **state) {
    (void)state;
    static const double documented[2][3] = {{-54, -49}, {-54, -46, -45}};
    for (int dimension = 2; dimension <= 3; dimension++)
        for (int wave = 0; wave < dimension; wave++) {
            yeefem_mesh *mesh = unstructured_guide(dimension);
            assert_between(2 * pi / GUIDE_WAVENUMBER / mean_edge_length(mesh), 17, 20);
            yeefem_model *model = vacuum_on(mesh);
            assert_ok(yeefem_model_set_pml(model, 1, (int32_t[]){LAYER}));
            assert_ok(yeefem_model_set_boundary(model, BACK_WALL, YEEFEM_BOUNDARY_PEC));
            const char *label = dimension == 2 ? "triangles" : "tetrahedra";
            check_decibels(label, model, in_vacuum(wave), documented[dimension - 2][wave]);
        }
}

static void thin_layers_need_no_facets_at_their_face(void **state) {
    (void)state;
    for (int wave = 0; wave < 2; wave++) {
        check_decibels("4 thick", with_layer(unstructured_guide(2), 4), in_vacuum(wave), -40);
        check_decibels("6 thick", with_layer(unstructured_guide(2), 6), in_vacuum(wave),
                       wave ? -46 : -47);
    }
}

static void every_shape_absorbs(void **state) {
    (void)state;
    static const struct {
        const char *label;
        yeefem_cell_type type;
        double jitter, documented[3];
    } cases[] = {{"squares", YEEFEM_QUADRILATERAL, 0, {-55, -47}},
                 {"quadrilaterals", YEEFEM_QUADRILATERAL, 0.15, {-52, -43}},
                 {"boxes", YEEFEM_HEXAHEDRON, 0, {-55, -47, -51}},
                 {"hexahedra", YEEFEM_HEXAHEDRON, 0.15, {-54, -42, -37}},
                 {"prisms", YEEFEM_PRISM, 0.15, {-55, -41, -41}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        for (int wave = 0; wave < (cases[i].type == YEEFEM_QUADRILATERAL ? 2 : 3); wave++) {
            yeefem_model *model = with_layer(grid_guide(cases[i].type, cases[i].jitter), 8);
            check_decibels(cases[i].label, model, in_vacuum(wave), cases[i].documented[wave]);
        }
}

static void single_precision_and_si_units_change_nothing(void **state) {
    (void)state;
    guide_probe probe = in_vacuum(WAVE_OBLIQUE_TM);
    const double natural = guide_reflection(with_layer(unstructured_guide(2), 8), probe);
    yeefem_mesh *mesh = unstructured_guide(2);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_pml(model, 1, (int32_t[]){LAYER}));
    assert_ok(yeefem_model_set_boundary(model, BACK_WALL, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_length_unit(model, 1e-9));
    probe.precision = YEEFEM_SINGLE;
    assert_near(guide_reflection(model, probe), natural, 1e-4);
}

typedef enum { DIELECTRIC, MAGNETIC, CONDUCTOR, DEBYE, LORENTZ, DRUDE, FILLING_COUNT } filling;

/* Fills the guide so that the wavelength is about that in vacuum at GUIDE_WAVENUMBER. */
static guide_probe fill_guide(yeefem_model *model, filling kind, int wave) {
    const int32_t all = YEEFEM_ALL_TAGS;
    const double omega = GUIDE_WAVENUMBER * (kind == DRUDE ? sqrt(4.0 / 3) : 0.5);
    guide_probe probe = {.wave = (guide_wave)wave, .omega = omega, .eps = 4};
    if (kind == DIELECTRIC) {
        assert_ok(yeefem_model_set_material(model, all, 4, 1, 0));
    } else if (kind == MAGNETIC) {
        assert_ok(yeefem_model_set_material(model, all, 1, 4, 0));
    } else if (kind == CONDUCTOR) {
        assert_ok(yeefem_model_set_material(model, all, 4, 1, 0.4 * omega));
        probe.eps = 4 + 0.4 * I;
    } else if (kind == DEBYE) {
        assert_ok(yeefem_model_set_material(model, all, 3.5, 1, 0));
        assert_ok(yeefem_model_add_debye_pole(model, all, 1, 1 / omega));
        probe.eps = 3.5 + 1 / (1 - I);
    } else if (kind == LORENTZ) {
        assert_ok(yeefem_model_set_material(model, all, 2, 1, 0));
        assert_ok(yeefem_model_add_lorentz_pole(model, all, 1.98, 10 * omega, 0));
    } else {
        assert_ok(yeefem_model_add_drude_pole(model, all, omega / 2, 0));
        probe.eps = 0.75;
    }
    return probe;
}

static void materials_run_into_the_layer(void **state) {
    (void)state;
    static const char *const labels[] = {"dielectric", "magnetic", "conductor",
                                         "Debye",      "Lorentz",  "Drude"};
    for (int kind = 0; kind < FILLING_COUNT; kind++)
        for (int wave = 0; wave < 2; wave++) {
            yeefem_model *model = with_layer(unstructured_guide(2), 8);
            const guide_probe probe = fill_guide(model, (filling)kind, wave);
            check_decibels(labels[kind], model, probe, wave ? -49 : -53);
        }
}

/* A second medium in the layer gives a Drude pole collisions there. */
static void a_plasma_in_a_mixed_layer_is_still_absorbed(void **state) {
    (void)state;
    for (int wave = 0; wave < 2; wave++) {
        yeefem_mesh *mesh = unstructured_guide(2);
        const int64_t last = yeefem_mesh_cell_count(mesh) - 1;
        assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 9, 1, &last));
        yeefem_model *model = with_layer(mesh, 8);
        assert_ok(yeefem_model_set_material(model, 9, 1.0001, 1, 0));
        const guide_probe probe = fill_guide(model, DRUDE, wave);
        check_decibels("Drude, mixed", model, probe, -23);
    }
}

/* A wave comes back with reflection^(omega^2 / (omega^2 + lowest^2)). */
static void the_profile_sets_the_reflection(void **state) {
    (void)state;
    yeefem_model *model = with_layer(unstructured_guide(2), 8);
    assert_ok(yeefem_model_set_pml_profile(model, 0.1, 0));
    assert_near(guide_reflection(model, in_vacuum(WAVE_HEAD_ON)), 0.1, 0.008);
    model = with_layer(unstructured_guide(2), 8);
    assert_ok(yeefem_model_set_pml_profile(model, 0.01, GUIDE_WAVENUMBER / (2 * pi)));
    assert_near(guide_reflection(model, in_vacuum(WAVE_HEAD_ON)), 0.1, 0.008);
}

static void absorbing_wall_reflects_as_its_formula_says(void **state) {
    (void)state;
    for (int dimension = 2; dimension <= 3; dimension++)
        for (int wave = 0; wave < dimension; wave++) {
            yeefem_model *model = vacuum_on(unstructured_guide(dimension));
            assert_ok(yeefem_model_set_boundary(model, BACK_WALL, YEEFEM_BOUNDARY_ABSORBING));
            const double cosine = wave == WAVE_HEAD_ON ? 1 : sqrt(0.5);
            const char *label = dimension == 2 ? "wall, triangles" : "wall, tetrahedra";
            const double level = decibels(label, model, in_vacuum(wave));
            assert_near(pow(10, level / 20), (1 - cosine) / (1 + cosine), 0.004);
            if (dimension == 3 && wave == WAVE_HEAD_ON)
                assert_between(level, -INFINITY, -53 + 0.6);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tagged_layer_reflects_below_40_db_at_20_edges_a_wavelength),
        cmocka_unit_test(thin_layers_need_no_facets_at_their_face),
        cmocka_unit_test(every_shape_absorbs),
        cmocka_unit_test(single_precision_and_si_units_change_nothing),
        cmocka_unit_test(materials_run_into_the_layer),
        cmocka_unit_test(a_plasma_in_a_mixed_layer_is_still_absorbed),
        cmocka_unit_test(the_profile_sets_the_reflection),
        cmocka_unit_test(absorbing_wall_reflects_as_its_formula_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
