/* A mesh as the rest of the library reads it. Vertices and cells have the host's numbers. */
#ifndef YF_MESH_H
#define YF_MESH_H

#include "comm/comm.h"
#include "mesh/shape.h"

/* The most vertices, edges or cells of one mesh. */
enum { YF_MESH_LIMIT = 500000000 };

/* Tags are not negative. A cell or facet can have several, so each has the number of a group: a
   set of tags. Group 0 is the empty set. */
enum { YF_NARROW_GROUPS = 256 };
typedef struct yf_tags {
    /* The group of each cell or facet: bytes while there are at most YF_NARROW_GROUPS. */
    void *groups;
    bool is_uniform; /* all are in one group, so that a look-up need not wait for memory */
    int32_t group_count;
    int32_t *group_start; /* group g is group_tags[group_start[g]] up to group_start[g + 1] */
    int32_t *group_tags;  /* within a group, in the order in which they were given */
    int32_t tag_count;
    int32_t *tags; /* those in use, ascending */
} yf_tags;

typedef struct yf_tag_name {
    int dimension; /* the mesh's for cells, one less for facets */
    int32_t tag;
    const char *name;
} yf_tag_name;

/* A periodic pairing that came with the mesh file: vertex pairs[2 i] is the image of
   pairs[2 i + 1]. A link without pairs is one whose nodes the file leaves out. */
typedef struct yf_periodic_link {
    yf_index pair_count;
    yf_index *pairs;
} yf_periodic_link;

/* A mesh whose layers are all numbered alike has tables for three layers only: the first, one for
   all between, and the last. Numbers in other layers differ from those by whole periods. */
typedef struct yf_extrusion {
    yf_index layer_count; /* 0 if the tables are whole */
    yf_index vertex_period, edge_period, facet_period, cell_period;
    double *heights; /* z of each plane */
    /* If the cells are the boxes of a grid, with x running fastest: the lines along x. Else 0. */
    yf_index line_count;
} yf_extrusion;

/* Read the tables through the functions below, since they may not be whole. */
struct yeefem_mesh {
    yf_references references;
    atomic_int model_count; /* tags cannot change while a model exists */
    yf_runtime runtime;
    yf_arena arena;

    int dimension;
    yf_index vertex_count, edge_count, facet_count, cell_count;
    yf_extrusion extrusion;
    double *coordinates; /* three for each vertex; z is 0 in 2D */

    /* A cell's vertices, edges and facets are in the order of its shape. The strides are the
       largest counts among the mesh's shapes. */
    uint8_t *cell_types;        /* always whole */
    const yf_shape *only_shape; /* NULL if there are several */
    int corner_stride, edge_stride, facet_stride;
    yf_index *cell_vertices;
    yf_index *cell_edges;
    yf_index *cell_facets;

    yf_index *edge_vertices; /* lower, then higher; edges are sorted by this pair */
    yf_index *edge_start;    /* the first edge whose lower vertex is v or above */

    /* The lower cell, then the higher or YF_NONE. A facet's normal points out of its lower cell.
       In 2D facet i is edge i. */
    yf_index *facet_cells;

    /* The cells at vertex v, ascending, are vertex_cells[vertex_cell_start[v]] up to the next
       start. A vertex may have none. */
    int64_t *vertex_cell_start;
    yf_index *vertex_cells;

    yf_tags cell_tags, facet_tags;
    /* The facets that have a tag or only one cell, ascending. No others can have a condition. */
    yf_index surface_count;
    yf_index *surfaces;

    int32_t name_count;
    yf_tag_name *names;

    int32_t periodic_link_count;
    yf_periodic_link *periodic_links;
    int msh2_dimension; /* of its file, if that has format 2.2, which can lack links; else 0 */

    int64_t corner_count; /* of all cells together */
    int source_order;
    struct yf_locator *locator;
    /* Both NULL for a whole mesh. */
    struct yf_subdomain *subdomain;
    yf_comm *comm;

    /* For a view with edges along z (mesh/z_edges.h): the host's mesh, and those edges' length. */
    yeefem_mesh *plane;
    double depth;
};

/* The search tree, which a const mesh builds on first use. */
typedef struct yf_locator {
    _Atomic(struct yf_cell_tree *) tree;
    yf_arena arena;
} yf_locator;

static inline const yf_shape *yf_cell_shape(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->only_shape ? mesh->only_shape : &yf_shapes[mesh->cell_types[cell]];
}

