#include "support/meshes.h"

#include "mesh/geometry.h"
#include "support/check.h"

#include <stdlib.h>
#include <string.h>

static void *new_items(int64_t count, size_t size) {
    void *items = calloc((size_t)count + 1, size);
    if (!items)
        abort();
    return items;
}

static int64_t random_below(uint64_t *seed, int64_t count) {
    return (int64_t)((random_signed(seed) + 1) / 2 * (double)count) % count;
}

/* Room for these numbers of items, with none in use. */
static mesh_arrays new_arrays(int dimension, int64_t vertices, int64_t cells, int64_t facets) {
    mesh_arrays arrays = {.dimension = dimension,
                          .coordinates = new_doubles(dimension * vertices),
                          .cell_types = new_items(cells, sizeof(int32_t)),
                          .cell_tags = new_items(cells, sizeof(int32_t)),
                          .cell_vertices = new_items(YF_MAX_CORNERS * cells, sizeof(int64_t)),
                          .facet_vertices = new_items(4 * facets, sizeof(int64_t)),
                          .facet_tags = new_items(facets, sizeof(int32_t)),
                          .vertex_origins = new_items(vertices, sizeof(int64_t)),
                          .cell_origins = new_items(cells, sizeof(int64_t))};
    for (int64_t v = 0; v < vertices; v++)
        arrays.vertex_origins[v] = v;
    for (int64_t c = 0; c < cells; c++)
        arrays.cell_origins[c] = c;
    return arrays;
}

void arrays_free(mesh_arrays *arrays) {
    free(arrays->coordinates);
    free(arrays->cell_types);
    free(arrays->cell_tags);
    free(arrays->cell_vertices);
    free(arrays->facet_vertices);
    free(arrays->facet_tags);
    free(arrays->vertex_origins);
    free(arrays->cell_origins);
    *arrays = (mesh_arrays){0};
}

static void append_cell(mesh_arrays *arrays, int32_t type, const yf_index *vertices, int32_t tag) {
    for (int c = 0; c < yf_shapes[type].corner_count; c++)
        arrays->cell_vertices[arrays->corner_count++] = vertices[c];
    arrays->cell_types[arrays->cell_count] = type;
    arrays->cell_tags[arrays->cell_count++] = tag;
}

static void copy_vertices(mesh_arrays *arrays, const yeefem_mesh *mesh) {
    arrays->vertex_count = mesh->vertex_count;
    assert_ok(yeefem_mesh_get_vertices(mesh, arrays->vertex_count * arrays->dimension,
                                       arrays->coordinates));
}

mesh_arrays arrays_of_mesh(const yeefem_mesh *mesh) {
    mesh_arrays arrays =
        new_arrays(mesh->dimension, mesh->vertex_count, mesh->cell_count, mesh->facet_count);
    copy_vertices(&arrays, mesh);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        append_cell(&arrays, mesh->cell_types[cell], yf_cell_vertices(mesh, cell),
                    yf_first_tag(&mesh->cell_tags, cell));
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        const int32_t tag = yf_first_tag(&mesh->facet_tags, facet);
        if (tag == YF_NONE)
            continue;
        yf_index vertices[4] = {YF_NONE, YF_NONE, YF_NONE, YF_NONE};
        yf_facet_vertices(mesh, facet, vertices);
        for (int c = 0; c < 4; c++)
            arrays.facet_vertices[4 * arrays.facet_count + c] = vertices[c];
        arrays.facet_tags[arrays.facet_count++] = tag;
    }
    return arrays;
}

yeefem_mesh *mesh_of_arrays(yeefem_context *context, const mesh_arrays *arrays) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_mixed(context, arrays->vertex_count, arrays->coordinates,
                                       arrays->cell_count, arrays->cell_types, arrays->corner_count,
                                       arrays->cell_vertices, arrays->cell_tags, &mesh));
    assert_ok(yeefem_mesh_tag_facets(mesh, 4, arrays->facet_count, arrays->facet_vertices,
                                     arrays->facet_tags));
    return mesh;
}

yeefem_mesh *unit_box(yeefem_context *context, yeefem_cell_type type, int divisions) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(context, type, (const double[]){0, 0, 0},
                                     (const double[]){1, 1, 1},
                                     (const int64_t[]){divisions, divisions, divisions}, &mesh));
    return mesh;
}

