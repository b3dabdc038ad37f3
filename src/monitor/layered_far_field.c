/* Far fields in the half-spaces around a stack, by reciprocity. What currents J and M radiate in a
   direction and a polarisation is the integral of J . E - M . H, with the fields of the plane wave
   that comes in from that direction with that polarisation. */
#include "model/stack_wave.h"
#include "monitor/far_field.h"

/* A half-space with less loss than this, as a fit leaves in glass, counts as clear. */
static const double CLEAR_LOSS_TANGENT = 1e-3;

/* Those that touch the surface, and those outside its bounding box. */
static yeefem_status mark_background(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                     yf_arena *scratch, bool *marks) {
    bool *on_surface = YF_ZEROED(scratch, bool, mesh->vertex_count);
    YF_REQUIRE_MEMORY(on_surface);
    double box[6] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY};
    for (yf_index i = 0; i < surface->count; i++) {
        const yf_facet_outline outline = yf_outline_of(mesh, surface->facets[i]);
        for (int k = 0; k < outline.vertex_count; k++) {
            const double *point = yf_vertex_position(mesh, outline.vertices[k]);
            on_surface[outline.vertices[k]] = true;
            for (int side = 0; side < 6; side++)
                box[side] = fmax(box[side], side % 2 ? point[side / 2] : -point[side / 2]);
        }
    }
    YF_TRY(yf_max(mesh->comm, 6, box));
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        double centre[3];
        yf_cell_centre(mesh, cell, centre);
        for (int side = 0; side < 2 * mesh->dimension; side++)
            marks[cell] |= (side % 2 ? centre[side / 2] : -centre[side / 2]) > box[side];
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            marks[cell] |= on_surface[yf_cell_vertices(mesh, cell)[c]];
    }
    return YEEFEM_OK;
}

static yeefem_status read_layers(const yeefem_monitor *flux, yf_arena *scratch, yf_arena *arena,
                                 yf_stack *out) {
    const yeefem_model *model = flux->stepper->plan->space->model;
    bool *background = YF_ZEROED(scratch, bool, model->mesh->cell_count);
    YF_REQUIRE_MEMORY(background);
    YF_TRY(mark_background(model->mesh, flux->surface, scratch, background));
    double down[3] = {0, 0, 0};
    down[model->mesh->dimension - 1] = -1;
    for (int m = 0; m < flux->mirrors.count; m++)
        for (int i = 0; i < 3 && flux->mirrors.planes[m].ground; i++)
            down[i] = -flux->mirrors.planes[m].normal[i];
    return yf_stack_read(model, background, "the cells at and around the flux's surface", down,
                         arena, out);
}

yeefem_status yeefem_monitor_add_layers_impl(yeefem_monitor *flux) {
    YF_REQUIRE(flux);
    if (!flux->surface)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "layers need a monitor from yeefem_monitor_create_flux");
    yf_arena scratch = yf_arena_like(&flux->arena), arena = yf_arena_like(&flux->arena);
    yf_stack stack;
    const yeefem_status status =
        yf_agree(yf_monitor_mesh(flux)->comm,
                 yf_release_after(&scratch, read_layers(flux, &scratch, &arena, &stack)));
    if (status == YEEFEM_OK) {
        yf_free(&flux->arena, flux->surface->stack.layers);
        flux->surface->stack = stack;
    }
    return yf_adopt_after(&flux->arena, &arena, status);
}

double yf_half_space_wavenumber(const yf_stack *stack, bool high, double omega) {
    const yf_stack_medium *medium = yf_stack_entrance(stack, high ? -1 : 1);
    const yf_cdouble eps = yf_stack_permittivity(medium, omega);
    const bool clear = creal(eps) > 0 && -cimag(eps) <= CLEAR_LOSS_TANGENT * creal(eps);
    return clear && stack->ends[high] == YF_STACK_OPEN ? omega * sqrt(creal(eps) / medium->nu) : 0;
}

/* By component of the wave's frame, the sums of J E and of -M H. */
static void add_reactions(const yeefem_far_field *far_field, const yf_stack_wave *wave,
                          double axes[3][3], yf_cdouble sums[2][3]) {
    for (int64_t i = 0; i < far_field->count; i++) {
        const yf_point_current *current = far_field->currents + i;
        const bool magnetic = i >= far_field->electric_count;
        double place[3] = {far_field->centre[0], far_field->centre[1], far_field->centre[2]};
        yf_add_scaled(place, 1, current->position);
        const double height = yf_dot(axes[YF_AXIS_N], place);
        yf_cdouble fields[2][3];
        yf_stack_field(wave, yf_stack_layer_at(wave->stack, height), height, fields[0], fields[1]);
        const yf_cdouble phase = (magnetic ? -1 : 1) * yf_turn(-wave->tangential_wavenumber *
                                                               yf_dot(axes[YF_AXIS_T], place));
        for (int axis = 0; axis < 3; axis++) {
            yf_complex moment = {0, 0};
            for (int k = 0; k < 3; k++)
                yf_complex_add(&moment, axes[axis][k], current->moment[k]);
            sums[magnetic][axis] += yf_cmul(yf_cmul(phase, fields[magnetic][axis]),
                                            yf_cdouble_of(moment.re, moment.im));
        }
    }
}

