#include "io/vtu.h"

#include "base/hash.h"
#include "io/system_file.h"
#include "io/xml.h"
#include "mesh/corner.h"
#include "mesh/subdomain.h"

#include <stdio.h>
#include <string.h>

/* VTK's number for a shape, and the corners in VTK's order for a cell of positive orientation and
   for a mirrored one. VTK 9.7 mirrored the corners of its plain wedge, so no order of those suits
   all versions. A prism is written as a Lagrange wedge of order 1, whose order has not changed. */
static const struct {
    uint8_t type;
    uint8_t corners[2][YF_MAX_CORNERS];
} vtk_shapes[YF_SHAPE_COUNT] = {
    [YEEFEM_TRIANGLE] = {5, {{0, 1, 2}, {0, 2, 1}}},
    [YEEFEM_QUADRILATERAL] = {9, {{0, 1, 2, 3}, {0, 3, 2, 1}}},
    [YEEFEM_TETRAHEDRON] = {10, {{0, 1, 2, 3}, {0, 2, 1, 3}}},
    [YEEFEM_HEXAHEDRON] = {12, {{0, 1, 2, 3, 4, 5, 6, 7}, {0, 3, 2, 1, 4, 7, 6, 5}}},
    [YEEFEM_PRISM] = {73, {{0, 1, 2, 3, 4, 5}, {0, 2, 1, 3, 5, 4}}},
};

typedef enum { POINT_DATA, CELL_DATA, POINTS, CELLS, SECTION_COUNT } vtu_section;

static const char section_names[SECTION_COUNT][10] = {"PointData", "CellData", "Points", "Cells"};

/* What a subdomain writes: its own cells, and their vertices. */
typedef struct vtu_piece {
    const yeefem_mesh *mesh;
    yf_index vertex_count, cell_count;
    int64_t corner_count;
    yf_index *numbers; /* of each vertex in the piece, or YF_NONE; NULL for a whole mesh */
} vtu_piece;

typedef void (*cell_writer)(yf_output *output, const vtu_piece *piece);

/* One DataArray. Its numbers are `values`, or else what `write` gives. */
typedef struct vtu_block {
    vtu_section section;
    const char *name, *type;
    int32_t components;
    uint64_t size;
    const double *values;
    cell_writer write;
} vtu_block;

enum { MESH_BLOCK_COUNT = 5 };

static void write_tags(yf_output *output, const vtu_piece *piece) {
    const yeefem_mesh *mesh = piece->mesh;
    for (yf_index cell = 0; cell < piece->cell_count; cell++) {
        const int32_t tag = yf_first_tag(&mesh->cell_tags, cell);
        yf_output_bytes(output, &tag, sizeof tag);
    }
}

static void write_points(yf_output *output, const vtu_piece *piece) {
    for (yf_index vertex = 0; vertex < piece->mesh->vertex_count; vertex++)
        if (!piece->numbers || piece->numbers[vertex] != YF_NONE)
            yf_output_bytes(output, yf_vertex_position(piece->mesh, vertex), sizeof(double[3]));
}

static void write_connectivity(yf_output *output, const vtu_piece *piece) {
    const yeefem_mesh *mesh = piece->mesh;
    for (yf_index cell = 0; cell < piece->cell_count; cell++) {
        yf_corner corner;
        yf_corner_geometry(mesh, cell, 0, 1, &corner);
        const uint8_t *order = vtk_shapes[mesh->cell_types[cell]].corners[corner.determinant < 0];
        const int count = yf_cell_shape(mesh, cell)->corner_count;
        int32_t vertices[YF_MAX_CORNERS];
        for (int i = 0; i < count; i++) {
            const yf_index vertex = yf_cell_vertices(mesh, cell)[order[i]];
            vertices[i] = piece->numbers ? piece->numbers[vertex] : vertex;
        }
        yf_output_bytes(output, vertices, (size_t)count * sizeof *vertices);
    }
}

static void write_offsets(yf_output *output, const vtu_piece *piece) {
    const yeefem_mesh *mesh = piece->mesh;
    int64_t offset = 0;
    for (yf_index cell = 0; cell < piece->cell_count; cell++) {
        offset += yf_cell_shape(mesh, cell)->corner_count;
        yf_output_bytes(output, &offset, sizeof offset);
    }
}

static void write_types(yf_output *output, const vtu_piece *piece) {
    const yeefem_mesh *mesh = piece->mesh;
    for (yf_index cell = 0; cell < piece->cell_count; cell++)
        yf_output_bytes(output, &vtk_shapes[mesh->cell_types[cell]].type, 1);
}

