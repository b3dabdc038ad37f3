/* The uniaxial PML. With the stretches s_x, s_y and s_z of model/pml.h, the xx entries of eps(s)
   and mu are multiplied by the factor s_y s_z / s_x, and so on. Every factor is 1 at infinite
   frequency, where the step limit is decided.

   The factor for E is taken at the vertex and that for H in the cell. */
#include "law/pml.h"

#include "mesh/corner.h"
#include "mesh/z_edges.h"

/* Along the normal the factor is a gain, which the loss along the other axes outweighs in a wave
   that the mesh resolves. It need not in a mode that clings to a few cells at the layer's face. So
   eps gets a Debye pole of this relative strength, which relaxes at a multiple of the crossing
   rate: between the frequencies of such waves and such modes. */
static const double guard_strength = 0.005;
static const double guard_rate = 16;

/* In skew prisms and in flat cells the gain of a short wave can exceed its loss by a part of the
   stretch's rate. A second pole damps such waves. It relaxes at a multiple of a cell's crossing
   rate, and above that conducts by a share of the damping along its axis, and by half as much
   across. That split reflects least. */
static const double damping_rate = 10;
static const double damping_share = 0.9;

/* A surface plasmon's phase can run against its energy, and then the stretch amplifies it at up to
   the stretch's rate. A pole's amplitude decays at half its collision rate. A side that holds one
   medium has no such surface, and is spared the reflection that these collisions bring. */
static const double least_collision_rate = 2;

/* (s + shift + zero) / (s + shift + pole) */
typedef struct {
    double shift, zero, pole;
} section;

/* The product of its sections. */
typedef struct {
    int count;
    section sections[3];
} factor;

/* Rounding must not decide which states there are, or a checkpoint would not resume elsewhere. */
static bool same_rate(const yf_stretch *stretch, double a, double b) {
    return fabs(a - b) <= 1e-9 * (a + b + stretch->crossing_rate);
}

/* Each axis has a shift of its own there, so no two of them make one section. */
static factor fitted_factor(const yf_stretch *stretch, int axis) {
    factor product = {0};
    for (int i = 0; i < 3; i++)
        if (i != axis && !same_rate(stretch, stretch->rates[i], 0))
            product.sections[product.count++] = (section){stretch->shifts[i], stretch->rates[i], 0};
    if (!same_rate(stretch, stretch->gains[axis], 0))
        product.sections[product.count++] =
            (section){stretch->gain_shifts[axis], 0, stretch->gains[axis]};
    return product;
}

static factor factor_along(const yf_stretch *stretch, int axis) {
    if (stretch->fitted)
        return fitted_factor(stretch, axis);
    const double first = stretch->rates[(axis + 1) % 3], second = stretch->rates[(axis + 2) % 3];
    const double zeros[2] = {fmin(first, second), fmax(first, second)};
    const int lower = first <= second ? 1 : 2;
    const double restored[2] = {stretch->restored_rates[(axis + lower) % 3],
                                stretch->restored_rates[(axis + 3 - lower) % 3]};
    const double poles[2] = {0, stretch->gains[axis]};
    factor product = {0};
    for (int k = 0; k < 2; k++)
        if (!same_rate(stretch, zeros[k], poles[k]))
            product.sections[product.count++] =
                (section){stretch->shift, zeros[k] + restored[k],
                          poles[k] + (k == 1 ? stretch->restored_gains[axis] : 0)};
    return product;
}

static factor inverse_of(factor f) {
    for (section *own = f.sections; own < f.sections + f.count; own++)
        *own = (section){own->shift, own->pole, own->zero};
    return f;
}

/* Each section adds a state: the output so far, smoothed at the rate of the section's pole. */
static void multiply(yf_filter *filter, factor by) {
    for (const section *own = by.sections; own < by.sections + by.count; own++) {
        const int n = filter->order++;
        const double rate = own->shift + own->pole;
        for (int j = 0; j < n; j++)
            filter->a[n][j] = rate * filter->c[j];
        filter->a[n][n] = -rate;
        filter->b[n] = rate * filter->d;
        filter->c[n] = (own->zero - own->pole) / rate;
    }
}

/* factor - 1 */
static yf_filter excess_of(factor f) {
    yf_filter filter = {.d = 1};
    multiply(&filter, f);
    filter.d = 0;
    return filter;
}

static void add_relaxation(yf_filter *filter, double strength, double rate) {
    const int n = filter->order++;
    filter->a[n][n] = -rate;
    filter->b[n] = rate;
    filter->c[n] = strength;
}

