/* A mesh as the rest of the library reads it. Vertices and cells have the host's numbers. */
#ifndef YF_MESH_H
#define YF_MESH_H

#include "comm/comm.h"
#include "mesh/shape.h"

/* The most vertices, edges or cells of one mesh. */
enum { YF_MESH_LIMIT = 500000000 };

/* Tags are not negative. A cell or facet can have several, so each has the number of a group: a
   set of tags. Group 0 is the empty set. */
typedef struct yf_tags {
    int32_t *group_of; /* for each cell or facet */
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

struct yeefem_mesh {
    yf_references references;
    atomic_int model_count; /* tags cannot change while a model exists */
    yf_runtime runtime;
    yf_arena arena;

    int dimension;
    yf_index vertex_count, edge_count, facet_count, cell_count;
    double *coordinates; /* three for each vertex; z is 0 in 2D */

    /* A cell's vertices, edges and facets are in the order of its shape. The strides are the
       largest counts among the mesh's shapes. */
    uint8_t *cell_types;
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
    int32_t name_count;
    yf_tag_name *names;

    int32_t periodic_link_count;
    yf_periodic_link *periodic_links;

    int64_t corner_count; /* of all cells together */
    int source_order;
    struct yf_locator *locator;
    /* Both NULL for a whole mesh. */
    struct yf_subdomain *subdomain;
    yf_comm *comm;
};

/* The search tree, which a const mesh builds on first use. */
typedef struct yf_locator {
    _Atomic(struct yf_cell_tree *) tree;
    yf_arena arena;
} yf_locator;

static inline const yf_shape *yf_cell_shape(const yeefem_mesh *mesh, yf_index cell) {
    return &yf_shapes[mesh->cell_types[cell]];
}

static inline const yf_index *yf_cell_vertices(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->cell_vertices + (size_t)cell * mesh->corner_stride;
}

static inline const yf_index *yf_cell_edges(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->cell_edges + (size_t)cell * mesh->edge_stride;
}

static inline const yf_index *yf_cell_facets(const yeefem_mesh *mesh, yf_index cell) {
    return mesh->cell_facets + (size_t)cell * mesh->facet_stride;
}

/* The lower vertex, then the higher. */
static inline const yf_index *yf_edge_vertices(const yeefem_mesh *mesh, yf_index edge) {
    return mesh->edge_vertices + 2 * (size_t)edge;
}

/* B has a flux through each facet in 3D, and through each cell in 2D. */
static inline yf_index yf_mesh_flux_count(const yeefem_mesh *mesh) {
    return mesh->dimension == 3 ? mesh->facet_count : mesh->cell_count;
}

static inline const double *yf_vertex_position(const yeefem_mesh *mesh, yf_index vertex) {
    return mesh->coordinates + 3 * (size_t)vertex;
}

/* Which of the cell's facets this one is. */
static inline int yf_cell_side(const yeefem_mesh *mesh, yf_index cell, yf_index facet) {
    int side = 0;
    while (yf_cell_facets(mesh, cell)[side] != facet)
        side++;
    return side;
}

/* The first tag that a cell or facet was given, or YF_NONE. */
static inline int32_t yf_first_tag(const yf_tags *tags, yf_index item) {
    const int32_t group = tags->group_of[item];
    return group == 0 ? YF_NONE : tags->group_tags[tags->group_start[group]];
}

static inline bool yf_has_tag(const yf_tags *tags, yf_index item, int32_t tag) {
    const int32_t group = tags->group_of[item];
    for (int32_t i = tags->group_start[group]; i < tags->group_start[group + 1]; i++)
        if (tags->group_tags[i] == tag)
            return true;
    return false;
}

/* The cells or facets of a tag, ascending, in `arena`. YEEFEM_ALL_TAGS is every cell, or every
   facet of the outer boundary. A tag that the mesh lacks fails, with those that it has. */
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
