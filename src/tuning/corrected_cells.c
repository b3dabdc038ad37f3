#include "tuning/corrected_cells.h"

#include "ghost/cells.h"
#include "model/facet.h"
#include "model/pml.h"
#include "tuning/cell_frequency.h"

enum { GRAIN = 4096 };

/* Fewer flat cells between metal are no gap, but lie where two walls meet. */
enum { LEAST_GAP_CELLS = 32 };

/* The theta that cancels lumping's phase error on average over directions, on meshes of well-formed
   cells. docs/dispersion.md says how they were found. */
static const double triangle_theta = 0.535, tetrahedron_theta = 0.55, prism_theta = 0.44;
/* Where boxes are cut into tetrahedra, each direction of a wave needs its own, from 0.33 to 0.68.
   This one leaves the least worst error. */
static const double lattice_theta = 0.45;
/* Beside metal, E varies mostly away from it and B along it. A mesher makes its first cells longer
   that way than along the metal, so that B's error there cancels less of E's. */
static const double wall_theta = 0.65;
/* For E along z in equilateral triangles, the lumped and the exact mass have opposite errors. */
static const double z_triangle_theta = 0.5;

/* The correction takes up to a third off the mass of the shortest waves, and off a law's implicit
   part with it, which the step limit does not see. A law is weak if that part is at most this share
   of eps. It then lowers the limit by under 1 %, well within the automatic step's margin. */
static const double weak_response = 0.03;

/* A cell whose square delay is this far below the mean has less phase error than the correction
   leaves in the others, even if it holds ten times their density of energy. */
static const double small_delay = 1.0 / 128;

/* The mean square, over a cell's corners and over directions, of the time that a wave takes from
   its centre to the corner. */
static double square_delay(const yeefem_space *space, yf_index cell, const yf_medium *medium) {
    const yeefem_mesh *mesh = space->mesh;
    const int dimension = mesh->dimension, corners = yf_cell_shape(mesh, cell)->corner_count;
    const double eps = (medium->eps.xx + medium->eps.yy + (dimension == 3 ? medium->eps.zz : 0));
    const double nu =
        dimension == 3 ? medium->nu.xx + medium->nu.yy + medium->nu.zz : 2 * medium->nu.zz;
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    double offsets[3] = {0}, sum = 0;
    for (int c = 1; c < corners; c++) {
        double offset[3];
        yf_subtract(yf_vertex_position(mesh, vertices[c]), yf_vertex_position(mesh, vertices[0]),
                    offset);
        yf_add_scaled(offsets, 1, offset);
        sum += yf_dot(offset, offset);
    }
    sum -= yf_dot(offsets, offsets) / corners;
    const double unit = space->model->length_unit;
    return sum / corners / dimension * unit * unit * eps / nu;
}

/* The kernels take the mean of a prism's corner vectors in one basis, which needs equal ends. */
static bool is_affine_prism(const yeefem_mesh *mesh, yf_index cell) {
    if (mesh->cell_types[cell] != YEEFEM_PRISM)
        return false;
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    double sides[3][3];
    for (int c = 0; c < 3; c++)
        yf_subtract(yf_vertex_position(mesh, vertices[c + 3]),
                    yf_vertex_position(mesh, vertices[c]), sides[c]);
    return yf_distance(sides[0], sides[1]) + yf_distance(sides[0], sides[2]) <
           1e-9 * yf_norm(sides[0]);
}

/* A step of a single level is shorter than twice the delay. */
static bool has_strong_law(yf_law_site *site, double delay) {
    if (yf_in_pml(site->model, site->cell))
        return true;
    if (yf_tensor_is_zero(&site->medium.sigma) && !yf_model_has_memory(site->model, site->cell))
        return false;
    site->time_step = 2 * sqrt(delay);
    const yf_tensor instant = yf_instant_permittivity(site), *eps = &site->medium.eps;
    const double added = instant.xx - eps->xx + instant.yy - eps->yy + instant.zz - eps->zz;
    return !(added <= 3 * weak_response * fmin(eps->xx, fmin(eps->yy, eps->zz)));
}