/* Returns how many there are. */
static int64_t list_blocks(const vtu_piece *piece, int64_t array_count, const yf_vtu_array *arrays,
                           vtu_block *blocks) {
    const uint64_t vertices = (uint64_t)piece->vertex_count, cells = (uint64_t)piece->cell_count;
    int64_t count = 0;
    bool tags_replaced = false;
    for (const yf_vtu_array *array = arrays; count < array_count; array++) {
        const uint64_t length = (array->on_cells ? cells : vertices) * (uint64_t)array->components;
        blocks[count++] = (vtu_block){array->on_cells ? CELL_DATA : POINT_DATA,
                                      array->name,
                                      "Float64",
                                      array->components,
                                      8 * length,
                                      array->values,
                                      NULL};
        tags_replaced |= array->on_cells && strcmp(array->name, "tag") == 0;
    }
    if (!tags_replaced)
        blocks[count++] = (vtu_block){CELL_DATA, "tag", "Int32", 1, 4 * cells, NULL, write_tags};
    blocks[count++] =
        (vtu_block){POINTS, "Points", "Float64", 3, 24 * vertices, NULL, write_points};
    blocks[count++] =
        (vtu_block){CELLS, "connectivity",    "Int32", 1, 4 * (uint64_t)piece->corner_count,
                    NULL,  write_connectivity};
    blocks[count++] = (vtu_block){CELLS, "offsets", "Int64", 1, 8 * cells, NULL, write_offsets};
    blocks[count++] = (vtu_block){CELLS, "types", "UInt8", 1, cells, NULL, write_types};
    return count;
}

/* An index names its elements with the prefix "P", and has no offsets. */
static void describe_section(yf_output *output, const char *prefix, vtu_section section,
                             int64_t block_count, const vtu_block *blocks) {
    yf_output_text(output, "      <");
    yf_output_text(output, prefix);
    yf_output_text(output, section_names[section]);
    yf_output_text(output, ">\n");
    uint64_t offset = 0;
    for (const vtu_block *block = blocks; block < blocks + block_count; block++) {
        if (block->section == section) {
            yf_output_text(output, "        <");
            yf_output_text(output, prefix);
            yf_output_text(output, "DataArray type=\"");
            yf_output_text(output, block->type);
            yf_output_text(output, "\" Name=\"");
            yf_xml_write(output, block->name);
            yf_output_text(output, "\" NumberOfComponents=\"");
            yf_output_integer(output, block->components);
            if (!prefix[0]) {
                yf_output_text(output, "\" format=\"appended\" offset=\"");
                yf_output_integer(output, (int64_t)offset);
            }
            yf_output_text(output, "\"/>\n");
        }
        offset += sizeof block->size + block->size;
    }
    yf_output_text(output, "      </");
    yf_output_text(output, prefix);
    yf_output_text(output, section_names[section]);
    yf_output_text(output, ">\n");
}

static void start_file(yf_output *output, const char *prefix) {
    const uint16_t one = 1;
    yf_output_text(output, "<?xml version=\"1.0\"?>\n<VTKFile type=\"");
    yf_output_text(output, prefix);
    yf_output_text(output,
                   "UnstructuredGrid\" version=\"1.0\" header_type=\"UInt64\" byte_order=\"");
    yf_output_text(output, *(const uint8_t *)&one ? "LittleEndian" : "BigEndian");
    yf_output_text(output, "\">\n");
}

static void write_values(yf_output *output, const vtu_piece *piece, const vtu_block *block) {
    if (!piece->numbers || block->section == CELL_DATA) {
        yf_output_bytes(output, block->values, (size_t)block->size);
        return;
    }
    const size_t width = (size_t)block->components;
    for (yf_index vertex = 0; vertex < piece->mesh->vertex_count; vertex++)
        if (piece->numbers[vertex] != YF_NONE)
            yf_output_bytes(output, block->values + vertex * width, width * sizeof(double));
}

static yeefem_status write_grid(const vtu_piece *piece, int64_t block_count,
                                const vtu_block *blocks, const char *path, yf_arena *scratch) {
    yf_output *output = NULL;
    YF_TRY(yf_output_open(scratch, path, &output));
    start_file(output, "");
    yf_output_text(output, "  <UnstructuredGrid>\n    <Piece NumberOfPoints=\"");
    yf_output_integer(output, piece->vertex_count);
    yf_output_text(output, "\" NumberOfCells=\"");
    yf_output_integer(output, piece->cell_count);
    yf_output_text(output, "\">\n");
    for (int section = 0; section < SECTION_COUNT; section++)
        describe_section(output, "", (vtu_section)section, block_count, blocks);
    yf_output_text(output,
                   "    </Piece>\n  </UnstructuredGrid>\n  <AppendedData encoding=\"raw\">\n_");
    for (const vtu_block *block = blocks; block < blocks + block_count; block++) {
        yf_output_bytes(output, &block->size, sizeof block->size);
        if (block->write)
            block->write(output, piece);
        else
            write_values(output, piece, block);
    }
    yf_output_text(output, "\n  </AppendedData>\n</VTKFile>\n");
    return yf_output_commit(output);
}

