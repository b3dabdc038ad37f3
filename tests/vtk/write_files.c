/* Writes the files that check_files.py reads back with VTK. */
#include "support/check.h"
#include "support/files.h"
#include "support/meshes.h"

#include <stdio.h>
#include <stdlib.h>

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
        assert_ok(yeefem_vtk_set_cell_array(vtk, "frame", 1, 1, &(double){frame}));
        assert_ok(yeefem_vtk_add_frame(vtk, frame * 1e-12 / 3));
    }
    yeefem_vtk_release(vtk);
    yeefem_mesh_release(mesh);
}

int main(void) {
    (void)use_decimal_comma();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(write_every_shape),
        cmocka_unit_test(write_awkward_names_and_a_series),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
