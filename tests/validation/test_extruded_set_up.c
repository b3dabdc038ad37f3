/* Grids and extruded meshes take short cuts in their set-up. Each is held to the same mesh made
   from arrays, which takes none, and runs on the general backend. */
#include "operator/grid_limit.h"
#include "stepper/stepper.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/scenes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { XMIN = 1, XMAX, YMIN, YMAX, ZMIN, ZMAX, BODY, SHEET };

/* The first three are grids whose longest axis is x, y and z. */
typedef enum { MIXED = 3, TRIANGLES, FORM_COUNT } form;

typedef enum {
    CAVITY,
    OPEN,
    SLAB,
    BLOCK,
    MAGNETIC,
    TENSOR,
    LOSS,
    PML,
    POLES,
    FEATURE_COUNT
} feature;

/* Two opposite corners. */
static int32_t in_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const double *box = user;
    for (int64_t i = 0; i < 3 * count; i++)
        inside[i / 3] = (i % 3 == 0 || inside[i / 3]) && points[i] > box[i % 3] - 1e-9 &&
                        points[i] < box[3 + i % 3] + 1e-9;
    return 0;
}

/* From 0 to 1, with a line at a half. */
static void grade(int64_t layers, double *lines) {
    for (int64_t i = 0; i <= layers; i++) {
        const double t = (double)i / (double)layers;
        lines[i] = t + t * (1 - t) * (0.5 - t);
    }
}

static yeefem_mesh *product_of(form which) {
    const int64_t layers[3] = {which == 0 ? 10 : 6, which == 1 ? 10 : 8, which < 2 ? 6 : 10};
    double lines[3][11];
    for (int axis = 0; axis < 3; axis++)
        grade(layers[axis], lines[axis]);
    yeefem_mesh *mesh = NULL;
    if (which < MIXED) {
        assert_ok(yeefem_mesh_create_grid(NULL, YEEFEM_HEXAHEDRON, layers[0] + 1, lines[0],
                                          layers[1] + 1, lines[1], layers[2] + 1, lines[2], &mesh));
        return mesh;
    }
    yeefem_mesh *base = rough_mesh(
        NULL, which == MIXED ? SAMPLE_TRIANGLES_AND_QUADRILATERALS : SAMPLE_TRIANGLES, 4, 3);
    assert_ok(yeefem_mesh_extrude(base, layers[2] + 1, lines[2], &mesh));
    assert_ok(yeefem_mesh_tag_plane(mesh, ZMIN, YEEFEM_ALL_TAGS, 0));
    assert_ok(yeefem_mesh_tag_plane(mesh, ZMAX, YEEFEM_ALL_TAGS, 1));
    yeefem_mesh_release(base);
    return mesh;
}

static void describe(yeefem_model *model, feature which) {
    const double tensor[9] = {2, 0.3, 0.2, 0.3, 3, -0.4, 0.2, -0.4, 1.5};
    assert_ok(yeefem_model_set_boundary(model, which == OPEN ? YMAX : YEEFEM_ALL_TAGS,
                                        YEEFEM_BOUNDARY_PEC));
    if (which >= SLAB)
        assert_ok(yeefem_model_set_material(model, BODY, 3, which == MAGNETIC ? 2 : 1,
                                            which == LOSS ? 0.05 : 0));
    if (which == BLOCK)
        assert_ok(yeefem_model_set_boundary(model, SHEET, YEEFEM_BOUNDARY_PEC));
    for (int i = 0; which == TENSOR && i < 2; i++)
        assert_ok(yeefem_model_set_tensor(model, BODY, (yeefem_coefficient)i, 9, tensor));
    if (which == LOSS) {
        assert_ok(yeefem_model_set_resistive_sheet(model, SHEET, 2));
        assert_ok(yeefem_model_set_boundary(model, XMAX, YEEFEM_BOUNDARY_ABSORBING));
    }
    if (which == POLES) {
        assert_ok(yeefem_model_add_lorentz_pole(model, BODY, 1, 9, 0.5));
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    }
    if (which == PML)
        assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0, 0.2, 0.2, 0, 0.2, 0.15}));
}

/* Releases the mesh. */
static yeefem_stepper *stepper_on(yeefem_mesh *mesh, feature which, yeefem_backend backend) {
    const bool slab = which == SLAB || which == MAGNETIC || which == POLES;
    handle_chain made = {.mesh = mesh};
    assert_ok(yeefem_mesh_tag_cells_in(
        mesh, BODY, in_box, (double[]){0, 0, 0, slab ? 1 : 0.5, 1, which == TENSOR ? 1 : 0.5}));
    assert_ok(
        yeefem_mesh_tag_facets_in(mesh, SHEET, 0, in_box, (double[]){0.2, 0.2, 0.5, 1, 0.8, 0.5}));
    assert_ok(chain_model(&made));
    describe(made.model, which);
    assert_ok(chain_operator(&made));
    assert_ok(yeefem_operator_set_backend(made.op, backend));
    assert_ok(yeefem_operator_assemble(made.op));
    yeefem_stepper *stepper = random_stepper(made.op, 7);
    assert_ok(yeefem_stepper_advance(stepper, 12));
    chain_release(&made);
    return stepper;
}

