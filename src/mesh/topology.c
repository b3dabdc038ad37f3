/* Every edge and facet belongs to its lowest vertex, and is found among that vertex's cells. So
   vertices are independent of each other, and the work on one stays in the cache.

   A first pass, over vertices, leaves in cell_edges and cell_facets each one's ordinal at its
   vertex. A second, over cells, turns ordinals into numbers once the counts of all vertices are
   summed. */
#include "mesh/topology.h"

#include "mesh/prefetch.h"
#include "mesh/sort.h"
#include "mesh/validate.h"

#include <string.h>

enum { VERTEX_GRAIN = 2048, CELL_GRAIN = 8192, BLOCK = 32 };

/* Between the passes an entry is ROLE_COUNT * ordinal + role. The role says what the cell writes to
   the edge's or facet's own table, so that each place there has one writer. */
enum { ROLE_FIRST, ROLE_LATER, ROLE_ONLY, ROLE_COUNT = 4 };

/* The corners around a corner: along each of its edges, and within each of its facets. In 2D a
   facet has no `behind`; there, and for `opposite` on a triangle, `ahead` stands in. */
typedef struct {
    uint8_t edge, across;
    uint8_t side, ahead, behind, opposite;
    bool reversed; /* in 2D: the facet ends at the corner */
} corner_link;

typedef struct {
    yf_index *entry; /* in cell_edges */
    yf_index neighbour;
    uint32_t slot;
} edge_use;

typedef struct {
    yf_index low, high, opposite; /* the vertices beside the lowest, and across or YF_NONE */
    yf_index cell, partner;       /* the other cell is YF_NONE until it is found */
    bool ascending;               /* the way that the cell runs round it */
    yf_index *entry;              /* in cell_facets */
} facet_use;

/* One task's room for the vertex that it is at. */
typedef struct {
    edge_use *edges;
    facet_use *facets;
    yf_index edge_use_count, facet_use_count;
    yf_index *table; /* hashed with linear probing, for edges and then for facets */
    uint32_t mask;
    yf_index *neighbours;
    yf_clash clash;
} vertex_star;

typedef struct {
    yeefem_mesh *mesh;
    const bool *mirrored; /* NULL if all cells turn the same way */
    corner_link links[YF_SHAPE_COUNT][YF_MAX_CORNERS][3];
    int32_t tasks;
    yf_index *task_start; /* the first vertex of each task */
    vertex_star *stars;
    yf_index *facet_start;
} topology_job;

static corner_link make_link(const yf_shape *shape, int corner, int k) {
    const int edge = shape->corner_edges[corner][k];
    const int side = shape->corner_facets[corner][k];
    const int count = shape->facet_corner_count[side];
    const uint8_t *ring = shape->facet_corners[side];
    int place = 0;
    while (ring[place] != corner)
        place++;
    return (corner_link){.edge = (uint8_t)edge,
                         .across = shape->corner_neighbours[corner][k],
                         .side = (uint8_t)side,
                         .ahead = ring[(place + 1) % count],
                         .behind = ring[(place + count - 1) % count],
                         .opposite = ring[(place + (count == 4 ? 2 : 1)) % count],
                         .reversed = count == 2 && place == 1};
}

