/* The largest eigenvalue of W K is sampled on a grid over the Brillouin zone. Between the samples
   it can be higher, but not by much: near its peak it falls by at most (c dk)^2 on Yee's grid,
   where c is the speed of light and dk the distance from the peak, whatever the cells' size. On
   other meshes the top modes sit in a few cells and fall by less. Twice that is added. */
#include "operator/bloch_sweep.h"

#include "model/bloch.h"

enum { MOST_SAMPLES = 32 /* along one axis */, MOST_PERIODS = 64 };

/* The grid is refined until no more than this share of the eigenvalue is added. */
static const double allowance = 0.03;

struct yf_zone {
    int dimension;
    double axes[3][3];   /* the reciprocal lattice's vectors, and then zeros */
    double speed_square; /* the highest, in the mesh's coordinates */
};

/* The part of `vector` that is normal to the first `count` of `normals`, which are orthonormal. */
static double reject(double normals[3][3], int count, const double vector[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++)
        out[axis] = vector[axis];
    for (int i = 0; i < count; i++)
        yf_add_scaled(out, -yf_dot(out, normals[i]), normals[i]);
    return yf_norm(out);
}

/* The shortest independent periods are a basis of the lattice. Returns their number. */
static int choose_basis(int64_t count, double (*periods)[3], double basis[3][3]) {
    double normals[3][3], rest[3];
    int dimension = 0;
    for (; dimension < 3; dimension++) {
        const double *best = NULL;
        for (int64_t i = 0; i < count; i++)
            if (reject(normals, dimension, periods[i], rest) > 1e-4 * yf_norm(periods[i]) &&
                (!best || yf_norm(periods[i]) < yf_norm(best)))
                best = periods[i];
        if (!best)
            break;
        const double length = reject(normals, dimension, best, rest);
        for (int axis = 0; axis < 3; axis++) {
            basis[dimension][axis] = best[axis];
            normals[dimension][axis] = rest[axis] / length;
        }
    }
    return dimension;
}

static void find_reciprocal(double basis[3][3], struct yf_zone *zone) {
    double products[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            products[i][j] = i < zone->dimension && j < zone->dimension ? yf_dot(basis[i], basis[j])
                             : i == j                                   ? yf_dot(basis[0], basis[0])
                                                                        : 0;
    const yf_tensor gram = {.xx = products[0][0],
                            .yy = products[1][1],
                            .zz = products[2][2],
                            .xy = products[0][1],
                            .xz = products[0][2],
                            .yz = products[1][2]};
    const yf_tensor inverse = yf_tensor_inverse(&gram);
    for (int i = 0; i < zone->dimension; i++) {
        double weights[3];
        yf_tensor_apply(&inverse, (double[]){i == 0, i == 1, i == 2}, weights);
        for (int j = 0; j < zone->dimension; j++)
            yf_add_scaled(zone->axes[i], 2 * YF_PI * weights[j], basis[j]);
    }
}

static yeefem_status find_lattice(const yeefem_model *model, yf_arena *scratch,
                                  struct yf_zone *zone) {
    double own[MOST_PERIODS][3], basis[3][3] = {{0}};
    int count = 0;
    for (yf_index facet = 0; facet < model->mesh->facet_count && count < MOST_PERIODS; facet++) {
        if (yf_model_partner(model, facet) == YF_NONE)
            continue;
        yf_wall_translation(model, facet, own[count]);
        int known = 0;
        while (yf_distance(own[known], own[count]) > 1e-4 * yf_norm(own[count]))
            known++;
        count += known == count;
    }
    yf_inbox all;
    YF_TRY(yf_gather(model->mesh->comm, count, sizeof *own, own, scratch, &all));
    double(*periods)[3] = all.items;
    zone->dimension = choose_basis(all.count, periods, basis);
    if (zone->dimension > 0)
        find_reciprocal(basis, zone);
    for (int64_t i = 0; i < all.count * zone->dimension; i++) {
        const double turns =
            yf_dot(periods[i % all.count], zone->axes[i / all.count]) / (2 * YF_PI);
        if (fabs(turns - round(turns)) > 1e-3)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "a Bloch sweep needs periodic walls whose translations are whole "
                           "multiples of the shortest ones, and %s is not",
                           yf_point_text(model->mesh->dimension, periods[i % all.count]).text);
    }
    return YEEFEM_OK;
}

/* No eigenvalue is larger. */
static double row_norm(const yf_tensor *t) {
    return fmax(t->xx + fabs(t->xy) + fabs(t->xz),
                fmax(t->yy + fabs(t->xy) + fabs(t->yz), t->zz + fabs(t->xz) + fabs(t->yz)));
}

