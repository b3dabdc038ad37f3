/* MSH files that other programs or accidents make: odd but valid ones, and bad ones. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/files.h"

#include "mesh/mesh.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIXTURE(name) TEST_DATA_DIR "/gmsh/" name ".msh"
#define HEADER_2 "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define HEADER_4 "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
#define NODES(lines) "$Nodes\n" lines "$EndNodes\n"
#define ELEMENTS(lines) "$Elements\n" lines "$EndElements\n"
/* Its elements start on line 13. */
#define SQUARE(lines) HEADER_2 NODES("4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n") ELEMENTS(lines)
#define TRIANGLE_NODES_4 NODES("1 3 1 3\n2 1 0 3\n1\n2\n3\n0 0 0\n1 0 0\n0 1 0\n")

/* From a copy of exactly that size, so that a sanitiser sees a read past the end. */
static yeefem_status read_bytes(yeefem_context *context, const char *bytes, size_t size,
                                yeefem_mesh **mesh) {
    char *copy = malloc(size ? size : 1);
    assert_non_null(copy);
    const yeefem_status status =
        yeefem_mesh_read_gmsh_buffer(context, (int64_t)size, memcpy(copy, bytes, size), mesh);
    free(copy);
    assert_true((status == YEEFEM_OK) == (*mesh != NULL));
    return status;
}

static yeefem_status try_bytes(const char *bytes, size_t size) {
    yeefem_mesh *mesh;
    const yeefem_status status = read_bytes(NULL, bytes, size, &mesh);
    yeefem_mesh_release(mesh);
    return status;
}

static yeefem_status try_text(const char *text) {
    return try_bytes(text, strlen(text));
}

static yeefem_mesh *read_text(const char *text) {
    yeefem_mesh *mesh;
    assert_ok(read_bytes(NULL, text, strlen(text), &mesh));
    return mesh;
}

static void vertices_follow_node_tags_that_are_sparse_huge_and_unordered(void **state) {
    (void)state;
    yeefem_mesh *mesh = read_text(
        HEADER_4 NODES("1 4 0 0\n2 9 0 4\n18446744073709551615\n7\n5000000000\n0\n"
                       "1 0 0\n9 9 9\n0 1 0\n0 0 0\n")
            ELEMENTS("1 1 1 1\n2 9 2 1\n99999999999 0 18446744073709551615 5000000000\n"));
    double coordinates[6];
    int64_t corners[3];
    assert_ok(yeefem_mesh_get_vertices(mesh, 6, coordinates));
    assert_ok(yeefem_mesh_get_cells(mesh, 3, corners));
    assert_memory_equal(coordinates, ((double[]){0, 0, 0, 1, 1, 0}), sizeof coordinates);
    assert_memory_equal(corners, ((int64_t[]){0, 2, 1}), sizeof corners);
    yeefem_mesh_release(mesh);
}

static void a_cell_listed_for_each_group_counts_once(void **state) {
    (void)state;
    yeefem_mesh *mesh = read_text(SQUARE("5\n1 2 2 0 1 1 2 3\n2 2 1 7 1 3 4\n3 2 2 8 1 3 2 1\n"
                                         "4 2 2 -8 1 1 4 3\n5 2 0 1 3 4\n"));
    int32_t tags[2];
    assert_ok(yeefem_mesh_get_first_tags(mesh, YEEFEM_CELLS, 2, tags));
    assert_memory_equal(tags, ((int32_t[]){8, 7}), sizeof tags);
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 8), 2);
    yeefem_mesh_release(mesh);
    assert_refused(try_text(SQUARE("3\n11 2 1 7 1 2 3\n12 2 1 8 1 3 4\n13 2 1 7 1 2 3\n")),
                   YEEFEM_ERROR_MESH, "13");
}

typedef struct {
    char bytes[600];
    size_t size;
    bool big_endian;
} binary_file;

/* Appends `text`, then one of `numbers` for each letter of `kinds`: an int, a size or a double. */
static void append(binary_file *file, const char *text, const char *kinds, const double *numbers) {
    file->size += snprintf(file->bytes + file->size, sizeof file->bytes - file->size, "%s", text);
    for (; *kinds; kinds++, numbers++) {
        uint64_t bits;
        if (*kinds == 'd')
            memcpy(&bits, numbers, sizeof bits);
        else
            bits = (uint64_t)*numbers;
        for (int i = 0, size = *kinds == 'i' ? 4 : 8; i < size; i++)
            file->bytes[file->size++] = (char)(bits >> 8 * (file->big_endian ? size - 1 - i : i));
    }
}

