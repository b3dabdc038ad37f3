/* Every edge and facet belongs to its lowest vertex, and is found among that vertex's cells. So
   vertices are independent of each other, and the work on one stays in the cache.

   A first pass, over vertices, leaves in cell_edges and cell_facets each one's rank at its vertex.
   A second, over cells, turns ranks into numbers once the counts of all vertices are summed. */
#include "mesh/topology.h"

#include "base/error.h"
#include "mesh/sort.h"
#include "mesh/validate.h"

#include <string.h>

enum { VERTEX_GRAIN = 2048, CELL_GRAIN = 8192, LOOK_AHEAD = 12 };

/* Between the passes an entry is ROLE_COUNT * rank + role. The role says what the cell writes to
   the edge's or facet's own table, so that each place there has one writer. */
enum { ROLE_FIRST, ROLE_LATER, ROLE_ONLY, ROLE_COUNT = 4 };

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) (void)(address)
#endif

/* The corners around a corner: along each of its edges, and within each of its facets. In 2D a
   facet has no `behind`; there, and for `opposite` on a triangle, `ahead` stands in. */
typedef struct {
    uint8_t edge, across;
    uint8_t side, ahead, behind, opposite;
    bool reversed; /* in 2D: the facet ends at the corner */
} corner_link;

typedef struct {
    yf_index *entry; /* in cell_edges */
    yf_index slot;
    int role;
} edge_use;

typedef struct {
    yf_index low, high, opposite; /* the vertices beside the lowest, and across or YF_NONE */
    yf_index cells[2];
    yf_index *first_entry; /* in cell_facets */
    bool ascending;        /* the way that the first cell runs round it */
} facet_record;

/* One task's room for the vertex that it is at. Both tables are hashed, with linear probing. */
typedef struct {
    uint32_t mask;
    yf_index *edge_table;  /* a higher vertex, and in the end its rank; or YF_NONE */
    yf_index *facet_table; /* a place in `facets`, or YF_NONE */
    yf_index *neighbours;
    edge_use *uses;
    facet_record *facets;
    yf_index neighbour_count, use_count, facet_count;
    yf_clash clash;
} vertex_star;

