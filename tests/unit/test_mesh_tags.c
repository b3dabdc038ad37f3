#include "mesh/build.h"
#include "support/check.h"
#include "support/meshes.h"

static void assert_tagged(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag, int64_t count,
                          const int64_t *expected) {
    int64_t numbers[16];
    assert_int_equal(yeefem_mesh_tagged_count(mesh, entity, tag), count);
    assert_ok(yeefem_mesh_get_tagged(mesh, entity, tag, count, numbers));
    assert_memory_equal(numbers, expected, count * sizeof *numbers);
}

static void assert_tags(const yeefem_mesh *mesh, yeefem_entity entity, int64_t count,
                        const int32_t *expected) {
    int32_t tags[16];
    assert_int_equal(yeefem_mesh_tag_count(mesh, entity), count);
    assert_ok(yeefem_mesh_list_tags(mesh, entity, count, tags));
    assert_memory_equal(tags, expected, count * sizeof *tags);
}

static void a_cell_can_have_several_tags_and_loses_only_zero(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, 2);
    assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, INT32_MAX, 3, (const int64_t[]){2, 1, 2}));
    assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 5, 2, (const int64_t[]){2, 3}));
    assert_tags(mesh, YEEFEM_CELLS, 3, (const int32_t[]){0, 5, INT32_MAX});
    assert_tagged(mesh, YEEFEM_CELLS, 0, 1, (const int64_t[]){0});
    assert_tagged(mesh, YEEFEM_CELLS, 5, 2, (const int64_t[]){2, 3});
    assert_tagged(mesh, YEEFEM_CELLS, INT32_MAX, 2, (const int64_t[]){1, 2});
    assert_tagged(mesh, YEEFEM_CELLS, YEEFEM_ALL_TAGS, 4, (const int64_t[]){0, 1, 2, 3});
    int32_t first[4];
    assert_ok(yeefem_mesh_get_first_tags(mesh, YEEFEM_CELLS, 4, first));
    assert_memory_equal(first, ((const int32_t[]){0, INT32_MAX, INT32_MAX, 5}), sizeof first);
    assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 5, 1, (const int64_t[]){0}));
    assert_tags(mesh, YEEFEM_CELLS, 2, (const int32_t[]){5, INT32_MAX});
    yeefem_mesh_release(mesh);
}

/* The edges of two triangles, in their order: 01, 02, 03, 13, 23. */
static void facets_are_tagged_by_their_vertices_in_any_order(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_TRIANGLE, 1);
    int32_t first[5];
    assert_ok(yeefem_mesh_get_first_tags(mesh, YEEFEM_FACETS, 5, first));
    assert_memory_equal(first, ((const int32_t[]){3, 1, -1, 2, 4}), sizeof first);
    assert_ok(yeefem_mesh_tag_facets(mesh, 2, 3, (const int64_t[]){3, 0, 0, 1, 0, 3},
                                     (const int32_t[]){9, 9, 0}));
    assert_tagged(mesh, YEEFEM_FACETS, 9, 2, (const int64_t[]){0, 2});
    assert_tagged(mesh, YEEFEM_FACETS, 0, 1, (const int64_t[]){2});
    assert_tagged(mesh, YEEFEM_FACETS, 3, 1, (const int64_t[]){0});
    assert_tagged(mesh, YEEFEM_FACETS, YEEFEM_ALL_TAGS, 4, (const int64_t[]){0, 1, 3, 4});
    yeefem_mesh_release(mesh);
}

/* x < 0.3, in 3D. Stops when the count of calls in `user` runs out. */
static int32_t on_the_left(void *user, int64_t count, const double *points, uint8_t *inside) {
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[3 * i] < 0.3;
    return user && --*(int *)user == 0 ? 7 : 0;
}

static void a_region_tags_what_has_its_centre_inside(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_HEXAHEDRON, 8);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 1, on_the_left, NULL));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, 10, 1, on_the_left, NULL));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, 11, 0, on_the_left, NULL));
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 1), 2 * 64);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 10), 64 + 4 * 2 * 8);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 11), 3 * 64 + 2 * 2 * 8 * 9);
    int calls = 2;
    assert_refused(yeefem_mesh_tag_cells_in(mesh, 2, on_the_left, &calls), YEEFEM_STOPPED,
                   "returned 7");
    assert_tags(mesh, YEEFEM_CELLS, 2, (const int32_t[]){0, 1});
    yeefem_mesh_release(mesh);
}

