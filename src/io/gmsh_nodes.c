/* The sections $Nodes and $ParametricNodes. */
#include "io/gmsh_file.h"

/* Reads the number of nodes that a section adds, and makes room for them. */
static int64_t begin_nodes(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    const int64_t count = yf_scan_count(scanner, 4, "nodes");
    const int64_t total = file->node_index.count + count;
    if (total > INT32_MAX)
        yf_scan_fail(scanner, YEEFEM_ERROR_TOO_LARGE, "a file may have at most %" PRId32 " nodes",
                     INT32_MAX);
    if (file->nodes_finished)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "nodes come after elements: a file must hold one mesh, its nodes first");
    file->node_index.items = yf_gmsh_reserve(file, file->node_index.items, total, sizeof(yf_keyed));
    file->node_coordinates =
        yf_gmsh_reserve(file, file->node_coordinates, total, 3 * sizeof(double));
    return count;
}

static void read_tag(yf_gmsh_file *file) {
    yf_gmsh_add_key(file, &file->node_index, yf_scan_size(&file->scanner, "a node tag"));
}

static void read_position(yf_gmsh_file *file, int64_t node) {
    for (int axis = 0; axis < 3; axis++)
        file->node_coordinates[3 * node + axis] =
            yf_scan_real(&file->scanner, "a finite coordinate");
}

static void read_version_2_nodes(yf_gmsh_file *file, bool parametric) {
    yf_scanner *scanner = &file->scanner;
    const int64_t first = file->node_index.count;
    const int64_t count = begin_nodes(file);
    yf_scan_begin_data(scanner);
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++) {
        yf_scan_begin_record(scanner);
        read_tag(file);
        read_position(file, first + i);
        if (parametric) {
            const int dimension = yf_scan_dimension(scanner);
            yf_scan_skip(scanner, 1, 4, "an entity's tag");
            yf_scan_skip(scanner, dimension < 3 ? dimension : 0, 8, "a parametric coordinate");
        }
        yf_scan_end_record(scanner);
    }
}

/* Returns the block's number of nodes, which may be at most `room`. */
static int64_t read_node_block(yf_gmsh_file *file, int64_t room) {
    yf_scanner *scanner = &file->scanner;
    const int dimension = yf_scan_dimension(scanner);
    yf_scan_skip(scanner, 1, 4, "an entity's tag");
    const bool parametric = yf_scan_int(scanner, "0 or 1 for parametric nodes") != 0;
    const int64_t count = yf_scan_count(scanner, 4, "nodes");
    if (count > room)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "the blocks hold more nodes than the section's first line says");
    const int64_t first = file->node_index.count;
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++)
        read_tag(file);
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++) {
        yf_scan_begin_record(scanner);
        read_position(file, first + i);
        yf_scan_skip(scanner, parametric ? dimension : 0, 8, "a parametric coordinate");
        yf_scan_end_record(scanner);
    }
    return count;
}

void yf_gmsh_read_nodes(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    if (file->version == 2) {
        read_version_2_nodes(file, false);
        return;
    }
    yf_scan_begin_data(scanner);
    const int64_t block_count = yf_scan_count(scanner, 4, "blocks of nodes");
    int64_t room = begin_nodes(file);
    yf_scan_skip(scanner, 2, scanner->size_bytes, "the range of node tags");
    for (int64_t i = 0; i < block_count && yf_scan_ok(scanner); i++)
        room -= read_node_block(file, room);
}

void yf_gmsh_read_parametric_nodes(yf_gmsh_file *file) {
    read_version_2_nodes(file, true);
}

void yf_gmsh_finish_nodes(yf_gmsh_file *file) {
    yf_key_index *index = &file->node_index;
    if (file->nodes_finished)
        return;
    file->nodes_finished = true;
    if (!yf_key_index_finish(index, file->arena))
        yf_gmsh_fail_memory(file);
    for (int64_t i = 1; i < index->count && yf_scan_ok(&file->scanner); i++) {
        const double *a = yf_gmsh_node_position(file, i - 1), *b = yf_gmsh_node_position(file, i);
        if (index->items[i - 1].key == index->items[i].key &&
            (a[0] != b[0] || a[1] != b[1] || a[2] != b[2]))
            yf_scan_fail(&file->scanner, YEEFEM_ERROR_FORMAT,
                         "the nodes above give two positions for node %" PRIu64,
                         index->items[i].key);
    }
}
