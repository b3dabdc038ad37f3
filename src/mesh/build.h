/* Makes a mesh from plain arrays: the one way in, for the host's arrays, files and generators. */
#ifndef YF_MESH_BUILD_H
#define YF_MESH_BUILD_H

#include "mesh/mesh.h"

/* Everything is borrowed, and checked by yf_mesh_build. */
typedef struct yf_mesh_input {
    int dimension;
    int64_t vertex_count;
    const double *coordinates; /* `dimension` for each vertex */

    int64_t cell_count;
    const uint8_t *cell_types; /* a yeefem_cell_type for each cell, or NULL: all `cell_type` */
    yeefem_cell_type cell_type;
    const int64_t *cell_vertices; /* the corners of one cell after another */
    const int32_t *cell_tags;     /* each cell's first tag, or NULL: all 0 */
    const int64_t *cell_labels;   /* what messages call each cell, or NULL: its number */

    /* Further tags: cell extra_cells[i] has extra_tags[i] too. */
    int64_t extra_count;
    const int64_t *extra_cells;
    const int32_t *extra_tags;

    /* Tagged facets, by YF_MAX_FACET_CORNERS vertices in any order, padded with YF_NONE. A facet
       may come several times. One that no cell has is an error, unless `skip_stray_facets`. */
    int64_t facet_count;
    const int64_t *facet_vertices;
    const int32_t *facet_tags;
    bool skip_stray_facets;

    int32_t name_count;
    const yf_tag_name *names;

    int32_t periodic_link_count;
    const yf_periodic_link *periodic_links;
    int msh2_dimension;

    /* NULL, or the planes of a mesh for which the input's three layers stand. */
    int64_t plane_count;
    const double *heights;

    bool may_be_empty; /* as a subdomain may */
    int source_order;  /* the highest order among the file's cells; 0 counts as 1 */
} yf_mesh_input;

/* Fails if a mesh of these counts would be too large. They are doubles so that a product cannot
   overflow; one that is not known yet is 0. */
yeefem_status yf_mesh_check_size(double vertices, double edges, double facets, double cells);

/* Fails unless the host's array `name`, which holds `what`, is finite and strictly ascending. */
yeefem_status yf_check_ascending(const char *what, const char *name, int64_t count,
                                 const double *values);

/* The shape of a type that the host gave. */
yeefem_status yf_shape_of_type(int32_t type, const yf_shape **shape);

static inline int64_t yf_cell_label(const yf_mesh_input *input, yf_index cell) {
    return input->cell_labels ? input->cell_labels[cell] : cell;
}

yeefem_status yf_mesh_build(const yf_runtime *runtime, const yf_mesh_input *input,
                            yeefem_mesh **out);

/* Fills in an input for layers between these heights, with arrays in `scratch`. It gives no tags.
   Vertices and cells are numbered layer by layer and alike in each, with a cell's lower corners
   first. */
typedef yeefem_status (*yf_layer_maker)(const void *job, int64_t plane_count, const double *heights,
                                        yf_arena *scratch, yf_mesh_input *input);

/* As yf_mesh_build, but a mesh of more than three layers gets tables for three only. The
   caller must go on to edit the facets' tags, which may not exist yet. */
yeefem_status yf_mesh_build_layers(const yf_runtime *runtime, yf_layer_maker make, const void *job,
                                   int64_t plane_count, const double *heights, yeefem_mesh **out);

#endif
