/* The shape table and the corner formula, against identities that hold for constant fields. */
#include "mesh/corner.h"
#include "mesh/geometry.h"
#include "support/check.h"
#include "support/meshes.h"

static const yf_tensor tensor = {2, 3, 4, 0.5, -0.25, 0.75};
static const double unit = 0.5; /* the length unit */

/* Runs a check on each cell of every sample, sheared and in all orientations. */
static void on_affine_cells(void (*check)(const yeefem_mesh *mesh, yf_index cell)) {
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample(sample, 3);
        arrays_transform(&arrays, (double[3][3]){{1, 0.4, 0.2}, {-0.3, 2, 0.1}, {0.2, 0.5, 0.7}},
                         (const double[]){1, -2, 3});
        arrays_shuffle(&arrays, sample);
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        int mirrored = 0;
        for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
            check(mesh, cell);
            yf_corner corner;
            yf_corner_geometry(mesh, cell, 0, 1, &corner);
            mirrored += corner.determinant < 0;
        }
        assert_in_range(mirrored, 1, mesh->cell_count - 1);
        yeefem_mesh_release(mesh);
        arrays_free(&arrays);
    }
}

static double scaled_volume(const yeefem_mesh *mesh, yf_index cell) {
    return yf_cell_volume(mesh, cell) * pow(unit, mesh->dimension);
}

static double quadratic_form(const double vector[3]) {
    double image[3];
    yf_tensor_apply(&tensor, vector, image);
    return yf_dot(vector, image);
}

static void check_electric_energy(const yeefem_mesh *mesh, yf_index cell) {
    const double field[3] = {1, -2, mesh->dimension == 3 ? 0.5 : 0};
    double energy = 0;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        yf_corner corner;
        double mass[3][3];
        yf_corner_geometry(mesh, cell, c, unit, &corner);
        yf_corner_mass(&corner, &tensor, mass);
        for (int j = 0; j < mesh->dimension; j++)
            for (int k = 0; k < mesh->dimension; k++)
                energy += yf_dot(field, corner.tangents[j]) * mass[j][k] *
                          yf_dot(field, corner.tangents[k]);
    }
    assert_near(energy / scaled_volume(mesh, cell), quadratic_form(field), 1e-11);
}

static void lumped_mass_is_exact_for_a_constant_field(void **state) {
    (void)state;
    on_affine_cells(check_electric_energy);
}

/* The fluxes of a constant `curl`, from the line integrals of (curl x position) / 2. */
static void constant_curl_fluxes(const yeefem_mesh *mesh, yf_index cell, const double curl[3],
                                 double fluxes[YF_MAX_FACETS]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    int signs[YF_MAX_FACETS][YF_MAX_EDGES];
    yf_cell_curl(mesh, cell, signs);
    for (int e = 0; e < shape->edge_count; e++) {
        const yf_index *ends = yf_edge_vertices(mesh, yf_cell_edges(mesh, cell)[e]);
        double swept[3];
        yf_cross(yf_vertex_position(mesh, ends[0]), yf_vertex_position(mesh, ends[1]), swept);
        for (int f = 0; f < yf_flux_count(mesh, cell); f++)
            fluxes[f] += signs[f][e] * unit * unit * yf_dot(curl, swept) / 2;
    }
}

static void check_magnetic_energy(const yeefem_mesh *mesh, yf_index cell) {
    const double solid = mesh->dimension == 3;
    const double curl[3] = {0.3 * solid, -solid, 2};
    double fluxes[YF_MAX_FACETS] = {0};
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    constant_curl_fluxes(mesh, cell, curl, fluxes);
    yf_cell_flux_mass(mesh, cell, unit, &tensor, mass);
    double energy = 0;
    for (int j = 0; j < YF_MAX_FACETS; j++)
        for (int k = 0; k < YF_MAX_FACETS; k++)
            energy += fluxes[j] * mass[j][k] * fluxes[k];
    assert_near(energy / scaled_volume(mesh, cell), quadratic_form(curl), 1e-9);
}

static void flux_mass_is_exact_for_a_constant_curl(void **state) {
    (void)state;
    on_affine_cells(check_magnetic_energy);
}

/* By the divergence theorem, the outward fluxes times the facets' centres sum to volume * curl. */
static void check_flux_signs(const yeefem_mesh *mesh, yf_index cell) {
    const double solid = mesh->dimension == 3;
    const double curl[3] = {0.3 * solid, -solid, 2};
    double fluxes[YF_MAX_FACETS] = {0};
    constant_curl_fluxes(mesh, cell, curl, fluxes);
    double moment[3] = {0, 0, mesh->dimension == 2 ? fluxes[0] : 0};
    for (int f = 0; mesh->dimension == 3 && f < yf_cell_shape(mesh, cell)->facet_count; f++) {
        double centre[3];
        yf_facet_centre(mesh, yf_cell_facets(mesh, cell)[f], centre);
        yf_add_scaled(moment, unit * fluxes[f], centre);
    }
    for (int i = 0; i < 3; i++)
        assert_near(moment[i] / scaled_volume(mesh, cell), curl[i], 1e-9);
}

