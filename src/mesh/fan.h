/* A few simplices around the origin, cut into layers of many by Freudenthal's subdivision. */
#ifndef YF_MESH_FAN_H
#define YF_MESH_FAN_H

#include "base/arena.h"

enum { YF_FAN_SIZE = 48, YF_MAX_LAYERS = 1000 };

/* Vertex 0 is the origin. Each cell's vertices ascend from it, so that neighbours cut their common
   facet alike. */
typedef struct yf_fan {
    int dimension, cell_count;
    double vertices[YF_FAN_SIZE][3];
    int cells[YF_FAN_SIZE][4];
} yf_fan;

typedef struct yf_layered_fan {
    int64_t vertex_count, cell_count;
    double *coordinates;
    int *vertex_layers; /* the steps from the origin */
    int64_t *cell_vertices;
} yf_layered_fan;

/* The orders in which a path across a cube can take the axes; the first two serve a square. */
extern const int yf_axis_orders[6][3];

/* Cuts each edge into `layers` equal parts. The arrays lie in `arena`. */
yeefem_status yf_subdivide_fan(const yf_fan *fan, int layers, yf_arena *arena, yf_layered_fan *out);

#endif
