#include "tuning/corrected_cells.h"

#include "ghost/cells.h"
#include "model/facet.h"
#include "model/pml.h"
#include "plan/star.h"

enum { GRAIN = 4096 };

/* The theta that cancels lumping's phase error on average over directions, on meshes of well-formed
   cells. docs/dispersion.md says how they were found. */
static const double triangle_theta = 0.535, tetrahedron_theta = 0.55, prism_theta = 0.44;
/* For E along z in equilateral triangles, the lumped and the exact mass have opposite errors. */
static const double z_triangle_theta = 0.5;

/* The correction takes up to a third off the mass of the shortest waves, and off a law's implicit
   part with it, which the step limit does not see. A law is weak if that part is at most this share
   of eps. It then lowers the limit by under 1 %, well within the automatic step's margin. */
static const double weak_response = 0.03;

/* A cell whose square delay is this far below the mean has less phase error than the correction
   leaves in the others. */
static const double small_delay = 1.0 / 32;

/* The mean square, over a cell's corners and over directions, of the time that a wave takes from
   its centre to the corner. */
static double square_delay(const yeefem_space *space, yf_index cell, const yf_medium *medium) {
    const yeefem_mesh *mesh = space->mesh;
    const int dimension = mesh->dimension, corners = yf_cell_shape(mesh, cell)->corner_count;
    const double eps = (medium->eps.xx + medium->eps.yy + (dimension == 3 ? medium->eps.zz : 0));
    const double nu =
        dimension == 3 ? medium->nu.xx + medium->nu.yy + medium->nu.zz : 2 * medium->nu.zz;
    double centre[3], sum = 0;
    yf_cell_centre(mesh, cell, centre);
    for (int c = 0; c < corners; c++) {
        double offset[3];
        yf_subtract(yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c]), centre, offset);
        sum += yf_dot(offset, offset);
    }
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

typedef struct {
    const yeefem_space *space;
    bool extended;
    double *volumes, *delays;
    uint8_t *strong; /* for each cell, if extended */
} cell_scan;

static void scan_cells(void *argument, yf_range range) {
    const cell_scan *job = argument;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        yf_law_site site = {.model = job->space->model, .cell = cell};
        yf_model_medium(site.model, cell, &site.medium);
        job->volumes[cell] = yf_cell_volume(job->space->mesh, cell);
        job->delays[cell] = square_delay(job->space, cell, &site.medium);
        job->strong[cell] = job->extended && has_strong_law(&site, job->delays[cell]);
    }
}

static void mark_strong_laws(const cell_scan *job, uint8_t *marks) {
    const yeefem_space *space = job->space;
    for (yf_index cell = 0; cell < space->mesh->cell_count; cell++)
        if (job->strong[cell])
            yf_mark_corners(space, cell, marks);
    for (yf_index facet = 0; facet < space->mesh->facet_count; facet++) {
        if (!yf_facet_conducts(space->model, facet))
            continue;
        const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
        for (int k = 0; k < outline.vertex_count; k++)
            marks[yf_master_vertex(space, outline.vertices[k])] = 1;
    }
}

static yeefem_status add_up(const cell_scan *job, yf_corrected_cells *out) {
    const yeefem_mesh *mesh = job->space->mesh;
    enum { VOLUME, DELAY, PRISMS, ALL, CELLS, LOG_DELAY, COUNT };
    double sums[COUNT] = {0};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        const double volume = job->volumes[cell];
        sums[ALL] += yf_in_pml(job->space->model, cell) ? 0 : volume;
        sums[CELLS]++;
        sums[LOG_DELAY] += log(job->delays[cell]);
        if (!out->cells[cell])
            continue;
        sums[VOLUME] += volume;
        sums[DELAY] += volume * job->delays[cell];
        sums[PRISMS] += mesh->cell_types[cell] == YEEFEM_PRISM ? volume : 0;
    }
    YF_TRY(yf_sum(mesh->comm, COUNT, sums));
    out->volume = sums[VOLUME];
    out->delay = sums[DELAY];
    out->volume_share = sums[VOLUME] > 0 ? sums[VOLUME] / sums[ALL] : 0;
    out->grading = sums[VOLUME] > 0
                       ? sqrt(sums[DELAY] / sums[VOLUME] / exp(sums[LOG_DELAY] / sums[CELLS]))
                       : 1;
    out->theta = yf_has_z_edges(mesh)   ? z_triangle_theta
                 : mesh->dimension == 2 ? triangle_theta
                                        : tetrahedron_theta;
    out->has_prisms = sums[PRISMS] > 0;
    if (out->has_prisms)
        out->theta += (prism_theta - out->theta) * sums[PRISMS] / sums[VOLUME];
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
    job->strong = YF_NEW(scratch, uint8_t, mesh->cell_count);
    YF_REQUIRE_MEMORY(out->cells && marks && job->volumes && job->delays && job->strong);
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
    /* Rounded, so that the order of the sums does not show. */ const double least =
        exp2(round(4 * log2(small_delay * out->delay / out->volume)) / 4);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        out->cells[cell] &= job->delays[cell] >= least;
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

/* Leapfrog raises a frequency by (omega tau)^2 / 24 of itself, and the correction by
   theta / 2 * (d + 1) / (d + 2) * omega^2 * the square delay. So the step does part of its work. */
double yf_theta_for_step(const yf_corrected_cells *corrected, int dimension, double time_step) {
    const double weight = (dimension + 1.0) / (dimension + 2);
    const double done = corrected->volume > 0 ? time_step * time_step * corrected->volume /
                                                    (12 * weight * corrected->delay)
                                              : 0;
    /* Rounded, so that the order of the sums does not show. */
    return round(512 * fmax(0, corrected->theta - done)) / 512;
}