/* The cells of one box below a plane of the grid, and those of the other above it. */
static mesh_arrays join_boxes(const yeefem_mesh *const boxes[2], int axis, double plane) {
    mesh_arrays arrays = new_arrays(boxes[0]->dimension, boxes[0]->vertex_count,
                                    boxes[0]->cell_count + boxes[1]->cell_count, 0);
    copy_vertices(&arrays, boxes[0]);
    for (int part = 0; part < 2; part++)
        for (yf_index cell = 0; cell < boxes[part]->cell_count; cell++) {
            double centre[3];
            yf_cell_centre(boxes[part], cell, centre);
            if ((centre[axis] > plane) == part)
                append_cell(&arrays, boxes[part]->cell_types[cell],
                            yf_cell_vertices(boxes[part], cell), 0);
        }
    return arrays;
}

/* Joins each boundary facet of a box of simplices to the centre. */
static mesh_arrays make_fan(const yeefem_mesh *box) {
    const int dimension = box->dimension;
    mesh_arrays arrays = new_arrays(dimension, box->vertex_count + 1, box->facet_count, 0);
    yf_index *numbers = new_items(box->vertex_count, sizeof(yf_index));
    for (yf_index vertex = 0; vertex < box->vertex_count; vertex++) {
        const double *point = yf_vertex_position(box, vertex);
        bool outer = false;
        for (int i = 0; i < dimension; i++)
            outer = outer || point[i] == 0 || point[i] == 1;
        numbers[vertex] = (yf_index)arrays.vertex_count;
        if (outer)
            memcpy(arrays.coordinates + dimension * arrays.vertex_count++, point,
                   dimension * sizeof(double));
    }
    const yf_index hub = (yf_index)arrays.vertex_count++;
    for (int i = 0; i < dimension; i++)
        arrays.coordinates[dimension * hub + i] = 0.5;
    for (yf_index facet = 0; facet < box->facet_count; facet++) {
        if (yf_facet_cell(box, facet, 1) != YF_NONE)
            continue;
        yf_index vertices[YF_MAX_CORNERS] = {hub};
        yf_facet_vertices(box, facet, vertices + 1);
        for (int c = 1; c <= dimension; c++)
            vertices[c] = numbers[vertices[c]];
        append_cell(&arrays, box->cell_types[0], vertices, 0);
    }
    free(numbers);
    return arrays;
}

typedef struct {
    int dimension, axis;
    double low, high;
} slab;

static int32_t in_slab(void *user, int64_t count, const double *points, uint8_t *inside) {
    const slab *region = user;
    for (int64_t i = 0; i < count; i++) {
        const double position = points[i * region->dimension + region->axis];
        inside[i] = position >= region->low && position < region->high;
    }
    return 0;
}

static void tag_sample(yeefem_mesh *mesh) {
    const int dimension = mesh->dimension;
    const double margin = 1e-9;
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 1, in_slab, &(slab){dimension, 0, 0, 0.5}));
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 2, in_slab, &(slab){dimension, 0, 0.5, 1}));
    for (int side = 0; side < 2 * dimension; side++) {
        slab region = {dimension, side / 2, side % 2 - margin, side % 2 + margin};
        assert_ok(yeefem_mesh_tag_facets_in(mesh, side + 1, 1, in_slab, &region));
    }
}