typedef struct {
    yeefem_mesh *mesh;
    const bool *mirrored;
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
                         .across = (uint8_t)yf_shape_other_corner(shape, edge, corner),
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

/* A power of two above the three edges or facets that each cell may bring. */
static int64_t table_size(int64_t cell_count) {
    int64_t size = 16;
    while (size < 4 * cell_count)
        size *= 2;
    return size;
}

static void add_edge(vertex_star *star, yf_index neighbour, yf_index *entry) {
    uint32_t slot = hash_pair(0, neighbour) & star->mask;
    while (star->edge_table[slot] != neighbour && star->edge_table[slot] != YF_NONE)
        slot = (slot + 1) & star->mask;
    const bool first = star->edge_table[slot] == YF_NONE;
    star->edge_table[slot] = neighbour;
    star->neighbours[star->neighbour_count] = neighbour;
    star->neighbour_count += first;
    edge_use *use = &star->uses[star->use_count++];
    use->entry = entry;
    use->slot = (yf_index)slot;
    use->role = first ? ROLE_FIRST : ROLE_LATER;
}

/* A use comes after the first one of its edge, which leaves the rank in the table. */
static void rank_edges(vertex_star *star) {
    yf_sort_integers(star->neighbour_count, star->neighbours);
    for (yf_index i = 0; i < star->use_count; i++) {
        const edge_use *use = &star->uses[i];
        yf_index *rank = &star->edge_table[use->slot];
        if (use->role == ROLE_FIRST)
            *rank = yf_lower_bound(star->neighbour_count, star->neighbours, *rank);
        *use->entry = ROLE_COUNT * *rank + use->role;
    }
}

static void join_facet(vertex_star *star, facet_record *known, const facet_record *facet) {
    if (star->clash.kind != YF_CLASH_NONE)
        return;
    yf_clash clash = {YF_CLASH_NONE, {known->cells[0], facet->cells[0], YF_NONE}};
    if (known->opposite != facet->opposite)
        clash.kind = YF_CLASH_PART_OF_FACET;
    else if (known->cells[1] != YF_NONE)
        clash =
            (yf_clash){YF_CLASH_THREE_CELLS, {known->cells[0], known->cells[1], facet->cells[0]}};
    else if (known->ascending == facet->ascending)
        clash.kind = YF_CLASH_SAME_SIDE;
    star->clash = clash;
    known->cells[1] = facet->cells[0];
    const yf_index rank = (yf_index)(known - star->facets);
    *known->first_entry = ROLE_COUNT * rank + ROLE_FIRST;
    *facet->first_entry = ROLE_COUNT * rank + ROLE_LATER;
}

static void add_facet(vertex_star *star, const facet_record *facet) {
    uint32_t slot = hash_pair(facet->low, facet->high) & star->mask;
    for (; star->facet_table[slot] != YF_NONE; slot = (slot + 1) & star->mask) {
        facet_record *known = &star->facets[star->facet_table[slot]];
        if (known->low == facet->low && known->high == facet->high) {
            join_facet(star, known, facet);
            return;
        }
    }
    *facet->first_entry = ROLE_COUNT * star->facet_count + ROLE_ONLY;
    star->facet_table[slot] = star->facet_count;
    star->facets[star->facet_count++] = *facet;
}

static void add_cell(const topology_job *job, vertex_star *star, yf_index vertex, yf_index cell) {
    const yeefem_mesh *mesh = job->mesh;
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    int corner = 0;
    for (int c = 1; c < mesh->corner_stride; c++)
        corner += vertices[c] == vertex ? c : 0;
    const corner_link *links = job->links[mesh->cell_types[cell]][corner];
    for (const corner_link *link = links; link < links + mesh->dimension; link++) {
        if (vertices[link->across] > vertex)
            add_edge(star, vertices[link->across],
                     mesh->cell_edges + (size_t)cell * mesh->edge_stride + link->edge);
        const yf_index ahead = vertices[link->ahead];
        const yf_index behind = vertices[link->behind];
        const yf_index opposite = vertices[link->opposite];
        const yf_index low = ahead < behind ? ahead : behind;
        if ((low < opposite ? low : opposite) < vertex)
            continue;
        const facet_record facet = {
            .low = low,
            .high = ahead + behind - low,
            .opposite = opposite == ahead ? YF_NONE : opposite,
            .cells = {cell, YF_NONE},
            .first_entry = mesh->cell_facets + (size_t)cell * mesh->facet_stride + link->side,
            .ascending = ((ahead < behind) != link->reversed) != job->mirrored[cell]};
        add_facet(star, &facet);
    }
}

static void rank_at_vertices(void *argument, int32_t task) {
    const topology_job *job = argument;
    const yeefem_mesh *mesh = job->mesh;
    vertex_star star = job->stars[task];
    for (yf_index vertex = job->task_start[task]; vertex < job->task_start[task + 1]; vertex++) {
        const int64_t *start = mesh->vertex_cell_start + vertex;
        const size_t size = (size_t)table_size(start[1] - start[0]);
        star.mask = (uint32_t)(size - 1);
        star.neighbour_count = star.use_count = star.facet_count = 0;
        memset(star.edge_table, 0xff, size * sizeof(yf_index));
        memset(star.facet_table, 0xff, size * sizeof(yf_index));
        for (int64_t i = start[0]; i < start[1]; i++) {
            if (i + LOOK_AHEAD < mesh->corner_count) {
                const yf_index soon = mesh->vertex_cells[i + LOOK_AHEAD];
                PREFETCH(yf_cell_vertices(mesh, soon));
                PREFETCH(yf_cell_edges(mesh, soon));
                PREFETCH(yf_cell_facets(mesh, soon));
                PREFETCH(mesh->cell_types + soon);
                PREFETCH(job->mirrored + soon);
            }
            add_cell(job, &star, vertex, mesh->vertex_cells[i]);
        }
        rank_edges(&star);
        mesh->edge_start[vertex + 1] = star.neighbour_count;
        job->facet_start[vertex + 1] = star.facet_count;
    }
    job->stars[task].clash = star.clash;
}

static void number_edges(const yeefem_mesh *mesh, yf_index cell) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    yf_index *edges = mesh->cell_edges + (size_t)cell * mesh->edge_stride;
    for (int e = 0; e < shape->edge_count; e++) {
        const yf_index a = vertices[shape->edge_corners[e][0]];
        const yf_index b = vertices[shape->edge_corners[e][1]];
        const yf_index lower = a < b ? a : b;
        const int role = edges[e] % ROLE_COUNT;
        edges[e] = mesh->edge_start[lower] + edges[e] / ROLE_COUNT;
        if (role == ROLE_FIRST) {
            mesh->edge_vertices[2 * (size_t)edges[e]] = lower;
            mesh->edge_vertices[2 * (size_t)edges[e] + 1] = a + b - lower;
        }
    }
    for (int e = shape->edge_count; e < mesh->edge_stride; e++)
        edges[e] = YF_NONE;
}

static void number_facets(const topology_job *job, yf_index cell) {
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
        const int role = facets[side] % ROLE_COUNT;
        facets[side] = mesh->dimension == 2 ? yf_cell_edges(mesh, cell)[side]
                                            : job->facet_start[lowest] + facets[side] / ROLE_COUNT;
        yf_index *cells = mesh->facet_cells + 2 * (size_t)facets[side];
        cells[role == ROLE_LATER] = cell;
        if (role == ROLE_ONLY)
            cells[1] = YF_NONE;
    }
    for (int side = shape->facet_count; side < mesh->facet_stride; side++)
        facets[side] = YF_NONE;
}

static void number_in_cells(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const topology_job *job = argument;
    for (yf_index cell = (yf_index)begin; cell < end; cell++) {
        number_edges(job->mesh, cell);
        number_facets(job, cell);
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
    star->edge_table = YF_NEW(scratch, yf_index, 2 * table_size(most) + 3 * most);
    star->uses = YF_NEW(scratch, edge_use, 3 * most);
    star->facets = YF_NEW(scratch, facet_record, 3 * most);
    if (!star->edge_table || !star->uses || !star->facets)
        return YEEFEM_ERROR_MEMORY;
    star->facet_table = star->edge_table + table_size(most);
    star->neighbours = star->facet_table + table_size(most);
    return YEEFEM_OK;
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
    if (!mesh->cell_edges || !mesh->cell_facets || !mesh->edge_start || !job->facet_start ||
        !job->task_start || !job->stars)
        return YEEFEM_ERROR_MEMORY;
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
    topology_job job = {.mesh = mesh, .mirrored = mirrored};
    YF_TRY(prepare(&job, scratch));
    yf_parallel(&mesh->runtime, job.tasks, rank_at_vertices, &job);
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
    if (!mesh->edge_vertices || !mesh->facet_cells)
        return YEEFEM_ERROR_MEMORY;
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, CELL_GRAIN, number_in_cells, &job);
    return YEEFEM_OK;
}
