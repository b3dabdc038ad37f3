#include "support/shapes.h"

#include "support/check.h"
#include "support/meshes.h"

#include <math.h>
#include <string.h>

yeefem_mesh *ball_mesh(int dimension, int layers, int core_layers) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_ball(NULL, dimension, 1, layers, core_layers, &mesh));
    return mesh;
}

/* The box is mirrored, so that the diagonals of its corner square pass through the inner corner.
   The vertices of the missing quadrant stay, without cells. */
yeefem_mesh *l_mesh(yeefem_context *context, int dimension, int parts, double grading) {
    const yeefem_cell_type type = dimension == 2 ? YEEFEM_TRIANGLE : YEEFEM_TETRAHEDRON;
    yeefem_mesh *box = NULL, *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){-1, -1, 0}, (double[]){1, 1, 1},
                                     (int64_t[]){2 * parts, 2 * parts, parts}, &box));
    mesh_arrays a = arrays_of_mesh(box);
    yeefem_mesh_release(box);
    for (int64_t v = 0; v < a.vertex_count; v++) {
        double *x = a.coordinates + v * dimension;
        const double factor = pow(fmax(fabs(x[0]), fabs(x[1])), grading - 1);
        x[0] *= -factor;
        x[1] *= factor;
    }
    const int corners = dimension + 1;
    int64_t kept = 0;
    for (int64_t cell = 0; cell < a.cell_count; cell++) {
        const int64_t *vertices = a.cell_vertices + cell * corners;
        double sum[2] = {0};
        for (int i = 0; i < 2 * corners; i++)
            sum[i % 2] += a.coordinates[vertices[i / 2] * dimension + i % 2];
        if (sum[0] < 0 || sum[1] > 0) {
            memmove(a.cell_vertices + kept * corners, vertices, corners * sizeof *vertices);
            a.cell_tags[kept++] = 1;
        }
    }
    assert_ok(yeefem_mesh_create(context, type, a.vertex_count, a.coordinates, kept,
                                 a.cell_vertices, a.cell_tags, &mesh));
    arrays_free(&a);
    return mesh;
}
