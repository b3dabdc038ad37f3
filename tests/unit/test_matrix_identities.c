/* How the plain matrices fit together, on rough meshes of every shape with a random reduced set. */
#include "matrix/matrix.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double tau = 0.2;

/* Releases the mesh. One side is metal, one absorbs and one is resistive. Half of the cells
   conduct, and the others hold a crystal. */
static yeefem_space *mixed_space(yeefem_mesh *mesh, bool periodic) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, 2, 2, 3, 7));
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_boundary(model, 2, YEEFEM_BOUNDARY_ABSORBING));
    assert_ok(yeefem_model_set_resistive_sheet(model, 3, 2));
    const double tilt = mesh->dimension == 3 ? 0.4 : 0;
    const double crystal[9] = {2, 0.3, -tilt, 0.3, 1.5, tilt, -tilt, tilt, 3};
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMITTIVITY, 9, crystal));
    assert_ok(yeefem_model_set_tensor(model, 1, YEEFEM_PERMEABILITY, 9, crystal));
    assert_ok(yeefem_model_set_tensor(model, 2, YEEFEM_CONDUCTIVITY, 9, crystal));
    for (int axis = 1; periodic && axis < mesh->dimension; axis++)
        assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
    uint8_t *mask = malloc((size_t)mesh->edge_count);
    assert_non_null(mask);
    uint64_t seed = 3;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        mask[edge] = random_signed(&seed) > -0.4;
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create_from_mask(model, mesh->edge_count, mask, &space));
    free(mask);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

static yeefem_space *rough_space(mesh_sample sample) {
    return mixed_space(rough_mesh(NULL, sample, 2, 11), false);
}

/* Frees both. */
static void assert_same_vectors(int64_t count, double *a, double *b) {
    assert_between(relative_difference(count, a, b), 0, 1e-12);
    free(a);
    free(b);
}

static void curl_curl_is_curl_transposed_times_flux_mass_times_curl(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_space *space = rough_space(sample);
        const int64_t n = space->dof_count;
        double *x = plain_times(space, YEEFEM_MATRIX_CURL, 0, random_vector(n, 1));
        x = plain_times(space, YEEFEM_MATRIX_FLUX_MASS, 0, x);
        assert_same_vectors(n, plain_transpose_times(space, YEEFEM_MATRIX_CURL, x),
                            plain_times(space, YEEFEM_MATRIX_CURL_CURL, 0, random_vector(n, 1)));
        yeefem_space_release(space);
    }
}

static void curl_and_curl_curl_annihilate_gradients(void **state) {
    (void)state;
    for (int i = 0; i < 2 * SAMPLE_COUNT; i++) {
        yeefem_space *space = rough_space(i / 2);
        double *gradient = plain_times(space, YEEFEM_MATRIX_GRADIENT, 0,
                                       random_vector(space->mesh->vertex_count, i));
        assert_between(inner_product(space->dof_count, gradient, gradient), 1, 1e4);
        double *curl =
            plain_times(space, i % 2 ? YEEFEM_MATRIX_CURL : YEEFEM_MATRIX_CURL_CURL, 0, gradient);
        const int64_t rows = i % 2 ? yeefem_space_flux_count(space) : space->dof_count;
        assert_near(sqrt(inner_product(rows, curl, curl)), 0, 1e-12);
        free(curl);
        yeefem_space_release(space);
    }
}

static void prolongation_and_restriction_are_the_spaces(void **state) {
    (void)state;
    yeefem_space *space = rough_space(SAMPLE_TETRAHEDRA);
    const int64_t n = space->dof_count;
    const int64_t ends = 2 * (int64_t)space->mesh->edge_count;
    double *x = random_vector(n, 1);
    double *full = new_doubles(ends);
    assert_ok(yeefem_space_prolong(space, n, x, ends, full));
    assert_same_vectors(ends, plain_times(space, YEEFEM_MATRIX_PROLONGATION, 0, x), full);
    x = new_doubles(n);
    full = random_vector(ends, 2);
    assert_ok(yeefem_space_restrict(space, ends, full, n, x));
    assert_same_vectors(n, plain_times(space, YEEFEM_MATRIX_RESTRICTION, 0, full), x);
    yeefem_space_release(space);
}

