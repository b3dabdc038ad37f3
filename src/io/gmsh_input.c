/* From the sections of an MSH file to the arrays of a mesh. */
#include "io/gmsh_file.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* How far z may vary over a 2D mesh, relative to its width. CAD kernels leave about 1e-16. */
#define FLATNESS 1e-9

typedef struct selection {
    yf_gmsh_file *file;
    int dimension;
    yf_key_index facet_groups; /* those that the file's author gave to facets */
    yf_gmsh_tag_list extra;
} selection;

yeefem_status yf_gmsh_add_tag(yf_gmsh_tag_list *list, yf_arena *arena, const int64_t *holder,
                              int width, int32_t tag) {
    const size_t size = (size_t)width * sizeof *holder;
    list->holders = yf_reserve(arena, list->holders, list->count + 1, size);
    list->tags = yf_reserve(arena, list->tags, list->count + 1, sizeof tag);
    YF_REQUIRE_MEMORY(list->holders && list->tags);
    memcpy(list->holders + width * list->count, holder, size);
    list->tags[list->count++] = tag;
    return YEEFEM_OK;
}

void yf_gmsh_keep_element(yf_gmsh_elements *elements, int64_t from, const int64_t *corners,
                          int32_t group) {
    const int count = yf_gmsh_corner_count(elements->shapes[from]);
    for (int i = 0; i < count; i++)
        elements->corners[elements->corner_count++] = corners[i];
    elements->shapes[elements->count] = elements->shapes[from];
    elements->labels[elements->count] = elements->labels[from];
    elements->groups[elements->count++] = group;
}

static yeefem_status index_entities(selection *chosen) {
    yf_gmsh_file *file = chosen->file;
    for (int64_t i = 0; i < file->entity_index.count; i++) {
        const yf_gmsh_entity *entity = &file->entities[i];
        if (entity->dimension != chosen->dimension - 1 || entity->interface)
            continue;
        for (int64_t k = 0; k < entity->group_count; k++)
            if (!yf_key_index_add(&chosen->facet_groups, file->arena,
                                  (uint64_t)file->groups[entity->first_group + k]))
                return YEEFEM_ERROR_MEMORY;
    }
    const bool indexed = yf_key_index_finish(&chosen->facet_groups, file->arena) &&
                         yf_key_index_finish(&file->entity_index, file->arena) &&
                         yf_key_index_finish(&file->ghost_index, file->arena);
    return indexed ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

typedef struct membership {
    int64_t count;
    const int32_t *groups;
    bool interface, ghost;
} membership;

static membership membership_of(const yf_gmsh_file *file, int64_t element) {
    const int32_t *group = &file->elements.groups[element];
    const int32_t tag = file->elements.entities[element];
    const int dimension = yf_gmsh_dimension(file->elements.shapes[element]);
    if (file->version == 2)
        return (membership){.count = *group != 0, .groups = group};
    const yf_key_index *index = &file->entity_index;
    const int64_t ordinal = yf_key_index_find(index, yf_gmsh_entity_key(dimension, tag));
    if (ordinal == YF_NONE)
        return (membership){.ghost =
                                yf_key_index_find(&file->ghost_index, (uint32_t)tag) != YF_NONE};
    const yf_gmsh_entity *entity = &file->entities[index->items[ordinal].position];
    return (membership){entity->group_count, file->groups + entity->first_group, entity->interface,
                        false};
}

static yeefem_status take_cell(selection *chosen, int64_t element, const int64_t *corners) {
    yf_gmsh_elements *elements = &chosen->file->elements;
    const membership in = membership_of(chosen->file, element);
    if (in.ghost)
        return YEEFEM_OK;
    for (int64_t i = 1; i < in.count; i++)
        YF_TRY(yf_gmsh_add_tag(&chosen->extra, chosen->file->arena, &elements->count, 1,
                               in.groups[i]));
    yf_gmsh_keep_element(elements, element, corners, in.count > 0 ? in.groups[0] : 0);
    return YEEFEM_OK;
}

static yeefem_status take_facet(selection *chosen, int64_t element, const int64_t *corners) {
    const yf_gmsh_elements *elements = &chosen->file->elements;
    const membership in = membership_of(chosen->file, element);
    int64_t facet[YF_MAX_FACET_CORNERS];
    for (int i = 0; i < YF_MAX_FACET_CORNERS; i++)
        facet[i] = i < yf_gmsh_corner_count(elements->shapes[element]) ? corners[i] : YF_NONE;
    for (int64_t i = 0; i < in.count; i++) {
        /* A cut between partitions inherits the cells' group numbers. Where a wall has the same
           number, the cut would become a wall through the middle of the mesh. */
        if (in.interface &&
            yf_key_index_find(&chosen->facet_groups, (uint64_t)in.groups[i]) != YF_NONE)
            continue;
        YF_TRY(yf_gmsh_add_tag(&chosen->file->facets, chosen->file->arena, facet,
                               YF_MAX_FACET_CORNERS, in.groups[i]));
    }
    return YEEFEM_OK;
}

/* Leaves only the cells among the file's elements, each with its first group. */
static yeefem_status select_elements(selection *chosen) {
    yf_gmsh_elements *elements = &chosen->file->elements;
    const int64_t listed = elements->count;
    const int64_t *corners = elements->corners;
    elements->count = elements->corner_count = 0;
    for (int64_t i = 0; i < listed; i++) {
        const int shape = elements->shapes[i];
        if (yf_gmsh_dimension(shape) == chosen->dimension)
            YF_TRY(take_cell(chosen, i, corners));
        else if (yf_gmsh_dimension(shape) == chosen->dimension - 1)
            YF_TRY(take_facet(chosen, i, corners));
        corners += yf_gmsh_corner_count(shape);
    }
    if (chosen->file->version == 2)
        return yf_gmsh_merge_repeats(elements, chosen->file->arena, &chosen->extra);
    return YEEFEM_OK;
}

/* Gives each node its vertex or YF_NONE, and the cells their vertices. Returns how many. */
static yf_index number_vertices(yf_gmsh_file *file, yf_index *vertex_of) {
    yf_gmsh_elements *cells = &file->elements;
    for (int64_t node = 0; node < file->node_index.count; node++)
        vertex_of[node] = YF_NONE;
    for (int64_t i = 0; i < cells->corner_count; i++)
        vertex_of[cells->corners[i]] = 0;
    yf_index count = 0;
    for (int64_t node = 0; node < file->node_index.count; node++)
        if (vertex_of[node] != YF_NONE)
            vertex_of[node] = count++;
    for (int64_t i = 0; i < cells->corner_count; i++)
        cells->corners[i] = vertex_of[cells->corners[i]];
    return count;
}

static yeefem_status gather_coordinates(yf_gmsh_file *file, const yf_index *vertex_of,
                                        int dimension, double *coordinates) {
    double low[3] = {DBL_MAX, DBL_MAX, DBL_MAX}, high[3] = {-DBL_MAX, -DBL_MAX, -DBL_MAX};
    for (int64_t node = 0; node < file->node_index.count; node++) {
        if (vertex_of[node] == YF_NONE)
            continue;
        const double *position = yf_gmsh_node_position(file, node);
        memcpy(coordinates + (size_t)vertex_of[node] * dimension, position,
               (size_t)dimension * sizeof *position);
        for (int axis = 0; axis < 3; axis++) {
            low[axis] = fmin(low[axis], position[axis]);
            high[axis] = fmax(high[axis], position[axis]);
        }
    }
    const double width = fmax(high[0] - low[0], high[1] - low[1]);
    const double rounding = FLATNESS * width + 16 * DBL_EPSILON * fabs(high[2]);
    file->z_range[0] = low[2] - rounding;
    file->z_range[1] = high[2] + rounding;
    if (dimension == 2 && high[2] - low[2] > rounding)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "%s holds a surface in space: a 2D mesh must lie in a plane z = constant. "
                       "For a 3D mesh, run \"gmsh -3\" and put the volumes in a Physical Volume",
                       file->scanner.name);
    return YEEFEM_OK;
}

