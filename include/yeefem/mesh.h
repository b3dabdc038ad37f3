/**
 * @file
 * Meshes: making, reading back, tagging, refining and checking them.
 *
 * Vertices and cells keep the host's numbers, from 0. The library numbers edges and facets. A facet
 * is a side of a cell; in 2D facet i is edge i. A mesh has at most 500 million each of vertices,
 * edges and cells, and 1000 million facets; beyond that, making it is ::YEEFEM_ERROR_TOO_LARGE.
 *
 * A tag is a number, not negative, that marks a set of cells or of facets. One cell or facet can
 * have up to 256. On a cell 0 stands for no tag, and is lost when the cell gets another.
 */
#ifndef YEEFEM_MESH_H
#define YEEFEM_MESH_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The shape of a cell. Corners are in Gmsh's order, or in its mirror image. */
typedef enum {
    YEEFEM_TRIANGLE = 1,      /**< 3 corners. */
    YEEFEM_QUADRILATERAL = 2, /**< 4 corners, in order around it. */
    YEEFEM_TETRAHEDRON = 3,   /**< 4 corners. */
    YEEFEM_HEXAHEDRON = 4,    /**< 8 corners: a quadrilateral, then the corners above its own. */
    YEEFEM_PRISM = 5          /**< 6 corners: a triangle, then the corners above its own. */
} yeefem_cell_type;

/** What a call is about. Cells and facets have separate tags. */
typedef enum {
    YEEFEM_CELLS = 0, /**< The cells. */
    YEEFEM_FACETS = 1 /**< The facets, inner ones too. */
} yeefem_entity;

/**
 * A region that the host defines. Given @p count @p points, it sets `inside[i]` to non-zero for
 * those in the region; the array comes zeroed. A non-zero return ends the library's call with
 * ::YEEFEM_STOPPED.
 */
typedef int32_t (*yeefem_region_function)(void *user, int64_t count, const double *points,
                                          uint8_t *inside);

/**
 * Makes a mesh of one shape from the host's arrays. Vertices that no cell uses are allowed.
 * A vertex number out of range, a coordinate that is not finite, a flat, tangled or repeated cell,
 * cells that overlap across a facet and a facet of three cells are ::YEEFEM_ERROR_MESH.
 *
 * @param context NULL for malloc and one thread.
 * @param type The shape of every cell. It fixes the dimension.
 * @param vertex_count The number of vertices.
 * @param coordinates 2 or 3 numbers for each vertex.
 * @param cell_count The number of cells, at least 1.
 * @param cell_vertices The corners of one cell after another.
 * @param cell_tags One tag for each cell, or NULL for all 0. Number regions from 1 if tags will be
 *                  added: a cell that gets another tag leaves region 0.
 * @param out Gets the mesh, or NULL on failure.
 */
YEEFEM_API yeefem_status yeefem_mesh_create(yeefem_context *context, yeefem_cell_type type,
                                            int64_t vertex_count, const double *coordinates,
                                            int64_t cell_count, const int64_t *cell_vertices,
                                            const int32_t *cell_tags, yeefem_mesh **out);

/**
 * As yeefem_mesh_create(), with a ::yeefem_cell_type for each cell in @p cell_types, all of one
 * dimension. @p length is the number of corners of all cells together. Cells must meet in whole
 * facets: a quadrilateral facet that meets two triangles is ::YEEFEM_ERROR_MESH.
 */
YEEFEM_API yeefem_status yeefem_mesh_create_mixed(yeefem_context *context, int64_t vertex_count,
                                                  const double *coordinates, int64_t cell_count,
                                                  const int32_t *cell_types, int64_t length,
                                                  const int64_t *cell_vertices,
                                                  const int32_t *cell_tags, yeefem_mesh **out);

/**
 * Makes a rectilinear grid with lines at the strictly ascending positions @p x, @p y and @p z, at
 * least two of each. In 2D @p z_count is 0 and @p z may be NULL.
 *
 * Vertices and grid boxes are numbered with x running fastest, then y. Each box is one
 * quadrilateral or hexahedron, or two triangles, two prisms along z or six tetrahedra in a row.
 * Cells have tag 0. The facets of the sides have tags 1 to 6, named "xmin", "xmax", "ymin", "ymax",
 * "zmin" and "zmax". Opposite sides are meshed alike.
 */
YEEFEM_API yeefem_status yeefem_mesh_create_grid(yeefem_context *context, yeefem_cell_type type,
                                                 int64_t x_count, const double *x, int64_t y_count,
                                                 const double *y, int64_t z_count, const double *z,
                                                 yeefem_mesh **out);

/**
 * As yeefem_mesh_create_grid(), for the box between the points @p lower and @p upper with
 * `divisions[i]` equal steps along axis i. Each array has one number for each dimension of @p type.
 */
YEEFEM_API yeefem_status yeefem_mesh_create_box(yeefem_context *context, yeefem_cell_type type,
                                                const double *lower, const double *upper,
                                                const int64_t *divisions, yeefem_mesh **out);

