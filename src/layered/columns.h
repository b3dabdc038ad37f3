/* The layered structure of a space: which column and lane each vertex, edge and facet is in.

   It is found from the cells' connections, so the axis may point anywhere, the numbering may be
   any, and the mesh may have holes. Periodic images share their masters' columns. Columns are
   numbered in the order of a sweep. */
#ifndef YF_LAYERED_COLUMNS_H
#define YF_LAYERED_COLUMNS_H

#include "layered/spots.h"
#include "space/space.h"

typedef struct yf_columns {
    int32_t plane_count, stride;
    yf_index vertex_count, edge_count, face_count, cell_count; /* of columns */
    yf_spots spots;                                            /* its tables lie in the plan */
    /* At stride * column + lane: the master vertex or the cell, or YF_NONE. A product has them for
     * lane 0 only, at `column`. */
    yf_index *vertices, *cells;
    /* Of a product: the interval of the vertices in a column, and the column of each stack of
     * cells. Else 0 and NULL. */
    yf_index vertex_step, *stack_columns;
    yf_index *end_vertices;  /* the vertex column of each end column */
    uint8_t *upright;        /* for each edge column: whether it runs along the axis */
    yf_index *face_vertices; /* the first vertex column of each face column */
    /* For each vertex of the mesh: its plane, and whether it lies off that plane's height or off
       its column's line along a coordinate axis. NULL for a product. */
    yf_index *planes;
    bool *skew;
    double *heights;
} yf_columns;

static inline yf_index yf_column_vertex(const yf_columns *columns, yf_index column, int32_t lane) {
    if (columns->vertex_step == 0)
        return columns->vertices[(size_t)column * columns->stride + lane];
    return lane < columns->plane_count ? columns->vertices[column] + lane * columns->vertex_step
                                       : YF_NONE;
}

static inline yf_index yf_column_cell(const yf_columns *columns, yf_index column, int32_t lane) {
    if (columns->vertex_step == 0)
        return columns->cells[(size_t)column * columns->stride + lane];
    const yf_stacks stacks = columns->spots.cells;
    return lane < stacks.count ? columns->cells[column] + lane * stacks.step : YF_NONE;
}

/* Only for a product. */
static inline yf_index yf_column_of_cell(const yf_columns *columns, yf_index cell) {
    return columns->stack_columns[yf_stack_of(columns->spots.cells, cell)];
}

static inline double yf_layer_thickness(const yf_columns *columns, int32_t layer) {
    return fabs(columns->heights[layer + 1] - columns->heights[layer]);
}

/* Columns are padded to multiples of `row`. Sets `obstacle` if the space has none. */
yeefem_status yf_find_columns(const yeefem_space *space, int32_t row, yf_arena *kept,
                              yf_arena *scratch, yf_columns *out, const char **obstacle);

#endif
