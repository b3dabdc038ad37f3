/* The step limit. With Q the mean over each reduced edge's ends, the scheme is stable when, on the
   full space,

       tau^2/4 K + tau/2 (Q^T M[sigma] Q - M[sigma]) <= M[eps].

   That is the same as W (tau/2 L + tau^2/4 K) <= 1, but a good conductor's eigenvalues do not crowd
   up to the bound. The second term, the defect, is zero unless a reduced edge conducts. The paper's
   (A4) takes its absolute value, and halves the right side. */
#include "operator/grid_limit.h"
#include "operator/operator.h"

#include "operator/bloch_sweep.h"

/* A plan, with room for Lanczos's method. */
typedef struct {
    yf_arena arena;
    yf_plan *own;
    yf_lanczos lanczos;
    const yeefem_operator *op; /* NULL for levels */
} problem;

static yeefem_status set_up(yeefem_operator *op, yf_plan_purpose purpose, double theta,
                            problem *out) {
    *out = (problem){.arena = yf_arena_make(yf_space_runtime(op->space)), .op = op};
    const bool lossless = purpose == YF_PLAN_LOSSLESS;
    if (lossless && op->plan && (op->plan->purpose == purpose || !op->plan->has_terms) &&
        (!op->assembled || op->plan->theta == theta)) {
        if (!op->assembled)
            op->plan->theta = theta;
        return yf_lanczos_init(op->plan, &out->arena, &out->lanczos);
    }
    yf_plan_options options = yf_operator_plan_options(op, purpose);
    if (!lossless) /* a good conductor's two terms must cancel */
        options.precision = YEEFEM_DOUBLE;
    YF_TRY(yf_operator_make_plan(op, options, &out->own));
    out->own->theta = theta;
    return yf_lanczos_init(out->own, &out->arena, &out->lanczos);
}

static yeefem_status open_problem(yeefem_operator *op, yf_plan_purpose purpose, problem *out) {
    return yf_agree(op->space->mesh->comm, set_up(op, purpose, op->limit_theta, out));
}

/* Keeps a plan that the steps can use. */
static void close_problem(yeefem_operator *op, problem *solved) {
    yf_arena_release(&solved->arena);
    if (solved->own && !op->plan && !solved->own->has_terms)
        op->plan = solved->own;
    else
        yf_plan_release(solved->own);
}

/* The largest eigenvalue of the left side, with `sign` on the defect. */
static double left_side(problem *at, double time_step, int sign, void *mode) {
    const double half = time_step / 2 / at->lanczos.engine.plan->time_unit;
    at->lanczos.curl_factor = half * half;
    at->lanczos.loss_factor = sign * half;
    at->lanczos.may_stop_early = at->op != NULL;
    return at->op ? yf_largest_eigenvalue(at->op, &at->lanczos, mode)
                  : yf_lanczos_run(&at->lanczos, mode);
}

/* Where the left side reaches `bound`, from a guess. Over tau it rises and is convex, and the
   secant method takes it for a straight line. */
static double solve_for_step(problem *at, int sign, double bound, double step) {
    double last_step = 0, last_rate = 0;
    for (int round = 0;; round++) {
        const double value = left_side(at, step, sign, NULL), rate = value / step;
        if (isnan(value) || value == 0)
            return value == 0 ? INFINITY : value;
        if (fabs(value / bound - 1) < 4e-4 || round == 12)
            return step * fmin(bound / value, sqrt(bound / value));
        const double slope = round == 0 ? 0 : fmax(0, (rate - last_rate) / (step - last_step));
        const double offset = rate - slope * step;
        last_step = step;
        last_rate = rate;
        step = 2 * bound / (offset + sqrt(offset * offset + 4 * slope * bound));
    }
}

double yf_limit_with_loss(const yf_lanczos *lanczos, double guess) {
    return solve_for_step(&(problem){.lanczos = *lanczos}, 1, 1, guess);
}

static yeefem_status check_range(double value) {
    if (isnan(value))
        return YF_FAIL(
            YEEFEM_ERROR_UNSUPPORTED,
            "the step limit cannot be found, since the matrices overflow this precision; "
            "look for an extreme eps, mu or sigma, or a sliver");
    return YEEFEM_OK;
}

/* The bounds serve if they are close, and leave no doubt about the automatic step. */
static yeefem_status try_grid_limit(yeefem_operator *op) {
    double bounds[2] = {0, INFINITY};
    if (!op->corrected_cells)
        YF_TRY(yf_bound_grid_limit(op->space, bounds));
    if (bounds[1] <= 1.003 * bounds[0] &&
        yf_automatic_step(op, bounds[0]) == yf_automatic_step(op, bounds[1])) {
        op->lossless_limit = bounds[0];
        op->has_reduced_loss = false;
        op->weak_loss_rate = 0;
    }
    return YEEFEM_OK;
}