static void a_refused_change_leaves_the_tags_as_they_were(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_HEXAHEDRON, 1);
    const int64_t numbers[] = {0, 1};
    const int32_t tags[] = {8, 9};
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 8, 2, numbers), YEEFEM_ERROR_ARGUMENT,
                   "cell 1 is out of range");
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, 0, 1, numbers), YEEFEM_ERROR_ARGUMENT,
                   "tag 0");
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, -1, 1, numbers), YEEFEM_ERROR_ARGUMENT,
                   "negative");
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, 8, -1, numbers), YEEFEM_ERROR_ARGUMENT,
                   "count -1");
    assert_refused(yeefem_mesh_add_tag(mesh, (yeefem_entity)2, 8, 1, numbers),
                   YEEFEM_ERROR_ARGUMENT, "entity");
    assert_refused(
        yeefem_mesh_tag_facets(mesh, 4, 2, (const int64_t[]){0, 1, 2, 3, 0, 1, 2, -1}, tags),
        YEEFEM_ERROR_MESH, "facet 1, with tag 9 at (0.333333333, 0.333333333, 0), is not a side");
    assert_refused(yeefem_mesh_tag_facets(mesh, 4, 1, (const int64_t[]){0, 1, 2, 8}, tags),
                   YEEFEM_ERROR_MESH, "vertex 8");
    assert_refused(yeefem_mesh_tag_facets(mesh, 2, 1, numbers, tags), YEEFEM_ERROR_ARGUMENT,
                   "3 or 4");
    assert_refused(yeefem_mesh_tag_facets(mesh, 4, 1, NULL, tags), YEEFEM_ERROR_ARGUMENT, "null");
    assert_tags(mesh, YEEFEM_CELLS, 1, (const int32_t[]){0});
    assert_tags(mesh, YEEFEM_FACETS, 6, (const int32_t[]){1, 2, 3, 4, 5, 6});
    yeefem_mesh_release(mesh);
}

static void tags_are_fixed_while_a_model_exists(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_HEXAHEDRON, 2);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_refused(yeefem_mesh_tag_cells_in(mesh, 1, on_the_left, NULL), YEEFEM_ERROR_STATE,
                   "model");
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, 9, 1, (const int64_t[]){0}),
                   YEEFEM_ERROR_STATE, "model");
    yeefem_model_release(model);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 1, on_the_left, NULL));
    yeefem_mesh_release(mesh);
}

static void names_lead_to_tags_and_back(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_TRIANGLES, 2);
    int32_t tag = 0;
    assert_ok(yeefem_mesh_set_tag_name(mesh, YEEFEM_CELLS, 2, "glass"));
    const char *former = yeefem_mesh_tag_name(mesh, YEEFEM_CELLS, 2);
    assert_ok(yeefem_mesh_set_tag_name(mesh, YEEFEM_CELLS, 2, "gold"));
    assert_ok(yeefem_mesh_set_tag_name(mesh, YEEFEM_FACETS, 4, "gold"));
    assert_string_equal(former, "glass");
    assert_ok(yeefem_mesh_find_tag(mesh, YEEFEM_CELLS, "gold", &tag));
    assert_int_equal(tag, 2);
    assert_ok(yeefem_mesh_find_tag(mesh, YEEFEM_FACETS, "gold", &tag));
    assert_int_equal(tag, 4);
    assert_null(yeefem_mesh_tag_name(mesh, YEEFEM_FACETS, 2));
    assert_refused(yeefem_mesh_find_tag(mesh, YEEFEM_CELLS, "glass", &tag), YEEFEM_ERROR_ARGUMENT,
                   "no cell tag named \"glass\"; its cell tags are 1, 2 \"gold\"");
    assert_refused(yeefem_mesh_set_tag_name(mesh, YEEFEM_CELLS, 1, "gold"), YEEFEM_ERROR_ARGUMENT,
                   "already");
    assert_refused(yeefem_mesh_set_tag_name(mesh, YEEFEM_CELLS, 1, ""), YEEFEM_ERROR_ARGUMENT,
                   "empty");
    assert_refused(yeefem_mesh_set_tag_name(mesh, YEEFEM_FACETS, 7, "lid"), YEEFEM_ERROR_ARGUMENT,
                   "no facet tag 7; its facet tags are 1, 2, 3, 4 \"gold\"");
    yeefem_mesh_release(mesh);
}

