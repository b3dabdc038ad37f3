/* Files that Gmsh wrote, as they are and as editors save them. The expected values follow from the
   .geo files beside them. */
#include "support/check.h"
#include "support/files.h"

#include "mesh/geometry.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIXTURE(name) TEST_DATA_DIR "/gmsh/" name ".msh"

enum { CELLS = 24, VERTICES = 18, BOTH_BLOCKS = 2000000000 };

static yeefem_mesh *read_path(const char *path) {
    yeefem_mesh *mesh;
    assert_ok(yeefem_mesh_read_gmsh(NULL, path, &mesh));
    return mesh;
}

static yeefem_mesh *read_bytes(const char *bytes, size_t size) {
    yeefem_mesh *mesh;
    assert_ok(yeefem_mesh_read_gmsh_buffer(NULL, (int64_t)size, bytes, &mesh));
    return mesh;
}

static double volume_of(const yeefem_mesh *mesh, int32_t tag) {
    double volumes[CELLS], sum = 0;
    int64_t cells[CELLS];
    const int64_t count = yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, tag);
    assert_in_range(yeefem_mesh_cell_count(mesh), 1, CELLS);
    assert_ok(yeefem_mesh_get_cell_volumes(mesh, yeefem_mesh_cell_count(mesh), volumes));
    assert_ok(yeefem_mesh_get_tagged(mesh, YEEFEM_CELLS, tag, count, cells));
    for (int64_t i = 0; i < count; i++)
        sum += volumes[cells[i]];
    return sum;
}

/* Every link shifts by the period, and one of them holds the whole side. */
static void check_periodic(const yeefem_mesh *mesh) {
    int most_pairs = 0;
    for (int32_t i = 0; i < mesh->periodic_link_count; i++) {
        const yf_periodic_link *link = &mesh->periodic_links[i];
        assert_true(link->pair_count > 0);
        most_pairs = link->pair_count > most_pairs ? link->pair_count : most_pairs;
        for (int k = 0; k < link->pair_count; k++)
            for (int axis = 0; axis < 3; axis++)
                assert_near(yf_vertex_position(mesh, link->pairs[2 * k])[axis] -
                                yf_vertex_position(mesh, link->pairs[2 * k + 1])[axis],
                            axis == 0 ? 0.6 : 0, 1e-11);
    }
    assert_int_equal(most_pairs, 6);
}

static void check_block_shape(const yeefem_mesh *mesh) {
    assert_int_equal(yeefem_mesh_vertex_count(mesh), VERTICES);
    assert_int_equal(yeefem_mesh_cell_count(mesh), CELLS);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, YEEFEM_ALL_TAGS), 32);
    assert_near(volume_of(mesh, YEEFEM_ALL_TAGS), 0.6 * 0.7 * 1.1, 1e-14);
}

static void check_block_groups(const yeefem_mesh *mesh) {
    assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_CELLS), 3);
    assert_near(volume_of(mesh, 1), 0.3 * 0.7 * 1.1, 1e-14);
    assert_near(volume_of(mesh, 2), 0.3 * 0.7 * 1.1, 1e-14);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, BOTH_BLOCKS), CELLS);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 1), 32);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 2), 4);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 5), 4);
    assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_CELLS, BOTH_BLOCKS), "both blocks");
    assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_FACETS, 1), "walls");
}

/* Releases the mesh. */
static void check_blocks(yeefem_mesh *mesh) {
    check_block_shape(mesh);
    check_block_groups(mesh);
    check_periodic(mesh);
    assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_FACETS), 3);
    yeefem_mesh_release(mesh);
}

static yeefem_mesh *read_form(int form, const char *suffix) {
    const char *forms[] = {"22-ascii", "22-binary", "41-ascii", "41-binary"};
    char path[1024];
    snprintf(path, sizeof path, FIXTURE("blocks-%s%s"), forms[form], suffix);
    return read_path(path);
}

static void all_four_forms_give_one_mesh(void **state) {
    (void)state;
    int64_t cells[4][4 * CELLS];
    double coordinates[4][3 * VERTICES];
    for (int form = 0; form < 4; form++) {
        yeefem_mesh *mesh = read_form(form, "");
        assert_int_equal(yeefem_mesh_source_order(mesh), 1);
        assert_ok(yeefem_mesh_get_cells(mesh, 4 * CELLS, cells[form]));
        assert_ok(yeefem_mesh_get_vertices(mesh, 3 * VERTICES, coordinates[form]));
        check_blocks(mesh);
        assert_memory_equal(cells[form], cells[0], sizeof cells[0]);
        assert_between(relative_difference(3 * VERTICES, coordinates[form], coordinates[0]), 0,
                       1e-15);
    }
}

static void parametric_nodes_and_save_all_change_nothing(void **state) {
    (void)state;
    for (int form = 0; form < 4; form++)
        check_blocks(read_form(form, "-parametric"));
    check_blocks(read_path(FIXTURE("blocks-41-ascii-save-all")));
}