/* The triangle (0, 0), (x, 0), (0, 1) in group 300. */
static binary_file binary_triangle(int version, bool big_endian, double x) {
    binary_file file = {.big_endian = big_endian};
    append(&file, version == 2 ? "$MeshFormat\n2.2 1 8\n" : "$MeshFormat\r\n4.1 1 8 \r\n", "i",
           (double[]){1});
    if (version == 2) {
        append(&file, "\n$EndMeshFormat\n$Nodes\n3\n", "idddidddiddd",
               (double[]){10, 0, 0, 0, 32, x, 0, 0, 700, 0, 1, 0});
        append(&file, "\n$EndNodes\n$Elements\n1\n", "iiiiiiiii",
               (double[]){2, 1, 2, 1, 300, 1, 10, 32, 700});
    } else {
        append(&file, "\n$EndMeshFormat\n$Entities\n", "ssssiddddddsis",
               (double[]){0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 300, 0});
        append(&file, "\n$EndEntities\n$Nodes\n", "ssssiiissssddddddddd",
               (double[]){1, 3, 10, 700, 2, 1, 0, 3, 10, 32, 700, 0, 0, 0, x, 0, 0, 0, 1, 0});
        append(&file, "\n$EndNodes\n$Elements\n", "ssssiiisssss",
               (double[]){1, 1, 1, 1, 2, 1, 2, 1, 1, 10, 32, 700});
    }
    append(&file, "\n$EndElements\n", "", NULL);
    return file;
}

static void binary_files_are_read_in_either_byte_order(void **state) {
    (void)state;
    for (int form = 0; form < 4; form++) {
        const binary_file file = binary_triangle(form < 2 ? 2 : 4, form % 2, 0.1);
        yeefem_mesh *mesh;
        assert_ok(read_bytes(NULL, file.bytes, file.size, &mesh));
        double coordinates[6];
        assert_ok(yeefem_mesh_get_vertices(mesh, 6, coordinates));
        assert_memory_equal(coordinates, ((double[]){0, 0, 0.1, 0, 0, 1}), sizeof coordinates);
        assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_CELLS, 300), 1);
        yeefem_mesh_release(mesh);
    }
    const binary_file bad = binary_triangle(2, false, NAN);
    assert_refused(try_bytes(bad.bytes, bad.size), YEEFEM_ERROR_FORMAT,
                   "byte 81: expected a finite coordinate, but found NaN");
}

