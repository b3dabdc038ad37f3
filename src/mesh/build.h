/* Makes a mesh from plain arrays: the one way in, for the host's arrays, files and generators. */
#ifndef YF_MESH_BUILD_H
#define YF_MESH_BUILD_H

#include "mesh/mesh.h"

typedef struct yf_tag_name {
    int dimension; /* the mesh's for cells, one less for facets */
    int32_t tag;
    const char *name;
} yf_tag_name;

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

    int source_order; /* the highest order among the file's cells; 0 counts as 1 */
} yf_mesh_input;

yeefem_status yf_mesh_build(const yf_runtime *runtime, const yf_mesh_input *input,
                            yeefem_mesh **out);

#endif