/* Gmsh gives the cuts the cells' groups 1 and 2, which here are also the walls and the inlet. */
static void the_cuts_between_partitions_do_not_become_walls(void **state) {
    (void)state;
    for (int form = 0; form < 4; form++) {
        yeefem_mesh *mesh = read_form(form, "-partitioned");
        check_block_shape(mesh);
        check_block_groups(mesh);
        yeefem_mesh_release(mesh);
    }
}

static void the_file_of_one_partition_leaves_out_its_ghosts(void **state) {
    (void)state;
    yeefem_mesh *first = read_path(FIXTURE("blocks-41-ascii-part_1"));
    yeefem_mesh *second = read_path(FIXTURE("blocks-41-ascii-part_2"));
    assert_int_equal(yeefem_mesh_cell_count(first) + yeefem_mesh_cell_count(second), CELLS);
    assert_near(volume_of(first, BOTH_BLOCKS) + volume_of(second, BOTH_BLOCKS), 0.6 * 0.7 * 1.1,
                1e-14);
    yeefem_mesh_release(first);
    yeefem_mesh_release(second);
}

static void without_groups_cells_have_tag_zero_and_facets_none(void **state) {
    (void)state;
    for (int form = 0; form < 4; form += 3) {
        yeefem_mesh *mesh = read_form(form, "-no-groups");
        check_block_shape(mesh);
        check_periodic(mesh);
        assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 0), CELLS);
        assert_int_equal(yeefem_mesh_tag_count(mesh, YEEFEM_FACETS), 0);
        yeefem_mesh_release(mesh);
    }
}

/* Of the triangles of that name, of which `inner_count` lie between two cells. */
static double area_of(const yeefem_mesh *mesh, const char *name, int inner_count) {
    int32_t tag;
    assert_ok(yeefem_mesh_find_tag(mesh, YEEFEM_FACETS, name, &tag));
    double area = 0;
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        if (!yf_has_tag(&mesh->facet_tags, facet, tag))
            continue;
        yf_index corners[YF_MAX_FACET_CORNERS];
        assert_int_equal(yf_facet_vertices(mesh, facet, corners), 3);
        double sides[2][3], normal[3];
        for (int i = 0; i < 2; i++)
            yf_subtract(yf_vertex_position(mesh, corners[i]), yf_vertex_position(mesh, corners[2]),
                        sides[i]);
        yf_cross(sides[0], sides[1], normal);
        area += yf_norm(normal) / 2;
        inner_count -= yf_facet_cell(mesh, facet, 1) != YF_NONE;
    }
    assert_int_equal(inner_count, 0);
    return area;
}

static void an_embedded_sheet_and_negative_groups_keep_their_tags(void **state) {
    (void)state;
    const char *paths[] = {FIXTURE("sheet-22-binary"), FIXTURE("sheet-41-binary-view"),
                           FIXTURE("sheet-41-ascii-partitioned")};
    for (int i = 0; i < 3; i++) {
        yeefem_mesh *mesh = read_path(paths[i]);
        assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 1),
                         yeefem_mesh_cell_count(mesh));
        assert_near(area_of(mesh, "sheet", 1), 0.125, 1e-14);
        assert_near(area_of(mesh, "metal", 1), 1.125, 1e-14);
        yeefem_mesh_release(mesh);
    }
}

static void check_shapes(const char *path, int dimension, int order) {
    yeefem_mesh *mesh = read_path(path);
    int32_t types[3];
    assert_int_equal(yeefem_mesh_dimension(mesh), dimension);
    assert_int_equal(yeefem_mesh_source_order(mesh), order);
    assert_int_equal(yeefem_mesh_vertex_count(mesh), dimension == 2 ? 6 : 12);
    assert_ok(yeefem_mesh_get_cell_types(mesh, 3, types));
    assert_int_equal(types[0] * types[1] * types[2],
                     dimension == 2 ? YEEFEM_TRIANGLE * YEEFEM_TRIANGLE * YEEFEM_QUADRILATERAL
                                    : YEEFEM_PRISM * YEEFEM_PRISM * YEEFEM_HEXAHEDRON);
    assert_near(volume_of(mesh, 3), 2, 1e-14);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 4), dimension == 2 ? 1 : 3);
    yeefem_mesh_release(mesh);
}

static void every_shape_and_order_counts_by_its_corners(void **state) {
    (void)state;
    check_shapes(FIXTURE("shapes-41-ascii-flat"), 2, 1);
    check_shapes(FIXTURE("shapes-22-ascii-flat-order-4"), 2, 4);
    check_shapes(FIXTURE("shapes-41-ascii-solid"), 3, 1);
    check_shapes(FIXTURE("shapes-22-binary-solid-order-3-incomplete"), 3, 3);
    yeefem_mesh *mesh = read_path(FIXTURE("blocks-41-binary-order-2"));
    assert_int_equal(yeefem_mesh_source_order(mesh), 2);
    check_blocks(mesh);
}

