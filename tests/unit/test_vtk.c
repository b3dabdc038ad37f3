/* The writer's calls. What its files mean to VTK is checked in tests/vtk. */
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/files.h"
#include "support/meshes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double values[4] = {1, 2, 3, 4};

/* Of one square. */
static yeefem_vtk *new_writer(void) {
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, 1);
    yeefem_vtk *vtk;
    assert_ok(yeefem_vtk_create(mesh, &vtk));
    yeefem_mesh_release(mesh);
    return vtk;
}

/* Up to the file's first zero byte. */
static int occurrences(const char *path, const char *words) {
    char *text = read_whole_file(path, NULL);
    int count = 0;
    for (const char *at = strstr(text, words); at; at = strstr(at + 1, words))
        count++;
    free(text);
    return count;
}

static void an_array_replaces_the_one_of_its_name_and_place(void **state) {
    (void)state;
    yeefem_vtk *vtk = new_writer();
    assert_ok(yeefem_vtk_set_point_array(vtk, "u", 1, 4, values));
    assert_ok(yeefem_vtk_set_cell_array(vtk, "u", 2, 2, values));
    assert_ok(yeefem_vtk_set_cell_array(vtk, "u", 4, 4, values));
    assert_refused(yeefem_vtk_set_cell_array(vtk, "u", 2, 4, values), YEEFEM_ERROR_ARGUMENT,
                   "is 4 and must be 2");
    assert_ok(yeefem_vtk_write(vtk, "vtk_arrays.vtu"));
    assert_int_equal(occurrences("vtk_arrays.vtu", "Name=\"u\""), 2);
    assert_int_equal(occurrences("vtk_arrays.vtu", "Name=\"u\" NumberOfComponents=\"4\""), 1);
    assert_int_equal(remove("vtk_arrays.vtu"), 0);
    yeefem_vtk_release(vtk);
}

static void the_index_is_complete_after_each_frame_and_each_failure(void **state) {
    (void)state;
    yeefem_vtk *vtk = new_writer();
    assert_refused(yeefem_vtk_add_frame(vtk, 0), YEEFEM_ERROR_STATE, "yeefem_vtk_start_series");
    assert_ok(yeefem_vtk_start_series(vtk, "vtk_series.pvd"));
    for (int frame = 0; frame < 2; frame++) {
        assert_ok(yeefem_vtk_add_frame(vtk, frame - 0.5));
        assert_refused(yeefem_vtk_add_frame(vtk, -0.5), YEEFEM_ERROR_ARGUMENT, "-0.5 is not after");
        assert_refused(yeefem_vtk_add_frame(vtk, NAN), YEEFEM_ERROR_ARGUMENT, "not finite");
        assert_refused(yeefem_vtk_start_series(vtk, "absent/a.pvd"), YEEFEM_ERROR_IO,
                       "absent/a.pvd");
        assert_int_equal(occurrences("vtk_series.pvd", "<DataSet"), frame + 1);
        assert_int_equal(occurrences("vtk_series.pvd", "</VTKFile>"), 1);
    }
    assert_ok(yeefem_vtk_start_series(vtk, "vtk_series.pvd"));
    assert_ok(yeefem_vtk_add_frame(vtk, -1));
    assert_int_equal(occurrences("vtk_series.pvd", "<DataSet"), 1);
    assert_int_equal(remove("vtk_series.pvd"), 0);
    assert_int_equal(remove("vtk_series_000000.vtu"), 0);
    assert_int_equal(remove("vtk_series_000001.vtu"), 0);
    yeefem_vtk_release(vtk);
}

static void bad_arguments_are_named(void **state) {
    (void)state;
    yeefem_vtk *vtk;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_vtk_create(NULL, &vtk), bad, "mesh");
    assert_refused(yeefem_vtk_write(vtk, "a.vtu"), bad, "vtk");
    vtk = new_writer();
    assert_refused(yeefem_vtk_set_cell_array(vtk, "", 1, 1, values), bad, "name is empty");
    assert_refused(yeefem_vtk_set_cell_array(vtk, "a\n", 1, 1, values), bad, "U+000A at byte 1");
    assert_refused(yeefem_vtk_set_cell_array(vtk, NULL, 1, 1, values), bad, "name");
    assert_refused(yeefem_vtk_set_point_array(vtk, "a", 0, 0, values), bad, "components");
    assert_refused(yeefem_vtk_set_point_array(vtk, "a", 1, 4, NULL), bad, "values");
    assert_refused(yeefem_vtk_start_series(vtk, "a.vtu"), bad, "must end in .pvd");
    assert_refused(yeefem_vtk_start_series(vtk, "W\xe4rme.pvd"), bad, "not UTF-8 at byte 1");
    assert_refused(yeefem_vtk_write(vtk, "W\xe4rme.pvtu"), bad, "not UTF-8 at byte 1");
    assert_refused(yeefem_vtk_write(vtk, "absent/a.vtu"), YEEFEM_ERROR_IO, "absent/a.vtu");
    yeefem_vtk_release(vtk);
}

static yeefem_status write_a_frame(yeefem_context *context, void *user) {
    (void)user;
    handle_chain made = {.reduction = YEEFEM_REDUCE_ALL};
    yeefem_vtk *vtk = NULL;
    yeefem_status status =
        yeefem_mesh_create(context, YEEFEM_TRIANGLE, 3, (double[]){0, 0, 1, 0, 0, 1}, 1,
                           (int64_t[]){0, 1, 2}, NULL, &made.mesh);
    status = status ? status : chain_stepper(&made);
    status = status ? status : yeefem_vtk_create(made.mesh, &vtk);
    status = status ? status : yeefem_vtk_set_point_array(vtk, "u", 1, 3, values);
    status = status ? status : yeefem_vtk_start_series(vtk, "vtk_memory.pvd");
    status = status ? status : yeefem_vtk_set_fields(vtk, made.stepper);
    status = status ? status : yeefem_vtk_add_fields(vtk, made.stepper);
    chain_release(&made);
    yeefem_vtk_release(vtk);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(write_a_frame, NULL);
    assert_int_equal(remove("vtk_memory.pvd"), 0);
    assert_int_equal(remove("vtk_memory_000000.vtu"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_array_replaces_the_one_of_its_name_and_place),
        cmocka_unit_test(the_index_is_complete_after_each_frame_and_each_failure),
        cmocka_unit_test(bad_arguments_are_named),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
