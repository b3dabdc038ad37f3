/* The cells at each vertex, and the look-ups by vertex numbers. */
#include "mesh/prefetch.h"
#include "mesh/topology.h"

/* Each task has a counter for every vertex, so their number is capped. */
enum { GRAIN = 16384, MOST_TASKS = 8 };

typedef struct {
    const yeefem_mesh *mesh;
    int32_t tasks;
    bool filling;
    int64_t *counters; /* for each task and vertex: its cells, then its next place in the list */
} count_job;

static void visit_corners(void *argument, int32_t task) {
    const count_job *job = argument;
    const yeefem_mesh *mesh = job->mesh;
    int64_t *counters = job->counters + (size_t)task * mesh->vertex_count;
    const yf_index begin = (yf_index)((int64_t)mesh->cell_count * task / job->tasks);
    const yf_index end = (yf_index)((int64_t)mesh->cell_count * (task + 1) / job->tasks);
    for (yf_index cell = begin; cell < end; cell++) {
        const yf_index *vertices = yf_cell_vertices(mesh, cell);
        const int count = yf_cell_shape(mesh, cell)->corner_count;
        yf_prefetch_at_corners(mesh, cell, counters, sizeof *counters);
        const yf_index soon = cell + YF_LOOK_AHEAD / 2;
        for (int c = 0; job->filling && soon < end && c < yf_cell_shape(mesh, soon)->corner_count;
             c++)
            YF_PREFETCH(mesh->vertex_cells + counters[yf_cell_vertices(mesh, soon)[c]]);
        for (int c = 0; c < count; c++) {
            const int64_t place = counters[vertices[c]]++;
            if (job->filling)
                mesh->vertex_cells[place] = cell;
        }
    }
}

yeefem_status yf_list_vertex_cells(yeefem_mesh *mesh, yf_arena *scratch) {
    const int32_t worth = yf_task_count(&mesh->runtime, mesh->cell_count, GRAIN);
    count_job job = {mesh, worth < MOST_TASKS ? worth : MOST_TASKS, false, NULL};
    job.counters = YF_ZEROED(scratch, int64_t, (int64_t)job.tasks * mesh->vertex_count);
    mesh->vertex_cell_start = YF_NEW(&mesh->arena, int64_t, mesh->vertex_count + 1);
    mesh->vertex_cells = YF_NEW(&mesh->arena, yf_index, mesh->corner_count);
    YF_REQUIRE_MEMORY(job.counters && mesh->vertex_cell_start && mesh->vertex_cells);
    yf_parallel(&mesh->runtime, job.tasks, visit_corners, &job);
    mesh->vertex_cell_start[0] = 0;
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        int64_t place = mesh->vertex_cell_start[vertex];
        for (int32_t task = 0; task < job.tasks; task++) {
            int64_t *counter = job.counters + (size_t)task * mesh->vertex_count + vertex;
            const int64_t count = *counter;
            *counter = place;
            place += count;
        }
        mesh->vertex_cell_start[vertex + 1] = place;
    }
    job.filling = true;
    yf_parallel(&mesh->runtime, job.tasks, visit_corners, &job);
    yf_free(scratch, job.counters);
    return YEEFEM_OK;
}

/* Appends those with one cell among some facets of the tables, with their numbers shifted. */
static yeefem_status add_outer_facets(yeefem_mesh *mesh, yf_index begin, yf_index end,
                                      yf_index shift) {
    for (yf_index facet = begin; facet < end; facet++) {
        if (mesh->facet_cells[2 * (size_t)facet + 1] != YF_NONE)
            continue;
        mesh->surfaces =
            yf_reserve(&mesh->arena, mesh->surfaces, mesh->surface_count + 1, sizeof(yf_index));
        YF_REQUIRE_MEMORY(mesh->surfaces);
        mesh->surfaces[mesh->surface_count++] = facet + shift;
    }
    return YEEFEM_OK;
}

yeefem_status yf_list_outer_facets(yeefem_mesh *mesh) {
    if (!yf_is_extruded(mesh))
        return add_outer_facets(mesh, 0, mesh->facet_count, 0);
    const yf_index period = mesh->extrusion.facet_period, layers = mesh->extrusion.layer_count;
    YF_TRY(add_outer_facets(mesh, 0, period, 0));
    const yf_index lowest = mesh->surface_count;
    YF_TRY(add_outer_facets(mesh, period, 2 * period, 0));
    const yf_index around = mesh->surface_count - lowest, count = lowest + (layers - 1) * around;
    mesh->surfaces = yf_reserve(&mesh->arena, mesh->surfaces, count, sizeof(yf_index));
    YF_REQUIRE_MEMORY(mesh->surfaces);
    for (; mesh->surface_count < count; mesh->surface_count++)
        mesh->surfaces[mesh->surface_count] = mesh->surfaces[mesh->surface_count - around] + period;
    return add_outer_facets(mesh, 3 * period, 3 * period + mesh->extrusion.cell_period,
                            (layers - 3) * period);
}

yf_index yf_mesh_find_edge(const yeefem_mesh *mesh, yf_index a, yf_index b) {
    const yf_index lower = a < b ? a : b;
    const yf_index higher = a < b ? b : a;
    if (lower < 0 || higher >= mesh->vertex_count)
        return YF_NONE;
    yf_index begin = yf_first_edge(mesh, lower);
    yf_index end = yf_first_edge(mesh, lower + 1);
    while (begin < end) {
        const yf_index middle = begin + (end - begin) / 2;
        const yf_index found = yf_edge_vertices(mesh, middle)[1];
        if (found == higher)
            return middle;
        if (found < higher)
            begin = middle + 1;
        else
            end = middle;
    }
    return YF_NONE;
}

/* The cell's facet with these vertices, or YF_NONE. */
static yf_index facet_of_cell(const yeefem_mesh *mesh, yf_index cell, int count,
                              const yf_index *vertices) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *corners = yf_cell_vertices(mesh, cell);
    unsigned listed = 0; /* one bit for each corner */
    for (int c = 0; c < shape->corner_count; c++)
        for (int i = 0; i < count; i++)
            listed |= (unsigned)(corners[c] == vertices[i]) << c;
    for (int side = 0; side < shape->facet_count; side++)
        if (yf_side_corners(shape, side) == listed && shape->facet_corner_count[side] == count)
            return yf_cell_facets(mesh, cell)[side];
    return YF_NONE;
}

yf_index yf_mesh_find_facet(const yeefem_mesh *mesh, int count, const yf_index *vertices) {
    yf_index fewest = YF_NONE; /* the vertex with the shortest list of cells */
    for (int i = 0; i < count; i++) {
        if (vertices[i] < 0 || vertices[i] >= mesh->vertex_count)
            return YF_NONE;
        if (i == 0 || yf_count_cells_at(mesh, vertices[i]) < yf_count_cells_at(mesh, fewest))
            fewest = vertices[i];
    }
    for (yf_index i = 0; count > 0 && i < yf_count_cells_at(mesh, fewest); i++) {
        const yf_index facet = facet_of_cell(mesh, yf_cell_at(mesh, fewest, i), count, vertices);
        if (facet != YF_NONE)
            return facet;
    }
    return YF_NONE;
}
