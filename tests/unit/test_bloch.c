/* The calls of yeefem/bloch.h, and the others on complex fields. */
#include "support/affine.h"
#include "support/allocator.h"
#include "support/bloch_cells.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/resumable.h"
#include "support/scenes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bloch_cell started(bloch_cell cell) {
    assert_ok(bloch_start(&cell));
    return cell;
}

static void a_bad_bloch_vector_leaves_the_model_real(void **state) {
    (void)state;
    yeefem_model *model = vacuum_on(unit_box(NULL, YEEFEM_TRIANGLE, 3));
    const double k[] = {1, 2, 3};
    assert_refused(yeefem_model_set_bloch_vector(NULL, 2, k), YEEFEM_ERROR_ARGUMENT, "model");
    assert_ok(yeefem_model_set_bloch_vector(model, 2, k));
    yeefem_space *space = NULL;
    assert_refused(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space), YEEFEM_ERROR_STATE,
                   "periodic");
    assert_ok(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    yeefem_space_release(space);
    assert_ok(yeefem_model_set_bloch_vector(model, 0, NULL));
    assert_refused(yeefem_model_set_bloch_vector(model, 3, k), YEEFEM_ERROR_ARGUMENT, "length");
    assert_refused(yeefem_model_set_bloch_vector(model, 2, NULL), YEEFEM_ERROR_ARGUMENT, "null");
    assert_refused(yeefem_model_set_bloch_vector(model, 2, (double[]){0, NAN}),
                   YEEFEM_ERROR_ARGUMENT, "k[1]");
    assert_refused(yeefem_model_set_bloch_vector(model, 2, (double[]){1e300, 0}),
                   YEEFEM_ERROR_ARGUMENT, "radians");
    space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_refused(yeefem_operator_set_bloch_sweep(op, 1), YEEFEM_ERROR_STATE, "Bloch vector");
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_refused(yeefem_stepper_select_part(stepper, YEEFEM_IMAGINARY_PART), YEEFEM_ERROR_STATE,
                   "real");
    assert_refused(yeefem_stepper_select_part(stepper, (yeefem_complex_part)3),
                   YEEFEM_ERROR_ARGUMENT, "yeefem_complex_part");
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
}

static void what_cannot_work_is_refused_by_name(void **state) {
    (void)state;
    bloch_cell cell = started((bloch_cell){.type = YEEFEM_HEXAHEDRON, .period = 2});
    yeefem_stepper *other = NULL;
    assert_refused(yeefem_stepper_create_bloch(cell.op, 3, cell.k, &other), YEEFEM_ERROR_STATE,
                   "yeefem_operator_set_bloch_sweep");
    assert_refused(yeefem_operator_set_bloch_sweep(cell.op, 1), YEEFEM_ERROR_STATE, "assembled");
    assert_refused(yeefem_operator_get_vertex_block(cell.op, 0, 0, NULL, 0, NULL),
                   YEEFEM_ERROR_UNSUPPORTED, "Bloch");
    assert_ok(yeefem_stepper_select_part(cell.stepper, YEEFEM_BOTH_PARTS));
    const int64_t count = yeefem_space_dof_count(cell.space);
    double *dofs = new_doubles(count);
    assert_refused(yeefem_stepper_get_electric(cell.stepper, count, dofs), YEEFEM_ERROR_STATE,
                   "select one");
    assert_refused(yeefem_stepper_set_electric(cell.stepper, count, dofs), YEEFEM_ERROR_STATE,
                   "select one");
    free(dofs);

    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(cell.space, &op));
    assert_ok(yeefem_operator_set_backend(op, YEEFEM_BACKEND_LAYERED));
    assert_refused(yeefem_operator_assemble(op), YEEFEM_ERROR_UNSUPPORTED, "Bloch vector");
    assert_ok(yeefem_operator_set_backend(op, YEEFEM_BACKEND_GENERAL));
    assert_ok(yeefem_operator_set_bloch_sweep(op, 1));
    assert_ok(yeefem_operator_set_local_time_stepping(op, 1));
    assert_refused(yeefem_operator_assemble(op), YEEFEM_ERROR_UNSUPPORTED, "Bloch sweep");
    yeefem_operator_release(op);

    assert_ok(yeefem_model_add_lumped_port(cell.model, BLOCH_GATE, 1, 3, (double[]){0, 0, 1}));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(cell.model, YEEFEM_REDUCE_AUTO, &space));
    op = operator_on(space, YEEFEM_DOUBLE, 0.1);
    assert_refused(yeefem_stepper_create(op, &other), YEEFEM_ERROR_UNSUPPORTED, "Bloch vector");
    yeefem_operator_release(op);
    yeefem_space_release(space);
    bloch_end(&cell, YEEFEM_OK);
}