/* Reads both ASCII forms, with `prefix` before them and each `old` replaced. */
static void check_edited(const char *prefix, const char *old, const char *replacement) {
    for (int i = 0; i < 2; i++) {
        char *text =
            read_whole_file(i ? FIXTURE("blocks-41-ascii") : FIXTURE("blocks-22-ascii"), NULL);
        char edited[20000];
        int length = snprintf(edited, sizeof edited, "%s", prefix);
        const char *rest = text;
        for (const char *hit; (hit = strstr(rest, old)); rest = hit + strlen(old))
            length += snprintf(edited + length, sizeof edited - length, "%.*s%s", (int)(hit - rest),
                               rest, replacement);
        assert_ptr_not_equal(rest, text);
        length += snprintf(edited + length, sizeof edited - length, "%s", rest);
        free(text);
        check_blocks(read_bytes(edited, length));
    }
}

static void line_ends_marks_and_blanks_change_nothing(void **state) {
    (void)state;
    check_edited("", "\n", "\r\n");
    check_edited("", "\n", "\r");
    check_edited("\xef\xbb\xbf", "\n", " \t\r\n");
    check_edited("\n  ", "\n", "\n\n  ");
    check_edited("", " 0 ", "\t0  ");
    check_edited("", "$EndPeriodic\n", "$EndPeriodic");
}

static void unknown_sections_are_passed_over(void **state) {
    (void)state;
    check_edited("$Comments\n$Nodes\n$EndCommentsX\n$EndComments\n", "$EndNodes\n",
                 "$EndNodes\nloose text\n$Extra\n\x01\xff$\n$EndElements\n$EndExtra\n");
    check_edited(
        "", "$EndPeriodic\n",
        "$EndPeriodic\n$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$NodeData\n1\n$EndNodeData\n");
}

static void names_keep_their_bytes_in_any_encoding(void **state) {
    (void)state;
    const char *names[] = {"W\xc3\xa4nde", "W\xe4nde", "\x95\x5c", "a \"b\" $End"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        char text[300];
        const int length =
            snprintf(text, sizeof text,
                     "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 7 \"%s\" \r\n"
                     "$EndPhysicalNames\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
                     "$Elements\n1\n1 2 2 7 1 1 2 3\n$EndElements\n",
                     names[i]);
        yeefem_mesh *mesh = read_bytes(text, length);
        assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_CELLS, 7), names[i]);
        yeefem_mesh_release(mesh);
    }
}

static void utf16_is_read_and_its_names_become_utf8(void **state) {
    (void)state;
    size_t size;
    char *text = read_whole_file(FIXTURE("blocks-41-ascii"), &size);
    const size_t name = strstr(text, "left") - text;
    const unsigned name_units[4] = {0xe4, 0x20ac, 0xd835, 0xdf00};
    for (int form = 0; form < 4; form++) {
        const int big_endian = form & 1, marked = form >> 1;
        char wide[10000];
        for (size_t i = 0; i <= size; i++) {
            const unsigned unit = i == 0             ? 0xfeff
                                  : i - 1 - name < 4 ? name_units[i - 1 - name]
                                                     : (unsigned)text[i - 1];
            wide[2 * i + big_endian] = (char)(unit & 0xff);
            wide[2 * i + !big_endian] = (char)(unit >> 8);
        }
        write_whole_file("gmsh_utf16.msh", wide + 2 * !marked, 2 * (size + marked));
        yeefem_mesh *mesh = read_path("gmsh_utf16.msh");
        assert_string_equal(yeefem_mesh_tag_name(mesh, YEEFEM_CELLS, 1),
                            "\xc3\xa4\xe2\x82\xac\xf0\x9d\x9c\x80");
        check_blocks(mesh);
    }
    remove("gmsh_utf16.msh");
    free(text);
}

static void a_decimal_comma_in_the_host_changes_nothing(void **state) {
    (void)state;
    if (!use_decimal_comma())
        skip();
    check_blocks(read_form(0, ""));
    check_blocks(read_form(2, ""));
    assert_string_equal(localeconv()->decimal_point, ",");
    setlocale(LC_ALL, "C");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_four_forms_give_one_mesh),
        cmocka_unit_test(parametric_nodes_and_save_all_change_nothing),
        cmocka_unit_test(the_cuts_between_partitions_do_not_become_walls),
        cmocka_unit_test(the_file_of_one_partition_leaves_out_its_ghosts),
        cmocka_unit_test(without_groups_cells_have_tag_zero_and_facets_none),
        cmocka_unit_test(an_embedded_sheet_and_negative_groups_keep_their_tags),
        cmocka_unit_test(every_shape_and_order_counts_by_its_corners),
        cmocka_unit_test(line_ends_marks_and_blanks_change_nothing),
        cmocka_unit_test(unknown_sections_are_passed_over),
        cmocka_unit_test(names_keep_their_bytes_in_any_encoding),
        cmocka_unit_test(utf16_is_read_and_its_names_become_utf8),
        cmocka_unit_test(a_decimal_comma_in_the_host_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
