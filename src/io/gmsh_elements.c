/* The section $Elements. */
#include "io/gmsh_file.h"

/* Reads the number of elements that a section adds, and makes room for them. */
static int64_t begin_elements(yf_gmsh_file *file) {
    yf_gmsh_elements *elements = &file->elements;
    const int64_t count = yf_scan_count(&file->scanner, 2, "elements");
    const int64_t total = elements->count + count;
    elements->shapes = yf_gmsh_reserve(file, elements->shapes, total, sizeof *elements->shapes);
    elements->labels = yf_gmsh_reserve(file, elements->labels, total, sizeof *elements->labels);
    elements->entities = yf_gmsh_reserve(file, elements->entities, total, sizeof(int32_t));
    elements->groups = yf_gmsh_reserve(file, elements->groups, total, sizeof(int32_t));
    /* Enough for tetrahedra; it grows for larger cells. */
    elements->corner_capacity = elements->corner_count + 4 * count;
    elements->corners = yf_gmsh_reserve(file, elements->corners, elements->corner_capacity,
                                        sizeof *elements->corners);
    return count;
}

static yf_gmsh_type read_type(yf_scanner *scanner) {
    const int32_t number = yf_scan_int(scanner, "an element type");
    const yf_gmsh_type type = yf_gmsh_type_of(number);
    if (type.shape == YF_GMSH_PYRAMID)
        yf_scan_fail(scanner, YEEFEM_ERROR_UNSUPPORTED,
                     "pyramids are not supported; mesh with tetrahedra, prisms and hexahedra only");
    else if (type.shape == 0)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "element type %" PRId32 " is unknown", number);
    return type;
}

static int64_t read_node(yf_gmsh_file *file, uint64_t label) {
    const uint64_t tag = yf_scan_size(&file->scanner, "a node tag");
    const int64_t ordinal = yf_key_index_find(&file->node_index, tag);
    if (ordinal == YF_NONE)
        yf_scan_fail(&file->scanner, YEEFEM_ERROR_FORMAT,
                     "element %" PRIu64 " has node %" PRIu64 ", which is not among the nodes",
                     label, tag);
    return ordinal;
}

static void read_element(yf_gmsh_file *file, const yf_gmsh_type *type, uint64_t label,
                         int32_t entity, int32_t group) {
    yf_gmsh_elements *elements = &file->elements;
    if (elements->corner_count + YF_MAX_CORNERS > elements->corner_capacity) {
        elements->corner_capacity += elements->corner_capacity / 2 + YF_MAX_CORNERS;
        elements->corners = yf_gmsh_reserve(file, elements->corners, elements->corner_capacity,
                                            sizeof *elements->corners);
    }
    if (!yf_scan_ok(&file->scanner))
        return;
    const int corner_count = type->shape == YF_GMSH_POINT ? 0 : yf_gmsh_corner_count(type->shape);
    for (int i = 0; i < corner_count; i++)
        elements->corners[elements->corner_count++] = read_node(file, label);
    for (int i = corner_count; i < type->node_count; i++)
        (void)read_node(file, label);
    yf_scan_end_record(&file->scanner);
    if (corner_count == 0)
        return;
    elements->shapes[elements->count] = (uint8_t)type->shape;
    elements->labels[elements->count] = (int64_t)label;
    elements->entities[elements->count] = entity;
    elements->groups[elements->count++] = group;
    int *highest_order = &elements->highest_order[yf_gmsh_dimension(type->shape)];
    if (type->order > *highest_order)
        *highest_order = type->order;
}

/* The tags are the physical group, the entity and then the partitions. */
static void read_version_2_element(yf_gmsh_file *file, const yf_gmsh_type *type, uint64_t label,
                                   int64_t tag_count) {
    yf_scanner *scanner = &file->scanner;
    const int32_t group = tag_count > 0 ? yf_gmsh_read_group(scanner) : 0;
    const int32_t entity = tag_count > 1 ? yf_scan_int(scanner, "an entity's tag") : 0;
    yf_scan_skip(scanner, tag_count - 2, 4, "a partition");
    read_element(file, type, label, entity, group);
}

static void read_version_2_line(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    yf_scan_begin_record(scanner);
    const uint64_t label = yf_scan_size(scanner, "an element tag");
    const yf_gmsh_type type = read_type(scanner);
    read_version_2_element(file, &type, label, yf_scan_count(scanner, 1, "tags"));
}

static int64_t read_block_size(yf_scanner *scanner, const yf_gmsh_type *type, int64_t room) {
    const int64_t count = yf_scan_count(scanner, 1 + type->node_count, "elements");
    if (count > room)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "the blocks hold more elements than the section's first line says");
    return count;
}

/* Both return the block's number of elements, which may be at most `room`. */
static int64_t read_version_2_block(yf_gmsh_file *file, int64_t room) {
    yf_scanner *scanner = &file->scanner;
    const yf_gmsh_type type = read_type(scanner);
    const int64_t count = read_block_size(scanner, &type, room);
    const int64_t tag_count = yf_scan_count(scanner, 1, "tags");
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++)
        read_version_2_element(file, &type, yf_scan_size(scanner, "an element tag"), tag_count);
    return count;
}

static int64_t read_version_4_block(yf_gmsh_file *file, int64_t room) {
    yf_scanner *scanner = &file->scanner;
    (void)yf_scan_dimension(scanner);
    const int32_t entity = yf_scan_int(scanner, "an entity's tag");
    const yf_gmsh_type type = read_type(scanner);
    const int64_t count = read_block_size(scanner, &type, room);
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++) {
        yf_scan_begin_record(scanner);
        read_element(file, &type, yf_scan_size(scanner, "an element tag"), entity, 0);
    }
    return count;
}

static void read_version_2_elements(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    int64_t room = begin_elements(file);
    yf_scan_begin_data(scanner);
    while (room > 0 && yf_scan_ok(scanner)) {
        if (scanner->binary) {
            room -= read_version_2_block(file, room);
        } else {
            read_version_2_line(file);
            room--;
        }
    }
}

static void read_version_4_elements(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    yf_scan_begin_data(scanner);
    const int64_t block_count = yf_scan_count(scanner, 4, "blocks of elements");
    int64_t room = begin_elements(file);
    yf_scan_skip(scanner, 2, scanner->size_bytes, "the range of element tags");
    for (int64_t i = 0; i < block_count && yf_scan_ok(scanner); i++)
        room -= read_version_4_block(file, room);
    if (room > 0)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "the blocks hold fewer elements than the section's first line says");
}

void yf_gmsh_read_elements(yf_gmsh_file *file) {
    yf_gmsh_finish_nodes(file);
    if (file->version == 2)
        read_version_2_elements(file);
    else
        read_version_4_elements(file);
}