static uint32_t hash_pair(yf_index a, yf_index b) {
    const uint64_t key = (uint64_t)(uint32_t)a << 32 | (uint32_t)b;
    return (uint32_t)((key ^ key >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> 32);
}

/* A power of two that leaves a table at most half full. */
static int64_t table_size(int64_t use_count) {
    int64_t size = 64;
    while (size < 2 * use_count)
        size *= 2;
    return size;
}

static void clear_table(vertex_star *star, yf_index use_count) {
    star->mask = (uint32_t)table_size(use_count) - 1;
    memset(star->table, 0xff, (star->mask + (size_t)1) * sizeof *star->table);
}

/* Returns the number of edges. The table holds each one's higher vertex, and then its code. */
static yf_index ordinal_edges(vertex_star *star) {
    yf_index *table = star->table;
    edge_use *end = star->edges + star->edge_use_count;
    yf_index count = 0;
    clear_table(star, star->edge_use_count);
    for (edge_use *use = star->edges; use < end; use++) {
        YF_PREFETCH(use->entry);
        uint32_t slot = hash_pair(0, use->neighbour) & star->mask;
        while ((table[slot] != use->neighbour) & (table[slot] != YF_NONE))
            slot = (slot + 1) & star->mask;
        star->neighbours[count] = use->neighbour;
        count += table[slot] == YF_NONE;
        table[slot] = use->neighbour;
        use->slot = slot;
    }
    yf_sort_integers(count, star->neighbours);
    for (yf_index ordinal = 0; ordinal < count; ordinal++) {
        uint32_t slot = hash_pair(0, star->neighbours[ordinal]) & star->mask;
        while (table[slot] != star->neighbours[ordinal])
            slot = (slot + 1) & star->mask;
        table[slot] = ~(ROLE_COUNT * ordinal + ROLE_FIRST); /* unlike any vertex */
    }
    for (const edge_use *use = star->edges; use < end; use++) {
        *use->entry = ~table[use->slot];
        table[use->slot] &= ~ROLE_LATER;
    }
    return count;
}

static yf_clash clash_between(const facet_use *known, const facet_use *use) {
    yf_clash clash = {YF_CLASH_NONE, {known->cell, use->cell, YF_NONE}};
    if (known->opposite != use->opposite)
        clash.kind = YF_CLASH_PART_OF_FACET;
    else if (known->partner != YF_NONE)
        clash = (yf_clash){YF_CLASH_THREE_CELLS, {known->cell, known->partner, use->cell}};
    else if (known->ascending == use->ascending)
        clash.kind = YF_CLASH_SAME_SIDE;
    return clash;
}

/* Returns the number of facets. The table holds each one's ordinal, where its first use moves to.
 */
static yf_index ordinal_facets(vertex_star *star) {
    yf_index *table = star->table;
    facet_use *facets = star->facets;
    yf_index count = 0;
    clear_table(star, star->facet_use_count);
    for (const facet_use *use = facets; use < facets + star->facet_use_count; use++) {
        uint32_t slot = hash_pair(use->low, use->high) & star->mask;
        while (table[slot] != YF_NONE &&
               (facets[table[slot]].low != use->low || facets[table[slot]].high != use->high))
            slot = (slot + 1) & star->mask;
        if (table[slot] == YF_NONE) {
            *use->entry = ROLE_COUNT * count + ROLE_ONLY;
            table[slot] = count;
            facets[count++] = *use;
            continue;
        }
        facet_use *known = &facets[table[slot]];
        const yf_clash clash = clash_between(known, use);
        if (clash.kind != YF_CLASH_NONE && star->clash.kind == YF_CLASH_NONE)
            star->clash = clash;
        known->partner = use->cell;
        *known->entry = ROLE_COUNT * table[slot] + ROLE_FIRST;
        *use->entry = ROLE_COUNT * table[slot] + ROLE_LATER;
    }
    return count;
}

/* Lists the cell's edges and facets whose lowest vertex this is. Each is written and then
   kept or not, since a branch on the host's vertex numbers cannot be predicted. */
static inline void add_cell(const topology_job *job, vertex_star *star, yf_index vertex,
                            yf_index cell) {
    const yeefem_mesh *mesh = job->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = mesh->cell_vertices + (size_t)cell * mesh->corner_stride;
    yf_index *edges = mesh->cell_edges + (size_t)cell * mesh->edge_stride;
    yf_index *facets = mesh->cell_facets + (size_t)cell * mesh->facet_stride;
    const bool mirrored = job->mirrored && job->mirrored[cell];
    const corner_link *links = job->links[shape - yf_shapes][yf_corner_at(shape, vertices, vertex)];
    edge_use *edge = star->edges + star->edge_use_count;
    facet_use *facet = star->facets + star->facet_use_count;
    for (const corner_link *link = links, *end = links + shape->dimension; link < end; link++) {
        const yf_index across = vertices[link->across];
        const yf_index ahead = vertices[link->ahead];
        const yf_index behind = vertices[link->behind];
        const yf_index opposite = vertices[link->opposite];
        const yf_index low = ahead < behind ? ahead : behind;
        *edge = (edge_use){edges + link->edge, across, 0};
        edge += across > vertex;
        *facet = (facet_use){.low = low,
                             .high = ahead + behind - low,
                             .opposite = opposite == ahead ? YF_NONE : opposite,
                             .cell = cell,
                             .partner = YF_NONE,
                             .ascending = ((ahead < behind) != link->reversed) != mirrored,
                             .entry = facets + link->side};
        facet += (low > vertex) & (opposite > vertex);
    }
    star->edge_use_count = (yf_index)(edge - star->edges);
    star->facet_use_count = (yf_index)(facet - star->facets);
}

static YF_KEPT_INLINE void prefetch_rows(const topology_job *job, yf_index cell) {
    const yeefem_mesh *mesh = job->mesh;
    YF_PREFETCH(mesh->cell_vertices + (size_t)cell * mesh->corner_stride);
    if (job->mirrored)
        YF_PREFETCH(job->mirrored + cell);
    if (!mesh->only_shape)
        YF_PREFETCH(mesh->cell_types + cell);
}

static void ordinal_at_vertices(void *argument, int32_t task) {
    const topology_job *job = argument;
    const yeefem_mesh *mesh = job->mesh;
    vertex_star star = job->stars[task];
    for (yf_index vertex = job->task_start[task]; vertex < job->task_start[task + 1]; vertex++) {
        const int64_t *start = mesh->vertex_cell_start + vertex;
        star.edge_use_count = star.facet_use_count = 0;
        for (int64_t i = start[0]; i < start[1]; i++) {
            if (i + YF_LOOK_AHEAD < mesh->corner_count)
                prefetch_rows(job, mesh->vertex_cells[i + YF_LOOK_AHEAD]);
            add_cell(job, &star, vertex, mesh->vertex_cells[i]);
        }
        for (yf_index i = 0; i < star.facet_use_count; i++)
            YF_PREFETCH(star.facets[i].entry);
        mesh->edge_start[vertex + 1] = ordinal_edges(&star);
        job->facet_start[vertex + 1] = ordinal_facets(&star);
    }
    job->stars[task].clash = star.clash;
}

/* Writes to edge_vertices and facet_cells, held back until their places are in the cache. */
typedef struct {
    int edge_count, facet_count;
    struct {
        yf_index edge, vertices[2];
    } edges[BLOCK * YF_MAX_EDGES];
    struct {
        yf_index facet, cell, role;
    } facets[BLOCK * YF_MAX_FACETS];
} pending_writes;

static void number_edges(const yeefem_mesh *mesh, yf_index cell, pending_writes *writes) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    yf_index *edges = mesh->cell_edges + (size_t)cell * mesh->edge_stride;
    int count = writes->edge_count;
    for (int e = 0; e < shape->edge_count; e++) {
        const yf_index a = vertices[shape->edge_corners[e][0]];
        const yf_index b = vertices[shape->edge_corners[e][1]];
        const yf_index lower = a < b ? a : b;
        const uint32_t code = (uint32_t)edges[e];
        edges[e] = mesh->edge_start[lower] + (yf_index)(code / ROLE_COUNT);
        writes->edges[count].edge = edges[e];
        writes->edges[count].vertices[0] = lower;
        writes->edges[count].vertices[1] = a + b - lower;
        count += code % ROLE_COUNT == ROLE_FIRST;
    }
    writes->edge_count = count;
    for (int e = shape->edge_count; e < mesh->edge_stride; e++)
        edges[e] = YF_NONE;
}

