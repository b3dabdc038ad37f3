/* How strong the PML is: as strong as the host asks, or as its cells can bear. */
#include "model/pml.h"

#include "mesh/prefetch.h"
#include "mesh/z_edges.h"
#include "model/declared_laws.h"
#include "model/hash.h"

static const double default_reflection = 1e-4;
static const double default_shift = 0.05; /* of the lowest crossing rate */

/* The most that the rate may be, times the time in which a wave crosses a cell. Tetrahedra that are
   stretched much further have modes that grow. */
static const double strongest_cell = 2.5;

/* In a skew cell E along the normal makes some B along it, and the stretch amplifies both. The loss
   across the normal outweighs that up to this rate, times the cell's crossing time and its skew. */
static const double strongest_skew_cell = 4;

/* Tetrahedra count as this skew, since coarse ones in a dense dielectric have such modes too. */
static const double tetrahedron_skew = 0.45;

/* Short waves gain more than they lose in skew prisms, and in simplices and skew hexahedra that are
   flat: much deeper along the normal than their least height. The weight of their damping rises in
   a line with a side's mean flatness, up to where it outweighs any gain. Without prisms it starts
   above the flatness that a mesher leaves, and off any round number. */
static const double full_damping = 2.2;
static const double prism_flatness[2] = {2, 2.4}, other_flatness[2] = {3.0137, 6};

/* With the full gain a layer of one cell grows. Two are stable, and this leaves a margin. */
static const double fewest_matched_cells = 3.5137;

/* To the rounding of a tensor that was turned by a right angle. Its diagonal may hold zeros. */
static bool is_diagonal(const yf_tensor *t) {
    const double slack = 1e-14 * (t->xx + t->yy + t->zz);
    return fabs(t->xy) <= slack + 1e-9 * sqrt(t->xx * t->yy) &&
           fabs(t->xz) <= slack + 1e-9 * sqrt(t->xx * t->zz) &&
           fabs(t->yz) <= slack + 1e-9 * sqrt(t->yy * t->zz);
}

/* A medium with tilted axes has waves whose phase and energy cross the layer in opposite
   directions, and the stretch amplifies those. */
static yeefem_status check_medium(const yeefem_mesh *mesh, yf_index cell, const yf_medium *medium) {
    const char *tilted = !is_diagonal(&medium->eps)     ? "permittivity"
                         : !is_diagonal(&medium->nu)    ? "permeability"
                         : !is_diagonal(&medium->sigma) ? "conductivity"
                                                        : NULL;
    if (tilted)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "cell %d at %s lies in the PML and its %s has entries off the diagonal, for "
                       "which a PML is unstable; end that material at an absorbing wall",
                       (int)cell, yf_cell_place(mesh, cell).text, tilted);
    return YEEFEM_OK;
}

static yeefem_status check_periodic(const yeefem_model *model, yf_index cell) {
    const yeefem_mesh *mesh = model->mesh;
    for (int f = 0; model->facet_partner && f < yf_cell_shape(mesh, cell)->facet_count; f++) {
        const yf_index facet = yf_cell_facets(mesh, cell)[f];
        if (yf_model_partner(model, facet) == YF_NONE)
            continue;
        double here[3], there[3];
        yf_facet_centre(mesh, facet, here);
        yf_facet_centre(mesh, yf_model_partner(model, facet), there);
        for (int side = 0; side < YF_PML_SIDES; side++)
            if (fabs(fmax(yf_pml_depth(model->pml_data, side, here), 0) -
                     fmax(yf_pml_depth(model->pml_data, side, there), 0)) > 1e-3)
                return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                               "the periodic wall at %s lies behind the PML of side %s; give "
                               "periodic sides a thickness of 0",
                               yf_point_text(mesh->dimension, here).text, yf_pml_side_name(side));
    }
    return YEEFEM_OK;
}

double yf_highest_speed(const yf_medium *medium) {
    const yf_tensor *eps = &medium->eps, *nu = &medium->nu;
    return sqrt(fmax(nu->xx, fmax(nu->yy, nu->zz)) / fmin(eps->xx, fmin(eps->yy, eps->zz)));
}

static bool same_medium(const yf_medium *a, const yf_medium *b) {
    bool same = yf_tensor_equal(&a->eps, &b->eps) && yf_tensor_equal(&a->nu, &b->nu) &&
                yf_tensor_equal(&a->sigma, &b->sigma) && a->pole_count == b->pole_count;
    for (int i = 0; same && i < a->pole_count; i++) {
        const yf_pole *p = &a->poles[i], *q = &b->poles[i];
        same = p->strength == q->strength && p->stiffness == q->stiffness &&
               p->damping == q->damping && p->inertia == q->inertia && p->constant == q->constant &&
               p->slope == q->slope;
    }
    return same;
}