/**
 * Makes a new mesh in which every edge is halved. Tags, their names and a file's periodic pairs
 * carry over; curved walls are not restored. Cells do not degrade however often this is repeated.
 *
 * Cell c has the children `n * c` up to `n * c + n - 1`, of its own shape, with n = 4 in 2D and 8
 * in 3D. Old vertices keep their numbers, and the midpoint of edge e is vertex `vertex_count + e`.
 * The centres of quadrilateral facets follow, then those of quadrilateral and hexahedral cells.
 */
YEEFEM_API yeefem_status yeefem_mesh_refine(const yeefem_mesh *mesh, yeefem_mesh **out);

/** Gives up the caller's hold on a mesh. NULL is allowed. */
YEEFEM_API void yeefem_mesh_release(yeefem_mesh *mesh);

/** 2 or 3. */
YEEFEM_API int32_t yeefem_mesh_dimension(const yeefem_mesh *mesh);

/** The number of vertices. A mesh from a file has only the corners of its cells. */
YEEFEM_API int64_t yeefem_mesh_vertex_count(const yeefem_mesh *mesh);

/** The number of edges. */
YEEFEM_API int64_t yeefem_mesh_edge_count(const yeefem_mesh *mesh);

/** The number of facets, inner ones too. */
YEEFEM_API int64_t yeefem_mesh_facet_count(const yeefem_mesh *mesh);

/** The number of cells. */
YEEFEM_API int64_t yeefem_mesh_cell_count(const yeefem_mesh *mesh);

/** The number of corners of all cells together: the length for yeefem_mesh_get_cells(). */
YEEFEM_API int64_t yeefem_mesh_corner_count(const yeefem_mesh *mesh);

/**
 * The highest order among the cells of the file that the mesh came from, else 1. Above 1 the file's
 * cells may have been curved; the mesh has only their corners.
 */
YEEFEM_API int32_t yeefem_mesh_source_order(const yeefem_mesh *mesh);

/** Copies the position of each vertex. */
YEEFEM_API yeefem_status yeefem_mesh_get_vertices(const yeefem_mesh *mesh, int64_t length,
                                                  double *coordinates);

/** Copies two vertices for each edge, the lower number first. Edges are sorted by this pair. */
YEEFEM_API yeefem_status yeefem_mesh_get_edges(const yeefem_mesh *mesh, int64_t length,
                                               int64_t *vertex_pairs);

/**
 * Copies the corners of each facet: two in 2D, and four in 3D, where a triangle ends with -1. They
 * run anticlockwise around the facet's first cell in 2D, and seen from outside that cell in 3D.
 */
YEEFEM_API yeefem_status yeefem_mesh_get_facets(const yeefem_mesh *mesh, int64_t length,
                                                int64_t *facet_vertices);

/** Copies two cells for each facet, the lower number first. On the boundary the second is -1. */
YEEFEM_API yeefem_status yeefem_mesh_get_facet_cells(const yeefem_mesh *mesh, int64_t length,
                                                     int64_t *cell_pairs);

/** Copies the corners of one cell after another, as they were given. */
YEEFEM_API yeefem_status yeefem_mesh_get_cells(const yeefem_mesh *mesh, int64_t length,
                                               int64_t *cell_vertices);

/** Copies the ::yeefem_cell_type of each cell. */
YEEFEM_API yeefem_status yeefem_mesh_get_cell_types(const yeefem_mesh *mesh, int64_t length,
                                                    int32_t *cell_types);

/** Computes one point for each cell or facet: the mean of its corners. */
YEEFEM_API yeefem_status yeefem_mesh_get_centres(const yeefem_mesh *mesh, yeefem_entity entity,
                                                 int64_t length, double *points);

/** Computes the volume of each cell, its area in 2D, in the mesh's coordinates. */
YEEFEM_API yeefem_status yeefem_mesh_get_cell_volumes(const yeefem_mesh *mesh, int64_t length,
                                                      double *volumes);

/**
 * Finds the cell that holds each of some @p points, in logarithmic time, or -1 for a point
 * outside the mesh. Where cells meet the lowest number wins. The first call builds a search tree,
 * and can fail with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_mesh_find_cells(const yeefem_mesh *mesh, int64_t points_length,
                                                const double *points, int64_t length,
                                                int64_t *cells);

/**
 * Gives `tags[i]` to the facet whose corners are the i-th @p corner_count numbers of
 * @p facet_vertices, in any order, for i below @p count. @p corner_count is 2, 3 or 4, and with 4 a
 * triangle ends with -1. Corners that form no facet are ::YEEFEM_ERROR_MESH. As every change of
 * tags, it is ::YEEFEM_ERROR_STATE while a model of the mesh exists.
 */
YEEFEM_API yeefem_status yeefem_mesh_tag_facets(yeefem_mesh *mesh, int32_t corner_count,
                                                int64_t count, const int64_t *facet_vertices,
                                                const int32_t *tags);