/* 1 + guard + damping, for E along the `axes` that share a factor. */
static yf_filter guarded_unit(const yf_law_site *site, const yf_stretch *stretch, unsigned axes) {
    yf_filter filter = {.d = 1};
    add_relaxation(&filter, stretch->unguarded ? 0 : guard_strength,
                   guard_rate * stretch->crossing_rate);
    const double *dampings = stretch->dampings;
    double own = 0;
    for (int axis = 0; axis < 3; axis++)
        own = axes >> axis & 1 ? fmax(own, dampings[axis]) : own;
    const double damping = (dampings[0] + dampings[1] + dampings[2] + own) / 2;
    if (damping > 0) {
        const yf_pml *pml = site->model->pml_data;
        /* Not the adjusted medium: each cell would get a filter of its own, and rounding would
           decide which of those are the same. */
        yf_medium plain;
        yf_model_medium(site->model, site->cell, &plain);
        const double rate = damping_rate * yf_highest_speed(&plain) / pml->damped_extent;
        add_relaxation(&filter, damping_share * damping / rate, rate);
    }
    return filter;
}

/* The current that a permittivity of 1 draws beyond dE/dt: s (filter factor - 1). */
static yf_filter displacement_filter(yf_filter filter, factor f) {
    multiply(&filter, f);
    filter.d = 0;
    /* Since s z = a z + b x. The matrix is lower triangular, so c can change in place. */
    for (int j = 0; j < filter.order; j++) {
        filter.d += filter.c[j] * filter.b[j];
        filter.c[j] *= filter.a[j][j];
        for (int i = j + 1; i < filter.order; i++)
            filter.c[j] += filter.c[i] * filter.a[i][j];
    }
    return filter;
}

/* The axes that share a factor, as a bit each; 0 if a lower axis is among them. Two axes do if
   their rates are equal, or in a fitted layer if both are 0. */
static unsigned axes_like(const yf_stretch *stretch, int axis, unsigned axes) {
    unsigned like = 0;
    for (int other = 0; other < 3; other++)
        like |= (unsigned)(same_rate(stretch, stretch->rates[other], stretch->rates[axis]) &&
                           same_rate(stretch, stretch->gains[other], stretch->gains[axis]) &&
                           (!stretch->fitted || other == axis ||
                            same_rate(stretch, stretch->rates[axis], 0)))
                << other;
    like &= axes;
    return (like & ((2U << axis) - 1)) == 1U << axis ? like : 0;
}

static yf_tensor part_along(const yf_tensor *tensor, unsigned axes) {
    return (yf_tensor){.xx = axes & 1 ? tensor->xx : 0,
                       .yy = axes & 2 ? tensor->yy : 0,
                       .zz = axes & 4 ? tensor->zz : 0};
}

static bool needs_sum_to_be_passive(const yf_medium *medium) {
    for (int i = 0; i < medium->pole_count; i++)
        if (!yf_pole_is_passive(&medium->poles[i]))
            return true;
    return false;
}

/* Poles that are passive only in their sum stay so if all are changed alike. So each of their
   states gets the same further decay, which replaces s by s + rate in their current. */
static void damped_pole_filter(yf_pole pole, bool in_sum, const yf_stretch *stretch,
                               double time_step, yf_filter *out) {
    const double rate = least_collision_rate * stretch->mixed_rate;
    if (!in_sum && pole.damping < rate * pole.inertia) {
        /* The part of a Drude pole that conducts at all frequencies stays as it is. */
        if (pole.stiffness == 0)
            pole.constant += pole.slope * (rate - pole.damping / pole.inertia);
        pole.damping = rate * pole.inertia;
    }
    yf_pole_filter(&pole, time_step, out);
    for (int i = 0; in_sum && i < out->order; i++)
        out->a[i][i] -= rate;
}

int yf_pml_corner_terms(const yf_law_site *site, int corner,
                        yf_corner_term out[YF_MAX_CORNER_TERMS]) {
    const yeefem_mesh *mesh = site->model->mesh;
    const yf_medium *medium = &site->medium;
    const yf_index vertex = yf_cell_vertices(mesh, site->cell)[corner];
    const yf_stretch stretch = yf_pml_stretch(site->model, yf_vertex_position(mesh, vertex));
    const bool in_sum = needs_sum_to_be_passive(medium);
    int count = 0;
    for (int axis = 0; axis < 3; axis++) {
        const unsigned axes = axes_like(&stretch, axis, yf_field_axes(mesh, true));
        if (!axes)
            continue;
        const factor along = factor_along(&stretch, axis);
        out[count++] =
            (yf_corner_term){displacement_filter(guarded_unit(site, &stretch, axes), along),
                             part_along(&medium->eps, axes)};
        /* Free charges slow the fields without bound, so in skew cells they get no gain. */
        yf_stretch damped = stretch;
        damped.gains[axis] = stretch.skew_axes >> axis & 1 ? 0 : stretch.gains[axis];
        const factor of_charges = factor_along(&damped, axis);
        if (!yf_tensor_is_zero(&medium->sigma)) {
            out[count] = (yf_corner_term){yf_conduction, part_along(&medium->sigma, axes)};
            multiply(&out[count++].filter, of_charges);
        }
        for (int i = 0; i < medium->pole_count; i++) {
            const yf_pole *pole = &medium->poles[i];
            const yf_tensor strength = yf_pole_tensor(medium, i);
            out[count].tensor = part_along(&strength, axes);
            damped_pole_filter(*pole, in_sum, &stretch, site->time_step, &out[count].filter);
            multiply(&out[count++].filter, in_sum || pole->stiffness == 0 ? of_charges : along);
        }
    }
    return count;
}

