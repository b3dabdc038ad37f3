/* Cells are halved again and again at the median of their centres, along the axis on which those
   spread widest. So the depth is logarithmic however the mesh is graded. */
#include "mesh/tree.h"

#include "mesh/geometry.h"
#include "mesh/prefetch.h"

#include <float.h>

enum { LEAF_SIZE = 12, GRAIN = 8192 };

/* A cell with its centre, in steps of 2^-32 of the mesh's extent. */
typedef struct {
    uint32_t position[3];
    yf_index cell;
} tree_item;

typedef struct {
    const yeefem_mesh *mesh;
    yf_cell_tree *tree;
    tree_item *items;
    double origin[3], scale;
    double bottom, top; /* that each box must reach */
    int64_t parts;      /* the nodes of the level that is being split */
} tree_job;

static const yf_box empty_box = {{DBL_MAX, DBL_MAX, DBL_MAX}, {-DBL_MAX, -DBL_MAX, -DBL_MAX}};

static void extend_box(yf_box *box, const double lower[3], const double upper[3]) {
    for (int i = 0; i < 3; i++) {
        box->lower[i] = lower[i] < box->lower[i] ? lower[i] : box->lower[i];
        box->upper[i] = upper[i] > box->upper[i] ? upper[i] : box->upper[i];
    }
}

yf_box yf_cell_box(const yeefem_mesh *mesh, yf_index cell) {
    yf_box box = empty_box;
    double points[YF_MAX_CORNERS][3];
    yf_cell_points(mesh, cell, points);
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
        extend_box(&box, points[c], points[c]);
    for (int i = 0; i < 3; i++) {
        const double margin =
            1e-9 * (box.upper[i] - box.lower[i]) + 16 * DBL_EPSILON * fabs(box.upper[i]);
        box.lower[i] -= margin;
        box.upper[i] += margin;
    }
    return box;
}

static void choose_scale(tree_job *job) {
    const yeefem_mesh *mesh = job->mesh;
    yf_box box = empty_box;
    const yf_index count =
        yf_is_extruded(mesh) ? 2 * mesh->extrusion.vertex_period : mesh->vertex_count;
    for (yf_index vertex = 0; vertex < count; vertex++)
        if (yf_count_cells_at(mesh, vertex) > 0)
            extend_box(&box, yf_vertex_position(mesh, vertex), yf_vertex_position(mesh, vertex));
    double extent = 0;
    for (int i = 0; i < 3; i++) {
        job->origin[i] = box.lower[i];
        extent = fmax(extent, box.upper[i] - box.lower[i]);
    }
    job->scale = (UINT32_MAX - 1.0) / extent;
}

static void place_items(void *argument, yf_range range) {
    const tree_job *job = argument;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        double centre[3];
        yf_prefetch_at_corners(job->mesh, cell, job->mesh->coordinates, 3 * sizeof(double));
        yf_cell_centre(job->mesh, cell, centre);
        job->items[cell].cell = cell;
        for (int i = 0; i < 3; i++)
            job->items[cell].position[i] =
                (uint32_t)(int64_t)((centre[i] - job->origin[i]) * job->scale);
    }
}

static int widest_axis(const tree_item *items, int64_t count) {
    uint32_t lower[3] = {UINT32_MAX, UINT32_MAX, UINT32_MAX};
    uint32_t upper[3] = {0, 0, 0};
    for (const tree_item *item = items; item < items + count; item++)
        for (int i = 0; i < 3; i++) {
            lower[i] = item->position[i] < lower[i] ? item->position[i] : lower[i];
            upper[i] = item->position[i] > upper[i] ? item->position[i] : upper[i];
        }
    int axis = 0;
    for (int i = 1; i < 3; i++)
        if (upper[i] - lower[i] > upper[axis] - lower[axis])
            axis = i;
    return axis;
}

/* No two items have the same key. */
static uint64_t key_of(const tree_item *item, int axis) {
    return (uint64_t)item->position[axis] << 32 | (uint32_t)item->cell;
}

/* Moves the items with keys up to `pivot` to the front, without a branch, and counts them. */
static int64_t partition(tree_item *items, int64_t count, int axis, uint64_t pivot) {
    int64_t front = 0;
    for (int64_t i = 0; i < count; i++) {
        const bool low = key_of(&items[i], axis) <= pivot;
        const tree_item item = items[i];
        items[i] = items[front];
        items[front] = item;
        front += low;
    }
    return front;
}

/* Moves the `wanted` lowest items to the front. Pivots are drawn at random, since the order of a
   grid's cells defeats any fixed choice. */
