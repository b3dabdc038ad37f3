#include "tuning/cell_frequency.h"

#include "ghost/cells.h"
#include "space/adjustment.h"

enum { GRAIN = 4096, MOST_LEVELS = 8 };

typedef struct {
    const yeefem_space *space;
    double *masses, *squares;
} estimate;

static double mean_of(const yf_tensor *tensor) {
    return (tensor->xx + tensor->yy + tensor->zz) / 3;
}

/* Leaves a cell's stiffness against a field at one of its vertices in place of its frequency. */
static void measure_cells(void *argument, yf_range range) {
    const estimate *job = argument;
    const yeefem_mesh *mesh = job->space->mesh;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        yf_medium medium;
        yf_scheme_medium(job->space, cell, &medium);
        yf_corner corner;
        yf_corner_geometry(mesh, cell, 0, job->space->model->length_unit, &corner);
        double gradient[3] = {0}, square = 0;
        for (int k = 0; k < mesh->dimension; k++) {
            yf_add_scaled(gradient, 1, corner.duals[k]);
            square += yf_dot(corner.duals[k], corner.duals[k]);
        }
        job->masses[cell] = corner.weight * mean_of(&medium.eps);
        job->squares[cell] =
            corner.weight * mean_of(&medium.nu) * (square + yf_dot(gradient, gradient));
    }
}

/* As if E were one vector at each vertex. */
static yeefem_status estimate_all(estimate *job, yf_arena *scratch) {
    const yeefem_space *space = job->space;
    const yeefem_mesh *mesh = space->mesh;
    double *vertex_masses = YF_ZEROED(scratch, double, mesh->vertex_count);
    job->masses = YF_NEW(scratch, double, mesh->cell_count);
    YF_REQUIRE_MEMORY(vertex_masses && job->masses);
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, GRAIN, measure_cells, job);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            vertex_masses[yf_master_vertex(space, yf_cell_vertices(mesh, cell)[c])] +=
                job->masses[cell];
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        double sum = 0;
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            sum += 1 / vertex_masses[yf_master_vertex(space, yf_cell_vertices(mesh, cell)[c])];
        job->squares[cell] *= sum;
    }
    return yf_fill_ghosts(mesh, sizeof *job->squares, job->squares);
}

yeefem_status yf_estimate_frequencies(const yeefem_space *space, double *squares) {
    estimate job = {.space = space};
    job.squares = squares;
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    return yf_release_after(&scratch, estimate_all(&job, &scratch));
}

/* Counts the own cells by how many times they could halve the fastest one's frequency. A cell is as
   fast as the fastest at any of its vertices. */
static yeefem_status count_by_level(const yeefem_space *space, const double *squares,
                                    yf_arena *scratch, double counts[MOST_LEVELS]) {
    const yeefem_mesh *mesh = space->mesh;
    double *at_vertices = YF_ZEROED(scratch, double, mesh->vertex_count), top = 0;
    YF_REQUIRE_MEMORY(at_vertices);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            double *own = at_vertices + yf_master_vertex(space, yf_cell_vertices(mesh, cell)[c]);
            *own = squares[cell] > *own ? squares[cell] : *own;
            top = *own > top ? *own : top;
        }
    YF_TRY(yf_max(mesh->comm, 1, &top));
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        double most = 0;
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            const double own =
                at_vertices[yf_master_vertex(space, yf_cell_vertices(mesh, cell)[c])];
            most = own > most ? own : most;
        }
        int level = 0;
        for (; level + 1 < MOST_LEVELS && 4 * most <= top; level++)
            most *= 4;
        counts[level]++;
    }
    return yf_sum(mesh->comm, MOST_LEVELS, counts);
}

yeefem_status yf_estimate_level_saving(const yeefem_space *space, const double *squares,
                                       double *saving) {
    double counts[MOST_LEVELS] = {0};
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    YF_TRY(yf_release_after(&scratch, count_by_level(space, squares, &scratch, counts)));
    *saving = 1;
    for (int depth = 1; depth < MOST_LEVELS; depth++) {
        double plain = 0, work = 0;
        for (int level = 0; level < MOST_LEVELS; level++) {
            plain += ldexp(counts[level], depth);
            work += level < depth ? ldexp(counts[level], depth - level) : counts[level];
        }
        *saving = work > 0 ? fmax(*saving, plain / work) : 1;
    }
    return YEEFEM_OK;
}
