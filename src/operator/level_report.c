/* What came of local time stepping. */
#include "levels/levels.h"
#include "operator/operator.h"

int32_t yeefem_operator_level_count(const yeefem_operator *op) {
    if (!op || !op->assembled)
        return 0;
    return op->levels ? op->levels->count + 1 : 1;
}

static int32_t cell_level(const yeefem_operator *op, yf_index cell) {
    return op->levels ? op->levels->cell_levels[cell] : 0;
}

yeefem_status yeefem_operator_get_level_cell_counts(const yeefem_operator *op, int64_t length,
                                                    int64_t *counts) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE_ARRAY(counts, length, yeefem_operator_level_count(op), "one for each level");
    for (int64_t level = 0; level < length; level++)
        counts[level] = 0;
    for (yf_index cell = 0; cell < op->space->mesh->cell_count; cell++)
        counts[cell_level(op, cell)]++;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_cell_levels(const yeefem_operator *op, int64_t length,
                                              int32_t *levels) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE_ARRAY(levels, length, op->space->mesh->cell_count, "one for each cell");
    for (yf_index cell = 0; cell < length; cell++)
        levels[cell] = cell_level(op, cell);
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_expected_saving(const yeefem_operator *op, double *saving) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(saving);
    *saving = op->levels
                  ? op->time_step / yf_automatic_step(op, op->step_limit) / op->levels->choice.cost
                  : 1;
    return YEEFEM_OK;
}
