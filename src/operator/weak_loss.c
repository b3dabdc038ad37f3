/* Finding the step limit with loss on reduced edges takes ten times as long as without. Weak loss,
   as in a circuit board, lowers the limit so little that a bound from single cells is as good. */
#include "model/facet.h"
#include "operator/operator.h"
#include "space/adjustment.h"
#include "space/reduction.h"

enum { GRAIN = 2048 };

/* The bound serves if it takes at most this share off the limit. */
static const double allowed_loss = 0.02;

typedef struct {
    const yeefem_space *space;
    double *rates; /* for each task */
} cell_scan;

static bool has_reduced_edge(const yeefem_space *space, int count, const yf_index *edges) {
    for (int k = 0; k < count; k++)
        if (!yf_needs_shares(space, edges[k]))
            return true;
    return false;
}

/* The bound does not hold for a sheet. */
static bool has_reduced_sheet(const yeefem_space *space, yf_index cell) {
    for (int side = 0; side < yf_cell_shape(space->mesh, cell)->facet_count; side++) {
        const yf_index facet = yf_cell_facets(space->mesh, cell)[side];
        if (!yf_facet_conducts(space->model, facet))
            continue;
        const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
        if (has_reduced_edge(space, outline.edge_count, outline.edges))
            return true;
    }
    return false;
}

static void scan_cells(void *argument, yf_range range) {
    const cell_scan *job = argument;
    const yeefem_space *space = job->space;
    double most = 0;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        yf_medium medium;
        yf_scheme_medium(space, cell, &medium);
        if (has_reduced_sheet(space, cell))
            most = INFINITY;
        else if (!yf_tensor_is_zero(&medium.sigma) &&
                 has_reduced_edge(space, yf_cell_shape(space->mesh, cell)->edge_count,
                                  yf_cell_edges(space->mesh, cell)))
            most = fmax(most, yf_reduced_loss_rate(space->model, cell, &medium));
    }
    job->rates[range.task] = most;
}

/* The root of (tau / lossless)^2 + tau rate / 2 = 1. */
double yf_limit_with_weak_loss(const yeefem_operator *op, double lossless) {
    if (op->weak_loss_rate == 0)
        return lossless;
    const double share = lossless * op->weak_loss_rate / 4;
    return lossless / (share + sqrt(1 + share * share));
}

yeefem_status yf_bound_weak_loss(yeefem_operator *op) {
    const yeefem_mesh *mesh = op->space->mesh;
    const int32_t tasks = yf_task_count(&mesh->runtime, yf_own_cell_count(mesh), GRAIN);
    yf_arena scratch = yf_arena_like(&op->arena);
    cell_scan job = {op->space, YF_NEW(&scratch, double, tasks)};
    YF_REQUIRE_MEMORY(job.rates);
    yf_parallel_ranges(&mesh->runtime, yf_own_cell_count(mesh), GRAIN, scan_cells, &job);
    double rate = 0;
    for (int32_t task = 0; task < tasks; task++)
        rate = fmax(rate, job.rates[task]);
    YF_TRY(yf_release_after(&scratch, yf_max(mesh->comm, 1, &rate)));
    rate *= 1 + op->limit_theta; /* the dispersion correction makes W larger by at most this */
    op->weak_loss_rate =
        op->lossless_limit < INFINITY && op->lossless_limit * rate / 4 <= allowed_loss ? rate : 0;
    return YEEFEM_OK;
}
