/* Every call on models, spaces and fields refuses bad input by name. Each case gets the same small
   problem, and afterwards that problem must run as if the case had never been. */
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>

#define assert_bad(call, words) assert_refused(call, YEEFEM_ERROR_ARGUMENT, words)

/* Two by two squares, of which the right half has poles. */
enum { CELLS = 4, EDGES = 12, DOFS = 19, ENDS = 2 * EDGES, MISSING = 77 };

static const double NOT_POSITIVE[] = {0, -1, NAN, INFINITY, -INFINITY, 1e31, 1e-31};
static const double NEGATIVE[] = {-1e-300, -1, NAN, INFINITY, -INFINITY, 1e31, -1e31};
enum { BAD_COUNT = sizeof NEGATIVE / sizeof *NEGATIVE };

typedef struct {
    yeefem_mesh *mesh;
    yeefem_model *model;
    yeefem_space *space;
    uint8_t mask[EDGES];
    double input[ENDS], output[ENDS];
    affine_field field;
} problem;

static problem make_problem(void) {
    problem made = {.mesh = sample_mesh(NULL, SAMPLE_QUADRILATERALS, 2),
                    .field = affine_random(2, 1, 1)};
    assert_ok(yeefem_model_create(made.mesh, YEEFEM_UNITS_NATURAL, &made.model));
    assert_ok(yeefem_model_set_cell_values(made.model, YEEFEM_PERMITTIVITY, CELLS,
                                           (double[]){1, 2, 3, 4}));
    assert_ok(yeefem_model_add_debye_pole(made.model, 2, 1, 1));
    assert_ok(yeefem_model_set_boundary(made.model, 1, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_periodic(made.model, 3, 4, 0, NULL));
    assert_ok(yeefem_space_create(made.model, YEEFEM_REDUCE_AUTO, &made.space));
    for (int i = 0; i < ENDS; i++) {
        made.input[i] = made.output[i] = i;
        made.mask[i / 2] = 1;
    }
    return made;
}

/* Releases the problem. The caller frees the field. */
static double *run_problem(const problem *p) {
    double *start = interpolant_of(p->space, affine_values, &(affine_field){2, 2, {1, 2}, {{3}}});
    const trial run = trial_start(p->model, (trial_settings){0});
    assert_ok(yeefem_stepper_set_electric(run.stepper, DOFS, start));
    assert_ok(yeefem_stepper_advance(run.stepper, 10));
    double *field = trial_electric(&run);
    free(start);
    trial_end(&run);
    yeefem_space_release(p->space);
    yeefem_mesh_release(p->mesh);
    return field;
}

static void assert_untouched(const problem *p) {
    const problem fresh = make_problem();
    assert_memory_equal(p->mask, fresh.mask, sizeof p->mask);
    assert_near(relative_difference(ENDS, p->output, fresh.output), 0, 0);
    double *fields[2] = {run_problem(p), run_problem(&fresh)};
    assert_near(relative_difference(DOFS, fields[0], fields[1]), 0, 0);
    free(fields[0]);
    free(fields[1]);
}

static void numbers_out_of_range_are_named(void **state) {
    (void)state;
    const problem p = make_problem();
    for (int i = 0; i < BAD_COUNT; i++) {
        const double bad = NOT_POSITIVE[i], negative = NEGATIVE[i];
        assert_bad(yeefem_model_set_length_unit(p.model, bad), "length_unit is");
        assert_bad(yeefem_model_set_material(p.model, 2, bad, 2, 1), "eps_r is");
        assert_bad(yeefem_model_set_material(p.model, 2, 2, bad, 1), "mu_r is");
        assert_bad(yeefem_model_set_material(p.model, 2, 2, 2, negative), "sigma is");
        assert_bad(yeefem_model_add_debye_pole(p.model, 1, bad, 1), "delta_eps is");
        assert_bad(yeefem_model_add_debye_pole(p.model, 1, 1, bad), "relaxation_time is");
        assert_bad(yeefem_model_add_drude_pole(p.model, 1, bad, 1), "omega_p is");
        assert_bad(yeefem_model_add_drude_pole(p.model, 1, 1, negative), "gamma is");
        assert_bad(yeefem_model_add_lorentz_pole(p.model, 1, bad, 1, 1), "delta_eps is");
        assert_bad(yeefem_model_add_lorentz_pole(p.model, 1, 1, bad, 1), "omega_0 is");
        assert_bad(yeefem_model_add_lorentz_pole(p.model, 1, 1, 1, negative), "gamma is");
        assert_bad(yeefem_model_set_resistive_sheet(p.model, 3, bad), "resistance is");
        assert_bad(yeefem_model_set_pml_shell(p.model, 1, &negative), "thickness is");
        assert_bad(yeefem_model_set_pml_profile(p.model, negative, 0), "reflection is");
        assert_bad(yeefem_model_set_pml_profile(p.model, 0, negative), "lowest_frequency is");
    }
    assert_bad(yeefem_model_set_material(p.model, 2, 2, -1, 1), "mu_r is -1 and must be positive");
    assert_bad(yeefem_model_set_periodic(p.model, 1, 2, 2, (double[]){1, NAN}), "translation[1]");
    assert_refused(yeefem_model_set_periodic(p.model, 1, 2, 2, (double[]){1e308, 1e308}),
                   YEEFEM_ERROR_MESH, "has no image");
    assert_untouched(&p);
}

static void bad_arrays_and_tensors_are_named_with_their_cell(void **state) {
    (void)state;
    static const char *const names[] = {"eps_r", "mu_r", "sigma"};
    const problem p = make_problem();
    for (int i = 0; i < 3 * BAD_COUNT; i++) {
        const yeefem_coefficient which = (yeefem_coefficient)(i % 3);
        const double bad = (which == YEEFEM_CONDUCTIVITY ? NEGATIVE : NOT_POSITIVE)[i / 3];
        const double values[CELLS] = {5, 5, bad, 5};
        double tensors[CELLS * 9] = {0};
        for (int k = 0; k < 3 * CELLS; k++)
            tensors[9 * (k / 3) + 4 * (k % 3)] = values[k / 3];
        assert_bad(yeefem_model_set_cell_values(p.model, which, CELLS, values), "cell 2: ");
        assert_bad(yeefem_model_set_cell_tensors(p.model, which, 9 * CELLS, tensors), "cell 2: ");
        assert_bad(yeefem_model_set_tensor(p.model, 1, which, 9, tensors + 18), names[which]);
    }
    const double skew[9] = {2, 1, 0, 0, 2, 0, 0, 0, 2};
    const double saddle[9] = {1, 2, 0, 2, 1, 0, 0, 0, 1};
    const double singular[9] = {1, 1, 0, 1, 1, 0, 0, 0, 1};
    assert_bad(yeefem_model_set_tensor(p.model, 1, YEEFEM_PERMITTIVITY, 9, skew), "not symmetric");
    assert_bad(yeefem_model_set_tensor(p.model, 1, YEEFEM_PERMITTIVITY, 9, singular), "definite");
    assert_bad(yeefem_model_set_tensor(p.model, 1, YEEFEM_CONDUCTIVITY, 9, saddle), "semidefinite");
    assert_untouched(&p);
}

static void a_missing_tag_is_answered_with_those_of_the_mesh(void **state) {
    (void)state;
    problem p = make_problem();
    const char *cells = "its cell tags are 1, 2", *facets = "its facet tags are 1, 2, 3, 4";
    const double unit[9] = {1, [4] = 1, [8] = 1};
    for (int32_t tag = -2; tag <= MISSING; tag += MISSING + 2) {
        assert_bad(yeefem_model_set_material(p.model, tag, 2, 2, 2), cells);
        assert_bad(yeefem_model_set_tensor(p.model, tag, YEEFEM_PERMITTIVITY, 9, unit), cells);
        assert_bad(yeefem_model_add_debye_pole(p.model, tag, 1, 1), cells);
        assert_bad(yeefem_model_add_drude_pole(p.model, tag, 1, 1), cells);
        assert_bad(yeefem_model_add_lorentz_pole(p.model, tag, 1, 1, 1), cells);
        assert_bad(yeefem_model_set_pml(p.model, 2, (int32_t[]){2, tag}), cells);
        assert_bad(yeefem_model_set_boundary(p.model, tag, YEEFEM_BOUNDARY_PEC), facets);
        assert_bad(yeefem_model_set_resistive_sheet(p.model, tag, 1), facets);
        assert_bad(yeefem_model_set_periodic(p.model, tag, 2, 0, NULL), facets);
        assert_bad(yeefem_model_set_periodic(p.model, 1, tag, 0, NULL), facets);
        assert_bad(yeefem_mask_keep_cells(p.model, tag, EDGES, p.mask), cells);
        assert_bad(yeefem_mask_keep_facets(p.model, tag, EDGES, p.mask), facets);
        assert_bad(yeefem_space_get_error_norm(p.space, YEEFEM_FIELD_E, DOFS, p.input, tag, NULL,
                                               NULL, 0, p.output),
                   cells);
        assert_bad(
            yeefem_space_get_cell_load(p.space, tag, affine_values, &p.field, 0, ENDS, p.output),
            cells);
        assert_bad(
            yeefem_space_get_facet_load(p.space, tag, affine_values, &p.field, 0, ENDS, p.output),
            facets);
    }
    assert_untouched(&p);
}

static void numbers_that_are_no_enumerator_are_refused(void **state) {
    (void)state;
    problem p = make_problem();
    for (int i = 0; i < 2; i++) {
        const int two = i ? 2 : -1, three = i ? 3 : -1, four = i ? 4 : -1;
        yeefem_model *model = p.model;
        yeefem_space *space = p.space;
        assert_bad(yeefem_model_create(p.mesh, two, &model), "no yeefem_units");
        assert_bad(yeefem_space_create(p.model, four, &space), "no yeefem_reduction");
        assert_true(!model && !space);
        assert_bad(yeefem_mask_from_rule(p.model, four, EDGES, p.mask), "no yeefem_reduction");
        assert_bad(yeefem_model_set_boundary(p.model, 3, three), "no yeefem_boundary");
        const char *words = "no yeefem_coefficient";
        assert_bad(yeefem_model_set_tensor(p.model, 1, three, 9, p.input), words);
        assert_bad(yeefem_model_set_cell_values(p.model, three, CELLS, p.input), words);
        assert_bad(yeefem_model_set_cell_tensors(p.model, three, 36, (double[36]){0}), words);
        words = "no yeefem_field";
        assert_bad(yeefem_space_evaluate(p.space, four, DOFS, p.input, 2, p.input, 2, p.output),
                   words);
        assert_bad(yeefem_space_evaluate_cells(p.space, four, DOFS, p.input, 8, p.output), words);
        assert_bad(
            yeefem_space_get_error_norm(p.space, four, DOFS, p.input, 1, NULL, NULL, 0, p.output),
            words);
    }
    assert_untouched(&p);
}

/* Each call that takes an array, with its length off by `excess`. */
static void pass_arrays(problem *p, int64_t excess, double *array, uint8_t *mask,
                        const char *words) {
    const yeefem_coefficient eps = YEEFEM_PERMITTIVITY;
    const yeefem_field e = YEEFEM_FIELD_E;
    const int64_t edges = EDGES + excess, dofs = DOFS + excess, ends = ENDS + excess;
    yeefem_space *space = NULL;
    assert_bad(yeefem_model_set_tensor(p->model, 1, eps, 9 + excess, array), words);
    assert_bad(yeefem_model_set_cell_values(p->model, eps, CELLS + excess, array), words);
    assert_bad(yeefem_model_set_cell_tensors(p->model, eps, 9 * CELLS + excess, array), words);
    assert_bad(yeefem_model_set_periodic(p->model, 1, 2, 2 + excess, array), words);
    assert_bad(yeefem_model_set_pml_shell(p->model, 4 + excess, array), words);
    assert_bad(yeefem_space_create_from_mask(p->model, edges, mask, &space), words);
    assert_bad(yeefem_mask_from_rule(p->model, YEEFEM_REDUCE_NONE, edges, mask), words);
    assert_bad(yeefem_mask_keep_cells(p->model, 1, edges, mask), words);
    assert_bad(yeefem_mask_keep_facets(p->model, 1, edges, mask), words);
    assert_bad(
        yeefem_space_get_edge_offsets(p->space, edges + 1, array ? (int64_t[EDGES + 2]){0} : NULL),
        words);
    assert_bad(yeefem_space_prolong(p->space, dofs, array, ENDS, p->input), words);
    assert_bad(yeefem_space_prolong(p->space, DOFS, p->input, ends, array), words);
    assert_bad(yeefem_space_restrict(p->space, ends, array, DOFS, p->input), words);
    assert_bad(yeefem_space_restrict(p->space, ENDS, p->input, dofs, array), words);
    assert_bad(yeefem_space_restrict_load(p->space, ends, array, DOFS, p->input), words);
    assert_bad(yeefem_space_restrict_load(p->space, ENDS, p->input, dofs, array), words);
    assert_bad(
        yeefem_space_interpolate_electric(p->space, affine_values, &p->field, 0, dofs, array),
        words);
    assert_bad(yeefem_space_interpolate_magnetic(p->space, affine_values, &p->field, 0,
                                                 CELLS + excess, array),
               words);
    assert_bad(yeefem_space_evaluate(p->space, e, dofs, array, 2, p->input, 2, p->output), words);
    assert_bad(yeefem_space_evaluate(p->space, e, DOFS, p->input, 2 + excess, array, 2, p->output),
               words);
    assert_bad(yeefem_space_evaluate(p->space, e, DOFS, p->input, 2, p->input, 2 + excess, array),
               words);
    assert_bad(yeefem_space_evaluate_cells(p->space, e, dofs, array, 8, p->output), words);
    assert_bad(yeefem_space_evaluate_cells(p->space, e, DOFS, p->input, 8 + excess, array), words);
    assert_bad(yeefem_space_get_error_norm(p->space, e, dofs, array, 1, NULL, NULL, 0, p->output),
               words);
    assert_bad(yeefem_space_get_cell_load(p->space, 1, affine_values, &p->field, 0, ends, array),
               words);
    assert_bad(yeefem_space_get_facet_load(p->space, 1, affine_values, &p->field, 0, ends, array),
               words);
}

static void wrong_lengths_and_null_arrays_are_refused(void **state) {
    (void)state;
    problem p = make_problem();
    pass_arrays(&p, 1, p.output, p.mask, "the length of");
    pass_arrays(&p, -1, p.output, p.mask, "the length of");
    pass_arrays(&p, INT64_MIN, p.output, p.mask, "the length of");
    pass_arrays(&p, 0, NULL, NULL, "is null");
    assert_untouched(&p);
}

static void null_handles_functions_and_results_are_refused(void **state) {
    (void)state;
    problem p = make_problem();
    const yeefem_coefficient eps = YEEFEM_PERMITTIVITY;
    const yeefem_field e = YEEFEM_FIELD_E;
    const char *words = "model is null";
    assert_bad(yeefem_model_set_length_unit(NULL, 1), words);
    assert_bad(yeefem_model_set_material(NULL, 1, 1, 1, 0), words);
    assert_bad(yeefem_model_set_tensor(NULL, 1, eps, 9, p.input), words);
    assert_bad(yeefem_model_set_cell_values(NULL, eps, CELLS, p.input), words);
    assert_bad(yeefem_model_set_cell_tensors(NULL, eps, 9, p.input), words);
    assert_bad(yeefem_model_add_debye_pole(NULL, 1, 1, 1), words);
    assert_bad(yeefem_model_add_drude_pole(NULL, 1, 1, 1), words);
    assert_bad(yeefem_model_add_lorentz_pole(NULL, 1, 1, 1, 1), words);
    assert_bad(yeefem_model_set_boundary(NULL, 1, YEEFEM_BOUNDARY_PEC), words);
    assert_bad(yeefem_model_set_resistive_sheet(NULL, 1, 1), words);
    assert_bad(yeefem_model_set_periodic(NULL, 1, 2, 0, NULL), words);
    assert_bad(yeefem_model_set_periodic_from_mesh(NULL), words);
    assert_bad(yeefem_space_create(NULL, YEEFEM_REDUCE_AUTO, &(yeefem_space *){NULL}), words);
    assert_bad(yeefem_space_create_from_mask(NULL, EDGES, p.mask, &(yeefem_space *){NULL}), words);
    assert_bad(yeefem_mask_from_rule(NULL, YEEFEM_REDUCE_NONE, EDGES, p.mask), words);
    assert_bad(yeefem_mask_keep_cells(NULL, 1, EDGES, p.mask), words);
    assert_bad(yeefem_mask_keep_facets(NULL, 1, EDGES, p.mask), words);
    words = "space is null";
    assert_bad(yeefem_space_get_edge_offsets(NULL, 1, (int64_t[]){0}), words);
    assert_bad(yeefem_space_prolong(NULL, DOFS, p.input, ENDS, p.output), words);
    assert_bad(yeefem_space_restrict(NULL, ENDS, p.input, DOFS, p.output), words);
    assert_bad(yeefem_space_restrict_load(NULL, ENDS, p.input, DOFS, p.output), words);
    assert_bad(yeefem_space_evaluate(NULL, e, DOFS, p.input, 2, p.input, 2, p.output), words);
    assert_bad(yeefem_space_evaluate_cells(NULL, e, DOFS, p.input, 8, p.output), words);
    for (int i = 0; i < 2; i++) {
        const yeefem_space *space = i ? p.space : NULL;
        const yeefem_field_function function = i ? NULL : affine_values;
        words = i ? "is null" : "space is null";
        assert_bad(yeefem_space_interpolate_electric(space, function, &p.field, 0, DOFS, p.output),
                   words);
        assert_bad(yeefem_space_interpolate_magnetic(space, function, &p.field, 0, CELLS, p.output),
                   words);
        assert_bad(yeefem_space_get_cell_load(space, 1, function, &p.field, 0, ENDS, p.output),
                   words);
        assert_bad(yeefem_space_get_facet_load(space, 1, function, &p.field, 0, ENDS, p.output),
                   words);
        assert_bad(yeefem_space_get_error_norm(space, e, DOFS, p.input, 1, NULL, NULL, 0, NULL),
                   words);
    }
    assert_bad(yeefem_model_create(NULL, YEEFEM_UNITS_SI, &(yeefem_model *){NULL}), "mesh is null");
    assert_bad(yeefem_model_create(p.mesh, YEEFEM_UNITS_SI, NULL), "out is null");
    assert_bad(yeefem_space_create(p.model, YEEFEM_REDUCE_AUTO, NULL), "out is null");
    assert_bad(yeefem_space_create_from_mask(p.model, EDGES, p.mask, NULL), "out is null");
    assert_int_equal(yeefem_space_dof_count(NULL) + yeefem_space_flux_count(NULL), 0);
    yeefem_space_release(NULL);
    yeefem_model_release(NULL);
    assert_untouched(&p);
}

static void bad_points_fields_and_overlaps_are_refused(void **state) {
    (void)state;
    problem p = make_problem();
    const yeefem_field e = YEEFEM_FIELD_E;
    const double heights[] = {1.001, -1e300, NAN, INFINITY};
    for (int i = 0; i < 4; i++) {
        const double points[4] = {0.5, 0.5, 0.25, heights[i]};
        assert_bad(yeefem_space_evaluate(p.space, e, DOFS, p.input, 4, points, 4, p.output),
                   i < 2 ? "point 1: the point (0.25, " : "points[3] is not finite");
    }
    affine_field *field = &(affine_field){2, 2, {0, INFINITY}, {{0}}};
    const char *words = "not finite at (";
    assert_bad(yeefem_space_interpolate_electric(p.space, affine_values, field, 0, DOFS, p.output),
               words);
    assert_bad(yeefem_space_get_cell_load(p.space, 1, affine_values, field, 0, ENDS, p.output),
               words);
    assert_bad(yeefem_space_get_facet_load(p.space, 1, affine_values, field, 0, ENDS, p.output),
               words);
    assert_bad(yeefem_space_get_error_norm(p.space, e, DOFS, p.input, 1, affine_values, field, 0,
                                           p.output),
               words);
    assert_bad(yeefem_space_prolong(p.space, DOFS, p.output, ENDS, p.output), "overlap");
    assert_bad(yeefem_space_restrict(p.space, ENDS, p.output, DOFS, p.output + 1), "overlap");
    assert_bad(yeefem_space_restrict_load(p.space, ENDS, p.output, DOFS, p.output), "overlap");
    assert_bad(yeefem_space_evaluate_cells(p.space, e, DOFS, p.output, 8, p.output), "overlap");
    assert_untouched(&p);
}

/* A space holds a copy of its model, which reads the mesh's tags. */
static void tags_are_fixed_until_the_last_model_and_space_are_gone(void **state) {
    (void)state;
    const problem p = make_problem();
    const int64_t cell = 0;
    yeefem_model_release(p.model);
    assert_refused(yeefem_mesh_add_tag(p.mesh, YEEFEM_CELLS, 9, 1, &cell), YEEFEM_ERROR_STATE,
                   "model");
    yeefem_space_release(p.space);
    assert_ok(yeefem_mesh_add_tag(p.mesh, YEEFEM_CELLS, 9, 1, &cell));
    yeefem_mesh_release(p.mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_out_of_range_are_named),
        cmocka_unit_test(bad_arrays_and_tensors_are_named_with_their_cell),
        cmocka_unit_test(a_missing_tag_is_answered_with_those_of_the_mesh),
        cmocka_unit_test(numbers_that_are_no_enumerator_are_refused),
        cmocka_unit_test(wrong_lengths_and_null_arrays_are_refused),
        cmocka_unit_test(null_handles_functions_and_results_are_refused),
        cmocka_unit_test(bad_points_fields_and_overlaps_are_refused),
        cmocka_unit_test(tags_are_fixed_until_the_last_model_and_space_are_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