/* However a box is cut into tetrahedra, the cells at a vertex come in fours, even on a wall. On
   other meshes that holds at all corners of one cell in sixteen at most. */
static bool is_in_lattice(const yeefem_mesh *mesh, const yf_index vertices[4]) {
    return ((yf_count_cells_at(mesh, vertices[0]) | yf_count_cells_at(mesh, vertices[1]) |
             yf_count_cells_at(mesh, vertices[2]) | yf_count_cells_at(mesh, vertices[3])) &
            3) == 0;
}

/* Whether a tetrahedron is flat and reaches from one metal surface to another. The best theta for a
   wave between them is then a quarter higher. A sliver on one surface has a single edge off it. */
static bool spans_flat_gap(const yeefem_space *space, yf_index cell, double volume) {
    const yeefem_mesh *mesh = space->mesh;
    int across = 0;
    double square = 0;
    for (int k = 0; k < 6; k++) {
        double side[3];
        yf_edge_direction(mesh, yf_cell_edges(mesh, cell)[k], side);
        square += yf_dot(side, side) / 6;
        across += !(space->edge_flags[yf_cell_edges(mesh, cell)[k]] & YF_EDGE_PEC);
    }
    const double regular = square * sqrt(square / 72);
    return across >= 3 && volume < 0.6 * regular;
}

/* What is noted of a cell for the extended correction. */
enum { STRONG_LAW = 1, IN_LATTICE = 2, AT_WALL = 4, IN_FLAT_GAP = 8 };

typedef struct {
    const yeefem_space *space;
    bool extended;
    uint8_t *on_metal; /* for each vertex */
    double *volumes, *delays;
    uint8_t *notes;
} cell_scan;

static uint8_t notes_on(const cell_scan *job, yf_law_site *site) {
    const yeefem_mesh *mesh = job->space->mesh;
    unsigned notes = has_strong_law(site, job->delays[site->cell]) ? STRONG_LAW : 0;
    if (mesh->cell_types[site->cell] != YEEFEM_TETRAHEDRON)
        return (uint8_t)notes;
    const yf_index *vertices = yf_cell_vertices(mesh, site->cell);
    int on_metal = 0;
    for (int c = 0; c < 4; c++)
        on_metal += job->on_metal[yf_master_vertex(job->space, vertices[c])];
    notes |= (is_in_lattice(mesh, vertices) ? IN_LATTICE : 0) | (on_metal > 0 ? AT_WALL : 0);
    if (on_metal == 4 && spans_flat_gap(job->space, site->cell, job->volumes[site->cell]))
        notes |= IN_FLAT_GAP;
    return (uint8_t)notes;
}

static void scan_cells(void *argument, yf_range range) {
    const cell_scan *job = argument;
    yf_law_site site = {.model = job->space->model};
    for (site.cell = (yf_index)range.begin; site.cell < range.end; site.cell++) {
        yf_model_medium(site.model, site.cell, &site.medium);
        job->volumes[site.cell] = yf_quick_volume(job->space->mesh, site.cell);
        job->delays[site.cell] = square_delay(job->space, site.cell, &site.medium);
        job->notes[site.cell] = job->extended ? notes_on(job, &site) : 0;
    }
}

static void mark_metal(const yeefem_space *space, uint8_t *marks) {
    for (yf_index edge = 0; edge < space->mesh->edge_count; edge++)
        for (int end = 0; end < 2 && space->edge_flags[edge] & YF_EDGE_PEC; end++)
            marks[yf_master_vertex(space, yf_edge_vertices(space->mesh, edge)[end])] = 1;
}

