#include "shapes.h"

#include "support.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { MAX_COARSE = 48, MAX_PARTS = 1000, WEIGHT_BITS = 10, KEY_BITS = 16 };

/* Each cell's vertices ascend, so that neighbours cut their common facet alike. A round shape is a
   fan about vertex 0. */
typedef struct {
    int dimension, cell_count;
    double vertices[MAX_COARSE][3];
    int cells[MAX_COARSE][4];
} coarse_mesh;

/* The orders in which a path across a cube can take the axes; the first two serve a square. */
static const int axis_orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                      {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};

/* The lattice points of a coarse cell have parts >= point[0] >= point[1] >= point[2] >= 0. The key
   of one lists the coarse vertices that it is a mean of, each with its weight. Outside it is 0. */
static uint64_t point_key(int dimension, const int *cell, int parts, const int point[3]) {
    uint64_t key = 0;
    for (int c = 0; c <= dimension && c < 4; c++) {
        const int weight = (c == 0 ? parts : point[c - 1]) - (c == 3 ? 0 : point[c]);
        if (weight < 0)
            return 0;
        if (weight > 0)
            key = key << KEY_BITS | (uint64_t)(cell[c] << WEIGHT_BITS | weight);
    }
    return key;
}

/* Freudenthal's subdivision: the lattice's own simplices that lie in the cell. Writes the keys of
   their corners, and returns the end of what it wrote. */
static uint64_t *cut_cell(int dimension, const int *cell, int parts, uint64_t *keys) {
    const int cubes = dimension == 3 ? parts * parts * parts : parts * parts;
    for (int cube = 0; cube < cubes; cube++)
        for (int order = 0; order < (dimension == 3 ? 6 : 2); order++) {
            int point[3] = {cube % parts, cube / parts % parts, cube / parts / parts};
            bool inside = true;
            for (int c = 0; c <= dimension && inside; c++) {
                keys[c] = point_key(dimension, cell, parts, point);
                inside = keys[c] != 0;
                if (c < 3)
                    point[axis_orders[order][c]]++;
            }
            if (inside)
                keys += dimension + 1;
        }
    return keys;
}

