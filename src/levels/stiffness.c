/* What each vertex asks of the time step, from its star alone. */
#include "levels/grades.h"
#include "plan/star_block.h"
#include "space/adjustment.h"

#include <string.h>

enum { GRAIN = 256, MOST_ENDS = 64, ROUNDS = 8 };

typedef struct {
    yf_star_corner *corners;
    yf_star_block block;
    double stiffness[MOST_ENDS][YF_MOST_BLOCK_ENDS];
} workspace;

typedef struct {
    const yeefem_space *space;
    const uint8_t *has_law;
    workspace *workspaces;
    yf_vertex_demand *demands;
} scan;

/* The cell's K over the corner's ends, times the number of corners. */
static void corner_stiffness(const yeefem_space *space, const yf_star_corner *at,
                             double out[3][3]) {
    const yeefem_mesh *mesh = space->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, at->cell);

    const yf_tensor nu = yf_scheme_coefficient(space, at->cell, YEEFEM_PERMEABILITY);
    const int fluxes = yf_flux_count(mesh, at->cell);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS], columns[3][YF_MAX_FACETS];
    yf_cell_curl(mesh, at->cell, curl);
    yf_scheme_flux_mass(space, at->cell, &nu, mass);
    yf_corner_fluxes(mesh, at, curl, columns);
    memset(out, 0, 3 * sizeof *out);
    for (int j = 0; j < 3; j++)
        for (int f = 0; f < fluxes; f++) {
            double force = 0;
            for (int g = 0; g < fluxes; g++)
                force += mass[f][g] * columns[j][g];
            for (int k = 0; k < 3; k++)
                out[j][k] += shape->corner_count * force * columns[k][f];
        }
}

static double loss_rate(const yf_corner_parts *parts) {
    double largest = 0;
    for (int k = 0; k < 3; k++) {
        double sum = 0;
        for (int t = 0; t < parts->count; t++)
            if (parts->matrices[t][k][k] != 0)
                sum += parts->terms[t].filter.order > 0
                           ? INFINITY
                           : parts->terms[t].filter.d * parts->matrices[t][k][k];
        if (sum > 0)
            largest = fmax(largest, sum / parts->mass[k][k]);
    }
    return largest;
}

/* False if the block has no room for the corner's ends. */
static bool add_corner(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                       workspace *work, yf_vertex_demand *demand) {
    const int before = work->block.size;
    int rows[3];
    if (!yf_add_to_block(space, corner, laws, &work->block, rows))
        return false;
    for (int row = before; row < work->block.size; row++)
        for (int k = 0; k <= row; k++)
            work->stiffness[row][k] = work->stiffness[k][row] = 0;
    double stiffness[3][3];
    corner_stiffness(space, corner, stiffness);
    yf_add_at_rows(rows, stiffness, work->stiffness);
    demand->loss_rate = fmax(demand->loss_rate, loss_rate(&work->block.parts));
    return true;
}

/* Gaussian elimination. The upper triangle becomes D L^T, with 1 / D on the diagonal. */
static void factorise_mass(workspace *work) {
    for (int k = 0; k < work->block.size; k++) {
        double *pivot_row = work->block.mass[k];
        pivot_row[k] = 1 / pivot_row[k];
        for (int i = k + 1; i < work->block.size; i++) {
            const double factor = pivot_row[i] * pivot_row[k];
            for (int j = i; j < work->block.size && factor != 0; j++)
                work->block.mass[i][j] -= factor * pivot_row[j];
        }
    }
}

/* x = inverse(M) x. Returns x . inverse(M) x of the x that was given. */
static double solve_mass(const workspace *work, double *x) {
    double square = 0;
    for (int k = 0; k < work->block.size; k++) {
        const double scaled = x[k] * work->block.mass[k][k];
        square += scaled * x[k];
        for (int j = k + 1; j < work->block.size; j++)
            x[j] -= scaled * work->block.mass[k][j];
    }
    for (int k = work->block.size - 1; k >= 0; k--) {
        for (int j = k + 1; j < work->block.size; j++)
            x[k] -= work->block.mass[k][j] * x[j];
        x[k] *= work->block.mass[k][k];
    }
    return square;
}

