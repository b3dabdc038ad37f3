/* Where the media vary along one axis only, the fields separate into a mode of the cross-section
   times a profile along that axis, for E across the axis and for H across it. The largest
   eigenvalue goes with the cross-section's largest, which is a sum over the other two axes.

   Any other model lies between two such ones. The stiffer has in each layer the least eps and the
   greatest nu that the layer has, and only the metal that covers a whole plane. The softer has no
   field in a layer that is not uniform, nor on a plane with any metal. */
#include "operator/grid_limit.h"

enum { SOFTER, STIFFER };

/* Beyond this factor from vacuum, or between two widths, Lanczos's method must show that the
   kernels' precision holds the matrices. */
static const double widest_range = 1e6;

typedef struct {
    double width;
    double eps, nu; /* relative; the least and the greatest */
    bool mixed;     /* it has several media, or metal that stands across it */
    yf_index metal; /* the facets of it on the layer's lower plane */
} layer;

typedef struct {
    yf_index count, step; /* of the layers, and between the numbers of their cells */
    layer *layers;        /* and one more, for the top plane */
} grid_axis;

typedef struct {
    const yeefem_model *model;
    grid_axis axes[3];
    double *diagonal, *squares; /* of a tridiagonal matrix; squares[k] joins rows k - 1 and k */
} grid;

static bool is_moderate(double value) {
    return value * widest_range >= 1 && value <= widest_range;
}

/* False if eps or mu is not isotropic or is extreme, or if sigma couples the axes. */
static bool add_medium(const grid *work, yf_index first, yf_index end) {
    const yeefem_model *model = work->model;
    const yf_tensor sigma = yf_model_coefficient(model, first, YEEFEM_CONDUCTIVITY);
    if (sigma.xy != 0 || sigma.xz != 0 || sigma.yz != 0)
        return false;
    double values[2];
    for (int i = 0; i < 2; i++) {
        const yf_tensor own =
            yf_model_coefficient(model, first, i ? YEEFEM_PERMEABILITY : YEEFEM_PERMITTIVITY);
        const yf_tensor plain = yf_tensor_isotropic(own.xx);
        values[i] = i ? own.xx * model->mu0 : own.xx / model->eps0;
        if (!yf_tensor_equal(&own, &plain) || !is_moderate(values[i]))
            return false;
    }
    for (const grid_axis *axis = work->axes; axis < work->axes + 3; axis++) {
        const yf_index lowest = first / axis->step, highest = (end - 1) / axis->step;
        for (yf_index k = lowest; k <= highest && k - lowest < axis->count; k++) {
            layer *own = &axis->layers[k % axis->count];
            own->mixed |= own->eps > 0 && (own->eps != values[0] || own->nu != values[1]);
            own->eps = own->eps > 0 && own->eps < values[0] ? own->eps : values[0];
            own->nu = own->nu > values[1] ? own->nu : values[1];
        }
    }
    return true;
}

/* A hexahedron's sides are the lower and the upper one along z, then along y and along x. */
static void add_metal(const grid *work, yf_index facet) {
    const yeefem_mesh *mesh = work->model->mesh;
    const yf_index *cells = yf_facet_cells(mesh, facet);
    const int side = yf_cell_side(mesh, cells[0], facet);
    for (int i = 0; i < 3; i++) {
        const grid_axis *axis = &work->axes[i];
        layer *own = &axis->layers[cells[0] / axis->step % axis->count];
        if (i == 2 - side / 2)
            own[side % 2].metal++;
        else
            own->mixed |= cells[1] != YF_NONE;
    }
}

/* By bisection: all pivots of shift - T are positive just if the shift is above the spectrum. */
static double largest_eigenvalue(const grid *work, yf_index size) {
    double low = 0, high = 0;
    for (yf_index k = 0; k < size; k++)
        high = fmax(high, 4 * work->diagonal[k]);
    for (int round = 0; round < 48 && high > 0; round++) {
        const double shift = (low + high) / 2;
        double pivot = 1;
        for (yf_index k = 0; k < size && pivot > 1e-30 * shift; k++)
            pivot = shift - work->diagonal[k] - (k > 0 ? work->squares[k] / pivot : 0);
        *(pivot > 1e-30 * shift ? &high : &low) = shift;
    }
    return high;
}

/* As the axis of the layers; or else as one of the cross-section, of which only the ends count. */
typedef struct {
    const grid_axis *axis;
    int bound;
    bool layered;
    yf_index plane_size; /* in facets */
} problem;

/* The sum over the layers beside a plane of half their widths, times eps or nu. */
static double lumped(const problem *at, yf_index plane, bool nu) {
    double sum = 0;
    for (yf_index k = plane - (plane > 0); k <= plane && k < at->axis->count; k++) {
        const layer *own = &at->axis->layers[k];
        sum += own->width / 2 * (!at->layered ? 1 : nu ? own->nu : own->eps);
    }
    return sum;
}

/* For E in a plane; 0 where it is held at zero. */
static double inverse_mass(const problem *at, yf_index plane) {
    const layer *above = &at->axis->layers[plane];
    const bool counts = at->layered || plane == 0 || plane == at->axis->count;
    const bool mixed = at->layered && (above->mixed || (plane > 0 && above[-1].mixed));
    const bool held =
        at->bound == STIFFER ? above->metal == at->plane_size : above->metal > 0 || mixed;
    return counts && held ? 0 : 1 / lumped(at, plane, false);
}