static int compare_keys(const void *a, const void *b) {
    const uint64_t first = *(const uint64_t *)a;
    const uint64_t second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

/* Sets a vertex's position, and returns its layer: its steps away from coarse vertex 0. */
static int place_vertex(const coarse_mesh *coarse, int parts, uint64_t key, double *position) {
    int layer = parts;
    for (; key != 0; key >>= KEY_BITS) {
        const int weight = (int)(key % (1 << WEIGHT_BITS));
        const int vertex = (int)(key % (1 << KEY_BITS)) >> WEIGHT_BITS;
        for (int i = 0; i < coarse->dimension; i++)
            position[i] += coarse->vertices[vertex][i] * weight / parts;
        layer -= vertex == 0 ? weight : 0;
    }
    return layer;
}

/* `layers` gets an array with each vertex's layer, which the caller frees. */
static shape_arrays subdivide(const coarse_mesh *coarse, int parts, int core_layers, int **layers) {
    if (parts < 1 || parts > MAX_PARTS)
        give_up("shapes", "an edge is cut into 1 to 1000 parts");
    const int dimension = coarse->dimension;
    const int corners = dimension + 1;
    shape_arrays shape = {.dimension = dimension};
    shape.cell_count = coarse->cell_count * llround(pow(parts, dimension));
    const int64_t key_count = shape.cell_count * corners;
    uint64_t *keys = allocate(key_count + corners, sizeof *keys);
    uint64_t *next = keys;
    for (int cell = 0; cell < coarse->cell_count; cell++)
        next = cut_cell(dimension, coarse->cells[cell], parts, next);

    uint64_t *vertices = allocate(key_count, sizeof *vertices);
    for (int64_t i = 0; i < key_count; i++)
        vertices[i] = keys[i];
    qsort(vertices, (size_t)key_count, sizeof *vertices, compare_keys);
    for (int64_t i = 0; i < key_count; i++)
        if (i == 0 || vertices[i] != vertices[shape.vertex_count - 1])
            vertices[shape.vertex_count++] = vertices[i];
    shape.coordinates = allocate(shape.vertex_count * dimension, sizeof(double));
    *layers = allocate(shape.vertex_count, sizeof **layers);
    for (int64_t v = 0; v < shape.vertex_count; v++)
        (*layers)[v] = place_vertex(coarse, parts, vertices[v], shape.coordinates + v * dimension);

    shape.cell_vertices = allocate(key_count, sizeof(int64_t));
    shape.cell_tags = allocate(shape.cell_count, sizeof(int32_t));
    for (int64_t i = 0; i < key_count; i++) {
        const uint64_t *found =
            bsearch(keys + i, vertices, (size_t)shape.vertex_count, sizeof *keys, compare_keys);
        shape.cell_vertices[i] = found - vertices;
        if (i % corners == 0)
            shape.cell_tags[i / corners] = TAG_CORE;
        if ((*layers)[found - vertices] > core_layers)
            shape.cell_tags[i / corners] = TAG_OUTSIDE;
    }
    free(keys);
    free(vertices);
    return shape;
}

static double length_of(int dimension, const double *x) {
    return sqrt(x[0] * x[0] + x[1] * x[1] + (dimension == 3 ? x[2] * x[2] : 0));
}

static shape_arrays round_shape(const coarse_mesh *fan, int layers, int core_layers) {
    int *layer = NULL;
    const shape_arrays shape = subdivide(fan, layers, core_layers, &layer);
    for (int64_t v = 0; v < shape.vertex_count; v++) {
        double *x = shape.coordinates + v * shape.dimension;
        const double length = length_of(shape.dimension, x);
        for (int i = 0; i < shape.dimension && layer[v] > 0; i++)
            x[i] *= layer[v] / (layers * length);
    }
    free(layer);
    return shape;
}

/* A fan over the faces of an icosahedron, whose edges have the length 2. */
shape_arrays shape_ball(int layers, int core_layers) {
    const double golden = (1 + sqrt(5)) / 2;
    coarse_mesh fan = {.dimension = 3};
    for (int v = 0; v < 12; v++) {
        fan.vertices[1 + v][v / 4] = v % 2 ? 1 : -1;
        fan.vertices[1 + v][(v / 4 + 1) % 3] = v / 2 % 2 ? golden : -golden;
    }
    bool joined[13][13];
    for (int a = 1; a <= 12; a++)
        for (int b = 1; b <= 12; b++) {
            const double *p = fan.vertices[a];
            const double *q = fan.vertices[b];
            joined[a][b] = p[0] * q[0] + p[1] * q[1] + p[2] * q[2] > 0;
        }
    for (int a = 1; a <= 12; a++)
        for (int b = a + 1; b <= 12; b++)
            for (int c = b + 1; c <= 12; c++)
                if (joined[a][b] && joined[b][c] && joined[a][c]) {
                    int *cell = fan.cells[fan.cell_count++];
                    cell[1] = a;
                    cell[2] = b;
                    cell[3] = c;
                }
    return round_shape(&fan, layers, core_layers);
}

static coarse_mesh polygon_fan(int sides) {
    coarse_mesh fan = {.dimension = 2, .cell_count = sides};
    for (int i = 0; i < sides; i++) {
        fan.vertices[1 + i][0] = cos(2 * PI * i / sides);
        fan.vertices[1 + i][1] = sin(2 * PI * i / sides);
        fan.cells[i][1] = i == sides - 1 ? 1 : 1 + i;
        fan.cells[i][2] = i == sides - 1 ? sides : 2 + i;
    }
    return fan;
}

shape_arrays shape_disc(int layers, int core_layers) {
    const coarse_mesh fan = polygon_fan(6);
    return round_shape(&fan, layers, core_layers);
}

/* The layers outside the core turn from a circle into the square. */
shape_arrays shape_disc_in_square(int layers, int core_layers, double radius) {
    if (core_layers < 1 || core_layers >= layers)
        give_up("shapes", "the disc and the square around it need a layer each");
    const coarse_mesh fan = polygon_fan(8);
    const shape_arrays shape = round_shape(&fan, layers, core_layers);
    for (int64_t v = 0; v < shape.vertex_count; v++) {
        double *x = shape.coordinates + 2 * v;
        const double length = length_of(2, x);
        const double outward = (round(length * layers) - core_layers) / (layers - core_layers);
        double factor = radius * layers / core_layers;
        if (outward > 0)
            factor = (1 - outward) * radius / length + outward / fmax(fabs(x[0]), fabs(x[1]));
        x[0] *= factor;
        x[1] *= factor;
    }
    return shape;
}

/* A fan of six cells in each octant. Vertex i + 3 j + 9 k has the coordinates 0, 1 and -1 for the
   digits 0, 1 and 2. */
shape_arrays shape_ball_in_cube(int layers, int core_layers) {
    if (core_layers < 1 || 2 * core_layers > layers)
        give_up("shapes", "the ball needs a layer, and the cube twice as many as the ball");
    static const int strides[3] = {1, 3, 9};
    coarse_mesh fan = {.dimension = 3, .cell_count = 48};
    for (int v = 0; v < 27; v++)
        for (int i = 0; i < 3; i++)
            fan.vertices[v][i] = (v / strides[i] + 1) % 3 - 1;
    for (int cell = 0; cell < 48; cell++)
        for (int c = 0; c < 3; c++) {
            const int axis = axis_orders[cell % 6][c];
            fan.cells[cell][c + 1] =
                fan.cells[cell][c] + strides[axis] * (1 + (cell / 6 >> axis & 1));
        }
    int *layer = NULL;
    const shape_arrays shape = subdivide(&fan, layers, core_layers, &layer);
    for (int64_t v = 0; v < shape.vertex_count; v++) {
        double *x = shape.coordinates + 3 * v;
        const double roundness = fmin(2 - (double)layer[v] / core_layers, 1);
        const double length = length_of(3, x);
        for (int i = 0; i < 3 && layer[v] > 0 && roundness > 0; i++)
            x[i] *= 1 - roundness + roundness * layer[v] / (layers * length);
    }
    free(layer);
    return shape;
}

/* Three unit squares or cubes. Vertex i + 3 j + 9 k lies at (1 - i, j - 1, k), which makes the
   diagonals of the corner square pass through the inner corner. */
shape_arrays shape_l(int dimension, int parts, double grading) {
    static const int strides[3] = {1, 3, 9};
    static const int origins[3] = {1, 3, 4};
    coarse_mesh boxes = {.dimension = dimension};
    for (int v = 0; v < 18; v++)
        for (int i = 0; i < 3; i++) {
            const int step = v / strides[i] % 3;
            boxes.vertices[v][i] = i == 0 ? 1 - step : i == 1 ? step - 1 : step;
        }
    for (int box = 0; box < 3; box++)
        for (int order = 0; order < (dimension == 3 ? 6 : 2); order++) {
            int *cell = boxes.cells[boxes.cell_count++];
            cell[0] = origins[box];
            for (int c = 0; c < dimension; c++)
                cell[c + 1] = cell[c] + strides[axis_orders[order][c]];
        }
    int *layer = NULL;
    const shape_arrays shape = subdivide(&boxes, parts, -1, &layer);
    free(layer);
    for (int64_t v = 0; v < shape.vertex_count; v++) {
        double *x = shape.coordinates + v * dimension;
        const double distance = fmax(fabs(x[0]), fabs(x[1]));
        for (int i = 0; i < 2 && distance > 0; i++)
            x[i] *= pow(distance, grading - 1);
    }
    return shape;
}

yeefem_mesh *shape_to_mesh(yeefem_context *context, shape_arrays shape) {
    yeefem_mesh *mesh = NULL;
    check(yeefem_mesh_create(context, shape.dimension == 3 ? YEEFEM_TETRAHEDRON : YEEFEM_TRIANGLE,
                             shape.vertex_count, shape.coordinates, shape.cell_count,
                             shape.cell_vertices, shape.cell_tags, &mesh));
    shape_free(shape);
    return mesh;
}

void shape_free(shape_arrays shape) {
    free(shape.coordinates);
    free(shape.cell_vertices);
    free(shape.cell_tags);
}
