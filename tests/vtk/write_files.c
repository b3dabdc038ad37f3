/* Writes the files that check_files.py reads back with VTK. */
#include "support/check.h"
#include "support/files.h"
#include "support/meshes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The positions and the cells' volumes as arrays, so that the reader can compare them with the
   geometry that it finds. */
static void set_geometry(yeefem_vtk *vtk, const yeefem_mesh *mesh) {
    const int32_t dimension = yeefem_mesh_dimension(mesh);
    const int64_t length = dimension * yeefem_mesh_vertex_count(mesh);
    const int64_t cells = yeefem_mesh_cell_count(mesh);
    double *positions = new_doubles(length), *volumes = new_doubles(cells);
    assert_ok(yeefem_mesh_get_vertices(mesh, length, positions));
    assert_ok(yeefem_mesh_get_cell_volumes(mesh, cells, volumes));
    assert_ok(yeefem_vtk_set_point_array(vtk, "position", dimension, length, positions));
    assert_ok(yeefem_vtk_set_cell_array(vtk, "volume", 1, cells, volumes));
    free(positions);
    free(volumes);
}

/* Shuffling mirrors about half of the cells. */
static void write_every_shape(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample((mesh_sample)sample, 4);
        arrays_shuffle(&arrays, 1);
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        arrays_free(&arrays);
        yeefem_vtk *vtk;
        assert_ok(yeefem_vtk_create(mesh, &vtk));
        set_geometry(vtk, mesh);
        yeefem_mesh_release(mesh);
        char path[32];
        snprintf(path, sizeof path, "sample_%d.vtu", sample);
        assert_ok(yeefem_vtk_write(vtk, path));
        yeefem_vtk_release(vtk);
    }
}

static void write_awkward_names_and_a_series(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, 1);
    yeefem_vtk *vtk;
    assert_ok(yeefem_vtk_create(mesh, &vtk));
    const char *names[] = {"\"/><AppendedData>_&amp;'", "|E|\xc2\xb2 \xf0\x9d\x9c\x80", "W\xe4rme",
                           "tag"};
    for (int i = 0; i < 4; i++)
        assert_ok(yeefem_vtk_set_cell_array(vtk, names[i], 1, 1, &(double){i + 0.5}));
    assert_ok(yeefem_vtk_write(vtk, "names.vtu"));

    assert_ok(yeefem_vtk_start_series(vtk, "./a&b.pvd"));
    for (int frame = 1; frame <= 3; frame++) {
        if (frame == 3) {
            assert_ok(yeefem_vtk_add_frame(vtk, 1));
            assert_ok(yeefem_vtk_resume_series(vtk, "./a&b.pvd", 2 * 1e-12 / 3));
        }
        assert_ok(yeefem_vtk_set_cell_array(vtk, "frame", 1, 1, &(double){frame}));
        assert_ok(yeefem_vtk_add_frame(vtk, frame * 1e-12 / 3));
    }
    yeefem_vtk_release(vtk);
    yeefem_mesh_release(mesh);
}

/* E = a + b x r and B = c lie in the space exactly. */
static int32_t electric(void *dimension, double time, int64_t count, const double *points,
                        double *values) {
    (void)time;
    const int width = *(const int *)dimension;
    for (int64_t i = 0; i < width * count; i += width) {
        const double field[3] = {1 - points[i + 1], 2 + points[i], 3};
        memcpy(values + i, field, width * sizeof *field);
    }
    return 0;
}

static int32_t flux_density(void *dimension, double time, int64_t count, const double *points,
                            double *values) {
    (void)time;
    (void)points;
    const int width = *(const int *)dimension == 3 ? 3 : 1;
    for (int64_t i = 0; i < width * count; i++)
        values[i] = (double)(4 + i % width);
    return 0;
}

static yeefem_stepper *new_stepper(yeefem_mesh *mesh) {
    int dimension = yeefem_mesh_dimension(mesh);
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, 2, 1, 2, 0));
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_time_step(op, 1.0 / 128));
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_stepper_create(op, &stepper));

    const int64_t dofs = yeefem_space_dof_count(space), fluxes = yeefem_space_flux_count(space);
    double *vector = new_doubles(dofs + fluxes);
    assert_ok(yeefem_space_interpolate_electric(space, electric, &dimension, 0, dofs, vector));
    assert_ok(yeefem_stepper_set_electric(stepper, dofs, vector));
    assert_ok(
        yeefem_space_interpolate_magnetic(space, flux_density, &dimension, 0, fluxes, vector));
    assert_ok(yeefem_stepper_set_magnetic(stepper, fluxes, vector));
    free(vector);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    return stepper;
}

static int32_t add_frame(void *vtk, yeefem_stepper *stepper) {
    return yeefem_vtk_add_fields(vtk, stepper) != YEEFEM_OK;
}

static void write_fields(void **state) {
    (void)state;
    yeefem_vtk *earlier = NULL;
    for (int solid = 0; solid < 2; solid++) {
        yeefem_mesh *mesh = sample_mesh(
            NULL, solid ? SAMPLE_PRISMS_AND_HEXAHEDRA : SAMPLE_TRIANGLES_AND_QUADRILATERALS, 4);
        yeefem_stepper *stepper = new_stepper(mesh);
        if (earlier)
            assert_refused(yeefem_vtk_set_fields(earlier, stepper), YEEFEM_ERROR_ARGUMENT,
                           "another mesh");
        yeefem_vtk *vtk;
        assert_ok(yeefem_vtk_create(mesh, &vtk));
        set_geometry(vtk, mesh);
        assert_ok(yeefem_vtk_start_series(vtk, solid ? "run_3.pvd" : "run_2.pvd"));
        assert_ok(yeefem_vtk_add_fields(vtk, stepper));
        assert_ok(yeefem_vtk_set_fields(vtk, stepper));
        assert_ok(yeefem_stepper_set_callback(stepper, 2, add_frame, vtk));
        assert_ok(yeefem_stepper_advance(stepper, 4));
        assert_ok(yeefem_vtk_set_fields(vtk, stepper));
        assert_ok(yeefem_vtk_write(vtk, solid ? "last_3.vtu" : "last_2.vtu"));
        yeefem_stepper_release(stepper);
        yeefem_mesh_release(mesh);
        yeefem_vtk_release(earlier);
        earlier = vtk;
    }
    yeefem_vtk_release(earlier);
}

int main(void) {
    (void)use_decimal_comma();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(write_every_shape),
        cmocka_unit_test(write_awkward_names_and_a_series),
        cmocka_unit_test(write_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