static double stiffness(const problem *at, yf_index k) {
    if (k < 0 || k == at->axis->count)
        return 0;
    return (at->layered ? at->axis->layers[k].nu : 1) / at->axis->layers[k].width;
}

/* E lies in the planes. `across` is the cross-section's eigenvalue. */
static double solve_for_planes(const grid *work, const problem *at, double across) {
    for (yf_index k = 0; k <= at->axis->count; k++) {
        const double below = stiffness(at, k - 1), inverse = inverse_mass(at, k);
        work->diagonal[k] = inverse * (across * lumped(at, k, true) + below + stiffness(at, k));
        work->squares[k] = k > 0 ? below * below * inverse * inverse_mass(at, k - 1) : 0;
    }
    return largest_eigenvalue(work, at->axis->count + 1);
}

/* H lies in the layers. */
static double solve_for_layers(const grid *work, const problem *at, double across) {
    for (yf_index k = 0; k < at->axis->count; k++) {
        const layer *own = &at->axis->layers[k];
        const double lower = inverse_mass(at, k);
        const double upright = at->bound == SOFTER && own->mixed ? 0 : own->width / own->eps;
        work->diagonal[k] = stiffness(at, k) * (across * upright + lower + inverse_mass(at, k + 1));
        work->squares[k] = stiffness(at, k) * stiffness(at, k - 1) * lower * lower;
    }
    return largest_eigenvalue(work, at->axis->count);
}

/* The best of the three axes' bounds on the largest eigenvalue. */
static double bound_eigenvalue(const grid *work, int bound) {
    problem problems[3];
    double across[3], best = bound == STIFFER ? INFINITY : 0;
    for (int i = 0; i < 3; i++) {
        problems[i] = (problem){&work->axes[i], bound, false,
                                work->model->mesh->cell_count / work->axes[i].count};
        across[i] = solve_for_planes(work, &problems[i], 0);
    }
    for (int i = 0; i < 3; i++) {
        const double section = across[(i + 1) % 3] + across[(i + 2) % 3];
        problems[i].layered = true;
        const double own = fmax(solve_for_planes(work, &problems[i], section),
                                solve_for_layers(work, &problems[i], section));
        best = bound == STIFFER ? fmin(best, own) : fmax(best, own);
    }
    return best;
}

/* Widths are in units of the first along x, which this returns; or 0 if they are extreme. */
static double find_widths(const grid *work) {
    const yeefem_mesh *mesh = work->model->mesh;
    const yf_index steps[3] = {1, mesh->extrusion.line_count, mesh->extrusion.vertex_period};
    const double unit = fabs(yf_vertex_position(mesh, 1)[0] - yf_vertex_position(mesh, 0)[0]);
    bool moderate = true;
    for (int i = 0; i < 3; i++)
        for (yf_index k = 0; k < work->axes[i].count; k++) {
            const double width = yf_vertex_position(mesh, (k + 1) * steps[i])[i] -
                                 yf_vertex_position(mesh, k * steps[i])[i];
            work->axes[i].layers[k].width = fabs(width) / unit;
            moderate &= is_moderate(fabs(width) / unit);
        }
    return moderate ? unit : 0;
}

static yeefem_status find_bounds(grid *work, yf_arena *scratch, double bounds[2]) {
    const yeefem_model *model = work->model;
    const yeefem_mesh *mesh = model->mesh;
    int64_t room = 0;
    for (grid_axis *axis = work->axes; axis < work->axes + 3; axis++) {
        if (axis->count < 2) /* between walls, the cross-section would have no modes */
            return YEEFEM_OK;
        axis->layers = YF_ZEROED(scratch, layer, axis->count + 1);
        YF_REQUIRE_MEMORY(axis->layers);
        room += axis->count;
    }
    work->diagonal = YF_NEW(scratch, double, room);
    work->squares = YF_NEW(scratch, double, room);
    YF_REQUIRE_MEMORY(work->diagonal && work->squares);
    const double time = find_widths(work) * model->length_unit * sqrt(model->eps0 * model->mu0);
    for (yf_index first = 0, end = 0; first < mesh->cell_count; first = end) {
        end = yf_end_of_medium(model, first, mesh->cell_count);
        if (time == 0 || !add_medium(work, first, end))
            return YEEFEM_OK;
    }
    for (yf_index i = 0; i < mesh->surface_count; i++)
        if (yf_model_boundary(model, mesh->surfaces[i]) == YEEFEM_BOUNDARY_PEC)
            add_metal(work, mesh->surfaces[i]);
    const double softer = bound_eigenvalue(work, SOFTER);
    if (softer > 0) {
        bounds[0] = 2 * time / sqrt(bound_eigenvalue(work, STIFFER));
        bounds[1] = 2 * time / sqrt(softer);
    }
    return YEEFEM_OK;
}

yeefem_status yf_bound_grid_limit(const yeefem_space *space, double bounds[2]) {
    const yeefem_model *model = space->model;
    const yf_extrusion *layers = &space->mesh->extrusion;
    bounds[0] = 0;
    bounds[1] = INFINITY;
    if (layers->line_count == 0 || space->vertex_master || space->adjustment_of ||
        model->law_count > 0 || model->wire_edge_count > 0)
        return YEEFEM_OK;
    const yf_index row = layers->line_count - 1;
    grid work = {.model = model,
                 .axes = {{row, 1, NULL},
                          {layers->cell_period / row, row, NULL},
                          {layers->layer_count, layers->cell_period, NULL}}};
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    return yf_release_after(&scratch, find_bounds(&work, &scratch, bounds));
}