/* The cells of one side's layer. */
typedef struct {
    yf_medium first;
    bool mixed, skew, skew_prisms, irregular, plasma;
    double skew_time;      /* the longest crossing time of a cell, times its skew */
    double speed;          /* the highest */
    double volume, moment; /* sums of each cell's volume, and of that times its extent in depth */
    double cell_count;
    double count, flatness; /* of the simplices and skew cells, and the sum over them */
} side_statistics;

static double extent_along(const yeefem_mesh *mesh, yf_index cell, int axis) {
    double points[YF_MAX_CORNERS][3], low = HUGE_VAL, high = -HUGE_VAL;
    yf_cell_points(mesh, cell, points);
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const double x = points[c][axis];
        low = x < low ? x : low;
        high = x > high ? x : high;
    }
    return high - low;
}

/* The largest sine of twice the angle between an edge and the axis. 0 for triangles,
   quadrilaterals and tetrahedra, in which E along an axis makes no B along it. */
static double skew_along(const yeefem_mesh *mesh, yf_index cell, int axis) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    double square = 0;
    for (int k = 0; shape->dimension == 3 && mesh->extrusion.line_count == 0 && !shape->simplex &&
                    k < shape->edge_count;
         k++) {
        const yf_index *ends = yf_edge_vertices(mesh, yf_cell_edges(mesh, cell)[k]);
        double edge[3];
        yf_subtract(yf_vertex_position(mesh, ends[1]), yf_vertex_position(mesh, ends[0]), edge);
        const double along = edge[axis] * edge[axis] / yf_dot(edge, edge);
        square = fmax(square, 4 * along * (1 - along));
    }
    return sqrt(square);
}

static bool is_rectangular(const yeefem_mesh *mesh, yf_index cell) {
    mesh = yf_host_mesh(mesh);
    bool rectangular = true;
    for (int k = 0; mesh->extrusion.line_count == 0 && rectangular &&
                    k < yf_cell_shape(mesh, cell)->edge_count;
         k++) {
        double edge[3];
        yf_edge_direction(mesh, yf_cell_edges(mesh, cell)[k], edge);
        rectangular = fabs(edge[0]) + fabs(edge[1]) + fabs(edge[2]) < (1 + 1e-6) * yf_norm(edge);
    }
    return rectangular;
}

/* One over the speed of the slowest wave at low frequency; 0 if conduction stops waves within a
   fraction of `length`. The bound is not round, so that round input does not lie on it. */
static double slowness_of(const yf_medium *medium, double length) {
    double eps = fmax(medium->eps.xx, fmax(medium->eps.yy, medium->eps.zz));
    for (int i = 0; i < medium->pole_count; i++)
        eps += yf_pole_static_part(&medium->poles[i]);
    const double slowness = sqrt(eps / fmin(medium->nu.xx, fmin(medium->nu.yy, medium->nu.zz)));
    const double sigma = fmin(medium->sigma.xx, fmin(medium->sigma.yy, medium->sigma.zz));
    return sigma * length * slowness > 10.0137 * eps ? 0 : slowness;
}

static yeefem_status measure_cell(const yeefem_model *model, yf_index cell,
                                  side_statistics sides_found[YF_PML_SIDES]) {
    const yf_declared_law *law = yf_next_law(model, false, cell, NULL);
    if (law)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "the PML cannot hold %s, as it would at %s",
                       law->name, yf_cell_place(model->mesh, cell).text);
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    YF_TRY(check_medium(model->mesh, cell, &medium));
    YF_TRY(check_periodic(model, cell));
    const unsigned sides = yf_pml_sides(model->pml_data, model->mesh, cell);
    const double volume = yf_cell_volume(model->mesh, cell);
    const bool irregular = !is_rectangular(model->mesh, cell);
    bool plasma = false;
    for (int i = 0; i < medium.pole_count; i++)
        plasma = plasma || medium.poles[i].inertia > 0;
    for (int side = 0; side < YF_PML_SIDES; side++) {
        side_statistics *found = &sides_found[side];
        if (!(sides >> side & 1))
            continue;
        if (found->volume == 0)
            found->first = medium;
        found->mixed = found->mixed || !same_medium(&found->first, &medium);
        found->irregular = found->irregular || irregular;
        found->plasma = found->plasma || plasma;
        found->speed = fmax(found->speed, yf_highest_speed(&medium));
        found->cell_count++;
        found->volume += volume;
        const double extent = extent_along(model->mesh, cell, side / 2);
        found->moment += volume * extent;
        const double skew = skew_along(model->mesh, cell, side / 2);
        const double weight =
            model->mesh->cell_types[cell] == YEEFEM_TETRAHEDRON ? tetrahedron_skew : skew;
        const double length = extent * model->length_unit;
        found->skew = found->skew || skew > 1e-4;
        found->skew_time = fmax(found->skew_time, weight * length * slowness_of(&medium, length));
        if (skew > 1e-4 && model->mesh->cell_types[cell] == YEEFEM_PRISM)
            found->skew_prisms = true;
        if (skew > 1e-4 || yf_cell_shape(model->mesh, cell)->simplex) {
            found->count++;
            found->flatness += extent / yf_cell_height(model->mesh, cell);
        }
    }
    return YEEFEM_OK;
}

