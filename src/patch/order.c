/* The order of the vertices: the leaves of a tree that halves each set across its longest side.
   So any subtree is a compact patch, on a graded mesh too. */
#include "patch/builder.h"

enum { LEAF = 4, TASK_GRAIN = 8192 };

typedef struct {
    float x[3]; /* within the unit cube */
    yf_index vertex;
} point;

/* Ties go by the other coordinates, so that a grid's planes are cut straight. */
static inline bool precedes(const point *a, const point *b, int axis) {
    if (a->x[axis] != b->x[axis])
        return a->x[axis] < b->x[axis];
    for (int i = 0; i < 3; i++)
        if (a->x[i] != b->x[i])
            return a->x[i] < b->x[i];
    return a->vertex < b->vertex;
}

static int longest_axis(const point *points, yf_index count) {
    float low[3] = {1, 1, 1}, high[3] = {0, 0, 0};
    for (yf_index i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            low[k] = points[i].x[k] < low[k] ? points[i].x[k] : low[k];
            high[k] = points[i].x[k] > high[k] ? points[i].x[k] : high[k];
        }
    int axis = 0;
    for (int k = 1; k < 3; k++)
        if (high[k] - low[k] > high[axis] - low[axis])
            axis = k;
    return axis;
}

/* Quickselect: puts the lower half first. */
static void halve(point *points, yf_index count) {
    const int axis = longest_axis(points, count);
    const yf_index middle = count / 2;
    uint32_t seed = (uint32_t)count;
    for (yf_index low = 0, high = count - 1; low < high;) {
        seed = seed * 1664525U + 1013904223U;
        const point pivot = points[low + (yf_index)((uint64_t)seed * (high - low + 1) >> 32)];
        yf_index i = low, j = high;
        while (i <= j) {
            while (precedes(&points[i], &pivot, axis))
                i++;
            while (precedes(&pivot, &points[j], axis))
                j--;
            if (i <= j) {
                const point swapped = points[i];
                points[i++] = points[j];
                points[j--] = swapped;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

static void sort_subtree(point *points, yf_index count) {
    if (count <= LEAF)
        return;
    halve(points, count);
    sort_subtree(points, count / 2);
    sort_subtree(points + count / 2, count - count / 2);
}

typedef struct {
    point *points;
    yf_index count;
    int depth;
    bool last;
} level;

static void split_nodes(void *job, yf_range range) {
    const level *tree = job;
    for (int64_t node = range.begin; node < range.end; node++) {
        point *points = tree->points;
        yf_index count = tree->count;
        for (int bit = tree->depth - 1; bit >= 0; bit--) {
            const bool upper = node >> bit & 1;
            points += upper ? count / 2 : 0;
            count = upper ? count - count / 2 : count / 2;
        }
        if (tree->last)
            sort_subtree(points, count);
        else
            halve(points, count);
    }
}

static void sort_points(const yf_runtime *runtime, point *points, yf_index count) {
    for (level tree = {points, count, 0, false}; !tree.last; tree.depth++) {
        tree.last = count >> tree.depth <= TASK_GRAIN;
        yf_parallel_ranges(runtime, INT64_C(1) << tree.depth, 1, split_nodes, &tree);
    }
}

static bool has_block(const yf_builder *builder, yf_index vertex) {
    const yf_index *master = builder->space->vertex_master;
    const uint8_t *mask = builder->options->vertex_mask;
    return yf_count_cells_at(builder->mesh, vertex) > 0 && (!master || master[vertex] == vertex) &&
           (!mask || mask[vertex]);
}

static void scale_points(const yeefem_mesh *mesh, point *points, yf_index count) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, size = 0;
    for (yf_index i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            low[k] = fmin(low[k], yf_vertex_position(mesh, points[i].vertex)[k]);
    for (yf_index i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            size = fmax(size, yf_vertex_position(mesh, points[i].vertex)[k] - low[k]);
    for (yf_index i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            const double offset = yf_vertex_position(mesh, points[i].vertex)[k] - low[k];
            points[i].x[k] = size > 0 ? (float)(offset / size) : 0;
        }
}

yeefem_status yf_order_vertices(yf_builder *builder) {
    const yeefem_mesh *mesh = builder->mesh;
    point *points = YF_NEW(&builder->scratch, point, mesh->vertex_count);
    builder->vertices = YF_NEW(&builder->scratch, yf_index, mesh->vertex_count);
    builder->ordinal = YF_NEW(&builder->scratch, yf_index, mesh->vertex_count);
    YF_REQUIRE_MEMORY(points && builder->vertices && builder->ordinal);

    const uint8_t *stages = builder->options->vertex_stages;
    yf_index count = 0, *starts = builder->stage_starts;
    for (int stage = 0; stage < YF_STAGE_COUNT; stage++) {
        for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
            if ((stages ? stages[vertex] : YF_STAGE_EARLY) == stage && has_block(builder, vertex))
                points[count++].vertex = vertex;
        starts[stage + 1] = count;
    }
    builder->vertex_count = count;
    scale_points(mesh, points, count);
    for (int stage = 0; stage < YF_STAGE_COUNT; stage++)
        sort_points(builder->runtime, points + starts[stage], starts[stage + 1] - starts[stage]);

    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        builder->ordinal[vertex] = YF_NONE;
    for (yf_index ordinal = 0; ordinal < count; ordinal++) {
        builder->vertices[ordinal] = points[ordinal].vertex;
        builder->ordinal[points[ordinal].vertex] = ordinal;
    }
    for (yf_index vertex = 0; builder->space->vertex_master && vertex < mesh->vertex_count;
         vertex++)
        builder->ordinal[vertex] = builder->ordinal[builder->space->vertex_master[vertex]];
    yf_free(&builder->scratch, points);
    return YEEFEM_OK;
}

/* Lists the subtrees of at most `limit` vertices, if there is a list, and counts them. */
static void list_patches(yf_index first, yf_index count, yf_index limit, yf_index *starts,
                         int32_t *patch_count) {
    if (count > limit) {
        list_patches(first, count / 2, limit, starts, patch_count);
        list_patches(first + count / 2, count - count / 2, limit, starts, patch_count);
    } else if (count > 0) {
        if (starts)
            starts[*patch_count] = first;
        ++*patch_count;
    }
}

yeefem_status yf_cut_patches(yf_builder *builder, yf_index patch_vertices) {
    yf_patch_plan *plan = builder->plan;
    const yf_index *stages = builder->stage_starts;
    int32_t count = 0;
    for (int i = 0; i < YF_STAGE_COUNT; i++)
        list_patches(stages[i], stages[i + 1] - stages[i], patch_vertices, NULL, &count);
    yf_index *starts = YF_NEW(&builder->attempt, yf_index, count + 1);
    yf_free(&plan->common.arena, plan->layout.patches);
    plan->layout.patches = YF_ZEROED(&plan->common.arena, yf_patch, count);
    YF_REQUIRE_MEMORY(starts && plan->layout.patches);
    plan->layout.patch_count = 0;
    for (int i = 0; i < YF_STAGE_COUNT; i++) {
        plan->first_patches[i] = plan->layout.patch_count;
        list_patches(stages[i], stages[i + 1] - stages[i], patch_vertices, starts,
                     &plan->layout.patch_count);
    }
    starts[count] = builder->vertex_count;
    builder->patch_vertex_start = starts;
    for (int32_t patch = 0; patch < count; patch++)
        for (yf_index ordinal = starts[patch]; ordinal < starts[patch + 1]; ordinal++)
            builder->info[ordinal].patch = patch;
    return YEEFEM_OK;
}