static const char index_extension[] = ".pvtu";

/* A path that is cut short here is too long to be opened. */
enum { PIECE_PATH_SIZE = YF_PATH_SIZE + 32 };

static void piece_path(const char *index, int32_t number, char path[PIECE_PATH_SIZE]) {
    (void)snprintf(path, PIECE_PATH_SIZE, "%.*s_%" PRId32 ".vtu",
                   (int)(strlen(index) - strlen(index_extension)), index, number);
}

static yeefem_status write_index(int32_t piece_count, int64_t block_count, const vtu_block *blocks,
                                 const char *path, yf_arena *scratch) {
    yf_output *output = NULL;
    YF_TRY(yf_output_open(scratch, path, &output));
    start_file(output, "P");
    yf_output_text(output, "  <PUnstructuredGrid GhostLevel=\"0\">\n");
    for (int section = 0; section < CELLS; section++)
        describe_section(output, "P", (vtu_section)section, block_count, blocks);
    for (int32_t number = 0; number < piece_count; number++) {
        char name[PIECE_PATH_SIZE];
        piece_path(yf_path_name(path), number, name);
        yf_output_text(output, "      <Piece Source=\"");
        yf_xml_write(output, name);
        yf_output_text(output, "\"/>\n");
    }
    yf_output_text(output, "  </PUnstructuredGrid>\n</VTKFile>\n");
    return yf_output_commit(output);
}

/* The index comes last, and so never lists a piece that is missing. */
static yeefem_status write_pieces(const vtu_piece *piece, int64_t block_count,
                                  const vtu_block *blocks, const char *path, yf_arena *scratch) {
    const yeefem_mesh *mesh = piece->mesh;
    YF_TRY(yf_xml_check_file_name("the file name", yf_path_name(path)));
    uint64_t contents = yf_hash_text(yf_path_name(path));
    for (const vtu_block *block = blocks; block < blocks + block_count; block++)
        contents = yf_hash_integer(contents ^ yf_hash_text(block->name),
                                   block->components * SECTION_COUNT + (int)block->section);
    YF_TRY(yf_agree_on(mesh->comm, contents, "the name of a VTK file, or its arrays"));
    char own[PIECE_PATH_SIZE];
    piece_path(path, yf_part_number(mesh->comm), own);
    YF_TRY(yf_agree(mesh->comm, write_grid(piece, block_count, blocks, own, scratch)));
    return yf_agree(mesh->comm,
                    yf_is_root(mesh->comm)
                        ? write_index(yf_part_count(mesh->comm), block_count, blocks, path, scratch)
                        : YEEFEM_OK);
}

static yeefem_status find_piece(const yeefem_mesh *mesh, yf_arena *scratch, vtu_piece *piece) {
    *piece = (vtu_piece){mesh, mesh->vertex_count, mesh->cell_count, mesh->corner_count, NULL};
    if (!mesh->subdomain)
        return YEEFEM_OK;
    *piece = (vtu_piece){mesh, 0, yf_own_cell_count(mesh), 0,
                         YF_NEW(scratch, yf_index, mesh->vertex_count)};
    YF_REQUIRE_MEMORY(piece->numbers);
    for (yf_index cell = 0; cell < piece->cell_count; cell++)
        piece->corner_count += yf_cell_shape(mesh, cell)->corner_count;
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        const yf_index cell = yf_first_cell_at(mesh, vertex);
        const bool used = cell != YF_NONE && yf_owns_cell(mesh, cell);
        piece->numbers[vertex] = used ? piece->vertex_count++ : YF_NONE;
    }
    return YEEFEM_OK;
}

static yeefem_status write_files(const yeefem_mesh *mesh, int64_t array_count,
                                 const yf_vtu_array *arrays, const char *path, yf_arena *scratch) {
    const char *extension = strrchr(path, '.');
    const bool indexed = extension && strcmp(extension, index_extension) == 0;
    if (mesh->subdomain && !indexed)
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "the path for a mesh that is split into subdomains must end in %s, and %s does not",
            index_extension, yf_path_tail(path));
    vtu_piece piece;
    YF_TRY(find_piece(mesh, scratch, &piece));
    vtu_block *blocks = YF_NEW(scratch, vtu_block, array_count + MESH_BLOCK_COUNT);
    YF_REQUIRE_MEMORY(blocks);
    const int64_t block_count = list_blocks(&piece, array_count, arrays, blocks);
    return (indexed ? write_pieces : write_grid)(&piece, block_count, blocks, path, scratch);
}

yeefem_status yf_vtu_write(const yeefem_mesh *mesh, int64_t array_count, const yf_vtu_array *arrays,
                           const char *path) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    return yf_release_after(&scratch, write_files(mesh, array_count, arrays, path, &scratch));
}
