/* Which edges of metal are sharp. The counts follow from the grids. */
#include "support/check.h"
#include "support/shapes.h"
#include "support/sheets.h"
#include "tuning/corner_exponent.h"

enum { SHEET = 10, OTHER = 11, N = 4 };

static const yeefem_cell_type solids[] = {YEEFEM_TETRAHEDRON, YEEFEM_HEXAHEDRON, YEEFEM_PRISM};

static yeefem_model *model_of(yeefem_mesh *mesh, int32_t metal_tag) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_boundary(model, metal_tag, YEEFEM_BOUNDARY_PEC));
    yeefem_mesh_release(mesh);
    return model;
}

typedef struct {
    yeefem_space *space;
    yf_arena arena;
    yf_metal metal;
    yf_index count;
    yf_sharp_edge *edges;
} findings;

/* Releases the model. */
static findings search(yeefem_model *model) {
    findings found = {0};
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &found.space));
    found.arena = yf_arena_make(yf_space_runtime(found.space));
    assert_ok(yf_find_metal(found.space, NULL, 0, &found.arena, &found.metal));
    assert_ok(yf_find_sharp_edges(&found.metal, &found.arena, &found.count, &found.edges));
    yeefem_model_release(model);
    return found;
}

/* There are `count` sharp edges, all with this opening. Releases the model. */
static void expect_edges(yeefem_model *model, yf_index count, double degrees) {
    findings found = search(model);
    assert_int_equal(found.count, count);
    for (yf_index i = 0; i < count; i++)
        assert_near(found.edges[i].opening * 180 / YF_PI, degrees, 1e-9);
    yf_arena_release(&found.arena);
    yeefem_space_release(found.space);
}

static yeefem_model *box_with_sheet(yeefem_cell_type type, test_box sheet) {
    yeefem_mesh *mesh = unit_box(NULL, type, N);
    tag_facets_in_box(mesh, SHEET, sheet);
    return model_of(mesh, SHEET);
}

static void a_free_sheet_has_a_rim_all_round(void **state) {
    (void)state;
    for (int i = 0; i < 3; i++)
        expect_edges(box_with_sheet(solids[i], (test_box){{0.5, 0.25, 0.25}, {0.5, 0.75, 0.75}}), 8,
                     360);
    expect_edges(box_with_sheet(YEEFEM_TRIANGLE, (test_box){{0.5, 0.25}, {0.5, 0.75}}), 2, 360);
    expect_edges(box_with_sheet(YEEFEM_QUADRILATERAL, (test_box){{0.5, 0.25}, {0.5, 0.75}}), 2,
                 360);
}

static void a_rim_that_ends_in_a_wall_is_not_sharp(void **state) {
    (void)state;
    const yeefem_boundary walls[] = {YEEFEM_BOUNDARY_PMC, YEEFEM_BOUNDARY_PEC,
                                     YEEFEM_BOUNDARY_ABSORBING};
    for (int k = 0; k < 9; k++) {
        yeefem_model *model = box_with_sheet(solids[k % 3], (test_box){{0.5, 0, 0}, {0.5, 0.5, 1}});
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, walls[k / 3]));
        expect_edges(model, N, 360);
    }
}

static void a_rim_within_a_plane_of_symmetry_is_sharp(void **state) {
    (void)state;
    expect_edges(box_with_sheet(YEEFEM_TETRAHEDRON, (test_box){{0, 0, 0}, {0, 0.5, 1}}), N, 360);
}

static void an_inner_corner_is_sharp(void **state) {
    (void)state;
    expect_edges(model_of(l_mesh(NULL, 2, 3, 1), YEEFEM_ALL_TAGS), 1, 270);
    expect_edges(model_of(l_mesh(NULL, 3, 3, 1), YEEFEM_ALL_TAGS), 3, 270);
}

static void a_copper_block_has_sharp_edges_and_a_lossy_one_has_none(void **state) {
    (void)state;
    for (int copper = 0; copper < 2; copper++) {
        yeefem_mesh *mesh = unit_box(NULL, YEEFEM_TETRAHEDRON, N);
        tag_cells_in_box(mesh, OTHER, (test_box){{0.25, 0.25, 0.25}, {0.75, 0.75, 0.75}});
        yeefem_model *model = model_of(mesh, YEEFEM_ALL_TAGS);
        assert_ok(yeefem_model_set_material(model, OTHER, 1, 1, copper ? 2e8 : 100));
        expect_edges(model, copper ? 24 : 0, 270);
    }
}