/**
 * Gives @p tag to the @p count cells or facets whose @p numbers are listed, beside the tags that
 * they have. A negative tag, or 0 for cells, is ::YEEFEM_ERROR_ARGUMENT. Fails with
 * ::YEEFEM_ERROR_STATE while a model of the mesh exists.
 */
YEEFEM_API yeefem_status yeefem_mesh_add_tag(yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                                             int64_t count, const int64_t *numbers);

/** As yeefem_mesh_add_tag(), for the cells whose centres lie in @p region. There may be none. */
YEEFEM_API yeefem_status yeefem_mesh_tag_cells_in(yeefem_mesh *mesh, int32_t tag,
                                                  yeefem_region_function region, void *user);

/**
 * As yeefem_mesh_add_tag(), for the facets whose centres lie in @p region. If @p boundary_only is
 * not 0, inner facets are left out.
 */
YEEFEM_API yeefem_status yeefem_mesh_tag_facets_in(yeefem_mesh *mesh, int32_t tag,
                                                   int32_t boundary_only,
                                                   yeefem_region_function region, void *user);

/** The number of different tags that the cells or the facets have. */
YEEFEM_API int64_t yeefem_mesh_tag_count(const yeefem_mesh *mesh, yeefem_entity entity);

/** Copies the different tags that the cells or the facets have, ascending. */
YEEFEM_API yeefem_status yeefem_mesh_list_tags(const yeefem_mesh *mesh, yeefem_entity entity,
                                               int64_t length, int32_t *tags);

/** Copies for each cell or facet the first tag that it was given; -1 for a facet with none. */
YEEFEM_API yeefem_status yeefem_mesh_get_first_tags(const yeefem_mesh *mesh, yeefem_entity entity,
                                                    int64_t length, int32_t *tags);

/** The number of cells or facets that have @p tag, which may be ::YEEFEM_ALL_TAGS. */
YEEFEM_API int64_t yeefem_mesh_tagged_count(const yeefem_mesh *mesh, yeefem_entity entity,
                                            int32_t tag);

/**
 * Copies the numbers of the cells or facets that have @p tag, ascending. A tag that the mesh lacks
 * is ::YEEFEM_ERROR_ARGUMENT, here and everywhere, and the message lists those that it has.
 */
YEEFEM_API yeefem_status yeefem_mesh_get_tagged(const yeefem_mesh *mesh, yeefem_entity entity,
                                                int32_t tag, int64_t length, int64_t *numbers);

/**
 * Gives a tag that the mesh has a @p name, in place of any that it had. The name is copied. One
 * that is empty, or that another tag has, is ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_mesh_set_tag_name(yeefem_mesh *mesh, yeefem_entity entity,
                                                  int32_t tag, const char *name);

/**
 * The name of a tag, such as a Gmsh physical name, or NULL if it has none. The mesh owns the text,
 * which holds as long as the mesh.
 */
YEEFEM_API const char *yeefem_mesh_tag_name(const yeefem_mesh *mesh, yeefem_entity entity,
                                            int32_t tag);

/**
 * Finds the tag of a @p name, compared byte by byte. An unknown name is ::YEEFEM_ERROR_ARGUMENT,
 * and the message lists the tags and their names. So is a name that a file gave to several tags.
 */
YEEFEM_API yeefem_status yeefem_mesh_find_tag(const yeefem_mesh *mesh, yeefem_entity entity,
                                              const char *name, int32_t *tag);

/**
 * What a valid mesh can still have wrong. Lengths are in the mesh's coordinates. A cell's height is
 * its least extent at a corner, and the time step goes with the least height of all.
 */
typedef struct yeefem_mesh_report {
    /** The host sets this to `sizeof(yeefem_mesh_report)`; it comes back as the bytes filled. */
    int64_t size;
    /** The sets of cells that are joined by facets. Waves do not pass from one to another. */
    int64_t part_count;
    /** Vertices that no cell has. */
    int64_t unused_vertex_count;
    /** Facets of one cell only. Each is a wall. */
    int64_t boundary_facet_count;
    /** Boundary facets with another cell right behind them: walls that are seldom meant. */
    int64_t touching_facet_count;
    /** The first of those facets, or -1. */
    int64_t touching_facet;
    /** Cells with a quality below 0.05. */
    int64_t sliver_count;
    /** The cell of the lowest quality. */
    int64_t worst_cell;
    /** Its quality: height over longest edge, scaled to 1 for a cell with regular facets. */
    double worst_quality;
    /** The cell of the least height. */
    int64_t thinnest_cell;
    /** Its height. */
    double least_height;
    /** The median of the cells' heights. */
    double median_height;
    /** The findings in words, with their positions: a few lines for the host to print. */
    char text[1024];
} yeefem_mesh_report;

/**
 * Examines the mesh and fills @p report, whose `size` must be set. It builds the search tree of
 * yeefem_mesh_find_cells(), and can fail with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_mesh_get_report(const yeefem_mesh *mesh,
                                                yeefem_mesh_report *report);

#ifdef __cplusplus
}
#endif

#endif
