/* The dispersion correction: where it acts, and how strongly. */
#include "base/hash.h"
#include "operator/operator.h"
#include "plan/star.h"

/* The theta that cancels lumping's phase error on average over directions, on meshes of well-formed
   triangles and tetrahedra. docs/dispersion.md says how they were found. */
static const double space_theta[2] = {0.535, 0.55};

static bool touches(const yeefem_space *space, yf_index cell, const uint8_t *marks) {
    for (int c = 0; c < yf_cell_shape(space->mesh, cell)->corner_count; c++) {
        const yf_index vertex = yf_cell_vertices(space->mesh, cell)[c];
        if (marks[yf_master_vertex(space, vertex)])
            return true;
    }
    return false;
}

/* Whole cells are left out, each with its semidefinite part of M - Mc, so W stays positive
   definite. Blocks with a law keep their plain inverse, on which that law's stability rests. */
static yeefem_status choose_cells(yeefem_operator *op) {
    const yeefem_mesh *mesh = op->space->mesh;
    uint8_t *marks = YF_ZEROED(&op->arena, uint8_t, mesh->vertex_count);
    uint8_t *cells = marks ? YF_NEW(&op->arena, uint8_t, mesh->cell_count) : NULL;
    const yeefem_status status = cells ? yf_agree(mesh->comm, YEEFEM_OK) : YEEFEM_ERROR_MEMORY;
    if (status == YEEFEM_OK) {
        yf_mark_law_vertices(op->space, marks);
        for (yf_index cell = 0; cell < mesh->cell_count; cell++)
            cells[cell] = yf_cell_shape(mesh, cell)->simplex && !touches(op->space, cell, marks);
        op->corrected_cells = cells;
    } else {
        yf_free(&op->arena, cells);
    }
    yf_free(&op->arena, marks);
    return status;
}

yeefem_status yeefem_operator_set_dispersion_correction_impl(yeefem_operator *op, int32_t enabled) {
    YF_TRY(yf_operator_check_open(__func__, op));
    YF_TRY(yf_agree_on(op->space->mesh->comm, enabled != 0, "the dispersion correction"));
    if (!enabled == !op->corrected_cells)
        return YEEFEM_OK;
    if (enabled) {
        YF_TRY(choose_cells(op));
    } else {
        yf_free(&op->arena, op->corrected_cells);
        op->corrected_cells = NULL;
    }
    yf_operator_forget(op);
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_set_dispersion_theta_impl(yeefem_operator *op, double theta) {
    YF_TRY(yf_operator_check_open(__func__, op));
    if (!(theta >= 0 && theta <= 4))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "theta is %s; it must be from 0 to 4",
                       yf_number_text(theta, 6).text);
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    op->given_theta = theta;
    op->theta_chosen = false;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_dispersion_theta(const yeefem_operator *op, int64_t length,
                                                   double *theta) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE_ARRAY(theta, length, op->space->mesh->cell_count, "one for each cell");
    for (int64_t cell = 0; cell < length; cell++)
        theta[cell] = op->corrected_cells && op->corrected_cells[cell] ? op->theta : 0;
    return YEEFEM_OK;
}

/* The mean square, over a simplex's corners and over directions, of the time that a wave takes
   from its centre to the corner. */
static double square_delay(const yeefem_space *space, yf_index cell) {
    const yeefem_mesh *mesh = space->mesh;
    const int dimension = mesh->dimension;
    yf_medium medium;
    yf_model_medium(space->model, cell, &medium);
    const double eps = (medium.eps.xx + medium.eps.yy + (dimension == 3 ? medium.eps.zz : 0));
    const double nu =
        dimension == 3 ? medium.nu.xx + medium.nu.yy + medium.nu.zz : 2 * medium.nu.zz;
    double centre[3], sum = 0;
    yf_cell_centre(mesh, cell, centre);
    for (int c = 0; c <= dimension; c++) {
        double offset[3];
        yf_subtract(yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c]), centre, offset);
        sum += yf_dot(offset, offset);
    }
    const double unit = space->model->length_unit;
    return sum / (dimension + 1) / dimension * unit * unit * eps / nu;
}

static void set_theta(yeefem_operator *op, double theta) {
    if (theta != op->theta)
        op->lossless_limit = op->step_limit = 0;
    op->theta = theta;
    if (op->plan)
        op->plan->theta = theta;
}

/* Leapfrog raises a frequency by (omega tau)^2 / 24 of itself, and the correction by
   theta / 2 * (d + 1) / (d + 2) * omega^2 * the square delay. So the step does part of its work. */
static yeefem_status fit_theta(yeefem_operator *op, double time_step) {
    const yeefem_mesh *mesh = op->space->mesh;
    double volume = 0, delay = 0;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (op->corrected_cells[cell]) {
            const double own = yf_cell_volume(mesh, cell);
            volume += own;
            delay += own * square_delay(op->space, cell);
        }
    YF_TRY(yf_sum(mesh->comm, 1, &volume));
    YF_TRY(yf_sum(mesh->comm, 1, &delay));
    const double weight = (mesh->dimension + 1.0) / (mesh->dimension + 2);
    const double done = volume > 0 ? time_step * time_step * volume / (12 * weight * delay) : 0;
    /* Rounded, so that the order of the sums does not show. */
    set_theta(op, round(512 * fmax(0, space_theta[mesh->dimension == 3] - done)) / 512);
    return YEEFEM_OK;
}

yeefem_status yf_operator_choose_theta(yeefem_operator *op) {
    const double options[] = {op->time_step, op->step_check, op->precision, op->given_theta};
    YF_TRY(yf_agree_on(op->space->mesh->comm, yf_hash_numbers(0, 4, options),
                       "the operator's options"));
    if (op->theta_chosen)
        return YEEFEM_OK;
    if (!op->corrected_cells || op->given_theta >= 0) {
        set_theta(op, op->corrected_cells ? op->given_theta : 0);
    } else if (op->time_step > 0) {
        YF_TRY(fit_theta(op, op->time_step));
    } else {
        /* The automatic step depends on theta only a little, so a first guess will do. */
        YF_TRY(fit_theta(op, 0));
        op->theta_chosen = true;
        const yeefem_status status = yf_operator_find_limit(op);
        op->theta_chosen = false;
        YF_TRY(status);
        YF_TRY(fit_theta(op, yf_automatic_step(op, op->step_limit)));
    }
    op->theta_chosen = true;
    return YEEFEM_OK;
}

/* The step is no smaller than the guess that theta had, so theta falls and the limit rises. */
yeefem_status yf_operator_settle_theta(yeefem_operator *op, double automatic_step) {
    return op->corrected_cells && op->given_theta < 0 ? fit_theta(op, automatic_step) : YEEFEM_OK;
}