typedef double flux_matrix[YF_MAX_FACETS][YF_MAX_FACETS];

/* A simplex's last flux is minus the sum of the others. Without it, B is one vector and each
   axis needs one term. */
static void eliminate_last_flux(flux_matrix matrix, int last) {
    for (int f = 0; f < last; f++)
        for (int g = 0; g < last; g++)
            matrix[f][g] += matrix[last][last] - matrix[f][last] - matrix[last][g];
}

/* Writes a semidefinite matrix as a sum of the fewest products u u^T, by Cholesky's method with
   pivots, and gives each u a term. A checkpoint holds one state for each term, so every machine
   must choose the same pivots. On a regular mesh several diagonal entries are equal but for
   rounding. So a later entry becomes the pivot only if it is larger by a clear factor, one that no
   such mesh produces. */
static int split_into_squares(flux_matrix matrix, int size, const yf_filter *filter,
                              yf_cell_term *out) {
    const double clearly_larger = 1.0123;
    double negligible = 0;
    for (int count = 0; count < size; count++) {
        int pivot = 0;
        for (int f = 1; f < size; f++)
            pivot = matrix[f][f] > clearly_larger * matrix[pivot][pivot] ? f : pivot;
        if (matrix[pivot][pivot] <= negligible)
            return count;
        negligible = fmax(negligible, 1e-12 * matrix[pivot][pivot]);
        out[count].filter = *filter;
        double *u = out[count].u;
        for (int f = 0; f < YF_MAX_FACETS; f++)
            u[f] = f < size ? matrix[pivot][f] / sqrt(matrix[pivot][pivot]) : 0;
        for (int f = 0; f < size; f++)
            for (int g = 0; g < size; g++)
                matrix[f][g] -= u[f] * u[g];
    }
    return size;
}

/* The stretch for H in a cell. The profile is convex, so the mean rate at the corners, where E is
   stretched, exceeds the rate at the centre. To keep the cell from amplifying, the rate of loss is
   raised by a quarter of that excess and the rate of gain is lowered. In a box it is lowered by the
   whole excess, which gives each facet the gain of its own vertices, and in a simplex by a quarter.
   The quarters are the values that reflected least on test meshes. */
static yf_stretch cell_stretch(const yeefem_model *model, yf_index cell) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    double centre[3], excess[3] = {0};
    yf_cell_centre(mesh, cell, centre);
    yf_stretch stretch = yf_pml_stretch(model, centre);
    double points[YF_MAX_CORNERS][3];
    yf_cell_points(mesh, cell, points);
    for (int c = 0; c < shape->corner_count; c++) {
        const yf_stretch corner = yf_pml_stretch(model, points[c]);
        yf_add_scaled(excess, 1.0 / shape->corner_count, corner.rates);
    }
    yf_subtract(excess, stretch.rates, excess);
    for (int i = 0; i < 3; i++) {
        stretch.rates[i] += excess[i] / 4;
        /* A wave along the layer needs the same mean for H as its E has. */
        stretch.restored_rates[i] = stretch.matched_axes >> i & 1 ? 0.75 * excess[i] : 0;
        stretch.gains[i] = fmax(0, stretch.gains[i] - excess[i] / (shape->simplex ? 4 : 1));
    }
    return stretch;
}

int yf_pml_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]) {
    const yeefem_mesh *mesh = site->model->mesh;
    const bool implied = yf_implies_last_flux(mesh, site->cell);
    const int size = yf_flux_count(mesh, site->cell) - implied;
    const yf_stretch stretch = cell_stretch(site->model, site->cell);
    int count = 0;
    for (int axis = 0; axis < 3; axis++) {
        const unsigned axes = axes_like(&stretch, axis, yf_field_axes(mesh, false));
        const factor along = axes ? factor_along(&stretch, axis) : (factor){0};
        if (along.count == 0)
            continue;
        const yf_filter filter = excess_of(inverse_of(along));
        const yf_tensor nu = part_along(&site->medium.nu, axes);
        flux_matrix matrix;
        yf_cell_flux_mass(mesh, site->cell, site->model->length_unit, &nu, matrix);
        if (implied)
            eliminate_last_flux(matrix, size);
        count += split_into_squares(matrix, size, &filter, out + count);
    }
    return count;
}

yf_term_counts yf_pml_tetrahedron_terms(const yeefem_model *model, yf_index cell) {
    const yf_stretch stretch = cell_stretch(model, cell);
    yf_term_counts counts = {{0}};
    for (int axis = 0; axis < 3; axis++) {
        const int order = factor_along(&stretch, axis).count;
        const unsigned axes = order > 0 ? axes_like(&stretch, axis, 7) : 0;
        for (int other = axis; other < 3; other++)
            if (axes >> other & 1)
                yf_count_term(&counts, order);
    }
    return counts;
}
