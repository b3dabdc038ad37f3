#include "mesh/subdomain.h"
#include "mesh/tree.h"

#include <float.h>
#include <string.h>

enum { MOST_ITERATIONS = 50, DEEPEST_TREE = 32, GRAIN = 512 };

/* How far outside a cell a point may be, in reference coordinates, beyond what rounding explains.
 */
static const double TOLERANCE = 1e-10;

/* Moves a reference point into the shape, and returns how far outside it was. */
static double clamp_to_shape(const yf_shape *shape, double reference[3]) {
    double excess = 0;
    double sum = 0;
    double clamped_sum = 0;
    for (int i = 0; i < 3; i++) {
        const double given = reference[i];
        reference[i] = given < 0 ? 0 : given > 1 ? 1 : given;
        const double moved = fabs(reference[i] - given);
        excess = moved > excess ? moved : excess;
        sum += i < shape->simplex_axes ? given : 0;
        clamped_sum += i < shape->simplex_axes ? reference[i] : 0;
    }
    for (int i = 0; i < 3; i++)
        if (clamped_sum > 1 && i < shape->simplex_axes)
            reference[i] /= clamped_sum;
    return sum - 1 > excess ? sum - 1 : excess;
}

/* One step of Newton's method. Returns how much of it rounding in the coordinates could explain. */
static double newton_step(const yeefem_mesh *mesh, yf_index cell, const double point[3],
                          double reference[3]) {
    double image[3];
    double derivatives[3][3];
    double residual[3];
    yf_cell_map(mesh, cell, reference, image, derivatives);
    yf_subtract(point, image, residual);
    double noise = 0;
    for (int k = 0; k < mesh->dimension; k++) {
        double normal[3];
        yf_cross(derivatives[(k + 1) % 3], derivatives[(k + 2) % 3], normal);
        const double inverse = 1 / yf_dot(normal, derivatives[k]);
        reference[k] += yf_dot(normal, residual) * inverse;
        for (int i = 0; i < 3; i++)
            noise += fabs(normal[i] * inverse) * (fabs(point[i]) + fabs(residual[i]));
    }
    return 4 * DBL_EPSILON * noise;
}

/* Iterates stay in the shape, where the map is regular. So those for a point outside come to rest
   on the boundary, with a step that leads out. */
static bool cell_holds(const yeefem_mesh *mesh, yf_index cell, const double point[3],
                       double reference[3]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    for (int i = 0; i < 3; i++)
        reference[i] = i < shape->simplex_axes ? 0.25 : i < shape->dimension ? 0.5 : 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double change[3];
        memcpy(change, reference, sizeof change);
        const double tolerance = TOLERANCE + newton_step(mesh, cell, point, reference);
        const double excess = clamp_to_shape(shape, reference);
        yf_subtract(reference, change, change);
        if (shape->simplex || yf_dot(change, change) <= tolerance * tolerance)
            return excess <= tolerance && isfinite(tolerance);
    }
    return false;
}

/* Shifts that take the tree's cells to the layers that a height is in or next to. */
typedef struct {
    yf_index first, last, step;
} layer_shifts;

static yf_index layer_at(const yf_extrusion *layers, double height) {
    yf_index layer = 0;
    for (yf_index beyond = layers->layer_count; layer + 1 < beyond;) {
        const yf_index middle = layer + (beyond - layer) / 2;
        *(layers->heights[middle] <= height ? &layer : &beyond) = middle;
    }
    return layer;
}

static layer_shifts shifts_around(const yeefem_mesh *mesh, double height) {
    const yf_extrusion *layers = &mesh->extrusion;
    if (!yf_is_extruded(mesh))
        return (layer_shifts){0, 0, 1};
    const double margin = 2e-9 * (layers->heights[layers->layer_count] - layers->heights[0]) +
                          32 * DBL_EPSILON * fabs(height);
    return (layer_shifts){layer_at(layers, height - margin) * layers->cell_period,
                          layer_at(layers, height + margin) * layers->cell_period,
                          layers->cell_period};
}

/* The lowest cell of the leaf that holds the point and is below `found`; else `found`. Cells go
   by their `numbers`, if there are any. */