static void fluxes_point_outwards_in_both_orientations(void **state) {
    (void)state;
    on_affine_cells(check_flux_signs);
}

static bool facet_has_corner(const yf_shape *shape, int facet, int corner) {
    for (int i = 0; i < shape->facet_corner_count[facet]; i++)
        if (shape->facet_corners[facet][i] == corner)
            return true;
    return false;
}

static void check_corner_row(const yf_shape *shape, int c) {
    double tangents[3][3] = {[2] = {0, 0, 1}};
    for (int k = 0; k < shape->dimension; k++) {
        const int other = yf_shape_other_corner(shape, shape->corner_edges[c][k], c);
        assert_int_equal(yf_shape_edge_between(shape, other, c), shape->corner_edges[c][k]);
        yf_subtract(shape->reference[other], shape->reference[c], tangents[k]);
        for (int j = 0; j < shape->dimension; j++) {
            assert_true(facet_has_corner(shape, shape->corner_facets[c][j], c));
            assert_int_equal(facet_has_corner(shape, shape->corner_facets[c][j], other), j != k);
        }
    }
    double normal[3];
    yf_cross(tangents[0], tangents[1], normal);
    assert_near(yf_dot(normal, tangents[2]), 1, 0);
}

static void corners_list_right_handed_edges_and_the_facets_between_them(void **state) {
    (void)state;
    for (const yf_shape *shape = yf_shapes + 1; shape < yf_shapes + YF_SHAPE_COUNT; shape++)
        for (int c = 0; c < shape->corner_count; c++)
            check_corner_row(shape, c);
}

static void check_shape_gradients(const yf_shape *shape) {
    const double point[3] = {0.2, 0.3, 0.4};
    double values[YF_MAX_CORNERS];
    double gradients[YF_MAX_CORNERS][3];
    yf_shape_functions(shape, point, values, gradients);
    for (int i = 0; i < 3; i++) {
        /* Each function is linear along an axis, so a difference is exact. */
        const double moved[3] = {point[0] + (i == 0), point[1] + (i == 1), point[2] + (i == 2)};
        double moved_values[YF_MAX_CORNERS];
        yf_shape_functions(shape, moved, moved_values, NULL);
        for (int c = 0; c < shape->corner_count; c++)
            assert_near(gradients[c][i], moved_values[c] - values[c], 1e-15);
    }
}

static void shape_functions_are_nodal_and_match_their_gradients(void **state) {
    (void)state;
    for (const yf_shape *shape = yf_shapes + 1; shape < yf_shapes + YF_SHAPE_COUNT; shape++) {
        check_shape_gradients(shape);
        for (int at = 0; at < shape->corner_count; at++) {
            double values[YF_MAX_CORNERS];
            yf_shape_functions(shape, shape->reference[at], values, NULL);
            for (int c = 0; c < shape->corner_count; c++)
                assert_near(values[c], c == at, 0);
        }
    }
}

static void volumes_of_warped_and_turned_cells_fill_the_box(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample(sample, 4);
        double rotation[3][3];
        double shift[3];
        arrays_jitter(&arrays, 0.15, 1);
        arrays_shuffle(&arrays, 2);
        arrays_move_rigidly(&arrays, 3, rotation, shift);
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        double volumes[384];
        double halves[2] = {0, 0};
        assert_ok(yeefem_mesh_get_cell_volumes(mesh, arrays.cell_count, volumes));
        for (int64_t cell = 0; cell < arrays.cell_count; cell++)
            halves[arrays.cell_tags[cell] - 1] += volumes[cell];
        assert_near(halves[0], 0.5, 1e-13);
        assert_near(halves[1], 0.5, 1e-13);
        yeefem_mesh_release(mesh);
        arrays_free(&arrays);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(corners_list_right_handed_edges_and_the_facets_between_them),
        cmocka_unit_test(shape_functions_are_nodal_and_match_their_gradients),
        cmocka_unit_test(volumes_of_warped_and_turned_cells_fill_the_box),
        cmocka_unit_test(lumped_mass_is_exact_for_a_constant_field),
        cmocka_unit_test(flux_mass_is_exact_for_a_constant_curl),
        cmocka_unit_test(fluxes_point_outwards_in_both_orientations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
