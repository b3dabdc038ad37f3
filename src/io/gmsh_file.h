/* An MSH file: its sections as read, and the step from them to a mesh's arrays. */
#ifndef YF_GMSH_FILE_H
#define YF_GMSH_FILE_H

#include "io/gmsh_types.h"
#include "io/key_index.h"
#include "io/scanner.h"
#include "mesh/build.h"

typedef struct yf_gmsh_entity {
    int dimension;
    bool interface; /* between partitions: it carries the groups of the entity that it cuts */
    int64_t first_group, group_count; /* in the file's `groups` */
} yf_gmsh_entity;

/* The lines, surface elements and volume elements, in the order of the file. */
typedef struct yf_gmsh_elements {
    int64_t count;
    uint8_t *shapes;
    int64_t *labels;
    int32_t *entities;
    int32_t *groups; /* the first physical group or 0; version 4 leaves it to the entity */
    int64_t corner_count, corner_capacity;
    int64_t *corners;     /* ordinals of nodes, one element after another */
    int highest_order[4]; /* by dimension; 0 if there is no such element */
} yf_gmsh_elements;

/* Tags, each with its cell or with the corners of its facet. */
typedef struct yf_gmsh_tag_list {
    int64_t count;
    int64_t *holders;
    int32_t *tags;
} yf_gmsh_tag_list;

typedef struct yf_gmsh_file {
    yf_scanner scanner;
    yf_arena *arena;
    int version; /* 2 or 4; 0 before $MeshFormat */

    int32_t name_count;
    yf_tag_name *names;

    yf_key_index entity_index;
    yf_gmsh_entity *entities;
    int64_t group_count;
    int32_t *groups;
    yf_key_index ghost_index; /* tags of the entities that copy cells of other partitions */

    yf_key_index node_index;
    bool nodes_finished;
    double *node_coordinates; /* three for each node, in the order of the file */

    yf_gmsh_elements elements;

    int32_t link_count;
    yf_periodic_link *links; /* of ordinals of nodes */

    /* From yf_gmsh_make_input. */
    yf_index *vertex_of;     /* for each ordinal of a node; YF_NONE if it is no corner of a cell */
    yf_gmsh_tag_list facets; /* YF_MAX_FACET_CORNERS ordinals of nodes each, padded with YF_NONE */
    double z_range[2];       /* of a 2D mesh's plane, give or take rounding */
} yf_gmsh_file;

static inline const double *yf_gmsh_node_position(const yf_gmsh_file *file, int64_t ordinal) {
    return file->node_coordinates + 3 * file->node_index.items[ordinal].position;
}

static inline uint64_t yf_gmsh_entity_key(int dimension, int32_t tag) {
    return (uint64_t)dimension << 32 | (uint32_t)tag;
}

/* Notes in the scanner that an allocation has failed. */
void yf_gmsh_fail_memory(yf_gmsh_file *file);
/* yf_reserve and yf_key_index_add, which do so themselves. */
void *yf_gmsh_reserve(yf_gmsh_file *file, void *items, int64_t needed, size_t size);
void yf_gmsh_add_key(yf_gmsh_file *file, yf_key_index *index, uint64_t key);
/* Reads a physical group's number. Its sign, which only gives an orientation, is dropped. */
int32_t yf_gmsh_read_group(yf_scanner *scanner);

/* Each reads one section, from the end of its name up to its closing line. */
void yf_gmsh_read_names(yf_gmsh_file *file);
void yf_gmsh_read_entities(yf_gmsh_file *file);
void yf_gmsh_read_partitioned_entities(yf_gmsh_file *file);
void yf_gmsh_read_nodes(yf_gmsh_file *file);
void yf_gmsh_read_parametric_nodes(yf_gmsh_file *file);
void yf_gmsh_read_elements(yf_gmsh_file *file);
void yf_gmsh_read_periodic(yf_gmsh_file *file);

/* Makes the nodes ready for look-up. No more can be added. */
void yf_gmsh_finish_nodes(yf_gmsh_file *file);

/* Picks the cells, facets and vertices. `input` takes over the file's arrays. */
yeefem_status yf_gmsh_make_input(yf_gmsh_file *file, yf_mesh_input *input);

/* Sets the tagged facets of `input`. */
yeefem_status yf_gmsh_list_facets(const yf_gmsh_file *file, yf_mesh_input *input);
/* Fails if a tagged facet lies in the mesh but is not one of its facets. */
yeefem_status yf_gmsh_check_facets(const yf_gmsh_file *file, const yeefem_mesh *mesh);

yeefem_status yf_gmsh_add_tag(yf_gmsh_tag_list *list, yf_arena *arena, const int64_t *holder,
                              int width, int32_t tag);

/* One step of thinning the list in place: appends the element that stood at `from`. */
void yf_gmsh_keep_element(yf_gmsh_elements *elements, int64_t from, const int64_t *corners,
                          int32_t group);

/* Version 2 lists a cell once for each of its groups. Makes the repeats further tags of the first,
   in place; a repeat in the same group stays, as the mistake that it is. */
yeefem_status yf_gmsh_merge_repeats(yf_gmsh_elements *cells, yf_arena *arena,
                                    yf_gmsh_tag_list *extra);

#endif
