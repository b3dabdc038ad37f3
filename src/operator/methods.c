/* The switches of the methods, and the choice among them that tuning makes. */
#include "base/hash.h"
#include "levels/levels.h"
#include "model/pml.h"
#include "operator/operator.h"
#include "space/adjustment.h"
#include "tuning/cell_frequency.h"
#include "tuning/edge_correction.h"
#include "tuning/mass_scaling.h"
#include "tuning/rim_loss.h"

#include <string.h>

/* The dispersion correction shortens the step of all cells, so tuning takes it only if it acts in
   this share of the mesh. */
static const double least_corrected_share = 0.25;
/* A mesh that is graded more than this is refined for its geometry. Its time goes into small cells,
   which the correction would slow and which do not need it. */
static const double most_grading = 3.5;
/* Choosing levels doubles the set-up, so tuning tries only if a rough count promises this saving.
   The dispersion correction makes each level a ring of cells larger. */
static const double least_level_saving = 1.5, least_corrected_level_saving = 1.7;

static bool is_tunings_choice(const yeefem_operator *op, yeefem_method method) {
    return op->wanted[method] && op->switches[method] == YF_SWITCH_UNSET;
}

static yeefem_status choose_correction(yeefem_operator *op) {
    bool *wanted = op->wanted;
    if (wanted[YEEFEM_METHOD_DISPERSION_CORRECTION]) {
        const bool extended = wanted[YEEFEM_METHOD_EXTENDED_CORRECTION];
        YF_TRY(yf_choose_corrected_cells(op->space, extended, &op->methods_arena, &op->correction));
    }
    if (is_tunings_choice(op, YEEFEM_METHOD_DISPERSION_CORRECTION) &&
        (op->correction.share < least_corrected_share || op->correction.grading > most_grading))
        wanted[YEEFEM_METHOD_DISPERSION_CORRECTION] = false;
    wanted[YEEFEM_METHOD_EXTENDED_CORRECTION] &= wanted[YEEFEM_METHOD_DISPERSION_CORRECTION];
    op->corrected_cells = wanted[YEEFEM_METHOD_DISPERSION_CORRECTION] ? op->correction.cells : NULL;
    if (!op->corrected_cells || !op->correction.has_prisms)
        return YEEFEM_OK;
    yeefem_space *space = NULL;
    YF_TRY(yf_copy_for_adjustment(op->space, &op->methods_arena, &space));
    space->corrected_cells = op->corrected_cells;
    op->space = space;
    return YEEFEM_OK;
}

/* Notes a method's cells, and makes op->space a copy that can be adjusted. `space` stays NULL if no
   subdomain has any. */
static yeefem_status begin_adjusting(yeefem_operator *op, yeefem_method method, yf_index count,
                                     const yf_index *cells, yeefem_space **space) {
    const yeefem_mesh *mesh = op->space->mesh;
    double most = count;
    YF_TRY(yf_max(mesh->comm, 1, &most));
    op->wanted[method] = most > 0;
    if (most == 0)
        return YEEFEM_OK;
    uint8_t *marks = op->adjusted_cells[method] =
        YF_ZEROED(&op->methods_arena, uint8_t, mesh->cell_count);
    YF_REQUIRE_MEMORY(marks);
    for (yf_index i = 0; i < count; i++)
        marks[cells[i]] = 1;
    YF_TRY(yf_copy_for_adjustment(op->space, &op->methods_arena, space));
    op->space = *space;
    return YEEFEM_OK;
}

static yeefem_status correct_edges(yeefem_operator *op, yf_arena *scratch) {
    yf_edge_correction found;
    YF_TRY(yf_find_edge_correction(op->space, op->corrected_cells,
                                   op->corrected_cells ? op->correction.theta : 0, scratch,
                                   &found));
    yeefem_space *space = NULL;
    YF_TRY(
        begin_adjusting(op, YEEFEM_METHOD_EDGE_CORRECTION, found.cell_count, found.cells, &space));
    for (yf_index i = 0; i < found.cell_count; i++) {
        yf_adjustment *own = yf_adjust_cell(space, found.cells[i], &op->methods_arena);
        YF_REQUIRE_MEMORY(own);
        own->eps = yf_tensor_congruent(found.electric + i, &own->eps);
        own->sigma = yf_tensor_congruent(found.electric + i, &own->sigma);
        own->pole_shape = yf_tensor_congruent(found.electric + i, &own->pole_shape);
        own->nu = yf_tensor_congruent(found.magnetic + i, &own->nu);
    }
    return space ? yf_find_lossy_rims(space, &op->methods_arena) : YEEFEM_OK;
}

