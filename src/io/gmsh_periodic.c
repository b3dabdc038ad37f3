/* The section $Periodic.

   For a transfinite surface, and for a side that it failed to match, Gmsh writes the affine map but
   no pairs of nodes. They are then found from the two sides' elements. If that cannot be done the
   link stays empty, so that periodic walls are refused rather than left out. In a 2D mesh the
   "surfaces" here are curves. */
#include "io/gmsh_file.h"

#include "base/vector.h"

/* How far a node may lie from the image of its source, relative to the surface's size. */
#define TOLERANCE 1e-7

typedef struct link_header {
    int dimension;
    int32_t image, source; /* entities */
    bool has_map;
    double map[4][4];
} link_header;

/* The nodes of a surface, and buckets of them by their position along one direction. */
typedef struct surface {
    yf_key_index nodes, buckets;
    const double *origin;
    double tolerance;
} surface;

static int facet_dimension(const yf_gmsh_file *file) {
    const int *highest_order = file->elements.highest_order;
    return highest_order[2] > 0 && highest_order[3] == 0 ? 1 : 2;
}

static bool collect_nodes(const yf_gmsh_file *file, int32_t entity, yf_arena *arena,
                          yf_key_index *nodes) {
    const yf_gmsh_elements *elements = &file->elements;
    const int64_t *corners = elements->corners;
    yf_key_index all = {0};
    for (int64_t i = 0; i < elements->count; i++) {
        const int count = yf_gmsh_corner_count(elements->shapes[i]);
        if (elements->entities[i] == entity &&
            yf_gmsh_dimension(elements->shapes[i]) == facet_dimension(file))
            for (int k = 0; k < count; k++)
                if (!yf_key_index_add(&all, arena, (uint64_t)corners[k]))
                    return false;
        corners += count;
    }
    if (!yf_key_index_finish(&all, arena))
        return false;
    for (int64_t i = 0; i < all.count; i++)
        if ((i == 0 || all.items[i].key != all.items[i - 1].key) &&
            !yf_key_index_add(nodes, arena, all.items[i].key))
            return false;
    return true;
}

static const double *position_of(const yf_gmsh_file *file, const yf_key_index *nodes, int64_t i) {
    return yf_gmsh_node_position(file, (int64_t)nodes->items[i].key);
}

static double distance(const double a[3], const double b[3]) {
    double difference[3];
    yf_subtract(a, b, difference);
    return yf_norm(difference);
}

/* At least 1. Points within the tolerance of each other are in the same or adjacent buckets. */
static uint64_t bucket_of(const surface *image, const double point[3]) {
    static const double across_grid_lines[3] = {0.30103, 0.577216, 0.693147};
    double offset[3];
    yf_subtract(point, image->origin, offset);
    const double place = yf_dot(offset, across_grid_lines) / image->tolerance + 2 / TOLERANCE;
    return place > 1 && place < 4 / TOLERANCE ? (uint64_t)place : 1;
}

static bool fill_buckets(const yf_gmsh_file *file, yf_arena *arena, surface *image) {
    image->origin = position_of(file, &image->nodes, 0);
    for (int64_t i = 0; i < image->nodes.count; i++)
        image->tolerance =
            fmax(image->tolerance,
                 TOLERANCE * distance(position_of(file, &image->nodes, i), image->origin));
    for (int64_t i = 0; i < image->nodes.count; i++)
        if (!yf_key_index_add(&image->buckets, arena,
                              bucket_of(image, position_of(file, &image->nodes, i))))
            return false;
    return yf_key_index_finish(&image->buckets, arena);
}

static yf_index find_node(const yf_gmsh_file *file, const surface *image, const double point[3]) {
    const yf_key_index *buckets = &image->buckets;
    const uint64_t middle = bucket_of(image, point);
    for (uint64_t key = middle - 1; key <= middle + 1; key++)
        for (int64_t ordinal = yf_key_index_find(buckets, key);
             ordinal != YF_NONE && ordinal < buckets->count && buckets->items[ordinal].key == key;
             ordinal++) {
            const int64_t i = buckets->items[ordinal].position;
            if (distance(position_of(file, &image->nodes, i), point) <= image->tolerance)
                return (yf_index)image->nodes.items[i].key;
        }
    return YF_NONE;
}

