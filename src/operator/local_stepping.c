/* Tries choices of levels, measures their step limits, and keeps the best. */
#include "levels/grades.h"
#include "levels/substeps.h"
#include "operator/operator.h"

/* Levels must promise this much to be kept, or to be tried in place of others. */
static const double least_saving = 1.1;
/* The part of a measured limit that a step can safely take. */
static const double safe_part = 0.97;

static double step_for(const yf_plan *plan, double eigenvalue) {
    return eigenvalue > 0 ? 2 * plan->time_unit / sqrt(eigenvalue) : INFINITY;
}

/* What the first bounds leave of a step, whatever Lanczos's method finds. A guard holds the fine
   cells up to tau^2/4 = 1 / bound_1 + 1 / bound_2. */
static double step_within_bounds(const yf_levels *levels) {
    const yf_level *first = levels->fine;
    return step_for(first->plan, levels->choice.guarded
                                     ? 1 / (1 / first[0].bound + 1 / first[1].bound)
                                     : first->bound / 4);
}

/* `top` is a plan of all vertices, as in operator/limit.c. Under a guard it has only the coarse
   cells, which must be stable by themselves. */
static yeefem_status measure_limit(const yeefem_operator *op, yf_levels *levels, const yf_plan *top,
                                   yf_arena *scratch) {
    yf_plan_options options = yf_operator_plan_options(op, YF_PLAN_LOSSLESS);
    options.shares_like = top;
    double growth = 1;
    YF_TRY(yf_levels_make_plans(levels, op->space, options));
    YF_TRY(yf_levels_raise_bounds(levels, &growth));
    yf_lanczos lanczos;
    YF_TRY(yf_lanczos_init(top, scratch, &lanczos));
    if (!levels->choice.guarded)
        YF_TRY(yf_add_levels(&lanczos, levels, 0, scratch));
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    lanczos.curl_factor = 1;
    double limit = step_within_bounds(levels);
    limit = fmin(limit,
                 yf_needs_defect(op)
                     ? yf_limit_with_loss(&lanczos, limit)
                     : yf_limit_with_weak_loss(op, step_for(top, yf_lanczos_run(&lanczos, NULL))));
    levels->limit = levels->choice.guarded ? limit : yf_step_with_loss(limit, levels->loss_rate);
    return YEEFEM_OK;
}

static yeefem_status make_top(const yeefem_operator *op, const yf_levels *levels, yf_arena *scratch,
                              yf_plan **top) {
    yf_plan_options options =
        yf_operator_plan_options(op, yf_needs_defect(op) ? YF_PLAN_LOSS_DEFECT : YF_PLAN_LOSSLESS);
    if (yf_needs_defect(op))
        options.precision = YEEFEM_DOUBLE;
    if (levels->choice.guarded) {
        uint8_t *coarse = YF_NEW(scratch, uint8_t, op->space->mesh->cell_count);
        YF_REQUIRE_MEMORY(coarse);
        for (yf_index cell = 0; cell < op->space->mesh->cell_count; cell++)
            coarse[cell] = levels->cell_levels[cell] == 0                     ? 1
                           : op->corrected_cells && op->corrected_cells[cell] ? YF_CELL_MASS_ONLY
                                                                              : 0;
        options.cell_mask = coarse;
    }
    return yf_plan_create(op->space, &options, top);
}

/* Makes the levels of a choice, with their bounds and their limit. */
static yeefem_status try_choice(const yeefem_operator *op, yf_level_choice choice,
                                yf_levels **out) {
    yf_levels *levels = NULL;
    YF_TRY(yf_sort_cells(op->grades, choice, &levels));
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    yf_plan *own = NULL;
    levels->theta = op->theta;
    levels->round_bounds = yf_is_tuned(op) || op->corrected_cells;
    const bool reuse = op->plan && !op->plan->has_terms && !choice.guarded && !yf_needs_defect(op);
    yeefem_status status = reuse ? YEEFEM_OK : make_top(op, levels, &scratch, &own);
    if (status == YEEFEM_OK) {
        yf_plan *top = reuse ? op->plan : own;
        top->theta = op->theta;
        status = measure_limit(op, levels, top, &scratch);
    }
    yf_arena_release(&scratch);
    yf_plan_release(own);
    if (status == YEEFEM_OK)
        *out = levels;
    else
        yf_levels_release(levels);
    return status;
}

/* Releases the levels that are not kept. */
static void keep_if(bool better, yeefem_operator *op, yf_levels *levels) {
    yf_levels_release(better ? op->levels : levels);
    if (better)
        op->levels = levels;
}

/* The time that the work of one plain step must cover for other levels to be better. */
static double pace_to_beat(const yeefem_operator *op) {
    return op->levels ? op->levels->limit / op->levels->choice.cost : least_saving * op->step_limit;
}

/* `limit` gets the one that was measured, or 0 if the choice is not worth the trial. */
static yeefem_status compete(yeefem_operator *op, yf_level_choice choice, double *limit) {
    *limit = 0;
    if (choice.count == 0 || safe_part * choice.step / choice.cost < pace_to_beat(op))
        return YEEFEM_OK;
    yf_levels *levels = NULL;
    YF_TRY(try_choice(op, choice, &levels));
    *limit = levels->limit;
    keep_if(*limit / choice.cost > pace_to_beat(op), op, levels);
    return YEEFEM_OK;
}

/* A guard lowers a frequency by (omega tau)^2 / 8 times the fine cells' share of the energy. If
   they are many, that undoes much of the dispersion correction, so tuning does without levels. */
static bool is_too_costly_in_accuracy(const yeefem_operator *op, yf_level_choice choice) {
    const double most_share = 0.15, *costs = op->grades->costs;
    return op->switches[YEEFEM_METHOD_LOCAL_TIME_STEPPING] == YF_SWITCH_UNSET &&
           op->corrected_cells && choice.guarded &&
           costs[choice.fine_grades] - costs[0] > most_share;
}