/* The field lies outside a prism of this many sides. */
static yeefem_model *polygon(int sides) {
    yeefem_mesh *ring = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_PRISM, (double[]){1, 0, 0},
                                     (double[]){2, 2 * YF_PI, 1}, (int64_t[]){1, sides, 1}, &ring));
    mesh_arrays arrays = arrays_of_mesh(ring);
    for (double *x = arrays.coordinates; x < arrays.coordinates + 3 * arrays.vertex_count; x += 3) {
        const double radius = x[0], angle = x[1];
        x[0] = radius * cos(angle);
        x[1] = radius * sin(angle);
    }
    for (int64_t i = 0; i < arrays.corner_count; i++)
        if (arrays.cell_vertices[i] / 2 % (sides + 1) == sides)
            arrays.cell_vertices[i] -= 2 * sides;
    arrays.facet_count = 0;
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    yeefem_mesh_release(ring);
    return model_of(mesh, YEEFEM_ALL_TAGS);
}

static void a_faceted_smooth_surface_is_not_sharp(void **state) {
    (void)state;
    expect_edges(polygon(16), 0, 0);
    expect_edges(polygon(7), 0, 0);
    expect_edges(polygon(6), 6, 240);
    yeefem_mesh *ball = ball_mesh(3, 4, 2);
    yeefem_model *model = model_of(ball, YEEFEM_ALL_TAGS);
    assert_ok(yeefem_model_set_material(model, 2, 1, 1, 2e8));
    expect_edges(model, 0, 0);
}

static void a_periodic_wall_carries_a_sheet_on_or_ends_it(void **state) {
    (void)state;
    for (int k = 0; k < 6; k++) {
        const bool whole = k / 3;
        yeefem_model *model =
            box_with_sheet(solids[k % 3], (test_box){{0.5, 0, 0}, {0.5, whole ? 1 : 0.5, 1}});
        assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
        assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
        expect_edges(model, whole ? 0 : 2 * N, 360);
    }
}

static void a_port_carries_the_current_on_from_a_rim(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_HEXAHEDRON, N);
    tag_facets_in_box(mesh, SHEET, (test_box){{0.5, 0.25, 0.25}, {0.5, 0.75, 0.75}});
    tag_facets_in_box(mesh, OTHER, (test_box){{0, 0.25, 0.25}, {0.49, 0.75, 0.25}});
    yeefem_model *model = model_of(mesh, SHEET);
    assert_ok(yeefem_model_set_boundary(model, 1, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_add_lumped_port(model, OTHER, 1, 3, (double[]){1, 0, 0}));
    expect_edges(model, 6, 360);
}

/* Of the model's only corner. Releases the model. */
static void expect_exponents(yeefem_model *model, double electric, double magnetic) {
    findings found = search(model);
    yf_sharp_corner *corners = NULL;
    yf_index *corner_at = NULL, vertices = found.space->mesh->vertex_count;
    assert_ok(yf_find_sharp_corners(&found.metal, found.count, found.edges, &found.arena, &corners,
                                    &corner_at));
    for (yf_index vertex = 0; vertex < vertices; vertex++)
        assert_int_equal(corner_at[vertex], vertex == vertices / 2 ? 0 : YF_NONE);
    assert_near(corners->exponents[YF_ELECTRIC], electric, 0.025);
    assert_near(corners->exponents[YF_MAGNETIC], magnetic, 0.04);
    yf_arena_release(&found.arena);
    yeefem_space_release(found.space);
}

/* The exponents of a quarter plane, of its complement, and of a cube's corner. */
static void corners_have_their_published_exponents(void **state) {
    (void)state;
    for (int i = 0; i < 3; i++) {
        expect_exponents(box_with_sheet(solids[i], (test_box){{0.5, 0, 0}, {0.5, 0.5, 0.5}}),
                         0.2966, 0.8147);
        yeefem_mesh *mesh = unit_box(NULL, solids[i], N);
        tag_facets_in_box(mesh, SHEET, (test_box){{0.5, 0, 0}, {0.5, 0.5, 1}});
        tag_facets_in_box(mesh, SHEET, (test_box){{0.5, 0, 0}, {0.5, 1, 0.5}});
        expect_exponents(model_of(mesh, SHEET), 0.8147, 0.2966);
        mesh = unit_box(NULL, solids[i], N);
        tag_cells_in_box(mesh, OTHER, (test_box){{0, 0, 0}, {0.5, 0.5, 0.5}});
        yeefem_model *model = model_of(mesh, YEEFEM_ALL_TAGS);
        assert_ok(yeefem_model_set_material(model, OTHER, 1, 1, 2e8));
        expect_exponents(model, 0.4542, 0.8400);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_free_sheet_has_a_rim_all_round),
        cmocka_unit_test(a_rim_that_ends_in_a_wall_is_not_sharp),
        cmocka_unit_test(a_rim_within_a_plane_of_symmetry_is_sharp),
        cmocka_unit_test(an_inner_corner_is_sharp),
        cmocka_unit_test(a_copper_block_has_sharp_edges_and_a_lossy_one_has_none),
        cmocka_unit_test(a_faceted_smooth_surface_is_not_sharp),
        cmocka_unit_test(a_periodic_wall_carries_a_sheet_on_or_ends_it),
        cmocka_unit_test(a_port_carries_the_current_on_from_a_rim),
        cmocka_unit_test(corners_have_their_published_exponents),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