/* A few rounds of power iteration. It need not be close: the levels are measured afterwards. */
static double block_stiffness(workspace *work) {
    double x[MOST_ENDS], force[MOST_ENDS], value = 0;
    factorise_mass(work);
    for (int k = 0; k < work->block.size; k++)
        x[k] = (double)((uint32_t)((k + 1) * (k + 2)) * 2654435761U) * 0x1p-31 - 1;
    for (int round = 0; round < ROUNDS; round++) {
        double energy = 0;
        memset(force, 0, (size_t)work->block.size * sizeof *force);
        for (int j = 0; j < work->block.size; j++)
            for (int k = 0; k < work->block.size; k++)
                force[k] += work->stiffness[j][k] * x[j];
        for (int k = 0; k < work->block.size; k++)
            energy += force[k] * x[k];
        const double next = solve_mass(work, force) / energy;
        if (!(next > 0 && next < INFINITY))
            break;
        value = next;
        for (int k = 0; k < work->block.size; k++)
            x[k] = force[k] / value;
    }
    return value;
}

/* The power iteration depends on the order of the corners. A subdomain takes that of the whole
   mesh, so that the levels do not depend on the cuts. */
static void sort_as_in_whole_mesh(const yeefem_mesh *mesh, int32_t count, yf_star_corner *corners) {
    for (int32_t i = 1; i < count; i++) {
        const yf_star_corner moved = corners[i];
        int32_t k = i;
        for (;
             k > 0 && yf_global_cell(mesh, corners[k - 1].cell) > yf_global_cell(mesh, moved.cell);
             k--)
            corners[k] = corners[k - 1];
        corners[k] = moved;
    }
}

/* A star with very many ends is cut into pieces, whose largest eigenvalue bounds the whole's. */
static yf_vertex_demand demand_of(const scan *job, yf_index vertex, workspace *work) {
    yf_vertex_demand demand = {0, 0};
    const int32_t count = yf_star_corners(job->space, vertex, work->corners);
    if (job->space->mesh->comm)
        sort_as_in_whole_mesh(job->space->mesh, count, work->corners);
    work->block.capacity = MOST_ENDS;
    for (int32_t c = 0; c < count;) {
        work->block.size = 0;
        int whole = 0;
        for (; c < count; c++, whole = work->block.size)
            if (!add_corner(job->space, &work->corners[c], job->has_law[vertex], work, &demand))
                break;
        work->block.size = whole;
        demand.stiffness = fmax(demand.stiffness, block_stiffness(work));
    }
    return demand;
}

static void scan_range(void *argument, yf_range range) {
    const scan *job = argument;
    for (yf_index vertex = (yf_index)range.begin; vertex < range.end; vertex++)
        if (yf_master_vertex(job->space, vertex) == vertex)
            job->demands[vertex] = demand_of(job, vertex, &job->workspaces[range.task]);
}

yeefem_status yf_find_demands(const yeefem_space *space, yf_arena *arena, yf_vertex_demand **out) {
    const yf_index count = space->mesh->vertex_count;
    const int32_t tasks = yf_task_count(yf_space_runtime(space), count, GRAIN);
    uint8_t *has_law = YF_ZEROED(arena, uint8_t, count);
    scan job = {space, has_law, YF_NEW(arena, workspace, tasks),
                YF_ZEROED(arena, yf_vertex_demand, count)};
    YF_REQUIRE_MEMORY(has_law && job.workspaces && job.demands);
    yf_mark_law_vertices(space, has_law);
    int32_t most = 0;
    for (yf_index vertex = 0; vertex < count; vertex++) {
        const int32_t corners = yf_star_corners(space, vertex, NULL);
        most = corners > most ? corners : most;
    }
    for (int32_t task = 0; task < tasks; task++) {
        job.workspaces[task].corners = YF_NEW(arena, yf_star_corner, most);
        YF_REQUIRE_MEMORY(job.workspaces[task].corners);
    }
    yf_parallel_ranges(yf_space_runtime(space), count, GRAIN, scan_range, &job);
    *out = job.demands;
    return YEEFEM_OK;
}
