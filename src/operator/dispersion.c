/* The dispersion correction: the choice of theta, which depends on the time step. */
#include "base/hash.h"
#include "operator/operator.h"

yeefem_status yeefem_operator_set_dispersion_theta_impl(yeefem_operator *op, double theta) {
    YF_TRY(yf_operator_check_open(__func__, op));
    if (!(theta >= 0 && theta <= 4))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "theta is %s; it must be from 0 to 4",
                       yf_number_text(theta, 6).text);
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    if (op->bounds_correction && theta != op->given_theta)
        op->lossless_limit = op->step_limit = 0;
    op->given_theta = theta;
    op->theta_chosen = false;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_dispersion_theta(const yeefem_operator *op, int64_t length,
                                                   double *theta) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE_ARRAY(theta, length, op->space->mesh->cell_count, "one for each cell");
    for (int64_t cell = 0; cell < length; cell++)
        theta[cell] = yf_cell_theta(op, (yf_index)cell);
    return YEEFEM_OK;
}

static double theta_for(const yeefem_operator *op, double time_step) {
    if (!op->corrected_cells)
        return 0;
    return op->given_theta >= 0
               ? op->given_theta
               : yf_theta_for_step(&op->correction, op->space->mesh->dimension, time_step);
}

/* The fastest oscillation is nearly all variance within cells, so if it lies among corrected cells
   this bound is close to the true limit. Each round gives a safe step, since theta is that of
   a shorter one. */
double yf_corrected_limit(const yeefem_operator *op, double plain) {
    double limit = 0;
    for (int round = 0; round < 2 && plain < INFINITY; round++)
        limit = plain / yf_most_speed_up(op->space->mesh->dimension, theta_for(op, limit));
    return plain < INFINITY ? limit : plain;
}

static void set_limit_theta(yeefem_operator *op, double theta) {
    if (theta != op->limit_theta)
        op->lossless_limit = op->step_limit = 0;
    op->limit_theta = theta;
}

/* The limit falls as theta grows, so the limit for the largest theta is safe for any step, and
   needs finding only once. With levels it is also the one that they are chosen from. */
static bool has_one_limit(const yeefem_operator *op) {
    return op->wanted[YEEFEM_METHOD_EXTENDED_CORRECTION] ||
           op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING];
}

/* A host's step gets the limit of its own theta, unless one that is known allows it already. The
   automatic step, as a checkpoint brings it back, can lie above the limit of the largest theta. */
static double theta_of_one_limit(const yeefem_operator *op) {
    const double largest =
        fmax(op->given_theta, yf_theta_for_step(&op->correction, op->space->mesh->dimension, 0));
    const bool serves = op->time_step == 0 || op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING] ||
                        (op->limit_theta == largest && op->time_step <= op->step_limit);
    return serves ? largest : theta_for(op, op->time_step);
}

yeefem_status yf_operator_choose_theta(yeefem_operator *op) {
    const double options[] = {op->time_step, op->step_check, op->precision, op->given_theta};
    YF_TRY(yf_agree_on(op->space->mesh->comm, yf_hash_numbers(0, 4, options),
                       "the operator's options"));
    YF_TRY(yf_operator_choose_methods(op));
    if (op->theta_chosen)
        return YEEFEM_OK;
    if (op->corrected_cells && has_one_limit(op)) {
        set_limit_theta(op, theta_of_one_limit(op));
        yf_stepping_forget(op);
    } else if (!op->corrected_cells || op->given_theta >= 0 || op->time_step > 0) {
        set_limit_theta(op, theta_for(op, op->time_step));
    } else {
        /* The automatic step depends on theta only a little, so a first guess will do. */
        set_limit_theta(op, theta_for(op, 0));
        op->theta_chosen = true;
        const yeefem_status status = yf_operator_find_limit(op);
        op->theta_chosen = false;
        YF_TRY(status);
        set_limit_theta(op, theta_for(op, yf_automatic_step(op, op->step_limit)));
    }
    op->theta_chosen = true;
    return YEEFEM_OK;
}

/* The step is no smaller than the guess that theta had, so theta falls and the limit rises. */
void yf_operator_settle_theta(yeefem_operator *op, double time_step) {
    op->theta = theta_for(op, time_step);
    if (!has_one_limit(op))
        set_limit_theta(op, op->theta);
}