static yeefem_status scale_masses(yeefem_operator *op, double *squares, yf_arena *scratch) {
    yf_mass_scaling found;
    YF_TRY(yf_find_mass_scaling(op->space, op->scaling_budget, squares, scratch, &found));
    yeefem_space *space = NULL;
    YF_TRY(begin_adjusting(op, YEEFEM_METHOD_MASS_SCALING, found.cell_count, found.cells, &space));
    for (yf_index i = 0; i < found.cell_count; i++) {
        yf_adjustment *own = yf_adjust_cell(space, found.cells[i], &op->methods_arena);
        YF_REQUIRE_MEMORY(own);
        own->nu = found.nu[i];
    }
    op->scaling_error = found.error;
    return YEEFEM_OK;
}

/* Whether the bound on the corrected limit is a close one: the fastest cell is a corrected simplex.
 */
static yeefem_status choose_bound(yeefem_operator *op, const double *squares) {
    const yeefem_mesh *mesh = op->space->mesh;
    if (!op->wanted[YEEFEM_METHOD_EXTENDED_CORRECTION] || op->correction.has_prisms ||
        op->correction.has_flat_gaps || op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING])
        return YEEFEM_OK;
    double fastest[2] = {0, 0}; /* of the others, and of the corrected */
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        double *own = &fastest[op->corrected_cells[cell] != 0];
        *own = squares[cell] > *own ? squares[cell] : *own;
    }
    YF_TRY(yf_max(mesh->comm, 2, fastest));
    op->bounds_correction = fastest[1] > 0.99 * fastest[0];
    return YEEFEM_OK;
}

/* Each choice depends on those before it. */
static yeefem_status choose(yeefem_operator *op, yf_arena *scratch) {
    for (int method = 0; method < YF_METHOD_COUNT; method++)
        op->wanted[method] = op->switches[method] == YF_SWITCH_UNSET
                                 ? op->tuning
                                 : op->switches[method] == YF_SWITCH_ON;
    if (op->bloch_sweep && op->switches[YEEFEM_METHOD_LOCAL_TIME_STEPPING] == YF_SWITCH_ON)
        return YF_FAIL(
            YEEFEM_ERROR_UNSUPPORTED,
            "local time stepping cannot be combined with a Bloch sweep, since the levels "
            "are measured for one Bloch vector; make an operator for each");
    op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING] &= !op->bloch_sweep;
    YF_TRY(yf_operator_fit_pml(op));
    YF_TRY(choose_correction(op));
    if (op->wanted[YEEFEM_METHOD_EDGE_CORRECTION])
        YF_TRY(correct_edges(op, scratch));
    const bool open_levels = is_tunings_choice(op, YEEFEM_METHOD_LOCAL_TIME_STEPPING);
    if (!open_levels && !op->wanted[YEEFEM_METHOD_MASS_SCALING])
        return YEEFEM_OK;
    double *squares = YF_NEW(scratch, double, op->space->mesh->cell_count), saving = INFINITY;
    YF_REQUIRE_MEMORY(squares);
    YF_TRY(yf_estimate_frequencies(op->space, squares));
    if (op->wanted[YEEFEM_METHOD_MASS_SCALING])
        YF_TRY(scale_masses(op, squares, scratch));
    if (open_levels)
        YF_TRY(yf_estimate_level_saving(op->space, squares, &saving));
    op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING] &=
        saving >= (op->corrected_cells ? least_corrected_level_saving : least_level_saving);
    return choose_bound(op, squares);
}

yeefem_status yf_operator_choose_methods(yeefem_operator *op) {
    if (op->methods_chosen)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_like(&op->arena);
    const yeefem_status status = yf_agree(op->space->mesh->comm, choose(op, &scratch));
    if (status != YEEFEM_OK)
        yf_operator_forget_methods(op);
    op->methods_chosen = status == YEEFEM_OK;
    return yf_release_after(&scratch, status);
}

void yf_operator_forget_methods(yeefem_operator *op) {
    yf_arena_release(&op->methods_arena);
    op->space = op->host_space;
    op->methods_chosen = op->bounds_correction = false;
    op->corrected_cells = NULL;
    op->scaling_error = 0;
    memset(op->adjusted_cells, 0, sizeof op->adjusted_cells);
}