/* The local bound is twice the eigenvalue around a sliver and near it among regular cells, so the
   choices grow more wary until one does as foreseen. Loss on reduced edges can hold the step below
   that in any case, and fewer levels then do. */
static yeefem_status choose_levels(yeefem_operator *op) {
    static const double tightness[] = {0.5, 0.7, 1};
    if (op->lossless_limit == INFINITY)
        return YEEFEM_OK;
    YF_TRY(yf_grades_create(op->space, op->corrected_cells, op->lossless_limit, op->precision,
                            &op->grades_arena, &op->grades));
    const yf_level_choice likely = yf_choose_levels(op->grades, tightness[1], 0);
    if (is_too_costly_in_accuracy(op, likely))
        return YEEFEM_OK;
    /* The levels' bounds hold for one theta, which therefore goes by the step that is foreseen. A
       host's step counts only if it is far shorter, so that a step near the limit keeps that limit.
     */
    const double foreseen = safe_part * likely.step;
    const bool far_shorter = op->time_step > 0 && op->time_step < foreseen / 2;
    yf_operator_settle_theta(op, yf_needs_defect(op) || far_shorter ? 0 : foreseen);
    double limit = 0, longest = 0;
    for (size_t i = 0; i < sizeof tightness / sizeof *tightness; i++) {
        const yf_level_choice choice = yf_choose_levels(op->grades, tightness[i], 0);
        YF_TRY(compete(op, choice, &limit));
        longest = fmax(longest, limit);
        if (limit == 0 || limit > safe_part * choice.step)
            break;
    }
    if (yf_needs_defect(op) && longest > 0)
        YF_TRY(compete(op, yf_choose_levels(op->grades, tightness[1], longest), &limit));
    return YEEFEM_OK;
}

void yf_stepping_forget(yeefem_operator *op) {
    yf_levels_release(op->levels);
    yf_arena_release(&op->grades_arena);
    op->levels = NULL;
    op->grades = NULL;
    op->coarse_limit = 0;
}

yeefem_status yf_stepping_limit(yeefem_operator *op, double *limit) {
    YF_TRY(yf_operator_find_limit(op));
    if (op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING] && op->coarse_limit == 0) {
        const yeefem_status status = choose_levels(op);
        if (status != YEEFEM_OK) {
            yf_stepping_forget(op);
            return status;
        }
        op->coarse_limit = op->levels ? op->levels->limit : op->step_limit;
    }
    *limit = op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING] ? op->coarse_limit : op->step_limit;
    return YEEFEM_OK;
}

/* Looks for cheaper levels that allow the host's step. If the first fall short, the second aim
   higher by as much. */
static yeefem_status fit_to_step(yeefem_operator *op, double time_step) {
    const double needed = time_step / safe_part;
    if (needed <= op->step_limit) {
        keep_if(true, op, NULL);
        return YEEFEM_OK;
    }
    double aim = needed;
    for (int round = 0; round < 2; round++) {
        const yf_level_choice choice =
            yf_choose_levels(op->grades, op->levels->choice.tightness, aim);
        if (choice.count == 0 || least_saving * choice.cost > op->levels->choice.cost)
            break;
        yf_levels *levels = NULL;
        YF_TRY(try_choice(op, choice, &levels));
        const double limit = levels->limit;
        keep_if(limit >= needed, op, levels);
        if (limit >= needed)
            break;
        aim = needed * choice.step / (safe_part * limit);
    }
    return YEEFEM_OK;
}

/* With loss, W depends on the step. It is smaller than the W that the bounds were measured with,
   and they are measured again, since that does not prove that they hold. */
static yeefem_status plan_for_step(yeefem_operator *op, double time_step) {
    yf_levels *levels = op->levels;
    double has_terms = levels->fine[0].plan->has_terms;
    YF_TRY(yf_max(op->space->mesh->comm, 1, &has_terms));
    if (has_terms == 0)
        return YEEFEM_OK;
    yf_plan_options options = yf_operator_plan_options(op, YF_PLAN_STEP);
    options.time_step = time_step;
    YF_TRY(yf_levels_make_plans(levels, op->space, options));
    double growth = 1;
    if (levels->loss_rate > 0)
        YF_TRY(yf_levels_raise_bounds(levels, &growth));
    levels->limit = fmin(levels->limit / (levels->choice.guarded ? 1 : sqrt(growth)),
                         step_within_bounds(levels));
    return YEEFEM_OK;
}

static yeefem_status ready_levels(yeefem_operator *op, double *time_step) {
    if (op->time_step > 0)
        YF_TRY(fit_to_step(op, *time_step));
    while (op->levels) {
        const double foreseen = op->levels->limit;
        YF_TRY(plan_for_step(op, *time_step));
        const double limit = op->levels->limit;
        if (limit == foreseen || *time_step <= limit || (op->time_step > 0 && !op->step_check))
            break;
        if (op->time_step > 0)
            return YF_FAIL(YEEFEM_ERROR_UNSTABLE,
                           "the loss in the fine cells lowers the step limit to %s at the time "
                           "step %s; set a smaller one, or none",
                           yf_number_text(limit, 6).text, yf_number_text(*time_step, 6).text);
        op->coarse_limit = limit;
        *time_step = yf_automatic_step(op, limit);
    }
    return YEEFEM_OK;
}

yeefem_status yf_stepping_assemble(yeefem_operator *op, double *time_step) {
    const yeefem_status status = op->levels ? ready_levels(op, time_step) : YEEFEM_OK;
    yf_arena_release(&op->grades_arena);
    op->grades = NULL;
    return status;
}
