#include "io/vtu.h"

#include "base/error.h"
#include "io/xml.h"
#include "mesh/corner.h"

#include <string.h>

/* VTK's number for a shape, and the corners in VTK's order for a cell of positive orientation and
   for a mirrored one. VTK's wedge is the mirror image of Gmsh's prism. */
static const struct {
    uint8_t type;
    uint8_t corners[2][YF_MAX_CORNERS];
} vtk_shapes[YF_SHAPE_COUNT] = {
    [YEEFEM_TRIANGLE] = {5, {{0, 1, 2}, {0, 2, 1}}},
    [YEEFEM_QUADRILATERAL] = {9, {{0, 1, 2, 3}, {0, 3, 2, 1}}},
    [YEEFEM_TETRAHEDRON] = {10, {{0, 1, 2, 3}, {0, 2, 1, 3}}},
    [YEEFEM_HEXAHEDRON] = {12, {{0, 1, 2, 3, 4, 5, 6, 7}, {0, 3, 2, 1, 4, 7, 6, 5}}},
    [YEEFEM_PRISM] = {13, {{0, 2, 1, 3, 5, 4}, {0, 1, 2, 3, 4, 5}}},
};

typedef enum { POINT_DATA, CELL_DATA, POINTS, CELLS, SECTION_COUNT } vtu_section;

static const char section_names[SECTION_COUNT][10] = {"PointData", "CellData", "Points", "Cells"};

typedef void (*cell_writer)(yf_output *output, const yeefem_mesh *mesh);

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

static void write_tags(yf_output *output, const yeefem_mesh *mesh) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t tag = yf_first_tag(&mesh->cell_tags, cell);
        yf_output_bytes(output, &tag, sizeof tag);
    }
}

static void write_connectivity(yf_output *output, const yeefem_mesh *mesh) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        yf_corner corner;
        yf_corner_geometry(mesh, cell, 0, 1, &corner);
        const uint8_t *order = vtk_shapes[mesh->cell_types[cell]].corners[corner.determinant < 0];
        const int count = yf_cell_shape(mesh, cell)->corner_count;
        int32_t vertices[YF_MAX_CORNERS];
        for (int i = 0; i < count; i++)
            vertices[i] = yf_cell_vertices(mesh, cell)[order[i]];
        yf_output_bytes(output, vertices, (size_t)count * sizeof *vertices);
    }
}

static void write_offsets(yf_output *output, const yeefem_mesh *mesh) {
    int64_t offset = 0;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        offset += yf_cell_shape(mesh, cell)->corner_count;
        yf_output_bytes(output, &offset, sizeof offset);
    }
}

static void write_types(yf_output *output, const yeefem_mesh *mesh) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        yf_output_bytes(output, &vtk_shapes[mesh->cell_types[cell]].type, 1);
}

/* Returns how many there are. */
static int64_t list_blocks(const yeefem_mesh *mesh, int64_t array_count, const yf_vtu_array *arrays,
                           vtu_block *blocks) {
    const uint64_t vertices = (uint64_t)mesh->vertex_count, cells = (uint64_t)mesh->cell_count;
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
        (vtu_block){POINTS, "Points", "Float64", 3, 24 * vertices, mesh->coordinates, NULL};
    blocks[count++] =
        (vtu_block){CELLS, "connectivity",    "Int32", 1, 4 * (uint64_t)mesh->corner_count,
                    NULL,  write_connectivity};
    blocks[count++] = (vtu_block){CELLS, "offsets", "Int64", 1, 8 * cells, NULL, write_offsets};
    blocks[count++] = (vtu_block){CELLS, "types", "UInt8", 1, cells, NULL, write_types};
    return count;
}

static void describe_section(yf_output *output, vtu_section section, int64_t block_count,
                             const vtu_block *blocks) {
    yf_output_text(output, "      <");
    yf_output_text(output, section_names[section]);
    yf_output_text(output, ">\n");
    uint64_t offset = 0;
    for (const vtu_block *block = blocks; block < blocks + block_count; block++) {
        if (block->section == section) {
            yf_output_text(output, "        <DataArray type=\"");
            yf_output_text(output, block->type);
            yf_output_text(output, "\" Name=\"");
            yf_xml_write(output, block->name);
            yf_output_text(output, "\" NumberOfComponents=\"");
            yf_output_integer(output, block->components);
            yf_output_text(output, "\" format=\"appended\" offset=\"");
            yf_output_integer(output, (int64_t)offset);
            yf_output_text(output, "\"/>\n");
        }
        offset += sizeof block->size + block->size;
    }
    yf_output_text(output, "      </");
    yf_output_text(output, section_names[section]);
    yf_output_text(output, ">\n");
}

static void write_grid(yf_output *output, const yeefem_mesh *mesh, int64_t block_count,
                       const vtu_block *blocks) {
    const uint16_t one = 1;
    yf_output_text(output, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" "
                           "version=\"1.0\" header_type=\"UInt64\" byte_order=\"");
    yf_output_text(output, *(const uint8_t *)&one ? "LittleEndian" : "BigEndian");
    yf_output_text(output, "\">\n  <UnstructuredGrid>\n    <Piece NumberOfPoints=\"");
    yf_output_integer(output, mesh->vertex_count);
    yf_output_text(output, "\" NumberOfCells=\"");
    yf_output_integer(output, mesh->cell_count);
    yf_output_text(output, "\">\n");
    for (int section = 0; section < SECTION_COUNT; section++)
        describe_section(output, (vtu_section)section, block_count, blocks);
    yf_output_text(output,
                   "    </Piece>\n  </UnstructuredGrid>\n  <AppendedData encoding=\"raw\">\n_");
    for (const vtu_block *block = blocks; block < blocks + block_count; block++) {
        yf_output_bytes(output, &block->size, sizeof block->size);
        if (block->write)
            block->write(output, mesh);
        else
            yf_output_bytes(output, block->values, (size_t)block->size);
    }
    yf_output_text(output, "\n  </AppendedData>\n</VTKFile>\n");
}

yeefem_status yf_vtu_write(const yeefem_mesh *mesh, int64_t array_count, const yf_vtu_array *arrays,
                           const char *path) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    vtu_block *blocks = YF_NEW(&scratch, vtu_block, array_count + MESH_BLOCK_COUNT);
    yf_output *output = NULL;
    yeefem_status status = blocks ? yf_output_open(&scratch, path, &output) : YEEFEM_ERROR_MEMORY;
    if (status == YEEFEM_OK) {
        write_grid(output, mesh, list_blocks(mesh, array_count, arrays, blocks), blocks);
        status = yf_output_commit(output);
    }
    yf_arena_release(&scratch);
    return status;
}
