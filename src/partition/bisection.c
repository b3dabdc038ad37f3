/* The built-in partition: each set of cells is cut across its longest side, where the costs on
   both sides are in proportion to their numbers of parts. */
#include "base/radix.h"
#include "model/pml.h"

#include <yeefem/subdomain.h>

/* A step's time in a plain cell, over that in a tetrahedron; and what materials multiply it by. */
static const double shape_costs[YF_SHAPE_COUNT] = {[YEEFEM_TRIANGLE] = 0.4,
                                                   [YEEFEM_QUADRILATERAL] = 0.6,
                                                   [YEEFEM_TETRAHEDRON] = 1,
                                                   [YEEFEM_HEXAHEDRON] = 3,
                                                   [YEEFEM_PRISM] = 2};
static const double loss_cost = 0.5, pole_cost = 0.7, pml_cost = 3;

typedef struct {
    const yeefem_mesh *mesh;
    const double *costs;
    yf_arena arena;
    double (*centres)[3];
    yf_index *cells;
    uint64_t *keys;
    int32_t *parts;
} bisection;

static double cost_of(const bisection *job, yf_index cell) {
    return job->costs ? job->costs[cell] : shape_costs[job->mesh->cell_types[cell]];
}

static yeefem_status sort_along_longest_side(bisection *job, yf_index *cells, yf_index count) {
    double lower[3] = {INFINITY, INFINITY, INFINITY}, upper[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (yf_index i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            lower[k] = fmin(lower[k], job->centres[cells[i]][k]);
            upper[k] = fmax(upper[k], job->centres[cells[i]][k]);
        }
    int axis = 0;
    for (int k = 1; k < 3; k++)
        if (upper[k] - lower[k] > upper[axis] - lower[axis])
            axis = k;
    const double side = upper[axis] - lower[axis];
    for (yf_index i = 0; i < count; i++) {
        const double offset = job->centres[cells[i]][axis] - lower[axis];
        job->keys[i] = side > 0 ? (uint64_t)(offset / side * INT32_MAX + 0.5) : 0;
    }
    return yf_radix_sort(&job->arena, count, job->keys, cells);
}

static yeefem_status bisect(bisection *job, yf_index *cells, yf_index count, int32_t first_part,
                            int32_t part_count) {
    if (part_count == 1 || count == 0) {
        for (yf_index i = 0; i < count; i++)
            job->parts[cells[i]] = first_part;
        return YEEFEM_OK;
    }
    YF_TRY(sort_along_longest_side(job, cells, count));
    const int32_t lower_parts = part_count / 2;
    double total = 0;
    for (yf_index i = 0; i < count; i++)
        total += cost_of(job, cells[i]);
    double left = total * lower_parts / part_count;
    yf_index cut = 0;
    while (cut < count && cost_of(job, cells[cut]) / 2 <= left)
        left -= cost_of(job, cells[cut++]);
    YF_TRY(bisect(job, cells, cut, first_part, lower_parts));
    return bisect(job, cells + cut, count - cut, first_part + lower_parts,
                  part_count - lower_parts);
}

static yeefem_status partition(bisection *job, int32_t part_count, int32_t *parts) {
    const yf_index count = job->mesh->cell_count;
    job->centres = yf_allocate(&job->arena, count, sizeof *job->centres);
    job->cells = YF_NEW(&job->arena, yf_index, count);
    job->keys = YF_NEW(&job->arena, uint64_t, count);
    job->parts = YF_NEW(&job->arena, int32_t, count);
    YF_REQUIRE_MEMORY(job->centres && job->cells && job->keys && job->parts);
    for (yf_index cell = 0; cell < count; cell++) {
        yf_cell_centre(job->mesh, cell, job->centres[cell]);
        job->cells[cell] = cell;
    }
    YF_TRY(bisect(job, job->cells, count, 0, part_count));
    for (yf_index cell = 0; cell < count; cell++)
        parts[cell] = job->parts[cell];
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_partition(const yeefem_mesh *mesh, int32_t part_count, int64_t length,
                                        const double *costs, int32_t *parts) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_require_serial(mesh->comm, "a partition"));
    YF_REQUIRE_ARRAY(parts, length, mesh->cell_count, "one for each cell");
    if (part_count < 1)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "part_count is %d and must be positive", part_count);
    for (int64_t cell = 0; costs && cell < length; cell++)
        if (yf_check_value("its cost", costs[cell], YF_SMALLEST_VALUE) != YEEFEM_OK)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "cell %" PRId64 ": %s", cell,
                           yeefem_last_error());
    bisection job = {.mesh = mesh, .costs = costs, .arena = yf_arena_make(&mesh->runtime)};
    return yf_release_after(&job.arena, partition(&job, part_count, parts));
}

yeefem_status yeefem_model_get_cell_costs(const yeefem_model *model, int64_t length,
                                          double *costs) {
    YF_REQUIRE(model);
    YF_REQUIRE_ARRAY(costs, length, model->mesh->cell_count, "one for each cell");
    for (yf_index cell = 0; cell < length; cell++) {
        yf_medium medium;
        yf_model_medium(model, cell, &medium);
        const bool lossy = medium.pole_count > 0 || !yf_tensor_is_zero(&medium.sigma);
        costs[cell] = shape_costs[model->mesh->cell_types[cell]] *
                      (1 + lossy * loss_cost + medium.pole_count * pole_cost +
                       yf_in_pml(model, cell) * pml_cost);
    }
    return YEEFEM_OK;
}