static double medium_hash(const yf_medium *medium) {
    const yf_tensor *tensors[] = {&medium->eps, &medium->nu, &medium->sigma};
    uint64_t hash = 0;
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++)
        hash = yf_hash_tensor(hash, tensors[i]);
    for (int i = 0; i < medium->pole_count; i++)
        hash = yf_hash_pole(hash, &medium->poles[i]);
    return (double)(hash >> 12);
}

static yeefem_status merge_subdomains(const yeefem_mesh *mesh, side_statistics *found) {
    const bool any = found->volume > 0;
    const double hash = any ? medium_hash(&found->first) : 0;
    double sums[] = {found->volume, found->moment, found->count, found->flatness,
                     found->cell_count};
    double most[] = {found->mixed,
                     found->skew,
                     found->skew_time,
                     found->speed,
                     hash,
                     any ? -hash : -HUGE_VAL,
                     found->skew_prisms,
                     found->irregular,
                     found->plasma};
    YF_TRY(yf_sum(mesh->comm, 5, sums));
    YF_TRY(yf_max(mesh->comm, 9, most));
    *found = (side_statistics){.mixed = most[0] > 0 || most[4] > -most[5],
                               .skew = most[1] > 0,
                               .skew_prisms = most[6] > 0,
                               .irregular = most[7] > 0,
                               .plasma = most[8] > 0,
                               .skew_time = most[2],
                               .speed = most[3],
                               .volume = sums[0],
                               .moment = sums[1],
                               .count = sums[2],
                               .flatness = sums[3],
                               .cell_count = sums[4]};
    return YEEFEM_OK;
}

static double damping_of(const side_statistics *found) {
    if (found->count == 0)
        return 0;
    const double *range = found->skew_prisms ? prism_flatness : other_flatness;
    const double share = (found->flatness / found->count - range[0]) / (range[1] - range[0]);
    const double least = found->skew_prisms ? 1 : 0;
    return least + (full_damping - least) * fmin(1, fmax(0, share));
}

/* What needs another safeguard grows without this one, and so does a dense dielectric among
   tetrahedra. */
static bool bears_full_gain(const side_statistics *found, int dimension, double cells_across) {
    return cells_across > fewest_matched_cells && !found->plasma && !found->skew &&
           damping_of(found) == 0 && !(dimension == 3 && found->irregular && found->mixed);
}

static void choose_damping(const side_statistics sides_found[YF_PML_SIDES], double length_unit,
                           yf_pml *pml) {
    double volume = 0, moment = 0;
    for (int side = 0; side < YF_PML_SIDES; side++) {
        pml->damping[side] = damping_of(&sides_found[side]);
        if (pml->damping[side] > 0) {
            volume += sides_found[side].volume;
            moment += sides_found[side].moment;
        }
    }
    pml->damped_extent = volume > 0 ? length_unit * moment / volume : 0;
}