static yeefem_status set_switch(const char *function, yeefem_operator *op, yeefem_method method,
                                int32_t enabled) {
    YF_TRY(yf_operator_check_open(function, op));
    const yf_switch value = enabled ? YF_SWITCH_ON : YF_SWITCH_OFF;
    YF_TRY(yf_agree_on(op->space->mesh->comm, 4 * (uint64_t)method + value, "a method's switch"));
    if (op->switches[method] != value)
        yf_operator_forget(op);
    op->switches[method] = value;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_set_edge_correction_impl(yeefem_operator *op, int32_t enabled) {
    return set_switch(__func__, op, YEEFEM_METHOD_EDGE_CORRECTION, enabled);
}

yeefem_status yeefem_operator_set_mass_scaling_impl(yeefem_operator *op, int32_t enabled) {
    return set_switch(__func__, op, YEEFEM_METHOD_MASS_SCALING, enabled);
}

yeefem_status yeefem_operator_set_dispersion_correction_impl(yeefem_operator *op, int32_t enabled) {
    return set_switch(__func__, op, YEEFEM_METHOD_DISPERSION_CORRECTION, enabled);
}

yeefem_status yeefem_operator_set_extended_correction_impl(yeefem_operator *op, int32_t enabled) {
    return set_switch(__func__, op, YEEFEM_METHOD_EXTENDED_CORRECTION, enabled);
}

yeefem_status yeefem_operator_set_local_time_stepping_impl(yeefem_operator *op, int32_t enabled) {
    return set_switch(__func__, op, YEEFEM_METHOD_LOCAL_TIME_STEPPING, enabled);
}

yeefem_status yeefem_operator_set_pml_fit_impl(yeefem_operator *op, int32_t enabled) {
    return set_switch(__func__, op, YEEFEM_METHOD_PML_FIT, enabled);
}

yeefem_status yeefem_operator_set_tuning_impl(yeefem_operator *op, int32_t enabled) {
    YF_TRY(yf_operator_check_open(__func__, op));
    YF_TRY(yf_agree_on(op->space->mesh->comm, enabled != 0, "the switch of tuning"));
    if (op->tuning != (enabled != 0))
        yf_operator_forget(op);
    op->tuning = enabled != 0;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_set_mass_scaling_budget_impl(yeefem_operator *op, double error) {
    YF_TRY(yf_operator_check_open(__func__, op));
    if (!(error >= 0 && error <= 0.1))
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "the budget of mass scaling is %s; it must be a relative error from 0 to 0.1",
            yf_number_text(error, 6).text);
    YF_TRY(yf_agree_on(op->space->mesh->comm, yf_hash_numbers(0, 1, &error),
                       "the budget of mass scaling"));
    yf_operator_forget(op);
    op->scaling_budget = (float)error;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_mass_scaling_error(const yeefem_operator *op, double *error) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(error);
    *error = op->scaling_error;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_method_used(const yeefem_operator *op, yeefem_method method,
                                              int32_t *used) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE_ENUM(method, YEEFEM_METHOD_PML_FIT, yeefem_method);
    YF_REQUIRE(used);
    if (method == YEEFEM_METHOD_LOCAL_TIME_STEPPING)
        *used = op->levels != NULL;
    else if (method == YEEFEM_METHOD_PML_FIT)
        *used = op->wanted[method];
    else
        *used = op->wanted[method] &&
                (method <= YEEFEM_METHOD_MASS_SCALING || op->correction.volume > 0);
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_method_cells(const yeefem_operator *op, yeefem_method method,
                                               int64_t length, uint8_t *cells) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE_ENUM(method, YEEFEM_METHOD_PML_FIT, yeefem_method);
    YF_REQUIRE_ARRAY(cells, length, op->space->mesh->cell_count, "one for each cell");
    const uint8_t *marks = op->levels ? op->levels->cell_levels : NULL;
    if (method <= YEEFEM_METHOD_MASS_SCALING)
        marks = op->adjusted_cells[method];
    else if (method != YEEFEM_METHOD_LOCAL_TIME_STEPPING)
        marks = op->wanted[method] ? op->corrected_cells : NULL;
    for (int64_t cell = 0; cell < length; cell++)
        cells[cell] = method == YEEFEM_METHOD_PML_FIT
                          ? op->wanted[method] && yf_in_pml(op->space->model, (yf_index)cell)
                          : marks && marks[cell];
    return YEEFEM_OK;
}