static yf_index search_leaf(const yeefem_mesh *mesh, const yf_cell_tree *tree, int64_t leaf,
                            yf_index shift, const int64_t *numbers, const double point[3],
                            yf_index found, double reference[3]) {
    const int64_t end = yf_part_start(tree->cell_count, leaf + 1, tree->leaf_count);
    for (int64_t i = yf_part_start(tree->cell_count, leaf, tree->leaf_count); i < end; i++) {
        const yf_index cell = tree->cells[i] + shift;
        if (numbers && found < mesh->cell_count ? numbers[cell] > numbers[found] : cell > found)
            continue;
        const yf_box box = yf_cell_box(mesh, cell);
        double candidate[3];
        if (yf_box_holds(&box, point) && cell_holds(mesh, cell, point, candidate)) {
            memcpy(reference, candidate, sizeof candidate);
            found = cell;
        }
    }
    return found;
}

static yf_index search_tree(const yeefem_mesh *mesh, const yf_cell_tree *tree,
                            const int64_t *numbers, const double point[3], double reference[3]) {
    const double target[3] = {point[0], point[1], mesh->dimension == 3 ? point[2] : 0};
    const layer_shifts shifts = shifts_around(mesh, target[2]);
    yf_index found = mesh->cell_count;
    int64_t pending[DEEPEST_TREE] = {1};
    for (int count = 1; count > 0;) {
        const int64_t node = pending[--count];
        if (!yf_box_holds(&tree->boxes[node], target))
            continue;
        if (node >= tree->leaf_count) {
            for (yf_index shift = shifts.first; shift <= shifts.last; shift += shifts.step)
                found = search_leaf(mesh, tree, node - tree->leaf_count, shift, numbers, target,
                                    found, reference);
        } else {
            pending[count++] = 2 * node + 1;
            pending[count++] = 2 * node;
        }
    }
    return found < mesh->cell_count ? found : YF_NONE;
}

yf_index yf_tree_find(const yeefem_mesh *mesh, const yf_cell_tree *tree, const double point[3],
                      double reference[3]) {
    return search_tree(mesh, tree, NULL, point, reference);
}

yf_index yf_tree_find_first(const yeefem_mesh *mesh, const yf_cell_tree *tree,
                            const double point[3], double reference[3]) {
    return search_tree(mesh, tree, mesh->subdomain ? mesh->subdomain->cell_numbers : NULL, point,
                       reference);
}

yeefem_status yf_mesh_locate(const yeefem_mesh *mesh, const double point[3], yf_index *cell,
                             double reference[3]) {
    const yf_cell_tree *tree = NULL;
    YF_TRY(yf_mesh_tree(mesh, &tree));
    *cell = yf_tree_find(mesh, tree, point, reference);
    if (*cell != YF_NONE)
        return YEEFEM_OK;
    /* The root's box, with its margin rounded away. */
    yf_box box = tree->boxes[1];
    for (int i = 0; i < mesh->dimension; i++) {
        const double step = pow(10, floor(log10(box.upper[i] - box.lower[i])) - 5);
        box.lower[i] = round(box.lower[i] / step) * step + 0.0;
        box.upper[i] = round(box.upper[i] / step) * step + 0.0;
    }
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the point %s is outside the mesh, which spans %s to %s",
                   yf_point_text(mesh->dimension, point).text,
                   yf_point_text(mesh->dimension, box.lower).text,
                   yf_point_text(mesh->dimension, box.upper).text);
}

typedef struct {
    const yeefem_mesh *mesh;
    const yf_cell_tree *tree;
    const double *points;
    int64_t *cells;
} find_job;

static void find_range(void *argument, yf_range range) {
    const find_job *job = argument;
    for (int64_t i = range.begin; i < range.end; i++) {
        double point[3] = {0, 0, 0};
        double reference[3];
        memcpy(point, job->points + i * job->mesh->dimension,
               job->mesh->dimension * sizeof(double));
        job->cells[i] = yf_tree_find(job->mesh, job->tree, point, reference);
    }
}

yeefem_status yeefem_mesh_find_cells(const yeefem_mesh *mesh, int64_t points_length,
                                     const double *points, int64_t length, int64_t *cells) {
    YF_REQUIRE(mesh);
    const int64_t count = points_length > 0 ? points_length / mesh->dimension : 0;
    YF_REQUIRE_ARRAY(points, points_length, count * mesh->dimension,
                     "whole points of the mesh's dimension");
    YF_REQUIRE_ARRAY(cells, length, count, "one for each point");
    if (count == 0)
        return YEEFEM_OK;
    YF_TRY(yf_check_finite("points", points_length, points));
    find_job job = {.mesh = mesh, .points = points};
    job.cells = cells;
    YF_TRY(yf_mesh_tree(mesh, &job.tree));
    yf_parallel_ranges(&mesh->runtime, count, GRAIN, find_range, &job);
    return YEEFEM_OK;
}
