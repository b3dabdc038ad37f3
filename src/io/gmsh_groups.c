/* The sections that define physical groups: $PhysicalNames, $Entities and $PartitionedEntities. */
#include "io/gmsh_file.h"

#include <string.h>

int32_t yf_gmsh_read_group(yf_scanner *scanner) {
    const int32_t group = yf_scan_int(scanner, "a physical tag");
    if (group != INT32_MIN)
        return group < 0 ? -group : group;
    yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "a physical tag is out of range");
    return 0;
}

/* The name is the bytes between the line's outer quotes, so it may have any encoding. */
static const char *read_name(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    size_t length = yf_scan_line(scanner);
    const char *text = scanner->token;
    if (length > 0 && text[0] == '"') {
        while (length > 1 && text[length - 1] != '"')
            length--;
        if (length == 1)
            yf_scan_expected(scanner, "a name between quotes");
        text++;
        length -= 2;
    }
    char *name = yf_gmsh_reserve(file, NULL, (int64_t)length + 1, 1);
    if (name) {
        memcpy(name, text, length);
        name[length] = '\0';
    }
    return name;
}

void yf_gmsh_read_names(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    const int64_t count = file->name_count + yf_scan_count(scanner, 2, "names");
    if (count > INT32_MAX)
        yf_scan_fail(scanner, YEEFEM_ERROR_TOO_LARGE, "there are too many names");
    file->names = yf_gmsh_reserve(file, file->names, count, sizeof *file->names);
    while (file->name_count < count && yf_scan_ok(scanner)) {
        yf_tag_name *entry = &file->names[file->name_count++];
        yf_scan_begin_record(scanner);
        entry->dimension = yf_scan_int(scanner, "a dimension");
        /* Version 2.0 gives no dimension, so there is no telling which group it names. */
        if (yf_scan_peek(scanner) == '"')
            *entry = (yf_tag_name){.dimension = -1};
        else
            entry->tag = yf_gmsh_read_group(scanner);
        entry->name = read_name(file);
        yf_scan_end_record(scanner);
    }
}

static void read_entity(yf_gmsh_file *file, int dimension, bool partitioned) {
    yf_scanner *scanner = &file->scanner;
    yf_gmsh_entity entity = {.dimension = dimension, .first_group = file->group_count};
    const int32_t tag = yf_scan_int(scanner, "an entity's tag");
    if (partitioned) {
        entity.interface = yf_scan_int(scanner, "the parent's dimension") > dimension;
        yf_scan_skip(scanner, 1, 4, "the parent's tag");
        yf_scan_skip(scanner, yf_scan_count(scanner, 1, "partitions"), 4, "a partition");
    }
    yf_scan_skip(scanner, dimension == 0 ? 3 : 6, 8, "a coordinate");

    entity.group_count = yf_scan_count(scanner, 1, "physical tags");
    file->groups = yf_gmsh_reserve(file, file->groups, file->group_count + entity.group_count,
                                   sizeof *file->groups);
    for (int64_t i = 0; i < entity.group_count && yf_scan_ok(scanner); i++)
        file->groups[file->group_count++] = yf_gmsh_read_group(scanner);
    if (dimension > 0)
        yf_scan_skip(scanner, yf_scan_count(scanner, 1, "bounding entities"), 4, "an entity's tag");

    const int64_t position = file->entity_index.count;
    file->entities = yf_gmsh_reserve(file, file->entities, position + 1, sizeof entity);
    yf_gmsh_add_key(file, &file->entity_index, yf_gmsh_entity_key(dimension, tag));
    if (yf_scan_ok(scanner))
        file->entities[position] = entity;
}

static void read_entity_lists(yf_gmsh_file *file, bool partitioned) {
    int64_t counts[4];
    for (int dimension = 0; dimension <= 3; dimension++)
        counts[dimension] = yf_scan_count(&file->scanner, 5, "entities");
    for (int dimension = 0; dimension <= 3; dimension++)
        for (int64_t i = 0; i < counts[dimension] && yf_scan_ok(&file->scanner); i++)
            read_entity(file, dimension, partitioned);
}

void yf_gmsh_read_entities(yf_gmsh_file *file) {
    yf_scan_begin_data(&file->scanner);
    read_entity_lists(file, false);
}

void yf_gmsh_read_partitioned_entities(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    yf_scan_begin_data(scanner);
    (void)yf_scan_size(scanner, "the number of partitions");
    const int64_t ghost_count = yf_scan_count(scanner, 2, "ghost entities");
    for (int64_t i = 0; i < ghost_count && yf_scan_ok(scanner); i++) {
        yf_gmsh_add_key(file, &file->ghost_index,
                        (uint32_t)yf_scan_int(scanner, "an entity's tag"));
        yf_scan_skip(scanner, 1, 4, "a partition");
    }
    read_entity_lists(file, true);
}