static void number_facets(const topology_job *job, yf_index cell, pending_writes *writes) {
    const yeefem_mesh *mesh = job->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    yf_index *facets = mesh->cell_facets + (size_t)cell * mesh->facet_stride;
    for (int side = 0; side < shape->facet_count; side++) {
        yf_index lowest = mesh->vertex_count;
        for (int i = 0; i < shape->facet_corner_count[side]; i++) {
            const yf_index vertex = vertices[shape->facet_corners[side][i]];
            lowest = vertex < lowest ? vertex : lowest;
        }
        const uint32_t code = (uint32_t)facets[side];
        const yf_index facet = mesh->dimension == 2
                                   ? yf_cell_edges(mesh, cell)[side]
                                   : job->facet_start[lowest] + (yf_index)(code / ROLE_COUNT);
        facets[side] = facet;
        YF_PREFETCH(mesh->facet_cells + 2 * (size_t)facet);
        writes->facets[writes->facet_count].facet = facet;
        writes->facets[writes->facet_count].cell = cell;
        writes->facets[writes->facet_count++].role = (yf_index)(code % ROLE_COUNT);
    }
    for (int side = shape->facet_count; side < mesh->facet_stride; side++)
        facets[side] = YF_NONE;
}

static void flush_writes(const yeefem_mesh *mesh, pending_writes *writes) {
    for (int i = 0; i < writes->edge_count; i++)
        YF_PREFETCH(mesh->edge_vertices + 2 * (size_t)writes->edges[i].edge);
    for (int i = 0; i < writes->edge_count; i++)
        memcpy(mesh->edge_vertices + 2 * (size_t)writes->edges[i].edge, writes->edges[i].vertices,
               sizeof writes->edges[i].vertices);
    for (int i = 0; i < writes->facet_count; i++) {
        yf_index *cells = mesh->facet_cells + 2 * (size_t)writes->facets[i].facet;
        cells[writes->facets[i].role == ROLE_LATER] = writes->facets[i].cell;
        if (writes->facets[i].role == ROLE_ONLY)
            cells[1] = YF_NONE;
    }
    writes->edge_count = writes->facet_count = 0;
}

static void number_in_cells(void *argument, yf_range range) {
    const topology_job *job = argument;
    const yeefem_mesh *mesh = job->mesh;
    pending_writes writes = {0};
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        yf_prefetch_at_corners(mesh, cell, mesh->edge_start, sizeof(yf_index));
        yf_prefetch_at_corners(mesh, cell, job->facet_start, sizeof(yf_index));
        number_edges(mesh, cell, &writes);
        number_facets(job, cell, &writes);
        if (cell % BLOCK == 0 || cell + 1 == range.end)
            flush_writes(mesh, &writes);
    }
}