static inline bool yf_is_extruded(const yeefem_mesh *mesh) {
    return mesh->extrusion.layer_count > 0;
}

typedef struct yf_table_row {
    yf_index items[YF_MAX_EDGES];
} yf_table_row;

typedef struct yf_table_pair {
    yf_index items[2];
} yf_table_pair;

typedef struct yf_table_point {
    double items[3];
} yf_table_point;

/* Without this a loop over any mesh would have to reload all that it reads, at each turn. */
#ifdef __GNUC__
#define YF_PURE __attribute__((pure))
#else
#define YF_PURE
#endif

YF_PURE yf_table_row yf_extruded_cell_vertices(const yeefem_mesh *mesh, yf_index cell);
YF_PURE yf_table_row yf_extruded_cell_edges(const yeefem_mesh *mesh, yf_index cell);
YF_PURE yf_table_row yf_extruded_cell_facets(const yeefem_mesh *mesh, yf_index cell);
YF_PURE yf_table_pair yf_extruded_edge_vertices(const yeefem_mesh *mesh, yf_index edge);
YF_PURE yf_table_pair yf_extruded_facet_cells(const yeefem_mesh *mesh, yf_index facet);
YF_PURE yf_table_point yf_extruded_coordinates(const yeefem_mesh *mesh, yf_index vertex);