static yeefem_status find_zone(const yeefem_model *model, yf_arena *scratch, struct yf_zone *zone) {
    YF_TRY(find_lattice(model, scratch, zone));
    for (yf_index cell = 0; cell < yf_own_cell_count(model->mesh); cell++) {
        const yf_tensor eps = yf_model_coefficient(model, cell, YEEFEM_PERMITTIVITY);
        const yf_tensor nu = yf_model_coefficient(model, cell, YEEFEM_PERMEABILITY);
        const yf_tensor inverse = yf_tensor_inverse(&eps);
        zone->speed_square =
            fmax(zone->speed_square,
                 row_norm(&inverse) * row_norm(&nu) / (model->length_unit * model->length_unit));
    }
    return yf_max(model->mesh->comm, 1, &zone->speed_square);
}

yeefem_status yeefem_operator_set_bloch_sweep_impl(yeefem_operator *op, int32_t enabled) {
    YF_TRY(yf_operator_check_open(__func__, op));
    const yeefem_model *model = op->space->model;
    YF_TRY(yf_agree_on(model->mesh->comm, enabled != 0, "the switch of the Bloch sweep"));
    if ((enabled != 0) == (op->bloch_sweep != NULL))
        return YEEFEM_OK;
    if (!model->has_bloch_vector)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "a Bloch sweep needs complex fields; give the model a "
                       "Bloch vector, which may be zero, before its space is made");
    yf_arena scratch = yf_arena_like(&op->arena), arena = yf_arena_like(&op->arena);
    struct yf_zone *zone = enabled ? YF_ZEROED(&arena, struct yf_zone, 1) : NULL;
    yeefem_status status = YEEFEM_OK;
    if (enabled)
        status = zone ? find_zone(model, &scratch, zone) : YEEFEM_ERROR_MEMORY;
    YF_TRY(yf_adopt_after(&op->arena, &arena, yf_release_after(&scratch, status)));
    yf_operator_forget(op);
    yf_free(&op->arena, op->bloch_sweep);
    op->bloch_sweep = zone;
    return YEEFEM_OK;
}

/* The square of the greatest distance from a sample. */
static double gap_square(const struct yf_zone *zone, const int counts[3]) {
    double sum = 0;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            sum += fabs(yf_dot(zone->axes[i], zone->axes[j])) / (4.0 * counts[i] * counts[j]);
    return sum;
}

/* Samples with only the numbers 0 and counts / 2 are the corners, which come first. k and -k have
   the same eigenvalues. */
static double sample(const struct yf_zone *zone, const int counts[3], bool corners,
                     yf_lanczos *lanczos, double largest) {
    for (int i = 0; i < counts[0] * counts[1] * counts[2] && !isnan(largest); i++) {
        double k[3] = {0, 0, 0};
        int opposite = 0;
        for (int axis = 0, stride = 1; axis < 3; stride *= counts[axis++]) {
            const int number = i / stride % counts[axis];
            yf_add_scaled(k, (double)number / counts[axis], zone->axes[axis]);
            opposite += (counts[axis] - number) % counts[axis] * stride;
        }
        if (corners ? opposite != i : opposite <= i)
            continue;
        yf_engine_set_bloch_vector(&lanczos->engine, k);
        const double value = yf_lanczos_run(lanczos, NULL);
        largest = isnan(value) ? value : fmax(largest, value);
    }
    return largest;
}

/* Gives the axis with the widest gaps two more samples. False if it has the most. */
static bool refine(const struct yf_zone *zone, int counts[3]) {
    int widest = 0;
    for (int i = 1; i < 3; i++)
        if (yf_norm(zone->axes[i]) * counts[widest] >
            yf_norm(zone->axes[widest]) * counts[i] * (1 + 1e-6))
            widest = i;
    if (counts[widest] == MOST_SAMPLES)
        return false;
    counts[widest] += 2;
    return true;
}

double yf_largest_eigenvalue(const yeefem_operator *op, yf_lanczos *lanczos, void *mode) {
    const struct yf_zone *zone = op->bloch_sweep;
    if (!zone || zone->dimension == 0 || mode)
        return yf_lanczos_run(lanczos, mode);
    const double unit = lanczos->engine.plan->time_unit;
    const double slope = 2 * lanczos->curl_factor * unit * unit * zone->speed_square;
    int counts[3] = {2, zone->dimension > 1 ? 2 : 1, zone->dimension > 2 ? 2 : 1};
    double largest = sample(zone, counts, true, lanczos, 0);
    if (isnan(largest) || largest == 0)
        return largest;
    while (slope * gap_square(zone, counts) > allowance * largest && refine(zone, counts))
        continue;
    largest = sample(zone, counts, false, lanczos, largest);
    return largest + slope * gap_square(zone, counts);
}