/* Gives a task its vertices, and room for the one with the most cells. */
static yeefem_status prepare_task(topology_job *job, int32_t task, yf_arena *scratch) {
    const yeefem_mesh *mesh = job->mesh;
    const yf_index end = (yf_index)((int64_t)mesh->vertex_count * (task + 1) / job->tasks);
    job->task_start[task + 1] = end;
    int64_t most = 0;
    for (yf_index vertex = job->task_start[task]; vertex < end; vertex++) {
        const int64_t count = mesh->vertex_cell_start[vertex + 1] - mesh->vertex_cell_start[vertex];
        most = count > most ? count : most;
    }
    if (3 * most > INT32_MAX / ROLE_COUNT)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "%" PRId64 " cells are too many at one vertex",
                       most);
    vertex_star *star = &job->stars[task];
    star->edges = YF_NEW(scratch, edge_use, 3 * most);
    star->facets = YF_NEW(scratch, facet_use, 3 * most);
    star->table = YF_NEW(scratch, yf_index, table_size(3 * most));
    star->neighbours = YF_NEW(scratch, yf_index, 3 * most);
    return star->edges && star->facets && star->table && star->neighbours ? YEEFEM_OK
                                                                          : YEEFEM_ERROR_MEMORY;
}

static yeefem_status prepare(topology_job *job, yf_arena *scratch) {
    yeefem_mesh *mesh = job->mesh;
    for (int type = 1; type < YF_SHAPE_COUNT; type++)
        for (int c = 0; c < yf_shapes[type].corner_count; c++)
            for (int k = 0; k < yf_shapes[type].dimension; k++)
                job->links[type][c][k] = make_link(&yf_shapes[type], c, k);
    const int64_t cell_count = mesh->cell_count;
    mesh->cell_edges = YF_NEW(&mesh->arena, yf_index, cell_count * mesh->edge_stride);
    mesh->cell_facets = YF_NEW(&mesh->arena, yf_index, cell_count * mesh->facet_stride);
    mesh->edge_start = YF_ZEROED(&mesh->arena, yf_index, mesh->vertex_count + 1);
    job->facet_start = YF_ZEROED(scratch, yf_index, mesh->vertex_count + 1);
    job->tasks = yf_task_count(&mesh->runtime, mesh->vertex_count, VERTEX_GRAIN);
    job->task_start = YF_ZEROED(scratch, yf_index, job->tasks + 1);
    job->stars = YF_ZEROED(scratch, vertex_star, job->tasks);
    YF_REQUIRE_MEMORY(mesh->cell_edges && mesh->cell_facets && mesh->edge_start &&
                      job->facet_start && job->task_start && job->stars);
    for (int32_t task = 0; task < job->tasks; task++)
        YF_TRY(prepare_task(job, task, scratch));
    return YEEFEM_OK;
}

/* Turns counts into starts, which are good if the total that it returns fits a yf_index. */
static int64_t accumulate(yf_index count, yf_index *starts) {
    int64_t total = 0;
    for (yf_index i = 1; i <= count; i++) {
        total += starts[i];
        starts[i] = (yf_index)total;
    }
    return total;
}

yeefem_status yf_derive_topology(yeefem_mesh *mesh, const yf_mesh_input *input,
                                 const bool *mirrored, yf_arena *scratch) {
    const bool mixed =
        mesh->cell_count > 0 && memchr(mirrored, !mirrored[0], (size_t)mesh->cell_count);
    topology_job job = {.mesh = mesh, .mirrored = mixed ? mirrored : NULL};
    YF_TRY(prepare(&job, scratch));
    yf_parallel(&mesh->runtime, job.tasks, ordinal_at_vertices, &job);
    for (int32_t task = 0; task < job.tasks; task++)
        if (job.stars[task].clash.kind != YF_CLASH_NONE)
            return yf_refuse_clash(mesh, input, &job.stars[task].clash);

    const int64_t edge_count = accumulate(mesh->vertex_count, mesh->edge_start);
    const int64_t facet_count = accumulate(mesh->vertex_count, job.facet_start);
    YF_TRY(yf_mesh_check_size(0, (double)edge_count, (double)facet_count, 0));
    mesh->edge_count = (yf_index)edge_count;
    mesh->facet_count = (yf_index)facet_count;
    mesh->edge_vertices = YF_NEW(&mesh->arena, yf_index, 2 * edge_count);
    mesh->facet_cells = YF_NEW(&mesh->arena, yf_index, 2 * facet_count);
    YF_REQUIRE_MEMORY(mesh->edge_vertices && mesh->facet_cells);
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, CELL_GRAIN, number_in_cells, &job);
    return YEEFEM_OK;
}
