/* The seam for new laws, with a law of the test's own: a Debye pole with a tensor for its strength.
   It is the example of docs/architecture.md. */
#include "law/law.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/components.h"
#include "support/resumable.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>

enum { XX, YY, ZZ, RELAXATION_TIME, PARAMETER_COUNT };

static int tensor_pole_terms(const yf_declared_law *law, const yf_law_site *site, yf_index facet,
                             yf_corner_term *out) {
    (void)facet;
    const double *values = law->parameters;
    const yf_pole pole = {.stiffness = 1, .damping = values[RELAXATION_TIME], .constant = 1};
    const yf_tensor strength = {.xx = values[XX], .yy = values[YY], .zz = values[ZZ]};
    yf_pole_filter(&pole, site->time_step, &out->filter);
    out->tensor = yf_tensor_scaled(&strength, site->model->eps0);
    return 1;
}

static const yf_law tensor_pole = {.terms = tensor_pole_terms};

static yeefem_status declare_pole(yeefem_model *model, int32_t tag, bool on_facets, double xx,
                                  double time) {
    return yf_model_declare_law(model, tag,
                                &(yf_declared_law){.law = &tensor_pole,
                                                   .name = "a tensor pole",
                                                   .on_facets = on_facets,
                                                   .term_count = 1,
                                                   .parameter_count = PARAMETER_COUNT,
                                                   .parameters = {xx, 1, 0, time}});
}

static int32_t uniform_field(void *user, double time, int64_t count, const double *points,
                             double *values) {
    (void)time, (void)points;
    const double *field = user;
    const int64_t dimension = (int64_t)field[3];
    for (int64_t i = 0; i < dimension * count; i++)
        values[i] = field[i % dimension];
    return 0;
}

/* Between magnetic walls a uniform E has no curl. Each component falls to 1 / (1 + strength) of its
   start, at the rate (1 + strength) / time. */
static void a_law_in_cells_relaxes_each_component_by_its_own_strength(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_model *model = vacuum_on(shuffled_mesh(sample, 2, 1));
        assert_ok(declare_pole(model, YEEFEM_ALL_TAGS, false, 3, 0.5));
        const trial run = trial_start(model, (trial_settings){.time_step = 0.01});
        const double dimension = sample < SAMPLE_TETRAHEDRA ? 2 : 3;
        double *start = interpolant_of(run.space, uniform_field, (double[]){1, 1, 1, dimension});
        double *end = interpolant_of(
            run.space, uniform_field,
            (double[]){0.25 + 0.75 * exp(-8 * 0.4), 0.5 + 0.5 * exp(-4 * 0.4), 1, dimension});
        assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, start));
        assert_ok(yeefem_stepper_advance(run.stepper, 40));
        double *e = trial_electric(&run);
        assert_between(relative_difference(run.dof_count, e, end), 0, 2e-4);
        free(e);
        free(end);
        free(start);
        trial_end(&run);
    }
}

static yeefem_status declare_in_cells_and_on_facets(yeefem_model *model) {
    TEST_TRY(declare_pole(model, MIDDLE, true, 2, 1e-8));
    return declare_pole(model, YEEFEM_ALL_TAGS, false, 3, 1e-11);
}

static void declared_laws_run_everywhere(void **state) {
    (void)state;
    assert_runs_everywhere((component){.declare = declare_in_cells_and_on_facets});
    assert_survives_failed_allocations((component){.declare = declare_in_cells_and_on_facets});
}

/* The parameter XX of each law of an item, as the digits of a number. */
static int laws_of(const yeefem_model *model, bool on_facets, int32_t tag) {
    yf_arena arena = yf_arena_like(&model->arena);
    yf_index count = 0, *items = NULL;
    assert_ok((on_facets ? yf_mesh_select_facets : yf_mesh_select_cells)(model->mesh, tag, &arena,
                                                                         &count, &items));
    int digits = 0;
    for (const yf_declared_law *law = NULL; (law = yf_next_law(model, on_facets, items[0], law));)
        digits = 10 * digits + (int)law->parameters[XX];
    yf_arena_release(&arena);
    return digits;
}

static void laws_keep_their_order_and_go_with_their_material_or_wall(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_TETRAHEDRA, 2));
    assert_ok(declare_pole(model, 2, true, 1, 1));
    assert_ok(declare_pole(model, 2, false, 2, 1));
    assert_ok(declare_pole(model, YEEFEM_ALL_TAGS, true, 3, 1));
    assert_ok(declare_pole(model, YEEFEM_ALL_TAGS, false, 4, 1));
    assert_ok(declare_pole(model, 1, false, 5, 1));
    assert_int_equal(laws_of(model, false, 1), 45);
    assert_int_equal(laws_of(model, false, 2), 24);
    assert_int_equal(laws_of(model, true, 2), 13);
    assert_ok(yeefem_model_set_material(model, 1, 2, 1, 0));
    assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 3, (double[]){0, 1, 0}));
    assert_int_equal(laws_of(model, false, 1) + laws_of(model, true, 2) + laws_of(model, true, 3),
                     0);
    assert_int_equal(laws_of(model, false, 2), 24);
    assert_int_equal(laws_of(model, true, 1), 3);
    for (int i = 2; i < YF_MAX_DECLARED_TERMS; i++)
        assert_ok(declare_pole(model, 2, false, 1, 1));
    assert_refused(declare_pole(model, YEEFEM_ALL_TAGS, false, 1, 1), YEEFEM_ERROR_TOO_LARGE,
                   "a tensor pole");
    assert_int_equal(laws_of(model, false, 1), 0);
    yeefem_model_release(model);
}

static void what_cannot_hold_a_law_refuses_it(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_HEXAHEDRA, 4));
    yeefem_space *space = NULL;
    yeefem_matrix *matrix = NULL;
    assert_ok(declare_pole(model, 2, false, 1, 1));
    assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space), YEEFEM_ERROR_UNSUPPORTED,
                   "cannot be reduced");
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
    assert_refused(yeefem_operator_export_matrix(op, YEEFEM_MATRIX_MASS_INVERSE, &matrix),
                   YEEFEM_ERROR_UNSUPPORTED, "");
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_status status = yeefem_model_set_pml_shell(model, 6, (double[]){0, 0.25, 0, 0, 0, 0});
    if (status == YEEFEM_OK)
        status = yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space);
    assert_refused(status, YEEFEM_ERROR_UNSUPPORTED, "a tensor pole");
    yeefem_model_release(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_law_in_cells_relaxes_each_component_by_its_own_strength),
        cmocka_unit_test(declared_laws_run_everywhere),
        cmocka_unit_test(laws_keep_their_order_and_go_with_their_material_or_wall),
        cmocka_unit_test(what_cannot_hold_a_law_refuses_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