static void mark_strong_laws(const cell_scan *job, uint8_t *marks) {
    const yeefem_space *space = job->space;
    for (yf_index cell = 0; cell < space->mesh->cell_count; cell++)
        if (job->notes[cell] & STRONG_LAW)
            yf_mark_corners(space, cell, marks);
    int32_t idle = YF_NONE; /* the last surface that was found not to conduct */
    for (yf_index facet = 0; facet < space->mesh->facet_count; facet++) {
        const int32_t surface = yf_surface_number(space->mesh, facet);
        if (surface == idle || !yf_facet_conducts(space->model, facet)) {
            idle = yf_is_outer(space->mesh, facet) ? idle : surface;
            continue;
        }
        const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
        for (int k = 0; k < outline.vertex_count; k++)
            marks[yf_master_vertex(space, outline.vertices[k])] = 1;
    }
}

enum {
    VOLUME,
    DELAY,
    PRISMS,
    LATTICE,
    WALL,
    GAPS,
    CORRECTED,
    ALL,
    OUTSIDE_PML,
    CELLS,
    LOG_DELAY,
    SUM_COUNT
};

static bool is_lattice(const double sums[SUM_COUNT]) {
    return sums[LATTICE] > 0 && 2 * sums[LATTICE] > (1 - sums[PRISMS] / sums[VOLUME]) * sums[DELAY];
}

static double theta_of(const yeefem_mesh *mesh, const double sums[SUM_COUNT]) {
    if (mesh->dimension == 2)
        return yf_has_z_edges(mesh) ? z_triangle_theta : triangle_theta;
    if (sums[VOLUME] == 0)
        return tetrahedron_theta;
    const double prisms = sums[PRISMS] / sums[VOLUME];
    if (is_lattice(sums))
        return lattice_theta + (prism_theta - lattice_theta) * prisms;
    /* Where nearly all cells are at a wall, they lie in a gap too thin for E along the metal. */
    const double walls = fmin(sums[WALL], 4 * (sums[DELAY] - sums[WALL])) / sums[DELAY];
    return tetrahedron_theta + (prism_theta - tetrahedron_theta) * prisms +
           (wall_theta - tetrahedron_theta) * walls;
}

static yeefem_status add_up(const cell_scan *job, yf_corrected_cells *out) {
    const yeefem_mesh *mesh = job->space->mesh;
    double sums[SUM_COUNT] = {0}, product = 1;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        const double volume = job->volumes[cell], delay = volume * job->delays[cell];
        const bool counts = !yf_in_pml(job->space->model, cell);
        sums[ALL] += counts ? volume : 0;
        sums[OUTSIDE_PML] += counts;
        product *= job->delays[cell];
        if (!(product > 1e-100 && product < 1e100)) {
            sums[LOG_DELAY] += log(product);
            product = 1;
        }
        if (!out->cells[cell])
            continue;
        sums[CORRECTED]++;
        sums[VOLUME] += volume;
        sums[DELAY] += delay;
        sums[PRISMS] += mesh->cell_types[cell] == YEEFEM_PRISM ? volume : 0;
        sums[LATTICE] += job->notes[cell] & IN_LATTICE ? delay : 0;
        sums[GAPS] += (job->notes[cell] & IN_FLAT_GAP) != 0;
        sums[WALL] += job->notes[cell] & AT_WALL ? delay : 0;
    }
    sums[LOG_DELAY] += log(product);
    sums[CELLS] = yf_own_cell_count(mesh);
    YF_TRY(yf_sum(mesh->comm, SUM_COUNT, sums));
    out->volume = sums[VOLUME];
    out->delay = sums[DELAY];
    out->share =
        sums[VOLUME] > 0 ? fmax(sums[VOLUME] / sums[ALL], sums[CORRECTED] / sums[OUTSIDE_PML]) : 0;
    out->grading = sums[VOLUME] > 0
                       ? sqrt(sums[DELAY] / sums[VOLUME] / exp(sums[LOG_DELAY] / sums[CELLS]))
                       : 1;
    out->theta = theta_of(mesh, sums);
    out->has_prisms = sums[PRISMS] > 0;
    out->has_flat_gaps |= sums[GAPS] >= LEAST_GAP_CELLS && !is_lattice(sums);
    /* The edge correction takes it as it is, and must not see the order of the sums. */
    if (sums[WALL] > 0)
        out->theta = round(512 * out->theta) / 512;
    return YEEFEM_OK;
}

