#include "base/error.h"
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"

/* A cube of two hexahedra, of which the second has the tag 1. */
enum { EDGES = 20, ENDS = 2 * EDGES, FACETS = 11 };

typedef struct {
    yeefem_mesh *mesh;
    yeefem_model *model;
    yeefem_space *space;
} handles;

static yeefem_status make_model(yeefem_context *context, handles *made) {
    YF_TRY(yeefem_mesh_create_box(context, YEEFEM_HEXAHEDRON, (const double[]){0, 0, 0},
                                  (const double[]){1, 1, 1}, (const int64_t[]){2, 1, 1},
                                  &made->mesh));
    YF_TRY(yeefem_mesh_add_tag(made->mesh, YEEFEM_CELLS, 1, 1, (const int64_t[]){1}));
    YF_TRY(yeefem_model_create(made->mesh, YEEFEM_UNITS_SI, &made->model));
    const double tensors[18] = {1, 0, 0, 0, 2, 0, 0, 0, 3, 4, 0, 0, 0, 5, 0, 0, 0, 6};
    YF_TRY(yeefem_model_set_cell_tensors(made->model, YEEFEM_PERMITTIVITY, 18, tensors));
    YF_TRY(yeefem_model_set_cell_values(made->model, YEEFEM_CONDUCTIVITY, 2, tensors));
    YF_TRY(yeefem_model_set_material(made->model, 1, 2, 1, 0));
    YF_TRY(yeefem_model_add_debye_pole(made->model, 1, 1, 1));
    YF_TRY(yeefem_model_set_boundary(made->model, 5, YEEFEM_BOUNDARY_PEC));
    return yeefem_model_set_periodic(made->model, 3, 4, 0, NULL);
}

static yeefem_status use_space(handles *made) {
    uint8_t mask[EDGES];
    YF_TRY(yeefem_mask_from_rule(made->model, YEEFEM_REDUCE_AUTO, EDGES, mask));
    YF_TRY(yeefem_mask_keep_cells(made->model, 0, EDGES, mask));
    YF_TRY(yeefem_space_create_from_mask(made->model, EDGES, mask, &made->space));
    const yeefem_space *space = made->space;
    affine_field field = affine_random(3, 1, 1);
    double vector[ENDS];
    double values[3];
    YF_TRY(yeefem_space_get_cell_load(space, 1, affine_values, &field, 0, ENDS, vector));
    YF_TRY(yeefem_space_get_facet_load(space, 6, affine_values, &field, 0, ENDS, vector));
    YF_TRY(yeefem_space_interpolate_magnetic(space, affine_values, &field, 0, FACETS, vector));
    YF_TRY(yeefem_space_interpolate_electric(space, affine_values, &field, 0, ENDS, vector));
    YF_TRY(yeefem_space_evaluate(space, YEEFEM_FIELD_E, ENDS, vector, 3,
                                 (const double[]){0.1, 0.2, 0.3}, 3, values));
    return yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, ENDS, vector, 1, affine_values,
                                       &field, 0, values);
}

static yeefem_status build_and_release(yeefem_context *context, void *user) {
    (void)user;
    handles made = {0};
    yeefem_status status = make_model(context, &made);
    if (status == YEEFEM_OK)
        status = use_space(&made);
    yeefem_mesh_release(made.mesh);
    yeefem_model_release(made.model);
    yeefem_space_release(made.space);
    return status;
}

static void each_failed_allocation_gives_an_error_and_no_leak(void **state) {
    (void)state;
    fail_each_allocation(build_and_release, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_failed_allocation_gives_an_error_and_no_leak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
