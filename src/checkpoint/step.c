/* Gives an operator the step of a checkpoint, since the automatic one may come out differently. */
#include "checkpoint/parts.h"
#include "checkpoint/restore.h"
#include "io/system_file.h"

#include <yeefem/checkpoint.h>

/* Tuning may pick otherwise in another release, so the checkpoint's methods get switches. Without
   tuning on either side the host's own switches stand. */
static yeefem_status take_methods(yeefem_operator *op, uint64_t options, double budget) {
    if (!op->tuning && !(options & (YF_OPTION_EDGE_CORRECTION | YF_OPTION_MASS_SCALING |
                                    YF_OPTION_EXTENDED | YF_OPTION_PML_FIT)))
        return YEEFEM_OK;
    if (options & YF_OPTION_MASS_SCALING)
        YF_TRY(yeefem_operator_set_mass_scaling_budget_impl(op, budget));
    yf_operator_forget(op);
    for (int method = 0; method < YF_METHOD_COUNT; method++)
        op->switches[method] = options & yf_method_options[method] ? YF_SWITCH_ON : YF_SWITCH_OFF;
    return YEEFEM_OK;
}

/* Collective. `name` is NULL in a subdomain that has no bytes. */
static yeefem_status take_step(yeefem_operator *op, const char *name, int64_t length,
                               const uint8_t *bytes) {
    enum { STEP, THETA, OPTIONS, BUDGET, COUNT };
    double kept[COUNT] = {-1, -1, 0, 0};
    if (name) {
        uint64_t header[YF_HEADER_WORDS];
        YF_TRY(yf_read_header(name, length, bytes, header));
        kept[STEP] = yf_double_of(header[YF_HEADER_TIME_STEP]);
        const float budget = yf_budget_of(header[YF_HEADER_OPTIONS]);
        kept[OPTIONS] = (uint32_t)header[YF_HEADER_OPTIONS];
        kept[BUDGET] = isfinite(budget) ? budget : 1;
        if (header[YF_HEADER_OPTIONS] & YF_OPTION_CORRECTION)
            kept[THETA] = yf_double_of(header[YF_HEADER_THETA]);
    }
    YF_TRY(yf_max(op->space->mesh->comm, COUNT, kept));
    if (kept[STEP] < 0)
        return yf_check_checkpoint_start("the buffer", 0, NULL);
    if (kept[THETA] >= 0)
        YF_TRY(yeefem_operator_set_dispersion_theta_impl(op, kept[THETA]));
    YF_TRY(take_methods(op, (uint64_t)kept[OPTIONS], kept[BUDGET]));
    return yeefem_operator_set_time_step_impl(op, kept[STEP]);
}

yeefem_status yeefem_operator_set_step_from_checkpoint_impl(yeefem_operator *op, const char *path) {
    YF_TRY(yf_operator_check_open(__func__, op));
    YF_REQUIRE(path);
    if (!yf_is_root(op->space->mesh->comm))
        return take_step(op, NULL, 0, NULL);
    yf_part_file file;
    YF_TRY(yf_part_file_open(path, &file));
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    uint8_t *bytes = NULL;
    int64_t length = 0;
    yeefem_status status = yf_read_part(&file, &scratch, &bytes, &length);
    yf_part_file_close(&file);
    if (status == YEEFEM_OK)
        status = take_step(op, yf_path_tail(path), length, bytes);
    return yf_release_after(&scratch, status);
}

yeefem_status yeefem_operator_set_step_from_checkpoint_buffer_impl(yeefem_operator *op,
                                                                   int64_t length,
                                                                   const void *bytes) {
    YF_TRY(yf_operator_check_open(__func__, op));
    if (length < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the length, %" PRId64 ", is negative", length);
    if (length > 0)
        YF_REQUIRE(bytes);
    return take_step(op, length > 0 ? "the buffer" : NULL, length, bytes);
}