/* Whole cells are left out, each with its semidefinite part of M - Mc, so W stays positive
   definite. Blocks with a strong law keep their plain inverse, on which that law's stability rests.
 */
static yeefem_status choose(cell_scan *job, yf_arena *scratch, yf_corrected_cells *out) {
    const yeefem_space *space = job->space;
    const yeefem_mesh *mesh = space->mesh;
    uint8_t *marks = YF_ZEROED(scratch, uint8_t, mesh->vertex_count);
    job->volumes = YF_NEW(scratch, double, mesh->cell_count);
    job->delays = YF_NEW(scratch, double, mesh->cell_count);
    job->notes = YF_NEW(scratch, uint8_t, mesh->cell_count);
    job->on_metal = YF_ZEROED(scratch, uint8_t, mesh->vertex_count);
    YF_REQUIRE_MEMORY(out->cells && marks && job->volumes && job->delays && job->notes &&
                      job->on_metal);
    if (job->extended && mesh->dimension == 3)
        mark_metal(space, job->on_metal);
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, GRAIN, scan_cells, job);
    yf_mark_wire_vertices(space, false, marks); /* their cells' media are for the plain scheme */
    if (job->extended)
        mark_strong_laws(job, marks);
    else
        yf_mark_law_vertices(space, marks);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        out->cells[cell] = (yf_cell_shape(mesh, cell)->simplex ||
                            (job->extended && is_affine_prism(mesh, cell))) &&
                           !yf_has_marked_corner(space, cell, marks);
    YF_TRY(add_up(job, out));
    if (!job->extended || out->volume == 0)
        return YEEFEM_OK;
    /* Rounded, so that the order of the sums does not show. */
    const double least = exp2(round(4 * log2(small_delay * out->delay / out->volume)) / 4);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        if (job->delays[cell] < least)
            out->cells[cell] = YF_UNCORRECTED;
        else if (out->cells[cell] && job->notes[cell] & IN_FLAT_GAP && out->has_flat_gaps)
            out->cells[cell] = YF_MORE_CORRECTED;
    YF_TRY(yf_fill_ghosts(mesh, 1, out->cells));
    return add_up(job, out);
}

yeefem_status yf_choose_corrected_cells(const yeefem_space *space, bool extended, yf_arena *arena,
                                        yf_corrected_cells *out) {
    *out = (yf_corrected_cells){.cells = YF_NEW(arena, uint8_t, space->mesh->cell_count)};
    cell_scan job = {.space = space, .extended = extended};
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(&scratch, choose(&job, &scratch, out));
}

/* M - Mc is at most this share of M. */
static double variance_weight(int dimension) {
    return (dimension + 1.0) / (dimension + 2);
}

double yf_most_speed_up(int dimension, double theta) {
    return sqrt(1 + variance_weight(dimension) * theta);
}

/* Leapfrog raises a frequency by (omega tau)^2 / 24 of itself, and the correction by
   theta / 2 * (d + 1) / (d + 2) * omega^2 * the square delay. So the step does part of its work. */
double yf_theta_for_step(const yf_corrected_cells *corrected, int dimension, double time_step) {
    const double weight = variance_weight(dimension);
    const double done = corrected->volume > 0 ? time_step * time_step * corrected->volume /
                                                    (12 * weight * corrected->delay)
                                              : 0;
    /* Rounded, so that the order of the sums does not show. */
    return round(512 * fmax(0, corrected->theta - done)) / 512;
}
