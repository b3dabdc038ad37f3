/* The lattice points of a cell have layers >= point[0] >= point[1] >= point[2] >= 0, and the small
   cells are the simplices of the cubic lattice that lie among them. */
#include "mesh/fan.h"

#include "base/error.h"
#include "mesh/build.h"

#include <math.h>
#include <stdlib.h>

enum { WEIGHT_BITS = 10, KEY_BITS = 16 };

const int yf_axis_orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};

/* The place of a point in the order of next_point. */
static int64_t place_of(int dimension, const int point[3]) {
    const int64_t i = point[0], j = point[1];
    return dimension == 2 ? i * (i + 1) / 2 + j
                          : i * (i + 1) * (i + 2) / 6 + j * (j + 1) / 2 + point[2];
}

static void next_point(int dimension, int point[3]) {
    int axis = dimension == 2 ? 1 : 2;
    for (; axis > 0 && point[axis] == point[axis - 1]; axis--)
        point[axis] = 0;
    point[axis]++;
}

/* Lists the fan's vertices that a point is a mean of, each with its weight. So the cells that share
   a point give it one key. */
static uint64_t key_of(const int cell[4], int layers, const int point[3]) {
    uint64_t key = 0;
    for (int c = 0; c < 4; c++) {
        const int weight = (c == 0 ? layers : point[c - 1]) - (c == 3 ? 0 : point[c]);
        if (weight > 0)
            key = key << KEY_BITS | (uint64_t)(cell[c] << WEIGHT_BITS | weight);
    }
    return key;
}

/* Adds up a vertex's position, and returns its layer. */
static int place_vertex(const yf_fan *fan, int layers, uint64_t key, double *position) {
    int layer = layers;
    for (; key != 0; key >>= KEY_BITS) {
        const int weight = (int)(key % (1 << WEIGHT_BITS));
        const int vertex = (int)(key % (1 << KEY_BITS)) >> WEIGHT_BITS;
        for (int i = 0; i < fan->dimension; i++)
            position[i] += fan->vertices[vertex][i] * weight / layers;
        layer -= vertex == 0 ? weight : 0;
    }
    return layer;
}

typedef struct {
    uint64_t key;
    int64_t place; /* among the points of all cells */
} keyed_point;

static int by_key(const void *a, const void *b) {
    const uint64_t first = ((const keyed_point *)a)->key, second = ((const keyed_point *)b)->key;
    return (first > second) - (first < second);
}

/* Gives the vertex of each point of each cell. */
static void number_vertices(const yf_fan *fan, int layers, int64_t per_cell, keyed_point *points,
                            int64_t *vertices, yf_layered_fan *out) {
    int64_t count = 0;
    for (int cell = 0; cell < fan->cell_count; cell++)
        for (int point[3] = {0}; count < (cell + 1) * per_cell; count++) {
            points[count] = (keyed_point){key_of(fan->cells[cell], layers, point), count};
            next_point(fan->dimension, point);
        }
    qsort(points, (size_t)count, sizeof *points, by_key);
    for (int64_t i = 0; i < count; i++) {
        if (i == 0 || points[i].key != points[i - 1].key) {
            double *position = out->coordinates + out->vertex_count * fan->dimension;
            out->vertex_layers[out->vertex_count++] =
                place_vertex(fan, layers, points[i].key, position);
        }
        vertices[points[i].place] = out->vertex_count - 1;
    }
}

/* Writes the corners of the simplex that takes the axes in this order from `start`, if it lies in
   the cell. */
static bool walk_simplex(int dimension, const int start[3], const int order[3],
                         const int64_t *vertices, int64_t corners[4]) {
    int point[3] = {start[0], start[1], start[2]};
    corners[0] = vertices[place_of(dimension, point)];
    for (int c = 0; c < dimension && c < 3; c++) {
        point[order[c]]++;
        if (point[1] > point[0] || point[2] > point[1])
            return false;
        corners[c + 1] = vertices[place_of(dimension, point)];
    }
    return true;
}

yeefem_status yf_subdivide_fan(const yf_fan *fan, int layers, yf_arena *arena,
                               yf_layered_fan *out) {
    const int dimension = fan->dimension;
    const double cells = fan->cell_count * pow(layers, dimension);
    /* Each facet has at most two cells, and each cell of a large mesh brings this many edges. */
    YF_TRY(yf_mesh_check_size(0, cells * (dimension == 2 ? 1.5 : 7.0 / 6),
                              cells * (dimension + 1) / 2, cells));
    const int64_t per_cell = place_of(dimension, (int[]){layers + 1, 0, 0});
    const int64_t most = per_cell * fan->cell_count;
    *out = (yf_layered_fan){.coordinates = YF_ZEROED(arena, double, (most * dimension)),
                            .vertex_layers = YF_NEW(arena, int, most),
                            .cell_vertices =
                                YF_NEW(arena, int64_t, (llround(cells) + 1) * (dimension + 1))};
    keyed_point *points = YF_NEW(arena, keyed_point, most);
    int64_t *vertices = YF_NEW(arena, int64_t, most);
    if (!out->coordinates || !out->vertex_layers || !out->cell_vertices || !points || !vertices)
        return YEEFEM_ERROR_MEMORY;
    number_vertices(fan, layers, per_cell, points, vertices, out);
    for (int cell = 0; cell < fan->cell_count; cell++)
        for (int point[3] = {0}; point[0] < layers; next_point(dimension, point))
            for (int order = 0; order < (dimension == 2 ? 2 : 6); order++)
                out->cell_count += walk_simplex(
                    dimension, point, yf_axis_orders[order], vertices + cell * per_cell,
                    out->cell_vertices + out->cell_count * (dimension + 1));
    yf_free(arena, points);
    yf_free(arena, vertices);
    return YEEFEM_OK;
}