static void select_lowest(tree_item *items, int64_t count, int64_t wanted, int axis) {
    uint64_t seed = (uint64_t)count;
    while (wanted > 0 && wanted < count) {
        seed = seed * UINT64_C(6364136223846793005) + 1;
        const uint64_t pivot = key_of(&items[(seed >> 32) * (uint64_t)count >> 32], axis);
        const int64_t front = partition(items, count, axis, pivot);
        if (front > wanted) {
            count = front;
        } else {
            items += front;
            count -= front;
            wanted -= front;
        }
    }
}

static void split_nodes(void *argument, yf_range range) {
    const tree_job *job = argument;
    const int64_t total = job->tree->cell_count;
    for (int64_t part = range.begin; part < range.end; part++) {
        const int64_t first = yf_part_start(total, part, job->parts);
        const int64_t count = yf_part_start(total, part + 1, job->parts) - first;
        const int64_t half = yf_part_start(total, 2 * part + 1, 2 * job->parts) - first;
        select_lowest(job->items + first, count, half, widest_axis(job->items + first, count));
    }
}

static void fill_leaves(void *argument, yf_range range) {
    const tree_job *job = argument;
    const yf_cell_tree *tree = job->tree;
    const int64_t total = job->tree->cell_count;
    for (int64_t leaf = range.begin; leaf < range.end; leaf++) {
        yf_box box = empty_box;
        const int64_t last = yf_part_start(total, leaf + 1, tree->leaf_count);
        for (int64_t i = yf_part_start(total, leaf, tree->leaf_count); i < last; i++) {
            if (i + YF_LOOK_AHEAD < total && !yf_is_extruded(job->mesh)) {
                const yf_index later = job->items[i + YF_LOOK_AHEAD].cell;
                YF_PREFETCH(yf_cell_vertices(job->mesh, later));
                YF_PREFETCH(job->mesh->cell_types + later);
            }
            tree->cells[i] = job->items[i].cell;
            const yf_box own = yf_cell_box(job->mesh, tree->cells[i]);
            extend_box(&box, own.lower, own.upper);
        }
        box.lower[2] = fmin(box.lower[2], job->bottom);
        box.upper[2] = fmax(box.upper[2], job->top);
        tree->boxes[tree->leaf_count + leaf] = box;
    }
}

static yf_cell_tree *build_tree(const yeefem_mesh *mesh, yf_arena *arena) {
    const yf_index count = yf_is_extruded(mesh) ? mesh->extrusion.cell_period : mesh->cell_count;
    int64_t leaf_count = 1;
    while (leaf_count * LEAF_SIZE < count)
        leaf_count *= 2;
    yf_cell_tree *tree = YF_NEW(arena, yf_cell_tree, 1);
    yf_box *boxes = YF_NEW(arena, yf_box, 2 * leaf_count);
    yf_index *cells = YF_NEW(arena, yf_index, count);
    tree_job job = {.mesh = mesh, .tree = tree, .items = YF_NEW(arena, tree_item, count)};
    if (!tree || !boxes || !cells || !job.items) {
        yf_arena_release(arena);
        return NULL;
    }
    *tree = (yf_cell_tree){leaf_count, count, boxes, cells};
    job.bottom = DBL_MAX;
    job.top = -DBL_MAX;
    if (yf_is_extruded(mesh)) {
        job.bottom = yf_cell_box(mesh, 0).lower[2];
        job.top = yf_cell_box(mesh, mesh->cell_count - 1).upper[2];
    }
    choose_scale(&job);
    yf_parallel_ranges(&mesh->runtime, count, GRAIN, place_items, &job);
    for (job.parts = 1; job.parts < leaf_count; job.parts *= 2)
        yf_parallel_ranges(&mesh->runtime, job.parts, 1 + GRAIN * job.parts / count, split_nodes,
                           &job);
    yf_parallel_ranges(&mesh->runtime, leaf_count, GRAIN / LEAF_SIZE, fill_leaves, &job);
    for (int64_t node = leaf_count - 1; node > 0; node--) {
        boxes[node] = boxes[2 * node];
        extend_box(&boxes[node], boxes[2 * node + 1].lower, boxes[2 * node + 1].upper);
    }
    yf_free(arena, job.items);
    return tree;
}

/* No lock is held while the tree is built: a host's parallel-for may run another of the host's
   tasks on this thread meanwhile, and that may ask for the tree too. Of two trees the first stays.
 */
yeefem_status yf_mesh_tree(const yeefem_mesh *mesh, const yf_cell_tree **tree) {
    yf_locator *locator = mesh->locator;
    yf_cell_tree *known = atomic_load(&locator->tree);
    if (!known) {
        yf_arena arena = yf_arena_make(&mesh->runtime);
        yf_cell_tree *built = build_tree(mesh, &arena);
        YF_REQUIRE_MEMORY(built);
        if (atomic_compare_exchange_strong(&locator->tree, &known, built)) {
            yf_arena_adopt(&locator->arena, &arena);
            known = built;
        }
        yf_arena_release(&arena);
    }
    *tree = known;
    return YEEFEM_OK;
}