bool yf_layered_radiation_vector(const yeefem_far_field *far_field, const double direction[3],
                                 double *wavenumber, double *impedance, yf_cdouble out[3]) {
    const yf_stack *stack = &far_field->stack;
    const double omega = 2 * YF_PI * far_field->frequency;
    /* The horizon belongs to the side without a wall, and else to the high one. */
    const double rise = yf_dot(stack->normal, direction);
    const bool high = fabs(rise) > 1e-9 ? rise > 0 : stack->ends[1] == YF_STACK_OPEN;
    const int sense = high ? -1 : 1;
    const double k = yf_half_space_wavenumber(stack, high, omega);
    if (k == 0)
        return false;
    const double inward[3] = {-direction[0], -direction[1], -direction[2]};
    double axes[3][3], across[3];
    yf_stack_axes(stack->normal, inward, axes);
    yf_cross(axes[YF_AXIS_S], inward, across);
    yf_stack_wave wave;
    yf_stack_solve(stack, sense, omega, k * fmin(yf_dot(axes[YF_AXIS_T], inward), 1), &wave);
    yf_cdouble sums[2][3] = {{0}};
    add_reactions(far_field, &wave, axes, sums);
    const yf_cdouble s = sums[0][YF_AXIS_S] + sums[1][YF_AXIS_T] + sums[1][YF_AXIS_N];
    const yf_cdouble p = sums[1][YF_AXIS_S] + sums[0][YF_AXIS_T] + sums[0][YF_AXIS_N];
    *wavenumber = k;
    *impedance = omega / (k * yf_stack_entrance(stack, sense)->nu);
    for (int i = 0; i < 3; i++)
        out[i] = *impedance * (s * axes[YF_AXIS_S][i] + p * across[i]);
    return true;
}

enum { ORDER = 8, DEEPEST = 14 };

/* For each panel, as a share of the power that has been found so far. */
static const double TOLERANCE = 2e-5;

/* The polar angles from `low` to `high`, over a variable from 0 to 1. The intensity has a root's
   singularity at a critical angle, which goes if the angle is flat in that variable at both ends.
 */
typedef struct {
    const yeefem_far_field *far_field;
    double axes[3][3]; /* n points into the half-space */
    int count;         /* of directions in a ring */
    double *directions, *room;
    double low, high;
} zone;

/* The power per polar angle. In 2D a ring is two directions. */
static double ring_power(const zone *job, double angle) {
    const int dimension = job->far_field->dimension;
    for (int i = 0; i < job->count; i++) {
        const yf_complex around = yf_phase((double)i / job->count);
        for (int k = 0; k < dimension; k++)
            job->directions[i * dimension + k] = cos(angle) * job->axes[YF_AXIS_N][k] +
                                                 sin(angle) * (around.re * job->axes[YF_AXIS_T][k] +
                                                               around.im * job->axes[YF_AXIS_S][k]);
    }
    return (dimension == 3 ? YF_PI * sin(angle) : 1) *
           yf_mean_intensity(job->far_field, job->count, job->directions, job->room);
}

static double panel_power(const zone *job, double from, double to) {
    double sum = 0;
    for (int i = 0; i < ORDER; i++) {
        double x = 0;
        const double weight = yf_gauss_point(ORDER, i, &x) / 2;
        x = from + (to - from) * (x + 1) / 2;
        sum += weight * 6 * x * (1 - x) *
               ring_power(job, job->low + (job->high - job->low) * x * x * (3 - 2 * x));
    }
    return sum * (to - from) * (job->high - job->low);
}

/* Halves a panel until its halves agree with it, which finds the narrow lobes of leaky waves. */
static double refined_power(const zone *job, double from, double to, double whole, double slack,
                            int depth) {
    const double middle = (from + to) / 2;
    const double first = panel_power(job, from, middle), second = panel_power(job, middle, to);
    if (fabs(first + second - whole) <= fmax(slack, TOLERANCE * whole) || depth == DEEPEST)
        return first + second;
    return refined_power(job, from, middle, first, slack, depth + 1) +
           refined_power(job, middle, to, second, slack, depth + 1);
}

static double half_space_power(zone *job, bool high, int degree) {
    const yf_stack *stack = &job->far_field->stack;
    const double omega = 2 * YF_PI * job->far_field->frequency;
    const double own = yf_half_space_wavenumber(stack, high, omega);
    const double other = yf_half_space_wavenumber(stack, !high, omega);
    if (own == 0)
        return 0;
    const double normal[3] = {(high ? 1 : -1) * stack->normal[0],
                              (high ? 1 : -1) * stack->normal[1],
                              (high ? 1 : -1) * stack->normal[2]};
    yf_stack_axes(normal, normal, job->axes);
    const double bounds[] = {0, other < own ? asin(other / own) : 0, YF_PI / 2};
    const int panels = 1 + degree / ORDER;
    double power = 0;
    for (int part = bounds[1] > 0 ? 0 : 1; part < 2; part++) {
        job->low = bounds[part];
        job->high = bounds[part + 1];
        for (int i = 0; i < panels; i++) {
            const double from = (double)i / panels, to = (double)(i + 1) / panels;
            const double whole = panel_power(job, from, to);
            power += refined_power(job, from, to, whole, TOLERANCE * (power + whole), 0);
        }
    }
    return power;
}

yeefem_status yf_integrate_half_spaces(yeefem_far_field *far_field, int degree, double powers[2]) {
    zone job = {far_field, .count = far_field->dimension == 3 ? 2 * degree : 2};
    job.room = YF_NEW(&far_field->arena, double, 4 * job.count);
    YF_REQUIRE_MEMORY(job.room);
    job.directions = job.room + job.count;
    for (int side = 0; side < 2; side++)
        powers[side] = half_space_power(&job, side, degree);
    yf_free(&far_field->arena, job.room);
    return YEEFEM_OK;
}