/* False if memory runs out. */
static bool pair_surfaces(yf_gmsh_file *file, const link_header *header, yf_arena *scratch,
                          yf_periodic_link *link) {
    surface image = {0};
    yf_key_index sources = {0};
    if (!collect_nodes(file, header->image, scratch, &image.nodes) ||
        !collect_nodes(file, header->source, scratch, &sources))
        return false;
    if (sources.count == 0 || sources.count != image.nodes.count)
        return true;
    link->pairs = YF_NEW(file->arena, yf_index, 2 * sources.count);
    if (!link->pairs || !fill_buckets(file, scratch, &image))
        return false;
    for (int64_t i = 0; i < sources.count; i++) {
        double point[3];
        for (int axis = 0; axis < 3; axis++)
            point[axis] =
                yf_dot(header->map[axis], position_of(file, &sources, i)) + header->map[axis][3];
        link->pairs[2 * i] = find_node(file, &image, point);
        link->pairs[2 * i + 1] = (yf_index)sources.items[i].key;
        if (link->pairs[2 * i] == YF_NONE)
            return true;
    }
    link->pair_count = (yf_index)sources.count;
    return true;
}

static void recover_pairs(yf_gmsh_file *file, const link_header *header, yf_periodic_link *link) {
    yf_arena scratch = *file->arena;
    scratch.newest = NULL;
    if (!pair_surfaces(file, header, &scratch, link))
        yf_gmsh_fail_memory(file);
    yf_arena_release(&scratch);
}

static link_header read_header(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    link_header header = {.dimension = yf_scan_dimension(scanner)};
    header.image = yf_scan_int(scanner, "an entity's tag");
    header.source = yf_scan_int(scanner, "an entity's tag");
    int64_t count = 0;
    if (file->version == 4)
        count = yf_scan_count(scanner, 1, "entries of an affine map");
    else if (yf_scan_accept(scanner, "Affine"))
        count = 16;
    header.has_map = count == 16;
    if (header.has_map)
        for (int i = 0; i < 16; i++)
            header.map[i / 4][i % 4] = yf_scan_real(scanner, "an entry of an affine map");
    else
        yf_scan_skip(scanner, count, 8, "an entry of an affine map");
    return header;
}

static void read_link(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    const link_header header = read_header(file);
    const int64_t count = yf_scan_count(scanner, 2, "pairs of nodes");
    if (count > YF_MESH_LIMIT)
        yf_scan_fail(scanner, YEEFEM_ERROR_TOO_LARGE, "there are too many pairs of nodes");
    yf_periodic_link link = {0, yf_gmsh_reserve(file, NULL, 2 * count, sizeof(yf_index))};
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++) {
        yf_index *pair = link.pairs + 2 * (size_t)link.pair_count;
        for (int side = 0; side < 2; side++)
            pair[side] =
                (yf_index)yf_key_index_find(&file->node_index, yf_scan_size(scanner, "a node tag"));
        /* Gmsh also lists nodes that it has not saved. */
        link.pair_count += pair[0] != YF_NONE && pair[1] != YF_NONE;
    }
    const bool omitted = header.dimension == facet_dimension(file) && count == 0;
    if (omitted && header.has_map && yf_scan_ok(scanner))
        recover_pairs(file, &header, &link);
    if (omitted || link.pair_count > 0)
        file->links[file->link_count++] = link;
}

void yf_gmsh_read_periodic(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    yf_gmsh_finish_nodes(file);
    /* Version 2 has this section in text even in a binary file. */
    if (file->version == 4)
        yf_scan_begin_data(scanner);
    const int64_t count = yf_scan_count(scanner, 4, "periodic links");
    if (count > INT32_MAX - file->link_count)
        yf_scan_fail(scanner, YEEFEM_ERROR_TOO_LARGE, "there are too many periodic links");
    file->links = yf_gmsh_reserve(file, file->links, file->link_count + count, sizeof *file->links);
    for (int64_t i = 0; i < count && yf_scan_ok(scanner); i++)
        read_link(file);
}
