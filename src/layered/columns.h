/* The layered structure of a space: which column and lane each vertex, edge and facet is in.

   It is found from the cells' connections, so the axis may point anywhere, the numbering may be
   any, and the mesh may have holes. Periodic images share their masters' columns. Columns are
   numbered in the order of a sweep. */
#ifndef YF_LAYERED_COLUMNS_H
#define YF_LAYERED_COLUMNS_H

#include "space/space.h"

/* stride * column + lane, doubled; plus 1 if the edge or facet runs against its column. */
typedef int32_t yf_spot;

static inline yf_index yf_spot_number(yf_spot spot) {
    return spot >> 1;
}

static inline int yf_spot_reversed(yf_spot spot) {
    return spot & 1;
}

typedef struct yf_columns {
    int32_t plane_count, stride;
    yf_index vertex_count, edge_count, face_count, cell_count; /* of columns */
    /* These two lie in the plan. A facet's sense is out of its lower cell. */
    yf_spot *edge_spots, *facet_spots;
    /* At stride * column + lane: the master vertex or the cell, or YF_NONE. */
    yf_index *vertices, *cells;
    yf_index *end_vertices;  /* the vertex column of each end column */
    uint8_t *upright;        /* for each edge column: whether it runs along the axis */
    yf_index *face_vertices; /* the first vertex column of each face column */
    /* For each vertex of the mesh: its plane, and whether it lies off that plane's height or off
       its column's line along a coordinate axis. */
    yf_index *planes;
    bool *skew;
    double *heights;
} yf_columns;

static inline double yf_layer_thickness(const yf_columns *columns, int32_t layer) {
    return fabs(columns->heights[layer + 1] - columns->heights[layer]);
}

/* Columns are padded to multiples of `row`. Sets `obstacle` if the space has none. */
yeefem_status yf_find_columns(const yeefem_space *space, int32_t row, yf_arena *kept,
                              yf_arena *scratch, yf_columns *out, const char **obstacle);

#endif