mesh_arrays arrays_of_sample(mesh_sample sample, int divisions) {
    static const yeefem_cell_type types[SAMPLE_COUNT][2] = {
        [SAMPLE_TRIANGLES] = {YEEFEM_TRIANGLE, YEEFEM_TRIANGLE},
        [SAMPLE_QUADRILATERALS] = {YEEFEM_QUADRILATERAL, YEEFEM_QUADRILATERAL},
        [SAMPLE_TRIANGLES_AND_QUADRILATERALS] = {YEEFEM_TRIANGLE, YEEFEM_QUADRILATERAL},
        [SAMPLE_FAN_2D] = {YEEFEM_TRIANGLE, YEEFEM_TRIANGLE},
        [SAMPLE_TETRAHEDRA] = {YEEFEM_TETRAHEDRON, YEEFEM_TETRAHEDRON},
        [SAMPLE_HEXAHEDRA] = {YEEFEM_HEXAHEDRON, YEEFEM_HEXAHEDRON},
        [SAMPLE_PRISMS] = {YEEFEM_PRISM, YEEFEM_PRISM},
        [SAMPLE_PRISMS_AND_HEXAHEDRA] = {YEEFEM_PRISM, YEEFEM_HEXAHEDRON},
        [SAMPLE_PRISMS_AND_TETRAHEDRA] = {YEEFEM_PRISM, YEEFEM_TETRAHEDRON},
        [SAMPLE_FAN_3D] = {YEEFEM_TETRAHEDRON, YEEFEM_TETRAHEDRON}};
    yeefem_mesh *first = unit_box(NULL, types[sample][0], divisions);
    yeefem_mesh *second = unit_box(NULL, types[sample][1], divisions);
    const int half = divisions / 2;
    mesh_arrays arrays =
        sample == SAMPLE_FAN_2D || sample == SAMPLE_FAN_3D
            ? make_fan(first)
            : join_boxes((const yeefem_mesh *[]){first, second},
                         sample == SAMPLE_PRISMS_AND_TETRAHEDRA ? 2 : 1, (double)half / divisions);
    yeefem_mesh_release(first);
    yeefem_mesh_release(second);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    tag_sample(mesh);
    arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    return arrays;
}

void arrays_jitter(mesh_arrays *arrays, double fraction, uint64_t seed) {
    yeefem_mesh *mesh = mesh_of_arrays(NULL, arrays);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        double height = yf_count_cells_at(mesh, vertex) > 0 ? HUGE_VAL : 0;
        for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++)
            height = fmin(height, yf_cell_height(mesh, yf_cell_at(mesh, vertex, i)));
        for (int i = 0; i < arrays->dimension; i++) {
            double *value = arrays->coordinates + (size_t)vertex * arrays->dimension + i;
            if (*value != 0 && *value != 1 && (i > 0 || *value != 0.5))
                *value += fraction * height * random_signed(&seed);
        }
    }
    yeefem_mesh_release(mesh);
}