/* What these macros point to lasts only to the end of the block in which they stand. */
#define YF_READ_TABLE(mesh, table, stride, item, type)                                \
    (yf_is_extruded(mesh) ? (const type[1]){yf_extruded_##table(mesh, item)}[0].items \
                          : (mesh)->table + (size_t)(item) * (size_t)(stride))
#define yf_vertex_position(mesh, vertex) YF_READ_TABLE(mesh, coordinates, 3, vertex, yf_table_point)
#define yf_cell_vertices(mesh, cell) \
    YF_READ_TABLE(mesh, cell_vertices, (mesh)->corner_stride, cell, yf_table_row)
#define yf_cell_edges(mesh, cell) \
    YF_READ_TABLE(mesh, cell_edges, (mesh)->edge_stride, cell, yf_table_row)
#define yf_cell_facets(mesh, cell) \
    YF_READ_TABLE(mesh, cell_facets, (mesh)->facet_stride, cell, yf_table_row)
/* The lower vertex, then the higher. */
#define yf_edge_vertices(mesh, edge) YF_READ_TABLE(mesh, edge_vertices, 2, edge, yf_table_pair)
/* The lower cell, then the higher or YF_NONE. */
#define yf_facet_cells(mesh, facet) YF_READ_TABLE(mesh, facet_cells, 2, facet, yf_table_pair)

static inline yf_index yf_facet_cell(const yeefem_mesh *mesh, yf_index facet, int side) {
    return yf_facet_cells(mesh, facet)[side];
}

/* The positions of all corners of a cell, which is quicker than asking for each. */
void yf_cell_points(const yeefem_mesh *mesh, yf_index cell, double out[YF_MAX_CORNERS][3]);

/* By how many layers a vertex lies above the one that stands for it in the tables. */
static inline yf_index yf_vertex_shift(const yeefem_mesh *mesh, yf_index vertex) {
    if (!yf_is_extruded(mesh))
        return 0;
    const yf_index plane = vertex / mesh->extrusion.vertex_period;
    const yf_index layers = mesh->extrusion.layer_count;
    return plane >= layers ? layers - 3 : plane - (plane > 0);
}

/* The first edge whose lower vertex is this one or above. It may be the number of vertices. */
static inline yf_index yf_first_edge(const yeefem_mesh *mesh, yf_index vertex) {
    const yf_index shift = yf_vertex_shift(mesh, vertex);
    return mesh->edge_start[vertex - shift * mesh->extrusion.vertex_period] +
           shift * mesh->extrusion.edge_period;
}

/* A vertex may have none. */
static inline yf_index yf_count_cells_at(const yeefem_mesh *mesh, yf_index vertex) {
    const int64_t *start = mesh->vertex_cell_start + vertex -
                           yf_vertex_shift(mesh, vertex) * mesh->extrusion.vertex_period;
    return (yf_index)(start[1] - start[0]);
}

/* The cells at a vertex ascend with i. */
static inline yf_index yf_cell_at(const yeefem_mesh *mesh, yf_index vertex, yf_index i) {
    const yf_index shift = yf_vertex_shift(mesh, vertex);
    const int64_t start = mesh->vertex_cell_start[vertex - shift * mesh->extrusion.vertex_period];
    return mesh->vertex_cells[start + i] + shift * mesh->extrusion.cell_period;
}

/* YF_NONE for a vertex without cells. */
static inline yf_index yf_first_cell_at(const yeefem_mesh *mesh, yf_index vertex) {
    return yf_count_cells_at(mesh, vertex) > 0 ? yf_cell_at(mesh, vertex, 0) : YF_NONE;
}

static inline bool yf_has_z_edges(const yeefem_mesh *mesh) {
    return mesh->plane != NULL;
}

/* B has a flux through each facet, unless it runs along z and has one through each cell. */
static inline bool yf_has_facet_fluxes(const yeefem_mesh *mesh) {
    return mesh->dimension == 3 || yf_has_z_edges(mesh);
}

static inline yf_index yf_mesh_flux_count(const yeefem_mesh *mesh) {
    return yf_has_facet_fluxes(mesh) ? mesh->facet_count : mesh->cell_count;
}

/* Which of the cell's facets this one is. */
static inline int yf_cell_side(const yeefem_mesh *mesh, yf_index cell, yf_index facet) {
    const yf_index *facets = yf_cell_facets(mesh, cell);
    int side = 0;
    while (facets[side] != facet)
        side++;
    return side;
}

static inline int32_t yf_group_of(const yf_tags *tags, yf_index item) {
    item = tags->is_uniform ? 0 : item;
    return tags->group_count <= YF_NARROW_GROUPS ? ((const uint8_t *)tags->groups)[item]
                                                 : ((const int32_t *)tags->groups)[item];
}

static inline int32_t yf_cell_group(const yeefem_mesh *mesh, yf_index cell) {
    return yf_group_of(&mesh->cell_tags, cell);
}

static inline int32_t yf_facet_group(const yeefem_mesh *mesh, yf_index facet) {
    return yf_group_of(&mesh->facet_tags, facet);
}

/* The first item after this one that is of another group, or else `end`. */
yf_index yf_end_of_group(const yf_tags *tags, yf_index item, yf_index end);

/* The first tag that a cell or facet was given, or YF_NONE. */
static inline int32_t yf_first_tag(const yf_tags *tags, yf_index item) {
    const int32_t group = yf_group_of(tags, item);
    return group == 0 ? YF_NONE : tags->group_tags[tags->group_start[group]];
}

static inline bool yf_has_tag(const yf_tags *tags, yf_index item, int32_t tag) {
    const int32_t group = yf_group_of(tags, item);
    for (int32_t i = tags->group_start[group]; i < tags->group_start[group + 1]; i++)
        if (tags->group_tags[i] == tag)
            return true;
    return false;
}

/* Fails for a tag that the mesh lacks, with those that it has. */
yeefem_status yf_check_tag(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag);

/* The cells or facets of a tag, ascending, in `arena`. YEEFEM_ALL_TAGS is every cell, or every
   facet of the outer boundary. It checks the tag. */
yeefem_status yf_mesh_select_cells(const yeefem_mesh *mesh, int32_t tag, yf_arena *arena,
                                   yf_index *count, yf_index **cells);
yeefem_status yf_mesh_select_facets(const yeefem_mesh *mesh, int32_t tag, yf_arena *arena,
                                    yf_index *count, yf_index **facets);

/* The edge between two vertices, in either order, or YF_NONE. */
yf_index yf_mesh_find_edge(const yeefem_mesh *mesh, yf_index a, yf_index b);

/* The facet with these `count` vertices, in any order, or YF_NONE. */
yf_index yf_mesh_find_facet(const yeefem_mesh *mesh, int count, const yf_index *vertices);

/* The cell that holds a point, and the point's reference coordinates in it. On a facet the lowest
   such cell wins. A point outside the mesh fails, and the message gives it. */
yeefem_status yf_mesh_locate(const yeefem_mesh *mesh, const double point[3], yf_index *cell,
                             double reference[3]);

/* A cell's map from its reference shape is x = sum of values[c] * corner c. `gradients`, with
   respect to the reference coordinates, may be NULL. */
void yf_shape_functions(const yf_shape *shape, const double reference[3],
                        double values[YF_MAX_CORNERS], double gradients[YF_MAX_CORNERS][3]);

#endif