yeefem_status yf_pml_prepare(yeefem_model *model) {
    if (!model->pml_slots)
        return YEEFEM_OK;
    side_statistics sides_found[YF_PML_SIDES] = {{.mixed = false}};
    for (yf_index cell = 0; cell < yf_own_cell_count(model->mesh); cell++) {
        if (!yf_in_pml(model, cell))
            continue;
        yf_prefetch_at_corners(model->mesh, cell, model->mesh->coordinates, 3 * sizeof(double));
        YF_TRY(measure_cell(model, cell, sides_found));
    }
    for (int side = 0; model->mesh->subdomain && side < YF_PML_SIDES; side++)
        YF_TRY(merge_subdomains(model->mesh, &sides_found[side]));
    yf_pml *pml = model->pml_data;
    /* The rate goes with the square of the depth, so its mean is a third of that at the back, and
       a wave crosses the layer twice. */
    const double strength = -1.5 * log(pml->reflection > 0 ? pml->reflection : default_reflection);
    double slowest = HUGE_VAL;
    pml->mixed_sides = pml->skew_sides = pml->matchable_sides = pml->rectangular_sides =
        pml->simplex_sides = 0;
    for (int side = 0; side < YF_PML_SIDES; side++) {
        const side_statistics *found = &sides_found[side];
        pml->crossing_rate[side] = pml->back_rate[side] = 0;
        if (found->volume == 0)
            continue;
        const double rate = found->speed / model->length_unit / pml->thickness[side];
        const double cells_across = pml->thickness[side] * found->volume / found->moment;
        pml->crossing_rate[side] = rate;
        pml->cells_across[side] = cells_across;
        pml->back_rate[side] = rate * fmin(strength, strongest_cell * cells_across);
        if (found->skew_time > 0)
            pml->back_rate[side] =
                fmin(pml->back_rate[side], strongest_skew_cell / found->skew_time);
        pml->skew_sides |= (unsigned)found->skew << side;
        pml->simplex_sides |= (unsigned)(2 * found->count > found->cell_count) << side;
        pml->mixed_sides |= (unsigned)found->mixed << side;
        pml->matchable_sides |=
            (unsigned)bears_full_gain(found, model->mesh->dimension, cells_across) << side;
        pml->rectangular_sides |= pml->matchable_sides & (unsigned)!found->irregular << side;
        slowest = fmin(slowest, rate);
    }
    /* Between Bloch walls waves graze the layer, and its safeguards would reflect them. */
    pml->matched_sides = model->has_bloch_vector ? pml->rectangular_sides : 0;
    choose_damping(sides_found, model->length_unit, pml);
    pml->shift =
        pml->lowest_frequency > 0 ? 2 * YF_PI * pml->lowest_frequency : default_shift * slowest;
    return YEEFEM_OK;
}

double yf_pml_echo(const yf_pml *pml, int side) {
    return exp(-pml->back_rate[side] / pml->crossing_rate[side] / 1.5);
}

/* A wave that runs along the layer gains as much as it loses, so the mesh's error would decide
   whether it grows. Near the back, which other waves hardly reach, the gain falls to a half. */
static double gain_share(double depth) {
    const double fourth = (depth * depth) * (depth * depth);
    return 1 - fourth * fourth / 2;
}

yf_stretch yf_pml_stretch(const yeefem_model *model, const double point[3]) {
    const yf_pml *pml = model->pml_data;
    yf_stretch stretch = {.shift = pml->shift, .fitted = pml->fitted_lowest > 0};
    double deepest = -HUGE_VAL;
    for (int side = 0; side < YF_PML_SIDES; side++) {
        const double depth = yf_pml_depth(pml, side, point);
        if (depth > 0) {
            const double rate = pml->back_rate[side] * depth * depth;
            stretch.rates[side / 2] = rate;
            stretch.gains[side / 2] = rate * gain_share(depth);
            if (pml->matched_sides >> side & 1) {
                stretch.restored_gains[side / 2] = rate - stretch.gains[side / 2];
                stretch.matched_axes |= 1U << side / 2;
            }
            stretch.dampings[side / 2] = rate * pml->damping[side];
            stretch.mixed_rate += (pml->mixed_sides | pml->skew_sides) >> side & 1 ? rate : 0;
            stretch.skew_axes |= (pml->skew_sides >> side & 1) << side / 2;
        }
        /* A cell whose centre lies in front of the layer needs the shifts too. */
        if (stretch.fitted && pml->crossing_rate[side] > 0 &&
            depth >= yf_pml_depth(pml, side ^ 1, point))
            yf_pml_fitted_shifts(pml, side, fmax(depth, 0), &stretch);
        /* Of two sides that are equally deep, rounding must not choose. */
        if (depth > deepest + 1e-9 && pml->crossing_rate[side] > 0) {
            deepest = depth;
            stretch.crossing_rate = pml->crossing_rate[side];
            stretch.unguarded = model->has_bloch_vector && pml->rectangular_sides >> side & 1;
        }
    }
    return stretch;
}