static void a_file_may_bring_further_tags_stray_facets_and_one_name_twice(void **state) {
    (void)state;
    const yf_tag_name names[] = {{2, 4, "core"}, {2, 6, "core"}, {0, 1, "point"}};
    const yf_mesh_input input = {.dimension = 2,
                                 .vertex_count = 4,
                                 .coordinates = (const double[]){0, 0, 1, 0, 0, 1, 5, 5},
                                 .cell_count = 1,
                                 .cell_type = YEEFEM_TRIANGLE,
                                 .cell_vertices = (const int64_t[]){0, 1, 2},
                                 .cell_tags = (const int32_t[]){6},
                                 .extra_count = 3,
                                 .extra_cells = (const int64_t[]){0, 0, 0},
                                 .extra_tags = (const int32_t[]){4, 6, 0},
                                 .facet_count = 1,
                                 .facet_vertices = (const int64_t[]){2, 3, -1, -1},
                                 .facet_tags = (const int32_t[]){1},
                                 .skip_stray_facets = true,
                                 .name_count = 3,
                                 .names = names};
    yeefem_mesh *mesh = NULL;
    int32_t tag = 0;
    assert_ok(yf_mesh_build(yf_context_runtime(NULL), &input, &mesh));
    assert_tags(mesh, YEEFEM_CELLS, 2, (const int32_t[]){4, 6});
    assert_refused(yeefem_mesh_find_tag(mesh, YEEFEM_CELLS, "core", &tag), YEEFEM_ERROR_ARGUMENT,
                   "4 and 6 are both named");
    assert_refused(yeefem_mesh_find_tag(mesh, YEEFEM_FACETS, "point", &tag), YEEFEM_ERROR_ARGUMENT,
                   "its facet tags are none");
    yeefem_mesh_release(mesh);
}

static void every_cell_may_have_its_own_tag_but_only_so_many(void **state) {
    (void)state;
    mesh_arrays arrays = arrays_of_sample(SAMPLE_TRIANGLES, 30);
    for (int32_t cell = 0; cell < 1800; cell++)
        arrays.cell_tags[cell] = 1000 * (1800 - cell);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_CELLS), 1800);
    assert_tagged(mesh, YEEFEM_CELLS, 700000, 1, (const int64_t[]){1100});
    assert_refused(yeefem_mesh_get_tagged(mesh, YEEFEM_CELLS, 3, 0, NULL), YEEFEM_ERROR_ARGUMENT,
                   "no cell tag 3; its cell tags are 1000, 2000, 3000");
    for (int32_t tag = 1; tag <= 256; tag++)
        assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, tag, 1, (const int64_t[]){2}));
    assert_refused(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, 257, 1, (const int64_t[]){2}),
                   YEEFEM_ERROR_TOO_LARGE, "facet 2 has too many tags");
    yeefem_mesh_release(mesh);
    arrays_free(&arrays);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cell_can_have_several_tags_and_loses_only_zero),
        cmocka_unit_test(facets_are_tagged_by_their_vertices_in_any_order),
        cmocka_unit_test(a_region_tags_what_has_its_centre_inside),
        cmocka_unit_test(a_refused_change_leaves_the_tags_as_they_were),
        cmocka_unit_test(tags_are_fixed_while_a_model_exists),
        cmocka_unit_test(names_lead_to_tags_and_back),
        cmocka_unit_test(a_file_may_bring_further_tags_stray_facets_and_one_name_twice),
        cmocka_unit_test(every_cell_may_have_its_own_tag_but_only_so_many),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