/* Random, but zero on metal and the same on periodic images. */
static double *admissible_ends(const yeefem_space *space) {
    double *x = random_vector(2 * (int64_t)space->mesh->edge_count, 4);
    for (yf_index end = 0; end < 2 * space->mesh->edge_count; end++) {
        const yf_index master = space->edge_master ? space->edge_master[end / 2] : end / 2;
        if (space->edge_flags[end / 2] & YF_EDGE_PEC)
            x[end] = 0;
        else if (space->edge_flags[end / 2] & YF_EDGE_FLIPPED)
            x[end] = -x[2 * master + 1 - end % 2];
        else
            x[end] = x[2 * master + end % 2];
    }
    return x;
}

/* Every free end lies in one block, and the blocks together undo the mass. */
static void check_blocks(const yeefem_space *space) {
    const int64_t ends = 2 * (int64_t)space->mesh->edge_count;
    double *load = plain_times(space, YEEFEM_MATRIX_FULL_MASS, tau, admissible_ends(space));
    double *solved = new_doubles(ends);
    yf_arena arena = yf_arena_make(yf_space_runtime(space));
    for (yf_index vertex = 0; vertex < space->mesh->vertex_count; vertex++) {
        yf_vertex_block block;
        assert_ok(yf_matrix_vertex_block(space, tau, vertex, &arena, &block));
        for (yf_index i = 0; i < block.count; i++)
            for (yf_index j = 0; j < block.count; j++)
                solved[block.ends[i]] += block.inverse[i * block.count + j] * load[block.ends[j]];
    }
    yf_arena_release(&arena);
    assert_same_vectors(ends, solved, admissible_ends(space));
    assert_same_vectors(ends, plain_times(space, YEEFEM_MATRIX_FULL_MASS_INVERSE, tau, load),
                        admissible_ends(space));
}

static void the_inverse_undoes_the_mass_beside_metal(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_space *space = rough_space(sample);
        check_blocks(space);
        yeefem_space_release(space);
    }
}

enum { TUBE_COUNT = 10 };

/* Each shape, one and two cells across, and periodic but for x. */
static yeefem_space *periodic_tube(int i) {
    const mesh_sample samples[] = {SAMPLE_TRIANGLES, SAMPLE_QUADRILATERALS, SAMPLE_TETRAHEDRA,
                                   SAMPLE_HEXAHEDRA, SAMPLE_PRISMS};
    mesh_arrays arrays = arrays_of_sample(samples[i / 2], 1 + i % 2);
    arrays.cell_tags[0] = 2;
    arrays_shuffle(&arrays, i);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 1, 1, (int64_t[]){0}));
    return mixed_space(mesh, true);
}

static void the_inverse_undoes_the_mass_across_periodic_walls(void **state) {
    (void)state;
    for (int i = 0; i < TUBE_COUNT; i++) {
        yeefem_space *space = periodic_tube(i);
        check_blocks(space);
        yeefem_space_release(space);
    }
}

static void the_reduced_inverse_is_the_restricted_full_one(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_space *space = rough_space(sample);
        const int64_t n = space->dof_count;
        double *x = plain_transpose_times(space, YEEFEM_MATRIX_RESTRICTION, random_vector(n, 1));
        x = plain_times(space, YEEFEM_MATRIX_FULL_MASS_INVERSE, tau, x);
        assert_same_vectors(
            n, plain_times(space, YEEFEM_MATRIX_RESTRICTION, 0, x),
            plain_times(space, YEEFEM_MATRIX_MASS_INVERSE, tau, random_vector(n, 1)));
        yeefem_space_release(space);
    }
}