static void assert_same_fields(yeefem_stepper *own, yeefem_stepper *other) {
    const yeefem_space *space = own->plan->space;
    assert_true(own->op->time_step == other->op->time_step);
    double *fields[4] = {electric_of(own), electric_of(other), magnetic_of(own),
                         magnetic_of(other)};
    assert_between(relative_difference(space->dof_count, fields[0], fields[1]), 0, 1e-11);
    assert_between(relative_difference(space->mesh->facet_count, fields[2], fields[3]), 0, 1e-11);
    assert_near(energy_of(own) / energy_of(other), 1, 1e-11);
    for (int i = 0; i < 4; i++)
        free(fields[i]);
}

static void compare_with_arrays(form shape, feature which) {
    yeefem_mesh *mesh = product_of(shape);
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_stepper *own = stepper_on(mesh, which, YEEFEM_BACKEND_LAYERED);
    yeefem_stepper *other =
        stepper_on(mesh_of_arrays(NULL, &arrays), which, YEEFEM_BACKEND_GENERAL);
    const yeefem_space *space = own->plan->space;
    double bounds[2];
    assert_ok(yf_bound_grid_limit(space, bounds));
    assert_between(other->op->lossless_limit, bounds[0] * (1 - 1e-12), bounds[1] * (1 + 1e-4));
    if (shape < MIXED && (which <= SLAB || which == MAGNETIC))
        assert_near(bounds[1] / bounds[0], 1, 1e-12);
    assert_same_fields(own, other);
    yeefem_stepper_release(own);
    yeefem_stepper_release(other);
    arrays_free(&arrays);
}

static void every_feature_agrees_along_every_axis(void **state) {
    (void)state;
    for (int which = 0; which < FEATURE_COUNT; which++)
        for (int shape = 0; shape < FORM_COUNT; shape++)
            compare_with_arrays((form)shape, (feature)which);
}

/* Gmsh numbers vertices by curves and surfaces, and cells by columns and volumes. */
static void a_mesh_that_gmsh_extruded_runs_in_layers(void **state) {
    (void)state;
    yeefem_stepper *steppers[2];
    for (int i = 0; i < 2; i++) {
        handle_chain made = {0};
        yeefem_backend taken = YEEFEM_BACKEND_AUTO;
        assert_ok(
            yeefem_mesh_read_gmsh(NULL, TEST_DATA_DIR "/gmsh/board-41-binary.msh", &made.mesh));
        assert_non_null(memchr(made.mesh->cell_types, YEEFEM_PRISM, made.mesh->cell_count));
        assert_non_null(memchr(made.mesh->cell_types, YEEFEM_HEXAHEDRON, made.mesh->cell_count));
        assert_ok(chain_model(&made));
        assert_ok(yeefem_model_set_material(made.model, 1, 4, 1, 0));
        assert_ok(yeefem_model_set_boundary(made.model, 3, YEEFEM_BOUNDARY_PEC));
        assert_ok(chain_operator(&made));
        assert_ok(
            yeefem_operator_set_backend(made.op, i ? YEEFEM_BACKEND_GENERAL : YEEFEM_BACKEND_AUTO));
        assert_ok(yeefem_operator_assemble(made.op));
        assert_ok(yeefem_operator_get_backend(made.op, &taken));
        assert_int_equal(taken, i ? YEEFEM_BACKEND_GENERAL : YEEFEM_BACKEND_LAYERED);
        steppers[i] = random_stepper(made.op, 7);
        assert_ok(yeefem_stepper_advance(steppers[i], 12));
        chain_release(&made);
    }
    assert_same_fields(steppers[0], steppers[1]);
    yeefem_stepper_release(steppers[0]);
    yeefem_stepper_release(steppers[1]);
}

/* Courant's limit, with the highest wave number that fits between the walls of a unit cube. */
static void a_grid_gets_its_limit_without_a_plan(void **state) {
    (void)state;
    const int64_t divisions[3] = {9, 6, 60};
    double sum = 0;
    for (int axis = 0; axis < 3; axis++)
        sum += pow((double)divisions[axis] * cos(YF_PI / 2 / (double)divisions[axis]), 2);
    for (int with_body = 0; with_body < 2; with_body++) {
        handle_chain made = {0};
        double limit = 0;
        assert_ok(chain_box(&made, NULL, YEEFEM_HEXAHEDRON, divisions));
        assert_ok(yeefem_mesh_tag_cells_in(made.mesh, BODY, in_box,
                                           (double[]){0.3, 0.3, 0.1, 0.7, 0.7, 0.3}));
        assert_ok(chain_model(&made));
        describe(made.model, with_body ? SLAB : CAVITY);
        assert_ok(chain_operator(&made));
        assert_ok(yeefem_operator_get_step_limit(made.op, &limit));
        assert_near(limit * sqrt(sum), 1, 1e-12);
        assert_null(made.op->plan);
        chain_release(&made);
    }
}

static yeefem_status step_on_grid(yeefem_context *context, void *user) {
    (void)user;
    handle_chain made = {0};
    return end_chain_in_layers(&made,
                               chain_box(&made, context, YEEFEM_HEXAHEDRON, (int64_t[]){5, 2, 4}));
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(step_on_grid, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_feature_agrees_along_every_axis),
        cmocka_unit_test(a_mesh_that_gmsh_extruded_runs_in_layers),
        cmocka_unit_test(a_grid_gets_its_limit_without_a_plan),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