static double *electric_part(yeefem_stepper *stepper, int part) {
    assert_ok(yeefem_stepper_select_part(stepper, (yeefem_complex_part)part));
    return electric_of(stepper);
}

static void setting_one_part_keeps_the_other(void **state) {
    (void)state;
    bloch_cell cell = started((bloch_cell){.type = YEEFEM_TETRAHEDRON, .period = 2});
    assert_ok(bloch_set_wave(&cell));
    assert_ok(yeefem_stepper_advance(cell.stepper, 5));
    const int64_t count = yeefem_space_dof_count(cell.space),
                  fluxes = yeefem_space_flux_count(cell.space);
    double *e = electric_part(cell.stepper, 1), *b = magnetic_of(cell.stepper);
    const snapshot before = snapshot_of(cell.stepper);
    assert_ok(yeefem_stepper_set_electric(cell.stepper, count, e));
    double *again = electric_of(cell.stepper);
    assert_between(relative_difference(count, again, e), 0, 1e-15);
    assert_ok(yeefem_stepper_select_part(cell.stepper, YEEFEM_REAL_PART));
    stir(cell.stepper, 1);
    assert_ok(yeefem_stepper_select_part(cell.stepper, YEEFEM_IMAGINARY_PART));
    double *kept = magnetic_of(cell.stepper);
    assert_between(relative_difference(fluxes, kept, b), 0, 1e-13);

    bloch_cell other =
        started((bloch_cell){.type = YEEFEM_TETRAHEDRON, .period = 2, .sweep = true});
    assert_ok(read_snapshot(other.stepper, before));
    yeefem_stepper *at_zero = NULL;
    assert_ok(yeefem_stepper_create(other.op, &at_zero));
    assert_refused(read_snapshot(at_zero, before), YEEFEM_ERROR_MISMATCH, "Bloch vector");
    yeefem_stepper_release(at_zero);
    free(before.bytes), free(e), free(b), free(again), free(kept);
    bloch_end(&cell, bloch_end(&other, YEEFEM_OK));
}

static void multiply(const bloch_cell *cell, yeefem_matrix_kind kind, bool exported,
                     const double *x, double *y) {
    const int64_t count = yeefem_space_dof_count(cell->space);
    if (!exported) {
        assert_ok(yeefem_operator_apply(cell->op, kind, count, x, y));
        return;
    }
    yeefem_matrix *matrix = NULL;
    assert_ok(yeefem_operator_export_matrix(cell->op, kind, &matrix));
    assert_ok(yeefem_matrix_apply(matrix, count, x, count, y));
    yeefem_matrix_release(matrix);
}

typedef struct {
    int64_t count;
    double *values;
} whole_load;

static int32_t give_whole(void *user, double time, int64_t length, double *load) {
    (void)time;
    memcpy(load, ((whole_load *)user)->values, (size_t)length * sizeof *load);
    return 0;
}

static int32_t give_sparse(void *user, double time, int64_t capacity, int64_t *indices,
                           double *values, int64_t *count) {
    for (*count = 0; *count < capacity; ++*count)
        indices[*count] = *count;
    return give_whole(user, time, capacity, values);
}