/* Cholesky's elimination, on a dense copy: it succeeds only if the free part is definite. */
static void check_definite(const yeefem_space *space, const yf_csr *w) {
    const size_t n = (size_t)w->row_count;
    double *a = new_doubles((int64_t)(n * n));
    for (size_t i = 0; i < n; i++)
        for (int64_t k = w->row_starts[i]; k < w->row_starts[i + 1]; k++)
            a[i * n + w->columns[k]] = w->values[k];
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            assert_near(a[i * n + j], a[j * n + i], 1e-13 * sqrt(a[i * n + i] * a[j * n + j]));
    for (yf_index end = 0; end < 2 * space->mesh->edge_count; end++) {
        const size_t dof = (size_t)yf_end_dof(space, end);
        const bool image = space->edge_master && space->edge_master[end / 2] != end / 2;
        if (space->edge_flags[end / 2] & YF_EDGE_PEC)
            assert_int_equal(w->row_starts[dof], w->row_starts[dof + 1]);
        else if (!image)
            continue;
        for (size_t j = 0; j < n; j++)
            a[dof * n + j] = a[j * n + dof] = j == dof;
    }
    for (size_t p = 0; p < n; p++) {
        assert_between(a[p * n + p], 1e-3, 1e3);
        for (size_t i = p + 1; i < n; i++)
            for (size_t j = i; j < n && a[p * n + i] != 0; j++)
                a[i * n + j] -= a[p * n + i] * a[p * n + j] / a[p * n + p];
    }
    free(a);
}

static void w_is_symmetric_and_positive_on_the_free_unknowns(void **state) {
    (void)state;
    for (int i = 0; i < 2 * (SAMPLE_COUNT + TUBE_COUNT); i++) {
        yeefem_space *space = i / 2 < SAMPLE_COUNT
                                  ? mixed_space(rough_mesh(NULL, i / 2, 2, i), false)
                                  : periodic_tube(i / 2 - SAMPLE_COUNT);
        yeefem_matrix *w = plain_matrix(space, YEEFEM_MATRIX_MASS_INVERSE, tau, i % 2 ? 0.7 : 0);
        check_definite(space, &w->csr);
        yeefem_matrix_release(w);
        yeefem_space_release(space);
    }
}

static void threads_change_no_bit(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 3));
    yeefem_space *serial = mixed_space(rough_mesh(NULL, SAMPLE_TRIANGLES, 36, 1), false);
    yeefem_space *threaded = mixed_space(rough_mesh(context, SAMPLE_TRIANGLES, 36, 1), false);
    for (int kind = 0; kind <= YEEFEM_MATRIX_FLUX_MASS; kind++) {
        yeefem_matrix *a = plain_matrix(serial, kind, tau, 0);
        yeefem_matrix *b = plain_matrix(threaded, kind, tau, 0);
        double *x = random_vector(a->csr.column_count, 1);
        double *products[2] = {matrix_times(a, x), matrix_times(b, x)};
        assert_memory_equal(products[0], products[1], a->csr.row_count * sizeof(double));
        assert_same_vectors(a->csr.row_count, products[0], products[1]);
        free(x);
        yeefem_matrix_release(a);
        yeefem_matrix_release(b);
    }
    yeefem_space_release(serial);
    yeefem_space_release(threaded);
    yeefem_context_release(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(curl_curl_is_curl_transposed_times_flux_mass_times_curl),
        cmocka_unit_test(curl_and_curl_curl_annihilate_gradients),
        cmocka_unit_test(prolongation_and_restriction_are_the_spaces),
        cmocka_unit_test(the_inverse_undoes_the_mass_beside_metal),
        cmocka_unit_test(the_inverse_undoes_the_mass_across_periodic_walls),
        cmocka_unit_test(the_reduced_inverse_is_the_restricted_full_one),
        cmocka_unit_test(w_is_symmetric_and_positive_on_the_free_unknowns),
        cmocka_unit_test(threads_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