static void damage_is_named_with_its_line(void **state) {
    (void)state;
    const char *cases[][2] = {
        {SQUARE("1\n8 2 0 1 2 9\n"), "line 13: element 8 has node 9, which is not among"},
        {SQUARE("2\n1 2 0 1 2\n2 2 0 1 3 4\n"), "line 13: expected a node tag, but the line ends"},
        {SQUARE("1\n1 2 0 1 2 3 4\n"), "line 13: expected the end of the line, but found \"4\""},
        {SQUARE("1\n1 2 0 1 2 -3\n"), "line 13: expected a node tag, but found \"-3\""},
        {SQUARE("1\n1 2 0 1 2 18446744073709551619\n"), "line 13: expected a node tag"},
        {SQUARE("1\n1 2 0 1 2 3\n2 2 0 1 3 4\n"), "line 14: expected $EndElements"},
        {SQUARE("2\n1 2 0 1 2 3\n"),
         "line 14: expected an element tag, but found \"$EndElements\""},
        {SQUARE("1\n1 999 0 1 2 3\n"), "line 13: element type 999 is unknown"},
        {SQUARE("1\n1 2 1 4294967297 1 2 3\n"), "4294967297 is too large for a physical tag"},
        {SQUARE("1\n1 2 0 1 2 3\n") NODES("0\n"), "line 16: nodes come after elements"},
        {SQUARE("1\n1 2 0 1 2 3\n") "$Views\n", "line 15: this section has no $EndViews"},
        {SQUARE("0\n"), "holds no cells"},
        {HEADER_2 NODES("1\r\n1 0,5 0 0\r\n"),
         "line 6: expected a finite coordinate, but found \"0,5\""},
        {HEADER_2 NODES("1\r1 nan 0 0\r"), "line 6: expected a finite coordinate"},
        {HEADER_2 NODES("1\n1 1e999 0 0\n"), "line 6: expected a finite coordinate"},
        {HEADER_2 NODES("1\n1 \x1b[2J 0 0\n"), "found \"?[2J\""},
        {HEADER_2 NODES("2\n5 0 0 0\n5 1 0 0\n") ELEMENTS("0\n"), "two positions for node 5"},
        {HEADER_2 "$PhysicalNames\n1\n2 1 \"air\n$EndPhysicalNames\n", "line 6: expected a name"},
        {HEADER_4 NODES("1 1 1 2\n2 1 0 2\n1\n2\n0 0 0\n1 0 0\n"),
         "line 6: the blocks hold more nodes"},
        {HEADER_4 NODES("1 1 1 1\n7 1 0 1\n1\n0 0 0\n"), "line 6: dimension 7"},
        {HEADER_4 TRIANGLE_NODES_4 ELEMENTS("1 0 1 1\n2 1 2 1\n1 1 2 3\n"), "hold more elements"},
        {HEADER_4 TRIANGLE_NODES_4 ELEMENTS("1 2 1 1\n2 1 2 1\n1 1 2 3\n"), "hold fewer elements"},
        {"$MeshFormat\n2.2 1 8\n$EndMeshFormat\n", "byte 20: the header says binary"},
        {"$MeshFormat\n4.1 1 2\n", "a data size of 4 or 8"},
        {"$MeshFormat\n4.1 2 8\n", "0 for ASCII or 1 for binary"},
        {" \n", "is empty"},
        {"(0 \"a Fluent mesh\")\n", "no Gmsh MSH file"},
        {"\x1f\x8b", "gzipped"},
        {NODES("0\n"), "has no $MeshFormat"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(try_text(cases[i][0]), YEEFEM_ERROR_FORMAT, cases[i][1]);
}

static void what_the_library_does_not_do_is_refused_by_name(void **state) {
    (void)state;
    const char *cases[][2] = {
        {SQUARE("1\n1 7 0 1 2 3 4 4\n"), "line 13: pyramids"},
        {SQUARE("1\n1 1 0 1 2\n"), "lines only"},
        {HEADER_2 NODES("3\n1 0 0 0\n2 1 0 0\n3 0 1 1e-6\n") ELEMENTS("1\n1 2 0 1 2 3\n"),
         "z = constant"},
        {"$MeshFormat\n4 0 8\n", "version 4.0"},
        {"$NOD\n", "version 1"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(try_text(cases[i][0]), YEEFEM_ERROR_UNSUPPORTED, cases[i][1]);
}

static void tagged_facets_are_dropped_outside_the_mesh_and_refused_inside(void **state) {
    (void)state;
    yeefem_mesh *mesh = read_text(SQUARE("3\n1 2 0 1 2 3\n2 1 1 5 1 2\n3 1 1 5 3 4\n"));
    assert_int_equal(yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, 5), 1);
    yeefem_mesh_release(mesh);
    assert_ok(try_text(HEADER_2 NODES("4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.5 0.5 1\n")
                           ELEMENTS("2\n1 2 0 1 2 3\n2 1 1 5 1 4\n")));
    assert_refused(try_text(SQUARE("2\n1 3 0 1 2 3 4\n2 1 1 5 1 3\n")), YEEFEM_ERROR_MESH,
                   "physical group 5 at (0.5, 0.5) lies in the mesh but is no side of a cell");
    assert_refused(yeefem_mesh_read_gmsh(NULL, FIXTURE("blocks-22-ascii-crossed"), &mesh),
                   YEEFEM_ERROR_MESH, "crossed.msh: the element of physical group 1");
}

static void periodic_walls_are_refused_if_the_file_cannot_give_their_nodes(void **state) {
    (void)state;
    size_t size;
    char *text = read_whole_file(FIXTURE("blocks-22-ascii"), &size);
    for (int damaged = 0; damaged < 2; damaged++) {
        if (damaged)
            strstr(strstr(text, "Affine"), "0.6")[2] = '5';
        yeefem_mesh *mesh;
        yeefem_model *model;
        assert_ok(read_bytes(NULL, text, size, &mesh));
        assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
        if (damaged)
            assert_refused(yeefem_model_set_periodic_from_mesh(model), YEEFEM_ERROR_UNSUPPORTED,
                           "lists no nodes");
        else
            assert_ok(yeefem_model_set_periodic_from_mesh(model));
        yeefem_model_release(model);
        yeefem_mesh_release(mesh);
    }
    free(text);
}

/* A square that is periodic along x, and along y by a link that lists no nodes. */
#define PERIODIC_SQUARE(count, floor_and_top)                                         \
    SQUARE(count "\n1 3 2 1 1 1 2 3 4\n" floor_and_top)                               \
    "$Periodic\n2\n1 2 4\n2\n2 1\n3 4\n1 3 1\nAffine 1 0 0 0 0 1 0 1 0 0 1 0 0 0 0 1" \
    "\n0\n$EndPeriodic\n"

static void a_periodic_curve_without_nodes_is_paired_or_refused(void **state) {
    (void)state;
    yeefem_mesh *mesh = read_text(PERIODIC_SQUARE("3", "2 1 2 5 1 1 2\n3 1 2 5 3 4 3\n"));
    assert_int_equal(mesh->periodic_link_count, 2);
    assert_int_equal(mesh->periodic_links[1].pair_count, 2);
    assert_memory_equal(mesh->periodic_links[1].pairs, ((yf_index[]){3, 0, 2, 1}),
                        4 * sizeof(yf_index));
    yeefem_mesh_release(mesh);

    mesh = read_text(PERIODIC_SQUARE("1", ""));
    yeefem_model *model;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_refused(yeefem_model_set_periodic_from_mesh(model), YEEFEM_ERROR_UNSUPPORTED,
                   "lists no nodes");
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
}

static void a_file_cut_anywhere_in_its_mesh_is_refused(void **state) {
    (void)state;
    const char *paths[] = {FIXTURE("shapes-41-ascii-solid"),
                           FIXTURE("shapes-22-ascii-flat-order-4"), FIXTURE("blocks-22-binary"),
                           FIXTURE("blocks-41-binary")};
    for (int i = 0; i < 4; i++) {
        size_t size;
        char *bytes = read_whole_file(paths[i], &size);
        for (size_t cut = 0; cut < size - 1; cut++) {
            /* What stands before $Periodic is a whole file. */
            if (strncmp(bytes + cut + (bytes[cut] == '\n'), "$Periodic", 9) != 0)
                assert_refused(try_bytes(bytes, cut), YEEFEM_ERROR_FORMAT, "the Gmsh buffer");
        }
        free(bytes);
    }
}

static void counts_that_the_size_cannot_hold_are_refused_without_allocating(void **state) {
    (void)state;
    const char *cases[] = {
        HEADER_2 NODES("100000000\n1 0 0 0\n"),
        HEADER_2 ELEMENTS("18446744073709551615\n"),
        HEADER_2 "$PhysicalNames\n100000000\n",
        HEADER_2 "$Periodic\n1\n1 1 2\n100000000\n1 2\n",
        HEADER_4 "$Entities\n0 0 0 100000000\n",
        HEADER_4 "$Entities\n1 0 0 0\n1 0 0 0 100000000 1\n$EndEntities\n",
        HEADER_4 NODES("1 100000000 1 100000000\n"),
        HEADER_4 ELEMENTS("1 100000000 1 100000000\n"),
    };
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        yeefem_mesh *mesh;
        assert_refused(read_bytes(context, cases[i], strlen(cases[i]), &mesh), YEEFEM_ERROR_FORMAT,
                       "cannot hold");
    }
    assert_in_range(allocator.largest, 0, 1000);
    yeefem_context_release(context);
}

static yeefem_status read_and_release(yeefem_context *context, void *path) {
    yeefem_mesh *mesh;
    const yeefem_status status = yeefem_mesh_read_gmsh(context, path, &mesh);
    yeefem_mesh_release(mesh);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    fail_each_allocation(read_and_release, FIXTURE("blocks-22-binary"));
    fail_each_allocation(read_and_release, FIXTURE("blocks-41-ascii-partitioned"));
}

static void bad_paths_and_arguments_are_named(void **state) {
    (void)state;
    yeefem_mesh *mesh;
    assert_refused(read_and_release(NULL, "absent.msh"), YEEFEM_ERROR_IO,
                   "cannot open absent.msh: no such file");
    assert_refused(read_and_release(NULL, "."), YEEFEM_ERROR_IO, "cannot");
    assert_refused(read_and_release(NULL, TEST_DATA_DIR "/gmsh/blocks.geo"), YEEFEM_ERROR_FORMAT,
                   "blocks.geo, line 1: this is no Gmsh MSH file");
    assert_refused(read_and_release(NULL, NULL), YEEFEM_ERROR_ARGUMENT, "path");
    assert_refused(yeefem_mesh_read_gmsh(NULL, "a.msh", NULL), YEEFEM_ERROR_ARGUMENT, "out");
    assert_refused(yeefem_mesh_read_gmsh_buffer(NULL, -1, "", &mesh), YEEFEM_ERROR_ARGUMENT,
                   "length");
    assert_refused(yeefem_mesh_read_gmsh_buffer(NULL, 1, NULL, &mesh), YEEFEM_ERROR_ARGUMENT,
                   "bytes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vertices_follow_node_tags_that_are_sparse_huge_and_unordered),
        cmocka_unit_test(a_cell_listed_for_each_group_counts_once),
        cmocka_unit_test(binary_files_are_read_in_either_byte_order),
        cmocka_unit_test(damage_is_named_with_its_line),
        cmocka_unit_test(what_the_library_does_not_do_is_refused_by_name),
        cmocka_unit_test(tagged_facets_are_dropped_outside_the_mesh_and_refused_inside),
        cmocka_unit_test(periodic_walls_are_refused_if_the_file_cannot_give_their_nodes),
        cmocka_unit_test(a_periodic_curve_without_nodes_is_paired_or_refused),
        cmocka_unit_test(a_file_cut_anywhere_in_its_mesh_is_refused),
        cmocka_unit_test(counts_that_the_size_cannot_hold_are_refused_without_allocating),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(bad_paths_and_arguments_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