static void renumber_links(yf_gmsh_file *file, const yf_index *vertex_of) {
    const int32_t listed = file->link_count;
    file->link_count = 0;
    for (int32_t i = 0; i < listed; i++) {
        yf_periodic_link link = {0, file->links[i].pairs};
        for (size_t k = 0; k < (size_t)file->links[i].pair_count; k++) {
            yf_index *pair = link.pairs + 2 * (size_t)link.pair_count;
            pair[0] = vertex_of[link.pairs[2 * k]];
            pair[1] = vertex_of[link.pairs[2 * k + 1]];
            link.pair_count += pair[0] != YF_NONE && pair[1] != YF_NONE;
        }
        if (link.pair_count > 0 || file->links[i].pair_count == 0)
            file->links[file->link_count++] = link;
    }
}

static yeefem_status find_dimension(const yf_gmsh_file *file, int *dimension) {
    const int *highest_order = file->elements.highest_order;
    *dimension = highest_order[3] > 0 ? 3 : 2;
    if (highest_order[*dimension] > 0)
        return YEEFEM_OK;
    if (highest_order[1] > 0)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "%s holds lines only, and a mesh must be 2D or 3D. Run \"gmsh -2\" or "
                       "\"gmsh -3\", and put the domain in a Physical Surface or Physical Volume",
                       file->scanner.name);
    return YF_FAIL(YEEFEM_ERROR_FORMAT,
                   "%s holds no cells: the file is cut short, or was saved before meshing",
                   file->scanner.name);
}

yeefem_status yf_gmsh_make_input(yf_gmsh_file *file, yf_mesh_input *input) {
    selection chosen = {.file = file};
    YF_TRY(find_dimension(file, &chosen.dimension));
    YF_TRY(index_entities(&chosen));
    YF_TRY(select_elements(&chosen));

    yf_index *vertex_of = YF_NEW(file->arena, yf_index, file->node_index.count);
    YF_REQUIRE_MEMORY(vertex_of);
    const int64_t vertex_count = number_vertices(file, vertex_of);
    double *coordinates = YF_NEW(file->arena, double, vertex_count *chosen.dimension);
    YF_REQUIRE_MEMORY(coordinates);
    YF_TRY(gather_coordinates(file, vertex_of, chosen.dimension, coordinates));
    file->vertex_of = vertex_of;
    renumber_links(file, vertex_of);

    *input = (yf_mesh_input){.dimension = chosen.dimension,
                             .vertex_count = vertex_count,
                             .coordinates = coordinates,
                             .cell_count = file->elements.count,
                             .cell_types = file->elements.shapes,
                             .cell_vertices = file->elements.corners,
                             .cell_tags = file->elements.groups,
                             .cell_labels = file->elements.labels,
                             .extra_count = chosen.extra.count,
                             .extra_cells = chosen.extra.holders,
                             .extra_tags = chosen.extra.tags,
                             .name_count = file->name_count,
                             .names = file->names,
                             .periodic_link_count = file->link_count,
                             .periodic_links = file->links,
                             .msh2_dimension = file->version == 2 ? chosen.dimension : 0,
                             .source_order = file->elements.highest_order[chosen.dimension]};
    return yf_gmsh_list_facets(file, input);
}