static int64_t *new_permutation(int64_t count, uint64_t *seed) {
    int64_t *order = new_items(count, sizeof(int64_t));
    for (int64_t i = 0; i < count; i++) {
        const int64_t other = random_below(seed, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

/* Applies a random symmetry of the shape, as a product of a few that generate them all. */
static void turn_corners(int32_t type, yf_index *vertices, uint64_t *seed) {
    static const uint8_t moves[YF_SHAPE_COUNT][3][YF_MAX_CORNERS] = {
        [YEEFEM_TRIANGLE] = {{1, 2, 0}, {1, 0, 2}, {0, 1, 2}},
        [YEEFEM_QUADRILATERAL] = {{1, 2, 3, 0}, {0, 3, 2, 1}, {2, 3, 0, 1}},
        [YEEFEM_TETRAHEDRON] = {{1, 2, 3, 0}, {1, 0, 2, 3}, {0, 2, 3, 1}},
        [YEEFEM_HEXAHEDRON] = {{1, 2, 3, 0, 5, 6, 7, 4},
                               {4, 5, 6, 7, 0, 1, 2, 3},
                               {0, 3, 7, 4, 1, 2, 6, 5}},
        [YEEFEM_PRISM] = {{1, 2, 0, 4, 5, 3}, {3, 4, 5, 0, 1, 2}, {1, 0, 2, 4, 3, 5}}};
    for (int64_t turns = 6 + random_below(seed, 2); turns > 0; turns--) {
        const uint8_t *move = moves[type][random_below(seed, 3)];
        yf_index old[YF_MAX_CORNERS];
        memcpy(old, vertices, sizeof old);
        for (int c = 0; c < yf_shapes[type].corner_count; c++)
            vertices[c] = old[move[c]];
    }
}

static void shuffle_cells(const mesh_arrays *old, const int64_t *numbers, uint64_t *seed,
                          mesh_arrays *arrays) {
    int64_t *starts = new_items(old->cell_count + 1, sizeof(int64_t));
    for (int64_t cell = 0; cell < old->cell_count; cell++)
        starts[cell + 1] = starts[cell] + yf_shapes[old->cell_types[cell]].corner_count;
    int64_t *order = new_permutation(old->cell_count, seed);
    for (int64_t place = 0; place < old->cell_count; place++) {
        const int64_t cell = order[place];
        yf_index vertices[YF_MAX_CORNERS] = {0};
        for (int64_t i = starts[cell]; i < starts[cell + 1]; i++)
            vertices[i - starts[cell]] = (yf_index)numbers[old->cell_vertices[i]];
        turn_corners(old->cell_types[cell], vertices, seed);
        append_cell(arrays, old->cell_types[cell], vertices, old->cell_tags[cell]);
        arrays->cell_origins[place] = old->cell_origins[cell];
    }
    free(order);
    free(starts);
}

void arrays_shuffle(mesh_arrays *arrays, uint64_t seed) {
    mesh_arrays old = *arrays;
    const int dimension = old.dimension;
    *arrays = new_arrays(dimension, old.vertex_count, old.cell_count, old.facet_count);
    arrays->vertex_count = old.vertex_count;
    arrays->facet_count = old.facet_count;
    int64_t *numbers = new_permutation(old.vertex_count, &seed);
    for (int64_t vertex = 0; vertex < old.vertex_count; vertex++) {
        memcpy(arrays->coordinates + dimension * numbers[vertex],
               old.coordinates + dimension * vertex, dimension * sizeof(double));
        arrays->vertex_origins[numbers[vertex]] = old.vertex_origins[vertex];
    }
    shuffle_cells(&old, numbers, &seed, arrays);
    for (int64_t i = 0; i < 4 * old.facet_count; i++)
        arrays->facet_vertices[i] = old.facet_vertices[i] < 0 ? -1 : numbers[old.facet_vertices[i]];
    memcpy(arrays->facet_tags, old.facet_tags, (size_t)old.facet_count * sizeof(int32_t));
    free(numbers);
    arrays_free(&old);
}

void arrays_transform(mesh_arrays *arrays, double matrix[3][3], const double shift[3]) {
    for (int64_t vertex = 0; vertex < arrays->vertex_count; vertex++) {
        double *point = arrays->coordinates + vertex * arrays->dimension;
        const double old[3] = {point[0], point[1], arrays->dimension == 3 ? point[2] : 0};
        for (int i = 0; i < arrays->dimension; i++)
            point[i] = yf_dot(matrix[i], old) + shift[i];
    }
}

void arrays_move_rigidly(mesh_arrays *arrays, uint64_t seed, double rotation[3][3],
                         double shift[3]) {
    double axis[3] = {0, 0, 1};
    shift[2] = 0;
    for (int i = 0; i < arrays->dimension; i++) {
        shift[i] = 3 * random_signed(&seed);
        if (arrays->dimension == 3)
            axis[i] = random_signed(&seed);
    }
    const double length = yf_norm(axis);
    const double angle = 1.5 + random_signed(&seed);
    /* Rodrigues' formula, a row at a time. */
    for (int i = 0; i < 3; i++) {
        const double unit[3] = {i == 0, i == 1, i == 2};
        double across[3];
        yf_cross(unit, axis, across);
        for (int k = 0; k < 3; k++)
            rotation[i][k] = cos(angle) * unit[k] + sin(angle) * across[k] / length +
                             (1 - cos(angle)) * axis[i] * axis[k] / (length * length);
    }
    arrays_transform(arrays, rotation, shift);
}

yeefem_mesh *sample_mesh(yeefem_context *context, mesh_sample sample, int divisions) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    yeefem_mesh *mesh = mesh_of_arrays(context, &arrays);
    arrays_free(&arrays);
    return mesh;
}

yeefem_mesh *shuffled_mesh(mesh_sample sample, int divisions, uint64_t seed) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    arrays_shuffle(&arrays, seed);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

yeefem_mesh *rough_mesh(yeefem_context *context, mesh_sample sample, int divisions, uint64_t seed) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    arrays_jitter(&arrays, 0.15, seed);
    arrays_shuffle(&arrays, seed + 1);
    yeefem_mesh *mesh = mesh_of_arrays(context, &arrays);
    arrays_free(&arrays);
    return mesh;
}
