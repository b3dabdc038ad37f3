/* The dispersion correction gains as much in weak loss, in prisms and with levels as without. */
#include "support/affine.h"
#include "support/check.h"
#include "support/open_ends.h"
#include "support/sparse.h"
#include "support/tuned.h"

#include <math.h>
#include <stdlib.h>

/* The third mode of the guide, a flat box of 32 by 14. Releases the model. */
static double third_resonance(yeefem_model *model, bool tuned, bool levelled) {
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    yeefem_operator *op = tuned_operator(space);
    assert_ok(yeefem_operator_set_tuning(op, tuned));
    assert_ok(yeefem_operator_set_mass_scaling(op, 0));
    assert_ok(yeefem_operator_set_local_time_stepping(op, levelled));
    const trial run = trial_of(space, op);
    assert_int_equal(is_used(op, YEEFEM_METHOD_DISPERSION_CORRECTION), tuned);
    assert_int_equal(is_used(op, YEEFEM_METHOD_LOCAL_TIME_STEPPING), levelled);
    double frequencies[3];
    trial_resonances(&run, 0.41, 3, frequencies);
    trial_end(&run);
    return frequencies[2];
}

/* The field decays at this rate. */
static void check_gain(yeefem_model *(*make)(void), double rate, bool levelled) {
    const double lossless = acos(-1) * hypot(3.0 / 32, 1.0 / 14);
    const double exact = sqrt(lossless * lossless - rate * rate);
    const double plain = third_resonance(make(), false, levelled) / exact - 1;
    const double tuned = third_resonance(make(), true, levelled) / exact - 1;
    print_message("plain %+.4f %%, corrected %+.4f %%\n", 100 * plain, 100 * tuned);
    assert_between(fabs(tuned / plain), 0, 1.0 / 6);
}

static const double sigma = 0.007; /* a loss tangent of 0.02 */

static yeefem_model *lossy_guide(void) {
    yeefem_model *model = metal_cavity(unstructured_guide(3), YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_material(model, YEEFEM_ALL_TAGS, 1, 1, sigma));
    return model;
}

static void it_acts_in_a_lossy_dielectric(void **state) {
    (void)state;
    check_gain(lossy_guide, sigma / 2, false);
}

static yeefem_model *extruded_guide(void) {
    yeefem_mesh *base = unstructured_guide(2), *mesh = NULL;
    assert_ok(yeefem_mesh_extrude(base, 3, (double[]){0, 1, 2}, &mesh));
    yeefem_mesh_release(base);
    return metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
}

static void it_acts_in_prisms(void **state) {
    (void)state;
    check_gain(extruded_guide, 0, false);
}

/* The vertex nearest to a point in the middle moves most of the way to the next nearest. */
static yeefem_model *guide_with_a_short_edge(void) {
    yeefem_mesh *mesh = unstructured_guide(2), *solid = NULL;
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    double *nearest[2] = {arrays.coordinates, arrays.coordinates}; /* a corner, far away */
    for (int i = 0; i < 2; i++) {
        double least = INFINITY;
        for (int64_t vertex = 0; vertex < arrays.vertex_count; vertex++) {
            double *point = arrays.coordinates + 2 * vertex;
            const double distance = hypot(point[0] - 15, point[1] - 6);
            if (point != nearest[0] && distance < least)
                least = distance, nearest[1] = point;
        }
        nearest[0] = i == 0 ? nearest[1] : nearest[0];
    }
    for (int k = 0; k < 2; k++)
        nearest[0][k] += 0.97 * (nearest[1][k] - nearest[0][k]);
    mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    assert_ok(yeefem_mesh_extrude(mesh, 3, (double[]){0, 1, 2}, &solid));
    yeefem_mesh_release(mesh);
    return metal_cavity(solid, YEEFEM_UNITS_NATURAL);
}

static void it_acts_with_local_time_stepping(void **state) {
    (void)state;
    check_gain(guide_with_a_short_edge, 0, true);
}

/* One layer of flat tetrahedra, three to each of the guide's triangles. */
static yeefem_model *flat_guide(void) {
    yeefem_mesh *mesh = unstructured_guide(2);
    const int64_t vertices = yeefem_mesh_vertex_count(mesh), count = yeefem_mesh_cell_count(mesh);
    double *plane = new_doubles(2 * vertices), *points = new_doubles(6 * vertices);
    int64_t *triangles = calloc(15 * (size_t)count, sizeof *triangles);
    assert_non_null(triangles);
    int64_t *cells = triangles + 3 * count;
    assert_ok(yeefem_mesh_get_vertices(mesh, 2 * vertices, plane));
    assert_ok(yeefem_mesh_get_cells(mesh, 3 * count, triangles));
    yeefem_mesh_release(mesh);
    for (int64_t k = 0; k < 6 * vertices; k++)
        points[k] = k % 3 < 2 ? plane[k / 3 % vertices * 2 + k % 3] : 0.3 * (k >= 3 * vertices);
    for (int64_t cell = 0; cell < count; cell++) {
        const int64_t *own = triangles + 3 * cell;
        int64_t path[6] = {0};
        for (int c = 0; c < 3; c++) {
            const int rank = (own[c] > own[(c + 1) % 3]) + (own[c] > own[(c + 2) % 3]);
            path[rank] = own[c];
            path[rank + 3] = own[c] + vertices;
        }
        for (int k = 0; k < 12; k++)
            cells[12 * cell + k] = path[k / 4 + k % 4];
    }
    assert_ok(yeefem_mesh_create(NULL, YEEFEM_TETRAHEDRON, 2 * vertices, points, 3 * count, cells,
                                 NULL, &mesh));
    free(plane);
    free(points);
    free(triangles);
    return metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
}

static void it_is_stronger_in_a_flat_gap(void **state) {
    (void)state;
    check_gain(flat_guide, 0, false);
    yeefem_space *space = space_on(flat_guide(), YEEFEM_REDUCE_AUTO);
    const trial run = trial_of(space, tuned_operator(space));
    const int64_t count = run.dof_count,
                  cells = method_cell_count(run.op, YEEFEM_METHOD_DISPERSION_CORRECTION);
    double *x = random_vector(count, 1), *y = new_doubles(2 * count), *theta = new_doubles(cells);
    assert_ok(yeefem_operator_get_dispersion_theta(run.op, cells, theta));
    assert_between(theta[cells / 2], 0.6, 0.7);
    yeefem_matrix *matrix = NULL;
    assert_ok(yeefem_operator_export_matrix(run.op, YEEFEM_MATRIX_MASS_INVERSE, &matrix));
    assert_ok(yeefem_matrix_apply(matrix, count, x, count, y));
    assert_ok(yeefem_operator_apply(run.op, YEEFEM_MATRIX_MASS_INVERSE, count, x, y + count));
    assert_between(relative_difference(count, y, y + count), 0, 1e-12);
    yeefem_matrix_release(matrix);
    free(x);
    free(y);
    free(theta);
    trial_end(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_acts_in_a_lossy_dielectric),
        cmocka_unit_test(it_acts_in_prisms),
        cmocka_unit_test(it_is_stronger_in_a_flat_gap),
        cmocka_unit_test(it_acts_with_local_time_stepping),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