/* From zero fields a step with the load i j gives E = -tau (i Re W - Im W) j. */
static void the_matrices_are_those_of_a_step(void **state) {
    (void)state;
    for (int i = 0; i < 4; i++) {
        bloch_cell cell = started((bloch_cell){
            .type = i % 2 ? YEEFEM_TETRAHEDRON : YEEFEM_TRIANGLE, .period = 2, .corrected = i / 2});
        const int64_t count = yeefem_space_dof_count(cell.space);
        whole_load load = {count, new_doubles(count)};
        uint64_t seed = 7;
        for (int64_t k = 0; k < count; k++)
            load.values[k] = random_signed(&seed);
        assert_ok(yeefem_stepper_select_part(cell.stepper, YEEFEM_IMAGINARY_PART));
        assert_ok(i % 3 ? yeefem_stepper_add_load(cell.stepper, YEEFEM_LOAD_DIRECT, give_whole,
                                                  &load, INFINITY)
                        : yeefem_stepper_add_sparse_load(cell.stepper, YEEFEM_LOAD_DIRECT, count,
                                                         give_sparse, &load, INFINITY));
        assert_ok(yeefem_stepper_step(cell.stepper));
        double *product = new_doubles(count);
        for (int k = 0; k < 4; k++) {
            const int part = k % 2;
            double *field = electric_part(cell.stepper, part);
            multiply(&cell,
                     part ? YEEFEM_MATRIX_MASS_INVERSE : YEEFEM_MATRIX_IMAGINARY_MASS_INVERSE,
                     k / 2, load.values, product);
            for (int64_t dof = 0; dof < count; dof++)
                product[dof] *= (part ? -1 : 1) * yeefem_operator_time_step(cell.op);
            assert_between(relative_difference(count, product, field), 0, 1e-12);
            free(field);
        }
        free(product), free(load.values);
        bloch_end(&cell, YEEFEM_OK);
    }
}

static bool file_has(const char *path, const char *text) {
    static char bytes[1 << 16];
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    bytes[fread(bytes, 1, sizeof bytes - 1, file)] = 0;
    assert_int_equal(fclose(file), 0);
    return strstr(bytes, text) != NULL;
}

static void vtk_gets_the_selected_parts(void **state) {
    (void)state;
    const char *path = "test_bloch.vtu";
    bloch_cell cell = started((bloch_cell){.type = YEEFEM_TRIANGLE, .period = 2});
    for (int part = YEEFEM_REAL_PART; part <= YEEFEM_BOTH_PARTS; part++) {
        yeefem_vtk *vtk = NULL;
        assert_ok(yeefem_vtk_create(cell.whole, &vtk));
        assert_ok(yeefem_stepper_select_part(cell.stepper, (yeefem_complex_part)part));
        assert_ok(yeefem_vtk_set_fields(vtk, cell.stepper));
        assert_ok(yeefem_vtk_write(vtk, path));
        assert_int_equal(file_has(path, "\"E\""), part != YEEFEM_IMAGINARY_PART);
        assert_int_equal(file_has(path, "\"H_imaginary\""), part != YEEFEM_REAL_PART);
        yeefem_vtk_release(vtk);
    }
    assert_int_equal(remove(path), 0);
    bloch_end(&cell, YEEFEM_OK);
}

static yeefem_status step_once(bloch_cell *cell) {
    TEST_TRY(bloch_start(cell));
    TEST_TRY(bloch_set_wave(cell));
    TEST_TRY(bloch_add_dipole(cell, (double[]){4, 0, 0}, false));
    return yeefem_stepper_step(cell->stepper);
}

static yeefem_status step_in(yeefem_context *context, void *user) {
    (void)user;
    bloch_cell cell = {
        .type = YEEFEM_TRIANGLE, .period = 1, .corrected = true, .sweep = true, .context = context};
    return bloch_end(&cell, step_once(&cell));
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(step_in, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_bloch_vector_leaves_the_model_real),
        cmocka_unit_test(what_cannot_work_is_refused_by_name),
        cmocka_unit_test(setting_one_part_keeps_the_other),
        cmocka_unit_test(the_matrices_are_those_of_a_step),
        cmocka_unit_test(vtk_gets_the_selected_parts),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