static yeefem_status find_lossless_limit(yeefem_operator *op) {
    if (op->lossless_limit == 0)
        YF_TRY(try_grid_limit(op));
    if (op->lossless_limit > 0)
        return YEEFEM_OK;
    problem lossless;
    /* A host's step may lie between the bound and the true limit. */
    const bool bounded = op->bounds_correction && op->time_step == 0;
    const double theta = bounded ? 0 : op->limit_theta;
    yeefem_status status =
        yf_agree(op->space->mesh->comm, set_up(op, YF_PLAN_LOSSLESS, theta, &lossless));
    if (status == YEEFEM_OK) {
        const yf_plan *plan = lossless.lanczos.engine.plan;
        const double value = left_side(&lossless, plan->time_unit, 0, NULL);
        status = check_range(value);
        if (status == YEEFEM_OK)
            op->lossless_limit = value > 0 ? plan->time_unit / sqrt(value) : INFINITY;
        if (bounded)
            op->lossless_limit = yf_corrected_limit(op, op->lossless_limit);
        op->has_reduced_loss = yf_engine_sum(&lossless.lanczos.engine, plan->has_reduced_loss) > 0;
    }
    close_problem(op, &lossless);
    op->weak_loss_rate = 0;
    if (status == YEEFEM_OK && op->has_reduced_loss && (op->tuning || yf_is_tuned(op)))
        status = yf_bound_weak_loss(op);
    if (status != YEEFEM_OK)
        op->lossless_limit = 0;
    return status;
}

static yeefem_status find_limit(yeefem_operator *op, bool paper, double *limit) {
    YF_TRY(yf_operator_choose_theta(op));
    YF_TRY(find_lossless_limit(op));
    const double bound = paper ? 0.5 : 1;
    double step = op->lossless_limit * sqrt(bound);
    if (paper ? !op->has_reduced_loss : !yf_needs_defect(op)) {
        *limit = yf_limit_with_weak_loss(op, step);
        return YEEFEM_OK;
    }
    problem defect;
    yeefem_status status = open_problem(op, YF_PLAN_LOSS_DEFECT, &defect);
    if (status == YEEFEM_OK) {
        step = step < INFINITY ? step : op->crossing_time;
        const double found = solve_for_step(&defect, 1, bound, step);
        status = check_range(found);
        if (status == YEEFEM_OK)
            *limit = paper ? fmin(found, solve_for_step(&defect, -1, bound, step)) : found;
    }
    close_problem(op, &defect);
    return status;
}

yeefem_status yf_operator_find_limit(yeefem_operator *op) {
    YF_TRY(yf_operator_choose_theta(op));
    return op->step_limit > 0 ? YEEFEM_OK : find_limit(op, false, &op->step_limit);
}

yeefem_status yeefem_operator_get_step_limit_impl(yeefem_operator *op, double *limit) {
    YF_REQUIRE(op);
    YF_REQUIRE(limit);
    return yf_stepping_limit(op, limit);
}

yeefem_status yeefem_operator_get_paper_step_limit_impl(yeefem_operator *op, double *limit) {
    YF_REQUIRE(op);
    YF_REQUIRE(limit);
    return find_limit(op, true, limit);
}

static yeefem_status find_cell(const yeefem_operator *op, problem *at, int64_t *cell) {
    void *mode = yf_engine_vector(&at->lanczos.engine, &at->arena);
    YF_REQUIRE_MEMORY(mode);
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    left_side(at, op->step_limit, op->has_reduced_loss, mode);
    return yf_strongest_cell(at->lanczos.engine.plan, mode, op->step_limit, cell);
}

yeefem_status yeefem_operator_get_limiting_cell_impl(yeefem_operator *op, int64_t *cell) {
    YF_REQUIRE(op);
    YF_REQUIRE(cell);
    YF_TRY(yf_operator_find_limit(op));
    if (op->step_limit == INFINITY) {
        *cell = YF_NONE;
        return YEEFEM_OK;
    }
    problem at;
    yeefem_status status =
        open_problem(op, op->has_reduced_loss ? YF_PLAN_LOSS_DEFECT : YF_PLAN_LOSSLESS, &at);
    if (status == YEEFEM_OK)
        status = find_cell(op, &at, cell);
    close_problem(op, &at);
    return status;
}
